"""What the charts share: their data, channels and titles, and the step that makes them safe.

They are built as Vega-Lite dicts, so that a report needs no time to import and validate Altair.
"""

import functools
import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Generic, ParamSpec

import pandas as pd

from ...base.errors import InputError
from ...scenarios.stored.results import Results, store_of
from .offline import shown_offline
from .palette import SERIES, THEME

if TYPE_CHECKING:
    import altair

Spec = dict[str, Any]
INFECTIOUS = ["infectious", "diagnosed", "undiagnosed"]
WIDTH = 620
DAY = 86_400_000  # milliseconds
_Arguments = ParamSpec("_Arguments")

# SVG cannot hold control characters, and Vega's expressions cannot hold Unicode's line breaks.
_UNDRAWABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\u2028\u2029\ufffe\uffff]")
# Vega-Lite pastes the title of a channel into expressions, and escapes only its quotes.
_IN_EXPRESSIONS = str.maketrans({"\n": " ", "\r": " ", "\\": "\N{SET MINUS}"})


class NothingToDraw(InputError):
    """The results lack what a chart shows. A report then leaves it out."""


class Chart(Generic[_Arguments]):
    """A function that gives an Altair chart, which shows in a notebook and has `save`."""

    def __init__(self, describe: Callable[_Arguments, Spec]) -> None:
        self._describe = describe
        functools.update_wrapper(self, describe)
        self.__signature__ = inspect.signature(describe).replace(return_annotation="altair.Chart")

    def __call__(
        self, *arguments: _Arguments.args, **keywords: _Arguments.kwargs
    ) -> "altair.TopLevelMixin":
        import altair

        return shown_offline(altair.Chart.from_dict(self.spec(*arguments, **keywords)))

    def spec(self, *arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> Spec:
        spec = self._describe(*arguments, **keywords)
        size = {} if "concat" in spec else {"width": WIDTH, "height": 260}
        return {**size, "config": THEME, **_drawable(spec)}


def _drawable(part: Any, path: tuple[str, ...] = ()) -> Any:
    """A copy in which no text of the user's, such as a name, can stop the drawing."""
    if isinstance(part, str):
        text = _UNDRAWABLE.sub(" ", part)
        return text.translate(_IN_EXPRESSIONS) if "encoding" in path and "title" in path else text
    if isinstance(part, dict):
        return {key: _drawable(each, (*path, key)) for key, each in part.items()}
    if isinstance(part, list) and "geometry" not in path:  # outlines are long, and have no text
        return [_drawable(each, path) for each in part]
    return part


def data(table: pd.DataFrame, digits: int = 5) -> Spec:
    """As CSV, which is a third of the size of JSON."""
    kinds = {"M": "date", "f": "number", "i": "number", "u": "number"}
    parse = {name: kinds[dtype.kind] for name, dtype in table.dtypes.items() if dtype.kind in kinds}
    text = table.to_csv(
        index=False, float_format=f"%.{digits}g", date_format="%Y-%m-%d", lineterminator="\n"
    )
    return {"values": text, "format": {"type": "csv", "parse": parse}}


def _only_multiples(step: int, label: str = "datum.label") -> Spec:
    """Hides the ticks between, which would repeat their neighbours' labels.

    Vega's own `tickMinStep` lets halves through on a short axis.
    """
    between = f"datum.value % {step} != 0"
    hidden = when(between, 0, {"value": 1})
    return {"labelExpr": f"{between} ? '' : {label}", "tickOpacity": hidden, "gridOpacity": hidden}


def dates(field: str = "date") -> Spec:
    """In UTC, so that the reader's time zone cannot move a day."""
    needs_year = "datum.index == 0 || utcdayofyear(datum.value) == 1"
    label = f"utcFormat(datum.value, {needs_year} ? '%b %-d, %Y' : '%b %-d')"
    axis = {
        "tickCount": 6,
        "grid": False,
        "labelOverlap": True,
        "labelSeparation": 6,
        **_only_multiples(DAY, label),
    }
    return {
        "field": field,
        "type": "temporal",
        "scale": {"type": "utc"},
        "title": None,
        "axis": axis,
    }


def tip(field: str, title: str | None = None, form: str | None = None, **more: Any) -> Spec:
    """A line of a tooltip."""
    given = {"field": field, "title": title, "format": form, **more}
    return {key: value for key, value in given.items() if value is not None}


def date_tip(field: str = "date") -> Spec:
    return tip(field, "Date", type="temporal", timeUnit="utcyearmonthdate")


def in_full(form: str) -> str:
    """Left to choose the digits, Vega labels a last tick of 0.12 as 0.1."""
    return form.replace("~r", ".10~r")


def number(field: str, title: str | None, form: str = ",~r", **more: Any) -> Spec:
    whole = _only_multiples(1) if form.endswith(("d", ".0f")) else {}
    return {
        "field": field,
        "type": "quantitative",
        "title": title,
        "axis": {"format": in_full(form), "tickCount": 5, **whole},
        **more,
    }


def categories(field: str, title: str | None = None, **more: Any) -> Spec:
    return {"field": field, "type": "nominal", "title": title, **more}


def colours(field: str, meaning: Mapping[str, Any]) -> Spec:
    """It serves for dashes too."""
    return categories(field, scale={"domain": list(meaning), "range": list(meaning.values())})


def gradient(field: str, title: str | None, form: str, scale: Spec, **legend: Any) -> Spec:
    """Colours for a number."""
    return {
        "field": field,
        "type": "quantitative",
        "title": title,
        "scale": {"scheme": "oranges", **scale},
        "legend": {"format": in_full(form), "gradientLength": 200, "tickCount": 4, **legend},
    }


def when(test: str, value: Any, otherwise: Spec) -> Spec:
    """A channel that has `value` in the rows that pass a Vega expression."""
    return {"condition": {"test": test, "value": value}, **otherwise}


def variant_colours(names: Iterable[str]) -> dict[str, str]:
    return {name: SERIES[position % len(SERIES)] for position, name in enumerate(names)}


def room_for_legend(labels: Iterable[str]) -> Spec:
    """As many columns as fit, since entries beyond the chart's edge would be lost on a page."""
    columns = max(1, WIDTH // (35 + 7 * max(map(len, labels), default=0)))
    return {"config": {**THEME, "legend": {**THEME["legend"], "columns": columns}}}


def totals(results: Results, table: str, columns: Iterable[str]) -> pd.DataFrame:
    """Sums over counties by variant, run and date, with the `population`. Absent columns are 0."""
    present = store_of(results).columns(table)
    keys = [key for key in ("variant", "run", "date") if key in present]
    found = store_of(results).select(table, [*keys, *(name for name in columns if name in present)])
    summed = (
        found.groupby(keys, sort=False)
        .sum()
        .reindex(columns=list(columns), fill_value=0)
        .reset_index()
    )
    summary = results.summary
    if "variant" not in summary:
        return summed.assign(variant="", population=summary.population.iloc[0])
    return summed.assign(
        population=summed.variant.map(summary.groupby("variant").population.first())
    )


def sample_line(results: Results) -> str:
    """For a subtitle, since a chart is shown without its report."""
    scales = sorted(set(results.summary.scale))
    listed = " and ".join(f"{scale:g}" for scale in scales)
    return "" if scales == [1] else f"From a sample at scale {listed}."


def variant_line(name: str | None) -> str:
    return "" if name is None else f"variant {name}"


def title(text: str, *subtitle: str) -> Spec:
    return {"text": text, "subtitle": [line for line in subtitle if line]}
