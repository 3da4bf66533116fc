"""The files of a results folder. A study writes only through an `Output`, so that all that it owns is known."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from quakebase.files.tables import write_csv
from quakebase.writing import Described
from risk.results.plain import jsonable
from risk.simulation.store import write_text, write_whole

# The keys that every kind of summary.json may have
ABOUT = {
    "format_version": "The version of the folder's format.",
    "name": "The study's name.",
    "description": "The scenario's description.",
    "grid": "The grid's name, its counts of substations, branches, units and loads, its capacity and its demand.",
    "seed": "The seed of the random numbers.",
    "warnings": "What is doubtful in the input or in the results. [Warnings](reference/warnings.md) explains each.",
    "notes": "What to know about the model.",
    "versions": "The versions of Quakegrid, of Python and of the numerical libraries.",
}
# The columns that begin a table by substation
SITE = {
    "id": "The substation's id.",
    "name": "Its name.",
    "region": "Its region.",
    "lon": "Its longitude, for a grid in degrees.",
    "lat": "Its latitude.",
    "x_km": "Its position eastwards, for a grid on a plane map.",
    "y_km": "Its position northwards.",
}


class Output(Described):
    """A file that a results folder owns. Declare one at the top of the module that makes or writes it."""

    declared: ClassVar[set[str]] = set()

    def __init__(self, name: str, description: str = "", columns: Mapping[str, str] | None = None) -> None:
        super().__init__(name, description, columns)
        self.declared.add(name)

    def path(self, folder: Path) -> Path:
        return folder / self.name

    def write(self, folder: Path, write: Callable[[Path], object]) -> None:
        write_whole(self.path(folder), write)

    def save(self, folder: Path, content: Any) -> None:
        """A table as CSV, text as it is, and anything else as JSON."""
        if isinstance(content, pd.DataFrame):
            self.write(folder, lambda partial: write_csv(content, partial))
        elif isinstance(content, str):
            write_text(self.path(folder), content)
        else:
            self.save(folder, json.dumps(jsonable(content), indent=2, ensure_ascii=False, allow_nan=False) + "\n")


class Tables:
    """CSV files that are written together."""

    def __init__(self, *outputs: Output) -> None:
        self.outputs = outputs
        self._by_name = {output.name.removesuffix(".csv"): output for output in outputs}

    def save(self, folder: Path, tables: dict[str, pd.DataFrame]) -> None:
        for name, table in tables.items():
            self._by_name[name].save(folder, table)
