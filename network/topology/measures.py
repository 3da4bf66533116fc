"""Topological measures of substations (Ferrario et al. 2022, section 3.1). docs/start/reading-a-report.md has the
conventions.
"""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from network.grid import Grid
from quakebase.waiting import waiting
from quakebase.writing import Described

MEANINGS = {
    "degree": "How many substations are its neighbours.",
    "betweenness": "The share of the shortest paths between other substations that pass through it, from 0 to 1.",
    "closeness": "How near it is to all sources along the lines, in 1/km.",
    "distance_to_source_km": "The distance along the lines to the nearest substation with generation.",
    "entropy_degree": "The ratings towards its neighbours, in MW, weighted by how evenly they are spread.",
    "electrical_betweenness": "The power, in MW, that passes through it in the transfers from each source to each "
    "load.",
}
MEASURES = tuple(MEANINGS)
TABLE = Described(
    "MEASURES.csv",
    "Each substation's [topological measures](method/topology.md), from `topology --out`.",
    {
        "id": "The substation's id.",
        "name": "Its name.",
        **MEANINGS,
    },
)
MOST_FOR_BETWEENNESS = 20_000  # Substations; the work grows with their square.
_EARTH_RADIUS_KM = 6371.0
_SOURCES_AT_ONCE = 128


@waiting("Working out the topological measures")
def topology(grid: Grid) -> pd.DataFrame:
    """Measure each substation's place in the undamaged grid. Returns a DataFrame with a row for each, in order.

    The columns are `id`, `degree`, `betweenness`, `closeness`, `distance_to_source_km`, `entropy_degree` and
    `electrical_betweenness`. A measure is empty where it has no value, and `attrs["warnings"]` says why.

    >>> from network import load_grid
    >>> from network.topology import topology
    >>> topology(load_grid("rts24")).query("degree == 1")["id"].tolist()
    ['7']
    """
    from network.topology.transfers import electrical_betweenness

    warnings: list[str] = []
    count, links = len(grid.substations), _links(grid, warnings)
    closeness, distance = _to_sources(grid, links, warnings)
    table = pd.DataFrame(
        {
            "id": grid.substations["id"],
            "degree": degree(grid),
            "betweenness": _betweenness(links, count, warnings),
            "closeness": closeness,
            "distance_to_source_km": distance,
            "entropy_degree": _entropy_degree(links, count, warnings),
            "electrical_betweenness": electrical_betweenness(grid.arrays, warnings),
        }
    )
    table.attrs["warnings"] = [f"Topology: {warning}" for warning in warnings]
    return table


def degree(grid: Grid) -> np.ndarray:
    """By substation, how many others it is joined to."""
    return np.bincount(_links(grid, [])[["start", "end"]].to_numpy().ravel(), minlength=len(grid.substations))


def _links(grid: Grid, warnings: list[str]) -> pd.DataFrame:
    """A row for each pair of neighbours. Parallel branches add their ratings, and the shortest gives the length."""
    a = grid.arrays
    start, end = np.sort(a.bus_substation[np.array([a.from_bus, a.to_bus])], axis=0)
    used, km = (start != end) & a.branch_in_service, grid.branches["length_km"].to_numpy(float)
    if (missing := np.isnan(km) & used).any() and (xy := grid.coordinates) is not None:
        km = np.where(missing, _straight_km(xy[start], xy[end], grid.geographic), km)
        warnings.append(f"{missing.sum():,} branches between substations have no length_km, and count as straight.")
    branches = pd.DataFrame({"start": start, "end": end, "km": km, "mw": a.rating_mw})[used]
    return branches.groupby(["start", "end"], as_index=False).agg({"km": "min", "mw": "sum"})


def _straight_km(start: np.ndarray, end: np.ndarray, geographic: bool) -> np.ndarray:
    if not geographic:
        return np.hypot(*(end - start).T)
    (lon1, lat1), (lon2, lat2) = np.radians(start.T), np.radians(end.T)
    haversine = np.sin((lat2 - lat1) / 2) ** 2 + np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine))


def _betweenness(links: pd.DataFrame, count: int, warnings: list[str]) -> np.ndarray:
    from network.topology.paths import betweenness

    if count > MOST_FOR_BETWEENNESS:
        warnings.append(f"betweenness is empty: it is worked out for at most {MOST_FOR_BETWEENNESS:,} substations.")
        return np.full(count, np.nan)
    return betweenness(links["start"].to_numpy(), links["end"].to_numpy(), count)


def _to_sources(grid: Grid, links: pd.DataFrame, warnings: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Closeness (Eq. 10), scaled by the share of sources in reach (Wasserman and Faust), and the least distance."""
    a, count = grid.arrays, len(grid.substations)
    sources, empty = np.unique(a.bus_substation[a.generator_bus[a.capacity_mw > 0]]), np.full(count, np.nan)
    if not len(sources) or links["km"].isna().any():
        cause = "give the branches' length_km, or coordinates" if len(sources) else "no generator is in service"
        warnings.append(f"closeness and distance_to_source_km are empty: {cause}.")
        return empty, empty
    ends = tuple(links[end].to_numpy(np.int32) for end in ("start", "end"))  # SciPy 1.14 takes no wider indices.
    graph = sparse.csr_array((links["km"], ends), (count, count))
    total, reached, least = np.zeros(count), np.zeros(count), np.full(count, np.inf)
    for first in range(0, len(sources), _SOURCES_AT_ONCE):
        km = dijkstra(graph, directed=False, indices=sources[first : first + _SOURCES_AT_ONCE])
        total += km.sum(axis=0, where=np.isfinite(km))
        reached += np.isfinite(km).sum(axis=0)
        least = np.minimum(least, km.min(axis=0))
    if cut_off := int((reached == 0).sum()):
        warnings.append(f"{cut_off:,} substations have no path to a generator, so no distance_to_source_km.")
    least[reached == 0] = np.nan
    if len(sources) == 1:
        warnings.append("closeness is empty: it needs generators at two substations or more.")
        return empty, least
    if (reached < len(sources)).any():
        warnings.append("the grid is not connected, so closeness is scaled by the share of sources in reach.")
    if ((reached > 1) & (total == 0)).any():
        warnings.append("closeness is empty where every source in reach is 0 km away.")
    closeness = (reached - 1) ** 2 / (len(sources) - 1) / np.where(total > 0, total, np.nan)
    return np.where(reached > 1, closeness, 0.0), least


def _entropy_degree(links: pd.DataFrame, count: int, warnings: list[str]) -> np.ndarray:
    """Eq. 11, with the natural logarithm."""
    site, mw = links[["start", "end"]].to_numpy().ravel(), links["mw"].to_numpy(float).repeat(2)
    mw[np.isinf(mw)] = np.nan
    total = np.bincount(site, mw, count)
    share = mw / total[site]
    if unlimited := int(np.isnan(total).sum()):
        warnings.append(f"entropy_degree is empty at {unlimited:,} substations that have a line with no rating_mw.")
    return (1.0 - np.bincount(site, share * np.log(share), count)) * total
