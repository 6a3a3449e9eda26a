"""The Mesa agent: one person's row of the model's columns."""

import math
from typing import TYPE_CHECKING

import mesa
import numpy as np

from ..layers.counties import AGE_GROUPS, MOST_CONTACTS
from ..layers.errors import InputError
from .disease import EXPOSED, INFECTIOUS, STATES
from .utility import utility

if TYPE_CHECKING:
    from .model import EpidemicModel


class Person(mesa.Agent):
    """Someone who chooses each day how many people to meet.

    To give people a rule of your own, subclass this, set `self.choice` in `step`, and pass the
    class as `person_class`. `index` and Mesa's `unique_id` are both the person's number in the
    results and in `model.graph`.
    """

    def __init__(self, model: "EpidemicModel", index: int) -> None:
        self.index = index
        self._scheduler = model._scheduler
        super().__init__(model)

    def step(self) -> None:
        """Solve this person's own decision, and make it their choice."""
        now = self._scheduler.now
        self.choice = self._scheduler.choices.of_person(
            self.index, int(now.state[self.index]), now.beliefs
        )

    def utility(self, contacts: float) -> float:
        """What making so many contacts is worth to this person in their present state."""
        profiles = self._scheduler.choices.profiles
        state = int(self._scheduler.now.state[self.index])
        return utility(profiles.curves, int(profiles.of_person[self.index]), state, float(contacts))

    def contacts(self) -> list[tuple[int, str]]:
        """Everyone met on the day just simulated, as (person's number, layer)."""
        return self._scheduler.now.network.contacts(self.index)

    @property
    def perceived_prevalence(self) -> float:
        """The share of contacts that this person took to be infectious when last choosing."""
        county = self._scheduler.people.county[self.index]
        return float(self._scheduler.now.beliefs.prevalence[county, 0])

    @property
    def county(self) -> str:
        people = self._scheduler.people
        return people.counties.codes[int(people.county[self.index])]

    @property
    def family(self) -> int:
        return int(self._scheduler.people.family[self.index])

    @property
    def age_group(self) -> str:
        return AGE_GROUPS[int(self._scheduler.people.age_group[self.index])]

    @property
    def choice(self) -> int:
        """Contacts chosen on the day just simulated, beyond the family."""
        return int(self._scheduler.now.choice[self.index])

    @choice.setter
    def choice(self, contacts: int) -> None:
        if not (0 <= contacts <= MOST_CONTACTS and contacts == int(contacts)):
            raise self._refusal("choice", contacts, f"a whole number from 0 to {MOST_CONTACTS}")
        self._scheduler.now.choice[self.index] = contacts

    @property
    def state(self) -> str:
        """The state of health now. An infection that is set here counts as a seeded case."""
        return STATES[int(self._scheduler.now.state[self.index])]

    @state.setter
    def state(self, name: str) -> None:
        scheduler = self._scheduler
        names = [STATES[state] for state in scheduler.disease.states]
        if name not in names:
            raise self._refusal("state", name, "one of " + ", ".join(names))
        before, after = scheduler.now.state[self.index], STATES.index(name)
        if after in (EXPOSED, INFECTIOUS) and before not in (EXPOSED, INFECTIOUS):
            scheduler.records.add_seeded(scheduler.now.day, np.array([self.index]))
        scheduler.now.state[self.index] = after

    @property
    def optimal(self) -> float:
        """The daily contacts that this person likes best (IDtoOptimal)."""
        return float(self._scheduler.people.optimal[self.index])

    @optimal.setter
    def optimal(self, contacts: float) -> None:
        if not 0 <= contacts < math.inf:
            raise self._refusal("optimal", contacts, "a number of at least 0")
        self._scheduler.people.optimal[self.index] = contacts
        self._scheduler.curves_changed = True

    @property
    def curvature(self) -> float:
        """The exponent of this person's utility (IDtoCurvature): 0.25 is low and 0.75 high."""
        return float(self._scheduler.people.curvature[self.index])

    @curvature.setter
    def curvature(self, exponent: float) -> None:
        if not 0 < exponent <= 1:
            raise self._refusal("curvature", exponent, "above 0 and at most 1")
        self._scheduler.people.curvature[self.index] = exponent
        self._scheduler.curves_changed = True

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.index}, {self.state}, in county {self.county}>"

    def _refusal(self, attribute: str, value: object, allowed: str) -> InputError:
        return InputError(f"Person {self.index}: {attribute} must be {allowed}, not {value!r}.")
