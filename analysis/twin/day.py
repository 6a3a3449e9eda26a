"""The twin's day: the scheduler's steps, taken by expected numbers of people.

It moves in whole days as the agents do. Differential equations with the same mean stays grow
faster, so the agents would not converge to them.
"""

import numpy as np

from ...abm.disease.states import CURVES, INFECTIOUS, NO_CURVE, RECOVERED, SUSCEPTIBLE
from ...base.kernels import Floats, Ints, kernel, step_kernel, summing_kernel
from .arrays import Course, Epidemic, Minds, Spell
from .choosing import believe, choose, remember
from .classes import AGES
from .cohorts import Cohorts, move_on
from .contacts import AMONG_STRANGERS, AT_HOME, AT_WORK, Layers, share_met, trips_of
from .costs import Sums, add_day, share_removed
from .saturation import saturation
from .vaccines import Vaccine, give_doses, mature

_PEOPLE, _CONTACTS = range(2)


@kernel
def run_spell(
    epidemic: Epidemic,
    minds: Minds,
    layers: Layers,
    spell: Spell,
    vaccine: Vaccine,
    cohorts: Cohorts,
    course: Course,
    sums: Sums,
) -> None:
    people, left = cohorts.people, np.zeros_like(layers.people)
    choice, chances = _peaks(spell.peak, people), np.zeros((2, *people.shape[1:]))
    for place in range(len(spell.modifier)):
        modifier = spell.modifier[place]  # iterating would give rows of another type than Python's
        day, perceived = spell.first_day + place, modifier * spell.through_masks
        if len(vaccine.maturing):
            give_doses(vaccine, spell.campaigns, layers.people, day)
            moving, left = mature(vaccine, layers.people, day)
            _vaccinate(epidemic, cohorts, moving)
        for county in range(len(modifier)):
            course.vaccinated[day, county] = vaccine.given[county].sum()
            course.alarm[day, county] = max(course.alarm[day, county], spell.warning[county])
        count_people(epidemic, people, course.counts[day])
        if minds.is_aware:
            theta = believe(epidemic, minds, layers, course, perceived, day)
            beta = epidemic.transmission * perceived * course.layer_weight[day]
            answers = choose(
                minds, spell, theta, beta, epidemic.reinfection, vaccine, left, layers.people
            )
            _hand_out(answers, minds.decision_of, choice)
        made, spreaders = meet(epidemic, spell.masks, people, choice, course.chosen[day])
        trips = trips_of(layers, made, spell.travel)
        if len(sums.contacts):
            removed = share_removed(layers, made, trips, spell.open_share)
            add_day(sums, epidemic, people, choice, removed)
        risks = daily_risks(epidemic, layers, spell, modifier, made, spreaders, trips)
        imported = _imported(epidemic, spell, people[SUSCEPTIBLE], len(modifier))
        _chances(
            epidemic, spell, risks, imported, vaccine.against_infection * left, choice, chances
        )
        move_on(cohorts, chances, vaccine.against_severe * left, course.entered[day])
        remember(epidemic, minds, layers, course, day)
        weigh_layers(layers, made, trips, spell.open_share, course.layer_weight[day : day + 2])


@kernel
def count_people(epidemic: Epidemic, people: Floats, counts: Floats) -> None:
    counts[:] = 0
    for cell, county in enumerate(epidemic.cell_county):
        low, high = epidemic.cell_starts[cell], epidemic.cell_starts[cell + 1]
        for state, vaccine, age in np.ndindex(people.shape[:3]):
            counts[county, state] += _sum(people[state, vaccine, age, low:high])


@kernel
def meet(
    epidemic: Epidemic, masks: Floats, people: Floats, choice: Floats, chosen: Floats
) -> tuple[Floats, Floats]:
    """The contacts by county and age, and by state the people and contacts that can infect."""
    made, spreaders = np.zeros((len(chosen), AGES)), np.zeros((len(people), 2, len(chosen), AGES))
    for cell, county in enumerate(epidemic.cell_county):
        low, high = epidemic.cell_starts[cell], epidemic.cell_starts[cell + 1]
        for state, vaccine, age in np.ndindex((len(epidemic.curve_of), *people.shape[1:3])):
            curve = epidemic.curve_of[state]
            if curve == NO_CURVE:
                continue
            present = people[state, vaccine, age, low:high]
            contacts = _dot(present, choice[curve, vaccine, age, low:high])
            contacts *= 1 - epidemic.isolating * (state == INFECTIOUS)
            made[county, age] += contacts
            chosen[county, state] += contacts
            if epidemic.infectiousness[state]:
                spreaders[state, _PEOPLE, county, age] += _sum(present) * (1 - masks[0, cell])
                spreaders[state, _CONTACTS, county, age] += contacts * (1 - masks[0, cell])
    return made, spreaders


@kernel
def daily_risks(
    epidemic: Epidemic,
    layers: Layers,
    spell: Spell,
    modifier: Floats,
    made: Floats,
    spreaders: Floats,
    trips: Floats,
) -> Floats:
    """Transmissions to an unmasked susceptible person: at home, and in each chosen contact."""
    risks = np.zeros((2, *made.shape))
    factors = saturation(epidemic, layers, spell, modifier, made)
    for state, layer in np.ndindex((len(spreaders), AMONG_STRANGERS + 1)):
        strength = epidemic.transmission * layers.weights[layer] * epidemic.infectiousness[state]
        if strength > 0:
            outside = int(layer != AT_HOME)
            met = share_met(layers, layer, spreaders[state, outside], made, trips, spell.open_share)
            for county, age in np.ndindex(made.shape):
                chance = np.minimum(strength * modifier[county] * epidemic.susceptibility[age], 1.0)
                chance *= layers.parts[layer, county] * factors[layer, county]
                risks[outside, county, age] += met[county, age] * chance
    return risks


@step_kernel
def weigh_layers(
    layers: Layers, made: Floats, trips: Floats, open_share: Floats, weight: Floats
) -> None:
    """From today's row of weights to tomorrow's. A contact that a closure removed has none."""
    chosen, weighted = np.zeros(len(made)), np.zeros(len(made))
    for layer in range(AT_WORK, AMONG_STRANGERS + 1):
        left = share_met(layers, layer, made, made, trips, open_share)
        for county, age in np.ndindex(made.shape):
            contacts = layers.parts[layer, county] * made[county, age]
            chosen[county] += contacts
            weighted[county] += contacts * left[county, age] * layers.weights[layer]
    for county in range(len(made)):
        weight[-1, county] = (
            weighted[county] / chosen[county] if chosen[county] else weight[0, county]
        )


@step_kernel
def _imported(epidemic: Epidemic, spell: Spell, susceptible: Floats, counties: int) -> Floats:
    """By county and age: the share of the susceptible who are infected from outside."""
    people, share = np.zeros((counties, AGES)), np.zeros((counties, AGES))
    if len(spell.imports) == 0:
        return share
    for cell, county in enumerate(epidemic.cell_county):
        low, high = epidemic.cell_starts[cell], epidemic.cell_starts[cell + 1]
        for vaccine, age in np.ndindex(susceptible.shape[:2]):
            people[county, age] += _sum(susceptible[vaccine, age, low:high])
    open_to_it = epidemic.susceptibility / max(epidemic.susceptibility.max(), 1e-300)
    for table, cases in enumerate(spell.imports):
        where, free = spell.import_counties[table], 0.0
        for county, age in np.ndindex(people.shape):
            free += where[county] * people[county, age] * (1 - share[county, age]) * open_to_it[age]
        for county, age in np.ndindex(people.shape):
            if free > 0 and where[county]:
                share[county, age] += (
                    (1 - share[county, age]) * open_to_it[age] * min(cases / free, 1.0)
                )
    return share


@step_kernel
def _chances(
    epidemic: Epidemic,
    spell: Spell,
    risks: Floats,
    imported: Floats,
    protection: Floats,
    choice: Floats,
    chances: Floats,
) -> None:
    """Of infection, for the susceptible and the recovered. Each further contact adds its own."""
    by_choice = np.empty(spell.healthy.shape[1])
    for cell, county in enumerate(epidemic.cell_county):
        low, high = epidemic.cell_starts[cell], epidemic.cell_starts[cell + 1]
        for again, vaccine, age in np.ndindex(
            (1 + (epidemic.reinfection > 0), *chances.shape[1:3])
        ):
            left = 1 - vaccine * protection[county, age]
            open_to_it = (
                left * (1 - spell.masks[1, cell]) * (epidemic.reinfection if again else 1.0)
            )
            chance = -np.expm1(-open_to_it * risks[0, county, age])
            chance += (1 - chance) * imported[county, age] * left * (1 - again)
            for contacts in range(len(by_choice)):
                by_choice[contacts] = chance
                chance += (1 - chance) * min(open_to_it * risks[1, county, age], 1.0)
            chosen, found = choice[RECOVERED * again, vaccine, age], chances[again, vaccine, age]
            for place in range(low, high):
                found[place] = by_choice[np.uint8(chosen[place])]


@step_kernel
def _vaccinate(epidemic: Epidemic, cohorts: Cohorts, moving: Floats) -> None:
    people, uninfected = cohorts.people, cohorts.uninfected
    for cell, county in enumerate(epidemic.cell_county):
        low, high = epidemic.cell_starts[cell], epidemic.cell_starts[cell + 1]
        for state, age in np.ndindex((len(people) + len(uninfected), AGES)):
            kept = people[state] if state < len(people) else uninfected[state - len(people)]
            share = moving[county, age]
            before, after = kept[0, age, low:high], kept[1, age, low:high]
            for place in range(len(before) if share else 0):
                after[place] += before[place] * share
                before[place] *= 1 - share


@step_kernel
def _peaks(peak: Ints, people: Floats) -> Floats:
    choice = np.empty((CURVES, *people.shape[1:]))
    for curve, vaccine, age, place in np.ndindex(choice.shape):
        choice[curve, vaccine, age, place] = peak[age * choice.shape[3] + place, curve]
    return choice


@step_kernel
def _hand_out(answers: Ints, decision_of: Ints, choice: Floats) -> None:
    vaccines, _, classes = choice.shape[1:]
    for vaccine, age in np.ndindex((vaccines, AGES)):
        first = vaccine * (len(answers) // vaccines)
        for place in range(classes):
            problem = np.uint64(first + decision_of[age * classes + place])
            choice[SUSCEPTIBLE, vaccine, age, place] = answers[problem, 0]
            choice[RECOVERED, vaccine, age, place] = answers[problem, 1]


@summing_kernel
def _sum(values: Floats) -> float:
    total = 0.0
    for place in range(len(values)):
        total += values[place]
    return total


@summing_kernel
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for place in range(len(first)):
        total += first[place] * second[place]
    return total
