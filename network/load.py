"""From whatever names a grid to the grid."""

import os
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from network.formats.draft import Draft
from network.formats.folder import read_folder
from network.formats.recognise import recognise
from network.formats.siting import finish, relocate
from network.formats.workbook import read_workbook
from network.grid import Grid
from network.schema import JUNCTION
from network.siting.selection import Selection, selected
from quakebase.errors import InputError, suggest
from quakebase.files.documents import as_list
from quakebase.waiting import waiting

BUNDLED = ("chile2017", "rts24")
_OWN_TABLES = {"folder": read_folder, "workbook": read_workbook}


@waiting("Reading the grid")
def load_grid(
    source: Any,
    coordinates: str | Path | pd.DataFrame | None = None,
    *,
    crs: Any = None,
    substation_column: str | None = None,
    junctions: Mapping[str, Any] | None = None,
) -> Grid:
    """Read and check a grid. Returns a `Grid`, or raises an `InputError` that lists every fault.

    `source` is a bundled name, a file, a folder, a map, or a pandapower or PyPSA network. Write ./rts24 for a folder
    that is named like a bundled grid. The grid's `warnings` say what was simplified or left out, and its `defaults`
    what was assumed.

    `coordinates` is a table or GIS file with a row for each bus or substation, and replaces the grid's own positions.
    `crs` is their reference system or, without a list, that of the grid file's own. `substation_column` is the column
    of the list or of the file's buses that groups buses into substations. `junctions`, such as `{"Type": "tap"}`, picks
    the rows of the list, or without one the substations, that are only meetings of lines.

    >>> from network import load_grid
    >>> grid = load_grid("rts24")
    >>> len(grid.buses), len(grid.branches), round(grid.loads["peak_mw"].sum())
    (24, 38, 2850)
    """
    chosen = {column: list(map(str, as_list(values))) for column, values in (junctions or {}).items()}
    grid = _placed(source, coordinates, crs, substation_column, chosen)
    if not chosen or coordinates is not None:
        return grid
    sites = grid.substations
    return grid.replace(
        substations=sites.assign(kind=sites["kind"].mask(selected(sites, chosen, "junctions"), JUNCTION))
    )


def _placed(source: Any, coordinates: Any, crs: Any, substation_column: str | None, junctions: Selection) -> Grid:
    read = _read(source, coordinates is not None, crs)
    if isinstance(read, Draft):
        name = Path(source).resolve().stem if isinstance(source, str | os.PathLike) else source.name or "grid"
        return finish(read, str(name), coordinates, crs, substation_column, junctions)
    if substation_column is not None:
        raise InputError(f"substation_column: {read.name} has its substations already. Leave it out.")
    if coordinates is None and crs is not None and read.built is None:
        raise InputError(f"crs: it applies to a coordinate list, and none is given for {read.name}. Leave it out.")
    return read if coordinates is None else relocate(read, coordinates, crs, junctions)


def _read(source: Any, placed: bool, crs: Any) -> Grid | Draft:
    if isinstance(source, Grid):
        return source
    if not isinstance(source, str | os.PathLike):
        for package in (kind.__module__.partition(".")[0] for kind in type(source).__mro__):
            if package in ("pandapower", "pypsa"):
                return _reader(package)(source)
        raise InputError(f"A {type(source).__name__} is not a grid. Give a path, or a pandapower or PyPSA network.")
    if source in BUNDLED:
        return import_module(f"network.cases.{source}").build()
    path = Path(source)
    if not path.exists():
        known = ", ".join(BUNDLED)
        raise InputError(f"{path}: no such folder or file, and no bundled grid ({known}).{suggest(source, BUNDLED)}")
    name = recognise(path)
    if name == "map":
        from network.maps.reader import read_map

        return read_map(path, None if placed else crs)
    return _OWN_TABLES[name](path, placed) if name in _OWN_TABLES else _reader(name)(path)


def _reader(name: str) -> Any:
    return getattr(import_module(f"network.formats.{name}.reader"), f"read_{name}")
