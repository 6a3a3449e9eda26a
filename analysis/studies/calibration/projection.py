"""A posterior's tables: its settings, the observed weeks, and all weeks to the scenario's last."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from ....abm.settings.scenario import Scenario
from ....base.kernels import Floats
from ..shell.ranges import Values
from .likelihood import WEEK, Target, log_chance
from .noise import STRAY, reported
from .posterior import Posterior, Prediction
from .tables import CalibrationTables, scores_of, settings_table

_ENDS = 0.05, 0.95
_REPEATS = 10  # of the noise of reporting, for each draw


class Check(NamedTuple):
    """The agents and the bare twin at the first draws: each measure by run and day."""

    values: list[Values]
    agents: dict[str, Floats]
    twin: dict[str, Floats]


def calibration_from(
    scenario: Scenario, target: Target, prediction: Prediction, check: Check, by_county: bool
) -> CalibrationTables:
    posterior, random = prediction.posterior, np.random.default_rng([scenario.seed, 5])
    cut, days = target.fitted_days, scenario.days
    edges = np.unique([0, *range(cut % WEEK, days, WEEK), days])
    periods = {"fitted": (0, cut)} | (
        {"ahead": (cut, days), "all": (0, days)} if cut < days else {}
    )
    weekly, totals = [], []
    for measure, expected in prediction.expected.items():
        means, agents = (
            np.add.reduceat(each, edges[:-1], axis=1) for each in (expected, check.agents[measure])
        )
        is_fitted = measure in set(target.weeks.measure[~target.weeks.held_out])
        counts = _counts(prediction, measure, edges, is_fitted, by_county, random)
        weeks = [(week, week + 1) for week in range(len(edges) - 1)]
        spans = [tuple(np.searchsorted(edges, period)) for period in periods.values()]
        rows = [
            {
                "measure": measure,
                "period": "fitted" if edges[stop] <= cut else "all" if first == 0 else "ahead",
                "first_date": pd.Timestamp(scenario.start) + pd.Timedelta(days=edges[first]),
                "last_date": pd.Timestamp(scenario.start) + pd.Timedelta(days=edges[stop] - 1),
                **_figures(*(each[:, first:stop].sum(axis=1) for each in (counts, means, agents))),
            }
            for first, stop in (*weeks, *spans)
        ]
        weekly += rows[: len(weeks)]
        totals += rows[len(weeks) :]
    observed = _observed_weeks(target, prediction, random)
    observed["whole_area"] = target.covers_all and not by_county
    tables = {
        "draws": _with_values(posterior.draws, posterior).reset_index(names="draw"),
        "projection": pd.DataFrame(weekly),
        "totals": pd.DataFrame(totals),
    }
    trials = _with_values(pd.DataFrame(_trials(posterior, check, periods)), posterior)
    found = _settings(posterior), scores_of(observed), observed, trials
    return CalibrationTables(scenario, *found, tables, posterior.free)


def _with_values(table: pd.DataFrame, posterior: Posterior) -> pd.DataFrame:
    """In place of the numbers that dates and choices go by."""
    columns = {key: each.column(table[key].tolist()) for key, each in posterior.free.items()}
    return table.assign(**columns)


def _settings(posterior: Posterior) -> pd.DataFrame:
    rows = [
        {
            "setting": key,
            "best": posterior.best[key],
            **_interval(posterior.draws[key].to_numpy()),
            "range_low": each.low,
            "range_high": each.high,
            "at_edge": key in posterior.at_edge,
            "effective_draws": round(posterior.effective),
        }
        for key, each in posterior.free.items()
    ]
    return settings_table(rows, posterior.free)


def _interval(values: Any) -> dict[str, float]:
    ends = np.quantile(values, [0.5, *_ENDS], method="inverted_cdf")
    return dict(zip(("median", "low", "high"), ends.tolist(), strict=True))


def _figures(counts: Floats, means: Floats, agents: Floats) -> dict[str, float]:
    low, high = np.quantile(means, _ENDS, method="inverted_cdf")
    expected = {"expected": means.mean(), "expected_low": low, "expected_high": high}
    return {**_interval(counts), **expected, "agents": agents.mean()}


def _counts(
    prediction: Prediction,
    measure: str,
    edges: Any,
    is_fitted: bool,
    by_county: bool,
    random: np.random.Generator,
) -> Floats:
    """Draws of each week's count. Without observations, nothing is known of its reporting.

    Stray counts are left out, since over many counties and weeks they would add up.
    """
    draws, found = len(prediction.expected[measure]), []
    sizes = prediction.posterior.sizes(measure, draws) if is_fitted else None
    for draw in range(draws):
        means = np.add.reduceat(prediction.events(draw)[measure], edges[:-1]).clip(min=0)
        means = np.tile(means if by_county else means.sum(axis=1, keepdims=True), (_REPEATS, 1, 1))
        counts = (
            random.poisson(means)
            if sizes is None
            else reported(means, np.full(_REPEATS, sizes[draw]), random, stray=0)
        )
        found.append(counts.sum(axis=2))
    return np.concatenate(found).astype(float)


def _observed_weeks(
    target: Target, prediction: Prediction, random: np.random.Generator
) -> pd.DataFrame:
    weeks, draws = target.weeks.drop(columns="pool"), len(next(iter(prediction.daily.values())))
    means = np.array([target.weekly(prediction.events(draw)) for draw in range(draws)]).clip(min=0)
    low, high, score = np.empty((3, len(weeks)))
    for measure, own in weeks.groupby("measure").indices.items():
        sizes = prediction.posterior.sizes(str(measure), draws)
        counts = reported(np.tile(means[:, own], (_REPEATS, 1)), np.tile(sizes, _REPEATS), random)
        low[own], high[own] = np.quantile(counts, _ENDS, axis=0, method="inverted_cdf")
        seen = weeks.observed.to_numpy(float)[own]
        chances = log_chance(seen, means[:, own] + STRAY, sizes[:, None])
        score[own] = logsumexp(chances, axis=0) - np.log(draws)
    return weeks.assign(expected=means.mean(axis=0), low=low, high=high, log_likelihood=score)


def _trials(
    posterior: Posterior, check: Check, periods: dict[str, tuple[int, int]]
) -> Iterator[dict[str, Any]]:
    assert posterior.gap
    for measure, centre in zip(posterior.gap.measures, posterior.gap.centre, strict=True):
        twin = check.twin[measure]
        series = {"agents": check.agents[measure], "twin": twin, "corrected": twin * np.exp(centre)}
        for period, (first, stop) in periods.items():
            for draw, values in enumerate(check.values):
                sums = {name: each[draw, first:stop].sum() for name, each in series.items()}
                yield {"measure": measure, "period": period, "draw": draw, **values, **sums}
