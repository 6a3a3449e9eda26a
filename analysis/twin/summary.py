"""The twin's course as a row of the agents' `summary`."""

from typing import Any

import numpy as np
import pandas as pd

from ...abm.disease.states import (
    ACTIVE,
    BEARS_COST,
    DEAD,
    HOSPITALIZED,
    INFECTIOUS,
    NO_CURVE,
    SUSCEPTIBLE,
)
from ...abm.recording.aggregation import CURVATURES
from ...abm.settings.population import exponents_of
from ...abm.settings.scenario import Scenario, inputs_of, scale_of
from ...abm.settings.schedule import schedules
from ...base.kernels import Floats
from ...scenarios.plan import StandIn
from .cohorts import NEVER
from .costs import Sums, new_sums
from .limits import require_represented
from .model import Twin
from .pooling import why_not_pooled

_COST_OF_A_COUNTY = 1500  # in people simulated


def stand_in(scenario: Scenario) -> StandIn:
    """Raises `InputError`, with the reason, for a scenario that has no twin."""
    require_represented(scenario)
    pooled = counties_are_alike(scenario)
    areas = 1 if pooled else len(inputs_of(scenario).counties)
    return StandIn(lambda each, _: twin_summary(each, pooled), _COST_OF_A_COUNTY * areas)


def twin_summary(scenario: Scenario, pooled: bool = False) -> dict[str, pd.DataFrame]:
    """Of the corrected twin, in simulated people."""
    twin = Twin(scenario, pooled, corrected=True)
    before, sums = twin.cohorts.people.sum(axis=1), new_sums(twin.classes.profiles.curves, True)
    course, disease, after = twin.run(sums), twin.disease, twin.cohorts.people.sum(axis=1)
    counts, entered = course.counts.sum(axis=1), course.entered.sum(axis=(0, 1))
    population, infectious = twin.classes.size.sum(), counts[:, list(disease.days_in)].sum(axis=1)
    row: dict[str, Any] = {
        "population": population,
        "scale": scale_of(scenario),
        "peak_prevalence": infectious.max() / population,
        "peak_day": infectious.argmax(),
        "attack_rate": 1 - twin.cohorts.uninfected[NEVER].sum() / population,
        "attack_rate_in_run": 1 - (twin.cohorts.uninfected.sum() + before[DEAD].sum()) / population,
        "infections": before[list(ACTIVE)].sum() + entered[disease.first_state],
        "still_infected": after[list(ACTIVE)].sum(),
        "died_out": False,
    }
    if disease.hides_cases:
        row |= {"diagnoses": entered[INFECTIOUS], "admissions": entered[HOSPITALIZED]}
        row |= {"deaths": entered[DEAD], "peak_beds": counts[:, HOSPITALIZED].max()}
    is_high = sums.curves.exponent >= round(sum(exponents_of(scenario.population)) / 2, 15)
    for name, amounts in _by_profile(twin, sums, (after - before)[DEAD].ravel()).items():
        row.setdefault(name, amounts.sum())
        for curvature, own in zip(CURVATURES, (~is_high, is_high), strict=True):
            row[f"{name}_{curvature}"] = amounts[own].sum()
    return {"summary": pd.DataFrame([row])}


def counties_are_alike(scenario: Scenario) -> bool:
    """Whether all have the same epidemic, so that one area stands for them at far less cost."""
    inputs, counties = inputs_of(scenario), inputs_of(scenario).counties
    traits = counties.family_size, counties.age_shares, counties.contact_shares
    return not (
        any(np.ptp(each, axis=0).max() > 1e-12 for each in (*traits, counties.high_curvature))
        or why_not_pooled(scenario)
        or inputs.people
        or inputs.graphs
        or inputs.initial_counts is not None
        or isinstance(scenario.disease.initial_infected, dict)
        or any(len(each.places) != 1 or not each.places.all() for each in schedules(scenario))
    )


def _by_profile(twin: Twin, sums: Sums, deaths: Floats) -> dict[str, Floats]:
    profiles, behavior, curve = twin.classes.profiles, twin.scenario.behavior, twin.disease.curve_of
    days, has_curve = sums.days[: len(curve)].T, curve != NO_CURVE
    at_best = (days * profiles.best[:, curve] * has_curve).sum(axis=1)
    ill = days @ BEARS_COST[: len(curve)] * sums.curves.illness_cost
    given_up = (days * profiles.peak[:, curve] * has_curve).sum(axis=1) - sums.contacts
    losses = {
        "illness_loss": days.sum(axis=1) * profiles.best[:, SUSCEPTIBLE] - at_best + ill,
        "distancing_loss": _without_rounding(at_best - sums.utility, at_best),
    }
    if sums.curves.death_risk.any():
        losses["death_loss"] = deaths * np.take(behavior.death_cost, sums.curves.age_group)
    if behavior.utility != "curves":
        losses = {name: np.full_like(each, np.nan) for name, each in losses.items()}
    return {
        "population": twin.classes.size.ravel(),
        "contacts_given_up": _without_rounding(given_up, sums.contacts),
        **losses,
    }


def _without_rounding(difference: Floats, whole: Floats) -> Floats:
    """Two sums of the same numbers differ in their last digits, which is no loss."""
    return np.where(abs(difference) < 1e-11 * abs(whole), 0.0, difference)
