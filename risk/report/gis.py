"""Results by substation as a file for QGIS."""

import io
import json

import pandas as pd

from risk.report.run import Run
from risk.results.outputs import Output
from risk.results.plain import jsonable

_GEOJSON = Output(
    "substations.geojson",
    "A point in WGS 84 for each substation, for a GIS. It has the columns of `topology.csv`, `substations.csv` "
    "and `outage_chances.csv`, and the saving of `criticality.csv`. A grid without coordinates gets no geometry: "
    "join the file on `id`.",
)
_GEOPACKAGE = Output("substations.gpkg", "The same in a local system in km, for a grid on a plane map.")
_KM_MAP = 'LOCAL_CS["Map in km",UNIT["kilometre",1000],AXIS["Easting",EAST],AXIS["Northing",NORTH]]'


def gis_name(run: Run) -> str:
    """The file's name. GeoJSON is in degrees by definition, so a map in km goes into a GeoPackage."""
    return _GEOPACKAGE.name if run.summary["grid"]["coordinates"] == "km" else _GEOJSON.name


def write_gis(run: Run) -> None:
    """Write the substations' results into the file that `gis_name` names."""
    coordinates, folder = run.summary["grid"]["coordinates"], run.results.folder
    if coordinates == "km":
        content = _geopackage(run.sites)
        _GEOPACKAGE.write(folder, lambda partial: partial.write_bytes(content))
        return
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [row["lon"], row["lat"]]} if coordinates else None,
            "properties": jsonable(row),
        }
        for row in run.sites.to_dict("records")
    ]
    collection = {"type": "FeatureCollection", "description": run.summary["grid"]["description"], "features": features}
    _GEOJSON.save(folder, json.dumps(collection, ensure_ascii=False, allow_nan=False))


def _geopackage(sites: pd.DataFrame) -> bytes:
    import geopandas

    points, file = geopandas.points_from_xy(sites["x_km"], sites["y_km"]), io.BytesIO()
    frame = geopandas.GeoDataFrame(sites, geometry=points, crs=_KM_MAP, copy=True)
    frame.to_file(file, driver="GPKG", layer="substations", engine="pyogrio")
    return file.getvalue()
