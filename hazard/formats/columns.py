"""What the hazard's tables share: their columns, and doubts about the unit of PGA."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from hazard.measures import label
from quakebase.errors import InputError
from quakebase.files.columns import Column, Findings, typed_table
from quakebase.files.headings import folded_name
from quakebase.files.tables import read_table
from quakebase.files.unused import report_unused
from quakebase.shaking import Measure

PGA = Column(
    "pga_g",
    "number",
    required=True,
    low=0,
    high=20,
    hint="The unit is g, not %g or cm/s2",
    synonyms=("pga",),
    description="The peak ground acceleration. A heading such as `PGA (%g)` or `PGA (m/s²)` gives another unit.",
)
POSITION = [
    Column(
        name,
        "number",
        True,
        low=-most,
        high=most,
        unit="position",
        hemispheres=letters,
        synonyms=synonyms,
        description=f"The {synonyms[0]} in WGS 84.",
    )
    for name, most, letters, synonyms in (
        ("lon", 360, "EW", ("longitude", "lng", "long", "longitud")),
        ("lat", 90, "NS", ("latitude", "latitud")),
    )
]
# The start of a heading such as PGV (cm/s), SA(0.3)_VALUE, gmv_SA(1.0) or sa_0.3_g
_FURTHER = re.compile(r"\s*(?:gmv_)?(?:pgv|p?sa[ _(]+(?P<period>\d+(?:[.,]\d+)?)(?: ?s\b)?\)?)", re.IGNORECASE)
_STRONG_G, _STRONG_SHARE = 2.0, 0.1


def read_raw(path: Path, columns: Sequence[Column], warnings: list[str]) -> pd.DataFrame:
    return read_table(path, [name for column in columns for name in (column.name, *column.synonyms)], warnings)


def typed(raw: pd.DataFrame, columns: Sequence[Column], findings: Findings, harmless: str | None = "") -> pd.DataFrame:
    """Raises the table's faults. Other columns are warned of, unless `harmless` is None or matches them."""
    of_table = Findings([], findings.warnings, findings.defaults)
    table = typed_table(raw, columns, raw.attrs["source"], of_table)
    if of_table.faults or table.empty:
        raise InputError(of_table.faults or f"{raw.attrs['source']}: there are no rows.")
    if harmless is not None:
        names = map(folded_name, table.attrs["unused"])
        report_unused(table, columns, of_table, harmless=[name for name in names if re.fullmatch(harmless, name)])
    return table


def measure_column(
    measure: Measure, kind: str = "", synonyms: Sequence[str] = ("", "_value"), description: str = ""
) -> Column:
    """The column pga_g, pgv_cm_s or, for example, sa(0.3)_g. `kind` and the synonyms follow the measure's name."""
    stem = label(measure).lower()
    column = replace(
        PGA,
        name=f"{stem}{kind}_g",
        required=False,
        synonyms=tuple(stem + word for word in synonyms),
        description=description,
    )
    if measure == "PGV":
        return replace(column, name=f"{stem}{kind}_cm_s", high=2000, hint="The unit is cm/s", unit="")
    return column if measure == "PGA" else replace(column, high=50)


def take_measure(raw: pd.DataFrame, measure: Measure, columns: Sequence[Column], findings: Findings) -> pd.DataFrame:
    """Remove the columns of PGV or of one period from `raw`, and return them as `columns`.

    They are read apart from the rest because headings are matched without punctuation, as if Sa(1.0) were Sa(10).
    """
    headings = {}
    for heading in raw:
        match = _FURTHER.match(str(heading))
        if match and measure == (float(match["period"].replace(",", ".")) if match["period"] else "PGV"):
            headings[heading] = label(measure).lower() + str(heading)[match.end() :]
    taken = raw[list(headings)].rename(columns=headings)
    taken.attrs = raw.attrs
    raw.drop(columns=list(headings), inplace=True)
    return typed(taken, columns, findings, None)[[column.name for column in columns]]


def given_measures(raw: pd.DataFrame, measures: Sequence[Measure], mend: str, findings: Findings) -> pd.DataFrame:
    """Take the measures other than PGA out of a table of given fields, in which every row must have each of them."""
    table = pd.DataFrame(index=raw.index)
    for measure in measures[1:]:
        column = measure_column(measure)
        table[column.name] = values = take_measure(raw, measure, [column], findings)[column.name]
        if values.isna().any():
            where = "" if values.notna().sum() == 0 else f" in row {values.isna().idxmax()}"
            raise InputError(
                f"{raw.attrs['source']} has no {label(measure)}{where}, which the fragility curves need. "
                f"{mend.format(column=column.name)}, or use curves in PGA."
            )
    return table


def unit_warnings(source: str, pga_g: np.ndarray) -> list[str]:
    """Few records have passed 2 g, so data that often do are more likely in another unit."""
    shaken = pga_g[pga_g > 0]
    if not len(shaken) or (share := np.mean(shaken > _STRONG_G)) <= _STRONG_SHARE:
        return []
    return [
        f"{source}: {share:.0%} of the PGAs are above {_STRONG_G:g} g, up to {shaken.max():g}, which few earthquakes "
        "reach anywhere. Are they in %g or m/s²? They are taken as g."
    ]
