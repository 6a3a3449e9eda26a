import json
import pickle

import pandas as pd
import pytest

import epichoice as ec
from epichoice import analysis
from epichoice.scenarios.running.draws import draws_table, read_draws
from support import assert_same_results, toy

SMALL = {"days": 25, "population.scale": 0.2}
ROWS = [
    {"disease.transmission": 0.06, "behavior.delay": 3, "population.contacts": [2, 9]},
    {"disease.transmission": 0.125, "behavior.delay": 0, "population.contacts": [1, 14]},
    {"disease.transmission": 0.09, "behavior.delay": 5, "population.contacts": [4, 11]},
]
MASKS = {"kind": "masks", "share": 0.5}
SEASON = {"kind": "scale_transmission", "factor": 0.9}


def test_each_run_is_the_lone_run_of_its_draw_in_every_variant():
    costs = [5, 80]
    results = ec.compare(toy(SMALL), {"behavior.illness_cost": costs}, draws=pd.DataFrame(ROWS))
    assert results.summary.draw.tolist() == [0, 1, 2] * 2
    infected = {}
    for row in results.summary.to_dict("records"):
        own = {"seed": row["seed"], "behavior.illness_cost": row["behavior.illness_cost"]}
        alone = ec.run(toy(SMALL | ROWS[row["run"]] | own)).summary.iloc[0]
        assert (row["infected"], row["illness_loss"]) == (alone.infected, alone.illness_loss)
        assert row["behavior.delay"] == ROWS[row["run"]]["behavior.delay"]
        infected[own["behavior.illness_cost"], row["run"]] = alone.attack_rate
    changes = [infected[80, run] - infected[5, run] for run in range(3)]
    row = results.comparison.query("outcome == 'attack_rate' and among == 'all'").iloc[1]
    assert (row.difference_runs_low, row.difference_runs_high) == (min(changes), max(changes))


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_lists_tables_and_text_come_back_from_a_folder(tmp_path, kind):
    rows = [
        {
            "disease.initial_counts": {"00001": {"infectious": 12.5 + number, "recovered": 1e-7}},
            "behavior.awareness": awareness,
            "behavior.illness_cost": 1.234 + number,
            "interventions.0.start": "2020-03-04",
            "population.contacts": [number + 1, 9],
        }
        for number, awareness in enumerate(["none", "global"])
    ]
    getattr(draws_table(rows), f"to_{kind}")(tmp_path / f"draws.{kind}", index=False)
    found = read_draws(tmp_path).rows
    assert json.loads(json.dumps(found, default=str)) == rows


def test_a_folder_of_draws_resumes_replays_and_says_what_was_drawn(command, tmp_path, write):
    codes = ec.run(toy(days=1)).counties.county
    states = [f"county,infectious\n{codes[0]},{cases}\n" for cases in (100, 400, 250)]
    for number, text in enumerate(states):
        write(f"fc/state-{number}.csv", text)
    rows = [row | {"disease.initial_counts": f"state-{n}.csv"} for n, row in enumerate(ROWS)]
    draws_table(rows).to_csv("fc/draws.csv", index=False)

    def interrupt(done, _):
        if done == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ec.run(toy(SMALL), draws="fc", out="out", progress=interrupt)
    whole = ec.run(toy(SMALL), draws="fc")
    (tmp_path / "fc").rename("gone")
    said = " ".join(command("resume", "out").out.split())
    assert "0.06 to 0.125" in said
    assert "in the first, 100," in said
    assert "Each run drew its own disease.transmission, behavior.delay" in said
    stored = ec.load_results("out")
    assert_same_results(stored, whole)
    assert json.loads((tmp_path / "out/manifest.json").read_text())["format"] == 3  # it has inputs
    stories = [
        analysis.history(each, 7, run=2).decisions
        for each in (stored, whole, pickle.loads(pickle.dumps(whole)))
    ]
    for story in stories[1:]:
        pd.testing.assert_frame_equal(story, stories[0])
    ec.run(toy(SMALL), out="out", force=True)
    assert not (tmp_path / "out/draws").exists()


def test_more_runs_than_draws_begin_again_and_say_so(caplog):
    assert ec.run(toy(days=2), 4, draws=ROWS).summary.draw.tolist() == [0, 1, 2, 0]
    assert "4 runs share 3 draws" in caplog.text


@pytest.mark.parametrize(
    ("draws", "vary", "message"),
    [
        (ROWS, {"behavior.delay": [1, 2]}, "behavior.delay is varied, but draws gives"),
        (ROWS, {"disease.r0": [2, 3]}, "its own disease.transmission"),
        (ROWS, {"behavior": [{"delay": 1}, {"delay": 2}]}, "variants differ in behavior.delay"),
        ([{"interventions.0.start": 3}], {"interventions": [[MASKS], [SEASON, MASKS]]}, "order"),
        ([{"days": 3}], {}, "days cannot be drawn"),
        ([{"disease.r00": 3}], {}, "draws, draw 0: .*r0"),
        ([*ROWS, ROWS[0] | {"behavior.delay": -1}], {}, "draw 3: .*behavior.delay"),
        ([*ROWS, {"behavior.delay": 1}], {}, "draw 3: disease.transmission is empty"),
        ([{"log_likelihood": -3.0}], {}, "a column for a setting"),
        (7, {}, "not int"),
    ],
)
def test_draws_that_cannot_be_honoured_are_refused(draws, vary, message):
    with pytest.raises(ec.InputError, match=message):
        ec.compare(toy(days=2), vary or {"behavior.illness_cost": [1, 2]}, draws=draws)


def test_the_commands_refuse_what_the_draws_would_undo(command, write):
    write("fc/draws.csv", "behavior.delay\n1\n2\n")
    start = ("run", "toy", "--out", "out", "--draws")
    assert "given with --set" in command(*start, "fc", "--set", "behavior.delay=4").err
    assert "cannot go with draws" in command(*start, "fc", "--twin").err
    assert "holds no draws" in command(*start, ".").err
    few = ("--set", "days=9", "--set", "disease.transmission=0.1", "--out", "out")
    said = command("compare", "toy", "--draws", "fc", "--vary", "behavior.horizon=3,9", *few).out
    assert "Means of 2 runs" in said
    assert "    difference" in said
