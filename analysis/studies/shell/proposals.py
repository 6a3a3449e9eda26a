"""Optuna's proposals of the values to try next."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from ....base.errors import InputError
from .ranges import Range, Values

BATCH = 16  # trials proposed together; fixed, so that no search depends on the cores


def require_optuna(purpose: str = "Fitting") -> Any:
    try:
        import optuna
    except ImportError:
        raise InputError(
            f'{purpose} needs Optuna. In a clone of epichoice: pip install ".[calibrate]"'
        ) from None
    return optuna


def propose(
    settings: Mapping[str, Range],
    tried: Sequence[tuple[Values, float | list[float]]],
    count: int,
    seed: int,
) -> list[Values]:
    """For the highest score, or the highest of several.

    The next trials follow from the earlier ones alone, so a resumed search equals a whole one.
    """
    optuna = require_optuna()
    space = {key: _distribution(optuna.distributions, each) for key, each in settings.items()}
    scores = [score if isinstance(score, list) else [score] for _, score in tried]
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            sampler = optuna.samplers.TPESampler(
                seed=(seed + len(tried)) % 2**32,
                n_startup_trials=BATCH,
                multivariate=True,
                constant_liar=True,
            )
            directions = ["maximize"] * max(map(len, scores), default=1)
            study = optuna.create_study(directions=directions, sampler=sampler)
            for (values, _), own in zip(tried, scores, strict=True):
                study.add_trial(
                    optuna.trial.create_trial(params=values, distributions=space, values=own)
                )
            return [study.ask(space).params for _ in range(count)]
    finally:
        optuna.logging.set_verbosity(verbosity)


def _distribution(kinds: Any, setting: Range) -> Any:
    if not setting.is_ordered:
        return kinds.CategoricalDistribution(range(int(setting.high) + 1))
    kind = kinds.IntDistribution if setting.whole else kinds.FloatDistribution
    return kind(setting.low, setting.high, log=setting.log)
