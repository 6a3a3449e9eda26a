"""The parts of the page. Each shows an `EpidemicModel`, and follows SolaraViz's steps."""

from importlib import resources
from typing import Any

import numpy as np
import solara
from mesa.visualization.utils import update_counter

from ...abm.model import EpidemicModel, scheduler_of
from ...abm.settings.scenario import inputs_of
from ...scenarios.running.sample import sample_remarks
from . import figures
from .course import course_of
from .live import LiveModel
from .portrait import portrait, someone_typical
from .vega import Figure

_CSS = resources.files(__package__).joinpath("app.css").read_text("utf-8")
_NOT_YET = "No day has been simulated yet."


def box(style: str, *children: Any, tag: str = "div") -> Any:
    """A string among the children is shown as text, never as HTML."""
    classes = " ".join(f"epichoice-{name}" for name in style.split())
    return solara.v.Html(tag=tag, class_=classes, children=list(children))


def _part(*children: Any) -> Any:
    return box("part", solara.Style(_CSS), *children)


@solara.component
def Curves(model: EpidemicModel) -> Any:
    """The epidemic so far, and the contacts that people chose."""
    update_counter.get()
    if (course := course_of(model)) is None:
        return box("quiet", _NOT_YET)
    last = model.last.course if isinstance(model, LiveModel) and model.last else None
    charts = [Figure(name, spec).key(name) for name, spec in figures.curves(course, last).items()]
    # The app says this once for all its parts.
    remarks = [] if isinstance(model, LiveModel) else sample_remarks(course.scenario)
    return _part(box("grid curves", *charts), *(box("quiet", each) for each in remarks))


@solara.component
def CountyMap(model: EpidemicModel) -> Any:
    """The share who are infectious in each county: on a map or, without outlines, as bars."""
    update_counter.get()
    scenario = scheduler_of(model).scenario
    has_map = len(inputs_of(scenario).counties) > 1
    frame = solara.use_memo(lambda: figures.county_frame.spec(scenario) if has_map else {}, [model])
    if not has_map:
        return box("quiet", "There is only one county, and so no map.")
    if (course := course_of(model)) is None:
        return box("quiet", _NOT_YET)
    chart = Figure("counties", figures.county_map(frame, course))
    return _part(chart, box("quiet", figures.thin_counties(course)))


@solara.component
def PersonCard(model: EpidemicModel, person: int | None = None) -> Any:
    """Anyone's family, colleagues and strangers of the day, and why they chose as they did."""
    update_counter.get()
    first = solara.use_memo(lambda: someone_typical(model) if person is None else person, [person])
    picked, pick = solara.use_state(first)
    if (day := scheduler_of(model).yesterday) is None:
        return box("quiet", _NOT_YET)
    cases, chance = day.infections.agent, np.random.default_rng()  # not the model's, which is saved
    picker = [
        solara.InputInt("Person", picked, pick, style="max-width: 110px", dense=True),
        solara.Button("Anyone", lambda: pick(int(chance.integers(model.population))), small=True),
        solara.Button(
            "A new case",
            lambda: pick(int(chance.choice(cases))),
            disabled=not len(cases),
            small=True,
        ),
    ]
    if picked is None or not 0 <= picked < model.population:
        problem = f"There is no person {picked}: they run from 0 to {model.population - 1}."
        return _part(box("picker", box("", problem, tag="h3"), *picker))
    found = portrait(model, picked)
    columns = [
        Figure("circle", found.circle, pick),
        box("story", *(box("", sentence) for sentence in found.sentences)),
        *([Figure("decision", found.decision)] if found.decision else []),
    ]
    heading = box("picker", box("", found.heading, tag="h3"), *picker)
    return _part(heading, box("grid person", *columns))
