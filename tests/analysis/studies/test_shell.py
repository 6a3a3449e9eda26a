"""What every study can do."""

import datetime
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import epichoice as ec
from epichoice.analysis.studies.forecasts import study as forecasting
from epichoice.analysis.studies.forecasts.tables import HandedOver
from epichoice.base.locks import LOCK, locked
from support import stepped, toy

CAP, START = "interventions.0.max_contacts", "interventions.0.start"
SMALL = {
    "days": 21,
    "population.scale": 0.1,
    "population.counts": "real",
    "disease.initial_infected": 100,
    "interventions": [{"kind": "limit_contacts", "max_contacts": 5, "start": 9}],
}
CASES = pd.DataFrame(
    {"date": pd.date_range("2020-03-07", periods=3, freq="7D"), "new_cases": [210, 390, 560]}
)
WEEKS = pd.DataFrame(
    {"date": pd.date_range("2020-09-05", periods=9, freq="7D"), "new_cases": range(600, 960, 40)}
)
DRAWS = [{"disease.transmission": 0.0}, {"disease.transmission": 0.3}]
STUDIES = {
    "compare": lambda **more: ec.compare(toy(SMALL), {CAP: [2, 6]}, 2, **more),
    "fit": lambda **more: ec.calibrate(toy(SMALL), CASES, {CAP: (1, 9)}, trials=3, runs=2, **more),
    "sensitivity": lambda **more: ec.sensitivity(toy(SMALL), {CAP: (1, 9)}, samples=4, **more),
    "search": lambda **more: ec.optimize(
        toy(SMALL), {CAP: [1, 4, 9]}, "attack_rate", runs=2, confirm=2, **more
    ),
    "backtest": lambda **more: ec.forecast("us-covid", WEEKS, WEEKS.date[4:8], **more),
}
MAIN_TABLES = {
    "compare": "summary",
    "fit": "trials",
    "sensitivity": "runs",
    "search": "runs",
    "backtest": "scores",
}
HOLDER = """
import sys, time
from pathlib import Path
from epichoice.base.locks import locked
with locked(Path(sys.argv[1]), "out"):
    print("held", flush=True)
    time.sleep(120)
"""


@pytest.fixture(autouse=True)
def no_handover(monkeypatch):
    """It takes most of a forecast's time, and has its own tests."""
    whole = forecasting.forecast_round
    handed = HandedOver(lambda: ec.load_scenario("us-covid"), lambda: DRAWS)

    def quick(*given, **named):
        return whole(*given, **named)._replace(hand_over=lambda _: handed)

    monkeypatch.setattr(forecasting, "forecast_round", quick)


def stop_at(last):
    def stop(done, _):
        if done >= last:
            raise KeyboardInterrupt

    return stop


def assert_same(name, first, second):
    table = MAIN_TABLES[name]
    pd.testing.assert_frame_equal(getattr(first, table), getattr(second, table), check_exact=True)


@pytest.fixture
def checkpoint(tmp_path):
    stepped(toy(SMALL), 8).save(file := tmp_path / "day-8.zip")
    return file


@pytest.mark.parametrize("name", STUDIES)
def test_every_study_resumes_to_the_same_tables_and_reports_again(name, tmp_path, command):
    out, done = tmp_path / "out", []
    with pytest.raises(KeyboardInterrupt):
        STUDIES[name](out=out, threads=1, progress=stop_at(2))
    with pytest.raises(ec.InputError, match=r"unfinished work\. Use `epichoice resume"):
        STUDIES[name](out=out)
    resumed = ec.resume(out, threads=1, progress=lambda runs, _: done.append(runs))
    assert_same(name, resumed, STUDIES[name](threads=1))
    assert done[0] >= 2
    page = (out / "report.html").read_bytes()
    (out / "report.html").unlink()
    assert command("report", out).status == 0
    assert (out / "report.html").read_bytes() == page
    manifest = json.loads((out / "manifest.json").read_text())
    assert manifest["libraries"]["numpy"] == np.__version__
    assert all((out / file).is_file() for file in manifest["files"])
    assert not (out / LOCK).exists()


@pytest.mark.parametrize("name", STUDIES)
def test_no_study_writes_where_another_command_does(name, tmp_path):
    with locked(tmp_path, "out"), pytest.raises(ec.InputError, match="Another command is writing"):
        STUDIES[name](out=tmp_path, force=True)
    assert list(tmp_path.iterdir()) == []


def test_a_study_keeps_its_folder_from_the_first_run_to_the_last(tmp_path, command):
    refusals = []

    def intrude(*_):
        for arguments in (["resume"], ["report"], ["run", "toy", "--force", "--out"]):
            refusals.append(command(*arguments, tmp_path / "out").err)

    STUDIES["search"](out=tmp_path / "out", threads=1, progress=intrude)
    assert len(refusals) > 20
    assert all("Another command is writing" in each for each in refusals)


def test_a_kill_releases_the_lock(tmp_path):
    arguments = [sys.executable, "-c", HOLDER, tmp_path]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as holder:
        assert holder.stdout.readline() == "held\n"
        with pytest.raises(ec.InputError, match="Another command is writing"):
            ec.run(toy(days=1), out=tmp_path)
        holder.kill()
    assert len(ec.run(toy(days=1), out=tmp_path).summary) == 1


def test_a_refused_study_leaves_no_folder(tmp_path):
    with pytest.raises(ec.InputError, match="cannot run"):
        ec.sensitivity(toy(), {"disease.diagnosed": (0.5, 2)}, out=tmp_path / "new" / "out")
    assert list(tmp_path.iterdir()) == []


def test_a_resume_names_the_libraries_that_changed(tmp_path, caplog):
    with pytest.raises(KeyboardInterrupt):
        STUDIES["sensitivity"](out=tmp_path, threads=1, progress=stop_at(2))
    manifest = json.loads((file := tmp_path / "manifest.json").read_text())
    manifest["libraries"]["SALib"] = "0.9"
    file.write_text(json.dumps(manifest))
    with pytest.raises(KeyboardInterrupt):
        ec.resume(tmp_path, threads=1, progress=stop_at(2))
    assert "was made with SALib 0.9 (now " in caplog.text


@pytest.mark.parametrize("name", ["fit", "sensitivity", "search"])
def test_draws_and_a_checkpoint_outlast_an_interruption(name, tmp_path, checkpoint):
    draws = [{"interventions.0.compliance": share} for share in (0.2, 0.9)]
    options = {"draws": draws, "checkpoint": checkpoint, "threads": 1}
    whole = STUDIES[name](**options)
    with pytest.raises(KeyboardInterrupt):
        STUDIES[name](**options, out=tmp_path / "out", progress=stop_at(3))
    checkpoint.unlink()
    assert_same(name, ec.resume(tmp_path / "out", threads=1), whole)
    assert not getattr(whole, MAIN_TABLES[name]).equals(
        getattr(STUDIES[name](threads=1), MAIN_TABLES[name])
    )
    assert "one of 2 draws" in whole._repr_html_()
    assert "checkpoint of day 8" in whole._repr_html_()
    has_scenarios = name != "sensitivity"
    assert ("the same --draws and --checkpoint" in whole._repr_html_()) == has_scenarios


def test_a_policys_fresh_runs_are_those_of_run_with_the_same_draws_and_checkpoint(checkpoint):
    options = {"draws": [{START: 10}, {START: 15}], "checkpoint": checkpoint, "threads": 1}
    found = STUDIES["search"](**options)
    for policy, scenario in found.scenarios.items():
        own = found.runs[found.runs.policy == policy]
        assert own.draw.tolist() == [0, 1]
        assert own.attack_rate.tolist() == ec.run(scenario, **options).summary.attack_rate.tolist()


@pytest.mark.parametrize("twin", [False, True])
def test_the_doubt_of_draws_counts_as_chance(twin):
    found = STUDIES["sensitivity"](draws=DRAWS, twin=twin, threads=1)
    by_draw = found.runs.groupby("draw").attack_rate
    assert by_draw.max()[0] == pytest.approx(0.02)
    assert by_draw.min()[1] > 0.2
    assert found.chance.share[0] > 0.8


@pytest.mark.parametrize(
    ("study", "options", "cause"),
    [
        ("sensitivity", {"draws": [{CAP: 3}]}, "is varied, but draws gives each run its own"),
        ("sensitivity", {"checkpoint": True, "twin": True}, "twin cannot start from a checkpoint"),
        ("fit", {"checkpoint": True, "posterior": True}, "twin cannot start from a checkpoint"),
        ("fit", {"draws": DRAWS, "posterior": True}, "fit the drawn ones too"),
        ("search", {"checkpoint": True, "draws": DRAWS}, "differs from that of the checkpoint"),
    ],
)
def test_what_cannot_go_together_is_refused(study, options, cause, checkpoint):
    if "checkpoint" in options:
        options = {**options, "checkpoint": checkpoint}
    with pytest.raises(ec.InputError, match=cause):
        STUDIES[study](**options)


def test_a_fit_finds_a_date_and_a_choice(tmp_path):
    keys = {**SMALL, "days": 28, "population.scale": 1, CAP: 1, "disease.transmission": 0.12}
    day = datetime.date(2020, 3, 12)
    truth = toy({**keys, START: day, "behavior.awareness": "none", "seed": 5})
    observed = ec.run(truth).daily.groupby("date").new_infections.sum().rename("new_cases")
    ranges = {
        START: ["2020-03-02", "2020-03-12", "2020-03-25"],
        "behavior.awareness": ["global", "none"],
        "disease.transmission": (0.11, 0.13),
    }
    ec.calibrate(toy(keys), observed.reset_index(), ranges, trials=32, runs=1, out=tmp_path)
    fit = ec.load_calibration(tmp_path)
    assert fit.best[START] == str(fit.scenario.interventions[0].start) == str(day)
    assert fit.best["behavior.awareness"] == fit.scenario.behavior.awareness == "none"
    assert fit.best["disease.transmission"] == fit.scenario.disease.transmission
    assert set(fit.trials["behavior.awareness"]) == {"global", "none"}


def test_a_fit_names_the_date_at_whose_bound_it_lies():
    few = CASES.assign(new_cases=[60, 30, 20])
    ranges = {START: ("2020-03-02", "2020-03-04"), "interventions.0.compliance": (0.99, 1)}
    fit = ec.calibrate(toy({**SMALL, CAP: 0}), few, ranges, trials=12, runs=1, threads=1)
    assert fit.best[START] == fit.scenario.interventions[0].start == datetime.date(2020, 3, 2)
    assert f"The best {START} lies at its lower bound, 2020-03-02." in " ".join(fit.verdict)


def test_a_posterior_of_a_date_gives_draws_that_run():
    ranges = {START: ("2020-03-02", "2020-03-15")}
    fit = ec.calibrate(toy(SMALL), CASES, ranges, posterior=True, trials=50, runs=8, threads=1)
    assert fit.draws[START].between("2020-03-02", "2020-03-15").all()
    results = ec.run(fit.scenario, runs=2, draws=fit, threads=1)
    first_days = results.interventions.groupby("run").start.min()
    assert (
        first_days.tolist() == (fit.draws[START][:2] - pd.Timestamp("2020-03-01")).dt.days.tolist()
    )
    with pytest.raises(ec.InputError, match="have no order"):
        ec.calibrate(toy(SMALL), CASES, {"behavior.awareness": ["none", "county"]}, posterior=True)


@pytest.mark.parametrize(
    ("ends", "shown"),
    [((1, 100), "1 to 100, logarithmic"), ((1, 100, "linear"), "1 to 100"), ((1, 9), "1 to 9")],
)
def test_a_fit_says_which_scale_a_range_has(ends, shown):
    fit = ec.calibrate(toy(SMALL), CASES, {"behavior.illness_cost": ends}, trials=1, runs=1)
    assert f"<td>{shown}</td>" in fit._repr_html_()


def test_a_fit_can_still_be_put_together_from_its_tables():
    fit = STUDIES["fit"]()
    again = ec.Calibration(fit.scenario, fit.settings, fit.scores, fit.weeks, fit.trials)
    assert (again.best, again.verdict) == (fit.best, fit.verdict)


def test_a_backtest_on_a_cluster_is_the_same():
    from distributed import Client

    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        found = STUDIES["backtest"](scheduler=client)
    assert_same("backtest", found, STUDIES["backtest"]())


def test_a_forecast_that_0_2_0_left_unfinished_is_not_sent_to_resume(tmp_path):
    STUDIES["backtest"](out=tmp_path)
    manifest = json.loads((file := tmp_path / "manifest.json").read_text())
    file.write_text(json.dumps(manifest | {"format": 1, "finished": False}))
    for attempt in (ec.resume, ec.load_forecast, lambda out: STUDIES["backtest"](out=out)):
        with pytest.raises(ec.InputError, match="Make it again, with --force") as refusal:
            attempt(tmp_path)
        assert "epichoice resume" not in str(refusal.value)


@pytest.mark.parametrize(
    "ranges",
    [
        {"start": ("2020-02-01", "2020-03-01")},
        {"disease.model": ["sir", "seir"]},
        {"population.counties": ["toy", "us:DE"]},
        {"disease": [{"model": "sir"}, {"model": "covid"}]},
    ],
)
def test_a_fit_cannot_vary_what_its_counts_are_compared_with(ranges):
    with pytest.raises(ec.InputError, match="decides which counts a run is compared with"):
        ec.calibrate(toy(SMALL), CASES, ranges)


@pytest.mark.parametrize(("uptake", "first_counted"), [(1.0, 5), (0.5, 1)])
def test_runs_of_a_model_that_has_since_been_corrected_are_made_again(
    uptake, first_counted, tmp_path
):
    doses = [{"kind": "vaccinate", "doses": 90}, {"kind": "vaccinate", "dose": 2, "uptake": uptake}]
    scenario, done = toy({**SMALL, "interventions": doses}), []
    ranges = {"behavior.illness_cost": (1, 9), "disease.transmission": (0.02, 0.1)}
    with pytest.raises(KeyboardInterrupt):
        ec.sensitivity(
            scenario,
            ranges,
            "attack_rate",
            4,
            out=tmp_path,
            progress=stop_at(5),
        )
    manifest = json.loads((file := tmp_path / "manifest.json").read_text())
    file.write_text(json.dumps(manifest | {"release": "0.2.0"}))

    def count(runs, total):
        done.append(runs)
        stop_at(7)(runs, total)

    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            ec.resume(tmp_path, threads=1, progress=count)
    assert done[0] == first_counted
    assert done[-2:] == [7, 7]  # the second resume keeps what the first one ran
