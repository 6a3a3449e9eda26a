"""The parts of a model that a user has written in Python."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..base.errors import InputError
from .behavior.rule import Rule
from .interventions.policy import Intervention

if TYPE_CHECKING:
    from .person import Person

Measure = Callable[[Any], float]  # of an EpidemicModel


@dataclass(frozen=True)
class OwnCode:
    people: "type[Person] | None" = None  # None for Person itself, which would import Mesa
    rule: Rule | None = None
    interventions: tuple[Intervention, ...] = ()
    measures: Mapping[str, Measure] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.people is not None:
            object.__setattr__(self, "people", _own_people(self.people))
        if not (self.rule is None or isinstance(self.rule, Rule)):
            raise InputError(f"rule must be an instance of a subclass of Rule, not {self.rule!r}.")
        for each in self.interventions:
            if not isinstance(each, Intervention):
                raise InputError(
                    f"interventions must be instances of subclasses of Intervention, not {each!r}. "
                    "The built-in kinds go in the scenario."
                )

    @property
    def person_class(self) -> "type[Person]":
        from .person import Person

        return self.people or Person

    @property
    def names(self) -> list[str]:
        """Of the classes. Stored files hold these, since they cannot hold the code.

        Measures only read the model, so a run can be replayed or branched without them.
        """
        people = [self.people] if self.people else []
        parts = (part for part in (self.rule, *self.interventions) if part is not None)
        return [kind.__name__ for kind in (*people, *map(type, parts))]


def _own_people(people: object) -> "type[Person] | None":
    from .person import Person

    if not (isinstance(people, type) and issubclass(people, Person)):
        raise InputError(f"person_class must be a subclass of Person, not {people!r}.")
    if people.utility is not Person.utility and people.step is Person.step:
        raise InputError(
            f"{people.__name__} overrides utility, which the built-in decision does not call. "
            "Override step as well, and choose there."
        )
    return None if people is Person else people
