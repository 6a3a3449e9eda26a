"""A resumed study keeps what it had finished, whatever the libraries then propose."""

import json

import pandas as pd
import pytest

import epichoice as ec
from epichoice.analysis.studies.calibration import study as fitting
from epichoice.analysis.studies.optimization import search
from epichoice.analysis.studies.sensitivity import sobol
from support import toy

RANGES = {"disease.transmission": (0.02, 0.2), "behavior.illness_cost": (1, 30)}


def optimize(**options):
    scenario = toy({"days": 3, "population.scale": 0.1})
    return ec.optimize(scenario, RANGES, "attack_rate", 24, twin=True, confirm=0, **options)


def sensitivity(**options):
    scenario = toy({"days": 3, "population.scale": 0.1})
    return ec.sensitivity(scenario, RANGES, samples=4, twin=True, **options)


def interrupted(study, folder, runs, as_in_0_2_0=False):
    """The values of the runs that finished."""

    def stop(done, _):
        if done == runs:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        study(out=folder, threads=1, progress=stop)
    (journal,) = folder.rglob("*.jsonl")
    lines = [line for line in journal.read_text().splitlines() if line.startswith('{"[')]
    if as_in_0_2_0:
        journal.write_text("\n".join(lines))
        manifest = json.loads((file := folder / "manifest.json").read_text())
        manifest |= {"format": 2, "sha256": manifest["sha256"]["start.toml"]}
        file.write_text(json.dumps(manifest))
    assert len(lines) == runs
    return {tuple(json.loads(name)[:-1]) for line in lines for name in json.loads(line)}


def upgrade_libraries(monkeypatch):
    propose, halton, design = search.propose, search.qmc.Halton, sobol.design
    monkeypatch.setattr(search, "propose", lambda *given: propose(*given[:-1], 77))
    monkeypatch.setattr(search.qmc, "Halton", lambda settings, seed: halton(settings, seed=78))
    monkeypatch.setattr(sobol, "design", lambda *given: design(*given[:-1], 79))


@pytest.mark.parametrize("as_in_0_2_0", [False, True])
def test_a_search_keeps_every_finished_trial_after_an_upgrade(as_in_0_2_0, tmp_path, monkeypatch):
    finished = interrupted(optimize, tmp_path, 21, as_in_0_2_0)
    upgrade_libraries(monkeypatch)
    tried = set(ec.resume(tmp_path, threads=1).trials[list(RANGES)].itertuples(index=False))
    assert len(tried) == 24
    assert finished < tried


def test_without_an_upgrade_a_search_of_0_2_0_ends_as_a_whole_one(tmp_path):
    interrupted(optimize, tmp_path, 19, as_in_0_2_0=True)
    pd.testing.assert_frame_equal(ec.resume(tmp_path, threads=1).trials, optimize(threads=1).trials)


def test_a_fit_keeps_the_finished_trials_of_an_interrupted_batch(tmp_path, monkeypatch):
    scenario = toy({"days": 21, "population.scale": 0.1, "disease.initial_infected": 10})
    cases = [3, 1, 4, 2, 5, 3, 6] * 3
    observed = pd.DataFrame({"date": pd.date_range(scenario.start, periods=21), "cases": cases})
    request = scenario, observed, {"disease.transmission": (0.02, 0.2)}
    options, done = {"trials": 6, "runs": 1, "threads": 1}, []

    def stop(runs, _):
        if runs == 4:
            raise KeyboardInterrupt

    whole = ec.calibrate(*request, **options)
    with pytest.raises(KeyboardInterrupt):
        ec.calibrate(*request, **options, out=tmp_path, progress=stop)
    monkeypatch.setattr(fitting, "propose", lambda *given: search.propose(*given[:-1], 77))
    resumed = ec.resume(tmp_path, threads=1, progress=lambda runs, _: done.append(runs))
    pd.testing.assert_frame_equal(resumed.trials, whole.trials)
    assert done[:2] == [4, 5]


def test_a_sensitivity_keeps_its_design_after_an_upgrade(tmp_path, monkeypatch):
    whole = sensitivity(threads=1)
    interrupted(sensitivity, tmp_path, 7)
    upgrade_libraries(monkeypatch)
    pd.testing.assert_frame_equal(ec.resume(tmp_path, threads=1).runs, whole.runs)


def test_a_sensitivity_of_0_2_0_says_which_runs_an_upgrade_costs(tmp_path, monkeypatch, caplog):
    interrupted(sensitivity, tmp_path, 7, as_in_0_2_0=True)
    upgrade_libraries(monkeypatch)
    ec.resume(tmp_path, threads=1)
    assert "runs at 7 points cannot be used" in caplog.text
