"""The interface of a behaviour rule."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...layers.counties import MOST_CONTACTS
from ...layers.errors import InputError
from ...layers.kernels import Floats, Ints, kernel
from ..awareness import Beliefs
from ..day_view import DayView, read_only
from ..policy import Policy
from ..states import NO_CURVE
from ..utility import Profiles


class Situation(DayView):
    """What people face on one morning, after the interventions."""

    def __init__(
        self, policy: Policy, profiles: Profiles, beliefs: Beliefs, memory: dict[str, Any]
    ) -> None:
        super().__init__(policy._society, policy._seed, policy.day, policy._health)
        self.memory = memory
        self._policy, self._profiles, self._beliefs = policy, profiles, beliefs

    @property
    def perceived_prevalence(self) -> Floats:
        """The share of contacts that each person believes infectious, by `behavior.awareness`."""
        county = self._society.people.county
        return read_only(self._beliefs.today(np.arange(len(county)), county))

    @property
    def usual(self) -> Ints:
        """What each person would choose in their state if there were no risk."""
        return self._look_up(self._profiles.peak).astype(np.int64)

    def _look_up(self, by_curve: Ints) -> Ints:
        """Each person's entry in a table by profile and curve."""
        state, curve_of = self._health.state, self._society.disease.curve_of
        table, choice = by_curve, np.empty(len(state), np.uint8)
        if len(curve_of) > by_curve.shape[1]:  # some states borrow a curve, or have none
            table = np.ascontiguousarray(by_curve[:, curve_of] * (curve_of != NO_CURVE))
        self._society.threads.split(
            _look_up, len(state), table, self._profiles.of_person, state, choice
        )
        return choice


@dataclass(frozen=True, eq=False)
class Behavior:
    """What everyone does today: arrays with an entry for each person, or one value for all."""

    choice: ArrayLike | None = None
    """Contacts to make beyond the family, in whole numbers. The default is `Situation.usual`."""
    activity: ArrayLike | None = None
    """From 0 to 1. A contact's chance of transmitting is multiplied by that of both its ends."""


class Rule(ABC):
    """Decides for everyone at once. Caps on contacts, isolation and hospital apply afterwards."""

    @abstractmethod
    def decide(self, situation: Situation) -> Behavior: ...


def checked(rule: Rule, situation: Situation) -> tuple[Ints, Floats | None]:
    """A rule's choices and activities, as the arrays that the layers take."""
    behavior, size = rule.decide(situation), len(situation._health.state)
    name = f"{type(rule).__name__}.decide"
    if not isinstance(behavior, Behavior):
        raise InputError(f"{name} must return a Behavior, not {type(behavior).__name__}.")

    def column(values: ArrayLike, field: str, dtype: type, most: int, allowed: str) -> Any:
        given = np.asarray(values)
        if given.shape not in ((), (size,)):
            raise InputError(f"{name}: {field} has the shape {given.shape} for {size} people.")
        in_range = given.dtype == np.uint8 == dtype or (given.min() >= 0 and given.max() <= most)
        if not in_range or (given.dtype != dtype and np.any(given.astype(dtype) != given)):
            raise InputError(f"{name}: every {field} must be {allowed} from 0 to {most}.")
        return np.broadcast_to(given, size).astype(dtype)

    if behavior.choice is None:
        choice = situation._look_up(situation._profiles.peak)
    else:
        choice = column(behavior.choice, "choice", np.uint8, MOST_CONTACTS, "a whole number")
    if behavior.activity is None:
        return choice, None
    return choice, column(behavior.activity, "activity", np.float64, 1, "a number")


@kernel
def _look_up(start: int, stop: int, table: Ints, profile: Ints, state: Ints, choice: Ints) -> None:
    entries, width = table.ravel(), table.shape[1]
    profile, state, choice = profile[start:stop], state[start:stop], choice[start:stop]
    for person in range(len(choice)):
        choice[person] = entries[np.uint64(profile[person] * width + state[person])]
