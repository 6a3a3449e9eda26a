"""The interventions that a scenario can name. Each class is both its keys and its effect."""

from typing import Annotated

from pydantic import Discriminator

from .measures import (
    ChangePayoff,
    CloseLayer,
    ImportCases,
    LimitContacts,
    Masks,
    RestrictTravel,
    ScaleTransmission,
)
from .tracing import TestAndTrace
from .vaccines import Vaccinate

AnyIntervention = Annotated[
    LimitContacts
    | ChangePayoff
    | Masks
    | CloseLayer
    | RestrictTravel
    | TestAndTrace
    | Vaccinate
    | ImportCases
    | ScaleTransmission,
    Discriminator("kind"),
]
