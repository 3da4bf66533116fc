"""Numbers as spreadsheets write them: decimal commas, grouped thousands, and degrees with minutes."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from quakebase.files.cells import UNSAVED, StoredNumber, unsaved_formulas

# 1,234 or 1.234: a decimal or a thousand, which only the rest of the file can tell.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_PATTERN = {
    mark: re.compile(rf"[+-]?((\d+|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?")
    for mark, group in (".,", ",.")
}
_TIDY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " "})
_TIDY |= {ord(sign) + 0xFEE0: sign for sign in "0123456789+-.,"}  # Their full-width forms
_NO_VALUE = {"", "na", "n/a", "#n/a", "nan", "null", "none"}
_PART = r"(\d+(?:[.,]\d+)?)"
_DEGREES = re.compile(
    rf"([A-Z]?) *([+-]?) *{_PART}(?:(?: *[°º˚:D] *| +){_PART}(?:(?: *['′’´:] *| +){_PART})?)? *[°º˚'′’´\"″”]* *([A-Z]?)"
)


def decimal_mark(columns: Iterable[Iterable[str]], delimiter: str) -> str | None:
    """The decimal mark that the cells prove; None when they prove none, or both."""
    columns = list(columns)
    if delimiter == "," and not any("," in "".join(column) for column in columns):
        return "."
    proved = _proved_marks(columns)
    return proved.pop() if len(proved) == 1 else None


def _proved_marks(columns: Iterable[Iterable[str]]) -> set[str]:
    proved = set()
    for column in columns:
        for cell in set(column):
            cell = cell.translate(_TIDY)
            fits = [mark for mark, pattern in _PATTERN.items() if pattern.fullmatch(cell)]
            if len(fits) == 1:
                proved.add(fits[0])
    return proved


def maybe_thousands(cells: list[str], columns: list[list[str]]) -> list[int]:
    """Where a column that was read with decimal points has cells such as 1.200, which a person may mean as 1200.

    There are two signs of that: a last zero, and whole numbers in the same column. One is enough, unless another of the
    table's `columns` has a sure decimal point.
    """
    pointed = []
    for k, cell in enumerate(cells):
        if "." in cell:
            if isinstance(cell, StoredNumber) or not _EITHER.fullmatch(cell):
                return []
            pointed.append(k)
    signs = any(cells[k].endswith("0") for k in pointed) + any(cell.isdigit() and cell != "0" for cell in cells)
    return pointed if pointed and (signs == 2 or (signs == 1 and not _proved_marks(columns))) else []


def read_numbers(cells: list[str], mark: str | None) -> tuple[np.ndarray, dict[int, str]]:
    """The cells as floats, empty ones as NaN, and by position what is wrong with the others."""
    if mark == "." and "_" not in "".join(cells):
        try:
            return np.array([float(cell or "nan") for cell in cells], float), {}
        except ValueError:
            pass
    parsed = {cell: _parse(cell, mark) for cell in set(cells)}
    values = [float(cell) if isinstance(cell, StoredNumber) else parsed[cell] for cell in cells]
    faults = {k: value for k, value in enumerate(values) if isinstance(value, str)}
    return np.array([np.nan if isinstance(value, str) else value for value in values], float), faults


def parse_numbers(cells: pd.Series, mark: str | None) -> tuple[pd.Series, dict[int, str]]:
    """`read_numbers` by the cells' index."""
    values, faults = read_numbers(cells.tolist(), mark)
    return pd.Series(values, cells.index), {cells.index[k]: fault for k, fault in faults.items()}


def parse_degrees(cell: str, hemispheres: str) -> float | str:
    """33.72 S, S33°43.2' or -33 43 12 as signed degrees, or what is wrong. `hemispheres` is "NS" or "EW"."""
    mend = f"Give signed decimal degrees, negative for {hemispheres[1]}"
    match = _DEGREES.fullmatch(cell.translate(_TIDY).upper())
    if not match:
        return f"'{cell}' is not a number of degrees. {mend}"
    before, sign, *given, after = match.groups()
    letter, parts = before + after, [float(part.replace(",", ".")) for part in given if part]
    if letter not in ("", *hemispheres):  # O is west in Spanish and east in German.
        swapped = "Are lon and lat swapped? " if letter in ("N", "S", "E", "W") else ""
        return f"'{cell}' has {letter} where {' or '.join(hemispheres)} belongs. {swapped}{mend}"
    if sign and letter and (sign == "-") != (letter == hemispheres[1]):
        return f"'{cell}' has a sign and a letter that disagree. {mend}"
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return f"'{cell}' is not degrees, minutes and seconds. {mend}"
    degrees = sum(part / 60**i for i, part in enumerate(parts))
    return -degrees if sign == "-" or letter == hemispheres[1] else degrees


def _parse(cell: str, mark: str | None) -> float | str:
    text = cell.translate(_TIDY)
    if text.lower() in _NO_VALUE:
        return np.nan
    if text.startswith(UNSAVED):
        return f"is unknown: {unsaved_formulas([text.removeprefix(UNSAVED)])}"
    if text.lower().lstrip("+-") in ("inf", "infinity"):
        return float(text)
    if mark is None and _EITHER.fullmatch(text):
        return f"'{cell}' could be a decimal or a thousand. Use one decimal mark in the file and no thousands marks"
    for candidate in mark or ".,":
        if _PATTERN[candidate].fullmatch(text):
            return float(re.sub(rf"[^\deE+\-{candidate}]", "", text).replace(",", "."))
    return f"'{cell}' is not a number. Give a plain number, without a unit"
