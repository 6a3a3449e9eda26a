"""Charts of a search for a policy."""

import pandas as pd

from ....base.errors import InputError, suggestion
from ...charts import palette
from ...charts.drawing import Chart, Spec, colours, data, date_tip, tip, title, when
from ...charts.marks import error_bars, limit, mark, only
from ...questions.comparison import OUTCOMES
from ..shell.ranges import cell_text
from ..shell.wording import drawable, outcome_axis, setting_axis
from .tables import ON_THE_FRONT, Findings

_LIGHT = "#C8C8C8"
_TRIED, _DROPPED, _GIVEN = "tried", "dropped", "as given"


@Chart
def front_chart(found: Findings, x: str | None = None, y: str | None = None) -> Spec:
    tables, request, ranges = found.tables, found.request, found.about.ranges
    y = y or request.minimize[0]
    x = x or next(name for name in (*request.outcomes, *ranges) if name != y)
    outcomes = dict.fromkeys([*OUTCOMES, *request.outcomes])
    known = [*ranges, *(name for name in outcomes if name in tables.candidates)]
    for name in {x, y} - set(known):
        hint = suggestion(name, known) or f" It has {', '.join(known)}."
        raise InputError(f"The search has no outcome or setting '{name}'.{hint}")
    tried = f"{_TRIED} on the twin" if request.twin else _TRIED
    best = ON_THE_FRONT if len(request.minimize) > 1 else "best"
    parts = {
        tried: tables.trials[tables.trials.refused == ""],
        _DROPPED: tables.candidates[len(tables.front) :],
        _GIVEN: tables.as_given,
        best: tables.front,
    }
    shades = dict(
        zip(parts, (_LIGHT, palette.SERIES[6], palette.SERIES[2], palette.SERIES[0]), strict=True)
    )
    parts = {kind: own for kind, own in parts.items() if len(own) and {x, y} <= set(own)}
    names = {"x": x, "y": y}
    table = pd.concat([_points(own, kind, names, list(ranges)) for kind, own in parts.items()])
    axes = {
        axis: setting_axis(axis, name, ranges[name], tables.trials[name])
        if name in ranges
        else outcome_axis(axis, name)
        for axis, name in names.items()
    }
    colour = colours("kind", {kind: shades[kind] for kind in reversed(parts)})
    layers = [
        limit(axis, axes[axis], request.limits[name], strokeDash=[4, 4], color=palette.BLACK)
        for axis, name in names.items()
        if name in request.limits
    ]
    encoding = axes | {"color": colour}
    for axis in axes:
        if f"{axis}_low" in table:
            bars = error_bars(encoding, axis, f"{axis}_low", f"{axis}_high", opacity=0.6)
            layers.append(only(f"isValid(datum.{axis}_low)", bars))
    tips = [tip("policy"), *(_tip(axes[axis], name) for axis, name in names.items())]
    size = when(f"datum.kind == '{tried}'", 22, {"value": 60})
    layers.append(mark("circle", encoding | {"size": size, "tooltip": tips}, opacity=1))
    about = []
    if request.confirm > 1:
        about.append("Bars are 95% intervals of the means on fresh seeds.")
    if {x, y} & request.limits.keys():
        about.append("The dashed line is the limit.")
    heading = "The policies" if {x, y} <= outcomes.keys() else f"By {x if x in ranges else y}"
    return {"title": title(heading, " ".join(about)), "data": data(table), "layer": layers}


def _points(own: pd.DataFrame, kind: str, names: dict[str, str], keys: list[str]) -> pd.DataFrame:
    table = pd.DataFrame({axis: drawable(own[name]) for axis, name in names.items()})
    for axis, name in names.items():
        for end in ("low", "high"):
            if f"{end}_{name}" in own and own[f"{end}_{name}"].notna().all():
                table[f"{axis}_{end}"] = own[f"{end}_{name}"]
    labels = [
        ", ".join([str(row["policy"]), *(f"{key} = {cell_text(row[key])}" for key in keys)])
        for row in own.to_dict("records")
        if "policy" in row
    ]
    return table.assign(kind=kind, policy=labels or kind)


def _tip(axis: Spec, name: str) -> Spec:
    if axis["type"] == "temporal":
        return date_tip(axis["field"]) | {"title": name}
    return tip(axis["field"], name, type=axis["type"])
