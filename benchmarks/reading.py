"""How reading grows with a table, and how soon a limit stops it: python benchmarks/reading.py"""

import gzip
import sys
import tempfile
from pathlib import Path

from measure import measure

LOAD = """
import sys, time, epichoice as ec
ec.load_scenario("toy")
start = time.perf_counter()
try:
    ec.load_scenario("toy", {"population.people": sys.argv[1]})
except ec.InputError:
    print("refused in", end=" ")
print(f"{time.perf_counter() - start:.2f} s")
"""


def report(label: str, file: Path) -> None:
    cost = measure(sys.executable, "-c", LOAD, file)
    print(f"{label:<28} {cost.output.strip():>18} {cost.megabytes:6.0f} MB", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "people.csv")
        for size in (250_000, 1_000_000, 4_000_000):
            with file.open("w") as target:
                target.write("county,family,age_group,optimal\n")
                target.writelines(f"A,{row // 3},18-64,{1 + row % 14}.5\n" for row in range(size))
            report(f"{size:,} people", file)
        file.write_bytes(gzip.compress(b"A\n" * 5_000_000) * 1000)
        report("gzip that expands to 10 GB", file)
