"""A scenario with some keys left open, and all that can be known of it before the first run."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ....abm.checks.idle_keys import why_idle
from ....abm.settings.interventions import is_off
from ....abm.settings.scenario import Scenario, sampled_share
from ....base.errors import InputError, quietly
from ....base.kernels import Floats
from ....scenarios.loading import load_scenario
from ....scenarios.overrides import look_up
from .proposals import BATCH
from .ranges import FIRST_CASES, Range, Values, table_of

_MOST_CORNERS, _MOST_NOTES = 32, 3


class Space:
    def __init__(
        self,
        base: Scenario,
        ranges: Mapping[str, Range],
        has_holes: bool,
        drawn: Sequence[Scenario] = (),
        with_values: Callable[[Scenario, dict[str, Any]], Scenario] = load_scenario,
    ) -> None:
        """With `has_holes` some combinations may be refused, as an end before its start is."""
        self.base, self.ranges = base, dict(ranges)
        self._drawn, self._with_values = drawn, with_values
        self._load = functools.lru_cache(BATCH)(self._loaded)  # a trial is checked, and then run
        self._require_distinct()
        self.corners = self._runnable_corners(has_holes)
        self.ranges = {key: self._typed(key, each) for key, each in self.ranges.items()}

    @property
    def size(self) -> float:
        return math.prod(each.size for each in self.ranges.values())

    @property
    def scenarios(self) -> list[Scenario]:
        """At the corners, among which is every choice that has no order."""
        return [scenario for _, scenario in self.corners]

    def scenario(self, values: Values, draw: int | None = None) -> Scenario:
        return self._load(tuple(values.items()), draw)

    def draw(self, run: int) -> int | None:
        """Runs take the draws in turn, if there are any."""
        return run % len(self._drawn) if self._drawn else None

    def refusal(self, values: Values) -> str:
        try:
            self.scenario(values)
        except InputError as error:
            return str(error)
        return ""

    def at(self, places: Floats) -> list[Values]:
        """From rows of numbers between 0 and 1."""
        columns = {
            key: map(each.typed, each.at(place))
            for (key, each), place in zip(self.ranges.items(), places.T, strict=True)
        }
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def describe(self, values: Values) -> str:
        shown = (f"{key} = {self.ranges[key].shown(each)}" for key, each in values.items())
        return ", ".join(shown) or "the scenario as given"

    def table(self, points: Sequence[Values]) -> pd.DataFrame:
        return table_of(self.ranges, points)

    def notes(self) -> list[str]:
        """What the ranges leave without effect, or lead to."""
        found = []
        for key in self.ranges:
            reasons = [_why_idle(scenario, key) for scenario in self.scenarios]
            if all(reasons):
                found.append(f"{key} is varied, but has no effect {reasons[0]}.")
        idle, first_seen = tuple(_numbered(self.base, key) for key in self.ranges), dict[str, str]()
        for values, scenario in self.corners:
            for note in scenario.notes:
                if note not in self.base.notes and not (found and note.startswith(idle)):
                    first_seen.setdefault(note, f"At {self.describe(values)}: {note}")
        found += list(first_seen.values())[:_MOST_NOTES]
        if len(first_seen) > _MOST_NOTES:
            found.append("There are more such notes. `epichoice check` gives those of any values.")
        counts = self.scenarios[0].population.counts
        is_sample = counts == "simulated" and sampled_share(self.base) != 1
        for key, each in self.ranges.items():
            if is_sample and key.startswith(FIRST_CASES) and each.whole:
                found.append(f'{key} counts simulated people, unless population.counts = "real".')
        if self.base.output.checkpoints:
            found.append("output.checkpoints are written only by run and compare.")
        return found

    def _loaded(self, values: tuple[tuple[str, float], ...], draw: int | None) -> Scenario:
        keys = {key: self.ranges[key].value(number) for key, number in values}
        with quietly():
            return self._with_values(self.base if draw is None else self._drawn[draw], keys)

    def _require_distinct(self) -> None:
        """One would undo the other."""
        seen: dict[str, str] = {}
        for key in self.ranges:
            same = _numbered(self.base, key)
            if same.startswith("interventions.") and same.endswith(".duration"):
                same = same.removesuffix("duration") + "end"
            for other, name in seen.items():
                if f"{other}.".startswith(f"{same}.") or same.startswith(f"{other}."):
                    raise InputError(f"{name} and {key} set the same thing. Vary one of them.")
            seen[same] = key

    def _runnable_corners(self, has_holes: bool) -> list[tuple[Values, Scenario]]:
        ends = {
            key: [each.low, each.high] if each.is_ordered else list(range(len(each.choices)))
            for key, each in self.ranges.items()
        }
        found, refused = [], []
        for corner in dict.fromkeys(_corners(list(ends.values()))):
            values = dict(zip(ends, corner, strict=True))
            try:
                found.append((values, self.scenario(values)))
            except InputError as error:
                refused.append((values, str(error)))
        for values, cause in refused:
            never = [key for key in values if all(own[key] != values[key] for own, _ in found)]
            if not found and len({cause for _, cause in refused}) == 1:
                raise InputError(cause)
            if never or not has_holes:
                shown = self.describe({key: values[key] for key in never or values})
                raise InputError(f"The ranges allow {shown}, which cannot run: {cause}")
        return found

    def _typed(self, key: str, given: Range) -> Range:
        if given.whole:
            return given
        counts_people = key.startswith(FIRST_CASES) and given.high >= 1
        if counts_people and given.low < 1:
            raise InputError(f"{key} must range over numbers of people or over shares, not both.")
        taken = look_up(self.scenarios[0].model_dump(), key)
        if counts_people or isinstance(taken, int):
            return replace(given, low=int(given.low), high=int(given.high), whole=True)
        return given


def _corners(ends: list[list[Any]]) -> Iterator[tuple[float, ...]]:
    """All of them, or else enough to show each end in several combinations."""
    if math.prod(map(len, ends)) <= _MOST_CORNERS:
        yield from itertools.product(*ends)
        return
    for side in (0, -1):
        usual = [each[side] for each in ends]
        for place, own in enumerate(ends):
            yield from ((*usual[:place], end, *usual[place + 1 :]) for end in own)
    random = np.random.default_rng(0)
    for _ in range(_MOST_CORNERS // 2):
        yield tuple(each[random.integers(len(each))] for each in ends)


def _numbered(scenario: Scenario, key: str) -> str:
    """With an intervention's position in place of its name."""
    for number, table in enumerate(scenario.interventions):
        if table.name and f"{key}.".startswith(start := f"interventions.{table.name}."):
            return f"interventions.{number}.{key[len(start) :]}".rstrip(".")
    return key


def _why_idle(scenario: Scenario, key: str) -> str | None:
    key = _numbered(scenario, key)
    for number, table in enumerate(scenario.interventions):
        if key.startswith(f"interventions.{number}.") and is_off(table):
            return "while its intervention is switched off"
    return why_idle(scenario, key)
