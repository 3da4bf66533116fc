"""The formats that GDAL reads for us.

GDAL picks its driver by content, and some drivers open other files or addresses. So it sees a file only once the
content is known to be what the name says.
"""

import html
import re
import sqlite3
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from quakebase.errors import InputError
from quakebase.files.cells import some
from quakebase.files.text import MAX_FILE_BYTES, check_size
from quakebase.files.xml import read_xml

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

GDAL_SUFFIXES = (".gpkg", ".shp", ".kml", ".gdb")
_MAGIC = {".gpkg": rb"SQLite format 3\0", ".shp": rb"\0\0\x27\x0a", ".pbf": rb"(?s)\0.{5}OSMHeader"}
_GDB_CATALOGUE = "a00000001.gdbtable"
_KML_STYLING = ("timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon")
_HTML_ROW = re.compile(r"<t[dh][^>]*>([^<]+)</t[dh]>\s*<td[^>]*>([^<]*)</td>", re.IGNORECASE)


def layer_names(path: Path) -> list[str]:
    """The names of the file's map layers that have features."""
    import pyogrio

    with _opened(path) as layers:
        count = {name: pyogrio.read_info(path.absolute(), layer=name, force_feature_count=True) for name in layers}
        return [name for name in layers if count[name]["features"]]


def read_layer(path: Path, layer: str | None) -> "GeoDataFrame":
    import pyogrio

    with _opened(path) as layers:
        frame = pyogrio.read_dataframe(path.absolute(), layer=chosen_layer(path, layers, layer))
    return _with_kml_attributes(frame) if path.suffix.lower() == ".kml" else frame


def chosen_layer(path: Path, layers: list[str], layer: str | None) -> str:
    """The layer that was asked for, or else the file's only one."""
    if layer is None and len(layers) != 1:
        raise InputError(f"{path.name}: has {len(layers)} map layers ({some(layers)}). Export just one.")
    if layer is not None and layer not in layers:
        raise InputError(f"{path.name}: has no layer '{layer}', but {some(layers)}.")
    return layer or layers[0]


def read_pbf(path: Path, key: str) -> dict[str, "GeoDataFrame"]:
    """The features of an OpenStreetMap PBF file that have a tag, by GDAL's layer. Most tags are in `other_tags`."""
    import pyogrio

    where = f"other_tags LIKE '%\"{key}\"=>%'"
    with _opened(path) as layers:
        return {name: pyogrio.read_dataframe(path.absolute(), layer=name, where=where) for name in layers}


@contextmanager
def unzipped(path: Path) -> Iterator[Path]:
    """A temporary folder with the archive's content."""
    check_size(path)
    with TemporaryDirectory() as folder:
        try:
            with zipfile.ZipFile(path) as archive:
                members = [name for name in archive.infolist() if "__MACOSX" not in PurePosixPath(name.filename).parts]
                if sum(member.file_size for member in members) > 4 * MAX_FILE_BYTES:
                    raise InputError(f"{path.name}: unzips to more than the limit of {4 * MAX_FILE_BYTES / 1e6:g} MB.")
                archive.extractall(folder, members)
        except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError) as error:
            raise InputError(f"{path.name}: cannot be unzipped ({error}). Fetch it again, or unzip it.") from None
        yield Path(folder)


def _with_kml_attributes(frame: "GeoDataFrame") -> "GeoDataFrame":
    """The placemarks without their styling. ArcGIS writes their attributes as a table in the description."""
    import pandas as pd

    frame = frame.drop(columns=[*_KML_STYLING, "id"], errors="ignore")
    description = next((name for name in frame if name.lower() == "description"), None)
    if description is None:
        return frame
    rows = [
        {html.unescape(key).strip(): html.unescape(cell).strip() for key, cell in _HTML_ROW.findall(str(text))}
        for text in frame[description]
    ]
    attributes = pd.DataFrame(rows, frame.index).drop(columns="geometry", errors="ignore").replace("<Null>", "")
    replaced = {description.lower(), *(name.lower() for name in attributes)} if len(attributes.columns) else set()
    return frame.drop(columns=[name for name in frame if name.lower() in replaced]).join(attributes)


@contextmanager
def _opened(path: Path) -> Iterator[list[str]]:
    """The file's map layers, once it is known to be safe for GDAL, whose errors then become ours."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    path = path.absolute()
    try:
        _check_content(path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield [name for name, geometry in pyogrio.list_layers(path) if geometry]
    except (DataSourceError, DataLayerError, sqlite3.Error, UnicodeError) as error:
        raise InputError(f"{path.name}: cannot be read ({error}). Export it again.") from None


def _check_content(path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix == ".gdb":
        is_as_named = (path / _GDB_CATALOGUE).is_file()
        for table in path.glob("*.gdbtable"):
            check_size(table)
    elif suffix == ".kml":
        is_as_named = read_xml(path, lambda root: root.tag.rpartition("}")[2] == "kml")
    else:
        check_size(path)
        with path.open("rb") as stream:
            is_as_named = bool(re.match(_MAGIC[suffix], stream.read(16)))
    if not is_as_named:
        raise InputError(f"{path.name}: its content is not that of a {suffix} file. Export it again.")
    if "!" in str(path):
        raise InputError(f"{path}: a '!' in the path would be taken for an archive. Rename it.")
    if suffix == ".gpkg":
        _refuse_virtual_tables(path)
    for part in (".shx", ".dbf") if suffix == ".shp" else ():
        beside = [file for file in map(path.with_suffix, (part, part.upper())) if file.is_file()]
        if not beside:
            raise InputError(f"{path.name}: {path.stem}{part} is missing. Keep a shapefile's parts together.")
        check_size(beside[0])


def _refuse_virtual_tables(path: Path) -> None:
    """Views and virtual tables, but for the spatial index, can run queries or open other sources."""
    with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro&immutable=1", uri=True)) as database:
        query = "SELECT name, sql FROM sqlite_master WHERE type IN ('table', 'view') AND coalesce(rootpage, 0) = 0"
        index = r'CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree\([\w, ]+\)'
        virtual = [name for name, sql in database.execute(query) if not re.fullmatch(index, sql or "", re.IGNORECASE)]
    if virtual:
        raise InputError(f"{path.name}: views and virtual tables are not read ({some(virtual)}). Export a plain layer.")
