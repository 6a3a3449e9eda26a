"""Utility curves.

With optimum a* and exponent nu, making a contacts in state h is worth

    u_h(a) = max(0, 2 m_h a* a - a^2 + c)^nu - cost_h

where c = max(0, hi^2 - 2 a* hi, lo^2 - 2 a* lo) keeps the healthy curve at or above 0 on the
county's range [lo, hi].
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import offsets
from ...base.kernels import Floats, Ints, lean_kernel
from ...base.threads import Threads
from ...layers.population import Population
from ..disease.states import CURVES, RECOVERED, SUSCEPTIBLE


class Curves(NamedTuple):
    """A row for each profile: people of one county and age group who have the same curves."""

    county: Ints
    age_group: Ints
    contact_group: Ints
    optimal: Floats
    exponent: Floats
    illness_cost: Floats
    contact_range: Ints  # by county
    allowed: Ints  # by county: the same, under a cap on contacts
    factors: Floats  # m, by county and state
    caution: Ints  # a level
    death_risk: Floats  # by age group: the cost of death times the chance of it, for a case


class Profiles:
    """The distinct curves of a population, with all that can be known of them in advance."""

    def __init__(self, curves: Curves, of_person: Ints, threads: Threads | None = None) -> None:
        self.curves, self._threads = curves, threads or Threads(1)
        self.of_person = of_person
        self.county_starts = offsets(np.bincount(curves.county, minlength=len(curves.factors)))
        self.peak: Ints = np.empty((len(self), CURVES), np.uint8)  # the best a on each curve
        self.best: Floats = np.empty((len(self), CURVES))  # its utility, before the cost of illness
        self._threads.split(_find_peaks, len(self), curves, self.peak, self.best, cost=100)

    def __len__(self) -> int:
        return len(self.curves.county)

    @property
    def few_are_alike(self) -> bool:
        return len(self) > len(self.of_person) / 2

    @functools.cached_property
    def sizes(self) -> Ints:
        """How many people have each."""
        sizes = np.zeros(len(self), np.int64)
        np.add.at(sizes, self.of_person, 1)  # `bincount` would copy the column, twice as wide
        return sizes

    @functools.cached_property
    def healthy(self) -> Floats:
        """u_s(a) by profile and a, and minus infinity where a is not allowed."""
        return self._table(SUSCEPTIBLE)

    @functools.cached_property
    def recovered(self) -> Floats:
        return self._table(RECOVERED)

    def _table(self, curve: int) -> Floats:
        table = np.full((len(self), int(self.curves.allowed.max()) + 1), -np.inf)
        self._threads.split(_tabulate, len(self), self.curves, curve, table, cost=300)
        return table

    @functools.cached_property
    def distinct(self) -> tuple[Ints, Ints]:
        """A profile for each distinct decision, and each profile's place among those.

        Age groups that bear the same costs decide alike.
        """
        curves = self.curves
        costs = curves.illness_cost, curves.death_risk[curves.age_group], curves.caution
        place = _number_rows(curves.county, curves.optimal, curves.exponent, *costs)
        example = np.empty(place.max() + 1, np.int32)
        example[place] = np.arange(len(self))
        return example, place.astype(np.int32)

    def restricted(self, cap: Ints, payoff: Floats) -> "Profiles":
        """Under each county's cap on contacts, and with its optima multiplied by `payoff`."""
        allowed = np.minimum(self.curves.contact_range, cap[:, None])
        factors = self.curves.factors * payoff[:, None]
        return Profiles(
            self.curves._replace(allowed=allowed, factors=factors), self.of_person, self._threads
        )

    @classmethod
    def of(
        cls,
        people: Population,
        caution: Ints,
        curves_of: Callable[[Ints], Curves],
        threads: Threads,
    ) -> "Profiles":
        of_person = np.empty(len(people), np.int32)

        def number(county: int) -> Ints:
            """Within the county. Returns a person of each profile."""
            span = people.span(county)
            traits = people.optimal.stored[span], people.curvature.stored[span]
            of_person[span] = profile = _number_rows(
                people.age_group[span] + 8 * caution[span], *traits
            )
            example = np.empty(profile.max(initial=-1) + 1, np.int64)
            example[profile] = people.residents(county)
            return example

        examples, count = threads.each(number, people.sizes), 0
        for county, example in enumerate(examples):
            of_person[people.span(county)] += count
            count += len(example)
        return cls(curves_of(np.concatenate(examples)), of_person, threads)


def _number_rows(groups: Ints, *columns: Floats | Ints) -> Ints:
    """Number the distinct rows from 0, by hashing: sorting millions of rows would be slow."""
    numbers: Ints = groups.astype(np.int64)
    for column in columns:
        codes, count = column, 256
        if column.dtype != np.uint8:
            codes, values = pd.factorize(column, size_hint=64)
            if (count := len(values)) == len(column):
                return codes
        if numbers.max(initial=0) >= 2**31:  # so that the product cannot overflow
            numbers = pd.factorize(numbers)[0]
        numbers = numbers * count + codes
    return pd.factorize(numbers, size_hint=256)[0]


@lean_kernel
def utility(curves: Curves, profile: int, curve: int, contacts: float) -> float:
    """Before the cost of illness."""
    county, optimal = curves.county[profile], curves.optimal[profile]
    fewest, most = curves.contact_range[county, 0], curves.contact_range[county, 1]
    lift = max(0.0, most * (most - 2 * optimal), fewest * (fewest - 2 * optimal))
    base = contacts * (2 * curves.factors[county, curve] * optimal - contacts) + lift
    base, exponent = max(0.0, base), curves.exponent[profile]
    if abs(exponent - 0.5) == 0.25:  # for the standard two, roots are faster than a power
        root = math.sqrt(base)
        return math.sqrt(root) * (root if exponent > 0.5 else 1.0)
    return float(base**exponent)


@lean_kernel
def _tabulate(start: int, stop: int, curves: Curves, curve: int, table: Floats) -> None:
    for profile in range(start, stop):
        county = curves.county[profile]
        for contacts in range(curves.allowed[county, 0], curves.allowed[county, 1] + 1):
            table[profile, contacts] = utility(curves, profile, curve, float(contacts))


@lean_kernel
def _find_peaks(start: int, stop: int, curves: Curves, peak: Ints, best: Floats) -> None:
    for profile in range(start, stop):
        county = curves.county[profile]
        fewest, most = curves.allowed[county, 0], curves.allowed[county, 1]
        for curve in range(CURVES):
            # The nearest whole number to the vertex; the lower one on a tie, despite rounding.
            vertex = curves.factors[county, curve] * curves.optimal[profile]
            contacts = min(max(int(np.ceil(vertex - 0.5 - 1e-12)), fewest), most)
            peak[profile, curve] = contacts
            best[profile, curve] = utility(curves, profile, curve, float(contacts))
