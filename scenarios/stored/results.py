"""The tables of finished runs, in memory or in a folder."""

import functools
from collections.abc import Mapping

import pandas as pd

from ...abm.settings.scenario import Scenario
from ...base.errors import InputError, each_note_once, notify, quietly
from ..loading import load_stored
from ..sweep import SCENARIO, Sweep
from .counties import attack_rates, county_table, thin_warning
from .earlier import whole_summary, whole_summary_by_county
from .folder import ResultsFolder
from .store import Store


def _table(name: str, description: str) -> "functools.cached_property[pd.DataFrame]":
    def read(results: "Results") -> pd.DataFrame:
        return store_of(results).select(name)

    read.__doc__ = description
    return functools.cached_property(read)


class Results:
    """Tables are DataFrames, read on first use. The public class adds how they are shown."""

    daily = _table("daily", "A row for each run, day and county.")
    daily_by_age = _table("daily_by_age", "A row for each run, day, county and age group.")
    losses = _table("losses", "A row for each run, county, curvature and contact group.")
    counties = _table("counties", "A row for each county.")
    interventions = _table("interventions", "When each intervention held in each county.")
    agents = _table("agents", "A row for each person.")
    infections = _table("infections", "A row for each infection.")
    vaccinations = _table("vaccinations", "A row for each dose. Days before day 0 are negative.")
    decisions = _table("decisions", "A row for each traced person and day.")
    contacts = _table("contacts", "A row for each traced end of a contact, so some have two.")
    measures = _table("measures", "A row for each run and day, and a column for each measure.")
    comparison = _table("comparison", "A row for each variant and outcome, with intervals.")
    twin = _table("twin", "The mean-field twin: a row for each day and county.")

    def __init__(
        self,
        tables: Mapping[str, pd.DataFrame | None],
        scenarios: Mapping[str | None, Scenario] | None = None,
        folder: ResultsFolder | None = None,
    ) -> None:
        self._store = Store(tables, folder)
        if scenarios is not None:
            self.scenarios = dict(scenarios)

    @functools.cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each run."""
        return whole_summary(self._store)

    @functools.cached_property
    def summary_by_county(self) -> pd.DataFrame:
        """A row for each run and county."""
        return whole_summary_by_county(self._store)

    @functools.cached_property
    def daily_by_strain(self) -> pd.DataFrame:
        """A row for each run, day and strain."""
        store, events = self._store, ("new_infections", "admissions", "deaths")
        parts = [store.select("daily_by_strain")] if "daily_by_strain" in store.tables else []
        keys = [key for key in ("variant", "run", "day", "date") if key in store.columns("daily")]
        counts = [name for name in events if name in store.columns("daily")]
        for variant, scenario in self.scenarios.items():
            if not any(each.disease.strains for each in scenarios_run(self, variant)):
                days = store.select("daily", keys + counts, variant=variant)
                parts.append(days.groupby(keys, sort=False).sum(min_count=1).reset_index())
                parts[-1].insert(len(keys), "strain", scenario.disease.name)
        return pd.concat(parts, ignore_index=True)

    @functools.cached_property
    def by_county(self) -> pd.DataFrame:
        """A row for each county and outcome, in real people, with the range of the runs."""
        table = by_county_of(self)
        if warning := thin_warning(table, self.counties):
            notify(warning)
        return table

    @functools.cached_property
    @each_note_once()
    def scenarios(self) -> dict[str | None, Scenario]:
        """The scenario of each variant. Outside a comparison there is one, under None."""
        folder = self._store.unchanged_folder()
        variants = self._store.manifest["variants"]
        release = self._store.manifest["release"]
        return {
            each["name"]: load_stored(folder.path / each["scenario"], release) for each in variants
        }

    @property
    def scenario(self) -> Scenario:
        """The scenario that was run; in a comparison, the first."""
        return next(iter(self.scenarios.values()))

    def __repr__(self) -> str:
        return f"<epichoice Results with the tables {', '.join(sorted(self._store.tables))}>"


def store_of(results: Results) -> Store:
    require_results(results)
    return results._store


def sweep_of(results: Results) -> Sweep:
    """It has no cells outside a comparison."""
    if (sweep := store_of(results).sweep).cells:
        return sweep
    return Sweep({name: {SCENARIO: name} for name in results.scenarios if name is not None})


def scenario_of_run(results: Results, variant: str | None, run: int) -> Scenario:
    """With the settings that were drawn for it, if any were."""
    store = store_of(results)
    if not store.drawn_keys:
        return results.scenarios[variant]
    draw = int(results.summary.draw[results.summary.run == run].iloc[0])
    if (variant, draw) not in store.drawn:
        entry = next(each for each in store.manifest["variants"] if each["name"] == variant)
        file = store.unchanged_folder().path / entry["drawn"][draw]["scenario"]
        with quietly():
            store.drawn[variant, draw] = load_stored(file, store.manifest["release"])
    return store.drawn[variant, draw]


def scenarios_run(results: Results, variant: str | None) -> list[Scenario]:
    """One, or else one for each draw."""
    runs = results.summary.drop_duplicates("draw").run if store_of(results).drawn_keys else [0]
    return [scenario_of_run(results, variant, run) for run in runs]


def by_county_of(results: Results) -> pd.DataFrame:
    """`by_county` without its note, for those who show the warning themselves."""
    if "by_county" in store_of(results).tables:
        stored = store_of(results).select("by_county")
        if stored.outcome.isin(attack_rates(results.summary)[:1]).any():  # 0.2.0 may lack it
            return stored
    return county_table(results.summary_by_county, results.scenarios)


def require_results(results: object) -> None:
    if not isinstance(results, Results):
        raise InputError(
            f"This needs the results of run, compare or load_results, not {type(results).__name__}."
            " For a model that you step, use model.daily, model.infections and model.graph."
        )
