"""The people who infected most."""

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...base.kernels import Ints
from ...layers.network import LAYERS
from ...scenarios.stored.results import Results
from .cases import tally_of
from .selection import Run
from .transmissions import last_complete_day

_PEOPLE_AT_A_TIME = 500_000


def top_spreaders(
    results: Results, count: int = 10, *, run: int = 0, variant: str | None = None
) -> pd.DataFrame:
    """The `count` people with the most `secondary_cases`, over all their infections.

    Each row has those cases by layer (`in_family` and so on), the `day` of the person's own first
    infection, and their columns of `agents`. Where `complete` is false, the run may have ended
    before they had finished. Among equals the lower number comes first, and those who infected
    nobody are left out.
    """
    if isinstance(count, bool) or not hasattr(count, "__index__") or count < 1:
        raise InputError(f"count must be a whole number of at least 1, not {count!r}.")
    chosen = Run.of(results, run, variant)
    tally = tally_of(chosen)
    most = _highest(tally.infected_by, count)
    table = pd.DataFrame({"agent": most, "secondary_cases": tally.infected_by[most]})
    table = table.astype({"agent": np.int32, "secondary_cases": np.int64})
    wanted = most.tolist() or [0]
    theirs = chosen.table("infections", ["infector", "layer"], infector=wanted)
    for layer in (name for code, name in enumerate(LAYERS) if tally.by_layer[:, code].any()):
        there = theirs.infector[theirs.layer == layer].astype(np.int32).value_counts()
        table[f"in_{layer}"] = there.reindex(table.agent, fill_value=0).to_numpy()
    own = chosen.table("infections", ["day", "agent"], agent=wanted).groupby("agent").day
    table["day"] = own.min().reindex(table.agent).to_numpy()
    table["complete"] = own.max().reindex(table.agent).to_numpy() <= last_complete_day(chosen)
    return table.merge(chosen.table("agents", agent=wanted), on="agent", how="left")


def _highest(values: Ints, count: int) -> Ints:
    """The places of the highest values above 0, without sorting them all."""
    best = np.empty(0, np.int64)
    for first in range(0, len(values), _PEOPLE_AT_A_TIME):
        to_beat = values[best[-1]] if len(best) == count else 0
        better = first + np.flatnonzero(values[first : first + _PEOPLE_AT_A_TIME] > to_beat)
        best = np.concatenate([best, better])
        best = best[np.argsort(-values[best].astype(np.int64), kind="stable")[:count]]
    return best
