"""How an infection runs its course. One table-driven mechanism serves every disease model."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...base import keyed
from ...base.arrays import having, ratio
from ...base.kernels import Flags, Floats, Ints, lean_kernel
from ...base.threads import Threads
from ...layers.counties import AGE_GROUPS
from ..settings.disease import DiseaseParameters
from . import stays
from .states import (
    EXITS,
    EXPOSED,
    HOSPITALIZED,
    INFECTIOUS,
    NO_CURVE,
    RECOVERED,
    STATES,
    SUSCEPTIBLE,
    UNDIAGNOSED,
)
from .strains import Strains, holds

# A course is an age group, plus one of these kinds, plus STRAIN times the strain. A vaccine spares
# some cases the hospital, and a case found by a test goes on as it would have undiagnosed.
USUAL, SPARED, FOUND, TURNED_AWAY, STRAIN = range(0, 5 * len(AGE_GROUPS), len(AGE_GROUPS))


@dataclass(frozen=True, eq=False)
class Health:
    state: Ints
    days: Ints  # spent in the state before today
    course: Ints
    earlier_strains: Ints | None = None  # the set of those before the last, where there are several

    def copy(self) -> "Health":
        return copy.deepcopy(self)

    def strain(self, people: Ints) -> Ints:
        """The one that these people have, or had last."""
        return np.asarray(self.course.take(people) // STRAIN)

    def strains_had(self, people: Ints) -> Ints:
        """The set of those that these people have had since they were last susceptible."""
        assert self.earlier_strains is not None
        earlier = self.earlier_strains.take(people)
        had = earlier | (1 << self.strain(people).astype(earlier.dtype))
        had[self.state.take(people) == SUSCEPTIBLE] = 0
        return np.asarray(had)

    def kind(self, people: Ints) -> Ints:
        return np.asarray(self.course[people] % STRAIN // SPARED * SPARED)

    def turn_to(self, kind: int, people: Ints) -> None:
        self.course[people] = self.course[people] - self.kind(people) + kind


class Disease:
    def __init__(
        self, parameters: DiseaseParameters, given: Mapping[int, Floats], age_shares: Floats
    ) -> None:
        """`given` tables replace the default ones. `age_shares` weigh the mean stays."""
        self.states = STATES[parameters.model]
        self.names = {state: name for name, state in self.states.items()}
        self.state_count = max(self.names) + 1
        self.hides_cases = UNDIAGNOSED in self.names
        self.first_state = EXPOSED if EXPOSED in self.names else INFECTIOUS
        self.reinfection = parameters.reinfection
        self.stays = {**stays.default_stays(parameters), **given}
        self.strains = Strains(parameters)

        # Whose curve each state chooses on. Those who do not know of their infection act as before.
        exposed = SUSCEPTIBLE if self.hides_cases else EXPOSED
        curves = (SUSCEPTIBLE, exposed, INFECTIOUS, RECOVERED, SUSCEPTIBLE, NO_CURVE, NO_CURVE)
        self.curve_of = np.array(curves[: self.state_count])
        self.infectiousness = np.zeros(len(EXITS))
        self.susceptibility = np.zeros(len(EXITS))
        self.susceptibility[[SUSCEPTIBLE, RECOVERED]] = 1, self.reinfection

        # Of a new case in each age group: the chance of being diagnosed, and the days infectious.
        self.diagnosed = np.ones(len(AGE_GROUPS))
        if self.hides_cases:
            self.diagnosed = stays.exit_chances(self.stays[EXPOSED])[:, 0]
        self.days_in: dict[int, Floats] = {}
        for state, chance in ((INFECTIOUS, self.diagnosed), (UNDIAGNOSED, 1 - self.diagnosed)):
            if state in self.names:
                self.days_in[state] = chance * self.mean_stay(state)
                self.infectiousness[state] = getattr(parameters.infectiousness, self.names[state])
        self.infectious_days = float(sum(age_shares @ days for days in self.days_in.values()))
        self.latent_days = 0.0  # when infection leads straight to the infectious state
        if EXPOSED in self.names:
            self.latent_days = float(age_shares @ self.mean_stay(EXPOSED))
        self.admitted, self.fatality = np.zeros((2, len(AGE_GROUPS)))  # of a new case
        if self.hides_cases:
            self.admitted = self.diagnosed * stays.exit_chances(self.stays[INFECTIOUS])[:, 1]
            self.fatality = self.admitted * stays.exit_chances(self.stays[HOSPITALIZED])[:, 1]
        without_bed = parameters.fatal_without_bed if parameters.beds is not None else 1.0
        courses = (self._courses(each, without_bed) for each in self.strains.severity)
        self.table = np.concatenate(list(courses))
        self._ending = np.flatnonzero(self.table.any(axis=(0, 2, 3))).tolist()  # states

    def open_to(self, strain: Ints | int, health: Health, people: Ints) -> Floats:
        """These people's susceptibility by their state, and by the strains that they have had."""
        state = health.state.take(people)
        if not self.strains.are_several:
            return np.asarray(self.susceptibility.take(state))
        has_had = holds(health.strains_had(people), strain)
        again = np.where(has_had, self.reinfection, self.strains.reinfection[strain])
        return np.where(state == RECOVERED, again, self.susceptibility[state])

    def mean_stay(self, state: int) -> Floats:
        return np.asarray(stays.occupancy(self.stays[state]).sum(axis=1))

    def days_to_transmit(self, share: float, most: int) -> int:
        """Days after an infection by which a share of its infectious days is past, at any age."""
        ages, days = len(AGE_GROUPS), self.table.shape[2]
        present = np.zeros((ages, len(EXITS), days))
        present[:, self.first_state, 0] = 1
        leaving, past = self.table[:ages].copy(), np.zeros(ages)
        leaving[:, RECOVERED] = 0
        for day in range(1, most):
            past += present[:, list(self.days_in)].sum(axis=(1, 2))
            if np.all(past >= share * sum(self.days_in.values())):
                return day
            left = np.einsum("asd,asde->ase", present, leaving)
            staying, present = present * (1 - leaving.sum(axis=3)), np.zeros_like(present)
            present[:, :, 1:] = staying[:, :, :-1]
            present[:, :, -1] += staying[:, :, -1]
            present[:, :, 0] += np.einsum("ase,set->at", left, np.eye(len(EXITS))[EXITS])
        return most

    def is_infectious(self, state: Ints) -> Flags:
        infectious: Flags = state == INFECTIOUS
        if self.hides_cases:
            infectious |= state == UNDIAGNOSED
        return infectious

    def progress(
        self, health: Health, infected: Ints, course: Ints, key: keyed.Key, threads: Threads
    ) -> Health:
        """Tomorrow's health, given who was infected today and the course that each will take."""
        state, days, courses = map(np.empty_like, (health.state, health.days, health.course))
        earlier = None
        if health.earlier_strains is not None:
            earlier = health.earlier_strains.copy()
            earlier[infected] = health.strains_had(infected)
        tomorrow = Health(state, days, courses, earlier)
        threads.split(self._progress, len(health.state), health, tomorrow, key)
        tomorrow.state[infected], tomorrow.days[infected] = self.first_state, 0
        tomorrow.course[infected] = course
        return tomorrow

    def _progress(
        self, start: int, stop: int, today: Health, tomorrow: Health, key: keyed.Key
    ) -> None:
        span = slice(start, stop)
        state, days, course = tomorrow.state, tomorrow.days, tomorrow.course
        state[span] = today.state[span]
        days[span] = today.days[span]
        course[span] = today.course[span]
        _move_on(having(state, self._ending, start, stop), state, days, course, self.table, key)

    def _courses(self, severity: float, without_bed: float) -> Floats:
        """A strain's chance of each exit, by course, state and days in the state."""
        ages, days = len(AGE_GROUPS), max(table.shape[1] for table in self.stays.values())
        usual = np.zeros((ages, len(EXITS), days, 2))
        for state, table in self.stays.items():
            usual[:, state] = stays.extended(table, days)
        if severity != 1 and self.hides_cases:
            admitted = np.minimum(severity * self.admitted, 1)
            diagnosed = np.maximum(self.diagnosed, admitted)
            for state, share in (
                (EXPOSED, 1 - diagnosed),
                (INFECTIOUS, ratio(admitted, diagnosed)),
            ):
                usual[:, state] = stays.with_second_exit(usual[:, state], share)
        spared, found, turned_away = usual.copy(), usual.copy(), usual.copy()
        spared[:, INFECTIOUS] = stays.without_second_exit(usual[:, INFECTIOUS])
        found[:, INFECTIOUS] = usual[:, UNDIAGNOSED]
        if without_bed != 1 and self.hides_cases:
            dying = np.minimum(without_bed * stays.exit_chances(usual[:, HOSPITALIZED])[:, 1], 1)
            turned_away[:, HOSPITALIZED] = stays.with_second_exit(usual[:, HOSPITALIZED], dying)
        return np.concatenate([usual, spared, found, turned_away])


@lean_kernel
def _move_on(
    people: Ints, state: Ints, days: Ints, course: Ints, table: Floats, key: keyed.Key
) -> None:
    """Without a branch on the draw, which could not be predicted."""
    last_day = table.shape[2] - 1
    for place in range(len(people)):
        person = np.uint64(people[place])
        now, day = state[person], np.uint64(min(days[person], last_day))
        first_exit, luck = table[course[person], now, day, 0], keyed.uniform(key, person)
        remains = luck >= first_exit + table[course[person], now, day, 1]
        following = EXITS[now, np.uint8(luck >= first_exit)]
        state[person] = following + remains * (now - following)
        days[person] = remains * min(days[person] + 1, 255)
