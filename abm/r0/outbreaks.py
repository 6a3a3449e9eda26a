"""Outbreaks confined to one layer, each from a single case among the susceptible."""

import heapq
from typing import NamedTuple

import numpy as np

from ...base import keyed
from ...base.arrays import offsets
from ...base.kernels import Floats, Ints, inner_kernel, kernel
from ...base.threads import Threads
from ..disease.course import Disease
from ..disease.states import EXITS, EXPOSED, UNDIAGNOSED

GENERATIONS = 5


class Links(NamedTuple):
    """Whom each person can infect."""

    starts: Ints
    other: Ints
    met: Floats  # the chance of meeting on a day: when visibly infectious, and when undiagnosed

    @classmethod
    def of(cls, owner: Ints, other: Ints, people: int, met: Floats | None = None) -> "Links":
        met = np.ones((len(owner), 2)) if met is None else met
        return cls(offsets(np.bincount(owner, minlength=people)), other, met)


class _Course(NamedTuple):
    first_state: int
    table: Floats
    infectiousness: Floats
    age_group: Ints


def local_outbreaks(
    starters: Ints,
    links: Links,
    chance: Floats,
    disease: Disease,
    age_group: Ints,
    key: keyed.Key,
    threads: Threads,
) -> list[tuple[Ints, Ints]]:
    """One outbreak from each starter: (starter, case) for each of the generations 1 to 5.

    `chance` is each person's chance of being infected by one meeting.
    """
    course = _Course(disease.first_state, disease.table, disease.infectiousness, age_group)
    parts = threads.split(_outbreaks, len(starters), starters, links, chance, course, key, cost=100)
    starter, case, generation = np.concatenate(parts).reshape(-1, 3).T
    steps = (np.flatnonzero(generation == step) for step in range(1, GENERATIONS + 1))
    return [(starter[chosen], case[chosen]) for chosen in steps]


@inner_kernel
def _days_until(chance: float, luck: float) -> float:
    """The day of the first success, counted from 1."""
    return 1.0 if chance >= 1 else float(np.floor(np.log1p(-luck) / np.log1p(-chance)) + 1)


@inner_kernel
def _stay(table: Floats, age_group: int, state: int, key: keyed.Key) -> tuple[float, int]:
    """Days in a state, and the next state."""
    last = table.shape[2] - 1
    for day in range(last):
        luck, first_exit = keyed.uniform(key, day), table[age_group, state, day, 0]
        if luck < first_exit + table[age_group, state, day, 1]:
            return day + 1.0, int(np.int64(EXITS[state, int(luck >= first_exit)]))
    first_exit = table[age_group, state, last, 0]
    leaving = first_exit + table[age_group, state, last, 1]
    taken = int(keyed.uniform(key, -1) * leaving >= first_exit)
    return last + _days_until(leaving, keyed.uniform(key, last)), int(np.int64(EXITS[state, taken]))


@kernel
def _outbreaks(
    start: int,
    stop: int,
    starters: Ints,
    links: Links,
    chance: Floats,
    course: _Course,
    key: keyed.Key,
) -> Ints:
    """Cases are taken in order of time, since whoever reaches a person first sets the generation.

    The draws are the same for every `chance`, which makes the result nearly smooth in it.
    """
    starts, others, met = links
    first_state, table, infectiousness, age_group = course
    infected_in = np.full(len(chance), -1, np.int64)  # the last outbreak to infect each person
    waiting = [(0.0, 0, 0)]  # when, who, and their generation
    found, rows = np.empty(3 * 1024, np.int64), 0
    for outbreak in range(start, stop):
        waiting.clear()
        waiting.append((0.0, starters[outbreak], 0))
        while waiting:
            when, case, generation = heapq.heappop(waiting)
            if infected_in[case] == outbreak:
                continue
            infected_in[case] = outbreak
            if generation > GENERATIONS:
                continue
            if rows == len(found):
                found = np.concatenate((found, found))
            found[rows], found[rows + 1], found[rows + 2] = starters[outbreak], case, generation
            rows += 3 if generation else 0

            own_key = keyed.bits(keyed.bits(key, outbreak), case)
            latency, state = 0.0, first_state
            if state == EXPOSED:
                latency, state = _stay(table, age_group[case], state, keyed.bits(own_key, -1))
            stay, _ = _stay(table, age_group[case], state, keyed.bits(own_key, -2))
            for link in range(starts[case], starts[case + 1]):
                other, luck = others[link], keyed.uniform(own_key, 2 * link)
                daily = met[link, int(state == UNDIAGNOSED)] * chance[other] * infectiousness[state]
                if luck >= daily * stay or infected_in[other] == outbreak:  # saves most logarithms
                    continue
                wait = _days_until(daily, luck)
                if wait <= stay:
                    tie_break = keyed.uniform(own_key, 2 * link + 1)
                    moment = np.floor(when) + latency + wait + tie_break
                    heapq.heappush(waiting, (moment, other, generation + 1))
    return found[:rows]
