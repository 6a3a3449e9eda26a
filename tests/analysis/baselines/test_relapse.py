import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

from epichoice.analysis.baselines import relapse, sweep


@pytest.mark.parametrize(
    ("r0", "kappa", "theta", "prevalence", "stable", "region"),
    [
        (1.0105263157894737, 0.8, 1.7, [0.0049143, 0.0104552, 0.2380994], [True, False, True], 3),
        (0.9, 0.8, 1.7, [0.0662648, 0.1895646], [False, True], 2),
        (0.8, 0.8, 1.7, [], [], 1),
        (1.005, 0.8, 1.2, [0.2917953], [True], 4),
        (1.1, 0.5, 1.7, [0.2765984], [True], 4),
    ],
)
def test_equilibria_agree_with_an_independent_solution(
    r0, kappa, theta, prevalence, stable, region
):
    found = relapse(r0=r0, kappa=kappa, theta=theta, days=1).summary
    assert found["prevalence"] == approx(prevalence, abs=1e-6)
    assert (found["stable"], found["region"]) == (stable, region)


def test_the_defaults_give_the_published_equilibria_and_window():
    found = relapse(days=1).summary
    assert found["prevalence"] == approx([0.004914, 0.010455, 0.238099], abs=1e-6)
    assert found["endemic_from"] == approx(0.854, abs=5e-4)
    assert found["three_equilibria"] == approx([1, 1.0117], abs=5e-5)
    assert relapse(theta=1.2, days=1).summary["three_equilibria"] is None
    assert len(relapse(relapse=0.044, days=1).summary["prevalence"]) == 1  # as misprinted


def test_the_condition_of_theorem_3_4_switches_at_its_threshold():
    r_mu = 0.00015 / 0.00285
    threshold = 0.00285 * (1 + r_mu**2) / (1 - r_mu) ** 2
    table = sweep(relapse, {"relapse": [0.999 * threshold, 1.001 * threshold]}, days=1).series
    assert table.cubic_condition.tolist() == [False, True]


@given(st.floats(0.5, 3), st.floats(0.01, 1), st.floats(0.1, 2), st.floats(0.001, 0.02))
def test_the_equilibria_are_the_roots_of_the_printed_cubic(r0, kappa, theta, phi):
    m, p = 0.00015 / 0.00285, phi / 0.00285
    after, during = (1 - m) * (1 - theta), 1 - kappa
    roots = np.roots(
        [
            p**2 * (r0 - m * during),
            p * (r0 * (1 - p) + m * (r0 + p) - m * after - m * (1 + m) * during),
            m * (r0 * (1 - p) + p * (1 - r0) - after + m * p - m * during),
            m**2 * (1 - r0),
        ]
    )
    real = np.sort(roots[roots.imag == 0].real)
    expected = [i for i in real if i > 1e-12 and i + (1 - m) * i / (p * i + m) < 1]
    found = relapse(r0=r0, kappa=kappa, theta=theta, relapse=phi, days=1).summary
    assert found["prevalence"] == approx(expected, abs=1e-8)


@pytest.mark.parametrize(("nudge", "end"), [(0.98, 0.004914), (1.02, 0.238099)])
def test_paths_leave_the_unstable_equilibrium_for_the_stable_ones(nudge, end):
    i = 0.010455 * nudge
    r = 0.0027 * i / (0.0044 * i + 0.00015)
    found = relapse(state=[1 - i - r, i, r], days=10**6).summary
    assert found["final_prevalence"] == approx(end, abs=1e-6)


def test_the_diagram_is_unstable_just_where_it_runs_backwards():
    diagram = relapse(days=1).diagram
    rising = np.gradient(diagram.r0) > 0
    assert (rising != diagram.stable).sum() <= 2  # a point beside each fold
    assert np.interp(0.2380994, diagram.prevalence, diagram.r0) == approx(1.010526, abs=1e-4)


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        ({"relapse": 0, "kappa": 1, "theta": 1}, [0.5 * 0.00015 / 0.00285]),
        ({"recovery": 0, "kappa": 1}, [0.5]),
        ({"turnover": 0}, [1 - 0.0027 / 0.0044]),
        ({"turnover": 0, "relapse": 0}, []),
    ],
)
def test_a_missing_flow_gives_the_textbook_equilibrium(changed, expected):
    found = relapse(r0=2, days=200_000, **changed).summary
    assert found["prevalence"] == approx(expected)
    assert found["stable"] == [True] * len(expected)
    assert found["final_prevalence"] == approx(sum(expected), abs=1e-6)


def test_influenzas_peak_depends_more_on_theta_than_on_kappa():
    r0 = 0.07943065 * 5 / (1 / 4.1 + 0.0005)
    keys = {"recovery": 1 / 4.1, "turnover": 0.0005, "relapse": 0, "state": [9999, 1, 0]}
    table = sweep(relapse, {"kappa": [1, 0.5], "theta": [1, 0.5]}, r0=r0, days=200, **keys).series
    equal, by_theta, by_kappa, _ = table.peak_prevalence
    assert equal == approx(1 - (1 + np.log(1.625)) / 1.625, rel=0.01)
    assert by_theta > by_kappa > equal
