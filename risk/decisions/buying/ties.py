"""Candidate ties: short new lines that give a second path to loads that hang on one substation."""

from typing import NamedTuple

import numpy as np
import rustworkx as rx
from scipy.spatial import KDTree

from network.grid import Grid
from network.routes import steps_km
from network.schema import HOURS_A_YEAR, one_level
from network.typical import line_rating_mw
from opf.islands import islands

_SHORTEST_KM = 1.0  # Ties are ranked as at least this long, since even the shortest needs its two bays.


class Tie(NamedTuple):
    from_bus: int  # Among those that hang
    to_bus: int
    km: float
    demand_mwh: float  # A year's demand of the loads that the tie gives a way round the substation


def propose_ties(grid: Grid, count: int, kv: tuple[float, float]) -> list[Tie]:
    """The `count` ties that bypass a substation for most demand per km.

    Without one substation the grid may fall into parts. The part with most generating capacity is the main one, and
    every other part with load hangs on that substation. Its tie is the shortest straight line to the main part, between
    buses of one voltage within `kv`, at which a typical line can carry the part's mean demand.
    """
    arrays = grid.arrays
    start, end = (arrays.bus_substation[bus[arrays.branch_in_service]] for bus in (arrays.from_bus, arrays.to_bus))
    sites = arrays.substation_count
    demand = np.bincount(arrays.bus_substation[arrays.load_bus], arrays.annual_demand_mwh, sites)
    capacity = np.bincount(arrays.bus_substation[arrays.generator_bus], arrays.capacity_mw, sites)
    usable = (kv[0] <= arrays.bus_kv) & (arrays.bus_kv <= kv[1]) & ~grid.junctions[arrays.bus_substation]
    points, carried_mwh = _points(grid), line_rating_mw(arrays.bus_kv) * HOURS_A_YEAR
    graph = rx.PyGraph(multigraph=False)
    graph.add_nodes_from(range(sites))
    graph.add_edges_from_no_data(
        [pair for pair in zip(start.tolist(), end.tolist(), strict=True) if len(set(pair)) > 1]
    )
    best: dict[frozenset[int], Tie] = {}
    for cut in sorted(rx.articulation_points(graph)):
        part = islands(sites, start, end, (start != cut) & (end != cut))
        parts = np.unique(part[list(graph.neighbors(cut))])
        part_capacity, part_demand = (np.bincount(part, amount, sites) for amount in (capacity, demand))
        main = parts[part_capacity[parts].argmax()]
        if grid.junctions[cut] or not part_capacity[main]:
            continue
        bus_part = np.where(usable, part[arrays.bus_substation], -1)
        for hanging in parts[(parts != main) & (part_demand[parts] > 0)]:
            near = np.flatnonzero((bus_part == hanging) & (carried_mwh >= part_demand[hanging]))
            if link := _shortest_link(grid, points, near, np.flatnonzero(bus_part == main)):
                tie, ends = link._replace(demand_mwh=part_demand[hanging]), frozenset((link.from_bus, link.to_bus))
                best[ends] = max(best.get(ends, tie), tie, key=lambda tie: tie.demand_mwh)
    ids = grid.buses["id"].tolist()

    def rank(tie: Tie) -> tuple[float, str, str]:
        return -tie.demand_mwh / max(tie.km, _SHORTEST_KM), ids[tie.from_bus], ids[tie.to_bus]

    return sorted(best.values(), key=rank)[:count]


def straight_km(grid: Grid, from_bus: int, to_bus: int) -> float:
    """The distance between two buses' substations, or NaN if the grid has no coordinates."""
    if (xy := grid.coordinates) is None:
        return np.nan
    start, end = (xy[grid.arrays.bus_substation[[bus]]] for bus in (from_bus, to_bus))
    return float(steps_km(start, end, grid.geographic)[0])


def _shortest_link(grid: Grid, points: np.ndarray, near: np.ndarray, far: np.ndarray) -> Tie | None:
    """The shortest line from one of the `near` buses to one of the `far` ones at the same voltage, if there is any."""
    bus_kv, links = grid.arrays.bus_kv, []
    for level in np.unique(bus_kv[near]):
        starts, ends = near[bus_kv[near] == level], far[one_level(bus_kv[far], np.array(level))]
        if len(ends):
            distance, nearest = KDTree(points[ends]).query(points[starts])
            start, end = int(starts[distance.argmin()]), int(ends[nearest[distance.argmin()]])
            links.append(Tie(start, end, straight_km(grid, start, end), 0.0))
    return min(links, key=lambda link: (link.km, -bus_kv[link.from_bus]), default=None)


def _points(grid: Grid) -> np.ndarray:
    """By bus, a position in which the nearest is the nearest on the ground: on a sphere, for degrees."""
    assert grid.coordinates is not None
    xy = grid.coordinates[grid.arrays.bus_substation]
    if not grid.geographic:
        return xy
    lon, lat = np.radians(xy).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
