"""Time and peak memory of a whole process."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass

import psutil

EPICHOICE = [sys.executable, "-m", "epichoice"]


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    output: str
    stolen: float  # the share of the processors' time that a virtual machine's host withheld


def measure(*command: object) -> Cost:
    """Run a command in an empty folder. Needs Linux or macOS."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as errors:
        start, stolen = time.perf_counter(), _stolen_seconds()
        arguments = [str(part) for part in command]
        with subprocess.Popen(
            arguments, cwd=folder, stdout=subprocess.PIPE, stderr=errors, text=True
        ) as process:
            assert process.stdout
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            errors.seek(0)
            raise SystemExit(f"{' '.join(arguments)} failed:\n{errors.read()}")
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Cost(
        seconds, megabytes, output, (_stolen_seconds() - stolen) / seconds / psutil.cpu_count()
    )


def _stolen_seconds() -> float:
    return getattr(psutil.cpu_times(), "steal", 0.0)
