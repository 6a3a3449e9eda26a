"""The keys and measures that have no effect under a scenario's other settings, and why."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import BaseModel

from ...base.errors import notify
from ...layers.network import FAMILY, GRAPH, INTERCOUNTY, LAYERS, WORK
from ..disease.states import EXPOSED, HOSPITALIZED, INFECTIOUS, RECOVERED
from ..settings.scenario import Scenario, inputs_of

_Idle = Iterator[tuple[str, str]]  # keys, separated by spaces, and the end of a sentence

_OWN_IN_EVERY_COUNTY = "since population.counties gives every county its own"
_IN_A_GRAPH = "on a graph, which is the whole population"


def why_idle(scenario: Scenario, key: str) -> str | None:
    """For a key, or for the table that holds it."""
    return _reason(idle_keys(scenario), key)


def idle_keys(scenario: Scenario) -> dict[str, str]:
    idle: dict[str, str] = {}
    for group in (_population, _disease, _behavior, _interventions):
        for keys, reason in group(scenario):
            idle = dict.fromkeys(keys.split(), reason) | idle
    return idle


def notes_on_idle_keys(scenario: Scenario) -> Iterator[str]:
    """For those that differ from their defaults."""
    idle, by_reason = idle_keys(scenario), dict[str, list[str]]()
    for key in _changed(scenario):
        if not key.startswith("interventions.") or key in idle:
            by_reason.setdefault(_reason(idle, key) or "", []).append(key)
    for reason, keys in by_reason.items():
        if reason:
            yield f"{', '.join(keys)} {'has' if len(keys) == 1 else 'have'} no effect {reason}."


def note_keys_of_replaced_rule(scenario: Scenario) -> None:
    replaced = ["rule", "horizon", "discount", "concern"]
    if scenario.behavior.utility == "curves":
        replaced.append("alpha")
    for key in _changed(scenario.behavior):
        if key in replaced:
            notify(f"behavior.{key} has no effect under a rule of your own.")


def why_measure_is_idle(scenario: Scenario, kind: str, layer: str = "") -> str | None:
    layers = layers_of(scenario)
    behavior = scenario.behavior
    if kind == "warn" and behavior.information == "true":
        return 'unless behavior.information = "reported"'
    if kind == "warn" and behavior.awareness in ("none", "local"):
        return f'on choices under behavior.awareness = "{behavior.awareness}"'
    if kind == "close_layer" and layer not in layers:
        return _without(layer)
    if kind in ("limit_contacts", "change_payoff", "restrict_travel") and GRAPH in layers:
        return "on a graph, whose edges all meet every day"
    if kind in ("limit_contacts", "change_payoff") and not {WORK, INTERCOUNTY} & layers:
        return "on the epidemic " + _without("work or intercounty")
    if kind == "restrict_travel" and INTERCOUNTY not in layers and not has_commuters(scenario):
        return _without(INTERCOUNTY)
    if kind == "restrict_travel" and len(inputs_of(scenario).counties) == 1:
        return "while there is only one county"
    return None


def layers_of(scenario: Scenario) -> set[str]:
    enabled = {name for name, layer in scenario.layers if layer.enabled}
    return enabled if scenario.population.graph is None else {GRAPH}


def has_commuters(scenario: Scenario) -> bool:
    inputs = inputs_of(scenario)
    has_workplaces = WORK in layers_of(scenario) and WORK not in inputs.graphs
    return scenario.layers.work.commuting and has_workplaces and len(inputs.counties) > 1


def _reason(idle: dict[str, str], key: str) -> str | None:
    while key and key not in idle:
        key = key.rpartition(".")[0]
    return idle.get(key)


def _without(layer: str) -> str:
    return f"while the scenario has no {layer} layer"


def _changed(section: BaseModel, prefix: str = "") -> Iterator[str]:
    for name, field in type(section).model_fields.items():
        value: Any = getattr(section, name)
        if isinstance(field.default, BaseModel):
            yield from _changed(value, f"{prefix}{name}.")
        elif name in ("interventions", "strains"):
            for number, table in enumerate(value):
                yield from _changed(table, f"{prefix}{name}.{number}.")
        elif value != field.default:
            yield prefix + name


def _population(scenario: Scenario) -> _Idle:
    inputs, layers = inputs_of(scenario), layers_of(scenario)
    if GRAPH in layers:
        keys = type(scenario.population).model_fields.keys() - {"graph", "counts", "weighted"}
        yield " ".join(f"population.{key}" for key in keys), _IN_A_GRAPH
        yield "layers behavior.avoidance behavior.illness_cost behavior.optimum_factor", _IN_A_GRAPH
    yield " ".join(inputs.replaced), _OWN_IN_EVERY_COUNTY
    if inputs.people and inputs.people.optimal is not None:
        yield "population.contact_shares", "since population.people gives the optima"
    if inputs.people and inputs.people.curvature is not None:
        yield "population.high_curvature", "since population.people gives the curvatures"
    for name, layer in scenario.layers:
        if not layer.enabled:
            keys = type(layer).model_fields.keys() - {"enabled"}
            yield " ".join(f"layers.{name}.{key}" for key in keys), _without(name)
    if INTERCOUNTY not in layers and not has_commuters(scenario):
        yield "population.mobility", _without(INTERCOUNTY)
    if WORK in inputs.graphs:
        yield "layers.work.workplace_size layers.work.circle", "beside layers.work.graph"
        yield "layers.work.commuting", "beside layers.work.graph"
    if len(inputs.counties) == 1:
        yield "layers.work.commuting", "while there is only one county"


def _disease(scenario: Scenario) -> _Idle:
    disease, stays = scenario.disease, inputs_of(scenario).stays
    covid = "diagnosed isolating hospitalized fatal"
    covid += " infectiousness.diagnosed infectiousness.undiagnosed"
    covid += " beds pool_beds fatal_without_bed"
    for number in range(len(disease.strains)):
        covid += f" strains.{number}.severity strains.{number}.escape_severe"
    idle = {
        "seir": covid,
        "sir": f"{covid} latent_days",
        "covid": "latent_days infectious_days infectiousness.infectious",
    }
    for key in idle[disease.model].split():
        yield f"disease.{key}", f"in the {disease.model} model"
    if disease.beds is None:
        yield "disease.pool_beds disease.fatal_without_bed", "without disease.beds"
    elif disease.beds != "counties":
        beds = inputs_of(scenario).counties.beds
        if beds is not None and not np.isnan(beds).any():
            yield "disease.beds", _OWN_IN_EVERY_COUNTY
    if disease.model == "sir":
        yield "behavior.optimum_factor.exposed", "in the sir model"
    for key, states in {
        "latent_days": {EXPOSED},
        "infectious_days": {INFECTIOUS},
        "immunity_days": {RECOVERED},
        "diagnosed": {EXPOSED, INFECTIOUS},
        "hospitalized": {EXPOSED, INFECTIOUS, HOSPITALIZED},
        "fatal": {HOSPITALIZED},
    }.items():
        if states <= stays.keys():
            yield f"disease.{key}", "since disease.transitions replaces it"


def _behavior(scenario: Scenario) -> _Idle:
    behavior, layers = scenario.behavior, layers_of(scenario)
    awareness = f'under behavior.awareness = "{behavior.awareness}"'
    news = "behavior.case_weight behavior.alarm_days behavior.calm_days behavior.initial_alarm"
    if behavior.information == "true":
        yield news, 'unless behavior.information = "reported"'
    if behavior.awareness in ("none", "local"):
        yield f"behavior.information {news}", f"on choices {awareness}"
    if scenario.disease.model != "covid":
        fear = "behavior.death_cost behavior.concern behavior.case_weight"
        yield fear, f"in the {scenario.disease.model} model, where nobody dies"
    if not any(behavior.death_cost):
        yield "behavior.concern", "without a behavior.death_cost"
    alpha = "behavior.alpha" if behavior.utility == "curves" else ""  # or else it counts as a loss
    if behavior.awareness == "none":
        yield f"behavior.delay {alpha} behavior.horizon behavior.discount", awareness
        yield "behavior.concern behavior.caution_spread", awareness
    if behavior.awareness != "mixed":
        yield "behavior.local_weight", awareness
    if behavior.awareness in ("local", "mixed") and not {FAMILY, WORK, GRAPH} & layers:
        yield "behavior.awareness", "through acquaintances " + _without("family or work")
    rule = f'under behavior.rule = "{behavior.rule}"'
    yield alpha if behavior.rule == "mdp" else "behavior.horizon", rule
    if behavior.rule == behavior.utility == "activity":
        yield "behavior.illness_cost", 'under behavior.utility = "activity"'
    if behavior.rule == "activity":
        yield "behavior.illness_cost behavior.death_cost behavior.concern", f"on choices {rule}"
    if WORK not in layers:
        yield "behavior.avoidance", _without(WORK)


def _interventions(scenario: Scenario) -> _Idle:
    layers = layers_of(scenario)
    for number, table in enumerate(scenario.interventions):
        key = f"interventions.{number}"
        if reason := why_measure_is_idle(scenario, table.kind, getattr(table, "layer", "")):
            yield key, reason
        if table.kind == "vaccinate" and scenario.disease.model != "covid":
            yield f"{key}.against_severe", f"in the {scenario.disease.model} model"
        if table.kind == "vaccinate" and table.dose == 1:
            yield f"{key}.interval_days", "on a first dose"
        if table.kind == "vaccinate" and not any(table.initial):
            yield f"{key}.initial_days", "without initial"
        if table.kind == "scale_transmission" and not table.amplitude:
            yield f"{key}.peak {key}.period", "without an amplitude"
        for layer in LAYERS if table.kind == "test_and_trace" else ():
            if layer not in layers:
                yield f"{key}.tracing.{layer}", _without(layer)
