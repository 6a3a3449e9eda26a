"""The tables of docs/evidence/awareness.md: Maryland at a twentieth of its size.

With the argument `news`, only the last of them.
"""

import sys

import epichoice as ec
from epichoice.analysis.questions.comparison import OUTCOMES, with_interval

SHOWN = ["peak_prevalence", "peak_day", "attack_rate", "contacts_given_up", "utility_lost"]
STUDIES = [
    ({}, {"behavior.awareness": ["none", "global", "county", "local"]}, 20),
    ({"behavior.awareness": "local"}, {"behavior.delay": [0, 1, 3, 5, 7]}, 10),
]

NEWS_SHOWN = ["real_deaths", "peak_beds", "attack_rate", "contacts_given_up", "utility_lost"]
NEWS = [
    {"behavior.information": ["true"], "behavior.awareness": ["none", "global", "local"]},
    {"behavior.awareness": ["global", "county", "mixed"]},
]


def show(scenario: ec.Scenario, vary: dict, runs: int, shown: list[str]) -> None:
    keys = {"population.scale": 0.05, "output.detailed_runs": 0, "trace.agents": 0}
    results = ec.compare(ec.load_scenario(scenario, keys), vary, runs=runs)
    table, summary = results.comparison.query("among == 'all'"), results.summary
    unfinished = (summary.still_infected / summary.infected).max()
    print(f"\n{summary.died_out.sum()} died out; up to {unfinished:.1%} still infected")
    print("| |", " | ".join(OUTCOMES[name].label for name in shown), "|")
    for variant, rows in table.groupby("variant", sort=False):
        figures = rows.set_index("outcome")[["mean", "low", "high"]]
        cells = (with_interval(name, *figures.loc[name]) for name in shown)
        print(f"| {variant} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    for rule in () if sys.argv[1:] == ["news"] else ("mdp", "activity"):
        print(rule)
        for fixed, vary, runs in STUDIES:
            show(ec.load_scenario("maryland", {"behavior.rule": rule, **fixed}), vary, runs, SHOWN)
    for vary in NEWS:
        no_order = ec.load_scenario("maryland-2020", {"interventions.order.enabled": False})
        show(no_order, vary, 6, NEWS_SHOWN)
