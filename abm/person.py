"""The Mesa agent: one person's row of the model's columns."""

import math
from typing import Any

import mesa
import numpy as np

from ..base.errors import InputError
from ..layers.counties import AGE_GROUPS, MOST_CONTACTS
from .disease.states import ACTIVE, BEARS_COST, NO_CURVE
from .scheduler import Scheduler
from .society.utility import utility


class Person(mesa.Agent):
    """Someone who chooses each day how many people to meet.

    To give people a rule of your own, subclass this, set `self.choice` in `step`, and pass the
    class as `person_class`. `index` and Mesa's `unique_id` are both the person's number in the
    results and in `model.graph`.
    """

    def __init__(self, model: Any, index: int) -> None:
        self._index = index
        self._scheduler: Scheduler = model._scheduler
        super().__init__(model)

    @property
    def index(self) -> int:
        return self._index

    def step(self) -> None:
        """Solve this person's own decision, and make it their choice."""
        self.choice = self._scheduler.choice_of(self._index)

    def utility(self, contacts: float) -> float:
        """What making so many contacts is worth to this person in their present state."""
        society = self._scheduler.society
        state = self._scheduler.now.health.state[self._index]
        curves, curve = society.curves_of(np.array([self._index])), society.disease.curve_of[state]
        worth = 0.0 if curve == NO_CURVE else utility(curves, 0, curve, float(contacts))
        return float(worth - curves.illness_cost[0] * BEARS_COST[state])

    def contacts(self) -> list[tuple[int, str]]:
        """Everyone met on the day just simulated, as (person's number, layer)."""
        return self._scheduler.now.network.contacts(self._index)

    @property
    def perceived_prevalence(self) -> float:
        """The share of contacts that this person took to be infectious when last choosing."""
        beliefs, society = self._scheduler.now.beliefs, self._scheduler.society
        return float(beliefs.today(np.array([self._index]), society)[0])

    @property
    def activity(self) -> float:
        """Under the activity rule, the factor on the risk of this person's contacts; else 1."""
        activity = self._scheduler.now.activity
        return 1.0 if activity is None else float(activity[self._index])

    @property
    def county(self) -> str:
        people = self._scheduler.people
        return people.counties.codes[int(people.county[self._index])]

    @property
    def family(self) -> int:
        return int(self._scheduler.people.family[self._index])

    @property
    def age_group(self) -> str:
        return AGE_GROUPS[int(self._scheduler.people.age_group[self._index])]

    @property
    def choice(self) -> int:
        """Contacts chosen on the day just simulated, beyond the family."""
        return int(self._scheduler.now.choice[self._index])

    @choice.setter
    def choice(self, contacts: int) -> None:
        if not (0 <= contacts <= MOST_CONTACTS and contacts == int(contacts)):
            raise self._refusal("choice", contacts, f"a whole number from 0 to {MOST_CONTACTS}")
        now = self._scheduler.now
        now.choice[self._index] = contacts
        if now.wanted is not None:
            now.wanted[self._index] = contacts

    @property
    def state(self) -> str:
        """The state of health now. An infection that is set here counts as a seeded case."""
        state = self._scheduler.now.health.state[self._index]
        return self._scheduler.society.disease.names[int(state)]

    @state.setter
    def state(self, name: str) -> None:
        scheduler, states = self._scheduler, self._scheduler.society.disease.states
        if name not in states:
            raise self._refusal("state", name, "one of " + ", ".join(states))
        health, index = scheduler.now.health, self._index
        if health.earlier_strains is not None:
            health.earlier_strains[index] = health.strains_had(np.array([index]))[0]
        if states[name] in ACTIVE and health.state[index] not in ACTIVE:
            scheduler.records.add_seeded(scheduler.now.day, np.array([index]))
            health.course[index] = scheduler.people.age_group[index]
        if states[name] != health.state[index]:
            health.state[index], health.days[index] = states[name], 0

    @property
    def optimal(self) -> float:
        """The daily contacts that this person likes best (IDtoOptimal)."""
        return float(self._scheduler.people.optimal[self._index])

    @optimal.setter
    def optimal(self, contacts: float) -> None:
        if not 0 <= contacts < math.inf:
            raise self._refusal("optimal", contacts, "a number of at least 0")
        self._scheduler.people.optimal[self._index] = contacts
        self._scheduler.curves_changed = True

    @property
    def curvature(self) -> float:
        """The exponent of this person's utility (IDtoCurvature): 0.25 is low and 0.75 high."""
        return float(self._scheduler.people.curvature[self._index])

    @curvature.setter
    def curvature(self, exponent: float) -> None:
        if not 0 < exponent <= 1:
            raise self._refusal("curvature", exponent, "above 0 and at most 1")
        self._scheduler.people.curvature[self._index] = exponent
        self._scheduler.curves_changed = True

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._index}, {self.state}, in county {self.county}>"

    def _refusal(self, attribute: str, value: object, allowed: str) -> InputError:
        return InputError(f"Person {self._index}: {attribute} must be {allowed}, not {value!r}.")
