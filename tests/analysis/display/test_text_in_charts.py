"""Whatever a user names things, every chart is drawn."""

import json
import re

import pytest
import vl_convert

import epichoice as ec
from epichoice.analysis import baselines
from epichoice.analysis.app import figures
from epichoice.analysis.app.course import course_of
from support import stepped, toy

NAME = 'stay\nhome\r\u2028\x1b "a" \'b\' [0] \\users\\" <b>\\'
CAP = f"interventions.{NAME}.max_contacts"
RANGES = {CAP: (1, 8)}


@pytest.mark.parametrize(
    "study",
    [
        lambda scenario, **options: ec.compare(
            scenario, {CAP: [2, 5], "name": [f"{NAME}.1", "other"]}, 1, **options
        ),
        lambda scenario, **options: ec.sensitivity(
            scenario, RANGES, samples=4, twin=True, **options
        ),
        lambda scenario, **options: ec.optimize(
            scenario, RANGES, "attack_rate", 2, twin=True, confirm=0, **options
        ),
    ],
    ids=["compare", "sensitivity", "optimize"],
)
def test_charts_are_drawn_with_line_breaks_quotes_and_backslashes_in_a_name(study, tmp_path):
    order = {"kind": "limit_contacts", "name": NAME, "max_contacts": 4}
    keys = {"days": 4, "population.scale": 0.1, "disease.initial_infected": 0.1}
    study(toy(keys, interventions=[order]), out=tmp_path, threads=1)
    page = (tmp_path / "report.html").read_text("utf-8")
    specs = re.findall(r'<script type="application/json">(.*?)</script>', page)
    drawn = [vl_convert.vegalite_to_svg(json.loads(each)) for each in specs if "stay" in each]
    assert drawn
    assert all('class="mark-' in each for each in drawn)
    assert any("stay home" in each for each in drawn)


def test_a_baseline_is_drawn_with_them_in_its_scenarios_name(tmp_path):
    baselines.scenario_twin(toy(name=NAME, days=4)).chart().save(tmp_path / "twin.png")
    assert (tmp_path / "twin.png").read_bytes().startswith(b"\x89PNG")


def test_the_apps_curves_are_drawn_with_them_in_a_strains_name():
    strains = [{"name": NAME, "start": 1, "cases": 5}]
    model = stepped(toy({"population.scale": 0.1, "disease.strains": strains}), 3)
    spec = figures.curves(course_of(model), None)["strains"]
    assert vl_convert.vegalite_to_png(spec).startswith(b"\x89PNG")
