"""Secondary attack rates: of the susceptible people whom cases met, the share they infected."""

import numpy as np
import pandas as pd

from ...abm.disease.states import SUSCEPTIBLE
from ...base.arrays import distinct, flagged
from ...base.errors import notify
from ...base.kernels import Flags, Ints
from ...layers.network import LAYERS
from ...scenarios.running.simulation import start_model
from ...scenarios.stored.results import Results
from .comparison import CONFIDENCE
from .replay import require_match, seed_of, variant_of
from .selection import Run

_COLUMNS = ["layer", "cases", "contacts", "infected", "rate", "low", "high"]


def secondary_attack_rates(
    results: Results, *, run: int = 0, variant: str | None = None
) -> pd.DataFrame:
    """A row for each layer. The run is replayed.

    While infectious, so many `cases` met so many `contacts`: susceptible people, each counted once
    for a case. Of those they `infected` the share `rate`. Its 95% interval, from `low` to `high`,
    allows for the contacts of one case faring alike.
    """
    from ...abm.model import scheduler_of  # with Mesa, which is slow to import

    chosen = Run.of(results, run, variant)
    model = start_model(variant_of(chosen), seed_of(chosen), None)
    if model.day:
        notify(f"This run starts from a checkpoint, so contacts count from day {model.day}.")
    scheduler = scheduler_of(model)
    layers = {name: _Exposures() for name in scheduler.now.network.layers}
    while model.running:
        model.step()
        day = scheduler.yesterday
        assert day
        state, new = day.prospect.today.health.state, day.infections
        is_case = scheduler.society.disease.is_infectious(state)
        for name, exposures in layers.items():
            exposures.close(is_case)
            case, other = day.network.layers[name].of(flagged(is_case))
            here = (new.layer == LAYERS.index(name)) & (state[new.agent] == SUSCEPTIBLE)
            met = _pairs(case, other)[state[other] == SUSCEPTIBLE]
            exposures.add(met, _pairs(new.infector[here], new.agent[here]))
    require_match(chosen, model.daily, model.infections)
    for exposures in layers.values():
        exposures.close(np.zeros(model.population, bool))
    rows = [(name, *_estimate(*each.by_case())) for name, each in layers.items()]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _pairs(case: Ints, other: Ints) -> Ints:
    return np.asarray((case.astype(np.int64) << 32) + other)


class _Exposures:
    """Pairs are held only while their case is infectious, so a reinfection is a new case."""

    def __init__(self) -> None:
        self._met = self._infected = np.empty(0, np.int64)
        self._counts: list[Ints] = []

    def add(self, met: Ints, infected: Ints) -> None:
        self._met = np.concatenate([self._met, met])
        self._infected = np.concatenate([self._infected, infected])

    def close(self, is_case: Flags) -> None:
        """Count up for those who are no longer cases."""
        stays, stays_too = is_case[self._met >> 32], is_case[self._infected >> 32]
        cases, contacts = np.unique(distinct(self._met[~stays]) >> 32, return_counts=True)
        infectors = np.searchsorted(cases, distinct(self._infected[~stays_too]) >> 32)
        self._counts.append(np.array([contacts, np.bincount(infectors, minlength=len(cases))]))
        self._met, self._infected = self._met[stays], self._infected[stays_too]

    def by_case(self) -> Ints:
        return np.concatenate(self._counts, axis=1)


def _estimate(contacts: Ints, infected: Ints) -> tuple[int, int, int, float, float, float]:
    """Wilson's interval, for as many independent contacts as would give the ratio's variance."""
    cases, met, hits = len(contacts), int(contacts.sum()), int(infected.sum())
    rate = hits / met if met else np.nan
    if cases < 2:
        return cases, met, hits, rate, np.nan, np.nan
    variance = np.square(infected - rate * contacts).sum() / met**2 * cases / (cases - 1)
    size = min(rate * (1 - rate) / variance, met) if variance > 0 else cases
    from scipy.special import stdtrit  # slow to import

    spread = stdtrit(cases - 1, (1 + CONFIDENCE) / 2) ** 2 / size
    middle, half = rate + spread / 2, np.sqrt(spread * (rate * (1 - rate) + spread / 4))
    low, high = (np.array([middle - half, middle + half]) / (1 + spread)).clip(0, 1)
    return cases, met, hits, rate, min(low, rate), max(high, rate)
