"""Which corrections since an earlier release can change a scenario's results."""

from collections import Counter
from collections.abc import Sequence

from ..settings.interventions import days_of, is_off
from ..settings.scenario import Scenario

_OF_SEVERAL = {
    "test_and_trace": "tracing programmes share their cases and quarantines",
    "masks": "each person wears the best mask that any table gives them",
    "vaccinate": "vaccination tables act as one campaign",
}


def corrections_since(release: str, scenario: Scenario, own_code: Sequence[str]) -> str:
    """A sentence, or nothing if the results stand."""
    applies: dict[str, object] = {}
    if release == "0.1.0":
        applies |= _made_in_0_2_0(scenario, own_code)
    if release in ("0.1.0", "0.2.0"):
        applies |= _made_in_0_3_0(scenario, own_code)
    found = [text for text, holds in applies.items() if holds]
    return f"Since then these were corrected: {'; '.join(found)}." if found else ""


def _made_in_0_3_0(scenario: Scenario, own_code: Sequence[str]) -> dict[str, object]:
    disease = scenario.disease
    escaping = sum(each.escape > 0 for each in disease.strains)
    # To meet an escaping strain as if it were new, someone must have had another since.
    can_have_another = escaping > 1 or disease.reinfection or own_code
    return {
        "people remember every strain that they have had, and not only the last": (
            escaping and can_have_another and disease.reinfection < 1
        ),
        "the uptake of a later dose is a share of those who had the one before": any(
            each.kind == "vaccinate" and each.dose > 1 and each.uptake < 1 and not is_off(each)
            for each in scenario.interventions
        ),
    }


def _made_in_0_2_0(scenario: Scenario, own_code: Sequence[str]) -> dict[str, object]:
    tables, behavior, disease = scenario.interventions, scenario.behavior, scenario.disease
    kinds = Counter[str](table.kind for table in tables)
    campaigns = [table for table in tables if table.kind == "vaccinate"]
    is_aware, has_graph = behavior.awareness != "none", scenario.population.graph is not None
    some_isolate = kinds["test_and_trace"] or (disease.model == "covid" and disease.isolating)
    return {
        **{text: kinds[kind] > 1 for kind, text in _OF_SEVERAL.items()},
        "a trigger stays on from one table to the next": (
            any(each.trigger and each.end is not None for each in tables)
            and any(each.trigger and each.start is not None for each in tables)
            and len(tables) > 1
        ),
        "a campaign gives its doses from before day 0, and keeps its fractions of a dose": any(
            each.trigger or days_of(each, scenario.start).start < 0 for each in campaigns
        ),
        "imported cases respect vaccines and susceptibility": (
            kinds["import_cases"]
            and (campaigns or min(disease.susceptibility) < (max(disease.susceptibility) or 1))
        ),
        "the activity rule allows for one's own vaccine": (
            campaigns and behavior.rule == "activity" and is_aware
        ),
        "closures are charged to those who lose the contacts, and lower the believed risk": (
            not has_graph
            and any(each.kind == "close_layer" and each.layer != "family" for each in tables)
        ),
        "under global awareness, people know the share of all cases who isolate": (
            behavior.awareness == "global"
            and some_isolate
            and not has_graph
            and (behavior.rule == "mdp" or scenario.trace.agents)
        ),
        "closures, quarantines and choices made by your own classes may act differently": own_code,
    }
