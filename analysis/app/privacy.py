"""Solara reports its use to its makers, and fetches scripts. Nothing may leave the machine.

It has a setting for only one of these, so the others are replaced, for the whole process. That is
why `pyproject.toml` holds Solara to one minor release. No other file reaches into Solara.
"""

import os
import warnings
from types import ModuleType
from typing import Any, NoReturn

import solara
import solara.checks
import solara.settings
from solara.server import cdn_helper, settings, telemetry

from ...base.errors import InputError


def keep_solara_at_home() -> None:
    settings.telemetry.mixpanel_enable = False
    # It looks up the public address, whatever the setting.
    _replace(telemetry, "jupyter_start", lambda: None)
    # On first use, these put hidden frames from solara.dev in the page.
    _replace(solara.checks, "should_perform_jupyter_check", lambda: False)
    _replace(solara.checks, "should_perform_solara_check", lambda: False)
    if not solara.settings.assets.proxy:  # as in VS Code, where no server has the grid's script
        _replace(solara, "GridDraggable", _fixed_grid)


def _replace(module: ModuleType, name: str, substitute: object) -> None:
    """A plain assignment would pass in silence if Solara had renamed what it replaces."""
    if not hasattr(module, name):
        raise InputError(
            f"Solara {solara.__version__} has no {module.__name__}.{name}, so the app cannot keep "
            'it off the internet. In a clone of epichoice: pip install ".[app]"'
        )
    setattr(module, name, substitute)


def _fixed_grid(items: list[Any], **_: Any) -> Any:
    """For the components of a SolaraViz."""
    return solara.GridFixed(columns=2, children=items)


def solara_application(module: str) -> Any:
    """Solara's server for the `Page` of that module. It reads its settings on import."""
    os.environ["SOLARA_APP"] = module
    serve_only_installed_assets()
    warnings.filterwarnings("ignore", "Cookies with samesite")  # matters only inside other sites
    settings.theme.show_banner = False
    settings.theme.loader = "plain"
    from solara.server.starlette import app

    return app


def serve_only_installed_assets() -> None:
    """For our own server, before its routes are made. Solara would download what it lacks."""
    if not (settings.assets.proxy_cache_dir / "@widgetti").is_dir():
        raise InputError(
            'Solara\'s scripts are not installed. In a clone of epichoice: pip install ".[app]"'
        )
    solara.settings.assets.proxy = True  # it is off in a terminal of VS Code
    _replace(cdn_helper, "get_cdn_url", _not_installed)


def _not_installed(path: str) -> NoReturn:
    raise FileNotFoundError(path)
