"""ShakeMap's rupture.json, as the keys of an earthquake."""

import json
from typing import Any

_RAKE_DEG = {"RS": 90, "NM": -90, "SS": 0}


def _surface(ring: list[list[float]]) -> dict[str, Any]:
    """A ring runs along the top edge and back along the bottom one."""
    corners = ring[:-1] if ring[0] == ring[-1] else ring
    if len(corners) % 2 or len(corners) < 4 or any(len(corner) != 3 for corner in corners):
        raise ValueError("a ring must have as many corners on its bottom edge as on its top, each with a depth")
    half = len(corners) // 2
    return {"edges": sorted([corners[:half], corners[: half - 1 : -1]], key=lambda edge: sum(p[2] for p in edge))}


def parse_rupture_json(text: str) -> dict[str, Any]:
    """Raises ValueError, saying what is wrong."""
    try:
        document = json.loads(text)
        about, shapes = document["metadata"], [feature["geometry"] for feature in document["features"]]
        if strange := {shape["type"] for shape in shapes} - {"Point", "Polygon", "MultiPolygon"}:
            raise ValueError(f"a rupture is a point or polygons, not a {strange.pop()}")
        polygons = [shape["coordinates"] for shape in shapes if shape["type"] == "Polygon"]
        polygons += [one for shape in shapes if shape["type"] == "MultiPolygon" for one in shape["coordinates"]]
        # ShakeMap writes a rake of 0 where the mechanism is ALL, that is unknown.
        rake = about.get("rake") or _RAKE_DEG.get(about.get("mech"), None if "mech" in about else about.get("rake"))
        return {
            "magnitude": about["mag"],
            "hypocentre": [about["lon"], about["lat"], about["depth"]],
            "rake_deg": rake - 360 if rake and rake > 180 else rake,
            "surfaces": [_surface(ring) for polygon in polygons for ring in polygon],
        }
    except KeyError as error:
        raise ValueError(f"not ShakeMap's rupture.json: it has no {error}") from None
    except (json.JSONDecodeError, TypeError, AttributeError, IndexError, RecursionError) as error:
        raise ValueError(f"not ShakeMap's rupture.json ({error})") from None
