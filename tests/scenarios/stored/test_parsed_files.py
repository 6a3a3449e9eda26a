"""Results keep what was read from their files, whatever later readers make of those."""

import datetime
import json
import shutil
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import epichoice as ec
from epichoice.abm import packing
from epichoice.abm.settings.scenario import inputs_of
from epichoice.scenarios.inputs import parsing
from epichoice.scenarios.reading.table import Table
from support import toy

STORED = Path(__file__).parents[2] / "stored"
SQUARE = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 0]]]}
FEATURES = [{"type": "Feature", "id": code, "geometry": SQUARE} for code in "AB"]
FILES = {
    "population.counties": "county,population,later,remark\nA,70,75,x\nB,50,45,y\n",
    "population.mobility": "home,work,workers\nA,A,20\nA,B,7\nB,B,15\n",
    "population.people": "id,county\n" + "".join(f"p{n},{'AB'[n // 70]}\n" for n in range(120)),
    "population.outlines": json.dumps({"type": "FeatureCollection", "features": FEATURES}),
    "layers.work.graph": "source,target\n" + "".join(f"p{n},p{n + 3}\n" for n in range(100)),
    "disease.initial_counts": "county,infectious\nA,6\nB,3\n",
}
SERIES = "date,factor\n2020-03-01,0.9\n2020-03-05,0.4\n"


@pytest.fixture
def scenario(write):
    keys = {key: write(f"given/{key}.txt", text) for key, text in FILES.items()}
    table = {"kind": "scale_transmission", "factor": write("given/factor.csv", SERIES)}
    keys |= {"interventions": [table], "start": "2020-03-01", "output.checkpoints": [3]}
    return toy(keys, days=8)


@pytest.fixture
def folder(scenario, tmp_path):
    ec.run(scenario, out=tmp_path / "results")
    return tmp_path / "results"


def misread_from_now_on(monkeypatch):
    numbers = Table.numbers

    def misread(table, column, *limits, **options):
        values = numbers(table, column, *limits, **options)
        return values / 2 if column in ("factor", "workers") else values

    monkeypatch.setattr(Table, "numbers", misread)


def read_nothing_from_now_on(monkeypatch):
    monkeypatch.setattr(parsing, "source_of", lambda file, *_: pytest.fail(f"read {file.name}"))


def factors(scenario):
    (series,) = inputs_of(scenario).series.values()
    return series.values.ravel().tolist()


def test_results_open_and_go_on_without_any_reader(scenario, folder, monkeypatch):
    read_nothing_from_now_on(monkeypatch)
    results = ec.load_results(folder)
    kept, given = inputs_of(results.scenario), inputs_of(scenario)
    assert (kept.notes, kept.readings, kept.outlines) == (
        given.notes,
        given.readings,
        given.outlines,
    )
    assert kept.labels.tolist() == given.labels.tolist()
    pd.testing.assert_frame_equal(ec.run(results.scenario).daily, results.daily, check_dtype=False)
    model = ec.load_checkpoint(folder / "checkpoints" / "day-3.zip")
    model.run_model()
    assert model.daily.new_infections.tolist() == results.daily.new_infections.tolist()


def test_an_interrupted_run_resumes_without_any_reader(scenario, folder, tmp_path, monkeypatch):
    def interrupt(done, _):
        if done >= 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ec.run(scenario, out=tmp_path / "cut", progress=interrupt)
    read_nothing_from_now_on(monkeypatch)
    pd.testing.assert_frame_equal(ec.resume(tmp_path / "cut").daily, ec.load_results(folder).daily)


def test_only_a_new_run_of_the_stored_scenario_meets_a_changed_reader(folder, monkeypatch):
    misread_from_now_on(monkeypatch)
    assert factors(ec.load_results(folder).scenario) == [0.9, 0.4]
    assert factors(ec.load_scenario(folder / "scenario.toml")) == [0.45, 0.2]


def test_a_branch_takes_the_tables_of_its_checkpoint(folder, monkeypatch):
    misread_from_now_on(monkeypatch)
    branch = ec.run(folder / "scenario.toml", checkpoint=folder / "checkpoints" / "day-3.zip")
    assert factors(branch.scenario) == [0.9, 0.4]
    assert inputs_of(branch.scenario).flows[0, 1] == 7


def test_an_override_reads_again_just_the_files_that_it_affects(folder, monkeypatch):
    stored = ec.load_results(folder).scenario
    misread_from_now_on(monkeypatch)

    def read(keys):
        changed = ec.load_scenario(stored, keys)
        return inputs_of(changed).flows[0, 1], factors(changed)[0]

    assert read({"days": 5, "seed": 3, "population.contacts": [2, 9]}) == (7, 0.9)
    assert read({"reading.mobility.decimal": "."}) == (3.5, 0.9)
    assert read({"interventions.0.reading.date_order": "ymd"}) == (7, 0.45)
    assert read({"reading.counties.columns.population": "later"})[0] == 3.5  # other counties
    first = {"kind": "limit_contacts", "max_contacts": 4}
    assert read(
        {"interventions": [first, stored.interventions[0].model_dump(exclude_none=True)]}
    ) == (7, 0.9)


def test_variants_and_draws_store_a_table_once(scenario, tmp_path, monkeypatch):
    vary = {"population.contacts": [[0, 20], [0, 25]]}
    draws = pd.DataFrame({"disease.transmission": [0.05, 0.06]})
    ec.compare(scenario, vary=vary, draws=draws, runs=2, out=tmp_path / "out", threads=1)
    expected = len(FILES) + 3  # the series, and the counties and people under the second range
    assert len(list(tmp_path.glob("out/inputs/parsed/*"))) == expected
    read_nothing_from_now_on(monkeypatch)
    first, second = map(inputs_of, ec.load_results(tmp_path / "out").scenarios.values())
    assert first.affinity is second.affinity
    assert (first.counties.contact_range[0, 1], second.counties.contact_range[0, 1]) == (20, 25)


@pytest.mark.parametrize("cause", ["is missing", "is damaged"])
def test_a_lost_table_is_named_and_the_advice_opens_the_results(folder, cause, caplog):
    lost, stored = min(folder.glob("inputs/parsed/*")), folder / "scenario.toml"
    lost.write_bytes(lost.read_bytes()[:-9])
    if cause == "is missing":
        lost.unlink()
    with pytest.raises(ec.InputError, match=rf"{lost.name} {cause}.*taking the line"):
        _ = ec.load_results(folder).scenario
    lines = stored.read_text().splitlines(keepends=True)
    stored.write_text("".join(line for line in lines if lost.name not in line))
    assert factors(ec.load_results(folder).scenario) == [0.9, 0.4]
    assert "are read again" in caplog.text


def test_a_changed_copy_is_not_read_in_silence(folder, caplog):
    next(folder.glob("inputs/*/factor.csv")).write_text(SERIES.replace("0.4", "0.3"))
    assert factors(ec.load_results(folder).scenario) == [0.9, 0.3]
    assert "may not be as the results had them: factor.csv" in caplog.text


def test_a_later_format_asks_for_an_upgrade(folder, monkeypatch):
    monkeypatch.setattr(packing, "PARSED_FORMAT", 0)
    monkeypatch.setattr(packing, "_unpacked", {})
    with pytest.raises(ec.InputError, match="Upgrade epichoice"):
        _ = ec.load_results(folder).scenario


def test_only_folders_with_input_files_take_the_new_format(folder, tmp_path):
    ec.run(toy(days=2), out=tmp_path / "plain")
    formats = [
        json.loads((each / "manifest.json").read_text())["format"]
        for each in (tmp_path / "plain", folder)
    ]
    assert formats == [1, 3]
    assert not (tmp_path / "plain" / "inputs").exists()


def test_a_checkpoint_keeps_a_graph_from_networkx(write, tmp_path, monkeypatch):
    table = {"kind": "scale_transmission", "factor": write("factor.csv", SERIES)}
    scenario = toy(
        {"interventions": [table], "start": "2020-03-01", "behavior.awareness": "none"}, days=6
    )
    model = ec.EpidemicModel(scenario, graph=nx.grid_2d_graph(9, 8))
    model.step()
    model.save(tmp_path / "grid.zip")
    read_nothing_from_now_on(monkeypatch)
    again = ec.load_checkpoint(tmp_path / "grid.zip")
    model.run_model()
    again.run_model()
    pd.testing.assert_frame_equal(again.daily, model.daily)


def test_mmwr_weeks_that_0_2_0_took_for_iso_weeks_stay_so_with_a_note(tmp_path):
    def first_date(scenario):
        (series,) = inputs_of(scenario).series.values()
        return str(datetime.date.fromordinal(series.dates[0]))

    shutil.unpack_archive(STORED / "0.2.0" / "mmwr-weeks.zip", tmp_path)
    results = ec.load_results(tmp_path)
    assert first_date(results.scenario) == "2020-03-08"
    assert "as epichoice 0.2.0 read it" in results.scenario.notes[-1]
    assert first_date(ec.load_scenario(tmp_path / "scenario.toml")) == "2020-03-07"
    model = ec.load_checkpoint(tmp_path / "checkpoints" / "day-4.zip")
    model.run_model()
    assert model.daily.new_infections.tolist() == results.daily.new_infections.tolist()
