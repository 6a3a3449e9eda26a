"""MkDocs's hooks. They make a site of the manual, whose pages stay as a repository shows them."""

import html
import json
import logging
import posixpath
import re
from collections import defaultdict
from pathlib import Path

from latex2mathml.converter import convert
from markdown import Extension
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
FROM_THE_ROOT = {"index.md": "README.md", "changelog.md": "CHANGELOG.md"}
LINK = re.compile(r"(?<=\]\()(?!\w+:|#)[^)#\s]+")
EQUATION = re.compile(r'<(div|span) class="arithmatex">\\[\[(](.*?)\\[\])]</\1>', re.S)
STYLE = """
.equation { display: flex; flex-wrap: wrap; justify-content: center; gap: 0.5em 2em; }
.equation math { font-size: 1.1em; max-width: 100%; overflow: auto hidden; padding: 0.2em 0; }
mtd[columnalign=left] { text-align: left; text-align: -webkit-left; padding-left: 0; }
mtd[columnalign=right] { text-align: right; text-align: -webkit-right; padding-right: 0; }
.md-typeset td:first-child code { white-space: nowrap; }
"""


class Repairs(Extension):
    """What GitHub or Python's help show rightly, and Python-Markdown does not."""

    def extendMarkdown(self, md):
        md.preprocessors.register(self, "repairs", 27)  # before code is fenced

    def run(self, lines):
        text = re.sub(r"^>>> (?:.+\n?)+", r"```pycon\n\g<0>\n```\n", "\n".join(lines), flags=re.M)
        return re.sub(r"^((?![-\s]).+\n)(?=- )", r"\1\n", text, flags=re.M).split("\n")


def reference_pages():
    """A page for each public module, of the names that the tests hold it to."""
    members = defaultdict(list)
    for name in (ROOT / "tests/stored/public-names.txt").read_text().split():
        owner, _, member = name.rpartition(".")
        members[owner].append(member)

    def entry(name, **options):
        return f"::: {name}\n    options: {json.dumps(options)}\n\n"

    def page(module):
        names = (f"{module}.{each}" for each in sorted(members[module], key=str.lower))
        about = entry(module, members=False, show_root_heading=False, show_root_toc_entry=False)
        entries = (entry(name, members=members.get(name, False)) for name in names)
        return f"# {module}\n\n{about}{''.join(entries)}"

    return {f"python/{name}.md": page(name) for name in sorted(members) if name.islower()}


def on_config(config):
    """The navigation of mkdocs.yml gains the pages that are made here."""
    config.nav += [{"Python": list(reference_pages())}, "changelog.md"]
    config.markdown_extensions.append(Repairs())
    config.extra_css.append("manual.css")


def on_files(files, config):
    """The README and the changelog, the reference, and the other files that pages link to."""
    linked = set()

    def in_the_site(path):
        if path.startswith("docs/"):
            return path.removeprefix("docs/")
        for page, original in FROM_THE_ROOT.items():
            if path == original:
                return page
        if (ROOT / path).is_file():  # otherwise MkDocs reports the link
            linked.add(path)
        return f"files/{path}.txt"

    def relinked(source):
        folder = posixpath.dirname(in_the_site(source)) or "."

        def target(link):
            path = posixpath.normpath(posixpath.join(posixpath.dirname(source), link[0]))
            return posixpath.relpath(in_the_site(path), folder)

        return LINK.sub(target, (ROOT / source).read_text("utf-8"))

    for file in files.documentation_pages():
        file.content_string = relinked(f"docs/{file.src_uri}")
    made = {page: relinked(source) for page, source in FROM_THE_ROOT.items()}
    made |= {f"files/{path}.txt": (ROOT / path).read_bytes() for path in linked}
    for name, content in (made | reference_pages() | {"manual.css": STYLE}).items():
        files.append(File.generated(config, name, content=content))


def on_page_content(content, page, **_):
    """Browsers draw MathML themselves, so the equations need no script from elsewhere."""

    def mathml(found):
        latex = html.unescape(found[2]).replace("{aligned}", "{align*}")
        if found[1] == "span":
            drawn = convert(latex)
        else:  # equations side by side move apart on a narrow page
            parts = [latex] if "\\begin" in latex else latex.split("\\qquad")
            drawn = "".join(convert(part, display="block") for part in parts)
            drawn = f'<div class="equation">{drawn}</div>'
        if "\\" in (drawn := drawn.replace("\\_", "_")):
            logging.getLogger("mkdocs").warning("%s: cannot draw %s", page.file.src_uri, latex)
        return drawn

    # The decorator of the charts turns their Vega-Lite into Altair's.
    return EQUATION.sub(mathml, content).replace(">Spec</span>", ">altair.Chart</span>")
