"""Runs on a Dask cluster, whose workers share no disk with the user."""

import contextlib
import pickle
import queue
import tempfile
import time
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any

from ...base.atomic import replacing
from ...base.errors import InputError, notify
from ..plan import Job, Plan, Variant
from .ensemble import Jobs, RunError, failure
from .simulation import AUTOSAVE, Tables, simulate
from .workers import Watch, require_fitting, require_same_software, software, workers_of

_CONNECT_SECONDS, _LOOK_SECONDS = 4, 2.0
_LAST_FILE = "summary.parquet"


@contextlib.contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client for an address, or the user's own, whose workers all have this software."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            'A cluster needs Dask. In a clone of epichoice: pip install ".[cluster]"'
        ) from None
    with contextlib.ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, distributed.Client):
            try:
                client = distributed.Client(
                    scheduler, timeout=_CONNECT_SECONDS, set_as_default=False
                )
            except (OSError, ValueError, TypeError) as error:
                raise InputError(
                    f"Cannot reach a Dask scheduler at {scheduler}: {error}."
                ) from None
            stack.enter_context(client)
        require_same_software(client)
        if not workers_of(client):
            notify("The cluster has no workers yet. The runs start when one joins.")
        yield client


def run_on_cluster(
    plan: Plan, jobs: Jobs, client: Any
) -> Generator[tuple[Job, Tables], None, None]:
    """Runs as they finish. Dask gives the runs of a lost worker to another."""
    import cloudpickle
    import distributed

    watch = Watch(client, plan, len(jobs))
    watch.look()
    # Made by a task, not scattered, so that it is made again if its worker is lost.
    variants = [
        client.submit(pickle.loads, cloudpickle.dumps(each), pure=False) for each in plan.variants
    ]
    versions = software()
    futures = {
        client.submit(
            _work, variants[job.variant], tuple(job), folder is not None, versions, pure=False
        ): job
        for job, folder in jobs.items()
    }
    try:
        for future in _as_completed(list(futures), watch):
            job = futures.pop(future)
            try:
                tables, files = future.result()
            except (Exception, distributed.CancelledError) as error:
                raise _of_the_cluster(error, variants[job.variant]) or failure(plan, job, error)  # noqa: B904
            future.release()
            _store(files, jobs[job])
            yield job, tables
    finally:
        with contextlib.suppress(Exception):  # the scheduler may be what failed
            client.cancel([*futures, *variants])


def _as_completed(futures: list[Any], watch: Watch) -> Iterator[Any]:
    """Dask's own would wait in silence for ever."""
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    waiting, looked_at = len(futures), time.monotonic()
    while waiting:
        try:
            future = done.get(timeout=_LOOK_SECONDS)
        except queue.Empty:
            pass
        else:
            waiting -= 1
            yield future
            watch.moved()
        if waiting and time.monotonic() - looked_at >= _LOOK_SECONDS:
            try:
                watch.look()
            except OSError as error:
                raise RunError(f"The scheduler was lost: {error}") from error
            looked_at = time.monotonic()


def _of_the_cluster(error: BaseException, variant: Any) -> RunError | None:
    """A failure that is no one run's. Dask counts a death against all that the worker held."""
    import distributed

    if isinstance(error, distributed.KilledWorker):
        cause = (
            f"Workers kept dying, the last at {error.last_worker.address}. Most often they lack "
            "memory (see --memory-limit), and their logs tell."
        )
    elif isinstance(error, distributed.CancelledError):
        cause = "The runs were cancelled on the cluster, or its scheduler was lost."
    elif variant.status == "error":
        cause = f"A worker could not load the scenario or your classes. {error!r}"
    else:
        return None
    failed = RunError(cause)
    failed.__cause__ = error
    return failed


def _work(
    variant: Variant, job: tuple[int, int, int], as_files: bool, versions: dict[str, str]
) -> tuple[Tables, dict[str, bytes]]:
    require_fitting("A worker", software(), versions)  # it may have joined since the last look
    if not as_files:
        return simulate(variant, Job(*job), 1, None), {}
    with tempfile.TemporaryDirectory() as name:
        simulate(variant, Job(*job), 1, Path(name))
        written = (file for file in Path(name).rglob("*.*") if file.name != AUTOSAVE)
        return {}, {file.relative_to(name).as_posix(): file.read_bytes() for file in written}


def _store(files: dict[str, bytes], folder: Path | None) -> None:
    if folder:
        for earlier in folder.glob("*.parquet"):
            earlier.unlink()
        for name in sorted(files, key=lambda name: name == _LAST_FILE):
            with replacing(folder / name) as partial:
                partial.write_bytes(files[name])
