"""DC power flow on one topology: a sparse LDL factorisation, in the order and pattern that `wiring` found.

Eliminating a bus turns the star of its branches into a mesh among its neighbours. A coupler is a branch of infinite
susceptance, so that its bus hands everything on to the other end. `couplers` says how their own flows are found.
"""

from typing import NamedTuple

import numpy as np

from opf.fast.flow.couplers import ABOVE, BUS, COUPLER, Links
from opf.fast.flow.wiring import Wiring
from opf.fast.sums import fill
from opf.islands import join, name_islands
from quakebase.jit import compiled, in_place

_SMALLEST_PIVOT = 1e-9  # Relative to the bus's susceptances, which negative reactances can cancel.


class Factors(NamedTuple):
    """One topology, ready to solve."""

    first_bus: int  # Those before it are folded; 0 if a derated branch among them could be overloaded.
    first_branch: int
    island: np.ndarray  # By bus: its island's reference bus, which is its last.
    value: np.ndarray  # By entry: the part of its column's injection that moves on to its row
    inverse_pivot: np.ndarray  # By bus; 0 at reference buses
    susceptance: np.ndarray  # By branch; 0 when open, and for couplers
    rating: np.ndarray  # Derated; infinite when open
    shift_flow: np.ndarray  # The flow with no injections
    forest: np.ndarray  # As in `Links`


@compiled
def factorise(wires: Wiring, share: np.ndarray, links: Links) -> tuple[Factors, bool]:
    """The factors of the topology that the `share` leaves, and whether they are sound: False if a pivot vanished."""
    n, count, start, end = len(wires.begin) - 1, len(wires.branch), wires.from_bus, wires.to_bus
    island, value, pivot = np.empty(n, np.int64), np.empty(len(wires.row) + 1), np.empty(n)
    susceptance, rating, shift_flow = np.empty(count), np.empty(count), np.empty(count)
    fill(value, 0.0)
    for bus in range(n):
        island[bus], pivot[bus] = bus, 0.0
    foldable = True
    for i in range(count):
        left = share[wires.branch[i]] * (wires.rating[i] > 0)
        mw_per_radian = wires.susceptance[i] if left > 0 else 0.0
        rating[i], susceptance[i] = (
            wires.rating[i] * left if left > 0 else np.inf,
            mw_per_radian if mw_per_radian < np.inf else 0.0,
        )
        value[wires.entry[i]] += mw_per_radian
        shift_flow[i] = wires.shift_mw[i] * (left > 0)
        foldable &= i >= len(wires.most_mw) or rating[i] >= wires.most_mw[i]
        if mw_per_radian != 0:
            join(island, start[i], end[i])
            pivot[start[i]] += abs(susceptance[i])
            pivot[end[i]] += abs(susceptance[i])
    name_islands(island)
    first_bus = len(wires.anchor) if foldable else 0
    first_branch = len(wires.most_mw) if foldable else 0
    factors = Factors(first_bus, first_branch, island, value, pivot, susceptance, rating, shift_flow, links.forest)
    return factors, _eliminate(wires, factors)


@in_place
def _eliminate(wires: Wiring, factors: Factors) -> bool:
    """Factorise in place. Returns False if a pivot vanished.

    On entry `value` holds the susceptances between buses, and `inverse_pivot` the sum of those at each bus.
    """
    value, pivot, begin, filled, pair, sound = factors.value, factors.inverse_pivot, wires.begin, wires.filled, 0, True
    for bus in range(factors.first_bus, len(pivot)):
        first, last, total, coupler = begin[bus], begin[bus + 1], 0.0, -1
        for p in range(first, last):
            total += value[p]
            coupler = p if value[p] == np.inf else coupler
        usable = abs(total) > _SMALLEST_PIVOT * pivot[bus]
        sound &= usable | (factors.island[bus] == bus)
        pivot[bus] = 1 / total if usable else 0.0
        for p in range(first, last):
            part = value[p] * pivot[bus] if coupler < 0 else 1.0 * (p == coupler)
            for q in range(p + 1, last):
                value[filled[pair]] += value[p] if q == coupler else part * value[q] if part != 0 else 0.0
                pair += 1
            value[p] = part
    return sound


@in_place
def flows(wires: Wiring, factors: Factors, injection: np.ndarray, angle: np.ndarray, flow: np.ndarray) -> None:
    """Fill `flow` for injections that balance in each island, without `shift_flow`. `injection` is overwritten."""
    start, end, susceptance, forest = wires.from_bus, wires.to_bus, factors.susceptance, factors.forest
    for bus in range(len(angle)):
        angle[bus] = injection[bus]
    value, row, column, pivot = factors.value, wires.row, wires.column, factors.inverse_pivot
    first = wires.begin[factors.first_bus]
    for p in range(first, np.uint32(len(row))):
        angle[row[p]] += value[p] * angle[column[p]]
    for bus in range(len(angle)):
        angle[bus] *= pivot[bus]
    for k in range(len(row) - first):
        back = np.uint64(len(row) - 1 - k)
        angle[column[back]] += value[back] * angle[row[back]]
    branches = range(np.uint32(factors.first_branch), np.uint32(len(flow)))
    for i in branches:
        flow[i] = susceptance[i] * (angle[start[i]] - angle[end[i]])
    if len(forest):
        for i in branches:
            injection[start[i]] -= flow[i]
            injection[end[i]] += flow[i]
        for k in range(len(forest)):
            branch, bus = forest[k, COUPLER], forest[k, BUS]
            flow[branch] = injection[bus] if start[branch] == bus else -injection[bus]
            injection[forest[k, ABOVE]] += injection[bus]


@in_place
def add_shift_flows(
    wires: Wiring, factors: Factors, injection: np.ndarray, angle: np.ndarray, flow: np.ndarray
) -> None:
    """Complete `shift_flow`, which holds only the shifters' own part, with the flows that they drive."""
    shift = factors.shift_flow
    fill(injection, 0.0)
    for i in range(len(shift)):
        injection[wires.from_bus[i]] -= shift[i]
        injection[wires.to_bus[i]] += shift[i]
    flows(wires, factors, injection, angle, flow)
    for i in range(factors.first_branch, len(shift)):
        shift[i] += flow[i]
