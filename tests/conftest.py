import gc
import os
import shutil
import subprocess
import sys
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

import epichoice as ec
from epichoice.cli.main import run_command
from support import toy

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


TWIN = """
from epichoice import load_scenario
from epichoice.analysis.twin.tables import twin_table
twin_table(load_scenario({"days": 2}))
"""
# Everything but the model and the readers. Their own slow tests are marked one by one.
SLOW = (
    "tests/analysis",
    "tests/cli",
    "tests/scenarios/running",
    "tests/scenarios/stored",
    "tests/scenarios/inputs/test_published_files.py",
    "tests/test_manual.py",
    "tests/test_stored_",
)
LONGEST_FIRST = ("tests/analysis/studies/", "tests/test_manual.py", "tests/scenarios/running/")


def pytest_configure(config):
    """Compile the kernels before pytest-xdist's workers start, not in all of them at once."""
    has_workers = config.getoption("numprocesses", None) and not hasattr(config, "workerinput")
    with subprocess.Popen([sys.executable, "-c", TWIN]) if has_workers else nullcontext():
        ec.run({"days": 2, "behavior.awareness": "mixed"})


def pytest_ignore_collect(collection_path, config):
    """The slow tests also import slow libraries."""
    path = Path(os.path.relpath(collection_path, config.rootpath)).as_posix()
    return True if config.option.markexpr == "not slow" and path.startswith(SLOW) else None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(SLOW):
            item.add_marker(pytest.mark.slow)
    # So that no worker is left alone with a long file at the end.
    items.sort(key=lambda item: not item.nodeid.startswith(LONGEST_FIRST))


def pytest_collection_finish():
    """As in the command: each search for garbage would visit all of the libraries' objects."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return str(path)

    return write


@pytest.fixture
def load(write):
    def load(key, content, other=None, **settings):
        keys = {f"population.{key}": write("t.csv", content), **(other or {})}
        return toy({**keys, **{f"reading.{key}.{name}": each for name, each in settings.items()}})

    return load


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["epichoice", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            run_command()
        out, err = capsys.readouterr()
        code = stop.value.code
        return Outcome(1, out, err + code) if isinstance(code, str) else Outcome(code, out, err)

    return command


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None and "CI" not in os.environ:
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)
