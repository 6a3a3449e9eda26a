"""A day's compartments, contacts and utility, summed by county.

Utility lost is the peak of the healthy curve less the utility had. The part due to illness is what
the state would cost at its own best choice, and the rest is due to distancing.
"""

from dataclasses import dataclass

import numpy as np

from ..layers.kernels import Floats, Ints, Threads, kernel
from ..layers.population import Population
from .disease import STATES, SUSCEPTIBLE
from .utility import Curves, Profiles, utility

CURVATURES = ("low", "high")
HIGH_CURVATURE_FROM = 0.5  # the exponent midway between the two standard ones

PEOPLE, CONTACTS, GIVEN_UP, UTILITY, ILLNESS, DISTANCING = range(6)
_SHAPE = (DISTANCING + 1, len(CURVATURES), len(STATES))
_STATE_COUNT = len(STATES)

# Sums are taken over fixed stretches of people, so that their rounding does not depend on threads.
_STRETCH = 32_768


@dataclass(frozen=True, eq=False)
class Tally:
    sums: Floats  # by county, measure, curvature and state

    def by_state(self, measure: int) -> Floats:
        return np.asarray(self.sums[:, measure].sum(axis=1))

    def by_curvature(self, measure: int) -> Floats:
        return np.asarray(self.sums[:, measure].sum(axis=2))


class Aggregator:
    def __init__(self, people: Population, profiles: Profiles, threads: Threads) -> None:
        self._people, self._profiles, self._threads = people, profiles, threads
        self._profile = people.by_county(profiles.of_person)
        self._edges = np.union1d(people.county_starts, np.arange(0, len(people), _STRETCH))
        self._county = np.searchsorted(people.county_starts, self._edges[:-1], side="right") - 1

    def compartments(self, state: Ints) -> Floats:
        """People by county and state."""
        return _count_states(self._people.by_county(state), self._people.county_starts)

    def tally(self, state: Ints, choice: Ints) -> Tally:
        people, profiles, stretches = self._people, self._profiles, len(self._county)
        parts = np.zeros((stretches, *_SHAPE))
        self._threads.split(
            _tally,
            stretches,
            self._edges,
            profiles.county_starts[self._county],
            profiles.county_starts[self._county + 1],
            self._profile,
            people.by_county(state),
            people.by_county(choice),
            int(choice.max()) + 1,
            profiles.curves,
            profiles.healthy,
            profiles.peak,
            profiles.best,
            parts,
            cost=len(people) / stretches,
        )
        sums = np.zeros((len(people.sizes), *_SHAPE))
        np.add.at(sums, self._county, parts)
        return Tally(sums)


@kernel
def _count_states(state: Ints, county_starts: Ints) -> Floats:
    """A pass for each state compiles to vector code, and beats one pass with a histogram."""
    counts = np.empty((len(county_starts) - 1, _STATE_COUNT))
    for county in range(len(counts)):
        residents = state[county_starts[county] : county_starts[county + 1]]
        for health in range(_STATE_COUNT):
            wanted, count = np.uint8(health), np.int32(0)
            for person in range(len(residents)):
                count = np.int32(count + (residents[person] == wanted))
            counts[county, health] = count
    return counts


@kernel
def _tally(
    start: int,
    stop: int,
    edges: Ints,
    first_profile: Ints,
    end_profile: Ints,
    profile: Ints,
    state: Ints,
    choice: Ints,
    actions: int,
    curves: Curves,
    healthy: Floats,
    peak: Ints,
    best: Floats,
    parts: Floats,
) -> None:
    def add(stretch: int, row: int, health: int, contacts: int, people: int) -> None:
        if contacts == peak[row, health]:
            had = best[row, health]
        elif health == SUSCEPTIBLE and contacts < healthy.shape[1] and healthy[row, contacts] >= 0:
            had = healthy[row, contacts]
        else:
            had = utility(curves, row, health, float(contacts))
        high = int(curves.exponent[row] >= HIGH_CURVATURE_FROM)
        parts[stretch, PEOPLE, high, health] += people
        parts[stretch, CONTACTS, high, health] += people * contacts
        parts[stretch, GIVEN_UP, high, health] += people * (peak[row, health] - contacts)
        parts[stretch, UTILITY, high, health] += people * had
        parts[stretch, ILLNESS, high, health] += people * (best[row, 0] - best[row, health])
        parts[stretch, DISTANCING, high, health] += people * (best[row, health] - had)

    for stretch in range(start, stop):
        first, rows = first_profile[stretch], end_profile[stretch] - first_profile[stretch]
        persons = range(np.uint64(edges[stretch]), np.uint64(edges[stretch + 1]))
        cells = rows * _STATE_COUNT * actions
        if cells > 4 * (edges[stretch + 1] - edges[stretch]):  # few people are alike
            for person in persons:
                add(stretch, profile[person] + 0, state[person] + 0, choice[person] + 0, 1)
            continue
        alike = np.zeros(cells, np.int32)
        for person in persons:
            row = profile[person] - first
            alike[np.uint64((row * _STATE_COUNT + state[person]) * actions + choice[person])] += 1
        for cell in range(cells):
            if alike[cell]:
                row, health = divmod(cell // actions, _STATE_COUNT)
                add(stretch, first + row, health, cell % actions, alike[cell])
