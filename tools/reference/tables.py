"""The page of the tables that users give, from the `Column` lists that their readers check them against."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from hazard.formats import pga_table, soil, stations
from network.maps.layers.attributes import ATTRIBUTES
from network.schema import TABLES
from network.siting import lists
from quakebase.files.cells import Column
from risk.decisions import options
from risk.decisions.buying import offers
from risk.observed.table import rows
from risk.studies.operation import replay
from substations import library
from substations.damage.perils import maps
from substations.equipment import evidence
from substations.equipment.motions import selection
from tools.reference.markdown import code, either, limits, prose, table, unit_in, with_unit

_INTRODUCTION = """\
This page lists the columns of every table that Quakegrid reads. A column may be left out, or have empty
cells, unless it is marked as required. The order of the columns does not matter. A heading may
differ from the name in case and spacing, and may state another unit, as `Peak (kW)` does for `peak_mw`.
`quakegrid check` lists the columns that it read under another name, and those that it did not use."""
_UNLIMITED = Column("")


class InputTable(NamedTuple):
    title: str
    introduction: str
    columns: Sequence[Column]


GROUPS: dict[str, list[InputTable]] = {
    "A grid": [
        InputTable(
            "Substations",
            "A grid's folder has the tables `substations`, `buses`, `branches`, `generators`, `loads` and perhaps "
            "`profiles`, each as `.csv`, `.csv.gz` or `.parquet`. A workbook has a sheet of each name. A "
            "substation is what an earthquake damages, and every bus belongs to one.",
            TABLES["substations"],
        ),
        InputTable("Buses", "A bus is a node of the power flow, at one voltage.", TABLES["buses"]),
        InputTable("Branches", "A branch joins two buses.", TABLES["branches"]),
        InputTable("Generators", "A row is a generating unit.", TABLES["generators"]),
        InputTable("Loads", "A row is a demand at a bus.", TABLES["loads"]),
        InputTable(
            "Profiles",
            "The table has a row for each hour, and a column of multipliers from 0 to 1,000 for each profile that "
            "a unit or a load names. An optional column of times, named `hour`, `time`, `timestamp`, `datetime`, "
            "`date` or `snapshot`, orders the rows. A grid without profiles has one hour.",
            (),
        ),
        InputTable(
            "Coordinates",
            "A list of coordinates places a grid whose file has no positions. One row for any bus of each "
            "substation is enough. A column such as `bus`, `id`, `name` or `substation` says which bus or "
            "substation a row is about. The list may also have the other columns of [Substations](#substations), "
            "such as `region` and `vs30`, which pass to the substation.",
            lists.COLUMNS,
        ),
    ],
    "A map": [
        InputTable(
            "Layer of substations",
            "The attributes of a [map's layers](reference/inputs/map-layers.md) are all optional. A substation is "
            "a point or an outline.",
            ATTRIBUTES["substations"],
        ),
        InputTable(
            "Layer of lines",
            "A line that names both its ends joins them, wherever it is drawn.",
            ATTRIBUTES["lines"],
        ),
        InputTable("Layer of plants", "A feature is a power plant.", ATTRIBUTES["plants"]),
        InputTable(
            "Layer of transformers",
            "The two features that a transformer joins are one substation.",
            ATTRIBUTES["transformers"],
        ),
        InputTable(
            "Layer of weights",
            "These points or areas, such as those of a census, spread the demand and the customers over the "
            "substations.",
            ATTRIBUTES["weights"],
        ),
    ],
    "Hazard": [
        InputTable(
            "Soil",
            "`hazard.vs30` may name this table of points, which may be OpenQuake's site model. A site takes the "
            "nearest point within 20 km. Further columns reach those of hazardlib's models that ask for them.",
            soil.COLUMNS,
        ),
        InputTable(
            "Stations",
            "`hazard.stations` may name this table of one earthquake's records. Other measures have columns of "
            "the same forms, such as `pgv_cm_s`, `pgv_larger_cm_s` and `sa(0.3)_g`.",
            stations.COLUMNS,
        ),
        InputTable(
            "PGA by event",
            "`hazard.pga_table` names this table, with a row for each event and substation. Other measures stand "
            "in columns such as `pgv_cm_s` and `sa(0.3)_g`. A table of PGA alone may instead have a row for each "
            "event, and a column for each substation.",
            pga_table.COLUMNS,
        ),
    ],
    "Damage": [
        InputTable(
            "Fragility curves",
            "`damage.curves` names tables of your own lognormal curves, with a row for each curve and damage state.",
            library.COLUMNS,
        ),
        InputTable(
            "Ground and flooding",
            "A file under `damage.ground_failure` or `damage.tsunami` may be a table with a row for each asset, "
            "which one of the first three columns names. A `map` has its classes in a column that is named as the "
            "peril, `class` or `susceptibility`.",
            [*maps.NAMING, *maps.QUANTITIES.values()],
        ),
        InputTable(
            "Failures of a device",
            "`quakegrid fragility fit` reads this table, of up to a million rows. Beside `pga_g` it has one of "
            "three kinds of data: counts, analyses, or observed damage.",
            evidence.COLUMNS,
        ),
        InputTable(
            "Target spectrum",
            "`--target` names this table, by which `quakegrid fragility equipment` and `records` select "
            "accelerograms. `quakegrid hazard --spectra` writes one.",
            selection.COLUMNS,
        ),
    ],
    "Studies": [
        InputTable(
            "Options to buy",
            "`quakegrid retrofit --options` may name a table with a row for each option, in place of a [YAML "
            "file](reference/options.md).",
            options._COLUMNS,
        ),
        InputTable(
            "Portfolio",
            "`quakegrid retrofit --portfolio` prices the purchases in this table, which has a row for each.",
            offers._PORTFOLIO_COLUMNS,
        ),
        InputTable(
            "Observed outages",
            "`--observed` names this table for `quakegrid hindcast` and `calibrate`. It may have 20,000 rows. "
            "With the columns from `magnitude` on, it places its own list of earthquakes.",
            [*rows.COLUMNS, *rows.EARTHQUAKE_COLUMNS],
        ),
        InputTable(
            "Outages to replay",
            "`quakegrid replay` reads this table. All outages begin at `--start-hour`.",
            replay.COLUMNS,
        ),
        InputTable(
            "Recorded generation",
            "`quakegrid dispatch --recorded` reads a column of MW for any of the grid's technologies, or for "
            "`total`. The table has a row for every hour of the profiles, or else a column `hour` that counts "
            "from 0. Empty cells are gaps.",
            (),
        ),
        InputTable(
            "Measured load",
            "`quakegrid deficit` reads a column of times and one of load, under [many "
            "headings](reference/inputs/observed/load-series.md).",
            (),
        ),
    ],
}


def page() -> list[str]:
    """The page's title and blocks."""
    blocks = ["# Input tables", _INTRODUCTION]
    for group, tables in GROUPS.items():
        blocks.append(f"## {group}")
        for title, introduction, columns in tables:
            listed = table(("Column", "Meaning", "Values", "Default"), map(_row, columns))
            blocks += [f"### {title}", prose(introduction), listed]
    return blocks


def _row(column: Column) -> tuple[str, ...]:
    meaning = prose(column.description)
    if column.synonyms:
        meaning += f" Also read as {either(map(code, column.synonyms))}."
    unit = "degrees" if column.hemispheres else unit_in(column.name) if column.kind == "number" else ""
    default = "" if column.default is None else code(column.default)
    return code(column.name), meaning, with_unit(_values(column), unit), "Required" if column.required else default


def _values(column: Column) -> str:
    if column.choices:
        return either(map(code, column.choices))
    if column.kind != "number":
        return "`true` or `false`" if column.kind == "flag" else "Text"
    least = None if column.low in (_UNLIMITED.low, -math.inf) else column.low
    most = None if column.high in (_UNLIMITED.high, math.inf) else column.high
    return "A number" + limits(least, most)
