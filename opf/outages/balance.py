"""The loss at set times, for calibration: each island serves what its units can, pro rata, and no line is full.

It does not step through the hours. Islands are merged in the order in which branches return, and are looked at only
at given instants and once in each of some ever longer periods, which moves a time by at most a ninth.
"""

from typing import NamedTuple

import numpy as np

from network.arrays import GridArrays
from opf.islands import find, islands, join
from opf.outages.timeline import NO_OUTAGES, Outages
from quakebase.jit import compiled

_EDGES = np.append(0, 0.05 * 1.25 ** np.arange(70))  # Of the periods, in hours; the last is beyond 25 years.


class _Layout(NamedTuple):
    from_bus: np.ndarray
    to_bus: np.ndarray
    in_service: np.ndarray
    unit_bus: np.ndarray
    load_bus: np.ndarray
    bus_count: int
    times: np.ndarray  # Rising
    supply_mw: np.ndarray  # Time by unit, less the losses
    demand_mw: np.ndarray  # Time by load


class Balance:
    def __init__(self, grid: GridArrays, loss_factor: float, start_hour: int, instants: np.ndarray) -> None:
        period = grid.hour_count
        running = np.vstack([np.zeros(grid.profiles.shape[1]), grid.profiles.cumsum(axis=0)])
        turns, rest = divmod(start_hour + _EDGES, period)
        hour = rest.astype(np.int64)
        so_far = turns[:, None] * running[-1] + running[hour] + (rest - hour)[:, None] * grid.profiles[hour]
        means = np.diff(so_far, axis=0) / np.diff(_EDGES)[:, None]
        times = np.append(instants, (_EDGES[:-1] + _EDGES[1:]) / 2)
        order = np.argsort(times, kind="stable")
        levels = np.vstack([grid.profiles[(start_hour + instants.astype(np.int64)) % period], means])[order]
        supply = np.ascontiguousarray(levels[:, grid.generator_profile] * grid.capacity_mw / loss_factor)
        demand = np.ascontiguousarray(levels[:, grid.load_profile] * grid.peak_mw)
        wires = grid.from_bus, grid.to_bus, grid.branch_in_service, grid.generator_bus, grid.load_bus, grid.bus_count
        self._layout = _Layout(*wires, times[order], supply, demand)
        self._instants = np.argsort(order)[: len(instants)]
        self._hours = np.append(np.zeros(len(instants)), np.diff(_EDGES))[order]
        intact = _lost_mw(self._layout, NO_OUTAGES, len(times))
        self._intact = intact if intact.any() else None

    def losses(self, outages: Outages) -> tuple[np.ndarray, np.ndarray]:
        """MW by instant and load, and MWh by load, beyond what the undamaged grid lacks."""
        count = int(self._layout.times.searchsorted(outages.until.max(initial=0)))
        lost = _lost_mw(self._layout, outages, count)
        if self._intact is not None:
            lost[:count] = np.maximum(lost[:count] - self._intact[:count], 0)
        return lost[self._instants], self._hours[:count] @ lost[:count]


def _lost_mw(grid: _Layout, outages: Outages, count: int) -> np.ndarray:
    """Time by load, worked out for the first `count` times."""
    return _sweep(grid, outages, grid.times.searchsorted(outages.until), count)


@compiled
def _sweep(grid: _Layout, outages: Outages, held: np.ndarray, count: int) -> np.ndarray:
    """`held` is by row: at how many of the times it is in force."""
    branches, units, loads = len(grid.from_bus), len(grid.unit_bus), len(grid.load_bus)
    share, back = np.ones((count, units + loads)), np.zeros(branches, np.int64)
    for row in range(len(held)):
        element = outages.element[row]
        if element >= branches:
            for k in range(held[row]):
                share[k, element - branches] = min(share[k, element - branches], outages.share[row])
        elif outages.share[row] == 0:
            back[element] = max(back[element], held[row])
    closed, out, outs = np.empty(branches, np.bool_), np.empty(branches, np.int64), 0
    for branch in range(branches):
        closed[branch], out[outs] = grid.in_service[branch] and back[branch] == 0, branch
        outs += grid.in_service[branch] and back[branch] > 0
    parent = islands(grid.bus_count, grid.from_bus, grid.to_bus, closed)
    # Buses that stay joined throughout are one node.
    node, nodes = np.empty(grid.bus_count, np.int64), 0
    for bus in range(grid.bus_count - 1, -1, -1):
        node[bus] = nodes if parent[bus] == bus else node[parent[bus]]
        nodes += parent[bus] == bus
    parent, lost = np.arange(nodes), np.zeros((len(grid.times), loads))
    for k in range(count):
        for branch in out[:outs]:
            if back[branch] == k:
                join(parent, node[grid.from_bus[branch]], node[grid.to_bus[branch]])
        for one in range(nodes):
            parent[one] = find(parent, one)
        supply, demand = np.zeros(nodes), np.zeros(nodes)
        for unit in range(units):
            supply[parent[node[grid.unit_bus[unit]]]] += grid.supply_mw[k, unit] * share[k, unit]
        for load in range(loads):
            demand[parent[node[grid.load_bus[load]]]] += grid.demand_mw[k, load] * share[k, units + load]
        for one in range(nodes):
            supply[one] = supply[one] / demand[one] if supply[one] < demand[one] else 1.0
        for load in range(loads):
            lost[k, load] = grid.demand_mw[k, load] * (
                1 - share[k, units + load] * supply[parent[node[grid.load_bus[load]]]]
            )
    return lost
