"""Which of a file's sources can shake the grid, and how those that are left are bundled."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from hazard.formats.listed import Listed
from hazard.geometry import cartesian, on_ground
from hazard.rupture import Sites
from hazard.scaling import Scaling, usual_relation
from hazard.sources.bundle import Bundle
from hazard.sources.kinds import Source

MOST_BUNDLES = 500
Circle = tuple[float, float, float]  # Longitude, latitude and radius in km


class Placed(NamedTuple):
    source: Source
    family: Hashable  # Shared by the points, ruptures or forms of one source
    lon: float = 0
    lat: float = 0


def _circle(positions: Sequence[Sequence[float]], margin_km: float = 0) -> Circle:
    if len(positions) == 1:
        return positions[0][0], positions[0][1], margin_km
    points = cartesian(on_ground(np.array([position[:2] for position in positions], float)), True)
    x, y, z = points.mean(axis=0)
    lon, lat = math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y)))
    return lon, lat, np.linalg.norm(points - cartesian(np.array([lon, lat, 0]), True), axis=1).max() + margin_km


def _about_surface(keys: dict[str, Any]) -> Circle:
    if keys.get("trace"):
        return _circle(keys["trace"], max(keys["depths_km"]) / math.tan(math.radians(keys["dip_deg"])))
    return _circle(keys.get("points") or [point for line in keys.get("edges") or keys["profiles"] for point in line])


def _overhang_km(keys: dict[str, Any]) -> float:
    """At most, how far a rupture reaches from its epicentre."""
    scaling = Scaling(keys.get("scaling") or usual_relation(keys["type"]), keys.get("aspect_ratio", 1.5))
    magnitude = keys.get("mmax") or np.max(keys["magnitudes"])
    length, width = max(scaling.size_km(magnitude, keys["type"], rake) for rake in (0, 90, -90))
    top, bottom = keys.get("depths_km") or (0, 10)
    return math.hypot(max(length, length * width / abs(bottom - top)) / 2, width)


def distances_km(sources: Sequence[Listed], sites: Sites) -> tuple[np.ndarray, np.ndarray]:
    """For each source, a distance that no site is nearer than, and a longitude and latitude on it."""
    circles: list[Circle] = [(0, 0, np.inf)]  # The first stands for a source whose keys are faulty.
    members, starts, shared = list[int](), [], dict[int, int]()

    def added(circle: Circle) -> int:
        if not math.isfinite(sum(circle)):
            return 0
        circles.append(circle)
        return len(circles) - 1

    for source in sources:
        starts.append(len(members))
        keys = source.keys
        try:
            if keys["kind"] == "characteristic":
                for surface in keys["surfaces"]:  # Thousands of ruptures may share it.
                    if id(surface) not in shared:
                        shared[id(surface)] = added(_about_surface(dict(surface)))
                members += [shared[id(surface)] for surface in keys["surfaces"]] or [0]
            elif keys["kind"] in ("area", "point"):
                rings = [keys.get("polygon") or [keys["position"]], *keys.get("more_rings", ())]
                members.append(added(_circle([point for ring in rings for point in ring], _overhang_km(keys))))
            else:
                members.append(added(_about_surface(keys)))
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
            members.append(0)  # It is kept, so that the check of its keys says how they are faulty.
    table, circle = np.array(circles, float), np.array(members)
    km = KDTree(sites.points).query(cartesian(on_ground(table), True))[0] - table[:, 2]
    # A chord is shorter than the way over the ground, and a deep rupture is up to 6 % nearer than its epicentre.
    return 0.94 * np.maximum(np.minimum.reduceat(km[circle], starts), 0), table[circle[starts], :2]


def _grouped(placed: Sequence[Placed], key: Callable[[Placed], Hashable], degrees: int) -> list[list[Placed]]:
    groups = defaultdict(list)
    for part in placed:
        groups[key(part), part.source.type, part.lon // degrees, part.lat // degrees].append(part)
    return list(groups.values())


def bundled(placed: Sequence[Placed], across_sources: bool) -> list[Source]:
    """One source's parts are bundled by square of the map, so that sampling can still favour those near the grid.

    With `across_sources`, so are different sources of a region, if there are too many otherwise.
    """
    degrees, groups = 1, _grouped(placed, lambda part: part.family, 1)
    many = len(groups) > MOST_BUNDLES and (across_sources or len(groups) > len({part.family for part in placed}))
    while many and len(groups) > MOST_BUNDLES and degrees < 360:
        groups = _grouped(placed, lambda part: part.source.region, degrees)
        degrees *= 2
    return [
        group[0].source if len(group) == 1 else Bundle.of(_name(group), [part.source for part in group])
        for group in groups
    ]


def _name(group: Sequence[Placed]) -> str:
    count, first = len({part.family for part in group}), group[0]
    return first.source.name if count == 1 else f"{count:,} sources about {first.lon:.0f}, {first.lat:.0f}"
