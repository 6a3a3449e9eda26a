"""Each county's forecast, from its share of the whole's and, if it is large, its own filters.

A share is the county's part of the recent counts, drawn toward a prior by a few imagined events.
The prior is the population's share, and for later series the share of the cases.
"""

import numpy as np
from scipy.stats import nbinom

from ...base.arrays import ratio
from ...base.kernels import Floats, Ints
from .area import Forecaster
from .dynamics import CASES, SERIES
from .mixture import QUANTILES, Prediction
from .weeks import FEWEST_WEEKS

MEMORY = (0.5, 0.6, 0.75)  # by series: the weight of a week against the next
IMAGINED = (5.0, 8.0, 8.0)  # events
DRIFT = (0.03, 0.03, 0.04)  # a week's variance of a share's logarithm
CLUMPING = (4.0, 1.5, 1.5)  # a count's variance, as a multiple of Poisson's
OWN_WEIGHT, OWN_EVENTS = 0.5, 50.0  # at most, and the weekly events that earn half of that


def shares_of(
    counts: Floats, people: Ints, memory: tuple[float, ...] = MEMORY
) -> tuple[Floats, Floats]:
    """By county and series, with the variance of their logarithms. `counts` are also by week."""
    shares, variances = np.empty((2, len(people), SERIES))
    prior = people / people.sum()
    for each in range(SERIES):
        weights = memory[each] ** np.arange(counts.shape[1])[::-1] * (counts[:, :, each] >= 0)
        own = np.nan_to_num(counts[:, :, each]).clip(min=0)
        whole = ratio(own.sum(axis=0), prior @ (weights > 0))
        events = IMAGINED[each] + (weights * own).sum(axis=1)
        shares[:, each] = prior * events / (IMAGINED[each] + prior * (weights @ whole))
        shares[:, each] /= shares[:, each].sum()
        variances[:, each] = 1 / events
        if each == CASES:
            prior = (prior + shares[:, each]) / 2
    return shares, variances


def county_quantiles(
    forecaster: Forecaster, whole: Prediction, counts: Floats, people: Ints
) -> Floats:
    """By county, week ahead, series and quantile."""
    shares, variances = (each[:, None] for each in shares_of(counts, people))
    median = shares * np.expm1(whole.centre).clip(min=1e-6)
    weeks = np.arange(1, len(whole.centre) + 1)[:, None]
    variance = whole.doubt + variances + weeks * DRIFT
    recent = counts[:, -FEWEST_WEEKS:]
    events = np.nan_to_num(recent).clip(min=0).mean(axis=1)
    largest = events.max(axis=1, keepdims=True)
    weights = OWN_WEIGHT * largest / (largest + OWN_EVENTS) * (events > 1)
    for county in np.flatnonzero(weights.max(axis=1) > 0.1 * OWN_WEIGHT):
        own = forecaster.follow(people[county], counts[county]).prediction(forecaster.keys)
        median[county] = np.expm1(
            weights[county] * own.centre + (1 - weights[county]) * np.log1p(median[county])
        )
    mean = median.clip(min=1e-9) * np.exp(variance / 3)  # a gamma distribution's is so much more
    chance = 1 / (CLUMPING + mean * variance)
    size = mean * chance / (1 - chance)
    counts = nbinom.ppf(QUANTILES, size[..., None], chance[..., None])
    return np.asarray(np.minimum(counts, people[:, None, None, None]))
