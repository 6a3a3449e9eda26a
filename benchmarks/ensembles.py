"""Runs per minute on one core and on two, and memory over 200 runs.

python benchmarks/ensembles.py [speed] [memory]
"""

import sys
import tempfile
import time

import psutil

import epichoice as ec

RUNS = 20


def speed() -> None:
    scenario = ec.load_scenario("maryland", {"population.scale": 0.05})
    ec.run(ec.load_scenario(scenario, {"days": 2}))
    for threads in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            ec.run(scenario, runs=RUNS, out=folder, threads=threads)
            print(f"{threads} cores: {RUNS * 60 / (time.perf_counter() - start):.1f} runs a minute")


def memory() -> None:
    def show_memory(done: int, _: int) -> None:
        if done in (10, 100, 190):
            processes = [psutil.Process(), *psutil.Process().children()]
            used = sum(process.memory_info().rss for process in processes)
            print(f"after {done} runs: {used / 1e6:.0f} MB in all processes", flush=True)

    with tempfile.TemporaryDirectory() as folder:
        small = ec.load_scenario("maryland", {"population.scale": 0.005, "days": 90})
        ec.run(small, runs=200, out=folder, threads=2, progress=show_memory)


if __name__ == "__main__":
    for name in sys.argv[1:] or ("speed", "memory"):
        {"speed": speed, "memory": memory}[name]()
