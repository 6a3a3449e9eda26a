"""Runs per minute on one core and on two, and memory over 200 runs."""

import tempfile
import time

import psutil

import epichoice as ec

if __name__ == "__main__":
    scenario = ec.load_scenario("maryland", {"population.scale": 0.05})
    ec.run(ec.load_scenario(scenario, {"days": 2}))
    for threads in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            ec.run(scenario, runs=40, out=folder, threads=threads)
            print(f"{threads} cores: {40 * 60 / (time.perf_counter() - start):.1f} runs a minute")

    def show_memory(done: int, _: int) -> None:
        if done in (10, 100, 190):
            processes = [psutil.Process(), *psutil.Process().children()]
            used = sum(process.memory_info().rss for process in processes)
            print(f"after {done} runs: {used / 1e6:.0f} MB in all processes", flush=True)

    with tempfile.TemporaryDirectory() as folder:
        small = ec.load_scenario(scenario, {"population.scale": 0.01})
        ec.run(small, runs=200, out=folder, threads=2, progress=show_memory)
