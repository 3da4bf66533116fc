"""The few constraints of an island that matter: its balances, and the lines found overloaded, as rows of the PTDF."""

from typing import NamedTuple

import numpy as np

from opf.fast.flow.couplers import ABOVE, BUS, COUPLER
from opf.fast.flow.powerflow import Factors
from opf.fast.flow.wiring import Wiring
from opf.fast.state import END, LINKS, PLANTS, State
from opf.fast.sums import fill
from quakebase.jit import compiled, in_place

LANES = 4  # Rows that share one sweep through the factor


class Rows(NamedTuple):
    """Each island's balances, then its lines. The last four arrays are island by row."""

    space: np.ndarray  # The coefficients: a block for each island, with room for as many rows as `branch` has
    lanes: np.ndarray  # Scratch: `LANES` numbers for each bus
    used: np.ndarray  # By island
    known: np.ndarray  # How many of those have their coefficients
    branch: np.ndarray  # For a balance, -1 less its reference bus
    low: np.ndarray
    high: np.ndarray
    multiplier: np.ndarray


@in_place
def add_rows(factors: Factors, state: State, rows: Rows, island: int, branch: int, prices: np.ndarray) -> bool:
    """List the island's balances if it has none, and the branch unless that is -1. False if no branch was added.

    The multipliers start at the `prices`, which are by branch, then by bus from the end.
    """
    r, listed = rows.used[island], rows.branch[island]
    for bus in range(len(factors.island) if r == 0 else 0):  # A balance for each synchronous part
        if factors.island[bus] == bus and state.island_of_bus[bus] == island:
            listed[r], rows.low[island, r], rows.high[island, r] = -1 - bus, 0.0, 0.0
            r += 1
    wanted = branch >= 0 and r < len(listed)
    for other in range(r):
        wanted &= listed[other] != branch
    if wanted:
        rating, shift = factors.rating[branch], factors.shift_flow[branch]
        listed[r], rows.low[island, r], rows.high[island, r] = branch, -rating - shift, rating - shift
    for new in range(rows.used[island], r + wanted):
        rows.multiplier[island, new] = prices[listed[new]]
    rows.used[island] = r + wanted
    return wanted


@compiled(apart=True, _nrt=False)
def complete(wires: Wiring, factors: Factors, state: State, rows: Rows, island: int, scratch: np.ndarray) -> None:
    """Work out the listed rows' coefficients: a branch's flow for 1 MW sent from each variable to the reference bus."""
    first, links, last = state.bounds[island, PLANTS], state.bounds[island, LINKS], state.bounds[island, END]
    lanes, bus, value, listed = rows.lanes, state.bus[first:last], factors.value, rows.branch[island]
    for batch in range(rows.known[island], rows.used[island], LANES):
        count, lines = min(LANES, rows.used[island] - batch), False
        fill(lanes[LANES * factors.first_bus :], 0.0)
        for lane in range(count):
            if listed[batch + lane] >= 0:
                _forward(wires, factors, listed[batch + lane], lanes[lane:], scratch)
                lines = True
        for k in range(len(wires.row) - wires.begin[factors.first_bus] if lines else 0):
            p = np.uint64(len(wires.row) - 1 - k)
            part, i, j = value[p], LANES * wires.column[p], LANES * wires.row[p]
            a, b, c, d = part * lanes[j], part * lanes[j + 1], part * lanes[j + 2], part * lanes[j + 3]
            lanes[i], lanes[i + 1], lanes[i + 2], lanes[i + 3] = (
                lanes[i] + a,
                lanes[i + 1] + b,
                lanes[i + 2] + c,
                lanes[i + 3] + d,
            )
        for lane in range(count):
            by_bus, row = lanes[lane:], rows.space[len(listed) * first + (batch + lane) * len(bus) :]
            for k in range(len(factors.island) if listed[batch + lane] < 0 else 0):
                by_bus[LANES * k] = factors.island[k] == -1 - listed[batch + lane]
            for k in range(len(bus)):
                row[k] = by_bus[LANES * bus[k]]
            for k in range(links, last):
                row[k - first] -= by_bus[LANES * wires.from_bus[state.source[k]]]
            for k in range(len(bus)):
                # Rounding must not tell apart loads that a radial line treats alike.
                whole = np.rint(row[k])
                row[k] = whole if abs(row[k] - whole) < 1e-11 else row[k]
    rows.known[island] = rows.used[island]


@in_place
def _forward(wires: Wiring, factors: Factors, branch: int, lane: np.ndarray, behind: np.ndarray) -> None:
    """The first half of solving for a branch's row, in every `LANES`-th entry of `lane`. `behind` is scratch."""
    start, end, susceptance, forest = wires.from_bus, wires.to_bus, factors.susceptance, factors.forest
    lane[LANES * start[branch]] += susceptance[branch]
    lane[LANES * end[branch]] -= susceptance[branch]
    coupler = susceptance[branch] == 0
    if coupler:
        # It carries what is injected behind it, less what leaves that side by other branches.
        fill(behind, 0.0)
        for k in range(len(forest) - 1, -1, -1):
            bus = forest[k, BUS]
            behind[bus] = (
                behind[forest[k, ABOVE]] if forest[k, COUPLER] != branch else 1.0 if start[branch] == bus else -1.0
            )
        for other in range(factors.first_branch, len(start)):
            leaving = susceptance[other] * (behind[start[other]] - behind[end[other]])
            lane[LANES * start[other]] -= leaving
            lane[LANES * end[other]] += leaving
    bus = factors.first_bus if coupler else np.int64(min(start[branch], end[branch]))
    while bus < len(behind):
        injection, first, last = lane[LANES * bus], wires.begin[bus], wires.begin[bus + 1]
        angle = injection * factors.inverse_pivot[bus] + (behind[bus] if coupler else 0.0)
        for p in range(first, last):
            lane[LANES * wires.row[p]] += factors.value[p] * injection
            # The second half would add the later buses' `behind` to this one's.
            angle -= factors.value[p] * behind[wires.row[p]] if coupler else 0.0
        lane[LANES * bus] = angle
        # All that a bus touches is also touched by the first of them, or is that one.
        bus = bus + 1 if coupler else np.int64(wires.row[first]) if first < last else len(behind)


@in_place
def worst_overloads(flow: np.ndarray, rating: np.ndarray, first: int, tolerance: float, worst: np.ndarray) -> int:
    """Fill `worst` with the most overloaded branches from `first` on, the worst first, and count them.

    One of several equally loaded is enough: they are parallel or in series. `flow` is absolute, and is overwritten.
    """
    count = 0
    for branch in range(first, len(flow)):
        if flow[branch] > rating[branch] + tolerance:
            loading = flow[branch] = flow[branch] / rating[branch]
            place = count
            while place and flow[worst[place - 1]] < loading * (1 - 1e-9):
                place -= 1
            if place < len(worst) and not (place and flow[worst[place - 1]] < loading * (1 + 1e-9)):
                count = min(count + 1, len(worst))
                for later in range(count - 1, place, -1):
                    worst[later] = worst[later - 1]
                worst[place] = branch
    return count
