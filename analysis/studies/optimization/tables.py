"""What a search for a policy is asked, and what it finds."""

from dataclasses import dataclass

import pandas as pd

from ..shell.plan import About

TABLES = ("front", "candidates", "as_given", "runs", "trials")

# A candidate's `verdict`.
ON_THE_FRONT, BEATEN, OVER_A_LIMIT = "on the front", "beaten", "over a limit"


@dataclass(frozen=True)
class Request:
    minimize: list[str]
    limits: dict[str, float]
    trials: int
    runs: int
    confirm: int
    twin: bool

    @property
    def outcomes(self) -> list[str]:
        return list(dict.fromkeys([*self.minimize, *self.limits]))


@dataclass(frozen=True, eq=False, repr=False)
class OptimizationTables:
    front: pd.DataFrame
    """The policies that keep the limits and that no other beats on all counts: each `policy`'s
    number, its settings, and its mean outcomes on fresh seeds. Those minimised or limited have a
    95% interval, from `low_NAME` to `high_NAME`."""
    candidates: pd.DataFrame
    """The same for all that were run on fresh seeds, with a `verdict`."""
    as_given: pd.DataFrame
    """One such row for the scenario as it was given."""
    runs: pd.DataFrame
    """The outcomes of each fresh run. The scenario as given has no `policy`."""
    trials: pd.DataFrame
    """Every policy tried, with its mean outcomes in the search, or why it was `refused`."""


@dataclass(frozen=True, eq=False)
class Findings:
    tables: OptimizationTables
    request: Request
    about: About
