"""The folders of studies in formats 1 and 2, as format 3 has them. No file is changed."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ....base.errors import notify
from ....scenarios.plan import Job
from ....scenarios.stored.folder import ResultsFolder
from ....scenarios.stored.manifest import CALIBRATION, FORECAST, OF_STUDIES
from .journal import Journal, Point, run_name, trials_name
from .proposals import BATCH
from .ranges import ranges_of, stored_ranges

BEGUN = "begun"  # in a journal: the values that have a finished run


def current_manifest(folder: ResultsFolder) -> dict[str, Any]:
    manifest = folder.manifest()
    if manifest["format"] >= OF_STUDIES or manifest["kind"] == FORECAST:
        return manifest
    entries: dict[str, Any] = {"observed": [], "drawn": [], "sha256": {}}
    if manifest["kind"] == CALIBRATION:
        request = {"posterior": False, **manifest["request"]}
        ranges = ranges_of(request.pop("fit"), wide_is_log=True)
        entries["observed"] = [[request.pop("observed"), ""]]
        entries["ranges"] = {key: asdict(each) for key, each in ranges.items()}
        entries |= {"request": request, "notes": [], "inputs": None}
    else:
        entries["sha256"] = {"start.toml": manifest["sha256"]}
    return manifest | entries


def is_fit_of_0_1_0(manifest: dict[str, Any]) -> bool:
    """One that a later release completed has been scored again."""
    return manifest["release"] == "0.1.0" and not {"likelihood", "resumed_by"} & manifest.keys()


def add_earlier_entries(journal: Journal, folder: ResultsFolder) -> None:
    """A fit kept its trials in its manifest. The others kept their runs, and not their trials."""
    manifest, entries = folder.manifest(), dict[str, Any]()
    if manifest["format"] >= OF_STUDIES:
        return
    if tried := manifest.get("tried"):
        notify(
            f"The {len(tried)} trials in {folder.name} were scored by another release's "
            "likelihood, so they are run and scored again."
        )
        for first in range(0, len(tried), BATCH):
            entries[trials_name(first)] = [values for values, _ in tried[first : first + BATCH]]
    if "ranges" in manifest:
        ranges = stored_ranges(manifest["ranges"])
        rows = (json.loads(name)[:-1] for name in journal.entries if name.startswith("["))
        entries[BEGUN] = [
            {key: ranges[key].typed(number) for key, number in zip(ranges, row, strict=True)}
            for row in dict.fromkeys(map(tuple, rows))
            if row  # the scenario as given has no values
        ]
    journal.entries = entries | journal.entries


def add_earlier_runs(journal: Journal, points: Sequence[Point], days: int) -> None:
    """A posterior kept each run in a file, under a hash of what was run."""
    for run, point in enumerate(points if journal.folder else ()):
        assert journal.folder
        digest = hashlib.sha256(json.dumps([point.values, point.seed, days]).encode()).hexdigest()
        file = journal.folder.workspace(Job(run, run, 0)) / f"{digest[:16]}.npy"
        if file.exists():
            journal.entries[run_name(point, days)] = np.load(file)
