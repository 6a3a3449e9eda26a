"""Scenarios that come with the package. The first line of each describes it."""

from pathlib import Path

PRESETS = {file.stem: file for file in sorted(Path(__file__).parent.glob("*.toml"))}


def description(name: str) -> str:
    return PRESETS[name].read_text("utf-8").splitlines()[0].removeprefix("# ")
