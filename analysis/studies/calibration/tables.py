"""What a fit finds."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from scipy.stats import chi2, nbinom

from ....abm.settings.scenario import Scenario
from ....base.errors import InputError
from ..shell.ranges import Range, Values, ranges_of, table_of
from .likelihood import Match, Target
from .verdict import nearby_bound, verdict_of

TABLES = ("settings", "scores", "weeks", "trials")
POSTERIOR_TABLES = ("draws", "projection", "totals")

_FEWEST_GOOD_FITS = 5
_VALUES = ("best", "good_low", "good_high", "median", "low", "high", "range_low", "range_high")


@dataclass(frozen=True, eq=False)
class CalibrationTables:
    scenario: Scenario
    """With the best values, ready to run."""
    settings: pd.DataFrame
    """A row for each fitted setting: its `best` value, and its spread over the best trials. A
    posterior has its `median` instead, with a 90% interval from `low` to `high`. If any range is
    of dates or choices, all these values are text."""
    scores: pd.DataFrame
    """How close the best fit is, on the fitted weeks and on those held out."""
    weeks: pd.DataFrame
    """What was observed and what the best fit expects, with a 90% interval. Rows of one `pool`
    were scored together, and share its log-likelihood equally. A row's counts cover `days` days."""
    trials: pd.DataFrame
    """Every trial's values and log-likelihood. For a posterior, the agents' runs at its draws."""
    _posterior: dict[str, pd.DataFrame] = field(default_factory=dict, repr=False)
    _ranges: dict[str, Range] = field(default_factory=dict, repr=False)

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
    def best(self) -> dict[str, Any]:
        cells = dict(zip(self.settings.setting, self.settings.best, strict=True))
        if all(each.is_of_numbers for each in self._ranges.values()):
            return cells
        return {key: each.value(each.number(cells[key])) for key, each in self._ranges.items()}

    @property
    def verdict(self) -> list[str]:
        """Whether the fit follows the data, then the evidence, and any value on a bound."""
        return verdict_of(self.weeks, self.settings, ranges_in(self))

    def _of_posterior(self, name: str) -> pd.DataFrame:
        if not self._posterior:
            raise InputError(
                f"This fit has no {name}, since it was a search for the best values. Calibrate "
                "with --posterior (posterior=True in Python)."
            )
        return self._posterior[name]


def has_posterior(fit: CalibrationTables) -> bool:
    return bool(fit._posterior)


def ranges_in(fit: CalibrationTables) -> dict[str, Range]:
    """A fit that a user has put together has only the ends in its table."""
    ends = fit.settings.set_index("setting")[["range_low", "range_high"]]
    return fit._ranges or ranges_of(dict(zip(ends.index, ends.to_numpy(), strict=True)), True)


def settings_table(rows: list[dict[str, Any]], ranges: dict[str, Range]) -> pd.DataFrame:
    """From the numbers that values go by. Beside dates or choices, all values are text."""
    if all(each.is_of_numbers for each in ranges.values()):
        return pd.DataFrame(rows)

    def as_text(row: dict[str, Any]) -> dict[str, Any]:
        own = ranges[row["setting"]]
        text = (lambda number: str(own.typed(number))) if own.is_of_numbers else own.shown
        return {name: text(cell) if name in _VALUES else cell for name, cell in row.items()}

    return pd.DataFrame(map(as_text, rows))


def calibration_of(
    scenario: Scenario,
    free: dict[str, Range],
    tried: list[tuple[Values, float]],
    best: Values,
    target: Target,
    match: Match,
) -> CalibrationTables:
    trials = pd.DataFrame([{**values, "log_likelihood": score} for values, score in tried])
    scores = trials.log_likelihood
    near = scores >= scores.max() - chi2.ppf(0.95, len(free)) / 2
    trials["good"] = near | (scores.rank(ascending=False) <= _FEWEST_GOOD_FITS)
    trials["good"] |= (trials[list(best)] == pd.Series(best)).all(axis=1)
    rows = [
        {
            "setting": key,
            "best": best[key],
            "good_low": trials[key][trials.good].min(),
            "good_high": trials[key][trials.good].max(),
            "range_low": each.low,
            "range_high": each.high,
            "at_edge": bool(nearby_bound(best[key], each)),
        }
        for key, each in free.items()
    ]
    trials[list(free)] = table_of(free, [values for values, _ in tried])
    counts = nbinom(match.size, match.size / (match.size + match.mean))
    weeks = target.weeks.assign(
        expected=match.expected,
        low=counts.ppf(0.05),
        high=counts.ppf(0.95),
        log_likelihood=match.by_week,
    )
    settings, trials = settings_table(rows, free), trials.reset_index(names="trial")
    return CalibrationTables(scenario, settings, scores_of(weeks), weeks, trials, _ranges=free)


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
