"""The twin's people on their course through the disease.

How long people have been in a state is kept for groups of classes, and the classes of a group leave
it at the group's rate. That is exact for a group of one class, and for stays without memory.
"""

from typing import NamedTuple

import numpy as np

from ...abm.disease import seeding, stays
from ...abm.disease.course import SPARED, Disease
from ...abm.disease.states import EXITS, INFECTIOUS, RECOVERED, SUSCEPTIBLE, UNDIAGNOSED
from ...abm.settings.scenario import Scenario, inputs_of
from ...base.arrays import offsets, ratio
from ...base.kernels import Floats, Ints, step_kernel
from .classes import AGES, Classes

# Those not infected during the run. The last two had recovered before it, if anybody had.
NEVER, STILL_IMMUNE, WANED = range(3)


class Cohorts(NamedTuple):
    people: Floats  # by state, vaccine, age group and class
    uninfected: Floats  # by those kinds, vaccine, age group and class
    days: Floats  # people by group, course and row
    exits: Floats  # the chance of each of the two, by course and row
    first_rows: Ints  # by state: a row for each day in it, or none if it lasts
    group_starts: Ints
    group_county: Ints
    first_state: int


def first_cohorts(
    scenario: Scenario, classes: Classes, disease: Disease, group_starts: Ints, vaccines: bool
) -> Cohorts:
    lengths = [disease.stays[s].shape[1] if s in disease.stays else 0 for s in range(len(EXITS))]
    courses, rows = AGES * (1 + vaccines), offsets(np.array(lengths))
    tables = [disease.table[:courses, state, :length] for state, length in enumerate(lengths)]
    people = np.zeros((len(EXITS), 1 + vaccines, *classes.size.shape))
    if (counts := inputs_of(scenario).initial_counts) is None:
        _from_cases(people[:, 0], scenario, classes, disease)
    else:
        _from_counts(people[:, 0], scenario, classes, disease, counts)
    immune = people[SUSCEPTIBLE, 0] * np.array(scenario.disease.initial_immune)[:, None]
    people[SUSCEPTIBLE, 0] -= immune
    people[RECOVERED, 0] += immune
    group_starts = np.unique(group_starts)
    days = np.zeros((len(group_starts) - 1, courses, rows[-1]))
    for state, table in disease.stays.items():
        present = np.add.reduceat(people[state, 0], group_starts[:-1], axis=1).T[:, :, None]
        spread = np.eye(1, table.shape[1]) if counts is None else _part_way(table, state)
        days[:, :AGES, rows[state] : rows[state + 1]] = present * spread
    exits = np.ascontiguousarray(np.concatenate(tables, axis=1).transpose(2, 0, 1))
    groups = group_starts, classes.county[group_starts[:-1]]
    uninfected = [people[SUSCEPTIBLE]]
    if people[RECOVERED].any():
        uninfected += [people[RECOVERED], np.zeros_like(people[RECOVERED])]
    return Cohorts(people, np.array(uninfected), days, exits, rows, *groups, disease.first_state)


@step_kernel
def move_on(cohorts: Cohorts, chances: Floats, spared: Floats, entered: Floats) -> None:
    """One day, given the chances of infection of the susceptible and of the recovered.

    `spared` is by county and age group: the share of vaccinated cases who cannot need a hospital.
    `entered` takes those who enter each state, by county.
    """
    people, uninfected, days, exits, rows, starts, county_of, first_state = cohorts
    states, vaccines = people.shape[:2]
    leaving, arriving = np.empty((states, 3)), np.empty((vaccines, states))
    for group, county in enumerate(county_of):
        low, high = starts[group], starts[group + 1]
        for age in range(AGES):
            leaving[:], arriving[:] = 0, 0
            for vaccine in range(vaccines):
                course = age + SPARED * vaccine
                _age(
                    days[group, course],
                    exits[0, course],
                    exits[1, course],
                    rows,
                    leaving,
                    arriving[vaccine],
                )
            for vaccine in range(vaccines):
                own, chance = people[:, vaccine, age, low:high], chances[:, vaccine, age, low:high]
                infected = _flow(own, chance, leaving, first_state)
                _escape(uninfected[:, vaccine, age, low:high], chance, leaving)
                arriving[0, first_state] += infected * (1 - vaccine * spared[county, age])
                arriving[vaccine, first_state] += infected * vaccine * spared[county, age]
            for vaccine in range(vaccines):
                for state in range(states):
                    entered[county, state] += arriving[vaccine, state]
                    if rows[state] < rows[state + 1]:
                        days[group, age + SPARED * vaccine, rows[state]] += arriving[vaccine, state]
            if leaving[RECOVERED, 2] > 0:  # some of them may have been reinfected
                kept = days[group, age::AGES, rows[RECOVERED] : rows[RECOVERED + 1]]
                kept *= people[RECOVERED, :, age, low:high].sum() / max(kept.sum(), 1e-300)


@step_kernel
def _age(
    days: Floats, first: Floats, second: Floats, rows: Ints, leaving: Floats, arriving: Floats
) -> None:
    """Adds to `leaving`, by state: those who take each exit, and all who were there."""
    for state in range(len(leaving)):
        by_first = by_second = present = staying = 0.0
        for row in range(np.uint64(rows[state]), np.uint64(rows[state + 1])):
            here, days[row] = days[row], staying
            by_first += here * first[row]
            by_second += here * second[row]
            present, staying = present + here, here * max(1 - first[row] - second[row], 0.0)
        if staying:  # the last row holds for all later days
            days[rows[state + 1] - 1] += staying
        leaving[state, 0] += by_first
        leaving[state, 1] += by_second
        leaving[state, 2] += present
        arriving[EXITS[state, 0]] += by_first
        arriving[EXITS[state, 1]] += by_second


@step_kernel
def _escape(uninfected: Floats, chances: Floats, leaving: Floats) -> None:
    """Keeps those whom the day did not infect, and lets immunity wane as `_flow` does."""
    for place in range(uninfected.shape[1]):
        uninfected[NEVER, place] *= 1 - chances[0, place]
    if len(uninfected) > STILL_IMMUNE:
        waning = leaving[RECOVERED, 0] / max(leaving[RECOVERED, 2], 1e-300)
        for place in range(uninfected.shape[1]):
            immune = uninfected[STILL_IMMUNE, place] * (1 - chances[1, place])
            uninfected[STILL_IMMUNE, place] = immune * (1 - waning)
            uninfected[WANED, place] *= 1 - chances[0, place]
            uninfected[WANED, place] += immune * waning


@step_kernel
def _flow(people: Floats, chances: Floats, leaving: Floats, first: int) -> float:
    """Moves classes from state to state, and returns how many were infected."""
    size, infected = people.shape[1], 0.0
    arriving = np.zeros((len(people), size))
    for place in range(size):
        well, again = people[SUSCEPTIBLE, place], people[RECOVERED, place]
        well, again = well * chances[0, place], again * chances[1, place]
        people[SUSCEPTIBLE, place] -= well
        people[RECOVERED, place] -= again
        arriving[first, place] = well + again
        infected += well + again
    for state in range(len(people)):
        if leaving[state, 2] > 0:
            one, other = arriving[EXITS[state, 0]], arriving[EXITS[state, 1]]
            rate, other_rate = (
                leaving[state, 0] / leaving[state, 2],
                leaving[state, 1] / leaving[state, 2],
            )
            for place in range(size):
                here = people[state, place]
                one[place] += here * rate
                other[place] += here * other_rate
                people[state, place] = here * max(1 - rate - other_rate, 0.0)
    for state in range(len(people)):
        for place in range(size):
            people[state, place] += arriving[state, place]
    return infected


def _from_cases(people: Floats, scenario: Scenario, classes: Classes, disease: Disease) -> None:
    counties, share = inputs_of(scenario).counties, np.zeros(len(classes.county_sizes))
    for code, _, expected, size in seeding.first_cases(scenario):
        share[counties.flags(None if code is None else [code])] = expected / max(size, 1)
    cases, diagnosed = classes.size * share[classes.county], disease.diagnosed[:, None]
    people[SUSCEPTIBLE] = classes.size - cases
    people[INFECTIOUS], people[UNDIAGNOSED] = cases * diagnosed, cases * (1 - diagnosed)


def _from_counts(
    people: Floats, scenario: Scenario, classes: Classes, disease: Disease, counts: Floats
) -> None:
    """The mean of `seeding.from_counts`: each state in turn draws from those left."""
    wanted = counts * ratio(classes.county_sizes, inputs_of(scenario).counties.population)[:, None]
    likelihood, free = seeding.likelihood_by_age(disease), classes.size.copy()
    for state in sorted(disease.names.keys() - {SUSCEPTIBLE}, reverse=True):
        if not wanted[:, state].any():
            continue
        weight = likelihood[state].clip(min=1e-12)
        share = _drawn_share(classes.by_age(free), weight, wanted[:, state])
        people[state] = free * share[classes.county].T
        free -= people[state]
    people[SUSCEPTIBLE] = free


def _part_way(table: Floats, state: int) -> Floats:
    """By age group, how a steady epidemic's people are spread over the days of a stay."""
    spread = stays.occupancy(table)
    spread = ratio(spread, spread.sum(axis=1, keepdims=True))
    if state == RECOVERED:  # an immunity that never ends has no mean stay
        spread[:, -1] += 1 - spread.sum(axis=1)
    return spread


def _drawn_share(free: Floats, weight: Floats, wanted: Floats) -> Floats:
    """A weighted draw without replacement takes 1 - exp(-weight t) of each age. Bisects log t."""
    low, high = np.full((2, len(free), 1), [[[-60.0]], [[60.0]]])
    for _ in range(60):
        middle = (low + high) / 2
        share = -np.expm1(-weight * np.exp(middle))
        too_many = ((free * share).sum(axis=1) > wanted)[:, None]
        low, high = np.where(too_many, low, middle), np.where(too_many, middle, high)
    return np.asarray(share * (wanted > 0)[:, None])
