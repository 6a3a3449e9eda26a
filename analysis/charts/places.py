"""Prevalence and outcomes by county: on maps, or in rows where there are no outlines."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ...base.errors import InputError, suggestion
from ...base.kernels import Floats
from ...scenarios.inputs.counties.outlines import outlines_of
from ...scenarios.stored.counties import ATTACK_RATES, COUNTY_OUTCOMES, is_thin
from ...scenarios.stored.results import Results, by_county_of, store_of
from ..questions.comparison import county_label, outcome_to_draw
from ..questions.selection import Day, Run
from .drawing import (
    INFECTIOUS,
    Chart,
    NothingToDraw,
    Spec,
    categories,
    data,
    date_tip,
    dates,
    gradient,
    number,
    sample_line,
    tip,
    title,
    variant_line,
    when,
)
from .marks import mark

_MOST_VALUES = 250_000  # on a map; beyond it the slider moves several days at a time
_MOST_ROWS, _MOST_COLUMNS = 40, 120  # of a heat map
_ROWS = categories("name", sort=None, axis={"labelLimit": 110})
_NAME_TIP = tip("name", "County", type="nominal")
SHARE_TIPS = [_NAME_TIP, tip("share", "Infectious", ".2%", type="quantitative")]

# Alaska and Hawaii as insets: a point to scale about, the scale, and where the point goes.
_INSETS = {"02": ((-152, 62), (0.2, 0.36), (-117, 26)), "15": ((-157, 20.5), (1.1, 1), (-106, 25))}


@Chart
def county_map(
    results: Results, day: Day | None = None, run: int = 0, variant: str | None = None
) -> Spec:
    """A map whose slider starts on `day`, or at the peak. Without outlines, a heat map."""
    chosen = Run.of(results, run, variant)
    counties = store_of(results).select("counties", variant=chosen.variant).set_index("county")
    if len(counties) == 1:
        raise NothingToDraw("There is only one county.")
    cases = chosen.table(
        "daily", [name for name in INFECTIOUS if name in store_of(results).columns("daily")]
    )
    people = counties.population.replace(0, np.nan).to_numpy()
    shares = cases.sum(axis=1).to_numpy().reshape(-1, len(counties)) / people
    top = top_share(np.nan_to_num(shares).max(axis=0), counties.population.to_numpy())
    colour = gradient("share", "Share infectious", "~%", {"domain": [0, top], "clamp": True})
    outlines = outlines_of(chosen.scenario)
    if not outlines:
        return _heat_map(chosen, counties, shares, colour)
    shown = int(chosen.summary.peak_day) if day is None else chosen.day(day)
    return _map(chosen, counties, shares, colour, outlines, shown)


def _map(
    run: Run, counties: pd.DataFrame, shares: Any, colour: Spec, outlines: dict[str, Any], day: int
) -> Spec:
    step = math.ceil(shares.size / _MOST_VALUES)
    first, shapes = day % step, flattened(outlines)
    per_100_000 = np.nan_to_num(np.rint(shares[first::step] * 1e5), nan=-1).astype(int)
    features = [
        feature(shapes[code], {"name": name, "series": series.tolist()})
        for code, name, series in zip(counties.index, counties.name, per_100_000.T, strict=True)
        if code in shapes
    ]
    slider = {"input": "range", "min": first, "max": len(shares) - 1, "step": step, "name": "Day "}
    start = run.scenario.start
    date = f"utcFormat(utc({start.year}, {start.month - 1}, {start.day} + day), '%B %-d, %Y')"
    value = f"datum.series[(day - {first}) / {step}]"
    heading = title("", run.label, sample_line(run.results), undrawn(len(counties) - len(features)))
    return {
        "title": {**heading, "text": {"expr": f"'Infectious on ' + {date}"}},
        **drawn(features, {"color": colour, "tooltip": SHARE_TIPS}),
        "params": [{"name": "day", "value": day, "bind": slider}],
        "transform": [{"calculate": f"{value} < 0 ? null : {value} / 100000", "as": "share"}],
    }


@Chart
def county_outcome(
    results: Results, outcome: str | None = None, variant: str | None = None
) -> Spec:
    """An outcome of `by_county` as a rate: on a map or, without outlines, as bars."""
    outcome = outcome_to_draw(results, outcome)
    if outcome not in COUNTY_OUTCOMES:
        raise InputError(f"There is no outcome '{outcome}'.{suggestion(outcome, COUNTY_OUTCOMES)}")
    chosen, table = Run.of(results, 0, variant), by_county_of(results)
    table = table.assign(thin=is_thin(table, results.counties))[table.outcome == outcome]
    is_share = outcome in ATTACK_RATES
    table["rate"] = table["mean"] * (1 if is_share else 100_000 / table.population)
    table["people"] = table["mean"] * (table.population if is_share else 1)
    top = table.rate.mask(table.thin).max()  # of all variants, so that their colours compare
    table = table if chosen.variant is None else table[table.variant == chosen.variant]
    if table.empty:
        raise NothingToDraw(f"These results have no {outcome} by county.")
    label, form = ("Share of people", "~%") if is_share else ("Per 100,000 people", ",~r")
    shades = gradient("rate", label, form, {"domain": [0, float(top) if top > 0 else 1]})
    colour = when("datum.thin == 1", "#ddd", shades)
    if table.thin.all():
        colour["legend"] = None
    tips = [
        _NAME_TIP,
        tip("people", "Real people", ",.0f", type="quantitative"),
        tip("rate", label, ".1%" if is_share else ",.1f", type="quantitative"),
    ]
    table = table.astype({"thin": int}).set_index("county")[
        ["name", "population", "rate", "people", "thin"]
    ]
    lines = [variant_line(chosen.variant), sample_line(results)]
    if table.thin.any():
        lines.append("Grey: the sample is too thin to say.")
    encoding: Spec = {"color": colour, "tooltip": tips}
    if outlines := outlines_of(chosen.scenario):
        shapes = flattened(outlines)
        rows = table[table.index.isin(list(shapes))].fillna(0)
        lines.append(undrawn(len(table) - len(rows)))
        features = [feature(shapes[str(code)], row) for code, row in rows.to_dict("index").items()]
        body = drawn(features, encoding)
    else:
        rows = named_apart(table).nlargest(_MOST_ROWS, "population").fillna(0)
        lines.append(only_the_largest(len(rows), len(table)))
        body = county_bars(data(rows), len(rows), number("rate", label, form), encoding)
    return {"title": title(county_label(outcome, results.summary), *lines), **body}


def county_bars(rows: Spec, count: int, x: Spec, encoding: Spec) -> Spec:
    """In place of the map that would have this encoding."""
    bars = encoding | {"x": x, "y": _ROWS, "color": encoding["color"] | {"legend": None}}
    return {"height": _height(count), "data": rows, **mark("bar", bars)}


def _height(rows: int) -> int:
    return max(90, 18 * rows)


def undrawn(counties: int) -> str:
    return f"{counties} counties have no outline." if counties else ""


def only_the_largest(shown: int, counties: int) -> str:
    return f"The {shown} largest of {counties:,} counties." if shown < counties else ""


def named_apart(counties: pd.DataFrame) -> pd.DataFrame:
    """Namesakes get their codes."""
    is_alone = ~counties.name.duplicated(keep=False)
    return counties.assign(name=counties.name.where(is_alone, counties.name + " " + counties.index))


def _heat_map(run: Run, counties: pd.DataFrame, shares: Any, colour: Spec) -> Spec:
    largest = np.argsort(-counties.population.to_numpy(), kind="stable")[:_MOST_ROWS]
    names = named_apart(counties).name
    step = math.ceil(len(shares) / _MOST_COLUMNS)
    days = np.arange(0, len(shares), step)
    table = pd.DataFrame(
        shares[days][:, largest], pd.Index(run.dates(days), name="date"), names.iloc[largest]
    )
    long = table.melt(var_name="name", value_name="share", ignore_index=False).reset_index()
    only = only_the_largest(len(largest), len(counties))
    encoding = {
        "x": dates(),
        "x2": {"field": "end"},
        "y": _ROWS,
        "color": colour,
        "tooltip": [date_tip(), *SHARE_TIPS],
    }
    return {
        "title": title("Infectious, by county", run.label, sample_line(run.results), only),
        "height": _height(len(largest)),
        "data": data(long.assign(end=long.date + pd.Timedelta(days=step))),
        **mark("rect", encoding, x2Offset=0.7),
    }


def feature(shape: Any, about: dict[Any, Any]) -> Spec:
    return {"type": "Feature", "geometry": {"type": "MultiPolygon", "coordinates": shape}, **about}


def drawn(features: list[Spec], encoding: Spec) -> Spec:
    return {
        "height": 340,
        "data": {"values": features},
        "projection": {"type": "identity", "reflectY": True},
        **mark(
            "geoshape", encoding, stroke="#777", strokeWidth=0.5 if len(features) < 300 else 0.1
        ),
    }


def flattened(outlines: dict[str, Any]) -> dict[str, Any]:
    """On a plane, where the direction of a ring does not matter, at the middle latitude's scale."""
    is_national = len({code[:2] for code in outlines}) > 40 and "02020" in outlines

    def placed(code: str, ring: Any) -> Any:
        points = np.array(ring, float)[:, :2]
        if is_national and code[:2] in _INSETS:
            centre, scale, target = _INSETS[code[:2]]
            return (points - centre) * scale + target
        return points

    rings = {
        code: [[placed(code, ring) for ring in part] for part in parts]
        for code, parts in outlines.items()
    }
    latitude = np.median([parts[0][0][0, 1] for parts in rings.values()])
    stretch, digits = (math.cos(math.radians(latitude)), 1), 2 if is_national else 4
    return {
        code: [[(ring * stretch).round(digits).tolist() for ring in part] for part in parts]
        for code, parts in rings.items()
    }


def top_share(peaks: Floats, people: Any) -> float:
    """A county of a few people can reach any share, and must not set the colour scale."""
    return float(np.quantile(peaks, 0.98, weights=people, method="inverted_cdf")) or 0.01
