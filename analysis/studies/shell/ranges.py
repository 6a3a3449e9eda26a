"""The values that a user lets a key take: numbers or dates between two ends, or choices.

Inside, each value goes by a number: a date by its ordinal, and a choice by its position.
"""

import contextlib
import datetime
import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ....base.errors import InputError, first_few
from ....base.kernels import Floats
from ....scenarios.overrides import plain
from ....scenarios.running.draws import as_toml

Values = dict[str, float]

FIRST_CASES = "disease.initial_infected"
# These say how a scenario is simulated, and nothing about the epidemic.
_FIXED = ("name", "seed", "days", "format", "population.scale", "trace", "output")
_SCALES = ("log", "linear")
_MOST_CHOICES = 10_000
_FORMS = "two numbers or dates with the lower first, as in (1.5, 3.5), or a list of choices"


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    whole: bool
    log: bool = False
    dates: bool = False
    choices: tuple[Any, ...] = ()

    @property
    def is_of_numbers(self) -> bool:
        return not (self.dates or self.choices)

    @property
    def is_ordered(self) -> bool:
        """Whether neighbouring values are alike."""
        return not self.choices or _have_order(self.choices)

    @property
    def size(self) -> float:
        """How many values it has."""
        return self.high - self.low + 1 if self.whole else math.inf

    @property
    def text(self) -> str:
        if self.choices:
            return first_few([self.shown(place) for place in range(len(self.choices))], 8)
        ends = f"{self.shown(self.low)} to {self.shown(self.high)}"
        return f"{ends}, logarithmic" if self.log else ends

    def at(self, place: Floats) -> Floats:
        """The prior's quantiles. Each whole number has the half on either side of it."""
        low, high = self._ends
        value = low + place * (high - low)
        value = np.exp(value) if self.log else value
        return np.asarray((value.round() if self.whole else value).clip(self.low, self.high))

    def place_of(self, number: Floats) -> Floats:
        low, high = self._ends
        return np.asarray(((np.log(number) if self.log else number) - low) / (high - low))

    def typed(self, number: float) -> float:
        return int(number) if self.whole else float(number)

    def value(self, number: float) -> Any:
        """As a scenario takes it."""
        if self.choices:
            return self.choices[int(number)]
        return datetime.date.fromordinal(int(number)) if self.dates else self.typed(number)

    def shown(self, number: float) -> str:
        return cell_text(self.value(number))

    def number(self, cell: Any) -> float:
        """From a cell of a `column`, or from what is `shown`."""
        if self.choices:
            return [*map(cell_text, self.choices)].index(cell_text(plain(cell)))
        return pd.Timestamp(cell).toordinal() if self.dates else float(cell)

    def column(self, numbers: list[float]) -> "pd.Series[Any]":
        """Of one type, so that a list or a table is written as in TOML."""
        values = [self.value(number) for number in numbers]
        if self.dates or (self.choices and all(map(_as_date, self.choices))):
            return pd.Series(pd.to_datetime(values), dtype="datetime64[ms]")
        if self.is_ordered or all(isinstance(each, bool) for each in self.choices):
            return pd.Series(values)
        return pd.Series(map(self.shown, numbers), dtype=str)

    @property
    def _ends(self) -> tuple[float, float]:
        low, high = self.low - self.whole / 2, self.high + self.whole / 2
        return (math.log(low), math.log(high)) if self.log else (low, high)


def cell_text(value: Any) -> str:
    if isinstance(value, datetime.date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, float):
        return f"{value:.10g}"
    return value if isinstance(value, str) else as_toml(plain(value))


def ranges_of(given: Mapping[str, Any], wide_is_log: bool = False) -> dict[str, Range]:
    """Whether numbers are whole is left to the scenario.

    With `wide_is_log`, ends that lie tenfold apart or more need not say "log".
    """
    if not (isinstance(given, Mapping) and given):
        raise InputError('Name the settings and their ranges, as in {"disease.r0": (1.5, 3.5)}.')
    for key in given:
        if not isinstance(key, str) or any(f"{key}.".startswith(f"{each}.") for each in _FIXED):
            raise InputError(f"{key} is not a setting of the epidemic, and can have no range.")
    return {key: _range(key, values, wide_is_log) for key, values in given.items()}


def stored_ranges(entries: Mapping[str, Any]) -> dict[str, Range]:
    return {
        key: Range(**{**each, "choices": tuple(each["choices"])}) for key, each in entries.items()
    }


def table_of(ranges: Mapping[str, Range], points: Sequence[Values]) -> pd.DataFrame:
    return pd.DataFrame(
        {key: each.column([row[key] for row in points]) for key, each in ranges.items()}
    )


def _range(key: str, given: Any, wide_is_log: bool) -> Range:
    if isinstance(given, Range):
        return given
    if isinstance(given, set | frozenset | range):
        values = given[: _MOST_CHOICES + 1] if isinstance(given, range) else sorted(given, key=repr)
        return choices_of(key, list(values))
    values = plain(given)
    if not isinstance(values, list):
        raise InputError(f"{key} needs {_FORMS}, not {given!r}.")
    if len(values) == 3 and values[2] in _SCALES and _has_order(values[0]):
        return _between(key, values[0], values[1], values[2] == "log")
    if len(values) == 2 and any(map(_has_order, values)):
        low, high = values
        is_wide = _is_number(low) and _is_number(high) and 0 < 10 * low <= high
        return _between(key, low, high, wide_is_log and is_wide)
    if isinstance(given, tuple) and all(map(_has_order, values)):
        raise InputError(f"{key} needs {_FORMS}, not {given!r}.")  # the third may be a step
    return choices_of(key, values)


def _between(key: str, low: Any, high: Any, log: bool) -> Range:
    first, last = _as_date(low), _as_date(high)
    if first and last and first < last and not log:
        return Range(first.toordinal(), last.toordinal(), whole=True, dates=True)
    if not (_is_number(low) and _is_number(high) and -math.inf < low < high < math.inf):
        raise InputError(f"{key} needs {_FORMS}, not {low} and {high}.")
    if log and low <= 0:
        raise InputError(f"{key}: a logarithmic range must begin above 0, not at {low:g}.")
    return Range(low, high, whole=False, log=log)


def choices_of(key: str, values: list[Any]) -> Range:
    def stored(value: Any) -> str:
        if not isinstance(value, datetime.date):
            raise InputError(
                f"{key}: a choice cannot be a {type(value).__name__}. Save it, and give its path."
            )
        return cell_text(value)

    choices = json.loads(json.dumps(plain(values), default=stored))  # as a resumed study has them
    if not 2 <= len(choices) <= _MOST_CHOICES:
        raise InputError(
            f"{key} needs a range, as in KEY=LOW:HIGH, or from 2 to {_MOST_CHOICES:,} choices."
        )
    texts = pd.Index(map(cell_text, choices))
    if texts.has_duplicates:
        raise InputError(f"{key}: the choice {texts[texts.duplicated()][0]} is given twice.")
    ordered = sorted(choices) if _have_order(choices) else choices
    return Range(0, len(choices) - 1, whole=True, choices=tuple(ordered))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _as_date(value: Any) -> datetime.date | None:
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        with contextlib.suppress(ValueError):  # the scenario refuses it
            return datetime.date.fromisoformat(value)
    return (
        datetime.date.fromordinal(value.toordinal()) if isinstance(value, datetime.date) else None
    )


def _has_order(value: Any) -> bool:
    return _is_number(value) or bool(_as_date(value))


def _have_order(values: Any) -> bool:
    return all(map(_is_number, values)) or all(map(_as_date, values))
