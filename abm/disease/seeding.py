"""Everyone's health on day 0."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base import keyed
from ...base.errors import InputError, first_few
from ...base.kernels import Floats, Ints
from ...layers.population import Population
from ..settings.scenario import Scenario, county_sizes, inputs_of, population_size, simulated_cases
from . import stays
from .course import Disease, Health
from .states import (
    ACTIVE,
    DEAD,
    EXPOSED,
    HOSPITALIZED,
    INFECTIOUS,
    RECOVERED,
    SUSCEPTIBLE,
    UNDIAGNOSED,
)


class FirstCases(NamedTuple):
    county: str | None  # None for all together
    given: float  # as the scenario has it
    expected: float  # simulated people
    among: int


def first_cases(scenario: Scenario) -> list[FirstCases]:
    """What each entry of `disease.initial_infected` comes to."""
    initial, found = scenario.disease.initial_infected or 0, []
    counties, sizes = inputs_of(scenario).counties, county_sizes(scenario)
    for code, given in initial.items() if isinstance(initial, dict) else [(None, initial)]:
        where = counties.flags(None if code is None else [code])
        size = int(sizes[where].sum())
        cases = given * size if given < 1 else simulated_cases(scenario, given, where)
        cases = cases if scenario.population.counts == "real" else int(cases + 0.5)
        found.append(FirstCases(code, given, min(cases, size), size))
    return found


def named_cases(scenario: Scenario) -> Ints:
    """The people of `disease.initial_agents` and `initial_nodes`."""
    disease, labels, size = scenario.disease, inputs_of(scenario).labels, population_size(scenario)
    for person in disease.initial_agents or ():
        if person >= size:
            raise InputError(
                f"disease.initial_agents: there is no person {person}. They run from 0 to "
                f"{size - 1}."
            )
    nodes, people = list(disease.initial_nodes or ()), list(disease.initial_agents or ())
    if nodes and labels is None and not (scenario.population.graph or inputs_of(scenario).graphs):
        raise InputError(
            "disease.initial_nodes needs a graph among the scenario's keys, or ids in "
            "population.people. For people's numbers, use disease.initial_agents."
        )
    if nodes:
        known = pd.Series(np.arange(size) if labels is None else labels).map(str)
        for node in nodes:
            if len(found := np.flatnonzero(known == node)) != 1:
                raise InputError(
                    f"disease.initial_nodes: {len(found) or 'no'} nodes are named '{node}'. There "
                    f"are {first_few(known.tolist())}."
                )
            people.append(found[0])
    return np.unique(np.array(people, np.int64))


def first_health(scenario: Scenario, people: Population, disease: Disease) -> Health:
    counts, parts = inputs_of(scenario).initial_counts, [named_cases(scenario)]
    health = (
        everyone_well(people)
        if counts is None
        else from_counts(counts, people, disease, scenario.seed)
    )
    for code, _, expected, size in first_cases(scenario):
        key = keyed.stream(scenario.seed, "first cases" + ("" if code is None else f"/{code}"))
        drawn = keyed.sample(key, int(expected + keyed.uniform(key, -1)), size)
        parts.append(
            drawn if code is None else people.residents(people.counties.numbers[code])[drawn]
        )
    cases = np.concatenate(parts)
    luck = keyed.uniforms(keyed.stream(scenario.seed, "first diagnoses"), cases)
    diagnosed = luck < disease.diagnosed[people.age_group[cases]]
    health.state[cases], health.days[cases] = np.where(diagnosed, INFECTIOUS, UNDIAGNOSED), 0
    if any(immune := scenario.disease.initial_immune):
        others = np.flatnonzero(health.state == SUSCEPTIBLE)
        luck = keyed.uniforms(keyed.stream(scenario.seed, "immune"), others)
        health.state[others[luck < np.take(immune, people.age_group[others])]] = RECOVERED
    if disease.strains.are_several:
        return replace(health, earlier_strains=np.zeros(len(people), disease.strains.set_type))
    return health


def everyone_well(people: Population) -> Health:
    nobody = np.zeros(len(people), np.uint8)
    return Health(nobody, nobody.copy(), people.age_group.copy())


def from_counts(counts: Floats, people: Population, disease: Disease, seed: int) -> Health:
    """Mid-epidemic, from real people by county and state.

    The counts are scaled and rounded at random. An age group is drawn into a state by its chance
    of being there, and cases are part-way through their stays, as in a steady epidemic.
    """
    health = everyone_well(people)
    by_age = likelihood_by_age(disease)
    for county in np.flatnonzero(counts.any(axis=1) & (people.sizes > 0)).tolist():
        code, free = people.counties.codes[county], people.residents(county)
        scaled = counts[county] * len(free) / people.counties.population[county]
        luck = keyed.uniform(keyed.stream(seed, f"rounding/{code}"), 0)
        wanted = np.diff(np.floor(np.cumsum(scaled) + luck), prepend=0).astype(np.int64)
        for state in np.flatnonzero(wanted)[::-1].tolist():
            luck_of_each = keyed.uniforms(keyed.stream(seed, f"initial/{state}"), free)
            weight = by_age[state][people.age_group[free]].clip(min=1e-12)
            order = np.argsort(-np.log1p(-luck_of_each) / weight, kind="stable")
            health.state[free[order[: wanted[state]]]] = state
            free = free[order[wanted[state] :]]
    for state, table in disease.stays.items():
        cases = np.flatnonzero(health.state == state)
        reached = np.cumsum(stays.occupancy(table), axis=1)
        for group, days in enumerate(reached):
            members = cases[people.age_group[cases] == group]
            progress = keyed.uniforms(keyed.stream(seed, "days so far"), members) * days[-1]
            health.days[members] = np.searchsorted(days, progress, "right")
    return health


def likelihood_by_age(disease: Disease) -> Floats:
    likelihood = np.ones((disease.state_count, len(disease.diagnosed)))
    if disease.hides_cases:
        likelihood[EXPOSED] = disease.mean_stay(EXPOSED)
        likelihood[HOSPITALIZED] = disease.admitted * disease.mean_stay(HOSPITALIZED)
        likelihood[DEAD] = disease.fatality
        for state, days in disease.days_in.items():
            likelihood[state] = days
    return likelihood


def active_cases(health: Health) -> Ints:
    infected = np.flatnonzero(health.state)
    return infected[np.isin(health.state[infected], ACTIVE)]
