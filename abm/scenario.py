"""A scenario: parameters together with the tables that they name."""

from dataclasses import dataclass, field

import numpy as np
from pydantic import ConfigDict, Field

from ..layers.affinity import Affinity
from ..layers.counties import Counties
from ..layers.kernels import Floats, Ints
from ..layers.population import GivenPeople
from .parameters import Parameters


@dataclass(frozen=True)
class InputFile:
    """A user's file as it was read, so that results can keep exactly what they came from."""

    name: str
    digest: str
    content: bytes = field(repr=False, compare=False)


@dataclass(frozen=True)
class Inputs:
    files: dict[str, InputFile]  # by scenario key
    notes: tuple[str, ...] = field(compare=False)  # what was assumed or left out in reading them
    counties: Counties = field(compare=False)
    optimum_factors: Floats = field(compare=False)  # by county: exposed, infectious, recovered
    affinity: Affinity = field(compare=False)
    people: GivenPeople | None = field(compare=False)


class Scenario(Parameters):
    """Checked and ready to run. Get one from `load_scenario`; its attributes mirror the file."""

    model_config = ConfigDict(arbitrary_types_allowed=True)

    inputs: Inputs = Field(exclude=True, repr=False)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed or left out in reading the scenario's files."""
        return self.inputs.notes


def county_sizes(scenario: Scenario) -> Ints:
    return scenario.inputs.counties.sizes(scenario.population.scale)


def population_size(scenario: Scenario) -> int:
    return int(np.sum(county_sizes(scenario)))
