"""What users' rules and interventions can see of a morning."""

import datetime
import functools
from typing import Any

import numpy as np

from ...base.arrays import read_only
from ...base.errors import numbers_of
from ...base.kernels import Flags, Floats, Ints
from ...layers.counties import AGE_GROUPS
from .today import Today


class DayView:
    """Arrays have an entry for each person, and are read-only."""

    day: int
    memory: dict[str, Any]
    """Yours to keep numbers, text, lists and arrays in from day to day. Checkpoints save it."""

    def __init__(self, today: Today, memory: dict[str, Any]) -> None:
        self._today, self.day, self.memory = today, today.day, memory

    @property
    def date(self) -> datetime.date:
        return self._today.society.scenario.start + datetime.timedelta(self.day)

    @functools.cached_property
    def rng(self) -> np.random.Generator:
        """A generator for today, whose numbers are fixed by the run's seed."""
        return np.random.default_rng(self._today.key(type(self).__name__))

    @property
    def optimal(self) -> Floats:
        return read_only(self._today.society.people.optimal.whole())

    @property
    def curvature(self) -> Floats:
        return read_only(self._today.society.people.curvature.whole())

    @property
    def doses(self) -> Ints:
        """How many doses of vaccine each person has had."""
        had = self._today.vaccination
        return (
            np.zeros(len(self._today.society.people), np.int64)
            if had is None
            else had.doses[had.batch]
        )

    def in_state(self, *states: str) -> Flags:
        known = self._today.society.disease.states
        return np.isin(self._today.health.state, numbers_of("state", states, known))

    def in_age_group(self, *groups: str) -> Flags:
        known = {name: group for group, name in enumerate(AGE_GROUPS)}
        return np.isin(self._today.society.people.age_group, numbers_of("age group", groups, known))

    def in_county(self, *counties: str) -> Flags:
        return self._counties(counties)[self._today.society.people.county]

    def _counties(self, codes: "tuple[str, ...] | list[str] | Flags | None") -> Flags:
        """A flag for each county; None is all of them."""
        if isinstance(codes, np.ndarray) and codes.dtype == bool:
            return codes
        society, named = self._today.society, [codes] if isinstance(codes, str) else codes
        return society.people.counties.flags(
            None if named is None else [*map(society.inputs.code_of, named)]
        )
