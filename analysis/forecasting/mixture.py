"""From the filters' weeks to quantiles, and how good those were.

Earlier axes of the arrays are kept, as for many areas.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ...abm.settings.forecast import ForecastParameters
from ...base.kernels import Floats
from .kalman import CENTRE, DOUBT, NOISE, SURPRISE

QUANTILES = np.array([1, 2.5, *range(5, 100, 5), 97.5, 99]) / 100

_PRIOR_WEEKS, _MEMORY, _MOST_SURPRISE = 4.0, 0.92, 6.0

_GRID = (np.arange(100) + 0.5) / 100


class Prediction(NamedTuple):
    """By week and series: the centre of log(count + 1), and its variances."""

    centre: Floats
    doubt: Floats  # about the epidemic
    noise: Floats  # of a week's count

    def quantiles(
        self, keys: ForecastParameters, levels: Floats = QUANTILES, people: float = 1e10
    ) -> Floats:
        """Of counts, along a new last axis. None is above the number of people."""
        z = ndtri(levels)
        z = z * (1 + keys.tails * z**2)
        deviation = np.sqrt(self.doubt + self.noise)[..., None]
        logs = self.centre[..., None] + deviation * z
        return np.asarray(np.expm1(logs.clip(0, np.log1p(people))))


def recent_surprise(past: Floats) -> Floats:
    """By series: the mean square surprise, which is 1 if the filter is right."""
    square = np.minimum(past[..., SURPRISE] ** 2, _MOST_SURPRISE)
    weights = _MEMORY ** np.arange(past.shape[-3])[::-1, None] * ~np.isnan(square)
    total = (weights * np.nan_to_num(square)).sum(axis=-2)
    return np.asarray((total + _PRIOR_WEEKS) / (weights.sum(axis=-2) + _PRIOR_WEEKS))


def mixed(ahead: Floats, surprise: Floats, keys: ForecastParameters) -> Prediction:
    """The first axis of both arrays is the filter."""
    weights = np.array([keys.response_weight, 1 - keys.response_weight])
    centre = np.tensordot(weights, ahead[..., CENTRE], 1)
    apart = np.tensordot(weights, (ahead[..., CENTRE] - centre) ** 2, 1)
    doubt = np.tensordot(weights, ahead[..., DOUBT] * surprise[..., None, :], 1)
    noise = np.tensordot(weights, ahead[..., NOISE], 1)
    widths = np.square([keys.width, keys.noise_width])
    return Prediction(centre, (doubt + apart) * widths[0], noise * widths[1])


def interval_score(quantiles: Floats, truth: Floats, levels: Floats = QUANTILES) -> Floats:
    """The weighted interval score (Bracher et al. 2021), over the last axis of `quantiles`."""
    misses = quantiles - truth[..., None]
    return np.asarray((2 * ((misses > 0) - levels) * misses).mean(axis=-1))


def flat_baseline(counts: Floats, weeks_ahead: int) -> Floats:
    """By week ahead, the quantiles of a walk from the last count, by the past changes or their
    opposites. The Forecast Hub's baseline was made so, and a forecast should beat it."""
    known = np.flatnonzero(~np.isnan(counts))
    changes = np.diff(counts)
    changes = changes[~np.isnan(changes)] if (np.diff(known) == 1).any() else np.zeros(1)
    step, walk = np.quantile(np.append(changes, -changes), _GRID), np.zeros(1)
    found, stale = [], len(counts) - 1 - known[-1]
    for _ in range(stale + weeks_ahead):
        sums = np.add.outer(walk, step).ravel()
        walk = np.quantile(sums, _GRID)
        found.append(np.quantile(sums, QUANTILES))
    return np.asarray((max(counts[known[-1]], 0) + np.array(found[stale:])).clip(min=0))
