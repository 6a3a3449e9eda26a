"""What an intervention's keys come to on each day, and in each county."""

import datetime
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.arrays import ratio
from ...base.kernels import Flags, Floats, Ints
from .fields import day_number, moment_in
from .interventions import AMOUNTS, WEEKDAYS, AnyIntervention, days_of, series_in
from .scenario import Scenario, Series, inputs_of, scenario_of

Part = tuple[Any, Flags]  # a table with plain numbers, and its counties


def series_name(table: AnyIntervention, key: str) -> str:
    """All that the reading of a file depends on."""
    return table.model_dump_json(include={"kind", key, "reading", "dose"})


class Schedule:
    """Counties for which the series differ are separate places, each with a table of its own."""

    def __init__(self, scenario: Scenario, table: AnyIntervention) -> None:
        counties, self._first = inputs_of(scenario).counties, scenario.start.toordinal()
        self.table, self.counties = table, counties.flags(table.counties)
        self._series = {key: _series(scenario, table, key) for key in series_in(table)}
        self.days = days_of(table, scenario.start)
        if "doses" in self._series and table.start is None and self.days:
            earliest = int(self._series["doses"].dates[0]) - self._first
            self.days = range(min(earliest, 0), self.days.stop)
        areas = {key: each.area for key, each in self._series.items() if each.area is not None}
        listed = np.array([self.counties - 1, *areas.values()]).T
        kinds, place = np.unique(listed, axis=0, return_inverse=True)
        known = np.flatnonzero((kinds >= 0).all(axis=1))
        self.places: Flags = place.ravel() == known[:, None]
        self._area = dict(zip(areas, kinds[known, 1:].T, strict=True))
        self._people = self.places @ counties.population.astype(float)
        self._everyone = counties.population[self.counties].sum()
        self._codes = np.array(counties.codes, object)

    def is_working_day(self, days: Ints) -> Flags:
        weekdays = [WEEKDAYS.index(name) for name in self.table.weekdays or WEEKDAYS]
        return np.isin((days + self._first - 1) % 7, weekdays)

    def values(self, key: str, days: Ints) -> Floats:
        """By day and place, and NaN before a series begins. An amount is the place's own part."""
        series, whole = self._series.get(key), np.full(len(self.places), self._everyone)
        if series is None:
            values = np.full((len(days), len(whole)), getattr(self.table, key), float)
        else:
            row = np.searchsorted(series.dates, days + self._first, "right") - 1
            area = self._area.get(key, np.zeros(len(whole), np.int64))
            values = np.where(row[:, None] < 0, np.nan, series.values[row][:, area])
            whole = whole if series.people is None else series.people[area]
        return values * ratio(self._people, whole) if key in AMOUNTS else values

    def totals(self, key: str, days: range) -> Floats:
        """An amount over those of these days on which the table holds, by place."""
        held = np.arange(max(days.start, self.days.start), min(days.stop, self.days.stop))
        return np.asarray(np.nansum(self.values(key, held[self.is_working_day(held)]), axis=0))

    def changes(self, stop: int) -> set[int]:
        """The days on which `parts` may differ from the day before's."""
        dated = {int(date) - self._first for each in self._series.values() for date in each.dates}
        if not self.table.weekdays:
            return dated
        return dated | set(range(max(self.days.start, 0), min(self.days.stop, stop)))

    def parts(self, day: int, where: Flags) -> list[Part]:
        if not self._series:
            return [(self.table, where)] if where.any() else []
        amounts = (key for key in AMOUNTS if getattr(self.table, key, None) is not None)
        values = {key: self.values(key, np.array([day]))[0] for key in {*self._series, *amounts}}
        has_begun, found = ~np.isnan(list(values.values())).any(axis=0), []
        for place in np.flatnonzero(has_begun & (self.places & where).any(axis=1)):
            keys: dict[str, Any] = {key: float(each[place]) for key, each in values.items()}
            if "max_contacts" in keys:
                keys["max_contacts"] = round(keys["max_contacts"])
            if self._area:
                keys["counties"] = tuple(self._codes[self.places[place]])
            found.append((self.table.model_copy(update=keys), self.places[place] & where))
        return found


def schedules(scenario: Scenario) -> list[Schedule]:
    return [Schedule(scenario, table) for table in scenario.interventions]


def _series(scenario: Scenario, table: AnyIntervention, key: str) -> Series:
    if isinstance(given := getattr(table, key), str):
        return inputs_of(scenario).series[series_name(table, key)]
    by_day = {day_number(moment_in(text), scenario.start): each for text, each in given.items()}
    days, values = np.array(sorted(by_day.items())).T
    return Series(days.astype(np.int64) + scenario.start.toordinal(), values[:, None])


def with_dates(table: AnyIntervention, first_day: datetime.date) -> AnyIntervention:
    """Its series by date, so that they stay where they are if the first day moves."""

    def date(text: str) -> str:
        return str(first_day + datetime.timedelta(day_number(moment_in(text), first_day)))

    inline = (key for key in series_in(table) if isinstance(getattr(table, key), dict))
    dated = {key: {date(at): each for at, each in getattr(table, key).items()} for key in inline}
    return table.model_copy(update=dated)


def series_files(tables: tuple[AnyIntervention, ...]) -> dict[str, str]:
    """The path under each dotted key that has one."""
    return {
        f"interventions.{number}.{key}": getattr(table, key)
        for number, table in enumerate(tables)
        for key in series_in(table)
        if isinstance(getattr(table, key), str)
    }


def with_tables(scenario: Scenario, tables: tuple[AnyIntervention, ...]) -> Scenario:
    """With some of its interventions, whose files go by their new numbers."""
    inputs, before = inputs_of(scenario), series_files(scenario.interventions)
    by_path = {path: inputs.files[key] for key, path in before.items()}
    files = {key: file for key, file in inputs.files.items() if key not in before}
    files |= {key: by_path[path] for key, path in series_files(tables).items()}
    changed = scenario.model_copy(update={"interventions": tables})
    return scenario_of(changed, replace(inputs, files=files))
