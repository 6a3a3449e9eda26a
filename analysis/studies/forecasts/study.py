"""From a request to a finished forecast or backtest."""

import contextlib
import datetime
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import TypeAdapter, ValidationError

from ....abm.settings.fields import Date
from ....abm.settings.scenario import InputFile, Scenario
from ....base.atomic import replacing
from ....base.errors import InputError, notify
from ....base.threads import Threads
from ....scenarios.loading import ScenarioSource, load_stored
from ....scenarios.plan import Job, Plan, StandIn, Variant
from ....scenarios.reading.files import TableSource, table_file
from ....scenarios.running.draws import read_draws
from ....scenarios.running.execution import Execution, arriving_runs
from ....scenarios.stored.folder import ResultsFolder
from ....scenarios.stored.manifest import FORECAST, OF_STUDIES
from ....scenarios.stored.table_files import write_csv
from ...display.page import Page, Reportable, Summary
from ...forecasting.sources import read_sources
from ..shell.journal import Journal
from ..shell.plan import StudyPlan, new_plan
from ..shell.study import JournalStudy, Location, carry_out, load_study, read_tables
from . import report
from .backtest import scores_of
from .charts import fan_chart
from .hubverse import DATES, SCHEMA, location_of
from .rounds import Outlook, Round, Sources, forecast_round, require_forecast
from .tables import ForecastTables, HandedOver, all_notes

MOST_WEEKS = 12
_COST_OF_A_PLACE = 400_000  # for one date, in days of a simulated person; a byte read costs one
_HANDED_OVER = "scenario.toml"

Day = str | datetime.date | np.datetime64


@dataclass(frozen=True, eq=False)
class Forecast(ForecastTables, Reportable):
    """Of a backtest, all but `quantiles` and `scores` are of its last date."""

    def chart(self, measure: str | None = None) -> Any:
        """An Altair fan chart of cases, admissions or deaths. The default is the last of these."""
        return fan_chart(self, measure)

    def _summary(self) -> Summary:
        return report.summary(self)

    def _page(self) -> Page:
        return report.report_page(self)


@dataclass(frozen=True)
class _Request:
    dates: list[str]  # none for the last day of the counts
    weeks: int
    by_county: bool
    measure: str | None


def forecast(
    scenario: ScenarioSource,
    observed: TableSource | Sequence[TableSource],
    as_of: Day | Sequence[Day] | None = None,
    weeks: int = 4,
    by_county: bool = False,
    out: Location | None = None,
    *,
    measure: str | None = None,
    force: bool = False,
    progress: Callable[[int, int], None] | None = None,
    threads: int | None = None,
    scheduler: Any = None,
) -> Forecast:
    """Forecast the weekly cases, admissions and deaths that `observed` holds, 1 to 12 weeks ahead.

    Nothing after `as_of` is used, and the default is the last day of the counts. Several dates make
    a backtest, which is scored against the later counts. No people are built until the forecast's
    `scenario` or `draws` are asked for, or it is written to the folder `out`.

    `threads` and `scheduler` are as for `run`, and `progress` counts a backtest's dates.
    """
    if isinstance(weeks, bool) or weeks not in range(1, MOST_WEEKS + 1):
        raise InputError(f"weeks must be a whole number from 1 to {MOST_WEEKS}, not {weeks!r}.")
    request = _Request(_dates(as_of), int(weeks), bool(by_county), measure)
    plan = new_plan(scenario, request, {}, {}, _sources(observed))
    options = Execution(progress=progress, threads=threads, scheduler=scheduler)
    return carry_out(lambda client: ForecastStudy(plan, client, options), out, force, options)


def load_forecast(folder: Location) -> Forecast:
    """Open a forecast's folder."""
    return load_study(ForecastStudy, folder)


class ForecastStudy(JournalStudy[Forecast]):
    kind, scenario_names = FORECAST, (_HANDED_OVER,)

    def __init__(self, plan: StudyPlan, client: Any, options: Execution) -> None:
        super().__init__(plan, client, options)
        self._request = request = _Request(**plan.request)
        self._threads, self._left_out = Threads(options.get("threads")), require_forecast(plan.base)
        self._dates: Sequence[datetime.date | None] = [*map(as_date, request.dates)] or [None]
        self._round_of = functools.partial(
            forecast_round,
            sources=plan.observed,
            measure=request.measure,
            ahead=request.weeks,
            by_county=request.by_county,
        )
        self.tables = ["quantiles", "weeks", "states", "draws"]
        if len(self._dates) > 1:
            self.tables.append("scores")
            self._round_of(plan.base, self._dates[0])  # which is the likeliest to be refused
        self._last = self._round_of(plan.base, self._dates[-1])

    @classmethod
    def reopened(cls, folder: ResultsFolder, client: Any, options: Execution) -> Self:
        if folder.manifest()["format"] < OF_STUDIES:
            folder.require_finished()  # which says why it cannot be resumed
        return super().reopened(folder, client, options)

    @classmethod
    def load(cls, folder: ResultsFolder) -> Forecast:
        manifest = folder.manifest()
        scored = ["scores"] if "scores.parquet" in manifest["files"] else []
        tables = read_tables(folder, ["quantiles", "weeks", "states", *scored])
        handed_over = HandedOver(
            functools.cache(lambda: load_stored(folder.path / _HANDED_OVER, manifest["release"])),
            lambda: read_draws(folder.path).rows,
        )
        return Forecast(
            tables["quantiles"].astype({"horizon": "int64", **dict.fromkeys(DATES, "M8[ns]")}),
            tables["weeks"],
            tables["states"],
            tables.get("scores"),
            manifest["name"],
            manifest["location"],
            tuple(manifest["notes"]),
            lambda: handed_over,
        )

    def entries(self) -> dict[str, Any]:
        return {"name": self.plan.base.name, "location": location_of(self.plan.base)}

    def scenarios(self, found: Forecast) -> dict[str, Scenario]:
        return {_HANDED_OVER: found.scenario}

    def find(self, journal: Journal) -> Forecast:
        base, last = self.plan.base, self._last
        by_week = {int(each.ends[-1]): each for each in (*self._earlier(journal), last.outlook)}
        quantiles = pd.concat([each.quantiles() for each in by_week.values()], ignore_index=True)
        scores = None
        if len(self._dates) > 1:
            self._advance(len(self._dates))
            final = read_sources(self.plan.observed, base, self._request.measure, datetime.date.max)
            known = [each.weeks() for each in by_week.values()]
            scores = scores_of(quantiles, known, final[0], base)
        for note in (notes := (*self._left_out, *last.notes())):
            notify(note)
        hand_over = functools.cache(functools.partial(last.hand_over, self._threads))
        place = location_of(base)
        return Forecast(quantiles, *last.tables(), scores, base.name, place, notes, hand_over)

    def write(self, found: Forecast, folder: ResultsFolder) -> None:
        """The quantiles have the hubs' own types."""
        super().write(found, folder)
        write_csv(found.quantiles.astype({"value": int}), folder.path / "quantiles.csv")
        with replacing(folder.table_file("quantiles")) as partial:
            stored = pa.Table.from_pandas(found.quantiles, preserve_index=False)
            pq.write_table(stored.replace_schema_metadata().cast(SCHEMA), partial)
        folder.update(notes=all_notes(found))

    def _earlier(self, journal: Journal) -> list[Outlook]:
        """Of all dates but the last. Each is a run of its own, so that a cluster can take it."""
        base, dates = self.plan.base, self._dates[:-1]
        jobs = [Job(0, run, 0) for run, day in enumerate(dates) if str(day) not in journal.entries]
        if jobs:
            solve = functools.partial(_outlook_or_refusal, self._round_of, dates)
            variant = Variant(None, base, 0.0, stand_in=StandIn(solve, self._cost() / base.days))
            plan, threads = Plan([variant], [0] * len(dates)), self.options.get("threads")
            arriving = arriving_runs(plan, dict.fromkeys(jobs), self.client, threads, None)
            with contextlib.closing(arriving):
                for done, (job, found) in enumerate(arriving, len(dates) - len(jobs) + 1):
                    if "refusal" in found:
                        raise InputError(found["refusal"])
                    journal.add(str(dates[job.run]), found["outlook"])
                    self._advance(done)
        return [Outlook.stored(journal.entries[str(day)]) for day in dates]

    def _cost(self) -> float:
        files = (each for each in self.plan.observed if isinstance(each, InputFile))
        places = len(self._last.outlook.places)
        return _COST_OF_A_PLACE * places + sum(len(file.content) for file in files)

    def _advance(self, done: int) -> None:
        if progress := self.options.get("progress"):
            progress(done, len(self._dates))


def _outlook_or_refusal(
    round_of: Callable[..., Round], dates: Sequence[Any], scenario: Scenario, run: int
) -> dict[str, Any]:
    """A date that is refused is the user's to mend, and no failed run."""
    try:
        return {"outlook": round_of(scenario, dates[run]).outlook}
    except InputError as error:
        return {"refusal": str(error)}


def _sources(observed: Any) -> Sources:
    """Files are read once, however many dates there are."""
    listed = observed if isinstance(observed, list | tuple) else [observed]
    if not listed:
        raise InputError("observed is empty. Give a file or a DataFrame of counts.")
    return [
        each if isinstance(each, pd.DataFrame) else table_file(each, "observed") for each in listed
    ]


def _dates(as_of: Any) -> list[str]:
    if as_of is None:
        return []
    listed = list(as_of) if pd.api.types.is_list_like(as_of) else [as_of]
    if not listed:
        raise InputError("as_of is empty. Give a date, or several.")
    return sorted({str(as_date(each)) for each in listed})


def as_date(given: Any) -> datetime.date:
    day = pd.Timestamp(given) if isinstance(given, np.datetime64) else given
    try:
        return _date_check().validate_python(
            day.date() if isinstance(day, datetime.datetime) else day
        )
    except (ValidationError, ValueError):
        raise InputError(f"as_of must be a date such as 2021-08-07, not {given!r}.") from None


@functools.cache
def _date_check() -> TypeAdapter[datetime.date]:
    return TypeAdapter(Date)
