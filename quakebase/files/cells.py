"""What a column's cells must hold, cells as text, and what checking them finds."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

_FLAGS = {
    word: value
    for value, words in (
        (True, "true t yes y on 1 1.0 1,0 verdadero verdadeiro vero vrai wahr si sim oui ja"),
        (False, "false f no n off 0 0.0 0,0 falso faux falsch nao non nein"),
    )
    for word in words.split()
}
UNSAVED = "#UNSAVED!"  # Followed by a cell's address, it stands for a workbook's formula that was never calculated.


@dataclass(frozen=True)
class Column:
    """One column. An optional one's empty cells take `default`; `assumed` says what that means to the user."""

    name: str
    kind: Literal["text", "number", "flag"] = "text"
    required: bool = False
    default: Any = None
    assumed: str = ""
    low: float = -1e12
    high: float = 1e12
    choices: tuple[str, ...] = ()
    infinite_is_empty: bool = False
    hint: str = ""
    unit: str | None = None  # A key of `headings.UNITS`. None takes it from the name's last word.
    synonyms: tuple[str, ...] = ()  # Headings that can mean nothing else, and are read as this column
    lookalikes: tuple[str, ...] = ()  # Headings that may mean this column, and are warned of
    hemispheres: str = ""  # "NS" or "EW": the letters of positive and negative degrees
    verbatim: bool = False  # A path, whose accents must stay as the file system has them
    description: str = ""  # What the column means, for the manual's reference


@dataclass
class Findings:
    """What reading and checking turned up: faults stop the work, warnings and assumed defaults are shown."""

    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    defaults: list[str] = field(default_factory=list)


class StoredNumber(str):
    """The text of a cell that was stored as a number, so that its point is a decimal mark in any language."""

    __slots__ = ()


class FormattedNumber(StoredNumber):
    """A stored number whose format gives it a unit. `shown` is the two together: 80% for 0.8, or 30 min for 30."""

    shown: str


def texts(values: pd.Series, verbatim: bool = False) -> list[str]:
    """Cells as trimmed text, with accents composed. A typed whole number loses its '.0', to match as an id."""
    cells = [cell.strip() if type(cell) is str else _text(cell) for cell in values.tolist()]
    return cells if verbatim or "".join(cells).isascii() else list(map(composed, cells))


def as_text(values: pd.Series) -> pd.Series:
    """`texts` with the index of the values."""
    return pd.Series(texts(values), values.index, object)


def _text(cell: object) -> str:
    if isinstance(cell, StoredNumber):
        return cell
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else StoredNumber(cell)
    return str(cell).strip()


def composed(text: str) -> str:
    """With each accented letter as one character, however it was typed."""
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def folded(text: str) -> str:
    """Without case and accents."""
    return "".join(sign for sign in unicodedata.normalize("NFKD", text) if not "\u0300" <= sign <= "\u036f").casefold()


def as_flag(cell: str) -> bool | None:
    """Yes or no in the commoner languages of spreadsheets; None for anything else."""
    return _FLAGS.get(folded(cell))


def unsaved_formulas(addresses: Iterable[str]) -> str:
    """The fault of formulas that were never calculated."""
    return (
        f"the formulas in {some(addresses)} have no saved result. Open the workbook in a spreadsheet, recalculate it "
        "and save it"
    )


def some(names: Iterable[object], shown: int = 5) -> str:
    """'a, b, c and 12 more'."""
    names = list(names)
    return ", ".join(map(str, names[:shown])) + (f" and {len(names) - shown:,} more" if len(names) > shown else "")
