"""The commands that run simulations."""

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
    drawn,
    load,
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

    options: dict[str, Any] = {"checkpoint": checkpoint, "twin": twin, "force": force, "out": out}
    options["draws"] = drawn(draws, settings)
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
    options: dict[str, Any] = {"checkpoint": checkpoint, "twin": twin, "force": force, "out": out}
    options["draws"] = drawn(draws, settings)
    options["reference"] = ", ".join(reference) if reference else None
    study = functools.partial(studies.compare, scenarios, values, runs, **options)
    carry_out(study, out, "runs", scheduler, threads)


def resume(folder: Folder, scheduler: Scheduler = None, threads: Threads = None) -> None:
    """Complete the runs, the fit or the search that was interrupted in a folder."""
    from ..analysis.studies import runs as studies
    from ..scenarios.stored.folder import ResultsFolder

    manifest = ResultsFolder(folder).latest_manifest()
    jobs = len(manifest.get("seeds", ())) * len(manifest.get("variants", ()))
    unit = "days" if jobs == 1 else "runs"
    carry_out(functools.partial(studies.resume, folder), folder, unit, scheduler, threads)


def calibrate(
    source: Source,
    observed: Annotated[
        Path, typer.Option(metavar="FILE", help="Observed cases, admissions or deaths.")
    ],
    fit: Annotated[
        list[str], typer.Option(metavar="KEY=LOW:HIGH", help="A setting to fit. Repeat it.")
    ],
    out: Out,
    until: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The last day fitted. Later ones are held out."),
    ] = None,
    measure: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="cases, admissions or deaths; all in the file by default."
        ),
    ] = None,
    by_county: Annotated[
        bool, typer.Option("--by-county", help="Fit each county, not the total.")
    ] = False,
    posterior: Annotated[
        bool,
        typer.Option(
            "--posterior", help="Give 90% intervals, and project to the scenario's last day."
        ),
    ] = False,
    trials: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, help="Sets of values to try: 96, or 1,000 for a posterior."
        ),
    ] = None,
    runs: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, help="Runs of each trial (3), or at a posterior's draws (20)."
        ),
    ] = None,
    settings: Settings = None,
    scheduler: Scheduler = None,
    threads: Threads = None,
    force: Force = False,
) -> None:
    """Fit a scenario's settings to observed counts, and with --posterior look ahead."""
    from ..analysis.studies.calibration import fitting
    from ..scenarios.overrides import parse_value

    ranges = {}
    for key, text in assignments(fit, "--fit").items():
        if text.count(":") != 1:
            raise InputError(
                f"--fit needs KEY=LOW:HIGH, as in disease.r0=1.5:4, not '{key}={text}'."
            )
        ranges[key] = [parse_value(end) for end in text.split(":")]
    options: dict[str, Any] = {"until": until, "measure": measure, "by_county": by_county}
    options |= {"posterior": posterior, "trials": trials, "runs": runs, "out": out, "force": force}
    study = functools.partial(
        fitting.calibrate, load(source, settings), observed, ranges, **options
    )
    carry_out(study, out, "runs", scheduler, threads)


def carry_out(
    study: Callable[..., Any],
    out: Path,
    unit: str,
    scheduler: str | None,
    threads: int | None,
) -> None:
    from ..analysis.display.findings import findings
    from ..scenarios.running.ensemble import RunError
    from ..scenarios.stored.results import Results
    from . import printing

    try:
        with printing.progress(unit) as advance:
            results = study(scheduler=scheduler, threads=threads, progress=advance)
    except RunError as error:
        sys.exit(f"Error: {error}\nThe finished runs are kept for `epichoice resume {out}`.")
    if isinstance(results, Results):
        found = findings(results)
        title = ", ".join(dict.fromkeys(scenario.name for scenario in results.scenarios.values()))
        printing.table(title, found.rows, found.remarks)
    else:
        _print_study(results)
    print(f"\nResults are in {out}. Open {out / 'report.html'}")


def _print_study(results: Any) -> None:
    from ..analysis.studies.either import summary_of
    from . import printing

    if words := summary_of(results):
        print(words.title, words.subtitle, sep="\n")
        for number, (heading, rows) in enumerate(words.tables.items(), 1):
            printing.table(f"\n{heading}", rows, words.remarks * (number == len(words.tables)))
    else:
        from ..analysis.studies.calibration.report import fit_remarks, fit_tables

        print(results.scenario.name)
        printing.verdict(results.verdict)
        *first, last = fit_tables(results).items()
        for heading, rows in first:
            printing.table(f"\n{heading}", rows)
        printing.table(f"\n{last[0]}", last[1], fit_remarks(results))
