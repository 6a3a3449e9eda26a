"""One person on the day just simulated: whom they know and met, and why they chose as they did."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...abm.disease.states import NO_CURVE
from ...abm.model import EpidemicModel, own_code_of, scheduler_of
from ...layers.counties import AGE_GROUPS
from ...layers.network import FAMILY, GRAPH, INTERCOUNTY, LAYERS, WORK
from ..charts import palette, persons
from ..charts.drawing import INFECTIOUS, Chart, Spec, colours, tip, title
from ..charts.marks import mark, only
from ..questions.circumstances import Occasion, circumstances, surroundings
from ..questions.people import explanation_of

_TIES = {FAMILY: "family", WORK: "colleagues", INTERCOUNTY: "strangers", GRAPH: "neighbours"}
_MOST_DRAWN = 60


@dataclass(frozen=True, eq=False)
class Portrait:
    heading: str
    sentences: list[str]
    circle: Spec
    decision: Spec | None  # only the mdp rule weighs one number of contacts against another


def portrait(model: EpidemicModel, person: int) -> Portrait:
    """It reads only the finished day, so the model may be stepped meanwhile."""
    day, own = scheduler_of(model).yesterday, own_code_of(model)
    assert day
    at = Occasion(person, day, tuple(type(each).__name__ for each in own.interventions))
    society, decision = at.today.society, None
    if society.disease.curve_of[at.state] == NO_CURVE:
        sentences = [f"They were {society.disease.names[at.state]}, and chose nothing."]
    elif own.rule or society.scenario.behavior.rule != "mdp":
        sentences = [*_by_another_rule(at, own.rule), *surroundings(at)]
    elif at.is_in_graph:
        sentences = circumstances(at)
    else:
        explanation = explanation_of(at)
        sentences = explanation.attrs.pop("circumstances")
        decision = persons.decision.spec(explanation) | {"height": 230}
    sentences += _transmissions(at)
    ties = list(_ties(at))
    if len(ties) > _MOST_DRAWN:
        sentences.append(f"The picture shows {_MOST_DRAWN} of their {len(ties):,} ties.")
    return Portrait(_heading(at), sentences, _circle.spec(at, ties[:_MOST_DRAWN]), decision)


def someone_typical(model: EpidemicModel) -> int:
    """The first adult with a family, who has more to show than most."""
    society = scheduler_of(model).society
    suits = (society.people.age_group == 1) & (society.network.fixed_contacts() > 1)
    return int(np.argmax(suits))


def _heading(at: Occasion) -> str:
    society, people = at.today.society, at.today.society.people
    parts = [f"Person {at.person}"]
    if society.inputs.labels is not None:
        parts.append(f"known as {society.inputs.labels.item(at.person)}")
    parts.append(f"aged {AGE_GROUPS[people.age_group[at.person]]}")
    if not at.is_in_graph:
        parts.append(f"of {people.counties.names[at.county]}")
    return ", ".join(parts)


def _by_another_rule(at: Occasion, own: object) -> Iterator[str]:
    society, conduct = at.today.society, at.day.conduct
    rule = f"your own {type(own).__name__}" if own else "the activity rule"
    yield f"They were {society.disease.names[at.state]}, and followed {rule}."
    if at.is_isolated:
        yield "They were in isolation."
    elif not at.is_in_graph:
        yield f"Their contacts beyond the family were set to {conduct.choice[at.person]}."
    if conduct.activity is not None:
        yield (
            f"Their activity, a factor on the risk of each contact, was "
            f"{conduct.activity[at.person]:.3g}. With no risk it is 1."
        )
    if not own:
        behavior = society.scenario.behavior
        yield (
            "The rule lowers it with the infectious contacts that they expect (awareness "
            f"{behavior.awareness}), and with the cost of an infection (alpha {behavior.alpha:g})."
        )


def _transmissions(at: Occasion) -> Iterator[str]:
    agent, infector, layer = at.day.infections
    for row in np.flatnonzero(agent == at.person):
        if infector[row] < 0:
            yield "They were infected that day, from outside."
        else:
            tie = _TIES[LAYERS[layer[row]]]
            yield f"They were infected that day by person {infector[row]}, among their {tie}."
    if len(infected := agent[infector == at.person]):
        yield f"That day they infected {', '.join(f'person {each}' for each in infected)}."


def _ties(at: Occasion) -> Iterator[tuple[int, str, bool]]:
    """The other person, the layer, and whether they met."""
    network, person = at.today.society.network, np.array([at.person])
    lasting = network.fixed | ({WORK: network.work.circles} if network.work else {})
    for name, contacts in at.day.network.layers.items():
        met = contacts.of(person)[1].tolist()
        known = lasting[name].of(person)[1].tolist() if name in lasting else met
        for other in sorted(known, key=lambda other: other not in met):
            yield other, name, other in met


@Chart
def _circle(at: Occasion, ties: list[tuple[int, str, bool]]) -> Spec:
    society, state = at.today.society, at.today.health.state

    def node(person: int, x: float, y: float, **more: Any) -> dict[str, Any]:
        name = society.disease.names[state[person]]
        shown = "infectious" if name in INFECTIOUS else name
        return {"person": person, "x": x, "y": y, "state": shown, "health": name, **more}

    rows = [node(at.person, 0, 0, size=600, tie=None, met=None)]
    for place, (other, layer, met) in enumerate(ties):
        angle = 2 * math.pi * place / len(ties)
        about = {"tie": _TIES[layer], "met": "met" if met else "not met"}
        size = min(260, 7000 // len(ties))
        rows.append(node(other, math.sin(angle), math.cos(angle), size=size, **about))
    position: Spec = {
        name: {
            "field": name,
            "type": "quantitative",
            "axis": None,
            "scale": {"domain": [-1.2, 1.2]},
        }
        for name in "xy"
    }
    layers = {_TIES[name]: palette.LAYERS[name] for name in at.day.network.layers}
    named = {"infectious" if name in INFECTIOUS else name for name in society.disease.states}
    states = {name: colour for name, colour in palette.STATES.items() if name in named}
    dashes = {"domain": ["met", "not met"], "range": [[1, 0], [2, 4]]}
    edges = position | {
        "x2": {"datum": 0},
        "y2": {"datum": 0},
        "stroke": colours("tie", layers),
        "strokeDash": {"field": "met", "scale": dashes, "legend": None},
    }
    nodes = position | {
        "size": {"field": "size", "type": "quantitative", "scale": None},
        "fill": colours("state", states) | {"legend": {"columns": 3}},
        "tooltip": [tip("person", "Person"), tip("health", "Health")],
    }
    return {
        "title": title("Whom they know and met", "Dotted: not met that day. Click on anyone."),
        "height": 210,
        "data": {"values": rows},
        "layer": [
            only("datum.tie", mark("rule", edges, strokeWidth=2.5)),
            mark("circle", nodes, opacity=1, cursor="pointer"),
        ],
    }
