"""The whole page: Mesa's SolaraViz with its controls, and the parts beside it."""

import datetime
from typing import Any

import solara
from mesa.visualization import SolaraViz
from mesa.visualization.utils import update_counter

from ...abm.model import scheduler_of
from ...abm.settings.scenario import Scenario, inputs_of, scale_of
from ...scenarios.loading import ScenarioSource, load_scenario
from ...scenarios.running.sample import first_cases_text, people_text, sample_remarks
from .controls import Controls
from .course import Course, course_of
from .figures import CURVES
from .live import Bench, LiveModel, exported
from .parts import CountyMap, Curves, PersonCard, box
from .sampling import sampled

# Mesa's sidebar, tighter and with each label above its slider, where its value has room. Its last
# card counts steps from 1, which would contradict the days, and its threads freeze the page if
# they are switched on during play.
_SIDEBAR = """
.v-navigation-drawer .v-input__slider .v-input__slot { display: block; margin: 0; }
.v-navigation-drawer .v-input__slider .v-label { font-size: 14px; margin: 0; }
.v-navigation-drawer .v-input__slider .v-slider { min-height: 22px; }
.v-navigation-drawer .v-messages { display: none; }
.v-navigation-drawer .v-input--selection-controls { margin-top: 0; }
.v-navigation-drawer .v-card__title { padding: 8px 16px; font-size: 17px; }
.v-navigation-drawer .v-card + .v-card + .v-card,
.v-navigation-drawer .v-card:first-child .v-input--checkbox { display: none; }
"""


@solara.component
def App(scenario: ScenarioSource = "us-covid", people: int | None = None) -> Any:
    """The page of `epichoice app`. It simulates at most so many `people`, by default 500,000."""
    sample, notes = solara.use_memo(
        lambda: sampled(load_scenario(scenario), people), [scenario, people]
    )
    return _Page(sample, notes).key(str(id(sample)))  # another scenario starts afresh


@solara.component
def _Page(sample: Scenario, notes: list[str]) -> Any:
    controls = Controls(sample)
    bench = solara.use_memo(lambda: Bench(controls, controls.first_values()), [])
    model = solara.use_memo(lambda: solara.Reactive(LiveModel(bench)), [])
    # Mesa's inputs write into these, so that labels can show their values.
    dials = solara.use_memo(
        lambda: {name: solara.Reactive(value) for name, value in controls.first_values().items()},
        [],
    )
    values = {name: dial.value for name, dial in dials.items()}
    inputs = {name: each | {"value": dials[name]} for name, each in controls.inputs(values).items()}
    bench.values = values
    viz = SolaraViz(model, model_params={"bench": bench, **inputs}, name=sample.name)
    live = model.value
    row = [box("wide", Curves(live))]
    if len(inputs_of(sample).counties) > 1:
        row.append(box("narrow", CountyMap(live)))
    is_pending = controls.overrides(values) != controls.overrides(live.values)
    page = box(
        "page",
        _Status(live, is_pending),
        box("row", *row),
        PersonCard(live),
        *(box("quiet", note) for note in (*sample_remarks(live.shown), *notes)),
    )
    return box("app", solara.Title(sample.name), solara.Style(_SIDEBAR), viz, page, _Export(live))


@solara.component
def _Export(model: LiveModel) -> Any:
    """It is the run shown, whatever the controls have been moved to since."""
    name, content = solara.use_memo(lambda: exported(model.shown), [model])
    button = solara.FileDownload(content, name, label="Export the scenario")
    return solara.Sidebar(children=[solara.Column([button], margin=2)])


@solara.component
def _Status(model: LiveModel, is_pending: bool) -> Any:
    update_counter.get()
    course, scenario, last = course_of(model), model.shown, model.last
    assert course
    day = course.days - 1
    date = scenario.start + datetime.timedelta(days=day)
    in_force = scheduler_of(model).records.history.days[day].in_force
    measures = [name.split(" ", 2)[-1] for name, where in in_force.items() if where.any()]
    today = f"{date:%b} {date.day}, {date.year}", f"In force: {', '.join(measures) or 'nothing'}"
    names = [name for name in ("infectious", "infections", "deaths") if name in course.series]
    tiles = [
        _tile(f"Day {day}, the last" if day == scenario.days - 1 else f"Day {day}", *today),
        *(_measure(name, course, last.course if last else None) for name in names),
    ]
    lines = [f"People: {people_text(scenario)}. First cases: {first_cases_text(scenario)}."]
    lines.append(f"This run: {model.label}." + (f" Last run: {last.label}." if last else ""))
    notices = [model.problem] if model.problem else []
    if is_pending:
        notices.append("The controls have changed. Reset starts a run with them.")
    return box(
        "status",
        *(box("", line) for line in lines),
        *(box("notice", each) for each in (*notices, *model.notes)),
        box("tiles", *tiles),
    )


def _tile(label: str, figure: str, remark: str) -> Any:
    return box("", box("", label), box("", figure, tag="strong"), box("quiet", remark))


def _measure(name: str, course: Course, last: Course | None) -> Any:
    def text(value: float) -> str:
        return f"{100 * value:.3g}%" if name == "infectious" else f"{value:,.0f}"

    day, scale = course.days - 1, scale_of(course.scenario)
    value = course.series[name][day]
    remarks = []
    if scale != 1 and name != "infectious":
        remarks.append(f"{text(value * scale)} simulated")
    if last and day < last.days:
        remarks.append(f"last run {text(last.series[name][day])}")
    return _tile(CURVES[name][0], text(value), "; ".join(remarks))
