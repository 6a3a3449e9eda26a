"""`--force` replaces earlier results only once the new ones are whole."""

import errno
import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

import epichoice as ec
from epichoice.analysis.studies import runs
from support import assert_same_results, toy

NEW = {"days": 9, "output.detailed_runs": 0, "output.checkpoints": [3]}


def contents(folder):
    files = (file for file in folder.rglob("*") if ".replacement" not in file.parts)
    return {str(file.relative_to(folder)): file.is_dir() or file.read_bytes() for file in files}


@pytest.fixture(autouse=True)
def plain_report(monkeypatch):
    """Drawing it would take most of the time."""
    page = SimpleNamespace(write=lambda file: file.write_text("report"))
    monkeypatch.setattr(runs, "report_page", lambda results: page)


@pytest.fixture
def out(tmp_path, write):
    counties = write("counties.csv", "county,population\nA,700\nB,300\n")
    earlier = {"days": 5, "population.counties": counties, "output.checkpoints": [2]}
    ec.run(toy(earlier), out=tmp_path / "out")
    return tmp_path / "out"


def assert_replaced(out):
    fresh = out.with_name("fresh")
    shutil.rmtree(fresh, ignore_errors=True)
    assert_same_results(ec.run(toy(NEW), out=fresh), ec.load_results(out), ["summary", "daily"])
    assert contents(out).keys() == contents(fresh).keys()
    assert not (out / ".replacement").exists()


def lock(patch, file):
    """As Windows does while Excel has the file open."""

    def refusing(call):
        def guarded(*paths, **options):
            if file in map(Path, paths):
                raise PermissionError(errno.EACCES, "Access is denied", str(paths[0]))
            return call(*paths, **options)

        return guarded

    for name in ("replace", "rename", "unlink"):
        patch.setattr(os, name, refusing(getattr(os, name)))


def interrupt(done, total):
    raise KeyboardInterrupt


@pytest.mark.parametrize("name", ["summary.csv", "agents.parquet", "manifest.json"])
def test_an_open_file_costs_neither_the_old_results_nor_the_new(out, name, command, caplog):
    before = contents(out)
    with pytest.MonkeyPatch.context() as patch:
        lock(patch, out / name)
        with pytest.raises(PermissionError, match=f"close it there.*epichoice resume.*{name}"):
            ec.run(toy(NEW), out=out, force=True)
    assert "before the new results are ready" in caplog.text
    assert contents(out) == before
    assert command("resume", out).status == 0
    assert_replaced(out)


def test_an_interrupted_replacement_leaves_the_old_results_and_is_resumed(out, caplog):
    before = contents(out)
    with pytest.raises(KeyboardInterrupt):
        ec.run(toy(NEW), out=out, force=True, progress=interrupt)
    assert contents(out) == before
    assert ec.load_results(out).scenario.days == 5
    assert "still holds its earlier results" in caplog.text
    assert ec.resume(out).daily.day.max() == 8
    assert_replaced(out)


def test_an_interrupted_replacement_gives_way_to_another(out):
    with pytest.raises(KeyboardInterrupt):
        ec.run(toy(days=4), runs=2, out=out, force=True, progress=interrupt)
    ec.run(toy(NEW), out=out, force=True)
    assert_replaced(out)


def test_a_failure_while_files_move_is_undone_and_a_kill_is_completed(out):
    before, replace, killed = contents(out), os.replace, []

    def failing(source, target):
        if Path(source).parent.name == ".replacement" and Path(target).parent == out:
            killed.append(shutil.copytree(out, out.with_name(f"killed-{len(killed)}")))
            if len(killed) == 6:
                raise OSError(errno.EIO, "Input/output error")
        replace(source, target)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "replace", failing)
        with pytest.raises(OSError, match="puts the new results in place"):
            ec.run(toy(NEW), out=out, force=True)
    assert contents(out) == before
    with pytest.raises(ec.InputError, match="did not finish"):
        ec.load_results(killed[5])
    for folder in (killed[0], killed[5]):
        ec.resume(folder)
        assert_replaced(folder)
    assert_replaced(ec.run(toy(NEW), out=killed[3], force=True) and killed[3])


def test_a_fit_replaces_results_only_once_it_is_whole(out, write):
    rows = "".join(f"2020-03-{day:02},{day}\n" for day in range(1, 22))
    fit = (
        toy(days=21),
        write("cases.csv", "date,new_cases\n" + rows),
        {"disease.transmission": (0.05, 0.2)},
    )
    before = contents(out)
    with pytest.raises(KeyboardInterrupt):
        ec.calibrate(*fit, trials=1, runs=1, out=out, force=True, progress=interrupt)
    assert contents(out) == before
    assert ec.resume(out).scenario.days == ec.load_calibration(out).scenario.days == 21
    assert not (out / "summary.csv").exists()


def test_an_open_file_leaves_an_earlier_baseline_whole(command, tmp_path):
    out = tmp_path / "out"
    assert command("baseline", "mean-field", "--out", out).status == 0
    before = contents(out)
    with pytest.MonkeyPatch.context() as patch:
        lock(patch, out / "series.csv")
        outcome = command("baseline", "risk-groups", "--out", out, "--force")
    assert (outcome.status, contents(out)) == (1, before)
    assert "series.csv: Permission denied. If another program has it open" in outcome.err
