"""Several tables of one kind act as one policy."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epichoice as ec
from epichoice.abm.model import scheduler_of
from epichoice.abm.settings.interventions import AnyIntervention
from epichoice.abm.settings.messages import sections_in
from support import assert_share, contacts, stepped, toy

DAYS = 12
TRACING = {"family": 0.9, "work": 0.7, "intercounty": 0.4}
KINDS = {
    "limit_contacts": {"max_contacts": 3},
    "change_payoff": {"factor": 0.4},
    "masks": {"share": 0.7, "spreading": 0.6, "catching": 0.35},
    "close_layer": {"layer": "intercounty", "share": 0.8},
    "restrict_travel": {"factor": 0.3},
    "test_and_trace": {"testing": 0.3, "tracing": TRACING, "delay": 2, "quarantine_days": 5},
    "vaccinate": {"doses": 33.7, "lag_days": 1},
    "import_cases": {"cases": 2.4},
    "scale_transmission": {"factor": 0.6, "amplitude": 0.3, "period": 9},
    "warn": {"infections": 0.02},
}
AMOUNTS = {"vaccinate": "doses", "import_cases": "cases"}
SMALL = {"population.scale": 0.2, "disease.initial_infected": 0.05, "days": DAYS}
HYSTERESIS = {"on": 0.05, "off": 0.01, "by_county": True}


def table(kind, **keys):
    return {"kind": kind, **KINDS[kind], **keys}


def under(tables, keys):
    news = {"behavior.information": "reported"} if tables[0]["kind"] == "warn" else {}
    return toy({**SMALL, **news, **keys}, interventions=tables)


def run(tables, **keys):
    return stepped(under(tables, keys), DAYS)


def test_every_kind_is_tried():
    assert len(KINDS) == len(list(sections_in(AnyIntervention)))


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=6)
@given(
    cuts=st.sets(st.integers(1, DAYS - 1), min_size=2),
    places=st.sampled_from([["A", "B", "C", "D"], ["AC", "BD"], ["DAB", "C"]]),
    model=st.sampled_from(["covid", "seir"]),
    trigger=st.sampled_from([{}, {"trigger": HYSTERESIS}]),
    order=st.randoms(),
)
def test_splitting_a_table_by_days_and_counties_changes_nothing(
    kind, cuts, places, model, trigger, order
):
    parts = [
        table(kind, start=start, end=end, **trigger, **where)
        for start, end in pairwise([0, *sorted(cuts), DAYS])
        for where in ([{}] if kind in AMOUNTS else [{"counties": list(each)} for each in places])
    ]
    order.shuffle(parts)
    whole, split = (
        run(each, disease={"model": model}) for each in ([table(kind, **trigger)], parts)
    )
    pd.testing.assert_frame_equal(whole.daily, split.daily, check_exact=True)
    pd.testing.assert_frame_equal(whole.infections, split.infections)


@pytest.mark.slow
@pytest.mark.parametrize("kind", AMOUNTS)
def test_an_amount_divided_among_counties_and_days_adds_up(kind):
    """Each part comes to a small fraction of a person."""
    amounts, days = {"A": 0.41, "B": 0.3, "C": 0.23, "D": 0.06}, 100
    parts = [
        table(kind, start=day, end=day + 2, counties=[code], **{AMOUNTS[kind]: 5 * amount})
        for code, amount in amounts.items()
        for day in range(0, days, 2)
    ]
    keys = {"population.counts": "real", "disease.transmission": 0, "disease.initial_infected": 0}
    daily = stepped(toy({**SMALL, **keys}, interventions=parts, days=days), days).daily
    if kind == "vaccinate":
        assert daily.groupby("day").vaccinated.sum().tolist() == list(range(1, days + 1))
    for code, amount in amounts.items():
        own = daily[daily.county == code]
        if kind == "vaccinate":
            assert abs(own.vaccinated.max() - amount * days) <= 1
        else:
            assert_share(own.new_infections.sum(), days, amount)


def protection(tables):
    """What each person is spared on each day, where nobody is infected after the start."""
    keys = {"disease.transmission": 0, "disease.model": "covid", "disease.initial_infected": 0.2}
    model = ec.EpidemicModel(under(tables, keys))
    everyone, found = np.arange(model.population), []
    for _ in range(4):
        model.step()
        day = scheduler_of(model).yesterday
        today, county = day.prospect.today, scheduler_of(model).people.county
        met = np.bincount(contacts(model).agent, minlength=model.population)
        found += [
            today.contact_modifier(everyone, everyone[::-1]),
            today.frailty(everyone),
            today.conditions.perceived_modifier[county],
            today.conditions.travel[county],
            day.conduct.choice,
            met * (tables[0]["kind"] == "close_layer"),
        ]
    return np.array(found)


SHARES = st.sampled_from([0, 0.15, 0.55, 0.95])
ANOTHER = {
    "limit_contacts": {"max_contacts": st.integers(0, 15)},
    "change_payoff": {"factor": SHARES},
    "masks": dict.fromkeys(("share", "spreading", "catching"), SHARES),
    "close_layer": {"share": SHARES, "layer": st.sampled_from(["work", "intercounty", "family"])},
    "restrict_travel": {"factor": SHARES},
    "test_and_trace": {
        "testing": st.just(0),
        "delay": st.integers(0, 3),
        "quarantine_days": st.integers(1, 3),
    },
    "vaccinate": {
        **dict.fromkeys(("against_infection", "against_severe", "uptake"), SHARES),
        "lag_days": st.integers(0, 3),
        "half_life_days": st.sampled_from([2, 50]),
        "doses": st.sampled_from([700, 5000]),
    },
    "warn": {"infections": SHARES},
    "scale_transmission": {"factor": SHARES, "amplitude": st.just(0)},
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ANOTHER)
@settings(max_examples=10)
@given(data=st.data())
def test_a_further_protective_table_takes_nobodys_protection_away(kind, data):
    first = table(kind, start=1, **({"doses": 5000} if kind == "vaccinate" else {}))
    places = {"counties": st.sampled_from([["A"], ["B", "C"], list("ABCD")])}
    second = table(kind, **data.draw(st.fixed_dictionaries(ANOTHER[kind] | places)))
    both = (
        [first, second] if kind == "test_and_trace" or data.draw(st.booleans()) else [second, first]
    )
    assert (protection(both) <= protection([first]) + 1e-12).all()


def test_each_person_wears_the_best_mask_that_any_table_gives_them():
    common = table("masks", share=0.9, spreading=0.3, catching=0.2)
    good = table("masks", share=0.3, spreading=0.95, catching=0.1)
    today = scheduler_of(run([common, good], **{"population.scale": 2})).yesterday.prospect.today
    everyone = np.arange(10_000)
    through = today.contact_modifier(everyone, everyone).round(6)
    for share, left in [(0.3, 0.05 * 0.8), (0.6, 0.7 * 0.8), (0.1, 1)]:
        assert_share((through == round(left, 6)).sum(), len(everyone), share)
    mean = (1 - 0.3 * 0.95 - 0.6 * 0.3) * (1 - 0.9 * 0.2)
    assert today.conditions.perceived_modifier == pytest.approx([mean] * 4)


def test_one_programme_traces_the_cases_that_another_finds():
    nobody = dict.fromkeys(TRACING, 0)
    apart = [table("test_and_trace", tracing=nobody), table("test_and_trace", testing=0)]
    keys = {"population.scale": 6, "disease.transmission": 0, "disease.initial_infected": 0.03}
    one, two = (
        run(each, **keys).daily.isolated.sum() for each in ([table("test_and_trace")], apart)
    )
    assert two == pytest.approx(one, rel=0.05)


def test_two_programmes_test_and_trace_independently():
    programmes = [
        table(
            "test_and_trace",
            start=1,
            testing=testing,
            delay=0,
            tracing={"family": 0, "work": work, "intercounty": 0},
        )
        for testing, work in [(0.5, 0.3), (0.4, 0.45)]
    ]
    keys = {"disease.model": "sir", "disease.transmission": 0, "disease.initial_infected": 0.004}
    model = stepped(toy({**keys, "population.scale": 30}, interventions=programmes), 1)
    met, ill = contacts(model), scheduler_of(model).now.health.state == 2
    model.step()
    at_home = scheduler_of(model).now.choice == 0
    assert_share(at_home[ill].sum(), ill.sum(), 1 - 0.5 * 0.6)
    met = met[(met.layer == "work") & (ill & at_home)[met.agent] & ~ill[met.other]]
    once = met.other.drop_duplicates(keep=False)
    assert_share(at_home[once].sum(), len(once), 1 - 0.7 * 0.55)


def test_two_vaccines_reach_different_people_before_anyone_gets_the_better_one_too():
    worse = table("vaccinate", doses=100, against_infection=0.4, age_groups=["18-64"], lag_days=0)
    better = {**worse, "doses": 200, "against_infection": 0.9}
    model = ec.EpidemicModel(
        toy({**SMALL, "disease.initial_infected": 0}, interventions=[worse, better])
    )
    adults = np.flatnonzero(scheduler_of(model).people.age_group == 1)
    for day in range(1, 17):
        model.step()
        left = scheduler_of(model).yesterday.prospect.today.vulnerability(adults)
        assert (left < 1).sum() == min(60 * day, len(adults))
        assert (left < 0.2).sum() == min(40 * day, len(adults))
