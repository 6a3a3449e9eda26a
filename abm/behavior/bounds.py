"""Choices that bounds settle, so that the backward induction need not be run for them.

Today's choice maximises u(a) + G escape^a, where G is what an infection would cost. Let being well
be the best state, and G_t that cost on day t of a future without risk. Risk lowers the value of
being well, but by no more than it would for someone who always took their peak:

    G_0 - peak sum over t > 0 of delta^t (1 - escape_t) G_t   <=   G   <=   G_0

The a-th contact is made if u(a) - u(a - 1) exceeds G escape^(a - 1) (1 - escape). Mostly that comes
out the same at both bounds, and the choice is then exactly that of the induction.
"""

import functools

import numpy as np

from ...base.kernels import Floats, Ints, kernel
from ...base.threads import Threads
from ..disease.states import EXPOSED, INFECTIOUS, RECOVERED, SUSCEPTIBLE
from ..society.utility import Curves, Profiles
from .induction import Outlook, Problems, backward_induction, solve

UNSETTLED = -1

_BATCH = 256
_WORTH_COMPILING = 4000  # problems at once
_MARGIN = 1e-9  # of the values compared: far more than rounding can move them


def solve_quickly(profiles: Profiles, problems: Problems, outlook: Outlook) -> Ints:
    """The choices of `solve`, by the induction only where bounds leave a doubt."""
    if outlook.reinfection or len(problems.profile) < _WORTH_COMPILING:
        return solve(profiles, problems, outlook, Threads(1))[0]
    tables = profiles.curves, profiles.healthy, profiles.healthy, profiles.peak, profiles.best
    stays = outlook.latent_days, outlook.infectious_days
    days = days_lost(*stays, outlook.discount, outlook.escape.shape[1])
    return settle_or_solve(problems, *tables, outlook, days)


@kernel
def settle_or_solve(
    problems: Problems,
    curves: Curves,
    healthy: Floats,
    recovered: Floats,
    peak: Ints,
    best: Floats,
    outlook: Outlook,
    days: Floats,
) -> Ints:
    profile, audience, local_risk, vulnerability, dread = problems
    settled = settle(problems, curves, healthy, peak, best, outlook, days)
    choices = np.empty((len(profile), 2), np.uint8)
    left, count = np.empty(len(profile), np.int64), 0
    for problem, row in enumerate(profile):
        choices[problem, 0], choices[problem, 1] = settled[problem], peak[np.uint32(row), RECOVERED]
        left[count] = problem
        count += settled[problem] == UNSETTLED
    left = left[:count]
    rest = Problems(
        profile[left], audience[left], local_risk[left], vulnerability[left], dread[left]
    )
    answers, values = np.empty((count, 2), np.uint8), np.empty((count, 3))
    tables = curves, healthy, recovered, peak, best
    backward_induction(np.int64(0), count, rest, *tables, outlook, answers, values)  # type: ignore[arg-type]
    for place in range(count):
        choices[left[place], 0], choices[left[place], 1] = answers[place, 0], answers[place, 1]
    return choices


@functools.lru_cache(maxsize=8)
def days_lost(latent_days: float, infectious_days: float, discount: float, stages: int) -> Floats:
    """By the day of an infection: the discounted days in each state, up to the horizon.

    The place of the susceptible holds the weight of X, which is paid once.
    """
    onset, recovery = 1 / (latent_days or 1), 1 / infectious_days
    present = np.zeros(RECOVERED + 1)
    present[EXPOSED if latent_days else INFECTIOUS] = 1
    days = [np.zeros_like(present)]
    for _ in range(stages - 1):
        present *= discount
        days.append(days[-1] + present)
        falling_ill, recovering = onset * present[EXPOSED], recovery * present[INFECTIOUS]
        present[EXPOSED:] += -falling_ill, falling_ill - recovering, recovering
    table = np.array(days[::-1])
    table[:, SUSCEPTIBLE] = discount
    return table


@kernel
def settle(
    problems: Problems,
    curves: Curves,
    healthy: Floats,
    peak: Ints,
    best: Floats,
    outlook: Outlook,
    days: Floats,
) -> Ints:
    """The choices of the susceptible, or UNSETTLED.

    The first loop over people is short, so that it reads many of their tables from memory at once.
    """
    if outlook.reinfection:  # the cost of an infection then depends on the risk after it
        return np.full(len(problems.profile), UNSETTLED, np.int16)
    risk, days_later = _risks(outlook, days)
    profile, audience_of, local_risk, vulnerability, dread = problems
    exponent, illness_cost = curves.exponent, curves.illness_cost
    choices, last = np.empty(len(profile), np.int16), np.uint64(healthy.shape[1] - 1)
    stopping = np.empty(_BATCH + 1, np.uint32)
    dearest = np.empty(_BATCH)
    cheapest = np.empty(_BATCH)
    now_x, now_e, now_i, now_r = days[0]
    one, one_less, one_more = np.uint64(1), np.empty(_BATCH), np.empty(_BATCH)
    for first in range(0, len(profile), _BATCH):
        rows, count = profile[first : first + _BATCH], np.uint64(0)
        for place in range(len(rows)):
            row = np.uint32(rows[place])
            top = np.uint64(peak[row, SUSCEPTIBLE])
            one_less[place] = healthy[row, max(top, one) - one]
            one_more[place] = healthy[row, min(top + one, last)]
        for place in range(len(rows)):
            problem, row = np.uint64(first + place), np.uint32(rows[place])
            heard, top = np.uint32(audience_of[problem]), np.uint64(peak[row, SUSCEPTIBLE])
            well = best[row, SUSCEPTIBLE]
            loss_e, loss_r = well - best[row, EXPOSED], well - best[row, RECOVERED]
            loss_i = well - best[row, INFECTIOUS] + illness_cost[row]
            now = now_e * loss_e + now_i * loss_i + now_r * loss_r
            later = days_later[heard, EXPOSED] * loss_e + days_later[heard, INFECTIOUS] * loss_i
            later += days_later[heard, RECOVERED] * loss_r
            now += now_x * dread[problem]
            later += days_later[heard, SUSCEPTIBLE] * dread[problem]
            least = now - vulnerability[problem] * top * later
            chance, margin = vulnerability[problem] * risk[heard], _MARGIN * (well + now)
            dearest[place] = chance * now + margin  # of a contact, up to the peak
            cheapest[place] = chance * least * max(1 - top * risk[heard], 0.0) - margin

            applies = (loss_e >= 0) & (loss_i >= 0) & (loss_r >= 0) & (least >= 0)
            applies &= (local_risk[problem] == 0) & (exponent[row] <= 1)  # a concave curve
            applies &= (top == last) | (one_more[place] < well - margin)
            stays = (top == 0) | (well - one_less[place] > dearest[place])
            choices[problem] = (peak[row, SUSCEPTIBLE] - UNSETTLED) * applies + UNSETTLED
            stopping[count] = place
            count += np.uint64(applies & (not stays))
        for place in stopping[:count]:
            problem = np.uint64(first + place)
            row, choice = np.uint32(profile[problem]), np.uint64(choices[problem])
            while choice and healthy[row, choice] - healthy[row, choice - one] < cheapest[place]:
                choice -= one
            gain = healthy[row, choice] - healthy[row, max(choice, one) - one]
            is_sure = (choice == 0) | (gain > dearest[place])
            choices[problem] = (np.int64(choice) - UNSETTLED) * is_sure + UNSETTLED
    return choices


@kernel
def _risks(outlook: Outlook, days: Floats) -> tuple[Floats, Floats]:
    """By audience: one contact's risk today, and the days that one on each later day would cost."""
    escape = outlook.escape
    today, later = np.empty(len(escape)), np.zeros((len(escape), days.shape[1]))
    for audience in range(len(escape)):
        today[audience], weight = 1 - escape[audience, 0], 1.0
        for day in range(1, len(days)):
            weight *= outlook.discount
            for state in range(days.shape[1]):
                later[audience, state] += (1 - escape[audience, day]) * weight * days[day, state]
    return today, later
