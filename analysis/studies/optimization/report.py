"""A search for a policy in words and on a page."""

from typing import Any

import numpy as np
import pandas as pd

from ...display.page import Page, Rows, Summary
from ...questions.comparison import COUNTS, OUTCOMES, percent, with_interval
from ..shell.ranges import cell_text
from ..shell.wording import in_a_sentence, short_names
from .charts import front_chart
from .front import excess
from .remarks import remarks
from .tables import Findings

_MOST_SHOWN = 15


def report_page(found: Findings) -> Page:
    words, tables, request = summary(found), found.tables, found.request
    page, first = words.page(), request.minimize[0]
    if len(request.outcomes) > 1:
        page.charts([front_chart.spec(found, name, first) for name in request.outcomes[1:]])
    for remark in words.remarks:
        page.paragraph(remark)
    page.heading("The settings")
    ranges = found.about.ranges
    page.table(
        [("Setting", "Range"), *((key, each.text) for key, each in ranges.items())], has_header=True
    )
    page.charts([front_chart.spec(found, key, first) for key in ranges])
    page.heading("The candidates")
    page.paragraph("Each is saved as a scenario, in policies/NUMBER.toml.")
    verdicts = ("Verdict", *tables.candidates.verdict)
    rows = [
        (*row, each) for row, each in zip(_rows(found, tables.candidates), verdicts, strict=True)
    ]
    page.table(
        rows, f"All {len(tables.candidates):,}, with those that were dropped", has_header=True
    )
    return page


def summary(found: Findings) -> Summary:
    request, front, more = found.request, found.tables.front, []
    heading, shown = "The front" if len(request.minimize) > 1 else "The best policy", front
    if front.empty:
        heading = "No policy found keeps the limits. These come nearest"
        if not excess(found.tables.as_given, request.limits).any():
            heading = "The scenario as given keeps the limits. Of the others, these come nearest"
        order = excess(found.tables.candidates, request.limits).argsort(kind="stable")
        shown = found.tables.candidates.iloc[order[:_MOST_SHOWN]]
    if len(shown) > _MOST_SHOWN:
        more = [f"The table shows {_MOST_SHOWN} of {len(shown):,} policies, evenly spread."]
        shown = shown.iloc[np.linspace(0, len(shown) - 1, _MOST_SHOWN).round().astype(int)]
    rows = _rows(found, shown) + _rows(found, found.tables.as_given)[1:]
    subtitle = "Least " + " and ".join(map(in_a_sentence, request.minimize))
    for name, most in request.limits.items():
        limit = f"{100 * most:.10g}%" if OUTCOMES[name].shown is percent else f"{most:,.10g}"
        subtitle += f"; {in_a_sentence(name)} at most {limit}"
    return Summary(found.about.base.name, subtitle, {heading: rows}, [*more, *remarks(found)])


def _rows(found: Findings, policies: pd.DataFrame) -> Rows:
    request, keys = found.request, short_names(list(found.about.ranges))
    real = (f"real_{name}" for name in request.outcomes if name in COUNTS)
    names = list(dict.fromkeys([*request.outcomes, *real]))
    counts_runs = bool(request.limits and request.confirm)

    def cells(row: dict[Any, Any]) -> tuple[str, ...]:
        ends = ([row.get(f"{end}_{name}", np.nan) for end in ("low", "high")] for name in names)
        kept = (
            [f"{row['within_limits'] * request.confirm:.0f} of {request.confirm}"]
            if counts_runs
            else []
        )
        return (
            str(row.get("policy", "As given")),
            *(cell_text(row.get(key, "")) for key in keys),
            *(with_interval(name, row[name], *own) for name, own in zip(names, ends, strict=True)),
            *kept,
        )

    labels = [OUTCOMES[name].label for name in names]
    if counts_runs:
        labels.append("Runs within the limits")
    return [("Policy", *keys.values(), *labels), *map(cells, policies.to_dict("records"))]
