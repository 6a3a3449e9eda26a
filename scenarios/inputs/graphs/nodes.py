"""A graph from any kind of file, and how its nodes become people."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ....abm.settings.scenario import LabelledGraph
from ....abm.user_graph import label_texts, weighed
from ....base.errors import InputError
from ....layers.graphs import Graph
from ...reading.source import Source
from .edge_lists import read_edge_list


def read_graph(given: Source, key: str, weighted: bool) -> LabelledGraph:
    from .formats import read_format  # with NetworkX, which is slow to import

    found = given.file.graph or read_format(given) or read_edge_list(given, weighted)
    return weighed(found, given.file, key, weighted)


def on_people(
    given: Mapping[str, LabelledGraph], size: int, ids: NDArray[Any] | None, notes: list[str]
) -> tuple[dict[str, Graph], NDArray[Any] | None]:
    """Graphs that stand in for layers, on people's numbers, and each person's label."""
    labels = _labels_of_people(given, size, notes) if ids is None else ids
    known, graphs = None if labels is None else pd.Index(label_texts(labels)), {}
    for layer, each in given.items():
        notes.extend(each.notes)
        person = (
            each.labels if known is None else known.get_indexer(pd.Index(label_texts(each.labels)))
        )
        if (person < 0).any():
            stranger = each.labels[np.argmax(person < 0)]
            raise InputError(
                f"layers.{layer}.graph: the node '{stranger}' is not among the people's ids."
            )
        graphs[layer] = each.graph.renumbered(size, person)
    return graphs, labels


def _labels_of_people(
    given: Mapping[str, LabelledGraph], size: int, notes: list[str]
) -> NDArray[Any] | None:
    """None if the nodes are the people's numbers."""
    nodes = [each.labels for each in given.values()]
    if all(each.dtype != object and each.min() >= 0 and each.max() < size for each in nodes):
        return None
    labels: NDArray[Any] = pd.unique(np.concatenate(nodes))
    if len(labels) != size:
        raise InputError(
            f"layers.{next(iter(given))}.graph has {len(labels):,} nodes for {size:,} people. Give "
            f"it a node for each, label its nodes with people's numbers (0 to {size - 1}), or name "
            "them in an id column of population.people."
        )
    notes.append("The nodes of the layers' graphs are given to the people in order.")
    return labels
