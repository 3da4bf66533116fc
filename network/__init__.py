"""The grid as typed tables, its readers and checks, and the bundled cases."""

from network.errors import InputError
from network.folder import write_grid
from network.grid import Grid
from network.load import load_grid

__all__ = ["Grid", "InputError", "load_grid", "write_grid"]
