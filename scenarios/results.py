"""The tables of finished runs, in memory or in a folder."""

import functools
import operator
import os
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ..abm.scenario import Scenario
from ..layers.errors import InputError
from ..layers.network import LAYERS
from .folder import CALIBRATION, ResultsFolder
from .loading import load_scenario
from .plan import Plan

_SMALL_TABLE = 100_000  # rows
_WHY_ABSENT = {
    **dict.fromkeys(("agents", "infections"), "output.detailed_runs is 0"),
    **dict.fromkeys(("decisions", "contacts"), "nobody was traced (see trace.agents)"),
    "comparison": "they are not from `compare`",
    "twin": "they were run without the mean-field twin",
}


def _table(name: str, description: str) -> "functools.cached_property[pd.DataFrame]":
    def read(results: "Results") -> pd.DataFrame:
        return results._select(name)

    read.__doc__ = description
    return functools.cached_property(read)


class Results:
    """What `run`, `compare` and `load_results` return. Tables are DataFrames, read on first use."""

    summary = _table("summary", "A row for each run.")
    daily = _table("daily", "A row for each run, day and county.")
    daily_by_age = _table("daily_by_age", "A row for each run, day, county and age group.")
    losses = _table("losses", "A row for each run, county, curvature and contact group.")
    counties = _table("counties", "A row for each county.")
    interventions = _table("interventions", "When each intervention held in each county.")
    agents = _table("agents", "A row for each person.")
    infections = _table("infections", "A row for each infection.")
    decisions = _table("decisions", "A row for each traced person and day.")
    contacts = _table("contacts", "A row for each contact of a traced person.")
    comparison = _table("comparison", "A row for each variant and outcome, with intervals.")
    twin = _table("twin", "The mean-field twin: a row for each day and county.")

    def __init__(
        self,
        tables: Mapping[str, pd.DataFrame | None],
        scenarios: Mapping[str | None, Scenario] | None = None,
        folder: ResultsFolder | None = None,
    ) -> None:
        """A table that is None is in the folder."""
        self._tables, self._folder = dict(tables), folder
        self._manifest = folder.manifest() if folder else {}
        self._plan: Plan | None = None  # while the objects that made these results are at hand
        if scenarios is not None:
            self.scenarios = dict(scenarios)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_plan": None}

    @functools.cached_property
    def scenarios(self) -> dict[str | None, Scenario]:
        """The scenario of each variant. Outside a comparison there is one, under None."""
        folder = self._unchanged_folder()
        variants = self._manifest["variants"]
        return {each["name"]: load_scenario(folder.path / each["scenario"]) for each in variants}

    @property
    def scenario(self) -> Scenario:
        """The scenario that was run; in a comparison, the first."""
        return next(iter(self.scenarios.values()))

    def __repr__(self) -> str:
        return f"<epichoice Results with the tables {', '.join(sorted(self._tables))}>"

    def _select(
        self, name: str, columns: Sequence[str] | None = None, **where: Any
    ) -> pd.DataFrame:
        """Only the columns and rows asked for. A condition is a value, a range, a list, or None."""
        if name not in self._tables:
            raise InputError(f"These results have no {name} table, since {_WHY_ABSENT[name]}.")
        where = {column: wanted for column, wanted in where.items() if wanted is not None}
        table = self._tables[name]
        if table is None:
            return self._read(name, columns, where)
        for column, wanted in where.items():
            table = table[_holds(table[column], wanted)].reset_index(drop=True)
        return table if columns is None else table[list(columns)]

    def _columns(self, name: str) -> list[str]:
        table = self._tables[name]
        if table is None:
            return list(pq.read_schema(self._unchanged_folder().table_file(name)).names)
        return list(table.columns)

    def _read_small_tables(self) -> None:
        """So that they outlive a folder that is moved or replaced."""
        for name, table in self._tables.items():
            file = self._unchanged_folder().table_file(name)
            if table is None and pq.read_metadata(file).num_rows <= _SMALL_TABLE:
                self._tables[name] = self._select(name)

    def _read(
        self, name: str, columns: Sequence[str] | None, where: dict[str, Any]
    ) -> pd.DataFrame:
        file = self._unchanged_folder().table_file(name)
        conditions = [_holds(pc.field(column), wanted) for column, wanted in where.items()]
        filters = functools.reduce(operator.and_, conditions) if conditions else None
        try:
            stored = pq.read_table(
                file, columns=columns and list(columns), filters=filters, pre_buffer=False
            )
        except (OSError, pa.ArrowException) as error:
            raise InputError(f"{file} is missing or damaged: {error}") from None
        table: pd.DataFrame = stored.to_pandas()
        if "layer" in table:  # Parquet forgets the categories of a column without values
            table["layer"] = table["layer"].astype(pd.CategoricalDtype(list(LAYERS)))
        return table

    def _unchanged_folder(self) -> ResultsFolder:
        assert self._folder
        if self._folder.manifest().get("started") != self._manifest.get("started"):
            raise InputError(
                f"{self._folder.name} has been replaced since it was opened. Load it again."
            )
        return self._folder


def _holds(column: Any, wanted: Any) -> Any:
    """For a pandas column or an Arrow field alike."""
    if isinstance(wanted, range):
        return (column >= wanted.start) & (column < wanted.stop)
    return column.isin(wanted) if isinstance(wanted, list) else column == wanted


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Open a finished results folder."""
    stored = ResultsFolder(folder)
    manifest = stored.manifest()
    if manifest["kind"] == CALIBRATION:
        raise InputError(f"{folder} holds a fit. Run its scenario.toml, or use load_calibration.")
    if not manifest.get("finished"):
        raise InputError(
            f"{folder} holds a run that did not finish. Use `epichoice resume {folder}`."
        )
    return Results(dict.fromkeys(manifest["tables"]), folder=stored)
