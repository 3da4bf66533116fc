"""The folder of a study of the hazard alone."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from quakebase.writing import Described, guard_output, head, write_tables
from risk.plots.canvas import guard_plot
from risk.results.summary import versions

_VERSIONS = Described("versions.json", "The versions of Quakegrid, of Python and of the numerical libraries.")


def save_tables(folder: Path, tables: Mapping[str, pd.DataFrame], plots: Iterable[str]) -> None:
    """Write the tables and versions.json, or nothing if they or the `plots` to come would replace a user's file."""
    record = folder / _VERSIONS.name
    guard_output(record, lambda path: b'"quakegrid":' in head(path))
    for name in plots:
        guard_plot(folder / name)
    write_tables({folder / f"{name}.csv": table for name, table in tables.items()})
    record.write_text(json.dumps(versions(), indent=2) + "\n", encoding="utf-8")
