"""What tables call the groups that split a place's people: bands of age, others, and everyone."""

import re
from collections.abc import Sequence

import numpy as np

from ...base.kernels import Floats
from .columns import simplified
from .county_names import folded

# Patterns for simplified names.
_SUFFIX = (
    "(groups?|grp|bands?|ranges?|class|cat|category|brackets?|code|label|name|desc|status|level"
    "|years|combined)*"
)
_AGE = re.compile(
    "(patient|case)?((five|ten|single)year)?"
    f"(ages?|(grupo(de)?)?edad|alter|altersgruppe|idade|faixaetaria){_SUFFIX}"
)
_OTHER = re.compile(
    "(patient|case)?(sex[oe]?|sesso|gender|geschlecht|race|raca|(race)?ethnicity|ethnic"
    "|(raceand)?hispanicorigin|hisp(anic)?|stratum|strata|subgroup|income|deprivation|education"
    "|marital|employment|occupation|nationality|citizenship|religion|language|tenure)"
    f"{_SUFFIX}s?"
)
_EVERYONE = re.compile(
    r"(all|totals?|overall|everyone|tod[oa]s|alle|(ins)?gesamt|tous)( .*)?|.* total"
    r"|(both|ambos|any)( (sex(es|os)?|genders?|age|race))?|persons|people|t|default"
)
_ALL_AGES_REACH = 99

_EDGES = np.array([0, 18, 65, np.inf])
_WORDS = {"child(ren)?": (0, 18), "adults?": (18, 65), "seniors?": (65, np.inf)}
_OPEN_BAND_ENDS = 85  # where a band such as 60+ is split


def names_age(heading: str) -> bool:
    return bool(_AGE.fullmatch(simplified(heading)))


def names_stratum(heading: str) -> bool:
    return names_age(heading) or bool(_OTHER.fullmatch(simplified(heading)))


def means_everyone(label: str) -> bool:
    """As "All ages", "Both sexes" and "00+" do, and "All other" and "All 65+" do not."""
    words = folded(label)
    if re.search(r"\d", words):
        low, high = band(label)
        return low == 0 and high > _ALL_AGES_REACH
    return bool(_EVERYONE.fullmatch(words)) and "other" not in words


def band(text: str) -> tuple[float, float]:
    """The first age and the first beyond it, of "5-9", "under 5", "85+" or "7". Else NaN."""
    for sign, word in (("<=", " upto "), (">=", " plus "), ("<", " under "), ("+", " plus ")):
        text = text.replace(sign, word)
    words = folded(re.sub(r"\.0+$", "", text).replace(">", " above "))
    ages = [int(each) for each in re.findall("[0-9]+", words[:40])]
    if not ages or "month" in words:
        named = (span for word, span in _WORDS.items() if re.fullmatch(word, words))
        return next(named, (np.nan, np.nan))
    if len(ages) == 2 and ages[0] <= ages[1]:
        return ages[0], ages[1] + ("under" not in words and not re.fullmatch(r"\[.*\)", text))
    if len(ages) > 1 or ages[0] > 125:
        return np.nan, np.nan
    if re.search("upto|(and|or) (under|younger|less)", words):
        return 0, ages[0] + 1
    if re.search(r"under|less|\blt", words):
        return 0, ages[0]
    is_open = re.search(r"plus|over|older|above|more|\bup\b|\bge ?\d", words)
    return ages[0], np.inf if is_open else ages[0] + 1


def bands(texts: Sequence[str]) -> Floats:
    """A row for each. Of "0-10" and "10-20", the first ends where the second begins."""
    spans = np.array([band(text) for text in texts], np.float64).reshape(-1, 2)
    low, high = spans.T
    is_wide = high - low > 1
    high -= is_wide & np.isin(high - 1, low[is_wide]) & ~np.isin(high, low)
    return spans


def parts_by_group(spans: Floats) -> Floats:
    """A row for each band. One that spans two groups is split evenly by years."""
    low, high = spans[:, :1], spans[:, 1:]
    high = np.where(np.isinf(high), np.maximum(_OPEN_BAND_ENDS, low + 1), high)
    years = np.maximum(np.minimum(high, _EDGES[1:]) - np.maximum(low, _EDGES[:-1]), 0)
    return np.asarray(years / np.maximum(high - low, 1))
