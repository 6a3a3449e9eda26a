"""Which places' counts are used, which counties they stand for, and where the rest have gone."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ....base.errors import first_few
from .areas import AREA, OUTSIDE, SHARED, SUM, UNASSIGNED, WHOLE


def part_of(amount: float, whole: float, measure: str) -> str:
    """Such as "90 of 96 deaths (94%)"."""
    share = amount / whole if whole > 0 else 0
    shown = "under 1%" if 0 < share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"
    return f"{amount:,.0f} of {whole:,.0f} {measure} ({shown})"


def _largest(amounts: "pd.Series[float]") -> str:
    """The labels of the largest amounts, each with its own."""
    ranked = amounts[amounts != 0].sort_values(ascending=False, kind="stable")
    return first_few(
        [f"{amount:,.0f} in {label or 'no name'}" for label, amount in ranked.items()], 3
    )


@dataclass
class Ledger:
    entries: list[tuple[float, str]] = field(default_factory=list)

    def enter(self, amount: float, note: str) -> None:
        if amount:
            self.entries.append((amount, note))

    def notes(self) -> list[str]:
        """The largest loss first."""
        return [note for _, note in sorted(self.entries, key=lambda entry: -entry[0])]


@dataclass(frozen=True, eq=False)
class Coverage:
    """Each field holds the numbers of places."""

    counties: "pd.Index[int]"  # that report for themselves
    areas: "pd.Index[int]"  # of no one county, but within the scenario
    covered: "pd.Index[int]"  # counties whose events the areas report
    notes: list[str]


def coverage(
    places: pd.DataFrame,
    amounts: "pd.Series[float]",
    active: set[int],
    measure: str,
    ledger: Ledger,
) -> Coverage:
    """`amounts` has each reporting place's events. The `active` have some of any measure."""
    places = _with_sums_marked(places.assign(amount=amounts))
    kind, amount, region = places.county, places.amount.fillna(0), places.region
    is_county, is_loose = kind >= 0, kind.isin([AREA, UNASSIGNED])

    def in_region(chosen: "pd.Series[bool]") -> "pd.Series[float]":
        """For each place. Rows that name no region are of every one."""
        sums = amount.where(chosen, 0).groupby(region).transform("sum")
        return sums.where(region == "", sums + amount[chosen & (region == "")].sum())

    # A county of only zeros is not reported, if others report in its place.
    has_areas = in_region(places.is_area & kind.isin([AREA, SHARED])) > 0
    is_swamped = in_region(is_loose | (kind == SHARED)) > in_region(is_county | (kind == OUTSIDE))
    is_blank = (amount == 0) & ((has_areas & ~places.index.isin(active)) | is_swamped)
    is_silent = is_county & (places.amount.isna() | is_blank)
    is_covered = is_silent & (in_region(is_loose) > 0)
    is_covered &= is_blank & places.amount.notna() | (in_region(kind == AREA) > 0)
    by_label = amount.set_axis(places.label)
    own, loose, shared = (amount[each].sum() for each in (is_county, is_loose, kind == SHARED))
    ledger.enter(
        loose,
        f"{part_of(loose, own + loose, measure)} are of no one county: "
        f"{_largest(by_label[is_loose.to_numpy()])}. They count in the total, and are left out by "
        "county.",
    )
    ledger.enter(
        shared,
        f"left out {part_of(shared, own + loose + shared, measure)} that are of no one county, and "
        f"may lie outside the scenario: {_largest(by_label[(kind == SHARED).to_numpy()])}.",
    )
    note_outside(places, measure, ledger)
    notes = []
    if len(sums := by_label[kind.isin([SUM, WHOLE]).to_numpy() & (by_label > 0).to_numpy()]):
        notes.append(f"left out as totals of other rows, in {measure}: {_largest(sums)}.")
    for chosen, fate in (
        (is_covered, "They are unknown by county, and taken to be in the total."),
        (is_silent & ~is_covered, "They are unknown, not zero, and the total is without them."),
    ):
        if chosen.any():
            notes.append(
                f"{chosen.sum():,} of {is_county.sum():,} counties report no {measure}: "
                f"{first_few(places.label[chosen].tolist())}. {fate}"
            )
    return Coverage(
        places.index[is_county & ~is_silent],
        places.index[is_loose & (amount != 0)],
        places.index[is_covered],
        notes,
    )


def note_outside(places: pd.DataFrame, measure: str, ledger: Ledger) -> None:
    amounts = places.amount.fillna(0).set_axis(places.label)
    kind = places.county.to_numpy()
    is_repeat = np.isin(kind, [SUM, WHOLE] if amounts[kind >= 0].any() else [SUM])
    outside = amounts[kind == OUTSIDE]
    ledger.enter(
        outside.sum(),
        f"left out {part_of(outside.sum(), amounts[~is_repeat].sum(), measure)} of places outside "
        f"the scenario: {_largest(outside)}.",
    )


def _with_sums_marked(places: pd.DataFrame) -> pd.DataFrame:
    """Rows that look like areas, but hold their counties' counts over again."""
    kind, amount, region = places.county.copy(), places.amount.fillna(0), places.region
    own = amount.where(kind >= 0, 0).groupby(region).transform("sum")
    own = own.where(region != "", amount[kind >= 0].sum())
    is_unnamed = (kind == UNASSIGNED) & places.label.str.fullmatch(r"(\(.*\))?")
    kind[is_unnamed & (own > 0) & (amount >= own)] = SUM
    areas = amount.where(kind == AREA, 0).groupby(region).transform("sum")
    # An area must report for somebody, so there is none as large as counties that all report.
    all_report = ((kind < 0) | (amount > 0)).groupby(region).transform("all")
    is_repeat = (areas == own) | (all_report & (areas >= own))
    kind[(kind == AREA) & (own > 0) & is_repeat] = SUM
    return places.assign(county=kind)
