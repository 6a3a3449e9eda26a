"""What a series' misses in a row say: chance does not miss the same way week after week.

A filter that is tuned for noisy counts puts each miss down to noise, so it trails smooth counts
wherever its season or its pull leads another way, and stops listening to counts that collapse.
The constants were chosen on the weeks that the keys of [forecast] were tuned on.
"""

import numpy as np

from ...base.kernels import Floats, kernel

FADING = 0.6  # the share of a lasting miss that is left after a week

_MEMORY, _STRICTNESS = 0.7, 6  # a week's weight against the next, and the power of their likeness
_RUN, _BY_CHANCE = 3, 3.0  # weeks, and the square surprise that so many in a row may each reach


@kernel
def lasting_miss(misses: Floats) -> float:
    """The part of the latest miss that will recur: all if the recent ones are alike, else little.

    `misses` are by week, and NaN where the count was not used.
    """
    shared, total, last = 0.0, 0.0, 0.0
    for miss in misses:
        if not np.isnan(miss):
            shared = _MEMORY * shared + 2 * miss * last
            total = _MEMORY * total + miss**2 + last**2
            last = miss
    return last * (shared / total) ** _STRICTNESS if shared > 0 else 0.0


@kernel
def shortfall(surprises: Floats) -> float:
    """How far the last few weeks all fell short beyond chance, in variances of a miss.

    Runs of excess do not count: from a small count, a filter that follows them overshoots.
    """
    least, weeks = np.inf, 0
    for surprise in surprises[::-1]:
        if weeks < _RUN and not np.isnan(surprise):
            least, weeks = min(least, min(surprise, 0.0) ** 2), weeks + 1
    return max(least - _BY_CHANCE, 0.0) if weeks == _RUN else 0.0
