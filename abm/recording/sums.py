"""The sums of people, contacts and utility over stretches of people.

Utility lost is the peak of the healthy curve less the utility had. The part due to illness is what
the state would cost at its own best choice, and the rest is due to distancing.
"""

from typing import NamedTuple

import numpy as np

from ...base import keyed
from ...base.arrays import aligned
from ...base.kernels import Floats, Ints, inner_kernel, lean_kernel
from ...base.vectors import add_scaled
from ..disease.states import BEARS_COST, NO_CURVE, SUSCEPTIBLE
from ..society.utility import Curves, utility

PEOPLE, CONTACTS, ACTIVITY = range(3)
GIVEN_UP, UTILITY, ILLNESS, DISTANCING = range(4)

# What is summed for each kind of person in each state, on the way to the measures above.
_PEOPLE, _CHOSEN, _AT_BEST, _BELOW_HEALTHY, _ACTIVITY, _GIVEN_UP, _DISTANCING, _KEY = range(8)
TERMS = _KEY + 1

# Sums are taken over fixed stretches of people, so that their rounding does not depend on threads.
STRETCH = 65_536
_MOST_CELLS = 2**19  # in a table of counts by profile, state and choice
_MEMO_BITS = 13
_BYTE = 256  # a state and a choice take one each


class Stretches(NamedTuple):
    edges: Ints
    county: Ints
    first_profile: Ints
    end_profile: Ints


class Valuations(NamedTuple):
    """By profile, but for the first."""

    illness_cost: Floats  # by age group
    curves: Curves
    kind: Ints  # the age group, curvature and contact group, as one number
    curve: Ints  # a number that profiles with the same curves may share
    healthy: Floats
    peak: Ints
    best: Floats


class Choices(NamedTuple):
    """By person, in county order."""

    profile: Ints
    state: Ints
    choice: Ints
    activity: Floats  # empty when it is 1 for everyone
    actions: int


def sum_stretches(
    start: int,
    stop: int,
    stretches: Stretches,
    day: Choices,
    curve_of: Ints,
    tables: Valuations,
    own_terms: Floats | None,
    states: Floats,
    costs: Floats,
) -> None:
    """`own_terms` has room to remember each person's from day to day, where few are alike."""
    profiles = int((stretches.end_profile[start:stop] - stretches.first_profile[start:stop]).max())
    counts = np.zeros(min(profiles * len(curve_of) * day.actions, _MOST_CELLS), np.uint32)
    size = int(np.diff(stretches.edges[start : stop + 1]).max())
    cells, examples = np.empty((2, size), np.uint32)
    memo = own_terms
    if memo is None:
        is_needed = len(day.activity) > 0 or len(counts) == _MOST_CELLS
        memo = aligned(TERMS * 2**_MEMO_BITS if is_needed else 0)
    sums = aligned(costs[0, 0].size * len(curve_of) * TERMS)
    room = _Room(counts, cells, examples, memo, own_terms is not None, sums, aligned(TERMS))
    flat = (each.reshape(len(each), each.shape[1], -1) for each in (states, costs))
    _sum(start, stop, stretches, day, curve_of, tables, room, *flat)


class _Room(NamedTuple):
    counts: Ints  # all zeros, before and after a stretch
    cells: Ints
    examples: Ints
    memo: Floats  # terms that were worked out before
    is_by_person: bool  # or else the memo is a hash table, which forgets on a collision
    sums: Floats
    terms: Floats  # of one person


@lean_kernel
def _sum(
    start: int,
    stop: int,
    stretches: Stretches,
    day: Choices,
    curve_of: Ints,
    tables: Valuations,
    room: _Room,
    states: Floats,
    costs: Floats,
) -> None:
    profile, state, choice, activity, actions = day
    counts, cells, examples, memo, is_by_person, sums, terms = room
    state_count, kinds = len(curve_of), tables.kind
    for stretch in range(start, stop):
        low, high = stretches.edges[stretch], stretches.edges[stretch + 1]
        first = stretches.first_profile[stretch]
        for place in range(len(sums)):
            sums[place] = 0
        cell_count = (stretches.end_profile[stretch] - first) * state_count * actions
        if len(activity) or cell_count > len(counts):
            _add_each(low, high, day, curve_of, tables, memo, is_by_person, sums)
        else:
            for entry in range(
                _find_alike(low, high, first, state_count, day, counts, cells, examples)
            ):
                person, cell = examples[entry], cells[entry]
                row, health = np.uint32(profile[person]), state[person]
                _work_out(row, curve_of[health], choice[person], 1.0, tables, terms, np.int64(0))
                place = (kinds[row] * state_count + health) * TERMS
                add_scaled(sums, place, terms, 0, float(counts[cell]), TERMS)
                counts[cell] = 0
        _add_up(stretch, sums, state_count, tables.illness_cost, states, costs)


@inner_kernel
def _add_each(
    low: int,
    high: int,
    day: Choices,
    curve_of: Ints,
    tables: Valuations,
    memo: Floats,
    is_by_person: bool,
    sums: Floats,
) -> None:
    """A slot of the memo holds the terms of one curve, state, choice and activity."""
    profile, state, choice, activity, _ = day
    state_count = len(curve_of)
    person, end = np.uint64(low), np.uint64(high)
    while person < end:
        while person < end:  # with no call in it, this loop keeps all it needs in registers
            row, health, chosen = np.uint32(profile[person]), state[person], choice[person]
            level = activity[person] if len(activity) else 1.0
            key = 1 + (tables.curve[row] * _BYTE + health) * _BYTE + chosen  # 0 in an empty slot
            at = np.uint64(TERMS) * (person if is_by_person else _slot_of(key, level))
            if memo[at + np.uint64(_KEY)] != key or memo[at + np.uint64(_ACTIVITY)] != level:
                break
            place = (tables.kind[row] * state_count + health) * TERMS
            add_scaled(sums, place, memo, at, 1.0, TERMS)
            person += np.uint64(1)
        if person < end:
            _work_out(row, curve_of[health], chosen, level, tables, memo, np.int64(at))
            memo[at + np.uint64(_KEY)] = key


@inner_kernel
def _slot_of(key: int, activity: float) -> np.uint64:
    """Fibonacci hashing. Any slot gives the same sums, but an even spread forgets the least."""
    whole = np.uint64(key + int(activity * 2**52))
    return whole * keyed.STEP >> np.uint64(64 - _MEMO_BITS)


@inner_kernel
def _find_alike(
    low: int,
    high: int,
    first_profile: int,
    state_count: int,
    day: Choices,
    counts: Ints,
    cells: Ints,
    examples: Ints,
) -> int:
    """Count people by profile, state and choice, and list those cells with the first of each."""
    profile, state, choice, _, actions = day
    for place in range(high - low):
        person = np.uint64(low + place)
        group = (profile[person] - first_profile) * state_count + state[person]
        cells[place] = group * actions + choice[person]
    found = np.uint64(0)
    for place in range(high - low):
        cell = cells[place]
        count = counts[cell]
        counts[cell] = count + 1
        if count == 0:
            examples[found], cells[found] = low + place, cell
            found += np.uint64(1)
    return np.int64(found)  # type: ignore[return-value]


@inner_kernel
def _work_out(
    row: np.uint32,
    curve: int,
    chosen: int,
    activity: float,
    tables: Valuations,
    terms: Floats,
    at: np.int64,
) -> None:
    """What one person adds to the sums."""
    present, curve, made = curve != NO_CURVE, max(curve, 0), chosen * activity
    top, at_best = tables.peak[row, curve] * present, tables.best[row, curve] * present
    had = at_best
    if made != top:
        is_tabulated = (curve == SUSCEPTIBLE) & (activity == 1) & (chosen < tables.healthy.shape[1])
        had = tables.healthy[row, chosen] if is_tabulated else -np.inf
        if had < 0:
            had = utility(tables.curves, np.int64(row), curve, made)  # type: ignore[arg-type]
    terms[at + _PEOPLE], terms[at + _CHOSEN], terms[at + _ACTIVITY] = 1, chosen, activity
    terms[at + _AT_BEST], terms[at + _GIVEN_UP] = at_best, top - made
    terms[at + _BELOW_HEALTHY] = tables.best[row, SUSCEPTIBLE] - at_best
    terms[at + _DISTANCING] = at_best - had


@inner_kernel
def _add_up(
    stretch: int,
    sums: Floats,
    state_count: int,
    illness_cost: Floats,
    states: Floats,
    costs: Floats,
) -> None:
    """Over the contact groups for `states`, and over the states for `costs`."""
    kinds = costs.shape[2]
    groups = kinds * state_count // states.shape[2]
    for kind in range(kinds):
        for health in range(state_count):
            at, cell = (kind * state_count + health) * TERMS, kind // groups * state_count + health
            people, distancing = sums[at + _PEOPLE], sums[at + _DISTANCING]
            cost = people * illness_cost[kind * len(illness_cost) // kinds] * BEARS_COST[health]
            states[stretch, PEOPLE, cell] += people
            states[stretch, CONTACTS, cell] += sums[at + _CHOSEN]
            states[stretch, ACTIVITY, cell] += sums[at + _ACTIVITY]
            costs[stretch, GIVEN_UP, kind] += sums[at + _GIVEN_UP]
            costs[stretch, UTILITY, kind] += sums[at + _AT_BEST] - distancing - cost
            costs[stretch, ILLNESS, kind] += sums[at + _BELOW_HEALTHY] + cost
            costs[stretch, DISTANCING, kind] += distancing
