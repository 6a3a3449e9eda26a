"""What can be done with the folder of any study."""

import importlib
from typing import Any, Unpack

from ...base.errors import InputError, each_note_once, notify
from ...scenarios.running.choices import Vary
from ...scenarios.running.execution import Execution, client_for, own_code, require_known
from ...scenarios.running.preparation import require_same_measures
from ...scenarios.stored import manifest as kinds
from ...scenarios.stored.folder import ResultsFolder
from ...scenarios.stored.manifest import REPORT
from ...scenarios.sweep import Sweep
from ..display.page import page_of
from .shell.study import Location, Study, load_study

# Each is imported on use, since some are slow to import.
_STUDIES = {
    kinds.RUNS: (".runs", "RunsStudy"),
    kinds.CALIBRATION: (".calibration.study", "FitStudy"),
    kinds.FORECAST: (".forecasts.study", "ForecastStudy"),
    kinds.SENSITIVITY: (".sensitivity.study", "SensitivityStudy"),
    kinds.OPTIMIZATION: (".optimization.study", "OptimizationStudy"),
}


@each_note_once()
def resume(folder: Location, *, vary: Vary | None = None, **options: Unpack[Execution]) -> Any:
    """Complete what was interrupted in a folder, and return what the interrupted call would have.

    Classes and measures of your own must be passed again, and so must a `vary` that holds any.
    """
    require_known(options, Execution)
    with (stored := ResultsFolder(folder)).for_more_work():
        was_replaced = stored.take_up()
        manifest, study = stored.manifest(), _study_in(stored)
        if vary and not Sweep.stored(manifest).cells:
            raise InputError(f"{folder} holds no comparison, so it takes no vary.")
        if manifest["finished"]:
            if not was_replaced:
                notify(f"{folder} has finished already.")
            return load_study(study, folder)
        require_same_measures(stored, own_code(options))
        with client_for(options) as client:
            return study.reopened(stored, client, {**options, "vary": vary}).complete(stored)


def report_again(folder: Location) -> None:
    with (stored := ResultsFolder(folder)).for_more_work():
        page_of(load_study(_study_in(stored), folder)).write(stored.path / REPORT)


def _study_in(folder: ResultsFolder) -> type[Study[Any]]:
    if (kind := folder.manifest()["kind"]) not in _STUDIES:
        raise InputError(f"{folder.name} holds a {kind}, which only a later release can open.")
    module, name = _STUDIES[kind]
    study: type[Study[Any]] = getattr(importlib.import_module(module, __package__), name)
    return study
