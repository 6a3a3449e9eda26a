"""When and where an intervention is in force."""

import datetime
from abc import abstractmethod
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ...layers.counties import AGE_GROUPS
from ...layers.kernels import Flags, Floats
from ..fields import Amount, CountyCodes, Moment, Names, Section, day_range
from ..policy import Policy
from ..states import HOSPITALIZED

_BEDS_PER = 100_000


AgeGroups = Annotated[tuple[Literal["0-17", "18-64", "65+"], ...], Names, Field(min_length=1)]
EVERY_AGE: AgeGroups = AGE_GROUPS  # type: ignore[assignment]


class Trigger(Section):
    """Switches an intervention on and off by the epidemic itself, each morning."""

    measure: Literal["prevalence", "beds"] = "prevalence"
    """`prevalence` is the share who are infectious, and `beds` those in hospital per 100,000."""
    on: Amount
    """The intervention starts when the measure reaches this."""
    off: Amount
    """It ends when the measure falls below this, and can start again."""
    by_county: bool = False
    """Whether each county switches by its own measure, or all by that of the intervention's
    counties together."""

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        if self.off > self.on:
            raise ValueError("has off above on")
        if self.measure == "prevalence" and self.on > 1:
            raise ValueError("has on above 1, but prevalence is a share")
        return self

    def _switch(self, was_on: Flags, where: Flags, counts: Floats, infectious: list[int]) -> Flags:
        cases, people = counts[:, infectious].sum(axis=1), counts.sum(axis=1)
        if self.measure == "beds":
            cases = counts[:, HOSPITALIZED] * _BEDS_PER
        if not self.by_county:
            cases, people = cases[where].sum(), people[where].sum()
        level = cases / np.maximum(people, 1)
        return np.asarray(where & (level >= np.where(was_on, self.off, self.on)))


class Scheduled(Section):
    """The keys that every intervention has."""

    start: Moment | None = None
    """The first day, as a date or a day number. The default is day 0."""
    end: Moment | None = None
    """The first day without it. The default is never."""
    counties: CountyCodes | None = None
    """The codes of the counties where it holds. The default is all."""
    trigger: Trigger | None = None
    """A table of thresholds, which decide between `start` and `end` whether it holds."""

    def _days(self, first_day: datetime.date) -> range:
        return day_range(self.start, self.end, first_day)

    def _apply(self, policy: Policy, counts: Floats) -> Flags:
        """Act if in force, and return where. `counts` are the morning's, by county and state."""
        where = policy._counties(self.counties)
        where &= policy.day in self._days(policy._society.scenario.start)
        if self.trigger:
            was_on = policy.memory.get("on", np.zeros_like(where))
            infectious = list(policy._society.disease.days_in)
            policy.memory["on"] = where = self.trigger._switch(was_on, where, counts, infectious)
        if where.any():
            self._act(policy, where)
        else:
            policy.memory.clear()
        return where

    @abstractmethod
    def _act(self, policy: Policy, where: Flags) -> None: ...
