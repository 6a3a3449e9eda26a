import numpy as np
import pytest

from epichoice.abm.behavior.bounds import UNSETTLED, days_lost, settle, solve_quickly
from epichoice.abm.behavior.induction import Outlook, Problems, solve
from epichoice.abm.society.utility import Curves, Profiles
from epichoice.base.threads import Threads

PEOPLE, COUNTIES = 50_000, 500


@pytest.mark.parametrize(
    ("latent_days", "infectious_days", "discount", "horizon"),
    [(4.0, 7.0, 0.99986, 14), (0.0, 3.0, 0.9, 30), (1.0, 1.0, 1.0, 3), (2.5, 12.0, 0.5, 1)],
)
def test_a_choice_that_bounds_settle_is_that_of_the_induction(
    latent_days, infectious_days, discount, horizon
):
    rng = np.random.default_rng(horizon)
    county = np.sort(rng.integers(COUNTIES, size=PEOPLE)).astype(np.int32)
    ranges = np.sort(rng.integers(25, size=(COUNTIES, 2)))
    optimal = rng.uniform(*ranges[county].T)
    optimal[::2] = np.round(2 * optimal[::2]) / 2  # halves give ties
    factors = np.column_stack([np.ones(COUNTIES), rng.uniform(0.2, 1.05, (COUNTIES, 3))])
    factors[::5] *= rng.uniform(0.2, 1.5, (COUNTIES // 5, 1))  # as change_payoff does
    nothing = np.zeros(PEOPLE, np.uint8)
    curves = Curves(
        *(county, nothing, nothing, optimal, rng.uniform(0.05, 1.1, PEOPLE)),
        illness_cost=rng.choice([0.0, 1, 10, 300], PEOPLE),
        contact_range=ranges,
        allowed=np.minimum(ranges, rng.choice([0, 3, 255, 255, 255], (COUNTIES, 1))),
        factors=factors,
        caution=nothing,
        death_risk=np.zeros(3),
    )
    everyone = np.arange(PEOPLE, dtype=np.int32)
    profiles = Profiles(curves, everyone)
    risk = 10 ** rng.uniform(-6, -0.5, (COUNTIES, 1)) * rng.random((COUNTIES, horizon + 1))
    risk[::20, 0] = 0
    outlook = Outlook(
        np.exp(-risk), np.zeros(COUNTIES), discount, latent_days, infectious_days, 0.0
    )
    local_risk = rng.choice([0, 0, 0, 0.01], PEOPLE)
    vulnerability, dread = rng.choice([1, 1, 0.3, 0], PEOPLE), rng.choice([0.0, 4, 900], PEOPLE)
    problems = Problems(everyone, county, local_risk, vulnerability, dread)

    days = days_lost(latent_days, infectious_days, discount, horizon + 1)
    choices = settle(
        problems, curves, profiles.healthy, profiles.peak, profiles.best, outlook, days
    )

    expected, settled = (
        solve(profiles, problems, outlook, Threads(1))[0][:, 0],
        choices != UNSETTLED,
    )
    assert np.array_equal(choices[settled], expected[settled])
    assert np.sum(settled & (choices < profiles.peak[:, 0])) > 100
    for each in (outlook, outlook._replace(reinfection=0.5)):
        slowly = solve(profiles, problems, each, Threads(1))[0]
        assert np.array_equal(solve_quickly(profiles, problems, each), slowly)
