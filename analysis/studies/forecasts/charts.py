"""Charts of a forecast."""

import functools

import pandas as pd

from ....base.errors import InputError
from ...charts import palette
from ...charts.drawing import Chart, Spec, colours, data, date_tip, dates, number, tip, title
from ...charts.marks import band, error_bars, mark
from ...forecasting.view import DISCOUNTED, FILTERS
from .hubverse import TARGETS
from .tables import ForecastTables

# The columns at the ends of each interval, and its opacity.
_BANDS = {"95%": ("q25", "q975", 0.15), "80%": ("q100", "q900", 0.2), "50%": ("q250", "q750", 0.3)}
_OBSERVED = {"field": "observed", "type": "quantitative"}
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


def _column_of(level: float) -> str:
    return f"q{1000 * level:.0f}"


@Chart
def fan_chart(forecast: ForecastTables, measure: str | None) -> Spec:
    measures = measures_of(forecast)
    if (measure := measure or measures[-1]) not in measures:
        raise InputError(f"The forecast has {' and '.join(measures)}, but no '{measure}'.")
    ahead, colour = by_level(forecast, measure), _COLOURS[measure]
    ahead = ahead.rename(columns=_column_of).reset_index(names="date")
    past = forecast.weeks[forecast.weeks.measure == measure].dropna(subset="observed")
    past = past.assign(kind=(past.weight < DISCOUNTED).map({False: "observed", True: "discounted"}))
    median = {"y": number("q500", f"{measure.capitalize()} a week", ",d")}
    spread = band if len(ahead) > 1 else functools.partial(error_bars, strokeWidth=12)
    bands = [
        spread(median, low=low, high=high, color=colour, opacity=opacity)
        for low, high, opacity in _BANDS.values()
    ]
    tips = [date_tip(), tip("q500", "Median"), tip("q25", "95% from"), tip("q975", "95% to")]
    line = mark("line", median | {"tooltip": tips}, color=colour, point={"color": colour})
    observed = {
        "y": _OBSERVED,
        "color": colours("kind", {"observed": palette.BLACK, "discounted": palette.ORANGE}),
        "tooltip": [date_tip(), tip("observed"), tip("weight", form=".2f")],
    }
    points = {
        "data": data(past[["date", "observed", "weight", "kind"]]),
        **mark("point", observed, filled=True, opacity=1),
    }
    return {
        "title": title(
            f"{measure.capitalize()} a week", "The median, with 50%, 80% and 95% intervals."
        ),
        "data": data(ahead),
        "encoding": {"x": dates()},
        "layer": [*bands, line, points],
    }


@Chart
def state_chart(forecast: ForecastTables, quantity: str) -> Spec:
    name, meaning, form = _QUANTITIES[quantity]
    rows = forecast.states[forecast.states.quantity == quantity].drop(columns="quantity")
    if quantity == "contacts":
        rows = rows[rows["filter"] == FILTERS[0]]
    colour = colours("filter", dict(zip(FILTERS, palette.SERIES, strict=False)))
    median = {"y": number("median", None, form)}
    tips = [date_tip(), tip("filter"), tip("median", form=form)]
    layers = [mark("line", median | {"tooltip": tips})]
    if rows.low.notna().any():
        layers.insert(0, band(median, opacity=0.15))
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
    wide = wide.rename(columns=_column_of).reset_index()
    median, colour = (
        {"y": number("q500", f"{measure.capitalize()} a week", ",d")},
        _COLOURS[measure],
    )
    bands = [
        error_bars(median, "y", low, high, color=colour, strokeWidth=7, opacity=1.5 * opacity)
        for low, high, opacity in (_BANDS["95%"], _BANDS["50%"])
    ]
    points = mark("point", {"y": _OBSERVED}, filled=True, color=palette.BLACK, opacity=1)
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
