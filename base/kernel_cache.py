"""Numba's cache, made safe. Left alone, it misses a changed callee or constant in another file."""

import contextlib
import functools
import hashlib
import pickle
import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_FOLDERS = ("base", "layers", "abm", "analysis")  # each imports only those before it
_ROOT = Path(__file__).parents[1]
_KERNEL = re.compile(rb"\n(?:@\w*kernel|from numba|import numba)\b")
_CONSTANTS_FROM = re.compile(rb"\nfrom \.[\w.]*?(\w+) import \(?\s*[A-Z_]+\b")


@functools.cache
def _sources(folder: str) -> dict[Path, bytes]:
    return {file: file.read_bytes() for file in sorted((_ROOT / folder).rglob("*.py"))}


@functools.cache
def _sources_digest(home: str) -> bytes:
    """Of every file with compiled code that a folder can import, and those with their constants."""
    folders = _FOLDERS[: _FOLDERS.index(home) + 1] if home in _FOLDERS else _FOLDERS
    unused = {file: b"\n" + text for each in folders for file, text in _sources(each).items()}
    used = [unused.pop(file) for file in list(unused) if _KERNEL.search(unused[file])]
    stems = {file: file.stem for file in unused}
    for source in used:  # which grows meanwhile
        if homes := {name.decode() for name in _CONSTANTS_FROM.findall(source)}:
            used += [unused.pop(file) for file in list(unused) if stems[file] in homes]
    return hashlib.sha256(b"".join(used)).digest()


@functools.cache
def engine_digest() -> bytes:
    """Of all that a result can depend on: code, built-in data, libraries and processor."""
    folders = ("base", "layers", "abm", "scenarios")
    parts = [text for folder in folders for text in _sources(folder).values()]
    data = sorted((_ROOT / "scenarios" / "data").glob("*"))
    parts += [file.read_bytes() for file in data if file.is_file()]
    libraries = [import_module(name).__version__ for name in ("numba", "numpy", "pandas", "scipy")]
    machine = cpu_target.target_context.codegen().magic_tuple()
    return hashlib.sha256(b"\0".join([*parts, repr((libraries, machine)).encode()])).digest()


def folder_of_kernels() -> Path | None:
    """Where Numba keeps this folder's machine code, if anywhere is writable."""
    with contextlib.suppress(RuntimeError):
        return Path(FunctionCache(folder_of_kernels).cache_path)
    return None


class _SealedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Machine code is stored with a hash of itself and its sources: if damaged, it could run."""

    def save(self, key: Any, data: Any) -> None:
        code = dumps(data)
        super().save(key, (self._seal(key, code), code))

    def load(self, key: Any) -> Any:
        with contextlib.suppress(Exception):  # a damaged pickle can raise anything
            seal, code = super().load(key)
            return pickle.loads(code) if seal == self._seal(key, code) else None

    def _load_index(self) -> Any:
        with contextlib.suppress(Exception):
            return dict(super()._load_index())
        return {}

    def _seal(self, key: Any, code: bytes) -> bytes:
        return hashlib.sha256(repr((self._source_stamp, key)).encode() + code).digest()


class KernelCache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        home = function.__module__.partition(".")[2].partition(".")[0]
        stamp = _sources_digest(home), self._impl.locator.get_source_stamp()
        self._cache_file = _SealedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import its whole compiler, where finished code needs only a runtime."""
        rtsys.initialize(context)
        import_module("numba.cpython.hashing")  # which defines symbols that code may link to
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)

    def has_any(self) -> bool:
        return bool(self._cache_file._load_index())

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):  # as on a full disk
            super().save_overload(signature, compiled)
