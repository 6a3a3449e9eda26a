"""What a run has recorded so far, and the tables made of it."""

import datetime
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..layers.counties import AGE_GROUPS
from ..layers.kernels import Floats, Ints
from ..layers.network import LAYERS, Network
from ..layers.population import Population
from . import aggregation
from .aggregation import CURVATURES, Tally
from .disease import STATES, SUSCEPTIBLE, Disease
from .transmission import Infections

_Columns = dict[str, NDArray[Any]]


class Records:
    def __init__(self, people: Population, disease: Disease, start: datetime.date) -> None:
        self._people, self._disease, self._start = people, disease, start
        # By day, so that a day which is interrupted and run again is recorded once.
        self._days: dict[int, _Columns] = {}
        self._transmitted: dict[int, Infections] = {}
        self._seeded: list[tuple[int, Infections]] = []

    def add_seeded(self, day: int, people: Ints) -> None:
        self._seeded.append((day, Infections.seeded(people)))

    def add_day(self, day: int, tally: Tally, infections: Infections) -> None:
        self._days[day] = self._county_columns(tally, infections)
        self._transmitted[day] = infections

    @property
    def _infections(self) -> list[tuple[int, Infections]]:
        return sorted([*self._seeded, *self._transmitted.items()], key=lambda entry: entry[0])

    def _county_columns(self, tally: Tally, infections: Infections) -> _Columns:
        counts = tally.by_state(aggregation.PEOPLE).astype(np.int64)
        columns: _Columns = {STATES[state]: counts[:, state] for state in self._disease.states}
        counties = self._people.county[infections.agent]
        columns["new_infections"] = np.bincount(counties, minlength=len(counts))
        chosen = tally.sums[:, aggregation.CONTACTS, :, SUSCEPTIBLE]
        choosers = tally.sums[:, aggregation.PEOPLE, :, SUSCEPTIBLE]
        columns["mean_contacts"] = _mean(chosen.sum(axis=1), choosers.sum(axis=1))
        given_up = tally.by_curvature(aggregation.GIVEN_UP).sum(axis=1)
        columns["contacts_given_up"] = given_up.astype(np.int64)
        columns["utility"] = tally.by_curvature(aggregation.UTILITY).sum(axis=1)
        illness = tally.by_curvature(aggregation.ILLNESS)
        distancing = tally.by_curvature(aggregation.DISTANCING)
        columns["illness_loss"] = illness.sum(axis=1)
        columns["distancing_loss"] = distancing.sum(axis=1)
        for group, name in enumerate(CURVATURES):
            columns[f"susceptible_{name}"] = choosers[:, group].astype(np.int64)
            columns[f"mean_contacts_{name}"] = _mean(chosen[:, group], choosers[:, group])
            columns[f"illness_loss_{name}"] = illness[:, group]
            columns[f"distancing_loss_{name}"] = distancing[:, group]
        return columns

    def daily(self) -> pd.DataFrame:
        codes = self._people.counties.codes
        day = np.repeat(np.arange(len(self._days)), len(codes))
        table = {
            "day": day,
            "date": (np.datetime64(self._start) + day).astype("datetime64[ms]"),
            "county": pd.Series(codes * len(self._days), dtype=str),
        }
        for name in self._days.get(0, ()):
            table[name] = np.concatenate([columns[name] for columns in self._days.values()])
        return pd.DataFrame(table)

    def infections(self) -> pd.DataFrame:
        days, found = zip(*self._infections, strict=True)
        agent, infector, layer = (np.concatenate(column) for column in zip(*found, strict=True))
        table = {
            "day": np.repeat(np.array(days, np.int32), [len(each.agent) for each in found]),
            "agent": agent,
            "infector": pd.arrays.IntegerArray(infector, infector < 0),
            "layer": _named(layer, LAYERS),
        }
        return pd.DataFrame(table, copy=False)

    def ever_infected(self) -> int:
        infected = np.zeros(len(self._people), bool)
        for _, infections in self._infections:
            infected[infections.agent] = True
        return int(np.count_nonzero(infected))


def agents_table(network: Network) -> pd.DataFrame:
    people = network.people
    workplace = np.full(len(people), -1, np.int32)
    if network.work:
        workplace = network.work.workplaces.circles.workplace
    table = {
        "agent": np.arange(len(people), dtype=np.int32),
        "county": _named(people.county, people.counties.codes),
        "family": people.family,
        "workplace": pd.arrays.IntegerArray(workplace, workplace < 0),
        "age_group": _named(people.age_group, AGE_GROUPS),
        "optimal": people.optimal,
        "curvature": people.curvature,
    }
    return pd.DataFrame(table, copy=False)


def _named(codes: NDArray[Any], names: tuple[str, ...]) -> Any:
    return pd.Categorical.from_codes(codes, pd.Index(names))


def _mean(total: Floats, count: Floats) -> Floats:
    return total / np.where(count > 0, count, np.nan)
