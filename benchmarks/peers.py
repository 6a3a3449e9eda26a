"""epichoice beside other simulators, in turn: python benchmarks/peers.py PEERS_PYTHON"""

import json
import sys
from pathlib import Path

from contenders import CONTENDERS
from measure import EPICHOICE, Cost, measure

ROUNDS = 3


def outcome(cost: Cost) -> list[float]:
    """Seconds, contacts a day and the attack rate."""
    return json.loads(cost.output.splitlines()[-1])


if __name__ == "__main__":
    script = Path(__file__).with_name("contenders.py").absolute()
    peers_python = Path(sys.argv[1]).absolute()
    measure(*EPICHOICE, "run", "toy", "--out", "out")  # compiling would count in the peak memory
    costs: dict[str, list[Cost]] = {name: [] for name in CONTENDERS}
    for number in range(ROUNDS):
        print(f"Round {number + 1} of {ROUNDS}", file=sys.stderr)
        for name, runs in costs.items():
            python = sys.executable if name.startswith("epichoice") else peers_python
            runs.append(measure(python, script, name))
    print(f"{'':<24} {'median s':>8} {'range':>12} {'MB':>6} contacts attack rate stolen")
    for name, runs in costs.items():
        runs.sort(key=outcome)
        median, spread = runs[ROUNDS // 2], f"{outcome(runs[0])[0]:.1f}-{outcome(runs[-1])[0]:.1f}"
        seconds, contacts, attack_rate = outcome(median)
        print(
            f"{name:<24} {seconds:8.1f} {spread:>12} {median.megabytes:6.0f} {contacts:8.1f} "
            f"{attack_rate:11.2f} {median.stolen:6.0%}"
        )
