"""What the publishers of counts call their columns."""

import re
from collections.abc import Sequence

from ....base.dates import is_date
from ...reading.columns import COUNTY_CODE, COUNTY_NAME, STATE, Vocabulary, simplified
from ...reading.county_names import folded
from ...reading.strata import names_stratum
from .days import WEEK, YEAR, is_week

_WORDS = {
    "cases": "cases?|confirmed|positives?|casos|confirmados|positivos|anzahlfall|fa?elle|falle",
    "admissions": "admissions?|hospitali[sz]ations?|ingresos|hospitalizaciones",
    "deaths": "deaths?|fatalities|muertes|fallecidos|defunciones|obitos|(?:anzahl)?todesfa?e?lle?",
}
MEASURES = tuple(_WORDS)
_NEW = "new|daily|weekly|incident|inc|nuev[oa]s|nov[oa]s|neue?|increase"
_RUNNING = "cumulative|cumul|cum|acumulad[oa]s?|kumulativ|total|tot"
_NO_COUNT = re.compile(
    r"\b(rates?|ratio|per|percent(age)?|pct|share|avg|average|mean|rolling|smoothed|change|active"
    r"|current(ly)?|excess|icu|incidence|sum|hospital cases|prop(ortion)?)\b"
    r"|^pct|per ?100|hosprep|perc(hosp|change)"
)
# As NHSN and the forecast hubs write admissions: totalconfc19newadm, wk inc covid hosp.
_SHORT_ADMISSIONS = re.compile(r"newadm|\binc\b.*\bhosp$")
# Enough for advice, but not for reading a column unasked. The first that fits holds.
_HINTS = {
    "deaths": r"death|\bdead|\bdied|decea|deces|\bmort[eio]|fatalit|lives lost",
    "admissions": r"\badm\b|admi[st][st]",
    "cases": r"(?<!fore)cas(es|os|i)\b|\b(conf|pos)\b|infect(ed|ions)",
}
_NO_EVENTS = re.compile(r"bed|inpatient|pats|coverage|reporting|negative|recover|pending")


def _names(measure: str) -> tuple[str, ...]:
    kind = "covid(19)?|confirmed|reported"
    kind += "" if measure == "cases" else "|hospital"  # hospital cases are beds in use
    core = rf"({kind})?({_WORDS[measure]})(count)?(\d\ddays)?(by\w+date)?"
    return (f"({_NEW}){core}|{core}({_NEW})", f"({_RUNNING})?{core}({_RUNNING})?")


COLUMNS = Vocabulary(
    {
        "date": (
            "fecha|datum|meldedatum|(report|reporting|reported|submission)date|date(reported|rep)"
            "|timevalue|week(end|ending|start|starting|beginning)(date)?",
            "(target)?enddate|specimendate|data|yearweek",
            "day|dia|time|week",
        ),
        "county": (*COUNTY_CODE, "idlandkreis|landkreisid|codmun|ibgeid|cityibgecode"),
        "name": (*COUNTY_NAME, "locationname"),
        "state": STATE,
        "cases": _names("cases"),
        "admissions": (*_names("admissions"), "totalconfc19newadm"),
        "deaths": _names("deaths"),
        "measure": ("variable|metric|indicator|outcome", "metricname|target"),
        "count": (
            f"value|counts|number|n|{_NEW}|{_RUNNING}",
            f"metricvalue|observation|({_NEW})count",
        ),
    },
    is_heading=lambda name: is_date(name) or is_week(name),
    signs=(WEEK, YEAR),
)

# Columns that the vocabulary leaves over, by their simplified names.
PLACE = re.compile(
    r"\w*(state|province|provincia|countr(y|ies)|region|location|geograph|jurisdiction|territor"
    r"|entity|nation(?!ality)|county|district|area|city|estado|land|kreis|geoid|isocode)\w*|uf"
)
BOOKKEEPING = re.compile(
    rf"|(esri)?(object|row|record|[fo])?id\d?|index|row|x|unnamed\d+|month|day|{WEEK}|{YEAR}"
)
OTHER_DISEASE = re.compile("flu|rsv")
_STRATUM_OF_EVENTS = re.compile(
    r"(patient|case)?(variant|lineage|strain|setting|severity|vacc?(ination|ine)?status|vaccinated"
    r"|placeofdeath)(group|class|category|cat)?s?"
    r"|clage\d*|onsetdate|refdatum|isterkrankungsbeginn|neuer(todes)?fall|neugenesen"
)
_STRATUM_WORD = re.compile(r"\b(ages?|sex|gender|race|ethnic(ity)?|variant|(vacc\w*|vax) status)\b")
_STRATUM_VALUE = re.compile(
    r"[mfw]|(fe)?males?|(wo)?men|child(ren)?|adults?|p(a?)ediatric|young|old|elderly|seniors?"
    r"|(un|fully |partially |not )?vaccinated|boosted|(under )?\d\d? (to )?\d\d?( years)?"
)


def is_stratum(heading: str, labels: Sequence[str] = ()) -> bool:
    """Whether a column splits people into groups, by its name or by two of its labels."""
    if names_stratum(heading) or _STRATUM_OF_EVENTS.fullmatch(simplified(heading)):
        return True
    if _STRATUM_WORD.search(spaced(heading)):
        return is_count(heading) and not measure_named(heading) and "median" not in heading.lower()
    fits = [bool(_STRATUM_VALUE.fullmatch(folded(label))) for label in labels[:50]]
    return sum(fits) >= max(2, len(fits) / 2) and not re.search("date|time|week", heading.lower())


def spaced(text: str) -> str:
    """Folded, with the words of camelCase apart."""
    return folded(re.sub(r"(?<=[a-z])(?=[A-Z0-9])|(?<=\d)(?=[A-Z])|\.", " ", text))


def measure_named(text: str) -> str | None:
    words = spaced(text)
    if _SHORT_ADMISSIONS.search(words):
        return "admissions"
    named = {name for name in MEASURES if re.search(rf"\b({_WORDS[name]})\b", words)}
    named = named or {
        name for name in MEASURES if re.fullmatch("|".join(_names(name)), simplified(text))
    }
    if len(named) > 1 and not re.search(r"cas[eo]", words):
        named.discard("cases")  # confirmed deaths
    return named.pop() if len(named) == 1 else None


def measure_hinted(text: str) -> str | None:
    """What a column or label is likely to count. None where advice would be a guess."""
    words = spaced(text)
    if not is_count(text) or _NO_EVENTS.search(words):
        return None
    hinted = next((name for name, hint in _HINTS.items() if re.search(hint, words)), None)
    named = measure_named(text)
    return (hinted or named) if named in (None, "cases") else named  # "confirmed admitted"


def is_count(text: str) -> bool:
    """Not a rate, an average or a number of people at one time."""
    return not _NO_COUNT.search(spaced(text))


def named_kind(heading: str) -> str | None:
    """ "new", "cumulative", or "total", which may also mean a sum over ages or places."""
    words = re.sub(r"new (york|jersey|mexico|hampshire|zealand|south wales)", "", spaced(heading))
    if re.search(r"\bcum|cum\b|[ck]umul", words):
        return "cumulative"
    says_new = re.search(rf"^({_NEW})|({_NEW})$|\b({_NEW}|by day)\b|newadm", words)
    if says_new and not words.startswith("incl"):
        return "new"
    return "total" if re.search(r"total|\btot|tot\b", words) else None


def key_of(heading: str) -> str:
    """The column as it can be written in a dotted key."""
    return heading if re.fullmatch(r"\w+", heading, re.ASCII) else simplified(heading)
