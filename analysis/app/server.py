"""Serving the page to this machine, and to no other."""

import contextlib
import os
import socket
import webbrowser
from collections.abc import Awaitable, Callable
from typing import Any

import solara

from ...abm.settings.scenario import Scenario
from ...base.errors import InputError, notify
from ..charts.offline import vega_script
from .controls import Controls
from .live import Bench, LiveModel
from .page import App
from .portrait import portrait
from .privacy import solara_application
from .sampling import sampled

_LOOPBACK, _USUAL_PORT = "127.0.0.1", 8765
_Application = Callable[[Any, Any, Any], Awaitable[None]]
_served: dict[str, Any] = {}  # Solara finds the page by its name, and gives it no arguments


@solara.component
def Page() -> Any:
    return App(**_served)


def serve(scenario: Scenario, people: int | None, port: int | None, opens_browser: bool) -> None:
    """Until Ctrl-C."""
    import uvicorn

    with _listening(port) as listener:
        _rehearse(scenario, people)
        _served.update(scenario=scenario, people=people)
        application = _for_own_pages(solara_application(__name__))
        config = uvicorn.Config(
            application, log_level="warning", loop="asyncio", timeout_graceful_shutdown=2
        )
        address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}"
        print(f"The app is at {address}, for this machine only. Ctrl-C stops it.", flush=True)
        if opens_browser:
            webbrowser.open(address)
        uvicorn.Server(config).run([listener])


def _listening(port: int | None) -> socket.socket:
    if port is None:
        with contextlib.suppress(OSError):
            return socket.create_server((_LOOPBACK, _USUAL_PORT))
    try:
        return socket.create_server((_LOOPBACK, port or 0))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"Cannot listen on port {port}: {cause}. Give another --port.") from None


def _rehearse(scenario: Scenario, people: int | None) -> None:
    """What cannot be run is refused here, and not on the page, which then need not compile."""
    sample, notes = sampled(scenario, people)
    for note in (*notes, *(each for each in sample.notes if each not in scenario.notes)):
        notify(note)
    controls = Controls(sample)
    portrait(LiveModel(Bench(controls, controls.first_values())), 0)
    vega_script()


def _for_own_pages(application: _Application) -> _Application:
    """A website that is open in the same browser can reach the loopback address too."""

    async def guarded(scope: Any, receive: Any, send: Any) -> None:
        headers = dict(scope.get("headers", ()))
        host = headers.get(b"host", b"")
        is_own = host.partition(b":")[0] in (_LOOPBACK.encode(), b"localhost")
        if scope["type"] == "lifespan" or (
            is_own and headers.get(b"origin", b"http://" + host) == b"http://" + host
        ):
            await application(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await send({"type": "http.response.start", "status": 403, "headers": []})
            await send({"type": "http.response.body", "body": b"The app serves only its own page."})

    return guarded
