"""From pieces and their stops to whole lines between substations and junctions."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from network.maps.sites import TOUCH_M, groups
from network.maps.topology.stops import Stops


class Corridor(NamedTuple):
    """A run of line from one node to another."""

    start: int
    end: int
    parts: list[tuple[int, float]]  # Each piece that it follows, and the share of it
    course: list[np.ndarray]  # Runs of points in metres, in no order or direction

    def other(self, node: int) -> int:
        return self.start if node == self.end else self.end


class Corridors(NamedTuple):
    kept: list[Corridor]
    inside: list[Corridor]  # Those that return to their substation, such as busbars
    dropped: list[Corridor]  # Those that lead to no second substation
    leaving: list[Corridor]  # Those that only lead out of the study's boundary
    points: dict[int, np.ndarray]  # Where each node beyond the substations is
    plant_at: dict[int, int]  # For each node at which lines end at a plant, the plant's row
    inlets: set[int]  # The nodes at which a supply crosses the boundary

    def among(self, kept: np.ndarray) -> "Corridors":
        """The corridors once only the substations that `kept` marks are left. No kept corridor may end at another."""
        row = dict(enumerate(np.where(kept, kept.cumsum() - 1, -1).tolist()))
        moved = [c._replace(start=row.get(c.start, c.start), end=row.get(c.end, c.end)) for c in self.kept]
        return self._replace(kept=moved)


def find_corridors(pieces: pd.DataFrame, stops: Stops, substations: int, area: shapely.Geometry | None) -> Corridors:
    """The lines between substations, plants and junctions. A line that ends beyond the study's `area` is kept too."""
    cut, points, same_as = _cut(pieces["shape"].to_numpy(), stops, substations)
    plant_at = {same_as[node]: plant for node, plant in stops.plant_at.items() if same_as[node] >= substations}
    fixed = set(plant_at)
    if area is not None:
        degree = Counter(node for corridor in cut for node in corridor[:2])
        fixed |= {node for node, xy in points.items() if degree[node] == 1 and not shapely.intersects_xy(area, *xy)}
    return simplified(cut, pieces, substations, fixed)._replace(points=points, plant_at=plant_at)


def simplified(cut: list[Corridor], pieces: pd.DataFrame, substations: int, fixed: set[int]) -> Corridors:
    """The corridors without dead ends, and merged where only two of one voltage meet. The `fixed` nodes stay."""
    others = sorted({node for corridor in cut for node in corridor[:2] if node >= substations})
    nodes = max([substations, *others]) + 1
    part = groups(nodes, [corridor.start for corridor in cut], [corridor.end for corridor in cut])
    anchored = np.bincount(part[:substations], minlength=nodes)[part] > 0
    level = np.where(pieces["direct"], -1, pieces["kv"]).tolist()
    result = Corridors([], [], [corridor for corridor in cut if not anchored[corridor.start]], [], {}, {}, set())
    live: dict[int, Corridor] = {}
    at: defaultdict[int, set[int]] = defaultdict(set)

    def add(key: int, corridor: Corridor) -> None:
        if corridor.start == corridor.end:
            (result.inside if corridor.start < substations else result.dropped).append(corridor)
        else:
            live[key] = corridor
            at[corridor.start].add(key)
            at[corridor.end].add(key)

    def take(key: int) -> Corridor:
        corridor = live.pop(key)
        at[corridor.start].remove(key)
        at[corridor.end].remove(key)
        return corridor

    for key, corridor in enumerate(cut):
        if anchored[corridor.start]:
            add(key, corridor)
    # A node with one corridor is a dead end, and one with two is no junction.
    waiting = others
    while waiting:
        node = waiting.pop()
        if node < substations or node in fixed or not 1 <= len(at[node]) <= 2:
            continue
        keys = sorted(at[node])
        if len({level[live[key].parts[0][0]] for key in keys}) > 1:
            continue
        meeting = sorted(map(take, keys), key=lambda corridor: -len(corridor.parts))
        waiting += [corridor.other(node) for corridor in meeting]
        if len(meeting) == 1:
            result.dropped.extend(meeting)
        else:  # The longer takes in the shorter, so that a line of many pieces costs no more than their number.
            meeting[0].parts.extend(meeting[1].parts)
            meeting[0].course.extend(meeting[1].course)
            add(keys[0], meeting[0]._replace(start=meeting[0].other(node), end=meeting[1].other(node)))
    result.kept.extend(live[key] for key in sorted(live))
    return result


def _cut(shapes: np.ndarray, stops: Stops, substations: int) -> tuple[list[Corridor], dict[int, np.ndarray], list[int]]:
    """The pieces cut at their stops, where the nodes are, and what each node has become.

    Stops that touch are one node, unless both are substations.
    """
    order = np.lexsort((stops.node, stops.along_m, stops.piece))
    piece, along, node = stops.piece[order], stops.along_m[order], stops.node[order]
    same = (np.diff(piece) == 0) & (np.diff(along) <= TOUCH_M) & (np.maximum(node[1:], node[:-1]) >= substations)
    group = groups(max(node.max() + 1, substations), node[1:][same], node[:-1][same])
    same_as = np.unique(group, return_index=True)[1][group]
    node = np.where(node < substations, node, same_as[node])
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    vertices, bounds = (np.searchsorted(pieces_of, np.arange(len(shapes) + 1)).tolist() for pieces_of in (owner, piece))
    cut, points, nodes, places = [], dict[int, np.ndarray](), node.tolist(), along.tolist()
    for i, (first, last) in enumerate(pairwise(bounds)):
        course = xy[vertices[i] : vertices[i + 1]]
        if last - first > 2:
            metres = np.append(0, np.hypot(*np.diff(course, axis=0).T).cumsum())
        for k in range(first, last - 1):
            run, (low, high) = course, places[k : k + 2]
            if last - first > 2:
                kept = np.concatenate([[low], metres[(metres > low) & (metres < high)], [high]])
                run = np.column_stack([np.interp(kept, metres, axis) for axis in course.T])
            share = (high - low) / places[last - 1] if places[last - 1] else 1.0
            if nodes[k] != nodes[k + 1] or high - low > TOUCH_M:
                cut.append(Corridor(nodes[k], nodes[k + 1], [(i, share)], [run]))
            points |= {end: run[side] for end, side in ((nodes[k], 0), (nodes[k + 1], -1)) if end >= substations}
    return cut, points, same_as.tolist()


def courses(corridors: list[Corridor]) -> np.ndarray:
    """Each as a line, or as several where it has gaps."""
    runs = [run for corridor in corridors for run in corridor.course]
    if not runs:
        return np.empty(0, object)
    lines = shapely.linestrings(np.concatenate(runs), indices=np.arange(len(runs)).repeat(list(map(len, runs))))
    owner = np.arange(len(corridors)).repeat([len(corridor.course) for corridor in corridors])
    whole = shapely.multilinestrings(lines, indices=owner)
    merged = shapely.line_merge(whole)
    return shapely.normalize(np.where(shapely.is_empty(merged), whole, merged))


def by_piece(corridors: list[Corridor], pieces: pd.DataFrame) -> pd.DataFrame:
    """A row for each piece of each corridor, whose `km` and `x_pu` are those of its share."""
    rows = np.array([(i, *part) for i, corridor in enumerate(corridors) for part in corridor.parts], float).reshape(
        -1, 3
    )
    used = pieces.drop(columns="shape").iloc[rows[:, 1].astype(int)]
    return used.assign(corridor=rows[:, 0].astype(int), km=used["km"] * rows[:, 2], x_pu=used["x_pu"] * rows[:, 2])
