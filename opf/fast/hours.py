"""The hours of one state: propose a dispatch, check its flows, add the violated lines as rows, until it is proved."""

from typing import NamedTuple

import numpy as np

from opf.fast.flow.couplers import Links
from opf.fast.flow.powerflow import Factors, add_shift_flows, factorise, flows
from opf.fast.flow.wiring import Wiring
from opf.fast.rows import LANES, Rows, add_rows, complete, worst_overloads
from opf.fast.solver.large import FAILED, FIRST, ROUGH, SHARPEN, SMALL, advance
from opf.fast.solver.newton import Program
from opf.fast.solver.proof import optimise
from opf.fast.state import END, LINKS, LOADS, PLANTS, Assets, State, arrange
from opf.fast.sums import fill
from quakebase.jit import compiled, in_place, summing

BALANCED, ROWS, UNPROVED = 0, 1, 2  # How an hour was settled.
_ROWS_A_ROUND = 6  # Or half as many as there are already, so that the rounds stay few


class Problem(NamedTuple):
    """What stays the same from state to state, and what one hands on to the next."""

    assets: Assets
    wires: Wiring
    guide: np.ndarray  # Hour by plant: the share of its available power at which to propose it
    shifted: bool  # Whether there are phase shifters
    ranked: bool  # Whether loads differ in weight
    most_rows: int
    space: np.ndarray  # Room for the rows
    prices: np.ndarray  # The multipliers at the last state's end: by branch, then by bus from the end


class Large(NamedTuple):
    least: int  # An island is large from this many variables times rows, of which at least ten are counted.
    aims: np.ndarray  # The variables' at the last state's end, by their source


class Solution(NamedTuple):
    shed: np.ndarray  # Hour by load; zero on entry
    level: np.ndarray  # Hour by plant: its share of its available power. Without rows, it is not wanted.
    settled: np.ndarray  # By hour: BALANCED, ROWS or UNPROVED


@compiled
def solve_hours(
    problem: Problem, share: np.ndarray, links: Links, hours: np.ndarray, solution: Solution, large: Large | None
) -> None:
    """Fill `solution` for these hours of the profiles, with each element available to its `share`.

    Without `large`, the ways of large islands are not even compiled.
    """
    assets, wires, guide, shifted, ranked, most, space, prices = problem
    shed, level, settled = solution
    factors, sound = factorise(wires, share, links)
    by_bus, flow = np.empty((2, len(factors.island))), np.empty(len(wires.branch))
    if shifted:
        add_shift_flows(wires, factors, by_bus[0], by_bus[1], flow)
    state = arrange(assets, wires, factors, links.controlled, share)
    bounds, islands, n = state.bounds, len(state.bounds), len(state.mw)
    size, aim, x, demand, shape = np.empty(n), np.empty(n), np.empty(n), np.empty(islands), (islands, most)
    used, pending, stage = np.empty(islands, np.int64), np.empty(islands, np.int64), np.empty(islands, np.int64)
    known = np.empty(islands, np.int64)
    rows = Rows(
        space=space,
        lanes=np.empty(LANES * len(factors.island)),
        used=used,
        known=known,
        branch=np.empty(shape, np.int64),
        low=np.empty(shape),
        high=np.empty(shape),
        multiplier=np.empty(shape),
    )
    congested, solved, worst = np.empty(islands, np.int64), np.empty(islands, np.int64), np.empty(most, np.int64)
    for island in range(islands):
        used[island] = known[island] = congested[island] = 0
    # Start from the lines that bound in the state before.
    for branch in range(factors.first_branch, len(flow)):
        if prices[branch] != 0 and factors.susceptance[branch] != 0:
            island = state.island_of_bus[wires.from_bus[branch]]
            if island >= 0:
                congested[island] |= add_rows(factors, state, rows, island, branch, prices)
    fill(prices, 0.0)
    if large is not None:
        for j in range(n):
            aim[j] = large.aims[state.source[j]]

    for t in range(len(hours)):
        profiles, proposal, tolerance = assets.profiles[hours[t]], guide[hours[t] % len(guide)], 1e-9
        for j in range(n):
            size[j] = state.mw[j] * profiles[state.profile[j]]
        for island in range(islands):
            demand[island], short = _propose(state, island, proposal, size, x)
            linked = bounds[island, END] > bounds[island, LINKS]
            pending[island], solved[island] = congested[island] | linked | (short & ranked), 0
            stage[island] = SMALL
            if large is not None:
                work = (bounds[island, END] - bounds[island, PLANTS]) * max(used[island], 10)
                stage[island] = FIRST if work >= large.least else SMALL
            tolerance += 2e-11 * demand[island]
        way, more = BALANCED if sound else UNPROVED, sound
        while more:
            for island in range(islands):
                if pending[island] and way != UNPROVED:
                    add_rows(factors, state, rows, island, np.int64(-1), prices)
                    complete(wires, factors, state, rows, island, by_bus[0])
                    program = _program(state, rows, island, size, aim, x)
                    if stage[island] == SMALL:
                        stage[island] = SMALL if optimise(program, demand[island], tolerance) else FAILED
                    elif large is not None:
                        stage[island] = advance(program, demand[island], tolerance, stage[island])
                    way = UNPROVED if stage[island] == FAILED else ROWS
                    pending[island], solved[island], congested[island] = 0, 1, 0
                    for r in range(used[island]):
                        congested[island] |= rows.branch[island, r] >= 0 and program.multiplier[r] != 0
            if way == UNPROVED:
                break
            over, more = _overloads(wires, factors, state, x, 10 * tolerance, by_bus, flow), False
            if over:
                wanted = _ROWS_A_ROUND
                for island in range(islands):
                    wanted = max(wanted, used[island] // 2)
                count = worst_overloads(flow, factors.rating, factors.first_branch, 10 * tolerance, worst[:wanted])
                for k in range(count):
                    island = state.island_of_bus[wires.from_bus[worst[k]]]
                    if island >= 0 and (add_rows(factors, state, rows, island, worst[k], prices) or not solved[island]):
                        pending[island], more = 1, True
            for island in range(islands):
                if stage[island] == ROUGH and not pending[island]:
                    stage[island], pending[island], more = SHARPEN, 1, True
            way = UNPROVED if over and not more else way
        settled[t] = way
        _report(assets, state, size, x, shed[t], level, t)

    if large is not None:
        for j in range(n):
            large.aims[state.source[j]] = aim[j]
    for island in range(islands):
        for r in range(used[island]):
            prices[rows.branch[island, r]] = rows.multiplier[island, r]


@compiled
def _program(state: State, rows: Rows, island: int, size: np.ndarray, aim: np.ndarray, x: np.ndarray) -> Program:
    """One island's program, whose arrays are views of those of the whole state."""
    first, last, count = state.bounds[island, PLANTS], state.bounds[island, END], rows.used[island]
    span, block = slice(first, last), rows.branch.shape[1] * first
    matrix = rows.space[block : block + count * (last - first)].reshape((count, last - first))
    return Program(
        size=size[span],
        offset=state.offset[span],
        start=state.start[span],
        gain=state.gain[span],
        aim=aim[span],
        x=x[span],
        rows=matrix,
        low=rows.low[island],
        high=rows.high[island],
        multiplier=rows.multiplier[island, :count],
    )


@summing
def _propose(state: State, island: int, guide: np.ndarray, size: np.ndarray, x: np.ndarray) -> tuple[float, bool]:
    """Rebalance the guide, or share a shortage pro rata. Returns the demand, and whether it is met in part."""
    plants = range(np.uint32(state.bounds[island, PLANTS]), np.uint32(state.bounds[island, LOADS]))
    loads = range(np.uint32(state.bounds[island, LOADS]), np.uint32(state.bounds[island, LINKS]))
    start, source = state.start, state.source
    available = proposed = demand = 0.0
    for j in plants:
        start[j] = guide[source[j]]
    for j in plants:
        available, proposed = available + size[j], proposed + size[j] * start[j]
    for j in loads:
        demand += size[j]
    met = 1.0
    if demand >= available:
        kept, added, met = 0.0, 1.0, available / demand if demand > 0 else 1.0
    elif demand >= proposed:
        added = (demand - proposed) / (available - proposed)
        kept = 1 - added
    else:
        kept, added = demand / proposed, 0.0
    for j in plants:
        x[j] = size[j] * (kept * start[j] + added)
    for j in loads:
        x[j] = -met * size[j]
    return demand, 0 < met < 1


@in_place
def _overloads(
    wires: Wiring, factors: Factors, state: State, x: np.ndarray, tolerance: float, by_bus: np.ndarray, flow: np.ndarray
) -> bool:
    """Whether the dispatch `x` overloads any branch. Fills `flow` with the absolute flows of those not folded."""
    injection, bus, rating, shift = by_bus[0], state.bus, factors.rating, factors.shift_flow
    fill(injection, 0.0)
    for j in range(len(x)):
        injection[bus[j]] += x[j]
    for island in range(len(state.bounds)):
        for j in range(state.bounds[island, LINKS], state.bounds[island, END]):
            injection[wires.from_bus[state.source[j]]] -= x[j]
    flows(wires, factors, injection, by_bus[1], flow)
    count = 0
    for branch in range(np.uint32(factors.first_branch), np.uint32(len(flow))):
        flow[branch] = abs(flow[branch] + shift[branch])
        count += not flow[branch] <= rating[branch] + tolerance
    return count > 0


@in_place
def _report(
    assets: Assets, state: State, size: np.ndarray, x: np.ndarray, shed: np.ndarray, level: np.ndarray, t: int
) -> None:
    bounds, source, per_mw = state.bounds, state.source, 1 / assets.loss_factor
    for island in range(len(bounds)):
        for j in range(np.uint32(bounds[island, LOADS]), np.uint32(bounds[island, LINKS])):
            shed[np.uint32(source[j] - assets.plant_count)] = (size[j] + x[j]) * per_mw
        if len(level):
            for j in range(bounds[island, PLANTS], bounds[island, LOADS]):
                level[t, source[j]] = x[j] / size[j] if size[j] > 0 else state.start[j]
