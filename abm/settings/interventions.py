"""The keys of each kind of [[interventions]]. `abm/interventions/` gives them their effect."""

import datetime
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, model_validator

from ...layers.counties import AGE_GROUPS
from .fields import (
    Amount,
    ByGroup,
    ContactCount,
    CountyCodes,
    Dated,
    Days,
    Moment,
    Names,
    Section,
    Share,
    Whole,
    day_range,
)
from .reading import SeriesReading

AgeGroups = Annotated[tuple[Literal["0-17", "18-64", "65+"], ...], Names, Field(min_length=1)]
EVERY_AGE: AgeGroups = AGE_GROUPS  # type: ignore[assignment]

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

# The keys that take a dated series. Amounts are shared out among counties, and levels hold in each.
AMOUNTS = ("doses", "cases", "max_found", "max_traced")
LEVELS = ("max_contacts", "factor", "share", "infections", "testing", "compliance")


def _weekdays(given: tuple[str, ...]) -> tuple[str, ...]:
    found = []
    for text in given:
        named = [day for day in WEEKDAYS if len(text) > 1 and day.startswith(text.lower())]
        if not named:
            raise ValueError('must be days of the week, as in ["sat", "sun"]')
        found += named
    return tuple(found)


def fit_for_a_key(name: str) -> str:
    if not name.strip() or name.isdigit() or set(name) & set(".="):
        raise ValueError("must be a word or several, without . or =")
    return name


class Trigger(Section):
    """Switches an intervention on and off by the epidemic itself, each morning."""

    measure: Literal["prevalence", "beds"] = "prevalence"
    """`prevalence` is the share who are infectious, and `beds` those in hospital per 100,000."""
    on: Amount
    """The intervention starts when the measure reaches this."""
    off: Amount
    """It ends when the measure falls below this, and can start again."""
    by_county: bool = False
    """Whether each county switches by its own measure, or all by that of the intervention's
    counties together."""

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        if self.off > self.on:
            raise ValueError("has off above on")
        if self.measure == "prevalence" and self.on > 1:
            raise ValueError("has on above 1, but prevalence is a share")
        return self


class Scheduled(Section):
    """The keys that every intervention has. Those marked † also take a
    [dated series](../guides/interventions.md#schedules), or the path of a file of one."""

    name: Annotated[str, AfterValidator(fit_for_a_key)] | None = None
    """For charts, and for its number in dotted keys, as in `interventions.schools.start`."""
    enabled: bool = True
    """Whether it holds at all."""
    start: Moment | None = None
    """The first day, as a date or a day number. The default is day 0."""
    end: Moment | None = None
    """The first day without it. The default is never."""
    duration: Annotated[Whole, Field(ge=0, le=10**6)] | None = None
    """Its days from `start`, in place of `end`. With 0 it never holds."""
    weekdays: Annotated[CountyCodes, AfterValidator(_weekdays)] | None = None
    """The days of the week on which it holds, as in `["sat", "sun"]`. The default is all."""
    counties: CountyCodes | None = None
    """The codes or names of the counties where it holds. The default is all."""
    trigger: Trigger | None = None
    """A table of thresholds, which decide between `start` and `end` whether it holds."""
    reading: SeriesReading | None = None
    """A table that says how to read its files, where they leave a doubt."""

    @model_validator(mode="after")
    def _one_end(self) -> Self:
        if self.end is not None and self.duration is not None:
            raise ValueError("gives both end and duration; keep one")
        return self


def is_off(table: Scheduled) -> bool:
    return not table.enabled or table.duration == 0


def series_in(table: Scheduled) -> list[str]:
    """The keys that hold a series or a file."""
    return [key for key in AMOUNTS + LEVELS if isinstance(getattr(table, key, None), dict | str)]


def days_of(table: Scheduled, first_day: datetime.date) -> range:
    days = day_range(table.start, table.end, first_day)
    length = table.duration if table.enabled else 0
    return days if length is None else range(days.start, days.start + length)


class LimitContacts(Scheduled):
    """An order: nobody may choose more than so many contacts. People optimise within it."""

    kind: Literal["limit_contacts"]
    max_contacts: Dated[ContactCount]
    """The most contacts a day, beyond the family. †"""
    compliance: Dated[Share] = 1.0
    """The share of people who obey. They are always the same ones. †"""


class ChangePayoff(Scheduled):
    """An incentive: people decide as if their optimum were lower."""

    kind: Literal["change_payoff"]
    factor: Dated[Amount]
    """Multiplies the optimum in every state. †"""


class Masks(Scheduled):
    """A share of people wear a mask in every layer, and always the same people."""

    kind: Literal["masks"]
    share: Dated[Share]
    """The share of people who wear one. †"""
    spreading: Share = 0.5
    """The share of a wearer's transmissions that it stops."""
    catching: Share = 0.3
    """The share of a wearer's infections that it stops."""


class CloseLayer(Scheduled):
    """Removes a share of a layer's contacts. They are not made up elsewhere."""

    kind: Literal["close_layer"]
    layer: Literal["family", "work", "intercounty", "graph"]
    """`work`, `intercounty`, `family` or `graph`."""
    share: Dated[Share] = 1.0
    """The share of contacts removed. †"""
    age_groups: AgeGroups = EVERY_AGE
    """Whose contacts. The `work` layer of `0-17` is the schools."""


class RestrictTravel(Scheduled):
    """Scales the contacts and commutes between these counties and all others. The rest of the
    contacts are made at home."""

    kind: Literal["restrict_travel"]
    factor: Dated[Share]
    """The share of those contacts still made. †"""


class ImportCases(Scheduled):
    """Infects people from outside, drawn by their susceptibility. Vaccines prevent some."""

    kind: Literal["import_cases"]
    cases: Dated[Amount]
    """Cases a day in all its counties together, rounded at random. See `population.counts`. †"""
    strain: str | None = None
    """The name of their strain. The default is the first."""


class ScaleTransmission(Scheduled):
    """Multiplies transmission by a step, a series or a seasonal curve. People allow for it."""

    kind: Literal["scale_transmission"]
    factor: Dated[Amount] | Annotated[tuple[Amount, ...], Field(min_length=1)] = 1.0
    """One number, or one for each day from `start`, of which the last then holds. †"""
    amplitude: Share = 0.0
    """The factor is also multiplied by 1 + amplitude × cos(2π (day − peak) / period)."""  # noqa: RUF001
    peak: Moment = 0
    """A date or day on which the season is at its height."""
    period: Days = 365.25
    """The season's length in days."""


class Tracing(Section):
    """The chance that a contact is traced, by layer."""

    family: Share = 1.0
    """For relatives."""
    work: Share = 0.5
    """For colleagues."""
    intercounty: Share = 0.1
    """For strangers."""
    graph: Share = 0.5
    """For neighbours in a graph."""


class TestAndTrace(Scheduled):
    """Finds cases, and quarantines the people whom new cases met."""

    kind: Literal["test_and_trace"]
    testing: Dated[Share] = 0.1
    """The daily chance that an infectious person who is not yet diagnosed is found. †"""
    tracing: Tracing = Tracing()
    lookback_days: Annotated[Whole, Field(ge=1, le=30)] = 3
    """How many of the last days' contacts are traced."""
    delay: Annotated[Whole, Field(ge=0, le=365)] = 1
    """Days from a diagnosis to the quarantine of its contacts."""
    quarantine_days: Annotated[Whole, Field(ge=1, le=365)] = 10
    """How long contacts stay at home; under `seir` and `sir`, also the cases found."""
    compliance: Dated[Share] = 1.0
    """The share of people who keep a quarantine: the same ones as obey orders. †"""
    max_found: Dated[Amount] | None = None
    """The most cases that tests find a day in all its counties together, in real people. †"""
    max_traced: Dated[Amount] | None = None
    """The same for the contacts whom tracing reaches. The rest are never reached. †"""


class Vaccinate(Scheduled):
    """One dose each, by age group and at random within one. Protection outlasts the campaign."""

    kind: Literal["vaccinate"]
    doses: Dated[Amount] | None = None
    """Doses a day in all its counties together. They are scaled with the population. Without it,
    a later `dose` is given to everyone as it falls due. †"""
    dose: Annotated[Whole, Field(ge=1, le=100)] = 1
    """2 for second doses, 3 for boosters, and so on: they go to people who have had one fewer."""
    interval_days: Annotated[Whole, Field(ge=1, le=3650)] = 21
    """The fewest days since the dose before."""
    initial: Annotated[tuple[Share, Share, Share], ByGroup] = (0.0, 0.0, 0.0)
    """The share of people who have this dose on day 0: one number, or one for each age group."""
    initial_days: Annotated[Whole, Field(ge=0, le=36_500)] | None = None
    """How long before day 0 they had it. The default is `lag_days`."""
    age_groups: AgeGroups = EVERY_AGE[::-1]
    """Who is vaccinated, in order."""
    uptake: Share = 1.0
    """The share of people who accept. For a later `dose`, it is of those who have had one fewer."""
    against_infection: Share = 0.8
    """The share of transmissions prevented, in each contact. People meet many cases, so fewer
    infections are prevented over an epidemic."""
    against_severe: Share = 0.7
    """The share of admissions prevented among those infected all the same."""
    lag_days: Annotated[Whole, Field(ge=0, le=3650)] = 14
    """Days until the protection begins."""
    half_life_days: Days | None = None
    """Days in which both protections halve. Without it, they last."""
    all_or_nothing: bool = False
    """Whether `against_infection` is instead the share of people who cannot be infected at all."""

    @model_validator(mode="after")
    def _gives_any(self) -> Self:
        if self.doses is None and self.dose == 1 and not any(self.initial):
            raise ValueError("needs the key 'doses', or 'initial'")
        return self


class Warn(Scheduled):
    """A campaign, or news from elsewhere, under `behavior.information = "reported"`."""

    kind: Literal["warn"]
    infections: Dated[Share]
    """People believe in at least so many infections a day and a person, and calm down slowly
    afterwards. †"""


AnyIntervention = Annotated[
    LimitContacts
    | ChangePayoff
    | Masks
    | CloseLayer
    | RestrictTravel
    | TestAndTrace
    | Vaccinate
    | ImportCases
    | ScaleTransmission
    | Warn,
    Discriminator("kind"),
]
