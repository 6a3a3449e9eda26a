"""Every infection and every contact is counted, and counted once."""

import io
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import epichoice as ec
from epichoice import analysis
from epichoice.analysis import charts
from epichoice.analysis.questions.transmissions import mean_interval
from support import toy

SMALL = {"population.scale": 0.1, "days": 70, "disease.initial_infected": 7, "trace.agents": 200}
STORED = Path(__file__).parents[2] / "stored" / "format-1"


class Arrivals(ec.Intervention):
    def apply(self, policy):
        if policy.day < 3:
            policy.infect(np.arange(10) + 10 * policy.day)


@pytest.fixture(scope="module", params=["table", "policy"])
def results(request, tmp_path_factory):
    if request.param == "policy":
        return ec.run(toy(SMALL), interventions=[Arrivals()])
    out = tmp_path_factory.mktemp("imports")
    ec.run(toy(SMALL, interventions=[{"kind": "import_cases", "cases": 4, "end": 3}]), out=out)
    return ec.load_results(out)


@pytest.fixture(scope="module")
def new_cases(results):
    """By the trace of everyone's first morning, which does not rest on the order of rows."""
    morning = ec.run(toy({**SMALL, "days": 1, "trace.agents": "all"})).decisions
    cases = results.infections
    new = cases[~cases.agent.isin(morning.agent[morning.state != "susceptible"])]
    assert new[new.day == 0].infector.isna().sum() >= 4
    return new.assign(secondary=[(cases.infector == agent).sum() for agent in new.agent])


def drawn(chart):
    return pd.read_csv(io.StringIO(chart["data"]["values"]))


def test_cases_imported_on_day_0_belong_to_its_cohort(results, new_cases):
    cohorts = analysis.reproduction_number(results)
    assert cohorts.cases.tolist() == results.daily.groupby("day").new_infections.sum().tolist()
    first = new_cases[new_cases.day == 0]
    assert cohorts.rt[0] == pytest.approx(first.secondary.mean())
    spread = analysis.offspring(results, end=1)
    assert spread.cases.tolist() == np.bincount(first.secondary).tolist()
    intervals = analysis.generation_intervals(results)
    assert len(intervals) == new_cases.secondary.sum()


def test_imported_cases_are_counted_by_layer_and_by_county(results, new_cases):
    imported = new_cases[new_cases.infector.isna()]
    by_layer = analysis.infections_by_layer(results).set_index("day").drop(columns="date")
    assert by_layer.imported[:3].tolist() == imported.groupby("day").size().tolist()
    assert drawn(charts.infections_by_layer.spec(results)).infections.sum() == len(new_cases)
    between = analysis.infections_between_counties(results)
    assert between.query("source == 'imported'").infections.sum() == len(imported)
    assert (
        between.groupby("target").infections.sum().to_dict()
        == results.daily.groupby("county").new_infections.sum().to_dict()
    )


def test_imported_cases_are_roots_of_the_tree_and_have_a_history(results, new_cases, tmp_path):
    imported = new_cases[new_cases.infector.isna()]
    analysis.export(results, "tree", tmp_path / "tree.graphml")
    tree = nx.read_graphml(tmp_path / "tree.graphml", node_type=int)
    assert [tree.out_degree(agent) for agent in imported.agent] == imported.secondary.tolist()
    assert sum(degree == 0 for _, degree in tree.in_degree) == len(imported) + 7
    case = imported.iloc[0]
    assert len(analysis.history(results, case.agent).infections) == 1 + case.secondary


def test_each_transmission_with_a_traced_end_is_one_unique_contact(results, tmp_path):
    traced, cases = results.decisions.agent.unique(), results.infections.dropna()
    ends = cases[["agent", "infector"]].isin(traced).sum(axis=1)
    assert set(ends) == {0, 1, 2}
    assert results.contacts.transmitted.sum() == ends.sum()
    once = analysis.unique_contacts(results)
    assert once.transmitted.sum() == (ends > 0).sum()
    assert len(once) == len(results.contacts.query("agent < other or other not in agent"))
    analysis.export(results, "unique_contacts", tmp_path / "once.csv", end=9)
    assert len(pd.read_csv(tmp_path / "once.csv")) == (once.day < 9).sum()
    assert analysis.contact_graph(results, 0, 9).size("days") == (once.day < 9).sum()


def test_the_contacts_of_a_released_folder_are_counted_once():
    stored = ec.load_results(STORED)
    rows = stored.contacts.query("run == 0").itertuples()
    met = {(row.day, frozenset((row.agent, row.other)), row.layer) for row in rows}
    assert len(analysis.unique_contacts(stored)) == len(met)


@pytest.mark.parametrize(("cases", "k"), [(1, 1), (3, 0.4), (8, 1), (200, 0.2), (200, 50)])
def test_the_interval_of_rt_holds_the_true_mean_95_times_in_100(cases, k):
    random, cohorts = np.random.default_rng(1), 2000
    true = random.uniform(0.5, 3, cohorts)
    secondary = random.negative_binomial(k, k / (k + true[:, None]), (cohorts, cases))
    low, high = mean_interval(np.array([(secondary**power).sum(axis=1) for power in range(3)]))
    covered, error = np.mean((low <= true) & (true <= high)), 4 * np.sqrt(0.95 * 0.05 / cohorts)
    assert covered > 0.95 - error
    assert cases < 200 or covered < 0.95 + error  # few whole numbers make an interval cautious


def test_a_lone_case_that_infected_nobody_has_the_geometric_interval():
    low, high = mean_interval(np.array([[1, 0], [0, 0], [0, 0]]))
    assert (low[0], 1 / (1 + high[0])) == (0, pytest.approx(0.025))
    assert np.isnan([low[1], high[1]]).all()


def test_the_chart_of_rt_gives_each_week_an_interval(results, new_cases):
    weeks = drawn(charts.reproduction_number.spec(results))
    expected = new_cases.groupby(new_cases.day // 7).secondary.mean()
    assert weeks.rt.tolist() == pytest.approx(expected.tolist(), rel=1e-4)
    assert ((weeks.low <= weeks.rt) & (weeks.rt < weeks.shown)).all()
