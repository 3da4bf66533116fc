"""One layer of any file, as a table of its attributes with `geometry` in degrees."""

import csv
import re
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from network.maps.layers import osm
from network.maps.layers.attributes import ATTRIBUTES
from network.maps.layers.osm_files import read_osm_file
from network.maps.settings import Layer
from network.schema import TABLES
from quakebase.errors import InputError
from quakebase.files.cells import Column, Findings, some, texts
from quakebase.files.columns import typed_table
from quakebase.files.gis import GIS_SUFFIXES, NAME_THE_CRS, in_degrees, read_features
from quakebase.files.headings import match_headings, plain_name
from quakebase.files.tables import from_rows, read_table
from quakebase.files.text import read_text

_DEGREES = tuple(column for column in TABLES["substations"] if column.name in ("lon", "lat"))
_PLANE = (Column("x", "number", synonyms=("easting",)), Column("y", "number", synonyms=("northing",)))
_WKT = ("geometry", "wkt", "geom", "the_geom", "wkt_srid_4326")
_HEADINGS = {
    name for columns in (*ATTRIBUTES.values(), _DEGREES, _PLANE) for c in columns for name in (c.name, *c.synonyms)
}


def read_file(layer: Layer, crs: str | None, findings: Findings) -> pd.DataFrame:
    """Attributes as they are stored, and `geometry` in degrees, which is None where a table gives none."""
    path = layer.file
    assert path
    attrs = {"source": f"{path.name}, layer {layer.layer}" if layer.layer else path.name}
    table = read_osm_file(path)
    if table is None and path.suffix.lower() in GIS_SUFFIXES:
        frame = in_degrees(_drawn(read_features(path, layer.layer), attrs["source"], findings), crs, path.name)
        table = pd.DataFrame(frame.drop(columns=frame.geometry.name)).assign(geometry=frame.geometry.to_numpy())
    elif table is None:
        table = _table(path, findings)
        attrs = dict(table.attrs)
        table = _with_geometry(table, crs, findings)
    table = osm.with_tags(table.assign(geometry=shapely.force_2d(table["geometry"].to_numpy())))
    table.attrs = attrs
    return table


def _drawn(frame: GeoDataFrame, source: str, findings: Findings) -> GeoDataFrame:
    """The features that have a shape. Large published layers often have a few without."""
    shapes = frame.geometry.to_numpy()
    blank = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    if blank.all() or not blank.any():
        return frame
    findings.warnings.append(f"{source}, feature {some(frame.index[blank])}: no geometry, so it is left out.")
    return frame[~blank]


def _table(path: Path, findings: Findings) -> pd.DataFrame:
    """A table, also in GridKit's dialects: cells in single quotes, or parted by #."""
    lines = read_text(path, []).splitlines() if path.suffix.lower() == ".csv" else []
    if lines and re.fullmatch(r"\w+(#\w+)+", lines[0]):
        findings.defaults.append(f"{path.name}: the separator of its cells is '#'")
        return from_rows(_rows(lines, "#"), _HEADINGS, path.name, findings.warnings, "#")
    try:
        return read_table(path, _HEADINGS, findings.warnings)
    except InputError:
        rows = _rows(lines, ",")
        if len({len(cells) for _, cells in rows}) != 1 or len(rows[0][1]) < 2:
            raise
        return from_rows(rows, _HEADINGS, path.name, findings.warnings)


def _rows(lines: list[str], delimiter: str) -> list[tuple[int, list[str]]]:
    try:
        return [row for row in enumerate(csv.reader(lines, delimiter=delimiter, quotechar="'"), start=1) if row[1]]
    except csv.Error:
        return []


def _with_geometry(table: pd.DataFrame, crs: str | None, findings: Findings) -> pd.DataFrame:
    """From well-known text, or degrees, or x and y in the system `crs`."""
    source, shapes = table.attrs["source"], np.full(len(table), None, object)
    if wkt := [name for name in table if plain_name(name) in _WKT]:
        cells = np.array([cell.strip("'").rpartition(";")[2] or None for cell in texts(table[wkt[0]])], object)
        shapes, used = shapely.from_wkt(cells, on_invalid="ignore"), wkt[:1]
        if len(wrong := table.index[shapely.is_missing(shapes) & pd.notna(cells)]):
            raise InputError(f"{source}, row {some(wrong)}: '{wkt[0]}' is not well-known text, such as POINT (1 2).")
    else:
        for pair in (_DEGREES, _PLANE):
            used = [name for name, read in zip(table, match_headings(list(table), pair), strict=True) if read]
            if len(used) == 2:
                xy = typed_table(table[used], pair, source, findings).iloc[:, :2].to_numpy(float)
                shapes = shapely.points(xy)
                shapes[np.isnan(xy).any(axis=1)] = None
                crs = "EPSG:4326" if pair is _DEGREES else crs
                break
        else:
            used = []
    known = ~shapely.is_missing(shapes)
    if known.any():
        if not crs:
            if abs(shapely.get_coordinates(shapes)).max() > 360:
                raise InputError(f"{source}: the coordinates are not degrees. {NAME_THE_CRS}.")
            findings.defaults.append(f"{source}: {' and '.join(used)} read as degrees of longitude and latitude")
        frame = GeoDataFrame(geometry=shapes[known], index=table.index[known])
        shapes[known] = in_degrees(frame, crs or "EPSG:4326", source).geometry.to_numpy()
    return table.drop(columns=used).assign(geometry=shapes)
