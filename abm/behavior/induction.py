"""The private decision of a susceptible person, solved by backward induction.

Believing that a share theta_t of contacts is infectious on day t = 0..tau, and from V_(tau+1) = 0:

    p(a)   = 1 - exp(-beta a theta_t)
    V_t(s) = max_a  u_s(a) + delta [(1 - p(a)) V_(t+1)(s) + p(a) V_(t+1)(e)]
    V_t(e) = max u_e + delta [(1 - 1/L) V_(t+1)(e) + V_(t+1)(i) / L]
    V_t(i) = max u_i + delta [(1 - 1/D) V_(t+1)(i) + V_(t+1)(r) / D]
    V_t(r) = max u_r + delta V_(t+1)(r)

An infection also costs X at once, for the risk of death and the harm to others, so V_(t+1)(e)
becomes V_(t+1)(e) - X in V_t(s).

Today's choice is the maximiser at t = 0, the lowest on a tie. A vaccine scales p(a). Where the
recovered can be reinfected, V(r) has the form of V(s) with lambda p(a), and they decide too.
"""

import math
from typing import NamedTuple

import numpy as np

from ...base.kernels import Floats, Ints, inner_kernel, kernel
from ...base.threads import Threads
from ..disease.states import EXPOSED, INFECTIOUS, RECOVERED
from ..society.utility import Curves, Profiles

_AT_ONCE = 8  # actions
_LANES = 128  # problems solved side by side; their tables fit the first-level cache


class Outlook(NamedTuple):
    """What all of a day's problems share."""

    escape: Floats  # exp(-beta theta_t) for public information, by audience and day ahead
    floor: Floats  # by audience: the least that escape can be, with the private part too
    discount: float
    latent_days: float  # 0 when infection leads straight to the infectious state
    infectious_days: float
    reinfection: float


class Problems(NamedTuple):
    profile: Ints
    audience: Ints  # a county and level of caution
    local_risk: Floats  # beta times the part of theta that is the person's own
    vulnerability: Floats  # what a vaccine leaves of p(a)
    dread: Floats  # X

    @classmethod
    def plain(cls, curves: Curves, profile: Ints, levels: int, concern: float) -> "Problems":
        """Of people with no ill acquaintance and no vaccine."""
        audience = curves.county[profile] * np.int32(levels) + curves.caution[profile]
        dread = (curves.death_risk + concern)[curves.age_group[profile]]
        return cls(profile, audience, np.zeros(len(profile)), np.ones(len(profile)), dread)


def by_audience(prevalence: Floats, transmission: Floats, factors: Floats) -> tuple[Floats, Floats]:
    """`escape` and `floor`, from each county's theta_t and beta, and each level of caution."""
    if len(factors) == 1:
        return np.exp(-transmission[:, None] * prevalence), np.zeros(len(transmission))
    theta = np.minimum(prevalence[:, None] * factors[:, None], 1)
    escape = np.exp(-transmission[:, None, None] * theta).reshape(-1, prevalence.shape[1])
    return escape, np.repeat(np.exp(-transmission), len(factors))


def solve(
    profiles: Profiles, problems: Problems, outlook: Outlook, threads: Threads
) -> tuple[Ints, Floats]:
    """For each problem, the choices when susceptible and when recovered, and the value V_0(s)."""
    choices, values = _solve(profiles, problems, outlook, threads)
    return choices, values[:, 0]


def stakes(profiles: Profiles, problems: Problems, outlook: Outlook) -> Floats:
    """An infection's cost, delta (V_1 - V_1(e) + X), when susceptible and when recovered."""
    values = _solve(
        profiles, problems, outlook._replace(escape=outlook.escape[:, 1:].copy()), Threads(1)
    )[1]
    return np.asarray(outlook.discount * (values[:, :2] - values[:, 2:] + problems.dread[:, None]))


def _solve(
    profiles: Profiles, problems: Problems, outlook: Outlook, threads: Threads
) -> tuple[Ints, Floats]:
    """The values are those of being susceptible, recovered and newly infected."""
    count = len(problems.profile)
    choices, value = np.empty((count, 2), np.uint8), np.empty((count, 3))
    recovered = profiles.recovered if outlook.reinfection else profiles.healthy
    tables = profiles.curves, profiles.healthy, recovered, profiles.peak, profiles.best
    threads.split(backward_induction, count, problems, *tables, outlook, choices, value, cost=50)
    return choices, value


@kernel
def backward_induction(
    start: int,
    stop: int,
    problems: Problems,
    curves: Curves,
    healthy: Floats,
    recovered: Floats,
    peak: Ints,
    best: Floats,
    outlook: Outlook,
    choices: Ints,
    value: Floats,
) -> None:
    """The innermost loops run over problems, not actions, so that they compile to vector code.

    No lane touches another, so a problem has the same answer to the last bit alone or among
    millions. A short last batch repeats its last problem.
    """
    actions, stages = healthy.shape[1], outlook.escape.shape[1]
    discount, recovery = outlook.discount, 1 / outlook.infectious_days
    has_latency = outlook.latent_days > 0
    onset = 1 / outlook.latent_days if has_latency else 1.0
    rewards = np.full((2, -(-actions // _AT_ONCE) * _AT_ONCE, _LANES), -np.inf)
    reward_s, reward_r = rewards[0], rewards[1]
    public_escape, own = np.empty((stages, _LANES)), np.empty((9, _LANES))
    local_escape, escape, floor, dread, entered = own[4], own[5], own[6], own[7], own[8]
    rows, audiences = np.empty(_LANES, np.uint32), np.empty(_LANES, np.uint32)
    loaded = np.full(_LANES, -1, np.int64)
    profile, audience_of, local_risk, vulnerability_of, dread_of = problems
    illness_cost = curves.illness_cost
    best_e, best_i, best_r, vulnerability = own[0], own[1], own[2], own[3]
    values, scratch = np.empty((4, _LANES)), np.empty((3, _LANES))
    v_s, v_e, v_i, v_r = values[0], values[1], values[2], values[3]
    infected = v_e if has_latency else v_i

    for first in range(start, stop, _LANES):
        lanes = min(_LANES, stop - first)
        for lane in range(_LANES):
            problem = np.uint64(first + min(lane, lanes - 1))
            row, risk = np.uint32(profile[problem]), local_risk[problem]
            rows[lane], audiences[lane] = row, audience_of[problem]
            local_escape[lane] = math.exp(-risk) if risk else 1.0
            best_e[lane], best_r[lane] = best[row, EXPOSED], best[row, RECOVERED]
            best_i[lane] = best[row, INFECTIOUS] - illness_cost[row]
            vulnerability[lane], dread[lane] = vulnerability_of[problem], dread_of[problem]
            choices[problem, 1] = peak[row, RECOVERED]
        _transpose(healthy, rows, reward_s)
        if outlook.reinfection:
            _transpose(recovered, rows, reward_r)
        for lane in range(_LANES):  # most batches are of the same audience as the last
            if audiences[lane] != loaded[lane]:
                loaded[lane], floor[lane] = audiences[lane], outlook.floor[audiences[lane]]
                for stage in range(stages):
                    public_escape[stage, lane] = outlook.escape[audiences[lane], stage]
        for lane in range(_LANES):
            v_s[lane] = v_e[lane] = v_i[lane] = v_r[lane] = 0

        for stage in range(stages - 1, -1, -1):
            today = lanes if stage == 0 else 0
            for lane in range(_LANES):
                both, least = public_escape[stage, lane] * local_escape[lane], floor[lane]
                escape[lane] = both if both > least else least
                entered[lane] = infected[lane] - dread[lane]
            _maximise(reward_s, escape, vulnerability, 1.0, v_s, entered, discount, scratch, today)
            for lane in range(today):
                choices[first + lane, 0] = scratch[2, lane]
            for lane in range(_LANES):
                v_s[lane] = scratch[0, lane]
            if outlook.reinfection:
                _maximise(
                    reward_r,
                    escape,
                    vulnerability,
                    outlook.reinfection,
                    v_r,
                    entered,
                    discount,
                    scratch,
                    today,
                )
                for lane in range(today):
                    choices[first + lane, 1] = scratch[2, lane]
            else:
                for lane in range(_LANES):
                    scratch[0, lane] = best_r[lane] + discount * v_r[lane]
            for lane in range(_LANES):
                e, i, r = v_e[lane], v_i[lane], v_r[lane]
                v_e[lane] = best_e[lane] + discount * (e + onset * (i - e))
                v_i[lane] = best_i[lane] + discount * (i + recovery * (r - i))
                v_r[lane] = scratch[0, lane]
        for lane in range(lanes):
            value[first + lane, 0], value[first + lane, 1] = v_s[lane], v_r[lane]
            value[first + lane, 2] = infected[lane]


@inner_kernel
def _transpose(table: Floats, rows: Ints, by_lane: Floats) -> None:
    for column in range(table.shape[1]):
        for lane in range(_LANES):
            by_lane[column, lane] = table[rows[lane], column]


@inner_kernel
def _maximise(
    reward: Floats,
    escape: Floats,
    vulnerability: Floats,
    susceptibility: float,
    well: Floats,
    infected: Floats,
    discount: float,
    scratch: Floats,
    wants_action: int,
) -> None:
    """One Bellman step. The value goes to row 0 of `scratch`, and its maximiser to row 2.

    With the stake G = delta sigma (V(well) - V(infected)), the value is
    delta V(well) - G + max_a [u(a) + G escape^a], and escape^a costs one multiplication for each a.
    """
    top, stake, top_action = scratch[0], scratch[1], scratch[2]
    for lane in range(_LANES):
        stake[lane] = (
            discount * susceptibility * vulnerability[lane] * (well[lane] - infected[lane])
        )
        top[lane], top_action[lane] = -np.inf, 0
    for first in range(0, len(reward), _AT_ONCE):
        rows = reward[first : first + _AT_ONCE]
        for lane in range(_LANES if wants_action else 0):
            highest, kept, action = top[lane], stake[lane], top_action[lane]
            for step in range(_AT_ONCE):
                worth = rows[step, lane] + kept
                action += (first + step - action) * (worth > highest)
                highest = worth if worth > highest else highest
                kept *= escape[lane]
            top_action[lane] = action
        for lane in range(_LANES):
            highest, kept = top[lane], stake[lane]
            for step in range(_AT_ONCE):  # unrolled, so these two stay in registers
                worth = rows[step, lane] + kept
                highest = worth if worth > highest else highest
                kept *= escape[lane]
            top[lane], stake[lane] = highest, kept
    for lane in range(_LANES):
        at_risk = susceptibility * vulnerability[lane] * (well[lane] - infected[lane])
        top[lane] += discount * (well[lane] - at_risk)
