"""The `epichoice` command."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..layers.errors import InputError, suggestion
from ..scenarios.presets import PRESETS, description

if TYPE_CHECKING:
    from ..abm.scenario import Scenario

app = typer.Typer(
    help="Simulate epidemics in which people decide for themselves how many others to meet.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Source = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario file, or a preset's name.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in population.scale=0.1."),
]
Threads = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Cores to use; all of them by default.")
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
Force = Annotated[bool, typer.Option("--force", help="Replace earlier results in that folder.")]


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
    settings: Settings = None,
    threads: Threads = None,
    force: Force = False,
) -> None:
    """Simulate a scenario, and write its results to a folder."""
    from ..analysis.findings import findings
    from ..scenarios import running
    from . import printing

    scenario = _load(source, settings)
    with printing.progress("days") as advance:
        results = running.run(scenario, out=out, force=force, threads=threads, progress=advance)
    printing.pairs(scenario.name, findings(results))
    print(f"\nResults are in {out}")


@app.command()
def check(source: Source, settings: Settings = None, threads: Threads = None) -> None:
    """Read a scenario and its tables, and say what would be run."""
    from ..scenarios.preview import preview
    from . import printing

    scenario = _load(source, settings)
    with printing.announcing_compilation():
        printing.pairs(scenario.name, preview(scenario, threads))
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


def _load(source: str, settings: list[str] | None) -> "Scenario":
    from ..scenarios.loading import load_scenario
    from ..scenarios.overrides import parse_value, split_assignment

    pairs = [split_assignment(setting, "--set") for setting in settings or ()]
    scenario = load_scenario(source, {key: parse_value(value) for key, value in pairs})
    for note in scenario.notes:
        print(f"Note: {note}", file=sys.stderr)
    return scenario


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
