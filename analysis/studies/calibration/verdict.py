"""Whether a fit follows the data. It needs only the tables that every release has stored.

The likelihood cannot tell: the worse a fit, the more noise it infers, until its intervals hold
everything. So the counts are compared as they are, and the intervals are judged by their width too.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binom

from ..shell.ranges import Range

_FAR = 1.5  # the expected total over the observed, or the reverse
_ASTRAY = 0.5  # the weeks' errors, as a share of the observed total
_WIDE = 5  # the intervals' upper ends over their lower ends
_UNLIKELY = 0.01  # the chance that true 90% intervals hold so few weeks
_STREAKY, _FEWEST_WEEKS = 0.5, 10  # the correlation of a week's miss with the next
_AT_THE_EDGE = 0.03  # of a range

_GOOD, _UNSURE, _FLAWED, _BAD = range(4)
_HEADLINES = {
    _UNSURE: "The fit is too uncertain to be tested by the {}.",
    _FLAWED: "The fit follows the {} only roughly.",
    _BAD: "The fit misses the {}. Do not rely on it.",
}


def verdict_of(weeks: pd.DataFrame, settings: pd.DataFrame, ranges: dict[str, Range]) -> list[str]:
    """The headline, the evidence of each measure and period, and the values on a bound."""
    grades, evidence = {}, []
    for _, own in weeks.groupby(["measure", "held_out"]):
        name = f"{'held-out' if own.held_out.iloc[0] else 'fitted'} {own.measure.iloc[0]}"
        faults = _faults(own)
        grades[name] = max(faults.values(), default=_GOOD)
        totals = f"{own.expected.sum():,.0f} expected against {own.observed.sum():,.0f} observed"
        evidence.append(" ".join([f"{name.capitalize()}: {totals}.", *faults]))
    worst = max(grades.values())
    if worst != _GOOD:
        names = [name for name, grade in grades.items() if grade == worst]
        headline = _HEADLINES[worst].format(" and the ".join(names))
    elif weeks.held_out.any():
        headline = "The fit follows the data, also in the held-out weeks."
    else:
        headline = "The fit follows the data. No weeks were held out to test it."
    bounds = (_on_bound(each, ranges[each["setting"]]) for each in settings.to_dict("records"))
    return [headline, *evidence, *filter(None, bounds)]


def _faults(weeks: pd.DataFrame) -> dict[str, int]:
    """Of one measure and period: sentences, each with its grade."""
    found = {}
    if miss := _miss_in_all(weeks) or _miss_by_week(weeks):
        found[miss] = _BAD
    elif _has_streaks(weeks):
        found[
            "The fit misses in the same direction for weeks on end. The model lacks something, "
            "so the fit is less sure than it seems."
        ] = _FLAWED
    held = int(weeks.observed.between(weeks.low, weeks.high).sum())
    if binom.cdf(held, len(weeks), 0.9) < _UNLIKELY:
        found[f"The 90% intervals hold only {held} of {len(weeks)} weekly counts."] = _FLAWED
    elif weeks.high.sum() > _WIDE * weeks.low.sum():
        found[
            f"The 90% intervals hold {held} of {len(weeks)} weekly counts, which says little: on "
            f"average they run from {weeks.low.mean():,.0f} to {weeks.high.mean():,.0f}."
        ] = _UNSURE
    return found


def _miss_in_all(weeks: pd.DataFrame) -> str:
    expected, observed = weeks.expected.sum(), weeks.observed.sum()
    less, more = sorted([expected, observed])
    if more <= _FAR * less or more - less <= 3 * _chance(expected, observed):
        return ""
    way = "many" if expected > observed else "few"
    if less < 1:
        return f"That is far too {way}."
    return f"That is too {way}, by a factor of {more / less:,.1f}."


def _miss_by_week(weeks: pd.DataFrame) -> str:
    """Weeks that were pooled are too thin in the runs to be judged alone."""
    pools = weeks.groupby("pool" if "pool" in weeks else weeks.index)
    expected, observed = pools["expected"].sum(), pools["observed"].sum()
    beyond_chance = (abs(expected - observed) - 2 * _chance(expected, observed)).clip(lower=0)
    if not 0 < _ASTRAY * observed.sum() < beyond_chance.sum():
        return ""
    share = (weeks.expected - weeks.observed).abs().sum() / observed.sum()
    return f"The weekly counts are off by {share:.0%} on average."


def _chance(expected: Any, observed: Any) -> Any:
    """The deviation of a Poisson count that lies between them."""
    return np.sqrt((expected + observed) / 2)


def _has_streaks(weeks: pd.DataFrame) -> bool:
    """The likelihood takes each week's miss for independent of the last.

    Held-out weeks share the error of the fitted settings, so streaks are to be expected there.
    """
    if weeks.held_out.any() or len(weeks) < _FEWEST_WEEKS:
        return False
    misses = (weeks.observed - weeks.expected) / (weeks.high - weeks.low + 1)
    alike = (misses * misses.groupby(weeks.county).shift()).sum()
    return bool(alike > _STREAKY * (misses**2).sum())


def nearby_bound(value: float, setting: Range) -> str:
    """'lower' or 'upper' if the value is at that edge of its range, and otherwise nothing."""
    below, above = _room(value, setting)
    if setting.choices or min(below, above) >= _AT_THE_EDGE * (below + above):
        return ""
    return "lower" if below < above else "upper"


def _room(value: float, setting: Range) -> tuple[float, float]:
    points = [setting.low, value, setting.high]
    below, above = np.diff(np.log(points) if setting.log else points)
    return float(below), float(above)


def _on_bound(cells: dict[Any, Any], setting: Range) -> str:
    if setting.choices:
        return ""
    key, places = cells["setting"], cells.keys() & {"best", "good_low", "good_high", "median"}
    row = cells | {name: setting.number(cells[name]) for name in places}
    bounds = {
        side: f"its {side} bound, {setting.shown(end) if setting.dates else format(end, ',.10g')}"
        for side, end in (("lower", setting.low), ("upper", setting.high))
    }
    advice = "The range, and not the data, may have set it. Widen the range, if it can be."
    if "median" in row:
        below, above = _room(row["median"], setting)
        if row["at_edge"] or nearby_bound(row["median"], setting):
            bound = bounds["lower" if below < above else "upper"]
            return f"The posterior of {key} piles up at {bound}. {advice}"
        return ""
    if side := nearby_bound(row["best"], setting):
        return f"The best {key} lies at {bounds[side]}. {advice}"
    reached = [
        side for end in ("good_low", "good_high") if (side := nearby_bound(row[end], setting))
    ]
    if len(reached) == 2:
        return f"The best trials of {key} span its whole range, so the data do not settle it."
    if reached:
        return f"The best trials of {key} come close to {bounds[reached[0]]}. {advice}"
    return ""
