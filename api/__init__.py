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
    from .abm.scenario import Scenario
    from .layers.errors import InputError
    from .scenarios.loading import load_scenario
    from .scenarios.results import Results, load_results
    from .scenarios.running import run

    __version__: str

__all__ = [
    "Decision",
    "EpidemicModel",
    "InputError",
    "Person",
    "Results",
    "Scenario",
    "decide",
    "load_results",
    "load_scenario",
    "run",
]

_HOMES = {
    "Decision": ".abm.decide",
    "EpidemicModel": ".abm.model",
    "InputError": ".layers.errors",
    "Person": ".abm.person",
    "Results": ".scenarios.results",
    "Scenario": ".abm.scenario",
    "decide": ".abm.decide",
    "load_results": ".scenarios.results",
    "load_scenario": ".scenarios.loading",
    "run": ".scenarios.running",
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
