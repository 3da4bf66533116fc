"""The cells of an Excel workbook, as text."""

import datetime
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from quakebase.errors import InputError
from quakebase.files.cells import UNSAVED, FormattedNumber, StoredNumber, composed, some, unsaved_formulas
from quakebase.files.text import check_size

MAX_UNZIPPED_BYTES = 200_000_000
MAX_CELLS = 5_000_000
_LAST_ROW = 1_048_576
_DAY_ONE = datetime.datetime(1900, 1, 1)  # A spreadsheet's 24:00
# openpyxl's streaming reader does not tell of merges, and its other reader holds every cell in memory.
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_TO_BE_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')  # The text that a number format shows as it stands
_NO_TEXT = re.compile(r"\[[^]]*]|[_*].")  # Its colours, locales and padding
Rows = list[tuple[int, list[str]]]


def first_sheet(path: Path, notes: list[str]) -> Rows:
    """The rows of a workbook that stands for a single table."""
    with open_workbook(path) as book:
        if len(book.titles) > 1:
            notes.append(f"{path.name}: only its first sheet, '{book.titles[0]}', is read.")
        return book.rows(book.titles[0], path.name, notes)


class _Book:
    """A workbook's saved values. `formulas` opens it again, to see which cells are formulas."""

    def __init__(self, values: Any, formulas: Callable[[], Any], to_be_calculated: bool) -> None:
        self.values, self._formulas, self._cells = values, formulas, 0
        self._to_be_calculated = to_be_calculated
        self.titles = [sheet.title for sheet in values.worksheets]

    def rows(self, title: str, source: str, notes: list[str] | None = None) -> Rows:
        """The sheet's numbered rows, of equal length. A merged cell's value stands in each of its rows.

        A formula that was never calculated is refused. With `notes`, which takes warnings, it is marked `UNSAVED`
        instead, for `conform` to refuse if its column is used.
        """
        sheet, rows, blank = self.values[title], [], set()
        with sheet._get_source() as stream:
            xml = stream.read().replace(b"\0", b"")
        has_formulas, merges = bool(_FORMULA.search(xml)), [merge.decode() for merge in _MERGE.findall(xml)]
        del xml
        for number, row in self._walk(sheet, source):
            if has_formulas:
                # A formula whose saved result is empty text has the type "str"; one never worked out has none.
                blank |= {(number, i) for i, c in enumerate(row) if c.value is None and c.data_type == "n"}
            rows.append((number, [_text(cell) for cell in row]))
        warned = [] if notes is None else notes
        if has_formulas and (unsaved := self._mark_unsaved(title, source, dict(rows), blank, warned)) and notes is None:
            raise InputError(f"{source}: {unsaved_formulas(unsaved)}.")
        width = max((len(row) for _, row in rows), default=0)
        self._count(width * len(rows) - sum(len(row) for _, row in rows), source)
        rows = [(number, row + [""] * (width - len(row))) for number, row in rows]
        if merges:
            self._unmerge(rows, merges, source, warned)
        return rows

    def _mark_unsaved(
        self, title: str, source: str, rows: dict[int, list[str]], blank: set[tuple[int, int]], notes: list[str]
    ) -> list[str]:
        """Programs that write formulas save no result, or 0 with a request to calculate on opening."""
        self._cells -= sum(map(len, rows.values()))
        formulas = {
            (number, i): cell.coordinate
            for number, row in self._walk(self._formulas()[title], source)
            for i, cell in enumerate(row)
            if cell.data_type == "f"
        }
        zeros = {(number, i) for number, i in formulas if rows[number][i] == "0"}
        all_zero = zeros == formulas.keys() - blank
        if all_zero and self._to_be_calculated:
            blank = blank | zeros
        elif zeros and (all_zero or self._to_be_calculated):
            notes.append(
                f"{source}: the formulas in {some(formulas[at] for at in sorted(zeros))} give 0, as do those that were "
                "never calculated. Recalculate the workbook in a spreadsheet if they should not."
            )
        unsaved = {at: address for at, address in formulas.items() if at in blank}
        for (number, i), address in unsaved.items():
            rows[number][i] = UNSAVED + address
        return list(unsaved.values())

    def _unmerge(self, rows: Rows, merges: list[str], source: str, notes: list[str]) -> None:
        from openpyxl.utils import range_boundaries

        filled = [(number, row) for number, row in rows if any(row)]  # A record may be two rows high.
        numbers, down, across = [number for number, _ in filled], [], []
        for merge in merges:
            left, top, right, bottom = range_boundaries(merge)
            spanned = filled[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
            if not spanned or spanned[0][0] != top or left > len(first := spanned[0][1]) or not first[left - 1]:
                continue
            self._count(len(spanned), source)
            for _, row in spanned[1:]:
                row[left - 1] = row[left - 1] or first[left - 1]
            if len(spanned) > 1:
                down.append(merge)
            if right > left and first.count("") < len(first) - 1:  # A title is alone in its row.
                across.append(merge)
        if down:
            notes.append(
                f"{source}: each row of the merged cells {some(down)} gets their whole value. Unmerge them, and "
                "share out any total."
            )
        if across:
            notes.append(f"{source}: only the first column of the merged cells {some(across)} gets their value.")

    def _walk(self, sheet: Any, source: str) -> Iterator[tuple[int, Any]]:
        sheet.reset_dimensions()  # The stated ones are often wrong.
        for number, row in enumerate(sheet.iter_rows(), 1):
            self._count(MAX_CELLS + 1 if number > _LAST_ROW else len(row), source)
            if row:
                yield number, row

    def _count(self, cells: int, source: str) -> None:
        self._cells += cells
        if self._cells > MAX_CELLS:
            raise InputError(f"{source}: more than the limit of {MAX_CELLS:,} cells. Use a folder of CSV files.")


def _text(cell: Any) -> str:
    value = cell.value
    if value == _DAY_ONE:
        return "24:00:00"
    if isinstance(value, datetime.datetime) and value.year == 1900 and not _shows_date(cell.number_format):
        value = value - _DAY_ONE + datetime.timedelta(days=1)  # A duration of over a day, in a format such as h:mm
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime.datetime):
        return pd.Timestamp(value).round("s").isoformat(" ")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else composed(str(value))
    if unit := _unit(cell.number_format):
        number = FormattedNumber(int(value) if float(value).is_integer() else value)
        number.shown = f"{value * unit.scale:.15g} {unit.text}"
        return number
    if not float(value).is_integer():
        return StoredNumber(value)
    # The id 007 is often the number 7 in the format 000.
    return str(int(value)).zfill(len(cell.number_format) if set(cell.number_format) == {"0"} else 0)


def _shows_date(number_format: str) -> bool:
    return bool(re.search("[dy]", _NO_TEXT.sub("", _LITERAL.sub("", number_format)), re.IGNORECASE))


class _Unit(NamedTuple):
    text: str
    scale: int


@lru_cache(maxsize=256)
def _unit(number_format: str) -> _Unit | None:
    """What a format shows beside a positive number. A bare % also shows it 100 times larger; one in quotes does not."""
    positive = _NO_TEXT.sub("", number_format.split(";")[0])
    if "%" in _LITERAL.sub("", positive):
        return _Unit("%", 100)
    text = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(positive)).strip()
    return _Unit(text, 1) if text else None


@contextmanager
def open_workbook(path: Path) -> Iterator[_Book]:
    from openpyxl import load_workbook

    check_size(path)
    try:
        to_be_calculated = _check_archive(path)
        with warnings.catch_warnings(), ExitStack() as stack:
            warnings.filterwarnings("ignore", module="openpyxl")

            def opened(data_only: bool = False) -> Any:
                book = load_workbook(path, read_only=True, data_only=data_only, keep_links=False)
                return stack.enter_context(closing(book))

            yield _Book(opened(data_only=True), cache(opened), to_be_calculated)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever the zip and XML readers raise.
        raise InputError(
            f"{path.name}: not a readable workbook ({error}). Save it as .xlsx, without a password."
        ) from None


def _check_archive(path: Path) -> bool:
    """Whether the workbook asks to be calculated on opening. Python's zip reader stops at the sizes checked here."""
    with zipfile.ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNZIPPED_BYTES:
            raise InputError(f"{path.name}: unzips to more than the limit of {MAX_UNZIPPED_BYTES / 1e6:g} MB.")
        for part in archive.infolist():
            if b"<!ENTITY" in archive.read(part).replace(b"\0", b""):
                raise InputError(f"{path.name}: defines XML entities, which are not read. Save it from a spreadsheet.")
        books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        return any(_TO_BE_CALCULATED.search(archive.read(name)) for name in books)
