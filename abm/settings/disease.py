"""The keys of [disease]."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from .fields import (
    Amount,
    ByGroup,
    Cases,
    CountyCodes,
    Days,
    Moment,
    Section,
    Share,
    Whole,
)
from .interventions import fit_for_a_key

DEFAULT_R0 = 2.5
DEFAULT_FIRST_CASES = 20.0

# Keys of [disease] that exclude each other. The first has a default, for when no rival is given.
RIVAL_KEYS = (
    ("r0", "transmission"),
    *(("initial_infected", f"initial_{name}") for name in ("counts", "agents", "nodes")),
)
MOST_STRAINS = 20  # further ones; a case's course, which holds its strain, is one byte


def _listed(value: object) -> list[object]:
    return list(value) if isinstance(value, list | tuple | range | set) else [value]


def _labels(value: object) -> list[str]:
    """A node may be any object. A tuple, such as a grid's, arrives here as a list."""
    return [str(tuple(each) if isinstance(each, list) else each) for each in _listed(value)]


class Strain(Section):
    """A further strain. The rest of `[disease]` describes the first."""

    name: Annotated[str, AfterValidator(fit_for_a_key)]
    """For results, and for its number in dotted keys."""
    start: Moment = 0
    """The date or day on which its cases arrive."""
    cases: Amount = 10.0
    """How many arrive, once. See `population.counts`."""
    counties: CountyCodes | None = None
    """Where they arrive. The default is anywhere."""
    transmission: Amount = 1.0
    """Multiplies the first strain's."""
    severity: Amount = 1.0
    """Multiplies the first strain's chances of hospital and of death, under `covid`."""
    escape: Share = 0.0
    """The share of the immunity from a vaccine or from another strain that does not hold."""
    escape_severe: Share | None = None
    """The same for a vaccine's protection against hospital. The default is `escape`."""


class Infectiousness(Section):
    infectious: Amount = 1.0
    """Multiplies the chance of transmitting, under `seir` and `sir`."""
    diagnosed: Amount = 1.0
    """The same for diagnosed cases, under `covid`."""
    undiagnosed: Amount = 1.0
    """The same for undiagnosed cases, under `covid`."""
    by_age: Annotated[tuple[Amount, Amount, Amount], ByGroup] = (1.0, 1.0, 1.0)
    """Multiplies it by the infector's age: one number, or one for each age group."""


class DiseaseParameters(Section):
    model: Literal["seir", "sir", "covid"] = "seir"
    """`seir`, `sir` or `covid`."""
    name: Annotated[str, AfterValidator(fit_for_a_key)] = "original"
    """Of the first strain."""
    r0: Amount | None = None
    """The growth of cases from one generation to the next while nobody adapts. It is 2.5 unless
    `transmission` is given."""
    transmission: Share | None = None
    """The chance that one contact of weight 1 transmits; in place of `r0`."""
    initial_infected: Cases | dict[str, Cases] | None = None
    """Who is infectious on day 0: a number, a share below 1, or a table of either by county.
    See `population.counts`. It is 20 unless one of the next three keys is given."""
    initial_agents: (
        Annotated[tuple[Annotated[Whole, Field(ge=0)], ...], BeforeValidator(_listed)] | None
    ) = None
    """The first cases, by people's numbers."""
    initial_nodes: Annotated[tuple[str, ...], BeforeValidator(_labels)] | None = None
    """The same by the nodes of a graph, or the ids of `population.people`."""
    initial_counts: str | dict[str, dict[str, Amount]] | None = None
    """To start mid-epidemic: people in each state by county, as a file or a table. They are scaled
    with the population."""
    initial_immune: Annotated[tuple[Share, Share, Share], ByGroup] = (0.0, 0.0, 0.0)
    """The share of the other people who have recovered by day 0: one number, or one for each age
    group. They count in `attack_rate`, but not in `attack_rate_in_run` unless infected again."""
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
    beds: Amount | Literal["counties"] | None = None
    """Hospital beds per 100,000, under `covid`, unless the county table has `beds`. With
    `counties`, that table must. Without it, there is a bed for everyone."""
    pool_beds: bool = True
    """Whether a patient can have any bed in the scenario, or only one in their county."""
    fatal_without_bed: Amount = 2.0
    """Multiplies the chance of dying for those who are turned away."""
    immunity_days: Days | None = None
    """The mean time until the recovered are susceptible again. Without it, immunity lasts."""
    reinfection: Share = 0.0
    """The susceptibility of the recovered, relative to the susceptible."""
    susceptibility: Annotated[tuple[Amount, Amount, Amount], ByGroup] = (1.0, 1.0, 1.0)
    """Multiplies the chance of being infected: one number, or one for each age group."""
    infectiousness: Infectiousness = Infectiousness()
    strains: Annotated[tuple[Strain, ...], Field(max_length=MOST_STRAINS)] = ()
    """Further strains, each a `[[disease.strains]]` table."""

    @model_validator(mode="before")
    @classmethod
    def _one_of_each(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        for key, default in (("r0", DEFAULT_R0), ("initial_infected", DEFAULT_FIRST_CASES)):
            rivals = [
                each for own, each in RIVAL_KEYS if own == key and given.get(each) is not None
            ]
            if given.get(key) is None and not rivals:
                given = {**given, key: default}
            elif given.get(key) is not None and rivals:
                raise ValueError(f"gives both {key} and {rivals[0]}; keep one")
        return given

    @model_validator(mode="after")
    def _deaths_are_in_hospital(self) -> Self:
        if any(dead > ill for dead, ill in zip(self.fatal, self.hospitalized, strict=True)):
            raise ValueError("has fatal above hospitalized, but every death follows an admission")
        return self
