"""The tables that have a row for each person, or for each of their doses."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...base.arrays import flagged
from ...layers.counties import AGE_GROUPS
from ...layers.network import GRAPH
from ..interventions.vaccination import Vaccination
from ..society.society import Society


def agents_table(society: Society, span: slice) -> pd.DataFrame:
    """People in a graph have no family, workplace or utility curve."""
    people, network = society.people, society.network
    agent = np.arange(*span.indices(len(people)), dtype=np.int32)
    nowhere, in_graph = np.full(len(agent), -1, np.int32), GRAPH in network.fixed
    family = nowhere if in_graph else people.family[span]
    workplace = network.work.workplaces.circles.workplace[span] if network.work else nowhere
    table = {
        "agent": agent,
        "county": named(people.county[span], people.counties.codes),
        "family": pd.arrays.IntegerArray(family, family < 0),
        "workplace": pd.arrays.IntegerArray(workplace, workplace < 0),
        "age_group": named(people.age_group[span], AGE_GROUPS),
        "optimal": np.full(len(agent), np.nan) if in_graph else people.optimal[span],
        "curvature": np.full(len(agent), np.nan) if in_graph else people.curvature[span],
    }
    if network.commutes:
        table["work_county"] = named(network.commutes.work_county[span], people.counties.codes)
    if len(society.caution_factors) > 1:
        table["caution"] = society.caution_factors[society.caution[span]]
    if in_graph:
        table["degree"] = network.fixed_contacts()[span]
    return pd.DataFrame(table, copy=False)


def vaccinations_table(vaccination: Vaccination, rows: float) -> Iterator[pd.DataFrame]:
    """In pieces of whole days, with about so many rows. Each takes a pass over everyone."""
    sizes = np.zeros(len(vaccination.before), np.int64)
    np.add.at(sizes, vaccination.batch, 1)
    history, batch = [], np.arange(len(sizes))  # by batch: its last dose, the one before, and so on
    while batch.any():
        history.append((vaccination.given[batch], vaccination.doses[batch].astype(np.int32)))
        batch = vaccination.before[batch]
    days, place = np.unique([day for day, _ in history], return_inverse=True)
    counts = np.bincount(place.ravel(), np.tile(sizes, len(history)))[:-1]  # the last day is never
    for span in spans_of(counts, max(rows, len(vaccination.batch) / 64)):
        parts = []
        for day, dose in history:
            people = flagged(np.isin(day, days[:-1][span])[vaccination.batch]).astype(np.int32)
            own = vaccination.batch[people]
            parts.append(
                pd.DataFrame({"day": day[own].astype(np.int32), "agent": people, "dose": dose[own]})
            )
        yield pd.concat(parts).sort_values(["day", "agent", "dose"], ignore_index=True)


def spans_of(sizes: Sequence[int] | NDArray[Any], rows: float) -> Iterator[slice]:
    """Consecutive groups, which end as soon as they have so many rows."""
    start = count = 0
    for place, size in enumerate(sizes, 1):
        if (count := count + size) >= rows or place == len(sizes):
            yield slice(start, place)
            start, count = place, 0


def named(codes: NDArray[Any], names: tuple[str, ...]) -> Any:
    return pd.Categorical.from_codes(codes, pd.Index(names))
