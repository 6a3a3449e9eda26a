"""Who met whom among the traced."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...abm.recording.traces import traced_count, traced_days
from ...base.errors import InputError
from ...layers.counties import AGE_GROUPS
from ...layers.network import LAYERS
from ...scenarios.stored.results import Results
from .selection import Day, Run

if TYPE_CHECKING:
    import networkx as nx

_PERSON_DAYS_AT_A_TIME = 200_000


def traced_stretches(run: Run, start: Day | None, end: Day | None) -> Iterator[range]:
    """The traced days asked for, in stretches whose contacts fit in memory."""
    asked, traced = run.days(start, end), traced_days(run.scenario)
    days = range(max(asked.start, traced.start), min(asked.stop, traced.stop))
    if not days:
        raise InputError(
            f"None of those days was traced: the trace has {traced.start} to {traced.stop - 1}."
        )
    if run.table("decisions", ["day"], day=days[-1]).empty:
        raise InputError(
            f"Nobody was traced up to day {days[-1]}. A branch's trace starts at its checkpoint."
        )
    step = max(1, _PERSON_DAYS_AT_A_TIME // max(traced_count(run.scenario), 1))
    return (days[first : first + step] for first in range(0, len(days), step))


def pairs_met(run: Run, days: range) -> pd.DataFrame:
    """Each contact once, with the lower number as `agent`, even if both ends were traced."""
    met = run.table("contacts", day=days)
    ends = np.sort(met[["agent", "other"]].to_numpy(), axis=1)
    return met.assign(agent=ends[:, 0], other=ends[:, 1]).drop_duplicates(ignore_index=True)


def unique_contacts(
    results: Results,
    start: Day | None = None,
    end: Day | None = None,
    *,
    run: int = 0,
    variant: str | None = None,
) -> pd.DataFrame:
    """The `contacts` table with each contact once, and the lower number as `agent`.

    In `contacts` itself, one between two traced people has a row for each of them.
    """
    chosen = Run.of(results, run, variant)
    parts = [pairs_met(chosen, days) for days in traced_stretches(chosen, start, end)]
    return pd.concat(parts, ignore_index=True)


def contact_graph(
    results: Results,
    start: Day,
    end: Day | None = None,
    *,
    run: int = 0,
    variant: str | None = None,
) -> "nx.MultiGraph[int]":
    """The traced people's contacts on the day `start`, or from then until before `end`.

    An edge has its layer as key, the number of `days` it was met, and whether it `transmitted`.
    A node has its `age_group` and `county`.
    """
    import networkx as nx

    chosen = Run.of(results, run, variant)
    graph: nx.MultiGraph[int] = nx.MultiGraph()
    for days in traced_stretches(chosen, start, chosen.day(start) + 1 if end is None else end):
        graph.add_nodes_from(chosen.table("decisions", ["agent"], day=days).agent.unique().tolist())
        met = pairs_met(chosen, days)
        columns = (met[name].tolist() for name in ("agent", "other", "layer", "transmitted"))
        for agent, other, layer, transmitted in zip(*columns, strict=True):
            if not graph.has_edge(agent, other, layer):
                graph.add_edge(agent, other, layer, layer=layer, days=0, transmitted=False)
            edge = graph.get_edge_data(agent, other, layer)
            edge["days"] += 1
            edge["transmitted"] |= transmitted
    chosen.describe(graph)
    return graph


def contact_matrix(
    results: Results,
    start: Day | None = None,
    end: Day | None = None,
    layer: str | None = None,
    *,
    run: int = 0,
    variant: str | None = None,
) -> pd.DataFrame:
    """The mean daily contacts of a traced person of the row's age with people of the column's."""
    chosen, groups = Run.of(results, run, variant), len(AGE_GROUPS)
    if layer not in (None, *LAYERS):
        raise InputError(f"There is no layer '{layer}'. There are {', '.join(LAYERS)}.")
    names, codes = chosen.categories("age_group")
    age = pd.Index(AGE_GROUPS).get_indexer(pd.Index(names)).astype(np.int8)[codes]
    contacts, person_days = np.zeros(groups**2), np.zeros(groups)
    for days in traced_stretches(chosen, start, end):
        met = chosen.table("contacts", ["agent", "other"], day=days, layer=layer)
        contacts += np.bincount(age[met.agent] * groups + age[met.other], minlength=groups**2)
        person_days += np.bincount(
            age[chosen.table("decisions", ["agent"], day=days).agent], minlength=groups
        )
    means = contacts.reshape(groups, groups) / np.where(person_days, person_days, np.nan)[:, None]
    return pd.DataFrame(means, pd.Index(AGE_GROUPS, name="age_group"), list(AGE_GROUPS))
