"""The search for a policy, against a full grid and against plain runs."""

import datetime
import itertools
import json
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from scipy import stats

import epichoice as ec
from epichoice.analysis.display.page import summary_of
from epichoice.analysis.studies.optimization.tables import TABLES
from epichoice.analysis.studies.shell.runner import Runner
from support import EVERYONE_ALIKE, toy

CAP, START = "interventions.order.max_contacts", "interventions.order.start"
DAYS, END = "interventions.order.duration", "interventions.order.end"
ORDER = {"kind": "limit_contacts", "name": "order", "max_contacts": 4, "start": 1, "duration": 5}
AIMS = ["attack_rate", "contacts_given_up"]


def ordered(**keys):
    usual = {"days": 8, "population.scale": 0.2, "disease.initial_infected": 0.05}
    return toy({**usual, "interventions": [ORDER], **keys})


def unbeaten(rows):
    return {
        own
        for own, (a, b) in rows.items()
        if not any(c <= a and d <= b and (c, d) != (a, b) for c, d in rows.values())
    }


def assert_same(first, second):
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(first, name), getattr(second, name), check_exact=True)


def test_the_search_finds_most_of_a_full_grids_front_in_half_its_trials():
    scenario, ranges = ordered(days=25), {CAP: (1, 8), DAYS: range(2, 25, 2)}
    grid = ec.optimize(scenario, ranges, AIMS, 96, twin=True, confirm=0)
    rows = {
        (each[CAP], each[DAYS]): [each[name] for name in AIMS]
        for each in grid.trials.to_dict("records")
    }
    assert set(rows) == set(itertools.product(range(1, 9), range(2, 25, 2)))
    right = unbeaten({key: tuple(each) for key, each in rows.items()})
    assert set(zip(grid.front[CAP], grid.front[DAYS], strict=True)) == right
    search = ec.optimize(scenario, ranges, AIMS, 48, twin=True, confirm=0)
    found = set(zip(search.front[CAP], search.front[DAYS], strict=True))
    assert len(search.trials.drop_duplicates([CAP, DAYS])) == 48
    assert len(found & right) > 0.6 * len(right)  # blind draws would find half


def test_under_a_limit_the_search_closes_in_on_the_known_best():
    """The stricter the better, and a cap of 3 on 8 contacts gives up 5 a day: 52 allow 10 days."""
    keys = {"behavior.awareness": "none", "days": 30, DAYS: 0, CAP: 3, START: 0}
    found = ec.optimize(
        ordered(**EVERYONE_ALIKE, **keys),
        {DAYS: (0, 200)},
        "attack_rate",
        48,
        limits={"contacts_given_up": 52},
        twin=True,
        confirm=0,
    )
    assert found.front[[DAYS, "contacts_given_up"]].values.tolist() == [[10, pytest.approx(50)]]


def test_the_front_on_agents_is_that_of_a_comparison_on_the_fresh_seeds(tmp_path):
    scenario, grid = ordered(), {CAP: [1, 3, 6], START: [0, 4]}
    ranges = {key: set(values) for key, values in grid.items()}
    found = ec.optimize(scenario, ranges, AIMS, runs=2, confirm=3, out=tmp_path, threads=1)
    summary = ec.compare(scenario, grid, 3, threads=1).summary
    summary["contacts_given_up"] /= summary.population
    means = summary.groupby([CAP, START])[AIMS].mean()
    again = found.candidates.set_index([CAP, START])
    pd.testing.assert_frame_equal(again[AIMS], means.loc[again.index])
    assert set(zip(found.front[CAP], found.front[START], strict=True)) == unbeaten(
        {key: tuple(row) for key, row in means.iterrows()}
    )
    best = found.front.iloc[0]
    rates = ec.run(tmp_path / f"policies/{best.policy:.0f}.toml", 3, threads=1).summary.attack_rate
    assert best.attack_rate == pytest.approx(rates.mean())
    assert best.attack_rate != pytest.approx(found.trials.attack_rate[best.policy])
    ends = stats.ttest_1samp(rates, 0).confidence_interval()
    assert (best.low_attack_rate, best.high_attack_rate) == pytest.approx(ends)
    given = ec.run(scenario, 3, threads=1).summary.attack_rate.mean()
    assert found.as_given.attack_rate[0] == pytest.approx(given)
    stored = ec.load_optimization(tmp_path)
    assert_same(stored, found)
    assert stored.scenarios == found.scenarios


def test_dates_and_choices_are_searched_and_an_end_before_its_start_is_left_out(command):
    vaccine = '{kind = "vaccinate", doses = 400, lag_days = 0}'
    outcome = command(
        *("optimize", "toy", "--set", "days=9", "--set", "disease.transmission=0.1", "--out", "o"),
        *("--set", 'interventions.order={kind = "limit_contacts", max_contacts = 2}'),
        *("--set", f"interventions.shots={vaccine}", "--set", "name=<i>x"),
        *("--vary", f"{START}=2020-03-01:2020-03-03", "--vary", f"{END}=2020-03-02,2020-03-06"),
        *("--vary", 'interventions.shots.age_groups=["65+"],["18-64", "65+"]', "--twin"),
        *("--minimize", "attack_rate", "--limit", "contacts_given_up=500", "--confirm", 2),
    )
    assert outcome.status == 0, outcome.err
    assert "All 12 policies" in outcome.out
    assert "4 of them could not run" in outcome.out
    assert "Every policy kept the limit" in outcome.out
    found = ec.load_optimization("o")
    assert (found.trials.refused != "").equals(found.trials[END] <= found.trials[START])
    order, shots = found.scenarios[found.trials.attack_rate.idxmin()].interventions
    assert (order.start, order.end) == (datetime.date(2020, 3, 1), datetime.date(2020, 3, 6))
    assert shots.age_groups == ("18-64", "65+")
    assert (
        "<i>"
        not in found._repr_html_() + Path("o/report.html").read_text("utf-8").split("<script")[0]
    )
    assert found.chart(START).to_dict()
    assert command("report", "o").status == 0


def test_where_no_policy_keeps_a_limit_the_front_is_empty_and_the_nearest_are_given():
    limits = {"attack_rate": 0.01}
    found = ec.optimize(ordered(), {CAP: (1, 8)}, AIMS[1], limits=limits, twin=True, confirm=1)
    assert found.front.empty
    assert sorted(found.candidates[CAP]) == [1, 2, 3, 4]
    assert set(found.candidates.verdict) == {"over a limit"}
    assert "No policy found keeps the limits" in found._repr_html_()
    assert found.chart().to_dict()
    assert shown_policies(found) == ["0", "1", "2", "3", "As given"]  # the strictest is nearest


def shown_policies(found):
    (rows,) = summary_of(found).tables.values()
    return [row[0] for row in rows[1:]]


@pytest.fixture
def hopeful_twin(monkeypatch):
    """A twin that sees a tenth of the infections."""
    outcomes = Runner.outcomes

    def understated(self, journal, points, needed):
        table = outcomes(self, journal, points, needed)
        return table.assign(attack_rate=table.attack_rate / 10) if points[0][1] is None else table

    monkeypatch.setattr(Runner, "outcomes", understated)


def under_a_limit(caps, given):
    """The limit is a little over the attack rate with a cap of 1."""
    keys = {**EVERYONE_ALIKE, "behavior.awareness": "none", START: 0, DAYS: 8}
    most = 1.01 * ec.run(ordered(**keys, **{CAP: 1}), 2, threads=1).summary.attack_rate.mean()
    options = {"limits": {"attack_rate": most}, "twin": True, "confirm": 2, "threads": 1}
    return ec.optimize(ordered(**keys, **{CAP: given}), {CAP: caps}, AIMS[1], **options)


def test_if_all_candidates_break_a_limit_among_the_agents_stricter_ones_are_run(hopeful_twin):
    found = under_a_limit((1, 8), given=8)
    assert found.front[CAP].tolist() == [1]
    assert found.runs.policy.value_counts().to_dict() == dict.fromkeys(range(8), 2)
    text = found._repr_html_()
    assert "on the twin, but 7 of the 8 candidates did" in text
    assert "Every policy kept" not in text


def test_a_scenario_that_alone_keeps_the_limits_as_given_is_not_said_to_break_them(hopeful_twin):
    found = under_a_limit((5, 8), given=1)
    assert found.front.empty
    assert "The scenario as given keeps the limits" in found._repr_html_()
    assert "No policy found" not in found._repr_html_()


def test_a_best_policy_that_is_worse_than_the_scenario_as_given_is_called_so():
    for given, is_better in ((1, True), (8, False)):
        found = ec.optimize(ordered(**{CAP: given}), {CAP: {3, 5}}, AIMS[0], twin=True, confirm=0)
        assert ("as given does better than policy 0" in found._repr_html_()) == is_better


def interrupt_at(runs):
    def progress(done, _):
        if done >= runs:
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize(
    "study",
    [
        lambda **options: ec.optimize(
            ordered(), {CAP: (1, 8), START: (0, 7)}, AIMS[0], 20, runs=1, confirm=1, **options
        ),
        lambda **options: ec.sensitivity(
            ordered(), {CAP: (1, 80)}, samples=8, twin=True, **options
        ),
    ],
)
def test_an_interrupted_study_is_resumed_to_the_same_end(study, tmp_path):
    calls = []
    whole = study(threads=1)
    with pytest.raises(KeyboardInterrupt):
        study(out=tmp_path, threads=1, progress=interrupt_at(18))
    (journal,) = tmp_path.rglob("*.jsonl")
    journal.write_bytes(journal.read_bytes()[:-9])
    with pytest.raises(ec.InputError, match="did not finish"):
        (ec.load_optimization if hasattr(whole, "front") else ec.load_sensitivity)(tmp_path)
    resumed = ec.resume(tmp_path, threads=1, progress=lambda *call: calls.append(call))
    pd.testing.assert_frame_equal(resumed.runs, whole.runs, check_exact=True)
    assert repr(resumed) == repr(whole)
    assert calls[0][0] >= 16  # read from the journal at once
    assert calls[-1][0] == calls[-1][1]


def test_files_among_the_choices_are_kept_and_must_not_change_meanwhile(write, tmp_path):
    files = [write(f"{cap}.csv", f"date,max_contacts\n2020-03-01,{cap}\n") for cap in (2, 6)]
    out, options = tmp_path / "o", {"twin": True, "confirm": 0}
    with pytest.raises(KeyboardInterrupt):
        ec.optimize(ordered(), {CAP: files}, AIMS, **options, out=out, progress=interrupt_at(1))
    kept = Path(files[1]).read_text()
    Path(files[1]).write_text(kept.replace(",6", ",7"))
    with pytest.raises(ec.InputError, match="has been changed"):
        ec.resume(out)
    Path(files[1]).write_text(kept)
    found = ec.resume(out)
    plain = ec.optimize(ordered(), {CAP: {2, 6}}, AIMS, **options)
    pd.testing.assert_frame_equal(found.front[AIMS], plain.front[AIMS])
    for file in files:
        Path(file).unlink()
    assert len(ec.load_optimization(out).scenarios) == 2
    ec.optimize(ordered(), {CAP: {2, 6}}, AIMS[0], 1, **options, out=out, force=True)
    written = {each.relative_to(out).as_posix() for each in out.rglob("*.*")}
    assert written == {"manifest.json", *json.loads((out / "manifest.json").read_text())["files"]}


class Hermits(ec.Rule):
    def decide(self, situation):
        return ec.Behavior(choice=0)


def test_users_graphs_and_classes_go_with_the_agents_and_are_refused_by_the_twin():
    masks = [{"kind": "masks", "share": 0.5, "spreading": 1}]
    keys = {"population.graph": nx.complete_graph(30), "behavior.rule": "activity", "days": 8}
    scenario = ec.load_scenario({**keys, "disease.transmission": 0.2, "interventions": masks})
    ranges, few = {"interventions.0.share": {0, 1}}, {"runs": 1, "confirm": 1, "threads": 1}
    assert ec.optimize(scenario, ranges, "attack_rate", **few).front.policy.tolist() == [1]
    with pytest.raises(ec.InputError, match="On a graph, the outcome utility_lost needs"):
        ec.optimize(scenario, ranges, "utility_lost")
    own = ec.optimize(ordered(), {CAP: {2, 6}}, AIMS[1], rule=Hermits(), **few)
    usual = ec.optimize(ordered(), {CAP: {2, 6}}, AIMS[1], **few)
    assert own.trials.contacts_given_up.min() > usual.trials.contacts_given_up.max()
    with pytest.raises(ec.InputError, match=r"twin cannot represent your own .*Hermits"):
        ec.optimize(ordered(), {CAP: {2, 6}}, AIMS, rule=Hermits(), twin=True)


@pytest.mark.parametrize(
    ("ranges", "options", "message"),
    [
        ({CAP: (1, 999)}, {}, "max_contacts = 999, which cannot run"),
        ({"interventions.ordr.start": (1, 5)}, {}, "Did you mean 'order'"),
        ({DAYS: (1, 5), END: (3, 9)}, {}, "set the same thing"),
        ({CAP: (1, 5), "interventions.0.max_contacts": (1, 5)}, {}, "set the same thing"),
        ({START: (3, "2020-04-01")}, {}, "two numbers or dates"),
        ({START: ("2020-02-30", "2020-04-01")}, {}, "start.*2020-02-30"),
        ({CAP: [pd.DataFrame(), 3, 4]}, {}, "cannot be a DataFrame"),
        ({CAP: (1, 5)}, {"limits": {"attack_rate": 30}}, "a share from 0 to 1"),
        ({CAP: (1, 5)}, {"limits": {"beds": 30}}, "limits: there is no outcome 'beds'"),
        ({CAP: (1, 5)}, {"limits": {"peak_day": "low"}}, "must be a number"),
        ({CAP: (1, 5)}, {"confirm": 0}, "confirm must be"),
        ({CAP: (1, 5)}, {"trials": 0}, "trials must be"),
    ],
)
def test_bad_requests_are_refused_before_anything_is_written(ranges, options, message, tmp_path):
    with pytest.raises(ec.InputError, match=message):
        ec.optimize(ordered(), ranges, AIMS, **options, out=tmp_path / "o")
    assert not (tmp_path / "o").exists()
