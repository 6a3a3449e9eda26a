"""Results in the formats that other tools read."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...base.atomic import replacing, require_absent
from ...base.errors import InputError, suggestion
from ...scenarios.running.outcomes import DETAILED
from ...scenarios.stored.results import Results, store_of
from ...scenarios.stored.store import Store
from ...scenarios.stored.table_files import as_inert_text
from .meetings import contact_graph, pairs_met, traced_stretches
from .selection import Day, Run
from .transmissions import transmission_tree

if TYPE_CHECKING:
    import networkx as nx

_GRAPH_WRITERS = {".graphml": "write_graphml", ".gexf": "write_gexf"}
_SUFFIXES = {"contacts": (".csv", ".tij", *_GRAPH_WRITERS), "tree": tuple(_GRAPH_WRITERS)}
_DERIVED = ("summary", "summary_by_county", "by_county")  # also for a folder that lacks them


def export(
    results: Results,
    what: str,
    file: str | os.PathLike[str],
    start: Day | None = None,
    end: Day | None = None,
    *,
    run: int | None = None,
    variant: str | None = None,
    force: bool = False,
) -> None:
    """Write a table, or the transmission `tree`, in the format that the file's suffix names.

    Every table can be `.csv`. `contacts` and `tree` can be `.graphml` or `.gexf`, and `contacts`
    also `.tij`: lines of day, person and person. Tables about single people are of one run, the
    first by default. The others are whole, unless `run` or `variant` is given. As CSV, `contacts`
    has a row for each traced end of a contact, and `unique_contacts` has each contact once.
    """
    file, known = Path(file), [*sorted({*store_of(results).tables, *_DERIVED}), "tree"]
    if "contacts" in known:
        known.append("unique_contacts")
    if what not in known:
        raise InputError(
            f"There is no '{what}' to export, only {', '.join(known)}.{suggestion(what, known)}"
        )
    suffix, suffixes = file.suffix.lower(), _SUFFIXES.get(what, (".csv",))
    if suffix not in suffixes:
        raise InputError(f"{file}: {what} can be written as {', '.join(suffixes)}.")
    require_absent(file, force)
    chosen = Run.of(results, run or 0, variant)
    with replacing(file) as partial:
        if suffix in _GRAPH_WRITERS:
            import networkx as nx

            days = chosen.days(start, end)
            getattr(nx, _GRAPH_WRITERS[suffix])(_graph(chosen, what, days), str(partial))
            return
        with partial.open("w", encoding="utf-8", newline="") as target:
            if suffix == ".tij":
                for days in traced_stretches(chosen, start, end):
                    met = pairs_met(chosen, days)[["day", "agent", "other"]].drop_duplicates()
                    met.to_csv(target, sep=" ", header=False, index=False)
                return
            for number, rows in enumerate(
                _rows(chosen, what, start, end, {"run": run, "variant": variant})
            ):
                as_inert_text(rows).to_csv(target, header=number == 0, index=False)


def _graph(run: Run, what: str, days: range) -> "nx.Graph[Any]":
    import networkx as nx

    if what == "tree":
        tree = transmission_tree(run.results, run=run.number, variant=run.variant)
        return nx.DiGraph(tree.subgraph(node for node in tree if tree.nodes[node]["day"] in days))
    met = contact_graph(run.results, days.start, days.stop, run=run.number, variant=run.variant)
    numbered: nx.MultiGraph[int] = nx.MultiGraph()  # these formats need an id for each edge
    numbered.add_nodes_from(met.nodes(data=True))
    for key, (agent, other, about) in enumerate(met.edges(data=True)):
        numbered.add_edge(agent, other, key, **about)
    return numbered


def _rows(
    run: Run, name: str, start: Day | None, end: Day | None, only: dict[str, Any]
) -> Iterator[pd.DataFrame]:
    if name in ("decisions", "contacts"):
        yield from (run.table(name, day=days) for days in traced_stretches(run, start, end))
        return
    if name == "unique_contacts":
        yield from (pairs_met(run, days) for days in traced_stretches(run, start, end))
        return
    if name in DETAILED:
        is_whole = start is end is None or name == "agents"
        yield from run.pieces(name, day=None if is_whole else run.days(start, end))
        return
    store = store_of(run.results)
    if name in _DERIVED:
        store = Store({name: getattr(run.results, name)}, None)
    columns = store.columns(name)
    table = store.select(name, **{key: wanted for key, wanted in only.items() if key in columns})
    if "day" not in table or start is end is None:
        yield table
    elif "variant" not in table:
        yield table[table.day.isin(run.days(start, end))]
    else:  # a date is another day in a variant that starts at another time
        for variant, rows in table.groupby("variant", sort=False):
            yield rows[rows.day.isin(Run(run.results, 0, str(variant)).days(start, end))]
