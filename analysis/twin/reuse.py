"""What a fit would otherwise work out again for each of its thousands of twins."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from ...abm.disease.course import Disease
from ...abm.settings.scenario import Scenario, inputs_of
from ...abm.society.society import disease_of
from ...base.kernels import Floats
from .saturation import Usual, layer_factors, measure_usual

_Answer = TypeVar("_Answer")

_KEPT = 256  # a few for each US state
_answers: dict[Hashable, Any] = {}


def course_of(scenario: Scenario) -> Disease:
    strength = {"r0", "transmission", "initial_infected", "initial_counts", "initial_immune"}
    keys = scenario.disease.model_dump_json(exclude=strength)
    question = (
        keys,
        scenario.population.counties,
        _files(scenario),
        len(inputs_of(scenario).counties),
    )
    return _once(question, lambda: disease_of(scenario))


def usual_contacts(scenario: Scenario) -> Usual:
    idle = {"counts", *(() if inputs_of(scenario).graphs else ("scale",))}
    keys = scenario.model_dump_json(include={"population", "layers"}, exclude={"population": idle})
    return _once((keys, _files(scenario)), lambda: measure_usual(scenario))


def saturation_tables(usual: Usual, disease: Disease, age_shares: Floats) -> Floats:
    question = disease, usual.households.tobytes(), age_shares.tobytes()
    return _once(question, lambda: layer_factors(usual, disease, age_shares))


def remembered(
    scenario: Scenario, name: str, sections: set[str], work_out: Callable[[], _Answer]
) -> _Answer:
    """Something that follows from these sections of a scenario, and from its files."""
    return _once((name, scenario.model_dump_json(include=sections), _files(scenario)), work_out)


def _files(scenario: Scenario) -> Hashable:
    return scenario.reading.model_dump_json(), *inputs_of(scenario).versions.items()


def _once(question: Hashable, work_out: Callable[[], _Answer]) -> _Answer:
    """The answers that were used longest ago are dropped."""
    _answers[question] = answer = _answers.pop(question) if question in _answers else work_out()
    if len(_answers) > _KEPT:
        del _answers[next(iter(_answers))]
    return answer
