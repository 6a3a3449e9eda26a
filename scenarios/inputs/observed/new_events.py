"""Whether reported numbers are running totals, and the new events and days that they stand for."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ....abm.settings.reading import ObservedReading
from ....base.errors import InputError, number_of
from ....base.kernels import Floats
from ...reading.columns import simplified
from ...reading.table import Table
from .accounts import Ledger, part_of
from .words import named_kind

_FEW = 10  # events
_DIP_REPORTS = 7
_LONGEST_RISE = 120  # days for which daily counts might grow with hardly a fall


def is_cumulative(measure: str, series: Mapping[str, pd.DataFrame], table: Table) -> bool:
    """By the column's name, the scenario's key, its numbers, other measures, or the file's name.

    Each of `series` has the rows of one measure, in order of date within each `series` number.
    """
    assert isinstance(table.settings, ObservedReading)
    rows, key = series[measure], table.settings.cumulative
    kinds = {name: named_kind(each.heading.iloc[0]) for name, each in series.items()}
    unnamed = [name for name, kind in kinds.items() if kind is None]
    looks, kind = _looks_cumulative(rows), kinds[measure]
    has_fallen = (rows.groupby("series").value.diff() < 0).any()
    if kind == "total" and key is False and (has_fallen or not unnamed):
        return False
    if kind == "total" and isinstance(key, tuple):
        return measure in key or not has_fallen
    said = measure in key if isinstance(key, tuple) else key
    if kind == "new" or (kind and looks is not False):
        if said == (kind == "new"):
            table.note(
                f"{rows.heading.iloc[0]} holds {_words(kind != 'new')}, as its name says. "
                f"{table.key}.cumulative does not apply to it."
            )
        return kind != "new"
    # With several columns in doubt, one word for all could mend one and spoil another.
    several = len([name for name in kinds if kinds[name] in (None, "total")]) > 1
    advice = f"{table.key}.cumulative to true or false"
    if several:
        advice += f', or to a list of the measures that are running totals, such as ["{measure}"]'
    if said is not None:
        if looks == (not said) and not kind:
            table.note(
                f"the {measure} are read as {_words(said)}, but look like {_words(not said)}. If "
                f"that is wrong, set {advice}."
            )
        return said
    if looks is None and kind is None:
        others = {_looks_cumulative(series[name]) for name in unnamed} - {None}
        if len(others) == 1 and (True in others or has_fallen):
            looks = others.pop()
        elif not rows.value.any():
            return False
        elif "cumul" in table.name.lower():
            looks = True
    if looks is None or kind:
        raise InputError(
            f"{table.name}: its {measure} could be running totals or each day's new ones. Set "
            f"{advice}."
        )
    table.note(
        f"the {measure} look like {_words(looks)}, and are read so. If that is wrong, set {advice}."
    )
    return looks


def _words(cumulative: bool) -> str:
    return "running totals" if cumulative else "new events"


def _looks_cumulative(reports: pd.DataFrame) -> bool | None:
    """None where the numbers cannot tell: daily counts also rise while an epidemic grows."""
    if (reports.value < 0).any():
        return False
    series = reports.groupby("series").value
    steps = series.diff().dropna()
    rises, falls = steps[steps > 0], -steps[steps < 0]
    changes = len(rises) + len(falls)
    if len(falls) >= max(2, changes / 4) and falls.sum() >= 0.4 * rises.sum():
        return False
    if changes < 20 or len(falls) > changes / 8 or falls.sum() > 0.2 * rises.sum():
        return None
    first, span = reports.date.min(), reports.date.max() - reports.date.min()
    is_soaring = steps[reports.date > first + 0.75 * span].sum() > steps.sum() / 2
    if not is_soaring or span.days > _LONGEST_RISE:
        return True
    # Even then, daily counts fall now and then while they are small.
    small = steps[series.shift().between(3, 50) & (steps != 0)]
    return True if len(small) >= 25 and (small < 0).mean() <= 0.05 else None


def new_events(
    reports: pd.DataFrame, cumulative: bool, table: Table, ledger: Ledger, as_reported: bool = False
) -> pd.DataFrame:
    """`reports` are of one measure, sorted by place and date. Adds `days` and `count`."""
    if cumulative:
        reports = _without_dips(reports, table)
    place = reports.place
    totals = reports.value if cumulative else reports.value.groupby(place).cumsum()
    if not as_reported:
        totals = _never_falling(totals, reports, table)
    count = totals.groupby(place).diff().fillna(totals)
    gaps = reports.date.groupby(place).diff().dt.days
    events = reports.assign(count=count, days=gaps)
    return _from_totals(events, table, ledger) if cumulative else _from_days(events, table)


def _never_falling(
    totals: "pd.Series[float]", reports: pd.DataFrame, table: Table
) -> "pd.Series[float]":
    """A correction takes back the latest events, so that the series ends at its reported total."""
    place = reports.place
    if len(falls := (steps := totals.groupby(place).diff().fillna(totals))[steps < 0]):
        largest = reports.loc[falls.index].iloc[int(falls.argmin())]
        table.note(
            f"{len(falls):,} downward corrections take {-falls.sum():,.0f} {largest.measure} back "
            f"from the days before them. The largest is {-falls.min():,.0f}, in row "
            f"{largest.row} on {largest.date:%Y-%m-%d}."
        )
    return totals[::-1].groupby(place[::-1]).cummin()[::-1].clip(lower=0)


def _from_totals(events: pd.DataFrame, table: Table, ledger: Ledger) -> pd.DataFrame:
    measure, first, is_first = events.measure.iloc[0], events.date.min(), events.days.isna()
    if gaps := int((events.days > 1).sum()):
        table.note(f"{measure} that follow a gap cover all its days: {number_of(gaps, 'count')}.")
    unknown = is_first & (events["count"] > 0)
    if events["count"][events.date == first].sum() <= _FEW:
        unknown &= events.date == first  # the file starts with the epidemic, and counties join it
    lost = events["count"][unknown].sum()
    ledger.enter(
        lost,
        f"left out {part_of(lost, events['count'].sum(), measure)} that the series start with, "
        "since their days are unknown.",
    )
    return events.assign(days=events.days.fillna((events.date - first).dt.days + 1))[~unknown]


def _from_days(events: pd.DataFrame, table: Table) -> pd.DataFrame:
    assert isinstance(table.settings, ObservedReading)
    measure, gaps, missing = events.measure.iloc[0], events.days.dropna(), table.settings.missing
    heading = simplified(table.heading("date")) if "date" in table else ""
    step, key = 7 if _is_weekly(events, heading) else 1, f"{table.key}.missing"
    if step == 1 and len(gaps) > 1 and gaps.min() > 7 and missing in (None, "unknown"):
        raise InputError(
            f"{table.name}: the dates are {gaps.min():.0f} days or more apart, and it is not clear "
            f"which days a count of {measure} covers. Give counts by day or week, or running "
            f'totals. If each holds all since the one before, set {key} = "spread".'
        )
    days = pd.Series(float(step), events.index)
    if missing == "spread":
        days = _filled(events.days, events).groupby(events.place).bfill().fillna(step)
    elif missing is None and step == 1:
        days = _days_by_schedule(events)
    if longer := int((days > step).sum()):
        doubt = "" if missing else f' If each is of one day, set {key} = "unknown".'
        table.note(
            f"{measure} that follow days without a report are taken to hold those days too: "
            f"{number_of(longer, 'count')}.{doubt}"
        )
    if missing == "zero":
        events = _with_zeros(events, step).assign(days=step)
    else:
        if unknown := int((events.days - days).sum()):
            table.note(
                f"{unknown:,} days have no count of {measure}, and are unknown, not zero. If the "
                f'file leaves out its zeros, set {key} = "zero", or "spread" if the next count '
                "holds those days."
            )
        events = events.assign(days=days)
    if step == 1:
        return events
    starts = bool(re.search("start|begin|commenc|weekof", heading))
    table.note(
        f"the dates are a week apart, so each count of {measure} is taken as that of the week "
        f"that {'starts' if starts else 'ends'} on its date."
    )
    return events.assign(date=events.date + pd.Timedelta(days=6 * starts))


def _days_by_schedule(events: pd.DataFrame) -> "pd.Series[float]":
    """The days that each count covers, where a place reports only on some days of the week.

    A schedule's gaps recur within two weeks. While it lasts, a holiday's gap is covered too.
    """
    gaps, place, date = events.days, events.place, events.date
    is_short, one_day = gaps.between(2, 7), pd.Series(1.0, events.index)
    if not is_short.any():
        return one_day
    recurs = np.any([_weeks_away(gaps, events, weeks) == gaps for weeks in (-2, -1, 1, 2)], axis=0)
    is_regular = is_short & (recurs | (gaps == 7))
    if is_regular.sum() < (gaps > 1).sum() / 2 or not _hold_their_gaps(events, is_regular):
        return one_day
    regular, margin = date.where(is_regular).groupby(place), pd.Timedelta(days=8)
    lasts = date.between(regular.transform("min") - margin, regular.transform("max") + margin)
    return _filled(gaps.where(gaps <= 7), events).clip(upper=gaps).where(lasts).fillna(1)


def _hold_their_gaps(events: pd.DataFrame, is_chosen: "pd.Series[bool]") -> bool:
    """False if these counts are hardly above those of single days beside them."""
    daily = events["count"].where(events.days == 1).groupby(events.place)
    beside = pd.concat([daily.shift(away) for away in (-2, -1, 1, 2)], axis=1).mean(axis=1)
    rows = events.assign(usual=beside)[is_chosen & beside.notna()]
    if len(rows) < is_chosen.sum() / 2:  # as in weekly reports, which have no single days
        return bool(is_chosen.sum() >= 2)
    # Weekends are quiet, so a quarter of what the gaps would add is enough, if it is not chance.
    excess, expected = (rows["count"] - rows.usual).sum(), ((rows.days - 1) * rows.usual).sum()
    return bool(excess > max(expected / 4, 2 * np.sqrt(rows["count"].abs().sum())))


def _weeks_away(values: "pd.Series[float]", events: pd.DataFrame, weeks: int) -> "pd.Series[float]":
    """For each report, the value of its place so many weeks later."""
    by_day = values.set_axis(pd.MultiIndex.from_arrays([events.place, events.date]))
    later = pd.MultiIndex.from_arrays([events.place, events.date + pd.Timedelta(weeks=weeks)])
    return by_day.reindex(later).set_axis(events.index)


def _filled(gaps: "pd.Series[float]", events: pd.DataFrame) -> "pd.Series[float]":
    """A report whose days are not known, such as the first, is like the one a week away."""
    return gaps.fillna(_weeks_away(gaps, events, 1)).fillna(_weeks_away(gaps, events, -1))


def missing_is_zero(table: Table) -> bool:
    assert isinstance(table.settings, ObservedReading)
    return table.settings.missing == "zero"


def _is_weekly(events: pd.DataFrame, heading: str) -> bool:
    gaps = events.days.dropna()
    is_named = "week" in heading or "weekly" in simplified(events.heading.iloc[0])
    return bool((gaps % 7 == 0).all() and (is_named or (len(gaps) > 1 and gaps.min() == 7)))


def _with_zeros(events: pd.DataFrame, step: int) -> pd.DataFrame:
    """Every place that reports at all gets a count for every date, from the first to the last."""
    dates = pd.date_range(events.date.min(), events.date.max(), freq=f"{step}D")
    dates = dates.union(pd.DatetimeIndex(events.date.unique()))
    every = pd.MultiIndex.from_product([events.place.unique(), dates], names=["place", "date"])
    counts = events.set_index(["place", "date"])["count"].reindex(every, fill_value=0)
    return counts.reset_index().assign(measure=events.measure.iloc[0])


def _without_dips(reports: pd.DataFrame, table: Table) -> pd.DataFrame:
    """A total that halves and is soon back was a failed report, and must not undo all before it."""
    series = reports.groupby("place").value
    before = series.cummax()
    soon: Floats = np.fmax.reduce([series.shift(-ahead) for ahead in range(1, _DIP_REPORTS + 1)])
    dips = (reports.value < before / 2) & (before >= _FEW) & (soon >= before)
    if dips.any():
        table.note(
            f"left out {dips.sum():,} totals of {reports.measure.iloc[0]} that fall by over half "
            f"and come back, first in row {reports.row[dips].iloc[0]}."
        )
    return reports[~dips]
