"""docs/evidence/case-study-planning.md: the cost of planning as if people did not adapt.

With the argument `grid`, it sets the search against a full grid instead.
"""

import functools
import itertools
import sys

import numpy as np
import pandas as pd

import epichoice as ec
from epichoice.analysis.questions.comparison import interval

ORDER = "interventions.order"
MARYLAND = {
    "days": 540,
    "population.scale": 0.02,
    "population.counts": "real",
    "disease.initial_infected": 2000,
    "behavior.information": "reported",
    "behavior.death_cost": 60_000,
    "interventions": [
        {"kind": "limit_contacts", "name": "order", "max_contacts": 3, "start": 29, "duration": 0},
        {"kind": "import_cases", "cases": 50},
        {"kind": "vaccinate", "start": 290, "doses": 30_000, "uptake": 0.8},
    ],
}
NOT_ADAPTING = {"behavior.awareness": "none", "behavior.information": "true"}
RANGES = {
    f"{ORDER}.max_contacts": (1, 9),
    f"{ORDER}.start": (0, 120),
    f"{ORDER}.duration": (0, 420),
}
GRID = RANGES | {f"{ORDER}.start": range(0, 121, 20), f"{ORDER}.duration": range(0, 421, 35)}
GOALS = {"least loss": {}, "within the beds": {"peak_beds": 200}}
SHOWN = ["deaths", "peak_beds", "contacts_given_up", "utility_lost"]
LOSSES = ["illness_loss", "distancing_loss", "death_loss"]
TRIALS, RUNS = 256, 10


def study(world):
    orders = {"no order": {}}
    for goal, limits in GOALS.items():
        for planner, belief in (("allows for it", {}), ("ignores it", NOT_ADAPTING)):
            believed = ec.load_scenario(world, belief)
            found = ec.optimize(
                believed, RANGES, "utility_lost", TRIALS, limits=limits, twin=True, confirm=0
            )
            best = found.front.to_dict("records")[0]
            print(goal, planner, {key: round(best[key], 1) for key in (*RANGES, *SHOWN)}, sep="; ")
            print("  expects without an order", found.as_given[SHOWN].round(1).to_dict("records"))
            if best[f"{ORDER}.duration"]:
                orders[f"{goal}, {planner}"] = {key: best[key] for key in RANGES}
    runs = {name: on_agents(ec.load_scenario(world, keys)) for name, keys in orders.items()}
    for name, own in runs.items():
        print(f"\n{name}; over the beds in {(own.peak_beds > 200).sum()} of {RUNS} runs")
        print(in_words(own))
        if name.endswith("ignores it"):
            other = name.replace("ignores it", "allows for it")
            print(
                "\nthe cost of the mistake",
                in_words(own - runs.get(other, runs["no order"])),
                sep="\n",
            )


def on_agents(scenario):
    """Each run's outcomes, with the losses for a person of each age group and curvature."""
    results = ec.run(scenario, RUNS)
    summary, days = results.summary, results.daily_by_age
    table = summary[["deaths", "peak_beds"]].div(summary.population / 100_000, axis=0)
    table["contacts_given_up"] = summary.contacts_given_up / summary.population
    table["still_infected"] = summary.still_infected
    for group in ("", "_low", "_high"):
        lost = summary[[name + group for name in LOSSES]].sum(axis=1)
        table[f"utility_lost{group}"] = lost / summary[f"population{group}"]
    states = ["susceptible", "exposed", "diagnosed", "undiagnosed", "hospitalized", "recovered"]
    for age, own in days.groupby("age_group", observed=True):
        people = own[own.day == 0].groupby("run")[states].sum().sum(axis=1)
        sums = own.groupby("run")[[*LOSSES, "deaths"]].sum()
        table[f"utility_lost, {age}"] = sums[LOSSES].sum(axis=1) / people
        table[f"deaths, {age}"] = 100_000 * sums.deaths / people
    return table


def in_words(runs):
    return "\n".join(
        "  {}: {:.1f} ({:.1f} to {:.1f})".format(name, *interval(runs[name])) for name in runs
    )


def against_the_grid(world):
    aims = ["deaths", "contacts_given_up"]
    grid = ec.optimize(world, GRID, aims, trials=10_000, twin=True, confirm=0)
    ends, rows = grid.trials[aims].max(), []
    best = grid.trials.query("peak_beds <= 200").utility_lost.min()
    for trials, seed in itertools.product((64, 256), range(1, 6)):
        own = ec.load_scenario(world, {"seed": seed})
        search = functools.partial(ec.optimize, own, GRID, trials=trials, twin=True, confirm=0)
        area = beaten_area(search(aims).front, ends) / beaten_area(grid.front, ends)
        loss = search("utility_lost", limits={"peak_beds": 200}).front.utility_lost[0]
        rows.append((trials, area, loss / best))
    print(f"{len(grid.trials)} policies, of which {len(grid.front)} are on the front")
    print(pd.DataFrame(rows, columns=["trials", "share of the area", "loss over the least"]))


def beaten_area(front, ends):
    """The hypervolume: of all that lies between the front and the worst of both outcomes."""
    deaths, contacts = front[ends.index].to_numpy().T
    return np.diff([*deaths, ends.iloc[0]]) @ (ends.iloc[1] - contacts)


if __name__ == "__main__":
    (against_the_grid if sys.argv[1:] == ["grid"] else study)(
        ec.load_scenario("maryland-covid", MARYLAND)
    )
