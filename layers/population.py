"""The people: the thesis's IDtoCounty, IDtoFamily, IDtoAge, IDtoOptimal and IDtoCurvature."""

import functools
from dataclasses import dataclass, fields
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..base import keyed
from ..base.arrays import byte_total, offsets
from ..base.kernels import Floats, Ints, lean_kernel
from ..base.threads import Threads
from .counties import ADULT, AGE_GROUPS, CHILD, MOST_CONTACTS, SENIOR, Counties

LOW_CURVATURE, HIGH_CURVATURE = 0.25, 0.75

# The low, middle and high contact groups draw from these parts of the county's range.
GROUP_EDGES = np.array([0.0, 0.25, 0.75, 1.0])

_AT_A_TIME = 2**15  # people, whose draws stay in the cache
_Column = TypeVar("_Column", bound=NDArray[Any])


@dataclass(frozen=True, eq=False)
class GivenPeople:
    """A user's table of people. The columns that it lacks are drawn."""

    county: Ints
    family: Ints | None = None  # numbered from 0 without gaps; no family spans two counties
    age_group: Ints | None = None
    optimal: Floats | None = None
    curvature: Floats | None = None

    def resample(self, sizes: Ints, seed: int) -> "GivenPeople":
        """Whole families, in random order and repeated as needed, to at least the given sizes."""
        family = np.arange(len(self.county)) if self.family is None else self.family
        luck = keyed.uniforms(keyed.stream(seed, "resample"), family.astype(np.int64))
        order = np.lexsort((family, luck, self.county))
        starts = offsets(np.bincount(self.county, minlength=len(sizes)))
        rows, copies = [], []
        for county in np.flatnonzero(sizes):
            residents = order[starts[county] : starts[county + 1]]
            whole, part = divmod(int(sizes[county]), len(residents))
            if part:
                part = int(np.flatnonzero(family[residents] == family[residents[part - 1]])[-1]) + 1
            copy, position = np.divmod(np.arange(whole * len(residents) + part), len(residents))
            rows.append(residents[position])
            copies.append(copy)
        chosen = np.concatenate(rows)
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        columns = {name: values[chosen] for name, values in columns.items() if values is not None}
        if self.family is not None:
            distinct = columns["family"] + np.concatenate(copies) * len(family)
            columns["family"] = np.unique(distinct, return_inverse=True)[1]
        return GivenPeople(**columns)


class Trait:
    """A number that each person has, in one byte for as long as it takes only a few values."""

    def __init__(self, stored: Ints | Floats, values: Floats | None = None) -> None:
        """`stored` are positions in `values`, or else the numbers themselves."""
        self.stored: Ints = stored
        self._values = values

    def __getitem__(self, people: Any) -> Floats:
        own: Any = self.stored[people]
        return own if self._values is None else self._values.take(own)  # type: ignore[no-any-return]

    def __setitem__(self, people: Any, numbers: Any) -> None:
        self.whole()[people] = numbers

    def whole(self) -> Floats:
        """Everyone's, in eight bytes each from now on."""
        if self._values is not None:
            self.stored, self._values = np.asarray(self._values[self.stored]), None
        return self.stored


class Population:
    """Columns with an entry for each person.

    Drawn people are numbered county by county. A user's people keep their rows' order, and
    `order` then lists them by county.
    """

    def __init__(
        self,
        counties: Counties,
        sizes: Ints,
        seed: int,
        given: GivenPeople | None = None,
        exponents: tuple[float, float] = (LOW_CURVATURE, HIGH_CURVATURE),
        threads: Threads | None = None,
    ) -> None:
        number = np.uint16 if len(counties) <= 2**16 else np.int32
        if given is None:
            given = GivenPeople(np.repeat(np.arange(len(counties), dtype=number), sizes))
        self.counties, self._exponents = counties, exponents
        self.county: Ints = given.county.astype(number, copy=False)
        self.sizes: Ints = sizes
        self.county_starts = offsets(sizes)
        self.order: Ints | None = None
        if np.any(self.county[1:] < self.county[:-1]):
            self.order = np.argsort(self.county, kind="stable")

        def trait(own: Floats | None, drawn_from: Floats) -> Trait:
            if own is None:
                return Trait(np.empty(len(self), np.uint8), drawn_from)
            return Trait(np.array(own, np.float64))

        self.family: Ints = np.empty(len(self), np.int32)
        self.age_group: Ints = np.empty(len(self), np.uint8)
        self.optimal = trait(given.optimal, np.arange(MOST_CONTACTS + 1.0))
        self.curvature = trait(given.curvature, np.array(exponents, np.float64))
        draw = functools.partial(self._draw, seed=seed, given=given)
        for county, first in enumerate(
            offsets(np.array((threads or Threads(1)).each(draw, sizes)))[:-1]
        ):
            self.family[self.span(county)] += np.int32(first)

    def __len__(self) -> int:
        return len(self.county)

    def residents(self, county: int) -> Ints:
        start, stop = self.county_starts[county : county + 2]
        return np.arange(start, stop) if self.order is None else self.order[start:stop]

    def span(self, county: int) -> Ints | slice:
        """The residents, as a slice where they stand together."""
        together = slice(*self.county_starts[county : county + 2].tolist())
        return together if self.order is None else self.order[together]

    def by_county(self, column: _Column) -> _Column:
        """A column in which each county's people stand together, from `county_starts` on."""
        return column if self.order is None else column[self.order]  # type: ignore[return-value]

    def county_totals(self, column: Ints | Floats) -> Floats:
        if column.dtype.itemsize == 1:
            totals = np.empty(len(self.sizes))
            _byte_totals(self.by_county(column).view(np.uint8), self.county_starts, totals)
            return totals
        return np.asarray(np.bincount(self.county, column, len(self.sizes)), np.float64)

    def county_means(self, column: Ints | Floats) -> Floats:
        """0 for a county of nobody."""
        return self.county_totals(column) / np.maximum(self.sizes, 1)

    @functools.cached_property
    def age_shares(self) -> Floats:
        """By county and age group."""
        groups = range(len(AGE_GROUPS))
        return np.column_stack([self.county_means(self.age_group == group) for group in groups])

    def is_high(self, exponent: Floats) -> Ints:
        """1 from midway between the low and the high exponent, and otherwise 0."""
        return (exponent >= round(sum(self._exponents) / 2, 15)).view(np.uint8)

    def contact_group(self, people: Ints | slice) -> Ints:
        """By where the optimum lies in the county's range."""
        fewest, most = self.counties.contact_range[self.county[people]].T
        low, high = (fewest + edge * (most - fewest) for edge in GROUP_EDGES[1:3])
        optimal = self.optimal[people]
        return np.asarray((optimal >= low).astype(np.uint8) + (optimal > high))

    def _draw(self, county: int, seed: int, given: GivenPeople) -> int:
        """Fill in one county, and return the number of families drawn, which count from 0."""
        if self.sizes[county] == 0:
            return 0
        for first in range(0, self.sizes[county], _AT_A_TIME):
            self._draw_preferences(county, first, seed, given)
        return self._draw_families(county, seed, given)

    def _draw_families(self, county: int, seed: int, given: GivenPeople) -> int:
        code, people, size = self.counties.codes[county], self.span(county), int(self.sizes[county])
        shares = self.counties.age_shares[county]
        ages = None if given.age_group is None else given.age_group[people]
        count = 0
        if given.family is not None:
            family = given.family[people]
            heads = np.unique(family, return_index=True)[1]
        else:
            adults = size - round(size * shares[CHILD]) if ages is None else np.sum(ages != CHILD)
            count = max(1, min(round(size / self.counties.family_size[county]), int(adults)))
            # One adult each, and everyone else to a family at random: that is 1 + Poisson,
            # given the county's exact population.
            luck = keyed.uniforms(keyed.stream(seed, f"family/{code}"), np.arange(size - count))
            family_sizes = 1 + np.bincount((luck * count).astype(np.int64), minlength=count)
            family = np.repeat(np.arange(count, dtype=np.int32), family_sizes)
            heads = offsets(family_sizes)[:-1]
            if ages is not None:
                family[_seat(ages, heads, seed, code)] = family.copy()
        if ages is None:
            children = min(round(size * shares[CHILD]), size - len(heads))
            seniors = min(round(size * shares[SENIOR]), size - children)
            groups = np.array([CHILD, ADULT, SENIOR], np.uint8)
            ages = np.repeat(groups, [children, size - children - seniors, seniors])
            ages = ages[_seat(ages, heads, seed, code)]
        self.family[people] = family
        self.age_group[people] = ages
        return count

    def _draw_preferences(self, county: int, first: int, seed: int, given: GivenPeople) -> None:
        """Of some of its residents, from the `first` on."""
        numbers = np.arange(first, min(first + _AT_A_TIME, self.sizes[county]))
        rank = slice(start := self.county_starts[county] + first, start + len(numbers))
        people = rank if self.order is None else self.order[rank]

        def draw(purpose: str) -> Floats:
            key = keyed.stream(seed, f"{purpose}/{self.counties.codes[county]}")
            return keyed.uniforms(key, numbers)

        fewest, most = self.counties.contact_range[county]
        if given.optimal is None:
            luck = draw("contact group")
            low, middle, _ = self.counties.contact_shares[county]
            group = (luck >= low).astype(np.int64) + (luck >= low + middle)
            position = GROUP_EDGES.take(group) + draw("optimal") * np.diff(GROUP_EDGES).take(group)
            self.optimal.stored[people] = np.rint(fewest + position * (most - fewest))
        else:
            group = self.contact_group(people)
        if given.curvature is None:
            chance = self.counties.high_curvature[county].take(group)
            self.curvature.stored[people] = draw("curvature") < chance


def _seat(ages: Ints, heads: Ints, seed: int, code: str) -> Ints:
    """Who takes each place in a county's families: adults at the heads, the rest at random."""
    adults = np.flatnonzero(ages != CHILD)
    keyed.shuffle(keyed.stream(seed, f"heads/{code}"), adults)
    queue = np.concatenate([adults, np.flatnonzero(ages == CHILD)])
    keyed.shuffle(keyed.stream(seed, f"members/{code}"), queue[len(heads) :])
    is_head = np.zeros(len(ages), bool)
    is_head[heads] = True
    seated = np.empty(len(ages), np.int64)
    seated[heads] = queue[: len(heads)]
    seated[np.flatnonzero(~is_head)] = queue[len(heads) :]
    return seated


@lean_kernel
def _byte_totals(column: Ints, starts: Ints, totals: Floats) -> None:
    for county in range(len(totals)):
        totals[county] = byte_total(column, starts[county], starts[county + 1])
