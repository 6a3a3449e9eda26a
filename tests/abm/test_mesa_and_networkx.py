import gc
import inspect
import pickle
import weakref

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import epichoice as ec
from epichoice import analysis
from epichoice.analysis import charts
from support import assert_same_results, contacts, stepped, toy

SMALL = {"population.scale": 0.2, "days": 30, "disease.initial_infected": 30}


class Stepped(ec.Person):
    def step(self):
        self.choice = 0
        super().step()


class Hermit(ec.Person):
    def step(self):
        self.choice = 0 if self.perceived_prevalence > 0.005 else round(self.optimal)


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"behavior.awareness": "county", "disease.model": "sir"},
        {"behavior.awareness": "mixed", "behavior.delay": 2, "behavior.avoidance": 0.5},
        {"behavior.awareness": "local", "behavior.rule": "activity"},
        {
            "behavior.awareness": "local",
            "disease.model": "covid",
            "disease.reinfection": 0.5,
            "interventions": [
                {"kind": "limit_contacts", "max_contacts": 6, "start": 10, "counties": ["A"]},
                {"kind": "vaccinate", "doses": 100, "lag_days": 2, "half_life_days": 20},
                {"kind": "test_and_trace"},
            ],
        },
    ],
)
def test_stepping_each_agent_gives_exactly_the_batched_results(keys):
    scenario = toy({**SMALL, **keys})
    assert_same_results(ec.run(scenario), ec.run(scenario, person_class=Stepped))


@pytest.mark.slow
def test_stepping_each_agent_gives_the_batched_results_when_no_two_are_alike(tmp_path):
    rng = np.random.default_rng(3)
    table = {
        "county": rng.choice(list("ABCD"), 1000),
        "optimal": rng.uniform(1, 15, 1000),
        "curvature": rng.uniform(0.1, 0.9, 1000),
    }
    pd.DataFrame(table).to_csv(tmp_path / "people.csv", index=False)
    scenario = toy({**SMALL, "population.scale": 1, "population.people": tmp_path / "people.csv"})
    batched = ec.run(scenario)
    assert_same_results(batched, ec.run(scenario, person_class=Stepped))
    model = ec.EpidemicModel(scenario)
    curves = [[person.utility(contacts) for contacts in range(16)] for person in model.agents]
    model.step()
    had = sum(curve[person.choice] for curve, person in zip(curves, model.agents, strict=True))
    assert batched.daily.query("day == 0").utility.sum() == pytest.approx(had)


@pytest.mark.slow
def test_a_subclass_with_its_own_rule_changes_the_epidemic():
    usual, hermits = (
        ec.run(toy(SMALL, days=100), person_class=kind) for kind in (ec.Person, Hermit)
    )
    assert hermits.summary.attack_rate[0] < usual.summary.attack_rate[0] / 2
    assert hermits.daily.mean_contacts[0] == 0


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("choice", -1),
        ("choice", 2.5),
        ("choice", 256),
        ("state", "dead"),
        ("curvature", 2),
        ("optimal", np.nan),
    ],
)
def test_a_person_refuses_an_impossible_value(name, value):
    with pytest.raises(ec.InputError, match=f"Person 3: {name} must"):
        setattr(ec.EpidemicModel(toy(SMALL)).person(3), name, value)


def test_what_is_written_to_a_person_takes_effect():
    model = stepped(toy({**SMALL, "disease.initial_infected": 0}), 2)
    model.person(1).optimal = 13.8
    model.person(2).state = "infectious"
    model.step()
    assert model.person(1).choice in (13, 14)
    assert model.daily.groupby("day").infectious.sum().tolist() == [0, 0, 1]
    assert model.infections.iloc[0][["day", "agent"]].tolist() == [2, 2]


def test_a_subclass_that_only_sets_people_up_takes_effect():
    class Immune(ec.Person):
        def __init__(self, model, index):
            super().__init__(model, index)
            if self.state == "susceptible":
                self.state = "recovered"

    assert ec.run(toy(SMALL), person_class=Immune).summary.infected[0] == 30


def test_a_subclass_whose_utility_would_be_ignored_is_refused():
    class Linear(ec.Person):
        def utility(self, contacts):
            return contacts

    with pytest.raises(ec.InputError, match="overrides utility"):
        ec.EpidemicModel(toy(SMALL), person_class=Linear)


def test_agents_are_created_on_first_use_and_in_order():
    model = stepped(toy(SMALL), 2)
    person = model.person(42)
    assert isinstance(model, mesa.Model)
    assert isinstance(person, mesa.Agent)
    assert len(model._all_agents) == 1
    assert [agent.unique_id for agent in model.agents] == list(range(1000))
    assert list(model.agents)[42] is person is model.person(np.int64(42))
    assert ec.EpidemicModel(toy(SMALL)).agent_types == [ec.Person]
    assert len(ec.EpidemicModel(toy(SMALL)).agents_by_type[ec.Person]) == 1000
    with pytest.raises(ec.InputError, match="from 0 to 999"):
        model.person(1000)


def test_agent_sets_select_group_and_aggregate():
    model = stepped(toy(SMALL), 10)
    assert model.agents.groupby("state").count() == model.counts
    low = model.agents.select(lambda person: person.curvature == 0.25)
    assert low.agg("choice", np.mean) < low.agg("optimal", np.mean)


def test_a_data_collector_records_the_model_and_its_agents():
    model = ec.EpidemicModel(toy(SMALL))
    collector = mesa.DataCollector(
        {"infectious": lambda model: model.counts["infectious"]}, {"state": "state"}
    )
    while model.running:
        collector.collect(model)
        model.step()
    expected = model.daily.groupby("day").infectious.sum().tolist()
    assert len(expected) == model.steps == 30
    assert collector.get_model_vars_dataframe().infectious.tolist() == expected
    states = collector.get_agent_vars_dataframe().state
    assert (states == "infectious").groupby("Step").sum().tolist() == expected


@pytest.mark.slow
@pytest.mark.parametrize("failure", [ValueError, KeyboardInterrupt])
def test_an_interrupted_day_is_run_again_from_its_start(failure):
    failures = [failure]

    class Flaky(ec.Person):
        def step(self):
            super().step()
            if (self.model.day, self.index) == (3, 500) and failures:
                raise failures.pop()

    model = stepped(toy(SMALL), 3, person_class=Flaky)
    with pytest.raises(failure):
        model.step()
    assert model.day == model.steps == 3
    model.run_model()
    assert model.day == model.steps == 30
    pd.testing.assert_frame_equal(model.daily, stepped(toy(SMALL), 30).daily, check_exact=True)


class Gambler(ec.Person):
    def __init__(self, model, index):
        super().__init__(model, index)
        self.most = self.random.randrange(2, 9)

    def step(self):
        self.choice = self.random.randrange(self.most) + int(self.rng.integers(6))


@pytest.mark.parametrize("kind", [np.random.PCG64, np.random.MT19937])
def test_agents_that_draw_from_mesas_generators_resume_exactly(kind, tmp_path):
    model = stepped(toy(SMALL, days=8), 0, person_class=Gambler)
    model.reset_rng(kind(5))
    for _ in range(4):
        model.step()
    model.save(tmp_path / "day-4.zip")
    resumed = ec.load_checkpoint(tmp_path / "day-4.zip", person_class=Gambler)
    for each in (model, resumed):
        each.run_model()
    pd.testing.assert_frame_equal(resumed.daily, model.daily, check_exact=True)
    assert resumed.agents.shuffle().get("index") == model.agents.shuffle().get("index")


def test_further_runs_from_a_checkpoint_keep_the_people_and_draw_afresh(tmp_path):
    seen = []

    class Watched(Gambler):
        def step(self):
            if self.index == 0 and self.model.day == 2:
                seen.append(
                    (self.model.agents.get("most"), self.random.random(), self.rng.random())
                )

    scenario = toy(SMALL, days=3)
    model = stepped(scenario, 2, person_class=Watched)
    model.save(tmp_path / "day-2.zip")
    model.step()
    ec.run(scenario, runs=3, checkpoint=tmp_path / "day-2.zip", person_class=Watched, threads=1)
    people, *draws = zip(*seen, strict=True)
    assert seen[0] == seen[1]
    assert people == (people[0],) * 4
    assert [len(set(each)) for each in draws] == [3, 3]


def test_an_interrupted_day_draws_the_same_numbers_again():
    failures = [KeyboardInterrupt]

    class Flaky(Gambler):
        def step(self):
            super().step()
            if (self.model.day, self.index) == (1, 500) and failures:
                raise failures.pop()

    model = stepped(toy(SMALL), 1, person_class=Flaky)
    with pytest.raises(KeyboardInterrupt):
        model.step()
    model.step()
    assert model.agents.get("choice") == stepped(toy(SMALL), 2, person_class=Flaky).agents.get(
        "choice"
    )


def batch(parameters, model=ec.EpidemicModel, **options):
    rows = mesa.batch_run(
        model, parameters, data_collection_period=1, display_progress=False, **options
    )
    return pd.DataFrame(rows)


@pytest.mark.filterwarnings("ignore:The `iterations` keyword")
def test_the_iterations_of_a_batch_are_the_runs_of_an_ensemble():
    scenario = toy(SMALL, days=12)
    rows = batch({"scenario": [scenario]}, iterations=3)
    results = ec.run(scenario, runs=3, threads=1)
    assert rows.groupby("iteration").seed.first().tolist() == results.summary.seed.tolist()
    states = ["susceptible", "exposed", "infectious", "recovered"]
    expected = results.daily.groupby(["run", "day"])[states].sum()
    assert rows.query("Step < 12")[states].to_numpy().tolist() == expected.to_numpy().tolist()


def test_a_batch_takes_seeds_as_mesa_gives_them():
    scenarios, seeds = {"scenario": [toy(SMALL, days=12)]}, {"rng": [7, 8]}
    has_option = "rng" in inspect.signature(mesa.batch_run).parameters
    rows = batch(scenarios, **seeds) if has_option else batch(scenarios | seeds)
    assert rows.query("Step == 11").susceptible.tolist() == [
        stepped(toy(SMALL, seed=seed), 11).counts["susceptible"] for seed in (7, 8)
    ]
    with pytest.raises(ec.InputError, match="Give batch_run a list"):
        batch({"scenario": toy(SMALL)})
    with pytest.raises(ec.InputError, match="rng must be"):
        ec.EpidemicModel(toy(SMALL), rng=-1)


def test_a_batch_uses_the_collector_of_a_subclass():
    class Study(ec.EpidemicModel):
        def __init__(self, cases, rng=None):
            super().__init__(toy({**SMALL, "disease.initial_infected": cases}, days=2), rng=rng)
            self.datacollector = mesa.DataCollector({"well": lambda m: m.counts["susceptible"]})
            self.datacollector.collect(self)

        def step(self):
            super().step()
            self.datacollector.collect(self)

    rows = batch({"cases": [10, 25]}, Study)
    assert rows.query("Step == 0").well.tolist() == [990, 975]


def test_people_can_be_neither_removed_nor_added():
    model = ec.EpidemicModel(toy(SMALL))
    for attempt in (model.remove_all_agents, model.person(3).remove):
        with pytest.raises(ec.InputError, match="cannot be removed"):
            attempt()
    with pytest.raises(ec.InputError, match="cannot be added"):
        Hermit(model, 3)
    assert model.agents.get("unique_id") == list(range(1000))


def test_further_agents_have_numbers_of_their_own_and_can_be_removed(tmp_path, caplog):
    class Owner(ec.Person):
        def __init__(self, model, index):
            super().__init__(model, index)
            assert self.unique_id == index
            self.pet = mesa.Agent(model) if index in (0, 7) else None

    model = ec.EpidemicModel(toy(SMALL), person_class=Owner)
    mesa.Agent.create_agents(model, 2)
    assert sorted(model.agents.get("unique_id")) == list(range(1004))
    model.person(7).pet.remove()
    assert model.agents_by_type[mesa.Agent].get("unique_id") == [1000, 1002, 1003]
    model.save(tmp_path / "saved.zip")
    assert "not the further agents" in caplog.text


def test_whatever_needs_results_says_so_when_given_a_model(tmp_path):
    model, tried = stepped(toy(SMALL), 1), 0
    values = {"results": model, "file": tmp_path / "file.csv", "what": "daily"}
    for module in (analysis, charts):
        for function in (getattr(module, name) for name in module.__all__):
            parameters = inspect.signature(function).parameters
            if "results" in parameters:
                needed = (name for name, each in parameters.items() if each.default is each.empty)
                with pytest.raises(ec.InputError, match="needs the results of run"):
                    function(*(values.get(name, 0) for name in needed))
                tried += 1
    assert tried > 20


def test_an_unknown_state_is_answered_with_the_known_ones():
    class Isolate(ec.Intervention):
        def apply(self, policy):
            policy.in_state("infectious")

    with pytest.raises(ec.InputError, match=r"no state 'infectious'.*susceptible.*undiagnosed"):
        stepped(toy({**SMALL, "disease.model": "covid"}), 1, interventions=[Isolate()])


def test_a_model_that_made_agents_is_freed():
    model = stepped(toy(SMALL), 1, person_class=Stepped)
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None


def test_the_graph_holds_the_days_contacts_with_the_layer_as_key():
    model = stepped(toy(SMALL), 3)
    graph = model.graph
    met = set(contacts(model).itertuples(index=False, name=None))
    assert isinstance(graph, nx.MultiGraph)
    assert {(*sorted(edge[:2]), edge[2]) for edge in graph.edges(keys=True)} == {
        edge for edge in met if edge[0] < edge[1]
    }
    assert sorted(model.person(42).contacts()) == sorted(edge[1:] for edge in met if edge[0] == 42)
    model.step()
    assert graph.number_of_edges() == len(met) / 2 != model.graph.number_of_edges()


def test_networkx_algorithms_give_the_same_answers_on_the_view_and_on_a_copy():
    view = stepped(toy(SMALL), 3).graph
    copy = nx.MultiGraph(view)
    assert nx.utils.graphs_equal(copy, view.copy())
    assert nx.utils.graphs_equal(copy, pickle.loads(pickle.dumps(copy)))
    for algorithm in (
        lambda graph: dict(graph.degree),
        lambda graph: dict(graph.degree([1, 2])),
        lambda graph: set(nx.ego_graph(graph, 42, 2).edges),
        lambda graph: nx.shortest_path_length(graph, 0),
        lambda graph: nx.attribute_assortativity_coefficient(graph, "county"),
        nx.number_connected_components,
        nx.pagerank,
    ):
        assert algorithm(view) == algorithm(copy)
    copy.add_edge(0, 999)
    copy.nodes[0]["colour"] = "red"


def test_the_graph_is_read_only_and_knows_who_is_not_in_it():
    graph = stepped(toy(SMALL), 1).graph
    with pytest.raises(nx.NetworkXError):
        graph.add_edge(0, 1)
    with pytest.raises(nx.NetworkXError, match="read-only"):
        graph.nodes[0]["state"] = "recovered"
    assert [node in graph for node in (999, 1000, -1, "a")] == [True, False, False, False]
