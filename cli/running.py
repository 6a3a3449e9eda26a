"""The commands that run simulations."""

import contextlib
import functools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from ..base.errors import InputError
from .options import (
    Checkpoint,
    Draws,
    Folder,
    Force,
    Out,
    Runs,
    Scheduler,
    Settings,
    Source,
    Threads,
    Twin,
    assignments,
    load,
    start,
)


def run(
    source: Source,
    out: Out,
    runs: Runs = None,
    draws: Draws = None,
    settings: Settings = None,
    checkpoint: Checkpoint = None,
    twin: Twin = False,
    scheduler: Scheduler = None,
    threads: Threads = None,
    force: Force = False,
) -> None:
    """Simulate a scenario, and write its results to a folder."""
    from ..analysis.studies import runs as studies

    options = start(draws, checkpoint, settings)
    options |= {"twin": twin, "force": force, "out": out}
    study = functools.partial(studies.run, load(source, settings), runs, **options)
    carry_out(
        study, out, "days" if runs == 1 or not (runs or draws) else "runs", scheduler, threads
    )


def compare(
    sources: Annotated[list[str], typer.Argument(metavar="SCENARIO...", help="Files or presets.")],
    out: Out,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B",
            help="Values of a key to compare, or a range FIRST:LAST:STEP. Repeat it for a grid.",
        ),
    ] = None,
    reference: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A",
            help="Take each difference from the variant that has this value and is otherwise the "
            "same, or from the variant of this name. The default is the first.",
        ),
    ] = None,
    runs: Runs = None,
    draws: Draws = None,
    settings: Settings = None,
    checkpoint: Checkpoint = None,
    twin: Twin = False,
    scheduler: Scheduler = None,
    threads: Threads = None,
    force: Force = False,
) -> None:
    """Run variants with the same seeds, and set their outcomes side by side."""
    from ..analysis.studies import runs as studies
    from ..scenarios.overrides import split_values

    values = {key: split_values(text) for key, text in assignments(vary, "--vary").items()}
    scenarios = [load(source, settings) for source in sources]
    if len({scenario.name for scenario in scenarios}) < len(scenarios):
        names = (Path(source).stem for source in sources)
        scenarios = [
            each.model_copy(update={"name": name})
            for each, name in zip(scenarios, names, strict=True)
        ]
    options = start(draws, checkpoint, settings)
    options |= {"twin": twin, "force": force, "out": out}
    options["reference"] = ", ".join(reference) if reference else None
    study = functools.partial(studies.compare, scenarios, values, runs, **options)
    carry_out(study, out, "runs", scheduler, threads)


def resume(folder: Folder, scheduler: Scheduler = None, threads: Threads = None) -> None:
    """Complete whatever was interrupted in a folder."""
    from ..analysis.studies import kinds
    from ..scenarios.stored.folder import ResultsFolder
    from ..scenarios.stored.manifest import FORECAST

    manifest = ResultsFolder(folder).latest_manifest()
    jobs = len(manifest.get("seeds", ())) * len(manifest.get("variants", ()))
    unit = "dates" if manifest["kind"] == FORECAST else "days" if jobs == 1 else "runs"
    carry_out(functools.partial(kinds.resume, folder), folder, unit, scheduler, threads)


def carry_out(
    study: Callable[..., Any],
    out: Path,
    unit: str,
    scheduler: str | None,
    threads: int | None,
) -> None:
    from ..analysis.display.page import summary_of
    from ..scenarios.running.ensemble import RunError
    from ..scenarios.stored.folder import ResultsFolder
    from . import printing

    try:
        with printing.progress(unit) as advance:
            found = study(scheduler=scheduler, threads=threads, progress=advance)
    except RunError as error:
        sys.exit(f"Error: {error}\nThe finished runs are kept for `epichoice resume {out}`.")
    except KeyboardInterrupt:
        with contextlib.suppress(InputError):  # it had not begun its folder
            if not ResultsFolder(out).latest_manifest()["finished"]:
                print(f"Interrupted. `epichoice resume {out}` goes on from here.", file=sys.stderr)
        raise
    printing.summary(summary_of(found))
    print(f"\nResults are in {out}. Open {out / 'report.html'}")
