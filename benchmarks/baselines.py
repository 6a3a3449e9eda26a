"""The baselines' times after import, each the best of five: python benchmarks/baselines.py"""

import functools
import timeit

import epichoice as ec
from epichoice.analysis.baselines import adaptive_sir, scenario_twin

TARGET_SECONDS = 0.3

if __name__ == "__main__":
    first = timeit.timeit(adaptive_sir, number=1)
    print(f"adaptive-sir, 250 days, first call  {first:5.2f} s (the target is {TARGET_SECONDS} s)")
    tasks = {"adaptive-sir, 250 days": adaptive_sir}
    for preset in ("maryland", "maryland-covid"):
        tasks[f"scenario {preset}"] = functools.partial(scenario_twin, ec.load_scenario(preset))
    for name, task in tasks.items():
        print(f"{name:<35} {min(timeit.repeat(task, number=1)):5.2f} s", flush=True)
