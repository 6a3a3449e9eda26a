"""Time and memory of whole commands, with the kernels compiled: python benchmarks/speed.py"""

from measure import EPICHOICE, measure

COMMANDS = ["--help", "run toy --out out", "run maryland --out out --threads 2"]

if __name__ == "__main__":
    measure(*EPICHOICE, "run", "toy", "--out", "out")
    for command in COMMANDS:
        cost = measure(*EPICHOICE, *command.split())
        print(f"epichoice {command:<40} {cost.seconds:6.2f} s {cost.megabytes:6.0f} MB", flush=True)
