import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import epichoice as ec
from epichoice.analysis.baselines import mixing, mixing_matrix
from epichoice.analysis.baselines.affinity import Crowd

parts = st.floats(0.01, 1)
states = st.tuples(parts, parts, parts).map(lambda each: np.array(each) / sum(each))


def shunning(avoidance, wariness):
    """The last group is the visibly infectious."""
    affinity = np.zeros((len(wariness) + 1,) * 2)
    affinity[-1, :-1] = affinity[:-1, -1] = -avoidance * np.array(wariness)
    return affinity


def at(state, **keys):
    return mixing(**dict(zip(("reactive", "infectious", "recovered"), state, strict=True)), **keys)


@given(states, st.tuples(parts, parts, parts), st.floats(0, 1), st.floats(0, 1))
def test_the_mixing_matrix_obeys_its_three_axioms(shares, contacts, caution, effort):
    made = shares * contacts
    s, r, i = made / made.sum()
    crowd = Crowd(s, i, r, caution)
    matrix = mixing_matrix(shares, shunning(effort * crowd.most, [1, caution]), contacts)
    assert ((matrix >= 0) & (matrix <= 1)).all()
    assert matrix.sum(axis=1) == approx(1)
    assert made[:, None] * matrix == approx((made[:, None] * matrix).T)
    assert matrix[0, 2] == approx(i * crowd.risk_left(effort * crowd.most))


@pytest.mark.parametrize(
    ("shares", "affinity", "named"),
    [
        ([0.5, 0.6], np.zeros((2, 2)), "shares"),
        ([0.5, 0.5], [[0, 1], [0, 0]], "symmetric"),
        ([0.5, 0.5], shunning(2.1, [1]), "too strong"),
    ],
)
def test_a_matrix_that_would_break_an_axiom_is_refused(shares, affinity, named):
    with pytest.raises(ec.InputError, match=named):
        mixing_matrix(shares, affinity)


@pytest.mark.parametrize(
    ("state", "contacts", "reduced", "avoidance", "most"),
    [
        ((0.7, 0.2, 0.1), 5, 3, 0.42436428, 2.33922658),
        ((0.4, 0.1, 0.5), 10, 2, 1.2322912, 1.7539053),
        ((0.9, 0.1, 0.0), 5, 4, 0.13020085, 3.33333333),
    ],
)
def test_a_cut_in_contacts_converts_to_avoidance_and_back(
    state, contacts, reduced, avoidance, most
):
    found = at(state, contacts=contacts, reduced=reduced, days=1).summary
    assert (found["avoidance"], found["most"]) == approx((avoidance, most), abs=1e-6)
    back = at(state, contacts=contacts, avoidance=avoidance, days=1).summary
    assert back["reduced"] == approx(reduced, abs=1e-6)


@settings(max_examples=8)
@pytest.mark.parametrize("model", ["si", "sis", "sir", "sirs", "seir", "seirs"])
@given(st.floats(0.001, 0.5), st.floats(0, 5), st.floats(0, 1), st.floats(0.02, 0.2))
def test_either_strategy_alone_gives_the_whole_trajectory(model, ill, reduced, effort, chance):
    keys = {"reduced": reduced, "avoidance": effort, "transmission": chance, "days": 80}
    series = at((1 - ill, ill, 0), model=model, **keys).series
    for column in ("infectious_by_contacts", "infectious_by_avoidance"):
        assert series[column].to_numpy() == approx(series.infectious.to_numpy(), abs=1e-7)


@pytest.mark.parametrize(
    "model", ["si", "sis", "sir", "sirs", "seir", "seirs", "one-path", "two-path"]
)
def test_each_model_follows_the_equations_written_with_the_full_matrix(model):
    caution, waning = (0.5, 0.01) if model.endswith("rs") else (0, 0)
    contacts = [3, 3, 3, 3, 5 - 2 * caution, 5]

    def slopes(_, y):
        s, e, a, _, r, i = y
        chances = mixing_matrix(y.clip(min=0), shunning(0.4, [1, 1, 1, 1, caution]), contacts)[0]
        new, cured = 0.2 * 3 * s * (chances[2] + chances[5]), 0.1 * i * (model != "si")
        if model == "one-path":
            return -new, 0, new - a / 4, 0, cured, a / 4 - cured
        if model == "two-path":
            return -new, 0, 0.4 * new - a / 10, a / 10, cured, 0.6 * new - cured
        back, onset = cured if model == "sis" else waning * r, e / 4 if "e" in model else new
        return back - new, new - onset, 0, 0, cured - back, onset - cured

    expected = solve_ivp(slopes, (0, 30), [0.99, 0, 0, 0, 0, 0.01], "DOP853", rtol=1e-9, atol=1e-12)
    last = mixing(model=model, reduced=3, avoidance=0.4, transmission=0.2, days=30).series.iloc[-1]
    assert (last.susceptible, last.infectious) == approx(expected.y[[0, 5], -1], abs=1e-6)


def test_with_asymptomatic_cases_full_avoidance_can_raise_the_risk():
    found = at((0.8, 0.05, 0.15), model="one-path", asymptomatic=0.7, reduced=0).summary
    assert (found["risk_unmitigated"], found["risk_at_most"]) == approx((0.75, 0.7544), abs=5e-5)
    assert found["risk"] == 0
    assert found["strategy_gap"] > 0.05


@pytest.mark.parametrize(("contacts", "share"), [(0.5, 1), (1, 0.75), (2, 0.14)])
def test_avoidance_is_cheaper_on_the_known_share_of_states(contacts, share):
    assert mixing(contacts=contacts, days=1).summary["cheaper_share"] == approx(share, abs=0.01)


def test_the_cheaper_region_follows_from_its_definition():
    def matching_contacts(s, i, avoidance):
        risk = 2 * mixing_matrix([s, 1 - s - i, i], shunning(avoidance, [1, 0]))[0, 2]
        return brentq(lambda own: own * 2 * i / (own * s + 2 * (1 - s)) - risk, 0, 2.1)

    rows = mixing(contacts=2, days=1).diagram.query("susceptible + infectious < 0.99")[::37]
    assert 0 < rows.avoidance_cheaper.mean() < 1
    for s, i, is_cheaper in rows.itertuples(index=False):
        levels = np.linspace(0, 1, 30) ** 3 * Crowd(s, i, 1 - s - i).most * 0.999
        slopes = np.diff([matching_contacts(s, i, each) for each in levels]) / np.diff(levels)
        assert (np.abs(slopes).max() < 1) == is_cheaper


@pytest.mark.parametrize("model", ["sis", "seirs", "two-path"])
def test_the_edges_of_the_state_space_work(model):
    nobody = at((1, 0, 0), model=model).summary
    assert (nobody["peak_prevalence"], nobody["most"], nobody["reduced"]) == (0, None, 3)
    assert at((0, 1, 0), model=model).summary["risk_at_most"] == 0
    assert mixing(model=model, recovery=0, days=900).summary["peak_prevalence"] == approx(1)
    assert mixing(model=model, reduced=0, days=5000).summary["peak_day"] == 0
