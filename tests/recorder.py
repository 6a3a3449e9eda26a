"""Runs Python with a recorder in place of the network: `recorder.py LOG -m MODULE` or `LOG FILE`.

Each request for another machine is written to the log, and refused before it is made.
"""

import os
import runpy
import sys
from pathlib import Path

_OWN = ("127.0.0.1", "::1", "localhost", None)


def recorded(folder, *arguments):
    """The options of `subprocess` for a first use, in VS Code, where Solara does most."""
    (folder / "requests.log").write_text("")
    # Solara keeps its checks from pytest, and a proxy could be on the loopback address.
    kept = {
        name: value
        for name, value in os.environ.items()
        if not (name.startswith(("PYTEST_", "SOLARA_")) or name.lower().endswith("_proxy"))
    }
    return {
        "args": [sys.executable, __file__, folder / "requests.log", *arguments],
        "env": kept | {"SOLARA_HOME": str(folder), "VSCODE_PID": "1"},
    }


def requests_in(folder):
    return (folder / "requests.log").read_text().splitlines()


def abort_requests(page, own):
    """Gives the list in which a page's requests for other addresses will stand."""
    aborted = []

    def abort(route):
        aborted.append(route.request.url)
        route.abort()

    page.context.route(lambda url: not url.startswith(own), abort)
    return aborted


def _record(log):
    import requests

    def refuse(target):
        with Path(log).open("a") as file:
            print(target, file=file)
        raise OSError(f"{target} is on another machine")

    def audit(event, details):
        if event in ("socket.getaddrinfo", "socket.gethostbyname") and details[0] not in _OWN:
            refuse(details[0])
        if event in ("socket.connect", "socket.sendto"):
            address = details[1]
            if isinstance(address, tuple) and address[0] not in _OWN:
                refuse(address[0])

    sys.addaudithook(audit)
    requests.Session.send = lambda _, request, **__: refuse(request.url)


if __name__ == "__main__":
    _record(sys.argv[1])
    if sys.argv[2] == "-m":
        del sys.argv[:3]
        runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
    else:
        runpy.run_path(sys.argv[2], run_name="__main__")
