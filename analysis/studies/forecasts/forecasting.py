"""From observed counts to the quantiles of the next weeks."""

import datetime
import functools
import os
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import TypeAdapter, ValidationError

from ....abm.settings.fields import Date
from ....abm.settings.forecast import ForecastParameters
from ....abm.settings.interventions import is_off
from ....abm.settings.scenario import InputFile, Scenario, inputs_of
from ....base.errors import InputError, first_few, notify
from ....scenarios.inputs.observed.words import MEASURES
from ....scenarios.loading import ScenarioSource, load_scenario
from ....scenarios.reading.files import TableSource, table_file
from ....scenarios.stored.folder import ResultsFolder
from ...forecasting import handover, view
from ...forecasting.area import MOST_IMMUNE, Forecaster, immune_at_start
from ...forecasting.mixture import Prediction
from ...forecasting.remarks import remarks_on
from ...forecasting.revisions import late_reports
from ...forecasting.sources import TOTAL, Series, has_editions, read_sources
from ...forecasting.weeks import Weeks, last_week_end, require_possible, usable, weeks_of
from ...twin.limits import require_represented
from .backtest import scores_of
from .hubverse import location_of, quantiles_table
from .outcome import Forecast, Start

MOST_WEEKS = 12

Day = str | datetime.date | np.datetime64
Sources = Sequence[InputFile | pd.DataFrame]


class _Round(NamedTuple):
    quantiles: pd.DataFrame
    weeks: Weeks
    remarks: Callable[[], list[str]]
    tables: Callable[[], tuple[pd.DataFrame, pd.DataFrame]]
    start: Callable[[], Start]


def forecast(
    scenario: ScenarioSource,
    observed: TableSource | Sequence[TableSource],
    as_of: Day | Sequence[Day] | None = None,
    weeks: int = 4,
    by_county: bool = False,
    out: str | os.PathLike[str] | None = None,
    *,
    measure: str | None = None,
    force: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Forecast:
    """Forecast the weekly cases, admissions and deaths that `observed` holds, 1 to 12 weeks ahead.

    Nothing after `as_of` is used, and the default is the last day of the counts. Several dates make
    a backtest, which is scored against the later counts. No people are built until the forecast's
    `scenario` or `draws` are asked for, or it is written to the folder `out`.
    """
    loaded = load_scenario(scenario)
    if isinstance(weeks, bool) or weeks not in range(1, MOST_WEEKS + 1):
        raise InputError(f"weeks must be a whole number from 1 to {MOST_WEEKS}, not {weeks!r}.")
    if out is not None:
        ResultsFolder(out).require_free(force)
    notes, dates, sources = _require_forecast(loaded), _dates(as_of), _sources(observed)
    rounds: dict[datetime.date, _Round] = {}
    for done, date in enumerate(dates, 1):
        last = _round(loaded, sources, measure, date, int(weeks), by_county)
        rounds[last.weeks.as_of] = last
        if progress and len(dates) > 1:
            progress(done, len(dates))
    quantiles, scores = last.quantiles, None
    if len(dates) > 1:
        quantiles = pd.concat([each.quantiles for each in rounds.values()], ignore_index=True)
        final = read_sources(sources, loaded, measure, datetime.date.max)[0]
        scores = scores_of(quantiles, [each.weeks for each in rounds.values()], final, loaded)
    for note in (notes := [*notes, *last.weeks.notes, *last.remarks()]):
        notify(note)
    place = location_of(loaded)
    found = Forecast(
        quantiles, *last.tables(), scores, loaded.name, place, tuple(notes), last.start
    )
    if out is not None:
        from .folder import write_forecast

        write_forecast(found, ResultsFolder(out))
    return found


def _round(
    scenario: Scenario,
    sources: Sources,
    measure: str | None,
    until: datetime.date | None,
    ahead: int,
    by_county: bool,
) -> _Round:
    series, notes = read_sources(sources, scenario, measure, until or datetime.date.max)
    people, last = inputs_of(scenario).counties.population, last_week_end(series, until)
    if until and last < until.toordinal():
        ended = datetime.date.fromordinal(last)
        notes.append(f"The counts are weekly, so the forecast is as of {ended}, when one ended.")
    if scenario.disease.model != "covid":
        series = _cases_alone(series, scenario, notes)
    has_counties = [name for name, each in series.items() if (each.by_county.county != TOTAL).any()]
    if by_county and not has_counties and len(people) > 1:
        raise InputError("A forecast by county needs counts by county, and these are totals.")
    window = (scenario.forecast or ForecastParameters()).window
    weeks = usable(weeks_of(series, people, last, bool(has_counties)), list(series), window)
    require_possible(weeks, int(people.sum()))
    forecaster = Forecaster(scenario, weeks.ends, max(ahead, handover.WEEKS))
    followed = forecaster.follow(people.sum(), weeks.total)
    whole = Prediction(*(each[:ahead] for each in followed.prediction(forecaster.keys)))
    places, values = (
        [location_of(scenario)],
        whole.quantiles(forecaster.keys, people=people.sum())[None],
    )
    if by_county and weeks.by_county is not None and len(people) > 1:
        from ...forecasting.counties import county_quantiles

        codes = inputs_of(scenario).counties.codes
        places += codes
        values = np.concatenate(
            [values, county_quantiles(forecaster, whole, weeks.by_county, people)]
        )
        for name in series:
            silent = np.isnan(weeks.by_county[:, -window:, MEASURES.index(name)]).all(axis=1)
            if silent.any():
                notes.append(
                    f"There are no {name} of {first_few(np.array(codes)[silent].tolist())}, so "
                    "theirs are only a share of the whole's."
                )
    is_given = np.asarray(~np.isnan(weeks.total).all(axis=0))

    def as_it_stood(day: datetime.date) -> dict[str, Series]:
        return read_sources(sources, scenario, measure, day)[0]

    def remarks() -> list[str]:
        late = late_reports(series, as_it_stood, people, weeks.as_of) if has_editions(notes) else []
        return [*remarks_on(followed, forecaster, people.sum()), *late]

    def tables() -> tuple[pd.DataFrame, pd.DataFrame]:
        return view.weeks_table(followed, forecaster), view.states_table(followed, forecaster)

    @functools.cache
    def start() -> Start:
        found = handover.Handover(scenario, forecaster, followed, weeks.by_county)
        for note in found.notes:
            notify(note)
        return Start(functools.cache(found.scenario), functools.cache(found.draws))

    quantiles = quantiles_table(values, places, is_given, last)
    every = Weeks(weeks.ends, weeks.total, weeks.by_county, (*notes, *weeks.notes))
    return _Round(quantiles, every, remarks, tables, start)


def _require_forecast(scenario: Scenario) -> list[str]:
    """The filters and the handover both rest on the twin. Returns notes on what they leave out."""
    try:
        require_represented(scenario.model_copy(update={"interventions": ()}))
    except InputError as error:
        raise InputError(f"A forecast rests on the mean-field twin. {error}") from None
    measures = [
        f"interventions.{number} ({table.kind})"
        for number, table in enumerate(scenario.interventions)
        if not (table.kind == "scale_transmission" and table.amplitude and table.factor == 1)
        and not is_off(table)
    ]
    notes = []
    if measures:
        notes.append(
            f"The forecast goes by the counts and the season, and not by {first_few(measures)}. "
            "Its scenario keeps those that still hold."
        )
    if immune := immune_at_start(scenario):
        notes.append(
            f"The scenario has {immune:.0%} immune on {scenario.start}. The filters begin from "
            f"that, alike at all ages and at most {MOST_IMMUNE:.0%}, unless the counts imply more."
        )
    return notes


def _cases_alone(
    series: dict[str, Series], scenario: Scenario, notes: list[str]
) -> dict[str, Series]:
    lack = f'disease.model = "{scenario.disease.model}" has no admissions or deaths'
    if "cases" not in series:
        raise InputError(f'There are no cases to forecast, and {lack}. Use "covid".')
    if len(series) > 1:
        notes.append(f"Only cases are forecast, since {lack}.")
    return {"cases": series["cases"]}


def _sources(observed: Any) -> Sources:
    """Files are read once, however many dates there are."""
    listed = observed if isinstance(observed, list | tuple) else [observed]
    if not listed:
        raise InputError("observed is empty. Give a file or a DataFrame of counts.")
    return [
        each if isinstance(each, pd.DataFrame) else table_file(each, "observed") for each in listed
    ]


def _dates(as_of: Any) -> list[datetime.date | None]:
    if as_of is None:
        return [None]
    listed = list(as_of) if pd.api.types.is_list_like(as_of) else [as_of]
    if not listed:
        raise InputError("as_of is empty. Give a date, or several.")
    return [*sorted({as_date(each) for each in listed})]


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
