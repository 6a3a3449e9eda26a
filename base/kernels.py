"""Compiled loops, and the cache of their machine code.

Kernels release the GIL and run on ordinary Python threads. Numba's own `parallel=True` takes
longer to compile, and its thread pools are not all safe after a fork or beside other threads.

Only this file uses Numba's internals, and `tests/base/test_numba_internals.py` names each.
"""

import contextlib
import functools
import gc
import hashlib
import pickle
import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numpy.typing import NDArray

from .errors import notify

Ints = NDArray[Any]  # integers of whatever width saves memory
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

_FOLDERS = ("base", "layers", "abm", "analysis")  # each imports only those before it
_ROOT = Path(__file__).parents[1]
_KERNEL = re.compile(rb"\n(?:@\w*kernel|from numba|import numba)\b")
_CONSTANTS_FROM = re.compile(rb"\nfrom \.[\w.]*?(\w+) import \(?\s*[A-Z_]+\b")


def kernel(function: _Function, **options: bool) -> _Function:
    """Compile a function on first use, and keep the machine code for later processes."""
    compiled = numba.njit(function, **_OPTIONS, **options)
    with contextlib.suppress(RuntimeError):  # no cache folder is writable
        compiled._cache = _KernelCache(function)
    return cast(_Function, compiled)


def lean_kernel(function: _Function) -> _Function:
    """A kernel that makes no array, and so need not count references to those it is handed.

    The counting is atomic, and would cost more than a short kernel's own work.
    """
    return kernel(function, _nrt=False)


def step_kernel(function: _Function, **options: bool) -> _Function:
    """A kernel that only other kernels call, and whose code is kept with theirs.

    An entry from Python, which unpacks every field of every record, may take longer to compile than
    the step itself.
    """
    return cast(_Function, numba.njit(function, no_cpython_wrapper=True, **_OPTIONS, **options))


def inner_kernel(function: _Function) -> _Function:
    """A step that is lean."""
    return step_kernel(function, _nrt=False)


def summing_kernel(function: _Function) -> _Function:
    """A lean kernel whose sums may be taken in any order, and so as vector code."""
    return kernel(function, _nrt=False, fastmath=True)


def is_compiled(function: Any) -> bool:
    """Whether a kernel has machine code here or in the cache, or else cannot be cached at all."""
    cache = function._cache
    return bool(function.overloads) or not isinstance(cache, _KernelCache) or cache.has_any()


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


class _KernelCache(FunctionCache):  # type: ignore[misc]
    """Left alone, Numba's cache misses a changed callee or constant in another file."""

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


class _Announcer(event.Listener):  # type: ignore[misc]
    """Also pauses the collector of cycles, which takes a tenth of a compile."""

    announced, depth, resumes = False, 0, False

    def on_start(self, compiling: Any) -> None:
        module = compiling.data["dispatcher"].py_func.__module__ or ""
        is_ours = module.startswith(__name__.partition(".")[0])
        if is_ours and not self.announced:
            self.announced = True
            notify(
                "Compiling for this machine: once for each feature used, in up to half a minute."
            )
        if self.depth == 0 and is_ours and gc.isenabled():
            self.resumes = True
            gc.disable()
        self.depth += 1

    def on_end(self, _: object) -> None:
        self.depth -= 1
        if self.depth == 0 and self.resumes:
            self.resumes = False
            gc.enable()


event.register("numba:compile", _Announcer())
