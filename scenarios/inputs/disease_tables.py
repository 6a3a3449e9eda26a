"""Users' transition tables, and the counts that start a run mid-epidemic."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...abm.checks.consistency import by_code, require_counties
from ...abm.disease import stays
from ...abm.disease.states import ACTIVE, DEAD, EXITS, STATES, SUSCEPTIBLE
from ...abm.settings.disease import DiseaseParameters
from ...base.errors import InputError, first_few, suggestion
from ...base.kernels import Floats, Ints
from ...layers.counties import AGE_GROUPS, Counties
from ..reading.columns import COUNTY_CODE, COUNTY_NAME, STATE, Vocabulary, simplified
from ..reading.county_names import state_code
from ..reading.source import Source
from ..reading.table import Table
from .counties.places import TOTAL, CountyFinder, require_located
from .people_table import AGE_GROUP_NAMES, age_groups_named

_ROW_TOLERANCE = 0.001
_STATE_NAMES = {
    "susceptible": "s",
    "exposed": "e|latent",
    "infectious": "i|infected",
    "diagnosed": "o|observed",
    "undiagnosed": "u",
    "hospitalized": "h1?|hospitalised|hospital",
    "recovered": "r",
    "dead": "deaths|died|deceased",
}


class _Rows(NamedTuple):
    """Of all the sheets of a transition table."""

    file: str
    places: list[str]  # for messages
    state: Ints
    day: Ints
    age_group: Ints
    exits: Floats


def _state_columns(states: dict[str, int]) -> dict[str, tuple[str, ...]]:
    return {name: (_STATE_NAMES[name],) for name in states}


def read_transitions(source: Source, disease: DiseaseParameters) -> dict[int, Floats]:
    """A row gives the chances of tomorrow's states, from its day until the next row's."""
    states = STATES[disease.model]
    columns = {"state": ("from",), "day": ("days(instate)?|dias?e?",), "age_group": AGE_GROUP_NAMES}
    vocabulary = Vocabulary(columns | _state_columns(states))
    names = [name for name, state in states.items() if state not in (SUSCEPTIBLE, DEAD)]
    parts, places = [], []
    for title, table in source.sheets(vocabulary).items():
        table.recognise(vocabulary)
        if "dead" in table and "diagnosed" not in table:  # only then is D sure not to mean dead
            table.recognise(Vocabulary({**vocabulary.names, "diagnosed": ("d",)}))
        if title and "state" not in table:
            _from_title(table, title, names)
        table.require("state", "day")
        table.note_unused(vocabulary)
        position = table.positions("state", names)
        table.refuse("state", position < 0, f"must be one of {', '.join(names)}")
        own = np.array([states[name] for name in names])[position]
        days = table.numbers("day", 0, stays.LONGEST_TABLE, whole=True).astype(np.int64)
        parts.append((own, days, _age_groups(table), _exit_chances(table, states, own)))
        places += [f"{table.name}, row {row}" for row in table.cells.index]
    rows = _Rows(source.file.name, places, *map(np.concatenate, zip(*parts, strict=True)))
    return {
        states[name]: np.stack(
            [_by_day(rows, name, states[name], age) for age in range(len(AGE_GROUPS))]
        )
        for name in names
        if states[name] in rows.state
    }


def _from_title(table: Table, title: str, names: list[str]) -> None:
    """A sheet is named for its state and perhaps an age group, as in "exposed" or "HE3"."""
    for name in names:
        ages = r"(?:e|ag)?([123])|(017)|(1864)|(65)(?:plus)?"
        pattern = f"(?:{name}|{_STATE_NAMES[name].replace('1?', '')})(?:{ages})?"
        if found := re.fullmatch(pattern, simplified(title)):
            table["state"] = table.cells[0].str[:0] + name
            age = "all ages"
            if found.lastindex and "age_group" not in table:
                age = AGE_GROUPS[int(found[1]) - 1 if found[1] else found.lastindex - 2]
                table["age_group"] = table.cells[0].str[:0] + age
            table.form[0] += f": {name}, {age}"
            return
    raise InputError(
        f"{table.name} has no column 'state', and '{title}' is not one of {', '.join(names)}. Is "
        "disease.model right?"
    )


def _age_groups(table: Table) -> Ints:
    """-1 where a row holds for every age."""
    if "age_group" not in table:
        return np.full(len(table), -1)
    cells = table["age_group"].str.lower()
    group = age_groups_named(cells)
    unknown = (group < 0) & ~cells.isin(["", "all"]).to_numpy()
    table.refuse("age_group", unknown, f"must be empty, or one of {', '.join(AGE_GROUPS)}")
    return group


def _exit_chances(table: Table, states: dict[str, int], state: Ints) -> Floats:
    chances = np.zeros((len(table), len(EXITS)))
    for name, target in states.items():
        chances[:, target] = table.numbers(name, 0, 1, default=0)
        possible = (state == target) | (EXITS[state] == target).any(axis=1)
        table.refuse(
            name, (chances[:, target] > 0) & ~possible, "cannot follow this state, and must be 0"
        )
    totals = chances.sum(axis=1)
    if (faulty := np.abs(totals - 1) > _ROW_TOLERANCE).any():
        row = int(np.argmax(faulty))
        table.fail(row, f"the chances must sum to 1, staying included, not to {totals[row]:g}.")
    exits = np.take_along_axis(chances, EXITS[state].astype(np.int64), axis=1) / totals[:, None]
    exits[EXITS[state, 0] == EXITS[state, 1], 1] = 0
    return np.asarray(exits)


def _by_day(given: _Rows, name: str, state: int, age: int) -> Floats:
    file, places, states, day, age_group, exits = given
    what, days = f"{name} at age {AGE_GROUPS[age]}", day[states == state].max() + 1
    rows = np.flatnonzero((states == state) & np.isin(age_group, (age, -1)))
    rows = rows[np.argsort(day[rows], kind="stable")]
    if len(rows) == 0 or day[rows[0]] != 0:
        raise InputError(f"{file} has no row for day 0 of {what}.")
    for row in rows[1:][np.diff(day[rows]) == 0]:
        raise InputError(f"{places[row]}: day {day[row]} of {what} is given twice.")
    by_day = exits[rows[np.searchsorted(day[rows], np.arange(days), "right") - 1]]
    leaving = by_day.sum(axis=1)
    if leaving[-1] == 0 and state in ACTIVE:
        if leaving.max() < 1 - 1e-9:
            raise InputError(
                f"{places[rows[-1]]}: nobody can leave {what} from day {day[rows[-1]]} on."
            )
        by_day[-1, 0] = 1  # nobody gets this far
    return np.asarray(by_day)


def _drop_totals(table: Table, counties: Counties) -> None:
    if (column := next((each for each in ("county", "name") if each in table), None)) is None:
        return
    find, labels = CountyFinder(counties), table[column]
    totals = [
        label
        for label in labels.unique()
        if re.fullmatch(TOTAL, label, re.IGNORECASE) or (label[2:].isalpha() and state_code(label))
        if find(label) not in counties.numbers
    ]
    if totals and not labels.isin(totals).all():
        table.note(f"left out the totals of others: {first_few(totals)}.")
        table.keep(~labels.isin(totals).to_numpy())


def read_initial_counts(
    source: Source | None, disease: DiseaseParameters, counties: Counties
) -> Floats:
    """Real people by county and state. Everyone else is susceptible."""
    key, given = "disease.initial_counts", disease.initial_counts
    states = {name: state for name, state in STATES[disease.model].items() if state != SUSCEPTIBLE}
    counts = np.zeros((len(counties), len(EXITS)))
    if isinstance(given, dict):
        given = by_code(given, CountyFinder(counties), key)
        require_counties(counties.codes, given, key)
        for code, by_state in given.items():
            for name, people in by_state.items():
                if name not in states:
                    hint = suggestion(name, states)
                    raise InputError(
                        f"{key}.{code}: '{name}' is not one of {', '.join(states)}.{hint}"
                    )
                counts[counties.codes.index(code), states[name]] = people
    elif source:
        places = {"county": COUNTY_CODE, "name": COUNTY_NAME, "state": STATE}
        columns = Vocabulary({**places, **_state_columns(states)})
        table, key = source.table(columns), source.file.name
        table.recognise(columns)
        _drop_totals(table, counties)
        county = require_located(table, counties)
        table.note_unused(columns)
        if not any(name in table for name in states):
            raise InputError(f"{key} has none of the columns {', '.join(states)}.")
        table.refuse("county", pd.Index(county).duplicated(), "must be listed once")
        for name, state in states.items():
            counts[county, state] = table.numbers(name, default=0)
    for code, given_total, people in zip(
        counties.codes, counts.sum(axis=1), counties.population, strict=True
    ):
        if given_total > people:
            raise InputError(
                f"{key}: the counts of {code} come to {given_total:,.0f}, of {people:,} people."
            )
    return counts
