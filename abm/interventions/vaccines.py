"""Vaccination campaigns. However they are split into tables, they draw on one account of doses."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...base import keyed
from ...base.kernels import Flags, Ints, kernel
from ...layers.counties import AGE_GROUPS
from ..disease.states import HOSPITALIZED
from ..settings.interventions import Vaccinate, is_off
from ..settings.scenario import Scenario
from ..society.society import Society
from .timetable import keys_but
from .today import Today
from .vaccination import Vaccination, dose_of

_ROUNDING = 1e-9


def vaccinate(today: Today, campaigns: list[tuple[Vaccinate, Flags]], day: int) -> None:
    """Give the doses of a day, which is today or one before day 0."""
    if not campaigns:
        return
    people, accounts = today.society.people, today.memory.setdefault("doses", {})
    scale = len(people) / people.counties.population.sum()
    whole = _whole_doses([table for table, _ in campaigns], scale, accounts)
    for (table, where), doses in zip(campaigns, whole, strict=True):
        if table.dose == 1:
            _give_first(today, table, where, doses, day)
        elif today.vaccination or doses:
            account = accounts[account_of(table)]
            doses = len(people) if table.doses is None else doses + account.get("waiting", 0)
            given = _give_later(today, table, where, doses, day)
            account["waiting"] = 0 if table.doses is None else doses - given


def initial_doses(scenario: Scenario) -> Iterator[tuple[int, Vaccinate]]:
    """`initial` as days and tables that serve all who are willing, in one age group each.

    They fill up to their shares, so that splitting or repeating a table changes nothing.
    """
    tables = (each for each in scenario.interventions if each.kind == "vaccinate")
    for table in sorted((each for each in tables if not is_off(each)), key=lambda each: each.dose):
        days = table.lag_days if table.initial_days is None else table.initial_days
        for group, share in zip(AGE_GROUPS, table.initial, strict=True):
            if share and group in table.age_groups:
                # Only a first dose's uptake is, like `initial`, a share of everyone.
                uptake = min(share, table.uptake) if table.dose == 1 else share
                keys = {"uptake": uptake, "age_groups": (group,), "doses": 1e18}
                yield -days, table.model_copy(update=keys)


def vaccinate_initially(today: Today) -> None:
    for day, table in initial_doses(today.society.scenario):
        willing = _queue(today.society, table, table.age_groups[0], dose=1)
        had = today.vaccination or Vaccination.of_nobody(len(today.health.state))
        today.vaccinate(
            willing[had.doses[had.batch[willing]] == table.dose - 1], dose_of(table, day)
        )


def account_of(table: Vaccinate) -> str:
    return keys_but(table, "start", "end", "duration", "weekdays", "doses", "trigger", "reading")


def _whole_doses(tables: list[Vaccinate], scale: float, accounts: dict[str, Any]) -> list[int]:
    """Fractions carry over. Where several make a dose together, the one owed most gets it."""
    own, doses = [], []
    for table in tables:
        own.append(account := accounts.setdefault(account_of(table), {"due": 0.0, "given": 0}))
        account["due"] += (table.doses or 0) * scale
        doses.append(max(math.floor(account["due"] + _ROUNDING) - account["given"], 0))
        account["given"] += doses[-1]
    spare = math.floor(sum(each["due"] - each["given"] for each in accounts.values()) + _ROUNDING)
    for place in sorted(range(len(own)), key=lambda each: own[each]["given"] - own[each]["due"]):
        if spare > 0 and own[place]["due"] > own[place]["given"]:
            own[place]["given"] += 1
            doses[place] += 1
            spare -= 1
    return doses


def _give_first(today: Today, table: Vaccinate, where: Flags, doses: int, day: int) -> None:
    """In each age group the unvaccinated come first, and then those with a worse vaccine."""
    if doses:
        had = today.vaccination or Vaccination.of_nobody(len(today.health.state))
        turns = [had.doses == 0, had.outdone_by(dose_of(table, day)) & (had.doses > 0)]
        today.vaccinate(_served(today, table, where, doses, had, turns), dose_of(table, day))


def _give_later(today: Today, table: Vaccinate, where: Flags, doses: int, day: int) -> int:
    """In the order of the first doses. Returns how many were given."""
    if not (doses and (had := today.vaccination)):
        return 0
    is_due = (had.doses == table.dose - 1) & (had.given <= day - table.interval_days)
    today.vaccinate(
        served := _served(today, table, where, doses, had, [is_due]), dose_of(table, day)
    )
    return len(served)


def _served(
    today: Today, table: Vaccinate, where: Flags, doses: int, had: Vaccination, turns: list[Flags]
) -> Ints:
    facts = where, today.society.people.county, today.health.state, had.batch
    chosen = np.empty(0, np.int64)
    for group in dict.fromkeys(table.age_groups):
        for batches in filter(np.any, turns):
            queue = _queue(today.society, table, group, table.dose)
            chosen = np.append(chosen, _next_in_line(queue, doses - len(chosen), batches, *facts))
    return chosen


def _queue(society: Society, table: Vaccinate, group: str, dose: int) -> Ints:
    """Each dose has its own draw, so that its uptake is a share of those who had the one before."""
    draw = "uptake" if dose == 1 or table.uptake == 1 else f"uptake/{dose}"

    def willing() -> Ints:
        seed = society.scenario.seed
        members = np.flatnonzero(society.people.age_group == AGE_GROUPS.index(group))
        keyed.shuffle(keyed.stream(seed, f"vaccine order/{group}"), members)
        luck = keyed.uniforms(keyed.stream(seed, draw), members)
        return members[luck < table.uptake].astype(np.int32)

    def own() -> Ints:
        where = society.people.counties.flags(table.counties)
        return np.asarray(everywhere[where[society.people.county[everywhere]]])

    everywhere = society.remembered(key := ("vaccination", group, table.uptake, draw), willing)
    return society.remembered((key, table.counties), own) if table.counties else everywhere


@kernel
def _next_in_line(
    queue: Ints, doses: int, eligible: Flags, where: Flags, county: Ints, state: Ints, batch: Ints
) -> Ints:
    chosen, count = np.empty(min(doses, len(queue)), np.int64), 0
    for person in queue:
        if count == len(chosen):
            break
        if eligible[batch[person]] and where[county[person]] and state[person] < HOSPITALIZED:
            chosen[count] = person
            count += 1
    return chosen[:count]
