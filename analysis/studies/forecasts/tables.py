"""What a forecast finds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from ....abm.settings.scenario import Scenario
from ....scenarios.running.draws import draws_table


class HandedOver(NamedTuple):
    """What the agents are handed. Each is worked out when it is first asked for."""

    scenario: Callable[[], Scenario]
    draws: Callable[[], list[dict[str, Any]]]
    notes: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class ForecastTables:
    quantiles: pd.DataFrame
    """In the hubverse's model-output format."""
    weeks: pd.DataFrame
    """Each past week's count, what was `expected` before it came, and the `weight` that it got."""
    states: pd.DataFrame
    """Each filter's view of transmission, immunity and contacts, by week."""
    scores: pd.DataFrame | None
    """Of a backtest: each forecast's weighted interval score, and that of a flat line."""
    name: str
    """The scenario's."""
    location: str
    """What `quantiles` calls all the counties together."""
    notes: tuple[str, ...]
    """What was assumed or left out."""
    _handed_over: Callable[[], HandedOver] = field(repr=False)

    @property
    def scenario(self) -> Scenario:
        """Starts on the as-of date, where the filters stand."""
        return self._handed_over().scenario()

    @property
    def draws(self) -> pd.DataFrame:
        """Equally likely settings of that scenario, for the `draws` of `run` and `compare`."""
        return draws_table(self._handed_over().draws())


def all_notes(forecast: ForecastTables) -> list[str]:
    """With those on its scenario."""
    return [*forecast.notes, *forecast._handed_over().notes]
