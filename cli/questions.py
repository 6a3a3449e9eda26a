"""The commands that read a results folder."""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

from ..base.errors import InputError
from .options import Folder

Run = Annotated[int, typer.Option("--run", metavar="K", help="Which run, counted from 0.")]
Variant = Annotated[
    str | None, typer.Option(metavar="NAME", help="Which variant; the first by default.")
]
Overwrite = Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")]

_CHART_FORMATS = (".png", ".svg", ".pdf")


def trace(
    folder: Folder,
    agent: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="The person, counted from 0. Without one, list those who infected most.",
        ),
    ] = None,
    day: Annotated[
        str | None,
        typer.Option("--day", metavar="DAY", help="Explain the decision of this day or date."),
    ] = None,
    chart: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also draw it, as PNG, SVG or PDF.")
    ] = None,
    run: Run = 0,
    variant: Variant = None,
    force: Overwrite = False,
) -> None:
    """Print one person's history, or the reasons for one of their decisions."""
    from .. import analysis
    from ..analysis import charts
    from ..analysis.display.findings import about_person
    from ..analysis.display.people import about_spreaders, spreader_rows
    from ..analysis.questions.selection import Run as OneRun
    from ..analysis.studies.runs import load_results
    from ..base.atomic import replacing, require_absent
    from . import printing

    if agent is None and (day or chart):
        raise InputError("--day and --chart need --agent.")
    if chart and chart.suffix.lower() not in _CHART_FORMATS:
        raise InputError(f"--chart {chart}: the name must end in {', '.join(_CHART_FORMATS)}.")
    if chart:
        require_absent(chart, force)
    results = load_results(folder)
    chosen = OneRun.of(results, run, variant)
    if agent is None:
        rows = spreader_rows(chosen)
        advice = "Give --agent for one person's story." if rows[1:] else "Nobody infected anybody."
        printing.table(about_spreaders(chosen), rows if rows[1:] else [], [advice])
        return
    if day is None:
        story = analysis.history(results, agent, run=run, variant=variant)
        days = story.decisions.drop(columns="agent").rename(
            columns={"perceived_prevalence": "believed"}
        )
        if (days.activity == 1).all():
            days = days.drop(columns="activity")
        printing.frame(
            "\n".join(about_person(story, chosen)),
            days,
            {"believed": ".2%", "activity": ".3f", "date": "%Y-%m-%d"},
        )
        drawing = chart and charts.timeline(story)
    else:
        reasons = analysis.explain(results, agent, day, run=run, variant=variant)
        formats = {"infection": ".3%", **dict.fromkeys(["utility", "cost_of_risk", "total"], ".4f")}
        marked = reasons.assign(chosen=reasons.chosen.map({True: "<-", False: ""}))
        told = [textwrap.fill(sentence, 100) for sentence in reasons.attrs["circumstances"]]
        title = f"Person {agent} on day {day}" + (f" ({chosen.label})" if chosen.label else "")
        printing.frame("\n".join([title, *told]), marked, formats)
        drawing = chart and charts.decision(reasons)
    if chart and drawing:
        with replacing(chart) as partial:
            drawing.save(str(partial), format=chart.suffix.lower()[1:])  # type: ignore[arg-type]


def report(folder: Folder) -> None:
    """Write a results folder's report.html again."""
    from ..analysis.studies.kinds import report_again

    report_again(folder)
    print(f"Wrote {folder / 'report.html'}")


def export(
    folder: Folder,
    what: Annotated[str, typer.Argument(help="A table's name, unique_contacts or tree.")],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="A .csv, .graphml, .gexf or .tij file.")
    ],
    start: Annotated[str | None, typer.Option(metavar="DAY", help="The first day or date.")] = None,
    end: Annotated[str | None, typer.Option(metavar="DAY", help="The first one left out.")] = None,
    run: Annotated[int | None, typer.Option("--run", metavar="K", help="Only this run.")] = None,
    variant: Variant = None,
    force: Overwrite = False,
) -> None:
    """Write a table, the contacts or the transmission tree for another tool."""
    from .. import analysis
    from ..analysis.studies.runs import load_results

    analysis.export(
        load_results(folder), what, out, start, end, run=run, variant=variant, force=force
    )
    print(f"Wrote {out}")
