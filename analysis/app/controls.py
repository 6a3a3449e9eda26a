"""The controls that suit a scenario, and the keys that they change."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, get_args

from ...abm.checks.idle_keys import why_measure_is_idle
from ...abm.settings.behavior import BehaviorParameters
from ...abm.settings.scenario import Scenario, inputs_of

Values = Mapping[str, Any]  # by control

_AWARENESS = get_args(BehaviorParameters.model_fields["awareness"].annotation)
_OF_THE_ORDER = ("max_contacts", "order_start", "order_days")


@dataclass(frozen=True)
class Controls:
    """Where they start, they leave the scenario exactly as it is."""

    scenario: Scenario

    @property
    def why_no_order(self) -> str | None:
        return why_measure_is_idle(self.scenario, "limit_contacts")

    def first_values(self) -> dict[str, Any]:
        scenario, r0 = self.scenario, self.scenario.disease.r0
        values = {
            "awareness": scenario.behavior.awareness,
            "strength": 1.0 if r0 is None else round(r0, 1),
            "fear": 1.0,
        }
        start = min(30, scenario.days // 4)
        order = {"order": False, "max_contacts": 3, "order_start": start}
        order["order_days"] = min(45, scenario.days - start)
        return values | ({} if self.why_no_order else order)

    def inputs(self, values: Values) -> dict[str, dict[str, Any]]:
        """As Mesa's `model_params`, but for the values."""
        scenario, r0 = self.scenario, self.scenario.disease.r0
        strength, fear = self._strength(values), f"Fear: {values['fear']:g} times the scenario's"
        inputs: dict[str, dict[str, Any]] = {
            "awareness": {"type": "Select", "label": "Awareness", "values": list(_AWARENESS)},
            "strength": _slider(f"Transmission per contact: {strength:g}", 0, 3, 0.05)
            if r0 is None
            else _slider(f"R0: {strength:g}", 0, max(8, round(r0, 1)), 0.1),
            "fear": _slider(fear, 0, 4, 0.25),
        }
        if "order" in values:
            inputs["order"] = {"type": "Checkbox", "label": "An order that limits contacts"}
        if values.get("order"):
            cap, start, days = (values[name] for name in _OF_THE_ORDER)
            most = inputs_of(scenario).counties.contact_range.max()
            inputs |= {
                "max_contacts": _slider(f"Contacts a day: at most {cap}", 0, int(most), 1),
                "order_start": _slider(f"From day {start}", 0, scenario.days - 1, 1),
                "order_days": _slider(f"For {days} days", 1, scenario.days, 1),
            }
        return inputs

    def overrides(self, values: Values) -> dict[str, Any]:
        behavior, keys = self.scenario.behavior, dict[str, Any]()
        if values["awareness"] != behavior.awareness:
            keys["behavior.awareness"] = values["awareness"]
        if self._rule(values) != behavior.rule:
            keys["behavior.rule"] = self._rule(values)
        if values["strength"] != self.first_values()["strength"]:
            name = "transmission" if self.scenario.disease.r0 is None else "r0"
            keys[f"disease.{name}"] = self._strength(values)
        if (fear := values["fear"]) != 1 and self._rule(values) == "activity":
            keys["behavior.alpha"] = fear * behavior.alpha
        elif fear != 1:
            for name in ("illness_cost", "death_cost"):
                keys[f"behavior.{name}"] = [fear * each for each in getattr(behavior, name)]
        if values.get("order"):
            cap, start, days = (values[name] for name in _OF_THE_ORDER)
            table = {"kind": "limit_contacts", "max_contacts": cap, "start": start}
            keys[f"interventions.{self._name_of_order()}"] = table | {"duration": days}
        return keys

    def label(self, values: Values) -> str:
        name = "transmission" if self.scenario.disease.r0 is None else "R0"
        parts = [f"awareness {values['awareness']}", f"{name} {self._strength(values):g}"]
        if values["fear"] != 1:
            parts.append(f"fear times {values['fear']:g}")
        if self._rule(values) == "activity":
            parts.append("the activity rule")
        if values.get("order"):
            cap, start, days = (values[name] for name in _OF_THE_ORDER)
            parts.append(f"at most {cap} contacts on days {start} to {start + days - 1}")
        return ", ".join(parts)

    def notes(self, values: Values) -> list[str]:
        notes = []
        if self.why_no_order:
            notes.append(f"An order is not offered, since it has no effect {self.why_no_order}.")
        if values["fear"] != 1 and values["awareness"] == "none":
            notes.append("Fear changes no choice while people know of no risk (awareness none).")
        if self._rule(values) != self.scenario.behavior.rule:
            notes.append("In a graph nobody chooses contacts, so people follow the activity rule.")
        return notes

    def _rule(self, values: Values) -> str:
        is_graph = self.scenario.population.graph is not None
        is_aware = values["awareness"] != "none"
        return "activity" if is_graph and is_aware else self.scenario.behavior.rule

    def _strength(self, values: Values) -> float:
        """A slider rounds, so while it stays a fitted value keeps its digits."""
        disease, value = self.scenario.disease, values["strength"]
        given = disease.r0 if disease.r0 is not None else disease.transmission or 0.0
        if value == self.first_values()["strength"]:
            return given
        return float(value if disease.r0 is not None else f"{min(value * given, 1):.6g}")

    def _name_of_order(self) -> str:
        name, taken = "order", {each.name for each in self.scenario.interventions}
        while name in taken:
            name = f"further {name}"
        return name


def _slider(label: str, low: float, high: float, step: float) -> dict[str, Any]:
    kind = "SliderInt" if step == 1 else "SliderFloat"
    return {"type": kind, "label": label, "min": low, "max": high, "step": step}
