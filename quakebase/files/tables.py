"""The one reader and writer of users' tables."""

import csv
import re
from collections.abc import Collection, Iterator
from functools import lru_cache
from itertools import islice
from pathlib import Path

import pandas as pd

from quakebase.errors import InputError
from quakebase.files.headings import plain_name
from quakebase.files.text import MAX_FILE_BYTES, check_size, read_text

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 30
_TOTALS = ("total", "totals", "grand_total", "total_general", "sum", "suma", "summe")
UNNAMED_TIMES = "(index)"  # The heading given to a Parquet file's index of times, if it has none
_FORMULA = r"'*[=+\-@\t\r]"


def read_table(
    path: Path, expected: Collection[str], warnings: list[str], limit: tuple[int, int] | None = None
) -> pd.DataFrame:
    """A CSV, Excel or Parquet file, indexed by its row numbers. Cells stay text, so that 007 and NA survive as ids.

    The header is the row that holds most of the `expected` names; title rows above it add a warning. `limit` is
    the most rows, and the most cells of a CSV file; a larger table is refused before it is parsed.
    """
    try:
        return _read(path, expected, warnings, limit)
    except MemoryError:
        pass  # Raising from here would keep the rows alive.
    raise InputError(f"{path.name}: too large for this machine's memory. Shorten it, or save it as Parquet.")


def _read(path: Path, expected: Collection[str], warnings: list[str], limit: tuple[int, int] | None) -> pd.DataFrame:
    if path.suffix.lower() == ".parquet":
        return _read_parquet(path, limit)
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        from quakebase.files.sheets import first_sheet

        return from_rows(first_sheet(path, warnings), expected, path.name, warnings)
    text = read_text(path, warnings)
    stated = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    if stated:
        text = text[stated.end() - 1 :]
    head = list(islice(_lines(text), _HEADER_WITHIN)) or [""]
    try:
        delimiter = max(stated[1] if stated else _DELIMITERS, key=lambda d: _best_header(head, d, expected))
        if limit:
            lines = text.count("\n")
            _check_rows(lines - 1, limit[0], path)
            if lines + text.count(delimiter) > limit[1]:
                raise InputError(f"{path.name}: more than the limit of {limit[1]:,} cells. Save it as Parquet.")
        reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=True)
        once = lru_cache(maxsize=65_536)(str)  # A cell that repeats is held once, and most of a large table's do.
        rows = [(reader.line_num, list(map(once, row))) for row in reader]
    except csv.Error as error:
        raise InputError(f"{path.name}: not a readable table ({error}). Look for an unmatched quote mark.") from None
    return from_rows(rows, expected, path.name, warnings, delimiter)


def _lines(text: str) -> Iterator[str]:
    """One at a time, since `io.StringIO` would copy the text at four bytes a character."""
    return (line[0] for line in re.finditer(r".*\n|.+", text))


def _check_rows(rows: int, most: int, path: Path) -> None:
    if rows > most:
        raise InputError(f"{path.name}: {rows:,} rows; the limit is {most:,}. Shorten it.")


def from_rows(
    rows: list[tuple[int, list[str]]], expected: Collection[str], source: str, warnings: list[str], delimiter: str = ","
) -> pd.DataFrame:
    """Numbered rows of text cells as a table under their header.

    Cells beyond the last heading are a fault, as a stray delimiter shifts a row, unless every row is as long as
    the header's, as a spreadsheet saves them: they are then more columns.
    """
    rows = [(number, row) for number, row in rows if any(map(str.strip, row))]
    if not rows:
        raise InputError(f"{source}: the file is empty. It needs a header row.")
    wanted = {plain_name(name) for name in expected}
    start = max(range(min(len(rows), _HEADER_WITHIN)), key=lambda i: len(wanted & set(map(plain_name, rows[i][1]))))
    if start:
        warnings.append(f"{source}: the header is in row {rows[start][0]}; the rows above it were read as a title.")
    header = [unguard(cell.strip()) for cell in rows[start][1]]
    while not header[-1]:
        header.pop()
    body = rows[start + 1 :]
    if all(len(row) == len(rows[start][1]) for _, row in body):
        used = [i for i in range(len(header), len(rows[start][1])) if any(row[i].strip() for _, row in body)]
        header += [f"column {i + 1}" if i in used else "" for i in range(len(header), max(used, default=0) + 1)]
    width = len(header)
    faults = [
        f"{source}, row {number}: {len(row)} cells under {width} headings. Quote any cell that holds '{delimiter}'."
        for number, row in body
        if any(cell.strip() for cell in row[width:])
    ]
    if faults:
        raise InputError(faults)
    if short := [number for number, row in body if len(row) < width]:
        warnings.append(f"{source}: {len(short)} rows end early (first: row {short[0]}); the rest was read as empty.")
    if len(body) > 2 and plain_name(next(filter(str.strip, body[-1][1]))) in _TOTALS:
        warnings.append(f"{source}, row {body[-1][0]} is read like the others. Remove it if it is their total.")
    cells = [row if len(row) == width else row[:width] + [""] * (width - len(row)) for _, row in body]
    cells = [[unguard(cell) for cell in row] if "'" in "".join(row) else row for row in cells]
    table = pd.DataFrame(cells, [number for number, _ in body], header, dtype=object)
    keep = [bool(name) or bool("".join(table.iloc[:, i]).strip()) for i, name in enumerate(header)]
    table = table if all(keep) else table.loc[:, keep]
    table.attrs = {"source": source, "delimiter": delimiter}
    return table


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write UTF-8 CSV. Text that a spreadsheet would take for a formula gets a leading quote, which reading drops."""
    text = [table[name] for name, dtype in table.dtypes.items() if dtype.kind == "O"]
    if risky := {column.name: column.map(_guard) for column in text if _risky(column)}:
        table = table.assign(**risky)
    table.to_csv(path, header=list(map(_guard, table.columns)), index=False, encoding="utf-8", lineterminator="\n")


def _risky(column: pd.Series) -> bool:
    return any(_guard(cell) is not cell for cell in {cell for cell in column.tolist() if isinstance(cell, str)})


def _guard(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and re.match(_FORMULA, cell) else cell


def unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and re.match(_FORMULA, cell) else cell


def _best_header(lines: list[str], delimiter: str, expected: Collection[str]) -> tuple[int, int]:
    wanted = {plain_name(name) for name in expected}
    split = [line.split(delimiter) for line in lines]
    return max((len(wanted & set(map(plain_name, cells))), len(cells)) for cells in split)


def _read_parquet(path: Path, limit: tuple[int, int] | None) -> pd.DataFrame:
    import pyarrow as pa
    import pyarrow.parquet as pq

    check_size(path)
    try:
        file = pq.ParquetFile(path)
        if limit:
            _check_rows(file.metadata.num_rows, limit[0], path)
        if file.metadata.num_rows * file.metadata.num_columns > MAX_FILE_BYTES / 4:
            raise InputError(f"{path.name}: more than the limit of {MAX_FILE_BYTES // 4:,} cells.")
        table = file.read().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path.name}: not a readable Parquet file ({error}).") from None
    if isinstance(table.index, pd.DatetimeIndex) and table.index.name is None:
        table.index.name = UNNAMED_TIMES
    table = table.reset_index(drop=all(name is None or name in table for name in table.index.names))
    table.index += 1
    table.attrs = {"source": path.name, "delimiter": ","}
    return table
