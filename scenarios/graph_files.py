"""Edge lists and GraphML files, and how their nodes become people."""

import io
from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..abm.scenario import InputFile, LabelledGraph
from ..abm.user_graph import from_networkx, label_texts, labelled
from ..layers.errors import InputError
from ..layers.graphs import Graph
from .files import unpacked
from .table import Table


def read_graph(file: InputFile) -> LabelledGraph:
    if file.graph:
        return file.graph
    content = unpacked(file)
    if b"<graphml" in content[:4096]:
        try:
            graph = nx.read_graphml(io.BytesIO(content))
        except (ParseError, nx.NetworkXError, ValueError, KeyError) as error:
            raise InputError(f"{file.name} is not valid GraphML: {error}.") from None
        found = from_networkx(graph, file.name)
        texts, (first, second) = label_texts(found.labels), found.graph.edges.T
        return replace(labelled(file.name, texts, first, second), notes=found.notes)
    notes: list[str] = []
    table = Table.read(file)
    table.expect(("source", "target"), (), notes)
    source, target = table.text("source"), table.cells["target"]
    is_edge = (target != "").to_numpy()  # a row without a target is a node on its own
    codes, texts = pd.factorize(pd.concat([source, target[is_edge]]))
    found = labelled(file.name, texts.tolist(), codes[: len(source)][is_edge], codes[len(source) :])
    return replace(found, notes=(*notes, *found.notes))


def on_people(
    given: Mapping[str, LabelledGraph], size: int, people: Table | None, notes: list[str]
) -> tuple[dict[str, Graph], NDArray[Any] | None]:
    """Graphs that stand in for layers, on people's numbers, and each person's label."""
    labels = _labels_of_people(given, size, people, notes)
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
        graphs[layer] = Graph.of(size, *person.astype(np.int64)[each.graph.edges].T)
    return graphs, labels


def _labels_of_people(
    given: Mapping[str, LabelledGraph], size: int, people: Table | None, notes: list[str]
) -> NDArray[Any] | None:
    """None if the nodes are the people's numbers."""
    if people is not None and "id" in people:
        ids = people.text("id")
        people.refuse("id", ids.duplicated().to_numpy(), "must be different for each person")
        return ids.to_numpy(object)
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
