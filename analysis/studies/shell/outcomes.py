"""The outcomes that can be studied: those of a comparison, in its units."""

from collections.abc import Callable, Mapping, Sequence

import pandas as pd

from ....abm.disease.beds import real_beds
from ....abm.settings.scenario import Scenario
from ....base.errors import InputError, suggestion
from ....scenarios.running.execution import Execution
from ....scenarios.stored.counties import THIN_BELOW
from ...questions.comparison import COUNTS, OUTCOMES, outcomes

# Beside the outcomes: whether a run died out early, and the share of its infections still going on.
DIED_OUT, UNFINISHED = "died_out", "still_infected"
UNDER_WAY = 0.01  # from that share on, an epidemic has not ended

# Beside which an outcome may stand in a table.
_COLUMNS = (
    *("run", "variant", "day", "date", "seed", "draw", "sample", "point", "policy", "refused"),
    *("verdict", "within_limits", DIED_OUT, UNFINISHED),
)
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


def measure_names(options: Execution) -> list[str]:
    """Of the user's own, which are outcomes too."""
    measures = options.get("measures") or {}
    if not (isinstance(measures, Mapping) and all(map(callable, measures.values()))):
        raise InputError(
            'measures must give each name a function of the model, as in {"ill": lambda model: '
            'model.counts["infectious"]}.'
        )
    for name in measures:
        if not (isinstance(name, str) and name.isidentifier()):
            raise InputError(f"measures: {name!r} must be one word, of letters, digits and _.")
        if name in OUTCOMES or name in _COLUMNS or name.startswith(("low_", "high_")):
            raise InputError(f"measures: results have a column like '{name}' already. Rename it.")
    return list(measures)


def names_of(given: str | Sequence[str], option: str, options: Execution) -> list[str]:
    names = list(given) if isinstance(given, list | tuple) else [given]
    known = [*OUTCOMES, *measure_names(options)]
    for name in names:
        if not (isinstance(name, str) and name in known):
            hint = suggestion(str(name), known)
            raise InputError(
                f"{option}: there is no outcome {name!r}.{hint} They are {', '.join(known)}."
            )
        if names.count(name) > 1:
            raise InputError(f"{option} names {name} twice.")
    if not names:
        raise InputError(f"{option} needs an outcome, such as attack_rate.")
    return [str(name) for name in names]


def require_measured(names: Sequence[str], scenarios: Sequence[Scenario], twin: bool) -> None:
    for name in filter(OUTCOMES.__contains__, names):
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
            cause = "nobody in them is of the kind that it counts"
            if name not in OUTCOMES:
                cause = "the measure gave NaN on their last day"
            raise InputError(f"Some runs have no {name}, since {cause}.")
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
