"""The kinds of chart that the baselines' figures are made of."""

from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import pandas as pd

from ..charts import palette
from ..charts.offline import shown_offline

Chart = Any  # Altair's kinds of chart share no base class that has their methods

_SIZE = {"width": 340, "height": 240}
_MOST_POINTS = 1000  # on a line
_DASHES = ([1, 0], [7, 4], [2, 3], [9, 3, 2, 3])


def page(*panels: Chart, columns: int = 2) -> Chart:
    joined = alt.concat(*panels, columns=columns, spacing=30)
    apart: dict[str, Any] = dict.fromkeys(("color", "strokeDash"), "independent")
    theme: dict[str, Any] = palette.THEME
    return shown_offline(joined.resolve_scale(**apart).configure(**theme))


def lines(
    table: pd.DataFrame,
    x: str,
    labels: Mapping[str, str],
    title: str,
    y_title: str,
    *,
    colours: Sequence[str] = palette.SERIES,
    x_title: str | None = None,
    points: bool = False,
    log_x: bool = False,
    zero: bool = True,
) -> Chart:
    """A line for each column in `labels`. Dashes keep lines that coincide visible."""
    stride = -(-len(table) // _MOST_POINTS)
    shown = table[[x, *labels]].iloc[::stride].set_axis(["x", *labels.values()], axis=1)
    names = list(labels.values())
    legend = alt.Legend(title=None, columns=2, symbolSize=400) if len(names) > 1 else None
    dashes = [_DASHES[place % len(_DASHES)] for place in range(len(names))]
    is_text = not pd.api.types.is_numeric_dtype(shown["x"]) or shown["x"].dtype == bool
    scale = alt.Scale(type="log" if log_x else "linear", zero=False, nice=False)
    across = alt.X("x:N", sort=None) if is_text else alt.X("x:Q", scale=scale)
    base = alt.Chart(_data(shown.melt("x")), title=title).encode(
        across.title(x_title or words(x)).axis(labelFlush=log_x, labelSeparation=0 if log_x else 6),
        alt.Y("value:Q", title=y_title, scale=alt.Scale(zero=zero)),
    )
    colour = alt.Color("variable:N", scale=alt.Scale(domain=names, range=list(colours)))
    dash = alt.StrokeDash("variable:N", scale=alt.Scale(domain=names, range=dashes))
    chart: Chart = base.mark_line().encode(colour.legend(legend), dash.legend(legend))
    if points:
        dots = base.mark_circle(opacity=1).encode(colour.legend(None))
        chart = alt.layer(chart, dots).resolve_scale(color="independent", strokeDash="independent")
    return chart.properties(**_SIZE)


def heat_map(table: pd.DataFrame, x: str, y: str, value: str, title: str) -> Chart:
    cells = table[[x, y, value]].set_axis(["x", "y", "value"], axis=1)
    axis: dict[str, Any] = {"format": ".3~g", "labelOverlap": True, "labelAngle": 0}
    legend = alt.Legend(title=None, orient="right")
    return (
        alt.Chart(_data(cells), title=title)
        .mark_rect()
        .encode(
            alt.X("x:O", title=words(x), axis=alt.Axis(**axis)),
            alt.Y("y:O", title=words(y), axis=alt.Axis(**axis), sort="descending"),
            alt.Color("value:Q", scale=alt.Scale(scheme="viridis"), legend=legend),
        )
        .properties(**_SIZE)
    )


def bifurcation(diagram: pd.DataFrame, summary: Mapping[str, Any], title: str) -> Chart:
    """The branch, with the thesis's regions of R0 marked off and numbered."""
    opens, window = summary["endemic_from"], summary["three_equilibria"] or [1.0, 1.0]
    if opens is None:
        return lines(pd.DataFrame({"r0": [0, 2], "i": 0}), "r0", {"i": "i"}, title, "Prevalence")
    low, high = max(0.0, min(opens, 1.0) - 0.1), float(diagram.r0.max())
    free = pd.DataFrame({"r0": [low, 1, 1, high], "prevalence": 0.0, "stable": [1, 1, 0, 0]})
    points = pd.concat([free.assign(part=-1 - free.stable), diagram], ignore_index=True)
    points["part"] = points.part.fillna((points.stable != points.stable.shift()).cumsum())
    points["kind"] = ["Stable" if each else "Unstable" for each in points.stable]
    across = alt.X("r0:Q", title="R0", scale=alt.Scale(domain=[low, high], nice=False))
    styles = alt.Scale(domain=["Stable", "Unstable"], range=list(_DASHES[:2]))
    legend = alt.Legend(title=None, symbolStrokeColor=palette.VERMILION, symbolSize=400)
    branch = (
        alt.Chart(_data(points), title=title)
        .mark_line(color=palette.VERMILION)
        .encode(
            across,
            alt.Y("prevalence:Q", title="Prevalence at equilibrium"),
            alt.StrokeDash("kind:N", scale=styles, legend=legend),
            detail="part:N",
            order="prevalence:Q",
        )
    )
    edges = pd.Series([low, min(opens, window[0]), *window, high])
    numbers = [0, 1, 2 if 0 < opens < 1 else 4, 3, 4]  # of the region that ends at each edge
    regions = pd.DataFrame({"r0": edges.rolling(2).mean(), "edge": edges, "name": numbers})
    marks = alt.Chart(_data(regions[edges.diff() > 0]))
    rules = marks.mark_rule(color=palette.GREY, strokeWidth=0.5).encode(x="edge:Q")
    names = marks.mark_text(y=-7, color=palette.BLACK).encode(x="r0:Q", text="name:N")
    return alt.layer(branch, rules, names).properties(**_SIZE)


def cheaper_region(diagram: pd.DataFrame, title: str) -> Chart:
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
    colours = alt.Scale(domain=names, range=[palette.SERIES[0], palette.SERIES[6]])
    return (
        alt.Chart(_data(cells), title=title)
        .mark_rect()
        .encode(
            alt.X("s:Q", title="Susceptible"),
            alt.Y("i:Q", title="Infectious"),
            alt.Color("kind:N", title=None, scale=colours),
            x2="s2:Q",
            y2="i2:Q",
        )
        .properties(width=250, height=250)
    )


def words(key: str) -> str:
    return key.replace("_", " ").capitalize()


def _data(table: pd.DataFrame) -> Any:
    """Inline, which Altair's limit on the rows of a DataFrame does not apply to."""
    return {"values": table.astype(object).where(table.notna(), None).to_dict("records")}
