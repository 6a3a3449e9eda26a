"""What bore on one decision, in sentences. To say more, add a function to `_TELLERS`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...abm.behavior.fear import believed_frailty, believed_vulnerability, danger, own_death_risk
from ...abm.behavior.mdp import believed_susceptibility, choice_of, weigh_actions
from ...abm.disease.states import INFECTIOUS, RECOVERED, SUSCEPTIBLE
from ...abm.interventions.today import Today
from ...abm.recording.day import Day
from ...base.errors import number_of
from ...base.kernels import Flags
from ...layers.counties import AGE_GROUPS
from ...layers.network import GRAPH, WORK

# Kinds that have a sentence of their own, or that nobody allows for in choosing.
_NOT_LISTED = (
    *("limit_contacts", "change_payoff", "close_layer"),
    *("test_and_trace", "vaccinate", "import_cases", "warn"),
)


@dataclass(frozen=True, eq=False)
class Occasion:
    """One person on one day."""

    person: int
    day: Day
    own_interventions: tuple[str, ...]  # the names of the user's classes

    @property
    def today(self) -> Today:
        return self.day.prospect.today

    @property
    def county(self) -> int:
        return int(self.today.society.people.county[self.person])

    @property
    def state(self) -> int:
        return int(self.today.health.state[self.person])

    @property
    def is_isolated(self) -> bool:
        return self.day.conduct.isolated is not None and self.day.conduct.isolated[self.person]

    @property
    def is_in_graph(self) -> bool:
        return GRAPH in self.day.network.layers

    def source(
        self, kind: str, applies: Callable[[Any], bool] = lambda _: True, county: int | None = None
    ) -> str:
        """The tables behind a measure. What a user's class did is not recorded, so it may be."""
        county = self.county if county is None else county
        tables = [
            f"interventions.{each.table.name or each.number}"
            for each in self.today.in_force
            if each.table.kind == kind and each.where[county] and applies(each.table)
        ]
        own = [f"your own {name}" for name in self.own_interventions]
        by = " or ".join(filter(None, [" and ".join(tables), *own]))
        return f"{kind}, by {by}" if by else kind


def circumstances(occasion: Occasion) -> list[str]:
    return [sentence for tell in _TELLERS for sentence in tell(occasion)]


def surroundings(occasion: Occasion) -> list[str]:
    """Those that hold under any rule."""
    tellers = (_news, _vaccine, _commute, _closures, _other_measures, _contacts_made)
    return [sentence for tell in tellers for sentence in tell(occasion)]


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def _rate(share: float) -> str:
    return f"{100_000 * share:,.0f}" if share >= 0.001 else f"{100_000 * share:.3g}"


def _choice(at: Occasion) -> Iterator[str]:
    society, choice = at.today.society, int(at.day.conduct.choice[at.person])
    name, curve = society.disease.names[at.state], society.disease.curve_of[at.state]
    unaware = " without knowing it" if curve == SUSCEPTIBLE and at.state != SUSCEPTIBLE else ""
    if at.is_in_graph:
        yield f"They were {name}{unaware}. In a graph, their neighbours are their contacts."
        absent = at.day.conduct.absent
        if absent is not None and absent[at.person] and not at.is_isolated:
            yield "Your own class of person chose 0 contacts, so they met none of them."
        elif absent is not None and (away := _neighbours_among(at, absent)):
            yield f"Of those, {away} stayed away, in isolation or by choosing 0 contacts."
        return
    did = "had no choice" if at.is_isolated else f"chose {number_of(choice, 'contact')}"
    usual = society.profiles.peak[society.profiles.of_person[at.person], curve]
    yield f"They were {name}{unaware}, and {did}. With no risk and no order they choose {usual}."
    if not at.is_isolated and choice != (best := choice_of(at.person, at.day.prospect)):
        yield f"Your own class of person made that choice, where the rule gives {best}."


def _neighbours_among(at: Occasion, people: Flags) -> int:
    neighbours = at.today.society.network.fixed[GRAPH].of(np.array([at.person]))[1]
    return int(people[neighbours].sum())


def _isolation(at: Occasion) -> Iterator[str]:
    if not at.is_isolated:
        return
    society = at.today.society
    if society.disease.hides_cases and at.state == INFECTIOUS and society.would_isolate[at.person]:
        why = "They isolated on being diagnosed (disease.isolating)"
    else:
        why = f"They were in quarantine ({at.source('test_and_trace')})"
    if at.is_in_graph:
        yield f"{why}, away from all their neighbours."
    else:
        otherwise = choice_of(at.person, at.day.prospect)
        yield f"{why}, away from all but family. Otherwise they would have chosen {otherwise}."


def _orders(at: Occasion) -> Iterator[str]:
    society, conditions, orders = at.today.society, at.today.conditions, []
    cap, payoff = int(at.today.caps(np.array([at.person]))[0]), conditions.payoff[at.county]
    if cap < society.people.counties.contact_range[at.county, 1]:
        source = at.source("limit_contacts", lambda table: table.max_contacts == cap)
        orders.append(f"An order allowed at most {number_of(cap, 'contact')} ({source}).")
    if any(share[at.county] and lower[at.county] < cap for share, lower in conditions.tiers()):
        source = at.source("limit_contacts", lambda table: table.max_contacts < cap)
        yield f"They were among those who did not obey an order ({source})."
    if payoff != 1:
        source = at.source("change_payoff")
        orders.append(f"An incentive multiplied their optimum by {payoff:.3g} ({source}).")
    yield from orders
    if orders and not (at.is_isolated or at.is_in_graph):
        free = choice_of(at.person, replace(at.day.prospect, profiles=society.profiles, tiers=()))
        which = "it" if len(orders) == 1 else "either"
        yield f"Without {which}, and believing the same, they would have chosen {free}."


def _belief(at: Occasion) -> Iterator[str]:
    society, beliefs = at.today.society, at.day.prospect.beliefs
    awareness = society.scenario.behavior.awareness
    if awareness == "none":
        yield "They believed that there was no risk (awareness none)."
        return
    prevalence = beliefs.today(np.array([at.person]), society)[0]
    yield (
        f"They believed that {_percent(prevalence)} of their contacts would be infectious "
        f"(awareness {awareness}), and that {_percent(beliefs.transmission[at.county])} of such "
        "contacts transmit."
    )
    if beliefs.ill is not None and beliefs.known is not None:
        ill, known = beliefs.ill[at.person], beliefs.known[at.person]
        yield f"They knew of illness in {ill} of their {known} acquaintances."


def _news(at: Occasion) -> Iterator[str]:
    society, alarm = at.today.society, at.day.prospect.beliefs.alarm
    behavior = society.scenario.behavior
    if alarm is not None and behavior.awareness not in ("none", "local"):
        area = "the whole population" if behavior.awareness == "global" else "their county"
        cases, deaths = (_rate(each) for each in alarm.heard[:, at.county])
        events = f"{cases} diagnoses and {deaths} deaths"
        yield (
            f"They had heard of {events if society.disease.hides_cases else f'{cases} cases'} a "
            f"day per 100,000 in {area}, over a week. With what they had heard before, they took "
            f"infections to be {_rate(alarm.level[at.county])} a day per 100,000."
        )
        if 0 < at.today.conditions.warning[at.county] == alarm.level[at.county]:
            yield f"A warning held their alarm at that level ({at.source('warn')})."
    if behavior.caution_spread and behavior.awareness != "none":
        factor = society.caution_factors[society.caution[at.person]]
        yield f"Their own caution multiplied the believed share by {factor:.2f}."


def _threat(at: Occasion) -> Iterator[str]:
    threat, society = at.day.prospect.beliefs.threat, at.today.society
    if threat is None or society.scenario.behavior.awareness == "none":
        return
    if (strains := society.disease.strains).are_several:
        shares = zip(strains.names, threat.shares, strict=True)
        listed = ", ".join(f"{_percent(share)} {name}" for name, share in shares if share)
        yield f"They knew the cases to be {listed}."
        if at.state == RECOVERED:
            own = strains.among(at.today.health.strains_had(np.array([at.person]))[0])
            had = " and ".join(np.array(strains.names)[own])
            left = _percent(believed_susceptibility(at.person, at.day.prospect))
            yield f"They had recovered from {had}, which left them {left} of the risk."
    if without := threat.without_bed[at.county]:
        yield f"They knew that {_percent(without)} of those who needed a hospital bed had none."


def _stakes(at: Occasion) -> Iterator[str]:
    society = at.today.society
    if not believed_susceptibility(at.person, at.day.prospect) or at.is_in_graph:
        return
    person, whole = np.array([at.person]), weigh_actions(at.person, at.day.prospect)[3]
    discount, threat = society.scenario.behavior.discount, at.day.prospect.beliefs.threat
    factor = float(np.mean(danger(threat, np.array([at.county]))))
    own = own_death_risk(at.today, threat, person)[0] * factor
    others = at.day.prospect.beliefs.concern * factor
    parts = [f"{whole - discount * (own + others):,.1f} for the illness"]
    if own:
        fatality = society.disease.fatality[society.people.age_group[at.person]]
        fatality *= believed_frailty(at.today, threat, person)[0] * factor
        parts.append(f"{discount * own:,.1f} for a {_percent(fatality)} chance of dying")
    if others:
        parts.append(f"{discount * others:,.1f} out of concern for others")
    yield f"They stood to lose by an infection, in utility: {', '.join(parts)}."


def _vaccine(at: Occasion) -> Iterator[str]:
    vaccination = at.today.vaccination
    if vaccination is None or not vaccination.batch[at.person]:
        return
    if (doses := vaccination.doses[vaccination.batch[at.person]]) > 1:
        yield f"They had had {doses} doses."
    threat = at.day.prospect.beliefs.threat
    if protection := 1 - believed_vulnerability(at.today, threat, np.array([at.person]))[0]:
        yield f"Their vaccine took {_percent(protection)} off the chance of infection."
    else:
        yield "They were vaccinated, but had no protection against infection that day."


def _commute(at: Occasion) -> Iterator[str]:
    society = at.today.society
    if (county := society.network.county_in(WORK)[at.person]) != at.county:
        place = society.people.counties.names[county]
        if at.person in society.network.kept_home(at.day.network.wiring):
            yield f"They work in {place}, but a restriction on travel kept them from going."
        else:
            yield f"They work in {place}, outside their own county."


def _closures(at: Occasion) -> Iterator[str]:
    age = at.today.society.people.age_group[at.person]

    def closing(layer: str, county: int) -> str:
        return at.source(
            "close_layer",
            lambda each: each.layer == layer and AGE_GROUPS[age] in each.age_groups,
            county,
        )

    for layer, left in at.today.conditions.open_share.items():
        county = at.today.society.network.county_in(layer)[at.person]
        if layer in at.day.network.layers and (closed := 1 - left[county, age]):
            yield (
                f"The {layer} layer was {_percent(closed)} closed to them "
                f"({closing(layer, county)}), which removes contacts after the choice."
            )


def _other_measures(at: Occasion) -> Iterator[str]:
    others = [
        f"{each.table.kind} (interventions.{each.table.name or each.number})"
        for each in at.today.in_force
        if each.where[at.county] and each.table.kind not in _NOT_LISTED
    ]
    if others:
        yield f"Also in force in their county: {', '.join(others)}."


def _contacts_made(at: Occasion) -> Iterator[str]:
    made = [
        f"{len(contacts.of(np.array([at.person]))[0])} {layer}"
        for layer, contacts in at.day.network.layers.items()
    ]
    yield f"Contacts made: {', '.join(made)}."


_TELLERS = (
    _choice,
    _isolation,
    _orders,
    _belief,
    _news,
    _threat,
    _stakes,
    _vaccine,
    _commute,
    _closures,
    _other_measures,
    _contacts_made,
)
