"""What the public expects: the SEIR equations run on with yesterday's contacts C.

    theta = C_i I / (C_s S + C_e E + C_i I + C_r R)
    new = S (beta C_s theta + f I / N)
    S' = -new      E' = new - E/L      I' = E/L - I/D      R' = I/D

They are integrated here, not by SciPy, because there is a system for each county on each day.
"""

import numpy as np

from ...base.kernels import Floats, inner_kernel, kernel
from ..disease.states import EXPOSED, INFECTIOUS, RECOVERED, SUSCEPTIBLE

_STEPS_PER_EVENT = 4  # Runge-Kutta steps in the mean time between one person's transitions

_Rates = tuple[float, float, float, float]  # beta, f, 1/L (0 without latency), 1/D


def project(
    counts: Floats,
    contacts: Floats,
    transmission: Floats,
    family_force: Floats,
    latent_days: float,
    infectious_days: float,
    horizon: int,
) -> Floats:
    """theta_0..theta_horizon for each county. `counts` and `contacts` are by county and state."""
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    onset = 1 / latent_days if latent_days else 0.0
    recovery = 1 / infectious_days
    return integrate(shares, contacts, transmission, family_force, onset, recovery, horizon)


@inner_kernel
def _prevalence(s: float, e: float, i: float, r: float, contacts: Floats) -> float:
    infectious = contacts[INFECTIOUS] * i
    total = contacts[SUSCEPTIBLE] * s + contacts[EXPOSED] * e + infectious + contacts[RECOVERED] * r
    return float(infectious / total) if total > 0 else i  # nobody met: equal contacts


@inner_kernel
def _slopes(
    s: float, e: float, i: float, contacts: Floats, rates: _Rates
) -> tuple[float, float, float]:
    transmission, family_force, onset, recovery = rates
    theta = _prevalence(s, e, i, 1 - s - e - i, contacts)
    new = s * (transmission * contacts[SUSCEPTIBLE] * theta + family_force * i)
    falling_ill = onset * e if onset > 0 else new
    return -new, new - falling_ill, falling_ill - recovery * i


@kernel
def integrate(
    shares: Floats,
    contacts: Floats,
    transmission: Floats,
    family_force: Floats,
    onset: float,
    recovery: float,
    horizon: int,
) -> Floats:
    theta = np.zeros((len(shares), horizon + 1))
    for county in range(len(shares)):
        own = contacts[county]
        rates = (transmission[county], family_force[county], onset, recovery)
        s, e, i, r = shares[county]
        if e + i == 0:
            continue
        fastest = rates[0] * max(own[SUSCEPTIBLE], own[INFECTIOUS]) + rates[1] + onset + recovery
        steps = int(_STEPS_PER_EVENT * fastest) + 1
        h = 1 / steps
        theta[county, 0] = _prevalence(s, e, i, r, own)
        for day in range(1, horizon + 1):
            for _ in range(steps):
                s1, e1, i1 = _slopes(s, e, i, own, rates)
                s2, e2, i2 = _slopes(s + h / 2 * s1, e + h / 2 * e1, i + h / 2 * i1, own, rates)
                s3, e3, i3 = _slopes(s + h / 2 * s2, e + h / 2 * e2, i + h / 2 * i2, own, rates)
                s4, e4, i4 = _slopes(s + h * s3, e + h * e3, i + h * i3, own, rates)
                s += h / 6 * (s1 + 2 * s2 + 2 * s3 + s4)
                e += h / 6 * (e1 + 2 * e2 + 2 * e3 + e4)
                i += h / 6 * (i1 + 2 * i2 + 2 * i3 + i4)
            theta[county, day] = _prevalence(s, e, i, 1 - s - e - i, own)
    return theta
