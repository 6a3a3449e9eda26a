"""The twin's people: expected numbers by age group and class.

A class is a county, a place in the order in which people put on masks, an optimum, a curvature and
a level of caution. The classes of one county and place form a cell, and stand together.
"""

import numpy as np
import pandas as pd

from ...abm.disease.course import Disease
from ...abm.settings.interventions import is_off
from ...abm.settings.population import exponents_of
from ...abm.settings.scenario import Scenario, county_sizes, inputs_of
from ...abm.settings.schedule import Schedule
from ...abm.society.caution import caution_factors
from ...abm.society.utility import Curves, Profiles
from ...base.arrays import offsets
from ...base.kernels import Floats, Ints
from ...layers.counties import ADULT, AGE_GROUPS
from ...layers.population import GROUP_EDGES, Population

AGES = len(AGE_GROUPS)


class Classes:
    def __init__(self, scenario: Scenario, disease: Disease) -> None:
        inputs, behavior = inputs_of(scenario), scenario.behavior
        counties, self.county_sizes = inputs.counties, county_sizes(scenario)
        traits, size = _listed(scenario) if inputs.people else _expected(scenario)
        edges = np.unique([0.0, 1.0, *mask_shares(scenario)])
        self.caution_factors = caution_factors(behavior.caution_spread)
        ranks, levels = len(edges) - 1, len(self.caution_factors)
        rank, trait, level = np.indices((ranks, len(traits), levels)).reshape(3, -1)
        cell = traits[trait, 0].astype(np.int64) * ranks + rank
        order = np.argsort(cell, kind="stable")
        county, optimal, exponent = traits[trait[order]].T
        self.county: Ints = county.astype(np.int32)
        self.size: Floats = np.ascontiguousarray((size[:, trait] * np.diff(edges)[rank])[:, order])
        self.size /= levels
        self.cell_starts = offsets(np.bincount(cell, minlength=len(counties) * ranks))
        self.cell_county = np.repeat(np.arange(len(counties)), ranks)
        self.mask_rank = np.tile(edges[:-1], len(counties))  # by cell

        age = np.repeat(np.arange(AGES, dtype=np.uint8), len(county))
        curves = Curves(
            np.tile(self.county, AGES),
            age,
            np.zeros_like(age),  # contact groups matter only to the agents' tally
            np.tile(optimal, AGES),
            np.tile(exponent, AGES),
            np.array(behavior.illness_cost)[age],
            counties.contact_range,
            counties.contact_range,
            np.column_stack([np.ones(len(counties)), inputs.optimum_factors]),
            np.tile(level[order].astype(np.uint8), AGES),
            disease.fatality * behavior.death_cost,
        )
        self.profiles = Profiles(curves, np.arange(len(age), dtype=np.int32))
        self._alike = (trait * levels + level)[order]  # whatever their masks

    def decisions(self, ages_differ: bool) -> tuple[Ints, Ints]:
        """A profile for each distinct decision, and each profile's place among those."""
        ages = np.arange(AGES)[:, None] * ages_differ * len(self._alike)
        return np.unique((ages + self._alike).ravel(), return_index=True, return_inverse=True)[1:]

    def by_age(self, values: Floats) -> Floats:
        """Totals by county and age group."""
        totals = [np.bincount(self.county, each, len(self.county_sizes)) for each in values]
        return np.column_stack(totals).astype(np.float64)


def mask_shares(scenario: Scenario) -> set[float]:
    tables = (each for each in scenario.interventions if each.kind == "masks" and not is_off(each))
    found = (Schedule(scenario, each).values("share", np.arange(scenario.days)) for each in tables)
    return {share for shares in found for share in np.unique(shares[~np.isnan(shares)]).tolist()}


def by_curve(table: Ints) -> Floats:
    """A table by profile and curve, with the axes (curve, age group, class)."""
    return np.ascontiguousarray(table.T.reshape(table.shape[1], AGES, -1), np.float64)


def _expected(scenario: Scenario) -> tuple[Floats, Floats]:
    """The county, optimum and curvature of each class, and the sizes that the draws average to."""
    counties, sizes = inputs_of(scenario).counties, county_sizes(scenario)
    traits, people = [], []
    for county in np.flatnonzero(sizes).tolist():
        fewest, most = counties.contact_range[county].tolist()
        cuts = (np.arange(fewest, most + 2) - 0.5 - fewest) / max(most - fewest, 1e-9)
        below = ((cuts[:, None] - GROUP_EDGES[:-1]) / np.diff(GROUP_EDGES)).clip(0, 1)
        groups = np.diff([0, *np.cumsum(counties.contact_shares[county])[:2].clip(max=1), 1])
        chance = np.diff(below, axis=0) * groups  # by optimum and contact group
        ages, high = counties.age_shares[county].copy(), counties.high_curvature[county]
        ages[ADULT] += 1 - ages.sum()
        for exponent, shares in (
            (scenario.population.low_exponent, chance @ (1 - high)),
            (scenario.population.high_exponent, chance @ high),
        ):
            for place in np.flatnonzero(shares).tolist():
                traits.append((county, fewest + place, exponent))
                people.append(sizes[county] * shares[place] * ages.clip(min=0))
    return np.array(traits, np.float64), np.array(people).T


def _listed(scenario: Scenario) -> tuple[Floats, Floats]:
    """The classes of a table of people. Columns that it lacks are drawn, as in the first run."""
    inputs = inputs_of(scenario)
    sizes, exponents = county_sizes(scenario), exponents_of(scenario.population)
    people = Population(inputs.counties, sizes, scenario.seed, inputs.people, exponents)
    columns = ("county", "optimal", "curvature", "age_group")
    counts = pd.DataFrame({name: getattr(people, name)[:] for name in columns}).value_counts()
    table = counts.unstack(fill_value=0).sort_index().reindex(columns=range(AGES), fill_value=0)
    return table.index.to_frame().to_numpy(np.float64), table.to_numpy(np.float64).T
