from pathlib import Path

import numpy as np
import pytest

import epichoice as ec
from epichoice.abm import checkpoint
from epichoice.analysis.twin.tables import twin_table
from support import assert_same_results, assert_share, lone_exposures, toy

NO_CASES = {"disease.initial_infected": 0}


def vaccine(**keys):
    return {"kind": "vaccinate", **keys}


def test_later_doses_follow_their_intervals_and_are_on_record():
    tables = [
        vaccine(doses=100, end=10),
        vaccine(dose=2, interval_days=7),
        vaccine(dose=3, interval_days=12, doses=30, start=15),
    ]
    results = ec.run(toy(NO_CASES, interventions=tables, days=40))
    days = results.vaccinations.pivot(index="agent", columns="dose", values="day")
    assert len(days) == 1000
    assert set(days[2] - days[1]) == {7}
    assert (days[3] - days[2]).min() == 12
    assert days[3].count() == 30 * 25  # those that found nobody due have waited
    by_day = results.daily.groupby("day")[["doses", "vaccinated"]].sum()
    given = results.vaccinations.groupby("day").size()
    assert by_day.doses.tolist() == given.reindex(range(40), fill_value=0).tolist()
    assert by_day.vaccinated.tolist() == np.minimum(100 * np.arange(1, 41), 1000).tolist()


def test_people_have_the_protection_of_their_best_dose():
    tables = [
        vaccine(initial=1, against_infection=0.3, initial_days=50),
        vaccine(
            dose=2,
            initial=1,
            against_infection=0.7,
            initial_days=30,
            lag_days=10,
            half_life_days=40,
        ),
    ]
    keys = {"disease.initial_infected": 0.04, "population.scale": 30, "disease.transmission": 0.3}
    met = lone_exposures(toy(keys, interventions=tables)).query("layer == 'family'")
    assert_share(met.transmitted.sum(), len(met), 0.3 * (1 - 0.7 * 0.5**0.5))


@pytest.mark.slow
def test_all_or_nothing_spares_its_share_of_people_and_a_leaky_vaccine_nobody():
    keys = {"disease.transmission": 1, "behavior.awareness": "none", "disease.infectious_days": 30}
    keys["interventions"] = [vaccine(initial=1, against_infection=0.35)]
    both = ec.compare(toy(keys, days=100), {"interventions.0.all_or_nothing": [False, True]}, 1)
    leaky, whole = both.summary.infected
    assert leaky > 4990
    assert_share(whole - 20, 4980, 0.65)


def test_shares_are_vaccinated_on_day_0_in_the_agents_and_their_twin():
    table = vaccine(initial=[0.1, 0.4, 0.85], counties=["A", "B"])
    scenario = toy({**NO_CASES, "population.scale": 4}, interventions=[table, table], days=2)
    results = ec.run(scenario)
    assert set(results.vaccinations.day) == {-14}
    first = results.daily_by_age.query("day == 0").groupby(
        [results.daily_by_age.county < "C", "age_group"], observed=True
    )
    counts = first[["vaccinated", "susceptible"]].sum()
    assert not counts.loc[False].vaccinated.any()
    for (had, people), share in zip(counts.loc[True].to_numpy(), table["initial"], strict=True):
        assert_share(had, people, share)
    expected = 15_200 * (0.228 * 0.1 + 0.62 * 0.4 + 0.152 * 0.85)
    assert twin_table(scenario).query("day == 0").vaccinated.sum() == pytest.approx(expected, 0.1)


class Ring(ec.Intervention):
    def apply(self, policy):
        if policy.day == 3:
            policy.vaccinate(policy.doses == 0, against_infection=0.55, lag_days=2)


def test_a_users_doses_are_those_of_a_table():
    own = ec.run(toy(days=40), interventions=[Ring()])
    table = vaccine(doses=5000, start=3, duration=1, against_infection=0.55, lag_days=2)
    assert_same_results(own, ec.run(toy(days=40, interventions=[table])), ["daily", "vaccinations"])
    assert own.interventions[["kind", "start", "end"]].drop_duplicates().to_numpy().tolist() == [
        ["Ring", 3, 4]
    ]


@pytest.mark.parametrize(
    ("keys", "message"), [({"doses": 1}, "not doses"), ({"lag_days": -1}, "lag_days must")]
)
def test_a_users_faulty_vaccine_is_named(keys, message):
    class Faulty(ec.Intervention):
        def apply(self, policy):
            policy.vaccinate([0], **keys)

    with pytest.raises(ec.InputError, match=message):
        ec.run(toy(days=1), interventions=[Faulty()])


def test_a_released_checkpoint_knows_the_days_of_its_doses():
    file = next((Path(__file__).parents[2] / "stored/format-1").rglob("*.zip"))
    saved = checkpoint.read(file)
    (table,) = (each for each in saved.scenario["interventions"] if each["kind"] == "vaccinate")
    assert saved.morning.vaccination.given[1:].tolist() == [
        *range(table.get("start", 0), saved.day)
    ]


def doses_by_number(tables):
    scenario = toy({**NO_CASES, "population.scale": 4}, interventions=tables, days=8)
    return ec.run(scenario).vaccinations


def test_the_uptake_of_a_later_dose_is_a_share_of_those_who_had_the_one_before():
    later = [
        vaccine(dose=dose, uptake=share, interval_days=2) for dose, share in ((2, 0.9), (3, 0.6))
    ]
    had = doses_by_number([vaccine(doses=1e4, uptake=0.8), *later]).dose.value_counts()
    assert_share(had[1], 20_000, 0.8)
    assert_share(had[2], had[1], 0.9)
    assert_share(had[3], had[2], 0.6)


def test_initial_is_a_share_of_everyone_for_a_later_dose_too():
    second = vaccine(dose=2, initial=0.5, uptake=0.3, interval_days=2)
    given = doses_by_number([vaccine(initial=0.8), second])
    first, before = (given.dose == 1).sum(), len(given.query("dose == 2 and day < 0"))
    assert_share(before, 20_000, 0.5)
    assert_share(len(given.query("day >= 0")), first - before, 0.3)
