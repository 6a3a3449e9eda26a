"""An agent-based epidemic simulator in which people decide for themselves.

    import epichoice as ec

    results = ec.run(ec.load_scenario("maryland", {"population.scale": 0.01}))
    results.daily

The names here are the public interface, and the subpackages are private. Each name is imported on
first use, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .abm.behavior.rule import Behavior, Rule, Situation
    from .abm.behavior.single_decision import Decision, decide
    from .abm.interventions.policy import Intervention, Policy
    from .abm.model import EpidemicModel
    from .abm.person import Person
    from .abm.settings.scenario import Scenario
    from .analysis.studies.calibration.study import Calibration, calibrate, load_calibration
    from .analysis.studies.forecasts.study import Forecast, forecast, load_forecast
    from .analysis.studies.kinds import resume
    from .analysis.studies.optimization.study import Optimization, load_optimization, optimize
    from .analysis.studies.runs import Results, compare, load_results, run
    from .analysis.studies.sensitivity.study import Sensitivity, load_sensitivity, sensitivity
    from .base.errors import InputError
    from .scenarios.loading import load_scenario
    from .scenarios.running.branching import load_checkpoint
    from .scenarios.running.ensemble import RunError

    __version__: str

__all__ = [
    "Behavior",
    "Calibration",
    "Decision",
    "EpidemicModel",
    "Forecast",
    "InputError",
    "Intervention",
    "Optimization",
    "Person",
    "Policy",
    "Results",
    "Rule",
    "RunError",
    "Scenario",
    "Sensitivity",
    "Situation",
    "calibrate",
    "compare",
    "decide",
    "forecast",
    "load_calibration",
    "load_checkpoint",
    "load_forecast",
    "load_optimization",
    "load_results",
    "load_scenario",
    "load_sensitivity",
    "optimize",
    "resume",
    "run",
    "sensitivity",
]

_HOMES = {
    "Behavior": ".abm.behavior.rule",
    "Calibration": ".analysis.studies.calibration.study",
    "Decision": ".abm.behavior.single_decision",
    "EpidemicModel": ".abm.model",
    "Forecast": ".analysis.studies.forecasts.study",
    "InputError": ".base.errors",
    "Intervention": ".abm.interventions.policy",
    "Optimization": ".analysis.studies.optimization.study",
    "Person": ".abm.person",
    "Policy": ".abm.interventions.policy",
    "Results": ".analysis.studies.runs",
    "Rule": ".abm.behavior.rule",
    "RunError": ".scenarios.running.ensemble",
    "Scenario": ".abm.settings.scenario",
    "Sensitivity": ".analysis.studies.sensitivity.study",
    "Situation": ".abm.behavior.rule",
    "calibrate": ".analysis.studies.calibration.study",
    "compare": ".analysis.studies.runs",
    "decide": ".abm.behavior.single_decision",
    "forecast": ".analysis.studies.forecasts.study",
    "load_calibration": ".analysis.studies.calibration.study",
    "load_checkpoint": ".scenarios.running.branching",
    "load_forecast": ".analysis.studies.forecasts.study",
    "load_optimization": ".analysis.studies.optimization.study",
    "load_results": ".analysis.studies.runs",
    "load_scenario": ".scenarios.loading",
    "load_sensitivity": ".analysis.studies.sensitivity.study",
    "optimize": ".analysis.studies.optimization.study",
    "resume": ".analysis.studies.kinds",
    "run": ".analysis.studies.runs",
    "sensitivity": ".analysis.studies.sensitivity.study",
}

if not TYPE_CHECKING:  # type checkers would otherwise accept any name

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return importlib.import_module("importlib.metadata").version(__name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
