import pytest

import epichoice as ec
from measures import measure, under
from support import assert_share, contacts, stepped


@pytest.mark.parametrize("disease", ["covid", "seir"])
def test_tracing_quarantines_exactly_the_contacts_that_were_made(disease):
    tracing = {"family": 0, "work": 1, "intercounty": 1}
    programme = measure(
        "test_and_trace",
        start=4,
        end=12,
        testing=1,
        tracing=tracing,
        lookback_days=2,
        delay=1,
        quarantine_days=1,
    )
    keys = {"disease.model": disease, "disease.isolating": 0, "disease.initial_infected": 30}
    model, graphs = ec.EpidemicModel(under(programme, **keys)), []
    for _ in range(13):
        if model.day == 4:
            hidden = "undiagnosed" if disease == "covid" else "infectious"
            cases = {person.index for person in model.agents if person.state == hidden}
            cases |= {
                each
                for each, state in graphs[3].nodes(data="state")
                if state == "exposed" and model.person(each).state == "diagnosed"
            }
        model.step()
        graphs.append(model.graph)
    edges = (
        edge for graph in graphs[2:4] for case in cases for edge in graph.edges(case, keys=True)
    )
    met = {other for _, other, layer in edges if layer != "family"}

    def at_home(day):
        return {
            each
            for each, node in graphs[day].nodes.items()
            if node["choice"] == 0 and node["state"] not in ("hospitalized", "dead")
        }

    found_next = {
        each for each, state in graphs[5].nodes(data="state") if state == "infectious"
    } - cases
    assert len(met) > 50
    assert at_home(4) == (set() if disease == "covid" else cases)
    assert at_home(5) == met | found_next
    assert at_home(12) == set()


def test_cases_stay_home_at_once_and_their_relatives_after_the_delay_for_as_long():
    tracing = {"family": 1, "work": 0, "intercounty": 0}
    timing = {"start": 4, "delay": 2, "lookback_days": 3, "quarantine_days": 5}
    programme = measure("test_and_trace", testing=1, tracing=tracing, **timing)
    keys = {"disease.model": "sir", "disease.transmission": 0, "disease.infectious_days": 300}
    results = ec.run(under(programme, **keys, days=13, trace={"agents": "all"}))
    rows, family = results.decisions, results.agents.family
    cases = rows.query("day == 4 and state == 'infectious'").agent
    relatives = family.index[family.isin(family[cases])].difference(cases)
    alone = cases[cases.map(family).map(family[cases].value_counts()) == 1]
    at_home = rows[rows.choice == 0].groupby("agent").day.agg(tuple)
    assert set(at_home.index) == {*cases, *relatives}
    assert set(at_home[alone]) == {(4, 5, 6, 7, 8)}
    assert set(at_home[relatives]) == {(6, 7, 8, 9, 10)}


@pytest.mark.slow
def test_testing_diagnoses_more_people_and_sends_no_more_to_hospital():
    keys = {
        "population.scale": 10,
        "disease.initial_infected": 0.5,
        "disease.transmission": 0,
        "days": 60,
    }
    usual, tested = (
        ec.run(under(*each, **keys)) for each in ([], [measure("test_and_trace", testing=0.2)])
    )
    assert usual.summary.admissions[0] == tested.summary.admissions[0] > 0
    assert usual.summary.diagnoses[0] == 0
    first = tested.daily.query("day == 0")
    assert_share(first.diagnoses.sum(), first.diagnoses.sum() + first.undiagnosed.sum(), 0.2)


def test_contacts_are_traced_with_their_layers_chance():
    programme = measure(
        "test_and_trace",
        start=1,
        testing=1,
        delay=0,
        tracing={"family": 0, "work": 0.3, "intercounty": 0},
    )
    keys = {"disease.model": "sir", "disease.transmission": 0, "population.scale": 40}
    model = stepped(under(programme, **keys, **{"disease.initial_infected": 0.002}), 1)
    met, ill = contacts(model), model._scheduler.now.health.state == 2
    colleagues = met.other[(met.layer == "work") & ill[met.agent] & ~ill[met.other]].unique()
    model.step()
    assert_share((model._scheduler.now.choice[colleagues] == 0).sum(), len(colleagues), 0.3)
