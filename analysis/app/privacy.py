"""Solara reports its use to its makers, and fetches scripts. Nothing may leave the machine.

It has a setting for only one of these, so the others are replaced, for the whole process. That is
why `pyproject.toml` holds Solara to one minor release.
"""

from typing import Any, NoReturn

import solara
import solara.checks
import solara.settings
from solara.server import cdn_helper, settings, telemetry

from ...base.errors import InputError


def keep_solara_at_home() -> None:
    settings.telemetry.mixpanel_enable = False
    telemetry.jupyter_start = lambda: None  # it looks up the public address, whatever the setting
    # On first use, these put hidden frames from solara.dev in the page.
    solara.checks.should_perform_jupyter_check = lambda: False
    solara.checks.should_perform_solara_check = lambda: False
    if not solara.settings.assets.proxy:  # as in VS Code, where no server has the grid's script
        solara.GridDraggable = _fixed_grid


def _fixed_grid(items: list[Any], **_: Any) -> Any:
    """For the components of a SolaraViz."""
    return solara.GridFixed(columns=2, children=items)


def serve_only_installed_assets() -> None:
    """For our own server, before its routes are made. Solara would download what it lacks."""
    if not (settings.assets.proxy_cache_dir / "@widgetti").is_dir():
        raise InputError(
            'Solara\'s scripts are not installed. In a clone of epichoice: pip install ".[app]"'
        )
    solara.settings.assets.proxy = True  # it is off in a terminal of VS Code
    cdn_helper.get_cdn_url = _not_installed


def _not_installed(path: str) -> NoReturn:
    raise FileNotFoundError(path)
