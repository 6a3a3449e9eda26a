"""What is to be run: each variant of a scenario, with each seed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..abm.checkpoint import Checkpoint
from ..abm.checks.memory import bytes_needed
from ..abm.own_code import OwnCode
from ..abm.seeds import seed_of_run
from ..abm.settings.scenario import Scenario
from ..base.errors import InputError
from .sweep import Sweep

Named = list[tuple[str | None, Scenario, dict[str, Any]]]  # with the keys that were varied


class StandIn(NamedTuple):
    """Gives a run's tables without its agents."""

    solve: Callable[[Scenario, int], dict[str, Any]]  # with the number of the run
    cost: float  # of a day, in people simulated


@dataclass(frozen=True, eq=False)
class Variant:
    name: str | None  # None outside a comparison
    scenario: Scenario
    transmission: float
    varied: Mapping[str, Any] = field(default_factory=dict)
    own: OwnCode = field(default_factory=OwnCode)
    origin: Checkpoint | None = None
    drawn: tuple["Variant", ...] = ()  # itself at each draw, if runs differ in their settings
    stand_in: StandIn | None = None

    def bytes_needed(self, runs: int = 1, has_folder: bool = False) -> float:
        """By one process with so many runs at once. A stand-in holds no people."""
        return bytes_needed(self.scenario, 0 if self.stand_in else runs, has_folder)

    def of_run(self, run: int) -> "Variant":
        return self.drawn[run % len(self.drawn)] if self.drawn else self


class Job(NamedTuple):
    variant: int
    run: int
    seed: int


@dataclass(frozen=True, eq=False)
class Plan:
    variants: list[Variant]
    seeds: list[int]
    drawn_keys: tuple[str, ...] = ()
    sweep: Sweep = field(default_factory=Sweep)

    @property
    def varies_code(self) -> bool:
        return any(variant.own is not self.variants[0].own for variant in self.variants)

    @property
    def own_code(self) -> list[str]:
        """The user's classes in any variant."""
        first, *others = (variant.own.names for variant in self.variants)
        more = (name for names in others for name in names if name not in first)
        return [*first, *dict.fromkeys(more)]

    @property
    def measures(self) -> list[str]:
        return list(self.variants[0].own.measures)

    @property
    def jobs(self) -> list[Job]:
        """In the order of the results' rows."""
        runs = list(enumerate(self.seeds))
        return [Job(variant, *run) for variant in range(len(self.variants)) for run in runs]


def seeds_of_runs(first: int, runs: int) -> list[int]:
    if isinstance(runs, bool) or not hasattr(runs, "__index__") or not 1 <= runs <= 10**6:
        raise InputError(f"runs must be a whole number from 1 to 1,000,000, not {runs!r}.")
    return [seed_of_run(first, run) for run in range(runs)]
