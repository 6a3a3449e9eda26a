"""A first run's compiling, shared with a second core."""

import contextlib
import functools
import subprocess
import sys
import threading

from ...abm.behavior.induction import backward_induction
from ...base.kernels import is_compiled
from ...base.threads import Threads

# A run first makes its layers and finds its R0. This needs neither, and so begins with the rest.
_DECISIONS_ALONE = """
from epichoice import load_scenario
from epichoice.abm.scheduler import Scheduler
from epichoice.base.threads import Threads

off = {f"layers.{name}.enabled": False for name in ("work", "intercounty")}
scheduler = Scheduler(load_scenario({"disease.transmission": 0.1, **off}), Threads(1))
scheduler.run_day()
"""


def compile_ahead(threads: Threads) -> None:
    """In a process, since Numba compiles on one thread at a time. The cache passes its work on."""
    if threads.count > 1 and not is_compiled(backward_induction):
        _start()


@functools.cache
def _start() -> None:
    def wait() -> None:
        silent = subprocess.DEVNULL
        with contextlib.suppress(OSError):  # the run then compiles it all itself
            command = [sys.executable, "-P", "-c", _DECISIONS_ALONE]
            subprocess.run(command, stdin=silent, stdout=silent, stderr=silent, check=False)

    threading.Thread(target=wait, daemon=True).start()
