"""The states of health, the first cases, and how an infection runs its course."""

from dataclasses import dataclass

import numpy as np

from ..layers import keyed
from ..layers.kernels import Floats, Ints, Threads, kernel
from ..layers.population import Population
from .parameters import DiseaseParameters

STATES = ("susceptible", "exposed", "infectious", "recovered")
SUSCEPTIBLE, EXPOSED, INFECTIOUS, RECOVERED = range(len(STATES))


@dataclass(frozen=True)
class Disease:
    latent_days: float  # 0 when infection leads straight to the infectious state
    infectious_days: float

    @classmethod
    def of(cls, parameters: DiseaseParameters) -> "Disease":
        latent_days = parameters.latent_days if parameters.model == "seir" else 0.0
        return cls(latent_days, parameters.infectious_days)

    @property
    def states(self) -> tuple[int, ...]:
        every = range(len(STATES))
        return tuple(state for state in every if state != EXPOSED or self.latent_days)

    def progress(self, state: Ints, infected: Ints, key: keyed.Key, threads: Threads) -> Ints:
        """Tomorrow's states. A stay of mean length n ends with chance 1/n a day."""
        leaving = np.zeros(len(STATES))
        leaving[EXPOSED] = 1 / self.latent_days if self.latent_days else 0
        leaving[INFECTIOUS] = 1 / self.infectious_days
        tomorrow = state.copy()
        threads.split(_move_on, len(state), tomorrow, leaving, key, cost=0.3)
        tomorrow[infected] = EXPOSED if self.latent_days else INFECTIOUS
        return tomorrow


@kernel
def _move_on(start: int, stop: int, state: Ints, leaving: Floats, key: keyed.Key) -> None:
    for person in range(np.uint64(start), np.uint64(stop)):
        chance = leaving[state[person]]
        if chance > 0:
            state[person] += keyed.uniform(key, person) < chance


def first_cases(initial: float | dict[str, float], people: Population, seed: int) -> Ints:
    def draw(amount: float, size: int, purpose: str) -> Ints:
        return keyed.sample(keyed.stream(seed, purpose), case_count(amount, size), size)

    if not isinstance(initial, dict):
        return np.sort(draw(initial, len(people), "first cases"))
    cases = [np.empty(0, np.int64)]
    for code, amount in initial.items():
        residents = people.residents(people.counties.codes.index(code))
        cases.append(residents[draw(amount, len(residents), f"first cases/{code}")])
    return np.sort(np.concatenate(cases))


def case_count(amount: float, size: int) -> int:
    """A number of people or a share of them, as a number."""
    return int(amount * size + 0.5) if amount < 1 else min(int(amount), size)
