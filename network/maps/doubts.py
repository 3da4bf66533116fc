"""The joins that the drawing did not settle, ranked by the load that hangs on each."""

import numpy as np
import pandas as pd
import rustworkx
import shapely

from network.maps.sites import TOUCH_M, groups, nearest
from network.maps.topology.corridors import Corridors, courses
from network.maps.topology.stops import PASSES, STEP
from network.maps.wiring import Wiring
from network.schema import JUNCTION

PLANT_TIE = "plant's tie"
_LOOSE, _NEAR_MISS = "loose end", "island near another"
_NEAR_MISS_KM = 5
COLUMNS = ["doubt", "id", "kv", "km", "mw", "geometry"]


def find_doubts(
    made: pd.DataFrame,
    pieces: pd.DataFrame,
    corridors: Corridors,
    wiring: Wiring,
    units: pd.DataFrame,
    wanted_mw: np.ndarray,
) -> pd.DataFrame:
    """A row for each doubt, the weightiest first, with its `geometry` in metres.

    `made` are the choices of the joining, and `wanted_mw` is each substation's demand. A doubt's `mw` is the demand
    that would lack supply without that join, or for a join that was not made the demand that lacks supply now.
    """
    capacity = units["capacity_mw"].fillna(wanted_mw.sum()).to_numpy()
    short_mw = wanted_mw - np.bincount(units["site"], capacity, len(wanted_mw))
    island_short = np.bincount(wiring.island, short_mw)
    on_line = _hanging_on_lines(wiring, short_mw)
    tied = units[units["by_distance"].astype(bool)]
    lacking = island_short[wiring.island[tied["site"]]]
    ties = {
        "doubt": PLANT_TIE,
        "id": tied["id"].to_numpy(),
        "mw": (lacking + capacity[tied.index]).clip(0) - lacking.clip(0),
        "geometry": shapely.shortest_line(tied["shape"].to_numpy(), wiring.shapes[tied["site"]]),
    }
    parts = [
        _of_choices(made[made["is_doubtful"].astype(bool)], pieces, corridors, wiring, on_line),
        _voltage_steps(wiring, on_line),
        pd.DataFrame(ties)[shapely.length(ties["geometry"]) > TOUCH_M],
        _near_misses(wiring, corridors, island_short),
        _loose_ends(corridors, pieces, wiring),
    ]
    doubts = pd.DataFrame([row for part in parts for row in part.to_dict("records")], columns=COLUMNS)
    doubts = doubts.assign(
        km=shapely.length(doubts["geometry"].to_numpy()) / 1000, mw=doubts["mw"].astype(float).round(6)
    )
    doubts = doubts.sort_values(["mw", "kv", "km"], ascending=False, kind="stable")
    # The circuits of one line raise one doubt.
    where = shapely.get_coordinates(shapely.centroid(doubts["geometry"].to_numpy())).round(-2)
    return doubts[~doubts.assign(x=where[:, 0], y=where[:, 1]).duplicated(["doubt", "id", "kv", "x", "y"])]


def _hanging_on_lines(wiring: Wiring, short_mw: np.ndarray) -> np.ndarray:
    """By line, the demand that only it and the lines parallel to it supply. `short_mw` is demand less capacity."""
    pairs, pair_of = np.unique(wiring.lines[["start", "end"]].to_numpy(int), axis=0, return_inverse=True)
    graph = rustworkx.PyGraph()
    graph.add_nodes_from(range(len(short_mw)))
    graph.add_edges_from_no_data(list(map(tuple, pairs.tolist())))
    bridges = {tuple(sorted(bridge)) for bridge in rustworkx.bridges(graph)}
    is_bridge = np.array([tuple(pair) in bridges for pair in pairs.tolist()], bool)
    # With each mesh as one node the grid is a forest, whose sums are carried from the leaves inward.
    mesh = groups(len(short_mw), *pairs[~is_bridge].T)
    behind, whole = np.bincount(mesh, short_mw), np.bincount(wiring.island, short_mw)
    links: list[dict[int, int]] = [{} for _ in behind]
    for pair in np.flatnonzero(is_bridge).tolist():
        first, second = mesh[pairs[pair]]
        links[first][second] = links[second][first] = pair
    hanging, leaves = np.zeros(len(pairs)), [node for node, linked in enumerate(links) if len(linked) == 1]
    while leaves:
        if links[leaf := leaves.pop()]:
            inner, pair = links[leaf].popitem()
            del links[inner][leaf]
            total = whole[wiring.island[pairs[pair, 0]]]
            hanging[pair] = max(behind[leaf], 0) + max(total - behind[leaf], 0) - max(total, 0)
            behind[inner] += behind[leaf]
            if len(links[inner]) == 1:
                leaves.append(inner)
    return hanging[pair_of.ravel()]


def _of_choices(
    made: pd.DataFrame, pieces: pd.DataFrame, corridors: Corridors, wiring: Wiring, on_line: np.ndarray
) -> pd.DataFrame:
    """The choices that bear on a line that was built, each with the load of that line at that place."""
    kept = [corridors.kept[number] for number in wiring.lines["corridor"]]
    followed = [(piece, line) for line, corridor in enumerate(kept) for piece, _ in corridor.parts]
    made = made.reset_index(drop=True).reset_index(names="choice")
    made = made.merge(pd.DataFrame(followed, columns=["piece", "line"], dtype=int), on="piece")
    metres = shapely.distance(shapely.get_point(made["link"].to_numpy(), 0), courses(kept)[made["line"]])
    # Inside an outline, the last stretch of a piece is no part of its line.
    at_site = (wiring.lines[["start", "end"]].to_numpy()[made["line"]] == made[["site"]].to_numpy()).any(axis=1)
    made = made.assign(mw=np.where(made["what"] == PASSES, 0, on_line[made["line"]]))[at_site | (metres <= 2 * TOUCH_M)]
    made = made.sort_values("mw", ascending=False, kind="stable").drop_duplicates("choice")
    ids, lines = wiring.substations["id"].to_numpy(), wiring.lines.iloc[made["line"]]
    return pd.DataFrame(
        {
            "doubt": made["what"],
            "id": np.where(made["site"] >= 0, ids[made["site"]], ids[lines["start"]] + "-" + ids[lines["end"]]),
            "kv": pieces["kv"].to_numpy()[made["piece"]],
            "mw": made["mw"],
            "geometry": made["link"],
        }
    )


def _voltage_steps(wiring: Wiring, on_line: np.ndarray) -> pd.DataFrame:
    """The junctions at which lines of two voltages meet, and which therefore got a transformer."""
    lines = wiring.lines.assign(mw=on_line)[~wiring.lines["direct"].astype(bool)]
    ends = lines.melt(["kv", "mw"], ["start", "end"], value_name="site")
    at = ends.groupby("site").agg(levels=("kv", "nunique"), kv=("kv", "max"), mw=("mw", "max"))
    at = at[(at["levels"] > 1) & (wiring.substations["kind"].to_numpy()[at.index] == JUNCTION)]
    points = shapely.centroid(wiring.shapes[at.index])
    return at.assign(doubt=STEP, id=wiring.substations["id"].to_numpy()[at.index], geometry=points)


def _near_misses(wiring: Wiring, corridors: Corridors, island_short: np.ndarray) -> pd.DataFrame:
    """For each island that lacks supply, the shortest way from its substations to a line of one that has it."""
    supplied = island_short <= 0
    supplied[np.bincount(wiring.island).argmax()] = True
    lines = wiring.lines[supplied[wiring.island[wiring.lines["start"].to_numpy(int)]]]
    routes = courses([corridors.kept[number] for number in lines["corridor"]])
    cut_off = np.flatnonzero(~supplied[wiring.island])
    line, metres = nearest(wiring.shapes[cut_off], routes, 1000 * _NEAR_MISS_KM)
    misses = pd.DataFrame({"site": cut_off, "line": line, "metres": metres, "island": wiring.island[cut_off]})
    misses = misses[line >= 0].sort_values("metres", kind="stable").drop_duplicates("island")
    return pd.DataFrame(
        {
            "doubt": _NEAR_MISS,
            "id": wiring.substations["id"].to_numpy()[misses["site"]],
            "kv": lines["kv"].to_numpy()[misses["line"]],
            "mw": island_short[misses["island"]],
            "geometry": shapely.shortest_line(wiring.shapes[misses["site"]], routes[misses["line"]]),
        }
    )


def _loose_ends(corridors: Corridors, pieces: pd.DataFrame, wiring: Wiring) -> pd.DataFrame:
    """The free ends of what was dropped, each named by the substation nearest to it."""
    kv = pieces["kv"].to_numpy()
    ends = pd.DataFrame(
        [(node, kv[corridor.parts[0][0]]) for corridor in corridors.dropped for node in corridor[:2]],
        columns=["node", "kv"],
    )
    in_use = {node for corridor in corridors.kept for node in corridor[:2]}
    ends = ends[~ends["node"].duplicated(keep=False) & ends["node"].isin(corridors.points.keys() - in_use)]
    points = shapely.points(np.reshape([corridors.points[node] for node in ends["node"]], (-1, 2)))
    ids = wiring.substations["id"].to_numpy()[nearest(points, wiring.shapes)[0]]
    return ends.assign(doubt=_LOOSE, id=ids, mw=0.0, geometry=points)
