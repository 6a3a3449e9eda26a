"""A day's compartments, contacts and utility, by county."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import aligned
from ...base.kernels import Floats, Ints, lean_kernel
from ...base.vectors import bit_count, load, packed
from ...layers.contacts import Contacts, Filtered
from ...layers.counties import AGE_GROUPS, CONTACT_GROUPS
from ...layers.network import GRAPH, DayNetwork
from ..disease.states import HOSPITALIZED
from ..society.society import Society
from .sums import (
    ACTIVITY,
    CONTACTS,
    DISTANCING,
    GIVEN_UP,
    STRETCH,
    TERMS,
    UTILITY,
    Choices,
    Stretches,
    Valuations,
    sum_stretches,
)

CURVATURES = ("low", "high")


@dataclass(frozen=True, eq=False)
class Tally:
    states: Floats  # people, contacts and activity: by county, measure, age, curvature and state
    costs: Floats  # by county, measure, age, curvature and contact group

    def by_state(self, measure: int) -> Floats:
        return np.asarray(np.einsum("cabs->cs", self.states[:, measure]))


class Aggregator:
    def __init__(self, society: Society) -> None:
        network, profiles = society.network, society.profiles
        self._people = people = society.people
        self._disease, self._threads = society.disease, society.threads
        self._degree = network.fixed_contacts() if GRAPH in network.fixed else None
        self._profile = people.by_county(profiles.of_person)
        edges = np.union1d(people.county_starts, np.arange(0, len(people), STRETCH))
        county = np.searchsorted(people.county_starts, edges[:-1], side="right") - 1
        starts, curves = profiles.county_starts, profiles.curves
        self._stretches = Stretches(edges, county, starts[county], starts[county + 1])
        high = people.is_high(curves.exponent)
        group = curves.age_group * len(CURVATURES) + high
        kind = group * len(CONTACT_GROUPS) + curves.contact_group
        illness_cost = np.zeros(len(AGE_GROUPS))
        illness_cost[curves.age_group] = curves.illness_cost
        alike = np.zeros(len(kind), np.int32) if profiles.few_are_alike else profiles.distinct[1]
        self._tables = Valuations(
            illness_cost, curves, kind, alike, profiles.healthy, profiles.peak, profiles.best
        )
        self._own_terms = aligned(TERMS * len(people)) if profiles.few_are_alike else None

    def compartments(self, state: Ints) -> Floats:
        """People by county and state."""
        state, edges = self._people.by_county(state), self._stretches.edges
        counts = np.empty((len(edges) - 1, self._disease.state_count))
        self._threads.split(
            _count, len(counts), state, edges, counts, cost=0.1 * len(state) / len(counts)
        )
        return self._by_county(counts)

    def tally(
        self, state: Ints, choice: Ints, activity: Floats | None, network: DayNetwork
    ) -> Tally:
        """Utility is that of the choice less what closures remove, times the activity."""
        tally = self._sum(state, choice, activity)
        if network.removed is not None:
            tally = Tally(tally.states, self._sum(state, choice - network.removed, activity).costs)
        if self._degree is not None:
            self._count_edges(tally, state, activity, network.layers[GRAPH])
        return tally

    def _sum(self, state: Ints, choice: Ints, activity: Floats | None) -> Tally:
        people, count = self._people, len(self._stretches.county)
        groups = len(AGE_GROUPS), len(CURVATURES)
        day = Choices(
            self._profile,
            people.by_county(state),
            people.by_county(choice),
            np.empty(0) if activity is None else people.by_county(activity),
            int(choice.max()) + 1,
        )
        states = np.zeros((count, ACTIVITY + 1, *groups, self._disease.state_count))
        costs = np.zeros((count, DISTANCING + 1, *groups, len(CONTACT_GROUPS)))
        arguments = self._stretches, day, self._disease.curve_of, self._tables, self._own_terms
        self._threads.split(
            sum_stretches, count, *arguments, states, costs, cost=len(people) / count
        )
        return Tally(self._by_county(states), self._by_county(costs))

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
        high = self._people.is_high(self._people.curvature[:])
        group = self._people.age_group * len(CURVATURES) + high
        contacts, given_up = tally.states[0, CONTACTS], tally.costs[0, GIVEN_UP, :, :, 0]
        cell = group * self._disease.state_count + state
        contacts[:] = np.bincount(cell, self._degree, contacts.size).reshape(contacts.shape)
        made = made if activity is None else made * activity
        lost = (self._degree - made) * (state < HOSPITALIZED)
        tally.costs[:, GIVEN_UP], tally.costs[:, UTILITY:] = 0, np.nan
        given_up[:] = np.bincount(group, lost, given_up.size).reshape(given_up.shape)


@lean_kernel
def _add_rows(sums: Floats, rows: Ints, parts: Floats) -> None:
    for part in range(len(rows)):
        for column in range(parts.shape[1]):
            sums[rows[part], column] += parts[part, column]


@lean_kernel
def _count(start: int, stop: int, state: Ints, edges: Ints, counts: Floats) -> None:
    """A pass for each state is vector code, and beats one pass with a histogram."""
    for stretch in range(start, stop):
        first, end = edges[stretch], edges[stretch + 1]
        rest = end - (end - first) % 64
        for health in range(counts.shape[1]):
            count = 0
            for person in range(first, rest, 64):
                count += bit_count(packed(load(state, person, 64) == health))
            counts[stretch, health] = count
        for person in range(rest, end):
            counts[stretch, state[person]] += 1
