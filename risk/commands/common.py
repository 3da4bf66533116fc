"""What the commands share: options, and printing in which users' text stays text."""

import json
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

from risk.results.plain import bearing_on_decisions, jsonable, with_error

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of tables.")]
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_FIGURE = re.compile(r"[-+<>≥\d.,±%e ()\[\]to]*")


def console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    return Console(file=stream, markup=False, highlight=False, emoji=False, width=None if stream.isatty() else 120)


def _printable(text: object) -> str:
    return _CONTROL.sub("?", str(text))


def say(text: str = "", style: str = "", stderr: bool = False) -> None:
    console(stderr).print(_printable(text), style=style, soft_wrap=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}", "yellow", stderr=True)


def warn_of_decision(warnings: Iterable[str]) -> None:
    warn(bearing_on_decisions(warnings))


def show_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Cells are shown as they are; columns of figures are set to the right."""
    cells = [[_printable(cell) for cell in row] for row in rows]
    table = Table(box=None, header_style="dim", pad_edge=False)
    for i, heading in enumerate(headings):
        figures = i > 0 and all(_FIGURE.fullmatch(row[i]) for row in cells)
        table.add_column(Text(_printable(heading)), justify="right" if figures else "left", overflow="fold")
    for row in cells:
        table.add_row(*map(Text, row))
    say(f"\n{title}", "bold")
    console().print(table)


def print_json(value: Any) -> None:
    print(json.dumps(jsonable(value), indent=2, allow_nan=False))


def figure(value: dict[str, float | None], scale: float = 1) -> str:
    mean, se = value["mean"], value["se"]
    return with_error(None if mean is None else mean * scale, None if se is None else se * scale)
