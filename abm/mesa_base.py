"""A Mesa model that creates its agents on first use, and behaves alike in Mesa 3.3 to 3.5.

Only this file uses Mesa's internals, and `tests/abm/test_library_internals.py` names each.
"""

import importlib
import inspect
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

import mesa
import numpy as np

from ..base.errors import InputError

_Agent = TypeVar("_Agent", bound=mesa.Agent)

Generators = tuple[Any, Any]  # the states of `model.random` and `model.rng`

_BATCH_TAKES_SEEDS = "rng" in inspect.signature(mesa.batch_run).parameters  # from Mesa 3.4
_HAS_SCENARIOS = hasattr(mesa.Model, "scenario")
_MesaScenario: Any = (
    importlib.import_module("mesa.experimental.scenarios").Scenario if _HAS_SCENARIOS else object
)


class _NoParameters(_MesaScenario):  # type: ignore[misc]
    """Mesa's kind of scenario. Were it true, SolaraViz's Reset would pass it in place of ours."""

    def __bool__(self) -> bool:
        return False


class Batch(NamedTuple):
    """The run of `mesa.batch_run` for which a model is being made."""

    iteration: int
    repeats_rng: bool  # whether every iteration is given the same seed


def current_batch() -> Batch | None:
    known = _variables_of_batch_run()
    if "iteration" not in known:
        return None
    rng = known["kwargs"].get("rng")
    # Each model moves a generator on, unless another process has only a copy of it.
    is_generator = isinstance(rng, np.random.Generator | np.random.BitGenerator)
    moves_on = is_generator and "parameters" in known
    return Batch(known["iteration"], rng is not None and not (_BATCH_TAKES_SEEDS or moves_on))


def _variables_of_batch_run() -> dict[str, Any]:
    """From the call stack, since no release of Mesa tells a model its iteration.

    Mesa expects a model without a seed to draw one afresh. Ours must be repeatable, and a counter
    would depend on earlier batches and on how the runs are shared among processes.
    """
    known: dict[str, Any] = {}
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        if frame.f_globals.get("__name__") == "mesa.batchrunner":
            known = {**frame.f_locals, **known}
    return known


class _SeedGuard:
    """From 3.4, `batch_run` overwrites seeds among its parameters, and no model ever sees them.

    It first reads the signature of the class, which is our only turn in the user's own process.
    """

    def __get__(self, model: object, kind: type[mesa.Model]) -> None:
        name = "seed" if "seed" in inspect.signature(kind.__init__).parameters else "rng"
        if _BATCH_TAKES_SEEDS and name in _variables_of_batch_run().get("parameters", ()):
            raise InputError(
                f"Mesa {mesa.__version__} discards '{name}' among the parameters of batch_run, so "
                "the runs would all have one seed. Give the seeds as an argument of their own: "
                "batch_run(model, parameters, rng=[1, 2, 3])."
            )


class LazyModel(mesa.Model, Generic[_Agent]):
    """A million Mesa agents cost seconds and hundreds of megabytes, and most runs need none."""

    __signature__ = _SeedGuard()  # it reads as None, which leaves the signature as it is
    _user_step: Callable[..., None]

    def __init__(self, seed: int, create: Callable[[Any, int], _Agent], size: int) -> None:
        self._create, self._size = create, size
        self._being_created: set[int] = set()
        self._next_id = size  # of any further agent
        self._created: dict[int, _Agent] = {}
        self._all_created: list[_Agent] | None = None
        super().__init__(rng=int(seed))
        if _HAS_SCENARIOS:
            self.scenario = _NoParameters(rng=int(seed))
        self._unguarded_step, self._user_step = self._user_step, self._guarded_step

    @property
    @abstractmethod
    def day(self) -> int:
        """The number of steps that have taken effect."""

    @abstractmethod
    def _index_of(self, agent: mesa.Agent) -> int | None:
        """None for a further agent, which is not one of the population."""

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

    def register_agent(self, agent: Any) -> None:
        """A person's `unique_id` is their number, and further agents' follow the last person's."""
        number = self._index_of(agent)
        if number is None:
            number, self._next_id = self._next_id, self._next_id + 1
        elif number not in self._being_created:
            raise InputError(
                "People cannot be added to a model. Get one with model.person(number), and pass a "
                "class of your own as person_class."
            )
        mesa.Model.register_agent(self, agent)
        agent.unique_id = number
        getattr(mesa.Agent, "_ids", {}).pop(self, None)  # Mesa 3.3 would keep the model forever

    def deregister_agent(self, agent: Any) -> None:
        """Further agents can be removed, but people cannot."""
        if (number := self._index_of(agent)) is not None:
            raise InputError(
                f"Person {number} cannot be removed, since the population is fixed. To take "
                "someone out of the epidemic, set their state to 'recovered' and their choice to 0."
            )
        mesa.Model.deregister_agent(self, agent)

    def remove_all_agents(self) -> None:
        """Refused, whether or not the people's agents have been created yet."""
        self.deregister_agent(self._agent(0))

    def _agent(self, index: int) -> _Agent:
        if index not in self._created:
            self._being_created.add(index)
            try:
                self._created[index] = self._create(self, index)
            finally:
                self._being_created.discard(index)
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
            mesa.Model.deregister_agent(self, agent)
            mesa.Model.register_agent(self, agent)
            agent.unique_id = index
        return self._agent(index)

    def _guarded_step(self, *arguments: object, **keywords: object) -> None:
        """After an exception Mesa's clock is a step ahead, and in 3.5 it never ticks again."""
        day, generators = self.day, self._generators()
        try:
            self._unguarded_step(*arguments, **keywords)
        except BaseException:
            self._set_clock(self.day)
            if self.day == day:
                self._set_generators(generators)
            raise

    def _generators(self) -> Generators:
        return self.random.getstate(), self.rng.bit_generator.state

    def _set_generators(self, states: Generators) -> None:
        """In place where possible, since agent sets and users' agents keep the generators."""
        self.random.setstate(states[0])
        kind = states[1]["bit_generator"]
        if kind != self.rng.bit_generator.state["bit_generator"]:
            kinds: dict[str, Any] = {
                each.__name__: each for each in np.random.BitGenerator.__subclasses__()
            }
            self.rng = np.random.Generator(kinds[kind]())
        self.rng.bit_generator.state = states[1]

    def _reseed(self, seed: int) -> None:
        self.random.seed(seed)
        self._set_generators((self.random.getstate(), np.random.PCG64(seed).state))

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
