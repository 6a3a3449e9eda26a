"""Closures are charged to those who lose the contacts, and people allow for them."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import epichoice as ec
from epichoice.abm.model import scheduler_of
from epichoice.analysis.baselines import scenario_twin
from support import contacts, stepped, toy

WELL = {"disease.initial_infected": 0, "days": 1, "population.scale": 6}


def closure(layer, **keys):
    return {"kind": "close_layer", "layer": layer, **keys}


def charged_and_real(tables, keys):
    """By county, curvature and contact group: against the contacts that are really missing."""
    usual, closed = (stepped(toy({**WELL, **keys}, interventions=each), 1) for each in ([], tables))
    people = scheduler_of(closed).people
    before, after = (
        np.bincount(contacts(each).agent, minlength=len(people)) for each in (usual, closed)
    )
    optimal, lost = people.optimal[:], before - after
    lift = np.maximum(0, 15**2 - 30 * optimal)
    best, had = (
        np.maximum(optimal**2 - gap**2 + lift, 0) ** people.curvature[:] for gap in (0, lost)
    )
    each = pd.DataFrame({"contacts_given_up": lost, "distancing_loss": best - had})
    groups = [people.county, people.curvature[:], people.contact_group(np.arange(len(people)))]
    charged = scheduler_of(closed).records.losses()[each.columns].to_numpy()
    return (
        charged,
        each.groupby(groups).sum().to_numpy(),
        (each**2).groupby(groups).sum().to_numpy(),
    )


@pytest.mark.parametrize(
    ("tables", "keys"),
    [
        ([closure("work")], {}),
        ([closure("work")], {"layers.intercounty.enabled": False}),
        ([closure("work", age_groups=["0-17"], counties=["B"])], {}),
        (
            [closure("work", share=0.6, age_groups=["0-17"], counties=["A"])],
            {"layers.work.graph": nx.random_regular_graph(6, 5000, 1), "population.scale": 1},
        ),
    ],
)
def test_whole_closures_of_work_and_any_of_a_users_circles_are_charged_exactly(tables, keys):
    charged, real, _ = charged_and_real(tables, keys)
    assert charged == pytest.approx(real)


@pytest.mark.parametrize(
    "tables",
    [
        [closure("intercounty", counties=["A"])],
        [closure("intercounty", share=0.7, age_groups=["65+"]), closure("work", share=0.35)],
        [closure("work", share=0.8, age_groups=["65+"], counties=["A", "C"])],
    ],
)
def test_other_closures_are_charged_in_expectation(tables):
    charged, real, squares = charged_and_real(tables, {})
    assert (np.abs(charged - real) <= 4 * np.sqrt(2 * squares)).all()
    assert charged.sum(axis=0) == pytest.approx(real.sum(axis=0), rel=0.05)


@pytest.mark.parametrize(
    "table",
    [closure("intercounty"), closure("work", share=0.7), closure("intercounty", counties=["A"])],
)
def test_a_removed_contact_counts_with_no_weight_in_the_believed_transmission(table):
    keys = {**WELL, "layers.work.weight": 1.3, "layers.intercounty.weight": 0.6}
    usual, closed = (stepped(toy(keys, interventions=each), 2) for each in ([], [table]))
    county = scheduler_of(closed).people.county
    weights = {"family": 0, "work": 1.3, "intercounty": 0.6}
    chosen, left = contacts(usual).query("layer != 'family'"), contacts(closed)
    mean = np.bincount(county[left.agent], left.layer.map(weights)) / np.bincount(
        county[chosen.agent]
    )
    assert scheduler_of(closed).now.beliefs.transmission == pytest.approx(0.074 * mean, rel=0.03)


def test_the_twin_allows_for_a_closure_as_the_agents_do():
    keys = {"population.scale": 6, "disease.initial_infected": 0.08, "days": 3}
    scenario = toy(keys, interventions=[closure("intercounty"), closure("work", share=0.4)])
    agents, twin = ec.run(scenario).daily, scenario_twin(scenario).series
    agents, twin = (each.groupby("day").mean_contacts.mean() for each in (agents, twin))
    assert agents[1] > agents[0] + 0.5
    assert twin.to_numpy() == pytest.approx(agents.to_numpy(), abs=0.15)
