"""From the filters' weeks to quantiles. Earlier axes of the arrays are kept, as for many areas."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ...abm.settings.forecast import ForecastParameters
from ...base.kernels import Floats
from .kalman import CENTRE, DOUBT, NOISE, SURPRISE

QUANTILES = np.array([1, 2.5, *range(5, 100, 5), 97.5, 99]) / 100

_PRIOR_WEEKS, _MEMORY, _MOST_SURPRISE = 4.0, 0.92, 6.0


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
