"""The report's maps and table of each county's outcomes."""

import math
from typing import Any

import pandas as pd

from ...scenarios.stored.counties import (
    ATTACK_RATES,
    COUNTY_OUTCOMES,
    THIN_BELOW,
    attack_rates,
    is_thin,
)
from ...scenarios.stored.results import Results, by_county_of
from ..charts.places import county_outcome, named_apart
from ..questions.comparison import county_label, people, percent
from .page import Page

_MAPPED = ("deaths", "peak_beds")  # and the attack rate
_MOST_SHAPES = 1000  # in the maps of one outcome, beyond those of the first variant
_MOST_OPEN_ROWS = 30


def add_counties(page: Page, results: Results) -> None:
    table = by_county_of(results)
    if len(results.counties) == len(results.scenarios):
        return
    table = table.assign(thin=is_thin(table, results.counties))
    variants = list(results.scenarios)[: min(6, max(1, _MOST_SHAPES // table.county.nunique()))]
    parts = {
        name: table if name is None else table[table.variant == name] for name in results.scenarios
    }
    page.charts(
        [
            county_outcome.spec(results, outcome, name)
            for outcome in (*_MAPPED, attack_rates(results.summary)[0])
            for name in variants
            if outcome in set(parts[name].outcome) and parts[name].county.nunique() > 1
        ]
    )
    about = "Real people in each county, as in the table by_county."
    if results.summary.run.max() > 0:
        about += " Means, with the range of runs in brackets."
    if table.thin.any():
        about += (
            f" A star marks a sample too thin to say: under {THIN_BELOW} simulated people a run, "
            "found or expected."
        )
    page.paragraph(about)
    shown = [name for name in COUNTY_OUTCOMES if name in set(table.outcome)]
    rows: list[tuple[str, ...]] = []
    for name, part in parts.items():
        rows += [] if name is None else [(f"Variant {name}",)]
        rows.append(("County", "People", *(county_label(each, results.summary) for each in shown)))
        rows += _rows(part, shown)
    page.table(rows, "Every county, as a table" if len(rows) > _MOST_OPEN_ROWS else "")


def _rows(table: pd.DataFrame, shown: list[str]) -> list[tuple[str, ...]]:
    cells = {(row["county"], row["outcome"]): _cell(row) for row in table.to_dict("records")}
    counties = named_apart(table.drop_duplicates("county").set_index("county"))
    return [
        (name, f"{size:,}", *(cells.get((code, outcome), "") for outcome in shown))
        for code, name, size in counties[["name", "population"]].itertuples()
    ]


def _cell(row: dict[Any, Any]) -> str:
    if math.isnan(row["mean"]):
        return "nobody simulated"
    shown = percent if row["outcome"] in ATTACK_RATES else people
    spread = "" if math.isnan(row["low"]) else f" ({shown(row['low'])} to {shown(row['high'])})"
    star = "*" if row["thin"] else ""
    return shown(row["mean"]) + star + spread
