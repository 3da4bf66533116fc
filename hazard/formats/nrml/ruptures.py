"""Surfaces and single ruptures."""

from typing import Any
from xml.etree.ElementTree import Element

from hazard.formats.nrml.elements import attributes, child, number, points, text

RUPTURES = ("singlePlaneRupture", "multiPlanesRupture", "simpleFaultRupture", "complexFaultRupture", "griddedRupture")
_SURFACES = ("simpleFaultGeometry", "complexFaultGeometry", "planarSurface", "kiteSurface", "griddedSurface")
_EDGES = ("faultTopEdge", "intermediateEdge", "faultBottomEdge")
_CORNERS = (("topLeft", "topRight"), ("bottomLeft", "bottomRight"))
# The tags and attributes that are read here, or that only repeat the corners or set the fineness of OpenQuake's mesh.
KNOWN = {
    *RUPTURES, *_SURFACES, *_EDGES, *_CORNERS[0], *_CORNERS[1], "profile", "LineString", "posList", "upperSeismoDepth",
    "lowerSeismoDepth", "magnitude", "rake", "hypocenter", "lon", "lat", "depth", "strike", "dip", "spacing", "id",
    "name", "tectonicRegion", "probs_occur",
}  # fmt: skip


def layer(element: Element) -> list[float]:
    return [number(element, "upperSeismoDepth"), number(element, "lowerSeismoDepth")]


def _surface(element: Element) -> dict[str, Any]:
    match element.tag:
        case "complexFaultGeometry":
            return {"edges": [points(edge, "posList", 3) for tag in _EDGES for edge in element.iter(tag)]}
        case "kiteSurface":
            return {"profiles": [points(profile, "posList", 3) for profile in element.iter("profile")]}
        case "griddedSurface":
            return {"points": points(element, "posList", 3)}
        case "planarSurface":
            return {"edges": [[_position(child(element, corner)) for corner in edge] for edge in _CORNERS]}
    return {"trace": points(element, "posList", 2), "dip_deg": number(element, "dip"), "depths_km": layer(element)}


def surfaces(element: Element) -> list[dict[str, Any]]:
    parsed = [_surface(inner) for inner in element.iter() if inner.tag in _SURFACES]
    if not parsed:
        raise ValueError(f"it has no surface, which is one of {', '.join(_SURFACES)}")
    return parsed


def _position(element: Element) -> list[float]:
    return attributes(element, "lon", "lat", "depth")


def rake(element: Element) -> float | None:
    return None if text(element, "rake") in ("undefined", "None") else number(element, "rake")


def parse_rupture(element: Element) -> dict[str, Any]:
    if element.tag not in RUPTURES:
        raise ValueError(f"it must hold one of {', '.join(RUPTURES)}, not {element.tag}")
    return {
        "magnitude": number(element, "magnitude"),
        "rake_deg": rake(element),
        "hypocentre": _position(child(element, "hypocenter")),
        "surfaces": surfaces(element),
    }
