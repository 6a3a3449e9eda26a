"""Finding counties and US states among codes and names that were written another way."""

import functools
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ...base.kernels import Ints
from ...layers.counties import Counties

UNKNOWN, AMBIGUOUS = -1, -2

_KINDS = re.compile(
    r" (county|parish|city and borough|borough|census area|municipality|municipio)$"
    r"|^(county|canton|municipio)( of| de)? "
)

_STATES = (
    "01 AL Alabama,02 AK Alaska,04 AZ Arizona,05 AR Arkansas,06 CA California,08 CO Colorado,"
    "09 CT Connecticut,10 DE Delaware,11 DC District of Columbia,12 FL Florida,13 GA Georgia,"
    "15 HI Hawaii,16 ID Idaho,17 IL Illinois,18 IN Indiana,19 IA Iowa,20 KS Kansas,21 KY Kentucky,"
    "22 LA Louisiana,23 ME Maine,24 MD Maryland,25 MA Massachusetts,26 MI Michigan,"
    "27 MN Minnesota,28 MS Mississippi,29 MO Missouri,30 MT Montana,31 NE Nebraska,32 NV Nevada,"
    "33 NH New Hampshire,34 NJ New Jersey,35 NM New Mexico,36 NY New York,37 NC North Carolina,"
    "38 ND North Dakota,39 OH Ohio,40 OK Oklahoma,41 OR Oregon,42 PA Pennsylvania,"
    "44 RI Rhode Island,45 SC South Carolina,46 SD South Dakota,47 TN Tennessee,48 TX Texas,"
    "49 UT Utah,50 VT Vermont,51 VA Virginia,53 WA Washington,54 WV West Virginia,55 WI Wisconsin,"
    "56 WY Wyoming,72 PR Puerto Rico"
)
LETTERS = {state[:2]: state[3:5] for state in _STATES.split(",")}  # by code


def folded(text: str) -> str:
    """Without case, accents or punctuation."""
    letters = unicodedata.normalize("NFKD", re.sub(r"['\u2019.]", "", text).casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[\W_]+", " ", bare).strip()


def bare_code(code: str) -> str:
    """What is left of a code after a spreadsheet has taken it for a number."""
    digits = re.fullmatch(r"(?:\d{7}US)?0*(\d+)(?:[.,]0+)?", code)
    return digits[1] if digits else code.casefold()


def short_name(name: str) -> str:
    return _KINDS.sub("", re.sub(r"\bsaint\b", "st", folded(name))).replace(" ", "")


def _without_city(name: str) -> str:
    return short_name(re.sub(r"(?i) city$", "", name))


def find_counties(texts: Iterable[str], counties: Counties) -> Ints:
    """Each text's county, `UNKNOWN`, or `AMBIGUOUS` where several fit equally well."""
    ways: list[tuple[Callable[[str], str], Sequence[str]]] = [
        (str, counties.codes),
        (bare_code, counties.codes),
        (folded, counties.names),
        (short_name, counties.names),
        (_without_city, counties.names),
    ]
    wanted = list(texts)
    found = np.full(len(wanted), UNKNOWN)
    for simplify, known in ways:
        if not (open_ := np.flatnonzero(found == UNKNOWN)).size:
            break
        index: dict[str, int] = {}
        for county, key in enumerate(map(simplify, known)):
            index[key] = AMBIGUOUS if key in index else county
        index.pop("", None)
        asked = short_name if simplify is _without_city else simplify  # a city is not its county
        found[open_] = [index.get(asked(wanted[each]), UNKNOWN) for each in open_]
    return found


@functools.cache
def _state_codes() -> dict[str, str]:
    return {
        bare_code(name): state[:2] for state in _STATES.split(",") for name in state.split(" ", 2)
    }


def state_code(text: str) -> str | None:
    """The two digits that begin the codes of the state's counties."""
    return _state_codes().get(folded(bare_code(text)))


def name_and_state(text: str) -> tuple[str, str | None]:
    """Of "Kent County, Maryland" or "Kent (MD)", with the state as its code."""
    bare = text.removesuffix(", US")
    name, _, suffix = bare[:-1].rpartition("(") if bare.endswith(")") else bare.rpartition(",")
    state = state_code(suffix) if name and not suffix.strip().isdigit() else None
    return (name.strip(), state) if state else (text, None)
