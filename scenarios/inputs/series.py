"""An intervention's dated series from a file: by county, by state, or for all together."""

import datetime
import re
from functools import partial

import numpy as np
import pandas as pd

from ...abm.settings.interventions import AMOUNTS, AnyIntervention
from ...abm.settings.reading import SeriesReading
from ...abm.settings.scenario import Series
from ...abm.settings.schedule import series_files, series_name
from ...base.errors import InputError, first_few
from ...base.kernels import Floats, Ints
from ...layers.counties import MOST_CONTACTS, Counties
from ..reading.columns import COUNTY_CODE, COUNTY_NAME, STATE, Vocabulary, simplified
from ..reading.county_names import state_code
from ..reading.numbers import is_missing, parsed
from ..reading.source import Source
from ..reading.table import Table
from .counties.builtin import are_us_counties, state_populations
from .counties.places import locate, name_as_county
from .observed.days import date_weeks, dates_of
from .parsing import Parser

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_PLACES = {"county": COUNTY_CODE, "name": COUNTY_NAME, "state": STATE}
_DOSES = (
    ".*(firstdose|dose1|onedose).*|peoplevaccinated",
    ".*(seconddose|dose2|fullyvaccinated|seriescomplete).*",
    ".*(booster|thirddose|dose3|additionaldose).*",
)
_RUNNING = "cum|^total|todate|^people(fully)?vaccinated"
_RISING_ROWS = 5  # that never fall, and so may be running totals


def read_series(
    tables: tuple[AnyIntervention, ...], parser: Parser, counties: Counties
) -> dict[str, Series]:
    found, paths = {}, series_files(tables)
    for dotted in paths:
        prefix, key = dotted.rsplit(".", 1)
        table = tables[int(prefix.split(".")[1])]
        found[series_name(table, key)] = parser.read(
            dotted,
            partial(_read, keys=table, key=key, counties=counties),
            reading=(f"{prefix}.reading", table.reading or SeriesReading()),
            use=f"{table.kind}.{key}",  # whatever the table's number
            dose=getattr(table, "dose", None),
            counties=counties,
        )
    for number, table in enumerate(tables):
        if table.reading and not any(key.startswith(f"interventions.{number}.") for key in paths):
            parser.notes.append(
                f"interventions.{number}.reading has no effect, since it names no file."
            )
    return found


def _read(source: Source, keys: AnyIntervention, key: str, counties: Counties) -> Series:
    usual = _DOSES[keys.dose - 1 : keys.dose] if keys.kind == "vaccinate" else ()
    others = dict.fromkeys(set(type(keys).model_fields) & set(source.settings.columns or ()), ())
    columns = Vocabulary(
        {"date": ("day|week(ending|end)?|fecha|time",), **_PLACES, **others, key: (*usual, "value")}
    )
    table = source.table(columns)
    table.recognise(columns)
    date_weeks(table)
    numeric = [at for at in table.spare() if _has_numbers(table.cells[at])]
    if key not in table and len(numeric) == 1:
        table.places[key] = numeric[0]
    table.require("date", key)
    if table["date"].str.fullmatch(r"\d{1,4}").all():
        table.fail(0, "a file needs dates, not the numbers of days.")
    area, row_area, people = _areas(table, counties)
    rows = table.cells.index
    is_used = (row_area >= 0) & ~rows.isin(table.repeats(rows[row_area >= 0]))
    table.keep(is_used)
    dates, row_area = dates_of(table).astype(np.int64) + _EPOCH, row_area[is_used]
    is_share = key not in ("factor", *AMOUNTS) or keys.kind == "restrict_travel"
    most = MOST_CONTACTS if key == "max_contacts" else 1 if is_share else 1e10
    values = table.numbers(key, 0, most, whole=key == "max_contacts", default=np.nan)
    repeats = pd.MultiIndex.from_arrays([dates, row_area]).duplicated()
    cause = f"must come once for each place (choose rows with {table.key}.where)"
    table.refuse("date", repeats, cause)
    wide = pd.DataFrame({"date": dates, "area": row_area, "value": values}).dropna()
    if wide.empty:
        raise InputError(f"{table.name} has no {table.heading(key)} for the scenario's counties.")
    wide = wide.pivot(index="date", columns="area", values="value")
    if area is not None and people is not None:
        area, people = wide.columns.get_indexer(pd.Index(area)), people[wide.columns]
        lacking = area < 0
        if lacking.any():
            codes = first_few(np.array(counties.codes)[lacking].tolist())
            table.note(f"there is no {table.heading(key)} for {codes}, where it does not hold.")
    wide = _daily(table, key, wide) if key in AMOUNTS else wide.ffill()
    return Series(wide.index.to_numpy(), wide.to_numpy(), area, people)


def _has_numbers(cells: "pd.Series[str]") -> bool:
    given = cells[~is_missing(cells)][:200]
    return bool(len(given) and np.isfinite(np.fmax(parsed(given, "."), parsed(given, ","))).any())


def _areas(table: Table, counties: Counties) -> tuple[Ints | None, Ints, Floats | None]:
    """The area of each county and of each row, and each area's people."""
    name_as_county(table)
    column = next((each for each in ("county", "state") if each in table), None)
    if column is None:
        return None, np.zeros(len(table), np.int64), None
    county = locate(table, column, counties) if column == "county" else np.full(len(table), -1)
    labels = table[column]
    states = labels.map({label: state_code(label) for label in labels.unique()})
    by_state = states.notna().mean() > 0.5 and are_us_counties(counties)
    if by_state:  # some counties have the names of states
        known = pd.Index(sorted({code[:2] for code in counties.codes}))
        area = known.get_indexer(pd.Index([code[:2] for code in counties.codes]))
        county, people = known.get_indexer(pd.Index(states)), state_populations(list(known))
        own = np.bincount(area, counties.population)
        people = np.where(own > 0.97 * people, own, people)  # whole, by another year's estimate
        if (own < people).any():
            table.note("a state's amounts are shared among its counties by their people.")
    else:
        area, people = np.arange(len(counties)), counties.population.astype(float)
    if (county < 0).all():
        raise InputError(
            f"{table.name}: no row is for the scenario's counties ({first_few(counties.codes)}). "
            f"Its {table.heading(column)} holds {first_few(list(labels.unique()))}."
        )
    if not by_state and (county < 0).any():
        outside = first_few(list(labels[county < 0].unique()))
        table.note(
            f"left out {np.sum(county < 0):,} rows of places outside the scenario: {outside}."
        )
    table.form.append(f"by {'state' if by_state else 'county'}, {np.sum(county >= 0):,} rows used")
    return area, county, people


def _daily(table: Table, key: str, given: pd.DataFrame) -> pd.DataFrame:
    """Each day's amount, and a last row for the days after the file."""
    settings, heading = table.settings, table.heading(key)
    assert isinstance(settings, SeriesReading)
    days = given.reindex(range(given.index[0], given.index[-1] + 2))
    is_running, steps = settings.cumulative, given.ffill().diff()
    if is_running is None and re.search(_RUNNING, simplified(heading)):
        is_running = bool((steps < 0).sum().sum() <= 0.1 * steps.count().sum())
    rises = (steps > 0).sum().max() >= _RISING_ROWS and not (steps < 0).any(axis=None)
    if is_running is None and rises:
        raise InputError(
            f"{table.name}: {heading} never falls, so it could be running totals or each day's "
            f"own. Set {table.key}.cumulative to true or false."
        )
    has_gaps = (days.isna() & days.ffill().notna() & days.bfill().notna()).any(axis=None)
    if has_gaps and not is_running and settings.between is None:
        raise InputError(
            f'{table.name}: {heading} lacks some days. Set {table.key}.between: to "same" if a '
            'row is a daily amount that holds until the next, to "zero", or to "spread" if it is '
            "the total since the row before."
        )
    if is_running:
        totals = days.ffill()[::-1].cummin()[::-1].where(days.notna())
        if fallen := int((totals < days).sum().sum()):
            table.note(f"{fallen:,} totals of {heading} are cut to a lower one that follows.")
        totals = totals.interpolate(limit_area="inside").ffill()
        table.note(f"{heading} is taken as running totals, of which the first comes on one day.")
        return totals - totals.shift().fillna(0)
    if settings.between == "same":
        return days.ffill()
    if settings.between == "spread":
        return _spread(given)
    return days.fillna(0).where(days.ffill().notna())


def _spread(given: pd.DataFrame) -> pd.DataFrame:
    """The first row is for as many days as the second."""
    columns = {}
    for area, values in given.items():
        ends, totals = values.dropna().index.to_numpy(), values.dropna().to_numpy()
        lengths = np.diff(ends, prepend=2 * ends[0] - ends[1] if len(ends) > 1 else ends[0] - 1)
        columns[area] = pd.Series([*totals / lengths, 0], [*ends - lengths + 1, ends[-1] + 1])
    return pd.DataFrame(columns).sort_index().ffill()
