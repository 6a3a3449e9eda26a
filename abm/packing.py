"""Trees of values as JSON and arrays in a zip file: a checkpoint's state, and parsed input files.

Nothing is pickled. Only the listed classes can be made, from the names of their fields.
"""

import dataclasses
import hashlib
import io
import json
import math
import weakref
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..base.errors import InputError
from ..layers.counties import Counties
from ..layers.graphs import Graph
from ..layers.network import DayNetwork
from ..layers.population import GivenPeople
from .settings.scenario import Inputs, LabelledGraph, Parsed, Series
from .user_graph import label_texts

PARSED_FORMAT = 1
PARSED = "inputs/parsed"  # the folder, in results and in checkpoints
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    LookupError,
    TypeError,
    ValueError,
    RuntimeError,
)

_INDEX = "parsed.json"
_TABLES = {
    kind.__name__: kind for kind in (Parsed, Counties, GivenPeople, LabelledGraph, Graph, Series)
}
# Variants, draws and autosaves share their tables, which are packed and unpacked only once.
_packed: weakref.WeakKeyDictionary[Parsed, tuple[str, bytes]] = weakref.WeakKeyDictionary()
_unpacked: weakref.WeakValueDictionary[str, Parsed] = weakref.WeakValueDictionary()


def parsed_files(inputs: Inputs) -> dict[str, bytes]:
    """Named by their content, so that equal ones are stored once."""
    for parsed in inputs.parsed:
        if parsed not in _packed:
            content = _archive_of(parsed)
            _packed[parsed] = _name_of(content), content
    return dict(_packed[parsed] for parsed in inputs.parsed)


def parsed_in(name: str, content: bytes) -> Parsed:
    """Raises one of `DAMAGE` unless it is what was stored under that name."""
    own_name = _name_of(content)
    if Path(name).name != Path(own_name).name:
        raise ValueError("its content has changed")
    if (parsed := _unpacked.get(own_name)) is None:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            index = json.loads(archive.read(_INDEX))
            if index["format"] > PARSED_FORMAT:
                raise InputError(
                    f"{name} has format {index['format']}, and this release reads up to "
                    f"{PARSED_FORMAT}. Upgrade epichoice."
                )
            parsed = _unpacked[own_name] = Unpacker(archive, _TABLES).unpack(index["parsed"])
    return parsed


def _name_of(content: bytes) -> str:
    return f"{PARSED}/{hashlib.sha256(content).hexdigest()[:16]}.zip"


def _archive_of(parsed: Parsed) -> bytes:
    packer, buffer = _TablePacker(_TABLES), io.BytesIO()
    parsed = dataclasses.replace(parsed, stored_by=parsed.stored_by or version("epichoice"))
    index = {"format": PARSED_FORMAT, "parsed": packer.pack(parsed)}
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open(_INDEX, "w", force_zip64=True) as member:  # `writestr` would add the time
            member.write(json.dumps(index).encode())
        packer.write_arrays(archive)
    return buffer.getvalue()


class Packer:
    """Turns a tree of values into JSON. An array becomes a place in one long array of its type."""

    def __init__(self, records: Mapping[str, type]) -> None:
        self._records = records
        self._arrays: dict[str, list[NDArray[Any]]] = defaultdict(list)
        self._lengths: dict[str, int] = defaultdict(int)

    def pack(self, value: Any) -> Any:
        if isinstance(value, DayNetwork):
            value = value.wiring
        if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
            dtype = value.dtype.name
            place = [dtype, self._lengths[dtype], value.shape]
            self._arrays[dtype].append(value.ravel())
            self._lengths[dtype] += value.size
            return {"array": place}
        if type(value) in self._records.values():
            names = getattr(value, "_fields", None) or [
                each.name for each in dataclasses.fields(value)
            ]
            return {type(value).__name__: {name: self.pack(getattr(value, name)) for name in names}}
        if isinstance(value, dict):
            return {"dict": [[self.pack(key), self.pack(item)] for key, item in value.items()]}
        if type(value) in (list, tuple):
            return {type(value).__name__: [self.pack(item) for item in value]}
        if isinstance(value, np.number | np.bool_):
            return value.item()
        if value is None or isinstance(value, int | float | str):
            return value
        raise InputError(
            f"A checkpoint cannot hold the {type(value).__name__} in a memory. Keep numbers, text, "
            "lists, dicts and numeric arrays there."
        )

    def write_arrays(self, archive: zipfile.ZipFile) -> None:
        for dtype, arrays in self._arrays.items():
            with archive.open(f"arrays/{dtype}.npy", "w", force_zip64=True) as member:
                shape = (sum(array.size for array in arrays),)
                header = {"descr": np.dtype(dtype).str, "fortran_order": False, "shape": shape}
                np.lib.format.write_array_header_1_0(member, header)
                for array in arrays:  # one by one, since joining them would copy them all
                    member.write(np.ascontiguousarray(array, dtype).view(np.uint8).data)


class _TablePacker(Packer):
    def pack(self, value: Any) -> Any:
        if isinstance(value, sparse.csr_array):
            return {"sparse": self.pack((value.data, value.indices, value.indptr, value.shape))}
        if isinstance(value, np.ndarray) and value.dtype == object:
            return {"labels": label_texts(value)}
        return super().pack(value)


class _LongArray:
    """Read in the order in which it was packed, so that each part can be freed on its own."""

    def __init__(self, member: IO[bytes]) -> None:
        np.lib.format.read_magic(member)
        self._member, self._dtype = member, np.lib.format.read_array_header_1_0(member)[2]
        self._first = member.tell()

    def part(self, start: int, shape: list[int]) -> NDArray[Any]:
        if self._member.tell() != self._first + start * self._dtype.itemsize:
            raise ValueError("its arrays are out of order")
        content = self._member.read(math.prod(shape) * self._dtype.itemsize)
        return np.frombuffer(content, self._dtype).reshape(shape).copy()


class Unpacker:
    def __init__(
        self,
        archive: zipfile.ZipFile,
        records: Mapping[str, type],
        dropped: Mapping[str, Iterable[str]] | None = None,
    ) -> None:
        """`dropped` are the fields that each record no longer has."""
        members = (name for name in archive.namelist() if name.startswith("arrays/"))
        self._arrays = {Path(name).stem: _LongArray(archive.open(name)) for name in members}
        self._records, self._dropped = records, dropped or {}

    def unpack(self, packed: Any) -> Any:
        if not isinstance(packed, dict):
            return packed
        ((kind, content),) = packed.items()
        if kind == "array":
            dtype, start, shape = content
            return self._arrays[dtype].part(start, shape)
        if kind == "sparse":
            data, indices, starts, shape = self.unpack(content)
            return sparse.csr_array((data, indices, starts), shape=shape)
        if kind == "labels":
            return np.array(content, object)
        if kind == "dict":
            return {self.unpack(key): self.unpack(item) for key, item in content}
        if kind in ("list", "tuple"):
            items = [self.unpack(item) for item in content]
            return items if kind == "list" else tuple(items)
        fields = {name: self.unpack(item) for name, item in content.items()}
        for name in self._dropped.get(kind, ()):
            fields.pop(name, None)
        return self._records[kind](**fields)
