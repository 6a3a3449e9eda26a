"""`epichoice app` as a user meets it. One server and one page serve all the tests."""

import http.client
import re
import socket
import subprocess

import psutil
import pytest
from playwright.sync_api import expect

import epichoice as ec
from recorder import abort_requests, recorded, requests_in

NAME = "<b>x</b> {{1+1}}"
SETTINGS = [f"name={NAME}", "days=12", "disease.transmission=0.08", "disease.initial_infected=0.02"]
SETTINGS.append(f'interventions.0={{kind="masks", share=0.1, name="{NAME}"}}')
PATIENCE = 120_000  # milliseconds


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    command = ["-m", "epichoice", "app", "maryland", "--people", "8000"]
    command += ["--port", "0", "--no-browser", *(f"--set={each}" for each in SETTINGS)]
    with subprocess.Popen(**recorded(home, *command), stdout=subprocess.PIPE, text=True) as process:
        try:
            process.home = home
            process.port = int(re.search(r"127.0.0.1:(\d+)", process.stdout.readline())[1])
            yield process
        finally:
            process.kill()


def test_it_listens_on_the_loopback_address_and_serves_only_its_own_page(server):
    def status(path, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", server.port)
        connection.request("GET", path, headers=headers)
        with connection.getresponse() as response:
            connection.close()
            return response.status

    assert status("/readyz") == status("/readyz", Host=f"localhost:{server.port}") == 200
    assert status("/", Host="elsewhere.invalid") == 403
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    upgrade |= {"Sec-WebSocket-Key": "A" * 22 + "==", "Origin": "http://elsewhere.invalid"}
    assert status("/jupyter/api/kernels/a/channels?session_id=b", **upgrade) == 403
    listening = (each for each in psutil.Process(server.pid).net_connections() if not each.raddr)
    assert {each.laddr.ip for each in listening} == {"127.0.0.1"}


def test_a_port_that_is_taken_is_refused(command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = command("app", "toy", "--port", taken.getsockname()[1])
    assert outcome.status == 2
    assert "Give another --port" in outcome.err


def test_step_play_change_reset_pick_and_export(server, browser, tmp_path):
    page, faults = browser.new_page(viewport={"width": 1500, "height": 1200}), []
    address = f"http://127.0.0.1:{server.port}"
    page.set_default_timeout(PATIENCE)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    aborted = abort_requests(page, (address, "blob:"))

    def press(name):
        page.get_by_role("button", name=name).first.click()

    def shows(text):
        expect(page.locator(".epichoice-page")).to_contain_text(text, timeout=PATIENCE)
        page.wait_for_function("!document.querySelector('.epichoice-figure:not([data-drawn])')")

    def marks(figure, kind, attribute):
        paths = page.locator(f"[data-name={figure}] .role-mark.mark-{kind} path")
        return paths.evaluate_all(f"all => all.map(path => path.getAttribute('{attribute}'))")

    def draws_days(expected):
        """The text may change before the chart has heard of its new data."""
        page.wait_for_function(
            """expected => [...document.querySelectorAll(
            '[data-name=infectious] .role-mark.mark-line path')]
            .map(path => path.getAttribute('d').split('L').length)
            .sort((a, b) => a - b).join() === expected.join()""",
            arg=expected,
        )

    page.goto(address)
    assert aborted == []
    shows("6,045,680, simulated as a sample of 6,04")
    shows(f"In force: {NAME}")
    assert page.locator("header").inner_text().strip() == page.title() == NAME
    colours = marks("counties", "shape", "fill")
    press("Step")
    shows("Mar 2, 2020")
    draws_days([2])
    press("▶")
    shows("Day 11, the last")
    assert len(colours) == 24
    assert marks("counties", "shape", "fill") != colours

    page.get_by_text("An order that limits contacts").click()
    page.locator(".v-input__slider", has_text="at most 3").get_by_role("slider").press("ArrowLeft")
    page.get_by_text("Contacts a day: at most 2").wait_for()
    shows("Reset starts a run with them")
    press("Reset")
    shows("at most 2 contacts on days 3 to 11. Last run: awareness global, transmission 0.08.")
    draws_days([1, 12])
    press("▶")
    shows("Day 11, the last")
    shows("An order allowed at most 2 contacts")

    page.get_by_text("An order that limits contacts").click()  # is not the run that is shown
    with page.expect_download() as download:
        press("Export the scenario")
    download.value.save_as(tmp_path / "scenario.toml")
    results = ec.run(ec.load_scenario(tmp_path / "scenario.toml", {"trace.agents": [7]}))
    infections = results.summary.infections[0]
    shows(f"Infections so far{1000 * infections:,}{infections:,} simulated; last run")

    page.get_by_label("Person", exact=True).fill("7")
    page.keyboard.press("Enter")
    shows("Person 7,")
    page.locator("[data-name=circle] .role-mark.mark-symbol path").nth(1).click()
    shows(f"Person {results.contacts.query('day == 11').other.iloc[0]},")
    page.get_by_label("Person", exact=True).fill("99999")
    page.keyboard.press("Enter")
    shows("There is no person 99999")
    assert page.request.get(f"{address}/_solara/cdn/not-installed/index.js").status == 404
    assert (faults, aborted, requests_in(server.home)) == ([], [], [])
