"""From the rows in which a source lists its edges to one weight for each edge."""

from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..base.arrays import distinct
from ..base.errors import InputError
from ..base.kernels import Floats, Ints
from ..layers.graphs import pair_numbers
from .settings.scenario import EdgeRows, LabelledGraph

if TYPE_CHECKING:
    import networkx as nx

MOST_WEIGHT = 1e15
_ATTRIBUTES = ("weight", "Weight", "value")


def as_asked(found: LabelledGraph, name: str, key: str, asked: bool) -> LabelledGraph:
    """With its weights if `key` asks for them, and otherwise with a note if it has any."""
    rows, edges = found.rows, len(found.graph.edges)
    if asked:
        if rows and rows.fault:
            raise InputError(rows.fault)
        if not (rows and edges) or (rows.values is None and not _meet_again(rows, edges)):
            raise InputError(
                f"{key} is true, but {name} has neither weights nor repeated contacts. Give its "
                "edges a column or an attribute named weight."
            )
        return _weighted(found, rows, name, key)
    if rows and (rows.fault or (rows.values is not None and np.any(rows.values != 1))):
        what = "weights"
    elif rows and _meet_again(rows, edges):
        what = "numbers of contacts"
    else:
        return found
    note = (
        f"{name}: its {what} were left out, so every edge has the same weight. Set {key} = true "
        "to use them."
    )
    return replace(found, notes=(*found.notes, note))


def _weighted(found: LabelledGraph, rows: EdgeRows, name: str, key: str) -> LabelledGraph:
    weights = _merged(found, rows, name)
    if not weights.any():
        raise InputError(f"{key} is true, but every weight in {name} is 0.")
    loops = np.count_nonzero(rows.first == rows.second)
    notes = [f"{name}: dropped {loops:,} self-loops."] if loops else []
    if rows.values is None:
        notes.append(
            f"{name}: an edge's weight is its number of contacts over their mean, "
            f"{weights.mean():,.2f}."
        )
        weights = weights / weights.mean()
    elif _meet_again(rows, len(weights)):
        notes.append(f"{name}: the weights of an edge's repeats are added up.")
    return LabelledGraph(replace(found.graph, weights=weights), found.labels, tuple(notes))


def _meet_again(rows: EdgeRows, edges: int) -> bool:
    is_repeated = bool(np.count_nonzero(rows.first != rows.second) > edges)
    return is_repeated and (rows.times is not None or _has_repeats(rows))


def _has_repeats(rows: EdgeRows) -> bool:
    """In the same direction: the opposite one is the same contact, seen from its other end."""
    arcs = ((rows.first.astype(np.int64) << 32) + rows.second)[rows.first != rows.second]
    return len(distinct(arcs)) < len(arcs)


def _merged(found: LabelledGraph, rows: EdgeRows, name: str) -> Floats:
    """Repeats add up. What is listed from both ends at one time counts once, and must agree."""
    kept = rows.first != rows.second
    first, second = rows.first[kept], rows.second[kept]
    values = np.ones(len(first)) if rows.values is None else rows.values[kept]
    edge = np.searchsorted(pair_numbers(*found.graph.edges.T), pair_numbers(first, second))
    times = 0 if rows.times is None else rows.times[kept]
    contact, contacts = pd.factorize((edge << 32) + times)
    side, shape = 2 * contact + (first > second), (len(contacts), 2)
    sums = np.bincount(side, values, 2 * len(contacts)).reshape(shape)
    from_both = np.bincount(side, minlength=2 * len(contacts)).reshape(shape).all(axis=1)
    if len(faulty := np.flatnonzero(from_both & ~np.isclose(sums[:, 0], sums[:, 1], 1e-6, 0))):
        one, other = found.labels[found.graph.edges[contacts[faulty[0]] >> 32]].tolist()
        there, back = sums[faulty[0]]
        raise InputError(
            f"{name}: the edge between {one!r} and {other!r} comes to {there:g} in one direction "
            f"and {back:g} in the other, but contacts are mutual. Give it one weight, or tell "
            "different contacts apart by a column named time."
        )
    return np.asarray(np.bincount(contacts >> 32, sums.max(axis=1)), np.float64)


def edge_ends(graph: "nx.Graph[Any]") -> tuple[Ints, Ints]:
    """As places among the nodes."""
    number = {node: index for index, node in enumerate(graph)}
    ends = np.fromiter(map(number.__getitem__, chain.from_iterable(graph.edges())), np.int64)
    return ends[::2], ends[1::2]


def attribute_rows(
    graph: "nx.Graph[Any]", name: str, attribute: str | None = None, default: float | None = None
) -> EdgeRows | None:
    """`default` is the weight that the graph's format gives to an edge without one."""
    defaults = graph.graph.get("edge_default", {})  # of GraphML
    attributes = (data for *_, data in graph.edges(data=True))
    present = {*defaults, *chain.from_iterable(attributes)}
    attribute = attribute or next((each for each in _ATTRIBUTES if each in present), None)
    if attribute is None:
        return EdgeRows(*edge_ends(graph)) if graph.is_multigraph() else None
    if attribute not in present:
        return EdgeRows(*edge_ends(graph), fault=f"{name}: no edge has a '{attribute}'.")
    default = defaults.get(attribute, default)
    given = [data.get(attribute, default) for *_, data in graph.edges(data=True)]
    return checked_rows(edge_ends(graph), given, name, list(graph))


def checked_rows(ends: tuple[Ints, Ints], given: Any, name: str, labels: Any) -> EdgeRows:
    """A bad weight is a fault only once weights are asked for."""
    is_real = isinstance(given, np.ndarray) and given.dtype.kind in "iuf"
    values = np.array(given if is_real else [_number(each) for each in given], np.float64)
    is_bad = ~((values >= 0) & (values <= MOST_WEIGHT)) & (ends[0] != ends[1])
    if not is_bad.any():
        return EdgeRows(*ends, np.where(ends[0] == ends[1], 1.0, values))
    row = int(np.argmax(is_bad))
    one, other = (labels[end[row]] for end in ends)
    cause = f"has the weight {given[row]}, which must be a number from 0 to {MOST_WEIGHT:g}"
    cause = "has no weight, though others have" if given[row] is None else cause
    return EdgeRows(*ends, fault=f"{name}: the edge between {one!r} and {other!r} {cause}.")


def _number(value: Any) -> float:
    try:
        return np.nan if isinstance(value, complex) else float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan
