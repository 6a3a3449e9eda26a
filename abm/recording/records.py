"""What a run has recorded so far, and the tables made of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...base.arrays import distinct, flagged
from ...base.kernels import Flags, Floats, Ints
from ...layers.counties import AGE_GROUPS, CONTACT_GROUPS
from ...layers.network import LAYERS
from ..disease.beds import without_bed
from ..disease.course import FOUND, TURNED_AWAY, Health
from ..disease.infections import Infections
from ..disease.seeding import active_cases
from ..disease.states import DEAD, HOSPITALIZED, INFECTIOUS, SUSCEPTIBLE, UNDIAGNOSED
from ..interventions.today import Today
from ..society.society import Society
from .aggregation import CURVATURES, Tally
from .day import Day
from .people import named, spans_of
from .sums import ILLNESS, PEOPLE, UTILITY

Columns = dict[str, NDArray[Any]]

_COSTS = ("contacts_given_up", "utility", "illness_loss", "distancing_loss", "death_loss")


@dataclass(eq=False)
class DayRecord:
    by_age: Columns  # by county and age group
    by_county: Columns
    costs: Floats  # by county, measure, curvature and contact group
    infections: Infections
    in_force: dict[str, Flags]
    strain: Ints | None = None  # of each infection, where there are several
    by_strain: Columns | None = None


@dataclass(eq=False)
class History:
    """By day, so that a day which is interrupted and run again is recorded once."""

    days: list[DayRecord]
    seeded: list[tuple[int, Ints]]
    infected_earlier: Ints


class Records:
    def __init__(self, society: Society, first: Health) -> None:
        self._society, self._people = society, society.people
        self.history = History([], [(0, active_cases(first))], np.flatnonzero(first.state))

    def add_seeded(self, day: int, people: Ints) -> None:
        self.history.seeded.append((day, people))

    def add_day(self, day: Day, tally: Tally) -> None:
        if self._society.death_risk.any():
            tally = self._with_deaths(tally, day)
        today, costs = day.prospect.today, np.einsum("cmabg->cmbg", tally.costs)
        in_force = dict(today.own_measures)
        for number, table, where in today.in_force:
            name = f"{number} {table.kind} {table.name or ''}".rstrip()
            in_force[name] = where | in_force.get(name, False)
        columns = self._age_columns(tally, day), _county_columns(tally)
        if alarm := day.prospect.beliefs.alarm:
            columns[1]["alarm"] = alarm.level
        record = DayRecord(*columns, costs, day.infections, in_force)
        if self._society.disease.strains.are_several:
            record.strain = day.tomorrow.strain(day.infections.agent)
            record.by_strain = self._strain_columns(day)
        self.history.days[today.day :] = [record]

    def _strain_columns(self, day: Day) -> Columns:
        disease, people = self._society.disease, {"new_infections": day.infections.agent}
        if disease.hides_cases:
            people |= {"admissions": _entering(HOSPITALIZED, day), "deaths": _entering(DEAD, day)}
        strains = len(disease.strains.names)
        return {
            name: np.bincount(day.tomorrow.strain(each), minlength=strains)
            for name, each in people.items()
        }

    def report(self, day: Day) -> Floats:
        """By county, the new cases that could be seen on a recorded day, and its deaths."""
        if self._society.disease.hides_cases:
            columns = self.history.days[day.prospect.today.day].by_age
            return np.array([columns[name].sum(axis=1) for name in ("diagnoses", "deaths")], float)
        cases = self._count(_entering(INFECTIOUS, day)).sum(axis=1)
        return np.array([cases, 0 * cases], float)

    def _with_deaths(self, tally: Tally, day: Day) -> Tally:
        """The cost of the day's deaths, as one more measure."""
        dead, lost = (
            self._society.curves_of(_entering(DEAD, day)),
            np.zeros_like(tally.costs[:, :1]),
        )
        high = self._people.is_high(dead.exponent)
        cost = np.take(self._society.scenario.behavior.death_cost, dead.age_group)
        np.add.at(lost[:, 0], (dead.county, dead.age_group, high, dead.contact_group), cost)
        costs = np.concatenate([tally.costs, lost], axis=1)
        costs[:, UTILITY] -= lost[:, 0]
        return Tally(tally.states, costs)

    def _count(self, people: Ints) -> Ints:
        groups = len(AGE_GROUPS)
        cell = self._people.county.take(people) * np.intp(groups) + self._people.age_group.take(
            people
        )
        counts = np.bincount(cell, minlength=len(self._people.sizes) * groups)
        return counts.reshape(-1, groups).astype(np.int32)

    def _age_columns(self, tally: Tally, day: Day) -> Columns:
        disease = self._society.disease
        counts = np.einsum("cabs->cas", tally.states[:, PEOPLE]).astype(np.int32)
        columns: Columns = {name: counts[:, :, state] for name, state in disease.states.items()}
        columns["new_infections"] = self._count(day.infections.agent)
        if disease.hides_cases:
            moved = flagged(day.waking != day.tomorrow.state)
            entered = day.tomorrow.state[moved]
            # Someone who is found in the morning and recovers that evening was diagnosed too.
            was_found = day.tomorrow.kind(moved) == FOUND
            was_found &= day.waking[moved] == UNDIAGNOSED
            columns["diagnoses"] = self._count(moved[(entered == INFECTIOUS) | was_found])
            columns["admissions"] = self._count(moved[entered == HOSPITALIZED])
            columns["deaths"] = self._count(moved[entered == DEAD])
            if self._society.hospitals:
                needy = moved[entered == HOSPITALIZED]
                columns["turned_away"] = self._count(needy[day.tomorrow.kind(needy) == TURNED_AWAY])
                columns["without_bed"] = self._count(without_bed(day.prospect.today.health))
        isolated = np.empty(0, bool) if day.conduct.isolated is None else day.conduct.isolated
        columns["isolated"] = self._count(flagged(isolated))
        columns["vaccinated"] = self._count_vaccinated(day.prospect.today)
        for name, people in self._served(day.prospect.today).items():
            columns[name] = self._count(np.concatenate([np.empty(0, np.int64), *people]))
        costs = np.einsum("cmabg->cma", tally.costs)
        for measure, name in enumerate(_COSTS[: costs.shape[1]]):
            columns[name] = costs[:, measure]
        return columns

    def _count_vaccinated(self, today: Today) -> Ints:
        """Yesterday's count, and those who had their first dose since."""
        new, had = (
            distinct(np.concatenate([np.empty(0, np.int64), *today.vaccinated])),
            today.vaccination,
        )
        if had is None or today.day == 0:
            return self._count(new)
        batch = had.batch[new]
        for _ in range(had.doses.max() - 1):
            batch = np.where(had.before[batch] > 0, had.before[batch], batch)
        before = self.history.days[today.day - 1].by_age["vaccinated"]
        return np.asarray(before + self._count(new[had.given[batch] == today.day]))

    def _served(self, today: Today) -> dict[str, list[Ints]]:
        tables, served = self._society.scenario.interventions, dict[str, list[Ints]]()
        if any(each.kind == "test_and_trace" for each in tables):
            traced = [distinct(np.concatenate(today.traced))] if today.traced else []
            served |= {"found": today.found, "traced": traced}
        if any(each.kind == "vaccinate" and each.dose > 1 for each in tables):
            served["doses"] = today.vaccinated[today.earlier_doses :]
        return served

    def daily(self) -> pd.DataFrame:
        days, table = self.history.days, self._keys(1)
        for name, by_day in self._by_age().items():
            table[name] = np.concatenate([each.sum(axis=1) for each in by_day])
        for name in days[0].by_county if days else ():
            table[name] = np.concatenate([day.by_county[name] for day in days])
        return pd.DataFrame(table, copy=False)

    def daily_by_age(self) -> pd.DataFrame:
        table = self._keys(groups := len(AGE_GROUPS))
        table["age_group"] = named(np.arange(len(table["day"])) % groups, AGE_GROUPS)
        for name, by_day in self._by_age().items():
            table[name] = np.concatenate([each.ravel() for each in by_day])
        return pd.DataFrame(table, copy=False)

    def _by_age(self) -> dict[str, list[NDArray[Any]]]:
        """A branch may count what its past did not."""
        days, nobody = self.history.days, self._count(np.empty(0, np.int64))
        names = dict.fromkeys(name for day in days for name in day.by_age)
        return {name: [day.by_age.get(name, nobody) for day in days] for name in names}

    def daily_by_strain(self) -> pd.DataFrame:
        names, days = (
            self._society.disease.strains.names,
            [day.by_strain or {} for day in self.history.days],
        )
        day = np.repeat(np.arange(len(days)), len(names))
        table = {
            "day": day,
            "date": self._dates(day),
            "strain": pd.Series(names * len(days), dtype=str),
        }
        return pd.DataFrame(
            table | {name: np.concatenate([each[name] for each in days]) for name in days[0]}
        )

    def _keys(self, rows: int) -> dict[str, Any]:
        """Day, date and county, with so many rows for each."""
        counties, days = len(self._people.sizes), len(self.history.days)
        day = np.repeat(np.arange(days), counties * rows)
        county = np.tile(np.repeat(np.arange(counties), rows), days)
        return {"day": day, "date": self._dates(day), "county": self._codes(county)}

    def _dates(self, day: Ints) -> NDArray[Any]:
        start = np.datetime64(self._society.scenario.start)
        return np.asarray((start + day).astype("datetime64[ms]"))

    def _codes(self, county: Ints) -> Any:
        return pd.Series(self._people.counties.codes, dtype=str).array.take(county)

    def interventions(self) -> pd.DataFrame:
        """A row for each stretch of days on which an intervention held in a county."""
        days, rows = self.history.days, []
        nowhere = np.zeros(len(self._people.sizes), bool)
        for name in sorted({name for day in days for name in day.in_force}):
            held = np.array([nowhere, *(day.in_force.get(name, nowhere) for day in days), nowhere])
            county, day = np.nonzero(held[1:].T != held[:-1].T)
            number, kind, title = [*name.split(" ", 2), ""][:3]
            spells = zip(county[::2], day[::2], day[1::2], strict=True)
            rows += [(int(number), kind, *spell, title) for spell in spells]
        types = {"intervention": int, "kind": str, "county": int, "start": int, "end": int}
        table = pd.DataFrame(sorted(rows), columns=[*types, "name"]).astype({**types, "name": str})
        table = table if (table.name != "").any() else table.drop(columns="name")
        return table.assign(county=self._codes(table.county.to_numpy()))

    def losses(self) -> pd.DataFrame:
        """Totals over the days, by county, curvature and contact group."""
        profiles = self._society.profiles
        totals = np.sum([day.costs for day in self.history.days], axis=0)
        curves, people = profiles.curves, np.zeros(totals[:, 0].shape, np.int64)
        high = self._people.is_high(curves.exponent)
        np.add.at(people, (curves.county, high, curves.contact_group), profiles.sizes)
        county, curvature, group = cells = np.nonzero(people)
        table = {
            "county": self._codes(county),
            "curvature": np.array(CURVATURES)[curvature],
            "contact_group": np.array(CONTACT_GROUPS)[group],
            "people": people[cells],
        }
        for measure, name in enumerate(_COSTS[: totals.shape[1]]):
            table[name] = totals[:, measure][cells]
        return pd.DataFrame(table)

    def infections(self, rows: float = np.inf) -> Iterator[pd.DataFrame]:
        """In pieces of whole days, with about so many rows."""
        found: list[tuple[int, Infections, Any]] = [
            (day, Infections.from_outside(people), np.zeros(len(people), np.uint8))
            for day, people in self.history.seeded
        ]
        found += [(day, each.infections, each.strain) for day, each in enumerate(self.history.days)]
        found.sort(key=lambda part: part[0])
        sizes = [len(infections.agent) for _, infections, _ in found]
        for span in spans_of(sizes, rows):
            days, parts, strains = zip(*found[span], strict=True)
            agent, infector, layer = Infections.joined(list(parts))
            table = {
                "day": np.repeat(np.array(days, np.int32), sizes[span]),
                "agent": agent,
                "infector": pd.arrays.IntegerArray(infector, infector < 0),
                "layer": named(layer, LAYERS),
            }
            if (known := self._society.disease.strains).are_several:
                table["strain"] = named(np.concatenate(strains), known.names)
            yield pd.DataFrame(table, copy=False)

    def infected_in_run(self) -> Flags:
        """Those in the table of infections, and so with the first cases."""
        infected = np.zeros(len(self._people), bool)
        for _, people in self.history.seeded:
            infected[people] = True
        for day in self.history.days:
            infected[day.infections.agent] = True
        return infected


def _entering(state: int, day: Day) -> Ints:
    return flagged((day.tomorrow.state == state) & (day.waking != state))


def _county_columns(tally: Tally) -> Columns:
    choosers, chosen, activity = np.einsum("cmab->mcb", tally.states[..., SUSCEPTIBLE])
    losses = np.einsum("cmabg->mcb", tally.costs[:, ILLNESS:])
    everyone = choosers[:, 0] + choosers[:, 1]
    columns = {
        "mean_contacts": _mean(chosen[:, 0] + chosen[:, 1], everyone),
        "mean_activity": _mean(activity[:, 0] + activity[:, 1], everyone),
    }
    for group, name in enumerate(CURVATURES):
        columns[f"susceptible_{name}"] = choosers[:, group].astype(np.int64)
        columns[f"mean_contacts_{name}"] = _mean(chosen[:, group], choosers[:, group])
        for loss, values in zip(_COSTS[ILLNESS:], losses, strict=False):
            columns[f"{loss}_{name}"] = values[:, group]
    return columns


def _mean(total: Floats, count: Floats) -> Floats:
    return total / np.where(count > 0, count, np.nan)
