"""A run's infections a day at a time, since the whole table may not fit in memory.

A transmission belongs to the infector's latest infection, which may be of the same day.
"""

import itertools
import operator
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.kernels import Flags, Ints
from ...layers.network import LAYERS
from ...scenarios.stored.results import store_of
from .selection import Run


class Cases(NamedTuple):
    """Infections of one day, in the table's order. An empty infector or layer is -1."""

    day: int
    agent: Ints
    infector: Ints
    layer: Ints
    initial: int = 0  # so many at the front are the run's first cases

    def only(self, rows: Flags) -> "Cases":
        columns = self.agent[rows], self.infector[rows], self.layer[rows]
        return Cases(self.day, *columns, int(rows[: self.initial].sum()))


def cases_by_day(run: Run, backward: bool = False, days: range | None = None) -> Iterator[Cases]:
    """Days without any are left out.

    The first cases begin part-way through their infection, and are unlike the rest. Their rows look
    like those of cases imported on day 0. But they come first in the table, and `daily` counts only
    the others as new.
    """
    step = -1 if backward else 1
    pieces = run.pieces("infections", ["day", "agent", "infector", "layer"], backward, day=days)
    parts = (part for piece in pieces for part in _split(piece)[::step])
    new = int(run.table("daily", ["new_infections"], day=0).new_infections.sum())
    for day, own in itertools.groupby(parts, operator.attrgetter("day")):
        agent, infector, layer = _joined(list(own)[::step])
        yield Cases(day, agent, infector, layer, max(len(agent) - new, 0) if day == 0 else 0)


def _split(piece: pd.DataFrame) -> list[Cases]:
    day, agent, layer = (
        each.to_numpy() for each in (piece.day, piece.agent, piece.layer.cat.codes)
    )
    infector = piece.infector.to_numpy(np.int32, na_value=-1)
    edges = [0, *np.flatnonzero(day[1:] != day[:-1]) + 1, len(day)] if len(day) else []
    return [
        Cases(int(day[start]), agent[start:stop], infector[start:stop], layer[start:stop])
        for start, stop in itertools.pairwise(edges)
    ]


def _joined(parts: list[Cases]) -> list[Ints]:
    return [
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("agent", "infector", "layer")
    ]


def as_table(days: Iterable[Cases]) -> pd.DataFrame:
    """As rows of `infections`."""
    parts = [Cases(0, np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, np.int8)), *days]
    agent, infector, layer = _joined(parts)
    day = np.array([part.day for part in parts], np.int32)
    table = {
        "day": np.repeat(day, [len(part.agent) for part in parts]),
        "agent": agent,
        "infector": pd.arrays.IntegerArray(infector, infector < 0),
        "layer": pd.Categorical.from_codes(layer, pd.Index(LAYERS)),
    }
    return pd.DataFrame(table, copy=False)


class Tally(NamedTuple):
    """What one pass over the infections counts."""

    offspring: dict[int, Ints]  # by day, the cases who infected 0, 1, 2...; without the first cases
    by_layer: Ints  # a row for each day; a column for each layer, and a last for imported cases
    infected_by: Ints  # how many each person infected, over all their infections


def tally_of(run: Run) -> Tally:
    return store_of(run.results).shared((Tally, run.variant, run.number), lambda: _tally(run))


def _tally(run: Run) -> Tally:
    """From the last day back, so that a case's offspring are all known when its own row comes."""
    offspring, by_layer = {}, np.zeros((run.scenario.days, len(LAYERS) + 1), np.int64)
    # A byte a person each, until somebody infects more people than that holds.
    infected_by: Ints = np.zeros(int(run.summary.population), np.uint8)
    credited: Ints = np.zeros(len(infected_by), np.uint8)  # to the person's later infections
    for cases in cases_by_day(run, backward=True):
        infectors, counts = np.unique(cases.infector[cases.infector >= 0], return_counts=True)
        imported = len(cases.agent) - cases.initial - counts.sum()
        layers = (np.count_nonzero(cases.layer == code) for code in range(len(LAYERS)))
        by_layer[cases.day] = [*layers, imported]
        # NumPy would otherwise widen these each time that they index.
        infectors, agent = infectors.astype(np.intp), cases.agent.astype(np.intp)
        counts += infected_by[infectors]
        wide = np.promote_types(infected_by.dtype, np.min_scalar_type(counts.max(initial=0)))
        infected_by = infected_by.astype(wide, copy=False)
        credited = credited.astype(wide, copy=False)
        infected_by[infectors] = counts
        so_far = infected_by[agent]
        secondary = so_far - credited[agent]
        credited[agent] = so_far
        if (cases.agent[1:] <= cases.agent[:-1]).any():  # only then can a person have two rows
            secondary[pd.Index(cases.agent).duplicated(keep="last")] = 0
        offspring[cases.day] = np.bincount(secondary[cases.initial :])
    return Tally(offspring, by_layer, infected_by)
