"""An outcome against the varied keys: as lines, or as a heat map."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...scenarios.stored.results import Results, sweep_of
from ...scenarios.sweep import Sweep, as_text
from ..questions.comparison import OUTCOMES, outcome_to_draw, percent
from . import palette, panels
from .drawing import (
    Chart,
    NothingToDraw,
    Spec,
    categories,
    data,
    dates,
    gradient,
    in_full,
    number,
    room_for_legend,
    title,
    when,
)
from .marks import error_bars, guide, mark
from .variants import estimate_tips, estimates

_MOST_TICKS = 8
_LOGARITHMIC_FROM = 10  # the last value over the first
_LETTER, _ROW = 7, 28  # pixels


@Chart
def sweep(
    results: Results, outcome: str | None = None, paired: bool = False, *, x: str | None = None
) -> Spec:
    """One outcome's means, or if `paired` its differences, against the varied key `x`.

    Another key has the colours, and the rest have panels. `x` is by default the key with the most
    numbers or dates. Other values are not joined by lines.
    """
    outcome = outcome_to_draw(results, outcome)
    table, heading, label, form, lines = estimates(results, outcome, paired)
    grid = sweep_of(results)
    along, key = panels.roles(grid, x and grid.key(x, "x"))
    meaning = panels.colours_of(grid, key) if key else {"all": palette.SERIES[0]}
    table["series"] = _texts(grid, table, key) if key else "all"
    table["x"], position = _axis(grid, table, along)
    # A few pixels apart, so that no interval hides another.
    apart = (
        min(3, 12 / len(meaning)) if panels.is_ordered(grid, along) else min(12, 45 / len(meaning))
    )
    table["shift"] = apart * (table.series.map(list(meaning).index) - (len(meaning) - 1) / 2)
    shift = {"expr": "datum.shift"}
    encoding = {
        **position,
        "y": number("mean", label, form, scale={"zero": True}),
        "color": panels.series_colour(meaning, key and grid.label(key)),
    }
    faint = when("datum.is_unknown == 'True'", 0.3, {"value": 1})
    points = encoding | {"fillOpacity": faint, "tooltip": estimate_tips(heading)}
    layers = [
        error_bars(encoding, strokeWidth=1.5, xOffset=shift),
        mark("point", points, filled=True, size=45, opacity=1, xOffset=shift),
    ]
    if panels.is_ordered(grid, along):
        layers.insert(0, mark("line", encoding, xOffset=shift))
    if paired:
        layers.insert(0, guide("y", 0))
    if table.low.notna().any():
        lines.append("Bars: 95% interval of the mean.")
    if table.is_unknown.any():
        lines.append("Faint: some runs had not peaked, so the true value is unknown.")
    rest = [each for each in grid.axes if each not in (along, key)]
    parts = [
        (panel, {"data": data(table[table.variant.isin(panel.variants)]), "layer": layers})
        for panel in panels.panels_of(grid, rest)
    ]
    return {
        "title": title(heading, *lines),
        **panels.arranged(parts, panels.columns_of(grid, rest)),
        **room_for_legend(meaning),
    }


def _texts(grid: Sweep, table: pd.DataFrame, key: str) -> list[str]:
    return [as_text(grid.cells[name][key]) for name in table.variant]


def _categories(grid: Sweep, key: str, field: str) -> Spec:
    values = sorted(grid.values[key]) if panels.is_ordered(grid, key) else grid.values[key]
    labels = list(map(as_text, values))
    is_long = field == "x" and len(labels) * max(map(len, labels)) > 33
    axis = {"labelAngle": -35 if is_long else 0, "labelLimit": 300, "grid": False}
    scale = {"domain": labels[::-1] if field == "y" and panels.is_ordered(grid, key) else labels}
    return categories(field, grid.label(key), scale=scale, axis=axis)


def _axis(grid: Sweep, table: pd.DataFrame, key: str) -> tuple[Any, Spec]:
    """Each variant's place, and the encoding."""
    places, label = [grid.cells[name][key] for name in table.variant], grid.label(key)
    if grid.is_dated(key):
        dated: Spec = dates("x") | {"title": label, "scale": {"type": "utc", "padding": 12}}
        days = [pd.Timestamp(day).value // 10**6 for day in sorted(grid.values[key])]
        dated["axis"] |= {"values": days, "labelOverlap": "greedy", "labelFlush": False}
        return pd.to_datetime(places), {"x": dated}
    if not grid.is_numeric(key):
        return _texts(grid, table, key), {"x": _categories(grid, key, "x")}
    values = np.sort(grid.values[key])
    is_spread = len(values) > 2 and 0 < _LOGARITHMIC_FROM * values[0] <= values[-1]
    is_log = is_spread and np.diff(np.log(values)).max() / math.log(values[-1] / values[0]) < (
        np.diff(values).max() / np.ptp(values)
    )
    axis: Spec = {
        "format": in_full(",~r"),
        "labelOverlap": "greedy",
        "labelFlush": False,
        "grid": False,
    }
    if len(values) <= _MOST_TICKS or is_log:
        axis["values"] = values.tolist()
    scale = {"type": "log"} if is_log else {"zero": False}
    x = number("x", f"{label} (log scale)" if is_log else label, axis=axis)
    return places, {"x": x | {"scale": scale | {"padding": 12, "nice": False}}}


@Chart
def heat_map(
    results: Results,
    outcome: str | None = None,
    paired: bool = False,
    *,
    x: str | None = None,
    y: str | None = None,
) -> Spec:
    """One outcome's means, or if `paired` its differences, over the varied keys `x` and `y`.

    Any further keys have panels.
    """
    outcome = outcome_to_draw(results, outcome)
    table, heading, label, form, lines = estimates(results, outcome, paired)
    grid = sweep_of(results)
    across, down = _two_keys(grid, x and grid.key(x, "x"), y and grid.key(y, "y"))
    table["x"], table["y"] = _texts(grid, table, across), _texts(grid, table, down)
    is_chance = (table.low <= 0) & (table.high >= 0) & (table.low < table.high) & paired
    table["shown"] = [
        _cell(row, outcome, paired, chance)
        for row, chance in zip(table.to_dict("records"), is_chance, strict=True)
    ]
    # What is unknown must not set the scale, or pass for a finding.
    table["mean"] = table["mean"].mask(table.is_unknown | table.is_reference)
    least, most = np.nan_to_num([table["mean"].min(), table["mean"].max()]).tolist()
    reach = max(-least, most) or 1
    low, high = (-reach, reach) if paired else (least, most if most > least else least + reach)
    table["depth"] = table["mean"].abs() / reach if paired else (table["mean"] - low) / (high - low)
    scale = {"scheme": "blueorange" if paired else "oranges", "domain": [low, high]}
    shades = gradient("mean", label, form, scale, tickCount=3, labelSeparation=8)
    colour = when("!isValid(datum.mean)", "#eee", shades)
    ink = when(f"datum.depth > {0.7 if paired else 0.6}", "white", {"value": palette.BLACK})
    cells = {
        "x": _categories(grid, across, "x"),
        "y": _categories(grid, down, "y"),
        "tooltip": estimate_tips(heading),
    }
    layers = [
        mark("rect", cells | {"color": colour}, stroke="white", invalid=None),
        mark("text", cells | {"text": {"field": "shown"}, "color": ink}, fontSize=11),
    ]
    if is_chance.any():
        lines.append("In brackets: the 95% interval holds zero.")
    if (table.is_unknown & ~table.is_reference).any():
        lines.append("?: some runs had not peaked, so the true value is unknown.")
    rest, parts = [each for each in grid.axes if each not in (across, down)], []
    for panel in panels.panels_of(grid, rest):
        rows = table[table.variant.isin(panel.variants)]
        if not rows.is_reference.all():
            height = max(_ROW * len(grid.values[down]), 6 * len(grid.label(down)))
            parts.append((panel, {"data": data(rows), "layer": layers, "height": height}))
    needed = len(grid.values[across]) * (_LETTER * int(table.shown.str.len().max()) + 4)
    columns = panels.columns_of(grid, rest)
    if rest and grid.is_within_cells and set(grid.reference) == {rest[-1]}:
        columns = max(columns - 1, 1)  # the reference has no panel
    axis = 65 + 6 * int(table.y.str.len().max())
    return {
        "title": title(heading, *lines),
        **panels.arranged(parts, columns, max(needed, 150), axis),
    }


def _two_keys(grid: Sweep, x: str | None, y: str | None) -> tuple[str, str]:
    if len(grid.axes) < 2:
        raise NothingToDraw("A heat map needs two varied keys.")
    if x and x == y:
        raise InputError(f"x and y are both {x}. Name two keys.")
    along, coloured = panels.roles(grid, x)
    free = [key for key in grid.axes if key not in (x, y)]
    free.sort(key=lambda key: (key != along, key == coloured, not panels.is_ordered(grid, key)))
    return x or free.pop(0), y or free.pop(0)


def _cell(row: dict[Any, Any], outcome: str, paired: bool, is_chance: bool) -> str:
    if row["is_reference"]:
        return "ref."
    if row["is_unknown"] or math.isnan(row["mean"]):
        return "?" if row["is_unknown"] else "n/a"
    shown, mean = OUTCOMES[outcome].shown, row["mean"]
    if not paired:
        return shown(mean)
    text = shown(mean / 100)[:-1] if shown is percent else shown(mean)
    if mean > 0:
        text = f"+{text}"
    return f"({text})" if is_chance else text
