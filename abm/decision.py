"""The private decision of a susceptible person, solved by backward induction.

Believing that a share theta_t of contacts is infectious on day t = 0..tau, and from V_(tau+1) = 0:

    p(a)   = 1 - exp(-beta a theta_t)
    V_t(s) = max_a  u_s(a) + delta [(1 - p(a)) V_(t+1)(s) + p(a) V_(t+1)(e)]
    V_t(e) = max u_e + delta [(1 - 1/L) V_(t+1)(e) + V_(t+1)(i) / L]
    V_t(i) = max u_i + delta [(1 - 1/D) V_(t+1)(i) + V_(t+1)(r) / D]
    V_t(r) = max u_r + delta V_(t+1)(r)

Today's choice is the maximiser at t = 0, the lowest on a tie.
"""

from typing import NamedTuple

import numpy as np

from ..layers.kernels import Floats, Ints, Threads, kernel
from .disease import EXPOSED, INFECTIOUS, RECOVERED
from .utility import Profiles

_LANES = 96  # problems solved side by side; their tables fit the first-level cache


class Outlook(NamedTuple):
    """What all of a day's problems share."""

    escape: Floats  # exp(-beta theta_t), by belief and day ahead
    discount: float
    latent_days: float  # 0 when infection leads straight to the infectious state
    infectious_days: float


def solve(
    profiles: Profiles, profile: Ints, belief: Ints, outlook: Outlook, threads: Threads
) -> tuple[Ints, Floats]:
    """The choice and the value V_0(s) for each pair of a profile and a belief."""
    choice, value = np.empty(len(profile), np.uint8), np.empty(len(profile))
    problems = profile.astype(np.int32, copy=False), belief.astype(np.int32, copy=False)
    arguments = (*problems, profiles.healthy, profiles.best, outlook, choice, value)
    threads.split(_backward_induction, len(profile), *arguments, cost=50)
    return choice, value


@kernel
def _backward_induction(
    start: int,
    stop: int,
    profile: Ints,
    belief: Ints,
    healthy: Floats,
    best: Floats,
    outlook: Outlook,
    choice: Ints,
    value: Floats,
) -> None:
    """The innermost loops run over problems, not actions, so that they compile to vector code.

    exp(-beta a theta) is built up by one multiplication for each a. No lane touches another, so a
    problem has the same answer to the last bit alone or among millions.
    """
    actions, stages = healthy.shape[1], outlook.escape.shape[1]
    discount, recovery = outlook.discount, 1 / outlook.infectious_days
    has_latency = outlook.latent_days > 0
    onset = 1 / outlook.latent_days if has_latency else 1.0
    reward, escape = np.empty((actions, _LANES)), np.empty((stages, _LANES))
    best_e, best_i, best_r = np.empty(_LANES), np.empty(_LANES), np.empty(_LANES)
    v_s, v_e, v_i, v_r = np.empty(_LANES), np.empty(_LANES), np.empty(_LANES), np.empty(_LANES)
    stake, top, top_action = np.empty(_LANES), np.empty(_LANES), np.empty(_LANES, np.int64)

    for first in range(start, stop, _LANES):
        lanes = min(_LANES, stop - first)
        for lane in range(lanes):
            row, believed = np.uint32(profile[first + lane]), np.uint32(belief[first + lane])
            for action in range(actions):
                reward[action, lane] = healthy[row, action]
            for stage in range(stages):
                escape[stage, lane] = outlook.escape[believed, stage]
            best_e[lane], best_i[lane] = best[row, EXPOSED], best[row, INFECTIOUS]
            best_r[lane] = best[row, RECOVERED]
            v_s[lane] = v_e[lane] = v_i[lane] = v_r[lane] = top_action[lane] = 0

        for stage in range(stages - 1, -1, -1):
            infected = v_e if has_latency else v_i
            for lane in range(lanes):
                stake[lane] = discount * (v_s[lane] - infected[lane])  # what staying well is worth
                top[lane] = -np.inf
            for action in range(actions):
                if stage:
                    for lane in range(lanes):
                        worth = reward[action, lane] + stake[lane]
                        top[lane] = worth if worth > top[lane] else top[lane]
                        stake[lane] *= escape[stage, lane]
                else:  # only today's maximiser is wanted
                    for lane in range(lanes):
                        worth = reward[action, lane] + stake[lane]
                        top_action[lane] = action if worth > top[lane] else top_action[lane]
                        top[lane] = worth if worth > top[lane] else top[lane]
                        stake[lane] *= escape[stage, lane]
            for lane in range(lanes):
                v_s[lane] = top[lane] + discount * infected[lane]
            for lane in range(lanes):
                v_e[lane] = best_e[lane] + discount * (v_e[lane] + onset * (v_i[lane] - v_e[lane]))
                v_i[lane] = best_i[lane] + discount * (
                    v_i[lane] + recovery * (v_r[lane] - v_i[lane])
                )
                v_r[lane] = best_r[lane] + discount * v_r[lane]

        for lane in range(lanes):
            choice[first + lane], value[first + lane] = top_action[lane], v_s[lane]
