"""Our tables as the sheets of one Excel workbook."""

from pathlib import Path
from typing import Any

import pandas as pd

from network.formats.folder import assemble, expected_columns
from network.grid import Grid
from network.schema import TABLES
from quakebase.errors import InputError
from quakebase.files.columns import Findings, plain_name, some
from quakebase.files.sheets import MAX_CELLS, open_workbook
from quakebase.files.tables import from_rows


def read_workbook(path: Path, placed: bool = False) -> Grid:
    """The grid in the sheets, as `read_folder` gives that in files."""
    findings = Findings()
    raw: dict[str, pd.DataFrame | None] = {}
    with open_workbook(path) as book:
        known = (*TABLES, "profiles")
        for name in known:
            titles = [title for title in book.titles if plain_name(title) == name]
            if len(titles) == 1:
                try:
                    source = f"{path.name}, sheet {titles[0]}"
                    rows = book.rows(titles[0], source, findings.warnings)
                    raw[name] = from_rows(rows, expected_columns(name, raw), source, findings.warnings)
                except InputError as error:
                    findings.faults += error.faults
            elif titles or name != "profiles":
                findings.faults.append(f"{path.name}: needs one sheet named {name}; it has {some(book.titles, 10)}.")
            else:
                raw[name] = None
        if others := [title for title in book.titles if plain_name(title) not in known]:
            findings.warnings.append(f"{path.name}: the sheets {some(others)} are not used.")
        description = book.values.properties.description or ""
    return assemble(raw, findings, path.parent, path.stem, description, placed)


def write_workbook(grid: Grid, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    tables = {name: t.dropna(axis=1, how="all") if len(t) else t for name, t in grid.tables().items()}
    tables["profiles"] = grid.profiles.reset_index()
    if sum(table.size for table in tables.values()) > MAX_CELLS * 0.6:  # A number takes up to 60 bytes of XML.
        raise InputError(f"{path.name}: the grid is too large for a workbook. Write a folder of tables.")
    if any(
        ILLEGAL_CHARACTERS_RE.search(str(v)) for t in tables.values() for v in t.select_dtypes(object).to_numpy().flat
    ):
        raise InputError(
            f"{path.name}: a workbook cannot hold the grid's control characters. Write a folder of tables."
        )
    book = Workbook(write_only=True)
    book.properties.description = grid.description

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        text = WriteOnlyCell(sheet, value)
        text.data_type = "s"  # Or text that starts with = would be a formula.
        return text

    for name, table in tables.items():
        sheet = book.create_sheet(name)
        for row in (table.columns, *table.itertuples(index=False, name=None)):
            sheet.append([cell(sheet, value) for value in row])
    book.save(path)
