import networkx as nx
import numpy as np
import pytest

import epichoice as ec
from epichoice.analysis.baselines import scenario_twin
from support import assert_share, toy

REAL = {"population.counts": "real", "population.scale": 0.05, "disease.transmission": 0}


def seeded(keys, seed):
    return ec.EpidemicModel(toy({**REAL, **keys}, seed=seed)).counts["infectious"]


@pytest.mark.slow
@pytest.mark.parametrize("initial", [46, 0.0092, {"A": 46}])
def test_real_first_cases_are_scaled_and_rounded_without_bias(initial):
    counts = [seeded({"disease.initial_infected": initial}, seed) for seed in range(120)]
    assert set(counts) == {2, 3}
    assert_share(counts.count(3), 120, 0.3)


@pytest.mark.slow
def test_real_imports_are_scaled_in_the_agents_and_in_their_twin():
    imports = [{"kind": "import_cases", "cases": 6, "counties": ["A", "B"]}]
    scenario = toy({**REAL, "disease.initial_infected": 14}, interventions=imports, days=300)
    assert_share(ec.run(scenario).daily.new_infections.sum(), 300, 0.3)
    twin = scenario_twin(scenario).series.groupby("day")[["infectious", "new_infections"]].sum()
    assert twin.infectious[0] == pytest.approx(0.7)
    assert np.allclose(twin.new_infections, 0.3)


def test_at_full_scale_real_people_are_the_simulated_ones():
    keys = {"interventions": [{"kind": "import_cases", "cases": 1.4}], "days": 15}
    real, simulated = (
        ec.run(toy({**keys, "population.counts": each})) for each in ("real", "simulated")
    )
    assert real.infections.equals(simulated.infections)


def test_first_cases_that_may_round_to_nobody_get_a_note():
    (note,) = toy({**REAL, "disease.initial_infected": 4}).notes
    assert "is 4, which comes to 0.2 of the 250 people simulated, so 80% of runs have none" in note


def test_first_cases_are_named_by_person_or_by_node():
    by_number = ec.run(toy({"disease.initial_agents": [7, 4200]}, days=1)).infections
    assert by_number.agent[by_number.infector.isna()].tolist() == [7, 4200]
    keys = {"population.graph": nx.grid_2d_graph(4, 4), "behavior.awareness": "none", "days": 1}
    by_node = ec.run(toy({**keys, "disease.initial_nodes": [(2, 3)]})).infections
    assert by_node.node[by_node.infector.isna()].tolist() == [(2, 3)]
    with pytest.raises(ec.InputError, match="no nodes are named '9'"):
        toy({**keys, "disease.initial_nodes": 9})
    with pytest.raises(ec.InputError, match="no person 5000"):
        toy({"disease.initial_agents": 5000})


def test_prior_immunity_stands_beside_the_first_cases_in_the_agents_and_their_twin():
    shares, keys = (0.1, 0.35, 0.7), {"disease.initial_infected": 300, "population.scale": 4}
    results = ec.run(toy({**keys, "disease.initial_immune": shares}, days=1), twin=True)
    ages = results.daily_by_age.groupby("age_group", observed=True).sum(numeric_only=True)
    assert ages.infectious.sum() == 300
    for row, share in zip(ages.itertuples(), shares, strict=True):
        assert_share(row.recovered, row.recovered + row.susceptible, share)
    assert_share(ages.recovered.sum(), 19_700, results.twin.recovered.sum() / 19_700)
