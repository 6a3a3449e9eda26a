"""Which of a file's columns is which."""

import functools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from ...base.errors import InputError, first_few, suggestion
from .county_names import folded

# Patterns for names without case, accents, spaces or punctuation.
COUNTY_CODE = (
    r"(county|cnty|co|stco|stcnty)?fips(code)?|geoid(\d\d)?|subpop|idtocounty|county(code|id)",
    "code|codigo|(canton|region|district|area|location)(code|id)|geovalue",
    "county",
    "canton|condado|municipio|municipality",
    "district",
    "region|location|jurisdiction",
    r"countyfp(\d\d)?|countycodefips|fipscounty(code)?|countyansi",
)
COUNTY_NAME = (
    "name",
    "countyname|ctyname|admin2",
    "county",
    "nombre|areaname|geographicareaname",
    "canton|condado|municipio|municipality",
)
AREA = "geographicarea|geography|geoname|area"
STATE = (
    *("state", "stabbr|stateabbr|stusps|usps", "stname|statename|provincestate", "statefp|st"),
    r"(state|st)(fips(code)?|codefips|fp\d\d|ansi)|fipsstate(code)?",
    *("statecode", "stateid", "stateabbreviation|statepostal(code)?|statealpha|resstate"),
)


@functools.lru_cache(4096)
def simplified(name: str) -> str:
    return folded(name).replace(" ", "")


@dataclass(frozen=True)
class Vocabulary:
    """The columns of one kind of table. Each has patterns of its names, the best first."""

    names: Mapping[str, Sequence[str]]
    is_heading: Callable[[str], bool] | None = None  # for columns named by data, such as dates
    may_lack_header: bool = False
    added: Mapping[str, Sequence[str]] = field(default_factory=dict)  # rarer names, tried last
    signs: Sequence[str] = ()  # further names by which the header is known

    def patterns(self, column: str) -> Sequence[str]:
        own, usual = simplified(column), self.names[column]
        return usual if own in usual else (own, *usual)

    def counter(self, given: Mapping[str, str | int]) -> Callable[[list[str]], int]:
        """A function that counts the known names in a row."""
        own = [re.escape(simplified(name)) for name in given.values() if isinstance(name, str)]
        usual = [each for column in self.names for each in self.patterns(column)]
        added = [each for patterns in self.added.values() for each in patterns]
        pattern = re.compile("|".join([*own, *usual, *added, *self.signs]))

        def count(row: list[str]) -> int:
            words = {simplified(cell) for cell in row[:300] if not cell[:1].isdigit() or own}
            headings = sum(map(self.is_heading, row[-3:])) if self.is_heading else 0
            return sum(bool(pattern.fullmatch(word)) for word in words - {""}) + (headings > 1) * 2

        return count


def place_of(name: str | int, header: Sequence[str], file: str, setting: str) -> int:
    """The column that a setting names, by its name or its number from 1."""
    if isinstance(name, int):
        places = [name - 1] if name <= len(header) else []
    else:
        places = [place for place, each in enumerate(header) if each == name] or [
            place for place, each in enumerate(header) if simplified(each) == simplified(name)
        ]
        # The lower of two rows of names is enough.
        places = places or [
            place for place, each in enumerate(header) if each.endswith(f": {name}")
        ]
    if len(places) > 1:
        raise InputError(f"{setting}: {file} has two columns named '{name}'. Give its number.")
    if not places:
        raise InputError(
            f"{setting}: {file} has no column {name!r}.{suggestion(str(name), header)} Its columns "
            f"are {first_few(header, 12)}."
        )
    return places[0]


def candidates(patterns: Sequence[str], header: Mapping[int, str]) -> list[int]:
    """The columns that fit the best pattern that any fits."""
    words = {place: simplified(name) for place, name in header.items()}
    for pattern in map(re.compile, patterns):
        if places := [place for place, word in words.items() if pattern.fullmatch(word)]:
            return places
    return []
