"""A Mesa model that creates its agents on first use, and behaves alike in Mesa 3.3 and 3.5."""

import importlib
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import mesa

_Agent = TypeVar("_Agent", bound=mesa.Agent)


class LazyModel(mesa.Model, Generic[_Agent]):
    """A million Mesa agents cost seconds and hundreds of megabytes, and most runs need none."""

    _user_step: Callable[..., None]

    def __init__(self, seed: int, create: Callable[[Any, int], _Agent], size: int) -> None:
        self._create, self._size = create, size
        self._created: dict[int, _Agent] = {}
        self._all_created: list[_Agent] | None = None
        super().__init__(rng=int(seed))
        self._unguarded_step, self._user_step = self._user_step, self._guarded_step

    @property
    @abstractmethod
    def day(self) -> int:
        """The number of steps that have taken effect."""

    @property
    def agents(self) -> Any:
        self._everyone()
        return super().agents

    @agents.setter
    def agents(self, _: object) -> None:
        raise AttributeError("model.agents belongs to Mesa and cannot be replaced.")

    @property
    def agents_by_type(self) -> Any:
        self._everyone()
        return super().agents_by_type

    @property
    def agent_types(self) -> Any:
        self._everyone()
        return super().agent_types

    def _agent(self, index: int) -> _Agent:
        if index not in self._created:
            self._created[index] = agent = self._create(self, index)
            agent.unique_id = index
            getattr(mesa.Agent, "_ids", {}).pop(self, None)  # Mesa 3.3 would keep the model forever
        return self._created[index]

    def _everyone(self) -> list[_Agent]:
        if self._all_created is None:
            self._all_created = []  # an agent's own __init__ may look at model.agents
            try:
                self._all_created = [self._in_turn(index) for index in range(self._size)]
            except BaseException:
                self._all_created = None
                raise
        return self._all_created

    def _in_turn(self, index: int) -> _Agent:
        """Agents that were created early register again, so that Mesa lists all in order."""
        if agent := self._created.get(index):
            self.deregister_agent(agent)
            self.register_agent(agent)
            agent.unique_id = index
        return self._agent(index)

    def _guarded_step(self, *arguments: object, **keywords: object) -> None:
        """After an exception Mesa's clock is a step ahead, and in 3.5 it never ticks again."""
        try:
            self._unguarded_step(*arguments, **keywords)
        except BaseException:
            self._set_clock(self.day)
            raise

    def _set_clock(self, steps: int) -> None:
        clock: Any = self
        clock.steps = steps
        if hasattr(clock, "time"):
            clock.time = float(steps)
        if hasattr(clock, "schedule_recurring"):
            events = importlib.import_module("mesa.time")
            clock._default_schedule.stop()
            schedule = events.Schedule(interval=1.0, start=clock.time + 1)
            clock._default_schedule = clock.schedule_recurring(
                clock._do_step, schedule, events.Priority.HIGH
            )
