"""The manual's examples run, its links lead somewhere, and its reference is current."""

import doctest
import importlib
import re
import runpy
import shlex
from pathlib import Path

import pytest

import epichoice as ec

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def examples(page):
    """A `toml` block names its file in its first line. A `text` block quotes what was printed."""
    blocks = r"^```(sh|python|toml|text)\n(.*?)^```"
    return re.findall(blocks, page.read_text("utf-8"), re.M | re.S)


def printed_by_commands(code, command):
    printed = ""
    for line in code.replace("\\\n", "").splitlines():
        if words := shlex.split(line, comments=True):
            program, *arguments = words
            outcome = command(*arguments)
            assert (program, outcome.status) == ("epichoice", 0), outcome.err
            printed += outcome.out
    return printed


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=name_of)
def test_the_examples_run_and_print_what_the_page_quotes(page, command, capsys):
    names, printed = {"__name__": "__main__"}, ""
    for language, code in examples(page):
        if language == "python":
            exec(code, names)
            printed = capsys.readouterr().out
        elif language == "toml":
            Path(code.split()[1]).write_text(code)
            assert ec.load_scenario(code.split()[1])
        elif language == "sh":
            printed = printed_by_commands(code, command)
        else:
            lines = [line.split() for line in printed.splitlines()]
            assert [line for line in code.splitlines() if line.split() not in lines] == [], printed


def test_the_readme_leads_to_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page for page in map(name_of, PAGES[1:]) if f"]({page})" not in readme] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_examples_in_docstrings_give_what_they_show():
    modules = {getattr(ec, name).__module__ for name in ec.__all__}
    outcomes = [doctest.testmod(importlib.import_module(name)) for name in modules]
    assert sum(outcome.failed for outcome in outcomes) == 0
    assert sum(outcome.attempted for outcome in outcomes) > 0


def test_the_scenario_reference_is_current():
    generator = runpy.run_path(str(ROOT / "tools" / "build_reference.py"))
    assert generator["TARGET"].read_text("utf-8") == generator["page"]()
