"""The versions of Python and of the libraries that results can depend on."""

import contextlib
import functools
import platform
from collections.abc import Mapping
from importlib import metadata

_LIBRARIES = (
    *("numpy", "scipy", "pandas", "pyarrow", "numba", "llvmlite", "mesa", "networkx", "pydantic"),
    *("optuna", "emcee", "SALib"),
)


@functools.cache
def library_versions() -> dict[str, str]:
    """Of those that are installed."""
    found = {"python": platform.python_version()}
    for name in _LIBRARIES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


def changed_libraries(stored: Mapping[str, str]) -> list[str]:
    return [
        f"{name} {stored[name]} (now {now})"
        for name, now in library_versions().items()
        if stored.get(name, now) != now
    ]
