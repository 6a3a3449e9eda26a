"""What `base/kernels.py` takes from Numba's internals. A failure says what a release changed."""

import contextlib
import inspect
import re
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import caching, event

from epichoice.base import kernels

CHANGED = f"Numba {numba.__version__} has changed, and base/kernels.py must follow: "


@pytest.mark.parametrize(
    ("kind", "method", "arguments"),
    [
        (caching.IndexDataCacheFile, "__init__", ["cache_path", "filename_base", "source_stamp"]),
        (caching.IndexDataCacheFile, "save", ["key", "data"]),
        (caching.IndexDataCacheFile, "load", ["key"]),
        (caching.IndexDataCacheFile, "_load_index", []),
        (caching.FunctionCache, "load_overload", ["sig", "target_context"]),
        (caching.FunctionCache, "_load_overload", ["sig", "target_context"]),
        (caching.FunctionCache, "save_overload", ["sig", "data"]),
        (caching.FunctionCache, "_guard_against_spurious_io_errors", []),
    ],
)
def test_the_cache_has_the_methods_that_we_call_or_replace(kind, method, arguments):
    name = f"{kind.__name__}.{method}"
    assert hasattr(kind, method), f"{CHANGED}{name} is gone."
    found = list(inspect.signature(getattr(kind, method)).parameters)[1:]
    assert found == arguments, f"{CHANGED}{name} takes {found}."


def test_a_compiled_function_keeps_its_cache_where_we_put_ours():
    cache = getattr(numba.njit(lambda: 1, cache=True), "_cache", None)
    assert isinstance(cache, caching.FunctionCache), f"{CHANGED}the cache is not in _cache."
    files = getattr(cache, "_cache_file", None)
    assert isinstance(files, caching.IndexDataCacheFile), (
        f"{CHANGED}the cache's files are not in _cache_file, so stale code could run."
    )
    assert hasattr(files, "_source_stamp"), f"{CHANGED}the files have no _source_stamp."


def test_a_lean_kernel_goes_without_the_runtime_that_counts_references():
    def compiles(decorator):
        step = decorator(lambda size: len(np.empty(size)))  # an array needs that runtime
        with contextlib.suppress(numba.NumbaError, RuntimeError):
            return numba.njit(lambda: step(3))() == 3
        return False

    assert compiles(kernels.step_kernel), f"{CHANGED}the options of step_kernel are refused."
    assert not compiles(kernels.inner_kernel), f"{CHANGED}_nrt=False has no effect."


def test_listeners_hear_which_function_is_compiled():
    with event.install_recorder("numba:compile") as recorder:
        numba.njit(lambda: 1)()
    heard = [each.data.get("dispatcher") for _, each in recorder.buffer]
    assert any(hasattr(each, "py_func") for each in heard), (
        f"{CHANGED}the event numba:compile does not name the function."
    )


def test_no_other_file_imports_numbas_internals():
    root, internal = Path(kernels.__file__).parents[1], re.compile(r"numba\.(core|cpython|np)\b")
    folders = ("base", "layers", "abm", "scenarios", "analysis")
    files = [file for folder in folders for file in (root / folder).rglob("*.py")]
    using = [file for file in files if internal.search(file.read_text(encoding="utf-8"))]
    assert using == [Path(kernels.__file__)]
