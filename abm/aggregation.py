"""A day's compartments, contacts and utility, summed by county.

Utility lost is the peak of the healthy curve less the utility had. The part due to illness is what
the state would cost at its own best choice, and the rest is due to distancing.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..layers.contacts import Contacts, Filtered
from ..layers.counties import AGE_GROUPS, CONTACT_GROUPS
from ..layers.kernels import Floats, Ints, Threads, kernel, lean_kernel
from ..layers.network import GRAPH, DayNetwork, Network
from .disease import Disease
from .states import BEARS_COST, HOSPITALIZED, NO_CURVE, SUSCEPTIBLE
from .utility import Curves, Profiles, utility

CURVATURES = ("low", "high")
HIGH_CURVATURE_FROM = 0.5  # the exponent midway between the two standard ones

PEOPLE, CONTACTS, ACTIVITY = range(3)
GIVEN_UP, UTILITY, ILLNESS, DISTANCING = range(4)

_COSTS = ACTIVITY + 1  # where the second set of measures begins, when both stand in a row
_CURVATURE_COUNT, _GROUP_COUNT = len(CURVATURES), len(CONTACT_GROUPS)

# Sums are taken over fixed stretches of people, so that their rounding does not depend on threads.
_STRETCH = 32_768


@dataclass(frozen=True, eq=False)
class Tally:
    states: Floats  # people, contacts and activity: by county, measure, age, curvature and state
    costs: Floats  # by county, measure, age, curvature and contact group

    def by_state(self, measure: int) -> Floats:
        return np.asarray(np.einsum("cabs->cs", self.states[:, measure]))


class _Stretches(NamedTuple):
    edges: Ints
    first_profile: Ints
    end_profile: Ints


class _Day(NamedTuple):
    """By person, in county order."""

    profile: Ints
    state: Ints
    choice: Ints
    activity: Floats  # empty when it is 1 for everyone
    actions: int
    share_left: Floats  # by county and age group


class Aggregator:
    def __init__(
        self, network: Network, profiles: Profiles, disease: Disease, threads: Threads
    ) -> None:
        self._people = people = network.people
        self._profiles, self._disease, self._threads = profiles, disease, threads
        self._degree = network.fixed_contacts() if GRAPH in network.fixed else None
        self._profile = people.by_county(profiles.of_person)
        edges = np.union1d(people.county_starts, np.arange(0, len(people), _STRETCH))
        self._county = county = np.searchsorted(people.county_starts, edges[:-1], side="right") - 1
        starts = profiles.county_starts
        self._stretches = _Stretches(edges, starts[county], starts[county + 1])

    def compartments(self, state: Ints) -> Floats:
        """People by county and state."""
        people = self._people
        return _count(people.by_county(state), people.county_starts, self._disease.state_count)

    def tally(
        self, state: Ints, choice: Ints, activity: Floats | None, network: DayNetwork
    ) -> Tally:
        """Utility is that of the choice, times the activity and the share that closures leave."""
        people, profiles, count = self._people, self._profiles, len(self._county)
        counties, groups = len(people.sizes), (len(AGE_GROUPS), len(CURVATURES))
        share_left = network.share_left
        day = _Day(
            self._profile,
            people.by_county(state),
            people.by_county(choice),
            np.empty(0) if activity is None else people.by_county(activity),
            int(choice.max()) + 1,
            np.ones((counties, len(AGE_GROUPS))) if share_left is None else share_left,
        )
        states = np.zeros((count, ACTIVITY + 1, *groups, self._disease.state_count))
        costs = np.zeros((count, DISTANCING + 1, *groups, len(CONTACT_GROUPS)))
        tables = profiles.curves, profiles.healthy, profiles.peak, profiles.best
        arguments = self._stretches, day, self._disease.curve_of, *tables, states, costs
        self._threads.split(_tally, count, *arguments, cost=len(people) / count)
        tally = Tally(self._by_county(states), self._by_county(costs))
        if self._degree is not None:
            self._count_edges(tally, state, activity, network.layers[GRAPH])
        return tally

    def _by_county(self, parts: Floats) -> Floats:
        sums = np.zeros((len(self._people.sizes), *parts.shape[1:]))
        _add_rows(sums.reshape(len(sums), -1), self._county, parts.reshape(len(parts), -1))
        return sums

    def _count_edges(
        self, tally: Tally, state: Ints, activity: Floats | None, edges: Contacts
    ) -> None:
        """In a graph the edges are the contacts. Nobody chooses them, so they have no utility."""
        assert self._degree is not None
        made: Ints = self._degree
        if isinstance(edges, Filtered):
            made = np.bincount(edges.of(np.arange(len(state)))[0], minlength=len(state))
        high = self._people.curvature >= HIGH_CURVATURE_FROM
        group = self._people.age_group * len(CURVATURES) + high
        contacts, given_up = tally.states[0, CONTACTS], tally.costs[0, GIVEN_UP, :, :, 0]
        cell = group * self._disease.state_count + state
        contacts[:] = np.bincount(cell, self._degree, contacts.size).reshape(contacts.shape)
        lost = (self._degree - made * (1.0 if activity is None else activity)) * (
            state < HOSPITALIZED
        )
        tally.costs[:, GIVEN_UP], tally.costs[:, UTILITY:] = 0, np.nan
        given_up[:] = np.bincount(group, lost, given_up.size).reshape(given_up.shape)


@kernel
def _add_rows(sums: Floats, rows: Ints, parts: Floats) -> None:
    for part, row in enumerate(rows):
        for column in range(parts.shape[1]):
            sums[row, column] += parts[part, column]


@kernel
def _count(state: Ints, county_starts: Ints, state_count: int) -> Floats:
    """A pass for each state compiles to vector code, and beats one pass with a histogram."""
    counts = np.empty((len(county_starts) - 1, state_count))
    for county in range(len(counts)):
        residents = state[county_starts[county] : county_starts[county + 1]]
        for health in range(state_count):
            wanted, count = np.uint8(health), np.int32(0)
            for person in range(len(residents)):
                count = np.int32(count + (residents[person] == wanted))
            counts[county, health] = count
    return counts


@kernel
def _tally(
    start: int,
    stop: int,
    stretches: _Stretches,
    day: _Day,
    curve_of: Ints,
    curves: Curves,
    healthy: Floats,
    peak: Ints,
    best: Floats,
    states: Floats,
    costs: Floats,
) -> None:
    state_count = len(curve_of)
    ages, curvatures, groups = costs.shape[2:]
    for stretch in range(start, stop):
        sums = np.zeros((ages * curvatures * groups * state_count, 8))
        alike, activity = (
            _alike(stretch, stretches, day, state_count),
            day.activity[stretches.edges[stretch] :],
        )
        _value(alike, activity, day.share_left, curve_of, curves, healthy, peak, best, sums)
        for cell in range(len(sums)):
            kind, health = divmod(cell, state_count)
            age, high, group = (
                kind // (curvatures * groups),
                kind // groups % curvatures,
                kind % groups,
            )
            for measure in range(ACTIVITY + 1):
                states[stretch, measure, age, high, health] += sums[cell, measure]
            for measure in range(DISTANCING + 1):
                costs[stretch, measure, age, high, group] += sums[cell, _COSTS + measure]


@lean_kernel
def _value(
    alike: tuple[Ints, Ints, Ints, Ints],
    activity: Floats,
    share_left: Floats,
    curve_of: Ints,
    curves: Curves,
    healthy: Floats,
    peak: Ints,
    best: Floats,
    sums: Floats,
) -> None:
    """Adds each measure to the row of `sums` for the age, curvature, contact group and state."""
    rows, healths, choices, counts = alike
    for entry in range(len(rows)):
        row, health, chosen = np.uint32(rows[entry]), healths[entry], choices[entry]
        people, active = float(counts[entry]), activity[entry] if len(activity) else 1.0
        age, curve = curves.age_group[row], np.uint64(max(curve_of[health], 0))
        made = chosen * active * share_left[np.uint32(curves.county[row]), age]
        present = curve_of[health] != NO_CURVE
        usual, at_best = peak[row, curve] * present, best[row, curve] * present
        is_usual = made == usual
        had = at_best if is_usual else healthy[row, min(chosen, healthy.shape[1] - 1)]
        tabulated = (
            (curve == SUSCEPTIBLE) & (made == chosen) & (chosen < healthy.shape[1]) & (had >= 0)
        )
        if not (is_usual | tabulated):
            had = utility(curves, np.int64(row), np.int64(curve), made)  # type: ignore[arg-type]
        cost = curves.illness_cost[row] * BEARS_COST[health]
        high = curves.exponent[row] >= HIGH_CURVATURE_FROM
        kind = (age * _CURVATURE_COUNT + high) * _GROUP_COUNT + curves.contact_group[row]
        cell = np.uint64(kind * len(curve_of) + health)
        sums[cell, PEOPLE] += people
        sums[cell, CONTACTS] += people * chosen
        sums[cell, ACTIVITY] += people * active
        sums[cell, _COSTS + GIVEN_UP] += people * (usual - made)
        sums[cell, _COSTS + UTILITY] += people * (had - cost)
        sums[cell, _COSTS + ILLNESS] += people * (best[row, SUSCEPTIBLE] - at_best + cost)
        sums[cell, _COSTS + DISTANCING] += people * (at_best - had)


@kernel
def _alike(
    stretch: int, stretches: _Stretches, day: _Day, state_count: int
) -> tuple[Ints, Ints, Ints, Ints]:
    """A stretch's people as (profile, state, choice, how many), so that each is valued once."""
    low, high = stretches.edges[stretch], stretches.edges[stretch + 1]
    profile, state, choice = day.profile[low:high], day.state[low:high], day.choice[low:high]
    first, actions = stretches.first_profile[stretch], day.actions
    cells = (stretches.end_profile[stretch] - first) * state_count * actions
    if len(day.activity) or cells > 16 * len(profile):  # few people are alike
        return profile, state, choice, np.ones(len(profile), np.int32)
    counts = np.zeros(cells, np.int32)
    for person in range(len(profile)):
        group = (profile[person] - first) * state_count + state[person]
        counts[np.uint64(group * actions + choice[person])] += 1
    size, found = min(cells, len(profile)), 0
    rows, healths, choices = (
        np.empty(size, np.int32),
        np.empty(size, np.uint8),
        np.empty(size, np.uint8),
    )
    for cell in range(cells):
        if counts[cell]:
            group, choices[found] = divmod(cell, actions)
            row, healths[found] = divmod(group, state_count)
            rows[found], counts[found] = first + row, counts[cell]
            found += 1
    return rows[:found], healths[:found], choices[:found], counts[:found]
