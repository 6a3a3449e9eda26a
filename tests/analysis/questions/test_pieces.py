"""Tables that are read in many small pieces, against plain counting in the whole ones."""

import contextlib
import shutil
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import epichoice as ec
from epichoice import analysis
from epichoice.analysis.questions import spreaders
from epichoice.analysis.questions.replay import require_match
from epichoice.analysis.questions.selection import Run
from epichoice.analysis.questions.transmissions import last_complete_day
from epichoice.scenarios.stored import store
from epichoice.scenarios.stored.results import store_of
from support import toy

DAYS, FIRST_CASES, ROWS = 30, 45, 40
REINFECTING = {
    "days": DAYS,
    "population.scale": 0.06,
    "disease": {
        "initial_infected": FIRST_CASES,
        "transmission": 0.3,
        "latent_days": 1,
        "infectious_days": 2,
        "immunity_days": 2,
    },
    "interventions": [{"kind": "import_cases", "cases": 2, "end": 4}],
    "trace.agents": 20,
}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return ec.run(toy(REINFECTING), out=tmp_path_factory.mktemp("whole"))


@pytest.fixture(scope="module")
def folder(whole, tmp_path_factory):
    """Each of its row groups lists only the counties and ages that it uses."""
    out = shutil.copytree(store_of(whole).folder.path, tmp_path_factory.mktemp("cut") / "results")
    pq.write_table(pq.read_table(out / "infections.parquet"), out / "infections.parquet", ROWS)
    agents = pq.read_table(out / "agents.parquet")
    with pq.ParquetWriter(out / "agents.parquet", agents.schema) as writer:
        for rows in agents.to_batches(ROWS):
            own = [pa.array(column.to_pylist(), column.type) for column in rows.columns]
            writer.write_batch(pa.record_batch(own, agents.schema))
    return out


@pytest.fixture(params=["folder", "memory"])
def cut(request, whole, folder, monkeypatch):
    monkeypatch.setattr(store, "_ROWS_IN_A_PIECE", ROWS)
    monkeypatch.setattr(spreaders, "_PEOPLE_AT_A_TIME", ROWS)
    return ec.load_results(folder) if request.param == "folder" else whole


@pytest.fixture(scope="module")
def cases(whole):
    """With the row of each one's `source`, and the number of its `secondary` cases."""
    table, latest, source = whole.infections.drop(columns="run"), {}, []
    for case in table.itertuples():
        source.append(latest.get(case.infector, -1))
        latest[case.agent] = case.Index
    assert table.agent.value_counts().max() > 2
    assert table.day.value_counts().max() > ROWS
    return table.assign(source=source, secondary=[source.count(row) for row in table.index])


@pytest.fixture
def reads(monkeypatch):
    """The columns of each row group that is read."""
    found, read = [], pq.ParquetFile.read_row_group

    def noting(file, group, columns):
        found.append(tuple(columns))
        return read(file, group, columns)

    monkeypatch.setattr(pq.ParquetFile, "read_row_group", noting)
    return found


def test_offspring_belong_to_the_infectors_latest_infection(cut, cases):
    new = cases[FIRST_CASES:]
    cohorts = analysis.reproduction_number(cut).query("cases > 0")
    assert cohorts.cases.tolist() == new.groupby("day").size().tolist()
    assert cohorts.secondary_cases.tolist() == new.groupby("day").secondary.sum().tolist()
    counted = new.secondary[new.day.between(3, last_complete_day(Run.of(cut)))]
    assert analysis.offspring(cut, 3).cases.tolist() == np.bincount(counted).tolist()
    later = cases[(cases.source >= FIRST_CASES) & cases.day.between(5, 19)]
    intervals = later.day - cases.day.to_numpy()[later.source]
    assert analysis.generation_intervals(cut, 5, 20).interval.tolist() == intervals.tolist()


def test_infections_are_counted_by_layer_and_between_counties(cut, whole, cases):
    new, county = cases[FIRST_CASES:], whole.agents.county.to_dict()
    layers = analysis.infections_by_layer(cut).drop(columns="date").set_index("day").stack()
    places = new.layer.cat.add_categories("imported").fillna("imported")
    assert layers[layers > 0].to_dict() == Counter(zip(new.day, places, strict=True))
    between = analysis.infections_between_counties(cut).set_index(["source", "target"])
    assert between.infections.to_dict() == Counter(
        (county.get(case.infector, "imported"), county[case.agent]) for case in new.itertuples()
    )
    pd.testing.assert_frame_equal(analysis.contact_matrix(cut), analysis.contact_matrix(whole))


@pytest.mark.parametrize("count", [7, 1000])
def test_top_spreaders_are_ranked_across_pieces(cut, cases, count):
    ranked = sorted(Counter(cases.infector.dropna()).items(), key=lambda pair: (-pair[1], pair[0]))
    table = analysis.top_spreaders(cut, count)
    assert list(zip(table.agent, table.secondary_cases, strict=True)) == ranked[:count]
    assert table.filter(regex="^in_").sum(axis=1).equals(table.secondary_cases)


def test_a_line_of_infection_ends_at_a_reinfection_from_outside_it(cut, cases):
    agent = int(cases.infector.iloc[len(cases) // 2])
    tree = nx.DiGraph((source, row) for row, source in cases.source.items() if source >= 0)
    tree.add_nodes_from(cases.index)
    for trace, graph in (analysis.trace_forward, tree), (analysis.trace_backward, tree.reverse()):
        assert sorted(trace(cut, agent)[["steps", "day", "agent"]].to_numpy().tolist()) == sorted(
            [steps, cases.day[row], cases.agent[row]]
            for own in cases.index[cases.agent == agent]
            for row, steps in nx.shortest_path_length(graph, own).items()
        )


def test_an_export_has_one_header_and_the_days_asked_for(cut, whole, tmp_path):
    analysis.export(cut, "infections", tmp_path / "some.csv", 10, 14)
    expected = whole.infections.drop(columns="run").query("10 <= day < 14")
    assert (tmp_path / "some.csv").read_bytes().decode() == expected.to_csv(index=False)


@pytest.mark.parametrize("change", [None, "last row", "fewer", "more"])
def test_a_replay_is_compared_with_every_piece(cut, whole, change):
    replayed = whole.infections.copy()
    if change == "last row":
        replayed.loc[len(replayed) - 1, "infector"] += 1
    replayed = {"fewer": replayed[:-1], "more": pd.concat([replayed] * 2)}.get(change, replayed)
    with pytest.raises(ec.InputError, match="differs") if change else contextlib.nullcontext():
        require_match(Run.of(cut), whole.daily, replayed)


def test_a_report_tallies_the_infections_once_and_is_the_same(whole, folder, reads, tmp_path):
    analysis.write_report(ec.load_results(folder), tmp_path / "report.html")
    assert (tmp_path / "report.html").read_bytes() == (folder / "report.html").read_bytes()
    assert reads.count(("day", "agent", "infector", "layer")) == -(-len(whole.infections) // ROWS)


def test_only_the_row_group_that_holds_a_person_is_read(whole, folder, reads):
    found = store_of(ec.load_results(folder)).select("agents", ["family"], agent=3 * ROWS)
    assert found.family.tolist() == [whole.agents.family[3 * ROWS]]
    assert reads == [("agent",), ("family",)]


def test_counts_outgrow_a_byte_and_a_seeded_case_infects_on_its_own_day(whole):
    """Person 0 is seeded twice on day 1, which `Person.state` allows, and infects everyone."""
    people, run = len(whole.agents), Run.of(whole)
    table = whole.infections.iloc[[0] * (people + 1)].reset_index(drop=True)
    table = table.assign(day=np.int32(1), agent=np.r_[0, :people].astype(np.int32))
    table.loc[2:, ["infector", "layer"]] = 0, "work"
    tables = {"summary": whole.summary, "daily": whole.daily, "infections": table}
    results = ec.Results(tables, {None: run.scenario})
    assert people > 256
    assert analysis.offspring(results).query("cases > 0").cases.to_dict() == {
        0: people,
        people - 1: 1,
    }
    assert analysis.trace_backward(results, 5).agent.tolist() == [5, 0]
    assert len(analysis.trace_forward(results, 0)) == people + 1
