"""The affinity between counties, from a mobility table or from what is known without one."""

import numpy as np
from scipy import sparse

from ...base.errors import InputError, first_few
from ...base.kernels import Floats, Ints
from ...layers import affinity
from ...layers.affinity import Affinity
from ...layers.counties import Counties
from ..reading.source import Source
from .flows import read_flows

WORKING_SHARE = 0.45  # workers per head of the US population, ACS 2011-2015
LEAST_HOME_SHARE = 0.1  # of workers


def read_mobility(source: Source, counties: Counties) -> tuple[Affinity, Affinity | None]:
    """With the directed flows, if the table gives them."""
    found, flows = _from_table(source, counties, source.notes)
    _note_lone_counties(found, counties, f"in {source.file.name}", source.notes)
    return found, flows


def affinity_without_table(counties: Counties, notes: list[str]) -> Affinity:
    if not np.isnan(counties.centres).all():
        found = _by_distance(counties, notes)
        _note_lone_counties(found, counties, f"within {affinity.CUT_OFF_KM:g} km", notes)
        return found
    if len(counties) > 1:
        notes.append(
            "With neither population.mobility nor the counties' lat and lon, people meet "
            "strangers from all counties in proportion to their size."
        )
    return affinity.proportional(len(counties))


def _note_lone_counties(found: Affinity, counties: Counties, reach: str, notes: list[str]) -> None:
    alone = [counties.codes[county] for county in np.flatnonzero(np.diff(found.indptr) == 1)]
    if alone and len(counties) > 1:
        notes.append(f"These counties have no link {reach}, and meet no other: {first_few(alone)}.")


def _by_distance(counties: Counties, notes: list[str]) -> Affinity:
    """A county without a centre is as near to each other one as the average resident is."""
    is_known = ~np.isnan(counties.centres[:, 0])
    near = affinity.from_distance(counties.centres[is_known])
    if is_known.all():
        return near
    known, unknown = np.flatnonzero(is_known), np.flatnonzero(~is_known)
    people = np.maximum(counties.population, 1)
    weights = people[known] / people[known].sum()
    mean = near @ weights
    among = np.full((len(unknown),) * 2, mean @ weights)
    np.fill_diagonal(among, 1)
    across = sparse.csr_array(np.tile(mean, (len(unknown), 1)))
    whole = sparse.block_array([[near, across.T], [across, sparse.csr_array(among)]], format="csr")
    largest = [counties.codes[at] for at in unknown[np.argsort(-people[unknown], kind="stable")]]
    notes.append(
        f"No centre is known for {first_few(largest)}, with {people[unknown].sum():,} of "
        f"{people.sum():,} people ({people[unknown].sum() / people.sum():.1%}). They are taken to "
        "be as near to each county as the average resident is. Give their lat and lon."
    )
    order = np.argsort(np.concatenate([known, unknown]))
    found = sparse.csr_array(whole[order][:, order].sorted_indices())
    found.indptr, found.indices = found.indptr.astype(np.int64), found.indices.astype(np.int64)
    return found


def _from_table(
    source: Source, counties: Counties, notes: list[str]
) -> tuple[Affinity, Affinity | None]:
    origin, destination, workers, outside = read_flows(source, counties)
    name, inside = source.file.name, (origin >= 0) & (destination >= 0)
    if not inside.any():
        raise InputError(
            f"{name}: no row joins two of the scenario's counties. It has {first_few(outside)}, "
            f"and the scenario has {first_few(counties.codes)}."
        )
    are_links = np.isin(workers, (0, 1)).all()
    if not inside.all():
        crossing = workers[(origin >= 0) != (destination >= 0)].sum()
        ours = workers[(origin >= 0) | (destination >= 0)].sum()
        notes.append(
            f"{name}: left out {np.sum(~inside):,} of {len(inside):,} rows, which name counties "
            f"outside the scenario: {first_few(outside)}. They hold {crossing:,.0f} "
            f"{'links' if are_links else 'workers'} to or from its counties, of {ours:,.0f} "
            f"({crossing / max(ours, 1):.1%})."
        )
    entries = workers[inside], (origin[inside], destination[inside])
    flows = sparse.csr_array(entries, shape=(len(counties),) * 2)
    if repeats := np.count_nonzero(inside) - flows.nnz:
        notes.append(f"{name}: {repeats:,} rows repeat a pair of counties, and are added up.")
    if are_links:
        notes.append(f"{name} holds only 0 and 1, so it is read as links, not as flows.")
        return affinity.from_links(flows), None
    notes += _too_many_workers(origin, destination, workers, counties, name)
    flows = _with_home_flows(flows, counties, name, notes)
    return affinity.from_flows(flows, counties.population), flows


def _too_many_workers(
    origin: Ints, destination: Ints, workers: Floats, counties: Counties, name: str
) -> list[str]:
    """A note on the counties that have more workers than people, wherever those work."""
    living, leaving = (
        np.bincount(origin[rows], workers[rows], len(counties))
        for rows in (origin >= 0, (origin >= 0) & (origin != destination))
    )
    found = []
    for county in np.flatnonzero(living > counties.population):
        people = counties.population[county]
        count, verb = (leaving, "leave") if leaving[county] > people else (living, "live in")
        place = counties.names[county]
        found.append(f"{count[county]:,.0f} {verb} {place}, which has {people:,} people")
    if not found:
        return []
    more = f"; and so for {len(found) - 3:,} more counties" if len(found) > 3 else ""
    return [
        f"{name} has more workers than people: {'; '.join(found[:3])}{more}. The flows are used as "
        "they are. Check that they count people on one day, from home to work."
    ]


def _with_home_flows(flows: Affinity, counties: Counties, name: str, notes: list[str]) -> Affinity:
    """Where a county has no flow within itself, the workers who do not leave it stay."""
    missing = flows.diagonal() == 0
    if not missing.any():
        return flows
    workers = WORKING_SHARE * np.maximum(counties.population, 1)
    staying = np.maximum(workers - flows.sum(axis=1), LEAST_HOME_SHARE * workers)
    codes = [counties.codes[county] for county in np.flatnonzero(missing)]
    notes.append(
        f"{name} has no flow within {first_few(codes)}. It is taken as {WORKING_SHARE:.0%} "
        "of the population, less the flows out."
    )
    if (emptied := missing & (staying > workers - flows.sum(axis=1))).any():
        notes.append(
            f"{name}: the flows out of {first_few(np.array(counties.codes)[emptied].tolist())} "
            f"leave too few for that, so {LEAST_HOME_SHARE * WORKING_SHARE:.1%} of the population "
            "are taken to work there. Give the flow within each county."
        )
    return sparse.csr_array(flows + sparse.diags_array(staying * missing))
