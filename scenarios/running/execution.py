"""Where runs are carried out, and with what code of the user's own."""

import contextlib
import os
from collections.abc import Generator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypedDict

from ...abm.behavior.rule import Rule
from ...abm.interventions.policy import Intervention
from ...abm.own_code import Measure, OwnCode
from ...base.errors import suggestion
from ..plan import Job, Plan
from .cluster import connected, run_on_cluster
from .ensemble import Jobs, run_locally
from .simulation import Progress, Tables

if TYPE_CHECKING:
    import networkx as nx

    from ...abm.person import Person


class Execution(TypedDict, total=False):
    person_class: "type[Person]"
    rule: Rule | None
    interventions: Sequence[Intervention]
    measures: Mapping[str, Measure]
    threads: int | None
    scheduler: Any
    progress: Progress | None


class Start(Execution, total=False):
    graph: "nx.Graph[Any] | None"
    checkpoint: str | os.PathLike[str] | None
    draws: Any


def require_known(options: Mapping[str, Any], known: type) -> None:
    for name in options.keys() - known.__annotations__.keys():
        raise TypeError(f"There is no option '{name}'.{suggestion(name, known.__annotations__)}")


def own_code(options: Execution) -> OwnCode:
    people, rule = options.get("person_class"), options.get("rule")
    interventions, measures = options.get("interventions", ()), options.get("measures") or {}
    return OwnCode(people, rule, tuple(interventions), dict(measures))


def client_for(options: Execution) -> contextlib.AbstractContextManager[Any]:
    scheduler = options.get("scheduler")
    return contextlib.nullcontext() if scheduler is None else connected(scheduler)


def arriving_runs(
    plan: Plan, jobs: Jobs, client: Any, threads: int | None, progress: Progress | None
) -> Generator[tuple[Job, Tables], None, None]:
    return (
        run_on_cluster(plan, jobs, client) if client else run_locally(plan, jobs, threads, progress)
    )
