"""A user's table of people. Its first row is person 0."""

import numpy as np
import pandas as pd

from ..layers.counties import AGE_GROUPS, Counties
from ..layers.errors import first_few
from ..layers.kernels import Floats, Ints
from ..layers.population import HIGH_CURVATURE, LOW_CURVATURE, GivenPeople
from .table import Table


def read_people(table: Table, counties: Counties, notes: list[str]) -> GivenPeople:
    table.expect(("county",), ("id", "family", "age_group", "optimal", "curvature"), notes)
    county = table.positions("county", counties.codes)
    cause = f"must be one of population.counties ({first_few(counties.codes)})"
    table.refuse("county", county < 0, cause)
    return GivenPeople(
        county=county.astype(np.int32),
        family=_families(table, county, notes) if "family" in table else None,
        age_group=_age_groups(table) if "age_group" in table else None,
        optimal=_optima(table, counties.contact_range[county]) if "optimal" in table else None,
        curvature=_exponents(table) if "curvature" in table else None,
    )


def _families(table: Table, county: Ints, notes: list[str]) -> Ints:
    label, labels = pd.factorize(table.text("family"))
    family, families = pd.factorize(county * len(labels) + label)
    if len(families) > len(labels):
        notes.append(f"{table.name}: the same family label in two counties is two families.")
    return np.asarray(family, np.int32)


def _age_groups(table: Table) -> Ints:
    group = table.positions("age_group", AGE_GROUPS)
    table.refuse("age_group", group < 0, f"must be one of {', '.join(AGE_GROUPS)}")
    return group.astype(np.uint8)


def _optima(table: Table, contact_range: Ints) -> Floats:
    optimal = table.numbers("optimal")
    outside = (optimal < contact_range[:, 0]) | (optimal > contact_range[:, 1])
    fewest, most = contact_range[np.argmax(outside)]
    cause = f"must lie in the county's range of {fewest} to {most} (population.contacts)"
    table.refuse("optimal", outside, cause)
    return optimal


def _exponents(table: Table) -> Floats:
    words = {"low": str(LOW_CURVATURE), "high": str(HIGH_CURVATURE)}
    cells = table.text("curvature").str.lower().replace(words)
    exponent = pd.to_numeric(cells, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    cause = "must be high, low, or an exponent above 0 and at most 1"
    table.refuse("curvature", ~((exponent > 0) & (exponent <= 1)), cause)
    return exponent
