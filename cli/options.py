"""The arguments that commands share."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..base.errors import InputError

if TYPE_CHECKING:
    from ..abm.settings.scenario import Scenario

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
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")]
Runs = Annotated[
    int | None,
    typer.Option(
        metavar="N", min=1, help="Runs, each with its own seed: 1, 10 to compare, 20 with --draws."
    ),
]
Draws = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="Draw each run's settings from this fit's folder, or from a table."
    ),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
]
Checkpoint = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Start from this checkpoint, not from day 0.")
]
Twin = Annotated[bool, typer.Option("--twin", help="Add the mean-field twin to the results.")]


def assignments(given: list[str] | None, option: str) -> dict[str, str]:
    from ..scenarios.overrides import split_assignment

    pairs = [split_assignment(assignment, option) for assignment in given or ()]
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1 and option != "--set":  # a later --set overrides an earlier one
            raise InputError(f"{option} names {key} twice.")
    return dict(pairs)


def overrides(settings: list[str] | None) -> dict[str, Any]:
    from ..scenarios.overrides import parse_value

    return {key: parse_value(text) for key, text in assignments(settings, "--set").items()}


def load(source: str, settings: list[str] | None) -> "Scenario":
    from ..scenarios.loading import load_scenario

    return load_scenario(source, overrides(settings))


def start(
    draws: Path | None, checkpoint: Path | None, settings: list[str] | None
) -> dict[str, Any]:
    """The options that say what runs start from."""
    from ..scenarios.running.draws import read_draws

    if drawn := None if draws is None else read_draws(draws):
        drawn.require_unset(list(overrides(settings)), "given with --set")
    return {"draws": drawn, "checkpoint": checkpoint}
