"""The steps of the twin's day, which are compiled into it."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def step_kernel(function: _Function) -> _Function:
    """A kernel that may make arrays, but that only other kernels may call.

    An entry from Python, which unpacks every field of every record, would take longer to compile
    than the step itself.
    """
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(_Function, numba.njit(function, error_model="numpy", **options))
