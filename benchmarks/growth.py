"""Time and memory at 1 and 10 times each size: python benchmarks/growth.py [SIZE ...]

Each is a run of `maryland-covid` on one thread into a folder, with its report, after a warm-up.
Memory is the growth of the process's peak.
"""

import json
import sys
from typing import Any

from measure import measure

MARYLAND = 6_045_680
TIMED_RUN = """
import json, resource, sys, time
import epichoice as ec
keys = json.loads(sys.argv[1])
if counties := keys.pop("counties", None):
    known = ec.load_scenario({"population.counties": "us:all", "population.scale": 1e-4})
    table = ec.run(ec.load_scenario(known, {"days": 1, "disease.transmission": 0})).counties
    table = table[["county", "lat", "lon"]].head(counties).assign(population=100)
    keys["population"] = {"counties": table, "scale": 1}
ec.run(ec.load_scenario("maryland-covid", {"days": 9, "population.scale": 1e-3}), out="warm-up")
scenario = ec.load_scenario("maryland-covid", keys)
before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
ec.run(scenario, threads=1, out="out")
print(time.perf_counter() - start, before * 1024)
"""
MEASURES = [
    {"kind": "masks", "share": 0.1},
    {"kind": "limit_contacts", "max_contacts": 10, "compliance": 0.5},
    {"kind": "close_layer", "layer": "work", "share": 0.02},
    {"kind": "vaccinate", "doses": 1000},
    {"kind": "import_cases", "cases": 20},
    {"kind": "test_and_trace", "testing": 0.005},
]


def keys_at(size: str, times: int) -> dict[str, Any]:
    people = {"people": 500_000 * times, "traced people": 50_000}.get(size, 200_000)
    keys = {
        "population.scale": people / MARYLAND,
        "days": 180,
        "disease": {"transmission": 0.07, "initial_infected": 0.005, "immunity_days": 150},
        "trace.agents": 0,
        "interventions": [],
    }
    strain = {"cases": 3000, "escape": 0.1}
    strains = [{"name": f"strain {n}", "start": 5 * n, **strain} for n in range(1, 2 * times)]
    measures = [{**each, "start": 3 * n} for n in range(times) for each in MEASURES]
    return (
        keys
        | {
            "people": {},
            "days": {"days": 180 * times},
            "counties": {"counties": 314 * times},
            "strains": {"disease.strains": strains},
            "traced people": {"trace.agents": 5000 * times},
            "interventions": {"interventions": measures},
        }[size]
    )


if __name__ == "__main__":
    sizes = "people", "days", "counties", "strains", "traced people", "interventions"
    for size in sys.argv[1:] or sizes:
        found = []
        for times in (1, 1, 10):  # the first may have to compile
            cost = measure(sys.executable, "-c", TIMED_RUN, json.dumps(keys_at(size, times)))
            seconds, before = map(float, cost.output.split())
            found.append((seconds, cost.megabytes - before / 1e6))
        print(
            f"{size:<14}",
            *(f"{each:6.1f} s {memory:5.0f} MB" for each, memory in found[1:]),
            flush=True,
        )
