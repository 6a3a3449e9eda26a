"""The twin's vaccinated: one group in each county and age group, with its mean protection."""

from typing import NamedTuple

import numpy as np

from ...abm.settings.interventions import Vaccinate, is_off
from ...abm.settings.scenario import Scenario
from ...base.kernels import Flags, Floats, Ints, kernel, step_kernel
from ...layers.counties import AGE_GROUPS
from .classes import AGES

PROTECTION = ("against_infection", "against_severe", "lag_days", "half_life_days")


class Vaccine(NamedTuple):
    """Arrays are by county and age group."""

    against_infection: float
    against_severe: float
    lag_days: int
    kept: float  # of the protection, from one day to the next
    given: Floats
    protected: Floats  # those whose protection has begun
    strength: Floats  # the sum of what is left of theirs
    maturing: Floats  # what is added to each of those two, by day


class Campaigns(NamedTuple):
    doses: Floats
    uptake: Floats
    order: Ints  # age groups, filled up with -1
    where: Flags


def campaigns_in(scenario: Scenario) -> list[Vaccinate]:
    tables = (each for each in scenario.interventions if each.kind == "vaccinate")
    return [each for each in tables if not is_off(each)]


def vaccine_of(tables: list[Vaccinate], counties: int, days: int) -> Vaccine:
    """The tables have the same vaccine."""
    table = tables[0] if tables else Vaccinate(kind="vaccinate", doses=0)
    kept = 0.5 ** (1 / table.half_life_days) if table.half_life_days else 1.0
    protection = table.against_infection, table.against_severe, table.lag_days, kept
    maturing = np.zeros((days if tables else 0, 2, counties, AGES))
    given, protected, strength = np.zeros((3, counties, AGES))
    return Vaccine(*protection, given, protected, strength, maturing)


def campaigns_of(tables: list[tuple[Vaccinate, Flags]], counties: int, scale: float) -> Campaigns:
    order = np.full((len(tables), AGES), -1)
    for row, (table, _) in zip(order, tables, strict=True):
        groups = [AGE_GROUPS.index(name) for name in dict.fromkeys(table.age_groups)]
        row[: len(groups)] = groups
    return Campaigns(
        np.array([(table.doses or 0) * scale for table, _ in tables], np.float64),
        np.array([table.uptake for table, _ in tables], np.float64),
        order,
        np.array([where for _, where in tables], bool).reshape(-1, counties),
    )


@kernel
def give_doses(vaccine: Vaccine, campaigns: Campaigns, people: Floats, day: int) -> None:
    """On a day of the run, or one before it."""
    ready, given, room = day + vaccine.lag_days, vaccine.given, np.empty(len(people))
    maturing, first = vaccine.maturing, max(ready, 0)
    left = vaccine.kept ** (first - ready)
    for number in range(len(campaigns.doses)):
        doses = campaigns.doses[number]
        for age in campaigns.order[number]:
            for county in range(len(people)):
                willing = campaigns.uptake[number] * people[county, age]
                is_served = campaigns.where[number, county]
                room[county] = max(willing - given[county, age], 0.0) * is_served
            total = room.sum()
            if age < 0 or total == 0:
                continue
            share, doses = min(doses / total, 1.0), max(doses - total, 0.0)
            for county in range(len(people)):
                new = share * room[county]
                given[county, age] += new
                if ready < len(maturing):
                    maturing[first, 0, county, age] += new
                    maturing[first, 1, county, age] += new * left


@step_kernel
def mature(vaccine: Vaccine, people: Floats, day: int) -> tuple[Floats, Floats]:
    """The share of the unprotected whose protection begins, and what is left of the mean one."""
    moving, left = np.zeros_like(people), np.zeros_like(people)
    for county in range(len(people)):
        for age in range(AGES):
            new, fresh = (
                vaccine.maturing[day, 0, county, age],
                vaccine.maturing[day, 1, county, age],
            )
            if new > 0:
                moving[county, age] = new / max(
                    people[county, age] - vaccine.protected[county, age], new
                )
            vaccine.protected[county, age] += new
            vaccine.strength[county, age] = vaccine.strength[county, age] * vaccine.kept + fresh
            if vaccine.protected[county, age] > 0:
                left[county, age] = vaccine.strength[county, age] / vaccine.protected[county, age]
    return moving, left
