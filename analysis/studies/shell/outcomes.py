"""The outcomes that can be studied: those of a comparison, in its units."""

from collections.abc import Callable, Sequence

import pandas as pd

from ....abm.disease.beds import real_beds
from ....abm.settings.scenario import Scenario
from ....base.errors import InputError, suggestion
from ....scenarios.stored.counties import THIN_BELOW
from ...questions.comparison import COUNTS, OUTCOMES, outcomes

# Beside the outcomes: whether a run died out early, and the share of its infections still going on.
DIED_OUT, UNFINISHED = "died_out", "still_infected"
UNDER_WAY = 0.01  # from that share on, an epidemic has not ended

_SEVERE = ("admissions", "peak_beds", "deaths")
_ZERO_IF_ABSENT = ("death_loss", "real_turned_away", "real_found")
_NEEDS: dict[str, tuple[Callable[[Scenario], object], str]] = {
    "death_loss": (lambda each: any(each.behavior.death_cost), "a behavior.death_cost"),
    "real_turned_away": (lambda each: real_beds(each) is not None, "disease.beds"),
    "real_found": (
        lambda each: any(table.kind == "test_and_trace" for table in each.interventions),
        "an intervention test_and_trace",
    ),
}


def names_of(given: str | Sequence[str], option: str) -> list[str]:
    names = list(given) if isinstance(given, list | tuple) else [given]
    for name in names:
        if not (isinstance(name, str) and name in OUTCOMES):
            hint = suggestion(str(name), OUTCOMES)
            raise InputError(
                f"{option}: there is no outcome {name!r}.{hint} They are {', '.join(OUTCOMES)}."
            )
        if names.count(name) > 1:
            raise InputError(f"{option} names {name} twice.")
    if not names:
        raise InputError(f"{option} needs an outcome, such as attack_rate.")
    return [str(name) for name in names]


def require_measured(names: Sequence[str], scenarios: Sequence[Scenario], twin: bool) -> None:
    for name in names:
        is_utility = name.endswith("_loss") or name.startswith("utility")
        for each in scenarios:
            is_severe = name.removeprefix("real_") in _SEVERE or name == "death_loss"
            if is_severe and each.disease.model != "covid":
                raise InputError(f'The outcome {name} needs disease.model = "covid".')
            if is_utility and each.population.graph and each.behavior.utility == "curves":
                raise InputError(
                    f'On a graph, the outcome {name} needs behavior.utility = "activity".'
                )
            if is_utility and twin and each.behavior.utility != "curves":
                raise InputError(
                    f'On the twin, the outcome {name} needs behavior.utility = "curves".'
                )
        if name in _NEEDS and not any(map(_NEEDS[name][0], scenarios)):
            raise InputError(f"The outcome {name} needs {_NEEDS[name][1]}.")


def notes_on(names: Sequence[str], scenarios: Sequence[Scenario]) -> list[str]:
    diseases = [each.disease for each in scenarios]
    has_immune = any(any(each.initial_immune) or each.initial_counts for each in diseases)
    if has_immune and "attack_rate" in names and "attack_rate_in_run" not in names:
        return ["attack_rate counts those immune on day 0, and attack_rate_in_run leaves them out."]
    return []


def outcomes_of(summary: pd.DataFrame, needed: Sequence[str]) -> pd.DataFrame:
    table = outcomes(summary)
    for name in needed:
        if name in _ZERO_IF_ABSENT and name not in table:
            table[name] = 0.0
        if name not in table or table[name].isna().any():
            raise InputError(
                f"Some runs have no {name}, since nobody in them is of the kind that it counts."
            )
    unfinished = (summary.still_infected / summary.infections).fillna(0)
    return table.assign(**{DIED_OUT: summary.died_out.astype(float), UNFINISHED: unfinished})


def thin_counts(table: pd.DataFrame, names: Sequence[str], people: int) -> list[str]:
    """Remarks on the outcomes that rest on a handful of simulated people."""
    counted = dict.fromkeys(name.removeprefix("real_") for name in names)
    means = {name: table[name].mean() * people / 100_000 for name in counted if name in COUNTS}
    return [
        f"Only {mean:.2g} simulated people a run lie behind {name}, so chance rules it. Raise "
        "population.scale."
        for name, mean in means.items()
        if mean < THIN_BELOW
    ]
