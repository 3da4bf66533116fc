"""A grid as a folder of tables."""

from difflib import get_close_matches
from pathlib import Path

import pandas as pd

from network.grid import Grid, check_tables
from network.profiles.times import TIME_COLUMNS
from network.schema import MAX_CSV_CELLS, MAX_ROWS, TABLES, resolve_layouts
from quakebase.errors import InputError
from quakebase.files.columns import Findings, plain_name
from quakebase.files.tables import read_table, write_csv
from quakebase.files.text import read_text
from quakebase.writing import guard_output, head

SUFFIXES = (".csv", ".csv.gz", ".parquet")
_DESCRIPTION = "description.txt"
_TABLE_SUFFIXES = (*SUFFIXES, ".tsv", ".txt", ".xlsx", ".xls", ".ods")
# Names that other tools give to parts of a grid, and the table in which we hold them.
_HELD_IN = dict.fromkeys(("lines", "transformers", "links"), "branches")
_HELD_IN |= dict.fromkeys(("storage", "storage_units", "plants"), "generators") | {"demand": "loads"}


def read_folder(folder: Path, placed: bool = False) -> Grid:
    """The grid in `folder`; the faults of all its files are raised together.

    It is `placed` if a coordinate list will replace its positions, which are then not doubted.
    """
    findings = Findings()
    raw: dict[str, pd.DataFrame | None] = {}
    for name in (*TABLES, "profiles"):
        files = sorted(path for path in folder.iterdir() if path.name.lower() in [name + s for s in SUFFIXES])
        if len(files) > 1:
            findings.faults.append(f"{folder}: both {files[0].name} and {files[1].name} are there. Keep one.")
        elif files:
            try:
                raw[name] = read_table(
                    files[0], expected_columns(name, raw), findings.warnings, (MAX_ROWS, MAX_CSV_CELLS)
                )
            except InputError as error:
                findings.faults += error.faults
        elif name == "profiles":
            raw[name] = None
        else:
            findings.faults.append(f"{folder}: {name}.csv is missing (or {name}.csv.gz, or {name}.parquet).")
    _report_files(folder, findings)
    described = (folder / _DESCRIPTION).is_file()
    description = read_text(folder / _DESCRIPTION, findings.warnings, 10_000).strip() if described else ""
    return assemble(raw, findings, folder, folder.resolve().name, description, placed)


def _report_files(folder: Path, findings: Findings) -> None:
    """Warn of the files that look like part of the grid and are not read. Other files often share its folder."""
    held = {name: name for name in (*TABLES, "profiles")} | _HELD_IN
    read = [name + suffix for name in (*TABLES, "profiles") for suffix in SUFFIXES]
    for path in sorted(folder.iterdir()):
        name = path.name.lower()
        if name.endswith(_TABLE_SUFFIXES) and name not in read:
            stem = plain_name(name.partition(".")[0])
            near = [word for word in stem.split("_") if word in held] or get_close_matches(stem, held, 1, 0.85)
            if near:
                findings.warnings.append(
                    f"{path.name} is not used. If it is part of the grid, put it in {held[near[0]]}.csv."
                )


def expected_columns(name: str, earlier: dict[str, pd.DataFrame | None]) -> list[str]:
    """The names that mark a table's header row; the profiles' are those that the earlier tables ask for."""
    if name in TABLES:
        return [word for column in TABLES[name] for word in (column.name, *column.synonyms)]
    users = [table for key in ("generators", "loads") if (table := earlier.get(key)) is not None]
    asked = [v for t in users for i, c in enumerate(t.columns) if plain_name(c) == "profile" for v in t.iloc[:, i]]
    return [name for name in {*TIME_COLUMNS, *map(str, asked)} if name]


def assemble(
    raw: dict[str, pd.DataFrame | None], findings: Findings, folder: Path, name: str, description: str, placed: bool
) -> Grid:
    """The grid of tables just read or, if reading found faults, those and the faults of the tables that were read."""
    if (substations := raw.get("substations")) is not None:
        substations.attrs["placed"] = placed
    if findings.faults:
        check_tables(raw, findings)
        raise InputError(findings.faults)
    raw = raw | {"substations": resolve_layouts(raw["substations"], folder)}
    grid = Grid(**raw, name=name, description=description)
    grid.warnings[:0] = findings.warnings
    grid.defaults[:0] = findings.defaults
    return grid


def write_grid(grid: Grid, folder: str | Path) -> None:
    """Write a grid's tables into a folder, as CSV files that `load_grid` reads back. Returns nothing.

    It replaces a grid that was written in the same way, and refuses to replace other files.

    >>> from network import load_grid, write_grid
    >>> write_grid(load_grid("rts24"), "tables")
    >>> len(load_grid("tables").branches)
    38
    """
    folder = Path(folder)
    files = [folder / name for name in (*(f"{table}.csv" for table in (*TABLES, "profiles")), _DESCRIPTION)]
    # We write all these files, and columns that people leave to their defaults.
    whole = all(path.is_file() for path in files)
    ours = whole and all(column in head(folder / "branches.csv") for column in (b",shift_deg", b",in_service"))
    for path in files:
        guard_output(path, lambda path: ours)
    folder.mkdir(parents=True, exist_ok=True)
    for name in TABLES:
        table = getattr(grid, name)
        write_csv(table.dropna(axis=1, how="all") if len(table) else table, folder / f"{name}.csv")
    write_csv(grid.profiles.reset_index(), folder / "profiles.csv")
    (folder / _DESCRIPTION).write_text(grid.description + "\n", encoding="utf-8")
