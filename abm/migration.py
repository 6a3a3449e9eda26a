"""Bringing a checkpoint of format 1 or 2 up to date."""

import json
import math
from dataclasses import replace
from typing import Any

import numpy as np

from .disease.course import Disease, Health
from .disease.states import RECOVERED
from .interventions.vaccination import HALF_LIFE, INFECTION, READY, Vaccination, dose_of
from .interventions.vaccines import account_of
from .recording.records import History
from .settings.interventions import TestAndTrace, Vaccinate

DROPPED_FIELDS = {"Threat": ("reinfection",)}  # by record; they follow from its other fields


def with_earlier_strains(health: Health, history: History, disease: Disease) -> Health:
    """Format 2 held only the last strain, so the others come from the recorded infections.

    Those do not tell whose immunity waned in between. Where it can, people keep just their last.
    """
    if health.earlier_strains is not None or not disease.strains.are_several:
        return health
    earlier = np.zeros(len(health.state), disease.strains.set_type)
    if RECOVERED not in disease.stays:
        for people in (history.infected_earlier, *(seeded for _, seeded in history.seeded)):
            earlier[people] = 1  # the first strain
        for day in history.days:
            assert day.strain is not None
            earlier[day.infections.agent] |= 1 << day.strain.astype(earlier.dtype)
    return replace(health, earlier_strains=earlier)


def shared_memory(by_table: dict[str, Any]) -> dict[str, Any]:
    """Format 1 kept it table by table."""
    memory: dict[str, Any] = {}
    for name, kept in by_table.items():
        memory[name] = kept
        if not name.startswith("{"):  # of a rule, or of a user's intervention
            continue
        keys = json.loads(name.rpartition(" ")[0])
        if (due := kept.pop("doses", None)) is not None:
            accounts = memory.setdefault("doses", {})
            account = accounts.setdefault(account_of(Vaccinate(**keys)), {"due": 0.0, "given": 0})
            account["due"] += due
            account["given"] += math.floor(due + 1e-9)
        if (orders := kept.pop("orders", None)) is not None:
            days = TestAndTrace(**keys).quarantine_days
            tracing = memory.setdefault("tracing", {"orders": [], "found": np.empty(0, np.int64)})
            tracing["orders"] += [[start, start + days, people] for start, people in orders]
            tracing["found"] = np.union1d(tracing["found"], kept.pop("found", tracing["found"]))
    return memory


def with_days_given(old: Vaccination | None, scenario: dict[str, Any]) -> Vaccination | None:
    """Format 1 held only the first day of protection, so the lag comes from the vaccine's table."""
    if old is None:
        return None
    qualities, lags = slice(INFECTION, HALF_LIFE + 1), {}
    for keys in scenario["interventions"]:
        if keys["kind"] == "vaccinate":
            table = Vaccinate(**keys)
            lags[tuple(dose_of(table, 0)[qualities])] = table.lag_days
    given = [row[READY] - lags.get(tuple(row[qualities]), 0) for row in old.batches]
    return Vaccination(old.batch, np.column_stack([old.batches, np.zeros(len(given)), given]))
