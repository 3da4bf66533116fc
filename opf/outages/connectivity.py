"""What outages lose if no line is ever full, without a power flow and without stepping through the hours.

Islands are merged in the order in which their branches return. Load that is detached or cut off is exact, from running
sums of the profiles. An island's shortage is read at one hour in each of some ever longer periods, and shared pro rata.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from network.arrays import GridArrays
from opf.islands import find, join
from opf.outages.accounting import CAUSES, CUT_OFF, DETACHED, NOISE_MW, SHORT, Losses, overall
from opf.outages.timeline import NO_OUTAGES, Outages
from quakebase.jit import compiled, in_place

_EDGES = np.unique(np.append(np.arange(8), (8 * 1.15 ** np.arange(90)).round()))  # Of the periods, in hours
_READ_AT = (_EDGES[:-1] + np.diff(_EDGES) * (0.618034 * np.arange(len(_EDGES) - 1) % 1)).astype(np.int64)
_EDGES[-1] = np.inf
_HOURS = len(CAUSES)  # The column of the books that follows the causes
AT_ONCE = np.zeros(1)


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


class _Books(NamedTuple):
    """What has been lost so far."""

    by_load: np.ndarray  # Load by cause, MWh; and in a last column the hours
    times: np.ndarray  # Rising; the instants that are watched
    levels: np.ndarray  # Profile by instant
    watched_mw: np.ndarray  # Instant by load


class Connectivity:
    """The cheap model, for two-level sampling, screening and calibration. Its `hourly_mw` is one row, of MWh."""

    def __init__(self, grid: GridArrays, loss_factor: float, groups: np.ndarray, intact_sheds: bool) -> None:
        """`groups` is as for an `Operator`."""
        for_branches = np.zeros(len(grid.from_bus), np.int64)
        from_bus = np.where(grid.branch_in_service, grid.from_bus, -1)
        self._grid = _Grid(
            start=np.concatenate([from_bus, grid.generator_bus, grid.load_bus]),
            end=grid.to_bus,
            mw=np.concatenate([for_branches, -grid.capacity_mw / loss_factor, grid.peak_mw]),
            profile=np.concatenate([for_branches, grid.generator_profile, grid.load_profile]),
            first_load=grid.loads.start,
            bus_count=grid.bus_count,
            so_far=np.vstack([np.zeros(grid.profiles.shape[1]), grid.profiles.cumsum(axis=0)]),
        )
        self._profiles, self._intact_sheds = grid.profiles, intact_sheds
        self._groups, self._group_count = groups, groups.max(initial=-1) + 1

    def run(self, outages: Outages, start_hour: int, times: np.ndarray = AT_ONCE) -> Losses:
        """The losses until the last outage ends, with each load's loss at the rising `times`."""
        last = float(outages.until.max(initial=0))
        rows = np.argsort(outages.until, kind="stable")
        instants = times if len(times) and times[0] == 0 else np.append(0.0, times)
        books = self._books(outages, rows, start_hour, self._levels(start_hour, last), last, instants)
        mwh, hours, at_once = books.by_load[:, :_HOURS], books.by_load[:, _HOURS], books.watched_mw[0].sum()
        group_hours, hit = np.zeros(self._group_count), np.flatnonzero(hours)
        for group in self._groups:
            np.maximum.at(group_hours, group[hit], hours[hit])
        return Losses(
            hourly_mw=mwh.sum(axis=0, keepdims=True),
            load_mwh=mwh,
            group_hours=group_hours,
            overall=overall(hours_with_loss=hours.max(initial=0), peak_mw=at_once, initial_mw=at_once),
            times=times,
            watched_mw=books.watched_mw[len(instants) - len(times) :],
        )

    def totals(self, outages: Outages, start_hour: int) -> Callable[[np.ndarray], float]:
        """A function that gives the MWh lost if only some rows hold. The outages must be in the order of their ends."""
        last = float(outages.until.max(initial=0))
        levels, never = self._levels(start_hour, last), np.empty(0)
        return lambda rows: float(self._books(outages, rows, start_hour, levels, last, never).by_load[:, :_HOURS].sum())

    def _levels(self, start_hour: int, last: float) -> np.ndarray:
        """Each profile's level in each period that begins before `last`."""
        return self._levels_at(start_hour + _READ_AT[: max(_EDGES.searchsorted(last), 1)])

    def _levels_at(self, hours: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(self._profiles[hours % len(self._profiles)].T)

    def _books(
        self, outages: Outages, rows: np.ndarray, start_hour: int, levels: np.ndarray, last: float, times: np.ndarray
    ) -> _Books:
        """What is lost beyond the undamaged grid's shortage. Only the `rows` count, in the order of their ends."""
        loads, times = len(self._grid.mw) - self._grid.first_load, np.array(times, float)
        levels_then = self._levels_at(start_hour + times.astype(np.int64))

        def swept(outages: Outages, rows: np.ndarray) -> _Books:
            books = _Books(np.zeros((loads, _HOURS + 1)), times, levels_then, np.zeros((len(times), loads)))
            _sweep(self._grid, outages, rows, start_hour, levels, last, books)
            return books

        books = swept(outages, rows)
        if self._intact_sheds:
            intact = swept(NO_OUTAGES, rows[:0])
            np.maximum(books.by_load - intact.by_load, 0, out=books.by_load)
            np.maximum(books.watched_mw - intact.watched_mw, 0, out=books.watched_mw)
        return books


@compiled
def _sweep(
    grid: _Grid, outages: Outages, rows: np.ndarray, start_hour: int, levels: np.ndarray, last: float, books: _Books
) -> None:
    """Fill `books` with what the `rows` of the outages lose, passing from each row's end to the next."""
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
        is_root = node[bus] == bus
        node[bus] = nodes if is_root else node[node[bus]]
        nodes += is_root
    islands = _Islands(
        parent=np.arange(nodes),
        demand=np.zeros((nodes, periods)),
        deficit=np.zeros((nodes, periods)),
        units=np.zeros(nodes, np.int64),
        since=np.zeros(nodes),
        period=np.zeros(nodes, np.int64),
        a_load=np.arange(nodes),
        next_load=np.arange(loads),
    )
    for island in range(nodes):
        islands.a_load[island] = -1
    for element in range(branches, elements):
        island = node[grid.start[element]]
        _raise_share(grid, islands, island, element, 0.0, share[element], levels)
        if grid.mw[element] > 0:
            _join_rings(islands, island, element - first_load)

    lost, detached_since = books.by_load, np.zeros(loads)
    for k in range(len(rows)):
        element, now = outages.element[rows[k]], outages.until[rows[k]]
        if after[k] == share[element] or grid.start[element] < 0:
            continue
        island = find(islands.parent, node[grid.start[element]])
        far_island = find(islands.parent, node[grid.end[element]]) if element < branches else island
        if element >= branches:
            _book(grid, islands, island, now, start_hour, share, books)
            _raise_share(grid, islands, island, element, share[element], after[k], levels)
        elif island != far_island:
            _book(grid, islands, island, now, start_hour, share, books)
            _book(grid, islands, far_island, now, start_hour, share, books)
            _merge(islands, max(island, far_island), min(island, far_island))
        if grid.mw[element] > 0:
            load, profile = element - first_load, grid.profile[element]
            level = _level_hours(grid, profile, start_hour + now) - _level_hours(
                grid, profile, start_hour + detached_since[load]
            )
            lost[load, DETACHED] += grid.mw[element] * (1 - share[element]) * level
            lost[load, _HOURS] += (now - detached_since[load]) * (level > 0)
            for instant in range(len(books.times)):
                if detached_since[load] <= books.times[instant] < now:
                    books.watched_mw[instant, load] += (
                        grid.mw[element] * (1 - share[element]) * books.levels[profile, instant]
                    )
            detached_since[load] = now
        share[element] = after[k]
    for island in range(nodes):
        if islands.parent[island] == island:
            _book(grid, islands, island, last, start_hour, share, books)


@in_place
def _raise_share(
    grid: _Grid, islands: _Islands, root: int, element: int, old: float, new: float, levels: np.ndarray
) -> None:
    mw, level = grid.mw[element] * (new - old), levels[grid.profile[element]]
    demand, deficit = islands.demand[root], islands.deficit[root]
    islands.units[root] += old == 0 and mw < 0
    for k in range(len(level)):
        deficit[k] += mw * level[k]
    if mw > 0:
        for k in range(len(level)):
            demand[k] += mw * level[k]


@in_place
def _merge(islands: _Islands, root: int, other: int) -> None:
    islands.parent[other] = root
    islands.units[root] += islands.units[other]
    for table in (islands.demand, islands.deficit):
        kept, added = table[root], table[other]
        for k in range(len(kept)):
            kept[k] += added[k]
    if islands.a_load[other] >= 0:
        _join_rings(islands, root, islands.a_load[other])


@in_place
def _join_rings(islands: _Islands, root: int, load: int) -> None:
    member, following = islands.a_load[root], islands.next_load
    if member < 0:
        islands.a_load[root] = load
    else:
        following[member], following[load] = following[load], following[member]


@in_place
def _book(
    grid: _Grid, islands: _Islands, root: int, now: float, start_hour: int, share: np.ndarray, books: _Books
) -> None:
    """Book what the island's connected loads have lost since it last changed."""
    since, k, lost = islands.since[root], islands.period[root], books.by_load
    _watch(grid, islands, root, now, share, books)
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
    cause, part, load = SHORT, short / wanted if short > 0 else 0.0, islands.a_load[root]
    if islands.units[root] == 0:
        cause, part, hours = CUT_OFF, 1.0, now - since
    while load >= 0 and hours > 0:
        element = grid.first_load + load
        profile = grid.profile[element]
        level = _level_hours(grid, profile, start_hour + now) - _level_hours(grid, profile, start_hour + since)
        lost[load, cause] += part * share[element] * grid.mw[element] * level
        lost[load, _HOURS] += hours * (share[element] == 1 and level > 0)
        load = islands.next_load[load] if islands.next_load[load] != islands.a_load[root] else -1


@in_place
def _watch(grid: _Grid, islands: _Islands, root: int, now: float, share: np.ndarray, books: _Books) -> None:
    """Note what the island's connected loads lose at the watched instants since it last changed."""
    period = islands.period[root]
    for instant in range(len(books.times)):
        if not islands.since[root] <= books.times[instant] < now:
            continue
        while books.times[instant] >= _EDGES[period + 1]:
            period += 1
        part, load = 1.0, islands.a_load[root]
        if islands.units[root] > 0:
            if islands.deficit[root, period] <= NOISE_MW:
                continue
            part = islands.deficit[root, period] / islands.demand[root, period]
        while load >= 0:
            element = grid.first_load + load
            demand = share[element] * grid.mw[element] * books.levels[grid.profile[element], instant]
            books.watched_mw[instant, load] += part * demand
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
