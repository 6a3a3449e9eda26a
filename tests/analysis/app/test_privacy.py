"""Nothing leaves the machine from a notebook. `test_in_a_browser.py` has the same for the app."""

import subprocess

import altair
import pytest
from solara.server import settings, telemetry

import epichoice as ec
from epichoice.analysis import baselines, charts
from epichoice.analysis.app.privacy import keep_solara_at_home, serve_only_installed_assets
from recorder import abort_requests, recorded, requests_in
from support import toy

NOTEBOOK = r"""
import re, threading
import ipywidgets
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output

shell = InteractiveShell.instance()
widgets = []
ipywidgets.Widget.on_widget_constructed(lambda each: widgets.append(each) or each.open())
with capture_output() as shown:
    import epichoice as ec
    from epichoice.analysis.app import App, CountyMap, Curves, PersonCard
    from mesa.visualization import SolaraViz

    scenario = ec.load_scenario("toy", {"disease.transmission": 0.07})
    model = ec.EpidemicModel(scenario)
    model.step()
    parts = [Curves, CountyMap, PersonCard]
    viz = SolaraViz(model, components=parts, model_params={"scenario": scenario})
    for each in [App(scenario), *(part(model) for part in parts), viz]:
        each._ipython_display_()
for thread in threading.enumerate():
    if "track" in thread.name:
        thread.join()
sent = [each.data for each in shown.outputs]
sent += [(getattr(each, "cdn", ""), getattr(each, "attributes", "")) for each in widgets]
assert sum(getattr(each, "class_", "") == "epichoice-story" for each in widgets) >= 3
print(*sorted(set(re.findall(r"https?://[\w.]+", str(sent)))))
"""


def test_showing_the_components_in_a_notebook_sends_nothing(tmp_path, write):
    options = recorded(tmp_path, write("notebook.py", NOTEBOOK))
    printed = subprocess.run(**options, check=True, stdout=subprocess.PIPE, text=True).stdout
    assert (requests_in(tmp_path), printed.split()) == ([], [])


def test_the_recorder_records(tmp_path, write):
    program = """
import contextlib, requests, sys
with contextlib.suppress(OSError):
    sys.audit("socket.getaddrinfo", "a.invalid", 80, 0, 0, 0)
with contextlib.suppress(OSError):
    requests.get("no-protocol://a")
"""
    subprocess.run(**recorded(tmp_path, write("program.py", program)), check=True)
    assert requests_in(tmp_path) == ["a.invalid", "no-protocol://a"]


def test_an_app_without_its_scripts_is_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(settings.assets, "proxy_cache_dir", tmp_path)
    with pytest.raises(ec.InputError, match="scripts are not installed"):
        serve_only_installed_assets()


def test_a_solara_that_cannot_be_kept_at_home_is_refused(monkeypatch):
    monkeypatch.delattr(telemetry, "jupyter_start")
    with pytest.raises(ec.InputError, match=r"has no solara\.server\.telemetry\.jupyter_start"):
        keep_solara_at_home()


def test_charts_draw_in_a_notebook_without_a_request(browser):
    shown = [
        baselines.relapse(r0=1.5).chart().properties(title="</script><b>x"),
        charts.epidemic_curve(ec.run(toy(days=5))),
    ]
    page = browser.new_context(offline=True).new_page()
    aborted = abort_requests(page, "about:")
    page.set_content("".join(chart._repr_mimebundle_()["text/html"] for chart in shown))
    assert aborted == []
    page.wait_for_function(
        "count => document.querySelectorAll('.marks').length == count", arg=len(shown)
    )
    assert aborted == []
    assert "Editor" not in page.locator(".vega-actions").first.text_content()


def test_the_users_own_charts_and_choice_of_renderer_stay():
    ours = baselines.relapse().chart()
    own = altair.Chart({"values": [{"x": 1}]}).mark_point()
    assert "epichoice" not in own._repr_mimebundle_()["text/html"]
    with altair.renderers.enable("json"):
        assert "text/html" not in ours._repr_mimebundle_()[0]
