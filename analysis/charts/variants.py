"""One outcome of a comparison, with the variants side by side."""

from typing import NamedTuple

import pandas as pd

from ...base.errors import InputError, suggestion
from ...scenarios.running.measures import measures_in
from ...scenarios.stored.results import Results, store_of, sweep_of
from ...scenarios.sweep import as_text
from ..questions.comparison import (
    OUTCOMES,
    comparison_of,
    label_of,
    outcome_to_draw,
    percent,
    with_interval,
)
from . import palette, panels
from .drawing import (
    Chart,
    NothingToDraw,
    Spec,
    categories,
    colours,
    data,
    number,
    sample_line,
    tip,
    title,
    variant_colours,
)
from .marks import error_bars, guide, mark


class Estimates(NamedTuple):
    table: pd.DataFrame  # variant, mean, low, high, runs_low, runs_high, text and flags
    heading: str
    label: str  # of the axis
    form: str
    lines: list[str]  # of the subtitle


def estimates(results: Results, outcome: str, paired: bool) -> Estimates:
    """Means or, if `paired`, differences. Those between shares are in percentage points."""
    if outcome not in (known := [*OUTCOMES, *measures_in(results.summary)]):
        raise InputError(f"There is no outcome '{outcome}'.{suggestion(outcome, known)}")
    if "comparison" not in store_of(results).tables:
        raise NothingToDraw("These results are not from `compare`.")
    rows, sweep = comparison_of(results), sweep_of(results)
    rows = rows[(rows.among == "all") & (rows.outcome == outcome)]
    if rows.empty:
        raise NothingToDraw(f"These results have no {outcome}.")
    columns, name = ["mean", "low", "high"], label_of(outcome, results.summary)
    ends = rows[["difference", "difference_low", "difference_high"] if paired else columns]
    is_share = OUTCOMES[outcome].shown is percent
    late = results.summary.groupby("variant").peak_on_last_day.any() & (outcome == "peak_day")
    table = rows[["variant", "runs_low", "runs_high"]].assign(
        text=[
            with_interval(outcome, mean, low, high, paired)
            for mean, low, high in ends.to_numpy().tolist()
        ],
        is_reference=(rows.variant == rows.reference) & paired,
        is_unknown=rows.variant.map(late) | (rows.reference.map(late) & paired),
    )
    table[columns] = ends.to_numpy() * (100 if paired and is_share else 1)
    lines = [sample_line(results)]
    if not paired:
        return Estimates(table, name, "Mean", "~%" if is_share else ",~r", lines)
    table.loc[table.is_reference & (rows.runs > 0), "mean"] = 0
    table.loc[table.is_reference, "text"] = "the reference"
    same = ", with all else the same" if sweep.is_within_cells else ""
    lines.insert(0, f"Difference from {sweep.reference_text}{same}.")
    return Estimates(table, name, "Percentage points" if is_share else "Difference", "+,~r", lines)


def estimate_tips(heading: str) -> list[Spec]:
    return [tip("variant", "Variant"), tip("text", heading)]


@Chart
def comparison(results: Results, outcome: str | None = None, paired: bool = False) -> Spec:
    """One outcome's means with their intervals or, if `paired`, its differences.

    The default, as in the other charts of an outcome, is the attack rate during the run.
    """
    outcome = outcome_to_draw(results, outcome)
    table, heading, label, form, lines = estimates(results, outcome, paired)
    names, sweep = table.variant.tolist(), sweep_of(results)
    table = table.assign(series=table.variant)[~table.is_reference]
    meaning = variant_colours(names)
    names = table.variant.tolist() if sweep.is_within_cells else names
    if len(sweep.axes) > 1 or len(meaning) > len(palette.SERIES):
        key = panels.roles(sweep).colour
        meaning = panels.colours_of(sweep, key) if key else {"all": palette.SERIES[0]}
        table["series"] = [
            as_text(sweep.cells[name][key]) if key else "all" for name in table.variant
        ]
    x = number("mean", label, form, scale={"zero": True})
    encoding = {
        "x": x,
        "y": categories("variant", scale={"domain": names}, axis={"labelLimit": 600}),
        "color": colours("series", meaning) | {"legend": None},
    }
    layers = [
        guide("x", 0),
        error_bars(encoding, "x", strokeWidth=3),
        mark("circle", encoding | {"tooltip": estimate_tips(heading)}, size=70, opacity=1),
    ]
    if not paired and table.runs_low.notna().any():
        runs = error_bars(encoding, "x", "runs_low", "runs_high", strokeWidth=11, opacity=0.2)
        layers.insert(1, runs)
        lines.append("Line: 95% interval of the mean. Band: range of runs.")
    if table.is_unknown.any():
        lines.append("Without a line: some runs had not peaked, so the true value is unknown.")
    return {
        "title": title(heading, *lines),
        "height": (26 if len(names) <= len(palette.SERIES) else 18) * len(names),
        "data": data(table.drop(columns=["is_reference", "is_unknown"])),
        "layer": layers,
    }
