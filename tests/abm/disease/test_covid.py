import numpy as np
import pandas as pd
import pytest

import epichoice as ec
from support import assert_share, contacts, lone_exposures, stepped, toy

COVID = {"disease.model": "covid"}
AGES = ["0-17", "18-64", "65+"]
NAMES = np.array(
    ["susceptible", "exposed", "diagnosed", "recovered", "undiagnosed", "hospitalized", "dead"]
)


def stays(scenario, days):
    """Every completed stay: who, in which state, for how long, and what followed."""
    model = ec.EpidemicModel(scenario)
    age = model._scheduler.people.age_group
    before, since, found = model._scheduler.now.health.state.copy(), np.zeros(model.population), []
    for day in range(1, days):
        model.step()
        now = model._scheduler.now.health.state
        moved = np.flatnonzero(now != before)
        rows = {"age": age[moved], "state": NAMES[before[moved]], "next": NAMES[now[moved]]}
        found.append(pd.DataFrame({**rows, "days": day - since[moved]}))
        before, since[moved] = now.copy(), day
    return pd.concat(found), model


@pytest.fixture(scope="module")
def cohort():
    """300,000 people who are all infected on day 0."""
    everyone = {"kind": "import_cases", "cases": 300_000, "end": 1}
    keys = {"population.scale": 60, "disease.initial_infected": 0, "interventions": [everyone]}
    return stays(
        toy({**COVID, **keys, "disease.transmission": 0, "layers.work.enabled": False}), 150
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("state", "next", "mean", "deviation"),
    [
        ("exposed", "diagnosed", 4.5, 1.5),
        ("exposed", "undiagnosed", 4.5, 1.5),
        ("undiagnosed", "recovered", 8, 2),
        ("diagnosed", "recovered", 8, 2),
        ("diagnosed", "hospitalized", 7, 5),
        ("hospitalized", "recovered", 18, 6),
        ("hospitalized", "dead", 12, 5),
    ],
)
def test_stays_have_the_tables_means_and_deviations(cohort, state, next, mean, deviation):
    table = cohort[0]
    days = table.days[(table.state == state) & (table.next == next)]
    rounded = np.sqrt(deviation**2 + 1 / 12)
    assert days.mean() == pytest.approx(mean, abs=4 * rounded / np.sqrt(len(days)))
    error = rounded * np.sqrt((days.kurt() + 2) / (4 * len(days)))
    assert days.std() == pytest.approx(rounded, abs=4 * error)


@pytest.mark.slow
def test_diagnoses_admissions_and_deaths_by_age_match_the_tables(cohort):
    table, model = cohort
    by_age = model._scheduler.records.daily_by_age().groupby("age_group").sum(numeric_only=True)
    rates = {
        "diagnoses": [0.4] * 3,
        "admissions": [0.001, 0.042, 0.19],
        "deaths": [2e-5, 0.0016, 0.042],
    }
    for (column, chances), state in zip(
        rates.items(), ("diagnosed", "hospitalized", "dead"), strict=True
    ):
        for age, chance in enumerate(chances):
            count = by_age[column].iloc[age]
            assert count == ((table.next == state) & (table.age == age)).sum()
            assert_share(count, by_age.new_infections.iloc[age], chance)


def test_everyone_bound_for_hospital_is_diagnosed_and_seeded_cases_split_alike():
    keys = {"disease.diagnosed": 0.1, "disease.initial_infected": 100_000, "population.scale": 20}
    by_age = (
        ec.run(toy({**COVID, **keys}, days=1))
        .daily_by_age.groupby("age_group")
        .sum(numeric_only=True)
    )
    for row, chance in zip(by_age.itertuples(), (0.1, 0.1, 0.19), strict=True):
        assert_share(row.diagnosed, row.diagnosed + row.undiagnosed, chance)


@pytest.mark.slow
def test_the_tables_add_up_across_states_ages_and_days():
    results = ec.run(toy({**COVID, "population.scale": 4}))
    daily = results.daily.set_index(["day", "county"])
    assert (daily[NAMES].groupby("day").sum().sum(axis=1) == 20_000).all()
    summed = (
        results.daily_by_age.groupby(["day", "county"]).sum(numeric_only=True).drop(columns="run")
    )
    pd.testing.assert_frame_equal(summed, daily[summed.columns], check_dtype=False)
    totals = daily.groupby("day")[["dead", "deaths", "hospitalized"]].sum()
    assert totals.dead.diff().dropna().tolist() == totals.deaths[:-1].tolist()
    assert results.summary.deaths[0] == totals.deaths.sum() > 0
    assert results.summary.peak_beds[0] == totals.hospitalized.max()


@pytest.fixture(scope="module")
def busy_day():
    model = stepped(toy({**COVID, "population.scale": 4, "disease.initial_infected": 0.2}), 14)
    return model, pd.DataFrame(dict(model.graph.nodes(data=True)).values())


def test_unaware_cases_decide_as_the_susceptible_do(busy_day):
    unaware = busy_day[1].query("state in ('susceptible', 'exposed', 'undiagnosed')")
    assert (unaware.groupby(["county", "optimal", "curvature"]).choice.nunique() == 1).all()
    assert (unaware.choice < unaware.optimal).groupby(unaware.state).any().tolist() == [True] * 3


def test_four_in_five_diagnosed_isolate_and_the_hospitalized_and_dead_meet_nobody(busy_day):
    model, nodes = busy_day
    diagnosed = nodes[nodes.state == "diagnosed"]
    assert_share((diagnosed.choice == 0).sum(), len(diagnosed), 0.8)
    assert model.daily.query("day == 13").isolated.sum() == (diagnosed.choice == 0).sum()
    met = contacts(model)
    assert set(met.layer[met.agent.isin(diagnosed.index[diagnosed.choice == 0])]) == {"family"}
    away = nodes.index[nodes.state.isin(["hospitalized", "dead"])]
    assert len(away) > 50
    assert not (met.agent.isin(away) | met.other.isin(away)).any()


def test_a_contact_transmits_with_the_infectiousness_of_its_case_and_the_weight_of_its_layer():
    infectiousness = {"infectious": 0.1, "diagnosed": 1.4, "undiagnosed": 0.6}
    weights = {"family": 1.9, "work": 1.2, "intercounty": 0.7}
    keys = {"population.scale": 6, "disease.initial_infected": 0.12, "disease.isolating": 0.25}
    keys |= {"disease.transmission": 0.3, "disease.infectiousness": infectiousness}
    keys |= {f"layers.{layer}.weight": weight for layer, weight in weights.items()}
    groups = lone_exposures(toy({**COVID, **keys})).groupby(
        ["source_state", "layer"], observed=True
    )
    assert len(groups) == 6
    for (state, layer), transmitted in groups.transmitted:
        chance = 0.3 * infectiousness[state] * weights[layer]
        assert_share(transmitted.sum(), len(transmitted), chance)


def test_the_hospitalized_bear_the_cost_of_illness_and_the_dead_have_no_utility():
    counts = {"D": {"hospitalized": 100, "dead": 300}}
    model = ec.EpidemicModel(
        toy({**COVID, "disease.initial_counts": counts, "behavior.illness_cost": 13})
    )
    model.step()
    village = model.daily.iloc[3]
    assert (village.utility, village.distancing_loss) == (-1300, 0)


HEADER = "state,age_group,day,exposed,diagnosed,undiagnosed,hospitalized,recovered,dead\n"


def test_a_users_table_replaces_the_stays_of_the_states_it_names(write):
    rows = (
        "exposed,,0,1,,,,,\nexposed,,2,,1,,,,\n"
        "diagnosed,0-17,0,,,,,1,\ndiagnosed,18-64,0,,,,,1,\n"
        "diagnosed,65+,0,,1,,,,\ndiagnosed,65+,4,,,,1,,\n"
    )
    keys = {"disease.transitions": write("t.csv", HEADER + rows), "disease.initial_infected": 1000}
    table, model = stays(toy({**COVID, **keys}), 30)
    lengths = (
        table.query("state in ('exposed', 'diagnosed')").groupby(["state", "next"]).days.agg(set)
    )
    assert lengths.to_dict() == {
        ("diagnosed", "hospitalized"): {5},
        ("diagnosed", "recovered"): {1},
        ("exposed", "diagnosed"): {3},
    }
    assert table.query("state == 'hospitalized'").days.nunique() > 5
    disease = model._scheduler.society.disease
    assert (disease.latent_days, disease.infectious_days) == pytest.approx((3, 1 + 4 * 0.152))


def test_the_same_tables_serve_seir(write):
    table = write("t.csv", "state,day,infectious,recovered\ninfectious,0,0.875,0.125\n")
    by_table, by_key = toy({"disease.transitions": table}), toy({"disease.infectious_days": 8})
    pd.testing.assert_frame_equal(stepped(by_table, 30).daily, stepped(by_key, 30).daily)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "exposed,,0,0.5,0.4,,,,\n",
            "t.csv, row 2: the chances must sum to 1, staying included, not to 0.9",
        ),
        (
            "exposed,,0,0.5,0.5,,,,\nexposed,,3,1,,,,,\n",
            "row 3: nobody can leave exposed at age 0-17",
        ),
        ("exposed,,0,,,,,,1\n", "row 2: dead cannot follow this state"),
        ("exposed,65+,0,,1,,,,\n", "no row for day 0 of exposed at age 0-17"),
        (
            "exposed,,0,,1,,,,\nexposed,65+,0,,1,,,,\n",
            "row 3: day 0 of exposed at age 65\\+ is given twice",
        ),
        ("sick,,0,,1,,,,\n", "row 2: state must be one of exposed"),
    ],
)
def test_a_bad_table_is_refused_by_name(write, rows, message):
    with pytest.raises(ec.InputError, match=message):
        toy({**COVID, "disease.transitions": write("t.csv", HEADER + rows)})


@pytest.mark.slow
def test_immunity_wanes_at_its_rate_and_people_count_once_in_the_attack_rate():
    results = ec.run(toy({"disease.immunity_days": 30, "days": 300}))
    days = results.daily.groupby("day")[["susceptible", "recovered", "new_infections"]].sum()
    waned = (days.susceptible.shift(-1) - days.susceptible + days.new_infections).dropna()
    assert_share(waned.sum(), days.recovered[:-1].sum(), 1 / 30)
    assert (
        len(results.infections)
        > 5000
        >= results.summary.infected[0]
        == results.infections.agent.nunique()
    )


def test_the_recovered_are_reinfected_at_their_relative_risk_and_decide_too():
    counts = {"A": {"infectious": 300, "recovered": 1000}}
    keys = {"disease.initial_counts": counts, "population.scale": 100, "disease.transmission": 0.01}
    model = stepped(toy({**keys, "disease.reinfection": 0.4, "behavior.awareness": "none"}), 1)
    state, county = model._scheduler.now.earlier_state, model._scheduler.people.county
    caught = np.bincount(state[model.infections.dropna().agent[lambda agent: county[agent] == 0]])
    exposed = np.bincount(state[county == 0])
    assert_share(
        caught[3], caught[0] + caught[3], 0.4 * exposed[3] / (exposed[0] + 0.4 * exposed[3])
    )

    cuts = []
    for reinfection in (0, 0.3, 0.8):
        model = stepped(
            toy({"disease.initial_counts": counts, "disease.reinfection": reinfection}), 1
        )
        nodes = pd.DataFrame(dict(model.graph.nodes(data=True)).values()).query(
            "state == 'recovered'"
        )
        cuts.append((nodes.optimal - nodes.choice).mean())
    assert 0 == cuts[0] < cuts[1] < cuts[2]


def test_a_run_starts_mid_epidemic_from_scaled_counts_part_way_through_their_stays(write):
    table = write(
        "now.csv", "county,exposed,undiagnosed,hospitalized,recovered\nB,100,200,40,300\n"
    )
    results = ec.run(
        toy({**COVID, "disease.initial_counts": table, "population.scale": 50}, days=2)
    )
    first, second = (results.daily.query(f"day == {day}").set_index("county") for day in (0, 1))
    assert first.loc["B", NAMES].tolist() == [38_000, 5000, 0, 15_000, 10_000, 2000, 0]
    assert first.susceptible["A"] == 120_000
    assert_share(5000 + first.new_infections["B"] - second.exposed["B"], 5000, 1 / 4.5)
    beds = results.daily_by_age.query("day == 0").groupby("age_group").hospitalized.sum()
    assert beds["65+"] > beds["18-64"] * 0.8 > beds["0-17"] * 20
    assert results.summary.infected[0] == 32_000 + results.daily.new_infections.sum()


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ({"Z": {}}, "no county 'Z'"),
        ({"D": {"recoverd": 1}}, "Did you mean 'recovered'"),
        ({"D": {"exposed": 401}}, "come to 401, of 400"),
    ],
)
def test_impossible_counts_are_refused(counts, message):
    with pytest.raises(ec.InputError, match=message):
        toy({"disease.initial_counts": counts})
