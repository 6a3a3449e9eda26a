"""What the mean-field twin cannot represent. No twin is built without this check."""

from collections.abc import Iterator

import pandas as pd

from ...abm.checks.idle_keys import has_commuters, layers_of
from ...abm.disease.beds import real_beds
from ...abm.settings.interventions import is_off
from ...abm.settings.scenario import Scenario, inputs_of
from ...base.errors import InputError
from .classes import mask_shares
from .pooling import why_not_pooled
from .reuse import remembered
from .vaccines import PROTECTION, campaigns_in

# Listed, so that a new kind of intervention is refused until the twin knows it.
_REPRESENTED = {
    "limit_contacts",
    "change_payoff",
    "masks",
    "close_layer",
    "restrict_travel",
    "import_cases",
    "scale_transmission",
    "vaccinate",
    "warn",
}
_MOST_CLASSES, _MOST_MASK_SHARES = 100_000, 100


def why_no_twin(scenario: Scenario) -> str:
    try:
        require_represented(scenario)
    except InputError as error:
        return str(error)
    return ""


def require_represented(scenario: Scenario, pooled: bool = False) -> None:
    def refuse(setting: str, reason: str) -> InputError:
        return InputError(f"The mean-field twin cannot represent {setting}: {reason}.")

    behavior, people = scenario.behavior, inputs_of(scenario).people
    if scenario.population.graph is not None:
        raise refuse("population.graph", "the baseline for a graph is degree-mean-field")
    if behavior.rule != "mdp" and behavior.awareness != "none":
        raise refuse(
            f'behavior.rule = "{behavior.rule}"',
            "its baselines are mean-field and degree-mean-field",
        )
    if behavior.avoidance and scenario.layers.work.enabled:
        raise refuse("behavior.avoidance", "it acts on fixed circles. Its baseline is mixing")
    if has_commuters(scenario):
        raise refuse("layers.work.commuting", "its people work in their home county")
    for name, layer in scenario.layers:
        if name in layers_of(scenario) and getattr(layer, "weighted", False):
            raise refuse(f"layers.{name}.weighted", "all contacts of one of its layers are alike")
    if set(scenario.disease.infectiousness.by_age) != {1}:
        raise refuse("disease.infectiousness.by_age", "its cases of all ages transmit alike")
    for number, each in enumerate(scenario.interventions):
        if each.kind not in _REPRESENTED and not is_off(each):
            raise refuse(f"interventions.{number} ({each.kind})", "it acts on single people")
    for refusal in _about_single_people(scenario):
        raise refuse(*refusal)
    campaigns = campaigns_in(scenario)
    if len({tuple(getattr(each, key) for key in PROTECTION) for each in campaigns}) > 1:
        raise refuse("several vaccines", "its vaccinated are one group, with one protection")
    if pooled and (reason := why_not_pooled(scenario)):
        raise refuse("these counties as one area", reason)
    if people is not None and _classes_of_people(scenario) > _MOST_CLASSES:
        raise refuse(
            "population.people",
            f"it has over {_MOST_CLASSES:,} classes of county, optimum and curvature. Round them",
        )


def _classes_of_people(scenario: Scenario) -> int:
    def count() -> int:
        people = inputs_of(scenario).people
        assert people is not None
        traits = (people.county, people.optimal, people.curvature)
        table = pd.DataFrame(dict(enumerate(each for each in traits if each is not None)))
        return len(table.drop_duplicates())

    return remembered(scenario, "classes", {"population"}, count)


def _about_single_people(scenario: Scenario) -> Iterator[tuple[str, str]]:
    disease = scenario.disease
    if disease.strains:
        yield "disease.strains", "it follows one strain"
    if real_beds(scenario) is not None:
        yield "disease.beds", "it has a bed for everyone"
    for key in ("initial_agents", "initial_nodes"):
        if getattr(disease, key):
            yield f"disease.{key}", "it has no single people"
    for number, table in enumerate(scenario.interventions):
        for key, usual in (("compliance", 1), ("dose", 1), ("all_or_nothing", False)):
            if getattr(table, key, usual) != usual and not is_off(table):
                yield f"interventions.{number}.{key}", "it does not tell such people apart"
    if len(mask_shares(scenario)) > _MOST_MASK_SHARES:
        yield (
            f"masks with over {_MOST_MASK_SHARES} different shares",
            "each makes a class. Round them",
        )
