"""The tables of one finished run."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...abm.disease.states import ACTIVE
from ...abm.recording.aggregation import CURVATURES
from ...abm.recording.people import agents_table, vaccinations_table
from ...abm.scheduler import Scheduler
from ...abm.settings.scenario import Scenario, county_sizes, inputs_of, scale_of
from ..stored.counties import severe_totals

DETAILED = ("agents", "infections", "vaccinations", "decisions", "contacts")  # about single people
OUTBREAK_FROM = 0.01  # of the population, infected after the start


def is_detailed(scenario: Scenario, run: int) -> bool:
    return scenario.output.detailed_runs == "all" or run < scenario.output.detailed_runs


def run_tables(
    scheduler: Scheduler, run: int, varied: Mapping[str, Any], rows: float
) -> dict[str, Iterable[pd.DataFrame]]:
    """Each in pieces. Those about single people have about so many rows, and are made on demand."""
    records = scheduler.records
    tables: dict[str, Iterable[pd.DataFrame]] = {
        "daily": [daily := records.daily()],
        "daily_by_age": [records.daily_by_age()],
        "interventions": [records.interventions()],
        "losses": [records.losses()],
    }
    if scheduler.society.disease.strains.are_several:
        tables["daily_by_strain"] = [records.daily_by_strain()]
    if is_detailed(scheduler.scenario, run):
        tables |= _detailed_tables(scheduler, rows)
    tables["summary_by_county"] = [by_county := _summary_by_county(scheduler, daily)]
    return tables | {
        "summary": [pd.DataFrame([{**varied, **_summary(scheduler, daily, by_county)}])]
    }


def _detailed_tables(scheduler: Scheduler, rows: float) -> dict[str, Iterable[pd.DataFrame]]:
    society, tables = scheduler.society, dict[str, Iterable[pd.DataFrame]]()
    if scheduler.now.vaccination:
        tables["vaccinations"] = vaccinations_table(scheduler.now.vaccination, rows)
    if (labels := society.inputs.labels) is not None:  # whole, since they may be of mixed types
        agents, infections = (
            agents_table(society, slice(None)),
            next(scheduler.records.infections()),
        )
        agents.insert(1, "node", _nodes(labels, agents.agent))
        infections["node"] = _nodes(labels, infections.agent)
        infections["infector_node"] = _nodes(labels, infections.infector)
        return tables | {"agents": [agents], "infections": [infections]}
    step = int(min(rows, len(society.people)))
    spans = (slice(first, first + step) for first in range(0, len(society.people), step))
    tables["agents"] = (agents_table(society, span) for span in spans)
    return tables | {"infections": scheduler.records.infections(rows)}


def _nodes(labels: NDArray[Any], people: "pd.Series[Any]") -> Any:
    known = pd.Series(labels, dtype=None if labels.dtype == object else "Int64")
    return known.array.take(people.fillna(-1).to_numpy(np.int64), allow_fill=True)


def counties_table(scenario: Scenario) -> pd.DataFrame:
    counties = inputs_of(scenario).counties
    table = {
        "county": counties.codes,
        "name": counties.names,
        "population": county_sizes(scenario),
        "lat": counties.centres[:, 0],
        "lon": counties.centres[:, 1],
    }
    return pd.DataFrame(table)


def _summary_by_county(scheduler: Scheduler, daily: pd.DataFrame) -> pd.DataFrame:
    records, people, counties = scheduler.records, scheduler.people, len(scheduler.people.sizes)
    infections = daily.new_infections.to_numpy(np.int64).reshape(-1, counties).sum(axis=0)
    for _, seeded in records.history.seeded:
        infections += np.bincount(people.county[seeded], minlength=counties)
    infected = records.infected_in_run()
    in_run = people.county_totals(infected).astype(np.int64)
    infected[records.history.infected_earlier] = True
    table = {
        "county": people.counties.codes,
        "infected": people.county_totals(infected).astype(np.int64),
        "infections": infections,
    }
    return pd.DataFrame(table | severe_totals(daily, counties) | {"infected_in_run": in_run})


def _summary(scheduler: Scheduler, daily: pd.DataFrame, by_county: pd.DataFrame) -> dict[str, Any]:
    population, disease = len(scheduler.people), scheduler.society.disease
    by_day = daily.groupby("day")[list(disease.states)].sum()
    infectious = by_day[[disease.names[state] for state in disease.days_in]].sum(axis=1)
    infected, last = by_county.infected.sum(), scheduler.counts()
    still_infected = sum(count for name, count in last.items() if disease.states[name] in ACTIVE)
    new_infections = daily.new_infections.sum()
    row: dict[str, Any] = {
        "seed": scheduler.seed,
        "population": population,
        "transmission": scheduler.society.transmission,
        "peak_prevalence": infectious.max() / population,
        "peak_day": infectious.idxmax(),
        "attack_rate": infected / population,
        "infected": infected,
        "still_infected": still_infected,
        "died_out": still_infected == 0 and new_infections < OUTBREAK_FROM * population,
    }
    if disease.hides_cases:
        row |= {name: daily[name].sum() for name in ("diagnoses", "admissions", "deaths")}
        row["peak_beds"] = by_day.hospitalized.max()
    row |= {name: daily[name].sum() for name in ("turned_away", "found") if name in daily}
    losses = [name for name in ("illness_loss", "distancing_loss", "death_loss") if name in daily]
    for name in ("contacts_given_up", *losses):
        row[name] = daily[name].sum(skipna=False)
    profiles = scheduler.society.profiles
    high = int(profiles.sizes @ scheduler.people.is_high(profiles.curves.exponent))
    if scheduler.curves_changed:  # since the profiles were made
        high = int(np.count_nonzero(scheduler.people.is_high(scheduler.people.curvature[:])))
    for curvature, people in zip(CURVATURES, (population - high, high), strict=True):
        row[f"population_{curvature}"] = people
        for name in (f"{loss}_{curvature}" for loss in losses):
            row[name] = daily[name].sum(skipna=False)
            if scheduler.scenario.population.graph and not name.startswith("death"):
                row[name] = np.nan  # its people have no curves, whatever utility is counted
    return row | {
        "infections": by_county.infections.sum(),
        "scale": scale_of(scheduler.scenario),
        "peak_on_last_day": row["peak_day"] == by_day.index[-1],
        "infected_in_run": by_county.infected_in_run.sum(),
        "attack_rate_in_run": by_county.infected_in_run.sum() / population,
    }
