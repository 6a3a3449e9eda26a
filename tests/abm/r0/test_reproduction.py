import pytest

import epichoice as ec
from epichoice.abm.r0 import measurements, reproduction
from support import EVERYONE_ALIKE, STRANGERS_ONLY, early_generations, toy


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "cases"),
    [
        ({"disease.r0": 2.5}, 10),
        ({"disease.r0": 1.5, "disease.model": "sir", "disease.susceptibility": [0.3, 1, 1.2]}, 80),
        (
            {
                "disease.r0": 2,
                "disease.model": "covid",
                "disease.isolating": 0,
                "disease.infectiousness.undiagnosed": 0.5,
            },
            25,
        ),
    ],
)
def test_the_r0_of_the_infection_tree_is_within_five_percent_of_the_one_asked_for(keys, cases):
    common = {"behavior.awareness": "none", "population.scale": 100, "days": 1}
    common["disease.initial_infected"] = cases
    fourth, fifth = sum(early_generations(toy({**common, **keys}, seed=seed)) for seed in range(12))
    assert fourth > 4000  # a standard error near 1.5%
    assert fifth / fourth == pytest.approx(keys["disease.r0"], rel=0.05)


def test_among_identical_strangers_r0_is_the_well_mixed_formula():
    disease = {"infectious_days": 5, "susceptibility": 0.9, "infectiousness": {"infectious": 1.3}}
    keys = {"disease": disease, "disease.r0": 2, "layers.intercounty.weight": 0.7}
    model = ec.EpidemicModel(toy({**STRANGERS_ONLY, **EVERYONE_ALIKE, **keys}))
    assert model.transmission == pytest.approx(2 / (0.7 * 0.9 * 1.3 * 8 * 5), rel=5e-4)


@pytest.mark.slow
def test_the_transmission_for_an_r0_depends_on_neither_seed_nor_awareness_nor_scale(monkeypatch):
    monkeypatch.setattr(measurements, "folder_of_kernels", lambda: None)
    found = set()
    for keys in ({}, {"seed": 9}, {"behavior.awareness": "none"}, {"population.scale": 0.1}):
        reproduction._growth.clear()
        found.add(ec.run(ec.load_scenario("toy", {**keys, "days": 1})).summary.transmission[0])
    assert len(found) == 1


@pytest.mark.slow
def test_a_table_of_people_needs_the_transmission_of_the_population_it_copies(tmp_path):
    drawn = ec.run(ec.load_scenario("toy", {"population.scale": 4, "days": 1}))
    columns = ["county", "family", "age_group", "optimal", "curvature"]
    drawn.agents[columns].sample(frac=1, random_state=1).to_csv(tmp_path / "p.csv", index=False)
    copied = ec.EpidemicModel(ec.load_scenario("toy", {"population.people": tmp_path / "p.csv"}))
    assert copied.transmission == pytest.approx(drawn.summary.transmission[0], rel=0.02)


def test_an_r0_that_the_layers_cannot_reach_is_refused():
    keys = {"layers.work.enabled": False, "layers.intercounty.enabled": False}
    with pytest.raises(ec.InputError, match=r"disease.r0 = 2.5 cannot be reached"):
        ec.EpidemicModel(ec.load_scenario("toy", keys))
