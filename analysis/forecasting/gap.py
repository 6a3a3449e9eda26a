"""How far the agents lie above the twin in the weeks after a start in mid-epidemic.

Their first cases are drawn singly, and so have more relatives and colleagues left to infect than
cases in a running epidemic have. A run of a sample measures that, and whatever else differs.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...abm.disease.states import ACTIVE, RECOVERED
from ...abm.scheduler import Scheduler
from ...abm.settings.output import OutputParameters, TraceParameters
from ...abm.settings.scenario import Scenario, inputs_of, sampled_share, scenario_of
from ...base.errors import quietly
from ...base.kernels import Floats
from ...base.threads import Threads
from ..twin.model import Twin

_PEOPLE = 400_000
_FEWEST_INFECTED = 0.015  # a rarer disease is made this common in both, so that chance is small
_FOR_EVER = 1e9


def agents_over_twin(
    scenario: Scenario, twin_of: Callable[[Scenario], Twin], edges: Floats, threads: Threads
) -> Floats:
    """The logarithm of the ratio of their infections between days, along the last axis of `edges`.

    Before day 0 the two are alike.
    """
    scenario = _common_enough(scenario)
    twin = twin_of(scenario)
    expected = twin.run().entered[:, :, twin.disease.first_state].sum(axis=1)
    agents = run_sample(scenario, scenario.days, threads)
    infections = agents.records.daily().groupby("day").new_infections.sum()
    found = infections.to_numpy() / sampled_share(agents.scenario)

    def between(by_day: Floats) -> Floats:
        so_far = np.interp(edges, np.arange(len(by_day) + 1), np.append(0, by_day.cumsum()))
        return np.asarray(np.diff(so_far + edges.clip(max=0) * expected[0]).clip(min=1e-9))

    return np.asarray(np.log(between(found) / between(expected)))


def run_sample(scenario: Scenario, days: int, threads: Threads) -> Scheduler:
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
