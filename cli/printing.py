"""Results go to standard output, and progress to standard error."""

import contextlib
import itertools
import os
import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from ..analysis.display.page import Summary


def table(title: str, rows: Sequence[Sequence[str]], remarks: Sequence[str] = ()) -> None:
    """A row of one cell is a heading."""
    # A row's last cell may run on past its column, and so sets no width.
    columns = itertools.zip_longest(*(row[:-1] for row in rows), fillvalue="")
    widths = [*(max(map(len, column)) for column in columns), 0]
    print(title)
    for row in rows:
        print("  " + "  ".join(map(str.ljust, row, widths)).rstrip())
    if remarks:
        print("", *(textwrap.fill(remark, 100) for remark in remarks), sep="\n")


def summary(words: "Summary") -> None:
    print(words.title, words.subtitle, sep="\n")
    if words.verdict:
        print("", textwrap.fill(words.verdict[0], 100), sep="\n")
    for line in words.verdict[1:]:
        print(textwrap.fill(line, 100, initial_indent="  ", subsequent_indent="    "))
    for number, (heading, rows) in enumerate(words.tables.items(), 1):
        remarks = words.remarks if number == len(words.tables) else ()
        table(f"\n{heading}" if heading else "", rows, remarks)


def frame(title: str, rows: pd.DataFrame, formats: Mapping[str, str]) -> None:
    cells = (
        [format(value, formats.get(str(name), "")) for name, value in row.items()]
        for row in rows.to_dict("records")
    )
    table(title + "\n", [list(rows.columns), *cells])


@contextlib.contextmanager
def progress(unit: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal; in a log, a line for each quarter of the work."""
    if _is_a_terminal():
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

        columns = (BarColumn(), MofNCompleteColumn(), unit, TimeElapsedColumn())
        bar = Progress(*columns, console=Console(stderr=True), transient=True)
        task = bar.add_task("", total=None)
        with bar:
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    reported = 0

    def advance(done: int, total: int) -> None:
        nonlocal reported
        if 4 * done // total > reported:
            reported = 4 * done // total
            print(f"{done:,} of {total:,} {unit}", file=sys.stderr)

    yield advance


def _is_a_terminal() -> bool:
    """As Rich judges it, which is slow to import and so is not asked about a plain log."""
    if not (
        (sys.stderr and sys.stderr.isatty()) or {"FORCE_COLOR", "TTY_COMPATIBLE"} & {*os.environ}
    ):
        return False
    from rich.console import Console

    return Console(stderr=True).is_terminal
