"""Drawing charts in a browser without the internet, from which Altair would fetch its scripts."""

import contextlib
import functools
import json
import uuid
from importlib import metadata
from typing import TYPE_CHECKING, Any

import platformdirs

from ...base.atomic import replacing

if TYPE_CHECKING:
    import altair

_OURS = "epichoice"  # a key of a chart's usermeta
# With `define` hidden, Vega leaves a notebook's own loader of modules alone. The editor is a
# website, to which the menu would send the chart with its data.
_IN_A_NOTEBOOK = """<div id="{name}"></div>
<script>
if (!window.epichoiceEmbed) {{
  (function (define) {{\n{library}\n}})();
  window.epichoiceEmbed = window.vegaEmbed;
}}
window.epichoiceEmbed(
  document.currentScript?.previousElementSibling ?? "#{name}",
  {spec},
  {{ mode: "vega-lite", actions: {{ editor: false }}, ...{options} }}
);
</script>"""


def shown_offline(chart: Any) -> "altair.TopLevelMixin":
    """In a notebook, the Altair chart then brings its own copy of Vega."""
    _extend_default_renderer()
    earlier = chart.usermeta if isinstance(chart.usermeta, dict) else {}
    marked: altair.TopLevelMixin = chart.properties(usermeta={**earlier, _OURS: True})
    return marked


@functools.cache
def _extend_default_renderer() -> None:
    """The user's own charts, and any renderer that they choose, stay as they are."""
    import altair

    with altair.renderers.enable("default"):
        usual: Any = altair.renderers.get()

    def render(spec: dict[str, Any], **options: Any) -> Any:
        if _OURS not in spec.get("usermeta", {}):
            return usual(spec, **options)
        return {"text/html": _as_html(spec, options.get("embed_options") or {})}

    altair.renderers.register("default", render)
    if altair.renderers.active == "default":
        altair.renderers.enable("default", **altair.renderers.options)


def _as_html(spec: dict[str, Any], options: dict[str, Any]) -> str:
    return _IN_A_NOTEBOOK.format(
        name=f"epichoice-{uuid.uuid4().hex}",
        library=vega_script(),
        spec=as_script(spec),
        options=as_script(options),
    )


def as_script(value: Any) -> str:
    """JSON in which no text can end the script."""
    return json.dumps(value, separators=(",", ":")).replace("<", r"\u003c")


def vega_script() -> str:
    """The drawing library. Bundling it takes seconds, so it is kept in the user's cache folder."""
    file = (
        platformdirs.user_cache_path("epichoice")
        / f"vega-{metadata.version('vl-convert-python')}.js"
    )
    with contextlib.suppress(OSError):
        return file.read_text("utf-8")
    import vl_convert

    script = vl_convert.javascript_bundle().replace("</script", r"<\/script")  # type: ignore[call-arg]
    with contextlib.suppress(OSError), replacing(file, shared=True) as partial:
        partial.write_text(script, "utf-8")
    return script
