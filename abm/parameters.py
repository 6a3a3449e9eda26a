"""Every scenario key, with its type, its limits and its default."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)

from ..layers.counties import MOST_CONTACTS

SCENARIO_FORMAT = 1
DEFAULT_R0 = 2.5
SHARE_TOLERANCE = 0.005  # three shares rounded to three decimals still pass


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _one_or_three(value: object) -> object:
    if not isinstance(value, list | tuple):
        return (value,) * 3
    if len(value) != 3:
        raise ValueError("must be one number, or a list of three")
    return value


def _a_pair(value: object) -> object:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("must be a pair, [lowest, highest]")
    return value


def _rising(pair: tuple[int, int]) -> tuple[int, int]:
    if pair[0] > pair[1]:
        raise ValueError("must give the lower number first")
    return pair


def _whole(shares: tuple[float, ...]) -> tuple[float, ...]:
    if abs(sum(shares) - 1) > SHARE_TOLERANCE:
        raise ValueError("must sum to 1")
    return shares


def _number_or_share(value: float) -> float:
    if value >= 1 and value != int(value):
        raise ValueError("must be a whole number of people, or a share below 1")
    return value


def _not_a_number(value: object) -> object:
    if isinstance(value, int | float):  # pydantic would take it for seconds since 1970
        raise ValueError("must be a date such as 2020-03-01")
    return value


_Number = Annotated[float, BeforeValidator(_not_a_flag)]
_Whole = Annotated[int, BeforeValidator(_not_a_flag)]
Amount = Annotated[_Number, Field(ge=0, le=1e9)]
Share = Annotated[_Number, Field(ge=0, le=1)]
Days = Annotated[_Number, Field(ge=1)]
_Contacts = Annotated[_Whole, Field(ge=0, le=MOST_CONTACTS)]
ContactRange = Annotated[
    tuple[_Contacts, _Contacts], BeforeValidator(_a_pair), AfterValidator(_rising)
]
_ByGroup = BeforeValidator(_one_or_three)
_Cases = Annotated[Amount, AfterValidator(_number_or_share)]


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )


class PopulationParameters(Section):
    counties: str = "toy"
    """Built-in states or counties (`us:MD,VA`, `us:24031`, `us:all`), `toy`, or a county table."""
    mobility: str | None = None
    """A table of flows between counties. Without it, counties mix by distance."""
    people: str | None = None
    """A table of people, whose columns replace the draws."""
    scale: Annotated[_Number, Field(gt=0, le=1e6)] = 1.0
    """Multiplies every county's population."""
    contacts: ContactRange = (1, 15)
    """The fewest and the most contacts a day that people can choose. Family comes on top."""
    contact_shares: Annotated[tuple[Share, Share, Share], AfterValidator(_whole)] = (
        0.3,
        0.5,
        0.2,
    )
    """The shares of people in the low, middle and high contact groups."""
    high_curvature: Annotated[tuple[Share, Share, Share], _ByGroup] = (0.2, 0.2, 0.2)
    """The chance of high curvature: one number, or one for each contact group."""


class LayerParameters(Section):
    enabled: bool = True
    """Whether people meet in this layer."""
    weight: Amount = 1.0
    """Multiplies the chance of transmission in this layer."""


class WorkParameters(LayerParameters):
    workplace_size: Annotated[_Whole, Field(ge=2, le=10_000)] = 40
    """People in a workplace or school, roughly."""
    circle: ContactRange = (5, 15)
    """The range of the number of ties that a person wants."""
    share: Share = 0.6
    """The part of the day's choice that is offered to the circle."""


class IntercountyParameters(LayerParameters):
    weight: Amount = 0.5
    """Multiplies the chance of transmission in this layer."""


class LayersParameters(Section):
    family: LayerParameters = LayerParameters()
    work: WorkParameters = WorkParameters()
    intercounty: IntercountyParameters = IntercountyParameters()


class Infectiousness(Section):
    infectious: Amount = 1.0
    """Multiplies the chance that someone in this state transmits."""


class DiseaseParameters(Section):
    model: Literal["seir", "sir"] = "seir"
    """`seir` or `sir`."""
    r0: Amount | None = None
    """The growth of cases from one generation to the next while nobody adapts. It is 2.5 unless
    `transmission` is given."""
    transmission: Share | None = None
    """The chance that one contact of weight 1 transmits; in place of `r0`."""
    latent_days: Days = 4.0
    """The mean stay in the exposed state."""
    infectious_days: Days = 7.0
    """The mean stay in the infectious state."""
    initial_infected: _Cases | dict[str, _Cases] = 20.0
    """Who is infectious on day 0: a number, a share below 1, or a table of either by county code.
    A number is not scaled."""
    susceptibility: Annotated[tuple[Amount, Amount, Amount], _ByGroup] = (1.0, 1.0, 1.0)
    """Multiplies the chance of being infected: one number, or one for each age group."""
    infectiousness: Infectiousness = Infectiousness()

    @model_validator(mode="before")
    @classmethod
    def _default_r0(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("r0") is given.get("transmission") is None:
            return {**given, "r0": DEFAULT_R0}
        return given

    @model_validator(mode="after")
    def _one_strength(self) -> Self:
        if self.r0 is not None and self.transmission is not None:
            raise ValueError("gives both r0 and transmission; keep one, and the other follows")
        return self


class OptimumFactor(Section):
    exposed: Amount = 0.9
    """Multiplies the optimum while exposed."""
    infectious: Amount = 2 / 3
    """Multiplies the optimum while infectious."""
    recovered: Amount = 1.0
    """Multiplies the optimum after recovery."""

    @model_validator(mode="before")
    @classmethod
    def _from_numbers(cls, given: Any) -> Any:
        if isinstance(given, dict | cls):
            return given
        return dict(zip(cls.model_fields, _one_or_three(given), strict=True))  # type: ignore[call-overload]


class BehaviorParameters(Section):
    rule: Literal["mdp"] = "mdp"
    """How people decide: `mdp`, the private decision process."""
    awareness: Literal["none", "global", "county"] = "global"
    """What people know: `none`, `global` or `county`."""
    horizon: Annotated[_Whole, Field(ge=0, le=1000)] = 14
    """Days that people look ahead."""
    discount: Share = 0.99986
    """The worth of tomorrow against today."""
    illness_cost: Annotated[tuple[Amount, Amount, Amount], _ByGroup] = (10.0, 10.0, 10.0)
    """Utility lost on each infectious day: one number, or one for each age group."""
    optimum_factor: OptimumFactor = OptimumFactor()


class OutputParameters(Section):
    detailed_runs: Annotated[_Whole, Field(ge=0)] | Literal["all"] = 1
    """How many runs keep the tables about single people: a number, or `all`."""


class Parameters(Section):
    format: Literal[1] = 1
    """The version of the scenario format."""
    name: str = "Unnamed scenario"
    """A title for the results."""
    start: Annotated[
        datetime.date,
        BeforeValidator(_not_a_number),
        Field(ge=datetime.date(1700, 1, 1), le=datetime.date(2150, 1, 1)),
    ] = datetime.date(2020, 3, 1)
    """The date of day 0."""
    days: Annotated[_Whole, Field(ge=1, le=36_500)] = 180
    """Days to simulate."""
    seed: Annotated[_Whole, Field(ge=0, lt=2**63)] = 1
    """Fixes every random number."""
    population: PopulationParameters = PopulationParameters()
    layers: LayersParameters = LayersParameters()
    disease: DiseaseParameters = DiseaseParameters()
    behavior: BehaviorParameters = BehaviorParameters()
    output: OutputParameters = OutputParameters()
