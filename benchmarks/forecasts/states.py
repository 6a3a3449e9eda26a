"""Weekly deaths in every state, from the counts as they stood: python states.py FOLDER."""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from data import COLUMNS, FIRST_SCORED, LEVELS, state, table

import epichoice as ec
from epichoice.analysis.forecasting.mixture import interval_score
from epichoice.base.errors import quietly

KEYS = ["reference_date", "location", "horizon", "target_end_date"]
MODELS = {
    "epichoice": ({}, COLUMNS),
    "with the response alone": ({"forecast.response_weight": 1}, COLUMNS),
    "without the response": ({"forecast.response_weight": 0}, COLUMNS),
    "from deaths and cases": ({}, ["new_cases", "new_deaths"]),
    "from deaths alone": ({}, ["new_deaths"]),
}
PERIODS = {
    "tuned on": ("2020-08-01", "2021-04-30"),
    "May to Oct 2021": ("2021-05-01", "2021-10-31"),
    "Nov 2021 to Jun 2022": ("2021-11-01", "2022-06-30"),
}


def forecasts(known: pd.DataFrame, name: str) -> pd.DataFrame:
    (keys, columns), found, seconds = MODELS[name], [], []
    for code, editions in known.groupby("location"):
        scenario = state(str(code), keys)
        for as_of, counts in editions[["date", *columns]].groupby(editions.as_of):
            began = time.process_time()
            with quietly():
                rows = ec.forecast(scenario, counts, as_of, weeks=12).quantiles
            seconds.append(time.process_time() - began)
            found.append(rows[np.isin(rows.output_type_id, LEVELS)])
    rows, slowest = pd.concat(found), 1000 * np.quantile(seconds, 0.99)
    print(f"{name}: median {1000 * np.median(seconds):.0f} ms, 99% under {slowest:.0f} ms")
    return rows[rows.target == "inc death"].rename(columns={"output_type_id": "quantile"})


def scored(rows: pd.DataFrame, final: pd.DataFrame) -> pd.DataFrame:
    wide = rows.pivot_table("value", KEYS, "quantile")
    truth = final.set_index(["location", "date"]).new_deaths
    weeks = wide.index.to_frame()[["location", "target_end_date"]]
    truth, values = truth.reindex(pd.MultiIndex.from_frame(weeks)).to_numpy(), wide.to_numpy()
    figures = {
        "score": interval_score(values, truth, LEVELS),
        "50%": (values[:, 1] <= truth) & (truth <= values[:, 3]),
        "95%": (values[:, 0] <= truth) & (truth <= values[:, 4]),
    }
    return pd.DataFrame(figures, wide.index)[~np.isnan(truth)]


def main(folder: Path) -> None:
    known, final, hub = (
        table(folder, name) for name in ("as_known.csv.gz", "final.csv", "hub_forecasts.csv.gz")
    )
    scores = {str(name): scored(rows, final) for name, rows in hub.groupby("model")}
    baseline, rows, far = scores.pop("COVIDhub-baseline").score, {}, {}
    scores |= {name: scored(forecasts(known, name), final) for name in MODELS}
    dates, horizons = (baseline.index.get_level_values(key) for key in KEYS[::2])
    parts = {name: (dates >= first) & (dates <= last) for name, (first, last) in PERIODS.items()}
    parts["scored"] = later = dates >= FIRST_SCORED
    parts |= {f"week {week}": later & (horizons == week) for week in range(1, 5)}
    for name, every in scores.items():
        own = every.reindex(baseline.index)
        rows[name] = {
            part: own.score[at].mean() / baseline[at].mean() for part, at in parts.items()
        }
        rows[name] |= {**own[later].astype(float).mean(), "missing": own.score.isna().sum()}
        every = every[every.index.get_level_values("reference_date") >= FIRST_SCORED]
        far[name] = every.groupby("horizon").mean().reindex([8, 12]).stack()
    print(pd.DataFrame(rows).T.round(3).to_string(), pd.DataFrame(far).T.round(2), sep="\n\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
