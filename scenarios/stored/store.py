"""Where the tables of finished runs are kept, and reading only the parts that are wanted."""

import contextlib
import functools
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...abm.settings.scenario import Scenario
from ...base.errors import InputError
from ...layers.network import LAYERS
from ..plan import Plan
from ..sweep import Sweep
from .folder import ResultsFolder

_Found = TypeVar("_Found")
_SMALL_TABLE = 100_000  # rows
_FEW_VALUES = 16  # comparing with each is then faster than hashing
_ROWS_IN_A_PIECE = 500_000  # of a table in memory; a file's pieces are its row groups
_WHY_ABSENT = {
    **dict.fromkeys(("agents", "infections"), "output.detailed_runs is 0"),
    **dict.fromkeys(("decisions", "contacts"), "nobody was traced (see trace.agents)"),
    "vaccinations": "no detailed run vaccinated anybody, or release 0.1.0 made them",
    "measures": "they were run without `measures`",
    "comparison": "they are not from `compare`",
    "twin": "they were run without the mean-field twin",
}


class Store:
    def __init__(
        self, tables: Mapping[str, pd.DataFrame | None], folder: ResultsFolder | None
    ) -> None:
        self.tables, self.folder = dict(tables), folder  # a table that is None is in the folder
        self.manifest = folder.manifest() if folder else {}
        self.plan: Plan | None = None  # while the objects that made these results are at hand
        self.sweep = Sweep.stored(self.manifest)
        self.drawn_keys: Sequence[str] = self.manifest.get("drawn_keys", ())
        self.drawn: dict[tuple[str | None, int], Scenario] = {}  # by variant and draw, once read
        self._shared: dict[Hashable, Any] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "plan": None}

    def select(self, name: str, columns: Sequence[str] | None = None, **where: Any) -> pd.DataFrame:
        """Only the columns and rows asked for. A condition is a value, a range, a list, or None."""
        table = self._in_memory(name)
        if table is None:
            return _as_frame(pa.concat_tables(self._row_groups(name, columns, _given(where))))
        return _selected(table, columns, _given(where))

    def pieces(
        self, name: str, columns: Sequence[str] | None = None, backward: bool = False, **where: Any
    ) -> Iterator[pd.DataFrame]:
        """The rows of `select`, some at a time. There is at least one piece, and any may be empty.

        If `backward`, the last piece comes first. The rows within a piece keep their order.
        """
        table = self._in_memory(name)
        if table is None:
            return map(_as_frame, self._row_groups(name, columns, _given(where), backward))
        starts = range(0, max(len(table), 1), _ROWS_IN_A_PIECE)
        return (
            _selected(table.iloc[start : start + _ROWS_IN_A_PIECE], columns, _given(where))
            for start in (reversed(starts) if backward else starts)
        )

    @contextlib.contextmanager
    def sharing(self) -> Iterator[None]:
        """Meanwhile `shared` keeps what it finds. Later it would hold memory, or go stale."""
        self._shared = {}
        try:
            yield
        finally:
            self._shared = None

    def shared(self, key: Hashable, find: Callable[[], _Found]) -> _Found:
        kept: dict[Hashable, _Found] = {} if self._shared is None else self._shared
        if key not in kept:
            kept[key] = find()
        return kept[key]

    def columns(self, name: str) -> list[str]:
        table = self.tables[name]
        if table is None:
            return list(pq.read_schema(self.unchanged_folder().table_file(name)).names)
        return list(table.columns)

    def read_small_tables(self) -> None:
        """So that they outlive a folder that is moved or replaced."""
        for name, table in self.tables.items():
            file = self.unchanged_folder().table_file(name)
            if table is None and pq.read_metadata(file).num_rows <= _SMALL_TABLE:
                self.tables[name] = self.select(name)

    def _in_memory(self, name: str) -> pd.DataFrame | None:
        if name not in self.tables:
            raise InputError(f"These results have no {name} table, since {_WHY_ABSENT[name]}.")
        return self.tables[name]

    def _row_groups(
        self,
        name: str,
        columns: Sequence[str] | None,
        where: dict[str, Any],
        backward: bool = False,
    ) -> Iterator[pa.Table]:
        """The wanted rows of each group that has any, or else one table without rows."""
        file = self.unchanged_folder().table_file(name)
        try:
            with pq.ParquetFile(file, pre_buffer=False) as source:
                schema = source.schema_arrow
                names, is_empty = list(columns or schema.names), True
                if missing := [each for each in (*names, *where) if each not in schema.names]:
                    raise pa.ArrowInvalid(f"it has no column {missing[0]}")
                groups = _possible_groups(source, where)
                for group in reversed(groups) if backward else groups:
                    if (rows := _wanted_rows(source, group, names, where)) is not None:
                        is_empty = False
                        yield rows
                if is_empty:  # only a row group knows the categories
                    yield source.read_row_groups(groups[:1], names).slice(0, 0)
        except (OSError, pa.ArrowException) as error:
            raise InputError(f"{file} is missing or damaged: {error}") from None

    def unchanged_folder(self) -> ResultsFolder:
        assert self.folder
        if self.folder.manifest().get("started") != self.manifest.get("started"):
            raise InputError(
                f"{self.folder.name} has been replaced since it was opened. Load it again."
            )
        return self.folder


def _given(where: dict[str, Any]) -> dict[str, Any]:
    return {column: wanted for column, wanted in where.items() if wanted is not None}


def _selected(
    table: pd.DataFrame, columns: Sequence[str] | None, where: dict[str, Any]
) -> pd.DataFrame:
    for column, wanted in where.items():
        values = table[column]
        if isinstance(wanted, range):
            holds = (values >= wanted.start) & (values < wanted.stop)
        else:
            holds = values.isin(wanted) if isinstance(wanted, list) else values == wanted
        table = table[holds].reset_index(drop=True)
    return table if columns is None else table[list(columns)]


def _as_frame(stored: pa.Table) -> pd.DataFrame:
    table: pd.DataFrame = stored.to_pandas()
    if "layer" in table:  # Parquet forgets the categories of a column without values
        table["layer"] = table["layer"].astype(pd.CategoricalDtype(list(LAYERS)))
    return table


def _possible_groups(source: pq.ParquetFile, where: dict[str, Any]) -> list[int]:
    """Those that their statistics do not rule out."""
    about, names = source.metadata, source.schema.names
    return [
        group
        for group in range(about.num_row_groups)
        if all(
            _may_hold(about.row_group(group).column(names.index(column)).statistics, wanted)
            for column, wanted in where.items()
        )
    ]


def _wanted_rows(
    source: pq.ParquetFile, group: int, columns: list[str], where: dict[str, Any]
) -> pa.Table | None:
    """The other columns are read only if some row meets the conditions."""
    if not where:
        return source.read_row_group(group, columns)
    tested = source.read_row_group(group, list(where))
    holds = functools.reduce(pc.and_, (_holds(tested[each], where[each]) for each in where))
    return source.read_row_group(group, columns).filter(holds) if pc.any(holds).as_py() else None


def _may_hold(statistics: pq.Statistics | None, wanted: Any) -> bool:
    if statistics is None or not statistics.has_min_max:
        return True
    low, high = statistics.min, statistics.max
    if isinstance(wanted, range):
        return bool(wanted.start <= high and low < wanted.stop)
    return any(low <= each <= high for each in (wanted if isinstance(wanted, list) else [wanted]))


def _holds(values: pa.ChunkedArray, wanted: Any) -> pa.ChunkedArray:
    if isinstance(wanted, range):
        return pc.and_(pc.greater_equal(values, wanted.start), pc.less(values, wanted.stop))
    listed = wanted if isinstance(wanted, list) else [wanted]
    if not 0 < len(listed) <= _FEW_VALUES:
        return pc.is_in(values, pa.array(listed))
    # As Python's integers, they would have the whole column widened for each comparison.
    kind = values.type if pa.types.is_integer(values.type) else None
    return functools.reduce(pc.or_, (pc.equal(values, pa.scalar(each, kind)) for each in listed))
