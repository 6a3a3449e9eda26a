"""On a package of three small files beside a copy of `base`, each run in a process of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from epichoice import base

HEAD = "from ..base.kernels import kernel\n"
SOURCES = {
    "constants.py": "STEP = 1\n",
    "callee.py": f"{HEAD}from .constants import STEP\n@kernel\ndef inner(x): return x + STEP\n",
    "caller.py": f"{HEAD}from .callee import inner\n@kernel\ndef outer(x): return 2 * inner(x)\n",
}
CALL = "from trial.abm.caller import outer; print(outer(10), len(outer.stats.cache_misses))"


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    package = tmp_path_factory.mktemp("compiled") / "trial"
    no_cache = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(base.__file__).parent, package / "base", ignore=no_cache)
    (package / "abm").mkdir()
    for name, text in SOURCES.items():
        (package / "abm" / name).write_text(text)
    assert call(package / "abm") == (22, 1)
    return package


@pytest.fixture
def folder(compiled, tmp_path):
    return shutil.copytree(compiled, tmp_path / "trial") / "abm"


def call(folder):
    """The result, and whether it took a compile."""
    variables = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    printed = subprocess.check_output(
        [sys.executable, "-Bc", CALL], cwd=folder.parents[1], env=variables
    )
    return tuple(map(int, printed.split()))


@pytest.mark.slow
def test_a_file_without_kernels_or_their_constants_costs_no_compile(folder):
    (folder / "other.py").write_text("UNUSED = 3\n")
    assert call(folder) == (22, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "old", "new", "result"),
    [("callee.py", "x + STEP", "x - STEP", 18), ("constants.py", "1", "5", 30)],
)
def test_a_change_in_another_file_reaches_a_cached_kernel(folder, name, old, new, result):
    (folder / name).write_text(SOURCES[name].replace(old, new))
    assert call(folder) == (result, 1)


@pytest.mark.slow
def test_a_change_in_a_file_that_uses_numba_itself_costs_a_compile(folder):
    (folder / "other.py").write_text("from numba.extending import intrinsic\n")
    assert call(folder) == (22, 1)


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_cache_costs_one_compile(folder, ending):
    for file in folder.rglob(f"*.{ending}"):
        content = file.read_bytes()
        middle = len(content) // 2
        flipped = content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]
        file.write_bytes(flipped if ending == "nbc" else content[:middle])
    assert [call(folder), call(folder)] == [(22, 1), (22, 0)]


@pytest.mark.slow
def test_a_cache_that_cannot_be_written_costs_a_compile(folder):
    for file in list(folder.rglob("*.nb?")):
        file.unlink()
        file.mkdir()  # which stops even the superuser
    assert call(folder) == (22, 1)
