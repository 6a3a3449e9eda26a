"""Sobol's indices by SALib's design and estimators (Saltelli et al. 2010), with chance set apart.

A run gives Y = m(x) + e, where m is the mean over seeds at the settings x. The indices are those of
m, as shares of the variance of Y, and the share of chance is that of e.

Both estimators are quadratic forms Q in the outcomes, so noise would add to them. With R runs at
each point, Q(mean) - sum over r of Q(run r - mean) / (R (R - 1)) keeps only the products of
different runs, whose noise is independent.

The intervals are a bootstrap's, which cannot draw what the samples missed. Where few points carry
the variance, they also cover what one more sample at the extremes would give, much as Clopper and
Pearson's interval for a proportion allows for one more success or failure.
"""

import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ....base.errors import InputError
from ....base.kernels import Floats, Ints
from ...questions.comparison import CONFIDENCE

_RESAMPLES = 500
# With fewer `effective_points`, a plain bootstrap is too sure (benchmarks/sobol_coverage.py).
ENOUGH_POINTS = 25


class Shares(NamedTuple):
    """Each has the estimate and the two ends of its interval on the last axis."""

    first_order: Floats
    total: Floats
    chance: Floats


def require_salib() -> tuple[Any, Any]:
    try:
        from SALib.analyze import sobol as estimators
        from SALib.sample import sobol as sampling
    except ImportError:
        raise InputError(
            'A sensitivity needs SALib. In a clone of epichoice: pip install ".[calibrate]"'
        ) from None
    return sampling, estimators


def design(settings: int, samples: int, seed: int) -> Floats:
    """For each sample: a point A, A with each setting in turn from B, and B. All lie in (0, 1)."""
    problem = {"num_vars": settings, "names": list(range(settings)), "bounds": [[0, 1]] * settings}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # the caller words that
        places = require_salib()[0].sample(problem, samples, calc_second_order=False, seed=seed + 1)
    return np.asarray(places)


def shares(outcomes: Floats, seed: int) -> Shares:
    """From outcomes by sample, point of the design and run. Those that never vary give NaN."""
    samples, settings = len(outcomes), outcomes.shape[1] - 2
    if np.ptp(outcomes[:, [0, -1]]) <= 1e-9 * abs(outcomes).max():
        undefined = np.full((settings, 3), np.nan)
        return Shares(undefined, undefined, undefined[0])
    standard = (outcomes - outcomes.mean()) / outcomes.std()
    random = np.random.default_rng(seed)
    estimate = _estimates(standard, np.arange(samples)[:, None])[:, 0]
    ends = [estimate, *_bootstrap(standard, random)]
    if effective_points(standard) < ENOUGH_POINTS:
        for unseen in _extreme_samples(standard):
            ends.extend(_bootstrap(np.concatenate([standard, [unseen]]), random).clip(0, 1))
    found = np.column_stack([estimate, np.min(ends, axis=0), np.max(ends, axis=0)])
    return Shares(found[:settings], found[settings:-1], found[-1])


def effective_points(outcomes: Floats) -> float:
    """How many of the independent points, A and B, carry the variance: Kish's effective size."""
    independent = outcomes[:, [0, -1]]
    squares = ((independent - independent.mean()) ** 2).mean(axis=2)
    return float(squares.sum() ** 2 / (squares**2).sum())


def _bootstrap(outcomes: Floats, random: np.random.Generator) -> Floats:
    """The lower ends, and the upper ones."""
    samples = len(outcomes)
    resampled = (random.integers(samples, size=(samples, _RESAMPLES // 10)) for _ in range(10))
    others = np.hstack([_estimates(outcomes, rows) for rows in resampled])
    return np.nanquantile(others, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], axis=1)


def _extreme_samples(outcomes: Floats) -> Iterator[Floats]:
    """The outcome swings over all that was seen: by each setting, by the others, or by chance."""
    least, most, shape = outcomes.min(), outcomes.max(), outcomes.shape[1:]
    for usual, other in ((least, most), (most, least)):
        for point in (0, -1):
            sample = np.full(shape, usual)
            sample[point] = other
            yield sample
    if outcomes.shape[2] > 1:
        sample = np.full(shape, least)
        sample[:, 0] = most
        yield sample


def _estimates(outcomes: Floats, rows: Ints) -> Floats:
    """The first-order indices, the total ones and chance, for each column of samples."""
    runs, mean = outcomes.shape[2], outcomes.mean(axis=2)
    explained, chance = _variances(mean, rows), np.zeros(rows.shape[1])
    if runs > 1:
        noise = sum(_variances(outcomes[:, :, run] - mean, rows) for run in range(runs))
        explained -= noise / (runs * (runs - 1))
        chance = outcomes.var(axis=2, ddof=1).mean(axis=1)[rows].mean(axis=0)
    variance = outcomes[:, [0, -1]][rows].var(axis=(0, 2, 3))
    return np.asarray(np.vstack([explained, chance]) / np.where(variance > 1e-18, variance, np.nan))


def _variances(outcomes: Floats, rows: Ints) -> Floats:
    """SALib's indices, times the variance that they are shares of."""
    estimators = require_salib()[1]
    a, *mixed, b = (each[rows] for each in outcomes.T)
    with warnings.catch_warnings(), np.errstate(invalid="ignore", divide="ignore"):
        warnings.simplefilter("ignore", UserWarning)  # of runs that do not differ, and so give 0
        indices = [
            np.broadcast_to(estimator(a, each, b), rows.shape[1])
            for estimator in (estimators.first_order, estimators.total_order)
            for each in mixed
        ]
    return np.asarray(np.nan_to_num(indices) * np.concatenate([a, b]).var(axis=0))
