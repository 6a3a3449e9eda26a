"""All that a study is asked, and how a folder keeps it so that the study can be taken up again."""

import hashlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ....abm import checkpoint
from ....abm.checkpoint import Checkpoint
from ....abm.settings.scenario import InputFile, Scenario, inputs_of
from ....base.errors import InputError, notify, quietly
from ....scenarios.loading import ScenarioSource, is_networkx_graph, load_scenario, load_stored
from ....scenarios.reading.files import table_file
from ....scenarios.running.draws import read_draws
from ....scenarios.running.execution import Start
from ....scenarios.running.preparation import stored_origin
from ....scenarios.stored.folder import ResultsFolder
from ....scenarios.stored.setting_files import ORIGIN, scenario_files
from .earlier import current_manifest
from .ranges import Range, stored_ranges

START = "start.toml"
_MOST_DRAWS = 100  # each holds a copy of the inputs


@dataclass(frozen=True, eq=False)
class StudyPlan:
    base: Scenario
    request: dict[str, Any]  # the study's own arguments, as JSON holds them
    ranges: dict[str, Range] = field(default_factory=dict)
    observed: Sequence[InputFile | pd.DataFrame] = ()
    drawn: Sequence[Scenario] = ()  # the base at each draw
    origin: Checkpoint | None = None

    @property
    def seed(self) -> int:
        """Of the first run, as for `run`."""
        return self.origin.seed if self.origin else self.base.seed

    def notes(self) -> list[str]:
        found = []
        if self.drawn:
            found.append(
                f"Each run takes its other settings from one of {len(self.drawn):,} draws, so what "
                "differs between runs is the doubt about those as well as chance."
            )
        if self.origin:
            found.append(
                f"Every run goes on from the checkpoint of day {self.origin.day:,}. Outcomes "
                "include the days before, which all runs share."
            )
        return found


@dataclass(frozen=True, eq=False)
class About:
    """What was studied, for the report."""

    base: Scenario
    ranges: dict[str, Range]
    notes: list[str]


def scenario_for(source: ScenarioSource, options: Start) -> Scenario:
    graph = options.get("graph")
    if not (graph is None or is_networkx_graph(graph)):
        raise InputError(f"graph must be a NetworkX graph, not {type(graph).__name__}.")
    return load_scenario(source, None if graph is None else {"population.graph": graph})


def new_plan(
    source: ScenarioSource,
    request: Any,
    options: Start,
    ranges: dict[str, Range],
    observed: Sequence[InputFile | pd.DataFrame] = (),
) -> StudyPlan:
    """`request` is a dataclass."""
    base, drawn, start = scenario_for(source, options), [], options.get("checkpoint")
    if options.get("draws") is not None:
        draws = read_draws(options["draws"])
        draws.require_unset(list(ranges), "varied")
        draws.require_alike([base])
        drawn = draws.scenarios(base, _MOST_DRAWS)
    origin = None if start is None else checkpoint.read(Path(start))
    return StudyPlan(base, asdict(request), ranges, observed, drawn, origin)


def plan_files(
    plan: StudyPlan, variants: Sequence[Scenario]
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """Entries for the manifest, and files. The `variants` add the inputs that choices name."""
    files: dict[str, bytes] = {}
    for scenario in (*variants, plan.base):
        files |= scenario_files(scenario, START)
    drawn = [f"draws/start-at-{number}.toml" for number in range(len(plan.drawn))]
    for scenario, name in zip(plan.drawn, drawn, strict=True):
        files |= scenario_files(scenario, name)
    observed = [table_file(each, "observed") for each in plan.observed]
    copies = [f"inputs/{file.digest[:12]}/{Path(file.name).name}" for file in observed]
    files |= {copy: file.content for copy, file in zip(copies, observed, strict=True)}
    if plan.origin:
        files[ORIGIN] = Path(plan.origin.name).read_bytes()
    entries = {
        "request": plan.request,
        "ranges": {key: asdict(each) for key, each in plan.ranges.items()},
        "observed": [[copy, file.given_as] for copy, file in zip(copies, observed, strict=True)],
        "drawn": drawn,
        "sha256": {name: hashlib.sha256(content).hexdigest() for name, content in files.items()},
        "inputs": input_digests(variants),
    }
    return entries, files


def input_digests(variants: Sequence[Scenario]) -> list[str]:
    return sorted({each for own in variants for each in inputs_of(own).digests.values()})


def stored_plan(folder: ResultsFolder) -> StudyPlan:
    manifest = current_manifest(folder)
    for name, digest in manifest["sha256"].items():
        file = folder.path / name
        if not file.is_file() or hashlib.sha256(file.read_bytes()).hexdigest() != digest:
            raise InputError(f"{file} has been changed since the study began.")
    about = stored_about(folder)
    for note in about.base.notes:
        notify(note)
    with quietly():
        drawn = [load_stored(folder.path / name, manifest["release"]) for name in manifest["drawn"]]
    observed = [
        replace(table_file(folder.path / name, "observed"), given_as=given_as)
        for name, given_as in manifest["observed"]
    ]
    origin = stored_origin(folder)
    return StudyPlan(about.base, manifest["request"], about.ranges, observed, drawn, origin)


def stored_about(folder: ResultsFolder) -> About:
    manifest = current_manifest(folder)
    with quietly():
        base = load_stored(folder.path / START, manifest["release"])
    return About(base, stored_ranges(manifest["ranges"]), manifest["notes"])
