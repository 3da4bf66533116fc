"""Electrical betweenness (Ferrario's Eq. 12), from the flows of each transfer between a source and a load."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from network.arrays import GridArrays
from network.topology.pairs import carried_mw

MOST_TERMS = 1e11  # Sources times loads times branches
_FACTORS_HELD = 20_000_000
_SOLVED_AT_ONCE = 16


class _Circuit:
    """DC power flow through some branches. The first node of each island takes up its balance."""

    def __init__(self, start: np.ndarray, end: np.ndarray, x: np.ndarray, nodes: int) -> None:
        ones = sparse.eye_array(nodes, format="csr")
        self.incidence = ones[start] - ones[end]
        self.island = connected_components(self.incidence.T @ self.incidence, directed=False)[1]
        self._free = np.setdiff1d(np.arange(nodes), np.unique(self.island, return_index=True)[1])
        self._by_angle = sparse.diags_array(1 / x, shape=(len(x), len(x))) @ self.incidence[:, self._free]
        self._factors = splu((self.incidence[:, self._free].T @ self._by_angle).tocsc(), "MMD_AT_PLUS_A")

    def flows(self, injections: np.ndarray) -> np.ndarray:
        return self._by_angle @ self._factors.solve(injections[self._free])


class _Factors:
    """Power transfer distribution factors, a few injections at a time.

    Buses joined by x = 0 are solved as one. What must then pass between them is shared as equal small reactances would.
    """

    def __init__(self, a: GridArrays) -> None:
        ac = a.branch_in_service & ~a.hvdc
        ties, lines = np.flatnonzero(ac & (a.x_pu == 0)), np.flatnonzero(ac & (a.x_pu != 0))
        self.branches = np.concatenate([lines, ties])
        self._ties = _Circuit(a.from_bus[ties], a.to_bus[ties], np.ones(len(ties)), a.bus_count)
        node, start, end = self._ties.island, a.from_bus[lines], a.to_bus[lines]
        self._lines = _Circuit(node[start], node[end], a.x_pu[lines], node.max() + 1)
        self.island = self._lines.island[node]
        ones = sparse.eye_array(a.bus_count, format="csr")
        self._leaving = (ones[start] - ones[end]).T
        self._merge = sparse.eye_array(node.max() + 1, format="csr")[node].T

    def of(self, injections: sparse.csr_array) -> np.ndarray:
        """Branch by injection, from injection by bus."""
        factors = np.empty((len(self.branches), injections.shape[0]))
        for first in range(0, injections.shape[0], _SOLVED_AT_ONCE):
            rows = slice(first, first + _SOLVED_AT_ONCE)
            power = injections[rows].toarray().T
            lines = self._lines.flows(self._merge @ power)
            factors[:, rows] = np.vstack([lines, self._ties.flows(power - self._leaving @ lines)])
        return factors


class _Ends(NamedTuple):
    """Where transfers start or end: each substation, or each of its parts that lie in different islands."""

    place: np.ndarray  # Rows of substation and island
    injections: sparse.csr_array  # 1 MW, shared among the buses by their MW


def _ends(a: GridArrays, island: np.ndarray, bus: np.ndarray, mw: np.ndarray) -> _Ends:
    bus, mw = bus[mw > 0], mw[mw > 0]
    place, end = np.unique(np.column_stack([a.bus_substation[bus], island[bus]]), axis=0, return_inverse=True)
    end = end.ravel()
    return _Ends(place, sparse.csr_array((mw / np.bincount(end, mw)[end], (end, bus)), (len(place), a.bus_count)))


def _blocks(ends: _Ends, most: int) -> list[np.ndarray]:
    return np.array_split(np.arange(len(ends.place)), -(-len(ends.place) // most))


def electrical_betweenness(a: GridArrays, warnings: list[str]) -> np.ndarray:
    """In MW, for each substation. It is NaN where it has no finite value, and a warning is added."""

    def empty(cause: str) -> np.ndarray:
        warnings.append(f"electrical_betweenness is empty: {cause}.")
        return np.full(a.substation_count, np.nan)

    if not (a.capacity_mw.any() and a.peak_mw.any()):
        return empty("it needs a generator and a load in service")
    try:
        factors = _Factors(a)
    except RuntimeError:
        return empty("negative reactances cancel the others round a loop. Check x_pu")
    sources = _ends(a, factors.island, a.generator_bus, a.capacity_mw)
    loads = _ends(a, factors.island, a.load_bus, a.peak_mw)
    count, per_mw = len(factors.branches), 1 / a.rating_mw[factors.branches]
    if count and not per_mw.any():
        return empty("no AC branch has a rating_mw")
    if len(sources.place) * len(loads.place) * count > MOST_TERMS:
        sizes = f"{len(sources.place):,} sources times {len(loads.place):,} loads times {count:,} branches"
        return empty(f"{sizes} is past the limit of {MOST_TERMS:.0e}")
    if (a.hvdc & a.branch_in_service).any():
        warnings.append("electrical_betweenness counts transfers over AC branches only, and none over HVDC links.")

    carried, held = np.zeros(count), _FACTORS_HELD // max(count, 1)
    for source in _blocks(sources, held):
        sent = factors.of(sources.injections[source])
        for load in _blocks(loads, held):
            same = sources.place[source, None] == loads.place[load]
            pairs = ~same[..., 0] & same[..., 1]
            carried += carried_mw(sent, factors.of(loads.injections[load]), pairs, per_mw)
    ends = a.bus_substation[np.column_stack([a.from_bus, a.to_bus])[factors.branches]]
    between = ends[:, 0] != ends[:, 1]
    passing_mw = np.bincount(ends[between].ravel(), carried[between].repeat(2), a.substation_count) / 2
    if open_ended := int(np.isnan(passing_mw).sum()):
        warnings.append(
            f"electrical_betweenness is empty at {open_ended:,} substations, through which passes a transfer that no "
            "rating_mw limits."
        )
    return passing_mw
