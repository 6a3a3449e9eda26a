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

# What is summed for each kind of person in each state, on the way to the measures above.
_PEOPLE, _CHOSEN, _AT_BEST, _BELOW_HEALTHY, _ACTIVITY, _GIVEN_UP, _DISTANCING = range(7)

# Sums are taken over fixed stretches of people, so that their rounding does not depend on threads.
_STRETCH = 65_536
_MOST_CELLS = 2**17  # in a table of counts by profile, state and choice


@dataclass(frozen=True, eq=False)
class Tally:
    states: Floats  # people, contacts and activity: by county, measure, age, curvature and state
    costs: Floats  # by county, measure, age, curvature and contact group

    def by_state(self, measure: int) -> Floats:
        return np.asarray(np.einsum("cabs->cs", self.states[:, measure]))


class _Stretches(NamedTuple):
    edges: Ints
    county: Ints
    first_profile: Ints
    end_profile: Ints


class _Tables(NamedTuple):
    """By profile, but for the first."""

    illness_cost: Floats  # by age group
    curves: Curves
    kind: Ints  # the age group, curvature and contact group, as one number
    healthy: Floats
    peak: Ints
    best: Floats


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
        self._disease, self._threads = disease, threads
        self._degree = network.fixed_contacts() if GRAPH in network.fixed else None
        self._profile = people.by_county(profiles.of_person)
        edges = np.union1d(people.county_starts, np.arange(0, len(people), _STRETCH))
        county = np.searchsorted(people.county_starts, edges[:-1], side="right") - 1
        starts, curves = profiles.county_starts, profiles.curves
        self._stretches = _Stretches(edges, county, starts[county], starts[county + 1])
        high = curves.exponent >= HIGH_CURVATURE_FROM
        kind = (curves.age_group * len(CURVATURES) + high) * len(
            CONTACT_GROUPS
        ) + curves.contact_group
        illness_cost = np.zeros(len(AGE_GROUPS))
        illness_cost[curves.age_group] = curves.illness_cost
        self._tables = _Tables(
            illness_cost, curves, kind, profiles.healthy, profiles.peak, profiles.best
        )

    def compartments(self, state: Ints) -> Floats:
        """People by county and state."""
        people = self._people
        return _count(people.by_county(state), people.county_starts, self._disease.state_count)

    def tally(
        self, state: Ints, choice: Ints, activity: Floats | None, network: DayNetwork
    ) -> Tally:
        """Utility is that of the choice, times the activity and the share that closures leave."""
        people, count = self._people, len(self._stretches.county)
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
        arguments = self._stretches, day, self._disease.curve_of, self._tables, states, costs
        self._threads.split(_tally, count, *arguments, cost=len(people) / count)
        tally = Tally(self._by_county(states), self._by_county(costs))
        if self._degree is not None:
            self._count_edges(tally, state, activity, network.layers[GRAPH])
        return tally

    def _by_county(self, parts: Floats) -> Floats:
        sums = np.zeros((len(self._people.sizes), *parts.shape[1:]))
        _add_rows(
            sums.reshape(len(sums), -1), self._stretches.county, parts.reshape(len(parts), -1)
        )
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
    tables: _Tables,
    states: Floats,
    costs: Floats,
) -> None:
    state_count, (ages, curvatures, groups) = len(curve_of), costs.shape[2:]
    counts = np.zeros(_MOST_CELLS, np.uint32)
    scratch = np.empty(_STRETCH + 1, np.uint32), np.empty(_STRETCH)
    sums = np.empty((ages * curvatures * groups * state_count, 8))
    for stretch in range(start, stop):
        entries = _find_alike(stretch, stretches, day, state_count, counts)
        share_left, sums[:] = day.share_left[stretches.county[stretch]], 0
        _value(entries, day, share_left, curve_of, tables, scratch, sums)
        for cell in range(len(sums)):
            kind, health = divmod(cell, state_count)
            age, high = divmod(kind // groups, curvatures)
            people, group = sums[cell, _PEOPLE], kind % groups
            cost = people * tables.illness_cost[age] * BEARS_COST[health]
            states[stretch, PEOPLE, age, high, health] += people
            states[stretch, CONTACTS, age, high, health] += sums[cell, _CHOSEN]
            active = sums[cell, _ACTIVITY] if len(day.activity) else people
            states[stretch, ACTIVITY, age, high, health] += active
            had = sums[cell, _AT_BEST] - sums[cell, _DISTANCING]
            costs[stretch, GIVEN_UP, age, high, group] += sums[cell, _GIVEN_UP]
            costs[stretch, UTILITY, age, high, group] += had - cost
            costs[stretch, ILLNESS, age, high, group] += sums[cell, _BELOW_HEALTHY] + cost
            costs[stretch, DISTANCING, age, high, group] += sums[cell, _DISTANCING]


@kernel
def _find_alike(
    stretch: int, stretches: _Stretches, day: _Day, state_count: int, counts: Ints
) -> tuple[Ints, Ints]:
    """One person of each profile, state and choice, and how many they stand for.

    `counts` is all zeros, before and after.
    """
    low, high = stretches.edges[stretch], stretches.edges[stretch + 1]
    profile, state, choice = day.profile[low:high], day.state[low:high], day.choice[low:high]
    first, actions = stretches.first_profile[stretch], day.actions
    examples, alike = np.empty(high - low, np.uint32), np.empty(high - low, np.uint32)
    cell_count = (stretches.end_profile[stretch] - first) * state_count * actions
    if len(day.activity) or cell_count > len(counts):  # few people are alike
        for person in range(len(examples)):
            examples[person], alike[person] = low + person, 1
        return examples, alike
    cells, found = alike, 0
    for person in range(len(cells)):
        cells[person] = (
            (profile[person] - first) * state_count + state[person]
        ) * actions + choice[person]
    for person in range(len(cells)):
        cell = cells[person]
        if counts[cell] == 0:
            examples[found], cells[found] = low + person, cell
            found += 1
        counts[cell] += 1
    for place in range(found):
        cell = cells[place]
        alike[place], counts[cell] = counts[cell], 0
    return examples[:found], alike[:found]


@lean_kernel
def _value(
    entries: tuple[Ints, Ints],
    day: _Day,
    share_left: Floats,
    curve_of: Ints,
    tables: _Tables,
    scratch: tuple[Ints, Floats],
    sums: Floats,
) -> None:
    """Everyone is valued at their peak, and then those who made other contacts are corrected."""
    (examples, alike), (unusual, tabulated) = entries, scratch
    _, curves, kinds, healthy, peak, best = tables
    profile, state, choice, activity = day.profile, day.state, day.choice, day.activity
    is_plain = len(activity) == 0 and share_left[0] == share_left[1] == share_left[2] == 1
    count = np.uint64(0)
    for entry, person in enumerate(examples):
        row, health, people = np.uint32(profile[person]), state[person], float(alike[entry])
        curve, present = np.uint64(max(curve_of[health], 0)), curve_of[health] != NO_CURVE
        cell, at_best = np.uint64(kinds[row] * len(curve_of) + health), best[row, curve] * present
        sums[cell, _PEOPLE] += people
        sums[cell, _CHOSEN] += people * choice[person]
        sums[cell, _AT_BEST] += people * at_best
        sums[cell, _BELOW_HEALTHY] += people * (best[row, SUSCEPTIBLE] - at_best)
        unusual[count] = entry
        count += np.uint64((choice[person] != peak[row, curve] * present) | (not is_plain))
    last = healthy.shape[1] - 1
    for place in range(count):  # a short loop reads many people's tables from memory at once
        person = examples[unusual[place]]
        tabulated[place] = healthy[np.uint32(profile[person]), np.uint64(min(choice[person], last))]
    for place, entry in enumerate(unusual[:count]):
        person, people = examples[entry], float(alike[entry])
        row, health, chosen = np.uint32(profile[person]), state[person], choice[person]
        curve, present = np.uint64(max(curve_of[health], 0)), curve_of[health] != NO_CURVE
        cell, made = np.uint64(kinds[row] * len(curve_of) + health), float(chosen)
        if not is_plain:
            active = activity[person] if len(activity) else 1.0
            sums[cell, _ACTIVITY] += people * active
            made = made * active * share_left[curves.age_group[row]]
        if made != peak[row, curve] * present:
            had = tabulated[place]
            if not ((curve == SUSCEPTIBLE) & (made == chosen) & (chosen <= last) & (had >= 0)):
                had = utility(curves, np.int64(row), np.int64(curve), made)  # type: ignore[arg-type]
            sums[cell, _GIVEN_UP] += people * (peak[row, curve] * present - made)
            sums[cell, _DISTANCING] += people * (best[row, curve] * present - had)
