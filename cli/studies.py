"""The commands that fit, forecast, and ask what matters and what is best."""

import datetime
import functools
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..base.errors import InputError
from .options import (
    Checkpoint,
    Draws,
    Force,
    Out,
    Scheduler,
    Settings,
    Source,
    Threads,
    assignments,
    load,
    overrides,
    start,
)
from .running import carry_out

if TYPE_CHECKING:
    from ..abm.settings.scenario import Scenario

Ranges = Annotated[
    list[str],
    typer.Option(
        metavar="KEY=LOW:HIGH",
        help="A range of numbers or dates, which may end in :log or :linear, or choices A,B,C. "
        "Repeat it.",
    ),
]


def calibrate(
    source: Source,
    observed: Annotated[
        Path, typer.Option(metavar="FILE", help="Observed cases, admissions or deaths.")
    ],
    fit: Ranges,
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
    draws: Draws = None,
    settings: Settings = None,
    checkpoint: Checkpoint = None,
    scheduler: Scheduler = None,
    threads: Threads = None,
    force: Force = False,
) -> None:
    """Fit a scenario's settings to observed counts, and with --posterior look ahead."""
    from ..analysis.studies.calibration import study

    given = load(source, settings), observed, _ranges(fit, "--fit")
    options: dict[str, Any] = {"until": until, "measure": measure, "by_county": by_county}
    options |= {"posterior": posterior, "trials": trials, "runs": runs}
    options |= start(draws, checkpoint, settings)
    work = functools.partial(study.calibrate, *given, **options, out=out, force=force)
    carry_out(work, out, "runs", scheduler, threads)


def sensitivity(
    source: Source,
    vary: Ranges,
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
    draws: Draws = None,
    settings: Settings = None,
    checkpoint: Checkpoint = None,
    scheduler: Scheduler = None,
    threads: Threads = None,
    force: Force = False,
) -> None:
    """Find which settings matter for an outcome, and how much is left to chance."""
    from ..analysis.studies.sensitivity import study

    scenario, ranges = load(source, settings), _varied(vary, settings)
    given = scenario, ranges, _names(outcome) if outcome else _attack_rates(scenario, ranges)
    options: dict[str, Any] = {"runs": runs, "twin": twin, "out": out, "force": force}
    options |= start(draws, checkpoint, settings)
    work = functools.partial(study.sensitivity, *given, samples, **options)
    carry_out(work, out, "runs", scheduler, threads)


def optimize(
    source: Source,
    vary: Ranges,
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
    draws: Draws = None,
    settings: Settings = None,
    checkpoint: Checkpoint = None,
    scheduler: Scheduler = None,
    threads: Threads = None,
    force: Force = False,
) -> None:
    """Search for the best policy, given how people respond."""
    from ..analysis.studies.optimization import study
    from ..scenarios.overrides import parse_value

    limits = {name: parse_value(text) for name, text in assignments(limit, "--limit").items()}
    given = load(source, settings), _varied(vary, settings), _names(minimize), trials
    options: dict[str, Any] = {"limits": limits, "runs": runs, "confirm": confirm, "twin": twin}
    options |= start(draws, checkpoint, settings)
    work = functools.partial(study.optimize, *given, **options, out=out, force=force)
    carry_out(work, out, "runs", scheduler, threads)


def _names(given: list[str]) -> list[str]:
    return [name.strip() for each in given for name in each.split(",")]


def _varied(vary: list[str], settings: list[str] | None) -> dict[str, Any]:
    ranges = _ranges(vary, "--vary")
    for key in ranges.keys() & overrides(settings).keys():
        raise InputError(f"{key} is given with both --set and --vary. Leave one of them out.")
    return ranges


def _ranges(given: list[str], option: str) -> dict[str, Any]:
    from ..analysis.studies.shell.ranges import choices_of
    from ..scenarios.overrides import parse_value, split_values

    ranges: dict[str, Any] = {}
    for key, text in assignments(given, option).items():
        if re.fullmatch(r"[-+.\deE\s]+:[-+.\deE\s]+(:\s*(log|linear)\s*)?", text):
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


def forecast(
    source: Source,
    observed: Annotated[
        list[Path],
        typer.Option(metavar="FILE", help="Observed cases, admissions or deaths. Repeat it."),
    ],
    out: Out,
    as_of: Annotated[
        list[str] | None,
        typer.Option(
            metavar="DATE",
            help="Use nothing after this day. Several, or FIRST:LAST for every week between, make "
            "a backtest.",
        ),
    ] = None,
    weeks: Annotated[int, typer.Option(metavar="N", help="Weeks ahead, from 1 to 12.")] = 4,
    by_county: Annotated[
        bool, typer.Option("--by-county", help="Also forecast each county.")
    ] = False,
    measure: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="cases, admissions or deaths; all by default."),
    ] = None,
    settings: Settings = None,
    scheduler: Scheduler = None,
    threads: Threads = None,
    force: Force = False,
) -> None:
    """Forecast the next weeks from observed counts, and write a scenario that starts from today."""
    from ..analysis.studies.forecasts import study

    dates = []
    for text in (part for each in as_of or () for part in each.split(",")):
        first, _, last = (part.strip() for part in text.partition(":"))
        first_day, last_day = map(study.as_date, (first, last or first))
        if last_day < first_day:
            raise InputError(f"--as-of {text}: the first date is after the last.")
        days = range(0, (last_day - first_day).days + 1, 7)
        dates += [first_day + datetime.timedelta(day) for day in days]
    given = load(source, settings), observed, dates or None, weeks, by_county, out
    work = functools.partial(study.forecast, *given, measure=measure, force=force)
    carry_out(work, out, "dates", scheduler, threads)
    print(
        f"To go on with the agents: epichoice run {out / 'scenario.toml'} --draws {out} --out DIR"
    )
