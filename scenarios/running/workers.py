"""Whether a cluster's workers can do the runs: their software, their memory and their pauses."""

import time
from importlib import metadata
from typing import Any

from ...base.errors import InputError, notify
from ..plan import Plan, Variant
from .ensemble import RunError

_KILLED_AT = 0.95  # of memory_limit: Dask's default for distributed.worker.memory.terminate
_STALLED_SECONDS = 30
# How many leading parts of a library's version a worker must share. Any other difference is noted.
_LIBRARIES = {
    # Their objects travel pickled. Those of pandas do not load in an earlier feature release.
    "pandas": 2,
    "numpy": 1,
    "scipy": 1,
    "pydantic": 1,
    "networkx": 1,
    "mesa": 1,
    "cloudpickle": 1,
    # They compute, or write a stable format.
    "numba": 0,
    "llvmlite": 0,
    "pyarrow": 0,
}


def workers_of(client: Any) -> dict[str, dict[str, Any]]:
    return dict(client.scheduler_info(n_workers=-1)["workers"])  # some releases default to five


def require_same_software(client: Any) -> list[str]:
    """Dask only warns, and then fails obscurely on what others have pickled. Gives the notes."""
    found = client.get_versions()
    others = {f"The worker {address}": each for address, each in found["workers"].items()}
    wanted = _versions(found["client"])
    for who, each in {"The scheduler": found["scheduler"], **others}.items():
        for name, version in _versions(each).items():
            _require_version(who, name, version, wanted[name])
    here = software()
    # First with a function that any Python has, since a worker may lack ours.
    for address, release in _ask(client, metadata.version, "epichoice").items():
        _require_version(f"The worker {address}", "epichoice", release, here["epichoice"])
    differing: dict[str, None] = {}
    for address, there in _ask(client, software).items():
        if isinstance(there, Exception):
            raise InputError(f"The worker {address} cannot load epichoice: {there}")
        require_fitting(f"The worker {address}", there, here)
        for name in _LIBRARIES:
            if there[name] != here[name]:
                differing[f"{name} {there[name]} (here {here[name]})"] = None
    if not differing:
        return []
    return [
        f"Some workers have {', '.join(differing)}. Their runs may differ from this machine's. To "
        "repeat them exactly, install the same versions everywhere."
    ]


def _ask(client: Any, *call: Any) -> dict[str, Any]:
    """Each worker's answer or exception, without those that have just left."""
    answers = client.run(*call, on_error="return")
    return {address: each for address, each in answers.items() if not isinstance(each, OSError)}


def software() -> dict[str, str]:
    return {name: metadata.version(name) for name in ("epichoice", *_LIBRARIES)}


def require_fitting(who: str, there: dict[str, str], here: dict[str, str]) -> None:
    _require_version(who, "epichoice", there["epichoice"], here["epichoice"])
    for name, parts in _LIBRARIES.items():
        if there[name].split(".")[:parts] != here[name].split(".")[:parts]:
            _require_version(who, name, there[name], here[name])


def _versions(report: dict[str, Any]) -> dict[str, str]:
    packages = report["packages"]
    python = ".".join(packages["python"].split(".")[:2])
    return {"Python": python, "dask": packages["dask"], "distributed": packages["distributed"]}


def _require_version(who: str, name: str, found: object, wanted: str) -> None:
    if found != wanted:
        has = f"{name} {found}" if isinstance(found, str) else f"no {name}"
        raise InputError(f"{who} has {has}, and this machine has {wanted}. Install the same there.")


def require_room(plan: Plan, runs: int, workers: dict[str, dict[str, Any]]) -> None:
    """Any worker may be given any run, and one for each of its threads."""
    largest = max(plan.variants, key=Variant.bytes_needed)
    for address, worker in workers.items():
        at_once, limit = min(worker["nthreads"], runs), worker["memory_limit"]
        needed = largest.bytes_needed(at_once) / _KILLED_AT
        if limit and needed > limit:
            what = "a run needs" if at_once == 1 else f"{at_once} runs at once need"
            fewer = "" if at_once == 1 else " or --nthreads 1"
            raise InputError(
                f"The worker {address} has a memory limit of {limit / 1e9:,.2f} GB, and {what} "
                f"about {needed / 1e9:,.2f} GB. Start the workers with a higher --memory-limit"
                f"{fewer}, or lower population.scale."
            )


class Watch:
    """Looks at the workers now and then, since they join, leave and pause at any time."""

    def __init__(self, client: Any, plan: Plan, runs: int) -> None:
        self._client, self._plan, self._runs = client, plan, runs
        self._checked: set[str] = set()
        self._said: set[str] = set()
        self._moved_at = time.monotonic()

    def look(self) -> None:
        workers = workers_of(self._client)
        if workers.keys() - self._checked:
            for note in require_same_software(self._client):
                self._say(note)
            require_room(self._plan, self._runs, workers)
            self._checked |= workers.keys()
        if self._checked and not workers:
            self._say("The cluster has no workers left. The runs go on when one joins.")
        paused = [address for address, each in workers.items() if each["status"] == "paused"]
        for address in paused:
            self._say(f"The worker {address} has paused, since it is near its memory limit.")
        counts = (each["metrics"].get("task_counts", {}) for each in workers.values())
        if not paused or any(each.get("executing") for each in counts):
            self.moved()
        elif time.monotonic() - self._moved_at > _STALLED_SECONDS:
            raise RunError(
                f"Nothing has run for {_STALLED_SECONDS} seconds, since the worker {paused[0]} has "
                "paused for lack of memory. Start the workers again with a higher --memory-limit."
            )

    def moved(self) -> None:
        self._moved_at = time.monotonic()

    def _say(self, note: str) -> None:
        if note not in self._said:
            self._said.add(note)
            notify(note)
