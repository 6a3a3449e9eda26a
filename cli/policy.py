"""The commands that ask which settings matter, and which policy is best."""

import functools
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..base.errors import InputError
from .options import Force, Out, Scheduler, Settings, Source, Threads, assignments, load, overrides
from .running import carry_out

if TYPE_CHECKING:
    from ..abm.settings.scenario import Scenario

Vary = Annotated[
    list[str],
    typer.Option(
        metavar="KEY=LOW:HIGH",
        help="A range of numbers or dates, LOW:HIGH:log, or choices A,B,C. Repeat it.",
    ),
]


def sensitivity(
    source: Source,
    vary: Vary,
    out: Out,
    outcome: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="The attack rate by default. Repeat it for several."),
    ] = None,
    samples: Annotated[
        int, typer.Option(metavar="N", help="Each takes two points more than there are settings.")
    ] = 64,
    runs: Annotated[
        int | None, typer.Option(metavar="N", help="Runs at each point: 2, or more.")
    ] = None,
    twin: Annotated[
        bool, typer.Option("--twin", help="Run the mean-field twin in place of the agents.")
    ] = False,
    settings: Settings = None,
    scheduler: Scheduler = None,
    threads: Threads = None,
    force: Force = False,
) -> None:
    """Find which settings matter for an outcome, and how much is left to chance."""
    from ..analysis.studies.sensitivity import study

    scenario, ranges = load(source, settings), _ranges(vary, settings)
    given = scenario, ranges, _names(outcome) if outcome else _attack_rates(scenario, ranges)
    options: dict[str, Any] = {"runs": runs, "twin": twin, "out": out, "force": force}
    work = functools.partial(study.sensitivity, *given, samples, **options)
    carry_out(work, out, "runs", scheduler, threads)


def optimize(
    source: Source,
    vary: Vary,
    minimize: Annotated[
        list[str], typer.Option(metavar="NAME", help="An outcome. Repeat it for a front.")
    ],
    out: Out,
    limit: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=MOST", help="As in real_peak_beds=9000. Repeat it."),
    ] = None,
    trials: Annotated[int, typer.Option(metavar="N", help="Policies to try.")] = 64,
    runs: Annotated[int | None, typer.Option(metavar="N", help="Runs of each trial: 3.")] = None,
    confirm: Annotated[
        int, typer.Option(metavar="N", help="Fresh runs of the agents for each of the best.")
    ] = 10,
    twin: Annotated[
        bool, typer.Option("--twin", help="Search on the mean-field twin, which is quicker.")
    ] = False,
    settings: Settings = None,
    scheduler: Scheduler = None,
    threads: Threads = None,
    force: Force = False,
) -> None:
    """Search for the best policy, given how people respond."""
    from ..analysis.studies.optimization import study
    from ..scenarios.overrides import parse_value

    limits = {name: parse_value(text) for name, text in assignments(limit, "--limit").items()}
    given = load(source, settings), _ranges(vary, settings), _names(minimize), trials
    options: dict[str, Any] = {"limits": limits, "runs": runs, "confirm": confirm, "twin": twin}
    work = functools.partial(study.optimize, *given, **options, out=out, force=force)
    carry_out(work, out, "runs", scheduler, threads)


def _names(given: list[str]) -> list[str]:
    return [name.strip() for each in given for name in each.split(",")]


def _ranges(vary: list[str], settings: list[str] | None) -> dict[str, Any]:
    from ..analysis.studies.evaluation.ranges import choices_of
    from ..scenarios.overrides import parse_value, split_values

    ranges: dict[str, Any] = {}
    for key, text in assignments(vary, "--vary").items():
        if key in overrides(settings):
            raise InputError(f"{key} is given with both --set and --vary. Leave one of them out.")
        if re.fullmatch(r"[-+.\deE\s]+:[-+.\deE\s]+(:\s*log\s*)?", text):
            ranges[key] = tuple(map(parse_value, text.split(":")))
        else:
            ranges[key] = choices_of(key, split_values(text))
    return ranges


def _attack_rates(scenario: "Scenario", varied: Iterable[str]) -> list[str]:
    """Where some may be immune on day 0, the rate that leaves them out comes first."""
    disease = scenario.disease
    is_varied = any("initial_immune" in key for key in varied)
    if is_varied or any(disease.initial_immune) or disease.initial_counts is not None:
        return ["attack_rate_in_run", "attack_rate"]
    return ["attack_rate"]
