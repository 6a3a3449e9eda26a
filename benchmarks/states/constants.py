"""Chooses a model's shared constants on the states that are not reported.

Each constant in turn moves up or down its ladder while that lowers the mean error. When none does,
the joint moves that their effects add up to favour are tried, until those fail too.
A posterior for every candidate would take hours, so a penalised least-squares fit stands in.
"""

import functools
import itertools
from typing import Any

import numpy as np
from cache import Cache
from models import Constants, Model
from records import DAYS, FITTED_WEEKS, PERIODS, WEEK, State
from scipy.optimize import least_squares

from epichoice.analysis.studies.calibration.twins import Twins
from epichoice.analysis.studies.shell.ranges import Range, ranges_of
from epichoice.base.kernels import Floats

_GAIN = 0.005  # a move must lower the mean error by half a percent
_JOINT_MOVES = 5
_NOISE = 0.25  # of the logarithm of a week's deaths, beside Poisson's
_OUTLIER = 2  # deviations, beyond which a week counts for less
_PRIOR = 12**-0.5  # the deviation of a place that is anywhere in its range


def log_error(predicted: Any, observed: Any) -> Any:
    return np.log((predicted + 1) / (observed + 1))


def choose_constants(model: Model, states: list[State], cache: Cache) -> Constants:
    best = {key: first for key, (first, _) in model.ladders.items()}
    ladders = {key: ladder for key, (_, ladder) in model.ladders.items()}
    first, twins = best, {}

    def fits_under(constants: Constants, before: Any) -> Any:
        for state in states:
            if state not in twins:
                twins[state] = Twins(model.scenario(state, first), _settings(model, first), False)
        return {
            state.name: quick_fit(model, state, twins[state], constants, before.get(state.name))
            for state in states
        }

    def tried(constants: Constants, before: Any) -> Any:
        return cache.once(constants, functools.partial(fits_under, constants, before))

    def moved(steps: dict[str, int]) -> Constants | None:
        rungs = {key: ladders[key].index(best[key]) + step for key, step in steps.items()}
        if not all(0 <= rung < len(ladders[key]) for key, rung in rungs.items()):
            return None
        return best | {key: ladders[key][rung] for key, rung in rungs.items()}

    def takes(candidate: Constants | None) -> bool:
        nonlocal best, fits
        if not candidate or mean_error(other := tried(candidate, fits)) > mean_error(fits) - _GAIN:
            return False
        best, fits = candidate, other
        print(f"{np.exp(mean_error(fits)):.3f}: {list(best.values())}", flush=True)
        return True

    def joint_moves() -> list[dict[str, int]]:
        moves, expected = [{}], _errors(fits)[None]
        for key in ladders:
            near = {step: each for step in (0, 1, -1) if (each := moved({key: step}))}
            effects = [_errors(tried(each, fits)) - _errors(fits) for each in near.values()]
            moves = [move | {key: step} for step in near for move in moves]
            expected = np.concatenate([expected + effect for effect in effects])
        return [moves[each] for each in np.abs(expected).mean(axis=1).argsort()[:_JOINT_MOVES]]

    fits, settled = tried(best, {}), None
    while settled != best:
        settled = best
        for key, step in itertools.product(ladders, (1, -1)):
            while takes(moved({key: step})):
                pass
        if settled == best:
            any(takes(moved(steps)) for steps in joint_moves())
    return best


def mean_error(fits: Any) -> float:
    return float(np.abs(_errors(fits)).mean())


def _errors(fits: Any) -> Floats:
    return np.ravel([fit["errors"] for fit in fits.values()])


def quick_fit(model: Model, state: State, twins: Twins, constants: Constants, before: Any) -> Any:
    free, keys = _settings(model, constants), model.keys(state, constants)
    observed = state.deaths.to_numpy(float)
    spring = observed[:FITTED_WEEKS].clip(min=0)
    weight = (observed[:FITTED_WEEKS] >= 0) / np.sqrt(_NOISE**2 + 1 / (spring + 1))

    def values_at(places: Floats) -> dict[str, float]:
        return {key: float(each.at(x)) for (key, each), x in zip(free.items(), places, strict=True)}

    def weekly(places: Floats, days: int) -> Floats:
        deaths = twins.columns(keys | values_at(places), days)["deaths"]
        return np.asarray(deaths.reshape(-1, WEEK).sum(axis=1))

    def misfit(places: Floats) -> Floats:
        errors = log_error(weekly(places, FITTED_WEEKS * WEEK), spring) * weight
        return np.concatenate([errors, (places - 0.5) / _PRIOR])

    start = np.clip(before["places"], 0.01, 0.99) if before else np.full(len(free), 0.5)
    # Differences are taken relative to the point, so the cube is moved away from 0.
    fit = least_squares(
        lambda moved: misfit(moved - 1),
        start + 1,
        bounds=(1, 2),
        diff_step=0.007,
        loss="soft_l1",
        f_scale=_OUTLIER,
        ftol=0.01,
        xtol=0.002,
        max_nfev=6 if before else 20,
    )
    places, known = fit.x - 1, observed >= 0
    year, observed = weekly(places, DAYS) * known, observed * known
    errors = [log_error(year[span].sum(), observed[span].sum()) for span in PERIODS]
    return {"places": places.tolist(), "values": values_at(places), "errors": errors}


def _settings(model: Model, constants: Constants) -> dict[str, Range]:
    return ranges_of(model.free(constants), wide_is_log=True)
