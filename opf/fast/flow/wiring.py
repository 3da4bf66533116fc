"""What the power flows of all a grid's states share: the order of elimination, and where the factor has entries."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from network.arrays import BASE_MVA, GridArrays


class Wiring(NamedTuple):
    """Buses are numbered in the order of elimination. Radial parts that no dispatch can overload are *folded* into
    the bus from which they hang: their buses and branches come first, and power flows pass over them.
    """

    branch: np.ndarray  # Its place in the grid's table
    from_bus: np.ndarray
    to_bus: np.ndarray
    susceptance: np.ndarray  # MW per radian; 0 for HVDC, infinite for a coupler, which has no reactance
    shift_mw: np.ndarray  # The flow when both ends have one angle
    rating: np.ndarray  # 0 when out of service
    most_mw: np.ndarray  # By folded branch: the most that it can come to carry
    anchor: np.ndarray  # By folded bus: the bus that it is folded into
    entry: np.ndarray  # By branch: its entry in the factor; one past the last if it has none
    begin: np.ndarray  # By bus: the first entry of its column, which lists the later buses that it touches
    column: np.ndarray  # By entry
    row: np.ndarray
    filled: np.ndarray  # For each pair of entries in each column: the entry that joins their rows


def wiring(grid: GridArrays, loss_factor: float) -> tuple[Wiring, np.ndarray]:
    """The grid's wiring and each bus's place in it. They stay with the grid, for all its engines."""
    known = vars(grid).setdefault("wirings", {})
    if loss_factor not in known:
        known[loss_factor] = _wiring(grid, loss_factor)
    return known[loss_factor]


def _wiring(grid: GridArrays, loss_factor: float) -> tuple[Wiring, np.ndarray]:
    n, reactive = grid.bus_count, (grid.x_pu != 0) & ~grid.hvdc
    susceptance = np.divide(BASE_MVA, grid.x_pu, out=np.where(grid.hvdc, 0, np.inf), where=reactive)
    shift_mw = -np.where(reactive, susceptance, 0) * grid.shift_rad
    rating = np.where(grid.branch_in_service, grid.rating_mw, 0)
    most_mw, above = _radial_parts(grid, loss_factor, np.where(reactive & (shift_mw == 0), rating, 0))
    folded = np.isfinite(most_mw)
    order = np.argsort(~folded, kind="stable")

    core = np.setdiff1d(np.arange(n), list(above))
    adjacent = sparse.csc_array((1.0 * ~folded, (grid.from_bus, grid.to_bus)), (n, n))[core][:, core]
    adjacent = adjacent + adjacent.T
    dominant = sparse.csc_array(sparse.diags_array(adjacent.sum(axis=0) + 1.0) - adjacent)
    place = np.empty(n, np.int64)
    place[list(above)] = np.arange(len(above))
    options = {"SymmetricMode": True}
    place[core] = len(above) + splu(dominant, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).perm_c
    anchor = np.arange(n)
    for bus in reversed(above):
        anchor[place[bus]] = anchor[place[above[bus]]]

    start, end = place[grid.from_bus[order]], place[grid.to_bus[order]]
    low, high = np.minimum(start, end), np.maximum(start, end)
    joins = (low != high) & ~grid.hvdc[order] & (rating[order] > 0)
    begin, column, row, filled = _pattern(n, low[joins], high[joins])
    entry = np.where(joins, np.searchsorted(column * n + row, low * n + high), len(row))
    wires = Wiring(
        branch=order.astype(np.uint32),
        from_bus=start.astype(np.uint32),
        to_bus=end.astype(np.uint32),
        susceptance=susceptance[order],
        shift_mw=shift_mw[order],
        rating=rating[order],
        most_mw=most_mw[folded],
        anchor=anchor[: len(above)].astype(np.uint32),
        entry=entry.astype(np.uint32),
        begin=begin.astype(np.uint32),
        column=column.astype(np.uint32),
        row=row.astype(np.uint32),
        filled=filled.astype(np.uint32),
    )
    return wires, place


def _radial_parts(grid: GridArrays, loss_factor: float, rating: np.ndarray) -> tuple[np.ndarray, dict[int, int]]:
    """The most MW that each folded branch can carry (infinity for others), and what each folded bus hangs from.

    The buses are listed leaves first. Parallel branches are folded if any one of them could carry it all, and their
    reactances are positive.
    """
    peak = grid.profiles.max(axis=0)
    give = np.bincount(grid.generator_bus, grid.capacity_mw * peak[grid.generator_profile], grid.bus_count).tolist()
    take = np.bincount(grid.load_bus, loss_factor * grid.peak_mw * peak[grid.load_profile], grid.bus_count).tolist()
    beside: list[dict[int, list[int]]] = [{} for _ in range(grid.bus_count)]
    for branch in np.flatnonzero(grid.branch_in_service).tolist():
        start, end = int(grid.from_bus[branch]), int(grid.to_bus[branch])
        beside[end][start] = beside[start].setdefault(end, [])
        beside[start][end].append(branch)
    most_mw, above, limit = np.full(len(rating), np.inf), {}, (rating * np.sign(grid.x_pu)).tolist()
    for bus in range(grid.bus_count):
        while len(beside[bus]) == 1:
            ((other, branches),) = beside[bus].items()
            mw = max(give[bus], take[bus])
            if other == bus or not all(0 < limit[branch] >= mw for branch in branches):
                break
            most_mw[branches], above[bus] = mw, other
            give[other], take[other] = give[other] + give[bus], take[other] + take[bus]
            del beside[other][bus], beside[bus][other]
            bus = other
    return most_mw, above


def _pattern(n: int, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, ...]:
    """The factor's `begin`, `column`, `row` and `filled`. Eliminating a bus joins all later ones that it touches."""
    later: list[set[int]] = [set() for _ in range(n)]
    for bus, other in zip(low.tolist(), high.tolist(), strict=True):
        later[bus].add(other)
    for touched in later:
        if touched:
            soonest = min(touched)
            later[soonest] |= touched - {soonest}
    sizes = np.array(list(map(len, later)))
    begin, column = np.append(0, sizes.cumsum()), np.repeat(np.arange(n), sizes)
    row = np.array([other for touched in later for other in sorted(touched)], np.int64)
    after = begin[column + 1] - np.arange(len(row)) - 1  # By entry: how many follow it in its column
    first = np.repeat(np.arange(len(row)), after)
    second = first + 1 + np.arange(len(first)) - (after.cumsum() - after)[first]
    return begin, column, row, np.searchsorted(column * n + row, row[first] * n + row[second])
