"""The dates of a table's rows or columns, which may be numbered weeks."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ....abm.settings.reading import DatedReading
from ....base.dates import AmbiguousDateError, dates_in, week_end
from ....base.errors import InputError
from ....base.kernels import Flags
from ...reading.columns import candidates, simplified
from ...reading.numbers import is_missing
from ...reading.table import Table
from ..counties.places import as_digits

# Patterns for simplified names.
_CALENDAR = "((current)?mmwr|cdc|epi(demiologic(al)?)?|iso|calendar|report(ing)?|melde)?"
WEEK = rf"{_CALENDAR}(year)?(week|wk|woche|semana)(number|num|no|ofyear)?"
YEAR = rf"{_CALENDAR}(year|yr|jahr|ano)"

_MARKED_WEEK = re.compile(r"(\d{4})[-_/ ]?(?:W|EW|week ?)(\d\d?)", re.IGNORECASE)
_BARE_WEEK = re.compile(r"((?:19|20)\d\d)(?:[-_/ ]|(?=\d\d))(\d\d?)(?:\.0+)?")
_ISO_NOTATION = re.compile(r"\d{4}(-?W|-)\d\d")
_LAST_DAYS = {"mmwr": "Saturday", "iso": "Sunday"}
# Dates that programs write as numbers: their pattern, origin, units in a day, and name.
_SERIALS = (
    (r"[2-6]\d{4}(?:\.0+)?", "1899-12-30", 1, "Excel's days since 1900"),
    (r"1\d{12}(?:\.0+)?", "1970-01-01", 86_400_000, "milliseconds since 1970, in UTC"),
)


def is_week(text: str) -> bool:
    return bool(_MARKED_WEEK.fullmatch(text))


def date_weeks(table: Table) -> None:
    """Puts the last day of each numbered week in its place, in a column or in the header.

    This comes before any row is dropped, since a single week 53 may show the calendar.
    """
    numbered = candidates([WEEK], table.spare())
    place = table.places.get("date", numbered[0] if numbered else None)
    if place is None:
        ends = _week_ends([name for name in table.header if is_week(name)], "", table)
        table.header = [ends.get(name, name) for name in table.header]
        return
    table.require_values([place])
    cells, heading, year = table.cells[place], table.header[place], place
    says_week = "week" in simplified(heading) or re.fullmatch(WEEK, simplified(heading))
    cells = as_digits(cells) if says_week else cells
    years = candidates([YEAR], table.spare())
    if says_week and years and (numbers := _week_numbers(cells)) is not None:
        year = max(years, key=lambda at: _fit(table.header[at], heading))
        table.require_values([year])
        cells = (as_digits(table.cells[year]) + " week " + numbers).where(~is_missing(numbers), "")
        heading = f"{table.header[year]} and {heading}"
    texts = cells.unique().tolist()
    # 2020-10 is a month, unless its heading says otherwise.
    weeks = [text for text in texts if is_week(text) or (says_week and _BARE_WEEK.fullmatch(text))]
    if len(weeks) >= len(texts) / 2 and (ends := _week_ends(weeks, heading, table)):
        table.also_used.add(year)
        table.places["date"] = place
        if "week" not in simplified(heading):  # the heading tells that a count is of seven days
            table.header[place] += " (weeks)"
        table["date"] = cells.map(dict(zip(texts, texts, strict=True)) | ends).astype(cells.dtype)


def _fit(year: str, week: str) -> tuple[bool, int]:
    """Of several columns of years, "ISO year" suits "ISO week" best, and plain "year" least."""
    return simplified(year)[:3] == simplified(week)[:3], len(year)


def _week_numbers(cells: "pd.Series[str]") -> "pd.Series[str] | None":
    numbers = cells.str.replace(r"^[Ww](?:eek)? ?", "", regex=True)
    return numbers if numbers.str.fullmatch(r"\d\d?").mean() > 0.5 else None


def _week_ends(weeks: list[str], heading: str, table: Table) -> dict[str, str]:
    """In the calendar that the key gives, or a week 53, or the heading, or ISO's own notation."""
    assert isinstance(table.settings, DatedReading)
    if not weeks:
        return {}
    ends: dict[str, dict[str, str]] = {calendar: {} for calendar in _LAST_DAYS}
    for week in weeks:
        parts = _MARKED_WEEK.fullmatch(week) or _BARE_WEEK.fullmatch(week)
        assert parts
        for calendar, known in ends.items():
            if end := week_end(int(parts[1]), int(parts[2]), calendar):
                known[week] = str(end)
    key, words = f"{table.key}.weeks", simplified(heading)
    if table.settings.weeks:
        calendar = table.settings.weeks
    elif len(ends["mmwr"]) != len(ends["iso"]):
        calendar = max(ends, key=lambda each: len(ends[each]))
    elif re.search("mmwr|cdc|epi(year)?w", words):
        calendar = "mmwr"
    elif re.search("iso|woche", words) or all(map(_ISO_NOTATION.fullmatch, weeks)):
        calendar = "iso"
    else:
        raise InputError(
            f"{table.name}: weeks such as '{weeks[0]}' could be the CDC's MMWR weeks, which end on "
            f'Saturdays, or ISO weeks, which end on Sundays. Set {key} to "mmwr" or "iso".'
        )
    if lacking := [week for week in weeks if week not in ends[calendar]]:
        raise InputError(f"{table.name}: there is no {calendar.upper()} week '{lacking[0]}'.")
    other = "iso" if calendar == "mmwr" else "mmwr"
    is_open = not table.settings.weeks and len(ends[other]) == len(weeks)
    advice = f' If they end on {_LAST_DAYS[other]}s, set {key} = "{other}".' if is_open else ""
    table.note(
        f"the dates are read as {calendar.upper()} weeks, each of which ends on a "
        f"{_LAST_DAYS[calendar]}.{advice}"
    )
    return ends[calendar]


def dates_of(table: Table, needed: Flags | bool = True) -> NDArray[np.datetime64]:
    """Rows that are not `needed` may lack one."""
    table.refuse("date", (table["date"] == "").to_numpy(bool) & needed, "must not be empty")
    numbers, texts = pd.factorize(table["date"])
    dates = as_dates(list(texts), table)[numbers]
    table.refuse("date", np.isnat(dates) & needed, "must be a date, written like the others")
    return dates


def are_undated(table: Table) -> Flags:
    cells = table["date"]
    return is_missing(cells) | cells.str.fullmatch("unknown|missing", case=False).to_numpy(bool)


def as_dates(texts: list[str], table: Table) -> NDArray[np.datetime64]:
    assert isinstance(table.settings, DatedReading)
    with_digits = [text for text in texts if re.search(r"\d", text)]
    for pattern, origin, units, name in _SERIALS:
        if with_digits and all(re.fullmatch(pattern, text) for text in with_digits):
            table.note(f"the dates are numbers, and are read as {name}.")
            days = {text: int(float(text)) // units for text in with_digits}
            since = np.array([days.get(text) for text in texts], "timedelta64[D]")
            return np.asarray(np.datetime64(origin) + since)
    try:
        dates = dates_in(texts, table.settings.date_order)
    except AmbiguousDateError as error:
        raise InputError(
            f'{table.name}: the date {error}. Set {table.key}.date_order to "dmy" or "mdy".'
        ) from None
    if dates[-1] and texts[-1] != str(dates[-1]):
        table.form.append(f"dates such as '{texts[-1]}', read as {dates[-1]}")
    return np.array(dates, "datetime64[D]")
