"""What the twin's classes believe and choose. It calls the agents' own projection and decision."""

import numpy as np

from ...abm.behavior.alarm import WEEK, follow_news
from ...abm.behavior.bounds import settle_or_solve
from ...abm.behavior.induction import Outlook, Problems
from ...abm.behavior.projection import integrate
from ...abm.disease.states import CURVES, DEAD, INFECTIOUS, UNDIAGNOSED
from ...base.kernels import Floats, Ints, step_kernel
from .arrays import Course, Epidemic, Minds, Spell
from .classes import AGES
from .contacts import AT_HOME, Layers
from .vaccines import Vaccine


@step_kernel
def believe(
    epidemic: Epidemic, minds: Minds, layers: Layers, course: Course, modifier: Floats, day: int
) -> Floats:
    """theta by county and day ahead. Well mixed, one's acquaintances are one's county."""
    counties, known = len(modifier), day - minds.delay
    theta = np.zeros((counties, minds.horizon + 1))
    if minds.is_aware and minds.goes_by_news:
        for county in range(counties):
            public = min(minds.infectious_days * course.alarm[day, county], 1.0)
            ill = course.counts[known, county, INFECTIOUS] if known >= 0 else 0.0
            local = ill / max(layers.people[county].sum(), 1.0)
            theta[county] = minds.public_weight * public + minds.local_weight * local
    elif minds.is_aware and known >= 0:
        shares, relatives = _public(course.counts[known]), layers.parts[AT_HOME].copy()
        if minds.is_global:
            sizes, everyone = np.empty(counties), np.zeros(CURVES)
            for county in range(counties):  # sums along an axis take seconds to compile
                sizes[county] = layers.people[county].sum()
                for state in range(CURVES):
                    everyone[state] += shares[county, state]
            relatives[:] = (relatives * sizes).sum() / sizes.sum()
            for county in range(counties):
                for state in range(CURVES):
                    shares[county, state] = everyone[state]
        chance = np.empty(counties)
        for county in range(counties):
            present = max(shares[county].sum(), 1.0)
            for state in range(CURVES):
                shares[county, state] /= present
            chance[county] = epidemic.transmission * modifier[county]
            relatives[county] *= min(chance[county] * layers.weights[AT_HOME], 1.0)
            chance[county] *= course.layer_weight[day, county]
        onset = 1 / minds.latent_days if minds.latent_days else 0.0
        rates = chance, relatives, onset, 1 / minds.infectious_days
        theta = integrate(shares, course.habits[known], *rates, minds.horizon)
        theta *= minds.public_weight + minds.local_weight
    return theta


@step_kernel
def choose(
    minds: Minds,
    spell: Spell,
    theta: Floats,
    beta: Floats,
    reinfection: float,
    vaccine: Vaccine,
    left: Floats,
    people: Floats,
) -> Ints:
    """By vaccine and distinct decision: the choices when susceptible and when recovered."""
    curves, factors, examples = spell.curves, minds.caution_factors, minds.examples
    vaccines, levels = 1 + (len(vaccine.maturing) > 0), len(factors)
    escape, risk = np.empty((len(theta) * levels, theta.shape[1])), 0.0
    for audience in range(len(escape)):
        county, level = divmod(audience, levels)
        for day in range(theta.shape[1]):
            escape[audience, day] = np.exp(
                -beta[county] * min(theta[county, day] * factors[level], 1.0)
            )
    for county in range(len(theta)):
        for age in range(AGES):
            unspared = people[county, age] - vaccine.against_severe * vaccine.strength[county, age]
            risk += curves.death_risk[age] * unspared
    concern, count = minds.concern * risk / people.sum(), vaccines * len(examples)
    profile, audiences = np.empty(count, np.int32), np.empty(count, np.int32)
    vulnerability, dread = np.empty(count), np.empty(count)
    for has_one in range(vaccines):
        for place, row in enumerate(examples):
            problem, county, age = (
                has_one * len(examples) + place,
                curves.county[row],
                curves.age_group[row],
            )
            profile[problem], audiences[problem] = row, county * levels + curves.caution[row]
            protection = has_one * left[county, age]
            vulnerability[problem] = 1 - protection * vaccine.against_infection
            dread[problem] = (
                curves.death_risk[age] * (1 - protection * vaccine.against_severe) + concern
            )
    problems = Problems(profile, audiences, np.zeros(count), vulnerability, dread)
    stays = minds.latent_days, minds.infectious_days
    outlook = Outlook(escape, np.zeros(len(escape)), minds.discount, *stays, reinfection)
    tables = curves, spell.healthy, spell.recovered, spell.peak, spell.best
    return settle_or_solve(problems, *tables, outlook, minds.days_lost)


@step_kernel
def remember(epidemic: Epidemic, minds: Minds, layers: Layers, course: Course, day: int) -> None:
    """Tomorrow's habits and alarm, as in `awareness.mean_contacts` and `alarm.next_alarm`."""
    counties = len(layers.people)
    people, chosen = _public(course.counts[day]), _public(course.chosen[day])
    isolating = course.counts[day, :, INFECTIOUS] * (epidemic.isolating * minds.is_global)
    share = isolating.sum() / people[:, INFECTIOUS].sum() if isolating.any() else 0.0
    told, habits = np.zeros(counties), course.habits[day + 1]
    for county in range(counties):
        people[county, INFECTIOUS] -= isolating[county]
        for state in range(CURVES):
            present = people[county, state]
            habits[county, state] = (
                chosen[county, state] / present if present > 0 else minds.mean_peak[county, state]
            )
        habits[county, INFECTIOUS] *= 1 - share
        for heard in range(max(day + 1 - minds.delay - WEEK, 0), day + 1 - minds.delay):
            told[county] += minds.per_case * course.entered[heard, county, INFECTIOUS] / WEEK
            told[county] += minds.per_death * course.entered[heard, county, DEAD] / WEEK
    everywhere = told.sum() / layers.people.sum()
    for county in range(counties):
        told[county] = (
            everywhere if minds.is_global else told[county] / max(layers.people[county].sum(), 1.0)
        )
    for county, level in enumerate(
        follow_news(course.alarm[day], told, minds.alarm_days, minds.calm_days)
    ):
        course.alarm[day + 1, county] = level


@step_kernel
def _public(by_state: Floats) -> Floats:
    pooled = by_state[:, :CURVES].copy()
    for county in range(len(pooled)):
        pooled[county, INFECTIOUS] += by_state[county, UNDIAGNOSED]
    return pooled
