"""Reading a user's file into bytes and text."""

import codecs
import gzip
import hashlib
import io
import os
import re
import unicodedata
import zlib
from pathlib import Path
from typing import Any

import pandas as pd

from ...abm.settings.scenario import InputFile
from ...base.errors import InputError
from .frames import as_parquet

TableSource = str | os.PathLike[str] | pd.DataFrame | InputFile

MOST_BYTES = 500_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),  # begins like the mark of UTF-16
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)


def read_file(path: Path, purpose: str) -> InputFile:
    """`purpose` says in an error what the file was wanted for."""
    try:
        size = path.stat().st_size
        with path.open("rb") as stream:  # a pipe has no size
            content = b"" if size > MOST_BYTES else stream.read(size or MOST_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{purpose}: there is no file {path}.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{purpose}: cannot read {path}: {cause}.") from None
    require_size(path.name, max(size, len(content)))
    return InputFile(path.name, hashlib.sha256(content).hexdigest(), content)


def frame_file(frame: "pd.DataFrame | pd.Series[Any]", name: str, key: str) -> InputFile:
    """A table given in Python for `key`, as the file `name`.parquet, to be read like any other."""
    content = as_parquet(frame.to_frame() if isinstance(frame, pd.Series) else frame)
    file = InputFile(f"{name}.parquet", hashlib.sha256(content).hexdigest(), content, given_as=key)
    require_size(file.title, len(content))
    return file


def table_file(given: TableSource, purpose: str) -> InputFile:
    """From a path or a DataFrame. The latter is named for its `purpose`."""
    if isinstance(given, pd.DataFrame | pd.Series):
        return frame_file(given, purpose, purpose)
    if isinstance(given, str | os.PathLike):
        return read_file(Path(given).expanduser(), purpose)
    if not isinstance(given, InputFile):
        raise InputError(f"{purpose} must be a path or a DataFrame, not {type(given).__name__}.")
    return given


def require_size(name: str, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{name} holds more than {MOST_BYTES / 1e6:g} MB, the limit for a file once it is "
            "unpacked. Keep only the rows and columns that are needed."
        )


def measured(name: str, stream: io.BufferedIOBase, so_far: int = 0) -> int:
    """The size of a packed stream, found without keeping it: the size it declares may be false."""
    while block := stream.read(1 << 20):
        so_far += len(block)
        require_size(name, so_far)
    return so_far


def unpacked(file: InputFile) -> bytes:
    if not file.content.startswith(b"\x1f\x8b"):
        return file.content
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(file.content)) as stream:
            size = measured(file.name, stream)
            stream.seek(0)
            return stream.read(size)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{file.name} is a damaged gzip file: {error}.") from None


def text_of(file: InputFile, notes: list[str]) -> str:
    return decoded(file.name, unpacked(file), None, "save it as UTF-8", notes)[0]


def decoded(
    name: str, content: bytes, encoding: str | None, remedy: str, notes: list[str]
) -> tuple[str, str]:
    """The text, with Unix line ends, and the name of its encoding."""
    certain = next((each for mark, each in _MARKS if content.startswith(mark)), encoding)
    if not certain and b"\0" in (start := content[:2000]):
        certain = "UTF-16-BE" if start[::2].count(0) > start[1::2].count(0) else "UTF-16-LE"
        if start.count(0) < len(start) / 4:
            raise InputError(f"{name} is not a text file.")
    for encoding in [certain] if certain else ["UTF-8", "Windows-1252"]:
        try:
            text = content.decode(encoding)
            break
        except UnicodeDecodeError as error:
            line = content.count(b"\n", 0, error.start) + 1
    else:
        raise InputError(f"{name}, line {line}: this is not {certain or 'UTF-8'} text; {remedy}.")
    if "\0" in text:
        raise InputError(f"{name} is not a text file.")
    if not certain and encoding != "UTF-8" and (odd := re.search(r"[^\0-\x7f]", text)):
        around = text[max(odd.start() - 20, 0) : odd.end() + 20]
        word = next(part for part in re.split(r'[,;"\t\r\n]', around) if not part.isascii())
        notes.append(
            f"{name} is not UTF-8, and is read as Windows-1252. If '{word}' is misspelt, {remedy}."
        )
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\ufeff", "").replace("\u00a0", " ")
    text = text.removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n"), encoding
