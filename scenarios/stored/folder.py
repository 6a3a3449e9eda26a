"""The results folder. Its manifest says that it is ours, and is marked finished last of all.

What is to replace finished results is made in a folder inside theirs, and moves up when whole.
"""

import contextlib
import datetime
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...base.atomic import PARTIAL, is_unmoved, replace_together, replacing, require_replaceable
from ...base.errors import InputError, first_few, notify
from ...base.libraries import library_versions
from ...base.locks import LOCK, locked
from ..plan import Job, Plan
from .manifest import (
    CHECKPOINTS,
    FORECAST,
    HELD,
    MANIFEST,
    OF_STUDIES,
    PLAIN,
    PRODUCT,
    RUN_TABLES,
    RUNS,
    TABLES,
    entries_of_runs,
    own_files,
    products_of,
    read_manifest,
)
from .setting_files import plan_files
from .table_files import join_files

_UNFINISHED, _REPLACEMENT = ".unfinished", ".replacement"


class ResultsFolder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.name = str(path)  # as the user wrote it
        self._home = Path(path).absolute()
        self.path = self._home  # or its replacement, from `claim` or `take_up` until `finish`

    def table_file(self, name: str) -> Path:
        return self.path / f"{name}.parquet"

    def workspace(self, job: Job) -> Path:
        """Where one run is kept until all have finished."""
        return self.path / _UNFINISHED / f"{job.variant}-{job.run}"

    def has_finished(self, job: Job) -> bool:
        return (self.workspace(job) / "summary.parquet").exists()

    def manifest(self) -> dict[str, Any]:
        return read_manifest(self.path, self.name)

    def require_finished(self, kind: str | None = None) -> None:
        """For those who read it. Without a `kind`, any will do."""
        manifest = self.manifest()
        held, advice = HELD.get(manifest["kind"], (manifest["kind"], "Upgrade epichoice"))
        if kind not in (None, manifest["kind"]):
            raise InputError(f"{self.name} holds {held}, not {HELD[kind][0]}. {advice}.")
        if not manifest["finished"]:
            raise InputError(
                f"{self.name} holds {held} that did not finish. {self.how_to_finish(manifest)}"
            )
        if replacement := self._replacement():
            notify(
                f"{self.name} still holds its earlier results, since those that are to replace "
                f"them did not finish. {self.how_to_finish(replacement.manifest())}"
            )

    def how_to_finish(self, manifest: dict[str, Any]) -> str:
        is_whole = manifest["finished"] or "moving_up" in manifest
        if manifest["kind"] == FORECAST and manifest["format"] < OF_STUDIES and not is_whole:
            return (
                "Release 0.2.0 kept too little to resume a forecast. Make it again, with --force."
            )
        return f"Use `epichoice resume {self.name}`."

    def latest_manifest(self) -> dict[str, Any]:
        """That of an interrupted replacement, if there is one."""
        return (self._replacement() or self).manifest()

    def _replacement(self) -> "ResultsFolder | None":
        path = self._home / _REPLACEMENT
        return ResultsFolder(path) if (path / MANIFEST).exists() else None

    @contextlib.contextmanager
    def for_new_results(self, force: bool) -> Iterator[None]:
        """Raises unless results may be written here, and keeps other commands out meanwhile."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.name} is a file. Name a folder for the results.")
        with locked(self._home, self.name):
            self._require_free(force)
            yield

    @contextlib.contextmanager
    def for_more_work(self) -> Iterator[None]:
        """Keeps other commands out of a folder that has been begun."""
        if not (self._home / LOCK).exists():  # a writer may not have its manifest yet
            self.manifest()
        if os.access(self._home, os.W_OK):
            with locked(self._home, self.name):
                yield
        else:
            yield

    def _require_free(self, force: bool) -> None:
        if all(entry.name in (LOCK, MANIFEST + PARTIAL) for entry in self.path.iterdir()):
            return
        try:
            manifest = self.manifest()
        except InputError as error:
            raise InputError(
                f"{error} It is not empty, so it is left alone. Name another."
            ) from None
        if force:
            return
        held = "results."
        if not manifest["finished"]:
            held = f"unfinished work. {self.how_to_finish(manifest)}"
        raise InputError(
            f"{self.name} already holds {held} To start afresh, name another folder, or replace "
            "this one with --force (force=True in Python)."
        )

    def begin(self, plan: Plan, twin: bool) -> None:
        files, variants = plan_files(plan)
        self.claim(RUNS, entries_of_runs(plan, variants, files, twin), files)

    def claim(
        self,
        kind: str,
        entries: dict[str, Any],
        files: dict[str, bytes],
        to_come: tuple[str, ...] = (),
    ) -> None:
        """Begin with a new manifest and files. Files that a user added stay."""
        if (self.path / MANIFEST).exists():
            products = products_of(entries) if kind == RUNS else ()
            self._make_way([*files, *to_come, *products])
        self._write_manifest(
            product=PRODUCT,
            release=version(PRODUCT),
            libraries=library_versions(),
            kind=kind,
            finished=False,
            started=datetime.datetime.now(datetime.UTC).isoformat(),
            **{"format": PLAIN, **entries},
            files=[*files, *to_come],
        )
        for name, content in files.items():
            with replacing(self.path / name) as partial:
                partial.write_bytes(content)

    def take_up(self) -> bool:
        """Turn to an interrupted replacement, if there is one. A whole one is moved up."""
        if not self._replacement():
            return False
        self.path = self._home / _REPLACEMENT
        if self.manifest()["finished"]:
            self._move_up()
        return True

    def discard_runs(self) -> None:
        if (self.path / _UNFINISHED).exists():
            shutil.rmtree(self.path / _UNFINISHED)

    def finish(self) -> None:
        self.update(finished=True)
        shutil.rmtree(self.path / _UNFINISHED, ignore_errors=True)
        if self.path != self._home:
            self._move_up()

    def update(self, **entries: object) -> None:
        self._write_manifest(**{**self.manifest(), **entries})

    def collect_checkpoints(self, job: Job) -> None:
        for file in sorted((self.workspace(job) / CHECKPOINTS).glob("*.zip")):
            name = f"{CHECKPOINTS}/{file.name}"
            self.update(files=sorted({*self.manifest()["files"], name}))
            (self.path / CHECKPOINTS).mkdir(exist_ok=True)
            file.replace(self.path / name)

    @contextlib.contextmanager
    def finishing(self, plan: Plan) -> Iterator[list[str]]:
        """Join the runs' tables, let the caller add to them, and mark the folder finished."""

        try:
            for job in plan.jobs:
                self.collect_checkpoints(job)
            for name in RUN_TABLES:
                patterns = f"{name}.parquet", f"{name}-*.parquet"
                folders = map(self.workspace, plan.jobs)
                parts = [
                    file
                    for each in folders
                    for pattern in patterns
                    for file in sorted(each.glob(pattern))
                ]
                if parts:
                    join_files(parts, self.table_file(name))
            yield self._tables()
            self.update(tables=self._tables())
        except BaseException:
            self._remove(products_of(self.manifest()))
            raise
        self.finish()

    def claim_later_tables(self) -> None:
        """Those that the release which began these runs did not write."""
        manifest, own = self.manifest(), self._own_files()
        if later := [name for name in products_of(manifest) if name not in own]:
            self._require_ours(later)
            self.update(files=[*manifest["files"], *later])

    def _require_ours(self, names: Iterable[str]) -> None:
        """A user may have added a file under a name that only the new results use."""
        own = set(self._own_files())
        if theirs := [name for name in names if name not in own and (self.path / name).exists()]:
            raise InputError(
                f"{self.name} holds {first_few(theirs)}, which its results did not write, and the "
                "new results need the same name. Move or rename it, and try again."
            )

    def _make_way(self, names: list[str]) -> None:
        if "moving_up" in self.manifest():
            self._move_up()
        self._require_ours(names)
        replacement = self._home / _REPLACEMENT
        if replacement.exists():
            (replacement / MANIFEST).unlink(missing_ok=True)  # first, so that it is not resumed
            shutil.rmtree(replacement)
        if not self.manifest()["finished"]:
            self._clear()
            return
        try:
            require_replaceable(self.path / name for name in (MANIFEST, *self._own_files()))
        except OSError as error:
            notify(f"{error.filename}: {error.strerror}, before the new results are ready.")
        self.path = replacement

    def _move_up(self) -> None:
        """Meanwhile the manifest is unfinished and lists the moves, for `take_up` after a kill."""
        self.path, new = self._home, ResultsFolder(self._home / _REPLACEMENT)
        before = self.manifest()
        moves = before.get("moving_up") or {
            "new": [name for name in new._own_files() if (new.path / name).exists()],
            "old": self._own_files(),
        }
        stale = [name for name in self._inside(moves["old"]) if name not in moves["new"]]
        sources = {self.path / name: new.path / name for name in new._inside(moves["new"])}
        try:
            self.update(finished=False, moving_up=moves)
            replace_together(sources, (self.path / name for name in stale))
        except BaseException as error:
            if is_unmoved(sources, (self.path / name for name in stale)):
                with contextlib.suppress(OSError):
                    self._write_manifest(**before)
            if isinstance(error, OSError):
                advice = f"`epichoice resume {self.name}` then puts the new results in place"
                error.strerror = f"{error.strerror}. {advice}"
            raise
        (new.path / MANIFEST).replace(self.path / MANIFEST)
        self._remove(stale)  # and the folders that held them
        shutil.rmtree(new.path, ignore_errors=True)

    def _own_files(self) -> list[str]:
        return self._inside(own_files(self.manifest()))

    def _inside(self, names: Iterable[str]) -> list[str]:
        """A manifest may have been edited, and must not reach outside its folder."""
        here = self.path.resolve()
        return [name for name in names if (self.path / name).parent.resolve().is_relative_to(here)]

    def _tables(self) -> list[str]:
        return [name for name in TABLES if self.table_file(name).exists()]

    def _clear(self) -> None:
        """Its manifest lists no variants meanwhile, so that nothing half removed can be resumed."""
        earlier = self._own_files()
        self.update(kind=RUNS, finished=False, seeds=[], variants=[], twin=False, files=earlier)
        self._remove(earlier)
        self.discard_runs()

    def _remove(self, names: Iterable[str]) -> None:
        for name in self._inside(names):
            (self.path / name).unlink(missing_ok=True)
            for folder in Path(name).parents[:-1]:
                with contextlib.suppress(OSError):  # it holds more
                    (self.path / folder).rmdir()

    def _write_manifest(self, **entries: object) -> None:
        with replacing(self.path / MANIFEST) as partial:
            partial.write_text(json.dumps(entries, indent=2, default=str) + "\n", "utf-8")


@contextlib.contextmanager
def new_folder(out: str | os.PathLike[str] | None, force: bool) -> Iterator[ResultsFolder | None]:
    """The folder for new results, if one is asked for."""
    if out is None:
        yield None
    else:
        with (folder := ResultsFolder(out)).for_new_results(force):
            yield folder
