"""The layers together, and the contacts they make of one day's choices."""

from dataclasses import dataclass

import numpy as np

from .contacts import Contacts
from .intercounty import IntercountyLayer, StrangerContacts
from .kernels import Floats, Ints
from .population import Population
from .work import WorkLayer

FAMILY, WORK, INTERCOUNTY = LAYERS = ("family", "work", "intercounty")


@dataclass(frozen=True, eq=False)
class DayNetwork:
    layers: dict[str, Contacts]
    chosen_contacts: dict[str, Floats]  # how many each rewired layer made, by county

    def contacts(self, person: int) -> list[tuple[int, str]]:
        """Everyone whom a person met, with the layer."""
        asked = np.array([person], np.int64)
        return [
            (other, name)
            for name, layer in self.layers.items()
            for other in layer.of(asked)[1].tolist()
        ]


@dataclass(frozen=True, eq=False)
class Network:
    """A layer that is switched off is absent."""

    people: Population
    fixed: dict[str, Contacts]
    work: WorkLayer | None
    intercounty: IntercountyLayer | None

    def rewire(self, day: int, choice: Ints, yesterday: DayNetwork | None) -> DayNetwork:
        """The work layer takes its part of each choice, and the inter-county layer the rest."""
        layers, made = dict(self.fixed), {}
        if self.work:
            layers[WORK], remainder = self.work.rewire(day, choice)
            made[WORK] = self.people.county_totals(choice - remainder)
        else:
            remainder = choice.copy()
        if self.intercounty:
            before = yesterday.layers[INTERCOUNTY] if yesterday else None
            assert before is None or isinstance(before, StrangerContacts)
            layers[INTERCOUNTY] = strangers = self.intercounty.rewire(day, remainder, before)
            made[INTERCOUNTY] = strangers.county_stubs.astype(np.float64)
        return DayNetwork(layers, made)
