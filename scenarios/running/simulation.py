"""One run, from its first day to its tables."""

import copy
import gc
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyarrow as pa

from ...abm import checkpoint
from ...abm.checkpoint import Checkpoint
from ...abm.own_code import OwnCode
from ...abm.recording.people import named
from ...abm.recording.traces import Tracer
from ...abm.scheduler import Scheduler
from ...abm.settings.fields import day_number
from ...base.threads import Threads
from ..plan import Job, Variant
from ..stored.manifest import CHECKPOINTS
from ..stored.table_files import ROWS_IN_A_GROUP, TableStream, write_pieces
from .measures import Measuring
from .outcomes import DETAILED, is_detailed, run_tables

if TYPE_CHECKING:
    from ...abm.model import EpidemicModel

Tables = dict[str, pd.DataFrame]
Progress = Callable[[int, int], None]

AUTOSAVE = "autosave.zip"
_RUNNING_PER_SAVING = 20  # seconds, for each that a save takes beyond its first


def start_model(
    variant: Variant, seed: int, threads: int | None, saved: Checkpoint | None = None
) -> "EpidemicModel":
    return _model(*start_scheduler(variant, seed, threads), saved or variant.origin)


def start_scheduler(variant: Variant, seed: int, threads: int | None) -> tuple[Scheduler, OwnCode]:
    """From a checkpoint, the people are those saved, and the seed is for the days to come."""
    if variant.own.people:
        gc.collect()  # the agents of earlier runs
    own, scenario = copy.deepcopy(variant.own), variant.scenario
    if variant.origin is None:
        scenario = scenario.model_copy(update={"seed": seed})
    scheduler = Scheduler(
        scenario, Threads(threads), own.rule, own.interventions, variant.transmission
    )
    scheduler.seed = seed
    return scheduler, own


def _model(scheduler: Scheduler, own: OwnCode, saved: Checkpoint | None) -> "EpidemicModel":
    from ...abm.model import model_around

    return model_around(scheduler, own, saved)


def simulate(
    variant: Variant,
    job: Job,
    threads: int | None,
    folder: Path | None,
    progress: Progress | None = None,
) -> Tables:
    """Returns the tables, or else writes them to a folder, where a killed run is taken up again."""
    variant = variant.of_run(job.run)
    if variant.stand_in:
        return variant.stand_in.solve(variant.scenario, job.run)
    scheduler, model = _start(variant, job, threads, folder)
    measuring = Measuring(copy.deepcopy(variant.own.measures), variant.scenario)
    streams = {name: TableStream(name, folder) for name in ("decisions", "contacts")}
    _run_days(scheduler, model, variant, job, streams, measuring, folder, progress)
    pieces = run_tables(scheduler, job.run, variant.varied, ROWS_IN_A_GROUP if folder else np.inf)
    if variant.own.measures:
        summary = (table.assign(**measuring.outcomes()) for table in pieces.pop("summary"))
        pieces |= {"measures": [measuring.table()], "summary": summary}

    def labelled(name: str) -> Iterator[pd.DataFrame]:
        for table in pieces.pop(name):
            table.insert(0, "run", np.int32(job.run))
            if variant.name is not None:
                names = named(np.zeros(len(table), np.int8), (variant.name,))
                table.insert(0, "variant", names if name in DETAILED else names.astype(str))
            yield table

    tables = {}
    if folder:
        for stream in streams.values():
            stream.close(variant.scenario.days)
        *others, last = pieces  # a stored run counts as finished once it has its summary
        scheduler.society.threads.each(
            lambda place: write_pieces(
                labelled(others[place]), folder / f"{others[place]}.parquet"
            ),
            [len(scheduler.people) if name in DETAILED else 0 for name in others],
        )
        write_pieces(labelled(last), folder / f"{last}.parquet")
    else:
        tables = {name: table for name in list(pieces) for table in labelled(name)}
    if model:
        model._release()
    del scheduler
    traces = {name: stream.in_memory() for name, stream in streams.items()}
    return tables | {name: table for name, table in traces.items() if table is not None}


def _start(
    variant: Variant, job: Job, threads: int | None, folder: Path | None
) -> tuple[Scheduler, "EpidemicModel | None"]:
    """An autosave is read after the people are made, or it would count against their memory."""
    (scheduler, own), saved = start_scheduler(variant, job.seed, threads), variant.origin
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
        if (folder / AUTOSAVE).exists():
            saved = checkpoint.read(folder / AUTOSAVE)
    # Mesa is slow to import. Only agents and measures need it, and checkpoints, for its generators.
    needs_mesa = own.people or own.measures or saved or variant.scenario.output.checkpoints
    return scheduler, _model(scheduler, own, saved) if needs_mesa else None


def _run_days(
    scheduler: Scheduler,
    model: "EpidemicModel | None",
    variant: Variant,
    job: Job,
    streams: dict[str, TableStream],
    measuring: Measuring,
    folder: Path | None,
    progress: Progress | None,
) -> None:
    scenario = variant.scenario
    tracer = Tracer(scheduler.society) if is_detailed(scenario, job.run) else None
    for stream in streams.values():
        stream.restart(scheduler.now.day)
    kept_days = {day_number(moment, scenario.start) for moment in scenario.output.checkpoints}
    # Users' objects may hold a state of their own.
    can_be_saved = not (variant.own.names or variant.own.measures)
    save_at = time.monotonic() + scenario.output.autosave_seconds

    step = model.step if model else scheduler.run_day
    while model.running if model else scheduler.now.day < scenario.days:
        step()
        day = scheduler.now.day
        for name, rows in (
            tracer.rows(scheduler.yesterday) if tracer and scheduler.yesterday else ()
        ):
            streams[name].add(_labelled_rows(rows, variant.name, job.run))
        if model:
            measuring.add_day(model)
        scheduler.yesterday = None  # it holds the arrays of the day before
        if model and folder and job.run == 0 and day in kept_days:
            prefix = "" if variant.name is None else f"variant-{job.variant}-"
            model.save(folder / CHECKPOINTS / f"{prefix}day-{day}.zip", force=True)
        if folder and can_be_saved and (began := time.monotonic()) >= save_at:
            for stream in streams.values():
                stream.close(day)
            checkpoint.save(scheduler, folder / AUTOSAVE, [], compress=False)
            save_at = _next_save(scenario.output.autosave_seconds, began, time.monotonic())
        if progress:
            progress(day, scenario.days)


def _next_save(seconds: float, began: float, ended: float) -> float:
    """Saves grow with the days, and so at a fixed interval their cost would grow as the square."""
    return ended + max(seconds, _RUNNING_PER_SAVING * (ended - began - 1))


def _labelled_rows(rows: pa.RecordBatch, variant: str | None, run: int) -> pa.RecordBatch:
    rows = rows.add_column(0, "run", pa.array(np.full(len(rows), run, np.int32)))
    if variant is None:
        return rows
    names = pa.DictionaryArray.from_arrays(np.zeros(len(rows), np.int16), pa.array([variant]))
    return rows.add_column(0, "variant", names)
