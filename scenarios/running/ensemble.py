"""Spreading runs over this machine's cores, or over a cluster."""

import functools
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Generator
from concurrent.futures import BrokenExecutor, as_completed
from pathlib import Path
from typing import Any

import psutil

from ...abm.checks.memory import bytes_available
from ...abm.settings.scenario import population_size
from ...base.errors import InputError
from ...base.threads import Threads
from ..loading import load_scenario
from ..plan import Job, Plan, Variant
from .simulation import Progress, Tables, simulate

Jobs = dict[Job, Path | None]  # with the folder that each writes to

# Worker processes take seconds to start, so less work than this is done in place.
_WORTH_SPREADING = 1e8  # person-days
_COST_OF_A_DAY = 50_000  # in people, whatever the population


class RunError(RuntimeError):
    """A run or a worker failed. The message says which, and the runs that finished are kept.

    They are in the results folder, for `resume`. Without a folder they are in `finished`.
    """

    finished: Any = None


def failure(plan: Plan, job: Job, error: BaseException) -> BaseException:
    """A lone run fails as it would if stepped by hand, and a full disk is no run's fault."""
    if len(plan.jobs) == 1 or isinstance(error, OSError):
        return error
    name = plan.variants[job.variant].name
    where = f"Run {job.run}" if name is None else f"Run {job.run} of the variant '{name}'"
    cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    named = RunError(f"{where}, with seed {job.seed}, failed. {cause}")
    named.__cause__ = error
    return named


def run_locally(
    plan: Plan, jobs: Jobs, threads: int | None, progress: Progress | None
) -> Generator[tuple[Job, Tables], None, None]:
    """Runs as they finish. `progress` is for the days of a lone run."""
    cores = Threads(threads).count
    workers = _worker_count(plan, jobs, cores)
    if workers > 1:
        yield from _in_processes(plan, jobs, workers, cores // workers)
        return
    for job, folder in jobs.items():
        try:
            tables = simulate(plan.variants[job.variant], job, cores, folder, progress)
        except Exception as error:
            raise failure(plan, job, error)  # noqa: B904
        yield job, tables


def _worker_count(plan: Plan, jobs: Jobs, cores: int) -> int:
    if multiprocessing.current_process().daemon:  # as in a Pool or on Dask: it may have no children
        return 1
    work = [_person_days(variant) for variant in plan.variants]
    if sum(work[job.variant] for job in jobs) < _WORTH_SPREADING:
        return 1
    has_folder = all(jobs.values())
    largest = max(variant.bytes_needed(has_folder=has_folder) for variant in plan.variants)
    return min(cores, len(jobs), int(bytes_available() // largest))


def _person_days(variant: Variant) -> float:
    scenario = variant.scenario
    if variant.stand_in:
        return scenario.days * variant.stand_in.cost
    return scenario.days * (population_size(scenario) + _COST_OF_A_DAY)


def _in_processes(
    plan: Plan, jobs: Jobs, workers: int, threads: int
) -> Generator[tuple[Job, Tables], None, None]:
    """Loky's workers do not import the user's script, and take classes defined in a notebook."""
    import loky

    _compile()
    pool = loky.ProcessPoolExecutor(workers, initializer=_receive, initargs=(plan.variants,))
    try:
        futures = {
            pool.submit(_simulate, job, threads, folder): job for job, folder in jobs.items()
        }
        for future in as_completed(futures):
            job = futures.pop(future)
            error = future.exception()
            if error and not isinstance(error, BrokenExecutor):
                raise failure(plan, job, error)
            yield job, future.result()
    except BrokenExecutor as error:  # every waiting run gets this, so it says nothing about any one
        raise RunError(
            "A worker process was killed or could not start, most often for lack of memory. Try "
            "fewer at once, with --threads."
        ) from error
    finally:
        pool.shutdown(kill_workers=True)


@functools.cache
def _compile() -> None:
    """Once and here, not in every worker at the same time."""
    scenario = load_scenario(
        {"days": 2, "disease.transmission": 0.1, "behavior.awareness": "mixed"}
    )
    simulate(Variant(None, scenario, 0.1), Job(0, 0, 0), 1, None)


_variants: list[Variant] = []  # in a worker process


def _receive(variants: list[Variant]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    _variants[:] = variants
    threading.Thread(target=_exit_with, args=(psutil.Process().parent(),), daemon=True).start()


def _exit_with(parent: psutil.Process) -> None:
    """A worker of a killed parent must not write on into a folder that is being resumed."""
    while os.getppid() == parent.pid and parent.is_running():
        time.sleep(0.1)
    os._exit(1)


def _simulate(job: Job, threads: int, folder: Path | None) -> Tables:
    return simulate(_variants[job.variant], job, threads, folder)
