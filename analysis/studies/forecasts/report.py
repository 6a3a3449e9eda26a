"""A forecast in words and on a page."""

from pathlib import Path

import pandas as pd

from ....abm.settings.scenario import inputs_of
from ...display.page import Page, Rows, Summary
from ...forecasting.view import DISCOUNTED
from .backtest import summary_of
from .charts import (
    STATE_CHARTS,
    backtest_chart,
    by_level,
    fan_chart,
    measures_of,
    state_chart,
)
from .hubverse import TARGETS
from .tables import ForecastTables, all_notes

_SCORES = (
    "The score is the mean weighted interval score, in counts. Relative to a flat line's, under 1 "
    "is better. Intervals should hold what came in 50% and 95% of forecasts."
)
_CAVEAT = (
    "These are counts as they will be reported. The forecast knows of no new strain, order or "
    "change in reporting, and its constants were tuned for COVID-19 in US states."
)


def summary(forecast: ForecastTables) -> Summary:
    tables, remarks = {"": _forecast_rows(forecast)}, [_CAVEAT]
    if forecast.scores is not None and len(forecast.scores):
        tables["Backtest"] = _score_rows(forecast.scores, forecast.location)
        remarks.insert(0, _SCORES)
    return Summary(forecast.name, _subtitle(forecast), tables, remarks, notes=all_notes(forecast))


def report_page(forecast: ForecastTables) -> Page:
    page, measures = Page(forecast.name, _subtitle(forecast)), measures_of(forecast)
    page.charts([fan_chart.spec(forecast, measure) for measure in measures[::-1]])
    page.table(_forecast_rows(forecast))
    page.paragraph(_CAVEAT)
    if counties := _county_rows(forecast):
        page.heading("By county")
        page.table(counties, f"All {len(counties) - 1:,} counties" if len(counties) > 40 else "")
    if forecast.scores is not None and len(forecast.scores):
        page.heading("Backtest")
        page.paragraph(_SCORES)
        page.table(_score_rows(forecast.scores, forecast.location))
        scored = [
            each for each in measures[::-1] if (forecast.scores.target == TARGETS[each]).any()
        ]
        page.charts([backtest_chart.spec(forecast, measure) for measure in scored])
    page.heading("Data that were discounted")
    if len(discounted := _discounted(forecast.weeks)) > 1:
        page.table(discounted)
    else:
        page.paragraph("No week that the filters follow is unknown, or far from what was expected.")
    if notes := all_notes(forecast):
        page.heading("Notes")
    for note in notes:
        page.paragraph(note)
    page.heading("The filters' view")
    page.paragraph(
        "The forecast is the mean of two filters. In one, people respond to the news as the "
        "scenario's agents do, and in the other their contacts are fixed. The counts settle the "
        "reproduction number far better than how it divides into transmission, immunity and "
        "caution."
    )
    page.charts([state_chart.spec(forecast, quantity) for quantity in STATE_CHARTS])
    return page


def _subtitle(forecast: ForecastTables) -> str:
    as_of, people = (
        forecast.weeks.date.max(),
        inputs_of(forecast.scenario).counties.population.sum(),
    )
    counties = Path(forecast.scenario.population.counties).name
    return f"Forecast as of {as_of:%Y-%m-%d} for {counties} ({people:,} people)"


def _forecast_rows(forecast: ForecastTables) -> Rows:
    rows: Rows = [("Week ending", "Median", "50% interval", "95% interval")]
    for measure in measures_of(forecast)[::-1]:
        rows.append((measure.capitalize(),))
        for date, week in by_level(forecast, measure).iterrows():
            spans = (_span(week, level) for level in (0.25, 0.025))
            rows.append((f"  {date:%Y-%m-%d}", f"{week[0.5]:,.0f}", *spans))
    return rows


def _score_rows(scores: pd.DataFrame, whole: str) -> Rows:
    rows: Rows = [
        ("Weeks ahead", "Forecasts", "Score", "Flat line", "Relative", "In 50%", "In 95%")
    ]
    names = {target: measure.capitalize() for measure, target in TARGETS.items()}
    scores = scores.assign(of=scores.target.map(names))
    scores["of"] += (scores.location == whole).map({True: "", False: ", by county"})
    for name, own in scores.groupby("of", sort=False):
        rows.append((str(name),))
        every = summary_of(own, ["horizon"]), summary_of(own.assign(horizon="all"), ["horizon"])
        for each in pd.concat(every).to_dict("records"):
            figures = (
                f"{each['score']:,.1f}",
                f"{each['baseline_score']:,.1f}",
                f"{each['relative']:.2f}",
            )
            shares = f"{each['within_50']:.0%}", f"{each['within_95']:.0%}"
            rows.append((f"  {each['horizon']}", f"{each['forecasts']:,}", *figures, *shares))
    return rows


def _span(week: "pd.Series[float]", level: float) -> str:
    return f"{week[level]:,.0f} to {week[round(1 - level, 3)]:,.0f}"


def _county_rows(forecast: ForecastTables) -> Rows:
    """Of the last week that is forecast."""
    rows, counties = forecast.quantiles, inputs_of(forecast.scenario).counties
    rows = rows[
        (rows.location != forecast.location) & (rows.target_end_date == rows.target_end_date.max())
    ]
    if rows.empty:
        return []
    measures = measures_of(forecast)[::-1]
    wide = rows.pivot_table("value", ["location", "target"], "output_type_id")
    header = f"Week ending {rows.target_end_date.max():%Y-%m-%d}"
    found: Rows = [(header, *(f"{each.capitalize()} (95% interval)" for each in measures))]
    for county in (-counties.population).argsort(kind="stable"):
        weeks = (wide.loc[(counties.codes[county], TARGETS[each])] for each in measures)
        cells = (f"{week[0.5]:,.0f} ({_span(week, 0.025)})" for week in weeks)
        found.append((counties.names[county], *cells))
    return found


def _discounted(weeks: pd.DataFrame) -> Rows:
    rows: Rows = [("Week ending", "Series", "Observed", "Expected", "Weight", "Why")]
    has_begun = weeks.observed.notna().groupby(weeks.measure).cummax()
    for week in weeks[has_begun & ~(weeks.weight >= DISCOUNTED)].to_dict("records"):
        count, weight = week["observed"], week["weight"]
        why = "far above" if count > week["expected"] else "far below"
        why = "unknown" if pd.isna(count) else "negative" if count < 0 else why
        why = "taken as no report" if count == 0 and weight == 0 else why
        shown = ("", "") if pd.isna(count) else (f"{count:,.0f}", f"{weight:.2f}")
        expected = f"{week['expected']:,.0f}"
        rows.append(
            (f"{week['date']:%Y-%m-%d}", week["measure"], shown[0], expected, shown[1], why)
        )
    return rows
