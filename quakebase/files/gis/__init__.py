"""GIS files: local GeoJSON, GeoPackage, shapefiles, KML and file geodatabases, and nothing that they point to."""

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from quakebase.errors import InputError
from quakebase.files.columns import some
from quakebase.files.gis import gdal
from quakebase.files.headings import distinct, plain_name
from quakebase.files.text import read_text

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_ARCHIVES = (".zip", ".kmz")
GIS_SUFFIXES = (".geojson", ".json", *gdal.GDAL_SUFFIXES, *_ARCHIVES)
NAME_THE_CRS = "Name their system with crs, such as EPSG:32719"
_AREA_MARGIN_DEG = 10  # Projections are often used somewhat beyond their stated area.


def read_gis(path: str | Path, crs: Any = None, layer: str | None = None) -> "GeoDataFrame":
    """Read a GIS file. Returns its features as a GeoDataFrame in longitude and latitude, indexed from 1.

    `crs` overrides the reference system that the file states. `layer` names one of the several that a GeoPackage, a
    geodatabase, a KML file or a zip file may have.

    >>> import geopandas
    >>> from network.coordinates import read_gis
    >>> geopandas.GeoSeries.from_xy([500_000], [10_000_000], crs="EPSG:32719").to_file("sites.gpkg")
    >>> round(read_gis("sites.gpkg").geometry[1].x)
    -69
    """
    return in_degrees(read_features(path, layer), crs, Path(path).name)


def read_features(path: str | Path, layer: str | None = None) -> "GeoDataFrame":
    """The features of a file as it stores them, indexed from 1."""
    if re.match(r"\w{2,}:/|/vsi", str(path)):
        raise InputError(f"{path}: only local files are read. Download it and give its path.")
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in GIS_SUFFIXES:
        raise InputError(
            f"{path.name}: not a GeoJSON, GeoPackage (.gpkg), shapefile (.shp), KML file or file geodatabase (.gdb), "
            "zipped or not. Export it as one of these."
        )
    if suffix in _ARCHIVES:
        with gdal.unzipped(path) as folder:
            layers = _layers_within(folder, path)
            return read_features(*layers[gdal.chosen_layer(path, list(layers), layer)])
    frame = gdal.read_layer(path, layer) if suffix in gdal.GDAL_SUFFIXES else _read_geojson(path)
    frame.index = range(1, len(frame) + 1)
    return frame


def parse_crs(crs: Any) -> Any:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        system = CRS.from_user_input(crs)
    except CRSError:
        system = None
    if system is None or not (system.is_geographic or system.is_projected):
        raise InputError(f"crs: '{str(crs)[:60]}' is no known map coordinate system. Give a code such as EPSG:32719.")
    return system


def to_degrees(xy: np.ndarray, crs: Any, source: str) -> np.ndarray:
    """Rows of easting and northing in `crs` as rows of longitude and latitude."""
    from pyproj import Transformer

    system = parse_crs(crs)
    known = np.isfinite(xy).all(axis=1)
    if system.is_geographic and (abs(xy[known]) > [180, 90]).any():
        return xy  # The checks on degrees name the cause.
    if system.is_projected and known.any() and (abs(xy[known]) <= 180).all():
        raise InputError(f"{source}: the coordinates look like degrees, but {system.name} is projected. Leave crs out.")
    degrees = np.column_stack(
        Transformer.from_crs(system, 4326, always_xy=True).transform(list(xy[:, 0]), list(xy[:, 1]))
    )
    lon, lat = degrees[known].T
    outside = ~np.isfinite(lon + lat)
    if system.is_projected and (area := system.area_of_use) and not outside.any():
        width = (area.east - area.west) % 360 or 360
        outside = (lon - area.west + _AREA_MARGIN_DEG) % 360 > width + 2 * _AREA_MARGIN_DEG
        outside |= (lat < area.south - _AREA_MARGIN_DEG) | (lat > area.north + _AREA_MARGIN_DEG)
    if outside.any():
        x, y = xy[known][outside][0]
        raise InputError(
            f"{source}: {outside.sum():,} points, such as ({x:.8g}, {y:.8g}), are outside the area of {system.name}. "
            "Check the crs, the unit, and that easting comes before northing."
        )
    return np.where(known[:, None], degrees, np.nan)


def in_degrees(frame: "GeoDataFrame", crs: Any, source: str) -> "GeoDataFrame":
    import shapely

    if not len(frame):
        raise InputError(f"{source}: there are no features.")
    shapes = frame.geometry.to_numpy()
    if len(empty := frame.index[shapely.is_missing(shapes) | shapely.is_empty(shapes)]):
        raise InputError(f"{source}, feature {some(empty)}: no geometry. Draw it, or remove the feature.")
    if crs is None and frame.crs is None:
        raise InputError(f"{source}: the coordinate system is not stated (no .prj file?). {NAME_THE_CRS}.")
    shapes = shapely.transform(shapes, lambda xy: to_degrees(xy, frame.crs if crs is None else crs, source))
    lon, lat = abs(shapely.get_coordinates(shapes)).max(axis=0)
    if not max(lon, lat) <= 360:
        raise InputError(f"{source}: coordinates reach {max(lon, lat):,.0f}: metres, not degrees? {NAME_THE_CRS}.")
    if lat > 90:
        raise InputError(f"{source}: a latitude reaches {lat:g}. Are longitude and latitude swapped?")
    return frame.set_crs(4326, allow_override=True).assign(
        **{frame.geometry.name: type(frame)(geometry=shapes, index=frame.index, crs=4326).geometry}
    )


def _read_geojson(path: Path) -> "GeoDataFrame":
    import pandas as pd
    from geopandas import GeoDataFrame
    from shapely.errors import ShapelyError
    from shapely.geometry import shape

    try:
        document = json.loads(read_text(path, []))
        bare = document["type"] not in ("Feature", "FeatureCollection")
        features = [{"geometry": document}] if bare else document.get("features", [document])
        shapes = [shape(feature["geometry"]) if feature.get("geometry") else None for feature in features]
        rows = [feature.get("properties") or {} for feature in features]
        # ArcGIS numbers the features beside a column ID of the layer's own.
        if not any(name != "id" and plain_name(name) == "id" for name in set().union(*rows)):
            rows = [({"id": f["id"]} if "id" in f else {}) | row for f, row in zip(features, rows, strict=True)]
        stated = document.get("crs")
        name = stated["properties"].get("name") if stated else 4326
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError, ShapelyError) as error:
        raise InputError(f"{path.name}: not valid GeoJSON ({error}). Export it again.") from None
    table = pd.DataFrame(rows, index=range(len(rows)))
    return GeoDataFrame(table, geometry=shapes, crs=None if name is None else parse_crs(name))


def gis_layers(path: Path) -> list[str]:
    """The names of the map layers that have features. GeoJSON has one, which is named as its file."""
    if path.suffix.lower() in _ARCHIVES:
        with gdal.unzipped(path) as folder:
            return list(_layers_within(folder, path))
    return gdal.layer_names(path) if path.suffix.lower() in gdal.GDAL_SUFFIXES else [path.stem]


def _layers_within(folder: Path, archive: Path) -> dict[str, tuple[Path, str]]:
    """By a name of its own, each layer of an unzipped archive: its file, and its name in that file."""
    files = [file for file in sorted(folder.rglob("*")) if file.suffix.lower() in (*gdal.GDAL_SUFFIXES, ".geojson")]
    layers = [(file, name) for file in files for name in gis_layers(file)]
    if not layers:
        raise InputError(f"{archive.name}: holds no GIS layer. Unzip it, and give the file or folder.")
    return dict(zip(distinct(name for _, name in layers), layers, strict=True))
