"""Users' files and DataFrames as the reports of each series, as they stood on a day."""

import datetime
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...abm.behavior.alarm import WEEK
from ...abm.settings.scenario import InputFile, Scenario, inputs_of
from ...base.errors import InputError
from ...base.kernels import Floats, Ints
from ...scenarios.inputs.observed.counts import read_observations
from ...scenarios.inputs.observed.editions import LATEST_EDITION
from ...scenarios.inputs.observed.words import MEASURES

TOTAL = -1  # in place of a county's number: the scenario's total, or events of no one county
_ORDINAL_OF_1970 = datetime.date(1970, 1, 1).toordinal()
_PLAIN_COLUMNS = {f"new_{measure}": measure for measure in MEASURES}


class Reports(NamedTuple):
    """Each is of the `days` up to and including its `last`, an ordinal day."""

    last: Ints
    days: Ints
    counts: Floats
    county: Ints

    def chosen(self, rows: Ints) -> "Reports":
        return Reports(*(column[rows] for column in self))


class Series(NamedTuple):
    to_sum: Reports
    by_county: Reports  # each of which is true by itself


def read_sources(
    sources: Sequence[InputFile | pd.DataFrame],
    scenario: Scenario,
    measure: str | None,
    until: datetime.date,
) -> tuple[dict[str, Series], list[str]]:
    """By measure, with the notes on how they were read."""
    found: dict[str, Series] = {}
    homes: dict[str, str] = {}
    notes: list[str] = []
    for number, source in enumerate(sources):
        name = source.name if isinstance(source, InputFile) else f"DataFrame {number + 1}"
        own = None
        if isinstance(source, pd.DataFrame) and not (measure or scenario.reading.observed):
            own = _plain(source, until)
        if own is None:
            read = read_observations(source, scenario, measure, until)
            notes += read.notes
            own = {
                str(each): Series(
                    _reports(rows, scenario),
                    _reports(read.by_county[read.by_county.measure == each], scenario),
                )
                for each, rows in read.counts.groupby("measure")
            }
        for each in own.keys() & found.keys():
            raise InputError(f"{homes[each]} and {name} both hold {each}. Give one of them.")
        found, homes = found | own, homes | dict.fromkeys(own, name)
    return found, notes


def has_editions(notes: Sequence[str]) -> bool:
    """By the notes of `read_sources`."""
    return any(LATEST_EDITION in note for note in notes)


def _reports(rows: pd.DataFrame, scenario: Scenario) -> Reports:
    county = rows.county.astype(object).map(inputs_of(scenario).counties.numbers).fillna(TOTAL)
    columns = rows.days.to_numpy(), rows["count"].to_numpy(float), county.to_numpy(np.int64)
    return Reports(_ordinals(rows.date), *columns)


def _ordinals(dates: "pd.Series[pd.Timestamp]") -> Ints:
    return np.asarray(dates.to_numpy("datetime64[D]").astype(np.int64) + _ORDINAL_OF_1970)


def _plain(frame: pd.DataFrame, until: datetime.date) -> dict[str, Series] | None:
    """A frame that leaves no doubt, a hundred times faster than the general reader. Else None."""
    names = [name for name in frame.columns if name != "date"]
    if len(names) != frame.shape[1] - 1 or not names or not frame.columns.is_unique:
        return None
    if frame.index.name or frame.index.dtype.kind != "i" or set(names) - _PLAIN_COLUMNS.keys():
        return None
    dates = frame["date"]
    if not pd.api.types.is_datetime64_dtype(dates):
        dates = pd.to_datetime(dates.astype(str), format="%Y-%m-%d", errors="coerce")
    if dates.hasnans or any(frame[name].dtype.kind not in "iuf" for name in names):
        return None
    last, found = _ordinals(dates), {}
    if (np.diff(last) <= 0).any():
        return None
    for name in names:
        counts = frame[name].to_numpy(float, na_value=np.nan)
        known = ~np.isnan(counts) & (last <= until.toordinal())
        if not known.any():
            continue
        counts, gaps = counts[known], np.diff(last[known])
        is_sound = (abs(counts) <= 1e10).all() and not (counts % 1).any() and -999 not in counts
        if not is_sound or len(gaps) < 2:
            return None
        is_weekly = gaps.min() == WEEK and not (gaps % WEEK).any()
        if not is_weekly and gaps.max() > 1:  # what a count after a gap covers is in doubt
            return None
        days = np.full(len(counts), WEEK if is_weekly else 1)
        total = Reports(last[known], days, counts, np.full(len(counts), TOTAL))
        found[_PLAIN_COLUMNS[name]] = Series(total, total)
    return found or None
