"""ShakeMap 4's raster.zip: for each measure, ESRI grids of the mean and the deviation of its logarithm."""

import re
import zipfile
import zlib
from pathlib import Path

import numpy as np

from hazard.formats.shakemap.grid import ShakeMap
from quakebase.errors import InputError
from quakebase.files.text import check_size

_MEMBER = re.compile(r"(?:.*/)?(pga|pgv|psa\dp\d)_(mean|std)\.flt", re.IGNORECASE)
_MOST_NODES = 20_000_000
_MOST_HEADER_BYTES = 10_000


def _grid(archive: zipfile.ZipFile, member: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The longitudes and latitudes of the cells' middles, both rising, and the values by latitude and longitude."""
    with archive.open(member[:-3] + "hdr") as stream:
        words = stream.read(_MOST_HEADER_BYTES).decode("ascii").upper().split()
    header = dict(zip(words[::2], words[1::2], strict=True))
    rows, columns = int(header["NROWS"]), int(header["NCOLS"])
    if min(rows, columns) < 2 or rows * columns > _MOST_NODES:
        raise ValueError(f"{rows:,} by {columns:,} cells; the limit is {_MOST_NODES:,}")
    order = ">" if header.get("BYTEORDER", "LSBFIRST").startswith("M") else "<"
    with archive.open(member) as stream:
        values = np.frombuffer(stream.read(4 * rows * columns + 4), f"{order}f4").reshape(rows, columns)
    values = np.where(values == np.float32(header.get("NODATA", "nan")), np.nan, values.astype(float))
    lon = float(header["ULXMAP"]) + float(header["XDIM"]) * np.arange(columns)
    lat = float(header["ULYMAP"]) - float(header["YDIM"]) * np.arange(rows)
    return lon, lat[::-1], values[::-1]


def read_rasters(path: Path) -> ShakeMap | None:
    """None if the file is no raster.zip. Rasters say nothing of their earthquake, so the map has no magnitude."""
    check_size(path)
    if not zipfile.is_zipfile(path):
        return None
    fields, units, axes = {}, {}, set()
    try:
        with zipfile.ZipFile(path) as archive:
            if any(Path(name).name.lower() == "grid.xml" for name in archive.namelist()):
                return None
            for match in filter(None, map(_MEMBER.fullmatch, archive.namelist())):
                name = re.sub(r"(\d)P(\d)", r"\1\2", match[1].upper())
                lon, lat, values = _grid(archive, match[0])
                axes.add((lon.tobytes(), lat.tobytes()))
                fields[name if match[2].lower() == "mean" else f"STD{name}"] = values
                units[name] = "ln(cm/s)" if name == "PGV" else "ln(g)"
    except (OSError, EOFError, RuntimeError, KeyError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path.name}: not a readable raster.zip ({error!r}). Download it again.") from None
    if len(axes) > 1:
        raise InputError(f"{path.name}: its rasters do not lie on one grid. Download it again.")
    return ShakeMap(lon, lat, fields, units, np.nan, np.full(3, np.nan), "") if fields else None
