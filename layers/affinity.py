"""How strongly counties mix: the symmetric affinity K, and its balancing to a day's stubs."""

from typing import Any

import numpy as np
from scipy import sparse

from ..base.kernels import Floats, Ints, lean_kernel

Affinity = sparse.csr_array

HALF_AFFINITY_KM = 21.0
DISTANCE_EXPONENT = 3.4
CUT_OFF_KM = 300.0  # the affinity there is 0.00012

_EARTH_RADIUS_KM = 6371.0
_TOLERANCE = 1e-7
_MOST_SWEEPS = 10_000
_FEW_COUNTIES = 500  # comparing all their pairs takes less time than importing a tree


def from_distance(centres: Floats) -> Affinity:
    """K = 1 / (1 + (km / 21)^3.4) along great circles, and 0 beyond the cut-off."""
    latitude, longitude = np.radians(centres).T
    ring = np.cos(latitude)
    points = np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
    longest_chord = 2 * np.sin(CUT_OFF_KM / _EARTH_RADIUS_KM / 2)
    first, second = _pairs_within(points, longest_chord)
    chord = np.linalg.norm(points[first] - points[second], axis=1)
    km = 2 * _EARTH_RADIUS_KM * np.arcsin(chord / 2)
    strength = 1 / (1 + (km / HALF_AFFINITY_KM) ** DISTANCE_EXPONENT)
    upper = sparse.coo_array((strength, (first, second)), shape=(len(centres),) * 2)
    return _canonical(upper + upper.T + sparse.eye_array(len(centres)))


def _pairs_within(points: Floats, reach: float) -> Ints:
    if len(points) > _FEW_COUNTIES:
        from scipy.spatial import KDTree

        return KDTree(points).query_pairs(reach, output_type="ndarray").T
    pairs = np.array(np.triu_indices(len(points), 1))
    return pairs[:, np.square(points[pairs[0]] - points[pairs[1]]).sum(axis=1) <= reach**2]


def from_flows(flows: Affinity, population: Ints) -> Affinity:
    """K = (F + F') / (N_c N_d). Every county needs a flow within itself."""
    per_person = sparse.diags_array(1 / np.maximum(population, 1))
    scaled = per_person @ flows @ per_person
    return _canonical(scaled + scaled.T)


def from_links(links: Affinity) -> Affinity:
    """K = max(A, A'), with ones on the diagonal."""
    return _canonical((links + links.T + sparse.eye_array(links.shape[0])) > 0)


def proportional(counties: int) -> Affinity:
    return _canonical(np.ones((counties, counties)))


def _canonical(matrix: Any) -> Affinity:
    affinity: Affinity = sparse.csr_array(matrix, dtype=np.float64)
    affinity.sum_duplicates()
    affinity.eliminate_zeros()
    affinity.indptr = affinity.indptr.astype(np.int64)
    affinity.indices = affinity.indices.astype(np.int64)
    return affinity


def balance(affinity: Affinity, stubs: Floats, guess: Floats | None = None) -> Floats:
    """The w for which row c of w_c K_cd w_d sums to county c's stubs; 0 where it has none."""
    weights: Floats = np.sqrt(stubs / affinity.diagonal())
    if guess is not None:
        weights = np.where((guess > 0) & (stubs > 0), guess, weights)
    sweep(affinity.indptr, affinity.indices, affinity.data, stubs, weights)
    return weights


@lean_kernel
def sweep(row_starts: Ints, columns: Ints, values: Floats, stubs: Floats, weights: Floats) -> None:
    """Solve each row's quadratic for its own weight in turn, until no weight moves.

    This is coordinate descent on a strictly convex function, so it converges.
    """
    for _ in range(_MOST_SWEEPS):
        moved = 0.0
        for county in range(len(stubs)):
            if stubs[county] == 0:
                continue
            home = away = 0.0
            for entry in range(row_starts[county], row_starts[county + 1]):
                if columns[entry] == county:
                    home = values[entry]
                else:
                    away += values[entry] * weights[columns[entry]]
            root = 2 * stubs[county] / (away + np.sqrt(away * away + 4 * home * stubs[county]))
            moved = max(moved, abs(root / weights[county] - 1))
            weights[county] = root
        if moved < _TOLERANCE:
            return
