"""Every measure reaches all that it should, or says that it does not."""

import networkx as nx
import numpy as np
import pytest

import epichoice as ec
from epichoice.abm.checks.idle_keys import why_idle
from epichoice.analysis.baselines import scenario_twin
from support import assert_share, stepped, toy

ONLY_IMPORTS = {"disease.initial_infected": 0, "disease.transmission": 0, "days": 10}
IMPORTS = {"kind": "import_cases", "cases": 100}
VACCINE = {"kind": "vaccinate", "doses": 5000, "lag_days": 0}
RING = nx.watts_strogatz_graph(300, 6, 0)
UNAWARE = {"behavior.awareness": "none"}


def imported_by_age(*tables, **keys):
    scenario = toy(
        {**ONLY_IMPORTS, "population.scale": 4, **keys}, interventions=[IMPORTS, *tables]
    )
    return ec.run(scenario).daily_by_age.groupby("age_group").new_infections.sum().to_numpy()


def test_imports_are_drawn_by_susceptibility_in_the_agents_and_the_twin():
    children, adults, seniors = imported_by_age(**{"disease.susceptibility": [0, 0.5, 2]})
    assert (children, adults + seniors) == (0, 1000)
    assert_share(seniors, 1000, 2 * 0.152 / (2 * 0.152 + 0.5 * 0.62))
    assert imported_by_age(**{"disease.susceptibility": 0}).sum() == 0
    keys = {**ONLY_IMPORTS, "disease.susceptibility": [0, 0, 1]}
    twin = scenario_twin(toy(keys, interventions=[IMPORTS]))
    assert twin.summary["attack_rate"] == pytest.approx(0.152)


@pytest.mark.parametrize("protection", [1, 0.7])
def test_a_vaccine_prevents_its_share_of_imports_and_moves_none_to_others(protection):
    adults = {**VACCINE, "against_infection": protection, "age_groups": ["18-64"]}
    children, infected, _ = imported_by_age(adults)
    assert_share(infected, 1000, 0.62 * (1 - protection))
    assert_share(children, 1000, 0.228)


@pytest.mark.parametrize(("end", "doses"), [(None, 3040), ("2019-11-01", 600)])
def test_a_campaign_that_began_before_day_0_has_given_its_doses(end, doses):
    campaign = {"kind": "vaccinate", "doses": 20, "start": "2019-10-02", "end": end}
    scenario = toy(interventions=[campaign])
    assert stepped(scenario, 1).daily.vaccinated.sum() == doses
    assert not any("interventions" in note for note in scenario.notes)


def test_earlier_doses_protect_from_their_own_dates():
    dates = {"start": "2020-01-21", "end": "2020-01-22", "lag_days": 10, "half_life_days": 30}
    campaign = {**VACCINE, **dates, "against_infection": 0.9}
    tables = [campaign, {**IMPORTS, "cases": 5000}]
    model = stepped(toy(ONLY_IMPORTS, interventions=tables), 1)
    assert_share(model.daily.new_infections.sum(), 5000, 1 - 0.9 / 2)


def test_the_activity_rule_allows_for_ones_own_vaccine():
    keys = {"behavior.rule": "activity", "disease.initial_infected": 0.1}
    campaign = {**VACCINE, "against_infection": 0.7, "counties": ["B"]}
    usual, vaccinated = (stepped(toy(keys, interventions=each), 2) for each in ([], [campaign]))
    in_b = np.array([person.county == "B" for person in usual.agents])
    cost = [
        1 / np.array([each.activity for each in model.agents]) - 1 for model in (usual, vaccinated)
    ]
    assert cost[1] == pytest.approx(cost[0] * np.where(in_b, 0.3, 1))


class EvenStayHome(ec.Rule):
    def decide(self, situation):
        return ec.Behavior(situation.usual * (np.arange(len(situation.usual)) % 2))


class StaysHomeIfEven(ec.Person):
    def step(self):
        super().step()
        self.choice *= self.index % 2


@pytest.mark.parametrize("own", [{"rule": EvenStayHome()}, {"person_class": StaysHomeIfEven}])
def test_choosing_nobody_on_a_graph_cuts_ones_edges(own, caplog):
    model = stepped(toy(UNAWARE), 1, graph=RING, **own)
    odd = RING.subgraph(range(1, 300, 2))
    assert nx.utils.edges_equal(model.graph.edges(), odd.edges())
    assert model.daily.contacts_given_up.sum() == 2 * (RING.size() - odd.size())
    assert "any other choice" not in caplog.text


def test_what_users_code_cannot_do_on_a_graph_is_said_once(caplog):
    class Few(ec.Rule):
        def decide(self, situation):
            return ec.Behavior(2)

    class Order(ec.Intervention):
        def apply(self, policy):
            policy.limit_contacts(9)
            policy.close_layer("work")

    stepped(toy(UNAWARE), 3, graph=RING, rule=Few(), interventions=[Order()])
    for text in ("any other choice has no", "limit_contacts has no effect on a", "no work layer"):
        assert caplog.text.count(text) == 1


def test_an_agents_standing_choice_outlasts_an_order_and_a_checkpoint(tmp_path):
    class Steady(ec.Person):
        def step(self):
            if self.model.day == 0:
                self.choice = 9

    order = {"kind": "limit_contacts", "max_contacts": 2, "start": 1, "end": 2}
    scenario = toy({**ONLY_IMPORTS, "population.scale": 0.02}, interventions=[order])
    stepped(scenario, 2, person_class=Steady).save(tmp_path / "saved.zip")
    model = ec.load_checkpoint(tmp_path / "saved.zip", person_class=Steady)
    model.step()
    assert model.daily.groupby("day").mean_contacts.mean().tolist() == [9, 2, 9]


CHANGES = {
    "behavior.alpha": 55,
    "behavior.horizon": 3,
    "behavior.discount": 0.6,
    "behavior.delay": 2,
    "behavior.local_weight": 0.9,
    "behavior.avoidance": 0.8,
    "behavior.optimum_factor.exposed": 0.3,
    "disease.latent_days": 2,
    "disease.infectious_days": 3,
    "disease.isolating": 0.2,
    "disease.diagnosed": 0.9,
    "disease.infectiousness.infectious": 0.4,
    "disease.infectiousness.undiagnosed": 0.45,
    "layers.work.share": 0.1,
    "layers.work.weight": 0.25,
    "layers.intercounty.weight": 1.5,
    "population.high_curvature": 0.7,
}


@pytest.mark.slow
@pytest.mark.parametrize(
    "setting",
    [
        {"behavior.awareness": "mixed", "disease.model": "covid"},
        {"behavior.rule": "activity", "layers.intercounty.enabled": False},
        {**UNAWARE, "disease.model": "sir", "layers.work.enabled": False},
        {"behavior.rule": "activity", "population.graph": {"kind": "random", "nodes": 400}},
    ],
)
def test_a_key_gets_a_note_exactly_when_it_changes_nothing(setting):
    keys = {**setting, "disease.initial_infected": 0.1}
    keys |= {} if "population.graph" in setting else {"population.scale": 0.1}

    def epidemic(scenario):
        daily = stepped(scenario, 8).daily.select_dtypes("number")
        return daily.filter(regex="(?<!_low)(?<!_high)$").round(8)

    usual = epidemic(toy(keys))
    for key, value in CHANGES.items():
        scenario = toy({**keys, key: value})
        is_noted = any(key in note and "no effect" in note for note in scenario.notes)
        assert epidemic(scenario).equals(usual) == is_noted, key


def test_varying_a_key_without_effect_is_noted(caplog):
    ec.compare(toy(days=2), {"behavior.alpha": [10, 30], "behavior.delay": [0, 1]}, runs=1)
    assert 'alpha is varied, but has no effect under behavior.rule = "mdp"' in caplog.text
    assert "delay is varied" not in caplog.text


def test_a_key_that_the_county_table_replaces_is_noted(write):
    def reason(last):
        rows = f"county,population,min_contacts,max_contacts\nA,50,1,9\nB,60,2,{last}\n"
        return why_idle(toy({"population.counties": write("c.csv", rows)}), "population.contacts")

    assert (reason(8), reason("")) == ("since population.counties gives every county its own", None)


@pytest.mark.parametrize(
    ("table", "keys", "note"),
    [
        ({**VACCINE, "against_severe": 0.2}, {}, "0.against_severe has no effect in the seir"),
        ({**IMPORTS, "start": "2020-02-01"}, {}, "its earlier cases are left out"),
        ({**VACCINE, "start": "2020-02-01", "trigger": {"on": 0, "off": 0}}, {}, "earlier doses"),
        ({"kind": "restrict_travel", "factor": 0}, {"population.counties": "us:DC"}, "one county"),
        ({"kind": "test_and_trace", "tracing": {"graph": 1}}, {}, "tracing.graph has no effect"),
        (
            {"kind": "limit_contacts", "max_contacts": 1},
            {"layers.work.enabled": False, "layers.intercounty.enabled": False},
            "no work or intercounty layer",
        ),
    ],
)
def test_a_measure_that_falls_short_says_so(table, keys, note):
    assert note in " ".join(toy(keys, interventions=[table]).notes)
