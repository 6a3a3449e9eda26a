"""Equally likely values of some settings, of which each run takes one row.

Whatever leaves doubt about settings hands it on as such a table, with a column for each dotted key.
A list or a table in a cell is written as in TOML.
"""

import contextlib
import json
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...abm.settings.disease import RIVAL_KEYS
from ...abm.settings.reading import TableReading
from ...abm.settings.scenario import Scenario, county_sizes
from ...base.errors import InputError, notify, quietly
from ..inputs.assembly import FILE_KEYS
from ..loading import load_scenario
from ..overrides import Document, look_up, nest, parse_value, plain, series_keys
from ..reading.columns import Vocabulary
from ..reading.files import read_file
from ..reading.source import Source
from ..stored.folder import ResultsFolder

RUNS_WITH_DRAWS = 20  # the fewest whose range holds nine in ten further runs

_NOT_SETTINGS = re.compile(r"draw|log_likelihood|noise\..+")
_HEADINGS = Vocabulary({}, signs=("draw", "(population|layers|disease|behavior|interventions).+"))
_SAME_IN_EVERY_RUN = (
    *("format", "name", "start", "days", "seed", "reading", "trace", "output", "disease.model"),
    *(f"population.{key}" for key in ("counties", "people", "graph", "outlines", "scale")),
)


@dataclass(frozen=True)
class Draws:
    name: str
    rows: list[Document]
    made_for: Document = field(default_factory=dict)  # the scenario beside them, if there is one

    @property
    def keys(self) -> list[str]:
        return list(self.rows[0])

    def require_unset(self, keys: Sequence[str], how: str) -> None:
        """The draws would undo what the user has asked for."""
        for key in keys:
            for drawn in self.keys:
                if any(_is_within(key, each) for each in _replaced_by(drawn)):
                    raise InputError(
                        f"{key} is {how}, but {self.name} gives each run its own {drawn}. Leave "
                        "one of them out."
                    )

    def require_alike(self, scenarios: Sequence[Scenario]) -> None:
        documents = [plain(each.model_dump()) for each in scenarios]
        for key in self.keys:
            for each in _replaced_by(key):
                if any(look_up(own, each) != look_up(documents[0], each) for own in documents):
                    raise InputError(
                        f"The variants differ in {each}, but {self.name} gives all the same {key}."
                    )
            if table := re.match(r"interventions\.\d+", key):
                kinds = [look_up(own, f"{table[0]}.kind") for own in (self.made_for, *documents)]
                if len(found := dict.fromkeys(filter(None, kinds))) > 1:
                    raise InputError(
                        f"{self.name} gives {key}, but {table[0]} is {' and also '.join(found)}. "
                        "Keep the interventions in their order, and add others at the end."
                    )

    def scenarios(self, base: Scenario, runs: int) -> list[Scenario]:
        """One for each run, as far as the rows go."""
        found = []
        for number, row in enumerate(self.rows[:runs]):
            try:
                with quietly() if number else contextlib.nullcontext():
                    found.append(load_scenario(base, row))
                if not np.array_equal(county_sizes(found[-1]), county_sizes(base)):
                    raise InputError("It changes how many people there are.")
            except InputError as error:
                raise InputError(f"{self.name}, draw {number}: {error}") from None
        return found


def read_draws(source: Any) -> Draws:
    """From a fit, a folder with draws.parquet or .csv, a file, a DataFrame or a list of dicts."""
    if isinstance(source, Draws):
        return source
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        return _of_folder(path) if path.is_dir() else _of_file(path, str(source), {})
    if not isinstance(source, pd.DataFrame) and hasattr(source, "draws"):
        scenario = getattr(source, "scenario", None)
        rows = read_draws(source.draws).rows
        return Draws("draws", rows, plain(scenario.model_dump()) if scenario else {})
    if isinstance(source, pd.DataFrame):
        _require_distinct("draws", list(source.columns))
        source = source.to_dict("records")
    if not (isinstance(source, list | tuple) and all(isinstance(row, Mapping) for row in source)):
        raise InputError(
            "draws must be a fit, a folder, a file, a DataFrame or a list of dicts, not "
            f"{type(source).__name__}."
        )
    return Draws("draws", _settings("draws", source, Path()))


def draws_table(rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """As it is stored, and as `read_draws` takes it."""
    cells = [
        {key: as_toml(each) if isinstance(each, list | dict) else each for key, each in row.items()}
        for row in plain(list(rows))
    ]
    return pd.DataFrame(cells).reset_index(names="draw")


def as_toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{as_toml(key)} = {as_toml(each)}" for key, each in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)


def _of_folder(path: Path) -> Draws:
    if (path / "manifest.json").exists():
        ResultsFolder(path).require_finished()
    made_for: Document = {}
    with contextlib.suppress(OSError, ValueError):
        made_for = tomllib.loads((path / "scenario.toml").read_text("utf-8"))
    for file in (path / "draws.parquet", path / "draws.csv"):
        if file.exists():
            return _of_file(file, str(file), made_for)
    raise InputError(
        f"{path} holds no draws.parquet or draws.csv. A fit has them if it was made with "
        "`calibrate --posterior`."
    )


def _of_file(path: Path, name: str, made_for: Document) -> Draws:
    notes: list[str] = []
    table = Source(read_file(path, "draws"), "draws", TableReading(), notes).table(_HEADINGS)
    table.require_values(range(len(table.header)))
    _require_distinct(name, table.header)
    for note in notes:
        notify(note)
    rows = table.cells.set_axis(table.header, axis=1).to_dict("records")
    return Draws(name, _settings(name, rows, path.parent), made_for)


def _require_distinct(name: str, headings: list[str]) -> None:
    for twice in (each for each in headings if headings.count(each) > 1):
        raise InputError(f"{name} has the column '{twice}' twice.")


def _settings(name: str, rows: Sequence[Mapping[Any, Any]], folder: Path) -> list[Document]:
    keys = dict.fromkeys(key for row in rows for key in row)
    settings = [key for key in keys if not _NOT_SETTINGS.fullmatch(str(key))]
    if not settings:
        raise InputError(f"{name} needs rows, and a column for a setting such as disease.r0.")
    for key in map(str, settings):
        if not key:
            raise InputError(f"{name} has a column without a name. Name it 'draw', or drop it.")
        if any(_is_within(key, each) or _is_within(each, key) for each in _SAME_IN_EVERY_RUN):
            raise InputError(f"{name}: {key} cannot be drawn, since all runs must share it.")

    def value(number: int, key: str) -> Any:
        cell = rows[number].get(key)
        cell = parse_value(cell) if isinstance(cell, str) else plain(cell)
        if pd.api.types.is_scalar(cell) and (pd.isna(cell) or cell == ""):
            raise InputError(f"{name}, draw {number}: {key} is empty.")
        takes_file = key in FILE_KEYS or key in series_keys(nest({key: 0}))
        return str(folder / cell) if takes_file and isinstance(cell, str) else cell

    return [{str(key): value(number, key) for key in settings} for number in range(len(rows))]


def _is_within(key: str, table: str) -> bool:
    return f"{key}.".startswith(f"{table}.")


def _replaced_by(key: str) -> list[str]:
    """Itself, and any key that cannot stand beside it."""
    pairs = ([f"disease.{name}" for name in pair] for pair in RIVAL_KEYS)
    rivals = [name for pair in pairs if any(_is_within(key, n) for n in pair) for name in pair]
    return list(dict.fromkeys(rivals)) or [key]
