"""Sobol's indices, against cases whose answer is known."""

import numpy as np
import pandas as pd
import pytest
from SALib.analyze import sobol as salib

import epichoice as ec
from epichoice.analysis.studies.sensitivity import sobol
from support import EVERYONE_ALIKE, toy

# Of sin x + 7 sin^2 y + 0.1 z^4 sin x on (-pi, pi): the parts from x, from y, and from x with z.
X, Y, XZ = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * (1 / 18 - 1 / 50)
R0 = {"disease.transmission": (0.02, 0.2)}


def ishigami(samples):
    x, y, z = ((2 * sobol.design(3, samples, 0) - 1) * np.pi).T
    return (np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)).reshape(samples, 5, 1)


def tiny(**keys):
    return toy({"days": 3, "population.scale": 0.1, **keys})


def test_without_chance_the_indices_are_salibs():
    values = ishigami(64)
    theirs = salib.analyze({"num_vars": 3, "names": list("xyz")}, values.ravel(), False, seed=1)
    found = sobol.shares(values, 0)
    assert found.first_order[:, 0] == pytest.approx(theirs["S1"])
    assert found.total[:, 0] == pytest.approx(theirs["ST"])


@pytest.mark.parametrize(("noise", "runs"), [(0, 1), (9, 2), (25, 3)])
def test_ishigamis_indices_are_found_under_noise_which_counts_as_chance(noise, runs):
    values = ishigami(2048) + np.random.default_rng(1).normal(0, noise**0.5, (2048, 5, runs))
    found = np.vstack(sobol.shares(values, 0))
    right = np.array([X, Y, 0, X + XZ, Y, XZ, noise]) / (X + Y + XZ + noise)
    assert found[:, 0] == pytest.approx(right, abs=0.04)
    assert ((found[:, 1] <= right) & (right <= found[:, 2])).all()
    assert (found[:, 2] - found[:, 1]).max() < 0.15


def test_intervals_hold_the_indices_of_an_outcome_that_is_mostly_zero():
    """The product of two settings' coins, of chance p, has p / (1 + p) and 1 / (1 + p)."""
    right, held = np.array([0.15, 0.15, 1, 1]) / 1.15, []
    for seed in range(20):
        values = (sobol.design(2, 64, seed) < 0.15).all(axis=1).reshape(64, 4, 1).astype(float)
        _, low, high = np.vstack(sobol.shares(values, seed)[:2]).T
        held.append((low <= right) & (right <= high))
    assert np.mean(held, axis=0).min() >= 0.9


def test_a_setting_whose_effect_a_few_samples_missed_is_not_ruled_out():
    values = np.zeros((4, 4, 2))
    values[0, [1, 3]] = 1  # in one sample, the first setting starts an outbreak
    estimate, _, high = sobol.shares(values, 0).total[1]
    assert estimate == 0
    assert high > 0.5


def test_indices_that_rest_on_few_points_are_called_so():
    ranges = R0 | {"behavior.local_weight": (0, 1)}
    few, enough = (ec.sensitivity(tiny(), ranges, samples=n, twin=True) for n in (4, 32))
    assert "too few to rank the settings" in few._repr_html_()
    assert "too few" not in enough._repr_html_()
    assert "local_weight changed attack rate in none of the 32 samples" in enough._repr_html_()
    assert "transmission changed" not in enough._repr_html_()


def test_on_the_twin_a_product_of_two_settings_has_its_closed_form():
    """The first day's loss to illness is the share who are ill times the cost."""
    ranges = {"disease.initial_infected": (0.1, 0.5), "behavior.illness_cost": (1, 21)}
    scenario = toy(EVERYONE_ALIKE, days=1)
    found = ec.sensitivity(scenario, ranges, ["illness_loss", "attack_rate"], 32, twin=True)
    share, cost = 0.4**2 / 12, 20**2 / 12
    parts = np.array([share * 11**2, cost * 0.3**2, share * cost])
    indices = found.indices.query("outcome == 'illness_loss'")
    assert indices.setting.tolist() == list(ranges)
    assert indices.first_order.tolist() == pytest.approx(parts[:2] / parts.sum(), abs=0.05)
    assert indices.total.tolist() == pytest.approx((parts[:2] + parts[2]) / parts.sum(), abs=0.05)
    assert found.chance["mean"][0] == pytest.approx(0.3 * 11, rel=0.02)
    assert found.chance.share.tolist() == [0, 0]
    assert found.indices.query("outcome == 'attack_rate'").total.tolist() == pytest.approx(
        [1, 0], abs=0.05
    )


def test_on_the_agents_a_coin_with_an_unknown_bias_is_two_thirds_chance():
    """x imported cases are one with the chance x. Var x = 1/12, and the mean of x(1 - x) is 1/6."""
    keys = {"disease.initial_infected": 0, "behavior.awareness": "none", "days": 1}
    scenario = tiny(**keys, interventions=[{"kind": "import_cases", "cases": 1}])
    ranges = {"interventions.0.cases": (0, 1)}
    found = ec.sensitivity(scenario, ranges, "real_infections", 16, threads=1)
    (setting,), (chance,) = found.indices.itertuples(), found.chance.itertuples()
    assert set(found.runs.real_infections) == {0, 10}
    assert 0 < chance.low < 2 / 3 < chance.high
    assert setting.total_low < 1 / 3 < setting.total_high


def test_a_run_is_repeated_by_its_seed_and_settings():
    ranges = R0 | {"disease.initial_infected": (5, 50)}
    runs = ec.sensitivity(tiny(), ranges, samples=4, threads=1).runs
    assert (len(runs), runs.seed.nunique()) == (4 * 4 * 2, 4 * 2)
    row = runs.to_dict("records")[-3]
    again = ec.run(tiny(**{key: row[key] for key in (*ranges, "seed")})).summary
    assert again.attack_rate[0] == row["attack_rate"]


def test_what_changes_nothing_is_said(caplog):
    scenario = tiny(interventions=[{"kind": "masks", "name": "m", "share": 1, "enabled": False}])
    ranges = {"interventions.m.share": (0, 1), "behavior.local_weight": (0, 1)}
    found = ec.sensitivity(scenario, ranges, samples=5, twin=True)
    assert "interventions.m.share is varied, but has no effect while its" in caplog.text
    assert "behavior.local_weight is varied, but has no effect" in caplog.text
    assert "power of 2" in caplog.text
    assert found.indices.total.isna().all()
    assert "no variance to share out" in found._repr_html_()


def test_the_command_writes_a_folder_that_opens_as_what_python_gives(command):
    name = "<b>=1"
    outcome = command(
        *("sensitivity", "toy", "--vary", "disease.transmission=0.02:0.2:log", "--out", "s"),
        *("--vary", "behavior.awareness=none,global", "--samples", 4, "--twin", "--set", "days=9"),
        *("--outcome", "attack_rate,peak_prevalence", "--set", f"name={name}"),
    )
    assert outcome.status == 0, outcome.err
    assert "16 of 16 runs" in outcome.err
    assert "0.02 to 0.2, logarithmic" in outcome.out
    ranges = {"disease.transmission": (0.02, 0.2, "log"), "behavior.awareness": ["none", "global"]}
    names = ["attack_rate", "peak_prevalence"]
    own = ec.sensitivity(ec.load_scenario("toy", {"days": 9}), ranges, names, 4, twin=True)
    stored = ec.load_sensitivity("s")
    for table in ("indices", "chance", "runs"):
        pd.testing.assert_frame_equal(getattr(stored, table), getattr(own, table))
    assert name not in stored._repr_html_()
    assert "peak prevalence" in stored.chart("peak_prevalence").to_dict()["title"]["text"]
    assert command("report", "s").status == command("resume", "s").status == 0
    for wrong in (ec.load_results, ec.load_calibration, ec.load_optimization):
        with pytest.raises(ec.InputError, match="load_sensitivity"):
            wrong("s")
    with pytest.raises(ec.InputError, match="already holds results"):
        ec.sensitivity("toy", R0, out="s")


@pytest.mark.parametrize(
    ("ranges", "options", "message"),
    [
        ({}, {}, "Name the settings"),
        ({"disease.r00": (1, 2)}, {}, "r00.*Did you mean"),
        ({"disease.r0": (3, 2)}, {}, "disease.r0 needs two numbers"),
        ({"disease.r0": (1, 3, 0.5)}, {}, "disease.r0 needs two numbers"),
        ({"disease.r0": 2}, {}, "disease.r0 needs two numbers"),
        ({"disease.r0": (0, 2, "log")}, {}, "above 0"),
        ({"disease.transmission": (0.1, 2)}, {}, "allow disease.transmission = 2, which cannot"),
        ({"behavior.delay": (0, 2.5)}, {}, "behavior.delay = 2.5"),
        ({"behavior.awareness": ["none", "locl"]}, {}, "awareness = locl"),
        ({"behavior.delay": [1, 1, 2]}, {}, "given twice"),
        ({"disease.initial_infected": (0.1, 5)}, {}, "people or over shares"),
        ({"seed": (1, 9)}, {}, "seed is not a setting"),
        (R0, {"outcome": "atack_rate"}, "Did you mean 'attack_rate'"),
        (R0, {"outcome": "deaths"}, "covid"),
        (R0, {"outcome": "real_found"}, "test_and_trace"),
        (R0, {"runs": 1}, "runs must be a whole number from 2"),
        (R0, {"runs": 3, "twin": True}, "takes no runs"),
        (R0, {"samples": 8.5}, "samples must be"),
        (R0, {"draws": "fit"}, "there is no file fit"),
        ({"behavior.avoidance": (0, 1)}, {"twin": True}, "twin cannot represent behavior.avoid"),
    ],
)
def test_bad_requests_are_refused_before_anything_is_written(ranges, options, message, tmp_path):
    with pytest.raises(ec.InputError, match=message):
        ec.sensitivity(tiny(), ranges, **options, out=tmp_path / "s")
    assert not (tmp_path / "s").exists()
