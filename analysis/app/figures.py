"""The curves and the map of a run in progress.

From day to day only their data and their `params` change, so the browser need not build them anew.
"""

import math

import numpy as np
import pandas as pd

from ...abm.disease.beds import real_beds
from ...abm.settings.scenario import Scenario, county_sizes, inputs_of, scale_of
from ...base.kernels import Floats
from ...scenarios.inputs.counties.outlines import outlines_of
from ...scenarios.stored.counties import THIN_BELOW
from ..charts import palette
from ..charts.curves import curve_tips
from ..charts.drawing import (
    DAY,
    Chart,
    Spec,
    dates,
    gradient,
    number,
    tip,
    title,
    variant_colours,
)
from ..charts.marks import limit, mark
from ..charts.panels import series_colour
from ..charts.places import (
    SHARE_TIPS,
    county_bars,
    drawn,
    feature,
    flattened,
    named_apart,
    only_the_largest,
    top_share,
    undrawn,
)
from .course import Course

_MOST_BARS = 20
# A curve's heading, its unit, the format of its numbers, and its colour.
CURVES = {
    "infectious": ("Infectious", "Share of people", "~%", palette.STATES["infectious"]),
    "contacts": ("Contacts chosen", "A day, by the susceptible", ",~r", palette.BLUE),
    "activity": ("Activity", "Of the susceptible; 1 is normal", ",~r", palette.BLUE),
    "hospitalized": ("In hospital", "Real people", ",.0f", palette.STATES["hospitalized"]),
    "deaths": ("Deaths so far", "Real people", ",.0f", palette.STATES["dead"]),
    "infections": ("Infections so far", "Real people", ",.0f", palette.STATES["exposed"]),
}


def curves(course: Course, last: Course | None) -> dict[str, Spec]:
    names = ["infectious", "activity" if course.sets_activity else "contacts"]
    names += ["hospitalized", "deaths"] if "deaths" in course.series else ["infections"]
    figures: dict[str, Spec] = {}
    for name in names:
        heading, unit, form, colour = CURVES[name]
        lines = {"last run": last.series[name]} if last else {}
        meaning = {"this run": colour} | ({"last run": palette.GREY} if last else {})
        lines["this run"] = course.series[name]
        figures[name] = _lines.spec(course.scenario, heading, lines, meaning, unit, form)
    if (beds := real_beds(course.scenario)) is not None and "hospitalized" in figures:
        layers = figures["hospitalized"]["layer"]
        layers.append(limit("y", layers[0]["encoding"]["y"], float(beds.sum()), strokeDash=[2, 2]))
        figures["hospitalized"]["title"] = title("In need of a hospital bed", "Dotted: all beds.")
    if course.by_strain:
        heading, meaning = "New infections by strain", variant_colours(course.by_strain)
        figures["strains"] = _lines.spec(
            course.scenario, heading, course.by_strain, meaning, "Real people a day", ",.0f"
        )
    return figures


def _listed(values: Floats) -> list[float | None]:
    return [None if math.isnan(each) else each for each in values.tolist()]


@Chart
def _lines(
    scenario: Scenario,
    heading: str,
    lines: dict[str, Floats],
    meaning: dict[str, str],
    unit: str,
    form: str,
) -> Spec:
    start = int(np.datetime64(scenario.start, "ms").astype(np.int64))
    x = dates() | {"scale": {"type": "utc", "domain": [start, start + DAY * (scenario.days - 1)]}}
    x["axis"] |= {"tickCount": 4}
    encoding = {
        "x": x,
        "y": number("value", unit, form),
        "color": series_colour(meaning),
        "tooltip": curve_tips(unit, {"~%": ".2%", ",~r": ".2f"}.get(form, form)),
    }
    by_day = [
        {"flatten": ["value"]},
        {"window": [{"op": "row_number", "as": "days"}], "groupby": ["series"]},
        {"calculate": f"{start} + {DAY} * (datum.days - 1)", "as": "date"},
    ]
    line = {"transform": by_day, **mark("line", encoding, strokeWidth=2)}
    rows = [{"series": name, "value": _listed(values)} for name, values in lines.items()]
    return {"title": title(heading), "height": 135, "data": {"values": rows}, "layer": [line]}


@Chart
def county_frame(scenario: Scenario) -> Spec:
    """What stays of the map. Without outlines it has bars."""
    counties = inputs_of(scenario).counties
    table = pd.DataFrame(
        {
            "name": counties.names,
            "place": range(len(counties)),
            "simulated": county_sizes(scenario),
        },
        list(counties.codes),
    )
    encoding = {
        "color": gradient("share", None, "~%", {"domain": [0, {"expr": "top"}], "clamp": True}),
        "tooltip": [*SHARE_TIPS, tip("simulated", "People simulated", ",", type="quantitative")],
    }
    if outlines := outlines_of(scenario):
        shapes = flattened(outlines)
        rows = table[table.index.isin(list(shapes))]
        features = [feature(shapes[str(code)], row) for code, row in rows.to_dict("index").items()]
        body = drawn(features, encoding) | {"height": 255}
        remark = undrawn(len(table) - len(rows))
    else:
        rows = named_apart(table).sort_values("simulated", ascending=False, kind="stable")
        shown, x = rows[:_MOST_BARS].to_dict("records"), number("share", "Share of people", "~%")
        body = county_bars({"values": shown}, len(shown), x, encoding)
        remark = only_the_largest(len(shown), len(table))
    return {
        "title": title("Infectious, by county", remark),
        **body,
        "transform": [{"calculate": "shares[datum.place]", "as": "share"}],
    }


def county_map(frame: Spec, course: Course) -> Spec:
    top = top_share(course.peaks, county_sizes(course.scenario))
    values = {"shares": _listed(course.shares), "top": top}
    return frame | {"params": [{"name": name, "value": value} for name, value in values.items()]}


def thin_counties(course: Course) -> str:
    """Judged at the share of all together, or just those that chance made high would pass."""
    sizes = county_sizes(course.scenario)
    thin = int((sizes * course.series["infectious"][-1] < THIN_BELOW).sum())
    if scale_of(course.scenario) >= 1 or not thin:
        return ""
    return (
        f"In {thin:,} of {len(sizes):,} counties the sample is thin: fewer than {THIN_BELOW} "
        "simulated cases are expected, so chance sets the colour."
    )
