"""Time and memory: python benchmarks/speed.py [PART ...]

The parts are commands, engine, phases and nation. The last needs 22 GB, and runs only if named.
"""

import cProfile
import json
import os
import pstats
import sys
import tempfile
from pathlib import Path

from measure import EPICHOICE, Cost, measure

MARYLAND = 6_045_680
MILLION = {
    "population.scale": 1e6 / MARYLAND,
    "days": 180,
    "disease.transmission": 0.074,
    "disease.initial_infected": 0.0005,
    "trace.agents": 0,
}
TIMED_RUN = """
import json, resource, sys, time
import epichoice as ec
keys = json.loads(sys.argv[1])
ec.run({"days": 20, "disease.transmission": 0.1, "behavior.awareness": "mixed", "trace.agents": 1})
scenario = ec.load_scenario("maryland", keys)
before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
people = ec.run(scenario, threads=1).summary.population[0]
print(time.perf_counter() - start, people, before * 1024)
"""
PHASES = {
    "set-up": "start_scheduler",
    "interventions": "_intervene",
    "beliefs": "_form_beliefs",
    "decisions": "_decide",
    "work layer": "hold",
    "all rewiring": "rewire",
    "transmission": "transmit",
    "progression": "move_disease_on",
    "aggregation": "tally",
    "records": "add_day",
    "tables": "run_tables",
}


def command(arguments: str, label: str = "", repeats: int = 1) -> None:
    costs = [measure(*EPICHOICE, *arguments.split()) for _ in range(repeats)]
    cost = sorted(costs, key=lambda each: each.seconds)[repeats // 2]
    print(
        f"{label or arguments:<52} {cost.seconds:6.2f} s {cost.megabytes:6.0f} MB "
        f"{cost.stolen:4.0%} stolen",
        flush=True,
    )


def timed(cases: dict[str, dict[str, object]], rounds: int = 3) -> None:
    """On one thread, in turn, so that a busy minute falls on all alike. Prints the medians."""
    costs: dict[str, list[Cost]] = {label: [] for label in cases}
    for _ in range(rounds):
        for label, keys in cases.items():
            costs[label].append(
                measure(sys.executable, "-c", TIMED_RUN, json.dumps(MILLION | keys))
            )
    usual = 0.0
    for label, runs in costs.items():
        cost = sorted(runs, key=lambda each: float(each.output.split()[0]))[rounds // 2]
        seconds, people, before = map(float, cost.output.split())
        usual = usual or seconds
        print(
            f"{label:<30} {seconds:6.1f} s {seconds / usual:5.2f} times "
            f"{(1e6 * cost.megabytes - before) / people:4.0f} bytes a person "
            f"{cost.stolen:4.0%} stolen"
        )


def commands() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        command("run toy --out out", "run toy, compiling")
        del os.environ["NUMBA_CACHE_DIR"]
        measure(*EPICHOICE, "run", "toy", "--out", "out", "--set", "disease.model=covid")
        command("--help", repeats=5)
        command("run toy --out out", repeats=5)
        command(f"run maryland --out {folder}/out", "run maryland")
        command(f"report {folder}/out", "report, of that")
        print(f"report.html: {Path(folder, 'out', 'report.html').stat().st_size / 1e6:.1f} MB")
    command("run maryland-covid --out out")


def engine() -> None:
    import numpy as np  # late, since a child's peak memory starts from its parent's
    import pandas as pd

    with tempfile.TemporaryDirectory() as folder:
        rng, people = np.random.default_rng(1), f"{folder}/people.parquet"
        columns = {"optimal": rng.uniform(1, 15, 10**6), "curvature": rng.uniform(0.1, 0.9, 10**6)}
        pd.DataFrame({"county": "24031", **columns}).to_parquet(people)
        cases: dict[str, dict[str, object]] = {
            "the default": {},
            "the default trace": {"trace.agents": 1000},
            "local awareness": {"behavior.awareness": "local"},
            "the activity rule": {"behavior.rule": "activity"},
            "workplaces of 200": {"layers.work.workplace_size": 200},
            "circles of 5 to 25": {"layers.work.circle": [5, 25]},
            "all different": {"population": {"counties": "us:24031", "scale": 1, "people": people}},
        }
        timed(cases)


def phases() -> None:
    import epichoice as ec

    scenario = ec.load_scenario("maryland", MILLION)
    ec.run(ec.load_scenario(scenario, {"days": 2}))
    with cProfile.Profile() as profile:
        ec.run(scenario, threads=1)
    calls = pstats.Stats(profile).stats
    for label, name in PHASES.items():
        seconds = max(entry[3] for place, entry in calls.items() if place[2] == name)
        print(f"{label:<16} {1e3 * seconds / scenario.days:5.1f} ms a day, on one thread")


def nation() -> None:
    keys = "--set population.counties=us:all --set days=180 --set disease.initial_infected=0.0005"
    command(f"run maryland --out out {keys}", "the United States, 180 days")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (commands, engine, phases, nation)}
    for name in sys.argv[1:] or list(parts)[:-1]:
        parts[name]()
