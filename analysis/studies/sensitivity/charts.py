"""Charts of a sensitivity."""

import pandas as pd

from ....base.errors import InputError
from ...charts import palette
from ...charts.drawing import Chart, Spec, colours, data, number, title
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
    y = {"field": "setting", "type": "nominal", "sort": list(table.setting.unique()), "title": None}
    tips = [{"field": name, "format": ".1%"} for name in ("share", "low", "high")]
    return {
        "title": title(f"What matters for {in_a_sentence(outcome)}", "With 95% intervals."),
        "data": data(table),
        "height": 42 * table.setting.nunique(),
        "encoding": {
            "y": y | {"axis": {"labelLimit": 220}},
            "yOffset": {"field": "slot", "type": "nominal"},
        },
        "layer": [
            {
                "mark": "bar",
                "encoding": {
                    "x": x,
                    "color": colours("kind", {k: c for k, c in _COLOURS.items() if k in shown}),
                    "tooltip": [{"field": "setting"}, *tips],
                },
            },
            {
                "mark": {"type": "rule", "color": palette.BLACK},
                "encoding": {"x": x | {"field": "low"}, "x2": {"field": "high"}},
            },
        ],
    }


@Chart
def effect_chart(found: Findings, key: str, outcome: str) -> Spec:
    """Of the points A and B alone, which are independent."""
    runs = found.tables.runs
    runs = runs[runs.point.isin((0, runs.point.max()))].head(_MOST_POINTS)
    table = pd.DataFrame({"setting": drawable(runs[key]), "outcome": runs[outcome]})
    return {
        "height": 200,
        "data": data(table),
        "mark": {"type": "circle", "color": palette.SERIES[0], "opacity": 0.45},
        "encoding": {
            "x": setting_axis("setting", key, found.about.ranges[key], runs[key]),
            "y": outcome_axis("outcome", outcome),
        },
    }
