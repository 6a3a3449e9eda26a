"""Where the twin falls short of the agents at a start in mid-epidemic, as a run of a sample shows.

The agents' first cases are drawn singly, and so have more relatives and colleagues left to infect
than cases in a running epidemic have. `agents_over_twin` measures that, and whatever else differs.

For interventions that it cannot represent, the twin takes the nearest `substitutes`. They only
guide the handover's fit. The agents, which correct that fit, keep the real ones.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ...abm.disease.states import ACTIVE, RECOVERED, SUSCEPTIBLE
from ...abm.interventions.vaccination import OF_CONTACT, OF_HOSPITAL, OF_PEOPLE
from ...abm.scheduler import Scheduler
from ...abm.settings.interventions import AnyIntervention, LimitContacts
from ...abm.settings.output import OutputParameters, TraceParameters
from ...abm.settings.scenario import Scenario, inputs_of, sampled_share, scenario_of
from ...abm.settings.schedule import Schedule, with_tables
from ...base.errors import quietly
from ...base.kernels import Floats
from ...base.threads import Threads
from ..twin.classes import Classes
from ..twin.limits import why_no_twin
from ..twin.model import Twin
from ..twin.reuse import course_of
from ..twin.vaccines import campaigns_in

_PEOPLE = 400_000
_FEWEST_INFECTED = 0.015  # a rarer disease is made this common in both, so that chance is small
_FOR_EVER = 1e9

_MASK_STEP = 0.02


def agents_over_twin(
    scenario: Scenario, twin_of: Callable[[Scenario], Twin], edges: Floats, threads: Threads
) -> Floats:
    """The logarithm of the ratio of their infections between days, along the last axis of `edges`.

    Before day 0 the two are alike.
    """
    scenario = _common_enough(scenario)
    twin = twin_of(scenario)
    expected = twin.run().entered[:, :, twin.disease.first_state].sum(axis=1)
    agents = _run_sample(scenario, scenario.days, threads)
    infections = agents.records.daily().groupby("day").new_infections.sum()
    found = infections.to_numpy() / sampled_share(agents.scenario)

    def between(by_day: Floats) -> Floats:
        so_far = np.interp(edges, np.arange(len(by_day) + 1), np.append(0, by_day.cumsum()))
        return np.asarray(np.diff(so_far + edges.clip(max=0) * expected[0]).clip(min=1e-9))

    return np.asarray(np.log(between(found) / between(expected)))


def _run_sample(scenario: Scenario, days: int, threads: Threads) -> Scheduler:
    inputs, keys = inputs_of(scenario), scenario.population
    if not (inputs.people or inputs.graphs):
        keys = keys.model_copy(update={"scale": _PEOPLE / inputs.counties.population.sum()})
    plain = {"population": keys, "trace": TraceParameters(agents=0), "output": OutputParameters()}
    with quietly():
        agents = Scheduler(scenario.model_copy(update=plain), threads)
    for _ in range(days):
        agents.run_day()
    return agents


def _common_enough(scenario: Scenario) -> Scenario:
    """People's alarm stays as it is, whatever they then hear."""
    inputs = inputs_of(scenario)
    assert inputs.initial_counts is not None
    counts, people = inputs.initial_counts.copy(), inputs.counties.population
    infected = counts[:, ACTIVE].sum(axis=1)
    if (factor := _FEWEST_INFECTED * people.sum() / infected.sum()) <= 1:
        return scenario
    room = (people - counts[:, RECOVERED]) / infected.clip(min=1e-9)
    counts[:, ACTIVE] *= np.minimum(factor, room / 2)[:, None]
    behavior = scenario.behavior.model_copy(
        update={"alarm_days": _FOR_EVER, "calm_days": _FOR_EVER}
    )
    changed = scenario.model_copy(update={"behavior": behavior})
    return scenario_of(changed, replace(inputs, initial_counts=counts))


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
    agents = _run_sample(scenario, halfway := scenario.days // 2, threads)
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
