"""From a request to a finished fit. A search tries batches, and the best again with fresh seeds."""

import contextlib
import datetime
import functools
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ....abm.settings.scenario import InputFile, Scenario
from ....base.errors import InputError, notify, quietly
from ....scenarios.inputs.observed.counts import read_observations
from ....scenarios.loading import ScenarioSource, load_scenario, load_stored
from ....scenarios.overrides import plain
from ....scenarios.plan import seeds_of_runs
from ....scenarios.reading.files import table_file
from ....scenarios.running import preparation
from ....scenarios.running.execution import (
    Execution,
    client_for,
    own_code,
    require_known,
)
from ....scenarios.stored.folder import CALIBRATION, WITH_DRAWS, ResultsFolder
from ....scenarios.stored.setting_files import scenario_files
from ...twin.limits import why_no_twin
from ..evaluation.journal import Journal
from ..evaluation.proposals import BATCH, propose, require_optuna
from ..evaluation.runner import Runner
from ..evaluation.settings import Values
from .inference import RUNS, Inference
from .likelihood import Match, Target
from .outcome import Calibration, calibration_of, files_of_fit, load_calibration, write_fit
from .posterior import EVALUATIONS
from .real_people import note_changed_meaning, note_few_first_cases, with_values
from .report import report_fit
from .search import free_settings

_TRIALS, _RUNS = 96, 3
_FINALISTS, _FINAL_RUNS_FACTOR = 4, 3
_START = "start.toml"


@dataclass(frozen=True)
class _Request:
    fit: dict[str, list[float]]
    until: str | None
    measure: str | None
    by_county: bool
    trials: int
    runs: int
    posterior: bool = False


def calibrate(
    scenario: ScenarioSource,
    observed: str | os.PathLike[str] | pd.DataFrame,
    fit: Mapping[str, Sequence[float]],
    *,
    until: datetime.date | str | None = None,
    measure: str | None = None,
    by_county: bool = False,
    posterior: bool = False,
    trials: int | None = None,
    runs: int | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    **options: Unpack[Execution],
) -> Calibration:
    """Fit settings to a file or DataFrame of observed cases, admissions or deaths.

    `fit` gives each key's range, as in `{"disease.r0": (1.5, 4)}`. Days after `until` are held out.
    `measure` picks one kind of count, and the default is all in the file.

    The default is a search for the best values: 96 `trials` of 3 `runs`. With `posterior` there are
    90% intervals, `draws` for `run` and `compare`, and a `projection` to the scenario's last day.
    That takes 1,000 `trials` of the twin, and the agents take 20 `runs` at a time.

    The other options are those of `run`, and `progress` counts runs.
    """
    require_known(options, Execution)
    base, folder = load_scenario(scenario), None if out is None else ResultsFolder(out)
    if folder:
        folder.require_free(force)
    request = _Request(
        plain(fit),
        None if until is None else str(until),
        measure,
        bool(by_county),
        (EVALUATIONS if posterior else _TRIALS) if trials is None else plain(trials),
        (RUNS if posterior else _RUNS) if runs is None else plain(runs),
        bool(posterior),
    )
    file = table_file(observed, "observed")
    with client_for(options) as client:
        fitting = _Fitting(base, file, request, client, options)
        if folder:
            copy = f"inputs/{file.digest[:12]}/{file.name}"
            files = scenario_files(base, _START) | {copy: file.content}
            entries: dict[str, Any] = {
                "request": {**asdict(request), "observed": copy},
                "own_code": own_code(options).names,
                "likelihood": fitting.likelihood,
            }
            if posterior:
                entries["format"] = WITH_DRAWS
            else:
                del entries["request"]["posterior"]  # which format 1 does not know
            folder.claim(
                CALIBRATION, {**entries, "tried": []}, files, files_of_fit(request.posterior)
            )
        return fitting.complete([], folder)


def resume_calibration(folder: ResultsFolder, options: Execution) -> Calibration:
    manifest = folder.manifest()
    if manifest["finished"]:
        return load_calibration(folder.name)
    preparation.require_same_code(folder, own_code(options))
    stored = dict(manifest["request"])
    file = table_file(folder.path / stored.pop("observed"), "observed")
    with client_for(options) as client:
        start = load_stored(folder.path / _START, folder.manifest()["release"])
        fitting = _Fitting(start, file, _Request(**stored), client, options)
        tried = [(values, score) for values, score in manifest["tried"]]
        if manifest.get("likelihood") != fitting.likelihood:
            if tried:
                notify(
                    f"The {len(tried)} trials in {folder.name} were scored by another release's "
                    "likelihood, so they are run and scored again."
                )
            tried = fitting.scored([values for values, _ in tried], Journal(folder))
            folder.update(tried=tried, likelihood=fitting.likelihood)
        return fitting.complete(tried, folder)


class _Fitting:
    def __init__(
        self, base: Scenario, file: InputFile, request: _Request, client: Any, options: Execution
    ) -> None:
        given = base
        if request.posterior:
            _require_twin(base, options)
            base = load_scenario(base, {"population.counts": "real"})
        else:
            require_optuna()
        self._base, self._request = base, request
        self._agents = Runner(functools.partial(with_values, base), client, options)
        if not (isinstance(request.trials, int) and request.trials >= 1):
            raise InputError(
                f"trials must be a whole number of at least 1, not {request.trials!r}."
            )
        try:
            until = (
                None if request.until is None else datetime.date.fromisoformat(request.until[:10])
            )
        except ValueError:
            raise InputError(
                f"until must be a date such as 2020-05-31, not '{request.until}'."
            ) from None
        seeds_of_runs(base.seed, request.runs)  # refuses the number as it was given
        self._seeds = seeds_of_runs(base.seed, request.runs * (1 + _FINAL_RUNS_FACTOR))
        observations = read_observations(file, base, request.measure)
        for note in observations.notes:
            notify(note)
        counts = observations.by_county if request.by_county else observations.counts
        self._target = Target(counts, base, until, request.by_county, request.runs)
        self.likelihood = self._target.likelihood
        with quietly():
            self._free = free_settings(base, request.fit)
        for end in (0, 1):  # whatever would stop a trial, before the first
            self._agents.require_runnable({key: ends[end] for key, ends in request.fit.items()})
        self._target.require_enough_events()
        note_changed_meaning(given, request.fit)
        self._finalists = min(_FINALISTS, request.trials)
        self._agents.total = request.runs * (request.trials + self._finalists * _FINAL_RUNS_FACTOR)
        self._inference, self._counted = None, given.population.counts
        if request.posterior:
            sizes = request.by_county, request.trials, request.runs
            self._inference = Inference(base, self._target, self._free, self._agents, *sizes)

    def complete(
        self, tried: list[tuple[Values, float]], folder: ResultsFolder | None
    ) -> Calibration:
        fit = self._inference.complete(folder) if self._inference else self._search(tried, folder)
        if self._inference and self._counted != "real":
            fit.draws["population.counts"] = "real"  # so that they suit the user's own scenario too
        if folder:
            write_fit(fit, folder)
            report_fit(fit, folder)
            folder.finish()
        return fit

    def _search(
        self, tried: list[tuple[Values, float]], folder: ResultsFolder | None
    ) -> Calibration:
        request, target = self._request, self._target
        self._agents.done = len(tried) * request.runs
        journal = Journal(folder)
        while len(tried) < request.trials:
            count = min(BATCH, request.trials - len(tried))
            proposals = functools.partial(propose, self._free, tried, count, self._base.seed)
            tried += self.scored(journal.once(f"trials from {len(tried)}", proposals), journal)
            if folder:
                folder.update(tried=tried)
        # The best of many noisy trials is partly the luckiest, so fresh seeds decide among them.
        leaders = [
            values for values, _ in sorted(tried, key=lambda trial: -trial[1])[: self._finalists]
        ]
        matches = dict(self._judge(leaders, self._seeds[request.runs :], target.days))
        best, match = max(
            ((values, matches[place]) for place, values in enumerate(leaders)),
            key=lambda pair: pair[1].log_likelihood,
        )
        scenario = with_values(self._base, best)
        note_few_first_cases(scenario)
        return calibration_of(scenario, self._free, tried, best, target, match)

    def scored(self, trials: list[Values], journal: Journal) -> list[tuple[Values, float]]:
        seeds, days = self._seeds[: self._request.runs], self._target.fitted_days
        names = [f"score {self.likelihood} of {json.dumps(values)}" for values in trials]
        left = [place for place, name in enumerate(names) if name not in journal.entries]
        self._agents.done += (len(trials) - len(left)) * len(seeds)
        for first in range(0, len(left), BATCH):
            places = left[first : first + BATCH]
            for place, judged in self._judge([trials[each] for each in places], seeds, days):
                journal.add(names[places[place]], judged.log_likelihood)
        return [(values, journal.entries[name]) for values, name in zip(trials, names, strict=True)]

    def _judge(
        self, batch: list[Values], seeds: list[int], days: int
    ) -> Iterator[tuple[int, Match]]:
        """Each by its place in the batch, as soon as its runs have finished."""
        counts = np.empty((len(batch), len(seeds), len(self._target.weeks)))
        finished = [0] * len(batch)
        with contextlib.closing(self._agents.runs(batch, seeds, days)) as arriving:
            for job, tables in arriving:
                counts[job.variant, job.run] = self._target.simulated(tables["daily"])
                finished[job.variant] += 1
                if finished[job.variant] == len(seeds):
                    yield job.variant, self._target.judge(counts[job.variant])


def _require_twin(base: Scenario, options: Execution) -> None:
    own = ", ".join(own_code(options).names)
    reason = f"The mean-field twin cannot represent your own {own}." if own else why_no_twin(base)
    if reason:
        raise InputError(
            f"A posterior needs the twin. {reason} Without a posterior, calibrate searches for the "
            "best values on the agents alone."
        )
