import io
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import epichoice as ec

EPICHOICE = [sys.executable, "-m", "epichoice"]


def test_a_newcomer_can_init_check_and_run(command):
    assert command("init", "--preset", "toy").status == 0
    checked = command("check", "scenario.toml")
    assert (checked.status, "5,000" in checked.out) == (0, True)
    settings = ["--set", "behavior.awareness=none", "--set", "population.contacts=[2, 9]"]
    ran = command("run", "scenario.toml", "--out", "out", "--threads", 1, *settings)
    results = ec.load_results("out")
    assert ran.status == 0
    assert f"{results.summary.attack_rate[0]:.1%}" in ran.out
    assert "180 of 180 days" in ran.err
    assert results.scenario.behavior.awareness == "none"
    assert results.scenario.population.contacts == (2, 9)


def test_compare_prints_and_saves_each_variant_with_its_paired_difference(command):
    vary = ["--vary", "population.contacts=[1,15],[1,4]", "--vary", "behavior.awareness=none,local"]
    outcome = command("compare", "toy", "--set", "days=15", *vary, "--runs", 2, "--out", "out")
    table = ec.load_results("out").comparison.query("outcome == 'attack_rate'")
    assert table.variant.tolist()[:2] == [
        f"contacts=[1, 15], awareness={name}" for name in ("none", "local")
    ]
    assert (
        f"{100 * table.difference.iloc[2]:.1f} points" in outcome.out
        or f"{100 * table.difference.iloc[2]:.2g} points" in outcome.out
    )
    assert Path("out/comparison.csv").exists()


def test_every_listed_preset_loads(command):
    names = [line.split()[0] for line in command("presets").out.splitlines()]
    assert {"maryland", "toy"} <= set(names)
    assert all(ec.load_scenario(name).days > 0 for name in names)


def test_init_never_overwrites(command):
    Path("scenario.toml").write_text("mine")
    assert command("init").status == 2
    assert Path("scenario.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["marylnd"], "Did you mean 'maryland'"),
        (["missing.toml"], "no scenario file"),
        (["toy", "--set", "days"], "KEY=VALUE"),
        (["toy", "--set", "dayz=3"], "Did you mean 'days'"),
        (["toy", "--set", "population.scale=-1"], "population.scale must be greater than 0"),
        (["toy", "--set", "population.counties=us:ZZ"], "'ZZ'"),
        (["maryland", "--set", "population.scale=100000"], "Lower population.scale"),
    ],
)
def test_bad_input_gets_one_message_and_status_2_and_writes_nothing(command, arguments, cause):
    outcome = command("run", *arguments, "--out", "out")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err
    assert not Path("out").exists()


def test_help_imports_none_of_the_simulator(tmp_path):
    program = (
        "import sys, epichoice.cli.main; print({'numpy', 'mesa', 'pydantic'} & set(sys.modules))"
    )
    output = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
    assert output.strip() == "set()"


def test_a_users_own_modules_do_not_shadow_the_package(tmp_path):
    for name in ("analysis", "layers", "scenarios", "abm", "api", "cli"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('shadowed')")
    subprocess.run([*EPICHOICE, "run", "toy", "--out", "out"], cwd=tmp_path, check=True)
    assert ec.load_results(tmp_path / "out").summary.population[0] == 5000


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_leaves_a_folder_that_does_not_look_finished(tmp_path):
    arguments = ["run", "toy", "--out", "out", "--set", "days=2000", "--set", "trace.agents=0"]
    with subprocess.Popen(
        [*EPICHOICE, *arguments],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if "days" in line)
        process.send_signal(signal.SIGINT)
        said = process.stderr.read()
    assert "Traceback" not in said
    assert "`epichoice resume out` goes on" in said
    assert process.returncode == 130
    assert not list(tmp_path.glob("out/summary*"))
    with pytest.raises(ec.InputError, match="did not finish"):
        ec.load_results(tmp_path / "out")


def test_check_says_when_a_trace_would_not_fit_on_the_disk(command):
    assert "This disk has" not in command("check", "toy").out
    everyone = "--set", "trace.agents=all", "--set", "days=36500", "--set", "disease.transmission=0"
    assert "This disk has" in command("check", "maryland", *everyone).out


def test_output_survives_an_encoding_that_lacks_a_letter(command, monkeypatch):
    redirected = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", redirected)
    assert command("check", "toy", "--set", "name=Łąki, Doña Ana").status == 0
    assert redirected.buffer.getvalue().decode("cp1252").startswith("\\u0141\\u0105ki, Doña Ana")


def test_a_plain_run_imports_no_library_that_it_does_not_need(tmp_path):
    program = (
        "import atexit, sys; from epichoice.cli.main import main\n"
        "slow = {'altair', 'mesa', 'networkx', 'rich'}\n"
        "atexit.register(lambda: print(slow & set(sys.modules)))\n"
        "main()"
    )
    command = [sys.executable, "-c", program, "run", "toy", "--set", "days=2", "--out", "out"]
    plain = {name: each for name, each in os.environ.items() if name != "FORCE_COLOR"}
    done = subprocess.run(command, cwd=tmp_path, env=plain, capture_output=True, check=True)
    assert done.stdout.split()[-1] == b"set()"


def test_a_terminal_gets_a_bar_in_place_of_lines(command, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    printed = command("run", "toy", "--set", "days=4", "--out", "out").err
    assert "4/4" in printed
    assert "4 of 4" not in printed


@pytest.mark.parametrize(
    ("given", "advice"), [("55025", 'as in "us:55025"'), ("us:Dane", "that name are 55025 (WI).")]
)
def test_a_county_that_is_written_otherwise_gets_its_code(command, given, advice):
    assert advice in command("check", "toy", "--set", f"population.counties={given}").err


def test_a_trace_names_its_run_and_county_and_a_tie_is_no_range(command):
    keys = "population.counties=us:10001", "population.scale=0.002", "days=2"
    settings = [word for key in keys for word in ("--set", key)]
    command("compare", "toy", *settings, "--vary", "behavior.delay=3,4", "--runs", 2, "--out", "o")
    told = command("trace", "o", "--agent", 3).out
    assert told.startswith("In variant delay=3, run 0: Person 3")
    assert "county 10001 (Kent County" in told
    assert "in every variant" in Path("o/report.html").read_text()
