"""What the twin takes from the agents' real layers, and its correction for their saturation.

The same relatives and colleagues are met again and again, and can be infected only once. So a
well-mixed layer transmits too much, and a corrected one is scaled down:

- A case starts a household outbreak of mu further cases (Reed and Frost's chain binomial). A
  well-mixed layer gives as many when each case infects mu / (1 + mu) relatives.
- A work tie transmits at most once, and a case caught at work has one tie fewer to infect.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import comb

from ...abm.disease.course import Disease
from ...abm.disease.states import SUSCEPTIBLE
from ...abm.r0.early_epidemic import ever_transmits
from ...abm.r0.reproduction import reference_society
from ...abm.settings.scenario import Scenario, inputs_of
from ...base.arrays import ratio
from ...base.kernels import Floats, step_kernel
from ...base.threads import Threads
from ...layers.network import WORK, Wiring
from .arrays import Epidemic, Spell
from .contacts import AT_HOME, AT_WORK, Layers

DAILY_CHANCES = np.geomspace(1e-4, 1, 33)  # at which the corrections are tabulated
_MOST_RELATIVES = 12  # larger households count as this large


class Usual(NamedTuple):
    relatives: Floats  # by county
    at_work: Floats  # by county: the part of the optima that is met there
    households: Floats  # the share of people with each number of relatives
    circle: float  # a person's mean ties


def layer_factors(usual: Usual, disease: Disease, age_shares: Floats) -> Floats:
    """At each of the DAILY_CHANCES over one tie: the factor on the family layer, and on work."""
    ever = age_shares @ ever_transmits(disease, DAILY_CHANCES)
    days = sum(disease.infectiousness[s] * (age_shares @ d) for s, d in disease.days_in.items())
    mixed, further = DAILY_CHANCES * days, usual.households @ _household_outbreaks(ever)
    relatives = usual.households @ np.arange(len(usual.households))
    return np.array([ratio(further / (1 + further), mixed * relatives), ratio(ever, mixed)])


@step_kernel
def saturation(
    epidemic: Epidemic, layers: Layers, spell: Spell, modifier: Floats, made: Floats
) -> Floats:
    """A day's factors by layer and county, given the contacts that are `made`."""
    factors, tables = np.ones(layers.parts.shape), epidemic.layer_factors
    for county in range(len(made) if len(tables) else 0):
        people, open_at_work, daily = max(layers.people[county].sum(), 1.0), 0.0, 0.0
        for age in range(len(epidemic.susceptibility)):
            open_at_work += made[county, age] * spell.open_share[AT_WORK, county, age] / people
            daily += epidemic.susceptibility[age] * layers.people[county, age] / people
        daily *= epidemic.transmission * modifier[county] * spell.through_masks[county]
        home, work, strangers = layers.parts[:, county] * layers.weights
        factors[AT_HOME, county] = _look_up(tables[AT_HOME], daily * layers.weights[AT_HOME])
        work *= open_at_work
        if work > 0:
            others = home * factors[AT_HOME, county] + strangers * made[county].sum() / people
            ties_left = max(1 - work / (work + others) / epidemic.circle, 0.0)
            once = _look_up(tables[AT_WORK], daily * work / epidemic.circle)
            factors[AT_WORK, county] = once * ties_left
    return factors


@step_kernel
def _look_up(table: Floats, chance: float) -> float:
    steps, least = len(DAILY_CHANCES) - 1, DAILY_CHANCES[0]
    place = steps * (1 - np.log(min(max(chance, least), 1.0)) / np.log(least))
    below = min(int(place), steps - 1)
    return float(table[below] + (place - below) * (table[below + 1] - table[below]))


def _household_outbreaks(ever: Floats) -> Floats:
    """The mean further cases, by the number of relatives and each chance of ever transmitting."""
    escape, whole = 1 - ever, [np.ones_like(ever)]  # the chance that all of so many are infected
    mean = np.zeros((_MOST_RELATIVES + 1, len(ever)))
    for size in range(1, _MOST_RELATIVES + 1):
        sizes = [
            comb(size, cases) * whole[cases] * escape ** ((cases + 1) * (size - cases))
            for cases in range(size)
        ]
        whole.append(np.maximum(1 - np.sum(sizes, axis=0), 0))
        mean[size] = np.arange(size + 1) @ np.array([*sizes, whole[size]])
    return mean


def measure_usual(scenario: Scenario) -> Usual:
    if not (scenario.layers.family.enabled or scenario.layers.work.enabled):
        nothing = np.zeros(len(inputs_of(scenario).counties))
        return Usual(nothing, nothing, np.eye(_MOST_RELATIVES + 1)[0], 0.0)
    society = reference_society(scenario, Threads(1))
    people, network, profiles = society.people, society.network, society.profiles
    choice = profiles.peak[:, SUSCEPTIBLE][profiles.of_person]
    at_work = network.rewire(Wiring(0, -1, choice)).chosen_contacts.get(WORK, 0.0 * people.sizes)
    relatives = network.fixed_contacts()
    stands_for = ratio(1.0 * people.counties.population, people.sizes)[people.county]
    households = np.bincount(relatives.clip(max=_MOST_RELATIVES), stands_for, _MOST_RELATIVES + 1)
    return Usual(
        people.county_means(relatives),
        ratio(at_work, people.county_totals(choice)),
        households / households.sum(),
        float(network.work.workplaces.circles.size.mean()) if network.work else 0.0,
    )
