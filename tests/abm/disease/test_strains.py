import numpy as np
import pandas as pd
import pytest

import epichoice as ec
from epichoice import analysis
from epichoice.abm.behavior.mdp import believed_susceptibility, choice_of
from epichoice.abm.checks.corrections import corrections_since
from epichoice.abm.disease import stays
from epichoice.abm.disease.course import STRAIN, TURNED_AWAY
from epichoice.abm.disease.states import EXPOSED, HOSPITALIZED, INFECTIOUS, RECOVERED
from epichoice.abm.society.society import disease_of
from epichoice.analysis import charts
from support import EVERYONE_ALIKE, STRANGERS_ONLY, assert_same_results, assert_share, stepped, toy

CAREFREE = {"behavior.awareness": "none"}
SECOND = {"name": "second", "start": 40, "cases": 25, "transmission": 1.6, "escape": 0.45}
PANDEMIC = {
    "disease": {"model": "covid", "beds": 150, "strains": [{**SECOND, "severity": 2.5}]},
    "behavior": {"information": "reported", "death_cost": 3000, "concern": 0.5},
    "interventions": [
        {"kind": "vaccinate", "doses": 40, "half_life_days": 90, "lag_days": 5},
        {"kind": "vaccinate", "dose": 2, "against_infection": 0.9, "all_or_nothing": True},
        {"kind": "limit_contacts", "max_contacts": 4, "compliance": 0.6, "start": 45},
    ],
}


def test_a_strain_replaces_another_as_their_growth_factors_say():
    """Well mixed under sir, each grows daily by 1 - 1/D + contacts x chance x S/N."""
    strain = {"name": "fast", "cases": 1500, "transmission": 1.8}
    disease = {"model": "sir", "transmission": 0.02, "infectious_days": 5, "strains": [strain]}
    keys = {**STRANGERS_ONLY, **EVERYONE_ALIKE, **CAREFREE, "population.scale": 100}
    keys |= {"layers.intercounty.weight": 1, "disease.initial_infected": 6000}
    results = ec.run(toy({"disease": disease, **keys}, days=22))
    new = results.daily_by_strain.pivot(index="day", columns="strain", values="new_infections")
    well = results.daily.groupby("day").susceptible.sum().to_numpy() / 500_000
    odds = np.cumsum(np.log((0.8 + 0.16 * 1.8 * well) / (0.8 + 0.16 * well)))
    measured = np.polyfit(range(2, 22), np.log(new.fast / new.original)[2:], 1)[0]
    assert measured == pytest.approx(np.polyfit(range(2, 22), odds[1:-1], 1)[0], abs=0.008)


@pytest.mark.slow
@pytest.mark.parametrize("counts", ["simulated", "real"])
def test_a_strains_cases_arrive_once_where_they_are_sent_and_pass_it_on(counts):
    strain = {**SECOND, "cases": 24, "counties": "B"}
    keys = {"disease.strains": [strain], "population": {"scale": 0.5, "counts": counts}}
    results = ec.run(toy(keys, days=70))
    cases = results.infections
    arrived = cases[cases.infector.isna() & (cases.strain == "second")]
    assert arrived.day.tolist() == [40] * {"simulated": 24, "real": 12}[counts]
    assert set(results.agents.county[arrived.agent]) == {"B"}
    last = {}
    for case in cases.sort_values("day", kind="stable").itertuples():
        assert pd.isna(case.infector) or last[case.infector] == case.strain
        assert last.get(case.agent) != case.strain
        last[case.agent] = case.strain
    by_day = results.daily_by_strain.groupby("day").new_infections.sum()
    assert by_day.tolist() == results.daily.groupby("day").new_infections.sum().tolist()


@pytest.mark.slow
def test_a_run_is_the_one_without_a_strain_until_that_arrives():
    keys = {"disease.model": "covid", "behavior.death_cost": 2000, "days": 40}
    both = ec.compare(toy(keys), {"disease.strains": [[], [SECOND]]}, runs=1)
    without, beside = (rows.drop(columns="variant") for _, rows in both.daily.groupby("variant"))
    pd.testing.assert_frame_equal(without.reset_index(drop=True), beside.reset_index(drop=True))
    totals = both.daily_by_strain.query("strain == 'original'").groupby("variant").new_infections
    assert totals.sum().tolist() == [without.new_infections.sum()] * 2


class Sow(ec.Intervention):
    def apply(self, policy):
        if policy.day == 0:
            policy.infect(np.arange(len(policy.optimal)) % 40 == 0, "second")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "left"),
    [
        ({"disease.initial_immune": 1, "disease.reinfection": 0.2}, 1 - 0.8 * 0.55),
        ({"interventions": [{"kind": "vaccinate", "initial": 1}]}, 1 - 0.8 * 0.55),
        ({"interventions": [{"kind": "vaccinate", "initial": 1, "all_or_nothing": True}]}, 0.56),
        ({}, 1),
    ],
)
def test_escape_is_the_share_of_immunity_that_does_not_hold(keys, left):
    keys = {**keys, **CAREFREE, "population.scale": 30, "disease.initial_infected": 0}
    keys |= {"disease.model": "sir", "disease.strains": [{**SECOND, "cases": 0}], "days": 2}
    keys |= {"trace": {"agents": "all", "start": 1}, "disease.transmission": 0.2}
    results = ec.run(toy({**keys, **STRANGERS_ONLY}), interventions=[Sow()])
    met = results.contacts
    risky = met[(met.other % 40 == 0) & (met.agent % 40 > 0)].drop_duplicates("agent", keep=False)
    assert_share(risky.transmitted.sum(), len(risky), 0.2 * 0.5 * 1.6 * left)


@pytest.mark.parametrize("severity", [0.3, 1.64, 3.2])
def test_severity_and_the_lack_of_a_bed_multiply_the_chances_and_keep_the_stays(severity):
    keys = {"disease.strains": [{"name": "b", "severity": severity}], "disease.beds": 50}
    disease = disease_of(toy({**keys, "disease.model": "covid", "disease.fatal_without_bed": 2.7}))
    first, own = disease.table[:3], disease.table[STRAIN : STRAIN + 3]
    turned_away = disease.table[STRAIN + TURNED_AWAY :][:3]

    def chance(table, state, way):
        return stays.exit_chances(table[:, state])[:, way]

    def days_to_hospital(table):
        leaving = stays.occupancy(table[:, INFECTIOUS]) * table[:, INFECTIOUS, :, 1]
        return leaving @ np.arange(leaving.shape[1]) / leaving.sum(axis=1)

    admitted = chance(own, EXPOSED, 0) * chance(own, INFECTIOUS, 1)
    assert admitted == pytest.approx(severity * np.array([0.001, 0.042, 0.19]))
    dying = np.array([0.02, 0.0016 / 0.042, 0.042 / 0.19])
    assert chance(own, HOSPITALIZED, 1) == pytest.approx(dying)
    assert chance(turned_away, HOSPITALIZED, 1) == pytest.approx(2.7 * dying)
    assert days_to_hospital(own) == pytest.approx(days_to_hospital(first))


def test_the_agents_are_admitted_by_their_strains_severity_and_their_vaccine():
    strain = {**SECOND, "cases": 0, "severity": 2.2, "escape_severe": 0.25, "transmission": 0}
    disease = {"model": "covid", "hospitalized": 0.2, "initial_infected": 0, "strains": [strain]}
    vaccine = {"kind": "vaccinate", "initial": 1, "against_severe": 0.6}
    keys = {"disease": disease, "interventions": [vaccine], "population.scale": 24, **CAREFREE}
    totals = ec.run(toy(keys, days=50), interventions=[Sow()]).daily_by_strain.groupby("strain")
    assert_share(totals.admissions.sum().second, 3000, 0.2 * 2.2 * (1 - 0.6 * 0.75))


def test_people_decide_by_the_strain_that_is_going_round():
    strain = {**SECOND, "start": 0, "cases": 400, "severity": 3}
    keys = {"disease.model": "covid", "disease.initial_infected": 0, "behavior.death_cost": 900}
    keys |= {"disease.strains": [strain], "disease.initial_immune": 0.3, "days": 13}
    results = ec.run(toy({**keys, "trace.agents": "all"}))
    day = results.decisions.query("day == 12").merge(results.agents, on="agent")
    old = day[(day.state == "recovered") & (day.age_group == "65+") & (day.optimal > 8)]
    old = old[~old.agent.isin(results.infections.agent)]
    assert (old.choice < old.optimal).mean() > 0.5
    told = analysis.explain(results, int(old.agent.iloc[0]), 12)
    assert told.contacts[told.total.idxmax()] == told.contacts[told.chosen].item()
    story = " ".join(told.attrs["circumstances"])
    assert "100% second" in story
    assert "recovered from original, which left them 45% of the risk" in story
    assert "12.6% chance of dying" in story


@pytest.mark.slow
@pytest.mark.parametrize("awareness", ["global", "mixed"])
def test_shared_decisions_are_those_that_each_person_makes_alone(awareness):
    model = stepped(toy({**PANDEMIC, "behavior.awareness": awareness}), 70)
    day = model._scheduler.yesterday
    assert day.prospect.beliefs.threat.without_bed.all()
    free = np.flatnonzero(~day.conduct.isolated)[::7]
    assert [choice_of(each, day.prospect) for each in free] == day.conduct.choice[free].tolist()


@pytest.mark.slow
def test_a_whole_pandemic_goes_on_exactly_from_a_checkpoint_and_is_reported(tmp_path):
    scenario = toy({**PANDEMIC, "output.checkpoints": [55], "behavior.delay": 2}, days=80)
    whole = ec.run(scenario, out=tmp_path / "whole")
    rest = ec.run(scenario, checkpoint=tmp_path / "whole/checkpoints/day-55.zip", threads=1)
    assert_same_results(whole, rest, ("daily", "summary", "daily_by_strain", "vaccinations"))
    stored = ec.load_results(tmp_path / "whole")
    assert stored.infections.strain.tolist() == rest.infections.strain.tolist()
    assert len(analysis.history(stored, 4999).decisions) == 80
    assert "New infections by strain" in (tmp_path / "whole/report.html").read_text("utf-8")
    for chart in (charts.strains, charts.hospital_beds):
        chart(stored).to_dict()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"disease.strains": [SECOND, SECOND]}, "given twice"),
        ({"disease.strains": [{**SECOND, "counties": "Z"}]}, "strains.0: .* no county 'Z'"),
        ({"disease.strains": [{**SECOND, "escape": 2}]}, "disease.strains.0.escape must be"),
        ({"interventions": [{"kind": "import_cases", "cases": 1, "strain": "x"}]}, "no strain"),
    ],
)
def test_a_faulty_strain_is_named(keys, message):
    with pytest.raises(ec.InputError, match=message):
        toy(keys)


def test_a_strain_is_set_by_its_name_and_the_twin_refuses_it():
    scenario = toy({"disease.strains.late": {"start": 9}, "disease.strains.late.escape": 0.3})
    assert [(each.name, each.escape) for each in scenario.disease.strains] == [("late", 0.3)]
    with pytest.raises(ec.InputError, match=r"disease\.strains"):
        ec.run(scenario, twin=True)


RIVALS = [
    {"name": "b", "start": 10, "cases": 20, "escape": 0.7},
    {"name": "c", "start": 15, "cases": 30, "escape": 0.6},
]


@pytest.mark.slow
@pytest.mark.parametrize("further", [2, 9, 20])
def test_nobody_has_a_strain_twice_while_immunity_lasts(further):
    strains = [{**RIVALS[each % 2], "name": f"s{each}"} for each in range(further)]
    disease = {"transmission": 0.1, "strains": strains, "initial_immune": 0.2}
    cases = ec.run(toy({**CAREFREE, "disease": disease}, days=100)).infections
    assert cases.agent.value_counts().max() >= 3
    assert not cases.duplicated(["agent", "strain"]).any()


class Succession(ec.Intervention):
    """Everyone is given b, later c, and then b again."""

    def apply(self, policy):
        if strain := {0: "b", 30: "c", 60: "b"}.get(policy.day):
            policy.infect(np.arange(len(policy.optimal)), strain)


def test_all_strains_are_forgotten_when_immunity_wanes():
    strains = [{**each, "cases": 0} for each in RIVALS]
    disease = {"model": "sir", "transmission": 0, "infectious_days": 1, "initial_infected": 0}
    disease |= {"immunity_days": 80, "strains": strains}
    results = ec.run(toy({**CAREFREE, "disease": disease}, days=61), interventions=[Succession()])
    stays_immune = (1 - 1 / 80) ** 28  # from two days after an infection to the next
    again = (results.infections.day == 60).sum()
    assert_share(again, 5000, 1 - stays_immune**2)


def test_the_recovered_fear_only_the_strains_that_they_have_not_had():
    disease = {"transmission": 0.1, "strains": RIVALS, "reinfection": 0.1}
    model = stepped(toy({"disease": disease, "behavior.illness_cost": 2}), 50)
    day, cases = model._scheduler.yesterday, model.infections
    had = cases[cases.day < 49].groupby("agent").strain.agg(frozenset)
    had = had[day.waking[had.index] == RECOVERED]
    shares = dict(zip(["original", "b", "c"], day.prospect.beliefs.threat.shares, strict=True))
    assert had.nunique() == 7
    for person, strains in had.drop_duplicates().items():
        new = (each for each in RIVALS if each["name"] not in strains)
        escape = sum(each["escape"] * shares[each["name"]] for each in new)
        assert believed_susceptibility(person, day.prospect) == pytest.approx(0.1 + 0.9 * escape)
    some = had.index[::5]
    assert [choice_of(each, day.prospect) for each in some] == day.conduct.choice[some].tolist()


def test_a_checkpoint_keeps_the_strains_that_people_had(tmp_path):
    disease = {"transmission": 0.1, "strains": RIVALS, "immunity_days": 60}
    whole = stepped(toy({**CAREFREE, "disease": disease}, days=70), 50)
    whole.save(tmp_path / "saved.zip")
    rest = ec.load_checkpoint(tmp_path / "saved.zip")
    whole.run_model()
    rest.run_model()
    pd.testing.assert_frame_equal(rest.infections, whole.infections)


def test_a_strain_given_by_a_users_code_adds_to_those_that_someone_had():
    strains = [{**each, "cases": 0} for each in RIVALS]
    disease = {"model": "sir", "transmission": 0, "infectious_days": 1, "initial_infected": 0}
    scenario = toy({**CAREFREE, "disease": {**disease, "strains": strains}}, days=61)
    model = ec.EpidemicModel(scenario, interventions=[Succession()])
    for day in range(61):
        if day == 40:
            model.person(3).state = "infectious"
            model.person(4).state = "susceptible"
        model.step()
    assert model.infections.query("day == 60").agent.tolist() == [4]


@pytest.mark.parametrize(
    ("disease", "is_corrected"),
    [
        ({"strains": RIVALS}, True),
        ({"strains": RIVALS[:1], "reinfection": 0.1}, True),
        ({"strains": RIVALS[:1], "immunity_days": 50}, False),
        ({"strains": [RIVALS[0], {**RIVALS[1], "escape": 0}]}, False),
    ],
)
def test_the_correction_is_named_only_where_a_strain_could_come_back(disease, is_corrected):
    scenario = toy({"disease": disease})
    assert ("every strain" in corrections_since("0.2.0", scenario, ())) == is_corrected
    assert not corrections_since("0.3.0", scenario, ())
