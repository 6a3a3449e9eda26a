"""The model that the page plays, and what outlasts a Reset."""

import contextlib
import gc
import io
import logging
import threading
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ...abm.model import EpidemicModel
from ...abm.settings.scenario import Scenario
from ...base.errors import InputError, quietly
from ...scenarios.loading import load_scenario
from ...scenarios.stored.setting_files import runnable_files
from .controls import Controls, Values
from .course import Course, course_of


@dataclass(frozen=True, eq=False)
class Kept:
    course: Course
    label: str


@dataclass(eq=False)
class Bench:
    """One page's controls, and the model that it shows."""

    controls: Controls
    values: Values  # where the controls stand now
    model: "LiveModel | None" = None


class LiveModel(EpidemicModel):
    """What Mesa's Reset makes. It starts with day 0 simulated, so that there is something to see.

    Mesa also passes the inputs as `kwargs`, but not those that were hidden when the page opened.
    """

    def __init__(self, bench: Bench, **kwargs: Any) -> None:
        controls, before, self.values = bench.controls, bench.model, bench.values
        self.problem = ""
        try:
            self._start(controls)
        except InputError as error:
            if before is None:
                raise
            self.values = before.values
            self.problem = f"{error} The earlier settings were started again."
            self._start(controls)
        self.label = controls.label(self.values)
        self.last: Kept | None = before.last if before else None
        if before and before.day > 1 and (course := course_of(before)):
            self.last = Kept(course, before.label)
        bench.model = self
        if before:
            gc.collect()  # Mesa's models sit in reference cycles

    def _start(self, controls: Controls) -> None:
        with quietly():
            self.shown = load_scenario(controls.scenario, controls.overrides(self.values))
        with _heard() as notes:
            super().__init__(self.shown)
        self.notes = [*controls.notes(self.values), *self.shown.notes, *notes]
        # Around Mesa's own wrapper, which keeps its clock.
        self._step, self._stepping = self.step, threading.Lock()
        vars(self)["step"] = self._step_in_turn
        self.step()

    def _step_in_turn(self) -> None:
        """Mesa steps on after Pause while Step or Play begin anew, and also past the last day."""
        with self._stepping:
            if self.running:
                self._step()


@contextlib.contextmanager
def _heard() -> Iterator[list[str]]:
    """The notes that this thread gives about a scenario, which belong on the page."""
    notes, thread, logger = list[str](), threading.get_ident(), logging.getLogger("epichoice")

    def listen(record: logging.LogRecord) -> bool:
        note = record.getMessage().removeprefix("Note: ")
        if record.thread == thread and not note.startswith("Compiling"):
            notes.append(note)
        return True

    logger.addFilter(listen)
    try:
        yield notes
    finally:
        logger.removeFilter(listen)


def exported(scenario: Scenario) -> tuple[str, bytes]:
    """A file's name and content: the scenario, or an archive of it and the files that it reads."""
    files = runnable_files(scenario, "scenario.toml")
    if len(files) == 1:
        return files.popitem()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return "scenario.zip", buffer.getvalue()
