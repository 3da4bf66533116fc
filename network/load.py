"""From whatever names a grid to the grid."""

from importlib import import_module
from pathlib import Path

from network.errors import InputError, suggest
from network.folder import read_folder
from network.grid import Grid

BUNDLED = ("chile2017", "rts24")


def load_grid(source: str | Path | Grid) -> Grid:
    """The grid with this bundled name, or in this folder of tables. Write ./rts24 for a folder of a bundled name."""
    if isinstance(source, Grid):
        return source
    if source in BUNDLED:
        return import_module(f"network.cases.{source}").build()
    path = Path(source)
    if path.is_dir():
        return read_folder(path)
    if path.exists():
        raise InputError(f"{path}: not a grid. Give a folder of tables, or one of {', '.join(BUNDLED)}.")
    raise InputError(f"{path}: no such folder, and no bundled grid ({', '.join(BUNDLED)}).{suggest(source, BUNDLED)}")
