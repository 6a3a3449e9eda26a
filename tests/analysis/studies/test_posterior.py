import emcee
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from epichoice.analysis.studies.calibration.gap import measure_gap
from epichoice.analysis.studies.calibration.noise import Noise
from epichoice.analysis.studies.calibration.posterior import (
    free_settings,
    twin_posterior,
    twin_prediction,
)
from epichoice.analysis.studies.calibration.sampling import Sampler
from epichoice.analysis.studies.calibration.twins import Twins
from support import toy

EPIDEMICS = 30


def test_the_sampler_gives_a_narrow_slanted_normal_its_known_quantiles():
    centre, covariance = np.array([0.3, 0.6]), np.array([[1, -1.9], [-1.9, 4]]) * 0.02**2
    known = stats.multivariate_normal(centre, covariance)

    def score(means, _):
        return np.atleast_1d(known.logpdf(np.sqrt(means) - 1))

    sampler = Sampler(lambda point: (1 + point) ** 2, lambda points: points, 2, seed=5)
    sampler.explore(score, 200)
    sample = sampler.sample(score, 1000)
    assert sample.effective > 500
    for direction in np.array([[1, 0], [0, 1], [2, 1]]):
        standard = (
            (sample.points - centre) @ direction / np.sqrt(direction @ covariance @ direction)
        )
        assert np.quantile(standard, [0.05, 0.5, 0.95]) == pytest.approx(
            [-1.645, 0, 1.645], abs=0.25
        )


def test_many_draws_are_moved_in_small_ensembles_and_keep_their_quantiles(monkeypatch):
    sizes, ensemble = [], emcee.EnsembleSampler

    def counted(walkers, *arguments, **options):
        sizes.append(walkers)
        return ensemble(walkers, *arguments, **options)

    def score(means, _):
        return stats.norm.logpdf(means[:, 0] - 1, 0.4, 0.05)

    monkeypatch.setattr(emcee, "EnsembleSampler", counted)
    sampler = Sampler(lambda point: 1 + point, lambda points: points, 1, seed=6)
    sampler.explore(score, 40)
    points = sampler.sample(score, 6000).points[:, 0]
    assert (len(points), max(sizes)) == (6000, 2000)
    ends = np.quantile((points - 0.4) / 0.05, [0.05, 0.5, 0.95])
    assert ends == pytest.approx([-1.645, 0, 1.645], abs=0.12)


def test_the_likelihood_is_a_negative_binomials_with_its_size_integrated_out():
    counts, means = np.array([3, 40, 0, 95]), np.array([5.5, 31.0, 0.7, 120.0])
    ends = np.log([0.5, 1e4])

    def chance(log_k):
        return stats.nbinom.pmf(counts, np.exp(log_k), 1 / (1 + means / np.exp(log_k))).prod()

    noise = Noise(pd.DataFrame({"measure": "deaths", "observed": counts}))
    expected = np.log(integrate.quad(chance, *ends)[0] / np.diff(ends))
    assert noise.log_likelihood(means[None]) == pytest.approx(expected, abs=0.02)


def test_the_gap_finds_a_known_factor_and_the_chance_left_at_the_real_size():
    """Runs at a tenth of the size stray together by 30%, so the real epidemic does by 30% / √10."""
    random, runs, days = np.random.default_rng(3), 400, np.arange(60)
    twin, factor = np.tile(1e5 * np.exp(days / 40), (runs, 1)), 0.7 + days / 100
    luck = 1 + 0.3 * random.standard_normal((runs, 1)).clip(-3, 3)
    agents = 10.0 * random.poisson(twin * factor * luck / 10)
    gap = measure_gap({"cases": agents}, {"cases": twin}, 0.1, pd.Series({"cases": 30}))
    drawn = gap.factors(random.standard_normal((4000, runs)))["cases"] / factor
    assert drawn.mean(axis=0)[5:-5] == pytest.approx(1, abs=0.05)
    assert drawn.mean(axis=1).std() == pytest.approx(0.3 * np.sqrt(0.1 + 1 / runs), rel=0.12)


def test_nine_in_ten_intervals_hold_the_truth():
    """The truths are drawn from the prior, so each one's rank among the draws must be uniform."""
    ranges = {"disease.transmission": (0.04, 0.1), "disease.initial_infected": (0.001, 0.008)}
    counties = pd.DataFrame({"county": ["A"], "population": [200_000]})
    base = toy({"population.counties": counties, "behavior.awareness": "none"}, days=49)
    twins, random, ranks = (
        Twins(base, free_settings(base, ranges), False),
        np.random.default_rng(8),
        [],
    )
    for seed in range(EPIDEMICS):
        truth = {key: random.uniform(*ends) for key, ends in ranges.items()}
        means = twins.columns(truth, 49)["new_infections"].reshape(-1, 7).sum(axis=1)
        k = np.exp(random.uniform(np.log(0.5), np.log(1e4)))
        weeks = random.negative_binomial(k, k / (k + means))
        counts = pd.DataFrame(
            {"date": pd.date_range("2020-03-07", periods=5, freq="7D"), "count": weeks[:5]}
        ).assign(county=None, measure="cases", days=7)
        scenario = base.model_copy(update={"seed": seed})
        posterior = twin_posterior(scenario, counts, ranges, evaluations=120)
        ahead = twin_prediction(posterior, 40).counts("cases", 35, 48)
        drawn = [(posterior.draws[key] < truth[key]).mean() for key in ranges]
        ranks.append([*drawn, (ahead < weeks[5:].sum()).mean()])
    outward = np.abs(np.array(ranks) - 0.5)
    for share in (0.9, 0.5):  # the second would show intervals that are too wide
        least, most = stats.binom.interval(0.99, EPIDEMICS, share)
        assert all(least <= held <= most for held in (outward < share / 2).sum(axis=0))
