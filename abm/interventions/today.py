"""The engine's record of a morning, which the interventions write to and the later steps read."""

from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ...base import keyed
from ...base.kernels import Flags, Floats, Ints
from ...layers.network import DayNetwork
from ..disease.course import Health
from ..disease.states import HOSPITALIZED, INFECTIOUS
from ..society.society import Society
from .conditions import Conditions
from .timetable import InForce
from .vaccination import OF_CONTACT, OF_HOSPITAL, OF_PEOPLE, Vaccination

Table = TypeVar("Table")


@dataclass(eq=False)
class Today:
    society: Society
    seed: int
    day: int
    health: Health
    vaccination: Vaccination | None
    networks: tuple[DayNetwork, ...]  # of the last days
    conditions: Conditions
    in_force: list[InForce] = field(default_factory=list)
    counts: Floats = field(init=False)  # by county and state, before any tests
    memory: dict[str, Any] = field(default_factory=dict)
    quarantined: list[Ints] = field(default_factory=list)
    imported: list[tuple[Ints, int]] = field(default_factory=list)  # with their strain
    diagnosed: list[Ints] = field(default_factory=list)
    found: list[Ints] = field(default_factory=list)  # by a test, under any disease model
    traced: list[Ints] = field(default_factory=list)
    vaccinated: list[Ints] = field(default_factory=list)
    earlier_doses: int = 0  # how many of those lists are from before day 0
    own_measures: dict[str, Flags] = field(default_factory=dict)  # where users' classes acted
    acted: Flags = field(init=False)  # the same for the one that is acting
    _protection: Floats | None = None

    def key(self, purpose: str) -> keyed.Key:
        return keyed.stream(self.seed, purpose, self.day)

    def tables(self, kind: type[Table]) -> list[tuple[Table, Flags]]:
        """Those of a kind that are in force, and where."""
        return [(table, where) for _, table, where in self.in_force if isinstance(table, kind)]

    def caps(self, people: Ints | None = None) -> Ints:
        """The most contacts that the orders which they obey allow these people."""
        county = self.society.people.county[slice(None) if people is None else people]
        cap = self.conditions.cap.astype(np.uint8)[county]
        for share, lower in self.conditions.tiers():
            cap = np.where(
                self.society.complies(share, people), lower.astype(np.uint8)[county], cap
            )
        return np.asarray(cap)

    def isolated(self) -> Flags | None:
        state, isolated = self.health.state, None
        if self.society.disease.hides_cases:
            isolated = (state == INFECTIOUS) & self.society.would_isolate
        for people in self.quarantined:
            isolated = np.zeros(len(state), bool) if isolated is None else isolated
            isolated[people] = state[people] < HOSPITALIZED
        return isolated

    def contact_modifier(self, source: Ints, target: Ints, strain: Ints | int = 0) -> Floats:
        county, conditions = self.society.people.county, self.conditions
        modifier = conditions.modifier.take(county.take(target)) * self.vulnerability(
            target, strain
        )
        if conditions.has_masks:
            key = keyed.stream(self.society.scenario.seed, "masks")
            for end, people in enumerate((source, target)):
                modifier *= (
                    1 - conditions.masks_of(keyed.uniforms(key, people), county[people])[end]
                )
        return np.asarray(modifier)

    def vaccinate(self, people: Ints, dose: Floats) -> None:
        if len(people):
            had = self.vaccination or Vaccination.of_nobody(len(self.health.state))
            self.vaccination = had.after(people, dose, in_place=bool(self.vaccinated))
            self.vaccinated.append(people)
            self._protection = None

    @property
    def protection(self) -> Floats:
        """By batch."""
        assert self.vaccination
        if self._protection is None:
            self._protection = self.vaccination.protection(self.day)
        return self._protection

    def vulnerability(self, people: Ints, strain: Ints | int = 0) -> Floats:
        """What vaccines leave of each person's risk of infection."""
        if self.vaccination is None:
            return np.ones(len(people))
        batch, holds = (
            self.vaccination.batch[people],
            1 - self.society.disease.strains.escape[strain],
        )
        left = 1 - self.protection[batch, OF_CONTACT] * holds
        if self.protection[:, OF_PEOPLE].any():
            luck = keyed.uniforms(keyed.stream(self.society.scenario.seed, "vaccine takes"), people)
            left *= luck >= self.protection[batch, OF_PEOPLE] * holds
        return np.asarray(left)

    def frailty(self, people: Ints, strain: Ints | int = 0) -> Floats:
        """The same for the risk of hospital, once infected."""
        if self.vaccination is None:
            return np.ones(len(people))
        holds = 1 - self.society.disease.strains.escape_severe[strain]
        return np.asarray(1 - self.protection[self.vaccination.batch[people], OF_HOSPITAL] * holds)
