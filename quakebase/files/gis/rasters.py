"""The cells of a GeoTIFF at given places."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from quakebase.errors import InputError

_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_TILE = 256  # Places are read together if they share a square of this many cells a side.


def is_geotiff(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(4) in _TIFF


def raster_values(path: Path, xy: np.ndarray, what: str) -> np.ndarray:
    """The value of the cell at each row of lon and lat, or NaN where there is none. `what` names the values."""
    import rasterio
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        # Without a listing of the folder, GDAL opens no other file.
        with warnings.catch_warnings(), rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"):
            warnings.simplefilter("ignore")
            with rasterio.open(path.absolute(), driver="GTiff") as raster:
                if raster.transform.is_identity or raster.count != 1:
                    raise InputError(
                        f"{path.name}: a map of {what} is a GeoTIFF with its position in it, and one band."
                    )
                if raster.crs is None and max(map(abs, raster.bounds)) > 361:
                    raise InputError(f"{path.name}: its coordinate system is not stated. Export it again with one.")
                x, y = xy.T
                if raster.crs is not None:  # Degrees too may be of another datum, or from another meridian.
                    x, y = Transformer.from_crs(4326, raster.crs.to_wkt(), always_xy=True).transform(list(x), list(y))
                if raster.crs is None or not raster.crs.is_projected:
                    x = raster.bounds.left + (np.array(x) - raster.bounds.left) % 360
                return _cells(raster, *np.nan_to_num([x, y], posinf=1e12)) * raster.scales[0] + raster.offsets[0]
    except rasterio.errors.RasterioError as error:
        raise InputError(f"{path.name}: not a readable GeoTIFF ({error}).") from None
    except ProjError:
        raise InputError(f"{path.name}: its coordinate system is not tied to the Earth. Export it with one.") from None


def _cells(raster: Any, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Only the parts of the raster that hold a place are read."""
    from rasterio.transform import rowcol

    rows, columns = np.array(rowcol(raster.transform, x, y, op=np.floor), float)
    inside = np.flatnonzero((rows >= 0) & (rows < raster.height) & (columns >= 0) & (columns < raster.width))
    values, tile = np.full(len(x), np.nan), rows // _TILE * raster.width + columns // _TILE
    inside = inside[np.argsort(tile[inside], kind="stable")]
    for places in np.split(inside, np.flatnonzero(np.diff(tile[inside])) + 1) if len(inside) else ():
        row, column = rows[places].astype(int), columns[places].astype(int)
        window = (row.min(), row.max() + 1), (column.min(), column.max() + 1)
        cells = raster.read(1, window=window, masked=True)[row - row.min(), column - column.min()]
        values[places] = cells.astype(float).filled(np.nan)
    return values
