"""The charts of a fit, from its tables."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ....base.errors import InputError, first_few
from ...charts import palette
from ...charts.drawing import Chart, Spec, colours, data, date_tip, dates, number, tip, title
from ...charts.marks import band, mark, outlined_points
from ..shell.ranges import Range
from ..shell.wording import drawable, setting_axis
from .weeks import without_overlap

_COLOUR, _BARS = palette.SERIES[0], 20


@Chart
def fit_chart(weeks: pd.DataFrame, measure: str | None = None, county: str | None = None) -> Spec:
    measure, county = measure or weeks.measure.iloc[0], county or weeks.county.iloc[0]
    weeks = _only(_only(weeks, "measure", measure), "county", county)
    y = number("expected", f"{measure.capitalize()} a day")
    layers = [*_mean_in_band(y), _points(weeks, y, ["observed", "expected"])]
    heading = title(
        f"{measure.capitalize()} in {county}" if county else measure.capitalize(),
        "Points: observed. Line: the fit, with its 90% interval.",
    )
    table = _by_day(weeks, ["expected", "low", "high"])
    return {"title": heading, "data": data(table), "encoding": {"x": dates()}, "layer": layers}


@Chart
def projection_chart(
    projection: pd.DataFrame, weeks: pd.DataFrame, measure: str | None = None
) -> Spec:
    measure = measure or weeks.measure.iloc[0]
    rows, seen = _only(projection, "measure", measure), weeks[weeks.measure == measure]
    y = number("expected", f"{measure.capitalize()} a day")
    last = rows.last_date[rows.period == "fitted"].max()
    agents = {"y": y | {"field": "agents"}}
    layers = [
        *_mean_in_band(y),
        mark("line", agents, color=palette.SERIES[1], strokeDash=[4, 3], strokeWidth=1.5),
        {"data": data(pd.DataFrame({"date": [last]})), **mark("rule", {}, color="gray")},
    ]
    legend = "Solid: the mean, with a 90% interval. Dashed: the agents' mean at the draws."
    about = f"Not fitted to {measure}." if seen.empty else ""
    if len(seen) and seen.whole_area.all():
        layers.append(_points(seen, y, ["observed"]))
        about = "Points: observed."
    heading = title(
        f"{measure.capitalize()}, projected",
        legend,
        f"{about} The fit ends on {last:%Y-%m-%d}.".strip(),
    )
    table = _by_day(rows, ["expected", "low", "high", "agents"])
    return {"title": heading, "data": data(table), "encoding": {"x": dates()}, "layer": layers}


@Chart
def draws_chart(draws: pd.DataFrame, key: str, setting: Range) -> Spec:
    if not setting.is_of_numbers:
        shares = draws[key].value_counts(normalize=True).rename_axis("value").reset_index()
        x = setting_axis("value", key, setting, shares.value)
        y = number("proportion", "Share of the draws", ".0%")
        return {
            "title": title(key, f"Of the range {setting.text}."),
            "data": data(shares),
            **mark("bar", {"x": x, "y": y}, color=_COLOUR),
        }
    edges = replace(setting, whole=False).at(np.linspace(0, 1, _BARS + 1))
    counts, _ = np.histogram(draws[key], edges)
    table = pd.DataFrame({"from": edges[:-1], "to": edges[1:], "share": counts / len(draws)})
    scale = {"type": "log" if setting.log else "linear", "zero": False, "nice": False}
    encoding = {
        "x": number("from", key, scale=scale),
        "x2": {"field": "to"},
        "y": number("share", "Share of the draws", ".0%"),
        "y2": {"datum": 0},
    }
    return {
        "title": title(
            key, f"Over its whole range. Without data, each bar would be {1 / _BARS:.0%}."
        ),
        "data": data(table),
        **mark("rect", encoding, color=_COLOUR, stroke="white"),
    }


@Chart
def trials_chart(trials: pd.DataFrame, key: str, setting: Range) -> Spec:
    trials = trials.nlargest(max(len(trials) * 3 // 4, 1), "log_likelihood")
    table = pd.DataFrame(
        {
            "value": drawable(trials[key]),
            "score": trials.log_likelihood,
            "kind": trials.good.map({True: "among the best", False: "other"}),
        }
    )
    encoding = {
        "x": setting_axis("value", key, setting, trials[key]),
        "y": number("score", "Log-likelihood", scale={"zero": False}),
        "color": colours("kind", {"among the best": palette.SERIES[0], "other": "#C4C4C4"}),
    }
    return {
        "title": title(
            key, "The best three quarters of the trials. Fresh runs choose among the highest."
        ),
        "data": data(table),
        **mark("circle", encoding),
    }


def _only(table: pd.DataFrame, column: str, value: str) -> pd.DataFrame:
    if value not in (known := table[column].unique().tolist()):
        has = first_few(known) or "only the total"
        raise InputError(f"The fit has no {column} '{value}'. It has {has}.")
    return table[table[column] == value]


def _by_day(weeks: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    if "observed" in weeks:
        weeks = without_overlap(weeks)  # as stored up to 0.2.0, which had no `days` either
    span = weeks.last_date - weeks.first_date
    days = weeks.get("days", span.dt.days + 1)
    return weeks[list(columns)].div(days, axis=0).assign(date=weeks.first_date + span / 2)


def _mean_in_band(y: Spec) -> list[Spec]:
    return [band({"y": y}, color=_COLOUR, opacity=0.15), mark("line", {"y": y}, color=_COLOUR)]


def _points(weeks: pd.DataFrame, y: Spec, tips: Sequence[str]) -> Spec:
    part = weeks.held_out.map({False: "fitted", True: "held out"})
    encoding = {
        "y": y | {"field": "observed"},
        "fill": colours("part", {"fitted": palette.BLACK, "held out": "white"}),
        "tooltip": [date_tip(), *(tip(name, form=",.1f") for name in tips)],
    }
    table = _by_day(weeks, tips).assign(part=part)
    return {"data": data(table), **outlined_points(encoding, size=45)}
