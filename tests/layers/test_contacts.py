import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import epichoice as ec
from epichoice.layers import affinity
from support import (
    EVERYONE_ALIKE,
    STRANGERS_ONLY,
    assert_share,
    contacts,
    pairs,
    people,
    stepped,
    toy,
)

LAYERS = ("family", "work", "intercounty")


@pytest.fixture(scope="module", params=["drawn", "rows in no order"])
def scenario(request, tmp_path_factory):
    """Four counties of 4,000 people on average."""
    busy = {"disease.initial_infected": 0.05}
    if request.param == "drawn":
        return toy({"population.scale": 3.2, **busy})
    table = tmp_path_factory.mktemp("people") / "people.csv"
    counties = np.random.default_rng(1).choice(list("ABCD"), 16_000, p=[0.48, 0.28, 0.16, 0.08])
    pd.DataFrame({"county": counties}).to_csv(table, index=False)
    return toy({"population.people": table, **busy})


def made_and_chosen(model):
    table = contacts(model)
    made = np.bincount(table.agent[table.layer != "family"], minlength=model.population)
    return made, model._scheduler.now.choice


def test_contacts_are_mutual_single_and_never_with_oneself(scenario):
    table = contacts(stepped(scenario, 5))
    assert not table.duplicated().any()
    assert (table.agent != table.other).all()
    for layer in LAYERS:
        met = pairs(table, layer)
        assert met
        assert met == {(other, agent) for agent, other in met}


def test_nobody_meets_more_people_than_they_chose_and_nearly_all_meet_as_many(scenario):
    model = ec.EpidemicModel(scenario)
    for _ in range(10):
        model.step()
        made, chosen = made_and_chosen(model)
        assert (made <= chosen).all()
        assert np.mean(made == chosen) >= 0.99


@pytest.mark.slow
def test_families_stay_fixed_while_the_other_layers_change_daily(scenario):
    model = stepped(scenario, 1)
    first = contacts(model)
    model.step()
    second = contacts(model)
    agents = people(scenario)
    relatives = agents.merge(agents, on="family").query("agent_x != agent_y")
    assert pairs(first, "family") == pairs(second, "family")
    assert pairs(first, "family") == set(zip(relatives.agent_x, relatives.agent_y, strict=True))
    repeated = {
        layer: len(pairs(first, layer) & pairs(second, layer)) / len(pairs(first, layer))
        for layer in LAYERS
    }
    assert 0.2 < repeated["work"] < 2 / 3
    assert repeated["intercounty"] < 0.01


@pytest.mark.slow
def test_work_contacts_stay_within_circles_of_about_8_6_in_one_workplace(scenario):
    model, met = ec.EpidemicModel(scenario), set()
    for _ in range(10):
        model.step()
        met |= pairs(contacts(model), "work")
    agent, other = model._scheduler.society.network.work.circles.of(np.arange(model.population))
    assert met <= set(zip(agent, other, strict=True))
    workplace = people(scenario).workplace.to_numpy()
    assert (workplace[agent] == workplace[other]).all()
    assert len(agent) / model.population == pytest.approx(8.6, abs=0.15)
    assert np.bincount(agent).max() <= 15


def test_people_offer_their_circle_no_more_than_its_share(scenario):
    model = stepped(scenario, 3)
    table = contacts(model)
    made = np.bincount(table.agent[table.layer == "work"], minlength=model.population)
    assert (made <= np.ceil(0.6 * model._scheduler.now.choice)).all()


def test_two_ties_in_three_are_met_when_offers_never_run_out():
    model = stepped(toy({"population.contacts": [30, 30], "layers.work.share": 1}), 1)
    ties = (
        len(model._scheduler.society.network.work.circles.of(np.arange(model.population))[0]) // 2
    )
    assert_share(len(pairs(contacts(model), "work")) // 2, ties, 2 / 3)


def test_an_offer_is_rounded_at_random():
    # In workplaces of two, a tie is met if it is available and both offers of 0.3 round up.
    keys = {
        "layers.work.workplace_size": 2,
        "layers.work.circle": [15, 15],
        "layers.work.share": 0.3,
    }
    model = stepped(toy({"population.contacts": [1, 1], "population.scale": 20, **keys}), 1)
    met = len(pairs(contacts(model), "work")) // 2
    assert_share(met, model.population // 2, 0.3 * 0.3 * 2 / 3)


@pytest.mark.slow
def test_a_workplace_too_large_for_short_seat_numbers_still_pairs_its_own_people():
    scenario = toy({"layers.work.workplace_size": 10_000, "population.scale": 5})
    met = pairs(contacts(stepped(scenario, 1)), "work")
    assert met == {(other, agent) for agent, other in met}
    assert len({agent for agent, _ in met}) > 20_000


@pytest.mark.slow
def test_without_the_work_layer_the_whole_choice_goes_to_strangers():
    model = stepped(toy({"layers.work.enabled": False, "population.scale": 10}), 1)
    made, chosen = made_and_chosen(model)
    assert set(contacts(model).layer) == {"family", "intercounty"}
    assert np.mean(made == chosen) > 0.99


def test_without_the_intercounty_layer_the_remainder_is_lost():
    unaware = {"behavior.awareness": "none"}  # the layers' weights would change the choices
    with_strangers = contacts(stepped(toy(unaware), 1))
    without = contacts(stepped(toy({**unaware, "layers.intercounty.enabled": False}), 1))
    assert set(without.layer) == {"family", "work"}
    assert pairs(without, "work") == pairs(with_strangers, "work")


def county_mixing(scenario, days):
    county, model = people(scenario).county.to_numpy(), ec.EpidemicModel(scenario)
    met = []
    for _ in range(days):
        model.step()
        met.append(contacts(model))
    table = pd.concat(met)
    return pd.crosstab(county[table.agent], county[table.other])


def test_unconnected_counties_never_meet(write):
    links = write("links.csv", "home,work,workers\nA,B,1\nC,B,1\nA,D,0\n")
    mixing = county_mixing(toy({"population.mobility": links}), 10)
    expected = [[1, 1, 0, 0], [1, 1, 1, 0], [0, 1, 1, 0], [0, 0, 0, 1]]
    assert (mixing > 0).astype(int).to_numpy().tolist() == expected


def test_the_share_of_strangers_from_other_counties_follows_the_mobility_table(write):
    # Each county's row of F + F' is in proportion to its people, so that is the mixing itself.
    flows = np.array([[1900, 500, 100, 0], [300, 900, 0, 40], [100, 80, 640, 0], [0, 80, 40, 320]])
    rows = [f"{a},{b},{flows[i, j]}\n" for i, a in enumerate("ABCD") for j, b in enumerate("ABCD")]
    both_ways = flows + flows.T
    assert both_ways.sum(axis=1).tolist() == [4800, 2800, 1600, 800]
    mobility = write("flows.csv", "home,work,workers\n" + "".join(rows))
    keys = {"population.mobility": mobility, "population.scale": 10}
    mixing = county_mixing(toy({**STRANGERS_ONLY, **EVERYONE_ALIKE, **keys}), 2).to_numpy()
    np.testing.assert_allclose(
        mixing / mixing.sum(axis=1, keepdims=True),
        both_ways / both_ways.sum(axis=1, keepdims=True),
        atol=0.002,  # what dropping loops and repeats among 4,000 people can move
    )


def test_without_mobility_or_centres_everyone_mixes_in_proportion_and_a_note_says_so(write):
    counties = write("counties.csv", "county,population\nx,9000\ny,3000\n")
    scenario = toy({**STRANGERS_ONLY, **EVERYONE_ALIKE, "population.counties": counties})
    mixing = county_mixing(scenario, 2)
    assert (mixing.y / mixing.sum(axis=1)).tolist() == pytest.approx([0.25, 0.25], abs=0.002)
    assert "in proportion" in scenario.notes[0]


def test_affinity_halves_at_21_km_and_ends_at_the_cut_off():
    km = np.array([0, 21, 299, 301])
    found = affinity.from_distance(np.column_stack([km / 111.195, np.zeros(4)])).toarray()
    assert found[0] == pytest.approx([1, 0.5, 1 / (1 + (299 / 21) ** 3.4), 0], rel=1e-4)
    assert (found == found.T).all()


@pytest.mark.parametrize("home", [1, 0.001])
def test_balancing_makes_each_row_sum_to_its_stubs(home):
    rng = np.random.default_rng(2)
    links = np.triu(rng.random((30, 30)) < 0.2, 1) * rng.random((30, 30))
    matrix = links + links.T + home * np.eye(30)
    stubs = np.round(10 ** rng.uniform(0, 6, 30)) * (rng.random(30) < 0.8)
    weights = affinity.balance(sparse.csr_array(matrix), stubs)
    np.testing.assert_allclose(weights * (matrix @ weights), stubs, rtol=1e-5)
