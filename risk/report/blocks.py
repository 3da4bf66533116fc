"""What a page is made of. All text here is plain: the template and `charts.plain` escape it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from risk.results.plain import with_error


class Cell(NamedTuple):
    text: str
    order: float | None = None  # What it sorts by; a cell that has one is a figure, and NaN sorts last
    detail: str = ""
    shade: float = 0  # From -1 to 1
    link: str = ""


Row = list[Cell | str]


@dataclass(frozen=True)
class Table:
    id: str
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell | str]]
    note: str = ""
    wide: bool = False
    sortable: bool = False
    kind = "table"

    @property
    def cells(self) -> list[list[Cell]]:
        return [[cell if isinstance(cell, Cell) else Cell(cell) for cell in row] for row in self.rows]


@dataclass(frozen=True)
class View:
    """Plotly traces and layout. With several panels, the page arranges the axes to suit its width."""

    data: list[dict[str, Any]]
    layout: dict[str, Any]
    label: str = ""
    height: int = 320
    panels: int = 1


@dataclass(frozen=True)
class Figure:
    """Several views get a selector."""

    id: str
    title: str
    views: Sequence[View]
    note: str = ""
    wide: bool = False
    kind = "figure"


@dataclass(frozen=True)
class Map:
    title: str
    content: dict[str, Any]
    note: str
    id = "grid-map"
    wide = True
    kind = "map"


@dataclass(frozen=True)
class Text:
    title: str
    paragraphs: Sequence[str] = ()
    items: Sequence[str] = ()
    code: str = ""
    folded: bool = False
    wide: bool = True
    kind = "text"


Block = Table | Figure | Map | Text


@dataclass(frozen=True)
class Section:
    id: str
    title: str
    blocks: Sequence[Block] = field(default_factory=list)


def estimated(value: Mapping[str, Any], scale: float = 1) -> Cell:
    """The cell for an estimate of summary.json: its mean and standard error, times `scale`."""
    mean, se = (math.nan if value[key] is None else value[key] * scale for key in ("mean", "se"))
    return Cell(with_error(mean, se) if math.isfinite(mean) else "–", mean)


def measured(row: Mapping[str, Any], column: str, scale: float = 1) -> Cell:
    """The cell for an estimate in a table's row: its mean and standard error, times `scale`."""
    return estimated({"mean": row[column], "se": row[f"{column}_se"]}, scale)


def exact(value: float) -> Cell:
    return Cell("–" if math.isnan(value) else f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}", value)


def money(value: Mapping[str, Any]) -> tuple[str, str]:
    """An amount as text, and the word for its size with a space after it, such as "1.2 ± 0.1" and "million "."""
    size, word = next((s, w) for s, w in ((1e9, "billion "), (1e6, "million "), (0, "")) if abs(value["mean"]) >= s)
    return estimated(value, 1 / (size or 1)).text, word


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
