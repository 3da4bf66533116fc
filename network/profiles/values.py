"""The profiles as checked numbers, and the account of those that nothing uses."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from network.profiles.times import FAULTS_SHOWN, rows_by_hour, time_columns
from network.schema import MAX_ROWS, POWER
from quakebase.files.cells import Findings, composed, texts
from quakebase.files.headings import distinct, plain_name
from quakebase.files.numbers import decimal_mark, read_numbers
from quakebase.files.unused import not_used

_HIGHEST = 1000
# The rows of a year, plain or leap, in steps of so many minutes.
_YEAR_IN_MINUTES = {days * 1440 // minutes: minutes for days in (365, 366) for minutes in (5, 10, 15, 30)}


def conform_profiles(
    raw: pd.DataFrame | None, findings: Findings, asked: Collection[str], by_user: bool = True
) -> pd.DataFrame:
    """Floats indexed by hour from 0. A grid without profiles has one hour.

    `asked` has the plain names of the profiles that generators and loads name. No other column is ever a fault.
    `by_user` is false where another tool's reader made the table, and knows its rows to be hours.
    """
    if raw is None:
        return pd.DataFrame(index=pd.RangeIndex(1, name="hour"))
    source = raw.attrs.get("source", "profiles")
    if len(raw) > MAX_ROWS:
        findings.faults.append(f"{source}: {len(raw):,} rows; the limit is {MAX_ROWS:,}. Shorten it.")
        raw = raw[:1]
    if isinstance(raw.index, pd.DatetimeIndex):
        raw = raw.rename_axis("time").reset_index()
    headings = pd.Index([composed(str(name)).strip() for name in raw.columns], object)
    for name in headings[headings.duplicated()]:
        if plain_name(name) in asked:
            findings.faults.append(f"{source}: the column '{name}' stands twice. Keep one.")
    table = raw.set_axis(distinct(headings), axis=1)
    if "source" not in raw.attrs:
        table.index = pd.RangeIndex(1, len(table) + 1)
    table.attrs = {}
    if not len(table):
        findings.faults.append(f"{source}: there are no hours. Add rows, or remove the table.")
    times = time_columns(table, asked)
    rows = rows_by_hour(table[times], source, findings)
    if by_user and not times and raw.index.name != "hour" and len(table) in _YEAR_IN_MINUTES:
        findings.warnings.append(
            f"{source}: each of its {len(table):,} rows is taken as an hour, though they would make a year of "
            f"{_YEAR_IN_MINUTES[len(table)]} minutes each. Add a column 'time' or 'hour' to say which."
        )
    values = _values(table.drop(columns=times), raw.attrs.get("delimiter", ","), asked, source, findings)
    hourly = {
        name: column[rows].mean(axis=1) if rows.shape[1] > 1 else column[rows[:, 0]] for name, column in values.items()
    }
    return pd.DataFrame(hourly, pd.RangeIndex(len(rows), name="hour"), pd.Index(list(hourly), object))


def _values(
    table: pd.DataFrame, delimiter: str, asked: Collection[str], source: str, findings: Findings
) -> dict[str, np.ndarray]:
    values = {name: _plain_values(column, delimiter) for name, column in table.items()}
    text = {name: texts(table[name]) for name in table if values[name] is None}
    for name in [name for name, cells in text.items() if _is_remarks(cells)]:
        findings.warnings.append(f"{source}: the column '{name}' holds text, not a profile, and is not used.")
        del text[name], values[name]
    if delimiter == "," and any("," in "".join(cells) for cells in text.values()):  # All columns share one mark.
        text = {name: texts(table[name]) for name in values if table[name].dtype.kind not in "iuf"}
    mark, checked = decimal_mark(text.values(), delimiter), {}
    for name, plain in values.items():
        column, wrong = read_numbers(text[name], mark) if name in text or plain is None else (plain, {})
        for k in np.flatnonzero(~((column >= 0) & (column <= _HIGHEST))).tolist():
            value = column[k]
            wrong.setdefault(k, "is empty. Fill it in" if np.isnan(value) else f"{value:g} is outside 0 to {_HIGHEST}")
        if not wrong:
            checked[name] = column
        elif plain_name(name) in asked:
            checked[name] = column
            findings.faults += [
                f"{source}, row {table.index[k]}: {name} {wrong[k]}." for k in sorted(wrong)[:FAULTS_SHOWN]
            ]
            if len(wrong) > FAULTS_SHOWN:
                findings.faults.append(f"{source}: {name} has {len(wrong) - FAULTS_SHOWN:,} more faulty rows.")
        elif name not in text or any(text[name]):
            findings.warnings.append(f"{source}: {not_used([name])}, and does not hold multipliers.{_counting(column)}")
    return checked


def _plain_values(column: pd.Series, delimiter: str) -> np.ndarray | None:
    """The cells if they are typed or plain numbers, which is several times faster than reading them as text."""
    if column.dtype.kind in "iuf":
        return column.to_numpy(float, na_value=np.nan)
    cells = column.tolist()
    try:
        return None if delimiter != "," or "_" in "".join(cells) else np.fromiter(map(float, cells), float, len(cells))
    except (TypeError, ValueError):
        return None


def _is_remarks(cells: list[str]) -> bool:
    filled = set(cells) - {""}
    return bool(filled) and all(cell[0].isalpha() and cell.lower() not in ("nan", "inf") for cell in filled)


def _counting(column: np.ndarray) -> str:
    """A word on a column that rises evenly, and so may be the time in steps of unknown length."""
    steps = np.diff(column[:24])
    counts = len(steps) > 1 and steps[0] > 0 and np.allclose(steps, steps[0]) and column[-1] > 1
    return f" If it counts time, note that each of the {len(column):,} rows is taken as one hour." if counts else ""


def report_profiles(
    profiles: pd.DataFrame, tables: Mapping[str, pd.DataFrame], raw: pd.DataFrame, findings: Findings
) -> None:
    """Warn of the columns that no generator or load names, and of loads whose profile is no multiplier."""
    source, loads = raw.attrs.get("source", "profiles"), tables["loads"]
    named = {*tables["generators"]["profile"], *loads["profile"], *raw.attrs.get("accounted", ())}
    if unused := [name for name in profiles if name not in named]:
        bare = {name: tables[name][POWER[name]][tables[name]["profile"] == ""] for name in ("loads", "generators")}
        sizes = " and ".join(f"{mw.sum():,.6g} MW of {name}" for name, mw in bare.items() if len(mw))
        findings.warnings.append(
            f"{source}: {not_used(unused)}: no generator or load has such a profile."
            + (f" {sizes} have none, and are constant." if sizes else "")
            + max((_counting(profiles[name].to_numpy()) for name in unused), key=len)
        )
    scaled = loads[loads["peak_mw"] != 1]  # A peak of 1 MW is the way to give a profile in MW.
    for name in profiles.columns.intersection(scaled["profile"]):
        if (highest := profiles[name].max()) > (1.001 if "%" in name else 5):
            mw = scaled["peak_mw"][scaled["profile"] == name].sum()
            findings.warnings.append(
                f"The profile '{name}' reaches {highest:g}, so loads with a peak_mw of {mw:,.6g} draw "
                f"{mw * highest:,.6g} MW. Profiles are multipliers, not MW or per cent."
            )
