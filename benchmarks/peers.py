"""epichoice beside other simulators, in turn: python benchmarks/peers.py PEERS_PYTHON

All run a million people, and the fastest peer then runs ten million.
"""

import json
import sys
from pathlib import Path

from contenders import CONTENDERS
from measure import EPICHOICE, Cost, measure

ROUNDS = 3
OURS = [name for name in CONTENDERS if name.startswith("epichoice")]


def outcome(cost: Cost) -> list[float]:
    """Seconds, contacts a day and the attack rate."""
    return json.loads(cost.output.splitlines()[-1])


def race(names: list[str], people: int, rounds: int, peers_python: Path) -> str:
    """Prints a table, and returns the fastest peer."""
    script = Path(__file__).with_name("contenders.py").absolute()
    costs: dict[str, list[Cost]] = {name: [] for name in names}
    for number in range(rounds):
        print(f"Round {number + 1} of {rounds}", file=sys.stderr)
        for name, runs in costs.items():
            python = sys.executable if name in OURS else peers_python
            runs.append(measure(python, script, name, people))
    medians = {name: sorted(runs, key=outcome)[rounds // 2] for name, runs in costs.items()}
    fastest = min(costs.keys() - set(OURS), key=lambda name: outcome(medians[name]))
    print(f"{people:<24,} median s {'range':>12} {'MB':>6} contacts attack rate stolen speed")
    for name, median in medians.items():
        times = [outcome(run)[0] for run in costs[name]]
        seconds, contacts, attack_rate = outcome(median)
        print(
            f"{name:<24} {seconds:8.1f} {f'{min(times):.1f}-{max(times):.1f}':>12} "
            f"{median.megabytes:6.0f} {contacts:8.1f} {attack_rate:11.2f} {median.stolen:6.0%} "
            f"{outcome(medians[fastest])[0] / seconds:5.1f}",
            flush=True,
        )
    return fastest


if __name__ == "__main__":
    peers_python = Path(sys.argv[1]).absolute()
    measure(*EPICHOICE, "run", "toy", "--out", "out")  # compiling would count in the peak memory
    fastest = race(list(CONTENDERS), 10**6, ROUNDS, peers_python)
    race([*OURS, fastest], 10**7, 1, peers_python)
