"""Every scenario key, with its type, its limits and its default."""

import datetime
from typing import Annotated, Literal

from pydantic import Field

from .behavior import BehaviorParameters
from .disease import DiseaseParameters
from .fields import Date, Section, Whole
from .forecast import ForecastParameters
from .interventions import AnyIntervention
from .layers import LayersParameters
from .output import OutputParameters, TraceParameters
from .population import PopulationParameters
from .reading import ReadingParameters

SCENARIO_FORMAT = 1


class Parameters(Section):
    format: Literal[1] = 1
    """The version of the scenario format."""
    name: str = "Unnamed scenario"
    """A title for the results. A file without one goes by its own name."""
    start: Date = datetime.date(2020, 3, 1)
    """The date of day 0."""
    days: Annotated[Whole, Field(ge=1, le=36_500)] = 180
    """Days to simulate."""
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    """Fixes every random number."""
    population: PopulationParameters = PopulationParameters()
    layers: LayersParameters = LayersParameters()
    disease: DiseaseParameters = DiseaseParameters()
    behavior: BehaviorParameters = BehaviorParameters()
    interventions: tuple[AnyIntervention, ...] = ()
    """Policies, each a `[[interventions]]` table."""
    forecast: ForecastParameters | None = None
    """The table `[forecast]`, for the command of that name."""
    reading: ReadingParameters = ReadingParameters()
    trace: TraceParameters = TraceParameters()
    output: OutputParameters = OutputParameters()
