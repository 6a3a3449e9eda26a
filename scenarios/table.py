"""A user's table: cells as text, and errors that name the file, the row and the column."""

import io
from collections.abc import Sequence
from typing import NoReturn

import numpy as np
import pandas as pd

from ..abm.scenario import InputFile
from ..layers.errors import InputError, first_few, suggestion
from ..layers.kernels import Flags, Floats, Ints
from .files import text_of


class Table:
    """`cells` has lower-case column names, and the rows' numbers in the file as its index."""

    def __init__(self, name: str, cells: pd.DataFrame) -> None:
        self.name, self.cells = name, cells

    @classmethod
    def read(cls, file: InputFile) -> "Table":
        if file.content.startswith(b"PAR1"):
            stored = pd.read_parquet(io.BytesIO(file.content)).astype("string").fillna("")
            stored.index += 1
            return cls(file.name, stored.rename(columns=str.lower))
        text = text_of(file)
        body = text.lstrip("\n")
        separator = max(",;\t", key=body.partition("\n")[0].count)
        try:
            cells = pd.read_csv(
                io.StringIO(body),
                sep=separator,
                header=None,
                dtype=str,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
        except pd.errors.EmptyDataError:
            raise InputError(f"{file.name} is empty.") from None
        except pd.errors.ParserError as error:
            cause = str(error).rpartition("error: ")[2].strip()
            raise InputError(f"{file.name} is not a table with one header row: {cause}.") from None
        cells = cells.apply(lambda column: column.str.strip())
        cells.index += len(text) - len(body) + 1
        filled = cells != ""
        cells = cells.loc[filled.any(axis=1), filled.any(axis=0)]
        if len(cells) < 2:
            raise InputError(f"{file.name} has no rows below its header.")
        header = [name.lower() for name in cells.iloc[0]]
        for name in header:
            if name and header.count(name) > 1:
                raise InputError(f"{file.name} has two columns named '{name}'.")
        return cls(file.name, cells.iloc[1:].set_axis(header, axis=1))

    def __len__(self) -> int:
        return len(self.cells)

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def expect(self, required: Sequence[str], optional: Sequence[str], notes: list[str]) -> None:
        found = list(self.cells.columns)
        for column in required:
            if column not in found:
                raise InputError(
                    f"{self.name} has no column '{column}'. Its columns are {first_few(found, 12)}."
                )
        unused = [column for column in found if column not in (*required, *optional)]
        if unused:
            absent = [column for column in optional if column not in found]
            hint = next(filter(None, (suggestion(column, absent) for column in unused)), "")
            notes.append(f"{self.name}: columns not used: {first_few(unused)}.{hint}")

    def text(self, column: str) -> "pd.Series[str]":
        cells = self.cells[column]
        self.refuse(column, (cells == "").to_numpy(), "must not be empty")
        return cells

    def positions(self, column: str, names: Sequence[str]) -> Ints:
        """Where each cell stands among the names, or -1."""
        return pd.Index(names).get_indexer(pd.Index(self.text(column)))

    def numbers(
        self,
        column: str,
        least: float = 0,
        most: float = np.inf,
        *,
        whole: bool = False,
        default: float | Floats | None = None,
    ) -> Floats:
        """`default` stands in for a missing column and for empty cells."""
        if column not in self and default is not None:
            return np.broadcast_to(default, len(self)).astype(np.float64)
        cells = self.cells[column]
        given = (cells != "").to_numpy() | (default is None)
        values = pd.to_numeric(cells, errors="coerce").to_numpy(np.float64, na_value=np.nan)
        self.refuse(column, given & ~np.isfinite(values), "must be a number")
        limits = f"at least {least:g}" if most == np.inf else f"between {least:g} and {most:g}"
        self.refuse(column, given & ((values < least) | (values > most)), f"must be {limits}")
        if whole:
            grouped = cells.str.fullmatch(r"[1-9]\d{0,2}\.\d{3}").to_numpy(bool)  # 2.000 people
            fractional = given & (values != np.floor(values))
            self.refuse(column, grouped | fractional, "must be a whole number, in digits alone")
        return values if default is None else np.where(given, values, default)

    def refuse(self, column: str, faulty: Flags, cause: str) -> None:
        """Raise for the first faulty row, if there is one."""
        if faulty.any():
            position = int(np.argmax(faulty))
            cell = self.cells[column].iloc[position] if column in self else ""
            found = f", not {cell[:60]!r}" if cell else ""
            self.fail(position, f"{column} {cause}{found}.")

    def fail(self, position: int, message: str) -> NoReturn:
        raise InputError(f"{self.name}, row {self.cells.index[position]}: {message}")
