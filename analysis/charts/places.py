"""Prevalence and outcomes by county: on maps, or in rows where there are no outlines."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ...base.errors import InputError, suggestion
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
    data,
    date_tip,
    dates,
    in_full,
    number,
    sample_line,
    title,
)
from .shapes import drawn, feature, flattened, top_share

_MOST_VALUES = 250_000  # on a map; beyond it the slider moves several days at a time
_MOST_ROWS, _MOST_COLUMNS = 40, 120  # of a heat map
_ROWS = {
    "field": "name",
    "type": "nominal",
    "title": None,
    "sort": None,
    "axis": {"labelLimit": 110},
}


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
    colour = {
        "field": "share",
        "type": "quantitative",
        "title": "Share infectious",
        "scale": {"scheme": "oranges", "domain": [0, top], "clamp": True},
        "legend": {"format": "~%", "gradientLength": 200, "tickCount": 4},
    }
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
    missing = len(counties) - len(features)
    heading = title(
        "",
        run.label,
        sample_line(run.results),
        f"{missing} counties have no outline." * (missing > 0),
    )
    return {
        "title": {**heading, "text": {"expr": f"'Infectious on ' + {date}"}},
        **drawn(features),
        "params": [{"name": "day", "value": day, "bind": slider}],
        "transform": [{"calculate": f"{value} < 0 ? null : {value} / 100000", "as": "share"}],
        "encoding": {"color": colour, "tooltip": _tips()},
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
    colour = {
        "condition": {"test": "datum.thin == 1", "value": "#ddd"},
        "field": "rate",
        "type": "quantitative",
        "title": label,
        "scale": {"scheme": "oranges", "domain": [0, float(top) if top > 0 else 1]},
        "legend": None
        if table.thin.all()
        else {"format": in_full(form), "gradientLength": 200, "tickCount": 4},
    }
    tips = [
        {"field": "name", "type": "nominal", "title": "County"},
        {"field": "people", "type": "quantitative", "title": "Real people", "format": ",.0f"},
        {
            "field": "rate",
            "type": "quantitative",
            "title": label,
            "format": ".1%" if is_share else ",.1f",
        },
    ]
    table = table.astype({"thin": int}).set_index("county")[
        ["name", "population", "rate", "people", "thin"]
    ]
    lines = [
        "" if chosen.variant is None else f"variant {chosen.variant}",
        sample_line(results),
        "Grey: the sample is too thin to say." * bool(table.thin.any()),
    ]
    encoding: Spec = {"color": colour, "tooltip": tips}
    if shapes := flattened(outlines) if (outlines := outlines_of(chosen.scenario)) else {}:
        rows = table[table.index.isin(list(shapes))].fillna(0)
        lines.append(
            f"{len(table) - len(rows)} counties have no outline." * (len(rows) < len(table))
        )
        body = drawn(
            [feature(shapes[str(code)], row) for code, row in rows.to_dict("index").items()]
        )
    else:
        rows = _named_apart(table).nlargest(_MOST_ROWS, "population").fillna(0)
        lines.append(
            f"The {_MOST_ROWS} largest of {len(table):,} counties." * (len(rows) < len(table))
        )
        body = {"height": max(90, 18 * len(rows)), "data": data(rows), "mark": "bar"}
        encoding |= {
            "x": number("rate", label, form),
            "y": _ROWS,
            "color": colour | {"legend": None},
        }
    heading = county_label(outcome, results.summary)
    return {"title": title(heading, *lines), **body, "encoding": encoding}


def _named_apart(counties: pd.DataFrame) -> pd.DataFrame:
    """Namesakes get their codes."""
    is_alone = ~counties.name.duplicated(keep=False)
    return counties.assign(name=counties.name.where(is_alone, counties.name + " " + counties.index))


def _heat_map(run: Run, counties: pd.DataFrame, shares: Any, colour: Spec) -> Spec:
    largest = np.argsort(-counties.population.to_numpy(), kind="stable")[:_MOST_ROWS]
    names = _named_apart(counties).name
    step = math.ceil(len(shares) / _MOST_COLUMNS)
    days = np.arange(0, len(shares), step)
    table = pd.DataFrame(
        shares[days][:, largest], pd.Index(run.dates(days), name="date"), names.iloc[largest]
    )
    long = table.melt(var_name="name", value_name="share", ignore_index=False).reset_index()
    only = f"The {_MOST_ROWS} largest of {len(counties):,} counties." * (len(counties) > _MOST_ROWS)
    return {
        "title": title("Infectious, by county", run.label, sample_line(run.results), only),
        "height": max(90, 18 * len(largest)),
        "data": data(long.assign(end=long.date + pd.Timedelta(days=step))),
        "mark": {"type": "rect", "x2Offset": 0.7},
        "encoding": {
            "x": dates(),
            "x2": {"field": "end"},
            "y": _ROWS,
            "color": colour,
            "tooltip": [date_tip(), *_tips()],
        },
    }


def _tips() -> list[Spec]:
    share = {"field": "share", "type": "quantitative", "title": "Infectious", "format": ".2%"}
    return [{"field": "name", "type": "nominal", "title": "County"}, share]
