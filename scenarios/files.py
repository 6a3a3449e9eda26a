"""Reading a user's file into bytes and text."""

import codecs
import gzip
import hashlib
import zlib
from pathlib import Path

from ..abm.scenario import InputFile
from ..layers.errors import InputError


def read_file(path: Path, purpose: str) -> InputFile:
    """`purpose` says in an error what the file was wanted for."""
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{purpose}: there is no file {path}.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{purpose}: cannot read {path}: {cause}.") from None
    return InputFile(path.name, hashlib.sha256(content).hexdigest(), content)


def unpacked(file: InputFile) -> bytes:
    if not file.content.startswith(b"\x1f\x8b"):
        return file.content
    try:
        return gzip.decompress(file.content)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{file.name} is a damaged gzip file: {error}.") from None


def text_of(file: InputFile) -> str:
    content = unpacked(file)
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{file.name}, line {line}: this is not UTF-8 text. Save it so.") from None
    if "\0" in text:
        raise InputError(f"{file.name} is not UTF-8 text. Save it so.")
    return text.replace("\r\n", "\n").replace("\r", "\n")
