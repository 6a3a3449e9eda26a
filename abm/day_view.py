"""What users' rules and interventions can see of a morning."""

import datetime
import functools
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..layers import keyed
from ..layers.counties import AGE_GROUPS
from ..layers.errors import InputError, suggestion
from ..layers.kernels import Flags, Floats

if TYPE_CHECKING:
    from .disease import Health
    from .society import Society


class DayView:
    """Arrays have an entry for each person, and are read-only."""

    day: int
    memory: dict[str, Any]
    """Yours to keep numbers, text, lists and arrays in from day to day. Checkpoints save it."""

    def __init__(self, society: "Society", seed: int, day: int, health: "Health") -> None:
        self.day, self.memory = day, {}
        self._society, self._seed, self._health = society, seed, health

    @property
    def date(self) -> datetime.date:
        return self._society.scenario.start + datetime.timedelta(self.day)

    @functools.cached_property
    def rng(self) -> np.random.Generator:
        """A generator for today, whose numbers are fixed by the run's seed."""
        return np.random.default_rng(keyed.stream(self._seed, type(self).__name__, self.day))

    @property
    def optimal(self) -> Floats:
        return read_only(self._society.people.optimal)

    @property
    def curvature(self) -> Floats:
        return read_only(self._society.people.curvature)

    def in_state(self, *states: str) -> Flags:
        known = self._society.disease.states
        return np.isin(self._health.state, numbers_of("state", states, known))

    def in_age_group(self, *groups: str) -> Flags:
        known = {name: group for group, name in enumerate(AGE_GROUPS)}
        return np.isin(self._society.people.age_group, numbers_of("age group", groups, known))

    def in_county(self, *counties: str) -> Flags:
        return self._counties(counties)[self._society.people.county]

    def _counties(self, codes: "tuple[str, ...] | list[str] | Flags | None") -> Flags:
        """A flag for each county; None is all of them."""
        known = self._society.county_numbers
        if isinstance(codes, np.ndarray) and codes.dtype == bool:
            return codes
        chosen = np.full(len(known), codes is None)
        if codes is not None:
            chosen[numbers_of("county", [codes] if isinstance(codes, str) else codes, known)] = True
        return chosen


def numbers_of(kind: str, names: Any, known: dict[str, int]) -> list[int]:
    for name in names:
        if name not in known:
            raise InputError(f"The scenario has no {kind} {name!r}.{suggestion(str(name), known)}")
    return [known[name] for name in names]


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view


def copied(memory: Any) -> Any:
    """A deep copy that shares the arrays which cannot change."""
    if isinstance(memory, dict):
        return {key: copied(value) for key, value in memory.items()}
    if isinstance(memory, list):
        return [copied(value) for value in memory]
    return memory.copy() if isinstance(memory, np.ndarray) and memory.flags.writeable else memory
