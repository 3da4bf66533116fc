"""Writing a grid in another format."""

import shutil
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from network.formats.folder import SUFFIXES, write_grid
from network.formats.pandapower.export import write_pandapower
from network.formats.pypsa.export import to_pypsa
from network.formats.pypsa.files import quiet_pypsa
from network.formats.workbook import write_workbook
from network.grid import Grid
from network.load import load_grid
from quakebase.errors import InputError, suggest
from quakebase.writing import guard_folder, guard_output

# Each format and the ending of its file; none for a folder.
_TARGETS = {"tables": "", "xlsx": ".xlsx", "pypsa": ".nc", "pypsa-csv": "", "pandapower": ".json"}


class Conversion(NamedTuple):
    """The `grid` as it was read, the `format` that was written, and `warnings` on what either step simplified."""

    grid: Grid
    format: str
    warnings: list[str]


def convert_grid(
    source: Any,
    target: str | Path,
    coordinates: str | Path | pd.DataFrame | None = None,
    *,
    crs: Any = None,
    substation_column: str | None = None,
    to: str | None = None,
    overwrite: bool = False,
) -> Conversion:
    """Read a grid as `load_grid` does, and write it in another form. Returns the grid, the format and the warnings.

    `to` is "tables", "xlsx", "pypsa", "pypsa-csv" or "pandapower". Without it, the target's ending decides: .xlsx, .nc
    for PyPSA, .json for pandapower, or none for a folder of tables. `overwrite` replaces what is at the target.

    >>> from network import convert_grid, load_grid
    >>> convert_grid("rts24", "grid.xlsx").format
    'xlsx'
    >>> len(load_grid("grid.xlsx").buses)
    24
    """
    target = Path(target)
    to = _format(target, to)
    if target.exists() and target.is_dir() != (not _TARGETS[to]):
        raise InputError(f"{target}: is a {'folder' if target.is_dir() else 'file'} already. Choose another name.")
    if not overwrite:  # A converted grid is there to be edited, so even one of our own counts as the user's.
        guard = guard_output if _TARGETS[to] else guard_folder
        guard(target, advice="Choose another name, or pass --overwrite.")
    grid = load_grid(source, coordinates, crs=crs, substation_column=substation_column)
    warnings = list(grid.warnings)
    target.parent.mkdir(parents=True, exist_ok=True)
    # Written aside first, so that a failure leaves what was there.
    with tempfile.TemporaryDirectory(dir=target.parent) as aside:
        draft = Path(aside) / f"grid{_TARGETS[to]}"
        if to == "tables":
            write_grid(grid, draft)
        elif to == "xlsx":
            write_workbook(grid, draft)
        elif to == "pandapower":
            write_pandapower(grid, draft, warnings)
        else:
            net = to_pypsa(grid, warnings)
            with quiet_pypsa():
                (net.export_to_netcdf if to == "pypsa" else net.export_to_csv_folder)(draft)
        if draft.is_dir():
            _refuse_leftovers(draft, target)
            shutil.copytree(draft, target, dirs_exist_ok=True)
        else:
            draft.replace(target)
    return Conversion(grid, to, warnings)


def _format(target: Path, to: str | None) -> str:
    ending = target.suffix.lower()
    if to is None:
        if ending in (".m", ".mat", ".raw", ".rawx", ".uct", ".zip", ".xml", ".csv", ".xls", ".parquet"):
            raise InputError(f"{target}: {ending} is not written. Name a folder, or an .xlsx, .nc or .json file.")
        return next((name for name, suffix in _TARGETS.items() if suffix == ending), "tables")
    if to not in _TARGETS:
        raise InputError(f"to: '{to}' is none of {', '.join(_TARGETS)}.{suggest(to, _TARGETS)}")
    if _TARGETS[to] not in ("", ending):
        raise InputError(f"{target}: the format {to} needs a name that ends in {_TARGETS[to]}.")
    return to


def _refuse_leftovers(draft: Path, target: Path) -> None:
    """A table of the old grid that the new one does not replace would be read as part of it."""
    tables = ("substations", "buses", "branches", "generators", "loads", "profiles", "lines", "links", "transformers")
    old = [f.name for f in target.glob("*") if f.name.startswith((*tables, "stor")) and f.name.endswith(SUFFIXES)]
    if left := sorted(name for name in old if not (draft / name).exists()):
        raise InputError(f"{target}: {', '.join(left)} would be left from another grid. Choose an empty folder.")
