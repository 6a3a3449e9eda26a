"""Checkpoints: a zip file of JSON, arrays and the scenario's input files, as given and parsed.

People and layers are not stored, since they follow from the scenario and its seed. Nor are the
contacts of past days, which follow from their `Wiring`.
"""

import copy
import dataclasses
import hashlib
import json
import zipfile
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from ..base.atomic import replacing
from ..base.errors import InputError
from ..base.libraries import library_versions
from ..layers.network import Wiring
from .behavior.alarm import Alarm
from .behavior.awareness import Beliefs, Habits, News
from .behavior.threat import Threat
from .disease.course import Health
from .disease.infections import Infections
from .interventions.vaccination import Vaccination
from .migration import DROPPED_FIELDS, shared_memory, with_days_given, with_earlier_strains
from .morning import Morning
from .packing import DAMAGE, Packer, Unpacker, parsed_files, parsed_in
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
    packer, parsed = Packer(_RECORDS), parsed_files(inputs_of(scenario))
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
        "parsed": list(parsed),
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
        for name, content in parsed.items():
            archive.writestr(name, content, zipfile.ZIP_STORED)
        packer.write_arrays(archive)


def read(file: Path) -> Checkpoint:
    try:
        with zipfile.ZipFile(file) as archive:
            index = json.loads(archive.read(_INDEX))
            if index["format"] > CHECKPOINT_FORMAT:
                raise InputError(
                    f"{file} has checkpoint format {index['format']}, and this release reads up to "
                    f"{CHECKPOINT_FORMAT}. Upgrade epichoice."
                )
            state = Unpacker(archive, _RECORDS, DROPPED_FIELDS).unpack(index["state"])
            parsed = [parsed_in(name, archive.read(name)) for name in index.get("parsed", ())]
            files = {}
            for key, name in index["inputs"].items():
                content = archive.read(f"inputs/{key}")
                digest = hashlib.sha256(content).hexdigest()
                files[key] = InputFile(name, digest, content).with_parsed(parsed)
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
    except DAMAGE as error:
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
