"""A fit in words and on a page."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...display.page import Page, Rows, Summary
from ...twin.limits import why_no_twin
from ..shell.ranges import Range, cell_text
from .charts import draws_chart, fit_chart, projection_chart, trials_chart
from .posterior import doubts
from .tables import CalibrationTables, has_posterior, ranges_in

_FAR = 1.15  # agents over corrected twin, or the reverse


def summary(fit: CalibrationTables, notes: Sequence[str]) -> Summary:
    about = "Fitted to observed counts"
    return Summary(fit.scenario.name, about, _tables(fit), [*notes, *_remarks(fit)], fit.verdict)


def report_page(fit: CalibrationTables, notes: Sequence[str]) -> Page:
    words, ranges = summary(fit, notes), ranges_in(fit).items()
    page = words.page()
    for remark in words.remarks:
        page.paragraph(remark)
    if has_posterior(fit):
        page.heading("Week by week")
        measures = dict.fromkeys([*fit.weeks.measure, *fit.projection.measure])
        page.charts([projection_chart.spec(fit.projection, fit.weeks, each) for each in measures])
    if not (has_posterior(fit) and fit.weeks.whole_area.all()):  # else those charts have the data
        page.heading("Fit against data")
        largest = fit.weeks.groupby(["measure", "county"])["observed"].sum().nlargest(12).index
        page.charts([fit_chart.spec(fit.weeks, *series) for series in largest])
    if has_posterior(fit):
        page.heading("The draws")
        page.charts([draws_chart.spec(fit.draws, key, each) for key, each in ranges])
    else:
        page.heading("The trials")
        page.charts([trials_chart.spec(fit.trials, key, each) for key, each in ranges])
    return page


def _tables(fit: CalibrationTables) -> dict[str, Rows]:
    """By their headings. The first row of each names its columns."""
    columns: tuple[str, ...]
    header: tuple[str, ...]
    if has_posterior(fit):
        columns, header = ("median", "low", "high", "best"), ("Median", "90% interval", "Best")
    else:
        spread = f"The {fit.trials.good.sum()} best of {len(fit.trials)} trials"
        columns, header = ("best", "good_low", "good_high"), ("Best", spread)
    settings: Rows = [("Setting", *header, "Range")]
    for each in fit.settings.to_dict("records"):
        allowed = ranges_in(fit)[key := each["setting"]]
        middle, low, high, *best = (_value(each[column], allowed) for column in columns)
        spread = f"{low} to {high}"
        if not allowed.is_ordered:
            spread = ", ".join(map(cell_text, fit.trials[key][fit.trials.good].drop_duplicates()))
        settings.append((key, middle, spread, *best, allowed.text))
    scores: Rows = [("Counts", "Observed", "Expected", "Weeks within the 90% interval")]
    for each in fit.scores.to_dict("records"):
        label = f"{each['measure'].capitalize()}, {'held out' if each['held_out'] else 'fitted'}"
        counts = (f"{each[column]:,.0f}" for column in ("observed", "expected"))
        scores.append((label, *counts, f"{each['covered']} of {each['weeks']}"))
    tables = {"Settings": settings, "Against the data": scores}
    if has_posterior(fit):
        tables["Projection, in real people"] = _projected(fit.totals)
    return tables


def _remarks(fit: CalibrationTables) -> list[str]:
    if has_posterior(fit):
        return [
            *doubts(fit.settings.effective_draws.iloc[0]),
            *_agreement(fit),
            "The intervals hold the doubt about the fitted settings, chance, and the noise of "
            "reporting. They take the model and all other settings to be right.",
            "The projection's counts for the fitted days are the model's, not those observed.",
            "To judge a policy under that doubt, give this folder to run or compare as --draws.",
        ]
    remarks = []
    if "pool" in fit.weeks and fit.weeks.pool.duplicated().any():  # 0.1.0 had none
        remarks.append(
            f"Counts too thin to be scored alone were pooled: {len(fit.weeks):,} weekly counts "
            f"make {fit.weeks.pool.nunique():,}."
        )
    advice = "For 90% intervals and a projection to the last day, calibrate with --posterior."
    if reason := why_no_twin(fit.scenario):
        advice = f"This scenario can have no posterior, which would give one. {reason}"
    spread = "The best trials show what the data leave open. They are not a confidence interval."
    return [*remarks, f"{spread} {advice}"]


def _value(cell: Any, allowed: Range) -> str:
    if not allowed.is_of_numbers:
        return str(cell)
    number = float(cell)
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"


def _projected(totals: pd.DataFrame) -> Rows:
    rows: Rows = [("Counts", "Median", "90% interval", "Mean", "Agents' mean")]
    for _, period in totals.groupby("period", sort=False):
        first, last = period.first_date.iloc[0], period.last_date.iloc[0]
        rows.append((f"{first:%Y-%m-%d} to {last:%Y-%m-%d}",))
        for each in period.to_dict("records"):
            columns = "median", "low", "high", "expected", "agents"
            middle, low, high, *means = (f"{each[column]:,.0f}" for column in columns)
            rows.append((f"  {each['measure'].capitalize()}", middle, f"{low} to {high}", *means))
    return rows


def _agreement(fit: CalibrationTables) -> list[str]:
    """The last runs had no part in the correction, and so test it."""
    found, trials = [], fit.trials[fit.trials.measure.isin(fit.weeks.measure)]
    for key, runs in trials[trials.period != "all"].groupby(["measure", "period"], sort=False):
        measure, period = key
        agents, twin, corrected = (runs[name].sum() for name in ("agents", "twin", "corrected"))
        if min(twin, corrected) < len(runs):  # under one event a run
            continue
        share: Any = agents / corrected
        error = 2 * (runs.agents - share * runs.corrected).std() * np.sqrt(len(runs)) / corrected
        days = "fitted days" if period == "fitted" else "days ahead"
        text = (
            f"At {len(runs)} draws, the agents' {measure} in the {days} are {agents / twin:.2f} "
            f"times the twin's, and {share:.2f} ± {error:.2f} times the corrected twin's."
        )
        if share - error > _FAR or share + error < 1 / _FAR:
            text += " The correction fails here, so do not rely on the intervals."
        found.append(text)
    return found
