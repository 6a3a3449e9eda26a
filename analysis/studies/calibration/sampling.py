"""Draws from a posterior over the unit cube, whose model may be evaluated only so often.

A chain on the model itself would keep a few dozen independent draws from a thousand evaluations.
But the logarithms of the weekly means are smooth in the settings, so a spline through those
evaluated so far stands in for the model, and emcee samples that. Its draws are evaluated and join
the spline, round after round. The last round's draws are weighted by the model's likelihood over
the spline's, so the spline's errors cost effective draws and leave no bias where it put any.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.optimize import brentq
from scipy.special import ndtri, softmax
from scipy.stats import qmc

from ....base.errors import InputError
from ....base.kernels import Floats, Ints

Function = Callable[[Floats], Floats]  # of a row for each point
Score = Callable[[Floats, Floats], Floats]  # the log-likelihood, from means and hidden normals

# Powers of the likelihood. Below 1 they widen the posterior, so that the spline knows its tails.
_ROUNDS, _LAST_POWER = (0.02, 0.1, 0.25, 0.4, 0.5), 0.85
_MOST_KNOTS = 1500
_WALKERS, _CLOUD = 128, 2048
_MOST_WALKERS = 2048  # in one ensemble, since emcee's DEMove lists every pair of them
_STEPS, _MOST_STEPS, _FORGOTTEN = 6, 240, 0.15


class Sample(NamedTuple):
    points: Floats  # equally likely, in random order, and with repeats
    means: Floats  # the model's at each
    normals: Floats
    effective: float


def require_emcee() -> Any:
    try:
        import emcee
    except ImportError:
        raise InputError(
            'A posterior needs emcee. In a clone of epichoice: pip install ".[calibrate]"'
        ) from None
    return emcee


class Sampler:
    def __init__(self, model: Function, snap: Function, dimensions: int, seed: int) -> None:
        """`model` gives positive means. `snap` moves points to where whole numbers lie."""
        self._model, self._snap, self._dimensions = model, snap, dimensions
        self._random = np.random.default_rng([seed, 1])
        self._known: dict[tuple[float, ...], Floats] = {}

    def explore(self, score: Score, evaluations: int, hidden: int = 0) -> None:
        """`hidden` standard normals are sampled too, which only the score depends on."""
        each = evaluations * 3 // 4 // len(_ROUNDS)
        first = 0 if self._known else evaluations - each * len(_ROUNDS)
        if first:
            self._means(qmc.Halton(self._dimensions, seed=self._random).random(first))
        for power in _ROUNDS:
            shape = max(each, _WALKERS), self._dimensions + hidden
            points, _ = self._walk(self._stand_in(score), power, shape, _STEPS)
            self._means(self._parts(points[:each])[0])

    def sample(self, score: Score, evaluations: int, hidden: int = 0) -> Sample:
        guess, shape = (
            self._stand_in(score),
            (max(evaluations, _WALKERS), self._dimensions + hidden),
        )
        points, memory = self._walk(guess, _LAST_POWER, shape, _MOST_STEPS)
        places, normals = self._parts(points := points[:evaluations])
        means = self._means(places)
        weights = softmax(score(means, normals) - _LAST_POWER * guess(points))
        kept = self._resample(weights, evaluations)
        return Sample(places[kept], means[kept], normals[kept], _effective(weights) * (1 - memory))

    def _parts(self, points: Floats) -> tuple[Floats, Floats]:
        hidden = points[:, self._dimensions :].clip(1e-9, 1 - 1e-9)
        return points[:, : self._dimensions], ndtri(hidden)

    def _means(self, points: Floats) -> Floats:
        rows = [tuple(row) for row in self._snap(points).tolist()]
        for row in rows:
            if row not in self._known:
                self._known[row] = self._model(np.array(row))
        return np.array([self._known[row] for row in rows])

    def _stand_in(self, score: Score) -> Function:
        knots, logs = np.array(list(self._known)), np.log(list(self._known.values()))
        every = slice(None, None, -(-len(knots) // _MOST_KNOTS))
        spline = RBFInterpolator(knots[every], logs[every], kernel="cubic", smoothing=1e-7)
        least, most = logs.min(axis=0) - 1, logs.max(axis=0) + 1

        def guess(points: Floats) -> Floats:
            places, normals = self._parts(points)
            return score(np.exp(spline(self._snap(places)).clip(least, most)), normals)

        return guess

    def _walk(
        self, score: Function, goal: float, shape: tuple[int, int], steps: int
    ) -> tuple[Floats, float]:
        """Anneals from the prior, so that each mode gets its share of the walkers.

        Also gives how much they remember of the last resampling, as a correlation.
        """
        count, dimensions = shape
        points, power = self._random.random((max(_CLOUD, count), dimensions)), 0.0
        while power < goal:
            scores = score(points)
            rise = _bearable_rise(scores, goal - power)
            power = goal if rise == goal - power else power + rise
            start = points[self._resample(softmax(rise * scores), count)]
            points = self._move(start, score, power, _STEPS)
        for _ in range(steps // _STEPS):
            if _memory(start, points) < _FORGOTTEN:
                break
            points = self._move(points, score, power, _STEPS)
        return points, _memory(start, points)

    def _move(self, points: Floats, score: Function, power: float, steps: int) -> Floats:
        """The points are in random order, so each ensemble is a fair sample of them."""
        ensembles = np.array_split(points, math.ceil(len(points) / _MOST_WALKERS))
        return np.concatenate(
            [self._move_together(each, score, power, steps) for each in ensembles]
        )

    def _move_together(self, points: Floats, score: Function, power: float, steps: int) -> Floats:
        def log_density(places: Floats) -> Floats:
            inside, found = (
                ((places >= 0) & (places <= 1)).all(axis=1),
                np.full(len(places), -np.inf),
            )
            if inside.any():
                found[inside] = power * score(places[inside])
            return found

        emcee = require_emcee()
        # Whole differences jump between modes, and small ones follow a curved ridge.
        moves = [(emcee.moves.DEMove(gamma0=size), 1) for size in (None, 1.0, 0.4, 0.15)]
        walkers = emcee.EnsembleSampler(*points.shape, log_density, moves=moves, vectorize=True)
        seeded = np.random.RandomState(self._random.integers(2**32)).get_state()
        state = emcee.State(points, random_state=seeded)
        return np.asarray(
            walkers.run_mcmc(state, steps, skip_initial_state_check=True, store=False).coords
        )

    def _resample(self, weights: Floats, count: int) -> Ints:
        """Systematically, which adds the least noise."""
        marks = (np.arange(count) + self._random.random()) / count
        chosen = np.searchsorted(weights.cumsum(), marks).clip(max=len(weights) - 1)
        return self._random.permutation(chosen)


def _effective(weights: Floats) -> float:
    return float(1 / (weights @ weights))


def _bearable_rise(scores: Floats, most: float) -> float:
    """The rise of the power that leaves half of the points effective."""

    def spare(rise: float) -> float:
        return _effective(softmax(rise * scores)) - len(scores) / 2

    return most if spare(most) >= 0 else float(brentq(spare, 0, most))


def _memory(before: Floats, after: Floats) -> float:
    one, other = before - before.mean(axis=0), after - after.mean(axis=0)
    scale = np.sqrt((one**2).sum(axis=0) * (other**2).sum(axis=0))
    if not scale.all():
        return 1.0
    return float(((one * other).sum(axis=0) / scale).max().clip(0, 1))
