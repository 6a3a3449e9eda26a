"""Users' transition tables, and the counts that start a run mid-epidemic."""

import numpy as np
import pandas as pd

from ..abm import stays
from ..abm.checks import require_counties
from ..abm.parameters import DiseaseParameters
from ..abm.scenario import InputFile
from ..abm.states import ACTIVE, DEAD, EXITS, STATES, SUSCEPTIBLE
from ..layers.counties import AGE_GROUPS, Counties
from ..layers.errors import InputError, first_few, suggestion
from ..layers.kernels import Floats, Ints
from .table import Table

_ROW_TOLERANCE = 0.001


def read_transitions(
    file: InputFile, disease: DiseaseParameters, notes: list[str]
) -> dict[int, Floats]:
    """A row gives the chances of tomorrow's states, from its day until the next row's."""
    table, states = Table.read(file), STATES[disease.model]
    table.expect(("state", "day"), ("age_group", *states), notes)
    names = [name for name, state in states.items() if state not in (SUSCEPTIBLE, DEAD)]
    position = table.positions("state", names)
    table.refuse("state", position < 0, f"must be one of {', '.join(names)}")
    state = np.array([states[name] for name in names])[position]
    day = table.numbers("day", 0, stays.LONGEST_TABLE, whole=True).astype(np.int64)
    group = _age_groups(table)
    exits = _exit_chances(table, states, state)
    found = {}
    for name in names:
        if (rows := state == states[name]).any():
            by_age = [
                np.flatnonzero(rows & np.isin(group, (age, -1))) for age in range(len(AGE_GROUPS))
            ]
            found[states[name]] = np.stack(
                [
                    _by_day(
                        table,
                        f"{name} at age {age}",
                        own,
                        day,
                        exits,
                        day[rows].max() + 1,
                        states[name],
                    )
                    for age, own in zip(AGE_GROUPS, by_age, strict=True)
                ]
            )
    return found


def _age_groups(table: Table) -> Ints:
    """-1 where a row holds for every age."""
    if "age_group" not in table:
        return np.full(len(table), -1)
    cells = table.cells["age_group"].str.lower()
    group = pd.Index(AGE_GROUPS).get_indexer(pd.Index(cells))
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


def _by_day(
    table: Table, what: str, rows: Ints, day: Ints, exits: Floats, days: int, state: int
) -> Floats:
    rows = rows[np.argsort(day[rows], kind="stable")]
    if len(rows) == 0 or day[rows[0]] != 0:
        raise InputError(f"{table.name} has no row for day 0 of {what}.")
    for row in rows[1:][np.diff(day[rows]) == 0]:
        table.fail(row, f"day {day[row]} of {what} is given twice.")
    by_day = exits[rows[np.searchsorted(day[rows], np.arange(days), "right") - 1]]
    leaving = by_day.sum(axis=1)
    if leaving[-1] == 0 and state in ACTIVE:
        if leaving.max() < 1 - 1e-9:
            table.fail(rows[-1], f"nobody can leave {what} from day {day[rows[-1]]} on.")
        by_day[-1, 0] = 1  # nobody gets this far
    return np.asarray(by_day)


def read_initial_counts(
    file: InputFile | None, disease: DiseaseParameters, counties: Counties, notes: list[str]
) -> Floats:
    """Real people by county and state. Everyone else is susceptible."""
    key, given = "disease.initial_counts", disease.initial_counts
    states = {name: state for name, state in STATES[disease.model].items() if state != SUSCEPTIBLE}
    counts = np.zeros((len(counties), len(EXITS)))
    if isinstance(given, dict):
        require_counties(counties.codes, given, key)
        for code, by_state in given.items():
            for name, people in by_state.items():
                if name not in states:
                    hint = suggestion(name, states)
                    raise InputError(
                        f"{key}.{code}: '{name}' is not one of {', '.join(states)}.{hint}"
                    )
                counts[counties.codes.index(code), states[name]] = people
    elif file:
        table, key = Table.read(file), file.name
        table.expect(("county",), tuple(states), notes)
        if not any(name in table for name in states):
            raise InputError(f"{key} has none of the columns {', '.join(states)}.")
        county = table.positions("county", counties.codes)
        table.refuse(
            "county", county < 0, f"must be one of the scenario's ({first_few(counties.codes)})"
        )
        table.refuse("county", table.text("county").duplicated().to_numpy(), "must be listed once")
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
