"""The day's choices, for everyone at once or for one person."""

from dataclasses import dataclass

import numpy as np

from ..layers.kernels import Ints, Threads, kernel
from .awareness import Beliefs
from .decision import Outlook, solve
from .disease import SUSCEPTIBLE, Disease
from .utility import Profiles


@dataclass(frozen=True, eq=False)
class Choices:
    """The susceptible solve their decision, and everyone else takes the peak of their curve."""

    profiles: Profiles
    disease: Disease
    discount: float
    threads: Threads

    def at_peaks(self, state: Ints) -> Ints:
        return self._look_up(self.profiles.peak, state)

    def of_everyone(self, state: Ints, beliefs: Beliefs) -> Ints:
        """People of one profile face the same problem, so it is solved once for all of them."""
        table = self.profiles.peak.copy()
        table[:, SUSCEPTIBLE] = self._solve(np.arange(len(table), dtype=np.int32), beliefs)
        return self._look_up(table, state)

    def of_person(self, person: int, state: int, beliefs: Beliefs) -> int:
        profile = self.profiles.of_person[person : person + 1]
        if state == SUSCEPTIBLE:
            return int(self._solve(profile, beliefs)[0])
        return int(self.profiles.peak[profile[0], state])

    def _solve(self, profile: Ints, beliefs: Beliefs) -> Ints:
        disease = self.disease
        outlook = Outlook(
            beliefs.escape, self.discount, disease.latent_days, disease.infectious_days
        )
        county = self.profiles.curves.county[profile]
        return solve(self.profiles, profile, county, outlook, self.threads)[0]

    def _look_up(self, table: Ints, state: Ints) -> Ints:
        choice = np.empty(len(state), np.uint8)
        self.threads.split(_look_up, len(state), table, self.profiles.of_person, state, choice)
        return choice


@kernel
def _look_up(start: int, stop: int, table: Ints, profile: Ints, state: Ints, choice: Ints) -> None:
    for person in range(np.uint64(start), np.uint64(stop)):
        choice[person] = table[np.uint32(profile[person]), state[person]]
