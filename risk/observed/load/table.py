"""Which columns of a load file hold the time, the load and the controls, and in which unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from quakebase.errors import InputError, suggest
from quakebase.files.cells import some, texts
from quakebase.files.headings import distinct, folded_name
from quakebase.files.numbers import decimal_mark, maybe_thousands, read_numbers
from quakebase.files.tables import UNNAMED_TIMES, read_table
from risk.observed.load.clock import HOUR, Stamps, read_stamps

LoadSource: TypeAlias = str | Path | pd.DataFrame | pd.Series
MAX_ROWS, _MAX_CELLS = 2_000_000, 30_000_000
UNITS = {"kW": 1e-3, "MW": 1.0, "GW": 1e3, "kWh": 1e-3, "MWh": 1.0, "GWh": 1e3}  # In MW, or in MWh
_LOAD_WORDS = ("demand", "load", "consumption", "demanda", "carga", "consumo", "consommation", "last", "verbrauch")
_NOT_MEASURED = {"forecast", "plan", "baseline", "control"}
_USUAL_HEADINGS = (
    *("time", "date", "timestamp", "datetime", "hour"),
    *(f"{word}{unit}" for word in _LOAD_WORDS for unit in ("", "_mw", "_mwh", "_kw", "_kwh")),
)
_HOUR_HEADING = re.compile(r"(hours?|hr|h|he|horas?|heures?|stunden?)(_.*)?")
_NO_READING = {"-", "–", "--", "n/e", "?"}
_ROWS_TRIED = 20


@dataclass(frozen=True)
class Readings:
    """A file's rows. `values` has the load's columns and then the controls; `labels` has the columns of text."""

    source: str
    stamps: Stamps
    time_heading: str
    values: pd.DataFrame
    labels: pd.DataFrame
    units: dict[str, str]  # Of each of the load's columns


def read_readings(
    source: LoadSource,
    columns: Sequence[str],
    controls: Sequence[str] | None,
    unit: str | None,
    where: Mapping[str, object],
    warnings: list[str],
) -> Readings:
    table = _table(source, [*columns, *(controls or ()), *where], warnings)
    name = table.attrs["source"]
    for heading, wanted in where.items():
        cells = pd.Series(texts(table[_named(heading, table)]), table.index)
        if not (cells == str(wanted)).any():
            raise InputError(f"{name}: no row has '{wanted}' under {heading}.{suggest(str(wanted), set(cells))}")
        table = table[cells == str(wanted)]
    times, stamps = _times(table)
    others = [heading for heading in table if heading not in times]
    numeric = [heading for heading in others if _holds_numbers(table[heading])]
    loads = list(dict.fromkeys(_named(heading, table) for heading in columns)) or [_load_column(numeric, name)]
    if controls is None:
        controls = [h for h in numeric if folded_name(h).startswith("control") and h not in loads]
    controls = list(dict.fromkeys(_named(heading, table) for heading in controls))
    if both := set(loads) & set(controls):
        raise InputError(f"{name}: {some(both)} cannot be both the load and a control for it.")
    values = _numbers(table, [*loads, *controls], warnings)
    undated = np.asarray(stamps.wall.isna())
    if (faulty := undated & values[loads].notna().any(axis=1).to_numpy()).any():
        raise InputError(
            [
                f"{name}, row {row}: '{' '.join(texts(table.loc[row, times]))}' is no time like the others. Write "
                "it as 2018-09-06 03:00, or remove the row."
                for row in table.index[faulty][:5]
            ]
        )
    labels = pd.DataFrame({h: texts(table[h]) for h in others if h not in numeric and h not in values}, table.index)
    units = {heading: _unit(heading, unit, name, warnings) for heading in loads}
    return Readings(name, stamps.take(~undated), " ".join(times), values[~undated], labels[~undated], units)


def _table(source: LoadSource, named: list[str], warnings: list[str]) -> pd.DataFrame:
    if isinstance(source, pd.Series | pd.DataFrame):
        table = source.to_frame(source.name or "load") if isinstance(source, pd.Series) else source
        if isinstance(table.index, pd.DatetimeIndex):
            table = table.rename_axis(table.index.name or UNNAMED_TIMES).reset_index(allow_duplicates=True)
        table = table.set_axis(pd.RangeIndex(1, len(table) + 1))
        table.attrs = {"source": "load", "delimiter": ","}
    else:
        table = read_table(Path(source), [*named, *_USUAL_HEADINGS], warnings, (MAX_ROWS, _MAX_CELLS))
    if len(table) < 2:
        raise InputError(f"{table.attrs['source']} has no series in it. Give a row for each time.")
    return table.set_axis(distinct(map(str, table.columns)), axis=1)


def _named(heading: str, table: pd.DataFrame) -> str:
    alike = [name for name in table if folded_name(name) == folded_name(heading)]
    if heading not in table and len(alike) != 1:
        hint = suggest(heading, table.columns) or f" It has {some(table.columns, 12)}."
        raise InputError(f"{table.attrs['source']} has no column '{heading}'.{hint}")
    return heading if heading in table else alike[0]


def _first_cells(column: pd.Series) -> list[str]:
    filled = column[column.notna() & (column != "")] if column.dtype == object else column.dropna()
    return texts(filled.head(_ROWS_TRIED))


def _holds_numbers(column: pd.Series) -> bool:
    cells = _first_cells(column)
    return sum(bool(re.fullmatch(r"[-+−]?[\d.,'’\s]*\d[.,]?([eE][-+]?\d+)?", cell)) for cell in cells) > len(cells) / 2


def _times(table: pd.DataFrame) -> tuple[list[str], Stamps]:
    """The first column of dates and, if that has no time of day, the column beside it that has."""
    dated = [h for h in table if (cells := _first_cells(table[h])) and read_stamps(cells).wall.notna().mean() > 0.5]
    # A load of 45,000 MW would pass for a spreadsheet's date, so a column of numbers must be headed as a time.
    timed = re.compile(r"time|date|stamp|hour|day|fecha|hora|zeit|datum|epoch|unix")
    dated = [h for h in dated if not _holds_numbers(table[h]) or timed.search(folded_name(h))]
    if not dated:
        raise InputError(f"{table.attrs['source']} has no column of times. Add one, written as 2018-09-06 03:00.")
    dates = texts(table[dated[0]])
    stamps = read_stamps(dates)
    days = stamps.wall.dropna()
    if (days != days.normalize()).any() or not days.has_duplicates:
        return dated[:1], stamps
    for heading in dated[1:]:
        if (whole := read_stamps(texts(table[heading]))).wall.nunique() > days.nunique():
            return [heading], whole
    for heading in table.columns.drop(dated):
        cells = texts(table[heading])
        if re.match(r"\d\d?:\d\d", cells[0]):
            joined = [f"{day} {time}" for day, time in zip(stamps.wall.strftime("%Y-%m-%d"), cells, strict=True)]
            return [dated[0], heading], read_stamps(joined)
        if _HOUR_HEADING.fullmatch(folded_name(heading)) and _holds_numbers(table[heading]):
            hours = read_numbers(cells, ".")[0]
            hours[(hours < 0) | (hours > 24)] = np.nan
            wall = stamps.wall + pd.TimedeltaIndex(hours * HOUR)
            return [dated[0], heading], Stamps(wall, None, bool((hours == 24).any()))
    return dated[:1], stamps


def _load_column(numeric: list[str], source: str) -> str:
    words = {heading: set(folded_name(heading).split("_")) - {unit.lower() for unit in UNITS} for heading in numeric}
    measured = [heading for heading in numeric if not words[heading] & _NOT_MEASURED]
    plain = [heading for heading in measured if words[heading] and words[heading] <= set(_LOAD_WORDS)]
    for candidates in (plain, [heading for heading in measured if words[heading] & set(_LOAD_WORDS)], measured):
        if len(candidates) == 1:
            return candidates[0]
    if not numeric:
        raise InputError(f"{source} has no column of numbers. Give the load as plain numbers, without a unit.")
    raise InputError(f"{source}: the load could be any of {some(numeric, 12)}. Name it with --column.")


def _numbers(table: pd.DataFrame, headings: list[str], warnings: list[str]) -> pd.DataFrame:
    source = table.attrs["source"]
    cells = {h: ["" if cell in _NO_READING else cell for cell in texts(table[h])] for h in headings}
    mark = decimal_mark(cells.values(), table.attrs["delimiter"])
    values, faults = {}, []
    for heading, column in cells.items():
        numbers, wrong = read_numbers(column, mark)
        faults += [f"{source}, row {table.index[k]}: {heading} {fault}." for k, fault in list(wrong.items())[:5]]
        values[heading] = np.where(np.isfinite(numbers), numbers, np.nan)
        if mark == "." and (doubtful := maybe_thousands(column, list(cells.values()))):
            warnings.append(
                f"{source}: {heading} '{column[doubtful[0]]}' is read with a decimal point. If the point marks "
                "thousands, remove it."
            )
    if faults:
        raise InputError(faults)
    return pd.DataFrame(values, table.index)


def _unit(heading: str, given: str | None, source: str, warnings: list[str]) -> str:
    by_word = {unit.lower(): unit for unit in UNITS}
    stated = next((by_word[word] for word in reversed(folded_name(heading).split("_")) if word in by_word), None)
    if given is None and stated is None:
        warnings.append(f"{source}: '{heading}' names no unit, and is read as MW. Give --unit if it is another.")
    if given is None:
        return stated or "MW"
    if given.lower() not in by_word:
        raise InputError(f"The unit '{given}' is none of {', '.join(UNITS)}.")
    if stated not in (None, by_word[given.lower()]):
        warnings.append(f"{source}: '{heading}' is read as {by_word[given.lower()]}, whatever its heading says.")
    return by_word[given.lower()]
