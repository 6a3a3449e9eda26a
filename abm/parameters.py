"""Every scenario key, with its type, its limits and its default."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from ..layers.graphs import Graph, random_graph, scale_free_graph
from .fields import (
    Amount,
    ByGroup,
    Cases,
    ContactRange,
    CountyCodes,
    Date,
    Days,
    Moment,
    Names,
    Number,
    Section,
    Share,
    ThreeShares,
    Whole,
    one_or_three,
)
from .interventions import AnyIntervention

SCENARIO_FORMAT = 1
DEFAULT_R0 = 2.5
DEFAULT_FIRST_CASES = 20.0

# Keys of [disease] that exclude each other. The first has a default, for when neither is given.
RIVAL_KEYS = (("r0", "transmission"), ("initial_infected", "initial_counts"))

_Nodes = Annotated[Whole, Field(ge=2, lt=2**31)]


class RandomGraph(Section):
    """Every pair of nodes is as likely to be joined."""

    kind: Literal["random"]
    nodes: _Nodes
    """The number of people."""
    mean_degree: Amount = 17.4
    """The mean number of neighbours."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.mean_degree > self.nodes - 1:
            raise ValueError("needs a mean_degree below its number of nodes")
        return self

    def _draw(self, seed: int) -> Graph:
        return random_graph(self.nodes, self.mean_degree, seed)


class ScaleFreeGraph(Section):
    """The configuration model with a power law of degrees. Loops and repeats are dropped."""

    kind: Literal["scale_free"]
    nodes: _Nodes
    """The number of people."""
    exponent: Annotated[Number, Field(ge=0, le=20)] = 2.1
    """A degree k has a chance in proportion to k to the minus this."""
    min_degree: Annotated[Whole, Field(ge=1)] = 5
    """The lowest degree."""
    max_degree: Annotated[Whole, Field(ge=1, le=10**7)] = 316
    """The highest degree."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not self.min_degree <= self.max_degree < self.nodes:
            raise ValueError("needs min_degree <= max_degree < nodes")
        return self

    @property
    def mean_degree(self) -> float:
        degrees = range(self.min_degree, self.max_degree + 1)
        chances = [float(degree) ** -self.exponent for degree in degrees]
        return float(sum(k * p for k, p in zip(degrees, chances, strict=True)) / sum(chances))

    def _draw(self, seed: int) -> Graph:
        return scale_free_graph(self.nodes, self.exponent, self.min_degree, self.max_degree, seed)


DrawnGraph = RandomGraph | ScaleFreeGraph
_GraphSource = Annotated[
    Annotated[str, Tag("file")] | Annotated[DrawnGraph, Discriminator("kind"), Tag("drawn")],
    Discriminator(lambda value: "drawn" if isinstance(value, dict | Section) else "file"),
]


class PopulationParameters(Section):
    counties: str = "toy"
    """Built-in states or counties (`us:MD,VA`, `us:24031`, `us:all`), `toy`, or a county table."""
    mobility: str | None = None
    """A table of flows between counties. Without it, counties mix by distance."""
    people: str | None = None
    """A table of people, whose columns replace the draws."""
    outlines: str | None = None
    """A GeoJSON file of the counties' outlines, for maps. Those of US counties are built in."""
    graph: _GraphSource | None = None
    """In place of the counties and the three layers: an edge list, a GraphML file, or a table that
    describes a graph to draw."""
    scale: Annotated[Number, Field(gt=0, le=1e6)] = 1.0
    """Multiplies every county's population."""
    contacts: ContactRange = (1, 15)
    """The fewest and the most contacts a day that people can choose. Family comes on top."""
    contact_shares: ThreeShares = (0.3, 0.5, 0.2)
    """The shares of people in the low, middle and high contact groups."""
    high_curvature: Annotated[tuple[Share, Share, Share], ByGroup] = (0.2, 0.2, 0.2)
    """The chance of high curvature: one number, or one for each contact group."""


class LayerParameters(Section):
    enabled: bool = True
    """Whether people meet in this layer."""
    weight: Amount = 1.0
    """Multiplies the chance of transmission in this layer."""


class FamilyParameters(LayerParameters):
    graph: str | None = None
    """An edge list or GraphML file, in place of the households."""


class WorkParameters(LayerParameters):
    graph: str | None = None
    """An edge list or GraphML file, in place of the circles."""
    workplace_size: Annotated[Whole, Field(ge=2, le=10_000)] = 40
    """People in a workplace or school, roughly."""
    circle: ContactRange = (5, 15)
    """The range of the number of ties that a person wants."""
    share: Share = 0.6
    """The part of the day's choice that is offered to the circle."""


class IntercountyParameters(LayerParameters):
    weight: Amount = 0.5
    """Multiplies the chance of transmission in this layer."""


class LayersParameters(Section):
    family: FamilyParameters = FamilyParameters()
    work: WorkParameters = WorkParameters()
    intercounty: IntercountyParameters = IntercountyParameters()


class Infectiousness(Section):
    infectious: Amount = 1.0
    """Multiplies the chance of transmitting, under `seir` and `sir`."""
    diagnosed: Amount = 1.0
    """The same for diagnosed cases, under `covid`."""
    undiagnosed: Amount = 1.0
    """The same for undiagnosed cases, under `covid`."""


class DiseaseParameters(Section):
    model: Literal["seir", "sir", "covid"] = "seir"
    """`seir`, `sir` or `covid`."""
    r0: Amount | None = None
    """The growth of cases from one generation to the next while nobody adapts. It is 2.5 unless
    `transmission` is given."""
    transmission: Share | None = None
    """The chance that one contact of weight 1 transmits; in place of `r0`."""
    initial_infected: Cases | dict[str, Cases] | None = None
    """Who is infectious on day 0: a number, a share below 1, or a table of either by county code.
    A number is not scaled. It is 20 unless `initial_counts` is given."""
    initial_counts: str | dict[str, dict[str, Amount]] | None = None
    """To start mid-epidemic: people in each state by county, as a file or a table. They are scaled
    with the population."""
    latent_days: Days = 4.0
    """The mean stay in the exposed state, under `seir`."""
    infectious_days: Days = 7.0
    """The mean stay in the infectious state, under `seir` and `sir`."""
    transitions: str | None = None
    """A table of transitions by days in the state, in place of the stays of the states it names."""
    diagnosed: Share = 0.4
    """The share of cases who are diagnosed, under `covid`; at least those bound for hospital."""
    isolating: Share = 0.8
    """The share of the diagnosed who isolate, under `covid`."""
    hospitalized: Annotated[tuple[Share, Share, Share], ByGroup] = (0.001, 0.042, 0.19)
    """The share of infections that lead to hospital, by age group, under `covid`."""
    fatal: Annotated[tuple[Share, Share, Share], ByGroup] = (0.00002, 0.0016, 0.042)
    """The share of infections that lead to death, by age group, under `covid`."""
    immunity_days: Days | None = None
    """The mean time until the recovered are susceptible again. Without it, immunity lasts."""
    reinfection: Share = 0.0
    """The susceptibility of the recovered, relative to the susceptible."""
    susceptibility: Annotated[tuple[Amount, Amount, Amount], ByGroup] = (1.0, 1.0, 1.0)
    """Multiplies the chance of being infected: one number, or one for each age group."""
    infectiousness: Infectiousness = Infectiousness()

    @model_validator(mode="before")
    @classmethod
    def _one_of_each(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        for (key, rival), default in zip(
            RIVAL_KEYS, (DEFAULT_R0, DEFAULT_FIRST_CASES), strict=True
        ):
            if given.get(key) is None and given.get(rival) is None:
                given = {**given, key: default}
            elif given.get(key) is not None and given.get(rival) is not None:
                raise ValueError(f"gives both {key} and {rival}; keep one")
        return given

    @model_validator(mode="after")
    def _deaths_are_in_hospital(self) -> Self:
        if any(dead > ill for dead, ill in zip(self.fatal, self.hospitalized, strict=True)):
            raise ValueError("has fatal above hospitalized, but every death follows an admission")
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
        return dict(zip(cls.model_fields, one_or_three(given), strict=True))  # type: ignore[call-overload]


class BehaviorParameters(Section):
    rule: Literal["mdp", "activity"] = "mdp"
    """`mdp` chooses a number of contacts by the private decision process. `activity` keeps the
    contacts, and lowers their risk by a formula."""
    awareness: Literal["none", "global", "county", "local", "mixed"] = "global"
    """What people know: `none`, `global`, `county`, `local` or `mixed`."""
    local_weight: Share = 0.5
    """The weight of local against county information, under `mixed`."""
    delay: Annotated[Whole, Field(ge=0, le=365)] = 0
    """How many days old the information is."""
    avoidance: Share = 0.0
    """The chance of turning down a visibly infectious colleague, and meeting someone else."""
    alpha: Amount = 10.0
    """The cost of an infection, under `activity`."""
    horizon: Annotated[Whole, Field(ge=0, le=1000)] = 14
    """Days that people look ahead."""
    discount: Share = 0.99986
    """The worth of tomorrow against today."""
    illness_cost: Annotated[tuple[Amount, Amount, Amount], ByGroup] = (10.0, 10.0, 10.0)
    """Utility lost on each infectious day: one number, or one for each age group."""
    optimum_factor: OptimumFactor = OptimumFactor()


class TraceParameters(Section):
    agents: (
        Annotated[Whole, Field(ge=0)] | tuple[Annotated[Whole, Field(ge=0)], ...] | Literal["all"]
    ) = 1000
    """Whose decisions and contacts to record: the size of a random sample, a list of people, or
    `all`."""
    counties: CountyCodes | None = None
    """Narrows that to the people of these counties."""
    start: Moment | None = None
    """The first day recorded, as a date or a day number."""
    end: Moment | None = None
    """The first day no longer recorded."""


class OutputParameters(Section):
    detailed_runs: Annotated[Whole, Field(ge=0)] | Literal["all"] = 1
    """How many runs keep the tables about single people: a number, or `all`."""
    checkpoints: tuple[Moment, ...] = ()
    """Dates or days, on whose mornings the first run is saved in `checkpoints/`."""
    autosave_seconds: Amount = 60.0
    """How often a run in progress is saved, for `epichoice resume`."""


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

    @field_validator("encoding")
    @classmethod
    def _known(cls, encoding: str | None) -> str | None:
        try:
            "a".encode("utf-8" if encoding is None else encoding)
        except (LookupError, ValueError):
            raise ValueError("must name an encoding, such as cp1250 or utf-8") from None
        return encoding


class ObservedReading(TableReading):
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year in dates such as 03/04/20: `dmy`, `mdy` or `ymd`."""
    cumulative: bool | None = None
    """Whether the counts are running totals, and not each day's new events."""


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


class Parameters(Section):
    format: Literal[1] = 1
    """The version of the scenario format."""
    name: str = "Unnamed scenario"
    """A title for the results. A file without one goes by its own name."""
    start: Date = datetime.date(2020, 3, 1)
    """The date of day 0."""
    days: Annotated[Whole, Field(ge=1, le=36_500)] = 180
    """Days to simulate."""
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    """Fixes every random number."""
    population: PopulationParameters = PopulationParameters()
    layers: LayersParameters = LayersParameters()
    disease: DiseaseParameters = DiseaseParameters()
    behavior: BehaviorParameters = BehaviorParameters()
    interventions: tuple[AnyIntervention, ...] = ()
    """Policies, each a `[[interventions]]` table."""
    reading: ReadingParameters = ReadingParameters()
    trace: TraceParameters = TraceParameters()
    output: OutputParameters = OutputParameters()
