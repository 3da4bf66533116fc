"""The grid as typed tables, its readers and checks, and the bundled cases."""

from network.errors import InputError
from network.folder import write_grid
from network.formats.convert import convert_grid
from network.formats.pypsa_export import to_pypsa
from network.grid import Grid
from network.load import load_grid

__all__ = ["Grid", "InputError", "convert_grid", "load_grid", "to_pypsa", "write_grid"]
