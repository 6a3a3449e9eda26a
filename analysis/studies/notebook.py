"""What results, fits and forecasts show in a notebook: the same as in the terminal."""

from ...scenarios.stored.results import Results, store_of
from ..display.findings import findings, titles
from ..display.page import fragment
from .calibration.outcome import Calibration
from .calibration.report import fit_remarks, fit_tables
from .forecasts import report
from .forecasts.outcome import Forecast


def of_results(results: Results) -> str | None:
    """None leaves the plain text, for the runs that had finished when another failed."""
    tables = store_of(results).tables
    if "counties" not in tables:
        return None
    found = findings(results)
    remarks = [*found.remarks, f"Tables: {', '.join(sorted(tables))}."]
    return fragment(*titles(results), {"": found.rows}, remarks, "variant" in results.summary)


def of_fit(fit: Calibration) -> str:
    headline, *evidence = fit.verdict
    title = f"{fit.scenario.name}: {headline}"
    return fragment(title, " ".join(evidence), fit_tables(fit), fit_remarks(fit))


def of_forecast(forecast: Forecast) -> str:
    tables, remarks = {"": report.forecast_rows(forecast)}, [report.CAVEAT, *forecast.notes]
    if forecast.scores is not None and len(forecast.scores):
        tables["Backtest"] = report.score_rows(forecast.scores, forecast.location)
        remarks.insert(0, report.SCORES)
    return fragment(forecast.name, report.subtitle(forecast), tables, remarks)
