"""What a run of very many people relies on, at a small size."""

import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import epichoice as ec
from epichoice.abm.checks.memory import bytes_needed
from epichoice.abm.model import scheduler_of
from epichoice.abm.recording import sums
from epichoice.layers import family, population
from epichoice.layers.work import circles, ties
from epichoice.scenarios.running import compiling, room, simulation
from epichoice.scenarios.running.preview import preview
from support import toy

DOSES = {"kind": "vaccinate", "doses": 70, "start": "2020-02-27"}
KEYS = {
    "days": 30,
    "disease": {"model": "covid", "strains": [{"name": "b", "start": 5, "cases": 30}]},
    "behavior.caution_spread": 0.4,
    "interventions": [DOSES, {**DOSES, "dose": 2, "doses": 40, "interval_days": 6}],
}
NATION = {"population.counties": "us:all", "days": 180}


@pytest.fixture(scope="module")
def whole():
    return ec.run(toy(KEYS))


def test_tables_that_are_written_in_pieces_are_those_made_whole(whole, tmp_path, monkeypatch):
    monkeypatch.setattr(simulation, "ROWS_IN_A_GROUP", 150)
    stored = ec.run(toy(KEYS), out=tmp_path / "out")
    for name in ("agents", "infections", "vaccinations"):
        assert pq.read_metadata(tmp_path / "out" / f"{name}.parquet").num_row_groups > 2
        pd.testing.assert_frame_equal(getattr(stored, name), getattr(whole, name))


def test_people_who_are_made_a_few_at_a_time_are_the_same(whole, monkeypatch):
    monkeypatch.setattr(population, "_AT_A_TIME", 333)
    monkeypatch.setattr(family, "_AT_A_TIME", 77)
    monkeypatch.setattr(ties, "_ENDS_AT_A_TIME", 5000)
    monkeypatch.setattr(circles, "MOST_SEARCHED", 0)
    again = ec.run(toy(KEYS))
    for name in ("agents", "infections", "contacts"):
        pd.testing.assert_frame_equal(getattr(again, name), getattr(whole, name))


def test_remembered_valuations_add_up_to_those_of_people_who_are_alike(whole, monkeypatch):
    monkeypatch.setattr(sums, "_MOST_CELLS", 1)
    pd.testing.assert_frame_equal(ec.run(toy(KEYS)).daily, whole.daily, rtol=1e-11)


def test_many_people_who_all_differ_choose_as_each_would_alone():
    rng, size = np.random.default_rng(1), 40_000
    curves = {"optimal": rng.uniform(1, 15, size), "curvature": rng.uniform(0.1, 0.9, size)}
    people = {"counties": "us:24031", "people": pd.DataFrame({"county": "24031", **curves})}
    disease = {"transmission": 0.07, "initial_infected": 0.03}
    model = ec.EpidemicModel(ec.load_scenario({"population": people, "disease": disease}))
    model.step()
    scheduler = scheduler_of(model)
    well = np.flatnonzero(scheduler.now.health.state == 0)[:400]
    alone = [scheduler.choice_of(person) for person in well]
    assert scheduler.now.choice[well].tolist() == alone
    assert 50 < np.sum(alone < np.rint(curves["optimal"][well])) < 390


def test_the_nation_is_expected_to_fit_in_22_gb():
    assert 19e9 < bytes_needed(ec.load_scenario("maryland", NATION)) < 22e9


def test_the_tables_of_every_detailed_run_must_fit_in_memory_without_a_folder(monkeypatch):
    scenario = toy({"days": 2, "trace.agents": 0})
    monkeypatch.setattr(room, "bytes_available", lambda: bytes_needed(scenario) + 500_000)
    assert len(ec.run(scenario, 3).summary) == 3
    with pytest.raises(ec.InputError, match=r"tables of people in memory.*Give a folder"):
        ec.run(ec.load_scenario(scenario, {"output.detailed_runs": "all"}), 3)


def test_the_summary_counts_a_curvature_that_was_set_on_the_last_day():
    class Bold(ec.Person):
        def step(self):
            self.curvature = 0.75

    summary = ec.run(toy({"days": 1, "population.scale": 0.1}), person_class=Bold).summary
    assert (summary.population_low[0], summary.population_high[0]) == (0, 500)


def test_the_estimate_of_the_disk_covers_the_results_and_a_short_disk_is_noted(
    tmp_path, monkeypatch, caplog
):
    scenario = toy({"population.scale": 20, "days": 60, "trace.agents": 0})
    kept, saved = room.disk_needed(scenario)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=kept + saved - 1))
    assert "needs --out on another" in dict(preview(scenario, 1))["Disk"]
    ec.run(scenario, out=tmp_path / "out")
    assert "If it fills, make room" in caplog.text
    written = sum(file.stat().st_size for file in (tmp_path / "out").glob("*.parquet"))
    assert kept / 4 < written < kept


def test_the_second_process_of_a_first_run_simulates_its_day():
    names = {}
    exec(compiling._DECISIONS_ALONE, names)
    assert names["scheduler"].now.beliefs.prevalence.any()


@pytest.mark.parametrize(("seconds", "took", "wait"), [(60, 2, 60), (60, 11, 200), (0, 0.5, 0)])
def test_slow_autosaves_come_less_often(seconds, took, wait):
    assert simulation._next_save(seconds, 1000, 1000 + took) == 1000 + took + wait
