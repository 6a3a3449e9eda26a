import numpy as np
import pandas as pd
import pytest

import epichoice as ec
from measures import KINDS, UNAWARE, measure, nodes, under
from support import STRANGERS_ONLY, assert_share, contacts, lone_exposures, pairs, stepped, toy


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_an_intervention_changes_nothing_before_its_start_or_outside_its_counties(kind, write):
    islands = write("links.csv", "home,work,workers\nA,B,1\nC,D,1\n")
    keys = {"population.mobility": islands, "behavior.awareness": "county", "days": 25}
    without = ec.run(under(**keys))
    held = ec.run(under(measure(kind, start="2020-03-11", end=20, counties=["A"]), **keys))
    for name in ("daily", "daily_by_age", "infections", "decisions", "contacts"):
        first, second = (getattr(each, name) for each in (without, held))
        pd.testing.assert_frame_equal(
            first[first.day < 10], second.loc[second.day < 10, first.columns], check_exact=True
        )
    elsewhere = without.daily.county.isin(["C", "D"])
    pd.testing.assert_frame_equal(
        without.daily[elsewhere], held.daily.loc[elsewhere, without.daily.columns]
    )
    assert not without.daily.query("day <= 11").equals(
        held.daily.query("day <= 11")[without.daily.columns]
    )
    assert held.interventions.iloc[:, 1:].to_numpy().tolist() == [[0, kind, "A", 10, 20]]


@pytest.mark.slow
@pytest.mark.parametrize("kind", sorted(KINDS.keys() - {"vaccinate", "import_cases"}))
def test_a_lifted_intervention_leaves_nothing_behind(kind):
    """With nobody infected until it has ended, everything afterwards is as without it."""
    cases = measure("import_cases", start=12, cases=50)
    keys = {"disease.initial_infected": 0, "days": 30}
    without, lifted = (
        ec.run(under(cases, *extra, **keys)) for extra in ([], [measure(kind, end=10)])
    )
    for name in ("daily", "infections"):
        first, second = (getattr(each, name).query("day >= 10") for each in (without, lifted))
        pd.testing.assert_frame_equal(first, second[first.columns])


def test_people_optimise_within_a_cap_which_never_changes_their_curve():
    keys = {
        "disease.model": "seir",
        "population.contacts": [4, 15],
        "disease.initial_infected": 0.1,
    }
    free, capped = (
        nodes(stepped(under(*caps, **keys), 1))
        for caps in ([], [measure("limit_contacts", max_contacts=7)])
    )
    assert capped.choice.max() == 7
    assert capped.choice[free.choice >= 9].eq(7).all()
    assert (capped.choice < np.minimum(capped.optimal, 7))[capped.state == "susceptible"].any()

    model = stepped(under(measure("limit_contacts"), **{**keys, "disease.initial_infected": 0}), 1)
    assert set(nodes(model).choice) == {2}
    lost = sum(person.utility(person.optimal) - person.utility(2) for person in model.agents)
    assert model.daily.distancing_loss.sum() == pytest.approx(lost)


def test_a_lower_payoff_moves_the_optimum_and_forbids_nothing():
    model = stepped(
        under(measure("change_payoff", factor=0.6), **{"disease.initial_infected": 0}), 1
    )
    table = nodes(model)
    assert (table.choice == np.round(0.6 * table.optimal)).all()
    lost = sum(
        person.utility(person.optimal) - person.utility(person.choice) for person in model.agents
    )
    assert model.daily.distancing_loss.sum() == pytest.approx(lost)


def first_day_infections(*interventions):
    """Among so few cases that hardly anyone has two chances."""
    keys = {"population.scale": 100, "disease.initial_infected": 0.03, "disease.model": "seir"}
    return stepped(under(*interventions, **keys, **UNAWARE), 1).daily.new_infections.sum()


@pytest.mark.slow
def test_masks_scaling_and_vaccines_cut_infections_by_their_factors_which_multiply():
    usual = first_day_infections()
    masks = measure("masks", share=0.6, spreading=0.75, catching=0.25)
    scaled = measure("scale_transmission", factor=0.7)
    weaker = measure("masks", share=0.5, spreading=0.2, catching=0.1)
    for interventions, factor in [
        ([masks], 0.55 * 0.85),
        ([weaker, masks, masks], 0.55 * 0.85),
        ([scaled, scaled], 0.7 * 0.7),
        ([masks, scaled], 0.55 * 0.85 * 0.7),
        ([measure("vaccinate", doses=5000, against_infection=0.8, against_severe=0.35)], 0.2),
    ]:
        assert_share(first_day_infections(*interventions), usual, factor)


def test_a_countys_factor_and_masks_act_on_its_own_end_of_a_contact():
    """The factor is that of the person at risk. A mask works for whichever end wears it."""
    measures = [
        measure("scale_transmission", factor=0.4, counties="A"),
        measure("scale_transmission", factor=1.5, counties="B"),
        measure("masks", share=1, spreading=0.7, catching=0.2, counties="C"),
    ]
    keys = {"population.scale": 10, "disease.initial_infected": 0.15, "disease.transmission": 0.6}
    met = lone_exposures(under(*measures, **keys, **STRANGERS_ONLY, **UNAWARE))
    spreads, catches = {"C": 0.3}, {"A": 0.4, "B": 1.5, "C": 0.8}
    by_counties = met.groupby(["source_county", "county"], observed=True).transmitted
    for (source, target), transmitted in by_counties:
        chance = 0.6 * 0.5 * spreads.get(source, 1) * catches.get(target, 1)
        assert_share(transmitted.sum(), len(transmitted), chance)
    assert by_counties.size()["A", "B"] > 500


def test_people_allow_for_masks_scaling_and_their_own_vaccine():
    def chosen(*interventions):
        return nodes(stepped(under(*interventions, **{"disease.initial_infected": 0.1}), 1)).choice

    usual, halved = chosen(), chosen(measure("scale_transmission", factor=0.5))
    assert halved.sum() > usual.sum()
    assert halved.equals(chosen(measure("masks", share=1, spreading=0.375, catching=0.2)))
    vaccinated = chosen(measure("vaccinate", doses=5000, counties="A"))
    assert vaccinated[:2400].sum() > halved[:2400].sum()
    assert vaccinated[2400:].equals(usual[2400:])


def test_transmission_follows_a_series_times_a_season():
    seen = []

    class Watch(ec.Intervention):
        def apply(self, policy):
            seen.append(policy._today.conditions.modifier[0])

    season = measure("scale_transmission", factor=[2, 5], start=1, amplitude=0.4, peak=3, period=6)
    stepped(under(season), 7, interventions=[Watch()])
    assert seen == pytest.approx([1, 2 * 0.8, 5 * 1.2, 5 * 1.4, 5 * 1.2, 5 * 0.8, 5 * 0.6])


@pytest.mark.slow
def test_closing_schools_removes_a_share_of_their_contacts_and_adds_none():
    keys = {"population.scale": 4, "disease.initial_infected": 0}
    schools = measure("close_layer", share=0.3, age_groups=["0-17"])
    usual, closed = stepped(under(**keys), 1), stepped(under(schools, schools, **keys), 1)
    before, after, table = contacts(usual), contacts(closed), nodes(closed)
    child = (table.age_group == "0-17").to_numpy()
    at_school = {pair for pair in pairs(before, "work") if child[pair[0]]}
    assert pairs(after, "work") == {(second, first) for first, second in pairs(after, "work")}
    assert pairs(before, "work") - at_school == pairs(after, "work") - at_school
    assert_share(len(at_school & pairs(after, "work")) // 2, len(at_school) // 2, 0.7 * 0.7)
    assert pairs(before, "intercounty") == pairs(after, "intercounty")
    by_age = closed._scheduler.records.daily_by_age().groupby("age_group").sum(numeric_only=True)
    assert (by_age.distancing_loss > 0).tolist() == [True, False, False]
    assert by_age.contacts_given_up.sum() == pytest.approx(len(before) - len(after), rel=0.04)


def test_a_travel_restriction_scales_contacts_between_counties_and_keeps_their_number():
    def crossing(*interventions):
        model = stepped(under(*interventions, **{"population.scale": 10}), 1)
        met, county = contacts(model), model._scheduler.people.county
        abroad = county[met.agent] != county[met.other]
        involves_a = (county[met.agent] == 0) | (county[met.other] == 0)
        return np.array([(abroad & involves_a).sum(), (abroad & ~involves_a).sum(), len(met)])

    restricted = crossing(measure("restrict_travel", factor=0.25, counties="A"))
    assert restricted / crossing() == pytest.approx([0.25, 1, 1], abs=0.003)


def test_doses_are_scaled_and_given_in_age_order_to_the_willing():
    campaign = measure("vaccinate", doses=100.5, uptake=0.55, age_groups=["65+", "0-17"])
    results = ec.run(
        under(campaign, **{"population.scale": 2, "disease.initial_infected": 0, "days": 25})
    )
    given = results.daily_by_age.groupby(["day", "age_group"]).vaccinated.sum().unstack()
    assert given.sum(axis=1)[:3].tolist() == [201, 402, 603]
    assert given["0-17"][given["65+"] < given["65+"].max()].sum() == given["18-64"].sum() == 0
    assert_share(given["65+"].max(), 1520, 0.55)


@pytest.mark.slow
@pytest.mark.parametrize(("day", "left"), [(4, 1), (5, 0.2), (20, 1 - 0.8 / 2**1.5)])
def test_protection_against_hospital_begins_after_its_lag_and_halves(day, left):
    protection = {"against_infection": 0, "against_severe": 0.8}
    campaign = measure("vaccinate", doses=5000, **protection, lag_days=5, half_life_days=10)
    cases = measure("import_cases", cases=50_000, start=day, end=day + 1)
    keys = {"population.scale": 10, "disease.initial_infected": 0, "disease.hospitalized": 0.3}
    summary = ec.run(under(campaign, cases, **keys, days=90, trace={"agents": 0})).summary
    assert_share(summary.admissions[0], 50_000, 0.3 * left)


@pytest.mark.slow
def test_imported_cases_arrive_at_their_rate_in_their_counties_without_an_infector():
    keys = {"disease.initial_infected": 0, "disease.transmission": 0, "days": 100}
    results = ec.run(under(measure("import_cases", cases=2.3, counties=["B"]), **keys))
    daily = results.daily.pivot(index="day", columns="county", values="new_infections")
    assert (set(daily.B), daily.drop(columns="B").sum().sum()) == ({2, 3}, 0)
    assert_share((daily.B == 3).sum(), 100, 0.3)
    assert results.infections.infector.isna().sum() == daily.B.sum()


@pytest.mark.slow
@pytest.mark.parametrize(
    "trigger",
    [
        {"on": 0.02, "off": 0.008},
        {"on": 0.02, "off": 0.008, "by_county": True},
        {"measure": "beds", "on": 150, "off": 80},
    ],
)
def test_a_trigger_switches_on_and_off_at_its_thresholds(trigger):
    lockdown = measure("limit_contacts", max_contacts=0, trigger=trigger)
    results = ec.run(
        under(
            lockdown,
            measure("import_cases", cases=0.5),  # so that there is a second wave
            **{
                "disease.initial_infected": 40,
                "disease.transmission": 0.1,
                "days": 250,
                "population.scale": 2,
            },
        )
    )
    daily = results.daily.assign(
        people=results.daily.county.map(results.counties.set_index("county").population)
    )
    daily["cases"] = (
        1e5 * daily.hospitalized if "measure" in trigger else daily.diagnosed + daily.undiagnosed
    )
    area = daily[daily.county == "B"] if trigger.get("by_county") else daily
    level, expected = area.groupby("day").cases.sum() / area.groupby("day").people.sum(), [False]
    for value in level:
        expected.append(value >= trigger["off" if expected[-1] else "on"])
    assert (daily[daily.county == "B"].mean_contacts == 0).tolist() == expected[1:]
    spells = results.interventions.query("county == 'B' and intervention == 0")
    assert len(spells) > 1
    assert (spells.end - spells.start).sum() == sum(expected)


@pytest.mark.parametrize(
    ("counties", "trigger", "held"),
    [
        (["A", "C"], {"on": 0.04}, []),  # 40 of 3,200
        (["C", "D"], {"on": 0.07}, ["C", "D"]),  # 96 of 1,200
        (["C", "D"], {"on": 0.09}, []),
        (["C", "D"], {"on": 0.07, "by_county": True}, ["D"]),
    ],
)
def test_a_trigger_watches_and_holds_only_its_own_counties(counties, trigger, held):
    cases = {"A": 24, "B": 140, "C": 16, "D": 80}  # 1%, 10%, 2% and 20%, and 5.2% of everyone
    lockdown = measure(
        "limit_contacts", max_contacts=0, counties=counties, trigger={**trigger, "off": 0.005}
    )
    daily = stepped(under(lockdown, **{"disease.initial_infected": cases}), 1).daily
    assert daily.county[daily.mean_contacts == 0].tolist() == held


def test_of_two_caps_the_lower_holds():
    caps = measure("limit_contacts", max_contacts=5), measure("limit_contacts", counties="A")
    assert nodes(stepped(under(*caps), 1)).groupby("county").choice.max().tolist() == [2, 5, 5, 5]


def test_a_users_intervention_does_what_a_built_in_one_does():
    class Weekends(ec.Intervention):
        def apply(self, policy):
            if policy.date.weekday() >= 5:
                policy.close_layer("work", counties=["A"])

    closures = [
        measure("close_layer", start=start, end=end, counties="A")
        for start, end in [(0, 1), (6, 8)]
    ]
    own = stepped(under(), 10, interventions=[Weekends()])
    pd.testing.assert_frame_equal(own.daily, stepped(under(*closures), 10).daily)


def test_a_users_intervention_can_pick_people_to_quarantine_and_to_infect():
    class Picky(ec.Intervention):
        def apply(self, policy):
            policy.quarantine(policy.in_state("diagnosed", "undiagnosed") & policy.in_county("B"))
            policy.infect(
                policy.rng.choice(np.flatnonzero(policy.in_state("susceptible")), 3, replace=False)
            )

    keys = {"disease.transmission": 0, "disease.isolating": 0}
    first, second = (stepped(under(**keys), 1, interventions=[Picky()]) for _ in range(2))
    table = nodes(first)
    assert (table.choice == 0).equals((table.county == "B") & (table.state != "susceptible"))
    assert first.daily.new_infections.sum() == 3
    pd.testing.assert_frame_equal(first.infections, second.infections)


@pytest.mark.parametrize(
    ("intervention", "message"),
    [
        (
            measure("masks", start=10, end=5),
            r"interventions.0 \(masks\): its end \(5\) must come after",
        ),
        (
            measure("masks", counties=["Z"]),
            r"interventions.0 \(masks\): the scenario has no county 'Z'",
        ),
        (measure("masks", share=2), "interventions.0.share must be less than or equal to 1"),
        (measure("masks", start="soon"), "interventions.0.start must be a date such as"),
        ({"kind": "masks", "shar": 1}, "Did you mean 'interventions.0.share'"),
        ({"kind": "masks"}, "interventions.0 needs the key 'share'"),
        ({"kind": "mask"}, "Did you mean 'masks'"),
        ({"share": 1}, "needs the key 'kind'"),
        (measure("masks", trigger={"on": 0.1, "off": 0.2}), "has off above on"),
        (measure("masks", trigger={"measure": "beds", "on": 9, "off": 2}), "needs disease.model"),
    ],
)
def test_a_bad_intervention_is_refused_by_name(intervention, message):
    with pytest.raises(ec.InputError, match=message):
        toy(interventions=[intervention])


def test_an_intervention_outside_the_run_draws_a_warning(caplog):
    under(measure("masks", start="2021-03-01"))
    assert "interventions.0 (masks) lies wholly outside the run" in caplog.text
