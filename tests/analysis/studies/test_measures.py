"""Measures of the user's own."""

import math

import networkx as nx
import pandas as pd
import pytest

import epichoice as ec
from epichoice import analysis
from epichoice.analysis import charts
from support import assert_same_results, stepped, toy

CAP = "interventions.0.max_contacts"
SMALL = {
    "days": 12,
    "population.scale": 0.1,
    "trace.agents": 0,
    "interventions": [{"kind": "limit_contacts", "max_contacts": 5, "start": 6}],
}
MEASURES = {
    "ill": lambda model: model.counts["infectious"],
    "met": lambda model: model.graph.number_of_edges(),
}


class Total:
    """It has a state, which must not pass from run to run."""

    def __init__(self):
        self.so_far = 0

    def __call__(self, model):
        self.so_far += model.counts["infectious"]
        return self.so_far


def stop_at_2(done, _):
    if done >= 2:
        raise KeyboardInterrupt


def test_a_measure_sees_the_model_after_each_day_and_changes_nothing():
    results, plain = ec.run(toy(SMALL), measures=MEASURES), ec.run(toy(SMALL))
    mornings = plain.daily.groupby("day").infectious.sum()
    assert results.measures.columns.tolist() == ["run", "day", "date", "ill", "met"]
    assert results.measures.date.tolist() == plain.daily.date.unique().tolist()
    assert results.measures.ill[:-1].tolist() == mornings[1:].tolist()
    assert results.measures.met[3] == stepped(toy(SMALL), 4).graph.number_of_edges()
    assert results.summary.measure_met[0] == results.measures.met[11]
    assert_same_results(results, plain, ("daily", "agents", "infections"))
    with pytest.raises(ec.InputError, match="run without `measures`"):
        plain.measures  # noqa: B018


def test_each_run_has_its_own_copy_of_a_measure_with_a_state():
    results = ec.run(toy(SMALL), 3, measures={"ill": MEASURES["ill"], "total": Total()}, threads=1)
    sums = results.measures.groupby("run").ill.sum()
    assert results.summary.measure_total.tolist() == sums.tolist()
    assert sums.nunique() == 3


def test_a_comparison_resumes_with_its_measures_and_shows_them(tmp_path):
    def compare(**options):
        return ec.compare(toy(SMALL), {CAP: [1, 9]}, 2, measures=MEASURES, threads=1, **options)

    with pytest.raises(KeyboardInterrupt):
        compare(out=tmp_path, progress=stop_at_2)
    with pytest.raises(ec.InputError, match=r"with the measures \['ill', 'met'\]"):
        ec.resume(tmp_path)
    ec.resume(tmp_path, measures=MEASURES, threads=1)
    stored, whole = ec.load_results(tmp_path), compare()
    assert_same_results(stored, whole, ("summary", "measures", "comparison"))
    last = whole.measures.query("day == 11").groupby("variant").met.mean()
    row = stored.comparison.query("outcome == 'met'").iloc[1]
    assert row.difference == last.iloc[1] - last.iloc[0] > 0
    assert charts.comparison(stored, "met").to_dict()
    assert "<span>met</span>" in (tmp_path / "report.html").read_text()
    assert len(analysis.history(stored, 7).decisions) == 12  # a replay needs none
    ec.run(toy(SMALL), out=tmp_path, force=True)
    assert not (tmp_path / "measures.parquet").exists()


def test_from_a_checkpoint_the_measures_begin_on_its_day(tmp_path):
    stepped(toy(SMALL), 5).save(file := tmp_path / "c.zip")
    whole, rest = (ec.run(toy(SMALL), measures=MEASURES, checkpoint=each) for each in (None, file))
    pd.testing.assert_frame_equal(rest.measures, whole.measures[5:].reset_index(drop=True))


def test_a_measure_is_an_outcome_of_a_sensitivity_on_a_cluster(tmp_path):
    from distributed import Client

    def study(**options):
        ranges = {CAP: (1, 9), "behavior.delay": (0, 1)}
        return ec.sensitivity(toy(SMALL), ranges, "met", 4, measures=MEASURES, **options)

    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        study(scheduler=client, out=tmp_path)
    found = ec.load_sensitivity(tmp_path)
    pd.testing.assert_frame_equal(found.runs, study(threads=1).runs)
    assert found.runs.met.corr(found.runs[CAP]) > 0.8
    assert found.indices.total.idxmax() == 0


def test_a_search_minimises_one_measure_under_a_limit_on_another(tmp_path):
    measures = {"met": MEASURES["met"], "lonely_loss": lambda model: -MEASURES["met"](model)}
    at_4 = ec.run(toy({**SMALL, CAP: 4}), 2, measures=measures).summary.measure_met.mean()
    options = {"measures": measures, "limits": {"met": 1.2 * at_4}, "confirm": 2, "out": tmp_path}
    found = ec.optimize(toy(SMALL), {CAP: [1, 4, 9]}, "lonely_loss", **options)
    assert found.front[[CAP, "met"]].values.tolist() == [[4, at_4]]
    assert found.chart("met").to_dict()


@pytest.mark.parametrize(
    ("measures", "cause"),
    [
        ({"deaths": len}, "a column like 'deaths' already"),
        ({"day": len}, "a column like 'day' already"),
        ({"two words": len}, "must be one word"),
        ({"ill": 3}, "a function of the model"),
        ([len], "a function of the model"),
        ({"ill": lambda model: model.counts}, "on day 0 it gave .* of the type dict"),
        ({"ill": lambda model: math.inf}, "one finite number or NaN"),
    ],
)
def test_a_measure_that_cannot_be_a_column_is_refused(measures, cause):
    with pytest.raises(ec.InputError, match=cause):
        ec.run(toy(SMALL), measures=measures)


def test_studies_that_cannot_use_a_measure_say_so():
    with pytest.raises(ec.InputError, match="twin cannot represent your own ill, met"):
        ec.sensitivity(toy(SMALL), {CAP: (1, 9)}, "ill", twin=True, measures=MEASURES)
    with pytest.raises(ec.InputError, match="takes no measures"):
        ec.calibrate(toy(SMALL), "cases.csv", {CAP: (1, 9)}, measures=MEASURES)
    with pytest.raises(ec.InputError, match="gave NaN on their last day"):
        ec.sensitivity(toy(SMALL), {CAP: (1, 9)}, "none", measures={"none": lambda _: math.nan})


def test_the_nodes_of_trees_and_graphs_have_their_age_and_county():
    keys = {"days": 25, "disease.immunity_days": 2, "disease.infectious_days": 3}
    results = ec.run(toy({**SMALL, **keys, "trace.agents": 9, "disease.transmission": 0.4}))
    people, tree = results.agents.set_index("agent"), analysis.transmission_tree(results)
    assert any(isinstance(node, tuple) for node in tree)
    for graph in (tree, analysis.contact_graph(results, 3)):
        for node, own in graph.nodes(data=True):
            person = people.loc[node[0] if isinstance(node, tuple) else node]
            assert (own["age_group"], own["county"]) == (person.age_group, person.county)


def test_exported_graphs_keep_them_and_an_empty_tree_needs_none(tmp_path):
    results = ec.run(toy({**SMALL, "trace.agents": 9}))
    for what in ("tree", "contacts"):
        analysis.export(results, what, file := tmp_path / f"{what}.graphml")
        counties = {county for _, county in nx.read_graphml(file).nodes(data="county")}
        assert set() < counties <= set(results.counties.county)
    nobody = ec.run(toy({**SMALL, "disease.initial_infected": 0}), out=tmp_path / "out")
    assert len(analysis.transmission_tree(ec.load_results(tmp_path / "out"))) == 0
    assert len(analysis.transmission_tree(nobody)) == 0
