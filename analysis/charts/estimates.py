"""One outcome of a comparison, ready to be drawn."""

from typing import NamedTuple

import pandas as pd

from ...base.errors import InputError, suggestion
from ...scenarios.stored.results import Results, store_of, sweep_of
from ..questions.comparison import (
    OUTCOMES,
    comparison_of,
    label_of,
    percent,
    with_interval,
)
from .drawing import NothingToDraw, sample_line


class Estimates(NamedTuple):
    table: pd.DataFrame  # variant, mean, low, high, runs_low, runs_high, text and flags
    heading: str
    label: str  # of the axis
    form: str
    lines: list[str]  # of the subtitle


def estimates(results: Results, outcome: str, paired: bool) -> Estimates:
    """Means or, if `paired`, differences. Those between shares are in percentage points."""
    if outcome not in OUTCOMES:
        raise InputError(f"There is no outcome '{outcome}'.{suggestion(outcome, OUTCOMES)}")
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
    same = ", with all else the same" * sweep.is_within_cells
    lines.insert(0, f"Difference from {sweep.reference_text}{same}.")
    return Estimates(table, name, "Percentage points" if is_share else "Difference", "+,~r", lines)
