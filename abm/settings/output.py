"""The keys of [trace] and [output]."""

from typing import Annotated, Literal

from pydantic import Field

from .fields import Amount, CountyCodes, Moment, Section, Whole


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
    """How often a run in progress is saved, for `epichoice resume`. If a save takes over a second,
    the next waits at least 20 seconds for each further one."""
