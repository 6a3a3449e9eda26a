"""Growth that was measured by simulation, kept beside the compiled kernels for later processes."""

import contextlib
import hashlib
import json
from pathlib import Path

from ...base.atomic import replacing
from ...base.kernels import engine_digest, folder_of_kernels

_FILES = 1024  # at most: a question takes the place of any other that falls on its file


class Measurements:
    """Of one question. A file that is stale, damaged or unwritable costs measuring again."""

    def __init__(self, question: str) -> None:
        self._key = hashlib.sha256(engine_digest() + question.encode()).digest()
        folder, number = folder_of_kernels(), int.from_bytes(self._key) % _FILES
        self._file: Path | None = folder and folder / "growth" / f"{number}.json"
        self._known: dict[str, float] = {}

    def get(self, point: str) -> float | None:
        if point not in self._known:
            self._known |= self._read()
        return self._known.get(point)

    def add(self, point: str, growth: float) -> None:
        self._known = self._read() | self._known | {point: growth}
        if self._file:
            with contextlib.suppress(OSError), replacing(self._file, shared=True) as partial:
                partial.write_text(json.dumps([self._seal(self._known), self._known]))

    def _read(self) -> dict[str, float]:
        with contextlib.suppress(OSError, ValueError, TypeError):
            if self._file:
                seal, known = json.loads(self._file.read_bytes())
                return dict(known) if seal == self._seal(known) else {}
        return {}

    def _seal(self, known: dict[str, float]) -> str:
        return hashlib.sha256(self._key + json.dumps(known).encode()).hexdigest()
