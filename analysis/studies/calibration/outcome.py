"""A finished fit: its tables and its files."""

import os
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from scipy.stats import chi2, nbinom

from ....abm.settings.scenario import Scenario, sampled_share
from ....base.atomic import replacing
from ....base.errors import InputError, notify
from ....scenarios.loading import load_stored
from ....scenarios.stored.folder import CALIBRATION, LOADERS, RUNS, ResultsFolder
from ....scenarios.stored.setting_files import scenario_files
from ....scenarios.stored.table_files import write_csv, write_parquet
from ..evaluation.settings import Setting, Values
from .charts import fit_chart, projection_chart
from .likelihood import Match, Target
from .verdict import nearby_bound, verdict_of

TABLES = ("settings", "scores", "weeks", "trials")
POSTERIOR_TABLES = ("draws", "projection", "totals")

_FEWEST_GOOD_FITS = 5


@dataclass(frozen=True, eq=False)
class Calibration:
    scenario: Scenario
    """With the best values, ready to run."""
    settings: pd.DataFrame
    """A row for each fitted setting: its `best` value, and its spread over the best trials. A
    posterior has its `median` instead, with a 90% interval from `low` to `high`."""
    scores: pd.DataFrame
    """How close the best fit is, on the fitted weeks and on those held out."""
    weeks: pd.DataFrame
    """What was observed and what the best fit expects, with a 90% interval. Rows of one `pool`
    were scored together, and share its log-likelihood equally. A row's counts cover `days` days."""
    trials: pd.DataFrame
    """Every trial's values and log-likelihood. For a posterior, the agents' runs at its draws."""
    _posterior: dict[str, pd.DataFrame] = field(default_factory=dict, repr=False)

    @property
    def draws(self) -> pd.DataFrame:
        """A posterior's equally likely settings, in random order."""
        return self._of_posterior("draws")

    @property
    def projection(self) -> pd.DataFrame:
        """Each measure by week to the scenario's last day, in real people, with 90% intervals."""
        return self._of_posterior("projection")

    @property
    def totals(self) -> pd.DataFrame:
        """The same for the fitted days, the days ahead, and all."""
        return self._of_posterior("totals")

    @property
    def best(self) -> dict[str, float]:
        return dict(zip(self.settings.setting, self.settings.best, strict=True))

    @property
    def verdict(self) -> list[str]:
        """Whether the fit follows the data, then the evidence, and any value on a bound."""
        return verdict_of(self.weeks, self.settings)

    def chart(self, measure: str | None = None, county: str | None = None) -> Any:
        """An Altair chart of the fit against the data. The default is the first series.

        A posterior's is the projection, unless a county is named.
        """
        if self._posterior and not county:
            return projection_chart(self.projection, self.weeks, measure)
        return fit_chart(self.weeks, measure, county)

    def _repr_html_(self) -> str:
        from ..notebook import of_fit

        return of_fit(self)

    def _of_posterior(self, name: str) -> pd.DataFrame:
        if not self._posterior:
            raise InputError(
                f"This fit has no {name}, since it was a search for the best values. Calibrate "
                "with --posterior (posterior=True in Python)."
            )
        return self._posterior[name]


def has_posterior(fit: Calibration) -> bool:
    return bool(fit._posterior)


def files_of_fit(posterior: bool) -> tuple[str, ...]:
    tables = (*TABLES, *POSTERIOR_TABLES * posterior)
    stored = (f"{name}.{kind}" for name in tables for kind in ("csv", "parquet"))
    return ("scenario.toml", "report.html", *stored)


def calibration_of(
    scenario: Scenario,
    free: dict[str, Setting],
    tried: list[tuple[Values, float]],
    best: Values,
    target: Target,
    match: Match,
) -> Calibration:
    trials = pd.DataFrame([{**values, "log_likelihood": score} for values, score in tried])
    scores = trials.log_likelihood
    near = scores >= scores.max() - chi2.ppf(0.95, len(free)) / 2
    trials["good"] = near | (scores.rank(ascending=False) <= _FEWEST_GOOD_FITS)
    trials["good"] |= (trials[list(best)] == pd.Series(best)).all(axis=1)
    rows = [
        (
            key,
            best[key],
            *trials[key][trials.good].agg(["min", "max"]),
            each.low,
            each.high,
            bool(nearby_bound(best[key], each)),
        )
        for key, each in free.items()
    ]
    columns = ["setting", "best", "good_low", "good_high", "range_low", "range_high", "at_edge"]
    counts = nbinom(match.size, match.size / (match.size + match.mean))
    weeks = target.weeks.assign(
        expected=match.expected,
        low=counts.ppf(0.05),
        high=counts.ppf(0.95),
        log_likelihood=match.by_week,
    )
    return Calibration(
        scenario,
        pd.DataFrame(rows, columns=columns),
        scores_of(weeks),
        weeks,
        trials.reset_index(names="trial"),
    )


def write_fit(fit: Calibration, folder: ResultsFolder) -> None:
    for name in (*TABLES, *fit._posterior):
        write_parquet(getattr(fit, name), folder.table_file(name))
        write_csv(getattr(fit, name), folder.path / f"{name}.csv")
    for name, content in scenario_files(fit.scenario, "scenario.toml").items():
        with replacing(folder.path / name) as partial:
            partial.write_bytes(content)


def scores_of(weeks: pd.DataFrame) -> pd.DataFrame:
    marked = weeks.assign(
        error=(weeks.expected - weeks.observed).abs(),
        covered=weeks.observed.between(weeks.low, weeks.high),
    )
    scores = marked.groupby(["measure", "held_out"]).agg(
        weeks=("observed", "size"),
        observed=("observed", "sum"),
        expected=("expected", "sum"),
        mean_absolute_error=("error", "mean"),
        covered=("covered", "sum"),
        log_likelihood=("log_likelihood", "sum"),
    )
    return scores.reset_index()


def load_calibration(folder: str | os.PathLike[str]) -> Calibration:
    """Open the folder of a finished fit."""
    stored = ResultsFolder(folder)
    manifest = stored.manifest()
    if manifest["kind"] != CALIBRATION:
        held = manifest["kind"] if manifest["kind"] == RUNS else f"its {manifest['kind']}"
        loader = LOADERS.get(manifest["kind"], "a later release")
        raise InputError(f"{folder} holds {held}, not a fit. Open it with {loader}.")
    if not manifest["finished"]:
        raise InputError(
            f"{folder} holds a fit that did not finish. Use `epichoice resume {folder}`."
        )
    try:
        settings, scores, weeks, trials = (
            pd.read_parquet(stored.table_file(name)) for name in TABLES
        )
        more = POSTERIOR_TABLES * bool(manifest["request"].get("posterior"))
        posterior = {name: pd.read_parquet(stored.table_file(name)) for name in more}
    except (OSError, ValueError) as error:
        raise InputError(f"A table of {folder} is missing or damaged: {error}") from None
    stored.note_replacement()
    scenario = load_stored(stored.path / "scenario.toml", manifest["release"])
    if "likelihood" not in manifest and sampled_share(scenario) < 1:
        notify(
            f"{folder} was fitted by epichoice {manifest['release']}, whose fits in a sample "
            "favour too large an epidemic, most of all by county. Fit it again."
        )
    return Calibration(scenario, settings, scores, weeks, trials, posterior)
