"""Charts of a sensitivity."""

import pandas as pd

from ....base.errors import InputError
from ...charts import palette
from ...charts.drawing import Chart, Spec, categories, colours, data, number, tip, title
from ...charts.marks import error_bars, mark
from ..shell.wording import drawable, in_a_sentence, outcome_axis, setting_axis
from .tables import Findings

_ALONE, _TOTAL, _CHANCE = "alone (first order)", "with the others (total)", "chance"
_COLOURS = {_ALONE: palette.SERIES[4], _TOTAL: palette.SERIES[1], _CHANCE: palette.GREY}
_MOST_POINTS = 2000


@Chart
def indices_chart(found: Findings, outcome: str | None = None) -> Spec:
    outcome, known = outcome or found.request.outcomes[0], found.request.outcomes
    if outcome not in known:
        raise InputError(f"The sensitivity has no outcome '{outcome}'. It has {', '.join(known)}.")
    indices, chance = (
        each[each.outcome == outcome] for each in (found.tables.indices, found.tables.chance)
    )
    rows = [
        (each["setting"], kind, slot, *(each[index + end] for end in ("", "_low", "_high")))
        for each in indices.sort_values("total", ascending=False).to_dict("records")
        for slot, (index, kind) in enumerate((("first_order", _ALONE), ("total", _TOTAL)))
    ]
    if found.request.runs > 1:
        rows.append((_CHANCE, _CHANCE, 0, *chance[["share", "low", "high"]].iloc[0]))
    table = pd.DataFrame(rows, columns=["setting", "kind", "slot", "share", "low", "high"])
    x, shown = number("share", "Share of the variance", "~%"), set(table.kind)
    y = categories("setting", sort=list(table.setting.unique()), axis={"labelLimit": 220})
    bars = {
        "x": x,
        "color": colours("kind", {kind: each for kind, each in _COLOURS.items() if kind in shown}),
        "tooltip": [tip("setting"), *(tip(name, form=".1%") for name in ("share", "low", "high"))],
    }
    return {
        "title": title(f"What matters for {in_a_sentence(outcome)}", "With 95% intervals."),
        "data": data(table),
        "height": 42 * table.setting.nunique(),
        "encoding": {"y": y, "yOffset": {"field": "slot", "type": "nominal"}},
        "layer": [mark("bar", bars), error_bars({"x": x}, "x", color=palette.BLACK)],
    }


@Chart
def effect_chart(found: Findings, key: str, outcome: str) -> Spec:
    """Of the points A and B alone, which are independent."""
    runs = found.tables.runs
    runs = runs[runs.point.isin((0, runs.point.max()))].head(_MOST_POINTS)
    table = pd.DataFrame({"setting": drawable(runs[key]), "outcome": runs[outcome]})
    position = {
        "x": setting_axis("setting", key, found.about.ranges[key], runs[key]),
        "y": outcome_axis("outcome", outcome),
    }
    points = mark("circle", position, color=palette.SERIES[0], opacity=0.45)
    return {"height": 200, "data": data(table), **points}
