"""Observed cases, admissions and deaths, as new events by day and county."""

import datetime
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....abm.settings.reading import ObservedReading
from ....abm.settings.scenario import InputFile, Scenario, inputs_of
from ....base.errors import InputError, number_of
from ...reading.columns import Vocabulary
from ...reading.files import TableSource, table_file
from ...reading.source import Source
from ...reading.table import Table
from ..counties.places import locate, name_as_county
from ..parsing import source_of
from .accounts import Coverage, Ledger, coverage, note_outside, part_of
from .areas import UNASSIGNED, UNUSED, WHOLE
from .days import date_weeks, dates_of
from .editions import latest_edition
from .new_events import is_cumulative, missing_is_zero, new_events
from .reports import refuse_missing, reports
from .strata import added_up, with_parts
from .words import COLUMNS, MEASURES

NO_COUNTY = "(no county)"


@dataclass(frozen=True, eq=False)
class Observations:
    """Both tables have the columns date, county (missing for a total), measure, days and count.

    `count` is the new events in the real population in the `days` up to and including `date`.
    """

    counts: pd.DataFrame
    """To be summed over counties. Events of no one county stand under `NO_COUNTY`, and the
    counties that they are reported for have zeros."""
    by_county: pd.DataFrame
    """Without either of those, so that each row is true by itself."""
    file: InputFile
    notes: tuple[str, ...]  # what was assumed or left out
    reading: tuple[str, ...] = ()  # how the file was read


def read_observations(
    path: TableSource,
    scenario: Scenario,
    measure: str | None = None,
    until: datetime.date | None = None,
) -> Observations:
    """`measure` picks one, or names what the file holds where neither its columns nor name do.

    With `until`, the counts are as they stood on that day, and a correction is a negative count.
    """
    if measure not in (None, *MEASURES):
        raise InputError(f"The measure must be one of {', '.join(MEASURES)}, not '{measure}'.")
    counties = inputs_of(scenario).counties
    source = _source(path, scenario.reading.observed or ObservedReading())
    table = source.table(COLUMNS)
    found, places = reports(table, counties, measure, until)
    found = _with_aliases_joined(found[found.measure != ""], places)
    found = found.assign(county=places.county.to_numpy()[found.place])
    undated = found[found.date.isna() & (found.value != 0) & found.value.notna()]
    found = latest_edition(found[found.date.notna()], table)
    found = found.sort_values(["place", "date"], kind="stable", ignore_index=True)
    every = {str(name): rows for name, rows in found.groupby("measure") if len(_core(rows, places))}
    if not every or (measure and measure not in every):
        refuse_missing(table, measure, list(every))
    wanted = [measure] if measure else list(every)
    if empty := sorted(set(found.measure.unique()) - every.keys()):
        table.note(f"it has no {' or '.join(empty)} for the scenario.")
    strata: set[int] = set()
    every |= {name: with_parts(every[name], table, strata) for name in wanted}
    table.also_used |= strata
    table.note_unused(COLUMNS)
    series = {name: _core(rows, places) for name, rows in every.items()}
    active, ledger = set(found.place[found.value > 0].unique().tolist()), Ledger()
    kinds = {name: is_cumulative(name, series, table) for name in wanted}
    for name in wanted:
        _note_undated(undated[undated.measure == name], series[name], table)
    parts = [
        _events(every[name], places, cumulative, active, table, ledger, as_reported=bool(until))
        for name, cumulative in kinds.items()
    ]
    events = pd.concat(parts).sort_values(["measure", "date", "place"], ignore_index=True)
    codes = np.array([*counties.codes, NO_COUNTY, None], object)  # for the places -2 and -1
    counts = pd.DataFrame(
        {
            "date": events.date.astype("datetime64[ns]"),
            "county": pd.array(codes[events.place], "string"),
            "measure": events.measure.astype("string"),
            "days": events.days.astype(np.int64),
            "count": events["count"].astype(np.int64),
        }
    )
    notes = (*(f"{table.name}: {note}" for note in ledger.notes()), *source.notes)
    by_county = counts[events.is_own.to_numpy(bool)].reset_index(drop=True)
    return Observations(counts, by_county, source.file, notes, source.account())


def read_series(path: TableSource, scenario: Scenario, column: str) -> pd.DataFrame:
    """A long table's column that is no count, such as an index of travel: date, county and value.

    Only the rows of the scenario's counties are given, with their values as they are.
    """
    known = Vocabulary(
        {**{name: COLUMNS.names[name] for name in ("date", "county", "name", "state")}, column: ()}
    )
    counties, observed = inputs_of(scenario).counties, scenario.reading.observed
    dated = observed.model_dump(include={"date_order", "weeks"}) if observed else {}
    table = _source(path, ObservedReading(**dated)).table(known)
    table.recognise(known)
    date_weeks(table)
    name_as_county(table)
    table.require("date", "county", column)
    county = locate(table, "county", counties)
    table.keep(county >= 0)
    if len(table) == 0:
        raise InputError(f"{table.name}: no row is of the scenario's counties.")
    series = {
        "date": dates_of(table).astype("datetime64[ns]"),
        "county": np.array(counties.codes)[county[county >= 0]],
        "value": table.numbers(column, -np.inf, default=np.nan),
    }
    return pd.DataFrame(series)


def _source(path: TableSource, settings: ObservedReading) -> Source:
    return source_of(table_file(path, "observed"), "reading.observed", settings, [])


def _with_aliases_joined(found: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    """A state's second name stands in on the days that its first lacks."""
    alias_of = places.alias_of.to_numpy(float)[found.place]
    is_alias = ~np.isnan(alias_of)
    if not is_alias.any():
        return found
    joined = found.assign(place=np.where(is_alias, alias_of, found.place).astype(np.int64))
    days = [joined.place, joined.date, joined.measure]
    is_first_name = found.place == found.place.groupby(days).transform("min")
    return found.assign(place=joined.place.where(is_first_name, found.place))


def _core(rows: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    """The counties' rows, or else those of the scenario's total, with a number for each series."""
    rows = rows[rows.value.notna()]
    if not (is_core := rows.county >= 0).any():
        is_core = rows.county == WHOLE
        regions = set(places.region[rows.place[is_core].unique()])
        is_core &= "" in regions or regions >= set(places.region[places.county >= 0])
    rows = rows[is_core]
    if "part" in rows:
        return rows.assign(series=rows.groupby(["place", "part"]).ngroup())
    return rows.assign(series=rows.place).drop_duplicates(["place", "date"])


def _note_undated(undated: pd.DataFrame, core: pd.DataFrame, table: Table) -> None:
    """Of the places that are read: the counties with their areas, or else the total."""
    is_total = core.county.iloc[0] == WHOLE
    rows = undated[~undated.county.isin(UNUSED) & ((undated.county == WHOLE) == is_total)]
    if len(rows):
        table.note(
            f"left out {rows.value.sum():,.0f} {rows.measure.iloc[0]} without a date, in "
            f"{number_of(rows.row.nunique(), 'row')} from row {rows.row.min()}."
        )


def _events(
    rows: pd.DataFrame,
    places: pd.DataFrame,
    cumulative: bool,
    active: set[int],
    table: Table,
    ledger: Ledger,
    as_reported: bool,
) -> pd.DataFrame:
    """Of one measure. `place` becomes a county's number, -2 for none, or -1 for the total."""
    measure, core = rows.measure.iloc[0], _core(rows, places)
    if cumulative and (core.value < 0).any():
        row = core.row.iloc[int(core.value.argmin())]
        raise InputError(f"{table.name}, row {row}: a running total cannot be negative.")
    is_total = core.county.iloc[0] == WHOLE
    if not cumulative and "summed" in rows:
        rows = rows.assign(value=rows.summed.fillna(rows.value))
    if not cumulative and missing_is_zero(table):
        rows = rows.assign(value=rows.value.fillna(0))[
            rows.place.isin(rows.place[rows.value.notna()])
        ]
    is_apart = rows.county.isin(UNUSED)
    others, rows = rows[is_apart & rows.value.notna()], rows[~is_apart]
    if is_total:
        rows = _as_one_place(rows[rows.county == WHOLE], cumulative or missing_is_zero(table))
    given = rows.value.sum()
    rows = added_up(rows, cumulative)
    if cumulative:
        rows = _with_unassigned_closed(rows)
    else:
        lost = given - rows.value.sum()
        ledger.enter(
            lost,
            f"left out {part_of(lost, given, measure)} on days for which some part has no count. "
            f'If an empty cell means none, set {table.key}.missing = "zero".',
        )
    amounts = pd.concat(
        [_amounts(each, cumulative) for each in (rows, others) if len(each)] or [rows.value]
    )
    if is_total:
        note_outside(places.assign(amount=amounts), measure, ledger)
    else:
        cover = coverage(places, amounts, active, measure, ledger)
        for note in cover.notes:
            table.note(note)
        rows = rows[rows.place.isin(cover.counties.union(cover.areas))]
    if rows.empty:
        said = " ".join(note[0].upper() + note[1:] for note in ledger.notes()[:2])
        raise InputError(f"{table.name} has no {measure} for the scenario. {said}".strip())
    events = new_events(rows, cumulative, table, ledger, as_reported)[
        ["date", "place", "measure", "days", "count"]
    ]
    if events.empty:
        raise InputError(f"{table.name} needs running totals of {measure} on two dates or more.")
    events = (
        events.assign(place=-1, is_own=True) if is_total else _with_areas(events, cover, places)
    )
    own = events[events.is_own]
    where = "in total"
    if not is_total:
        where = f"in {(count := own.place.nunique()):,} {'county' if count == 1 else 'counties'}"
        if not events.is_own.all():
            where = f"in total, {own['count'].sum():,.0f} of them {where}"
    table.form.append(
        f"{measure} ({'cumulative' if cumulative else 'new'}): {events['count'].sum():,.0f} {where}"
        f", from {events.date.min():%Y-%m-%d} to {events.date.max():%Y-%m-%d}"
    )
    return events


def _as_one_place(rows: pd.DataFrame, may_lack: bool) -> pd.DataFrame:
    """The totals of several states become the parts of one."""
    if not may_lack:
        is_whole = rows.groupby("date").place.transform("nunique") == rows.place.nunique()
        rows = pd.concat([rows, rows[~is_whole].assign(value=np.nan)], ignore_index=True)
    rows = rows.assign(part=rows.groupby(["place", "part"]).ngroup(), place=rows.place.min())
    return rows.sort_values("date", kind="stable")


def _with_unassigned_closed(rows: pd.DataFrame) -> pd.DataFrame:
    """A running total of unassigned events is often listed only while it is above zero."""
    dates = np.unique(rows.date.to_numpy())
    series = rows[rows.county == UNASSIGNED].groupby("place")
    zeros = []
    for ends, step in ((series.head(1), -1), (series.tail(1), 1)):
        beside = np.searchsorted(dates, ends.date.to_numpy()) + step
        exists = (beside >= 0) & (beside < len(dates))
        if exists.any():
            zeros.append(ends[exists].assign(date=dates[beside[exists]], value=0.0))
    if not zeros:
        return rows
    return pd.concat([rows, *zeros]).sort_values(["place", "date"], ignore_index=True)


def _amounts(rows: pd.DataFrame, cumulative: bool) -> "pd.Series[float]":
    if cumulative:
        rows = rows[rows.date == rows.groupby("place").date.transform("max")]
    return rows.groupby("place").value.sum()


def _with_areas(events: pd.DataFrame, cover: Coverage, places: pd.DataFrame) -> pd.DataFrame:
    """A county that an area reports for gets a zero on each of that area's days."""
    is_own = events.place.isin(cover.counties)
    parts = [events.assign(place=events.place.where(is_own, -2), is_own=is_own)]
    areas = events[~is_own]
    spans = areas.groupby("place").days.sum().sort_values(ascending=False, kind="stable")
    for region, counties in places.loc[cover.covered].groupby("region"):
        near = spans.index[places.region[spans.index].isin([region, ""]).to_numpy()]
        days = areas[areas.place.isin(near[:1])].assign(count=0, is_own=False)
        parts += [days.assign(place=county) for county in counties.index if len(days)]
    return pd.concat(parts)
