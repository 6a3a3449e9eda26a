"""The Mesa model."""

import operator
from typing import Any

import networkx as nx
import pandas as pd

from ..layers import graph_view
from ..layers.counties import AGE_GROUPS
from ..layers.errors import InputError
from ..layers.kernels import Threads
from .disease import STATES
from .mesa_base import LazyModel
from .person import Person
from .scenario import Scenario
from .scheduler import Scheduler


class EpidemicModel(LazyModel[Person]):
    """An epidemic among people who choose their contacts. Each `step()` is a day.

    Decisions are solved for everyone at once. Given a `person_class` that overrides `step`, each
    agent is stepped in turn instead. `threads` defaults to all cores and changes no result.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        person_class: type[Person] = Person,
        threads: int | None = None,
    ) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError("EpidemicModel needs a scenario from epichoice.load_scenario(...).")
        if not (isinstance(person_class, type) and issubclass(person_class, Person)):
            raise InputError(f"person_class must be a subclass of Person, not {person_class!r}.")
        self._scheduler = Scheduler(scenario, Threads(threads))
        self._person_class = person_class
        super().__init__(scenario.seed, person_class, len(self._scheduler.people))

    def step(self) -> None:
        """Simulate one day. `running` turns false after the scenario's last."""
        has_own_rule = self._person_class.step is not Person.step
        self._scheduler.run_day(self._step_people if has_own_rule else None)
        if self.day >= self._scheduler.scenario.days:
            self.running = False

    def _step_people(self) -> None:
        for person in self._everyone():
            person.step()

    def person(self, index: int) -> Person:
        """One person's agent, without creating the others."""
        if not 0 <= operator.index(index) < self.population:
            raise InputError(
                f"There is no person {index}: they run from 0 to {self.population - 1}."
            )
        return self._agent(int(index))

    @property
    def day(self) -> int:
        """The number of days simulated, and so the number of the next."""
        return self._scheduler.now.day

    @property
    def population(self) -> int:
        return len(self._scheduler.people)

    @property
    def transmission(self) -> float:
        """The chance that a contact of weight 1 transmits: as given, or as found from `r0`."""
        return self._scheduler.transmission

    @property
    def counts(self) -> dict[str, int]:
        """The number of people in each state now."""
        return self._scheduler.counts()

    @property
    def daily(self) -> pd.DataFrame:
        """The results' `daily` table, so far."""
        return self._scheduler.records.daily()

    @property
    def infections(self) -> pd.DataFrame:
        """The results' `infections` table, so far."""
        return self._scheduler.records.infections()

    @property
    def graph(self) -> "nx.MultiGraph[int]":
        """The contacts of the day just simulated, read-only, with the layer as edge key.

        A node's `state` is that at the start of the day. The graph stays that day's when the model
        moves on. Before the first step it shows a day on which everyone takes their optimum.
        """
        people, now = self._scheduler.people, self._scheduler.now

        def describe(person: int) -> dict[str, Any]:
            return {
                "county": people.counties.codes[int(people.county[person])],
                "family": int(people.family[person]),
                "age_group": AGE_GROUPS[int(people.age_group[person])],
                "optimal": float(people.optimal[person]),
                "curvature": float(people.curvature[person]),
                "state": STATES[int(now.earlier_state[person])],
                "choice": int(now.choice[person]),
            }

        return graph_view.view(now.network, len(people), describe)
