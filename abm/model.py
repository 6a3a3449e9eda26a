"""The Mesa model."""

import operator
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mesa
import networkx as nx
import numpy as np
import pandas as pd

from ..base.atomic import require_absent
from ..base.errors import InputError, notify
from ..base.threads import Threads
from ..layers import graph_view
from ..layers.counties import AGE_GROUPS
from . import checkpoint
from .behavior.rule import Rule
from .checks.idle_keys import note_keys_of_replaced_rule
from .interventions.policy import Intervention
from .mesa_base import LazyModel, current_batch
from .own_code import OwnCode
from .person import Person
from .scheduler import Scheduler
from .seeds import seed_from, seed_of_run
from .settings.scenario import Scenario
from .user_graph import with_graph


class EpidemicModel(LazyModel[Person]):
    """An epidemic among people who choose their contacts. Each `step()` is a day.

    A NetworkX `graph` takes the place of the scenario's counties and layers. A `rule` replaces
    `behavior.rule`, and `interventions` come on top of the scenario's. Given a `person_class` that
    overrides `step`, each agent is stepped in turn. `threads` defaults to all cores and changes no
    result. `rng` replaces the scenario's seed.
    """

    _collector: mesa.DataCollector | None = None

    def __init__(
        self,
        scenario: Scenario,
        *,
        graph: "nx.Graph[Any] | None" = None,
        person_class: type[Person] = Person,
        rule: Rule | None = None,
        interventions: Sequence[Intervention] = (),
        threads: int | None = None,
        rng: int | np.random.Generator | None = None,
    ) -> None:
        batch = current_batch()
        if not isinstance(scenario, Scenario):
            advice = ' Give batch_run a list: {"scenario": [scenario]}.' if batch else ""
            raise InputError(
                f"EpidemicModel needs a scenario from epichoice.load_scenario(...).{advice}"
            )
        seed = scenario.seed if rng is None else seed_from(rng)
        if batch and (rng is None or batch.repeats_rng):
            seed = seed_of_run(seed, batch.iteration)
        if seed != scenario.seed:
            scenario = scenario.model_copy(update={"seed": seed})
        if graph is not None:
            scenario = with_graph(scenario, graph)
        if rule is not None:
            note_keys_of_replaced_rule(scenario)
        own = OwnCode(person_class, rule, tuple(interventions))
        self._adopt(Scheduler(scenario, Threads(threads), rule, own.interventions), own, None)
        if batch and not hasattr(self, "datacollector"):
            self.datacollector = self._collector = _collector_of_counts(self)

    def _adopt(
        self, scheduler: Scheduler, own: OwnCode, saved: checkpoint.Checkpoint | None
    ) -> None:
        self._scheduler, self._own = scheduler, own
        super().__init__(scheduler.scenario.seed, own.person_class, len(scheduler.people))
        if own.person_class.__init__ is not Person.__init__:  # it may set people up
            self._everyone()
        if saved:
            checkpoint.restore(scheduler, saved, own.names)
            self._set_clock(self.day)
            self._resume_generators(saved)
        self.running = self.day < scheduler.scenario.days

    def _resume_generators(self, saved: checkpoint.Checkpoint) -> None:
        if self._scheduler.seed != saved.seed:  # a further run from the checkpoint
            self._reseed(self._scheduler.seed)
        elif saved.generators:
            self._set_generators(saved.generators)
        elif self._own.person_class.__name__ in saved.own_code:
            notify(
                f"{saved.name} does not hold the state of model.random and model.rng. If your "
                "agents draw from them, the run will differ from an uninterrupted one."
            )

    def _index_of(self, agent: mesa.Agent) -> int | None:
        return agent.index if isinstance(agent, Person) else None

    def _release(self) -> None:
        """Mesa's models sit in reference cycles, which would hold the arrays until a collection.

        With agents of a user's own, the user may still hold the model, so it stays whole.
        """
        if not self._created:
            self.__dict__.clear()

    def save(self, file: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write a checkpoint, for `load_checkpoint`. A file is replaced only with `force`."""
        require_absent(file, force)
        checkpoint.save(self._scheduler, Path(file), self._own.names, self._generators())
        if self._next_id > self.population:
            notify(f"{file} holds the people, but not the further agents that you added.")

    def step(self) -> None:
        """Simulate one day. `running` turns false after the scenario's last."""
        has_own_rule = self._own.person_class.step is not Person.step
        self._scheduler.run_day(self._step_people if has_own_rule else None)
        if self.day >= self._scheduler.scenario.days:
            self.running = False
        if self._collector:
            self._collector.collect(self)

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
        return self._scheduler.society.transmission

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
        return next(self._scheduler.records.infections())

    @property
    def graph(self) -> "nx.MultiGraph[int]":
        """The contacts of the day just simulated, read-only, with the layer as edge key.

        A node's `state` is that at the start of the day. The graph stays that day's when the model
        moves on. Before the first step it shows a day on which everyone takes their optimum.
        """
        people, now = self._scheduler.people, self._scheduler.now
        names = self._scheduler.society.disease.names
        labels = self._scheduler.society.inputs.labels

        def describe(person: int) -> dict[str, Any]:
            return {
                "county": people.counties.codes[int(people.county[person])],
                "family": int(people.family[person]),
                "age_group": AGE_GROUPS[int(people.age_group[person])],
                "optimal": float(people.optimal[person]),
                "curvature": float(people.curvature[person]),
                "state": names[int(now.earlier_state[person])],
                "choice": int(now.network.wiring.choice[person]),
                **({} if labels is None else {"node": labels.item(person)}),
            }

        return graph_view.view(now.network, len(people), describe)


def _collector_of_counts(model: EpidemicModel) -> mesa.DataCollector:
    """`batch_run` needs one. It starts with the first morning."""
    reporters: dict[str, Any] = {"seed": lambda model: scheduler_of(model).seed}
    for state in model.counts:
        reporters[state] = lambda model, state=state: model.counts[state]
    collector = mesa.DataCollector(reporters)
    collector.collect(model)
    return collector


def model_around(
    scheduler: Scheduler, own: OwnCode, saved: checkpoint.Checkpoint | None
) -> EpidemicModel:
    model = EpidemicModel.__new__(EpidemicModel)
    model._adopt(scheduler, own, saved)
    return model


def scheduler_of(model: EpidemicModel) -> Scheduler:
    return model._scheduler


def own_code_of(model: EpidemicModel) -> OwnCode:
    return model._own
