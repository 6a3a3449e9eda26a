"""One writer for a folder. The lock is the operating system's, so a kill releases it."""

import contextlib
import errno
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from .errors import InputError, notify

LOCK = ".epichoice.lock"
_HELD = (errno.EACCES, errno.EAGAIN)
_UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)  # as on some clusters' disks


@contextlib.contextmanager
def locked(folder: Path, name: str) -> Iterator[None]:
    """Refuses a folder that is being written. If it is made here and stays empty, it is removed."""
    made = [each for each in (folder, *folder.parents) if not os.path.lexists(each)]
    try:
        file = _acquired(folder, name)
        try:
            yield
        finally:
            _release(file, folder / LOCK)
    finally:
        for each in made:
            with contextlib.suppress(OSError):  # it holds results
                each.rmdir()


def _acquired(folder: Path, name: str) -> BinaryIO:
    while True:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            file = (folder / LOCK).open("ab")
        except OSError as error:
            raise InputError(f"Cannot write to the folder {name}: {error.strerror}.") from None
        try:
            _lock(file)
        except OSError as error:
            if error.errno in _UNSUPPORTED:
                notify(f"The disk of {name} has no locks. Let no other command write there.")
                return file
            file.close()
            if error.errno not in _HELD:
                raise
            raise InputError(
                f"Another command is writing to {name}. Wait for it, or name another folder."
            ) from None
        if _is_named(file, folder / LOCK):
            return file
        file.close()  # its last holder removed it meanwhile


def _is_named(file: BinaryIO, path: Path) -> bool:
    with contextlib.suppress(FileNotFoundError):
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    return False


def _lock(file: BinaryIO) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _release(file: BinaryIO, path: Path) -> None:
    """The file goes while it is still held, but on Windows, which removes no open file."""
    if sys.platform == "win32":
        file.close()
    with file, contextlib.suppress(OSError):
        path.unlink()
