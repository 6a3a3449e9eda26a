"""The command that forecasts from observed counts."""

import datetime
import functools
from pathlib import Path
from typing import Annotated

import typer

from ..base.errors import InputError
from .options import Force, Out, Scheduler, Settings, Source, Threads, load
from .running import carry_out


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
