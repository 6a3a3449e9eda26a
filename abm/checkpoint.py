"""Checkpoints: a zip file of JSON, arrays and the scenario's input files.

People and layers are not stored, since they follow from the scenario and its seed. Nor are the
contacts of past days, which follow from their `Wiring`.
"""

import copy
import dataclasses
import hashlib
import json
import math
import zipfile
import zlib
from collections import defaultdict
from importlib.metadata import version
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..base.atomic import replacing
from ..base.errors import InputError
from ..base.libraries import library_versions
from ..layers.network import DayNetwork, Wiring
from .behavior.alarm import Alarm
from .behavior.awareness import Beliefs, Habits, News
from .behavior.threat import Threat
from .disease.course import Health
from .disease.infections import Infections
from .interventions.vaccination import Vaccination
from .migration import DROPPED_FIELDS, shared_memory, with_days_given, with_earlier_strains
from .morning import Morning
from .recording.records import DayRecord, History
from .scheduler import Scheduler
from .settings.scenario import InputFile, inputs_of

if TYPE_CHECKING:
    from .mesa_base import Generators

CHECKPOINT_FORMAT = 3

_PRODUCT, _INDEX = "epichoice checkpoint", "checkpoint.json"
_RECORDS: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        *(Morning, Health, Vaccination, News, Habits, Beliefs, Alarm, Threat, Wiring),
        *(History, DayRecord, Infections),
    )
}


@dataclasses.dataclass(frozen=True, eq=False)
class Checkpoint:
    name: str
    release: str
    scenario: dict[str, Any]
    files: dict[str, InputFile]
    own_code: list[str]
    transmission: float
    seed: int  # of the days
    fingerprint: str
    preferences: tuple[NDArray[Any], ...]  # optima and curvatures, if agents have changed them
    morning: Any  # a Morning, with wirings in place of its networks
    history: History
    generators: "Generators | None" = None  # Mesa's; not in format 1

    @property
    def day(self) -> int:
        return int(self.morning.day)


def save(
    scheduler: Scheduler,
    file: Path,
    own_code: list[str],
    generators: "Generators | None" = None,
    compress: bool = True,
) -> None:
    people, scenario = scheduler.people, scheduler.scenario
    edited = scheduler.curves_changed or scheduler.society.curves_read > 1
    packer = _Packer()
    state = {
        "preferences": (people.optimal[:], people.curvature[:]) if edited else (),
        "morning": scheduler.now,
        "history": scheduler.records.history,
        "generators": generators,
    }
    index = {
        "product": _PRODUCT,
        "format": CHECKPOINT_FORMAT,
        "release": version("epichoice"),
        "libraries": library_versions(),
        "scenario": scenario.model_dump(mode="json", exclude_none=True),
        "inputs": {key: each.name for key, each in inputs_of(scenario).files.items()},
        "own_code": own_code,
        "transmission": scheduler.society.transmission,
        "seed": scheduler.seed,
        "fingerprint": _fingerprint(scheduler),
        "state": packer.pack(state),
    }
    method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    with (
        replacing(file) as partial,
        zipfile.ZipFile(partial, "w", method, compresslevel=1) as archive,
    ):
        archive.writestr(_INDEX, json.dumps(index))
        for key, each in inputs_of(scenario).files.items():
            archive.writestr(f"inputs/{key}", each.content)
        for dtype, arrays in packer.arrays.items():
            with archive.open(f"arrays/{dtype}.npy", "w", force_zip64=True) as member:
                shape = (sum(array.size for array in arrays),)
                header = {"descr": np.dtype(dtype).str, "fortran_order": False, "shape": shape}
                np.lib.format.write_array_header_1_0(member, header)
                for array in arrays:  # one by one, since joining them would copy them all
                    member.write(np.ascontiguousarray(array, dtype).view(np.uint8).data)


def read(file: Path) -> Checkpoint:
    try:
        with zipfile.ZipFile(file) as archive:
            index = json.loads(archive.read(_INDEX))
            if index["format"] > CHECKPOINT_FORMAT:
                raise InputError(
                    f"{file} has checkpoint format {index['format']}, and this release reads up to "
                    f"{CHECKPOINT_FORMAT}. Upgrade epichoice."
                )
            members = (name for name in archive.namelist() if name.startswith("arrays/"))
            arrays = {Path(name).stem: _LongArray(archive.open(name)) for name in members}
            state = _unpack(index["state"], arrays)
            files = {}
            for key, name in index["inputs"].items():
                content = archive.read(f"inputs/{key}")
                files[key] = InputFile(name, hashlib.sha256(content).hexdigest(), content)
        copied = {
            key: index[key]
            for key in ("release", "scenario", "own_code", "transmission", "seed", "fingerprint")
        }
        if index["format"] == 1:
            memory = shared_memory(state["morning"].memory)
            doses = with_days_given(state["morning"].vaccination, index["scenario"])
            state["morning"] = dataclasses.replace(
                state["morning"], memory=memory, vaccination=doses
            )
        return Checkpoint(str(file), files=files, **copied, **state)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"There is no checkpoint {file}.") from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        LookupError,
        TypeError,
        ValueError,
        RuntimeError,
    ) as error:
        raise InputError(f"{file} is damaged, or is not a checkpoint: {error}") from None


def restore(scheduler: Scheduler, saved: Checkpoint, own_code: list[str]) -> None:
    """Bring a fresh scheduler of the same people to the saved morning."""
    if missing := [name for name in saved.own_code if name not in own_code]:
        raise InputError(
            f"{saved.name} was made with your own {', '.join(missing)}. Pass the same again."
        )
    if _fingerprint(scheduler) != saved.fingerprint:
        raise InputError(f"{saved.name} does not fit the people that its scenario gives.")
    if saved.preferences:
        scheduler.people.optimal[:], scheduler.people.curvature[:] = saved.preferences
        scheduler.curves_changed = True
    morning, history = saved.morning, saved.history
    networks = tuple(map(scheduler.society.network.rewire, morning.networks))
    written_by_agents = ("health", "choice", "wanted")
    own = {name: copy.deepcopy(getattr(morning, name)) for name in written_by_agents}
    own["health"] = with_earlier_strains(own["health"], history, scheduler.society.disease)
    scheduler.now = dataclasses.replace(morning, networks=networks, **own)
    scheduler.records.history = History(
        [*history.days], [*history.seeded], history.infected_earlier
    )


def _fingerprint(scheduler: Scheduler) -> str:
    digest, work = hashlib.sha256(), scheduler.society.network.work
    for column in (scheduler.people.family, scheduler.people.age_group):
        digest.update(column[:100_000].astype("<i4").tobytes())
    if work:
        ties = work.workplaces.ties
        digest.update(ties.ends[: min(100_000, 2 * ties.first_tie[-1])].astype("<i4").tobytes())
    return digest.hexdigest()


class _Packer:
    """Turns a tree of values into JSON. An array becomes a place in one long array of its type."""

    def __init__(self) -> None:
        self.arrays: dict[str, list[NDArray[Any]]] = defaultdict(list)
        self._lengths: dict[str, int] = defaultdict(int)

    def pack(self, value: Any) -> Any:
        if isinstance(value, DayNetwork):
            value = value.wiring
        if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
            dtype = value.dtype.name
            place = [dtype, self._lengths[dtype], value.shape]
            self.arrays[dtype].append(value.ravel())
            self._lengths[dtype] += value.size
            return {"array": place}
        if type(value) in _RECORDS.values():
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


def _unpack(packed: Any, arrays: dict[str, _LongArray]) -> Any:
    if not isinstance(packed, dict):
        return packed
    ((kind, content),) = packed.items()
    if kind == "array":
        dtype, start, shape = content
        return arrays[dtype].part(start, shape)
    if kind == "dict":
        return {_unpack(key, arrays): _unpack(item, arrays) for key, item in content}
    if kind in ("list", "tuple"):
        items = [_unpack(item, arrays) for item in content]
        return items if kind == "list" else tuple(items)
    fields = {name: _unpack(item, arrays) for name, item in content.items()}
    for name in DROPPED_FIELDS.get(kind, ()):
        fields.pop(name, None)
    return _RECORDS[kind](**fields)
