"""Users' graphs: from labelled nodes to numbered people."""

import hashlib
import io
import json
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..base.errors import InputError
from ..base.kernels import Ints
from ..layers import affinity
from ..layers.counties import US_AGE_SHARES, Counties
from ..layers.graphs import Graph
from ..layers.network import GRAPH
from .checks.consistency import checked_scenario
from .edge_weights import as_asked, attribute_rows, edge_ends
from .settings.parameters import Parameters
from .settings.scenario import (
    EdgeRows,
    InputFile,
    Inputs,
    LabelledGraph,
    Parsed,
    Scenario,
    inputs_of,
)

if TYPE_CHECKING:
    import networkx as nx

GRAPH_KEY = "population.graph"
_KEPT = ("disease", "interventions")  # the files that still hold on a graph


def labelled(
    name: str,
    texts: Sequence[str],
    first: Ints,
    second: Ints,
    objects: NDArray[Any] | None = None,
    rows: EdgeRows | None = None,
) -> LabelledGraph:
    """Nodes stand in the order of `texts`, or by size if all are whole numbers."""
    labels = np.array(texts, object) if objects is None else objects
    text = pd.Series(texts, dtype=str)
    if text.str.fullmatch(r"0|-?[1-9]\d{0,17}").all():
        numbers = text.astype(np.int64).to_numpy()
        order = np.argsort(numbers)
        are_numbers = objects is None or not any(isinstance(label, str) for label in objects)
        labels, place = (numbers if are_numbers else labels)[order], np.argsort(order)
        first, second = place[first], place[second]
        rows = rows and rows.renumbered(place)
    return numbered(name, labels, first, second, rows)


def numbered(
    name: str, labels: NDArray[Any], first: Ints, second: Ints, rows: EdgeRows | None = None
) -> LabelledGraph:
    """The ends of the edges are places among the labels."""
    if len(labels) == 0:
        raise InputError(f"{name} has no nodes.")
    graph = Graph.of(len(labels), first, second)
    loops = int(np.count_nonzero(first == second))
    repeats = len(first) - loops - len(graph.edges)
    note = f"{name}: dropped {loops:,} self-loops and {repeats:,} repeated edges."
    return LabelledGraph(graph, labels, (note,) if loops or repeats else (), rows)


def from_networkx(graph: "nx.Graph[Any]", name: str, rows: EdgeRows | None = None) -> LabelledGraph:
    """`rows` stand in for the weights that the graph itself has."""
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"{name} must be a NetworkX graph, not {type(graph).__name__}.")
    if graph.is_directed():
        raise InputError(
            f"{name} is directed, but contacts are mutual. Make it undirected first, as with "
            "NetworkX's to_undirected()."
        )
    objects, rows = np.fromiter(graph, object, len(graph)), rows or attribute_rows(graph, name)
    return labelled(name, label_texts(objects), *edge_ends(graph), objects, rows)


def label_texts(labels: NDArray[Any]) -> list[str]:
    """Labels as a file holds them. Where plain text would confuse two, their repr is used."""
    texts = [str(label) for label in labels.tolist()]
    if len({text.strip() for text in texts} - {""}) < len(texts):
        return [repr(label) for label in labels.tolist()]
    return texts


def graph_file(graph: "nx.Graph[Any]", key: str) -> InputFile:
    """A graph from Python as an edge list, which starts with a row for each node."""
    found = from_networkx(graph, _name_of(key))
    texts, (first, second) = pd.Index(label_texts(found.labels)), found.graph.edges.T
    if rows := found.rows:  # kept even while they are not used, since a variant may ask for them
        first, second = rows.first, rows.second
    ends = {
        "source": np.concatenate([np.arange(len(texts)), first]),
        "target": np.concatenate([np.full(len(texts), -1), second]),
    }
    table = pd.DataFrame({end: pd.Categorical.from_codes(ends[end], texts) for end in ends})
    if rows and (rows.values is not None or rows.fault):
        table["weight"] = np.nan
        table.loc[len(texts) :, "weight"] = np.nan if rows.values is None else rows.values
    buffer = io.BytesIO()
    table.to_parquet(buffer, index=False)
    content = buffer.getvalue()
    return InputFile("edges.parquet", hashlib.sha256(content).hexdigest(), content, found)


def _name_of(key: str) -> str:
    return "The graph" if key == GRAPH_KEY else key


def weighed(found: LabelledGraph, file: InputFile, key: str, asked: bool) -> LabelledGraph:
    """The graph that `key` names, with its weights if the key beside it asks for them."""
    name = _name_of(key) if file.graph else file.title
    return replace(as_asked(found, name, key.removesuffix("graph") + "weighted", asked), rows=None)


def graph_inputs(parameters: Parameters, size: int, given: LabelledGraph | None) -> Inputs:
    """A graph's people live in one county, named `graph`."""
    population, factors = parameters.population, parameters.behavior.optimum_factor
    counties = Counties(
        codes=(GRAPH,),
        names=(GRAPH,),
        population=np.array([size]),
        family_size=np.ones(1) / (1 - US_AGE_SHARES[0]),
        age_shares=np.array([US_AGE_SHARES]),
        contact_range=np.array([population.contacts]),
        contact_shares=np.array([population.contact_shares]),
        high_curvature=np.array([population.high_curvature]),
        centres=np.full((1, 2), np.nan),
    )
    by_state = np.array([list(factors.model_dump().values())])
    inputs = Inputs({}, (), counties, by_state, affinity.proportional(1))
    if given is None:
        return inputs
    return replace(inputs, notes=given.notes, graphs={GRAPH: given.graph}, labels=given.labels)


def _anywhere(file: InputFile) -> InputFile:
    """What was read from it holds whatever the counties are."""
    parsed = []
    for each in file.parsed:
        question = {key: text for key, text in each.question.items() if key != "counties"}
        parsed.append(replace(each, question=question))
    return replace(file, parsed=tuple(parsed))


def with_graph(scenario: Scenario, graph: "nx.Graph[Any]") -> Scenario:
    if scenario.disease.initial_counts is not None:
        raise InputError(
            "With disease.initial_counts, give the graph to load_scenario, as population.graph."
        )
    file = graph_file(graph, GRAPH_KEY)
    assert file.graph
    given = weighed(file.graph, file, GRAPH_KEY, scenario.population.weighted)
    weighted = json.dumps(scenario.population.weighted)
    question = {"file": file.digest, "use": GRAPH_KEY, "reading": "{}", "weighted": weighted}
    file = replace(file, parsed=(Parsed(question, given, settings_key="reading.graph"),))
    inputs = graph_inputs(scenario, given.graph.size, given)
    before = inputs_of(scenario)
    if any(each.area is not None for each in before.series.values()):
        raise InputError("A graph has no counties, so it cannot take a series by place.")
    files = {key: _anywhere(kept) for key, kept in before.files.items() if key.startswith(_KEPT)}
    inputs = replace(
        inputs, files={**files, GRAPH_KEY: file}, stays=before.stays, series=before.series
    )
    population = scenario.population.model_copy(update={"graph": file.name})
    return checked_scenario(
        scenario.model_copy(update={"population": population}), inputs, scenario.notes
    )
