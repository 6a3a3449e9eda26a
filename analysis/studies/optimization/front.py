"""Which policies no other beats, and which are worth running again."""

import numpy as np
import pandas as pd

from ....base.kernels import Flags, Floats
from .tables import BEATEN, ON_THE_FRONT, OVER_A_LIMIT, Request

FINALISTS = 4
_MARGINS = (1.0, 0.9, 0.75)  # of the limits


def unbeaten(costs: Floats) -> Flags:
    """Rows for which no other is lower somewhere and higher nowhere. Of equal rows, the first."""
    kept = np.ones(len(costs), bool)
    for row, own in enumerate(costs):
        is_earlier = np.arange(len(costs)) < row
        kept[row] = not (
            (costs <= own).all(axis=1) & ((costs < own).any(axis=1) | is_earlier)
        ).any()
    return kept


def excess(table: pd.DataFrame, limits: dict[str, float], margin: float = 1.0) -> Floats:
    """How far each row is over the limits, in shares of them. It is 0 within them."""
    over = np.zeros(len(table))
    for name, limit in limits.items():
        tightened = limit - (1 - margin) * abs(limit)
        over += (table[name].to_numpy() - tightened).clip(min=0) / (abs(limit) or 1)
    return over


def scores(trials: pd.DataFrame, request: Request) -> list[list[float]]:
    """For Optuna, which is to raise them.

    A policy over the limits ranks below all within them, the lower the further over it is. One
    that was refused ranks last.
    """
    costs, over = trials[request.minimize].to_numpy(float), excess(trials, request.limits)
    ran = ~np.isnan(costs).any(axis=1)
    over = np.where(ran, over, over[ran].max(initial=0) + 1)
    worst = costs[ran].max(axis=0, initial=0)
    behind = worst + (1 + abs(worst)) * (1 + over[:, None])
    return (-np.where(over[:, None] > 0, behind, costs)).tolist()  # type: ignore[no-any-return]


def candidates_among(trials: pd.DataFrame, request: Request) -> list[int]:
    """The search's front, and those that may take its place on fresh seeds.

    The best policy under a limit lies right at it, and is as likely as not to break it in other
    runs. So the best that leave a margin are taken too.
    """
    ran = trials.dropna(subset=request.outcomes).drop_duplicates(request.outcomes)
    over = pd.Series(excess(ran, request.limits), ran.index)
    chosen: list[int] = []
    while len(chosen) < FINALISTS and len(left := ran[over == 0].drop(chosen)):
        chosen += _front_of(left, request)
    for margin in _MARGINS:
        chosen += _front_of(ran[excess(ran, request.limits, margin) == 0], request)
    if not chosen:
        chosen = over.nsmallest(FINALISTS).index.tolist()
    return sorted(set(chosen))


def reserves(trials: pd.DataFrame, confirmed: pd.DataFrame, request: Request) -> list[int]:
    """Further candidates, if all that are `confirmed` broke a limit on the fresh seeds.

    They are the next best of those that kept the limits in the search, and the best that would
    have kept them had each limited outcome been as much higher as it proved for those confirmed.
    """
    if (excess(confirmed, request.limits) == 0).any():
        return []
    limited = list(request.limits)
    understated = (confirmed[limited] - trials.loc[confirmed.index, limited]).mean().clip(lower=0)
    left = trials[excess(trials, request.limits) == 0].drop(confirmed.index, errors="ignore")
    corrected = left.assign(**{name: left[name] + understated[name] for name in limited})
    return sorted({*candidates_among(left, request), *candidates_among(corrected, request)})


def verdicts(candidates: pd.DataFrame, request: Request) -> "pd.Series[str]":
    within = excess(candidates, request.limits) == 0
    on_front = candidates.index.isin(_front_of(candidates[within], request))
    found = np.select([on_front, within], [ON_THE_FRONT, BEATEN], OVER_A_LIMIT)
    return pd.Series(found, candidates.index, str)


def _front_of(table: pd.DataFrame, request: Request) -> list[int]:
    return table.index[unbeaten(table[request.minimize].to_numpy(float))].tolist()
