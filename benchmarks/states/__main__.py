"""The study of docs/evidence/real-epidemics.md.

python benchmarks/states DEATHS ORDERS MOBILITY FOLDER

Each table has `location`, a state's FIPS code, and `date`. DEATHS has `new_deaths` in the week to
each Saturday. ORDERS has `policy_description` and `stayathome_first_start`. MOBILITY has
`retail_and_recreation` and `workplaces`. FOLDER keeps every answer: empty it after any change.
With --choose, the constants are searched for anew, and the states that choose them are shown too.
"""

import sys
from functools import partial
from pathlib import Path

import pandas as pd
from cache import Cache
from constants import choose_constants
from figure import figure
from models import CHOSEN, MODELS
from prediction import predict, twin_and_agents
from records import read_states
from scores import Predictions, errors_table, mobility_table, spans_table

import epichoice as ec
from epichoice.analysis.twin import reuse
from epichoice.base.errors import quietly

CHECKED = "MD", "LA", "IN"  # against the agents


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.round(2).to_string()}", flush=True)


def study(deaths: str, orders: str, mobility: str, folder: Path, choose: bool) -> None:
    states, cache = read_states(deaths, orders, mobility), Cache(folder / "predictions.jsonl")
    constants, predictions, checks = dict(CHOSEN), Predictions(), {}
    halves = {"reported": True}
    if choose:
        halves["tuning"] = False
        for name, model in MODELS.items():
            tried = Cache(folder / f"constants-{name}.jsonl")
            constants[name] = choose_constants(model, [s for s in states if not s.reported], tried)
            print(f"{name}: {constants[name]}", flush=True)

    for title, reported in halves.items():
        for name, model in MODELS.items():
            predictions[name] = {
                state: cache.once(
                    [name, state.name, constants[name]],
                    partial(predict, model, state, constants[name]),
                )
                for state in states
                if state.reported == reported
            }
            fits = predictions[name].values()
            found = pd.DataFrame(
                [each["median"] | {"effective": each["effective"]} for each in fits]
            )
            show(
                f"{name} in the {title} states",
                found.quantile([0, 0.25, 0.5, 0.75, 1]).map("{:.3g}".format),
            )
            for state, each in predictions[name].items():
                if state.name in CHECKED:
                    best = ec.load_scenario(model.scenario(state, constants[name]), each["best"])
                    question = ["agents", name, state.name, each["best"]]
                    for engine, row in cache.once(question, partial(twin_and_agents, best)).items():
                        checks[name, state.name, engine] = row
        spans = spans_table(predictions)
        spans.to_csv(folder / f"{title}.csv", index=False)
        show(f"Errors in the {title} states", errors_table(spans))
        show("Contacts against mobility", mobility_table(predictions))
        if reported:
            show("Maryland", spans[spans.state == "MD"])
            show(
                "The twin against the agents", pd.DataFrame(checks, ["spring", "summer", "rest"]).T
            )
            figure(predictions).save(folder / "states.png")


if __name__ == "__main__":
    deaths, orders, mobility, folder, *flags = sys.argv[1:]
    Path(folder).mkdir(parents=True, exist_ok=True)
    reuse._KEPT = 1000  # the search goes round more states than a twin remembers
    with quietly():
        study(deaths, orders, mobility, Path(folder), flags == ["--choose"])
