"""The tables of a finished run, in memory or in a folder."""

import functools
import os
from collections.abc import Callable, Mapping

import pandas as pd

from ..abm.scenario import Scenario
from ..layers.errors import InputError
from ..layers.network import LAYERS
from .folder import ResultsFolder
from .loading import load_scenario


class Results:
    """What `run` and `load_results` return. Each table is a DataFrame, read on first use."""

    def __init__(
        self, tables: Mapping[str, Callable[[], pd.DataFrame]], scenario: Callable[[], Scenario]
    ) -> None:
        self._readers = tables
        self._scenario = scenario

    @functools.cached_property
    def scenario(self) -> Scenario:
        """The scenario that was run."""
        return self._scenario()

    @functools.cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each run."""
        return self._read("summary")

    @functools.cached_property
    def daily(self) -> pd.DataFrame:
        """A row for each run, day and county."""
        return self._read("daily")

    @functools.cached_property
    def counties(self) -> pd.DataFrame:
        """A row for each county."""
        return self._read("counties")

    @functools.cached_property
    def agents(self) -> pd.DataFrame:
        """A row for each person."""
        return self._read("agents")

    @functools.cached_property
    def infections(self) -> pd.DataFrame:
        """A row for each infection."""
        return self._read("infections")

    def __repr__(self) -> str:
        return f"<epichoice Results with the tables {', '.join(self._readers)}>"

    def _read(self, name: str) -> pd.DataFrame:
        if name not in self._readers:
            raise InputError(
                f"These results have no {name} table, since output.detailed_runs is 0."
            )
        return self._readers[name]()


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Open a finished results folder."""
    stored = ResultsFolder(os.path.abspath(folder))  # noqa: PTH100
    manifest = stored.manifest()
    if not manifest.get("finished"):
        raise InputError(f"{folder} holds a run that did not finish. Run it again.")

    def read(name: str) -> pd.DataFrame:
        if stored.manifest() != manifest:
            raise InputError(f"{folder} has been replaced since it was opened. Load it again.")
        try:
            table = pd.read_parquet(stored.table_file(name))
        except (OSError, ValueError) as error:
            raise InputError(f"{stored.table_file(name)} is missing or damaged: {error}") from None
        if "layer" in table:  # Parquet forgets the categories of a column without values
            table["layer"] = table["layer"].astype(pd.CategoricalDtype(list(LAYERS)))
        return table

    readers = {name: functools.partial(read, name) for name in manifest["tables"]}
    return Results(readers, functools.partial(load_scenario, stored.scenario_file))
