"""One run of some results, and the checks on what is asked of it."""

import datetime
import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...abm.settings.fields import day_number
from ...abm.settings.scenario import Scenario
from ...base.errors import InputError, first_few
from ...base.kernels import Ints
from ...scenarios.running.outcomes import DETAILED, is_detailed
from ...scenarios.stored.results import Results, require_results, scenario_of_run, store_of

if TYPE_CHECKING:
    import networkx as nx

Day = int | datetime.date | str


@dataclass(frozen=True, eq=False)
class Run:
    results: Results
    number: int
    variant: str | None

    @classmethod
    def of(cls, results: Results, run: int = 0, variant: str | None = None) -> "Run":
        """The default variant is the first."""
        require_results(results)
        names = list(results.scenarios)
        if variant is not None and variant not in names:
            known = (
                "These results have none." if names == [None] else f"There are {first_few(names)}."
            )
            raise InputError(f"There is no variant '{variant}'. {known}")
        if run not in range(runs := results.summary.run.max() + 1):
            raise InputError(f"There is no run {run}: they go from 0 to {runs - 1}.")
        return cls(results, run, names[0] if variant is None else variant)

    @functools.cached_property
    def scenario(self) -> Scenario:
        return scenario_of_run(self.results, self.variant, self.number)

    @functools.cached_property
    def summary(self) -> "pd.Series[Any]":
        return self.table("summary").iloc[0]

    @property
    def label(self) -> str:
        """Which run this is, if there are several."""
        number = f"run {self.number}" if self.results.summary.run.max() > 0 else None
        variant = None if self.variant is None else f"variant {self.variant}"
        return ", ".join(part for part in (variant, number) if part)

    def describe(self, graph: "nx.Graph[Any]") -> None:
        """Gives each node, which is a person or (person, infection), an age group and a county."""
        person_of = {node: node[0] if isinstance(node, tuple) else node for node in graph}
        wanted = list(set(person_of.values()))
        people = self.table("agents", ["agent", "age_group", "county"], agent=wanted)
        known: Any = people.set_index("agent").astype(str).to_dict("index")
        for node, person in person_of.items():
            graph.nodes[node].update(known[person])

    def has(self, name: str) -> bool:
        return name in store_of(self.results).tables and is_detailed(self.scenario, self.number)

    def table(self, name: str, columns: list[str] | None = None, **where: Any) -> pd.DataFrame:
        return _unkeyed(store_of(self.results).select(name, columns, **self._key(name), **where))

    def pieces(
        self, name: str, columns: list[str] | None = None, backward: bool = False, **where: Any
    ) -> Iterator[pd.DataFrame]:
        """The rows of `table`, as `Store.pieces` gives them."""
        store = store_of(self.results)
        return map(_unkeyed, store.pieces(name, columns, backward, **self._key(name), **where))

    def _key(self, name: str) -> dict[str, Any]:
        if name in DETAILED and not is_detailed(self.scenario, self.number):
            raise InputError(f"Run {self.number} kept no {name} table. Raise output.detailed_runs.")
        run = None if len(self.results.summary) == 1 else self.number
        return {"run": run, "variant": self.variant}

    def categories(self, column: str) -> tuple[list[str], Ints]:
        """Those of a column of `agents`, and each person's place among them, in a byte or two."""
        names: pd.Index[Any] = pd.Index([], dtype=str)
        codes, first = np.zeros(int(self.summary.population), np.uint8), 0
        for piece in self.pieces("agents", [column]):
            own = piece[column].cat
            if not own.categories.equals(names):  # a row group may list only those that it uses
                names = names.append(own.categories.difference(names, sort=False))
                own = own.set_categories(names).cat
            codes = codes.astype(np.min_scalar_type(len(names)), copy=False)
            codes[first : first + len(piece)] = own.codes
            first += len(piece)
        return names.tolist(), codes

    def person(self, agent: int) -> int:
        people = int(self.summary.population)
        if agent not in range(people):
            raise InputError(f"There is no person {agent}: they run from 0 to {people - 1}.")
        return int(agent)

    def day(self, day: Day, past_the_end: bool = False) -> int:
        start, days = self.scenario.start, self.scenario.days
        try:
            if isinstance(day, str):
                day = int(day) if day.lstrip("-").isdigit() else datetime.date.fromisoformat(day)
            day = int(day) if isinstance(day, np.integer) else day
            number = day_number(day.date() if isinstance(day, datetime.datetime) else day, start)
        except (ValueError, TypeError):
            raise InputError(
                f"'{day}' is neither a day's number nor a date like {start}."
            ) from None
        if number not in range(days + past_the_end):
            last = start + datetime.timedelta(days - 1)
            raise InputError(
                f"There is no day {day}: they run from 0 to {days - 1} ({start} to {last})."
            )
        return number

    def days(self, start: Day | None, end: Day | None) -> range:
        """`end` is the first day left out."""
        stop = self.scenario.days if end is None else self.day(end, past_the_end=True)
        days = range(0 if start is None else self.day(start), stop)
        if not days:
            raise InputError(f"The end ({end}) must come after the start ({start or 0}).")
        return days

    def dates(self, days: Any) -> Any:
        return pd.Timestamp(self.scenario.start) + pd.to_timedelta(days, "D")


def _unkeyed(table: pd.DataFrame) -> pd.DataFrame:
    return table.drop(columns=["variant", "run"], errors="ignore")
