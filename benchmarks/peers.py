"""epichoice beside other simulators, in turn: python benchmarks/peers.py PEERS_PYTHON"""

import json
import sys
from pathlib import Path

from contenders import CONTENDERS
from measure import measure

if __name__ == "__main__":
    script = Path(__file__).with_name("contenders.py").absolute()
    peers_python = Path(sys.argv[1]).absolute()
    print(f"{'':<24} {'seconds':>8} {'MB':>6} {'contacts':>9} {'attack rate':>12} {'stolen':>7}")
    for name in CONTENDERS:
        cost = measure(
            sys.executable if name.startswith("epichoice") else peers_python, script, name
        )
        seconds, contacts, attack_rate = json.loads(cost.output.splitlines()[-1])
        print(
            f"{name:<24} {seconds:8.1f} {cost.megabytes:6.0f} {contacts:9.1f} {attack_rate:12.2f} "
            f"{cost.stolen:7.0%}",
            flush=True,
        )
