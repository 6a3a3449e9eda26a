"""Outbreaks confined to one layer, each from a single case among the susceptible."""

from typing import NamedTuple

import numpy as np

from ..layers import keyed
from ..layers.kernels import Floats, Ints, Threads, kernel
from .disease import Disease

GENERATIONS = 5


class Links(NamedTuple):
    """Whom each person can infect."""

    starts: Ints
    other: Ints
    met: Floats  # the chance of meeting on a day


def local_outbreaks(
    links: Links, chance: Floats, disease: Disease, key: keyed.Key, threads: Threads
) -> list[tuple[Ints, Ints]]:
    """One outbreak from each person: (starter, case) for each of the generations 1 to 5.

    `chance` is each person's chance of being infected by one meeting.
    """
    stays = float(disease.latent_days), float(disease.infectious_days)
    parts = threads.split(_outbreaks, len(chance), links, chance, *stays, key, cost=100)
    starter, case, generation = np.concatenate(parts).reshape(-1, 3).T
    steps = (generation == step for step in range(1, GENERATIONS + 1))
    return [(starter[chosen], case[chosen]) for chosen in steps]


@kernel
def _days_until(chance: float, luck: float) -> float:
    """The day of the first success, counted from 1."""
    return 1.0 if chance >= 1 else float(np.floor(np.log1p(-luck) / np.log1p(-chance)) + 1)


@kernel
def _outbreaks(
    start: int,
    stop: int,
    links: Links,
    chance: Floats,
    latent_days: float,
    infectious_days: float,
    key: keyed.Key,
) -> Ints:
    """Cases are taken in order of time, since whoever reaches a person first sets the generation.

    The draws are the same for every `chance`, which makes the result nearly smooth in it.
    """
    size = len(chance)
    reached_by = np.full(size, -1, np.int64)  # the last starter whose outbreak reached the person
    when, generation = np.empty(size), np.empty(size, np.int64)
    waiting = np.empty(size, np.int64)
    found, rows = np.empty(3 * size, np.int64), 0
    for starter in range(start, stop):
        reached_by[starter], when[starter], generation[starter] = starter, 0.0, 0
        waiting[0], queued = starter, 1
        while queued:
            earliest = 0
            for place in range(1, queued):
                if when[waiting[place]] < when[waiting[earliest]]:
                    earliest = place
            case, queued = waiting[earliest], queued - 1
            waiting[earliest] = waiting[queued]
            if generation[case] > GENERATIONS:
                continue
            if rows == len(found):
                found = np.concatenate((found, found))
            found[rows], found[rows + 1], found[rows + 2] = starter, case, generation[case]
            rows += 3 if generation[case] else 0

            own_key = keyed.bits(keyed.bits(key, starter), case)
            onset = np.floor(when[case])
            if latent_days:
                onset += _days_until(1 / latent_days, keyed.uniform(own_key, -1))
            stay = _days_until(1 / infectious_days, keyed.uniform(own_key, -2))
            for link in range(links.starts[case], links.starts[case + 1]):
                other, luck = links.other[link], keyed.uniform(own_key, 2 * link)
                daily = links.met[link] * chance[other]
                if luck >= daily * stay:  # a bound that saves most logarithms
                    continue
                wait = _days_until(daily, luck)
                moment = onset + wait + keyed.uniform(own_key, 2 * link + 1)  # breaks ties in a day
                is_new = reached_by[other] != starter
                if wait <= stay and (is_new or moment < when[other]):
                    reached_by[other], when[other] = starter, moment
                    generation[other] = generation[case] + 1
                    waiting[queued] = other
                    queued += is_new
    return found[:rows]
