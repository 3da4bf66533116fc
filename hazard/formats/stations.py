"""Stations' records: a table, as ours or as OpenQuake's, or ShakeMap's list of stations."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from hazard.formats.columns import POSITION, measure_column, read_raw, take_measure, typed, unit_warnings
from hazard.formats.shakemap.stations import FELT, read_station_list
from hazard.measures import label, larger_over_mean
from quakebase.errors import InputError
from quakebase.files.columns import Column, Findings, plain_name
from quakebase.shaking import Measure

MAX_STATIONS = 5000


def _components(measure: Measure) -> list[Column]:
    """The columns of the geometric mean, the two horizontals and the larger of them."""
    return [
        measure_column(
            measure,
            "",
            ("_geomean_cm_s" if measure == "PGV" else "_geomean_g", "_value", ""),
            "The geometric mean of the two horizontals.",
        ),
        measure_column(measure, "_h1", ("_value_1",), "In place of the mean, one horizontal."),
        measure_column(measure, "_h2", ("_value_2",), "The other horizontal."),
        measure_column(measure, "_larger", (), "In place of those, the larger horizontal, which is converted."),
    ]


COLUMNS = [
    Column("station", synonyms=("station_id",), description="The station's name, for messages."),
    *POSITION,
    *_components("PGA"),
    Column(
        "ln_sigma",
        "number",
        default=0.0,
        low=0,
        high=3,
        synonyms=("pga_ln_sigma",),
        description="The record's own error, as a standard deviation of its logarithm.",
    ),
    Column(
        "vs30",
        "number",
        low=50,
        high=5000,
        unit="m_s",
        description="The soil's shear-wave speed at the station. If empty, it is as for a substation there. Give "
        "it: on the wrong soil, a station biases the whole field.",
    ),
    Column(
        "station_type",
        default="seismic",
        description="`macroseismic` marks a report of felt intensity, which is left out.",
    ),
    Column("network", synonyms=("netid",), description="DYFI, CIIM, MMI or INTENSITY marks such a report too."),
    Column("instrument_type", synonyms=("insttype",), description="`observed` marks such a report too."),
]
_HARMLESS = r"(pgv|sa|mmi)(_.*)?|pga_value_v|r(rup|jb|hypo|epi)(_km)?|distance.*|channels|vs30_.*|soil_type"


def _middle(cell: object) -> object:
    """Of a range such as 220-343."""
    ends = re.fullmatch(r"\s*(\d+)\s*[-–]\s*(\d+)\s*", str(cell))
    return str((int(ends[1]) + int(ends[2])) // 2) if ends else cell


def _geometric_mean(table: pd.DataFrame, measure: Measure, findings: Findings) -> pd.Series:
    """NaN for a station without a record of the measure."""
    mean, first, second, larger = (table[column.name] for column in _components(measure))
    mean, ratio = np.sqrt(first * second).replace(0, np.nan).fillna(mean), larger_over_mean(measure)
    if count := (mean.isna() & larger.notna()).sum():
        findings.defaults.append(
            f"{table.attrs['source']}: {count:,} larger horizontal {label(measure)}s are divided by {ratio:.3g}"
        )
    return mean.fillna(larger / ratio).replace(0, np.nan)


def read_stations(path: Path, findings: Findings, measures: Sequence[Measure] = ("PGA",)) -> pd.DataFrame:
    """A row for each place that has a PGA: `station`, `lon`, `lat`, `ln_sigma`, `vs30` and each measure's column.

    The measures are geometric means of the horizontals, and NaN where one other than PGA was not recorded.
    """
    if path.suffix.lower() in (".json", ".geojson", ".xml"):
        raw = read_station_list(path, measures, findings)
    else:
        raw = read_raw(path, COLUMNS, findings.warnings)
        for name in [name for name in raw if plain_name(name) in ("vs30", "vs30_m_s")]:
            raw[name] = raw[name].map(_middle)
    tables = {measure: take_measure(raw, measure, _components(measure), findings) for measure in measures[1:]}
    table = tables["PGA"] = typed(raw, COLUMNS, findings, _HARMLESS)
    recorded = [measure_column(measure).name for measure in measures]
    for measure, name in zip(measures, recorded, strict=True):
        table[name] = _geometric_mean(tables[measure], measure, findings)
    table["station"] = table["station"].where(table["station"] != "", "row " + table.index.astype(str))
    kinds = table[["station_type", "network", "instrument_type"]]
    felt, empty = kinds.map(lambda word: bool(FELT.fullmatch(word))).any(axis=1), table["pga_g"].isna()
    if felt.any():
        findings.defaults.append(f"{path.name}: {felt.sum():,} reports of felt intensity are left out")
    if (felt | empty).all():
        causes = [warning for warning in findings.warnings if path.name in warning]
        raise InputError([*causes, f"{path.name}: no station has a PGA. Give it in g as pga_g, or as pga_larger_g."])
    if count := (empty & ~felt).sum():
        findings.warnings.append(f"{path.name}: {count:,} stations have no usable horizontal PGA, and are left out.")
    table = table[~felt & ~empty]
    findings.warnings += unit_warnings(path.name, table["pga_g"].to_numpy(float))
    # Records at one place would have to be equal, so their logarithms are averaged.
    places = table.assign(**np.log(table[recorded])).groupby([table["lon"].round(4), table["lat"].round(4)], sort=False)
    merged = places.agg({"station": "first"} | dict.fromkeys(("lon", "lat", *recorded, "ln_sigma", "vs30"), "mean"))
    if len(merged) > MAX_STATIONS:
        raise InputError(
            f"{path.name}: {len(merged):,} stations; the limit is {MAX_STATIONS:,}. Keep those near the grid."
        )
    if len(merged) < len(table):
        findings.defaults.append(f"{path.name}: {len(table):,} records at {len(merged):,} places are averaged by place")
    return merged.assign(**np.exp(merged[recorded])).reset_index(drop=True)
