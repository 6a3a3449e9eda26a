"""Whether a run ended too soon to show its peak."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...scenarios.stored.results import Results
from ..charts.drawing import INFECTIOUS, totals

_WEEK = 7  # days, so that a weekend's dip is compared with a weekend's
_STANDARD_ERRORS = 2


def peak_may_come(results: Results, columns: Sequence[str] = INFECTIOUS) -> "pd.Series[bool]":
    """For each row of the summary, of the sum of those daily columns."""
    days = totals(results, "daily", columns)
    curves = days[list(columns)].sum(axis=1).groupby([days.variant, days.run], sort=False)
    flags = [is_unsettled(curve.tolist()) for _, curve in curves]
    return pd.Series(flags, results.summary.index, bool)


def is_unsettled(counts: Sequence[float]) -> bool:
    """A curve that ends within chance of its highest count, or clearly above that of a week ago."""
    last, a_week_ago = counts[-1], counts[-_WEEK - 1 :][0]
    return last > 0 and (not _is_above(max(counts), last) or _is_above(last, a_week_ago))


def _is_above(count: float, other: float) -> bool:
    """By more than two Poisson counts of one mean would differ."""
    return bool(count - other > _STANDARD_ERRORS * np.sqrt(count + other))
