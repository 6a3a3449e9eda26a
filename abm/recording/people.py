"""The tables that have a row for each person, or for each of their doses."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...layers.counties import AGE_GROUPS
from ...layers.network import GRAPH
from ..interventions.vaccination import Vaccination
from ..society.society import Society


def agents_table(society: Society) -> pd.DataFrame:
    """People in a graph have no family, workplace or utility curve."""
    people, network = society.people, society.network
    nowhere, unknown = np.full(len(people), -1, np.int32), np.broadcast_to(np.nan, len(people))
    in_graph = GRAPH in network.fixed
    family = nowhere if in_graph else people.family
    workplace = network.work.workplaces.circles.workplace if network.work else nowhere
    table = {
        "agent": np.arange(len(people), dtype=np.int32),
        "county": named(people.county, people.counties.codes),
        "family": pd.arrays.IntegerArray(family, family < 0),
        "workplace": pd.arrays.IntegerArray(workplace, workplace < 0),
        "age_group": named(people.age_group, AGE_GROUPS),
        "optimal": unknown.copy() if in_graph else people.optimal[:],
        "curvature": unknown.copy() if in_graph else people.curvature[:],
    }
    if network.commutes:
        table["work_county"] = named(network.commutes.work_county, people.counties.codes)
    if len(society.caution_factors) > 1:
        table["caution"] = society.caution_factors[society.caution]
    if in_graph:
        table["degree"] = network.fixed_contacts()
    return pd.DataFrame(table, copy=False)


def vaccinations_table(vaccination: Vaccination) -> pd.DataFrame:
    parts, people = [], np.flatnonzero(vaccination.batch).astype(np.int32)
    batch = vaccination.batch[people]
    while len(people):
        day, dose = (
            vaccination.given[batch].astype(np.int32),
            vaccination.doses[batch].astype(np.int32),
        )
        parts.append(pd.DataFrame({"day": day, "agent": people, "dose": dose}))
        people, batch = people[dose > 1], vaccination.before[batch[dose > 1]]
    return pd.concat(parts).sort_values(["day", "agent", "dose"], ignore_index=True)


def named(codes: NDArray[Any], names: tuple[str, ...]) -> Any:
    return pd.Categorical.from_codes(codes, pd.Index(names))
