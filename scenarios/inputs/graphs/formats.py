"""GraphML, GEXF, GML, Pajek and Matrix Market. The content says which, and not the name."""

import io
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import singledispatch
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.io import mminfo, mmread

from ....abm.edge_weights import attribute_rows, checked_rows
from ....abm.settings.scenario import EdgeRows, LabelledGraph
from ....abm.user_graph import from_networkx, label_texts, labelled, numbered
from ....base.errors import InputError
from ....base.kernels import Ints
from ...reading.files import unpacked
from ...reading.grid import require_shape
from ...reading.source import Source

_FAULTS = (ParseError, nx.NetworkXError, ValueError, LookupError, TypeError, AttributeError)


def read_format(source: Source) -> LabelledGraph | None:
    """None if the file is in none of these formats."""
    content = unpacked(source.file)
    start = content[:65536].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").decode("latin-1")
    start = start.replace("\r", "\n")
    for title, (mark, _) in _FORMATS.items():
        if re.match(mark, start, re.IGNORECASE):
            return read_as(source, title, content)
    _refuse_others(source, start)
    return None


@singledispatch
def read_as(source: Source, title: str, content: bytes) -> LabelledGraph | None:
    try:
        found = _FORMATS[title][1](source, content)
    except InputError:
        raise
    except (*_FAULTS, OverflowError, RecursionError) as error:
        raise InputError(f"{source.file.name} is not valid {title}: {str(error)[:200]}.") from None
    source.form.append(f"{title}, {found.graph.size:,} nodes, {len(found.graph.edges):,} edges")
    return found


def _refuse_others(source: Source, start: str) -> None:
    """As tables they would give a wrong graph, at once or after advice on their header."""
    name = source.file.name
    titles = [title for title, mark in _OTHERS.items() if re.match(mark, start, re.IGNORECASE)]
    if re.search(r"\.(adjlist|lgl|metis)(\.gz)?$", name, re.IGNORECASE):  # these have no mark
        titles.append("adjacency list")
    if titles:
        refuse_format(source, titles[0])


@singledispatch
def refuse_format(source: Source, title: str) -> None:
    raise InputError(
        f"{source.file.name} is in the {title} format, which is not read. Save it as an edge list, "
        f"or as one of {', '.join(_FORMATS)}."
    )


def _one_way(name: str) -> InputError:
    return InputError(
        f"{name} is directed, but contacts are mutual. Make it undirected first, as with "
        "NetworkX's to_undirected(), or give it as an edge list."
    )


def _of_networkx(
    graph: "nx.Graph[Any]", source: Source, default_weight: float | None = None
) -> LabelledGraph:
    name, attribute = source.file.name, (source.settings.columns or {}).get("weight")
    rows = attribute_rows(
        graph, name, None if attribute is None else str(attribute), default_weight
    )
    if graph.is_directed():
        if not all(graph.has_edge(second, first) for first, second in graph.edges()):
            raise _one_way(name)
        graph = nx.Graph(graph)
    found = from_networkx(graph, name, rows)
    texts, (first, second) = label_texts(found.labels), found.graph.edges.T
    return replace(labelled(name, texts, first, second, rows=found.rows), notes=found.notes)


def _graphml(source: Source, content: bytes) -> LabelledGraph:
    return _of_networkx(nx.read_graphml(io.BytesIO(content)), source)


def _gexf(source: Source, content: bytes) -> LabelledGraph:
    return _of_networkx(nx.read_gexf(io.BytesIO(content)), source, default_weight=1.0)


def _gml(source: Source, content: bytes) -> LabelledGraph:
    """NetworkX takes repeated edges only in a multigraph, and labels only if all nodes have one."""
    text = source.text(content)[0]
    if not re.search(r"\bmultigraph\s+1", text):
        text = re.sub(r"\bmultigraph\s+0", "", text)
        text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
    graph = nx.parse_gml(text.split("\n"), label="id")
    labels = nx.get_node_attributes(graph, "label")
    if len(set(map(str, labels.values()))) == len(graph):
        graph = nx.relabel_nodes(graph, {node: str(label) for node, label in labels.items()})
    return _of_networkx(graph, source)


def _matrix_market(source: Source, content: bytes) -> LabelledGraph:
    name = source.file.name
    # Network Repository begins many of its files with a single per cent sign.
    text = ("%%" + source.text(content)[0].lstrip().lstrip("% ") + "\n").encode()
    rows, columns, entries, form, field, symmetry = mminfo(io.BytesIO(text))
    require_shape(name, rows, 1)
    if rows != columns:
        raise InputError(f"{name} is a matrix of {rows:,} by {columns:,}, and must be square.")
    if (entries if form == "coordinate" else rows * (rows - 1)) > len(text):
        raise ValueError("it declares more entries than it holds")
    matrix = sparse.coo_array(mmread(io.BytesIO(text)))
    first, second = (ends[matrix.data != 0].astype(np.int64) for ends in matrix.coords)
    labels = range(1, rows + 1)
    listed = checked_rows((first, second), matrix.data[matrix.data != 0], name, labels)
    if field == "pattern":
        listed = EdgeRows(first, second)
    is_triangle = (first <= second).all() or (first >= second).all()
    if symmetry != "general" or not is_triangle:
        first, second = _mutual(name, rows, first, second)
    return numbered(name, np.arange(1, rows + 1), first, second, listed)


def _mutual(name: str, size: int, first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """One of each pair of opposite arcs."""
    if not np.isin(first * size + second, second * size + first).all():
        raise _one_way(name)
    return first[first <= second], second[first <= second]


def _pajek(source: Source, content: bytes) -> LabelledGraph:
    """NetworkX's reader merges namesakes, misreads *Edgeslist, and needs every vertex listed."""
    name, size, section, row = source.file.name, 0, "", 0
    names: dict[int, str] = {}
    ends: dict[bool, list[int]] = {False: [], True: []}  # by whether they are of arcs
    weights: dict[bool, list[str | None]] = {False: [], True: []}
    for number, line in enumerate(io.StringIO(source.text(content)[0]), 1):
        words = line.split()
        try:
            if not words or words[0].startswith("%"):
                continue
            if words[0].startswith("*"):
                section, row = words[0][1:].lower(), 0
                if section not in _SECTIONS or (section == "vertices" and size):
                    raise ValueError(f"only one network can be read, without {words[0]}")
                if section == "vertices":
                    require_shape(name, size := int(words[1]), 1)
            elif section == "vertices":
                label = line.split('"')[1] if '"' in line else "".join(words[1:2])
                names[_vertices(words[:1], size)[0]] = label.strip()
            else:
                row += 1
                are_arcs = section.startswith(("arcs", "matrix"))
                ends[are_arcs] += _pairs(section, words, size, row)
                weights[are_arcs] += _weights(section, words)
        except InputError:
            raise
        except (ValueError, IndexError) as error:
            raise ValueError(f"line {number}: {error}") from None
    edges, arcs = (np.array(ends[kind], np.int64).reshape(-1, 2).T for kind in (False, True))
    first, second = np.concatenate([edges, _mutual(name, size, *arcs)], axis=1)
    listed, given = np.concatenate([edges, arcs], axis=1), weights[False] + weights[True]
    rows = EdgeRows(listed[0], listed[1])
    if any(given):
        values = [each or "1" for each in given]  # the format's default
        rows = checked_rows((rows.first, rows.second), values, name, range(1, size + 1))
    if len(set(names.values()) - {""}) == size:
        return labelled(name, [names[vertex] for vertex in range(size)], first, second, rows=rows)
    return numbered(name, np.arange(1, size + 1), first, second, rows)


def _pairs(section: str, words: list[str], size: int, row: int) -> list[int]:
    if section == "matrix":
        if len(words) != size:
            raise ValueError(f"a row of the matrix must have {size:,} entries")
        words = [str(row), *(str(at) for at, word in enumerate(words, 1) if float(word))]
    elif not section.endswith("list"):
        words = [words[0], words[1]]
    own, *others = _vertices(words, size)
    return [end for other in others for end in (own, other)]


def _weights(section: str, words: list[str]) -> list[str | None]:
    """One for each of the line's pairs. A word in a weight's place begins a drawing option."""
    if section == "matrix":
        return [word for word in words if float(word)]
    if section.endswith("list"):
        return [None] * (len(words) - 1)
    is_given = len(words) > 2 and not (words[2].isalpha() and len(words) > 3)
    return [words[2] if is_given else None]


def _vertices(words: Sequence[str], size: int) -> list[int]:
    vertices = [int(word) - 1 for word in words]
    if not all(0 <= vertex < size for vertex in vertices):
        raise ValueError(f"the vertices must be numbered from 1 to {size:,}")
    return vertices


_SECTIONS = ("network", "vertices", "edges", "arcs", "edgeslist", "arcslist", "matrix")
_FORMATS: dict[str, tuple[str, Callable[[Source, bytes], LabelledGraph]]] = {
    "GraphML": (r"(?s:.{0,4096})<graphml", _graphml),
    "GEXF": (r"(?s:.{0,4096})<gexf", _gexf),
    "Matrix Market": (r"\s*+%++ *+MatrixMarket", _matrix_market),
    "Pajek": (r"(?:\s|%.*+)*+\*(?:network|vertices)\b", _pajek),
    "GML": (r'(?:\s|#.*+|(?:creator|version)\s++(?:"[^"]*+"|\S++))*+graph\s*+\[', _gml),
}
_OTHERS = {
    "DIMACS": r"(?:\s|c\b.*+)*+p +(?:edge|col|sp) +\d+ +\d+",
    "DOT": r'(?:\s|//.*+)*+(?:strict +)?(?:di)?graph *+(?:"[^"]*+"|\w*+)\s*+\{',
    "GDF": r"\s*+nodedef>",
    "JSON": r'\s*+(?:\[\s*+)?\{\s*+"',
    "LEDA": r"(?:\s|#.*+)*+LEDA\.GRAPH",
    "UCINET DL": r"\s*+dl[\s,]++(?:n|nr|nm|format)\s*+=",
}
