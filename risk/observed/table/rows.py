"""The columns of an observed table, and its cells as people and spreadsheets write them: 80%, <10, 1:30, 2 days."""

import datetime
import re
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from quakebase.errors import InputError
from quakebase.files.cells import FormattedNumber, StoredNumber
from quakebase.files.columns import Column, Findings, conform, some
from quakebase.files.headings import match_headings
from quakebase.files.numbers import read_numbers
from quakebase.files.tables import read_table
from risk.observed.table.units import is_named
from risk.scenario import bundled
from risk.scenario.schema import MAX_HOURS

ObservedSource: TypeAlias = str | Path | pd.DataFrame
MAX_ROWS = 20_000
_AREA_WORDS = ("area", "zone", "county", "province", "state", "district", "city", "place", "location")
COLUMNS = (
    Column(
        "event",
        lookalikes=("earthquake", "quake", "scenario"),
        description="If the table has several earthquakes, the `name` of the scenario or of the listed earthquake "
        "that the row is about. `all` is the sum over a list.",
    ),
    Column("label", description="Text that is shown beside the row."),
    Column(
        "region",
        lookalikes=_AREA_WORDS,
        description="The names of the regions that the row is about, separated by `;`. A row with neither regions "
        "nor substations is about the whole grid.",
    ),
    Column(
        "substations",
        description="The ids of substations that the row is about, separated by `;`. The area is all its regions "
        "and substations together.",
    ),
    Column(
        "hours_from",
        "number",
        low=0,
        high=MAX_HOURS,
        lookalikes=("hours", "time", "hours_after"),
        description="The hours since the earthquake: an instant, or the start of a period. `1:30`, `90 min` and "
        "`2 days` are read too.",
    ),
    Column(
        "hours_to",
        "number",
        low=0,
        high=MAX_HOURS,
        description="The end of the period, or the latest that an instant may have been. A total without hours is "
        "the loss of the whole recovery.",
    ),
    Column(
        "statistic",
        choices=("instant", "mean"),
        description="`mean` for the mean over the period. Otherwise the figure is that of an instant within it.",
    ),
    Column(
        "out",
        "number",
        low=0,
        description="How much was out, or the lower end of a range. `80%` is 80 per cent, `<10` at most 10 and "
        "`>10` at least 10.",
    ),
    Column(
        "out_to",
        "number",
        low=0,
        description="The upper end of the range. With `out` empty, it is the most that was out.",
    ),
    Column(
        "unit",
        description="For an instant or a mean: `percent`, `percent of customers`, `customers`, `kW`, `MW` or "
        "`GW`. For a total: `kWh`, `MWh`, `GWh`, `customer-hours`, or `hours` of the area's mean "
        "demand.",
    ),
    Column(
        "customers", "number", low=1, description="How many customers the area has, if the grid's loads do not say."
    ),
    Column(
        "bound",
        choices=("upper", "lower", "none"),
        description="`lower` if at least this much was out. `upper` if the figure includes something that the "
        "model leaves out, such as faults in distribution.",
    ),
    Column(
        "fit_to",
        choices=("sample", "mean"),
        default="sample",
        description="For `calibrate`: whether the figure is one sample of the model, or the model's mean is held "
        "to it.",
    ),
    Column(
        "error",
        "number",
        default=0.3,
        low=0.001,
        high=5,
        hint="It is a relative error, not a percentage",
        description="For `calibrate`: the figure's relative error.",
    ),
    Column("source", description="Where the figure comes from. It is shown beside the row."),
)
# With these a table places its own earthquakes.
EARTHQUAKE_COLUMNS = (
    Column(
        "magnitude",
        "number",
        low=3,
        high=10,
        synonyms=("mag",),
        description="In a list of earthquakes: the event's moment magnitude.",
    ),
    Column(
        "lon",
        "number",
        low=-180,
        high=180,
        synonyms=("longitude",),
        hemispheres="EW",
        description="In a list: the longitude of the epicentre.",
    ),
    Column(
        "lat",
        "number",
        low=-90,
        high=90,
        synonyms=("latitude",),
        hemispheres="NS",
        description="In a list: the latitude of the epicentre.",
    ),
    Column("x_km", "number", description="In a list, for a grid on a plane map: the epicentre's position eastwards."),
    Column("y_km", "number", description="In a list, for a grid on a plane map: its position northwards."),
    Column(
        "depth_km",
        "number",
        low=0,
        high=700,
        synonyms=("depth",),
        description="In a list: the depth of the hypocentre.",
    ),
    Column(
        "type",
        choices=("crustal", "interface", "intraslab", "stable"),
        description="In a list: the type of earthquake. If empty, it is `crustal`.",
    ),
)
_HOURS_IN = {
    word: hours
    for hours, words in ((1 / 60, "min mins minute minutes"), (1, "h hr hrs hour hours"), (24, "d day days"))
    for word in words.split()
}
_WRITTEN = re.compile(r"(?P<bound><=?|>=?|≤|≥)?\s*(?P<number>(\d[\d.,]*|[.,]\d+)(e-\d+)?)\s*(?P<word>%|[^\W\d][^\d]*)?")
_DURATION = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}\b")


def read_rows(source: ObservedSource, of_a_list: bool, warnings: list[str]) -> pd.DataFrame:
    """The table with every column typed. `of_a_list` admits the columns that place earthquakes."""
    columns, findings = (*COLUMNS, *EARTHQUAKE_COLUMNS) if of_a_list else COLUMNS, Findings(warnings=warnings)
    if not isinstance(source, pd.DataFrame):
        source = read_table(bundled.find(source, "observed", ".csv"), [c.name for c in columns], warnings)
    name = source.attrs.get("source", "observed")
    if not 0 < len(source) <= MAX_ROWS:
        raise InputError(f"{name} has {len(source):,} rows; give from 1 to {MAX_ROWS:,}.")
    readings = match_headings(source.columns, columns)
    position = {reading.column.name: i for i, reading in enumerate(readings) if reading}
    for needed in ("out" if "out_to" not in position else "out_to", "unit"):
        if needed not in position:
            raise InputError(f"{name}: the column '{needed}' is missing. Its columns are {some(source.columns, 12)}.")
    plain, bounds = _with_plain_numbers(source, position, name, findings)
    table = conform(plain, columns, name, findings)
    if findings.faults:
        raise InputError(findings.faults)
    below = np.array([bound == "below" for bound in bounds]) & table["out_to"].isna()
    table.loc[below, "out_to"], table.loc[below, "out"] = table.loc[below, "out"], np.nan
    table.loc[[bound == "above" for bound in bounds], "bound"] = "lower"
    table["event"] = table["event"].str.removesuffix(" 00:00:00")  # A spreadsheet makes a date of a name such as that.
    return table


def _with_plain_numbers(
    raw: pd.DataFrame, position: dict[str, int], source: str, findings: Findings
) -> tuple[pd.DataFrame, list[str]]:
    """A copy whose figures are plain numbers, and by row whether `out` is marked as "below" or "above"."""
    plain, bounds, clock_rows = raw.copy(), [""] * len(raw), []
    rows = raw.index if "source" in raw.attrs else range(1, len(raw) + 1)
    units = [str(cell).strip() for cell in raw.iloc[:, position["unit"]]]
    for name in sorted({"hours_from", "hours_to", "out", "out_to", "error"} & position.keys()):
        if (column := raw.iloc[:, position[name]]).dtype.kind in "iuf":
            continue
        cells = column.tolist()
        for k, cell in enumerate(cells):
            shown = cell.shown if isinstance(cell, FormattedNumber) else str(cell).strip()
            try:
                if name.startswith("hours"):
                    cells[k] = _hours(cell, shown)
                    if _DURATION.fullmatch(shown) and float(cells[k]) < 24:
                        clock_rows.append(rows[k])
                else:
                    cells[k], bound = _figure(cell, shown, name, units[k])
                    bounds[k] = bounds[k] or bound
            except InputError as error:
                findings.faults.append(f"{source}, row {rows[k]}: {name} {error.faults[0]}")
                cells[k] = ""
        plain.isetitem(position[name], pd.Series(cells, raw.index, object))
    if clock_rows:
        findings.warnings.append(
            f"{source}, row {some(sorted(set(clock_rows)))}: a time such as 6:30 is read as hours and minutes since "
            "the earthquake, and not as the time of day."
        )
    return plain, bounds


def _number(cell: Any, written: re.Match[str]) -> float:
    if isinstance(cell, FormattedNumber):
        return float(written["number"])
    values, faults = read_numbers([written["number"]], None)
    if faults:
        raise InputError(f"{faults[0]}.")
    return float(values[0])


def _hours(cell: Any, shown: str) -> Any:
    if isinstance(cell, datetime.timedelta):
        return StoredNumber(cell.total_seconds() / 3600)
    if duration := _DURATION.fullmatch(shown):
        return StoredNumber(sum(float(part or 0) / 60**i for i, part in enumerate(duration.groups())))
    if _DATE.match(shown):
        raise InputError(
            f"'{shown}' is a date. Give the hours since the earthquake as a number; a spreadsheet makes a date of a "
            "range such as 1-2, which belongs in hours_from and hours_to."
        )
    written = _WRITTEN.fullmatch(shown)
    if written and not written["bound"] and (word := (written["word"] or "").lower().rstrip(".")) in _HOURS_IN:
        return StoredNumber(_number(cell, written) * _HOURS_IN[word])
    if shown.endswith("%"):
        raise InputError(f"'{shown}' is a percentage. Give the hours since the earthquake.")
    return cell


def _figure(cell: Any, shown: str, column: str, unit: str) -> tuple[Any, str]:
    """A cell of `out`, `out_to` or `error`, and the bound that it is marked with."""
    written = _WRITTEN.fullmatch(shown)
    if not written or not (written["bound"] or written["word"]) or (written["bound"] and column != "out"):
        return cell, ""
    if column == "error":
        return (StoredNumber(_number(cell, written) / 100) if written["word"] == "%" else cell), ""
    fits = is_named(written["word"].strip(), unit) if written["word"] else True
    if fits is None:
        return cell, ""
    if not fits:
        raise InputError(f"is shown as '{shown}', but the row's unit is '{unit}'. Make the two agree.")
    bound = "" if not written["bound"] else "below" if written["bound"][0] in "<≤" else "above"
    return StoredNumber(_number(cell, written)), bound
