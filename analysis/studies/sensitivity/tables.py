"""What a sensitivity finds."""

from dataclasses import dataclass, field

import pandas as pd

from ..shell.plan import About

TABLES = ("indices", "chance", "runs")


@dataclass(frozen=True)
class Request:
    outcomes: list[str]
    samples: int
    runs: int
    twin: bool


@dataclass(frozen=True, eq=False, repr=False)
class SensitivityTables:
    indices: pd.DataFrame
    """A row for each `setting` and `outcome`: the share of the outcome's variance that the setting
    explains alone (`first_order`) and with others (`total`), with 95% intervals."""
    chance: pd.DataFrame
    """A row for each `outcome`: the `share` of its variance that no setting explains, from `low` to
    `high`, and the `mean` and `sd` of all runs."""
    runs: pd.DataFrame
    """Every run's settings, seed and outcomes."""


@dataclass(frozen=True, eq=False)
class Findings:
    tables: SensitivityTables
    request: Request
    about: About = field(repr=False)
