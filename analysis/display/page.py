"""A web page in one file that works offline. All text is escaped here, and nowhere else."""

import html
from abc import ABC, abstractmethod
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from ...base.atomic import replacing
from ..charts.drawing import Spec
from ..charts.offline import as_script, vega_script

Rows = list[tuple[str, ...]]


class Page:
    def __init__(self, title: str, subtitle: str) -> None:
        self._title = title
        self._parts = [_tag("h1", title), _tag("p", subtitle, "quiet")]

    def heading(self, text: str) -> None:
        self._parts.append(_tag("h2", text))

    def paragraph(self, text: str) -> None:
        self._parts.append(_tag("p", text))

    def figures(self, figures: Sequence[tuple[str, str, str]]) -> None:
        """Large numbers, each with a label above and a remark below."""
        tiles = (
            _tag("span", label) + _tag("strong", figure) + _tag("span", remark, "quiet")
            for label, figure, remark in figures
        )
        self._parts.append(f'<div class="figures"><div>{"</div><div>".join(tiles)}</div></div>')

    def table(
        self, rows: Sequence[Sequence[str]], folded: str = "", has_header: bool = False
    ) -> None:
        """A row of one cell is a heading. A `folded` table opens on a click on that text."""
        table = f'<div class="wide">{_table(rows, has_header)}</div>'
        self._parts.append(
            f"<details>{_tag('summary', folded)}{table}</details>" if folded else table
        )

    def charts(self, specs: Sequence[Spec]) -> None:
        """Side by side where there is room."""
        figures = map(_figure, specs)
        self._parts.append(f'<div class="charts">{"".join(figures)}</div>')

    def write(self, file: Path) -> None:
        before, after = (
            resources.files(__package__)
            .joinpath("page.html")
            .read_text("utf-8")
            .split("<!-- content -->")
        )
        content = "\n".join([*self._parts, f"<script>{vega_script()}</script>"])
        with replacing(file) as partial:
            partial.write_text(
                before.replace("<!-- title -->", html.escape(self._title)) + content + after,
                "utf-8",
            )


class Summary(NamedTuple):
    """The same in the terminal, in a notebook and at the top of a report."""

    title: str
    subtitle: str
    tables: dict[str, Rows]  # by their headings, which may be empty
    remarks: list[str]
    verdict: Sequence[str] = ()  # a headline, and its evidence
    notes: Sequence[str] = ()  # not for the terminal
    has_header: bool = True  # whether the first row of each table names its columns

    def page(self) -> Page:
        """Up to the tables."""
        page = Page(self.title, self.subtitle)
        for place, line in enumerate(self.verdict):
            (page.paragraph if place else page.heading)(line)
        for heading, rows in self.tables.items():
            page.heading(heading)
            page.table(rows, has_header=self.has_header)
        return page


class Reportable(ABC):
    """What a study finds."""

    @abstractmethod
    def _summary(self) -> Summary: ...

    @abstractmethod
    def _page(self) -> Page: ...

    def _repr_html_(self) -> str | None:
        return _fragment(self._summary())


def summary_of(found: Reportable) -> Summary:
    return found._summary()


def page_of(found: Reportable) -> Page:
    return found._page()


def _fragment(summary: Summary) -> str:
    """For a notebook: with no script, and in the notebook's own colours."""
    parts = [_tag("h3", summary.title), _tag("p", summary.subtitle)]
    parts += (_tag("p" if place else "h4", line) for place, line in enumerate(summary.verdict))
    for heading, rows in summary.tables.items():
        if heading:
            parts.append(_tag("h4", heading))
        parts.append(_table(rows, summary.has_header))
    parts += (_tag("p", remark) for remark in (*summary.remarks, *summary.notes))
    cells = "text-align: left !important; padding-right: 1em;"
    style = f"<style>div.epichoice table :is(td, th) {{ {cells} }}</style>"
    # The classes keep notebooks from taking text between dollar signs for mathematics.
    return f'<div class="epichoice tex2jax_ignore mathjax_ignore">{style}{"".join(parts)}</div>'


def _table(rows: Sequence[Sequence[str]], has_header: bool) -> str:
    width = max(map(len, rows))
    lines = (
        "".join(_tag("th" if has_header and not number else "td", cell.strip()) for cell in row)
        if len(row) > 1
        else f'<th colspan="{width}">{html.escape(row[0])}</th>'
        for number, row in enumerate(rows)
    )
    return f"<table><tr>{'</tr><tr>'.join(lines)}</tr></table>"


def _figure(spec: Spec) -> str:
    """Small multiples have a row to themselves."""
    style = ' class="panels"' if len(spec.get("concat", ())) > 1 else ""
    return f'<figure{style}><script type="application/json">{as_script(spec)}</script></figure>'


def _tag(name: str, text: str, style: str = "") -> str:
    opening = f'{name} class="{style}"' if style else name
    return f"<{opening}>{html.escape(text)}</{name}>"
