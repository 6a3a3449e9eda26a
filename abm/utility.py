"""Utility curves.

With optimum a* and exponent nu, making a contacts in state h is worth

    u_h(a) = max(0, 2 m_h a* a - a^2 + c)^nu - cost_h

where c = max(0, hi^2 - 2 a* hi, lo^2 - 2 a* lo) keeps the healthy curve at or above 0 on the
county's range [lo, hi].
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..layers.kernels import Floats, Ints, kernel, offsets
from ..layers.population import Population
from .disease import INFECTIOUS, STATES, SUSCEPTIBLE

_STATE_COUNT = len(STATES)


class Curves(NamedTuple):
    """A row for each profile: people of one county who are alike in all that their curves need."""

    county: Ints
    optimal: Floats
    exponent: Floats
    illness_cost: Floats
    contact_range: Ints  # by county
    factors: Floats  # m, by county and state


class Profiles:
    """The distinct curves of a population, with all that can be known of them in advance."""

    def __init__(self, curves: Curves, of_person: Ints) -> None:
        self.curves = curves
        self.of_person = of_person
        self.county_starts = offsets(np.bincount(curves.county, minlength=len(curves.factors)))
        actions = int(curves.contact_range.max()) + 1
        self.healthy: Floats = np.full((len(self), actions), -np.inf)  # u_s(a) where a is allowed
        self.peak: Ints = np.empty((len(self), _STATE_COUNT), np.uint8)  # the best a in each state
        self.best: Floats = np.empty((len(self), _STATE_COUNT))  # and its utility
        _tabulate(curves, self.healthy, self.peak, self.best)

    def __len__(self) -> int:
        return len(self.curves.county)

    @classmethod
    def of(cls, people: Population, illness_cost: tuple[float, ...], factors: Floats) -> "Profiles":
        of_person = np.empty(len(people), np.int32)
        cost_by_age = np.array(illness_cost)
        examples, count = [], 0
        for county in np.flatnonzero(people.sizes).tolist():
            residents = people.residents(county)
            columns = [people.optimal[residents], people.curvature[residents]]
            if len(set(illness_cost)) > 1:
                columns.append(cost_by_age[people.age_group[residents]])
            profile = _number_rows(columns)
            example = np.empty(profile.max() + 1, np.int64)
            example[profile] = residents
            examples.append(example)
            of_person[residents] = count + profile
            count += len(example)
        example = np.concatenate(examples)
        curves = Curves(
            people.county[example],
            people.optimal[example],
            people.curvature[example],
            cost_by_age[people.age_group[example]],
            people.counties.contact_range,
            np.column_stack([np.ones(len(factors)), factors]),
        )
        return cls(curves, of_person)


def _number_rows(columns: list[Floats]) -> Ints:
    """Number the distinct rows from 0, by hashing: sorting millions of rows would be slow."""
    numbers = pd.factorize(columns[0])[0]
    for column in columns[1:]:
        codes, distinct = pd.factorize(column)
        numbers = pd.factorize(numbers * len(distinct) + codes)[0]
    return numbers


@kernel
def utility(curves: Curves, profile: int, state: int, contacts: float) -> float:
    county, optimal = curves.county[profile], curves.optimal[profile]
    fewest, most = curves.contact_range[county, 0], curves.contact_range[county, 1]
    lift = max(0.0, most * (most - 2 * optimal), fewest * (fewest - 2 * optimal))
    base = contacts * (2 * curves.factors[county, state] * optimal - contacts) + lift
    cost = curves.illness_cost[profile] if state == INFECTIOUS else 0.0
    return float(max(0.0, base) ** curves.exponent[profile] - cost)


@kernel
def _tabulate(curves: Curves, healthy: Floats, peak: Ints, best: Floats) -> None:
    for profile, county in enumerate(curves.county):
        fewest, most = curves.contact_range[county, 0], curves.contact_range[county, 1]
        for contacts in range(fewest, most + 1):
            healthy[profile, contacts] = utility(curves, profile, SUSCEPTIBLE, float(contacts))
        for state in range(_STATE_COUNT):
            # The nearest whole number to the vertex; the lower one on a tie, despite rounding.
            vertex = curves.factors[county, state] * curves.optimal[profile]
            contacts = min(max(int(np.ceil(vertex - 0.5 - 1e-12)), fewest), most)
            peak[profile, state] = contacts
            best[profile, state] = utility(curves, profile, state, float(contacts))
