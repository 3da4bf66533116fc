"""The study's boundary: what lies beyond it is left out, and the lines that cross it may supply the rest."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from network.maps.sites import Plane, Sites
from network.maps.topology.corridors import Corridor, Corridors, courses, simplified
from quakebase.errors import InputError
from quakebase.files.cells import Findings
from quakebase.files.gis import read_gis

_EDGE_STEP_DEG = 0.05  # Parallels and meridians are curves on the map's plane.


def read_boundary(boundary: Path | tuple[float, float, float, float], plane: Plane) -> shapely.Geometry:
    """The area in metres, from a file of polygons or from degrees west, south, east and north."""
    if isinstance(boundary, Path):
        shapes = read_gis(boundary).geometry.to_numpy()
        if not shapely.area(shapes).any():
            raise InputError(f"map.boundary: {boundary.name} has no polygon. Draw the study's area as one.")
    else:
        west, south, east, north = boundary
        if not (-90 <= south < north <= 90 and max(abs(west), abs(east)) <= 360 and west != east):
            raise InputError("map.boundary: give a file of polygons, or degrees as [west, south, east, north].")
        shapes = np.array([shapely.box(west, south, east if west < east else east + 360, north)])
    shapes = shapely.make_valid(plane.metres(shapely.segmentize(shapes, _EDGE_STEP_DEG)))
    area = shapely.union_all(shapely.buffer(shapes[shapely.area(shapes) > 0], 0))
    shapely.prepare(area)
    return area


def share_inside(shapes: np.ndarray, area: shapely.Geometry) -> np.ndarray:
    """Of each polygon the share of its area, and of any other shape 1 or 0 by its centre."""
    share = shapely.intersects(area, shapely.centroid(shapes)).astype(float)
    cut = (shapely.area(shapes) > 0) & shapely.intersects(area, shapes) & ~shapely.contains(area, shapes)
    share[cut] = shapely.area(shapely.intersection(shapely.make_valid(shapes[cut]), area)) / shapely.area(shapes[cut])
    return share


def clipped(
    corridors: Corridors, pieces: pd.DataFrame, sites: Sites, area: shapely.Geometry, supply_kv: float | None
) -> Corridors:
    """The corridors inside the area. One that leaves it at `supply_kv` or more ends at an inlet on the boundary.

    A line that bends out of the area and comes back, with no substation or junction on the way, stays whole.
    """
    count = len(sites.shapes)
    places = dict(enumerate(shapely.centroid(sites.shapes))) | {
        node: shapely.Point(xy) for node, xy in corridors.points.items()
    }
    inside = dict(zip(places, shapely.intersects(area, list(places.values())), strict=True))
    kv, points, free_node = pieces["kv"].to_numpy(), dict(corridors.points), max(places) + 1
    kept, leaving, inlets = [], [], set()
    for corridor in corridors.kept:
        if inside[corridor.start] and inside[corridor.end]:
            kept.append(corridor)
        elif inside[corridor.start] or inside[corridor.end]:
            home = corridor.start if inside[corridor.start] else corridor.end
            part, points[free_node] = _inner_part(corridor, home, free_node, places[corridor.other(home)], area)
            if supply_kv is not None and kv[part.parts[0][0]] >= supply_kv:
                kept.append(part)
                inlets.add(free_node)
            else:
                leaving.append(part)
            free_node += 1
    plant_at = {node: plant for node, plant in corridors.plant_at.items() if inside.get(node)}
    again = simplified(kept, pieces, count, {*inlets, *plant_at})
    dropped = corridors.dropped
    dropped = [piece for piece, is_in in zip(dropped, shapely.intersects(area, courses(dropped)), strict=True) if is_in]
    within = [corridor for corridor in corridors.inside if inside[corridor.start]]
    return Corridors(again.kept, within + again.inside, dropped, leaving + again.dropped, points, plant_at, inlets)


def _inner_part(
    corridor: Corridor, home: int, node: int, beyond: shapely.Point, area: shapely.Geometry
) -> tuple[Corridor, np.ndarray]:
    """The corridor from its inner end to a new node, and where that is: at the crossing nearest to its outer end."""
    whole = courses([corridor])[0]
    runs = [run for run in shapely.get_parts(shapely.intersection(whole, area)) if run.length > 0]
    inner = shapely.multilinestrings(runs) if runs else whole
    crossings = shapely.intersection(whole, area.boundary)
    point = shapely.get_coordinates(shapely.shortest_line(inner if crossings.is_empty else crossings, beyond))[0]
    share = inner.length / whole.length if whole.length else 1
    parts = [(piece, share * part) for piece, part in corridor.parts]
    return Corridor(home, node, parts, list(map(shapely.get_coordinates, shapely.get_parts(inner)))), point


def describe_clipping(corridors: Corridors, outside: np.ndarray, supply_kv: float | None, findings: Findings) -> None:
    """`outside` marks the substations beyond the boundary."""
    if outside.all():
        raise InputError("map.boundary: no substation lies inside it. A box is [west, south, east, north] in degrees.")
    findings.defaults.append(f"{outside.sum():,} substations lie beyond the boundary, and are left out")
    if corridors.inlets:
        findings.defaults.append(f"{len(corridors.inlets):,} lines that leave the boundary are unlimited sources")
    elif supply_kv is not None:
        findings.warnings.append(f"map.outside_supply_kv: no line of {supply_kv:g} kV or more leaves the boundary.")
    elif corridors.leaving:
        findings.warnings.append("Lines leave the boundary, and supply nothing. Set `outside_supply_kv` if they do.")
