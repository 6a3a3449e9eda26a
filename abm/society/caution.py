"""People differ in caution, in five equally common levels, so that their problems stay shared."""

import numpy as np

from ...base import keyed
from ...base.kernels import Floats, Ints

_QUANTILES = (0.1, 0.3, 0.5, 0.7, 0.9)


def caution_factors(spread: float) -> Floats:
    """By level, on the share of contacts that a person believes infectious."""
    if not spread:
        return np.ones(1)
    from scipy.special import ndtri  # slow to import

    return np.exp(spread * ndtri(_QUANTILES))


def draw_levels(levels: int, people: int, seed: int) -> Ints:
    if levels == 1:
        return np.broadcast_to(np.uint8(0), people)
    key = keyed.stream(seed, "caution")
    return keyed.for_everyone(key, people, lambda luck, _: (luck * levels).astype(np.uint8))
