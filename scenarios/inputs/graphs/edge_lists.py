"""A table with an edge in each row."""

import re
from functools import singledispatch
from itertools import pairwise

import numpy as np
import pandas as pd

from ....abm.settings.scenario import LabelledGraph
from ....abm.user_graph import labelled, numbered
from ....base.errors import InputError, first_few
from ....base.kernels import Ints
from ...reading.columns import Vocabulary, candidates
from ...reading.grid import Grid, require_shape
from ...reading.numbers import is_missing
from ...reading.source import Source
from ...reading.table import Table
from ..counties.places import as_digits
from .weight_columns import NAMES, edge_rows

_END = "(node|person|agent|id|vertex|v|p)(id)?"
_OTHER_END = "(node|person|agent|user|participant|individual|student|ind)(id)?"
_COLUMNS = Vocabulary(
    {
        "source": (f"from|src|ori|origin|ego|sourceid|{_END}[1ai]", "i|u"),
        "target": (f"to|dst|dest|destination|alter|targetid|{_END}[2bj]", "j|v"),
    },
    may_lack_header=True,
)
_WITH_WEIGHTS = Vocabulary({**_COLUMNS.names, **dict.fromkeys(NAMES, ())})
_NAMED_ENDS = (f"{_OTHER_END}[1ai](id)?", f"{_OTHER_END}[2bj](id)?")
_FEW_EDGES = 20  # among which a first edge may look like their count by chance


def read_edge_list(given: Source, weighted: bool) -> LabelledGraph:
    opening = _Opening(given)
    table = given.table(_COLUMNS, opening.read)
    table.recognise(_WITH_WEIGHTS if given.settings.columns else _COLUMNS)
    if "source" not in table and "target" not in table:
        _find_ends(table, opening.starts_with_ends)
    table.require("source", "target")
    _require_true_header(table)
    source, target = table.text("source"), table["target"]
    if not given.file.content.startswith(b"PAR1"):
        source, target = _labels(table, "source"), _labels(table, "target")
        table.refuse("source", (source == "").to_numpy(bool), "must name a node")
    is_edge = (target != "").to_numpy(bool)  # a row without a target is a node on its own
    codes, nodes = pd.factorize(pd.concat([source, target[is_edge]]))
    ends = codes[: len(source)][is_edge], codes[len(source) :]
    rows = edge_rows(table, ends, is_edge, opening.starts_with_ends, weighted)
    table.note_unused(_COLUMNS)
    found = labelled(table.name, nodes.tolist(), *ends, rows=rows)
    found = _with_lone_nodes(found, opening.nodes, table)
    table.form.append(f"{found.graph.size:,} nodes, {len(found.graph.edges):,} edges")
    return found


def _require_true_header(table: Table) -> None:
    """One slip in the first row of a list without a header makes that row look like names."""
    ends = [table.heading(end) for end in ("source", "target")]
    is_numbering = ends in (["0", "1"], ["1", "2"])  # as pandas names columns
    are_nodes = all(
        end.isdigit() and ((table["source"] == end) | (table["target"] == end)).any()
        for end in ends
    )
    if are_nodes and not is_numbering:
        table.require_name(ends[0])


class _Opening:
    """What stands above the edges: KONECT's line of the kind of graph, and lines of counts."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.nodes = 0  # as declared
        self.starts_with_ends = False

    def read(self, grid: Grid) -> None:
        rows = np.flatnonzero(grid.filled)
        top = [" ".join(grid.row(row)).strip() for row in rows[:60]]
        if re.match(r"% *bip\b", top[0]):
            refuse_bipartite(self._source, grid)
        self.starts_with_ends = bool(re.match(r"% *a?sym\b", top[0]))
        plain = [at for at, line in enumerate(top) if not line.startswith(("#", "%"))]
        if len(plain) > 1 and self._source.settings.header != 0:
            self._count_line(grid, rows[plain[0]], top[plain[0]], rows[plain[1] :])

    def _count_line(self, grid: Grid, row: int, line: str, rest: Ints) -> None:
        """`nodes`, `nodes edges`, or `nodes nodes edges`, where the rows below bear them out."""
        source, words = self._source, line.split()
        if len(words) > 3 or not all(re.fullmatch("[0-9]{1,12}", word) for word in words):
            return
        counts = [int(word) for word in words]
        nodes, edges, rest = counts[0], counts[-1], rest[grid.filled[rest] > 1]
        is_short = len(counts) != np.median(grid.filled[rest]) if len(rest) else False
        if len(counts) == 1 or not len(rest) or (len(counts) == 3 and counts[1] != nodes):
            return
        if len(rest) not in (edges, 2 * edges):
            return
        cells = grid.cells(rest, 2)
        labels = pd.concat([cells[0], cells[1]]).unique()
        fit = all(label.isdecimal() and int(label) <= nodes for label in labels)
        if len(labels) > nodes or not (len(labels) == nodes or fit or is_short):
            return
        could_be_edge = not is_short and nodes != edges and str(edges) in labels
        if could_be_edge and len(rest) != edges:
            return
        if source.settings.header == row + 1:
            self.nodes = nodes
        elif not source.settings.header:
            is_doubtful = could_be_edge and len(labels) < nodes and edges < _FEW_EDGES
            self.nodes = take_counts(source, grid, row, line, is_doubtful)


@singledispatch
def refuse_bipartite(source: Source, grid: Grid) -> None:
    raise InputError(
        f"{grid.name} is bipartite: its two columns number different things, not people."
    )


@singledispatch
def take_counts(source: Source, grid: Grid, row: int, line: str, is_doubtful: bool) -> int:
    """Hides the line of counts, and gives the number of nodes."""
    if is_doubtful:
        raise InputError(
            f"{grid.name}: row {row + 1} ({line}) could be an edge, or the numbers of nodes "
            f"and edges. Set {source.key}.header to 0 for an edge, or else to {row + 1}."
        )
    nodes, *_, edges = map(int, line.split())
    grid.filled[row] = 0
    source.notes.append(
        f"{grid.name}: row {row + 1} counts {nodes:,} nodes and {edges:,} edges. If it is "
        f"an edge itself, set {source.key}.header to 0."
    )
    return nodes


def _with_lone_nodes(found: LabelledGraph, declared: int, table: Table) -> LabelledGraph:
    labels, lone = found.labels, declared - found.graph.size
    if lone <= 0:
        return found
    first = 0 if labels.dtype == object else min(labels.min(), 1)
    if labels.dtype == object or first < 0 or labels.max() >= first + declared:
        table.note(f"left out {lone:,} of {declared:,} nodes, which have no edge and no label.")
        return found
    return with_all_numbers(table, found, first, declared)


@singledispatch
def with_all_numbers(
    table: Table, found: LabelledGraph, first: int, declared: int
) -> LabelledGraph:
    """With a node for each of so many numbers from the first."""
    labels = found.labels
    require_shape(table.name, declared, 1)
    ends = (labels - first)[found.graph.edges].T
    whole = numbered(table.name, np.arange(declared) + first, *ends)
    rows = found.rows and found.rows.renumbered(labels - first)
    return LabelledGraph(whole.graph, whole.labels, found.notes, rows)


def _labels(table: Table, column: str) -> "pd.Series[str]":
    """Among numbers, NA is an empty cell, and any other word is likelier a slip than a person."""
    cells = as_digits(table[column])
    is_number = cells.str.fullmatch("(?:-?[0-9]+)?").to_numpy(bool)
    if is_number.all() or is_number.mean() <= 0.5:
        return cells
    table.refuse(column, cells.str.startswith("#").to_numpy(bool), "must name a node")
    is_empty = ~is_number & is_missing(cells)
    if len(words := cells[~is_number & ~is_empty].unique()):
        table.note(
            f"most nodes are plain numbers, but these are nodes too: {first_few(list(words))}."
        )
    return cells.where(~is_empty, "")


def _find_ends(table: Table, come_first: bool) -> None:
    """The ends are neighbouring columns that share their labels, but not within a row."""
    first, width = 0, len(table.header)
    if width > 2:
        columns = [table.cells[place] for place in table.cells]
        labels = [set(column.unique()) - {""} for column in columns]
        shared = np.array([len(a & b) / max(len(a | b), 1) for a, b in pairwise(labels)])
        loops = np.array([(a == b).mean() for a, b in pairwise(columns)])
        first = int(np.argmax(shared))
        is_clear = shared[first] >= max(0.5, 2 * np.delete(shared, first).max())
        named = [candidates([pattern], table.spare()) for pattern in _NAMED_ENDS]
        fitting = np.flatnonzero((shared >= 0.3) & (loops == 0)).tolist()
        if come_first:
            fitting = [0]
        elif len(named[0]) == 1 and named[1] == [named[0][0] + 1]:
            fitting = named[0]
        if is_clear and fitting != [first]:
            is_clear = not are_classes(table, loops[first])
        if not is_clear:
            if len(fitting) != 1 or (width > 3 and len(table) - width in (-1, 0)):
                raise _unclear(table, labels, int(np.argmax(shared - 10 * loops)))
            first = fitting[0]
            table.note(
                f"the ends of an edge are taken from columns {first + 1} and {first + 2}. Choose "
                f"others with {table.key}.columns."
            )
    if width > 1:
        table.places.update(source=first, target=first + 1)


@singledispatch
def are_classes(table: Table, share_of_loops: float) -> bool:
    """Two columns that often agree describe an edge's ends, and do not name them."""
    return share_of_loops > 0.3


def _unclear(table: Table, labels: list[set[str]], likeliest: int) -> InputError:
    if len(labels) > 3 and all(each <= {"0", "1", "0.0", "1.0"} for each in labels[1:]):
        return InputError(f"{table.name} is a matrix. Give a row for each edge instead.")
    return InputError(
        f"{table.name}: it is not clear which two of its {len(labels)} columns are the ends of an "
        f"edge. Set {table.key}.columns to them. The likeliest are {{ source = {likeliest + 1}, "
        f"target = {likeliest + 2} }}."
    )
