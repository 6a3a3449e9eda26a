"""From a file and the scenario's settings for it to a `Table`."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...abm.settings.reading import TableReading
from ...abm.settings.scenario import InputFile
from ...base.errors import InputError, first_few, number_of
from . import layout
from .cell_errors import cell_name
from .columns import (
    AREA,
    COUNTY_CODE,
    COUNTY_NAME,
    STATE,
    Vocabulary,
    candidates,
    place_of,
    simplified,
)
from .county_names import bare_code, folded, name_and_state, state_code
from .files import decoded, unpacked
from .grid import Grid, is_workbook, parquet_cells, text_grid, workbook_grids
from .table import Table

_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE)


@dataclass
class Source:
    file: InputFile
    key: str  # of its settings, such as reading.counties
    settings: TableReading
    notes: list[str]
    tables: list[Table] = field(default_factory=list)  # those read so far
    form: list[str] = field(default_factory=list)  # how a file that is no table was read
    faults: list[str] = field(default_factory=list)  # of a wrong reading that was asked for

    def __post_init__(self) -> None:
        self.file = replace(self.file, name=self.file.title)  # readers name it only in messages

    def table(self, vocabulary: Vocabulary, prepare: Callable[[Grid], None] | None = None) -> Table:
        """Of a workbook, the sheet with the most known columns. `prepare` may hide rows."""
        return next(self._read(vocabulary, False, prepare))[1]

    def text(self, content: bytes) -> tuple[str, str]:
        """With the name of its encoding."""
        remedy = f"set {self.key}.encoding"
        return decoded(self.file.name, content, self.settings.encoding, remedy, self.notes)

    def sheets(self, vocabulary: Vocabulary) -> dict[str, Table]:
        """Each sheet that has known columns. Any other file is one sheet without a name."""
        return dict(self._read(vocabulary, every_sheet=True))

    def account(self) -> tuple[str, ...]:
        lines = (line for table in self.tables for line in table.account())
        return tuple(dict.fromkeys((*self.form, *lines)))

    def _read(
        self,
        vocabulary: Vocabulary,
        every_sheet: bool,
        prepare: Callable[[Grid], None] | None = None,
    ) -> Iterator[tuple[str, Table]]:
        name, content = self.file.name, unpacked(self.file)
        if content.startswith(b"PAR1"):
            header, cells = parquet_cells(name, content)
            if cells.empty:
                raise InputError(f"{name} has no rows.")
            yield (
                "",
                self._table(name, header, cells, "DataFrame" if self.file.given_as else "Parquet"),
            )
            return
        if is_workbook(content):
            grids = self._chosen(workbook_grids(name, content), vocabulary, every_sheet)
        else:
            text, encoding = self.text(content)
            known = vocabulary.counter(self.settings.columns or {})
            grids = {"": text_grid(name, text, encoding, known)}
            del text, content
        if not any(grid.filled.any() for grid in grids.values()):
            raise InputError(f"{name} is empty.")
        for title, grid in grids.items():
            if len(grids) > 1:
                grid.name = f"{name}, sheet '{title}'"
            if prepare:
                prepare(grid)
            yield title, self._from_grid(grid, vocabulary)

    def _chosen(
        self, grids: dict[str, Grid], vocabulary: Vocabulary, every_sheet: bool
    ) -> dict[str, Grid]:
        name, wanted, titles = self.file.name, self.settings.sheet, first_few(list(grids), 12)
        if wanted is not None:
            chosen = [title for title in grids if title.strip().lower() == wanted.strip().lower()]
            if not chosen:
                raise InputError(f"{self.key}.sheet: {name} has {titles}, but no '{wanted}'.")
            return {chosen[0]: grids[chosen[0]]}
        known = vocabulary.counter(self.settings.columns or {})
        merit = {
            title: min(known(grid.row(layout.header_row(grid, known))), 2)
            for title, grid in grids.items()
        }
        chosen = [title for title in grids if merit[title] == max(merit.values())]
        if len(chosen) > 1 and not every_sheet:
            raise InputError(
                f"{name}: the table could be in any of the sheets {first_few(chosen, 12)}. Choose "
                f"with {self.key}.sheet."
            )
        if others := [title for title in grids if title not in chosen]:
            self.notes.append(f"{name}: sheets not used: {first_few(others)}.")
        return {title: grids[title] for title in chosen}

    def _from_grid(self, grid: Grid, vocabulary: Vocabulary) -> Table:
        known, given = vocabulary.counter(self.settings.columns or {}), self.settings.header
        if given and (given > len(grid.filled) or not grid.filled[given - 1]):
            raise InputError(f"{self.key}.header: row {given} of {grid.name} is empty.")
        start = given - 1 if given else layout.header_row(grid, known if given is None else _none)
        header = grid.row(start)
        has_header = bool(given)
        if given is None:
            is_open = vocabulary.may_lack_header and known(header) < 2
            has_header = not is_open or self._is_header(grid, start)
        if has_header:
            header = layout.column_names(grid, start)
        if grid.errors and not grid.filled[start + 1 :].any():
            place, errors = next(iter(grid.errors.items()))
            row = max(errors)
            raise InputError(f"{grid.name}: cell {cell_name(place, row)} holds {errors[row]}.")
        cells = layout.body(grid, start, has_header, self.notes)
        if not has_header:
            header = [f"column {place + 1}" for place in range(len(header))]
        where = f"header in row {start + 1}" if has_header else "no header"
        return self._table(grid.name, header, cells, f"{grid.form}, {where}", grid, start)

    def _is_header(self, grid: Grid, start: int) -> bool:
        """Names are not numbers, and do not come again among the values."""
        first = grid.row(start)
        rows = np.flatnonzero(grid.filled)
        below = grid.cells(rows[rows > start], len(first))
        numeric = [
            place
            for place in range(min(len(first), 50))
            if np.mean([bool(_NUMBER.fullmatch(cell)) for cell in below[place][:50] if cell] or 0)
            > 0.7
        ]
        if not first[0] or any(not _NUMBER.fullmatch(first[place]) for place in numeric):
            return True
        if numeric or below.empty or any(below[place].isin(first).any() for place in below):
            return False
        raise InputError(
            f"{grid.name}: row {start + 1} ({first_few(first)}) could be a header or data. Set "
            f"{self.key}.header to {start + 1}, or to 0 if there is none."
        )

    def _table(
        self,
        name: str,
        header: list[str],
        cells: pd.DataFrame,
        form: str,
        grid: Grid | None = None,
        start: int = 0,
    ) -> Table:
        table = self._new_table(name, header, cells)
        if grid:
            _pass_on_errors(grid, start, table)
        packed = "gzipped " if self.file.content.startswith(b"\x1f\x8b") else ""
        table.form.append(f"{packed}{form}, {number_of(len(cells), 'row')}")
        for column, wanted in (self.settings.where or {}).items():
            _filter(table, column, wanted)
        self.tables.append(table)
        return table

    def _new_table(self, name: str, header: list[str], cells: pd.DataFrame) -> Table:
        return Table(name, header, cells, self.notes, self.key, self.settings)


def _pass_on_errors(grid: Grid, start: int, table: Table) -> None:
    for place, errors in grid.errors.items():
        if start + 1 in errors:
            table.refuse_cell(place, start + 1, errors[start + 1])
        below = table.errors[place] = {row: cause for row, cause in errors.items() if row > start}
        table.blank_rows.update(row for row in below if not grid.filled[row - 1 : row].any())


def _none(_: list[str]) -> int:
    return 0


def _filter(table: Table, column: str, wanted: tuple[str, ...]) -> None:
    """`state` also stands for the usual columns of US states, or else for the codes' start."""
    setting, header = f"{table.key}.where.{column}", dict(enumerate(table.header))
    by_state = simplified(column) == "state"
    states = candidates(STATE, header) if by_state else []
    codes = (
        candidates((*COUNTY_CODE, *COUNTY_NAME, AREA), header) if by_state and not states else []
    )
    place = (states or codes or [place_of(column, table.header, table.name, setting)])[0]

    def key(text: str) -> str:
        if codes and (code := bare_code(text)).isdigit() and len(code) > 3:
            return code.zfill(5)[:2]
        state = by_state and (state_code(text) or name_and_state(text)[1])
        return state or folded(bare_code(text))

    table.require_values([place])
    numbers, texts = pd.factorize(table.cells[place])
    keys = np.array([key(text) for text in texts], object)
    for value in wanted:
        if key(value) not in keys:
            raise InputError(
                f"{setting}: no row of {table.name} has '{value}' as its {header[place]}, which "
                f"holds {first_few(list(texts))}."
            )
    before = len(table)
    is_kept = np.isin(keys, [key(value) for value in wanted])
    if not by_state and len(set(keys[is_kept])) < is_kept.sum():
        spellings = pd.Series(texts).groupby(keys).transform("first")
        table.respell(place, spellings.array.take(numbers))
    table.keep(is_kept[numbers])
    table.form.append(
        f"kept {len(table):,} of {before:,} rows, where {header[place]} is {' or '.join(wanted)}"
    )
