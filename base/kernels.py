"""Compiled loops.

Kernels release the GIL and run on ordinary Python threads. Numba's own `parallel=True` takes
longer to compile, and its thread pools are not all safe after a fork or beside other threads.
"""

import contextlib
import gc
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from .errors import notify
from .kernel_cache import KernelCache

Ints = NDArray[Any]  # integers of whatever width saves memory
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function, **options: bool) -> _Function:
    """Compile a function on first use, and keep the machine code for later processes."""
    compiled = numba.njit(function, **_OPTIONS, **options)
    with contextlib.suppress(RuntimeError):  # no cache folder is writable
        compiled._cache = KernelCache(function)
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


def is_compiled(function: Any) -> bool:
    """Whether a kernel has machine code here or in the cache, or else cannot be cached at all."""
    cache = function._cache
    return bool(function.overloads) or not isinstance(cache, KernelCache) or cache.has_any()


event.register("numba:compile", _Announcer())
