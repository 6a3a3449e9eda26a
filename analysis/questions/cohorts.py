"""How sure the mean number infected by a cohort is.

Offspring are taken as negative binomial, with a mean for each cohort and one k for the run. The sum
over n cases is then negative binomial with size n k, which has an exact interval even for n = 1.
"""

import numpy as np

from ...base.kernels import Floats, Ints

_TAIL = 0.025
# A few cases cannot show their own dispersion. So the estimate starts from k = 1, which is that of
# an exponential stay, with the weight of this many cases at an Rt of 1.
_PRIOR_CASES = 20
_POISSON_K = 1e6


def mean_interval(sums: Ints) -> tuple[Floats, Floats]:
    """The 95% confidence interval of each cohort's mean.

    The three rows of `sums` have each cohort's cases, their offspring, and the squares of those.
    """
    from scipy.special import betaincinv  # slow to import

    cases, total, squares = sums.astype(float)
    k = _common_k(cases, total, squares)
    size = np.where(cases > 0, cases * k, np.nan)
    low = np.where(total > 0, betaincinv(total, size, _TAIL), 0 * size)
    high = betaincinv(total + 1, size, 1 - _TAIL)
    with np.errstate(divide="ignore"):  # where k is tiny, a few cases set no upper end
        return k * low / (1 - low), k * high / (1 - high)


def _common_k(cases: Floats, total: Floats, squares: Floats) -> float:
    """By moments: E x(x - 1) is 1 + 1/k times E xy, for two cases of one cohort."""
    several = cases > 1
    alone = (squares - total)[several].sum() + 2 * _PRIOR_CASES
    paired = ((total**2 - squares)[several] / (cases[several] - 1)).sum() + _PRIOR_CASES
    return float(1 / max(alone / paired - 1, 1 / _POISSON_K))
