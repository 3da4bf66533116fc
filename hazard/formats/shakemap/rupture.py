"""ShakeMap's rupture.json, event.xml and older fault.txt, as the keys of an earthquake. Faults raise ValueError."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

_RAKE_DEG = {"RS": 90, "NM": -90, "SS": 0}


def _surface(ring: list[list[float]]) -> dict[str, Any]:
    """A ring runs along the top edge and back along the bottom one."""
    corners = ring[:-1] if ring[0] == ring[-1] else ring
    if len(corners) % 2 or len(corners) < 4 or any(len(corner) != 3 for corner in corners):
        raise ValueError("a ring must have as many corners on its bottom edge as on its top, each with a depth")
    half = len(corners) // 2
    return {"edges": sorted([corners[:half], corners[: half - 1 : -1]], key=lambda edge: sum(p[2] for p in edge))}


def parse_origin(about: Mapping[str, Any]) -> dict[str, Any]:
    """The magnitude, hypocentre and rake, each None if it is not given."""
    hypocentre = [about.get(key) for key in ("lon", "lat", "depth")]
    rake = None if about.get("rake") in (None, "") else float(about["rake"])
    if not rake and "mech" in about:  # ShakeMap writes a rake of 0 where the mechanism is ALL, that is unknown.
        rake = _RAKE_DEG.get(about["mech"])
    return {
        "magnitude": about.get("mag"),
        "hypocentre": None if None in hypocentre else hypocentre,
        "rake_deg": rake - 360 if rake and rake > 180 else rake,
    }


def parse_fault_text(text: str, near: Sequence[float] | None) -> dict[str, Any]:
    """Rings of corners between lines of '>'.

    Version 3.5 writes the latitude first and version 4 the longitude, so the order is that which lies `near`.
    """
    lines = [line.partition("#")[0].replace(",", " ").strip() for line in text.splitlines()]
    blocks = "\n".join(">" if line.startswith(">") else line for line in lines).split(">")
    try:
        rings = [
            np.array([row.split() for row in block.split("\n") if row], float) for block in blocks if block.strip()
        ]
        first, second, _ = rings[0][0]
    except (ValueError, IndexError):
        raise ValueError("not ShakeMap's fault.txt, whose lines each hold a corner's place and depth") from None

    def degrees_off(lon: float, lat: float) -> float:
        return float(np.hypot((lon - near[0] + 180) % 360 - 180, lat - near[1])) if near else 0

    order = [1, 0, 2] if degrees_off(second, first) < degrees_off(first, second) else [0, 1, 2]
    return {"surfaces": [_surface((ring[:, order] if ring.shape[1] == 3 else ring).tolist()) for ring in rings]}


def parse_rupture_json(text: str) -> dict[str, Any]:
    try:
        document = json.loads(text)
        about, shapes = document["metadata"], [feature["geometry"] for feature in document["features"]]
        if strange := {shape["type"] for shape in shapes} - {"Point", "Polygon", "MultiPolygon"}:
            raise ValueError(f"a rupture is a point or polygons, not a {strange.pop()}")
        polygons = [shape["coordinates"] for shape in shapes if shape["type"] == "Polygon"]
        polygons += [part for shape in shapes if shape["type"] == "MultiPolygon" for part in shape["coordinates"]]
        keys = parse_origin(about) | {"surfaces": [_surface(ring) for polygon in polygons for ring in polygon]}
        points = [shape["coordinates"] for shape in shapes if shape["type"] == "Point"]
        if not keys["hypocentre"] and points and len(points[0]) == 3:
            keys["hypocentre"] = points[0]
        return keys
    except KeyError as error:
        raise ValueError(f"not ShakeMap's rupture.json: it has no {error}") from None
    except (json.JSONDecodeError, TypeError, AttributeError, IndexError, RecursionError) as error:
        raise ValueError(f"not ShakeMap's rupture.json ({error})") from None
