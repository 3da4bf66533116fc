"""Coordinate lists: reading them, checking them, and matching their rows to buses."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from network.schema import JUNCTION, TABLES, resolve_layouts
from network.siting.places import Lines, looks_swapped, looks_unreal, misplaced
from network.siting.selection import Selection, selected
from quakebase.errors import InputError
from quakebase.files.columns import Column, Findings, as_text, plain_name, some, typed_table
from quakebase.files.gis import GIS_SUFFIXES, NAME_THE_CRS, in_degrees, parse_crs, read_gis, to_degrees
from quakebase.files.headings import distinct, match_headings
from quakebase.files.tables import read_table
from quakebase.files.unused import report_unused

_OWN = {column.name: column for column in TABLES["substations"]}
# Ranges are checked once the system is known.
_DEGREES, _PLANE = (
    tuple(replace(_OWN[name], low=-1e12, high=1e12) for name in pair) for pair in (("lon", "lat"), ("x_km", "y_km"))
)
_PROJECTED = (
    Column(
        "x",
        "number",
        synonyms=("easting", "east", "x_m", "easting_m"),
        description="The easting in the reference system `crs`, in place of `lon`.",
    ),
    Column(
        "y",
        "number",
        synonyms=("northing", "north", "y_m", "northing_m"),
        description="The northing in that system, in place of `lat`.",
    ),
)
_AXES = tuple(name for column in (*_DEGREES, *_PLANE, *_PROJECTED) for name in (column.name, *column.synonyms))
# What the grid has already, and heights.
_HARMLESS = ("kv", "base_kv", "voltage", "voltage_kv", "volts", "geometry", "z", "elevation", "elevation_m", "altitude")
_BUS_KEYS = ("bus", "bus_id", "bus_i", "bus_number", "bus_no", "bus_num", "busid", "busnum", "bus_index", "node")
_NAME_KEYS = ("bus_name", "busname", "name")
_SUBSTATION_KEYS = ("substation", "substation_id", "substation_name", "sub_id", "sub_name", "station", "site")
_KEYS = (*_BUS_KEYS, "id", *_NAME_KEYS, *_SUBSTATION_KEYS)
# Columns of the substations that a list may bring with it.
CARRIED = tuple(replace(c, default=None, assumed="") for name, c in _OWN.items() if name not in ("id", "name", *_AXES))
COLUMNS = (*(_OWN[column.name] for column in (*_DEGREES, *_PLANE)), *_PROJECTED)


@dataclass
class Sites:
    """A coordinate list: its cells under plain names, and a point for each row, NaN where the row has none."""

    source: str
    table: pd.DataFrame
    xy: np.ndarray
    geographic: bool
    vouched: bool  # The user named the system, so a doubt about the place is only a warning.


def read_sites(
    coordinates: str | Path | pd.DataFrame,
    crs: Any,
    group: str | None,
    findings: Findings,
    junctions: Selection | None = None,
) -> Sites:
    """A table or GIS layer of points or polygons. `group` is the column, if any, that names substations."""
    path = None if isinstance(coordinates, pd.DataFrame) else Path(coordinates)
    source = path.name if path else "coordinates"
    if isinstance(coordinates, pd.DataFrame):
        raw = coordinates.reset_index() if coordinates.index.name not in (None, *coordinates) else coordinates
        raw = raw.set_axis(range(1, len(raw) + 1))
        raw = in_degrees(raw, crs, source) if hasattr(raw, "crs") else raw
    elif Path(coordinates).suffix.lower() in (*GIS_SUFFIXES, ".zip", ".kml", ".kmz", ".vrt"):
        raw = read_gis(coordinates, crs)
    else:
        raw = read_table(Path(coordinates), [*_KEYS, *_AXES, *([group] if group else [])], findings.warnings)
    if not len(raw):
        raise InputError(f"{source}: there are no rows. Give one for each bus or substation.")
    shapes = raw.geometry if hasattr(raw, "crs") else None
    axes = {} if shapes is not None else _axes(list(raw.columns), crs, source)
    keys = [*_KEYS, *map(plain_name, [group or "id", *(junctions or ())])]
    table = _typed(pd.DataFrame(raw), axes, keys, raw.attrs | {"source": source}, findings)
    if junctions or "kind" in table:
        is_junction = selected(table, junctions or {}, "junctions")
        is_junction |= table.get("kind", pd.Series("", table.index)).str.lower().to_numpy() == JUNCTION
        table["kind"] = np.where(is_junction, JUNCTION, "substation") if is_junction.any() else ""
    table, pair = resolve_layouts(table, path.parent if path else Path()), [column.name for column in axes.values()]
    xy = table[pair].to_numpy(float) if shapes is None else _points(shapes, source, findings)
    sites = Sites(source, table, xy, pair != ["x_km", "y_km"], crs is not None)
    if not findings.faults:
        for row in table.index[np.isnan(xy).sum(axis=1) == 1]:
            findings.faults.append(
                f"{source}, row {row}: only one of {pair[0]} and {pair[1]} is given. Fill in the other."
            )
    if sites.geographic:
        for row in table.index[(xy == 0).all(axis=1)]:
            findings.faults.append(f"{source}, row {row}: (0, 0) stands for no position. Give the real coordinates.")
    if sites.geographic and pair and crs is not None and not findings.faults:
        sites.xy = to_degrees(xy, crs, source)
    if sites.geographic:
        _check_degrees(sites, findings)
    if findings.faults:
        raise InputError(findings.faults)
    return sites


def _axes(headings: list[str], crs: Any, source: str) -> dict[int, Column]:
    """The two columns of coordinates, by their position."""
    projected = crs is not None and parse_crs(crs).is_projected
    for pair in (_PROJECTED, _DEGREES) if projected else (_DEGREES, _PLANE, _PROJECTED):
        at = {reading.column: i for i, reading in enumerate(match_headings(headings, pair)) if reading}
        if len(at) == 2:
            return {at[column]: column for column in pair}
    raise InputError(
        f"{source}: no coordinates among the columns {some(headings, 12)}. Name them lon and lat, x and y "
        "(with crs), or x_km and y_km (without crs)."
    )


def _typed(
    raw: pd.DataFrame, axes: dict[int, Column], keys: list[str], attrs: dict, findings: Findings
) -> pd.DataFrame:
    """The list under plain names, with its coordinates and what it carries typed, and the rest accounted for."""
    plain = [plain_name(name) for name in raw.columns]
    if twice := [key for key in dict.fromkeys(keys) if plain.count(key) > 1]:
        raise InputError(f"{attrs['source']}: the column '{key}' stands twice. Keep one." for key in twice)
    raw = raw.set_axis([axes[i].name if i in axes else name for i, name in enumerate(raw.columns)], axis=1)
    raw.attrs = {"delimiter": ","} | attrs | {"accounted": [str(n) for n in raw.columns if plain_name(n) in keys]}
    table = typed_table(raw, [*axes.values(), *CARRIED], attrs["source"], findings)
    report_unused(table, CARRIED, findings, harmless=(*_AXES, *_HARMLESS))
    table = table.drop(columns=table.attrs["absent"])
    return table.set_axis(distinct(map(plain_name, table.columns)), axis=1)


def _points(shapes: Any, source: str, findings: Findings) -> np.ndarray:
    import shapely

    for row, kind in shapes.geom_type[~shapes.geom_type.str.contains("Point|Polygon")].items():
        findings.faults.append(f"{source}, feature {row}: a {kind} is no site. Give points or polygons.")
    return shapely.get_coordinates(shapely.centroid(shapes.to_numpy()))


def _check_degrees(sites: Sites, findings: Findings) -> None:
    lon, lat = sites.xy.T
    known = np.isfinite(lon + lat)
    metres, beyond = (abs(sites.xy) > 360).any(axis=1), (abs(lat) > 90) | (lon < -180)
    if metres.sum() > known.sum() / 2:
        reach = np.nanmax(abs(sites.xy))
        findings.faults.append(f"{sites.source}: coordinates reach {reach:,.0f}: metres, not degrees? {NAME_THE_CRS}.")
    elif (beyond & ~metres).sum() > max(known.sum() / 2, 1):
        reach = np.nanmax(abs(lat))
        findings.faults.append(f"{sites.source}: a latitude reaches {reach:g}. Are longitude and latitude swapped?")
    else:
        for row, (x, y) in zip(sites.table.index[metres | beyond], sites.xy[metres | beyond], strict=True):
            cause = "Is a decimal mark missing?" if max(abs(x), abs(y)) > 360 else "Are they swapped?"
            findings.faults.append(
                f"{sites.source}, row {row}: ({x:.9g}, {y:.9g}) is no longitude and latitude. {cause}"
            )
    sites.xy = np.column_stack([np.where(lon > 180, lon - 360, lon), lat])


def check_place(sites: Sites, lonlat: np.ndarray, lines: Lines, findings: Findings) -> None:
    """Doubts about the points that the buses got, which are each in range."""
    if why := looks_swapped(lonlat, lines):
        (findings.warnings if sites.vouched else findings.faults).append(
            f"{sites.source}: longitude and latitude look swapped: {why}. Exchange them or, if they are right, "
            "confirm it with crs EPSG:4326."
        )
    elif why := looks_unreal(lonlat, lines):
        findings.warnings.append(f"{sites.source}: {why}. Check the signs and units of the coordinates.")
    elif causes := misplaced(sites.xy, lonlat):
        (findings.warnings if sites.vouched else findings.faults).extend(
            f"{sites.source}, row {sites.table.index[i]}: far from the other points; {cause}. Mend it or, if it is "
            "right, confirm it with crs EPSG:4326."
            for i, cause in causes.items()
        )
    elif stretched := lines.overstretched(lonlat):
        findings.warnings.append(f"{sites.source}: the {some(stretched.values(), 3)}. Check the coordinates.")


def match_rows(sites: Sites, targets: Mapping[str, pd.Series], group: str | None, findings: Findings) -> np.ndarray:
    """For each position in the `targets`, the list's row, or -1. The column and target that match most rows win.

    The targets are named "bus ids", "bus names", "substation ids" and "substation names".
    """
    keys = [name for name in dict.fromkeys((*_KEYS, plain_name(group or "id"))) if name in sites.table]
    if not keys:
        raise InputError(
            f"{sites.source}: no column says which bus a row is for. Name it bus, id, name or substation; the columns "
            f"are {some(sites.table.columns, 12)}."
        )
    trials = [
        (key, label, *_spelled_alike(as_text(sites.table[key]), as_text(targets[label])))
        for key in keys
        for label in _targets_of(key, targets)
    ]
    scores = [int((cells.isin(wanted) & (cells != "")).sum()) for _, _, cells, wanted in trials]
    if not any(scores):
        raise InputError(
            f"{sites.source}: no row names a bus or substation of the grid. Its '{keys[0]}' has "
            f"{some(as_text(sites.table[keys[0]]), 3)}; the grid's buses are {some(targets['bus ids'], 3)}."
        )
    best = [trial for trial, score in zip(trials, scores, strict=True) if score == max(scores)]
    key, label, cells, wanted = best[0]
    rows = _rows(cells, wanted)
    for other in best[1:]:
        rival = _rows(*other[2:])
        clash = ((rows != rival) & (rows >= 0) & (rival >= 0)).any()
        if clash and key in ("bus", "id", "node") and other[:2] == (key, "bus names") and label == "bus ids":
            findings.faults.append(
                f"{sites.source}: '{key}' fits the buses' ids and their names alike, which differ. Call the column "
                "bus_id or bus_name."
            )
    findings.defaults.append(f"{sites.source}: '{key}' was matched to the grid's {label}")
    first, numbers = _rows(cells, cells), sites.table.index
    differs = ~np.isclose(sites.xy, sites.xy[first], rtol=0, atol=1e-6, equal_nan=True).all(axis=1)
    for i in np.flatnonzero(differs & (first >= 0) & cells.isin(wanted)):
        findings.faults.append(
            f"{sites.source}, row {numbers[i]}: {key} '{sites.table[key].iloc[i]}' is also in row {numbers[first[i]]}, "
            "at another place. Keep one."
        )
    if len(unused := numbers[~cells.isin(wanted) | (cells == "")]):
        findings.warnings.append(f"{sites.source}, row {some(unused)}: the {key} is not in the grid; not used.")
    return rows


def _targets_of(key: str, targets: Mapping[str, pd.Series]) -> list[str]:
    if key in _BUS_KEYS:
        labels = ["bus ids", "bus names"]
    elif key == "id":
        labels = ["substation ids", "bus ids", "bus names"]
    elif key in _NAME_KEYS:
        labels = ["bus names", "substation names", "bus ids", "substation ids"]
    else:
        # Numbered substations must not be taken for numbered buses.
        worded = [label for label in ("bus names", "bus ids") if label in targets and _worded(targets[label])]
        labels = ["substation ids", "substation names", *worded]
    return [label for label in labels if label in targets]


def _worded(names: pd.Series) -> bool:
    return not names[names != ""].str.isdigit().all()


def _spelled_alike(cells: pd.Series, wanted: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Both without case, quotes, leading zeros and '.0', unless that would confuse two of the grid's names."""

    def loose(text: pd.Series) -> pd.Series:
        return text.str.strip("' ").str.casefold().str.replace(r"^0*(\d+)([.,]0+)?$", r"\1", regex=True)

    plain = loose(wanted)
    exact = plain.nunique() < wanted.nunique() or cells.isin(wanted).all()
    return (cells, wanted) if exact else (loose(cells), plain)


def _rows(cells: pd.Series, wanted: pd.Series) -> np.ndarray:
    first = {cell: i for i, cell in reversed(list(enumerate(cells))) if cell}
    return np.array([first.get(name, -1) for name in wanted], int)
