"""Charts of a forecast."""

import pandas as pd

from ....base.errors import InputError
from ...charts import palette
from ...charts.drawing import Chart, Spec, colours, data, date_tip, dates, number, title
from ...forecasting.remarks import DISCOUNTED
from ...forecasting.view import FILTERS
from .hubverse import TARGETS
from .tables import ForecastTables

_BANDS = {"95%": (0.025, 0.975, 0.15), "80%": (0.1, 0.9, 0.2), "50%": (0.25, 0.75, 0.3)}
_COLOURS = dict(zip(TARGETS, (palette.VERMILION, palette.PURPLE, palette.SERIES[0]), strict=True))
_QUANTITIES = {
    "reproduction": ("Reproduction number", "Above 1, infections grow.", ".2~f"),
    "transmission": (
        "Transmission",
        "The reproduction number without immunity or caution.",
        ".2~f",
    ),
    "immune": ("Immune through infection", "It rests on the scenario's severity.", ".0%"),
    "contacts": ("Caution: contacts as a share of normal", "Family included.", ".0%"),
}


def by_level(forecast: ForecastTables, measure: str, location: str | None = None) -> pd.DataFrame:
    """The last date's forecast: a row for each week, and a column for each quantile."""
    rows = forecast.quantiles
    rows = rows[
        (rows.target == TARGETS[measure]) & (rows.location == (location or forecast.location))
    ]
    rows = rows[rows.reference_date == rows.reference_date.max()]
    return pd.DataFrame(rows.pivot_table("value", "target_end_date", "output_type_id"))


def measures_of(forecast: ForecastTables) -> list[str]:
    return [measure for measure in TARGETS if (forecast.weeks.measure == measure).any()]


@Chart
def fan_chart(forecast: ForecastTables, measure: str | None) -> Spec:
    measures = measures_of(forecast)
    if (measure := measure or measures[-1]) not in measures:
        raise InputError(f"The forecast has {' and '.join(measures)}, but no '{measure}'.")
    ahead, colour = by_level(forecast, measure), _COLOURS[measure]
    ahead = ahead.rename(columns=lambda level: f"q{1000 * level:.0f}").reset_index(names="date")
    past = forecast.weeks[forecast.weeks.measure == measure].dropna(subset="observed")
    past = past.assign(kind=(past.weight < DISCOUNTED).map({False: "observed", True: "discounted"}))
    shape = {"type": "area"} if len(ahead) > 1 else {"type": "rule", "strokeWidth": 12}
    bands = [
        {
            "mark": {**shape, "color": colour, "opacity": opacity},
            "encoding": {
                "y": number(f"q{1000 * low:.0f}", f"{measure.capitalize()} a week", ",d"),
                "y2": {"field": f"q{1000 * high:.0f}"},
            },
        }
        for low, high, opacity in _BANDS.values()
    ]
    tips = {"q500": "Median", "q25": "95% from", "q975": "95% to"}
    median = {
        "mark": {"type": "line", "color": colour, "point": {"color": colour}},
        "encoding": {
            "y": {"field": "q500", "type": "quantitative"},
            "tooltip": [date_tip(), *({"field": key, "title": name} for key, name in tips.items())],
        },
    }
    points = {
        "data": data(past[["date", "observed", "weight", "kind"]]),
        "mark": {"type": "point", "filled": True, "opacity": 1},
        "encoding": {
            "y": {"field": "observed", "type": "quantitative"},
            "color": colours("kind", {"observed": palette.BLACK, "discounted": palette.ORANGE}),
            "tooltip": [date_tip(), {"field": "observed"}, {"field": "weight", "format": ".2f"}],
        },
    }
    return {
        "title": title(
            f"{measure.capitalize()} a week", "The median, with 50%, 80% and 95% intervals."
        ),
        "data": data(ahead),
        "encoding": {"x": dates()},
        "layer": [*bands, median, points],
    }


@Chart
def state_chart(forecast: ForecastTables, quantity: str) -> Spec:
    name, meaning, form = _QUANTITIES[quantity]
    rows = forecast.states[forecast.states.quantity == quantity].drop(columns="quantity")
    if quantity == "contacts":
        rows = rows[rows["filter"] == FILTERS[0]]
    colour = colours("filter", dict(zip(FILTERS, palette.SERIES, strict=False)))
    band = {"y": number("low", None, form), "y2": {"field": "high"}}
    tip = [date_tip(), {"field": "filter"}, {"field": "median", "format": form}]
    layers = [{"mark": "line", "encoding": {"y": number("median", None, form), "tooltip": tip}}]
    if rows.low.notna().any():
        layers.insert(0, {"mark": {"type": "area", "opacity": 0.15}, "encoding": band})
        meaning += " With 90% intervals."
    return {
        "title": title(name, meaning),
        "data": data(rows),
        "encoding": {"x": dates(), "color": colour},
        "layer": layers,
        "height": 200,
    }


@Chart
def backtest_chart(forecast: ForecastTables, measure: str) -> Spec:
    """The furthest week ahead of each date, against what came."""
    assert forecast.scores is not None
    scored = forecast.scores
    scored = scored[(scored.target == TARGETS[measure]) & (scored.location == forecast.location)]
    rows = forecast.quantiles.merge(scored[scored.horizon == scored.horizon.max()])
    wide = rows.pivot_table("value", ["target_end_date", "observed"], "output_type_id")
    wide = wide.rename(columns=lambda level: f"q{1000 * level:.0f}").reset_index()
    axis, colour = f"{measure.capitalize()} a week", _COLOURS[measure]
    bands = [
        {
            "mark": {"type": "rule", "color": colour, "strokeWidth": 7, "opacity": 1.5 * opacity},
            "encoding": {
                "y": number(f"q{1000 * low:.0f}", axis, ",d"),
                "y2": {"field": f"q{1000 * high:.0f}"},
            },
        }
        for low, high, opacity in (_BANDS["95%"], _BANDS["50%"])
    ]
    points = {
        "mark": {"type": "point", "filled": True, "color": palette.BLACK, "opacity": 1},
        "encoding": {"y": {"field": "observed", "type": "quantitative"}},
    }
    return {
        "title": title(
            f"{measure.capitalize()}, as forecast {scored.horizon.max()} weeks before",
            "Bars are the 50% and 95% intervals, and points what came.",
        ),
        "data": data(wide),
        "encoding": {"x": dates("target_end_date")},
        "layer": [*bands, points],
    }


STATE_CHARTS = tuple(_QUANTITIES)
