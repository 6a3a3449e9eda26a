"""How release 0.1.0 misread files, for its results and for `reading.*.release`.

It stored no parsed tables, so its results open only if their files are read as they were. A step
of the readers that is marked `singledispatch`, or is a method of `Table`, is replaced here by one
that names the fault and commits it. The list is closed: later results keep their parsed tables.
"""

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from ...abm.settings.scenario import LabelledGraph
from ...base.errors import InputError, first_few
from ...base.kernels import Flags, Floats
from ...layers.counties import Counties
from ..reading.cell_errors import cell_name
from ..reading.columns import STATE, candidates
from ..reading.source import Source
from ..reading.table import Table
from . import flows
from .counties import places, rows, totals
from .counties.builtin import are_nearly_all_us
from .graphs import edge_lists, formats

_ONE_UNKNOWN = "an unknown county cost all the others their codes or centres"


class EarlierSource(Source):
    def fault(self, text: str) -> None:
        if text not in self.faults:
            self.faults.append(text)

    def _new_table(self, name: str, header: list[str], cells: pd.DataFrame) -> Table:
        return _Table(self, name, header, cells)


class _Table(Table):
    def __init__(
        self, source: EarlierSource, name: str, header: list[str], cells: pd.DataFrame
    ) -> None:
        super().__init__(name, header, cells, source.notes, source.key, source.settings)
        self.fault = source.fault

    def refuse_cell(self, place: int, row: int, cause: str) -> None:
        self.fault(f"cell {cell_name(place, row)}, which has no value, was taken as empty")

    def respell(self, place: int, cells: ExtensionArray) -> None:
        self.fault(f"one {self.header[place]} was taken for several")

    def assume(self, column: str, place: int) -> None:
        self.fault(f"{self.header[place]} was not used")

    def require_name(self, heading: str) -> None:
        try:
            super().require_name(heading)
        except InputError:
            self.fault("a row was taken for the header")


# Counties


@totals.further_totals.register(_Table)
def _totals_stay(table: _Table, people: Floats, known: Flags) -> Flags:
    if (found := totals.further_totals.dispatch(Table)(table, people, known)).any():
        labels = first_few(totals.labels_of(table)[found].tolist(), 3)
        table.fault(f"totals were counted as counties ({labels})")
    return np.zeros_like(known)


@totals.refuse_hidden_totals.register(_Table)
def _hidden_totals_stay(table: _Table, *_: object) -> None:
    table.fault("it holds totals")


@rows.ungrouped.register(_Table)
def _codes_stay_grouped(table: _Table, codes: "pd.Series[str]") -> "pd.Series[str]":
    table.fault("its codes kept marks")
    return codes


@rows.take_unmarked.register(_Table)
def _codes_keep_marks(table: _Table, column: str, bare: "pd.Series[str]") -> None:
    if table.places[column] == table.places["county"]:
        table.fault("its names kept their marks")
    else:
        table[column] = bare


@rows.take_us_codes.register(_Table)
def _all_codes_or_none(table: _Table, texts: "pd.Series[str]", found: "pd.Series[str]") -> None:
    if (found == "").any():
        table.fault(_ONE_UNKNOWN)
    else:
        rows.take_us_codes.dispatch(Table)(table, texts, found)


@rows.with_us_centres.register(_Table)
def _all_centres_or_none(
    table: _Table, counties: Counties, padded: Counties, centres: Floats
) -> Counties:
    are_us, lacks_some = are_nearly_all_us(padded), np.isnan(counties.centres[:, 0]).any()
    if not np.isnan(centres).any() or (are_us and not lacks_some):
        return rows.with_us_centres.dispatch(Table)(table, counties, padded, centres)
    table.fault(_ONE_UNKNOWN)
    return padded if are_us else counties


@places.refuse_namesakes.register(_Table)
def _namesakes_merge(table: _Table, column: str, text: str, *_: object) -> None:
    table.fault(f"the '{text}' of two states were merged")


@places.take_joined.register(_Table)
def _only_plain_codes_join(
    table: _Table, state_column: str, column: str, codes: "pd.Series[str]", are_parts: bool
) -> None:
    is_plain = table[state_column].str.fullmatch(r"\d\d?(?:\.0)?").all() and (codes != "").all()
    is_usual = candidates(STATE[:4], {0: table.heading(state_column)})
    is_named = state_column == "state" and "state" in (table.settings.columns or {})
    if are_parts and is_plain and (is_usual or is_named):
        places.take_joined.dispatch(Table)(table, state_column, column, codes, are_parts)
    else:
        table.fault("its codes lacked their state")


# Mobility


@flows.place_ends.register(_Table)
def _states_are_unused(table: _Table, *_: object) -> None:
    table.fault("its states were not used")


@flows.refuse_repeated_pair.register(_Table)
def _repeated_pairs_add_up(table: _Table, row: int) -> None:
    table.fault("namesakes were added")


@flows.place_of_homes.register(_Table)
def _homes_come_first(table: _Table, counties: Counties) -> int:
    if flows.place_of_homes.dispatch(Table)(table, counties):
        table.fault("its rows lost their labels")
    return 0


# Graphs


@formats.read_as.register(EarlierSource)
def _only_graphml(source: EarlierSource, title: str, content: bytes) -> LabelledGraph | None:
    if title == "GraphML":
        return formats.read_as.dispatch(Source)(source, title, content)
    source.fault(f"{title} was read as a table")
    return None


@formats.refuse_format.register(EarlierSource)
def _others_are_tables(source: EarlierSource, title: str) -> None:
    source.fault(f"the {title} format was read as a table")


@edge_lists.refuse_bipartite.register(EarlierSource)
def _kinds_merge(source: EarlierSource, *_: object) -> None:
    source.fault("two kinds of node were merged")


@edge_lists.take_counts.register(EarlierSource)
def _counts_are_an_edge(source: EarlierSource, *_: object) -> int:
    source.fault("its counts were read as an edge")
    return 0


@edge_lists.with_all_numbers.register(_Table)
def _lone_nodes_are_lost(table: _Table, found: LabelledGraph, *_: object) -> LabelledGraph:
    table.fault("its nodes without edges were left out")
    return found


@edge_lists.are_classes.register(_Table)
def _classes_are_ends(table: _Table, share_of_loops: float) -> bool:
    if edge_lists.are_classes.dispatch(Table)(table, share_of_loops):
        table.fault("other columns were taken for the edges' ends")
    return False
