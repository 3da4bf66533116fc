"""Stored results."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from quakebase.errors import InputError
from quakebase.files.tables import unguard
from risk.results.outputs import Output
from risk.simulation.declared.columns import COLUMNS
from risk.simulation.store import FORMAT_VERSION

SUMMARY = Output("summary.json")
_WHOLE = re.compile(r"-?\d{1,15}")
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
    "portfolio",
    "model",
    "detail",
    "scope",
}


class ResultsFolder:
    """The stored files of a study. `risk.Results` adds what needs the report: its charts and its opening."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        try:
            self.summary: dict[str, Any] = json.loads((self.folder / "summary.json").read_text(encoding="utf-8"))
            written_by = self.summary["format_version"]
        except (OSError, ValueError, KeyError, TypeError):
            has_chunks = (self.folder / "chunks").is_dir()
            unfinished = " The run did not finish: start it again to resume." if has_chunks else ""
            raise InputError(f"{folder} holds no results: it has no readable summary.json.{unfinished}") from None
        if written_by > FORMAT_VERSION:
            raise InputError(f"{folder} is in format {written_by}, which needs a newer Quakegrid.")

    def has(self, name: str) -> bool:
        """Whether the folder has the table of this name."""
        return (self.folder / ("events.parquet" if name == "events" else f"{name}.csv")).is_file()

    def table(self, name: str) -> pd.DataFrame:
        """A [table of the folder](reference/outputs.md) as a DataFrame, by its name: "events" or "substations"."""
        if not self.has(name):
            raise InputError(f"{self.folder} has no table '{name}'.")
        if name == "events":
            events = pd.read_parquet(self.folder / "events.parquet")
            younger = (column for column in COLUMNS.values() if column.older is not None and column.name not in events)
            return events.assign(**{column.name: column.older for column in younger})
        table = pd.read_csv(self.folder / f"{name}.csv", dtype=object, keep_default_na=False, encoding="utf-8-sig")
        columns = zip(table.columns, table.to_numpy().T.tolist(), strict=True)
        return pd.DataFrame({key: _text(cells) if key in _TEXT else _typed(cells) for key, cells in columns})

    def __repr__(self) -> str:
        return f"<Results in {self.folder}>"


def _text(cells: list[str]) -> pd.Series:
    return pd.Series(list(map(unguard, cells)), dtype=str)


def _typed(cells: list[str]) -> pd.Series | np.ndarray:
    if cells and set(cells) <= {"True", "False"}:
        return np.array(cells) == "True"
    try:
        numbers = np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        return _text(cells)
    return numbers.astype(int) if all(map(_WHOLE.fullmatch, cells)) else numbers
