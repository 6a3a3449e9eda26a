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
    from .abm.decide import Decision, decide
    from .abm.model import EpidemicModel
    from .abm.person import Person
    from .abm.policy import Intervention, Policy
    from .abm.rules.rule import Behavior, Rule, Situation
    from .abm.scenario import Scenario
    from .analysis.calibration.fitting import calibrate
    from .analysis.calibration.outcome import Calibration, load_calibration
    from .analysis.studies import compare, resume, run
    from .layers.errors import InputError
    from .scenarios.checkpoints import load_checkpoint
    from .scenarios.ensemble import RunError
    from .scenarios.loading import load_scenario
    from .scenarios.results import Results, load_results

    __version__: str

__all__ = [
    "Behavior",
    "Calibration",
    "Decision",
    "EpidemicModel",
    "InputError",
    "Intervention",
    "Person",
    "Policy",
    "Results",
    "Rule",
    "RunError",
    "Scenario",
    "Situation",
    "calibrate",
    "compare",
    "decide",
    "load_calibration",
    "load_checkpoint",
    "load_results",
    "load_scenario",
    "resume",
    "run",
]

_HOMES = {
    "Behavior": ".abm.rules.rule",
    "Calibration": ".analysis.calibration.outcome",
    "Decision": ".abm.decide",
    "EpidemicModel": ".abm.model",
    "InputError": ".layers.errors",
    "Intervention": ".abm.policy",
    "Person": ".abm.person",
    "Policy": ".abm.policy",
    "Results": ".scenarios.results",
    "Rule": ".abm.rules.rule",
    "RunError": ".scenarios.ensemble",
    "Scenario": ".abm.scenario",
    "Situation": ".abm.rules.rule",
    "calibrate": ".analysis.calibration.fitting",
    "compare": ".analysis.studies",
    "decide": ".abm.decide",
    "load_calibration": ".analysis.calibration.outcome",
    "load_checkpoint": ".scenarios.checkpoints",
    "load_results": ".scenarios.results",
    "load_scenario": ".scenarios.loading",
    "resume": ".analysis.studies",
    "run": ".analysis.studies",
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
