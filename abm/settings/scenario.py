"""A scenario: parameters together with the tables that they name."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base.kernels import Flags, Floats, Ints
from ...layers.affinity import Affinity
from ...layers.counties import Counties
from ...layers.graphs import Graph
from ...layers.population import GivenPeople
from .parameters import Parameters


@dataclass(frozen=True, eq=False)
class EdgeRows:
    """Edges as their source lists them, with repeats and loops, from which weights can be made."""

    first: Ints
    second: Ints
    values: Floats | None = None
    times: Ints | None = None  # equal numbers for equal times
    fault: str = ""  # why there are weights that cannot be used

    def renumbered(self, number: Ints) -> "EdgeRows":
        return replace(self, first=number[self.first], second=number[self.second])


@dataclass(frozen=True, eq=False)
class LabelledGraph:
    graph: Graph
    labels: NDArray[Any]  # of the nodes: whole numbers, or any objects
    notes: tuple[str, ...]
    rows: EdgeRows | None = None


@dataclass(frozen=True, eq=False)
class Parsed:
    """What a reader made of a file. It holds for as long as the same question is asked."""

    question: dict[str, str]  # the file's digest, what it is read for, and the settings that count
    value: Any
    notes: tuple[str, ...] = ()
    account: tuple[str, ...] = ()  # of how it was read
    faults: tuple[str, ...] = ()  # of a wrong reading that was asked for
    settings_key: str = ""  # as the notes name it
    stored_by: str = ""  # the release, if it was read back from results or a checkpoint

    def answers(self, question: dict[str, str]) -> bool:
        """Another release may ask about more settings, or fewer."""
        return all(self.question.get(key, each) == each for key, each in question.items())


@dataclass(frozen=True)
class InputFile:
    """A user's file as it was read, so that results can keep exactly what they came from."""

    name: str
    digest: str
    content: bytes = field(repr=False, compare=False)
    graph: LabelledGraph | None = field(default=None, compare=False)  # if made from NetworkX's
    given_as: str = field(default="", compare=False)  # if made from a DataFrame: for which key
    parsed: tuple[Parsed, ...] = field(default=(), repr=False, compare=False)  # for each use

    def with_parsed(self, kept: Iterable[Parsed]) -> "InputFile":
        """Those that are of this file go before its own."""
        own = (each for each in kept if each.question["file"] == self.digest)
        return replace(self, parsed=(*own, *self.parsed))

    @property
    def title(self) -> str:
        """For messages, which must not name a file that the user has never seen."""
        return f"DataFrame '{self.given_as}'" if self.given_as else self.name


@dataclass(frozen=True, eq=False)
class Series:
    """Each value holds from its date until the next. NaN is no value yet."""

    dates: Ints  # as ordinals
    values: Floats  # by date and area
    area: Ints | None = None  # by county, and -1 for none; without it, all are one area
    people: Floats | None = None  # by area: the real ones, also those outside the scenario


@dataclass(frozen=True, eq=False)
class Inputs:
    files: dict[str, InputFile]  # by scenario key
    notes: tuple[str, ...]  # what was assumed or left out in reading them
    counties: Counties
    optimum_factors: Floats  # by county: exposed, infectious, recovered
    affinity: Affinity
    people: GivenPeople | None = None
    graphs: dict[str, Graph] = field(default_factory=dict)  # by layer, on people's numbers
    labels: NDArray[Any] | None = None  # each person's node in those graphs
    flows: Affinity | None = None  # workers by home and work county, if a table gives them
    stays: dict[int, Floats] = field(default_factory=dict)  # by state
    initial_counts: Floats | None = None  # by county and state
    outlines: dict[str, list[Any]] = field(default_factory=dict)  # the user's, by county code
    replaced: tuple[str, ...] = ()  # the keys that the county table fills in for every county
    readings: dict[str, tuple[str, ...]] = field(default_factory=dict)  # how each file was read
    misread: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by 0.1.0, and how
    series: dict[str, Series] = field(default_factory=dict)  # by `series_name`
    code_of: Callable[[str], str] = str  # a county's code from its name; other text comes back

    @property
    def digests(self) -> dict[str, str]:
        return {key: file.digest for key, file in self.files.items()}

    @property
    def versions(self) -> dict[str, str]:
        """For caches: the digests, and the release of any tables that were stored with a file."""
        return {
            key: file.digest + "".join(each.stored_by for each in file.parsed)
            for key, file in self.files.items()
        }

    @property
    def parsed(self) -> list[Parsed]:
        return list(dict.fromkeys(each for file in self.files.values() for each in file.parsed))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Inputs) and self.files == other.files


class Scenario(Parameters):
    """Checked and ready to run. Get one from `load_scenario`; its attributes mirror the file."""

    _inputs: Inputs

    def __init__(self, **_: Any) -> None:
        raise TypeError("A Scenario is not made directly. Use epichoice.load_scenario(...).")

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed or left out in reading the scenario's files."""
        return self._inputs.notes


def scenario_of(parameters: Parameters, inputs: Inputs) -> Scenario:
    scenario = Scenario.model_construct(**dict(parameters))
    scenario._inputs = inputs
    return scenario


def inputs_of(scenario: Scenario) -> Inputs:
    return scenario._inputs


def scale_of(scenario: Scenario) -> float:
    """A graph is never scaled."""
    return 1.0 if scenario.population.graph is not None else scenario.population.scale


def county_sizes(scenario: Scenario) -> Ints:
    return inputs_of(scenario).counties.sizes(scale_of(scenario))


def population_size(scenario: Scenario) -> int:
    return int(np.sum(county_sizes(scenario)))


def sampled_share(scenario: Scenario, where: Flags | None = None) -> float:
    """Simulated people for each real one, in some counties or in all."""
    part = slice(None) if where is None else where
    real = inputs_of(scenario).counties.population[part].sum()
    return float(county_sizes(scenario)[part].sum() / real) if real else 0.0


def simulated_cases(scenario: Scenario, cases: float, where: Flags | None = None) -> float:
    """What a number of first or imported cases comes to, by `population.counts`."""
    return cases * sampled_share(scenario, where) if scenario.population.counts == "real" else cases
