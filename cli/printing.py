"""Results go to standard output, and progress to standard error."""

import contextlib
import sys
from collections.abc import Callable, Iterator, Sequence

from numba.core import event
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn


def pairs(title: str, lines: Sequence[tuple[str, str]]) -> None:
    width = max(len(label) for label, _ in lines)
    print(title)
    for label, text in lines:
        print(f"  {label:<{width}}  {text}")


@contextlib.contextmanager
def progress(unit: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal; in a log, a line for each quarter of the work."""
    console = Console(stderr=True)
    columns = (BarColumn(), MofNCompleteColumn(), unit, TimeElapsedColumn())
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task("", total=None)
    reported = 0

    def advance(done: int, total: int) -> None:
        nonlocal reported
        bar.update(task, completed=done, total=total)
        if bar.disable and 4 * done // total > reported:
            reported = 4 * done // total
            print(f"{done:,} of {total:,} {unit}", file=sys.stderr)

    with announcing_compilation(), contextlib.nullcontext() if bar.disable else bar:
        yield advance


@contextlib.contextmanager
def announcing_compilation() -> Iterator[None]:
    with event.install_listener("numba:compile", _Announcer()):
        yield


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, _: object) -> None:
        if not self.announced:
            self.announced = True
            print("Compiling for this machine. This happens once.", file=sys.stderr)

    def on_end(self, _: object) -> None:
        pass
