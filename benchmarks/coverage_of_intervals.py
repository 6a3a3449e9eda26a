"""How often a posterior's 90% intervals hold the truth, on made-up data.

    python benchmarks/coverage_of_intervals.py twin 100
    python benchmarks/coverage_of_intervals.py agents 50
    python benchmarks/coverage_of_intervals.py defaults 50

Each epidemic has an R0 and first cases drawn from the prior, in a county of 100,000 people who
adapt. Its cases are reported by week with negative binomial noise. Six weeks are fitted, and six
more projected. `twin` makes the data with the twin, and so tests the sampler. `agents` makes them
with one run of all the agents, and fits with `calibrate` in a sample of a fifth, and also with the
bare twin, to show what the correction does. Both take 400 trials. `defaults` makes the data as
`agents` does, and leaves `calibrate` its own trials and runs.
"""

import argparse
import datetime

import numpy as np
import pandas as pd
from scipy.stats import binomtest

import epichoice as ec
from epichoice.analysis.studies.calibration.posterior import (
    free_settings,
    twin_posterior,
    twin_prediction,
)
from epichoice.analysis.studies.calibration.twins import Twins
from epichoice.base.errors import quietly
from epichoice.scenarios.inputs.observed.counts import read_observations

FIT = {"disease.r0": (1.8, 3.2), "disease.initial_infected": (100, 1000)}
FITTED, DAYS, SIZES, TRIALS = 42, 84, (10, 300), 400
AHEAD = "cases ahead"


def scenario_of(seed):
    counties = pd.DataFrame({"county": ["A"], "population": [100_000]})
    population = {"counties": counties, "counts": "real"}
    keys = {"population": population, "days": DAYS, "seed": seed, "output.detailed_runs": 0}
    return ec.load_scenario("toy", keys)


def made_up(scenario, maker):
    random, free = np.random.default_rng(scenario.seed), free_settings(scenario, FIT)
    truth = {key: each.typed(each.at(np.array(random.random()))) for key, each in free.items()}
    if maker == "twin":
        cases = Twins(scenario, free, False).columns(truth, DAYS)["new_infections"]
    else:
        real = ec.load_scenario(scenario, {**truth, "seed": 10**6 + scenario.seed})
        cases = ec.run(real, threads=1).daily.new_infections.to_numpy()
    k, daily = np.exp(random.uniform(*np.log(SIZES))), np.zeros((DAYS // 7, 7), int)
    daily[:, -1] = random.negative_binomial(k, k / (k + cases.reshape(-1, 7).sum(axis=1)))
    dates = pd.date_range(scenario.start, periods=DAYS)
    observed = pd.DataFrame({"date": dates, "new_cases": daily.ravel()})
    return truth | {AHEAD: daily.ravel()[FITTED:].sum()}, observed


def on_the_bare_twin(scenario, observed, until):
    counts = read_observations(observed, scenario).counts
    posterior = twin_posterior(scenario, counts, FIT, until, TRIALS)
    ahead = twin_prediction(posterior, 100).counts("cases", FITTED, DAYS - 1)
    draws = {key: posterior.draws[key] for key in FIT} | {AHEAD: ahead}
    return {name: np.quantile(each, [0.05, 0.95]) for name, each in draws.items()}


def by_calibrate(scenario, observed, until, trials=TRIALS):
    sample = ec.load_scenario(scenario, {"population.scale": 0.2})
    fit = ec.calibrate(sample, observed, FIT, until=until, posterior=True, trials=trials, threads=1)
    ends = dict(zip(FIT, fit.settings[["low", "high"]].to_numpy(), strict=True))
    return ends | {AHEAD: fit.totals.set_index("period").loc["ahead", ["low", "high"]].to_numpy()}


def at_the_defaults(scenario, observed, until):
    return by_calibrate(scenario, observed, until, trials=None)


METHODS = {
    "twin": [on_the_bare_twin],
    "agents": [on_the_bare_twin, by_calibrate],
    "defaults": [at_the_defaults],
}


def exact_interval(held):
    low, high = binomtest(int(held.sum()), len(held)).proportion_ci()
    return f"{low:.0%} to {high:.0%}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maker", choices=METHODS)
    parser.add_argument("epidemics", type=int)
    given, rows = parser.parse_args(), []
    for seed in range(1, given.epidemics + 1):
        scenario = scenario_of(seed)
        truth, observed = made_up(scenario, given.maker)
        until = scenario.start + datetime.timedelta(FITTED - 1)
        for method in METHODS[given.maker]:
            for name, (low, high) in method(scenario, observed, until).items():
                rows.append((method.__name__, name, low <= truth[name] <= high, high / low))
        table = pd.DataFrame(rows, columns=["method", "of", "held", "width"])
        shown = table.groupby(["method", "of"]).agg(
            held=("held", "sum"), interval=("held", exact_interval), width=("width", "median")
        )
        print(f"\nOf {seed} epidemics; a width is high over low\n{shown.round(2)}", flush=True)


if __name__ == "__main__":
    with quietly():
        main()
