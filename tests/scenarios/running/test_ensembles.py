import contextlib
import gc
import json
import multiprocessing
import os
import socket
import subprocess
import sys
import weakref

import distributed
import pandas as pd
import psutil
import pytest
from dask import config as dask_config
from scipy import stats

import epichoice as ec
from epichoice import analysis
from epichoice.abm.checks import memory
from epichoice.analysis.display.findings import findings
from epichoice.scenarios.running import cluster, ensemble, workers
from support import assert_same_results, toy, wait_for

TABLES = ["summary", "daily", "daily_by_age", "agents", "infections", "contacts", "comparison"]
VARY = {"behavior.awareness": ["none", "local"]}


def small(**keys):
    return toy({"days": 40, "trace.agents": 20, "output.detailed_runs": 2, **keys})


@pytest.fixture
def in_processes(monkeypatch):
    monkeypatch.setattr(ensemble, "_WORTH_SPREADING", 0)


@pytest.fixture(scope="module")
def serial():
    return ec.compare(small(), VARY, runs=6, threads=1)


def test_each_run_has_its_own_seed_which_repeats_it(serial):
    summary = serial.summary.query("variant == 'local'").set_index("run")
    assert (summary.seed[0], summary.seed.nunique()) == (1, 6)
    again = ec.run(small(seed=int(summary.seed[3]), behavior={"awareness": "local"}))
    assert again.summary.infected[0] == summary.infected[3]


def test_run_k_has_the_same_seed_and_people_in_every_variant(serial):
    assert serial.summary.groupby("run").seed.nunique().tolist() == [1] * 6
    people = serial.agents.set_index(["variant", "run", "agent"]).sort_index()
    pd.testing.assert_frame_equal(people.loc["none"], people.loc["local"])
    assert not people.loc["none", 0].equals(people.loc["none", 1])


def test_the_comparison_gives_students_intervals_of_means_and_of_paired_differences(serial):
    rates = serial.summary.pivot(index="run", columns="variant", values="attack_rate")
    row = serial.comparison.set_index(["outcome", "variant"]).loc["attack_rate", "local"]
    own, paired = stats.ttest_1samp(rates.local, 0), stats.ttest_rel(rates.local, rates.none)
    assert (row.low, row.high) == pytest.approx(own.confidence_interval())
    assert (row.difference_low, row.difference_high) == pytest.approx(paired.confidence_interval())
    assert {"peak_prevalence", "peak_day", "contacts_given_up", "utility_lost"} < set(
        serial.comparison.outcome
    )


def test_runs_that_died_out_are_told_from_outbreaks():
    scenario = toy({"disease.initial_infected": 1, "days": 150, "output.detailed_runs": 0})
    results = ec.compare(scenario, VARY, runs=8, threads=1)
    summary = results.summary.query("variant == 'none'")
    assert 0 < summary.died_out.sum() < 8
    assert (summary.died_out == (summary.attack_rate < 0.3)).all()
    rates = results.comparison.query("outcome == 'attack_rate' and variant == 'none'").set_index(
        "among"
    )
    assert rates["mean"].to_dict() == pytest.approx(
        {
            "all": summary.attack_rate.mean(),
            "outbreaks": summary.attack_rate[~summary.died_out].mean(),
        }
    )


def test_a_grid_over_several_scenarios_has_every_combination(tmp_path):
    scenarios = [small(name="=a", days=2), small(name="b", days=2, disease={"model": "covid"})]
    vary = {"behavior.delay": [0, 2], "population.contacts": [[1, 15], [2, 9]]}
    summary = ec.compare(scenarios, vary, runs=1, out=tmp_path).summary
    assert summary.variant.nunique() == 8
    assert summary.variant[1] == "=a, delay=0, contacts=[2, 9]"
    assert summary["behavior.delay"].tolist() == [0, 0, 2, 2] * 2
    assert summary.deaths.isna().tolist() == [True] * 4 + [False] * 4
    assert pd.read_csv(tmp_path / "summary.csv").variant[0].startswith("'=a")
    assert ec.load_results(tmp_path).scenarios[summary.variant[7]].population.contacts == (2, 9)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({}, "needs two variants"),
        ({"seed": [1, 2]}, "seed cannot be varied"),
        ({"behavior.awareness": "none"}, "needs a list"),
        ({"behavior.delay": [1, 1]}, "given twice"),
        ({"behavior.delay": [1, -1]}, "behavior.delay must be"),
    ],
)
def test_a_comparison_that_cannot_be_made_is_refused(vary, message):
    with pytest.raises(ec.InputError, match=message):
        ec.compare(small(), vary)


def test_a_comparison_says_when_its_variants_differ_in_period_or_transmission(tmp_path):
    vary = {"layers.intercounty.weight": [0.5, 1], "start": ["2020-03-01", "2020-02-28"]}
    results = ec.compare(ec.load_scenario("toy", {"days": 6}), vary, runs=2, threads=1)
    remarks = " ".join(findings(results).remarks)
    assert "different periods" in remarks
    assert f"{results.summary.transmission.iloc[-1]:.4g}). To hold the disease fixed" in remarks
    analysis.export(results, "daily", tmp_path / "day.csv", "2020-03-02", "2020-03-03", run=1)
    rows = pd.read_csv(tmp_path / "day.csv")
    assert (set(rows.date), set(rows.run), rows.variant.nunique()) == ({"2020-03-02"}, {1}, 4)


def test_local_processes_give_the_serial_tables(serial, in_processes, tmp_path):
    assert_same_results(serial, ec.compare(small(), VARY, runs=6, threads=2), TABLES)
    ec.compare(small(), VARY, runs=6, threads=2, out=tmp_path)
    assert_same_results(serial, ec.load_results(tmp_path), TABLES)


def test_a_script_without_a_main_guard_can_spread_its_own_classes_under_spawn(tmp_path):
    (tmp_path / "script.py").write_text(
        "import multiprocessing, os\n"
        "import epichoice as ec, epichoice.scenarios.running.ensemble as ensemble\n"
        "multiprocessing.set_start_method('spawn', force=True)\n"
        "ensemble._WORTH_SPREADING, parent = 0, os.getpid()\n"
        "class Hermits(ec.Rule):\n"
        "    def decide(self, situation):\n"
        "        assert os.getpid() != parent\n"
        "        return ec.Behavior(0)\n"
        "scenario = {'days': 3, 'disease.transmission': 0.1}\n"
        "print(ec.run(scenario, runs=3, rule=Hermits(), threads=2).daily.mean_contacts.max())\n"
    )
    assert subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path).split() == [b"0.0"]


def test_a_killed_process_is_blamed_on_no_run(in_processes):
    parent = os.getpid()

    class Fatal(ec.Intervention):
        def apply(self, policy):
            assert os.getpid() != parent
            os._exit(9)

    with pytest.raises(ec.RunError, match=r"^A worker process was killed"):
        ec.run(small(), runs=3, interventions=[Fatal()], threads=2)


def test_a_daemonic_process_does_its_runs_itself(in_processes, monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    assert_same_results(*(ec.run(small(days=4), runs=2, threads=count) for count in (1, 2)))


def test_no_run_keeps_its_people_once_it_has_finished():
    alive = weakref.WeakSet()

    class Watch(ec.Intervention):
        def apply(self, policy):
            alive.add(policy._today.society.people)
            assert len(alive) == 1

    gc.disable()
    try:
        ec.run(small(days=2), runs=4, interventions=[Watch()], threads=1)
    finally:
        gc.enable()
    assert len(alive) == 0


def test_a_failing_run_is_named_and_the_finished_ones_are_kept_for_resume(serial, tmp_path):
    bad_seed, started = serial.summary.seed[3], []

    class Flaky(ec.Intervention):
        broken = True

        def apply(self, policy):
            started.extend([policy._today.seed] * (policy.day == 0))
            if self.broken and policy._today.seed == bad_seed:
                raise ZeroDivisionError("oops")

    options = {"interventions": [Flaky()], "threads": 1}
    message = f"Run 3 of the variant 'none', with seed {bad_seed}, failed. ZeroDivisionError: oops"
    with pytest.raises(ec.RunError, match=message) as caught:
        ec.compare(small(), VARY, runs=6, **options)
    assert caught.value.finished.summary.run.tolist() == [0, 1, 2] * 2
    with pytest.raises(ec.RunError, match=message):
        ec.compare(small(), VARY, runs=6, out=tmp_path, **options)
    with pytest.raises(ec.InputError, match="was run with Flaky of your own"):
        ec.resume(tmp_path)
    Flaky.broken = False
    started.clear()
    assert_same_results(serial, ec.resume(tmp_path, **options), TABLES)
    assert len(started) == 6
    assert not (tmp_path / ".unfinished").exists()


def test_a_scenario_that_was_edited_meanwhile_is_not_resumed(tmp_path):
    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ec.run(small(), runs=2, out=tmp_path, progress=interrupt)
    file = tmp_path / "scenario.toml"
    file.write_text(file.read_text().replace("days = 40", "days = 41"))
    with pytest.raises(ec.InputError, match="has been changed since"):
        ec.resume(tmp_path)


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """A real scheduler and two worker processes on loopback, each in a folder of its own."""
    file = tmp_path_factory.mktemp("dask") / "scheduler.json"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", file]
    with contextlib.ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *common]
            folder = tmp_path_factory.mktemp("node")
            process = stack.enter_context(
                subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)

        start("scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0")
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny", "--dashboard-address", "127.0.0.1:0")
        address = json.loads(file.read_text())["address"]
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=60)
        yield client


def test_a_sensitivity_and_a_search_are_the_same_on_a_cluster(dask):
    scenario, ranges = small(days=4), {"disease.transmission": (0.05, 0.2)}
    for study in (
        lambda **where: ec.sensitivity(scenario, ranges, samples=4, twin=True, **where),
        lambda **where: ec.optimize(scenario, ranges, "attack_rate", 2, runs=1, confirm=1, **where),
    ):
        there, here = study(scheduler=dask), study(threads=1)
        pd.testing.assert_frame_equal(there.runs, here.runs, check_exact=True)


def test_workers_of_another_release_are_refused(dask, monkeypatch, tmp_path):
    versions = {"tcp://127.0.0.1:1": "0.0.1"}
    monkeypatch.setattr(dask, "run", lambda *_, **__: versions)
    with pytest.raises(
        ec.InputError, match=r"127.0.0.1:1 has epichoice 0.0.1, and this machine has"
    ):
        ec.run(small(), runs=2, scheduler=dask, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
    with pytest.raises(ec.InputError, match="A worker has epichoice"):
        cluster._work(None, (0, 0, 1), False, workers.software() | {"epichoice": "0.0.1"})


def with_one_worker_on(dask, monkeypatch, **versions):
    run = dask.run

    def answers(function, *arguments, **options):
        found = run(function, *arguments, **options)
        if function is workers.software:
            found[max(found)] |= versions
        return found

    monkeypatch.setattr(dask, "run", answers)


@pytest.mark.parametrize("name", ["pandas", "numpy"])
def test_workers_whose_objects_would_not_load_here_are_refused(dask, monkeypatch, name):
    major, minor = map(int, workers.software()[name].split(".")[:2])
    version = {"pandas": f"{major}.{minor + 1}.0", "numpy": f"{major + 1}.{minor}.0"}[name]
    with_one_worker_on(dask, monkeypatch, **{name: version})
    with pytest.raises(ec.InputError, match=f"has {name} {version}, and this machine has"):
        ec.run(small(), scheduler=dask)


def test_lesser_differences_of_the_workers_are_noted_once(dask, monkeypatch, caplog):
    patched = ".".join([*pd.__version__.split(".")[:2], "99"])
    with_one_worker_on(dask, monkeypatch, pandas=patched, numba="9.0.0")
    assert len(ec.run(small(), runs=2, scheduler=dask).summary) == 2
    assert caplog.text.count("Some workers have") == 1
    assert f"pandas {patched} (here {pd.__version__}), numba 9.0.0 (here" in caplog.text


@pytest.mark.parametrize(
    ("package", "version", "message"),
    [("python", "3.9.1.final.0", "Python 3.9,"), ("distributed", "2021.1", "distributed 2021.1,")],
)
def test_workers_of_another_python_or_dask_are_refused(
    dask, monkeypatch, package, version, message
):
    found = dask.get_versions()
    address = max(found["workers"])
    found["workers"][address]["packages"][package] = version
    monkeypatch.setattr(dask, "get_versions", lambda: found)
    with pytest.raises(ec.InputError, match=f"{address} has {message}"):
        ec.run(small(), scheduler=dask)


def test_a_run_on_a_cluster_is_not_judged_by_the_clients_memory(serial, dask, monkeypatch):
    monkeypatch.setattr(memory, "bytes_available", lambda: 1e6)
    results = ec.run(small(behavior={"awareness": "none"}), scheduler=dask)
    assert results.summary.infected[0] == serial.summary.infected[0]


def test_classes_that_workers_cannot_load_are_blamed_on_no_run(dask):
    class Unloadable(ec.Intervention):
        def apply(self, policy):
            pass

        def __reduce__(self):
            return __import__, ("only_on_the_client",)

    with pytest.raises(ec.RunError, match=r"^A worker could not load.*only_on_the_client"):
        ec.run(small(), runs=2, interventions=[Unloadable()], scheduler=dask)


@contextlib.contextmanager
def in_process_cluster(**options):
    local = distributed.LocalCluster(
        n_workers=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        **options,
    )
    with local, distributed.Client(local, set_as_default=False) as client:
        yield client


def test_runs_are_judged_by_the_workers_memory_limit_and_threads(tmp_path):
    big = ec.load_scenario("maryland", {"disease.transmission": 0.05})
    limit = 1.5 * memory.bytes_needed(big)
    with (
        in_process_cluster(threads_per_worker=3, memory_limit=limit) as client,
        pytest.raises(ec.InputError, match=rf"limit of {limit / 1e9:.2f} GB, and 2 runs at once"),
    ):
        ec.run(big, runs=2, scheduler=client, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_paused_worker_is_reported_and_not_awaited_for_ever(monkeypatch, caplog, tmp_path):
    monkeypatch.setattr(workers, "_STALLED_SECONDS", 0.3)
    monkeypatch.setattr(cluster, "_LOOK_SECONDS", 0.1)
    with (
        dask_config.set({"distributed.worker.memory.pause": 0.001}),
        in_process_cluster(threads_per_worker=1, memory_limit="3GB") as client,
    ):
        wait_for(lambda: all(w["status"] == "paused" for w in workers.workers_of(client).values()))
        with pytest.raises(ec.RunError, match="paused for lack of memory"):
            ec.run(small(), scheduler=client, out=tmp_path)
    assert caplog.text.count("has paused, since it is near its memory limit") == 1
    assert_same_results(ec.resume(tmp_path), ec.run(small()))


def test_a_cluster_gives_the_serial_tables_even_if_a_worker_is_killed(serial, dask, tmp_path):
    assert_same_results(serial, ec.compare(small(), VARY, runs=6, scheduler=dask), TABLES)
    victim, arrivals = next(iter(dask.run(lambda: psutil.Process().pid).values())), []

    def kill_midway(done, total):
        arrivals.append(done)
        if done == 3:
            psutil.Process(victim).kill()

    address = dask.scheduler.address
    ec.compare(small(), VARY, runs=6, scheduler=address, out=tmp_path, progress=kill_midway)
    assert arrivals == list(range(1, 13))
    assert len(dask.nthreads()) == 1
    assert_same_results(serial, ec.load_results(tmp_path), TABLES)


def test_a_run_that_kills_every_worker_gets_a_message(dask):
    """The last to use the cluster, since it leaves no worker."""

    class Fatal(ec.Intervention):
        def apply(self, policy):
            os._exit(9)

    dask.run_on_scheduler(lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", 0))
    with pytest.raises(ec.RunError, match=r"^Workers kept dying"):
        ec.run(small(), interventions=[Fatal()], scheduler=dask)


def test_an_unreachable_scheduler_gets_a_message(command, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as unused:  # bound, so nobody else has it, but not listening
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        outcome = command("run", "toy", "--out", "out", "--scheduler", address)
    assert outcome.status == 2
    assert f"Cannot reach a Dask scheduler at {address}" in outcome.err
