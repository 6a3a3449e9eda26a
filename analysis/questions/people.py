"""One person's story, and the reasons for one of their decisions."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...abm.behavior.mdp import weigh_actions
from ...abm.disease.states import NO_CURVE
from ...abm.recording.traces import traced_days
from ...base.errors import InputError
from ...scenarios.running.simulation import start_model
from ...scenarios.stored.results import Results
from .circumstances import Occasion, circumstances
from .replay import replay, require_match, seed_of, variant_of
from .selection import Day, Run


@dataclass(frozen=True, eq=False)
class History:
    person: "pd.Series[Any]"
    """Their row of `agents`."""
    decisions: pd.DataFrame
    """Their rows of `decisions`, with the date."""
    contacts: pd.DataFrame
    """Their rows of `contacts`."""
    infections: pd.DataFrame
    """The rows of `infections` in which they were infected or were the infector."""


def history(results: Results, agent: int, *, run: int = 0, variant: str | None = None) -> History:
    """What one person believed, chose and did. If they were not traced, the run is replayed."""
    chosen = Run.of(results, run, variant)
    agent = chosen.person(agent)
    on_every_day = len(traced_days(chosen.scenario)) == chosen.scenario.days
    if not (
        on_every_day
        and chosen.has("decisions")
        and len(chosen.table("decisions", ["day"], agent=agent))
    ):
        chosen = replay(chosen, agent)
    return recorded_history(chosen, agent)


def recorded_history(run: Run, agent: int) -> History:
    decisions = run.table("decisions", agent=agent)
    decisions.insert(1, "date", run.dates(decisions.day))
    infections = pd.concat(
        [run.table("infections", agent=agent), run.table("infections", infector=agent)]
    )
    return History(
        run.table("agents", agent=agent).iloc[0],
        decisions,
        run.table("contacts", agent=agent),
        infections.sort_values("day", kind="stable", ignore_index=True),
    )


def explain(
    results: Results, agent: int, day: Day, *, run: int = 0, variant: str | None = None
) -> pd.DataFrame:
    """One decision, with a row for each allowed number of `contacts`.

    `utility` is today's, `cost_of_risk` is the future utility that the chance of `infection` is
    expected to take (0 or below), and `total` is their sum. `chosen` marks what the person did,
    which is no row if they were isolated. The run is replayed up to that day.

    The table's `attrs["circumstances"]` is a list of sentences: what the person believed, and the
    measures that bore on them.
    """
    from ...abm.model import scheduler_of  # with Mesa, which is slow to import

    chosen = Run.of(results, run, variant)
    agent, day, source = chosen.person(agent), chosen.day(day), variant_of(chosen)
    if source.own.rule or chosen.scenario.behavior.rule != "mdp":
        raise InputError("Only the mdp rule weighs one number of contacts against another.")
    model = start_model(source, seed_of(chosen), None)
    if model.day > day:
        raise InputError(f"This run starts from a checkpoint of day {model.day}.")
    while model.day <= day:
        model.step()
    require_match(chosen, model.daily, model.infections)
    scheduler = scheduler_of(model)
    state, disease = scheduler.now.earlier_state[agent], scheduler.society.disease
    if disease.curve_of[state] == NO_CURVE:
        raise InputError(
            f"Person {agent} was {disease.names[state]} on day {day}, and chose nothing."
        )
    assert scheduler.yesterday
    own = tuple(type(each).__name__ for each in source.own.interventions)
    return explanation_of(Occasion(agent, scheduler.yesterday, own))


def explanation_of(occasion: Occasion) -> pd.DataFrame:
    """For someone who chose by the mdp rule."""
    contacts, utility, infection, stake = weigh_actions(occasion.person, occasion.day.prospect)
    cost = 0.0 - infection * stake
    table = {"contacts": contacts, "utility": utility, "infection": infection, "cost_of_risk": cost}
    is_chosen = np.equal(contacts, occasion.day.conduct.choice[occasion.person])
    explanation = pd.DataFrame({**table, "total": utility + cost, "chosen": is_chosen})
    explanation.attrs["circumstances"] = circumstances(occasion)
    return explanation
