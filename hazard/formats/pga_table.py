"""A table of PGA by event and substation."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from hazard.fields import GivenFields
from hazard.formats.columns import PGA, given_measures, measure_column, typed, unit_warnings
from quakebase.errors import InputError, suggest
from quakebase.files.columns import Column, Findings, check_links, place, some
from quakebase.files.headings import match_headings
from quakebase.files.tables import read_table
from quakebase.shaking import Measure

_ABOUT = [
    Column("event", required=True, description="The name of the earthquake, or of one sample of it."),
    Column(
        "rate_per_year",
        "number",
        low=0,
        description="How often the event happens. Without rates, the events are samples of one earthquake.",
    ),
    Column(
        "magnitude",
        "number",
        low=0,
        high=10,
        description="The event's moment magnitude, which scaled PGA and ground failure need.",
    ),
    Column("source", default="table", description="The name of the event's source, by which the losses are added up."),
]
_LONG = [
    Column(
        "substation",
        required=True,
        description="The id of a substation. One that has no row in an event is not shaken in it.",
    ),
    PGA,
]
COLUMNS = [*_ABOUT, *_LONG]
_OFTEN_PER_YEAR, _DAMAGING_G = 2, 0.1


def _long(raw: pd.DataFrame, ids: list[str], findings: Findings) -> pd.DataFrame:
    """A table with a column for each substation, as one with a row for each."""
    attrs, about, known = raw.attrs, [column.name for column in _ABOUT], set(ids)
    fixed = [name for name, reading in zip(raw, match_headings(list(raw), _ABOUT), strict=True) if reading]
    strange = [name for name in raw if name not in fixed and name not in known]
    if len(fixed) + len(strange) < len(raw.columns):
        absent = [*(known - set(raw)), *about]
        findings.warnings += [
            f"{attrs['source']}: the column '{name}' is no substation of the grid, and is not used."
            + suggest(name, absent) * (number < 20)
            for number, name in enumerate(strange)
        ]
        raw = raw.drop(columns=strange)
    raw = raw.melt(fixed, var_name="substation", value_name="pga_g", ignore_index=False)
    raw = raw.set_axis([f"{row}, column {name}" for row, name in raw["substation"].items()])
    raw.attrs = attrs
    if raw.index.has_duplicates:
        raise InputError(f"{attrs['source']}: a substation has two columns. Keep one.")
    return raw


def _rate_warnings(name: str, rates: pd.Series, strongest_g: pd.Series) -> list[str]:
    if rates.isna().all():
        return [f"{name} has no rate_per_year, so its events are taken as samples of one earthquake."]
    if not rates.any():
        return [f"{name}: every rate_per_year is 0, so every yearly loss will be 0. Were the rates rounded away?"]
    often = rates[(rates >= _OFTEN_PER_YEAR) & (strongest_g >= _DAMAGING_G)]
    if often.empty:
        return []
    return [
        f"{name}: the rate_per_year of the events {some(often.index)} looks like a return period: it makes damaging "
        f"shaking come up to {often.max():g} times a year. Once in {often.max():g} years is {1 / often.max():.3g}."
    ]


def read_pga_table(
    path: Path, ids: list[str], measures: Sequence[Measure], seed: int, findings: Findings
) -> tuple[GivenFields, np.ndarray]:
    """The fields, and which substations they leave out.

    The table has a row for each event and substation, or a row for each event with a column for each substation.
    """
    of_table = Findings([], findings.warnings, findings.defaults)
    raw = read_table(path, [*(column.name for column in _ABOUT), "substation", "pga_g", *ids], of_table.warnings)
    if not any(match_headings([name for name in raw if name not in ids], _LONG)):
        raw = _long(raw, ids, of_table)
    mend = "Give a row for each event and substation, with a column {column}"
    further = given_measures(raw, measures, mend, of_table)
    table = typed(raw, COLUMNS, of_table, "lon|lat|longitude|latitude|pgv.*|sa_.*")
    check_links(table.drop_duplicates("substation"), "substation", pd.Index(ids), "the grid", of_table)
    for row in table.index[table.duplicated(["event", "substation"])]:
        of_table.faults.append(f"{place(table, row)}: this event has a PGA for this substation already.")
    by_event = table.groupby("event", sort=False)
    events = by_event[["rate_per_year", "magnitude", "source"]].first()
    rates = events["rate_per_year"]
    for event in events.index[by_event["rate_per_year"].nunique() > 1]:
        of_table.faults.append(f"{path.name}: the event '{event}' has more than one rate_per_year.")
    if rates.notna().any():
        of_table.faults += [f"{path.name}: the event '{e}' has no rate_per_year." for e in events.index[rates.isna()]]
    if of_table.faults:
        raise InputError(of_table.faults)
    findings.warnings += _rate_warnings(path.name, rates, by_event["pga_g"].max())
    findings.warnings += unit_warnings(path.name, table["pga_g"].to_numpy(float))
    site = pd.Index(ids).get_indexer(table["substation"])
    if gaps := len(events) * len(set(site)) - len(table):
        findings.warnings.append(
            f"{path.name}: {gaps:,} pairs of event and substation have no row, and are taken as unshaken."
        )
    columns = {measure: measure_column(measure).name for measure in measures}
    fields = GivenFields.of(events, table.assign(site=site, **further), columns, len(ids), seed)
    return fields, ~np.isin(range(len(ids)), site)
