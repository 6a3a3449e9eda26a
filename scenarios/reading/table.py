"""A user's table: cells as text, and errors that name the file, the row and the column."""

import copy
import re
from collections.abc import Iterable, Sequence
from typing import NoReturn

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from ...abm.settings.reading import TableReading
from ...base.errors import InputError, first_few, number_of, suggestion
from ...base.kernels import Flags, Floats, Ints
from .cell_errors import CellErrors, cell_name
from .columns import Vocabulary, candidates, place_of, simplified
from .frames import cell_text
from .numbers import MARKS, is_missing, marks_shown, parsed


class Table:
    """`cells` has the columns' places as its columns, and the rows' numbers as its index."""

    def __init__(
        self,
        name: str,
        header: Sequence[str],
        cells: pd.DataFrame,
        notes: list[str],
        key: str = "reading",
        settings: TableReading | None = None,
    ) -> None:
        self.name, self.header, self.cells, self.notes = name, list(header), cells, notes
        self.key, self.settings = key, settings or TableReading()
        self.places: dict[str, int] = {}  # of the columns that have been recognised
        self.also_used: set[int] = set()
        self.form: list[str] = []  # how the file was read
        self.errors: CellErrors = {}  # of a workbook, below the header
        self.blank_rows: set[int] = set()  # that hold nothing but such errors
        self._computed: set[str] = set()  # columns whose numbers are not the file's
        self._decimal: str | None = None  # as an earlier column settled it

    def __len__(self) -> int:
        return len(self.cells)

    def __contains__(self, column: str) -> bool:
        return column in self.places

    def __getitem__(self, column: str) -> "pd.Series[str]":
        self.require_values([self.places[column]])
        return self.cells[self.places[column]]

    def __setitem__(self, column: str, cells: "pd.Series[str]") -> None:
        if column not in self:
            self.places[column] = len(self.header)
            self.header.append(column)
        self.cells = self.cells.copy(deep=False)
        self.cells[self.places[column]] = cells

    def set_numbers(self, column: str, values: Floats) -> None:
        texts = ["" if np.isnan(value) else cell_text(value) for value in values]
        self[column] = pd.Series(texts, self.cells.index, "string[pyarrow]")
        self._computed.add(column)

    def require_values(self, places: Iterable[int]) -> None:
        """A workbook's error cells matter only in the rows and columns that are used."""
        for place in places:
            for row, cause in self.errors.pop(place, {}).items():
                if row in self.blank_rows or row in self.cells.index:
                    self.refuse_cell(place, row, cause)

    def refuse_cell(self, place: int, row: int, cause: str) -> None:
        raise InputError(f"{self.name}, row {row}: cell {cell_name(place, row)} holds {cause}.")

    def respell(self, place: int, cells: ExtensionArray) -> None:
        self.cells[place] = cells

    def heading(self, column: str) -> str:
        """The file's own name for the column."""
        return self.header[self.places[column]]

    def spare(self) -> dict[int, str]:
        used = {*self.places.values(), *self.also_used}
        return {place: name for place, name in enumerate(self.header) if place not in used}

    def keep(self, rows: Flags) -> None:
        self.cells = self.cells[rows]

    def repeats(self, rows: "pd.Index[int]") -> "pd.Index[int]":
        """Those of the rows that are the same as an earlier one in every cell, with a note."""
        again = rows[self.cells.loc[rows].duplicated().to_numpy()]
        if len(again):
            self.note(
                f"exact repeats count once: left out {number_of(len(again), 'row')}, from row "
                f"{again[0]}."
            )
        return again

    def stacked(self, places: Sequence[int], column: str) -> "Table":
        """These columns below one another, as the one column of a new table."""
        self.also_used.update(places)
        self.require_values(places)
        table = copy.copy(self)
        table.cells = pd.concat([self.cells[place] for place in places]).to_frame(0)
        table.header, table.places = [column], {column: 0}
        table.errors = {}
        return table

    def recognise(self, vocabulary: Vocabulary) -> None:
        """Find the columns by the scenario's `columns`, and the others by their usual names."""
        for column, name in (self.settings.columns or {}).items():
            setting = f"{self.key}.columns.{column}"
            if column not in vocabulary.names:
                raise InputError(
                    f"{setting}: '{column}' is not one of {', '.join(vocabulary.names)}. Write the "
                    "file's own name on the right of the equals sign."
                )
            self.places[column] = place_of(name, self.header, self.name, setting)
            self.require_name(self.heading(column))
        for column in vocabulary.names:
            if column not in self and (
                places := candidates(vocabulary.patterns(column), self.spare())
            ):
                if not all(self.cells[places[0]].equals(self.cells[each]) for each in places):
                    names = [f"'{self.header[each]}' (column {each + 1})" for each in places]
                    raise InputError(
                        f"{self.name}: {column} could be any of {first_few(names)}. Choose with "
                        f"{self.key}.columns.{column}."
                    )
                self.places[column] = places[0]
        for column, patterns in vocabulary.added.items():
            places = [] if column in self else candidates(patterns, self.spare())
            if len(places) == 1:
                self.assume(column, places[0])

    def assume(self, column: str, place: int) -> None:
        """Take the only column that has one of the rarer names."""
        self.places[column] = place

    def require_name(self, heading: str) -> None:
        """A number other than a year suggests that the header is really the first row of data."""
        is_number = re.fullmatch(r"(?!(?:19|20)\d\d$)\d[\d.,]*", heading)
        is_guessed = self.settings.header is None and "header in row" in "".join(self.form[:1])
        if is_number and is_guessed:
            raise InputError(
                f"{self.name}: its first row ({first_few(self.header)}) could be a header or data. "
                f"Set {self.key}.header to that row's number, or to 0 if there is no header."
            )

    def require(self, *columns: str) -> None:
        for column in columns:
            if column not in self:
                raise InputError(
                    f"{self.name} has no column '{column}'. Its columns are "
                    f"{first_few(self.header, 12)}. Name the right one with "
                    f"{self.key}.columns.{column}."
                )

    def note_unused(self, vocabulary: Vocabulary) -> None:
        picked = {simplified(name) for name in self.settings.where or {}}
        spare = [(at, name) for at, name in self.spare().items() if simplified(name) not in picked]
        unused = [name or f"column {at + 1}" for at, name in spare if (self.cells[at] != "").any()]
        if unused:
            absent = [column for column in vocabulary.names if column not in self]
            hints = (suggestion(name, absent) for name in unused if len(unused) <= 5)
            self.note(f"columns not used: {first_few(unused)}.{next(filter(None, hints), '')}")

    def note(self, text: str) -> None:
        if (note := f"{self.name}: {text}") not in self.notes:
            self.notes.append(note)

    def account(self) -> tuple[str, ...]:
        """How the file was read, for `epichoice check`."""
        columns = [
            column if self.heading(column) == column else f"{column} = {self.heading(column)}"
            for column in self.places
        ]
        return (*self.form, *([f"columns: {', '.join(columns)}"] if columns else []))

    def text(self, column: str) -> "pd.Series[str]":
        cells = self[column]
        self.refuse(column, (cells == "").to_numpy(bool), "must not be empty")
        return cells

    def positions(self, column: str, names: Sequence[str]) -> Ints:
        """Where each cell stands among the names, in any case, or -1."""
        return pd.Index(names).get_indexer(pd.Index(self.text(column).str.lower()))

    def numbers(
        self,
        column: str,
        least: float = 0,
        most: float = np.inf,
        *,
        whole: bool = False,
        default: float | Floats | None = None,
    ) -> Floats:
        """`default` stands in for a missing column, for empty cells and for marks such as NA."""
        if column not in self and default is not None:
            return np.broadcast_to(default, len(self)).astype(np.float64)
        cells = self[column]
        given = np.ones(len(self), bool) if default is None else ~is_missing(cells)
        if not given.all():
            if len(marks := cells[~given & (cells != "").to_numpy(bool)]):
                self.note(f"{len(marks):,} cells of {column} are missing ('{marks.iloc[0]}').")
            cells = cells.where(given, "0")
        values = self._values(column, cells, most, whole)
        if np.isnan(values).any():
            bare = cells.str.replace(MARKS, "", regex=True)
            if len(marked := cells[bare != cells]):
                values = self._values(column, bare, most, whole)
                self.note(f"left out the marks on {len(marked):,} numbers ('{marked.iloc[0]}').")
        self.refuse(column, given & ~np.isfinite(values), "must be a number")
        limits = f"at least {least:g}" if most == np.inf else f"between {least:g} and {most:g}"
        self.refuse(column, given & ((values < least) | (values > most)), f"must be {limits}")
        if whole:
            self.refuse(column, given & (values != np.floor(values)), "must be a whole number")
        return values if default is None else np.where(given, values, default)

    def _values(self, column: str, cells: "pd.Series[str]", most: float, whole: bool) -> Floats:
        """1.234 and 1,234 are settled by the column, the rest of the file, or what is possible."""
        if column in self._computed:
            return parsed(cells, ".")
        if self.settings.decimal or not cells.str.contains("[.,]").any():
            return parsed(cells, self.settings.decimal or ".")
        by = {mark: parsed(cells, mark) for mark in ".,"}
        if shown := marks_shown(*by.values()):
            return by[min(sorted(shown, reverse=True), key=lambda mark: np.isnan(by[mark]).sum())]
        if not (differ := np.abs(by["."] - by[","]) > 0).any():
            return by["."]
        row = int(np.argmax(differ))
        cell = cells.iloc[row]
        marks = [
            mark
            for mark, values in by.items()
            if not (np.abs(values) > most).any() and not (whole and (values % 1 > 0).any())
        ]
        elsewhere = self._decimal or self._mark_elsewhere()
        if elsewhere and not (whole and elsewhere in cell and len(marks) == 2):  # 2.000 people
            return by[elsewhere if elsewhere in marks or whole or not marks else marks[0]]
        if len(marks) == 2 and "," in cell and "commas" in "".join(self.form[:1]):
            marks = ["."]
        if len(marks) != 1:
            self.fail(
                row,
                f"{column} '{cell}' could be {by['.'][row]:g} or {by[','][row]:g}. Set "
                f'{self.key}.decimal to the decimal mark, "." or ",".',
            )
        self._decimal = marks[0]
        if marks[0] not in cell:
            self.note(
                f"{column} '{cell}' is read as {by[marks[0]][row]:.0f}. If that is wrong, set "
                f"{self.key}.decimal."
            )
        return by[marks[0]]

    def _mark_elsewhere(self) -> str | None:
        sample = pd.concat([self.cells[place].iloc[:2000] for place in self.cells.columns[:200]])
        shown = marks_shown(parsed(sample, "."), parsed(sample, ","))
        return shown.pop() if len(shown) == 1 else None

    def refuse(self, column: str, faulty: Flags, cause: str) -> None:
        """Raise for the first faulty row, if there is one."""
        if faulty.any():
            position = int(np.argmax(faulty))
            cell = self[column].iloc[position] if column in self else ""
            found = f", not {cell[:60]!r}" if cell else ""
            self.fail(position, f"{column} {cause}{found}.")

    def fail(self, position: int, message: str) -> NoReturn:
        raise InputError(f"{self.name}, row {self.cells.index[position]}: {message}")
