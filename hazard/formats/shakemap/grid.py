"""USGS ShakeMap grids, versions 3.5 and 4, plain or zipped."""

import gzip
import re
import tempfile
import zipfile
import zlib
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from hazard.formats.shakemap.units import in_our_unit, usual_unit
from quakebase.errors import InputError
from quakebase.files.columns import some
from quakebase.files.text import check_size
from quakebase.files.xml import MAX_XML_BYTES, read_xml
from quakebase.shaking import Measure

_OFF_NODE = 0.25  # Of the spacing: how far rounding may have moved a row's LON or LAT
_MOST_NODES_PER_ROW = 20
# ShakeMap's other products, by how their files start
_NOT_READ = {b"\x89HDF": "HDF5", b"{": "JSON", b"II*\0": "GeoTIFF", b"MM\0*": "GeoTIFF"}
_WAY_FORWARD = "Download the event's grid.xml or raster.zip instead."


class ShakeMap(NamedTuple):
    lon: np.ndarray
    lat: np.ndarray
    fields: dict[str, np.ndarray]  # As the file has them, by its names; latitude by longitude, both rising
    units: dict[str, str]
    magnitude: float
    hypocentre: np.ndarray
    event: str

    def names(self) -> dict[Measure, str]:
        """The field that holds each measure, such as PSA03 for Sa at 0.3 s."""
        periods = {int(name[3:]) / 10: name for name in self.fields if re.fullmatch(r"PSA\d\d+", name)}
        peaks: dict[Measure, str] = {name: name for name in ("PGA", "PGV") if name in self.fields}
        return peaks | periods

    def median(self, measure: Measure, xy: np.ndarray) -> np.ndarray:
        """A measure in g or cm/s, on a log scale between the nodes; NaN outside the map. Raises ValueError."""
        name = self.names()[measure]
        values = in_our_unit(self.fields[name], self.units[name] or usual_unit(measure), measure)
        return np.exp(self._at(np.log(np.maximum(_checked(values, name), 1e-9)), xy))

    def sigma(self, name: str, xy: np.ndarray) -> np.ndarray:
        """A field of standard deviations, such as STDPGA; NaN outside the map, or if it has no such field."""
        return self._at(_checked(self.fields[name], name), xy) if name in self.fields else np.full(len(xy), np.nan)

    def _at(self, values: np.ndarray, xy: np.ndarray) -> np.ndarray:
        from scipy.interpolate import RegularGridInterpolator

        lon = self.lon[0] + (xy[:, 0] - self.lon[0] + 1e-9) % 360 - 1e-9
        lon = np.where(np.isclose(lon, self.lon[0], rtol=0, atol=1e-8), self.lon[0], lon.round(9))
        nodes = _filled(values) if np.isnan(values).any() else values
        return RegularGridInterpolator((self.lat, self.lon), nodes, bounds_error=False)((xy[:, 1], lon))


def _checked(values: np.ndarray, name: str) -> np.ndarray:
    if ((values < 0) | np.isinf(values)).any():
        raise ValueError(f"{name} has negative or infinite values")
    return values


def _filled(nodes: np.ndarray) -> np.ndarray:
    """A missing node takes the mean of those of its eight neighbours that are there, if any is."""
    from scipy.ndimage import convolve

    there = np.isfinite(nodes)
    total, count = (convolve(layer, np.ones((3, 3)), mode="constant") for layer in (np.nan_to_num(nodes), 1.0 * there))
    return np.where(there, nodes, total / np.where(count > 0, count, np.nan))


def _axis(stated: np.ndarray, given: np.ndarray, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The nodes along an axis, and each row's. The rows decide where they do not lie on the stated nodes."""
    step = (given - stated[0]) / (stated[1] - stated[0] or 1)
    if not np.isfinite(given).all():
        raise ValueError(f"a row has no {name}")
    if abs(step - step.round()).max() < _OFF_NODE and step.min() > -0.5 and step.max() < len(stated) - 0.5:
        return stated, step.round().astype(int)
    return np.unique(given, return_inverse=True)


def _placed(rows: np.ndarray, places: dict[str, int], lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, ...]:
    """The axes, and the rows as latitude by longitude by field."""
    if not {"LON", "LAT"} <= places.keys():
        if len(rows) != len(lat) * len(lon):
            raise ValueError(f"{len(rows):,} rows do not fill {len(lat)} by {len(lon)} nodes, and have no LON and LAT")
        return lon, lat, rows.reshape(len(lat), len(lon), -1)[::-1]
    middle = (lon[0] + lon[-1]) / 2
    lon, column = _axis(lon, rows[:, places["LON"]] - 360 * np.round((rows[:, places["LON"]] - middle) / 360), "LON")
    lat, row = _axis(lat, rows[:, places["LAT"]], "LAT")
    if min(len(lon), len(lat)) < 2 or len(lon) * len(lat) > _MOST_NODES_PER_ROW * len(rows):
        raise ValueError(
            f"the LON and LAT of its {len(rows):,} rows do not make a grid of {len(lat)} by {len(lon)} nodes"
        )
    if len(np.unique(row * len(lon) + column)) < len(rows):
        raise ValueError("two rows have the same LON and LAT")
    nodes = np.full((len(lat), len(lon), rows.shape[1]), np.nan)
    nodes[row, column] = rows
    return lon, lat, nodes


def parse_shakemap(root: Element) -> ShakeMap:
    """Raises ValueError, saying what is wrong."""
    spec, data, event = (root.find(f"{{*}}{tag}") for tag in ("grid_specification", "grid_data", "event"))
    if spec is None or data is None:
        raise ValueError("not a ShakeMap grid: it has no grid_specification or no grid_data")
    try:
        columns = {f.attrib["name"].upper(): f.attrib for f in root.findall("{*}grid_field")}
        west, east, south, north = (float(spec.attrib[key]) for key in ("lon_min", "lon_max", "lat_min", "lat_max"))
        counts = int(spec.attrib["nlon"]), int(spec.attrib["nlat"])
        places = {name: int(column["index"]) - 1 for name, column in columns.items()}
    except KeyError as error:
        raise ValueError(f"the attribute {error} is missing") from None
    numbers = np.array((data.text or "").split(), float)
    whole_rows = places and len(numbers) and not len(numbers) % len(places)
    if (
        not whole_rows
        or sorted(places.values()) != list(range(len(places)))
        or not 2 <= min(counts) <= max(counts) < 1e6
    ):
        raise ValueError(
            f"{len(numbers):,} numbers do not fill {counts[1]} by {counts[0]} nodes of {len(places)} fields"
        )
    # The stated spacing is rounded, so the nodes are spread between the bounds.
    lon, lat = np.linspace(west, east + 360 * (east < west), counts[0]), np.linspace(south, north, counts[1])
    lon, lat, nodes = _placed(numbers.reshape(-1, len(places)), places, lon, lat)
    fields = {name: nodes[..., place] for name, place in places.items()}
    units = {name: column.get("units", "").strip() for name, column in columns.items()}
    about = {} if event is None else event.attrib
    magnitude, *hypocentre = (float(about.get(key) or "nan") for key in ("magnitude", "lon", "lat", "depth"))
    event_id = about.get("event_id") or root.get("event_id") or ""
    return ShakeMap(lon, lat, fields, units, magnitude, np.array(hypocentre), event_id)


def _unzipped(path: Path, word: str, needed: bool) -> bytes | None:
    """A zipped file's XML: that whose name has the word or, if one is `needed`, the only one."""
    if not zipfile.is_zipfile(path):
        with gzip.open(path) as zipped:
            return zipped.read(MAX_XML_BYTES + 1) if needed else None
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.lower().endswith(".xml") and "__MACOSX" not in name]
        exact = [name for name in names if Path(name).name.lower() == f"{word}.xml"]
        chosen = exact or [name for name in names if word in Path(name).name.lower()] or names * needed
        if len(chosen) != 1 and needed:
            raise InputError(
                f"{path.name}: it should hold one {word}.xml, but holds {some(archive.namelist()) or 'nothing'}. "
                f"{_WAY_FORWARD}"
            )
        if len(chosen) != 1:
            return None
        with archive.open(chosen[0]) as stream:
            return stream.read(MAX_XML_BYTES + 1)


def read_shakemap(path: Path, word: str = "grid", needed: bool = True) -> ShakeMap | None:
    """Of a zip file, the member named by `word`. None if that is not `needed` and the file has no such member."""
    check_size(path, MAX_XML_BYTES)
    with path.open("rb") as stream:
        start = stream.read(4)
    if path.suffix.lower() in (".flt", ".hdr"):
        raise InputError(f"{path.name}: give ShakeMap's whole raster.zip, not one of its files.")
    for mark, form in _NOT_READ.items():
        if start.startswith(mark):
            raise InputError(f"{path.name}: a ShakeMap as {form} is not read. {_WAY_FORWARD}")
    if not start.startswith((b"PK", b"\x1f\x8b")):
        return read_xml(path, parse_shakemap) if needed else None
    try:
        content = _unzipped(path, word, needed)
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path.name}: cannot be unzipped ({error}). Download it again.") from None
    if content is None:
        return None
    if len(content) > MAX_XML_BYTES:
        raise InputError(f"{path.name}: unzips to more than the limit of {MAX_XML_BYTES / 1e6:g} MB.")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, path.name).write_bytes(content)
        return read_xml(Path(folder, path.name), parse_shakemap)
