"""Fits the preset `maryland-2020`: python benchmarks/maryland_2020.py DEATHS

DEATHS has `location`, `date` and `new_deaths` in the week to each Saturday. Least squares on the
logarithms of the twin's weekly deaths gives the values. Each round then allows for more of the
gap between the agents and the twin. At last the agents run the preset.
"""

import sys

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import least_squares

import epichoice as ec
from epichoice.analysis.studies.calibration.posterior import free_settings
from epichoice.analysis.studies.calibration.twins import Twins
from epichoice.base.errors import quietly

FIT = {
    "disease.r0": (1.5, 4.5),
    "disease.initial_infected": (1e-4, 1e-2),
    "behavior.death_cost": (4e4, 4e5),
    "behavior.calm_days": (10.0, 200.0),
    "interventions.season.amplitude": (0.0, 0.35),
    "interventions.warning.infections": (1e-5, 2e-3),
}
ROUNDS, STEP = 6, 0.6
SOME = 10  # deaths, added before the logarithm
PERIODS = [0, 13, 35]  # their first weeks


def fit(scenario: ec.Scenario, observed: np.ndarray) -> None:
    free = free_settings(scenario, FIT)
    twins = Twins(scenario, free, False)

    def values(point: np.ndarray) -> dict[str, float]:
        return {key: float(free[key].at(x - 1)) for key, x in zip(free, point, strict=True)}

    def weekly(point: np.ndarray) -> np.ndarray:
        return twins.columns(values(point), scenario.days)["deaths"].reshape(-1, 7).sum(axis=1)

    def misses(point: np.ndarray) -> np.ndarray:
        return np.log((weekly(point) + SOME) / (observed + SOME)) + gap

    # Differences are taken relative to the point, so the cube is moved away from 0.
    point, gap = np.full(len(free), 1.5), np.zeros(len(observed))
    for _ in range(ROUNDS):
        point = least_squares(misses, point, bounds=(1, 2), diff_step=0.007, max_nfev=12).x
        agents = simulated(ec.load_scenario(scenario, values(point)), 0.1, 2).mean(axis=0)
        ours, theirs = (gaussian_filter1d(each, 2) + SOME for each in (agents, weekly(point)))
        gap += STEP * (np.log(ours / theirs) - gap)
        print(values(point), np.add.reduceat(agents, PERIODS), flush=True)


def simulated(scenario: ec.Scenario, scale: float, runs: int) -> np.ndarray:
    """Real deaths by run and week."""
    keys = {"population.scale": scale, "output.detailed_runs": 0, "trace.agents": 0}
    daily = ec.run(ec.load_scenario(scenario, keys), runs=runs, threads=1).daily
    return daily.groupby(["run", daily.day // 7]).deaths.sum().unstack().to_numpy() / scale


def check(scenario: ec.Scenario, scale: float, runs: int) -> None:
    periods = np.add.reduceat(simulated(scenario, scale, runs), PERIODS, axis=1)
    print(scale, periods.mean(axis=0).round(), periods.min(axis=0), periods.max(axis=0), flush=True)


if __name__ == "__main__":
    counts = pd.read_csv(sys.argv[1], dtype={"location": str})
    observed = counts.query("location == '24' and '2020-03-07' <= date <= '2020-12-26'").new_deaths
    print("observed", np.add.reduceat(observed.to_numpy(), PERIODS))
    with quietly():
        preset = ec.load_scenario("maryland-2020")
        fit(preset, observed.to_numpy())
        check(preset, 0.04, 10)
        check(preset, 1, 1)
