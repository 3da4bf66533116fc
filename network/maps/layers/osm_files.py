"""OpenStreetMap's own files (XML, Overpass's JSON and PBF), as a table of the features that have a `power` tag."""

import json
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import pandas as pd
import shapely

from quakebase.errors import InputError
from quakebase.files.gis.gdal import read_pbf
from quakebase.files.text import read_text
from quakebase.files.xml import read_xml

_LINEAR = ("line", "cable", "minor_line", "circuit")
_Item = dict[str, Any]  # A node, way, relation or member, as Overpass's JSON has it
_Positions = list[tuple[float, float]]


def read_osm_file(path: Path) -> pd.DataFrame | None:
    """The features with their tags as columns, or None if the file is not one of OpenStreetMap's."""
    suffix = path.suffix.lower()
    if suffix == ".pbf":
        table = _pbf_features(path)
    elif suffix in (".osm", ".xml"):
        table = _features(read_xml(path, lambda root: list(map(_as_item, root))), path)
    elif suffix in (".json", ".geojson") and (items := _overpass_items(path)) is not None:
        table = _features(items, path)
    else:
        return None
    if not len(table):
        raise InputError(f"{path.name}: nothing in it has a power tag.")
    return table.set_axis(range(1, len(table) + 1))


def _overpass_items(path: Path) -> list[_Item] | None:
    text = read_text(path, [])
    try:
        document = json.loads(text) if '"elements"' in text else None
    except (ValueError, RecursionError):
        return None  # The reader of GeoJSON says what is wrong.
    return document.get("elements") if isinstance(document, dict) else None


def _as_item(element: Element) -> _Item:
    item: _Item = {"type": element.tag, **element.attrib}
    item["tags"] = {tag.get("k"): tag.get("v") for tag in element.iterfind("tag")}
    item["members"] = list(map(_as_item, element.iterfind("member")))
    item["nodes"] = [node.get("ref") for node in element.iterfind("nd")]
    item["geometry"] = [node.attrib for node in element.iterfind("nd") if node.get("lon")]
    item["center"] = next((centre.attrib for centre in element.iterfind("center")), None)
    return item


def _features(items: list[_Item], path: Path) -> pd.DataFrame:
    def positions(item: _Item) -> _Positions:
        if "lon" in item:
            points = [item]
        elif item.get("geometry"):
            points = list(filter(None, item["geometry"]))  # Overpass blanks those outside its box.
        elif item.get("center"):
            points = [item["center"]]
        elif "ref" in item:  # A member, which an extract may lack
            return positions(known[item["type"], item["ref"]]) if (item["type"], item["ref"]) in known else []
        elif item["type"] == "relation":
            return [point for member in item.get("members", []) for point in positions(member)]
        else:
            points = [known["node", node] for node in item["nodes"]]
        return [(float(point["lon"]), float(point["lat"])) for point in points]

    rows = []
    try:
        known = {(item["type"], item["id"]): item for item in items if item["type"] in ("node", "way")}
        for item in (item for item in items if any(key.endswith("power") for key in item.get("tags", {}))):
            if item["type"] != "relation":
                points = positions(item)
                shape = shapely.LineString(points) if points[1:] else shapely.Point(points[0])
            elif item["tags"].get("power") not in _LINEAR and (points := positions(item)):
                shape = shapely.MultiPoint(points).convex_hull
            else:
                continue  # A circuit's ways are read themselves.
            rows.append(item["tags"] | {"id": f"{item['type']}/{item['id']}", "geometry": shape})
    except (KeyError, IndexError, TypeError, ValueError, AttributeError):
        raise InputError(
            f"{path.name}: a way lacks the positions of its nodes. Export it with them, as Overpass's `out geom` does."
        ) from None
    return pd.DataFrame(rows)


def _pbf_features(path: Path) -> pd.DataFrame:
    parts = []
    for layer, frame in read_pbf(path, "power").items():
        if not len(frame) or layer == "multilinestrings":  # A route's ways are read themselves.
            continue
        ids = {"points": "node/", "lines": "way/"}.get(layer, "relation/") + frame["osm_id"].astype(object)
        if "osm_way_id" in frame:
            ids = ids.fillna("way/" + frame["osm_way_id"].astype(object))
        shapes = frame.geometry.to_numpy()
        part = pd.DataFrame(frame[["name", "other_tags"]]).assign(id=ids)
        parts.append(part.assign(geometry=shapely.convex_hull(shapes) if layer == "other_relations" else shapes))
    return pd.concat(parts) if parts else pd.DataFrame()
