"""The mean-field twin of a scenario: what its agents would do if every layer were well mixed."""

import numpy as np
import pandas as pd

from ...abm.disease.states import DEAD, HOSPITALIZED, INFECTIOUS, SUSCEPTIBLE
from ...abm.settings.scenario import Scenario, inputs_of
from ...base.kernels import Floats
from .model import Twin


def require_twin(scenario: Scenario) -> None:
    """Raises `InputError`, with the reason, for a scenario that has no twin."""
    Twin(scenario)  # only then is it known whether an r0 is within its reach


def twin_table(scenario: Scenario) -> pd.DataFrame:
    """Expected people at the start of each day in each county, with the names of `daily`."""
    return solve_twin(scenario)[1]


def solve_twin(
    scenario: Scenario, pooled: bool = False, corrected: bool = False
) -> tuple[Twin, pd.DataFrame]:
    twin = Twin(scenario, pooled, corrected)
    codes = inputs_of(twin.scenario).counties.codes
    day = np.repeat(np.arange(scenario.days), len(codes))
    table = {
        "day": day,
        "date": (np.datetime64(scenario.start) + day).astype("datetime64[ms]"),
        "county": pd.Series(codes * scenario.days, dtype=str),
        **{name: values.ravel() for name, values in daily_columns(twin).items()},
    }
    return twin, pd.DataFrame(table)


def daily_columns(twin: Twin) -> dict[str, Floats]:
    """Runs the twin. The columns have the names of `daily`, and are by day and county."""
    course, disease, scenario = twin.run(), twin.disease, twin.scenario
    well = course.counts[:, :, SUSCEPTIBLE]
    columns = {name: course.counts[:, :, state] for name, state in disease.states.items()}
    columns["new_infections"] = course.entered[:, :, disease.first_state]
    columns["mean_contacts"] = course.chosen[:, :, SUSCEPTIBLE] / np.where(well > 0, well, np.nan)
    if disease.hides_cases:
        events = {"diagnoses": INFECTIOUS, "admissions": HOSPITALIZED, "deaths": DEAD}
        columns |= {name: course.entered[:, :, state] for name, state in events.items()}
    if any(table.kind == "vaccinate" for table in scenario.interventions):
        columns["vaccinated"] = course.vaccinated
    if scenario.behavior.information == "reported":
        columns["alarm"] = course.alarm[:-1]
    return columns
