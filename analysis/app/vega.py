"""A chart that changes in place, drawn by the report's copy of Vega and so without the internet."""

import io
from collections.abc import Callable
from typing import Any

import pandas as pd
import solara

from ..charts.drawing import Spec
from ..charts.offline import vega_script


@solara.component_vue("vega.vue")
def _Vega(
    name: str,
    spec: Spec,
    rows: list[Spec],
    signals: Spec,
    library: str,
    event_want_library: Callable[[Any], None],
    event_pick: Callable[[int], None],
) -> None:
    pass


@solara.component
def Figure(name: str, spec: Spec, on_pick: Callable[[int], None] = lambda _: None) -> None:
    """The data and the values of `params` travel apart, since a change of the rest costs more.

    The spec comes from `Chart.spec`. Its width gives way to the page's.
    """
    wants_library, set_wants_library = solara.use_state(False)  # one chart of a page asks
    signals = {each["name"]: each["value"] for each in spec.get("params", ())}
    _Vega(
        name=name,
        spec=spec | {"data": {"name": "rows"}, "params": [{"name": each} for each in signals]},
        rows=_rows(spec["data"]),
        signals=signals,
        library=solara.use_memo(lambda: vega_script() if wants_library else "", [wants_library]),
        event_want_library=lambda _: set_wants_library(True),
        event_pick=on_pick,
    )


def _rows(data: Spec) -> Any:
    """The charts of results hold CSV."""
    is_text = isinstance(data["values"], str)
    return (
        pd.read_csv(io.StringIO(data["values"])).to_dict("records") if is_text else data["values"]
    )
