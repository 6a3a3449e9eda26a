"""The app, and its parts for notebooks. They are Solara components, and need the extra `app`.

`App(scenario)` is the whole page. Each part takes an `EpidemicModel`, and can be one of the
`components` of Mesa's `SolaraViz`.
"""

import warnings as _warnings
from importlib.util import find_spec as _find_spec

from ...base.errors import InputError as _InputError

if not (_find_spec("solara") and _find_spec("matplotlib")):
    raise _InputError('The app needs Solara. In a clone of epichoice: pip install ".[app]"')

with _warnings.catch_warnings():
    _warnings.filterwarnings("ignore", ".*ComponentsView")  # Solara's remark on Mesa 3.3's code
    from .page import App
    from .parts import CountyMap, Curves, PersonCard
    from .privacy import keep_solara_at_home as _keep_solara_at_home

_keep_solara_at_home()

__all__ = ["App", "CountyMap", "Curves", "PersonCard"]
