"""The tables of one finished run."""

import numpy as np
import pandas as pd

from ..abm.aggregation import CURVATURES, HIGH_CURVATURE_FROM
from ..abm.records import agents_table
from ..abm.scenario import Scenario, county_sizes
from ..abm.scheduler import Scheduler


def run_tables(scheduler: Scheduler, run: int) -> dict[str, pd.DataFrame]:
    daily = scheduler.records.daily()
    tables = {"summary": _summary(scheduler, daily), "daily": daily}
    detailed_runs = scheduler.scenario.output.detailed_runs
    if detailed_runs == "all" or run < detailed_runs:
        tables["agents"] = agents_table(scheduler.network)
        tables["infections"] = scheduler.records.infections()
    for table in tables.values():
        table.insert(0, "run", np.int32(run))
    return tables


def counties_table(scenario: Scenario) -> pd.DataFrame:
    counties = scenario.inputs.counties
    table = {
        "county": counties.codes,
        "name": counties.names,
        "population": county_sizes(scenario),
        "lat": counties.centres[:, 0],
        "lon": counties.centres[:, 1],
    }
    return pd.DataFrame(table)


def _summary(scheduler: Scheduler, daily: pd.DataFrame) -> pd.DataFrame:
    population = len(scheduler.people)
    infectious = daily.groupby("day").infectious.sum()
    infected = scheduler.records.ever_infected()
    high = int(np.count_nonzero(scheduler.people.curvature >= HIGH_CURVATURE_FROM))
    last = scheduler.counts()
    row = {
        "seed": scheduler.scenario.seed,
        "population": population,
        "transmission": scheduler.transmission,
        "peak_prevalence": infectious.max() / population,
        "peak_day": infectious.idxmax(),
        "attack_rate": infected / population,
        "infected": infected,
        "still_infected": population - last["susceptible"] - last["recovered"],
        "contacts_given_up": daily.contacts_given_up.sum(),
        "illness_loss": daily.illness_loss.sum(),
        "distancing_loss": daily.distancing_loss.sum(),
    }
    for curvature, people in zip(CURVATURES, (population - high, high), strict=True):
        row[f"population_{curvature}"] = people
        for cause in ("illness", "distancing"):
            row[f"{cause}_loss_{curvature}"] = daily[f"{cause}_loss_{curvature}"].sum()
    return pd.DataFrame([row])
