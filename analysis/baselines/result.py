"""What a baseline gives, and the folder that keeps it."""

import contextlib
import io
import json
import os
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...base.atomic import PARTIAL, SET_ASIDE, replace_together, replacing
from ...base.errors import InputError
from ...base.kernels import Floats
from ...base.libraries import library_versions
from ...base.locks import LOCK, locked
from .drawing import page
from .figures import panels_of
from .solution import Solution

if TYPE_CHECKING:
    import altair

FORMAT = 1
SUMMARY, SERIES, DIAGRAM, FIGURE = _FILES = (
    "summary.json",
    "series.csv",
    "diagram.csv",
    "figure.png",
)
_NEW = ".new" + PARTIAL
_PASSING = (PARTIAL, _NEW, _NEW + PARTIAL, SET_ASIDE)


@dataclass(frozen=True, eq=False)
class Baseline(Solution):
    """A solved model, or a sweep of one."""

    def chart(self) -> "altair.TopLevelMixin":
        """The figure, as an Altair chart."""
        return page(*panels_of(self))

    def save(self, out: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write to a new or empty folder. An earlier baseline is replaced only with `force`."""
        folder = Path(out)
        require_free(folder, force)
        with locked(folder, str(out)):
            self._write(folder, require_free(folder, force))

    def _write(self, folder: Path, earlier: set[str]) -> None:
        image = io.BytesIO()
        self.chart().save(image, format="png", scale_factor=1.5)
        files = {SERIES: self.series.to_csv(index=False).encode(), FIGURE: image.getvalue()}
        if self.diagram is not None:
            files[DIAGRAM] = self.diagram.to_csv(index=False).encode()
        head = {"format": FORMAT, "baseline": self.name, "release": version("epichoice")}
        head["libraries"] = library_versions()
        document = {**head, "files": list(files), "settings": self.settings, **self.summary}
        files[SUMMARY] = (json.dumps(document, indent=2, allow_nan=False) + "\n").encode()
        written = {folder / name: folder / (name + _NEW) for name in files}
        with contextlib.ExitStack() as stack:  # no file takes its name until all are written
            for target, file in written.items():
                stack.callback(file.unlink, missing_ok=True)
                with replacing(file) as partial:
                    partial.write_bytes(files[target.name])
            replace_together(written, (folder / name for name in earlier))


def require_free(folder: Path, force: bool) -> set[str]:
    """Returns the files of an earlier baseline, which are the only ones that may be replaced."""
    if not os.path.lexists(folder):
        return set()
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Name another.")
    left_by_a_kill = {name + end for name in _FILES for end in _PASSING} | {LOCK}
    present = {each.name for each in folder.iterdir()} - left_by_a_kill
    if not present:
        return set()
    try:
        document = json.loads((folder / SUMMARY).read_bytes())
        is_ours = {"format", "baseline", "release"} <= set(document)
        earlier = {SUMMARY, *document["files"]}.intersection(_FILES) if is_ours else set()
    except (OSError, ValueError, KeyError, TypeError):
        earlier = set()
    if not earlier or present.intersection(_FILES) - earlier:
        raise InputError(
            f"{folder} holds files that are not a baseline's, and is left alone. Name another "
            "folder."
        )
    if not force:
        raise InputError(
            f"{folder} holds a baseline already. Replace it with --force (in Python, force=True), "
            "or name another folder."
        )
    return earlier


def by_day(columns: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(columns).rename_axis("day").reset_index()


def peak(prevalence: Floats) -> dict[str, Any]:
    return {"peak_prevalence": float(prevalence.max()), "peak_day": int(prevalence.argmax())}
