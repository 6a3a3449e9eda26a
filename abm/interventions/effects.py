"""The morning's interventions on single people, and then the user's own."""

from collections.abc import Sequence

import numpy as np

from ...base import keyed
from ...base.arrays import distinct
from ...base.kernels import Flags, Floats, Ints
from ..disease.course import FOUND
from ..disease.states import INFECTIOUS, RECOVERED, SUSCEPTIBLE
from ..settings.fields import day_number
from ..settings.interventions import ImportCases, TestAndTrace, Vaccinate
from ..settings.scenario import simulated_cases
from .policy import Intervention, Policy
from .timetable import Timetable
from .today import Today
from .tracing import find_cases
from .vaccines import vaccinate, vaccinate_initially


def intervene(today: Today, timetable: Timetable, own: Sequence[Intervention]) -> None:
    today.conditions, today.in_force = timetable.on(today.day, today.counts, today.memory)
    if today.day == 0:
        vaccinate_initially(today)
        for day, campaigns in timetable.before_day_0():
            vaccinate(today, campaigns, day)
        today.earlier_doses = len(today.vaccinated)
    vaccinate(today, today.tables(Vaccinate), today.day)
    find_cases(today, today.tables(TestAndTrace))
    _bring_strains(today)
    for table, where in today.tables(ImportCases):
        _import_cases(today, table, where)
    policy = Policy(today, {})
    for number, each in enumerate(own):
        policy.memory = today.memory.setdefault(f"{type(each).__name__} {number}", {})
        today.acted = np.zeros(len(today.conditions.cap), bool)
        each.apply(policy)
        place = len(today.society.scenario.interventions) + number
        today.own_measures[f"{place} {type(each).__name__}"] = today.acted
    if today.diagnosed:
        found = distinct(np.concatenate(today.diagnosed))
        today.health = health = today.health.copy()
        health.state[found] = INFECTIOUS
        health.turn_to(FOUND, found)


def _import_cases(today: Today, table: ImportCases, where: Flags) -> None:
    """Susceptibility decides who they are, and a vaccine then prevents its share of them."""
    key = today.key(f"imports/{table.cases}/{table.counties}/{len(today.imported)}")
    strain = today.society.disease.strains.numbers.get(table.strain or "", 0)
    exposed = _drawn(today, key, table.cases, where, strain, by_vaccine=False)
    luck = keyed.uniforms(np.uint64(keyed.bits(key, -3)), exposed)
    today.imported.append((exposed[luck < today.vulnerability(exposed, strain)], strain))


def _bring_strains(today: Today) -> None:
    """All the first cases of a further strain arrive, so a vaccine only bears on who they are."""
    scenario, counties = today.society.scenario, today.society.people.counties
    for strain, each in enumerate(scenario.disease.strains, 1):
        if max(day_number(each.start, scenario.start), 0) == today.day:
            key, where = today.key(f"strain/{each.name}"), counties.flags(each.counties)
            today.imported.append((_drawn(today, key, each.cases, where, strain, True), strain))


def _drawn(
    today: Today, key: keyed.Key, cases: float, where: Flags, strain: int, by_vaccine: bool
) -> Ints:
    society, people, state = today.society, today.society.people, today.health.state
    count = int(simulated_cases(society.scenario, cases, where) + keyed.uniform(key, -1))
    if count == 0:
        return np.empty(0, np.int64)
    free = state == SUSCEPTIBLE
    if strain:
        free |= state == RECOVERED
    if not where.all():
        free &= where[people.county]
    for taken, _ in today.imported:
        free[taken] = False
    candidates, by_age = np.flatnonzero(free), society.scenario.disease.susceptibility
    if strain or min(by_age) < (max(by_age) or 1):
        weight: Floats = np.take(by_age, people.age_group[candidates])
        weight *= society.disease.open_to(strain, today.health, candidates)
        weight *= today.vulnerability(candidates, strain) if by_vaccine else 1
        most = (weight.max(initial=0) if strain else max(by_age)) or 1
        luck = keyed.uniforms(np.uint64(keyed.bits(key, -2)), candidates) * most
        candidates = candidates[luck < weight]
    return np.asarray(candidates[keyed.sample(key, min(count, len(candidates)), len(candidates))])
