"""The kinds of chart that the baselines' figures are made of."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ..charts import palette
from ..charts.drawing import Chart, Spec, categories, colours, data
from ..charts.marks import mark

_SIZE = {"width": 340, "height": 240}
_OWN_LEGENDS = {"scale": {"color": "independent", "strokeDash": "independent"}}
_MOST_POINTS = 1000  # on a line
_DIGITS = 17  # all of a float's, since a line may vary only in its later ones
_DASHES = ([1, 0], [7, 4], [2, 3], [9, 3, 2, 3])


@Chart
def page(*panels: Spec, columns: int = 2) -> Spec:
    return {"concat": list(panels), "columns": columns, "spacing": 30, "resolve": _OWN_LEGENDS}


def lines(
    table: pd.DataFrame,
    x: str,
    labels: Mapping[str, str],
    title: str,
    y_title: str,
    *,
    shades: Sequence[str] = palette.SERIES,
    x_title: str | None = None,
    points: bool = False,
    log_x: bool = False,
    zero: bool = True,
) -> Spec:
    """A line for each column in `labels`. Dashes keep lines that coincide visible."""
    stride = -(-len(table) // _MOST_POINTS)
    shown = table[[x, *labels]].iloc[::stride].set_axis(["x", *labels.values()], axis=1)
    names = list(labels.values())
    legend = {"columns": 2, "symbolSize": 400} if len(names) > 1 else None
    axis = {"labelFlush": log_x, "labelSeparation": 0 if log_x else 6}
    if pd.api.types.is_numeric_dtype(shown["x"]) and shown["x"].dtype != bool:
        scale = {"type": "log" if log_x else "linear", "zero": False, "nice": False}
        across = _number("x", x_title or words(x), axis=axis, scale=scale)
    else:
        across = categories("x", x_title or words(x), axis=axis, sort=None)
    position = {"x": across, "y": _number("value", y_title, scale={"zero": zero})}
    colour = colours("variable", dict(zip(names, itertools.cycle(shades))))
    dash = colours("variable", dict(zip(names, itertools.cycle(_DASHES))))
    style = {"color": colour | {"legend": legend}, "strokeDash": dash | {"legend": legend}}
    layers = [mark("line", position | style)]
    if points:
        layers.append(mark("circle", position | {"color": colour | {"legend": None}}, opacity=1))
    return _panel(title, shown.melt("x"), *layers) | {"resolve": _OWN_LEGENDS}


def heat_map(table: pd.DataFrame, x: str, y: str, value: str, title: str) -> Spec:
    cells = table[[x, y, value]].set_axis(["x", "y", "value"], axis=1)
    axis = {"format": ".3~g", "labelOverlap": True, "labelAngle": 0}
    encoding = {
        "x": categories("x", words(x), type="ordinal", axis=axis),
        "y": categories("y", words(y), type="ordinal", axis=axis, sort="descending"),
        "color": _number("value", None, scale={"scheme": "viridis"}, legend={"orient": "right"}),
    }
    return _panel(title, cells, mark("rect", encoding))


def bifurcation(diagram: pd.DataFrame, summary: Mapping[str, Any], title: str) -> Spec:
    """The branch, with the thesis's regions of R0 marked off and numbered."""
    opens, window = summary["endemic_from"], summary["three_equilibria"] or [1.0, 1.0]
    if opens is None:
        return lines(pd.DataFrame({"r0": [0, 2], "i": 0}), "r0", {"i": "i"}, title, "Prevalence")
    low, high = max(0.0, min(opens, 1.0) - 0.1), float(diagram.r0.max())
    free = pd.DataFrame({"r0": [low, 1, 1, high], "prevalence": 0.0, "stable": [1, 1, 0, 0]})
    points = pd.concat([free.assign(part=-1 - free.stable), diagram], ignore_index=True)
    points["part"] = points.part.fillna((points.stable != points.stable.shift()).cumsum())
    points["kind"] = ["Stable" if each else "Unstable" for each in points.stable]
    dash = colours("kind", {"Stable": _DASHES[0], "Unstable": _DASHES[1]})
    branch = {
        "x": _number("r0", "R0", scale={"domain": [low, high], "nice": False}),
        "y": _number("prevalence", "Prevalence at equilibrium"),
        "strokeDash": dash
        | {"legend": {"symbolStrokeColor": palette.VERMILION, "symbolSize": 400}},
        "detail": categories("part"),
        "order": _number("prevalence", None),
    }
    edges = pd.Series([low, min(opens, window[0]), *window, high])
    numbers = [0, 1, 2 if 0 < opens < 1 else 4, 3, 4]  # of the region that ends at each edge
    regions = pd.DataFrame({"r0": edges.rolling(2).mean(), "edge": edges, "name": numbers})
    rules = mark("rule", {"x": _number("edge", "R0")}, color=palette.GREY, strokeWidth=0.5)
    names = mark(
        "text", {"x": _number("r0", "R0"), "text": {"field": "name"}}, y=-7, color=palette.BLACK
    )
    borders = {"data": data(regions[edges.diff() > 0], _DIGITS), "layer": [rules, names]}
    return _panel(title, points, mark("line", branch, color=palette.VERMILION), borders)


def cheaper_region(diagram: pd.DataFrame, title: str) -> Spec:
    half, names = diagram.susceptible.min(), ["Avoidance is cheaper", "Not at every level"]
    cells = pd.DataFrame(
        {
            "s": diagram.susceptible - half,
            "s2": diagram.susceptible + half,
            "i": diagram.infectious - half,
            "i2": diagram.infectious + half,
            "kind": [names[not each] for each in diagram.avoidance_cheaper],
        }
    )
    encoding = {
        "x": _number("s", "Susceptible"),
        "x2": {"field": "s2"},
        "y": _number("i", "Infectious"),
        "y2": {"field": "i2"},
        "color": colours("kind", {names[0]: palette.SERIES[0], names[1]: palette.SERIES[6]}),
    }
    return _panel(title, cells, mark("rect", encoding)) | {"width": 250, "height": 250}


def words(key: str) -> str:
    return key.replace("_", " ").capitalize()


def _number(field: str, title: str | None, **more: Any) -> Spec:
    """Vega chooses its ticks and their format, since a setting may be of any size."""
    return {"field": field, "type": "quantitative", "title": title, **more}


def _panel(title: str, table: pd.DataFrame, *layers: Spec) -> Spec:
    return {"title": title, **_SIZE, "data": data(table, _DIGITS), "layer": list(layers)}
