"""How often a sensitivity's 95% intervals hold the true indices of functions of three settings.

    python benchmarks/sobol_coverage.py

The true indices are from 262,144 samples of the mean over seeds. `sobol.ENOUGH_POINTS` was chosen
on other functions: hinges, a step, a sum and a product.
"""

from unittest import mock

import numpy as np
from scipy.special import lambertw
from scipy.stats import qmc

from epichoice.analysis.studies.sensitivity import sobol

SEEDS = 100


def final_size(r0):
    above = np.maximum(r0, 1.0001)
    return np.where(r0 > 1, 1 + lambertw(-above * np.exp(-above)).real / above, 0)


def deaths(highest_r0, by_chance=False):
    """The settings are R0, the immune share and the fatality. One case may fail to take off."""

    def outcome(x, y, z):
        susceptible = 1 - 0.4 * y
        reproduction = (0.5 + (highest_r0 - 0.5) * x) * susceptible
        takes_off = 1 - 1 / np.maximum(reproduction, 1) if by_chance else np.ones_like(x)
        return final_size(reproduction) * susceptible * (1 + z), takes_off

    return outcome


def ishigami(*places):
    x, y, z = (np.pi * (2 * each - 1) for each in places)
    return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x), np.ones_like(x)


# Each gives a size, and the chance that a run has it and not 0.
FUNCTIONS = {
    "deaths, R0 to 1.2": deaths(1.2),
    "deaths, R0 to 1.5": deaths(1.5),
    "deaths by chance, R0 to 2": deaths(2, by_chance=True),
    "Ishigami": ishigami,
}


def true_indices(function):
    a, b = np.hsplit(qmc.Sobol(6, seed=1).random(2**18), 2)

    def mean_at(points):
        return np.multiply(*function(*points.T))

    size, chance = function(*a.T)
    at_a, at_b = size * chance, mean_at(b)
    variance = (size * at_a).mean() - at_a.mean() ** 2
    changes = np.array([mean_at(np.where(np.arange(3) == each, b, a)) - at_a for each in range(3)])
    parts = np.vstack([changes * (at_b - at_b.mean()), changes**2 / 2])
    return parts.mean(axis=1) / variance


def runs_of(function, samples, seed):
    size, chance = function(*sobol.design(3, samples, seed).T)
    runs = 1 if (chance == 1).all() else 2
    takes_off = np.random.default_rng(seed).random((len(size), runs)) < chance[:, None]
    return (size[:, None] * takes_off).reshape(samples, 5, runs)


def coverage(studies, right):
    """Over the studies in which the outcome varied, since the others give no indices."""
    found = np.array([np.vstack(sobol.shares(each, 0)[:2]) for each in studies])
    _, low, high = found[~np.isnan(found).any(axis=(1, 2))].T
    held = ((right >= low.T) & (right <= high.T)).mean(axis=0)
    return f"{held.min():.0%} to {held.max():.0%} of {low.shape[1]}, {np.median(high - low):.2f}"


if __name__ == "__main__":
    print("function | share at 0 | samples | plain bootstrap: held, width | as reported")
    for name, function in FUNCTIONS.items():
        right = true_indices(function)
        for samples in (8, 64, 256):
            studies = [runs_of(function, samples, seed) for seed in range(SEEDS)]
            with mock.patch.object(sobol, "ENOUGH_POINTS", 0):
                plain = coverage(studies, right)
            zeros = f"{np.mean(np.equal(studies, 0)):.0%}"
            print(name, zeros, samples, plain, coverage(studies, right), sep=" | ", flush=True)
