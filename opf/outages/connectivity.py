"""What outages lose if no line is ever full, without a power flow and without stepping through the hours.

Islands are merged in the order in which their branches return. Load that is detached or cut off is exact, from running
sums of the profiles. An island's shortage is read at one hour in each of some ever longer periods, and shared pro rata.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from network.arrays import GridArrays
from opf.islands import find, join
from opf.outages.accounting import CAUSES, NOISE_MW, Losses
from opf.outages.timeline import NO_OUTAGES, Outages
from quakebase.jit import compiled, in_place

_EDGES = np.unique(np.append(np.arange(8), (8 * 1.15 ** np.arange(90)).round()))  # Of the periods, in hours
_READ_AT = (_EDGES[:-1] + np.diff(_EDGES) * (0.618034 * np.arange(len(_EDGES) - 1) % 1)).astype(np.int64)
_EDGES[-1] = np.inf
_DETACHED, _CUT_OFF, _SHORT = range(3)  # As in CAUSES


class _Grid(NamedTuple):
    """Arrays by element, except where noted."""

    start: np.ndarray  # Its bus; -1 for a branch out of service
    end: np.ndarray  # By branch
    mw: np.ndarray  # Demand, or minus the capacity less the losses
    profile: np.ndarray
    first_load: int
    bus_count: int
    so_far: np.ndarray  # Hour by profile: the running sums, from 0


class _Islands(NamedTuple):
    """Arrays by node, a set of buses that stay joined throughout. An island's figures stand at its root."""

    parent: np.ndarray
    demand: np.ndarray  # Node by period, MW
    deficit: np.ndarray  # Likewise; negative for a surplus
    units: np.ndarray  # How many are in service
    since: np.ndarray  # Until when its losses are booked
    period: np.ndarray  # In which that time lies
    a_load: np.ndarray  # One of its loads, or -1
    next_load: np.ndarray  # By load: a ring through those of its island


class Connectivity:
    """The cheap level of `two_level` sampling. Its `hourly_mw` is one row, which holds the MWh."""

    def __init__(self, grid: GridArrays, loss_factor: float, groups: np.ndarray, intact_sheds: bool) -> None:
        """`groups` is as for an `Operator`."""
        none = np.zeros(len(grid.from_bus), np.int64)
        self._grid = _Grid(
            np.concatenate([np.where(grid.branch_in_service, grid.from_bus, -1), grid.generator_bus, grid.load_bus]),
            grid.to_bus,
            np.concatenate([none, -grid.capacity_mw / loss_factor, grid.peak_mw]),
            np.concatenate([none, grid.generator_profile, grid.load_profile]),
            grid.loads.start,
            grid.bus_count,
            np.vstack([np.zeros(grid.profiles.shape[1]), grid.profiles.cumsum(axis=0)]),
        )
        self._profiles, self._intact_sheds = grid.profiles, intact_sheds
        self._groups, self._group_count = groups, groups.max(initial=-1) + 1

    def run(self, outages: Outages, start_hour: int) -> Losses:
        """The time 0 is watched."""
        last = float(outages.until.max(initial=0))
        rows = np.argsort(outages.until, kind="stable")
        by_load = self._by_load(outages, rows, start_hour, self._levels(start_hour, last), last)
        mwh, hours, at_once = by_load[:, : len(CAUSES)], by_load[:, -2], by_load[:, -1]
        group_hours, hit = np.zeros(self._group_count), np.flatnonzero(hours)
        for group in self._groups:
            np.maximum.at(group_hours, group[hit], hours[hit])
        overall = np.array([hours.max(initial=0), at_once.sum(), at_once.sum()])
        return Losses(mwh.sum(axis=0, keepdims=True), mwh, group_hours, overall, np.zeros(1), at_once[None])

    def totals(self, outages: Outages, start_hour: int) -> Callable[[np.ndarray], float]:
        """For outages in the order of their ends: a function that gives the MWh lost if only some rows hold."""
        last = float(outages.until.max(initial=0))
        levels = self._levels(start_hour, last)
        return lambda rows: float(self._by_load(outages, rows, start_hour, levels, last)[:, : len(CAUSES)].sum())

    def _levels(self, start_hour: int, last: float) -> np.ndarray:
        """Profile by period, until `last`."""
        hours = start_hour + _READ_AT[: max(_EDGES.searchsorted(last), 1)]
        return np.ascontiguousarray(self._profiles[hours % len(self._profiles)].T)

    def _by_load(
        self, outages: Outages, rows: np.ndarray, start_hour: int, levels: np.ndarray, last: float
    ) -> np.ndarray:
        """MWh by cause, then hours, then the MW at time 0. Only the `rows` count, in the order of their ends."""
        lost = _sweep(self._grid, outages, rows, start_hour, levels, last)
        if self._intact_sheds:
            lost = np.maximum(lost - _sweep(self._grid, NO_OUTAGES, rows[:0], start_hour, levels, last), 0)
        return lost


@compiled
def _sweep(
    grid: _Grid, outages: Outages, rows: np.ndarray, start_hour: int, levels: np.ndarray, last: float
) -> np.ndarray:
    elements, branches, first_load, periods = len(grid.mw), len(grid.end), grid.first_load, levels.shape[1]
    share, after = np.ones(elements), np.ones(len(rows))  # `after`: its element's share once the row has ended
    for k in range(len(rows) - 1, -1, -1):
        element = outages.element[rows[k]]
        after[k] = share[element]
        if outages.until[rows[k]] > 0:
            share[element] = min(share[element], outages.share[rows[k]])

    node, nodes, loads = np.arange(grid.bus_count), 0, elements - first_load
    for branch in range(branches):
        if share[branch] > 0 and grid.start[branch] >= 0:
            join(node, grid.start[branch], grid.end[branch])
    for bus in range(grid.bus_count - 1, -1, -1):
        root = node[bus] == bus
        node[bus] = nodes if root else node[node[bus]]
        nodes += root
    sums = np.zeros((nodes, periods)), np.zeros((nodes, periods))
    counts = np.zeros(nodes, np.int64), np.zeros(nodes), np.zeros(nodes, np.int64), np.arange(nodes)
    islands = _Islands(np.arange(nodes), *sums, *counts, np.arange(loads))
    for one in range(nodes):
        islands.a_load[one] = -1
    for element in range(branches, elements):
        one = node[grid.start[element]]
        _raise_share(grid, islands, one, element, 0.0, share[element], levels)
        if grid.mw[element] > 0:
            _join_rings(islands, one, element - first_load)

    lost, detached_since = np.zeros((loads, len(CAUSES) + 2)), np.zeros(loads)
    for load in range(loads * (last > 0)):
        element = first_load + load
        one = node[grid.start[element]]
        served = 1 - islands.deficit[one, 0] / islands.demand[one, 0] if islands.deficit[one, 0] > NOISE_MW else 1.0
        lost[load, len(CAUSES) + 1] = (
            grid.mw[element] * levels[grid.profile[element], 0] * (1 - share[element] * served)
        )
    for k in range(len(rows)):
        element, now = outages.element[rows[k]], outages.until[rows[k]]
        if after[k] == share[element] or grid.start[element] < 0:
            continue
        one = find(islands.parent, node[grid.start[element]])
        other = find(islands.parent, node[grid.end[element]]) if element < branches else one
        if element >= branches:
            _book(grid, islands, one, now, start_hour, share, lost)
            _raise_share(grid, islands, one, element, share[element], after[k], levels)
        elif one != other:
            _book(grid, islands, one, now, start_hour, share, lost)
            _book(grid, islands, other, now, start_hour, share, lost)
            _merge(islands, max(one, other), min(one, other))
        if grid.mw[element] > 0:
            load, own = element - first_load, grid.profile[element]
            level = _level_hours(grid, own, start_hour + now) - _level_hours(
                grid, own, start_hour + detached_since[load]
            )
            lost[load, _DETACHED] += grid.mw[element] * (1 - share[element]) * level
            lost[load, len(CAUSES)] += (now - detached_since[load]) * (level > 0)
            detached_since[load] = now
        share[element] = after[k]
    for one in range(nodes):
        if islands.parent[one] == one:
            _book(grid, islands, one, last, start_hour, share, lost)
    return lost


@in_place
def _raise_share(
    grid: _Grid, islands: _Islands, root: int, element: int, old: float, new: float, levels: np.ndarray
) -> None:
    mw, own = grid.mw[element] * (new - old), levels[grid.profile[element]]
    demand, deficit, wanted = islands.demand[root], islands.deficit[root], max(mw, 0.0)
    islands.units[root] += old == 0 and mw < 0
    for k in range(len(own)):
        deficit[k] += mw * own[k]
    for k in range(len(own) * (mw > 0)):
        demand[k] += wanted * own[k]


@in_place
def _merge(islands: _Islands, root: int, other: int) -> None:
    islands.parent[other] = root
    islands.units[root] += islands.units[other]
    for table in (islands.demand, islands.deficit):
        own, more = table[root], table[other]
        for k in range(len(own)):
            own[k] += more[k]
    if islands.a_load[other] >= 0:
        _join_rings(islands, root, islands.a_load[other])


@in_place
def _join_rings(islands: _Islands, root: int, load: int) -> None:
    own, following = islands.a_load[root], islands.next_load
    if own < 0:
        islands.a_load[root] = load
    else:
        following[own], following[load] = following[load], following[own]


@in_place
def _book(
    grid: _Grid, islands: _Islands, root: int, now: float, start_hour: int, share: np.ndarray, lost: np.ndarray
) -> None:
    """What the island's connected loads have lost since it last changed."""
    since, k = islands.since[root], islands.period[root]
    wanted = short = hours = 0.0
    while since < now:
        length = min(now, _EDGES[k + 1]) - max(since, _EDGES[k])
        wanted += length * islands.demand[root, k]
        if islands.deficit[root, k] > NOISE_MW:
            short, hours = short + length * islands.deficit[root, k], hours + length
        if now <= _EDGES[k + 1]:
            break
        k += 1
    islands.since[root], islands.period[root] = now, k
    cause, part, load = _SHORT, short / wanted if short > 0 else 0.0, islands.a_load[root]
    if islands.units[root] == 0:
        cause, part, hours = _CUT_OFF, 1.0, now - since
    while load >= 0 and hours > 0:
        element = grid.first_load + load
        own = grid.profile[element]
        level = _level_hours(grid, own, start_hour + now) - _level_hours(grid, own, start_hour + since)
        lost[load, cause] += part * share[element] * grid.mw[element] * level
        lost[load, len(CAUSES)] += hours * (share[element] == 1 and level > 0)
        load = islands.next_load[load] if islands.next_load[load] != islands.a_load[root] else -1


@in_place
def _level_hours(grid: _Grid, profile: int, time: float) -> float:
    """The profile's integral from its start, as it wraps round."""
    so_far, period = grid.so_far, len(grid.so_far) - 1
    turns = int(time / period)
    rest = time - turns * period
    hour = min(int(rest), period - 1)
    before = so_far[hour, profile]
    return turns * so_far[period, profile] + before + (rest - hour) * (so_far[hour + 1, profile] - before)
