"""Variants side by side."""

from ...scenarios.stored.results import Results, sweep_of
from ...scenarios.sweep import as_text
from ..questions.comparison import outcome_to_draw
from . import palette, panels
from .drawing import Chart, Spec, colours, data, number, title, variant_colours
from .estimates import estimates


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
    y = {
        "field": "variant",
        "type": "nominal",
        "title": None,
        "scale": {"domain": names},
        "axis": {"labelLimit": 600},
    }
    shared = {"y": y, "color": {**colours("series", meaning), "legend": None}}
    tips = [{"field": "variant", "title": "Variant"}, {"field": "text", "title": heading}]
    layers: list[Spec] = [
        {"mark": {"type": "rule", "color": palette.GREY}, "encoding": {"x": {"datum": 0}}},
        {
            "mark": {"type": "rule", "strokeWidth": 3},
            "encoding": {**shared, "x": {**x, "field": "low"}, "x2": {"field": "high"}},
        },
        {
            "mark": {"type": "circle", "size": 70, "opacity": 1},
            "encoding": {**shared, "x": x, "tooltip": tips},
        },
    ]
    if not paired and table.runs_low.notna().any():
        ends_of_runs = {"x": {**x, "field": "runs_low"}, "x2": {"field": "runs_high"}}
        mark = {"type": "rule", "strokeWidth": 11, "opacity": 0.2}
        layers.insert(1, {"mark": mark, "encoding": shared | ends_of_runs})
        lines.append("Line: 95% interval of the mean. Band: range of runs.")
    if table.is_unknown.any():
        lines.append("Without a line: some runs had not peaked, so the true value is unknown.")
    return {
        "title": title(heading, *lines),
        "height": (26 if len(names) <= len(palette.SERIES) else 18) * len(names),
        "data": data(table.drop(columns=["is_reference", "is_unknown"])),
        "layer": layers,
    }
