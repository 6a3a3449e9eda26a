"""From a request to a finished sensitivity."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ....base.errors import InputError, notify, number_of
from ....scenarios.loading import ScenarioSource, load_scenario
from ....scenarios.plan import seeds_of_runs
from ....scenarios.running.execution import Execution, client_for
from ....scenarios.stored.folder import SENSITIVITY, ResultsFolder
from ..evaluation import study
from ..evaluation.evaluator import Evaluator
from ..evaluation.journal import Journal
from ..evaluation.outcomes import names_of
from ..evaluation.ranges import ranges_of
from ..evaluation.settings import Values
from ..evaluation.space import Space
from . import sobol
from .outcome import Sensitivity, findings_of, load_sensitivity
from .report import report_sensitivity
from .tables import TABLES, Request

_RUNS, _FEWEST_SAMPLES, _MOST_RUNS = 2, 4, 10**6


def sensitivity(
    scenario: ScenarioSource,
    ranges: Mapping[str, Any],
    outcome: str | Sequence[str] = "attack_rate",
    samples: int = 64,
    *,
    runs: int | None = None,
    twin: bool = False,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    **options: Unpack[Execution],
) -> Sensitivity:
    """Find which settings matter for one outcome or several, by Sobol's indices.

    `ranges` gives each key two ends, as in `{"disease.r0": (1.5, 3.5)}`, or a list of choices. All
    values are equally likely, unless a range ends in `"log"`. The outcomes are those of a
    comparison, in its units.

    With k settings, the agents run `samples` x (k + 2) x `runs` times. The default of 2 `runs` at
    each point tells chance from the settings' effect. With `twin` the mean-field twin stands in for
    the agents, and has no chance. The other options are those of `run`, and `progress` counts runs.
    """
    study.require_options(options, "sensitivity")
    sobol.require_salib()
    base, folder = load_scenario(scenario), study.free_folder(out, force)
    if twin and runs not in (None, 1):
        raise InputError("The twin gives the same in every run, so it takes no runs.")
    request = Request(
        names_of(outcome, "outcome"),
        study.whole_number("samples", samples, _FEWEST_SAMPLES),
        1 if twin else study.whole_number("runs", _RUNS if runs is None else runs, _RUNS),
        bool(twin),
    )
    space = Space(base, ranges_of(ranges), has_holes=False)
    if (total := _total(space, request)) > _MOST_RUNS:
        raise InputError(
            f"That makes {total:,} runs, of at most {_MOST_RUNS:,}. Take fewer samples."
        )
    with client_for(options) as client:
        evaluator = Evaluator(space, request.outcomes, client, options)
        evaluator.require_runnable(request.twin)
        uneven = f"Sobol's points are evenest if samples is a power of 2, which {samples} is not."
        about = study.about_space(space, *[uneven] * (request.samples.bit_count() > 1))
        if folder:
            files = study.table_files(TABLES)
            study.begin(folder, SENSITIVITY, space, about, request, options, files)
        return _complete(evaluator, request, about, folder)


def resume_sensitivity(folder: ResultsFolder, options: Execution) -> Sensitivity:
    if folder.manifest()["finished"]:
        return load_sensitivity(folder.name)
    space, about = study.reopen(folder, options, has_holes=False)
    request = Request(**folder.manifest()["request"])
    with client_for(options) as client:
        evaluator = Evaluator(space, request.outcomes, client, options)
        return _complete(evaluator, request, about, folder)


def _total(space: Space, request: Request) -> int:
    return request.samples * (len(space.ranges) + 2) * request.runs


def _complete(
    evaluator: Evaluator, request: Request, about: study.About, folder: ResultsFolder | None
) -> Sensitivity:
    evaluator.journal = Journal(folder)
    runs, indices, chance = _runs(evaluator, request), [], []
    for name in request.outcomes:
        values = runs[name].to_numpy().reshape(request.samples, -1, request.runs)
        shares = sobol.shares(values, about.base.seed)
        for key, first, total in zip(about.ranges, shares.first_order, shares.total, strict=True):
            indices.append((key, *first, *total, name))
        chance.append((name, *shares.chance, values.mean(), values.std(ddof=1)))
    columns = [index + end for index in ("first_order", "total") for end in ("", "_low", "_high")]
    found = Sensitivity(
        pd.DataFrame(indices, columns=["setting", *columns, "outcome"]),
        pd.DataFrame(chance, columns=["outcome", "share", "low", "high", "mean", "sd"]),
        runs,
        request,
        about,
    )
    if folder:
        study.write_tables(folder, found, TABLES)
        report_sensitivity(findings_of(found), folder.path / study.REPORT)
        folder.finish()
    return found


def _design(evaluator: Evaluator, request: Request) -> list[Values]:
    """Only a journal of release 0.2.0 can have runs before it has a design."""
    space = evaluator.space
    design = space.at(sobol.design(len(space.ranges), request.samples, space.base.seed))
    points = {tuple(values.values()) for values in design}
    if lost := sum(tuple(values.values()) not in points for values in evaluator.begun()):
        notify(
            f"The finished runs at {number_of(lost, 'point')} cannot be used. Release 0.2.0 did "
            "not store its design, and these versions of SALib, SciPy and NumPy draw another."
        )
    return design


def _runs(evaluator: Evaluator, request: Request) -> pd.DataFrame:
    """The points of one sample share their seeds, so that they differ by the settings above all."""
    space, keys = evaluator.space, list(evaluator.space.ranges)
    evaluator.runner.total = _total(space, request)
    design = evaluator.journal.once("design", lambda: _design(evaluator, request))
    sample, point, run = np.indices((request.samples, len(keys) + 2, request.runs)).reshape(3, -1)
    points = [values for values in design for _ in range(request.runs)]
    labels = pd.DataFrame({"sample": sample, "point": point, "run": run})
    seeds: list[Any] = [None] * len(points)
    if not request.twin:
        drawn = seeds_of_runs(space.base.seed, request.samples * request.runs)
        labels["seed"] = seeds = [drawn[number] for number in sample * request.runs + run]
    outcomes = evaluator.outcomes(list(zip(points, seeds, strict=True)))
    return pd.concat([labels, space.table(points), outcomes], axis=1)
