"""The threads that share a loop."""

import collections
import functools
import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from .cgroups import core_limit
from .errors import InputError

_Result = TypeVar("_Result")

# Handing over less work than a pass over this many people costs more than it saves.
_SMALLEST_SHARE = 50_000
_LARGEST_SHARE = 1_500_000  # keeps temporary arrays in the cache, and the threads equally busy


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, core_limit()))


@functools.cache
def _pool(helpers: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(helpers, thread_name_prefix="epichoice")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # threads do not survive a fork


class Threads:
    """Splits a loop over threads. A task's result must not depend on where it is cut."""

    def __init__(self, count: int | None = None) -> None:
        if count is not None and count < 1:
            raise InputError(f"threads must be at least 1, not {count}.")
        self.count = count or available_cores()

    def split(
        self, task: Callable[..., _Result], items: int, *arguments: object, cost: float = 1
    ) -> list[_Result]:
        """Call `task(start, stop, *arguments)` on consecutive ranges that cover `items`.

        `cost` is the work in one item, where a simple step for one person is 1.
        """
        work = int(items * cost)
        threads = max(1, min(self.count, items, work // _SMALLEST_SHARE))
        parts = max(1, min(items, threads * -(-work // (threads * _LARGEST_SHARE))))
        edges = [items * part // parts for part in range(parts + 1)]
        # Threads work far apart, so that they do not write to the same lines of the cache.
        order = sorted(range(parts), key=lambda part: part % -(-parts // threads))
        return self._share(lambda part: task(*edges[part : part + 2], *arguments), order, threads)

    def each(self, task: Callable[[int], _Result], sizes: Any) -> list[_Result]:
        """Call `task` with the number of each group of people, such as a county."""
        threads = max(1, min(self.count, len(sizes), int(sum(sizes)) // _SMALLEST_SHARE))
        return self._share(task, range(len(sizes)), threads)

    def _share(
        self, task: Callable[[int], _Result], order: Sequence[int], threads: int
    ) -> list[_Result]:
        waiting, results = iter(order), dict[int, _Result]()

        def take_parts() -> None:
            for part in waiting:
                results[part] = task(part)

        helpers = [_pool(self.count - 1).submit(take_parts) for _ in range(threads - 1)]
        try:
            take_parts()
        finally:
            collections.deque(waiting, maxlen=0)  # after an error, the helpers stop too
        for helper in helpers:
            if not helper.cancel():  # on a busy machine it may not even have woken
                helper.result()
        return [results[part] for part in range(len(order))]
