"""A scenario's mean-field twin, as a baseline."""

from collections.abc import Mapping
from typing import Any

from ...scenarios.loading import ScenarioSource, load_scenario
from ..twin.cohorts import NEVER
from ..twin.tables import solve_twin
from .result import Baseline, peak


def scenario_twin(
    source: ScenarioSource = "toy",
    overrides: Mapping[str, Any] | None = None,
    *,
    pooled: bool = False,
    corrected: bool = False,
) -> Baseline:
    """The mean-field twin of a scenario, or of anything that `load_scenario` takes.

    `pooled` takes all counties as one area, which is fast. `corrected` allows for the saturation of
    households and circles, and so lies nearer to the agents.
    """
    scenario = load_scenario(source, overrides)
    twin, table = solve_twin(scenario, pooled, corrected)
    population = int(twin.classes.county_sizes.sum())
    infectious = [twin.disease.names[state] for state in twin.disease.days_in]
    prevalence = table.groupby("day")[infectious].sum().sum(axis=1).to_numpy() / population
    everyone, uninfected = twin.classes.size.sum(), twin.cohorts.uninfected
    dead_before = table[table.day == 0].filter(["dead"]).to_numpy().sum()
    summary = {
        "population": population,
        "transmission": twin.epidemic.transmission,
        **peak(prevalence),
        "attack_rate_in_run": float((everyone - uninfected.sum() - dead_before) / population),
        "attack_rate": float((everyone - uninfected[NEVER].sum()) / population),
    }
    return Baseline("scenario", scenario.model_dump(mode="json", exclude_none=True), summary, table)
