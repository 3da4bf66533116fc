"""The check of a table against its columns, which lists every cell that does not fit."""

from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from quakebase.errors import suggest
from quakebase.files.cells import UNSAVED, Column, Findings, as_flag, as_text, some, texts, unsaved_formulas
from quakebase.files.headings import Reading, distinct, match_headings, plain_name, unit_of
from quakebase.files.numbers import decimal_mark, maybe_thousands, parse_degrees, read_numbers
from quakebase.files.unused import from_user, nearest, report_unused

__all__ = ["Column", "Findings", "as_text", "check_links", "conform", "place", "plain_name", "some", "typed_table"]

_SUGGESTIONS = 20  # Finding the nearest id is slow on a large grid.
_Wrong = dict[int, str]  # What is wrong with cells, by their position


def place(table: pd.DataFrame, row: Any) -> str:
    """Where a row stands, as the user would look for it."""
    return _place(table.attrs["source"], row, table.at[row, "id"] if "id" in table else "")


def _place(source: str, row: Any, name: object) -> str:
    return f"{source}, row {row}" + (f" ('{name}')" if name else "")


def conform(raw: pd.DataFrame, columns: Sequence[Column], source: str, findings: Findings) -> pd.DataFrame:
    """The table with every column present and typed; other columns are accounted for, and kept as they are after them.

    The index is the row number: the file's, if the table came from one. A required column that is missing stays
    missing, so that later checks skip it.
    """
    table = typed_table(raw, columns, source, findings)
    report_unused(table, columns, findings)
    table.attrs = {"source": table.attrs["source"]}
    return table


def typed_table(raw: pd.DataFrame, columns: Sequence[Column], source: str, findings: Findings) -> pd.DataFrame:
    """The table as `conform` gives it, but with its unused columns not yet reported.

    They are listed in its `attrs`, so that `report_unused` can give that account later, with more knowledge.
    """
    if raw.index.name in {column.name for column in columns if column.required} - set(map(plain_name, raw.columns)):
        raw = raw.reset_index()
    sheet = _Sheet(raw, columns, source, findings)
    typed = {}
    for column in columns:
        values = sheet.read(column) if column.name in sheet.matches else None
        if values is None:
            values = sheet.stand_in(column)
        if values is not None:
            typed[column.name] = values
    return sheet.table(typed)


class _Match(NamedTuple):
    """A heading of the raw table that means one of the wanted columns."""

    position: int
    reading: Reading


class _Sheet:
    """A raw table while its columns are typed. Faults, warnings and defaults go into `findings` on the way."""

    def __init__(self, raw: pd.DataFrame, columns: Sequence[Column], source: str, findings: Findings) -> None:
        self._raw, self._columns, self._findings = raw, columns, findings
        self._source = raw.attrs.get("source", source)
        self._index = raw.index if "source" in raw.attrs else pd.RangeIndex(1, len(raw) + 1)
        self._headings, self._given = [str(heading) for heading in raw.columns], [values for _, values in raw.items()]
        self.matches: dict[str, _Match] = {}  # By the wanted column's name
        self._unmatched: list[int] = []  # The positions of the headings that mean no wanted column
        self._rejected: list[int] = []  # And of those that seemed to, but whose cells do not fit
        self._match_headings()
        self._read_texts()

    def _match_headings(self) -> None:
        for position, reading in enumerate(match_headings(self._headings, self._columns)):
            if reading is None:
                self._unmatched.append(position)
            elif reading.column.name in self.matches:
                fault = f"{self._source}: the column '{reading.column.name}' stands twice. Keep one."
                self._findings.faults.append(fault)
            else:
                self.matches[reading.column.name] = _Match(position, reading)

    def _read_texts(self) -> None:
        """Take as text each column that does not hold numbers already, and find the table's decimal mark."""
        self._texts = {
            name: texts(self._given[position], reading.column.verbatim)
            for name, (position, reading) in self.matches.items()
            if reading.column.kind != "number" or self._given[position].dtype.kind not in "iuf"
        }
        self._numeric = [
            text for name, text in self._texts.items() if self.matches[name].reading.column.kind == "number"
        ]
        self._mark = decimal_mark(self._numeric, self._raw.attrs.get("delimiter", ","))

    def read(self, column: Column) -> np.ndarray | None:
        """The values of a matched column, or None if it is set aside because its cells do not fit."""
        position, reading = self.matches[column.name]
        heading, text = self._headings[position], self._texts.get(column.name)
        values, wrong = _typed(self._given[position] if text is None else text, reading, self._mark)
        faults = _unsaved(text, self._source) or [f"{self._place(k)}: {column.name} {wrong[k]}." for k in sorted(wrong)]
        # We only inferred what the heading means, so it must not stop a file that can do without it.
        if faults and reading.rank and not column.required and not column.hemispheres:
            self._findings.warnings.append(f"The column '{heading}' is not used, as it does not fit: {faults[0]}")
            self._rejected.append(position)
            return None
        self._findings.faults += faults
        _note_reading(heading, reading, self._source, self._findings)
        if text and (doubtful := _doubtful_points(text, column, self._numeric, self._mark)):
            self._findings.warnings.append(
                f"{self._place(doubtful[0])}: {column.name} {some((repr(text[k]) for k in doubtful), 3)} is read with "
                "a decimal point. If the point marks thousands, remove it."
            )
        return _filled(values, wrong, column, self._source, self._findings)

    def stand_in(self, column: Column) -> np.ndarray | None:
        """The default values of a column that the table lacks. A required one is a fault, and gives None."""
        if column.required and not self._raw.empty:
            advice = _mend(column, self._headings, self._unmatched)
            self._findings.faults.append(f"{self._source}: the column '{column.name}' is missing. {advice}")
            return None
        rows = len(self._index)
        blank = np.full(rows, np.nan) if column.kind == "number" else np.full(rows, None, object)
        return _filled(blank, {}, column, self._source, self._findings)

    def table(self, typed: dict[str, Any]) -> pd.DataFrame:
        """The typed columns, followed by all others as they were given."""
        kept, headings = sorted(self._unmatched + self._rejected), self._headings
        names = dict(zip(kept, distinct([*typed, *(headings[i] for i in kept)])[len(typed) :], strict=True))
        table = pd.DataFrame(typed | {names[i]: self._given[i].array for i in kept}, self._index)
        settled = self._raw.attrs.get("accounted", ()) if from_user(self._raw) else headings
        table.attrs = {
            "source": self._source,
            "unused": [names[i] for i in self._unmatched if headings[i] not in settled],
            "absent": [column.name for column in self._columns if column.name not in self.matches],
        }
        return table

    def _place(self, row: int) -> str:
        return _place(self._source, self._index[row], self._texts["id"][row] if "id" in self._texts else "")


def _mend(column: Column, headings: list[str], others: list[int]) -> str:
    spare = [headings[i] for i in others]
    near = [heading for heading in spare if nearest(heading, [column])] or get_close_matches(column.name, spare, n=1)
    return f"Rename '{near[0]}' if it is that." if near else "Add it."


def _unsaved(text: list[str] | None, source: str) -> list[str]:
    if not text or UNSAVED not in "".join(text):
        return []
    return [f"{source}: {unsaved_formulas(cell[len(UNSAVED) :] for cell in text if cell.startswith(UNSAVED))}."]


def _note_reading(heading: str, reading: Reading, source: str, findings: Findings) -> None:
    said = f"{source}: the column '{heading}' is read as {reading.column.name}"
    if reading.factor != 1:
        # A spreadsheet stores 30 % as 0.3, so that such a heading may not describe the numbers.
        (findings.warnings if "%" in heading else findings.defaults).append(f"{said}, times {reading.factor:.6g}")
    elif "%" in heading and reading.column.kind == "number":
        findings.warnings.append(f"{said}, as it stands and not as per cent. Divide it by 100 if it is.")
    elif reading.rank:
        findings.defaults.append(said)


def _doubtful_points(text: list[str], column: Column, numeric: list[list[str]], mark: str | None) -> list[int]:
    """The cells such as 1.200 that would also make sense a thousand times larger."""
    if column.kind != "number" or mark != "." or unit_of(column) in ("pu", "g"):
        return []
    return [k for k in maybe_thousands(text, numeric) if column.low <= float(text[k]) * 1000 <= column.high]


def _typed(cells: list[str] | pd.Series, reading: Reading, mark: str | None) -> tuple[np.ndarray, _Wrong]:
    """The values, with NaN or None for empty and unreadable cells."""
    column = reading.column
    if column.kind == "number":
        values, wrong = _numbers(cells, reading, mark)
    elif column.kind == "text" and not column.choices:
        values, wrong = np.array([str(cell) or None for cell in cells], object), {}
    else:
        choices = {choice.lower(): choice for choice in column.choices}
        meanings = {cell: choices.get(cell.lower()) if choices else as_flag(cell) for cell in set(cells)}
        values, wanted = np.array([meanings[cell] for cell in cells], object), column.choices or ("true", "false")
        wrong = {k: f"'{c}' is none of {', '.join(wanted)}" for k, c in enumerate(cells) if c and meanings[c] is None}
    if column.required:
        wrong = dict.fromkeys(np.flatnonzero(pd.isna(values)).tolist(), "is empty. Fill it in") | wrong
    return values, wrong


def _numbers(cells: list[str] | pd.Series, reading: Reading, mark: str | None) -> tuple[np.ndarray, _Wrong]:
    column = reading.column
    if isinstance(cells, list):
        values, wrong = read_numbers(cells, mark)
    else:
        values, wrong = cells.to_numpy(float, copy=True, na_value=np.nan), {}
    if column.hemispheres:
        for k in list(wrong):
            if isinstance(degrees := parse_degrees(cells[k], column.hemispheres), str):
                wrong[k] = degrees
            else:
                values[k] = degrees
                del wrong[k]
        if column.high == 180:
            values[(values > 180) & (values <= 360)] -= 360
    # Dividing by 1,000 gives the number that its decimals would; multiplying by 0.001 may not.
    values = values / (1 / reading.factor) if reading.factor < 1 else values * reading.factor
    if column.infinite_is_empty:
        values[values == np.inf] = np.nan
    for k in np.flatnonzero((values < column.low) | (values > column.high)).tolist():
        bound = f"below {column.low:g}" if values[k] < column.low else f"above {column.high:g}"
        wrong[k] = f"{values[k]:g} is {bound}" + (f". {column.hint}" if column.hint else "")
    return values, wrong


def _filled(values: np.ndarray, wrong: _Wrong, column: Column, source: str, findings: Findings) -> np.ndarray:
    empty = pd.isna(values)
    if column.assumed and not column.required and (count := empty.sum() - empty[list(wrong)].sum()):
        findings.defaults.append(f"{source}: no {column.name} in {count:,} of {len(values):,} rows: {column.assumed}")
    default = "" if column.kind == "text" and column.default is None else column.default
    if default is not None:
        values[empty] = default
    return values


def check_links(table: pd.DataFrame, column: str, known: pd.Series | pd.Index, target: str, findings: Findings) -> None:
    """Add a fault for each filled cell of `column` that names nothing in `known`."""
    names, cells = {"", *known.tolist()}, table[column].tolist()
    for count, k in enumerate(k for k, cell in enumerate(cells) if cell not in names):
        hint = suggest(cells[k], known) if count < _SUGGESTIONS else ""
        findings.faults.append(f"{place(table, table.index[k])}: {column} '{cells[k]}' is not in {target}.{hint}")
