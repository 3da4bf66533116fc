"""What the generated pages share: tables, links, and words for values, limits and units."""

import json
import posixpath
import re
from collections.abc import Iterable, Sequence
from typing import Any

UNDESCRIBED = "(not described)"  # Stands where the source gives no description. A test looks for it.
# By how a name ends. The longer endings come first.
_UNITS = {
    "mm_per_year": "mm a year",
    "knm_per_rad": "kN m/rad",
    "per_year": "events a year",
    "per_mwh": "money/MWh",
    "cm_s": "cm/s",
    "m_s": "m/s",
    "dan": "daN",
    "deg": "degrees",
    "gpa": "GPa",
    "hz": "Hz",
    "ka": "kA",
    "kn": "kN",
    "knm": "kN m",
    "kv": "kV",
    "mm2": "mm²",
    "mpa": "MPa",
    "mw": "MW",
    "mwh": "MWh",
    "percent": "%",
    "pu": "p.u.",
    "sigma": "standard deviations",
    "vs30": "m/s",
    **{unit: unit for unit in ("g", "hours", "kg", "km", "m", "mm", "rad", "s", "years")},
}


def unit_in(name: str) -> str:
    """The unit that a key's or a column's name ends in, or nothing."""
    return next((unit for ending, unit in _UNITS.items() if f"_{name}".endswith(f"_{ending}")), "")


def with_unit(values: str, unit: str) -> str:
    """What a value may be and its unit, as a cell of a table."""
    return values[0].upper() + values[1:] + (f", in {unit}" if unit else "")


def prose(description: str | None) -> str:
    """A description from the source, whose links start from docs/, with links that start from docs/reference."""

    def from_reference(link: re.Match[str]) -> str:
        return f"]({posixpath.relpath(link[1], 'reference')}"

    return re.sub(r"\]\(([\w./-]+\.md)", from_reference, description) if description else UNDESCRIBED


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table, without the columns that are empty in every row."""
    columns = [column for column in zip(headings, *rows, strict=True) if any(column[1:])]
    lines = [
        "| " + " | ".join(" ".join(cell.replace("|", "\\|").split()) for cell in row) + " |"
        for row in zip(*columns, strict=True)
    ]
    return "\n".join([lines[0], "|---" * len(columns) + "|", *lines[1:]]) if lines else ""


def link_to(heading: str, text: str = "") -> str:
    """A link to a heading of the same page."""
    anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
    return f"[{text or heading}](#{anchor})"


def code(value: Any) -> str:
    """A value as it is written in YAML, in backticks."""
    return "`" + json.dumps(value, ensure_ascii=False).replace('"', "") + "`"


def either(words: Iterable[str]) -> str:
    """'a, b or c'."""
    *others, last = dict.fromkeys(words)
    return f"{', '.join(others)} or {last}" if others else last


def number(value: float) -> str:
    if abs(value) >= 1e10 or 0 < abs(value) < 1e-5:
        return f"{value:.2g}".replace("e+", "e").replace("e-0", "e-")
    return f"{value:,.10f}".rstrip("0").rstrip(".")


def limits(
    least: float | None = None, most: float | None = None, above: float | None = None, below: float | None = None
) -> str:
    """Words that follow 'a number', with their leading space."""
    if least is not None and most is not None:
        return f" from {number(least)} to {number(most)}"
    bounds = {"from": least, "above": above, "up to": most, "below": below}
    return " and".join(f" {word} {number(bound)}" for word, bound in bounds.items() if bound is not None)
