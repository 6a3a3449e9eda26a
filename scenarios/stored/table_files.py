"""Tables as Parquet and CSV files."""

import contextlib
import os
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ...base.atomic import replacing

ROWS_IN_A_GROUP = 500_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NUMBERED = (
    "agent",
    "other",
    "infector",
    "family",
    "workplace",
)  # too many values for a dictionary


def parquet_writer(file: Path, schema: pa.Schema) -> pq.ParquetWriter:
    repeating = [name for name in schema.names if name not in _NUMBERED]
    encoding = {name: "DELTA_BINARY_PACKED" for name in schema.names if name in _NUMBERED}
    return pq.ParquetWriter(file, schema, use_dictionary=repeating, column_encoding=encoding)


def write_parquet(table: pd.DataFrame, file: Path) -> None:
    write_pieces([table], file)


def write_pieces(pieces: Iterable[pd.DataFrame], file: Path) -> None:
    with replacing(file) as partial, contextlib.ExitStack() as stack:
        writer = None
        for piece in map(_stored, pieces):
            writer = writer or stack.enter_context(parquet_writer(partial, piece.schema))
            writer.write_table(piece, ROWS_IN_A_GROUP)


def _stored(table: pd.DataFrame) -> pa.Table:
    """A graph's labels may be any objects, and are then stored as text."""
    objects = {
        name: table[name].map(str, na_action="ignore").astype("string")
        for name in table.columns[table.dtypes == np.dtype(object)]
        if pd.api.types.infer_dtype(table[name]) != "string"  # as all text is in pandas 2
    }
    return pa.Table.from_pandas(table.assign(**objects), preserve_index=False, nthreads=1)


def write_csv(table: pd.DataFrame, file: Path) -> None:
    with replacing(file) as partial:
        as_inert_text(table).to_csv(partial, index=False)


def as_inert_text(table: pd.DataFrame) -> pd.DataFrame:
    """An apostrophe keeps a spreadsheet from taking text for a formula."""

    def inert(value: object) -> object:
        return (
            f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
        )

    texts = [name for name in table if table[name].dtype.kind in "OUT"]
    return table.assign(**{str(name): table[name].map(inert) for name in texts})


def join_files(parts: Sequence[Path], file: Path) -> None:
    """One Parquet file from several, a row group at a time. The parts stay."""
    with replacing(file) as partial:
        if len(parts) == 1:
            partial.unlink(missing_ok=True)
            try:
                os.link(parts[0], partial)
            except OSError:  # a file system without links
                shutil.copyfile(parts[0], partial)
            return
        schema = _common_schema([pq.read_schema(part) for part in parts])
        with parquet_writer(partial, schema) as writer:
            for part in parts:
                with pq.ParquetFile(part) as source:
                    for group in range(source.num_row_groups):
                        rows = source.read_row_group(group)
                        for name in set(schema.names) - set(rows.column_names):
                            rows = rows.append_column(
                                name, pa.nulls(len(rows), schema.field(name).type)
                            )
                        writer.write_table(rows.select(schema.names).cast(schema))


def _common_schema(schemas: Sequence[pa.Schema]) -> pa.Schema:
    """Variants may differ in their columns. Where they differ in kind of value, it is text."""
    fields = []
    for name in dict.fromkeys(name for schema in schemas for name in schema.names):
        versions = [pa.schema([schema.field(name)]) for schema in schemas if name in schema.names]
        try:
            fields.append(pa.unify_schemas(versions, promote_options="permissive").field(0))
        except pa.ArrowException:
            return _common_schema([_as_text(schema, name) for schema in schemas])
    return pa.schema(fields, schemas[0].metadata)


def _as_text(schema: pa.Schema, name: str) -> pa.Schema:
    return pa.schema(
        [field.with_type(pa.string()) if field.name == name else field for field in schema]
    )


class TableStream:
    """Rows that arrive day by day: kept in memory, or in a file for each stretch of days."""

    def __init__(self, name: str, folder: Path | None) -> None:
        self._name, self._folder = name, folder
        self._waiting: list[pa.RecordBatch] = []
        self._rows = self._first_day = 0
        self._writer: pq.ParquetWriter | None = None

    def restart(self, day: int) -> None:
        """Drop what an earlier attempt wrote from this day on."""
        self._first_day = day
        for file in self._folder.glob(f"{self._name}-*.parquet") if self._folder else ():
            if int(file.stem.rpartition("-")[2]) >= day:
                file.unlink()

    def add(self, rows: pa.RecordBatch) -> None:
        self._waiting.append(rows)
        self._rows += len(rows)
        if self._rows >= ROWS_IN_A_GROUP:
            self._flush()

    def close(self, next_day: int) -> None:
        """Make the rows so far safe on the disk. Later ones go to a new file."""
        self._flush()
        if self._writer:
            self._writer.close()
            with self._file.open("rb+") as written:
                os.fsync(written.fileno())
        self._writer, self._first_day = None, next_day

    def in_memory(self) -> pd.DataFrame | None:
        if not self._waiting:
            return None
        # Arrow's own pool could not reuse the memory that the model has just given back.
        pool = pa.system_memory_pool()
        table: pd.DataFrame = pa.Table.from_batches(self._waiting).to_pandas(
            pool, use_threads=False
        )
        return table

    @property
    def _file(self) -> Path:
        assert self._folder
        return self._folder / f"{self._name}-{self._first_day:06d}.parquet"

    def _flush(self) -> None:
        if self._folder and self._waiting:
            self._writer = self._writer or parquet_writer(self._file, self._waiting[0].schema)
            self._writer.write_table(pa.Table.from_batches(self._waiting).combine_chunks())
            self._waiting, self._rows = [], 0
