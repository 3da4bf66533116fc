"""Which columns of the profiles tell the time, and which rows make each hour."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from quakebase.files.cells import Findings, as_text
from quakebase.files.headings import folded_name, plain_name
from quakebase.files.numbers import decimal_mark, parse_numbers
from quakebase.files.tables import UNNAMED_TIMES

TIME_COLUMNS = ("hour", "time", "timestamp", "datetime", "date", "snapshot", "")
FAULTS_SHOWN = 5
_HOUR_HEADING = re.compile(r"(time_|t_)?(hours?|hr|h|he|horas?|heures?|stunden?)(_.*)?")
_STAMP = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{2,4}\b|.*\d:\d\d")
_MIDNIGHT = r"(?<![\d:+])24:00(?=(?::00)?(?![\d:]))"
_COUNTER_ABOVE = 1000  # No profile reaches this, so a column of hours that does is not one.


def time_columns(table: pd.DataFrame, asked: Collection[str]) -> list[str]:
    """Those of our own names or, unless they suffice, also those that hold dates or count hours and are no profile."""
    times = [name for name in table if plain_name(name) in TIME_COLUMNS]
    if not len(table):
        return times
    spare = [name for name in table if name not in times and plain_name(name) not in asked]
    stamps = [name for name in spare if _STAMP.match(str(table[name].iloc[0]).strip())]
    counters = [name for name in spare if name not in stamps and _HOUR_HEADING.fullmatch(folded_name(name))]
    if not times + stamps:
        return [name for name in counters if pd.to_numeric(table[name], errors="coerce").max() > _COUNTER_ABOVE][:1]
    if stamps + counters:
        for candidates in (times, times + stamps, times + stamps + counters):
            if candidates and (hours := _hours(table[candidates])) is not None and _rows_an_hour(hours):
                return candidates
    return times or [name for name in stamps if not str(table[name].iloc[0])[0].isalpha()]  # Others may be remarks.


def rows_by_hour(times: pd.DataFrame, source: str, findings: Findings) -> np.ndarray:
    """The positions of the table's rows, with a line for each hour. Time must advance evenly, by an hour or a part."""
    as_they_stand = np.arange(len(times))[:, None]
    if times.empty:
        return as_they_stand
    # An index without a name was not given as the time, so its gaps do not stop the file.
    faults = findings.warnings if list(times) == [UNNAMED_TIMES] else findings.faults
    hours = _hours(times)
    if hours is None:
        name = next(name for name in times if np.isnan(_column_hours(times[name])).any())
        unread = as_text(times[name])[np.isnan(_column_hours(times[name]))]
        faults += [
            f"{source}, row {row}: '{name}' must hold hours (0, 1, 2, ...) or times such as 2017-03-01 13:00, not "
            f"'{cell}'."
            for row, cell in unread[:FAULTS_SHOWN].items()
        ]
        return as_they_stand
    order, parts = np.argsort(hours, kind="stable"), _rows_an_hour(hours)
    if parts and len(order) % parts == 0:
        if parts > 1:
            findings.warnings.append(
                f"{source}: the rows are {60 / parts:g} minutes apart. Each {parts} were averaged to one hour, which "
                "smooths shorter peaks."
            )
        return order.reshape(-1, parts)
    if parts:
        faults.append(f"{source}: {len(order):,} rows of {60 / parts:g} minutes do not make whole hours. End on one.")
        return as_they_stand
    steps = np.diff(hours[order])
    usual = np.median(steps) if 0 < np.median(steps) < 1 and _rows_an_hour(np.array([0, np.median(steps)])) else 1
    for i in np.flatnonzero(abs(steps - usual) > 1e-3)[:FAULTS_SHOWN]:
        faults.append(
            f"{source}, row {times.index[order[i + 1]]}: {steps[i]:g} hours after the time before it. Give every "
            f"{'hour' if usual == 1 else 'step'} once; if the clock changes for summer, use UTC or add the offset."
        )
    return as_they_stand


def _rows_an_hour(hours: np.ndarray) -> int:
    """1 for hourly times, 4 for quarter-hours, and so on; 0 for uneven ones."""
    steps = np.diff(np.sort(hours))
    parts = 1 if not len(steps) else round(1 / steps[0]) if steps[0] > 1 / 61 else 0
    return parts if parts and 60 % parts == 0 and (abs(steps - 1 / parts) <= 1e-3).all() else 0


def _hours(times: pd.DataFrame) -> np.ndarray | None:
    """Hours on any scale from the first time column that counts them, or from a date and an hour of the day."""
    usable = [hours for name in times if not np.isnan(hours := _column_hours(times[name])).any()]
    if len(usable) == 2:
        usable.append(usable[0] + usable[1])
    # Times a quarter-hour apart say more than a column beside them that counts the rows.
    return max(usable, key=_rows_an_hour, default=None)


def _column_hours(values: pd.Series) -> np.ndarray:
    """NaN where a cell is no time."""
    if values.dtype.kind == "M":
        return ((values - values.min()) / pd.Timedelta(hours=1)).to_numpy(float)
    text = as_text(values)
    numbers = parse_numbers(text, decimal_mark([text], ","))[0].replace([np.inf, -np.inf], np.nan)
    if numbers.notna().mean() > 0.5:
        # A spreadsheet's dates are days since 1900, so that hours are fractions and a date repeats.
        days = numbers.between(20_000, 80_000).all() and numbers.max() - numbers.min() < len(numbers) / 12
        return (numbers * 24 * 60).round().to_numpy() / 60 if days else numbers.to_numpy()
    next_day = 24 * text.str.contains(_MIDNIGHT).to_numpy()
    text, readings = text.str.replace(_MIDNIGHT, "00:00", regex=True), []
    # 01/02/2017 can be read two ways, but only one of them advances by the hour.
    for style in ({"format": "ISO8601"}, {"format": "mixed", "dayfirst": True}, {"format": "mixed"}):
        stamps = pd.to_datetime(text, errors="coerce", utc=True, **style)
        readings.append(((stamps - stamps.min()) / pd.Timedelta(hours=1)).to_numpy(float) + next_day)
        if style["format"] == "ISO8601" and stamps.notna().all():
            break
    return min(readings, key=lambda hours: (np.isnan(hours).sum(), np.nan_to_num(np.ptp(hours))))
