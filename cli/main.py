"""The `epichoice` command."""

import functools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..layers.errors import InputError, suggestion
from ..scenarios.presets import PRESETS, description
from .baseline import baseline
from .options import (
    Checkpoint,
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
)

if TYPE_CHECKING:
    from ..scenarios.results import Results

app = typer.Typer(
    help="Simulate epidemics in which people decide for themselves how many others to meet.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"epichoice {version('epichoice')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the release."),
    ] = False,
) -> None:
    pass


@app.command()
def run(
    source: Source,
    out: Out,
    runs: Runs = 1,
    settings: Settings = None,
    checkpoint: Checkpoint = None,
    twin: Twin = False,
    scheduler: Scheduler = None,
    threads: Threads = None,
    force: Force = False,
) -> None:
    """Simulate a scenario, and write its results to a folder."""
    from ..analysis import studies

    options: dict[str, Any] = {"checkpoint": checkpoint, "twin": twin, "force": force, "out": out}
    study = functools.partial(studies.run, load(source, settings), runs, **options)
    _carry_out(study, out, "days" if runs == 1 else "runs", scheduler, threads)


@app.command()
def compare(
    sources: Annotated[list[str], typer.Argument(metavar="SCENARIO...", help="Files or presets.")],
    out: Out,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B", help="Values of a key to compare. Repeat it for a grid."),
    ] = None,
    runs: Runs = 10,
    settings: Settings = None,
    checkpoint: Checkpoint = None,
    twin: Twin = False,
    scheduler: Scheduler = None,
    threads: Threads = None,
    force: Force = False,
) -> None:
    """Run variants with the same seeds, and set their outcomes side by side."""
    from ..analysis import studies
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
    study = functools.partial(studies.compare, scenarios, values, runs, **options)
    _carry_out(study, out, "runs", scheduler, threads)


app.command()(baseline)


@app.command()
def resume(folder: Folder, scheduler: Scheduler = None, threads: Threads = None) -> None:
    """Complete the runs of a results folder that was interrupted."""
    from ..analysis import studies
    from ..scenarios.folder import ResultsFolder

    manifest = ResultsFolder(folder).manifest()
    unit = "days" if len(manifest["seeds"]) * len(manifest["variants"]) == 1 else "runs"
    _carry_out(functools.partial(studies.resume, folder), folder, unit, scheduler, threads)


def _carry_out(
    study: Callable[..., "Results"],
    out: Path,
    unit: str,
    scheduler: str | None,
    threads: int | None,
) -> None:
    from ..analysis.findings import findings
    from ..scenarios.ensemble import RunError
    from . import printing

    try:
        with printing.progress(unit) as advance:
            results = study(scheduler=scheduler, threads=threads, progress=advance)
    except RunError as error:
        sys.exit(f"Error: {error}\nThe finished runs are kept for `epichoice resume {out}`.")
    found = findings(results)
    title = ", ".join(dict.fromkeys(scenario.name for scenario in results.scenarios.values()))
    printing.table(title, found.rows, found.remarks)
    print(f"\nResults are in {out}")


@app.command()
def check(source: Source, settings: Settings = None, threads: Threads = None) -> None:
    """Read a scenario and its tables, and say what would be run."""
    from ..scenarios.preview import preview
    from . import printing

    scenario = load(source, settings)
    with printing.announcing_compilation():
        printing.table(scenario.name, preview(scenario, threads))
    print("\nThe scenario is ready to run.")


@app.command()
def init(
    file: Annotated[Path, typer.Argument(help="The file to write.")] = Path("scenario.toml"),
    preset: Annotated[str, typer.Option(metavar="NAME", help="The preset to copy.")] = "toy",
) -> None:
    """Write a scenario file to edit."""
    if preset not in PRESETS:
        hint = suggestion(preset, PRESETS) or f" The presets are {', '.join(PRESETS)}."
        raise InputError(f"There is no preset named '{preset}'.{hint}")
    try:
        with file.open("x", encoding="utf-8") as target:
            target.write(PRESETS[preset].read_text("utf-8").partition("\n")[2])
    except FileExistsError:
        raise InputError(f"{file} exists already, and is left alone. Name another file.") from None
    except OSError as error:
        raise InputError(f"Cannot write {file}: {error.strerror}.") from None
    print(f"Wrote {file}. Edit it, then: epichoice run {file} --out results")


@app.command()
def presets() -> None:
    """List the scenarios that are built in."""
    width = max(map(len, PRESETS))
    for name in PRESETS:
        print(f"{name:<{width}}  {description(name)}")


def main() -> None:
    """Bad input exits with status 2, a failing machine with 1, and Ctrl-C with 130."""
    try:
        app(prog_name="epichoice")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        sys.exit(
            f"Error: {error.filename}: {error.strerror}." if error.filename else f"Error: {error}"
        )
    except MemoryError:
        sys.exit("Error: out of memory. Lower population.scale.")
