"""Interventions that the twin takes, in place of the nearest ones that it cannot represent.

They only guide the handover's fit. The agents, which correct that fit, keep the real ones.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from ...abm.disease.states import SUSCEPTIBLE
from ...abm.interventions.vaccination import OF_CONTACT, OF_HOSPITAL, OF_PEOPLE
from ...abm.settings.interventions import AnyIntervention, LimitContacts
from ...abm.settings.scenario import Scenario
from ...abm.settings.schedule import Schedule, with_tables
from ...base.threads import Threads
from ..twin.classes import Classes
from ..twin.limits import why_no_twin
from ..twin.reuse import course_of
from ..twin.vaccines import campaigns_in
from .gap import run_sample

_MASK_STEP = 0.02


def substitutes(scenario: Scenario, threads: Threads) -> tuple[AnyIntervention, ...]:
    """For all of the scenario's interventions. Those that the twin takes stay as they are."""

    def of_kind(kind: str) -> tuple[AnyIntervention, ...]:
        return tuple(each for each in scenario.interventions if each.kind == kind)

    nearest = {  # generators, which do no work unless they are needed
        "limit_contacts": _orders(scenario),
        "masks": _masks(scenario),
        "vaccinate": _one_vaccine(scenario, threads),
    }
    tables = scenario.interventions
    for kind, own in nearest.items():
        if why_no_twin(with_tables(scenario, of_kind(kind))):
            tables = (*(each for each in tables if each.kind != kind), *own)
    return tables


def _orders(scenario: Scenario) -> Iterator[AnyIntervention]:
    """Caps that everyone obeys, and that take as many contacts from people at their optimum."""
    classes = Classes(with_tables(scenario, ()), course_of(scenario))
    optima, people = classes.profiles.peak[:, SUSCEPTIBLE].astype(int), classes.size.ravel()
    lost = np.array([people @ (optima - cap).clip(min=0) for cap in range(optima.max() + 1)])
    for order in _without_series(scenario, "limit_contacts"):
        assert isinstance(order, LimitContacts)
        own = order.compliance * lost[min(order.max_contacts, len(lost) - 1)]
        cap = int(np.abs(lost - own).argmin())
        yield order.model_copy(update={"max_contacts": cap, "compliance": 1.0})


def _masks(scenario: Scenario) -> Iterator[AnyIntervention]:
    for table in _without_series(scenario, "masks"):
        yield table.model_copy(update={"share": round(table.share / _MASK_STEP) * _MASK_STEP})


def _one_vaccine(scenario: Scenario, threads: Threads) -> Iterator[AnyIntervention]:
    """The first doses, with the mean protection that all doses give the agents halfway through."""
    first = [each for each in campaigns_in(scenario) if each.dose == 1]
    agents = run_sample(scenario, halfway := scenario.days // 2, threads)
    keys: dict[str, Any] = {"all_or_nothing": False, "half_life_days": None}
    keys["lag_days"] = min((each.lag_days for each in first), default=0)
    keys["against_infection"] = keys["against_severe"] = 0.0
    if vaccination := agents.now.vaccination:
        by_person = vaccination.protection(halfway)[vaccination.batch]
        is_protected = by_person.any(axis=1)
        own = by_person[is_protected]
        if len(own):
            left = (1 - own[:, OF_CONTACT]) * (1 - own[:, OF_PEOPLE])
            risk = course_of(scenario).admitted[agents.people.age_group[is_protected]] * left
            keys["against_infection"] = float(1 - left.mean())
            keys["against_severe"] = float(risk @ own[:, OF_HOSPITAL] / (risk.sum() or 1))
    for table in first:
        before = table.lag_days if table.initial_days is None else table.initial_days
        yield table.model_copy(update={**keys, "initial_days": before})


def _without_series(scenario: Scenario, kind: str) -> Iterator[Any]:
    """A table for each place and stretch of days in which the numbers stay the same."""
    for table in (each for each in scenario.interventions if each.kind == kind):
        schedule = Schedule(scenario, table)
        days = range(max(schedule.days.start, 0), min(schedule.days.stop, scenario.days))
        changes = {day for day in schedule.changes(days.stop) if day in days}
        for first, stop in pairwise(sorted({days.start, days.stop, *changes}) if days else ()):
            for part, _ in schedule.parts(first, schedule.counties):
                yield part.model_copy(update={"start": first, "end": stop, "duration": None})
