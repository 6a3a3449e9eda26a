"""What users stored with release 0.2.0 must open in every later one. Never regenerate the samples.

Each is a zipped folder without its report. One named `-unfinished` is the same work, interrupted.
"""

import datetime
import shutil
from pathlib import Path

import pandas as pd
import pytest

import epichoice as ec
from epichoice import analysis

STORED = Path(__file__).parent / "stored" / "0.2.0"


class Curfew(ec.Intervention):
    """It tightens every day."""

    def apply(self, policy):
        policy.memory["days"] = policy.memory.get("days", 0) + 1
        policy.limit_contacts(max(2, 12 - policy.memory["days"]))


class Moody(ec.Person):
    """Now and then they change their standing choice, by both of Mesa's generators."""

    def step(self):
        if self.model.random.random() < 0.2:
            self.choice = int(self.model.rng.integers(15))


def own_classes():
    return {"person_class": Moody, "interventions": [Curfew()]}


def vary():
    return {
        "behavior.awareness": ["none", "global"],
        "interventions": {"free": [], "curfew": [Curfew()]},
    }


@pytest.fixture
def sample(tmp_path):
    def sample(name):
        shutil.unpack_archive(STORED / f"{name}.zip", tmp_path / name)
        return tmp_path / name

    return sample


def assert_holds(found, stored):
    """A later release may add columns, and outcomes."""
    if "outcome" in stored:
        found = found[found.outcome.isin(stored.outcome)].reset_index(drop=True)
    pd.testing.assert_frame_equal(
        found[stored.columns], stored, check_dtype=False, check_categorical=False
    )


def assert_has_tables(holder, folder, count):
    files = sorted(folder.glob("*.parquet"))
    assert len(files) == count
    for file in files:
        assert_holds(getattr(holder, file.stem), pd.read_parquet(file))


def test_a_scenario_with_the_new_keys_and_dated_series_gives_its_stored_results(sample):
    results = ec.run(sample("scenario") / "scenario.toml", threads=1)
    assert_has_tables(results, sample("epidemic"), 14)


def test_results_with_strains_beds_and_vaccinations_open_whole(sample):
    results = ec.load_results(folder := sample("epidemic"))
    assert_has_tables(results, folder, 14)
    assert results.summary[["deaths", "turned_away", "found"]].values.tolist() == [[15, 34, 35]]
    assert results.infections.strain.value_counts().to_dict() == {"first": 117, "second": 99}
    assert results.vaccinations.dose.value_counts().to_dict() == {1: 147, 2: 64}
    assert results.scenario.disease.strains[0].escape_severe == 0.2


def test_results_replay_to_the_story_of_someone_who_was_not_traced(sample):
    results = ec.load_results(sample("epidemic"))
    case = results.infections.query("day >= 12").dropna().iloc[0]
    assert case.agent not in set(results.decisions.agent)
    contacts = analysis.history(results, case.agent).contacts
    assert case.infector in set(contacts.query("transmitted and day == @case.day").other)


def test_a_checkpoint_amid_news_strains_doses_and_tracing_goes_on_exactly(sample, caplog):
    results = ec.load_results(folder := sample("epidemic"))
    model = ec.load_checkpoint(folder / "checkpoints" / "day-12.zip")
    assert model.day == 12
    model.run_model()
    assert_holds(model.daily, results.daily.drop(columns="run"))
    assert_holds(model.infections, results.infections.drop(columns="run"))
    assert "corrected" not in caplog.text


@pytest.mark.parametrize(
    ("name", "own", "infections"), [("graph", {}, 63), ("own-classes", own_classes(), 121)]
)
def test_checkpoints_of_a_weighted_graph_and_of_own_classes_go_on_exactly(
    sample, name, own, infections
):
    folder = sample("checkpoints")
    model = ec.load_checkpoint(folder / f"{name}.zip", **own)
    assert model.day == 7
    model.run_model()
    assert len(model.infections) == infections
    assert_holds(model.infections, pd.read_csv(folder / f"{name}.csv", dtype="Int64"))


def test_a_sweep_opens_with_its_draws_and_its_reference(sample):
    results = ec.load_results(folder := sample("sweep"))
    assert_has_tables(results, folder, 9)
    assert results.summary.transmission.tolist() == [0.06, 0.11] * 4
    rate = results.comparison.query("outcome == 'attack_rate'").iloc[1]
    assert rate.reference == "awareness=global, interventions=curfew"
    assert rate.difference == pytest.approx((86 - 62 + 166 - 135) / 2 / 264)
    again = analysis.with_reference(results, {"interventions": "free"}).comparison
    rate = again.query("outcome == 'attack_rate'").iloc[1]
    assert rate.difference == pytest.approx((86 - 98 + 166 - 183) / 2 / 264)


def test_an_unfinished_sweep_resumes_to_the_stored_results(sample):
    done = []
    results = ec.resume(
        sample("sweep-unfinished"), vary=vary(), threads=1, progress=lambda n, _: done.append(n)
    )
    assert done == [2, 3, 4, 5, 6, 7, 8]
    assert_has_tables(results, sample("sweep"), 9)


def test_a_search_for_the_best_fit_opens_whole(sample, caplog):
    fit = ec.load_calibration(folder := sample("fit"))
    assert_has_tables(fit, folder, 4)
    assert fit.scenario.disease.transmission == pytest.approx(0.05252, abs=1e-5)
    assert fit.weeks[["observed", "pool"]].values.tolist() == [[21, 0], [44, 1], [75, 2]]
    assert "Fit it again" not in caplog.text


def test_an_unfinished_fit_keeps_its_trials_and_ends_as_it_would_have(sample, caplog):
    trials = ec.resume(sample("fit-unfinished"), threads=1).trials
    assert trials["behavior.horizon"][:3].tolist() == [7, 4, 2]
    assert trials.log_likelihood[:3].tolist() == pytest.approx([-5.54, -8.771, -6.708], abs=1e-3)
    assert len(trials) == 20
    assert "The 16 trials" in caplog.text


def test_a_posterior_opens_whole_and_its_draws_repeat_its_check(sample):
    fit = ec.load_calibration(folder := sample("posterior"))
    assert_has_tables(fit, folder, 7)
    assert fit.totals["median"].tolist() == [140, 59, 201]
    fitted_days = ec.load_scenario(fit.scenario, {"days": 21})
    cases = ec.run(fitted_days, runs=2, draws=folder, threads=1).daily.groupby("run").new_infections
    assert cases.sum().tolist() == fit.trials.agents[:2].tolist() == [149, 123]


def test_an_unfinished_posterior_is_taken_up(sample):
    """It holds three runs, which are used only where the draws are the same to the last digit."""

    def stop(done, total):
        raise KeyboardInterrupt(f"{done} of {total}")

    with pytest.raises(KeyboardInterrupt, match=r"^[13] of 20$"):
        ec.resume(sample("posterior-unfinished"), threads=1, progress=stop)


def test_a_forecast_opens_whole_and_starts_the_agents_at_its_draws(sample):
    forecast = ec.load_forecast(folder := sample("forecast"))
    for name in ("weeks", "states", "scores", "draws"):
        assert_holds(getattr(forecast, name), pd.read_parquet(folder / f"{name}.parquet"))
    dates = ["reference_date", "target_end_date"]
    assert_holds(forecast.quantiles, pd.read_csv(folder / "quantiles.csv", parse_dates=dates))
    assert forecast.quantiles.query("output_type_id == 0.5").value.tolist() == [91, 94, 102, 106]
    assert forecast.scores.observed.tolist() == [101, 119, 119]
    assert forecast.scenario.start == datetime.date(2020, 10, 17)
    results = ec.run(ec.load_scenario(forecast.scenario, {"days": 1}), runs=2, draws=folder)
    assert results.summary.transmission.tolist() == pytest.approx([0.028874, 0.02752], abs=1e-6)


def test_a_sensitivity_opens_whole(sample):
    found = ec.load_sensitivity(folder := sample("sensitivity"))
    assert_has_tables(found, folder, 3)
    assert found.indices.total.tolist() == pytest.approx([0.990717, 0.049912], abs=1e-6)


def test_a_search_for_a_policy_opens_whole_and_its_policies_repeat_their_figures(sample):
    found = ec.load_optimization(folder := sample("optimization"))
    assert_has_tables(found, folder, 5)
    assert (found.front.attack_rate * 264).tolist() == pytest.approx([46, 53.5, 107, 115.5])
    assert ec.run(found.scenarios[3], runs=2, threads=1).summary.infected.mean() == 115.5


@pytest.mark.parametrize(
    ("name", "tables", "runs"), [("sensitivity", 3, 24), ("optimization", 5, 14)]
)
def test_an_unfinished_study_resumes_to_its_stored_tables_and_repeats_no_run(
    sample, name, tables, runs
):
    folder, lengths = sample(f"{name}-unfinished"), []
    (journal,) = folder.rglob("outcomes.jsonl")

    def count_runs(*_):
        lengths.append(journal.read_text().count('{"['))

    found, whole = ec.resume(folder, threads=1, progress=count_runs), sample(name)
    files = sorted(whole.glob("*.parquet"))
    assert len(files) == tables
    for file in files:
        stored = pd.read_parquet(file)
        if file.stem in ("indices", "chance"):  # the intervals of so few samples were too narrow
            stored = stored.drop(columns=stored.filter(regex="(low|high)$").columns)
        assert_holds(getattr(found, file.stem), stored)
    assert (lengths[0], lengths[-1]) == (runs - 4, runs)


def test_a_checkpoint_that_held_only_the_last_strain_recalls_the_others(sample, caplog):
    model = ec.load_checkpoint(sample("three-strains") / "checkpoints" / "day-40.zip")
    assert "people remember every strain" in caplog.text
    assert "the uptake of a later dose" in caplog.text
    model.run_model()
    before, now = ec.load_results(sample("three-strains")).infections, model.infections
    assert_holds(now.query("day < 40"), before.query("day < 40").drop(columns="run"))
    assert before.duplicated(["agent", "strain"])[before.day >= 40].any()
    assert (now.day >= 40).any()
    assert not now.duplicated(["agent", "strain"])[now.day >= 40].any()


def test_a_replay_that_the_corrections_change_is_refused_with_them(sample):
    with pytest.raises(ec.InputError, match=r"epichoice 0\.2\.0.*remember every strain.*uptake"):
        analysis.history(ec.load_results(sample("three-strains")), 5)


def test_those_infected_during_a_run_are_found_among_its_infections(sample):
    results = ec.load_results(sample("three-strains"))
    people = results.agents[results.agents.agent.isin(results.infections.agent)]
    assert results.summary.infected_in_run.item() == len(people) < results.summary.infected.item()
    by_county = results.summary_by_county.set_index("county").infected_in_run
    assert by_county.to_dict() == people.county.value_counts().to_dict()
    assert "attack_rate_in_run" in set(results.by_county.outcome)


def test_without_reinfections_they_follow_from_the_totals(sample, tmp_path):
    results = ec.load_results(sample("immune"))
    assert results.summary.infected_in_run.tolist() == results.summary.infections.tolist()
    analysis.write_report(results, tmp_path / "report.html")
    assert "Attack rate during the run" in (tmp_path / "report.html").read_text("utf-8")


def test_where_they_cannot_be_known_the_attack_rate_says_whom_it_counts(sample):
    stored = ec.load_results(sample("three-strains"))
    names = ("summary", "summary_by_county", "daily", "counties")
    tables = {name: pd.read_parquet(sample("three-strains") / f"{name}.parquet") for name in names}
    results = ec.Results(tables, stored.scenarios)
    assert results.summary.attack_rate_in_run.isna().all()
    assert "Ever infected, also before day 0" in results._repr_html_()
    assert "Attack rate" not in results._repr_html_()
