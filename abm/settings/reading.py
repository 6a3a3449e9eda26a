"""The keys of [reading]."""

from typing import Annotated, Literal

from pydantic import Field, ValidatorFunctionWrapHandler, field_validator

from .fields import Names, Section, Whole


class TableReading(Section):
    """The other tables under `[reading]` take the same keys."""

    columns: dict[str, str | Annotated[Whole, Field(ge=1)]] | None = None
    """The file's name for a column, or its number from 1, as in `{ population = "POP2020" }`."""
    where: dict[str, Annotated[tuple[str, ...], Names, Field(min_length=1)]] | None = None
    """Keeps the rows with a value, or one of a list, in a column, as in `{ state = "MD" }`."""
    sheet: str | None = None
    """The sheet of a workbook."""
    header: Annotated[Whole, Field(ge=0)] | None = None
    """The number of the row that names the columns, or 0 if none does."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, `.` or `,`."""
    encoding: str | None = None
    """The code page of a text file without a byte-order mark, such as `cp1250`."""
    release: Literal["0.1.0"] | None = None
    """Reads the file as that release did, faults included. It is set in opening its results."""

    @field_validator("encoding")
    @classmethod
    def _known(cls, encoding: str | None) -> str | None:
        try:
            "a".encode("utf-8" if encoding is None else encoding)
        except (LookupError, ValueError):
            raise ValueError("must name an encoding, such as cp1250 or utf-8") from None
        return encoding


class DatedReading(TableReading):
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year in dates such as 03/04/20: `dmy`, `mdy` or `ymd`."""
    weeks: Literal["mmwr", "iso"] | None = None
    """The calendar of numbered weeks: `mmwr`, whose weeks end on Saturdays, or `iso`."""


class SeriesReading(DatedReading):
    """How to read an intervention's files. It also takes the keys of `[reading.counties]`."""

    cumulative: bool | None = None
    """Whether doses, cases and limits are running totals."""
    between: Literal["same", "zero", "spread"] | None = None
    """For those amounts on days without a row: the `same` as before, `zero`, or `spread`, where a
    row is the total since the one before."""


class ObservedReading(DatedReading):
    cumulative: bool | tuple[Literal["cases", "admissions", "deaths"], ...] | None = None
    """Whether the counts are running totals and not new events, or a list of those that are."""
    add_up: Annotated[tuple[str, ...], Names] | None = None
    """Columns whose rows are added up, besides age, sex and the like; or the columns of a sum."""
    missing: Literal["unknown", "zero", "spread"] | None = None
    """What an empty cell or an absent day of new events stands for: `unknown`, `zero`, or `spread`,
    where the next count holds its events."""

    @field_validator("cumulative", mode="wrap")
    @classmethod
    def _one_message(cls, given: object, check: ValidatorFunctionWrapHandler) -> object:
        try:
            return check(given)
        except ValueError:
            raise ValueError('must be true, false or a list such as ["cases", "deaths"]') from None


class ReadingParameters(Section):
    """Needed only where a file leaves a doubt, or where only a part of it is wanted."""

    counties: TableReading | None = None
    """How to read `population.counties`."""
    mobility: TableReading | None = None
    """How to read `population.mobility`."""
    people: TableReading | None = None
    """How to read `population.people`."""
    graph: TableReading | None = None
    """How to read `population.graph`."""
    family: TableReading | None = None
    """How to read `layers.family.graph`."""
    work: TableReading | None = None
    """How to read `layers.work.graph`."""
    transitions: TableReading | None = None
    """How to read `disease.transitions`."""
    initial_counts: TableReading | None = None
    """How to read `disease.initial_counts`."""
    observed: ObservedReading | None = None
    """How to read the file given to `--observed`."""
