"""The page of the tables that users give, from the `Column` lists that their readers check them against."""

from collections.abc import Sequence
from typing import NamedTuple

from hazard.formats import pga_table, soil, stations
from network.maps.layers.attributes import ATTRIBUTES
from network.schema import TABLES
from quakebase.files.cells import Column
from risk.decisions import options
from risk.observed.table import rows
from substations import library
from substations.equipment.motions import selection
from tools.reference.markdown import code, either, limits, prose, table, unit_in

_INTRODUCTION = """\
This page lists the columns of every table that Quakegrid reads. The order of the columns does not matter. A heading may
differ from the name in case and spacing, and may state another unit, as `Peak (kW)` does for `peak_mw`.
`quakegrid check` lists the columns that it read under another name, and those that it did not use."""
_UNLIMITED = Column("")


class InputTable(NamedTuple):
    title: str
    introduction: str
    columns: Sequence[Column]


GROUPS: dict[str, list[InputTable]] = {
    "A grid": [InputTable(name.capitalize(), "", columns) for name, columns in TABLES.items()],
    "A map": [InputTable(f"Layer of {name}", "", columns) for name, columns in ATTRIBUTES.items()],
    "Hazard": [
        InputTable("Soil", "", soil._COLUMNS),
        InputTable("Stations", "", stations._COLUMNS),
        InputTable("PGA by event", "", [*pga_table._ABOUT, *pga_table._LONG]),
    ],
    "Damage": [InputTable("Fragility curves", "", library.COLUMNS), InputTable("Target", "", selection.COLUMNS)],
    "Studies": [
        InputTable("Options to buy", "", options._COLUMNS),
        InputTable("Observed outages", "", [*rows.COLUMNS, *rows.EARTHQUAKE_COLUMNS]),
    ],
}


def page() -> list[str]:
    """The page's title and blocks."""
    blocks = ["# Input tables", _INTRODUCTION]
    for group, tables in GROUPS.items():
        blocks.append(f"## {group}")
        for title, introduction, columns in tables:
            listed = table(("Column", "Meaning", "Values", "Unit", "If empty"), map(_row, columns))
            blocks += [f"### {title}", prose(introduction), listed]
    return blocks


def _row(column: Column) -> tuple[str, ...]:
    meaning = prose(column.description)
    if column.synonyms:
        meaning += f" Also read as {either(map(code, column.synonyms))}."
    unit = "degrees" if column.hemispheres else unit_in(column.name) if column.kind == "number" else ""
    default = "" if column.default is None else code(column.default)
    return code(column.name), meaning, _values(column), unit, "Required" if column.required else default


def _values(column: Column) -> str:
    if column.choices:
        return either(map(code, column.choices))
    if column.kind != "number":
        return "`true` or `false`" if column.kind == "flag" else "Text"
    least = None if column.low == _UNLIMITED.low else column.low
    most = None if column.high == _UNLIMITED.high else column.high
    return "A number" + limits(least, most)
