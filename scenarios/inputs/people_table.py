"""A user's table of people. Its first row is person 0."""

import numpy as np
import pandas as pd

from ...base.kernels import Floats, Ints
from ...layers.counties import AGE_GROUPS, MOST_CONTACTS, Counties
from ...layers.population import GivenPeople
from ..reading.columns import COUNTY_CODE, COUNTY_NAME, STATE, Vocabulary, simplified
from ..reading.numbers import parsed
from ..reading.strata import bands, parts_by_group
from ..reading.table import Table
from .counties.places import as_digits, require_located

AGE_GROUP_NAMES = ("agegroup|idtoage|agegrp|ageband", "age|ageyears|edad")
PEOPLE_COLUMNS = Vocabulary(
    {
        "county": (COUNTY_CODE[0], *COUNTY_CODE[2:]),  # a bare "code" would be the person's
        "name": COUNTY_NAME,
        "state": STATE,
        "id": ("(person|agent|node)(id)?|pid",),
        "family": ("idtofamily|familyid|household(id)?|hh(id)?|hid",),
        "age_group": AGE_GROUP_NAMES,
        "optimal": ("idtooptimal|optimum|optimalcontacts",),
        "curvature": ("idtocurvature|exponent",),
    },
    added={
        "county": ("stcotrbg|(census)?(tract|blockgroup|block)(fips|id|code)?",),
        "id": ("spid|syntheticpid",),
        "family": ("sphhid|synthetichid",),
        "age_group": ("agep",),
    },
)
_AGE_WORDS = {
    word: group
    for group, words in enumerate(
        (
            "017 0to17 under18 child children",
            "1864 18to64 adult adults",
            "65plus 65andover 65orolder senior seniors",
        )
    )
    for word in words.split()
}


def read_people(table: Table, counties: Counties, exponents: tuple[float, float]) -> GivenPeople:
    table.recognise(PEOPLE_COLUMNS)
    if len(counties) == 1 and "county" not in table and "name" not in table:
        county = np.zeros(len(table), np.int64)
        table.note(f"there is no column of counties, so everyone lives in {counties.codes[0]}.")
    else:
        county = require_located(table, counties)
    table.note_unused(PEOPLE_COLUMNS)
    return GivenPeople(
        county=county.astype(np.int32),
        family=_families(table, county) if "family" in table else None,
        age_group=_age_groups(table) if "age_group" in table else None,
        optimal=_optima(table, counties.contact_range[county]) if "optimal" in table else None,
        curvature=_exponents(table, *exponents) if "curvature" in table else None,
    )


def _families(table: Table, county: Ints) -> Ints:
    label, labels = pd.factorize(as_digits(table.text("family")))
    family, families = pd.factorize(county * len(labels) + label)
    if len(families) > len(labels):
        table.note("the same family label in two counties is two families.")
    return np.asarray(family, np.int32)


def age_groups_named(cells: "pd.Series[str]") -> Ints:
    """-1 where a cell names none. A bare number never does."""
    numbers, texts = pd.factorize(cells)
    words = ("" if text.isdigit() else simplified(text.replace("+", "plus")) for text in texts)
    return np.array([_AGE_WORDS.get(word, -1) for word in words])[numbers]


def _within_groups(cells: "pd.Series[str]") -> Ints:
    """For bands such as 5-9 or 85+, and years among them. -1 where one spans two groups."""
    numbers, texts = pd.factorize(cells)
    parts = parts_by_group(bands(list(texts)))
    return np.asarray(np.where(parts.max(axis=1) == 1, parts.argmax(axis=1), -1)[numbers])


def _age_groups(table: Table) -> Ints:
    cells, cause = table.text("age_group"), f"must be one of {', '.join(AGE_GROUPS)}"
    group = age_groups_named(cells)
    is_band = cells.str.contains("[0-9] ?(?:[-+\u2013]|to|and|or)").to_numpy(bool)
    if (is_band & (group < 0)).any():
        group, cause = _within_groups(cells), f"must lie within one of {', '.join(AGE_GROUPS)}"
    elif (group < 0).all() and not np.isnan(parsed(cells[:1], ".")).any():
        ages = table.numbers("age_group", 0, 125)
        is_grouped = "group" in simplified(table.heading("age_group"))
        if ages.max() > 17 and not is_grouped:
            group = np.searchsorted([18, 65], ages, "right")
            table.form.append("ages in years")
        elif (found := set(np.unique(ages))) in ({0, 1, 2}, {1, 2, 3}):
            group = (ages - min(found)).astype(np.int64)
            table.note(f"the age groups are taken as numbered from {min(found):g}, youngest first.")
    table.refuse("age_group", group < 0, cause)
    return group.astype(np.uint8)


def _optima(table: Table, contact_range: Ints) -> Floats:
    optimal = table.numbers("optimal", most=MOST_CONTACTS)
    outside = (optimal < contact_range[:, 0]) | (optimal > contact_range[:, 1])
    fewest, most = contact_range[np.argmax(outside)]
    cause = f"must lie in the county's range of {fewest} to {most} (population.contacts)"
    table.refuse("optimal", outside, cause)
    return optimal


def _exponents(table: Table, low: float, high: float) -> Floats:
    words = {"low": str(low), "high": str(high)}
    cells = table.text("curvature").str.lower().replace(words)
    exponent = parsed(cells.str.replace(",", ".", regex=False), ".")  # too small for thousands
    cause = "must be high, low, or an exponent above 0 and at most 1"
    table.refuse("curvature", ~((exponent > 0) & (exponent <= 1)), cause)
    return exponent
