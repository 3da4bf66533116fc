"""Which format a file or folder is, by its content. What is known but not read is refused with the way forward."""

import json
import re
import zipfile
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, NoReturn

from network.maps.layers.finding import holds_a_map, holds_part_of_a_map
from network.maps.settings import MAP_FILE
from quakebase.errors import InputError
from quakebase.files.columns import plain_name, some
from quakebase.files.sheets import open_workbook
from quakebase.files.text import check_size, read_text

_FORMATS = (
    "a folder of tables, an .xlsx workbook, MATPOWER .m or .mat, pandapower or PowerModels .json, PyPSA .nc, .xlsx or "
    "CSV folder, PSS/E .raw or .rawx, CGMES .zip, UCTE .uct, or a map as .gpkg, .geojson, .shp, .kml, .gdb, "
    ".osm or .pbf"
)
_TABLES = "Quakegrid needs the tables substations, buses, branches, generators and loads"
_SITES = "A file of sites goes in as coordinates, beside a grid"
_AS_RAW = "Export it as a PSS/E .raw file"
# Where the content decides nothing, the reader of this ending says what is wrong with it.
_BY_ENDING = {".m": "matpower", ".mat": "matpower", ".nc": "pypsa", ".raw": "psse", ".uct": "ucte"}
_BY_ENDING |= dict.fromkeys((".xlsx", ".xlsm"), "workbook")
_HEAD = 20_000
_BINARY = {
    rb"MATLAB \d": "matpower",
    rb"(?s)\x89HDF.*PYTABLES_FORMAT": ("a pandas HDF5 file", "If it is PyPSA's, write it with export_to_netcdf"),
    rb"\x89HDF|CDF[\x01\x02\x05]": "pypsa",
    rb"\x80[\x02-\x05]": ("a pickle", "A pickle can run code and is never read: use pandapower.to_json"),
    rb"(?s)SQLite format 3.{53}GP": "map",
    rb"SQLite format 3": ("an SQLite database", "If it is pandapower's, write it with to_json"),
    rb"\x00\x00\x27\x0a": "map",
    rb"(?s).{6}OSMHeader": "map",
    rb"PAR1": ("one Parquet table", "Give the folder that holds the tables"),
    rb"\xd0\xcf\x11\xe0": ("an old or locked Office file", "Save it as .xlsx, without a password"),
    rb"FuP_pHySPCD": ("a PSS/E saved case", _AS_RAW),
}
_CGMES = r"(?s)\s*<.*iec\.ch/TC57/"
_MAP_FILE = r"(?s)(.*\n)?map[ \t]*:"
_TEXT = {
    _CGMES: "cgmes",
    r"(?s)\s*<.*powsybl\.org/schema/iidm": ("a PowSyBl XIIDM file", "Export it as CGMES"),
    r"(?s)\s*(<.*)?<(osm|kml)\b": "map",
    r"(?s)\s*<.*<gpx\b": ("a GPX map", "Save it as a GeoPackage or GeoJSON"),
    r"(?s)(.*\n)?##(C|N)\b.*\n##(Z|N\b)": "ucte",
    r"(?s)(.*\n)?\$\$(General|Elm)": ("a PowerFactory DGS file", "Export it from PowerFactory as CGMES or PSS/E .raw"),
    r"(?s).*\nBUS DATA FOLLOWS": ("an IEEE Common Data Format file", "Convert it with MATPOWER's cdf2mpc"),
    r"(?s)(.*\n)?[ \t]*(function\b[^\n]*=|mpc\.\w+[ \t]*=)": "matpower",
    r"(?is)(.*\n)?[ \t]*new[ \t]+(object=)?\"?circuit\.": ("an OpenDSS script", "Convert it to pandapower's JSON"),
    r"(?is)(.*\n)?(DATA[ \t]*\([ \t]*bus[ \t]*,|Bus[ \t]*\(Number)": ("a PowerWorld auxiliary file", _AS_RAW),
    r"(?is)(.*\n)?bus data[ \t]*\[": ("a PSLF file", _AS_RAW),
    r"(@![^\n]*\n)*[ \t]*[01][ \t,]+\d+\.?\d*[ \t]*([,/\n]|\d)[^\n]*\n(?s:.*)\n *\d+[ \t]*,?[ \t]*['\"]": "psse",
    _MAP_FILE: "map",
}
_OTHER_ENDINGS = {
    ".csv": ("one table", "Give the folder that holds the tables"),
    ".xls": ("an old workbook", "Save it as .xlsx"),
    ".ods": ("an OpenDocument spreadsheet", "Save it as .xlsx"),
    ".sav": ("a saved case", _AS_RAW),
    ".pwb": ("a PowerWorld case", _AS_RAW),
    ".pfd": ("a PowerFactory project", "Export it as CGMES or PSS/E .raw"),
    **dict.fromkeys((".p", ".pkl", ".pickle"), _BINARY[rb"\x80[\x02-\x05]"]),
}
_PYPSA_COLUMNS = {
    "network": {"pypsa_version", "srid"},
    "snapshots": {"objective", "weightings"},
    "buses": {"v_nom"},
    "lines": {"s_nom", "bus0"},
    "generators": {"p_nom"},
    "loads": {"p_set"},
}


def recognise(path: Path) -> str:
    """The name of the reader: "folder" or "workbook" for Quakegrid's own tables, "map", or that of the tool."""
    verdict = _folder(path) if path.is_dir() else _file(path)
    verdict = verdict or _BY_ENDING.get(path.suffix.lower()) or _OTHER_ENDINGS.get(path.suffix.lower())
    if isinstance(verdict, str):
        return verdict
    what, mend = verdict or ("of no known format", f"Give one of: {_FORMATS}")
    _refuse(path, what, mend)


def is_map_file(path: Path) -> bool:
    """Whether a YAML file describes a map, and not a scenario."""
    return path.is_file() and bool(re.match(_MAP_FILE, read_text(path, [])[:_HEAD]))


def read_json(path: Path, warnings: list[str]) -> Any:
    text = read_text(path, warnings)
    try:
        return json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name}: not readable as JSON ({error}). Is it cut short? Export it again.") from None


def _refuse(path: Path, what: str, mend: str) -> NoReturn:
    raise InputError(f"{path}: not a grid that is read: it is {what}. {mend}.")


def _first(patterns: dict[Any, Any], head: Any) -> Any:
    return next((verdict for pattern, verdict in patterns.items() if re.match(pattern, head)), None)


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(_HEAD)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error}).") from None


def _file(path: Path) -> Any:
    check_size(path)
    if (head := _head(path)).startswith(b"PK\x03\x04"):
        return _archive(path)
    if verdict := _first(_BINARY, head):
        return verdict
    try:
        text = read_text(path, [])[:_HEAD]
    except InputError:
        return None
    if re.match(r"\s*(\{|\[\s*[\[{\"\]])", text) or (path.suffix.lower() == ".json" and not _first(_TEXT, text)):
        return _json(read_json(path, []))
    return _first(_TEXT, text)


def _json(document: Any) -> Any:
    keys = document if isinstance(document, dict) else {}
    if isinstance(keys.get("network"), dict) and "bus" in keys["network"]:
        return "psse"
    if "nw" in keys or ("bus" in keys and "branch" in keys and "line" not in keys):
        is_matpower = isinstance(keys.get("bus"), list)
        return ("a MATPOWER case as JSON", "Save it as .m or .mat") if is_matpower else "powermodels"
    if "_object" in keys or "bus" in keys:
        return "pandapower"
    if keys.get("type") in ("FeatureCollection", "Feature"):
        return "map" if keys.get("features") else ("GeoJSON without a collection of features", _SITES)
    if isinstance(keys.get("elements"), list):  # Overpass's
        return "map"
    if "geometryType" in keys and "features" in keys:
        return "ArcGIS's own JSON", "Ask the service for GeoJSON, with f=geojson"
    if "substations" in keys and "caseDate" in keys:
        return "a PowSyBl JIIDM file", "Export it as CGMES"
    if isinstance(keys.get("data"), dict) and "node" in keys["data"]:
        return "power-grid-model's JSON", f"{_TABLES}, or pandapower's JSON"
    return "JSON, but not a pandapower network, PowerModels data or PSS/E RAWX", f"Give one of: {_FORMATS}"


def _archive(path: Path) -> Any:
    try:
        with zipfile.ZipFile(path) as archive:
            names = [name.lower() for name in archive.namelist()]
    except (zipfile.BadZipFile, OSError, NotImplementedError):
        return "workbook" if path.suffix.lower() in (".xlsx", ".xlsm") else ("a damaged zip file", "Fetch it again")
    if "[content_types].xml" in names:
        with open_workbook(path) as book:
            titles = {plain_name(title): title for title in book.titles}
            if {"bus", "line", "dtypes"} <= set(titles):
                return "pandapower's Excel export", "Load it with pandapower.from_excel and write it with to_json"

            def columns(name: str) -> set[str]:
                return {plain_name(cell) for _, row in book.rows(titles[name], path.name, [])[:1] for cell in row}

            return _tables(titles, columns, "sheet") or "workbook"
    if "mimetype" in names:
        return _OTHER_ENDINGS[".ods"]
    if any(name.endswith((".shp", ".gpkg", ".geojson", ".kml", ".gdbtable")) for name in names):
        return "map"
    if any(name.endswith((".xml", ".rdf", ".zip")) for name in names):
        return "cgmes"
    return f"a zip file of {some(names, 3)}", "Unzip it, and give the grid's file or folder"


def _folder(path: Path) -> Any:
    if path.suffix.lower() == ".gdb":
        return "map"
    files = sorted(file for file in path.iterdir() if file.is_file())
    tables = {file.name.lower().partition(".")[0]: file for file in files}

    def columns(name: str) -> set[str]:
        try:
            return set(map(plain_name, re.split(r"[,;\t|]", read_text(tables[name], []).lstrip().partition("\n")[0])))
        except InputError:
            return set()

    is_tabled = {"substations", "buses", "branches", "lines", "network"} & set(tables)
    verdict = (_tables(tables, columns, "file") or "folder") if is_tabled else None
    is_ours = "branches" in tables or ("buses" in tables and "substation" in columns("buses"))
    if not is_ours and ((path / MAP_FILE).is_file() or (verdict != "pypsa" and holds_a_map(path))):
        return "map"
    has_a_case = "buses" in tables or any(file.suffix.lower() in (*_BY_ENDING, ".rawx") for file in files)
    if not is_ours and not has_a_case and holds_part_of_a_map(path):
        return "map"
    if verdict:
        return verdict
    if any(re.match(_CGMES.encode(), _head(file).removeprefix(b"\xef\xbb\xbf")) for file in files[:50]):
        return "cgmes"
    endings = (*_BY_ENDING, ".json", ".rawx", ".zip", ".gpkg", ".geojson", ".osm", ".pbf", ".kml", ".kmz", ".gdb")
    if cases := [file.name for file in sorted(path.iterdir()) if file.suffix.lower() in endings]:
        return (
            "a folder without Quakegrid's tables",
            f"Give the grid's own file, such as {some(cases, 3)}. Else {_TABLES}",
        )
    return "folder"


def _tables(names: Collection[str], columns: Callable[[str], set[str]], part: str) -> Any:
    """For the files of a folder or the sheets of a workbook. None leaves them to the reader of our own tables."""
    if "branches" in names:
        return None
    headings = {name: columns(name) if name in names else set() for name in _PYPSA_COLUMNS}
    if headings["lines"] & {"from_bus", "x_pu"} and "bus0" not in headings["lines"]:
        old, new = ("lines.csv", "branches.csv") if part == "file" else ("lines", "branches")
        return f"no PyPSA export, and has no {part} {new}", f"Rename {old} to {new}: {_TABLES}"
    marks = {name for name, known in _PYPSA_COLUMNS.items() if headings[name] & known}
    if "voltage" in headings["buses"] and marks <= {"lines"}:
        return "no PyPSA export, but looks like GridKit's extract of a map", "Save its buses and lines as CSV files"
    if marks == {"lines"} and "buses" not in names and part == "file":
        return "no PyPSA export: it has no buses", _TABLES
    if marks and ("substations" not in names or "network" in marks):
        return "pypsa"
    if "lines" in names and "substations" not in names:
        return "no PyPSA export: its lines have no bus0", _TABLES
    return None
