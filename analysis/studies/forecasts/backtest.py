"""Forecasts of several dates, scored against the counts that came later."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ....abm.behavior.alarm import WEEK
from ....abm.settings.scenario import Scenario, inputs_of
from ....base.errors import notify
from ....base.kernels import Floats
from ....scenarios.inputs.observed.words import MEASURES
from ...forecasting.mixture import QUANTILES, flat_baseline, interval_score
from ...forecasting.sources import Series
from ...forecasting.weeks import Weeks, weeks_of
from .hubverse import TARGETS, location_of

_INTERVALS = {"50": (0.25, 0.75), "95": (0.025, 0.975)}
_FIGURES = ["score", "baseline_score", *(f"within_{name}" for name in _INTERVALS)]


def scores_of(
    quantiles: pd.DataFrame,
    rounds: Sequence[Weeks],
    final: Mapping[str, Series],
    scenario: Scenario,
) -> pd.DataFrame:
    """A row for each forecast whose week is known in full."""
    counties, ahead = inputs_of(scenario).counties, int(quantiles.horizon.max())
    rows = quantiles.iloc[:: len(QUANTILES), :5].reset_index(drop=True)
    values = quantiles.value.to_numpy().reshape(len(rows), -1)
    truth, flat = np.full(len(rows), np.nan), np.zeros_like(values)
    series = {target: MEASURES.index(measure) for measure, target in TARGETS.items()}
    reached = {MEASURES.index(name): each.to_sum.last.max() for name, each in final.items()}
    for weeks in rounds:
        ends = weeks.ends[-1] + WEEK * np.arange(1, ahead + 1)
        later = weeks_of(final, counties.population, int(ends[-1]), weeks.by_county is not None)
        own = rows[rows.reference_date == pd.Timestamp(weeks.as_of)]
        for (target, place), each in own.groupby(["target", "location"]):
            county = None if place == location_of(scenario) else counties.numbers[str(place)]
            column = series[str(target)]
            if (known := _of(weeks, county)[:, column]).size and not np.isnan(known).all():
                counts = _of(later, county)[-ahead:, column]
                truth[each.index] = np.where(ends <= reached[column], counts, np.nan)
                flat[each.index] = flat_baseline(known, ahead)
    rows = rows.assign(observed=truth, score=interval_score(values, truth))
    rows["baseline_score"] = interval_score(flat, truth)
    for name, levels in _INTERVALS.items():
        low, high = values[:, np.searchsorted(QUANTILES, levels)].T
        rows[f"within_{name}"] = (low <= truth) & (truth <= high)
    if np.isnan(truth).all():
        notify(
            "No forecast could be scored, since the counts end before any week that is forecast."
        )
    return rows.dropna(subset="observed", ignore_index=True)


def summary_of(scores: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Means, with the score `relative` to the flat line's."""
    groups = scores.groupby(keys, sort=False)
    means = groups[_FIGURES].mean().assign(forecasts=groups.size())
    return means.assign(relative=means.score / means.baseline_score).reset_index()


def _of(weeks: Weeks, county: int | None) -> Floats:
    return weeks.total if county is None or weeks.by_county is None else weeks.by_county[county]
