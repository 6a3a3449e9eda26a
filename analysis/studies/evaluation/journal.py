"""What a study has decided or finished, kept so that an interruption loses none of it.

A resumed study starts again from the top, and finds its steps here. That holds for the values to
try as well as for the runs, since another version of a library may propose other values.
"""

import contextlib
import json
from collections.abc import Callable
from typing import Any, TypeVar

from ....scenarios.plan import Job
from ....scenarios.stored.folder import ResultsFolder

_Entry = TypeVar("_Entry")


class Journal:
    """Named `entries`, each a line of JSON in the folder. Without one they are only in memory."""

    def __init__(self, folder: ResultsFolder | None = None) -> None:
        self.entries: dict[str, Any] = {}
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
                file.write("\n" + json.dumps({name: entry}))

    def once(self, name: str, make: Callable[[], _Entry]) -> _Entry:
        """The entry of this name, which is made only if there is none yet."""
        if name not in self.entries:
            self.add(name, make())
        entry: _Entry = self.entries[name]
        return entry
