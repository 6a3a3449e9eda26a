"""One date's forecast: from the counts until then to the quantiles of the next weeks."""

import datetime
import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....abm.settings.forecast import ForecastParameters
from ....abm.settings.interventions import is_off
from ....abm.settings.scenario import InputFile, Scenario, inputs_of
from ....base.errors import InputError, first_few, notify
from ....base.kernels import Floats, Ints
from ....base.threads import Threads
from ....scenarios.inputs.observed.words import MEASURES
from ...forecasting import handover, view
from ...forecasting.area import MOST_IMMUNE, Forecaster, immune_at_start
from ...forecasting.mixture import Prediction
from ...forecasting.sources import TOTAL, Series, has_editions, read_sources
from ...forecasting.view import remarks_on
from ...forecasting.weeks import (
    Weeks,
    last_week_end,
    late_reports,
    require_possible,
    usable,
    weeks_of,
)
from ...twin.limits import require_represented
from .hubverse import location_of, quantiles_table
from .tables import HandedOver

Sources = Sequence[InputFile | pd.DataFrame]


class Outlook(NamedTuple):
    """All that a backtest needs of a date. JSON can hold it."""

    values: Floats  # by place, week ahead, series and quantile
    places: list[str]
    ends: Ints
    total: Floats
    by_county: Floats | None

    @classmethod
    def stored(cls, entry: Sequence[Any]) -> "Outlook":
        values, places, ends, total, by_county = entry
        by_county = None if by_county is None else np.asarray(by_county)
        return cls(np.asarray(values), places, np.asarray(ends), np.asarray(total), by_county)

    def weeks(self) -> Weeks:
        return Weeks(self.ends, self.total, self.by_county)

    def quantiles(self) -> pd.DataFrame:
        is_given = np.asarray(~np.isnan(self.total).all(axis=0))
        return quantiles_table(self.values, self.places, is_given, int(self.ends[-1]))


class Round(NamedTuple):
    """The functions are called only for a backtest's last date."""

    outlook: Outlook
    notes: Callable[[], list[str]]
    tables: Callable[[], tuple[pd.DataFrame, pd.DataFrame]]
    hand_over: Callable[[Threads], HandedOver]


def forecast_round(
    scenario: Scenario,
    until: datetime.date | None,
    sources: Sources,
    measure: str | None,
    ahead: int,
    by_county: bool,
) -> Round:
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

    def as_it_stood(day: datetime.date) -> dict[str, Series]:
        return read_sources(sources, scenario, measure, day)[0]

    def remarks() -> list[str]:
        late = late_reports(series, as_it_stood, people, weeks.as_of) if has_editions(notes) else []
        discounted = remarks_on(followed, forecaster, people.sum())
        holidays = view.holidays_ahead(followed, forecaster, ahead)
        return [*notes, *weeks.notes, *discounted, *late, *holidays]

    def tables() -> tuple[pd.DataFrame, pd.DataFrame]:
        return view.weeks_table(followed, forecaster), view.states_table(followed, forecaster)

    def hand_over(threads: Threads) -> HandedOver:
        found = handover.Handover(scenario, forecaster, followed, weeks.by_county, threads)
        for note in found.notes:
            notify(note)
        return HandedOver(
            functools.cache(found.scenario), functools.cache(found.draws), found.notes
        )

    outlook = Outlook(values.round(), places, weeks.ends, weeks.total, weeks.by_county)
    return Round(outlook, remarks, tables, hand_over)


def require_forecast(scenario: Scenario) -> list[str]:
    """The filters and the handover both rest on the twin. Returns notes on what they leave out."""
    try:
        require_represented(scenario.model_copy(update={"interventions": ()}))
    except InputError as error:
        raise InputError(f"A forecast rests on the mean-field twin. {error}") from None
    measures = [
        f"interventions.{table.name or number} ({table.kind})"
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
