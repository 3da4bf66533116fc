"""Sources from a GIS file: polygons are areas, lines are fault traces and points are points."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from hazard.formats.faults import ATTRIBUTES, FaultRecord
from hazard.formats.listed import Listed
from hazard.formats.usgs import refuse_usgs
from hazard.geometry import unwrapped
from hazard.settings.sources import AreaSource
from quakebase.errors import InputError, suggest
from quakebase.files.columns import Findings, plain_name, some

_KEYS = [*AreaSource.model_fields, "top_km", "bottom_km", "slip_rate_mm_per_year", "rigidity_gpa"]
_RATES = ("rate_per_year", "a", "rates_per_year", "slip_rate_mm_per_year", "net_slip_rate", "slip_rate")
# Shapefiles cut names to 10 letters.
_NAMES = {name[:10].rstrip("_"): name for name in (*_KEYS, *ATTRIBUTES)}
_NAMES |= {name: name for name in (*_KEYS, *ATTRIBUTES)}
# Names, notes, a GIS's own bookkeeping, and what a database of faults says of their quality and history.
_DESCRIPTIVE = re.compile(
    r"(.*_)?(f?id|objectid|name|code|notes?|comments?|remarks?|description|references?|citation|url|author|date|quality)"
    r"|shape_(leng|length|area)|catalog_.*|accuracy|is_active|exposure_q|epistemic|last_movem(ent)?|activity_c.*"
)


def _joined(lines: Any) -> Any:
    """Pieces that meet end to end as one line, across the date line too. Most of its length keeps its direction."""
    import shapely

    lines = shapely.transform(lines, lambda xy: unwrapped(xy, True))
    runs, whole = shapely.line_merge(lines, directed=True), shapely.line_merge(lines)
    if runs.geom_type == "LineString" or whole.geom_type != "LineString":
        return runs
    along, against = shapely.shared_paths(whole, runs).geoms
    return whole if along.length >= against.length else whole.reverse()


def _place(shape: Any) -> dict[str, Any] | None:
    if shape.geom_type == "MultiLineString":
        shape = _joined(shape)
    parts = getattr(shape, "geoms", [shape])
    kind = getattr(parts[0], "geom_type", None) if len(parts) else None
    if kind == "Polygon":
        rings = [[point[:2] for point in ring.coords] for part in parts for ring in (part.exterior, *part.interiors)]
        return {"kind": "area", "polygon": rings[0], "more_rings": rings[1:]}
    if kind == "LineString" and len(parts) == 1:
        return {"trace": [point[:2] for point in parts[0].coords]}
    return {"kind": "point", "position": parts[0].coords[0][:2]} if kind == "Point" and len(parts) == 1 else None


def _refuse_other_tools(path: Path, columns: Collection[str]) -> None:
    """A layer without rates may be one part of a model in another tool's format."""
    refuse_usgs(path, columns)
    if {"DipDeg", "LowDepth", "UpDepth"} <= set(columns):
        raise InputError(
            f"{path.name}: these are the sections of an OpenSHA fault-system solution, whose rates are by rupture, in "
            "solution/rates.csv. Give the whole solution as hazard.sources: its zip file, or the folder that holds "
            "ruptures/ and solution/."
        )


def read_gis_sources(path: Path, findings: Findings) -> list[Listed]:
    """Attributes are the scenario's keys or, for faults, those of GEM's database of active faults."""
    from quakebase.files.gis import read_gis

    table = read_gis(path)
    if not any(_NAMES.get(plain_name(column)) in _RATES for column in table):
        _refuse_other_tools(path, table.columns)
    names = {column: _NAMES.get(plain_name(column)) for column in table.columns if column != table.geometry.name}
    known = table[[column for column, name in names.items() if name]].rename(columns=names)
    if known.columns.has_duplicates:
        raise InputError(
            f"{path.name}: two attributes are both {known.columns[known.columns.duplicated()][0]}. Keep one."
        )
    listed, still, used = [], [], set(_KEYS)
    for shape, (number, row) in zip(table.geometry, known.iterrows(), strict=True):
        given = {key: value for key, value in row.dropna().items() if not isinstance(value, str) or value.strip()}
        if (place := _place(shape)) is None:
            findings.faults.append(
                f"{path.name}, feature {number}: a source is a polygon, one line or one point. Join a trace's pieces, "
                "or make each a feature."
            )
            continue
        keys, fault = {key: value for key, value in given.items() if key in _KEYS} | place, None
        if "trace" in keys:
            fault = FaultRecord({"kind": "fault"} | keys, given)
            keys, used = fault.keys, used | fault.used
        if "top_km" in keys or "bottom_km" in keys:
            keys["depths_km"] = [keys.pop("top_km", 0), keys.pop("bottom_km", None)]
        if fault and fault.without_rate:
            still.append(Listed(path, number, keys))
        else:
            warnings, assumed = (fault.warnings, fault.assumed) if fault else ([], [])
            listed.append(Listed(path, number, keys, warnings=tuple(warnings), assumed=tuple(assumed)))
    if still and not any("slip_rate_mm_per_year" in source.keys for source in listed):
        listed += still  # They are then refused for their missing rates.
    elif still:
        findings.warnings.append(
            f"{path.name}: {len(still):,} of {len(table):,} faults have no slip rate and are left out, so the hazard "
            f"near them is too low: {some(source.name for source in still)}."
        )
    unused = [
        c
        for c, name in names.items()
        if name not in used and table[c].notna().any() and not _DESCRIPTIVE.fullmatch(plain_name(c))
    ]
    findings.warnings += [
        f"{path.name}: the attribute '{name}' is not used, in {table[name].notna().sum():,} of {len(table):,} features."
        + suggest(plain_name(name), set(_KEYS) - set(names.values()))
        for name in unused
    ]
    return listed
