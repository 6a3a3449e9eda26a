"""What a study has decided or finished, kept so that an interruption loses none of it.

A resumed study starts again from the top, and finds its steps here. That holds for the values to
try as well as for the runs, since another version of a library may propose other values.
"""

import contextlib
import json
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ....scenarios.plan import Job
from ....scenarios.stored.folder import ResultsFolder
from .ranges import Values

_Entry = TypeVar("_Entry")


class Point(NamedTuple):
    """One run."""

    values: Values
    seed: int | None  # None for the twin
    draw: int | None = None


class Journal:
    """Named `entries`, each a line of JSON in the folder. Arrays come back from there as lists."""

    def __init__(self, folder: ResultsFolder | None = None) -> None:
        self.folder, self.entries = folder, dict[str, Any]()
        self._file = folder.workspace(Job(0, 0, 0)) / "outcomes.jsonl" if folder else None
        if self._file and self._file.exists():
            for line in self._file.read_bytes().splitlines():
                with contextlib.suppress(ValueError, TypeError):  # a kill may have cut it short
                    self.entries.update(json.loads(line))

    def add(self, name: str, entry: Any) -> None:
        self.entries[name] = entry
        if self._file:
            self._file.parent.mkdir(parents=True, exist_ok=True)
            with self._file.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps({name: entry}, default=np.ndarray.tolist))

    def once(self, name: str, make: Callable[[], _Entry]) -> _Entry:
        """The entry of this name, which is made only if there is none yet."""
        if name not in self.entries:
            self.add(name, make())
        entry: _Entry = self.entries[name]
        return entry


def run_name(point: Point, days: int | None) -> str:
    name = json.dumps([*map(float, point.values.values()), point.seed])
    if point.draw is not None:
        name += f" at draw {point.draw}"
    return name if days is None else f"{name} for {days} days"


def trials_name(first: int) -> str:
    return f"trials from {first}"
