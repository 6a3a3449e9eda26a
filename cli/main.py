"""The `epichoice` command."""

import atexit
import gc
import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from ..base.errors import InputError, suggestion
from ..scenarios.presets import PRESETS, description, template
from . import questions, running, studies
from .app import open_app
from .baseline import baseline
from .options import Settings, Source, Threads, load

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


for command in (
    running.run,
    running.compare,
    studies.calibrate,
    studies.forecast,
    studies.sensitivity,
    studies.optimize,
    running.resume,
    baseline,
):
    app.command()(command)
app.command("app")(open_app)
for question in (questions.trace, questions.report, questions.export):
    app.command()(question)


@app.command()
def check(
    source: Source,
    observed: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also read these observed counts.")
    ] = None,
    measure: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="What to read of them: cases, admissions or deaths."),
    ] = None,
    settings: Settings = None,
    threads: Threads = None,
) -> None:
    """Read a scenario and its tables, and say how they were read and what would be run."""
    from ..scenarios.inputs.observed.counts import read_observations
    from ..scenarios.running.preview import preview, readings
    from ..scenarios.running.sample import sample_remarks
    from . import printing

    if measure and not observed:
        raise InputError("--measure needs --observed.")
    scenario = load(source, settings)
    files = readings(scenario)
    if observed:
        found = read_observations(observed, scenario, measure)
        notes = (note.removeprefix(f"{found.file.name}: ") for note in found.notes)
        files[f"observed: {found.file.name}"] = (*found.reading, *notes)
    for title, lines in files.items():
        print(title, *(f"  {line}" for line in lines), "", sep="\n")
    printing.table(scenario.name, preview(scenario, threads), sample_remarks(scenario))
    print("\nThe scenario is ready to run.")


@app.command()
def init(
    file: Annotated[Path, typer.Argument(help="The file to write.")] = Path("scenario.toml"),
    preset: Annotated[str, typer.Option(metavar="NAME", help="The preset to copy.")] = "us-covid",
) -> None:
    """Write a scenario file to edit."""
    if preset not in PRESETS:
        hint = suggestion(preset, PRESETS) or f" The presets are {', '.join(PRESETS)}."
        raise InputError(f"There is no preset named '{preset}'.{hint}")
    try:
        with file.open("x", encoding="utf-8") as target:
            target.write(template(preset))
    except FileExistsError:
        raise InputError(f"{file} exists already, and is left alone. Name another file.") from None
    except OSError as error:
        raise InputError(f"Cannot write {file}: {error.strerror}.") from None
    print(f"Wrote {file}. Edit it, then: epichoice run {file} --out results/{file.stem}")


@app.command()
def presets() -> None:
    """List the scenarios that are built in."""
    width = max(map(len, PRESETS))
    for name in PRESETS:
        print(f"{name:<{width}}  {description(name)}")


def main() -> None:
    # Searching the libraries' objects for garbage, on import and at exit, would take a second.
    gc.set_threshold(500_000)
    gc.callbacks.append(lambda *_: gc.set_threshold(50_000))  # once the imports are behind us
    atexit.register(gc.freeze)
    run_command()


def run_command() -> None:
    """Bad input exits with status 2, a failing machine with 1, and Ctrl-C with 130."""
    # Redirected output has Windows' code page, which lacks most of the world's letters.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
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
