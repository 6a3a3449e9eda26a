"""Writing a file, or several, so that they are either whole or absent."""

import contextlib
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from .errors import InputError

PARTIAL = ".partial"
SET_ASIDE = ".earlier" + PARTIAL


def require_absent(file: str | os.PathLike[str], force: bool) -> None:
    if os.path.lexists(file) and not force:
        raise InputError(
            f"{file} exists already. Name another file, or replace it with --force (force=True in "
            "Python)."
        )


@contextlib.contextmanager
def replacing(target: Path, shared: bool = False) -> Iterator[Path]:
    """A file to write, which takes the target's name only once it is whole and on the disk.

    A `shared` target may be written by several processes at once.
    """
    writer = f".{os.getpid()}" if shared else ""
    partial = target.with_name(target.name + writer + PARTIAL)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise _about(target, error) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def require_replaceable(files: Iterable[Path]) -> None:
    """Windows will not rename a file that Excel has open, even to its own name."""
    for file in files:
        try:
            if file.is_file():
                file.replace(file)
        except OSError as error:
            raise _about(file, error) from None


def replace_together(sources: Mapping[Path, Path], stale: Iterable[Path] = ()) -> None:
    """Give each target its source and remove the stale files, or else leave all as it was.

    After a kill, the same call completes the work.
    """
    steps: dict[Path, Path | None] = {file: None for file in stale if file not in sources}
    steps |= {target: source for target, source in sources.items() if source.exists()}
    require_replaceable(steps)
    with contextlib.ExitStack() as undo:
        for target, source in steps.items():
            try:
                if target.is_file():
                    undo.callback(target.replace(_aside(target)).replace, target)
                if source:
                    target.parent.mkdir(parents=True, exist_ok=True)
                    undo.callback(source.replace(target).replace, source)
            except OSError as error:
                raise _about(target, error) from None
        undo.pop_all()
    for target in {*steps, *sources}:
        with contextlib.suppress(OSError):
            _aside(target).unlink()


def is_unmoved(sources: Mapping[Path, Path], stale: Iterable[Path]) -> bool:
    """Whether a failed `replace_together` could undo everything."""
    is_aside = (_aside(file).exists() for file in (*sources, *stale))
    return all(source.exists() for source in sources.values()) and not any(is_aside)


def _aside(file: Path) -> Path:
    return file.with_name(file.name + SET_ASIDE)


def _about(file: Path, error: OSError) -> OSError:
    cause = os.strerror(error.errno) if error.errno else str(error)
    if isinstance(error, PermissionError) and os.path.lexists(file):
        cause += ". If another program has it open, close it there"
    return type(error)(error.errno, cause, str(file))
