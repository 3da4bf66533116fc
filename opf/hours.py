"""The hours of one state: propose a dispatch, check its flows, add the violated lines as rows, until it is proved."""

from typing import NamedTuple

import numpy as np

from opf import newton
from opf.jit import compiled
from opf.powerflow import Factors, Wiring, flows, sensitivity
from opf.state import SHED_COST, Assets, State

BALANCED, ROWS, UNPROVED = 0, 1, 2  # How an hour was settled.
_ROWS_A_ROUND = 6
_GAP = 3e-7  # Of the island's demand: the most by which a proved shed can exceed the least.


class Rows(NamedTuple):
    """Each island's rows, in its own columns of `matrix`: its balances, then lines. Other arrays are island by row."""

    matrix: np.ndarray
    count: np.ndarray
    branch: np.ndarray  # -1 for a balance
    low: np.ndarray
    high: np.ndarray
    multiplier: np.ndarray


@compiled
def solve_hours(
    assets: Assets,
    wires: Wiring,
    factors: Factors,
    state: State,
    rating: np.ndarray,
    guide: np.ndarray,
    hours: np.ndarray,
    binding: np.ndarray,
    space: np.ndarray,
    shed: np.ndarray,
    level: np.ndarray,
    settled: np.ndarray,
    stats: np.ndarray,
) -> None:
    """Fill `shed` (hour by load, as withdrawals), `settled` and, if it has rows, `level` (hour by unit).

    `guide` is hour by unit: the share of its available power at which to propose it. `binding` marks the lines that
    bound in the state before, and is brought up to date. `space` is room for the rows.
    """
    v, islands, n = state.variables, len(state.bounds), len(state.source)
    most = len(space) // max(len(assets.bus) + len(factors.controlled), 1)
    shape = (islands, most)
    rows = Rows(
        space[: most * n].reshape((most, n)),
        np.zeros(islands, np.int64),
        np.empty(shape, np.int64),
        np.empty(shape),
        np.empty(shape),
        np.empty(shape),
    )
    injection, angle, flow = np.empty(wires.bus_count), np.empty(wires.bus_count), np.empty(len(rating))
    demand, pending, congested = np.empty(islands), np.zeros(islands, np.bool_), np.zeros(islands, np.bool_)
    solved, ranked = np.zeros(islands, np.bool_), (assets.weight > 1).any()
    for branch in range(len(rating)):
        island = state.island_of_bus[wires.from_bus[branch]]
        if binding[branch] and island >= 0 and factors.susceptance[branch] != 0:
            congested[island] |= _add_row(wires, factors, state, rows, island, branch, rating[branch], angle)
        binding[branch] = False

    for t in range(len(hours)):
        profiles, proposal = assets.profiles[hours[t]], guide[hours[t] % len(guide)]
        for j in range(n):
            v.size[j] = state.mw[j] * profiles[state.profile[j]]
        for island in range(islands):
            demand[island], short = _propose(state, island, proposal)
            linked = state.bounds[island, 3] > state.bounds[island, 2]
            pending[island], solved[island] = congested[island] or linked or (short and ranked), False
            if pending[island] and rows.count[island] == 0:
                _add_balances(wires, factors, state, rows, island)
        tolerance = 1e-9 + 2e-11 * demand.sum()
        settled[t] = BALANCED if factors.sound else UNPROVED
        while settled[t] != UNPROVED:
            for island in range(islands):
                if pending[island] and settled[t] != UNPROVED:
                    proved = _optimise(state, rows, island, demand[island], tolerance, stats)
                    settled[t] = ROWS if proved else UNPROVED
                    congested[island], solved[island] = _binds(rows, island), True
                pending[island] = False
            if settled[t] == UNPROVED:
                break
            _inject(wires, state, injection)
            flows(wires, factors, injection, angle, flow)
            stats[0] += 1
            violated = 0
            for branch in range(len(flow)):
                flow[branch] = abs(flow[branch] + factors.shift_flow[branch])
                violated += not flow[branch] <= rating[branch] + 10 * tolerance
            if violated == 0:
                break
            if not _add_worst(wires, factors, state, rows, rating, flow, 10 * tolerance, solved, pending, angle):
                settled[t] = UNPROVED
        for island in range(islands):
            units, loads, links = state.bounds[island, 0], state.bounds[island, 1], state.bounds[island, 2]
            size, x, source, out = v.size[loads:links], v.x[loads:links], state.source[loads:links], shed[t]
            for j in range(links - loads):
                out[np.uint64(source[j] - assets.generator_count)] = size[j] + x[j]
            if len(level):
                for j in range(units, loads):
                    level[t, state.source[j]] = v.x[j] / v.size[j] if v.size[j] > 0 else v.start[j]
    for island in range(islands):
        for r in range(rows.count[island]):
            if rows.branch[island, r] >= 0 and rows.multiplier[island, r] != 0:
                binding[rows.branch[island, r]] = True


@compiled
def _propose(state: State, island: int, guide: np.ndarray) -> tuple[float, bool]:
    """Rebalance the guide, or share a shortage pro rata. Returns the demand, and whether supply is short but not nil."""
    v = state.variables
    units, loads, links = state.bounds[island, 0], state.bounds[island, 1], state.bounds[island, 2]
    capacity, start, output, unit = (
        v.size[units:loads],
        v.start[units:loads],
        v.x[units:loads],
        state.source[units:loads],
    )
    wanted, served = v.size[loads:links], v.x[loads:links]
    available = proposed = demand = 0.0
    for j in range(len(unit)):
        start[j] = guide[unit[j]]
    for j in range(len(unit)):
        available += capacity[j]
        proposed += capacity[j] * start[j]
    for j in range(len(wanted)):
        demand += wanted[j]
    met = 1.0
    if demand >= available:
        kept, added, met = 0.0, 1.0, available / demand if demand > 0 else 1.0
    elif demand >= proposed:
        added = (demand - proposed) / (available - proposed)
        kept = 1 - added
    else:
        kept, added = demand / proposed, 0.0
    for j in range(len(unit)):
        output[j] = capacity[j] * (kept * start[j] + added)
    for j in range(len(wanted)):
        served[j] = -met * wanted[j]
    return demand, 0 < met < 1


@compiled
def _inject(wires: Wiring, state: State, injection: np.ndarray) -> None:
    x, bus = state.variables.x, state.bus
    for i in range(len(injection)):
        injection[i] = 0.0
    for j in range(len(x)):
        injection[bus[j]] += x[j]
    for island in range(len(state.bounds)):
        for j in range(state.bounds[island, 2], state.bounds[island, 3]):
            injection[wires.from_bus[state.source[j]]] -= x[j]


@compiled
def _binds(rows: Rows, island: int) -> bool:
    for r in range(rows.count[island]):
        if rows.branch[island, r] >= 0 and rows.multiplier[island, r] != 0:
            return True
    return False


@compiled
def _optimise(state: State, rows: Rows, island: int, demand: float, tolerance: float, stats: np.ndarray) -> bool:
    """Solve over the island's rows, warm and then cold, and prove by weak duality that no dispatch sheds less."""
    v, count = state.variables, rows.count[island]
    first, last = state.bounds[island, 0], state.bounds[island, 3]
    low, high, multiplier = rows.low[island, :count], rows.high[island, :count], rows.multiplier[island, :count]
    size, offset, x, price = v.size[first:last], v.offset[first:last], v.x[first:last], v.scratch[0, first:last]
    start = v.start[first:last]
    for _ in range(2):
        steps = newton.solve(v, first, last, rows.matrix, low, high, multiplier, tolerance)
        stats[1] += 1
        stats[2] += steps if steps >= 0 else 400
        stats[3] += steps * count
        stats[4] += steps < 0
        if steps >= 0:
            shed = 0.0
            for j in range(last - first):
                shed += (size[j] + x[j]) * max(-start[j], 0.0) / SHED_COST
            if shed <= _GAP * demand:
                return True
            # The shed less its dual bound, as a sum of terms none of which is negative.
            newton.combine(rows.matrix, first, multiplier, price)
            gap = 0.0
            for j in range(last - first):
                reduced = (max(-start[j], 0.0) - price[j]) / SHED_COST
                gap += reduced * (x[j] + size[j] * (offset[j] - (reduced < 0)))
            if gap <= _GAP * demand + tolerance:
                return True
            stats[5] += 1
        for r in range(count):
            multiplier[r] = 0.0
    return False


@compiled
def _add_worst(
    wires: Wiring,
    factors: Factors,
    state: State,
    rows: Rows,
    rating: np.ndarray,
    flow: np.ndarray,
    tolerance: float,
    solved: np.ndarray,
    pending: np.ndarray,
    work: np.ndarray,
) -> bool:
    """Add the most overloaded lines. One of several equally loaded is enough: they are parallel or in series.

    False if that leaves nothing new to solve.
    """
    over, count = np.empty(len(flow), np.int64), 0
    for branch in range(len(flow)):
        if flow[branch] > rating[branch] + tolerance:
            over[count] = branch
            flow[branch] /= rating[branch]
            count += 1
    ceiling = np.inf
    for _ in range(_ROWS_A_ROUND):
        worst = -1
        for branch in over[:count]:
            if flow[branch] < ceiling and (worst < 0 or flow[branch] > flow[worst]):
                worst = branch
        if worst < 0:
            break
        ceiling = flow[worst] * (1 - 1e-9)
        island = state.island_of_bus[wires.from_bus[worst]]
        if island >= 0:
            added = _add_row(wires, factors, state, rows, island, worst, rating[worst], work)
            pending[island] |= added or not solved[island]
    return pending.any()


@compiled
def _add_row(
    wires: Wiring, factors: Factors, state: State, rows: Rows, island: int, branch: int, rating: float, work: np.ndarray
) -> bool:
    """False if the line is a row already, or there is no room."""
    if rows.count[island] == 0:
        _add_balances(wires, factors, state, rows, island)
    for r in range(rows.count[island]):
        if rows.branch[island, r] == branch:
            return False
    if rows.count[island] == len(rows.matrix):
        return False
    sensitivity(wires, factors, branch, work)
    shift = factors.shift_flow[branch]
    _append(wires, state, rows, island, branch, work, -rating - shift, rating - shift)
    return True


@compiled
def _add_balances(wires: Wiring, factors: Factors, state: State, rows: Rows, island: int) -> None:
    """A row for each synchronous part of the island."""
    member = np.empty(wires.bus_count)
    for reference in range(wires.bus_count):
        if factors.island[reference] == reference and state.island_of_bus[reference] == island:
            for bus in range(wires.bus_count):
                member[bus] = factors.island[bus] == reference
            _append(wires, state, rows, island, -1, member, 0.0, 0.0)


@compiled
def _append(
    wires: Wiring, state: State, rows: Rows, island: int, branch: int, by_bus: np.ndarray, low: float, high: float
) -> None:
    r, first, links, last = (
        rows.count[island],
        state.bounds[island, 0],
        state.bounds[island, 2],
        state.bounds[island, 3],
    )
    row, bus = rows.matrix[r, first:last], state.bus[first:last]
    for j in range(last - first):
        row[j] = by_bus[bus[j]]
    for j in range(links, last):
        row[j - first] -= by_bus[wires.from_bus[state.source[j]]]
    for j in range(last - first):
        # Rounding must not tell apart loads that a radial line treats alike.
        whole = np.rint(row[j])
        row[j] = whole if abs(row[j] - whole) < 1e-11 else row[j]
    rows.branch[island, r], rows.low[island, r], rows.high[island, r], rows.multiplier[island, r] = (
        branch,
        low,
        high,
        0.0,
    )
    rows.count[island] += 1
