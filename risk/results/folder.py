"""Stored results."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from quakebase.errors import InputError
from quakebase.files.tables import unguard
from risk.results.outputs import Output
from risk.simulation.store import FORMAT_VERSION

SUMMARY = Output("summary.json")
# Columns that hold names, and stay text even where every one looks like a number.
_TEXT = {
    "id",
    "name",
    "region",
    "substation",
    "from_substation",
    "to_substation",
    "variant",
    "label",
    "option",
    "asset",
    "bound",
    "source",
    "alternative",
}


class Results:
    """A results folder: `summary` is its summary.json, and `table(name)` any of its tables."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        try:
            self.summary: dict[str, Any] = json.loads((self.folder / "summary.json").read_text(encoding="utf-8"))
            written_by = self.summary["format_version"]
        except (OSError, ValueError, KeyError, TypeError):
            unfinished = " The run did not finish: start it again to resume." * (self.folder / "chunks").is_dir()
            raise InputError(f"{folder} holds no results: it has no readable summary.json.{unfinished}") from None
        if written_by > FORMAT_VERSION:
            raise InputError(f"{folder} is in format {written_by}, which needs a newer Quakegrid.")

    def has(self, name: str) -> bool:
        return (self.folder / ("events.parquet" if name == "events" else f"{name}.csv")).is_file()

    def table(self, name: str) -> pd.DataFrame:
        """events, substations, regions, maf, topology, ...: the file of that name."""
        if not self.has(name):
            raise InputError(f"{self.folder} has no table '{name}'.")
        if name == "events":
            return pd.read_parquet(self.folder / "events.parquet")
        table = pd.read_csv(self.folder / f"{name}.csv", dtype=str, keep_default_na=False, encoding="utf-8-sig")
        return pd.DataFrame({key: _unguarded(cells) if key in _TEXT else _typed(cells) for key, cells in table.items()})

    def __repr__(self) -> str:
        return f"<Results in {self.folder}>"


def _unguarded(column: pd.Series) -> pd.Series:
    return column.map(unguard) if column.str.startswith("'").any() else column


def _typed(column: pd.Series) -> pd.Series:
    if len(column) and column.isin(["True", "False"]).all():
        return column == "True"
    try:
        numbers = column.where(column != "", "nan").astype(float)
    except ValueError:
        return _unguarded(column)
    return numbers.astype(int) if (numbers % 1 == 0).all() and column.str.fullmatch(r"-?\d{1,15}").all() else numbers
