"""Whether a scenario fits in the memory at hand, known before anything is built."""

from pathlib import Path

import psutil

from ..layers.errors import InputError
from .scenario import Scenario, population_size

_MOST_PEOPLE = 2**31 - 1  # people are numbered in 32 bits

# Measured by benchmarks/speed.py, and rounded up.
_BYTES_TO_START = 200e6
_BYTES_PER_PERSON = 125
_BYTES_PER_END_OF_A_TIE = 5
_BYTES_PER_COUNTY_DAY = 450

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def bytes_needed(scenario: Scenario) -> float:
    per_person = float(_BYTES_PER_PERSON)
    if scenario.layers.work.enabled:
        per_person += _BYTES_PER_END_OF_A_TIE * sum(scenario.layers.work.circle) / 2
    given = scenario.inputs.people
    if given and (given.optimal is not None or given.curvature is not None):
        per_person += 8 * (
            scenario.inputs.counties.contact_range.max() + 12
        )  # a curve of one's own
    county_days = len(scenario.inputs.counties) * scenario.days
    people = population_size(scenario)
    return _BYTES_TO_START + per_person * people + _BYTES_PER_COUNTY_DAY * county_days


def bytes_available() -> float:
    limits = [float(psutil.virtual_memory().available)]
    used = psutil.Process().memory_info()
    for file in _CONTAINER_LIMITS:
        try:
            limits.append(int(Path(file).read_text()) - used.rss)
        except (OSError, ValueError):  # no container, or "max"
            continue
    if hasattr(psutil, "RLIMIT_AS"):
        address_space = psutil.Process().rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - used.vms)
    return max(min(limits), 0)


def require_memory(scenario: Scenario) -> None:
    people, needed, available = population_size(scenario), bytes_needed(scenario), bytes_available()
    if needed > available:
        fitting = (available - _BYTES_TO_START) / (needed - _BYTES_TO_START)
        scale = 0.9 * fitting * scenario.population.scale
        advice = f"to about {scale:.2g} or less" if scale > 0 else "and free some memory"
        raise InputError(
            f"{people:,} people for {scenario.days:,} days need about {needed / 1e9:,.1f} GB of "
            f"memory, and {available / 1e9:,.1f} GB is available. Lower population.scale {advice}."
        )
    if people > _MOST_PEOPLE:
        raise InputError(
            f"{people:,} people are more than {_MOST_PEOPLE:,}. Lower population.scale."
        )
