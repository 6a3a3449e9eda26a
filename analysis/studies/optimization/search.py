"""Which policies to try next. None is tried twice, and a small space is tried in full."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy.stats import qmc

from ..shell.earlier import BEGUN
from ..shell.journal import Journal, trials_name
from ..shell.proposals import BATCH, propose
from ..shell.ranges import Range, Values
from ..shell.space import Space

_OFFERS = 3  # times as many proposals as are needed, since some have been tried
_MOST_DRAWS = 1000  # batches of random values
_MOST_CORNERS = 8


def next_trials(
    space: Space, journal: Journal, tried: list[Values], scores: list[list[float]], trials: int
) -> list[Values]:
    """None once there are so many `trials`, or all that there can be."""
    begun = journal.entries.get(BEGUN, [])
    return journal.once(
        trials_name(len(tried)),
        lambda: _with_begun(space, begun, tried, _proposed(space, tried, scores, trials)),
    )


def _with_begun(
    space: Space, begun: list[Values], tried: list[Values], batch: list[Values]
) -> list[Values]:
    """A journal of release 0.2.0 has runs but no trials, so some may never be proposed again.

    They take the places of proposals that have yet to run, and any left over come last.
    """
    taken = {tuple(values.values()) for values in tried + batch}
    waiting = [values for values in begun if tuple(values.values()) not in taken]
    if not batch:
        return waiting
    for place, values in enumerate(batch):
        if waiting and values not in begun and not space.refusal(values):
            batch[place] = waiting.pop(0)
    return batch


def _proposed(
    space: Space, tried: list[Values], scores: list[list[float]], trials: int
) -> list[Values]:
    if space.size <= trials:
        numbers = (range(int(each.low), int(each.high) + 1) for each in space.ranges.values())
        grid = [
            dict(zip(space.ranges, map(int, row), strict=True))
            for row in itertools.product(*numbers)
        ]
        return grid[len(tried) :]  # type: ignore[return-value]
    seen, batch = {tuple(values.values()) for values in tried}, list[Values]()
    offers, count = _offers(space, tried, scores), min(BATCH, trials - len(tried))
    while len(batch) < count and (offer := next(offers, None)):
        values = {key: _rounded(each, offer[key]) for key, each in space.ranges.items()}
        if tuple(values.values()) not in seen:
            seen.add(tuple(values.values()))
            batch.append(values)
    return batch


def _offers(space: Space, tried: list[Values], scores: list[list[float]]) -> Iterator[Values]:
    random = np.random.default_rng([space.base.seed, len(tried)])
    if tried:
        history = list(zip(tried, scores, strict=True))
        yield from propose(space.ranges, history, _OFFERS * BATCH, space.base.seed)
    elif len(space.corners) <= _MOST_CORNERS:
        # The mildest and the strictest policy end most fronts, and proposals seldom reach them.
        yield from (values for values, _ in space.corners)
    else:
        yield from (space.corners[end][0] for end in (0, -1))
    spread = qmc.Halton(len(space.ranges), seed=random)
    for _ in range(_MOST_DRAWS):
        yield from space.at(spread.random(BATCH))


def _rounded(allowed: Range, value: float) -> float:
    """To a thousandth of the range or finer, so that a policy can be printed as it was run."""
    if allowed.whole or value in (allowed.low, allowed.high):
        return allowed.typed(value)
    span = value if allowed.log else allowed.high - allowed.low
    rounded = round(value, 3 - math.floor(math.log10(span)))
    return float(min(max(rounded, allowed.low), allowed.high))
