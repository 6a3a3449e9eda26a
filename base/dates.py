"""Dates as people type them."""

import datetime
import re
from collections.abc import Sequence

_ZONE = r"(?:Z|UTC|GMT|[ECMP][SD]T)? ?(?:[+-]\d\d(?::?\d\d)?)?"
_TIME = rf"(?:,?[T ]+\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?{_ZONE})?"
_NUMERIC = re.compile(  # R puts an X before a column's name
    rf"X?(\d{{4}}|\d\d?)[-/._] ?(\d\d?)[-/._] ?(\d{{4}}|\d\d?)\.?{_TIME}", re.IGNORECASE
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,10})"
_GAP, _YEAR = r"(?: de | of |[-/., ]*)", r"(?P<year>\d{4}|(?<!\d)\d\d)"
_WORDED = [
    re.compile(_WEEKDAY + _GAP.join(parts) + _TIME, re.IGNORECASE)
    for parts in ((_DAY, _MONTH, _YEAR), (_MONTH, _DAY, _YEAR), (r"(?P<year>\d{4})", _MONTH, _DAY))
]
_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)


class AmbiguousDateError(ValueError):
    """Day and month could be either way round."""


def is_date(text: str) -> bool:
    return any(date_in(text, order) for order in ("dmy", "mdy"))


def date_in(text: str, order: str) -> datetime.date | None:
    """`order`, such as "dmy", counts only where the text does not show its own."""
    text = " ".join(text.split())
    if found := _NUMERIC.fullmatch(text) or _COMPACT.fullmatch(text):
        parts = dict(zip("ymd" if len(found[1]) == 4 else order, found.groups(), strict=True))
        return _date(parts["y"], int(parts["m"]), parts["d"])
    for pattern in _WORDED:
        if found := pattern.fullmatch(text):
            for names in _MONTH_NAMES:
                for month, name in enumerate(names.split(), 1):
                    if name.startswith(found["month"].lower()):
                        return _date(found["year"], month, found["day"])
    return None


def dates_in(texts: Sequence[str], order: str | None = None) -> list[datetime.date | None]:
    """All in one order: the one given, or the one in which the most are dates."""
    if order:
        return [date_in(text, order) for text in texts]
    first, second, year_first = (dates_in(texts, each) for each in ("dmy", "mdy", "ymd"))
    best = min(first, second, key=lambda dates: dates.count(None))
    if None not in year_first and _span(year_first) * 30 < _span(best):
        return year_first  # 20-03-14 and 20-03-15 are a day apart, not a year
    if first.count(None) == second.count(None):
        for text, one, other in zip(texts, first, second, strict=True):
            if one != other:
                raise AmbiguousDateError(
                    f"'{text}' could be {one} or {other}"
                    if one and other
                    else f"'{text}' has its day and month in another order than other dates"
                )
    return best


def week_end(year: int, week: int, calendar: str) -> datetime.date | None:
    """The Sunday of an "iso" week, or the Saturday of an "mmwr" one. None if the year lacks it.

    In both calendars, a week belongs to the year that has four of its days or more.
    """
    if not 1700 <= year <= 2200:
        return None
    fourth = datetime.date(year, 1, 4)
    last_weekday = 6 if calendar == "iso" else 5
    end = fourth + datetime.timedelta((last_weekday - fourth.weekday()) % 7 + 7 * (week - 1))
    return end if (end - datetime.timedelta(3)).year == year else None


def _span(dates: Sequence[datetime.date | None]) -> int:
    days = [date.toordinal() for date in dates if date] or [0]
    return max(days) - min(days)


def _date(year: str, month: int, day: str) -> datetime.date | None:
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        date = datetime.date(century + int(year), month, int(day))
    except ValueError:
        return None
    return date if len(year) > 1 and 1700 <= date.year <= 2200 else None
