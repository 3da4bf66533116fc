"""The times of a load series: how they are written, and in which zone."""

import datetime
import re
import warnings
from dataclasses import dataclass
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from quakebase.errors import InputError, suggest
from quakebase.files.numbers import decimal_mark, read_numbers

HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
_OFFSET = r"(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?"
_WALL = r"(?P<wall>.*?\d:\d\d(?::\d\d)?(?:\.\d+)?(?: ?[AP]M)?)"
_ZONED = rf"^{_WALL} *(?P<utc>Z|UTC|GMT)?(?:{_OFFSET})?(?: +\(?[A-Z]{{3,4}}\)?)?$"  # CST and its like are ambiguous.
_YEAR_FIRST = r"^(\d{4})[/.年](\d\d?)[/.月](\d\d?)日?"
_YEAR_LAST = r"^(\d\d?)[/.-](\d\d?)[/.-](\d{4}|\d\d)\b,?"
_MIDNIGHT = r"(?<![\d:])24:00(?=(?::00)?$)"
_SPREADSHEET_DAYS, _UNIX_SECONDS = (20_000, 80_000), (1e8, 4e9)


def read_zone(name: str) -> datetime.tzinfo:
    """The zone with this name, such as Asia/Tokyo, or this offset, such as +09:00 or UTC+9."""
    if offset := re.fullmatch(rf"(?:UTC|GMT)? *{_OFFSET}", name.strip(), re.IGNORECASE):
        hours = int(offset["hours"]) + int(offset["minutes"] or 0) / 60
        if hours <= 14:
            return datetime.timezone(datetime.timedelta(hours=-hours if offset["sign"] == "-" else hours))
    known = {zone.lower(): zone for zone in available_timezones()}
    if name.strip().lower() not in known:
        hint = suggest(name, known.values()) or " Give a name such as Asia/Tokyo, or an offset such as +09:00."
        raise InputError(f"There is no time zone '{name}'.{hint}")
    return ZoneInfo(known[name.strip().lower()])


def read_time(given: object, name: str) -> pd.Timestamp:
    """One time that the user typed. It must start with the year, since 01/02/2024 can be read in two ways."""
    if isinstance(given, datetime.date | np.datetime64):
        return pd.Timestamp(given)
    text = str(given).strip()
    if re.match(r"\d{4}\D", text):
        stamps = read_stamps([text])
        if stamps.wall.notna().all() and stamps.offset is None:
            return stamps.wall[0]
        if stamps.wall.notna().all() and stamps.offset is not None:
            return stamps.wall[0].tz_localize(datetime.timezone(stamps.offset[0]))
    raise InputError(f"{name} is '{given}'. Give a time that starts with the year, such as '2018-09-06 03:08'.")


@dataclass(frozen=True)
class Stamps:
    """Times as they are written. `wall` is NaT where a cell is no time; `offset` is from UTC, if the cells state it."""

    wall: pd.DatetimeIndex
    offset: pd.TimedeltaIndex | None = None
    has_24: bool = False  # A day that closes at 24:00 is stamped at the ends of its steps.

    def take(self, rows: np.ndarray) -> "Stamps":
        return Stamps(self.wall[rows], None if self.offset is None else self.offset[rows], self.has_24)


def read_stamps(cells: list[str]) -> Stamps:
    """Dates and times in the usual spellings, as a spreadsheet's serial days, or as seconds since 1970."""
    if numbered := _numbered(cells):
        return numbered
    text = pd.Series(cells, dtype=object).str.split(" - ").str[0].str.upper()  # A period is known by its start.
    parts = text.str.extract(_ZONED)
    text = parts["wall"].where(parts["wall"].notna(), text)
    midnight = text.str.contains(_MIDNIGHT).to_numpy()
    wall = _wall_times(text.str.replace(_MIDNIGHT, "00:00", regex=True)) + pd.to_timedelta(midnight * 1, "D")
    zoned = (parts["utc"].notna() | parts["sign"].notna()).to_numpy()
    if not zoned.any():
        return Stamps(wall, None, bool(midnight.any()))
    minutes = 60 * parts["hours"].astype(float).fillna(0) + parts["minutes"].astype(float).fillna(0)
    offset = pd.to_timedelta(np.where(parts["sign"] == "-", -minutes, minutes), "min")
    return Stamps(wall.where(zoned), offset, bool(midnight.any()))


def _numbered(cells: list[str]) -> Stamps | None:
    if not re.fullmatch(r"[\d.,]+", cells[0]) or cells[0].count(".") > 1:
        return None
    numbers, _ = read_numbers(cells, decimal_mark([cells], ";") or ".")
    middle = np.nanmedian(numbers) if np.isfinite(numbers).any() else 0
    for (low, high), unit in ((_SPREADSHEET_DAYS, "D"), (_UNIX_SECONDS, "s")):
        if low < middle < high:
            since = pd.to_timedelta(np.where((low < numbers) & (numbers < high), numbers, np.nan), unit).round("s")
            if unit == "D":
                return Stamps((pd.Timestamp("1899-12-30") + since).round("min"))
            return Stamps(pd.Timestamp("1970-01-01") + since, pd.to_timedelta(np.zeros(len(cells))))
    return None


def _wall_times(text: pd.Series) -> pd.DatetimeIndex:
    """The times as written. 01/02/2024 is read the way in which all dates exist and lie closest together."""
    text = text.str.replace(_YEAR_FIRST, r"\1-\2-\3", regex=True)
    if not text.str.match(_YEAR_LAST).any():
        return _parsed(text)
    text = text.str.replace(r"^(\d\d?[/.-]\d\d?[/.-])(\d\d)\b", r"\g<1>20\2", regex=True)
    readings = [_parsed(text.str.replace(_YEAR_LAST, order, regex=True)) for order in (r"\3-\2-\1", r"\3-\1-\2")]
    return min(readings, key=lambda times: (times.isna().sum(), times.max() - times.min()))


def _parsed(text: pd.Series) -> pd.DatetimeIndex:
    times = pd.to_datetime(text, errors="coerce", format="ISO8601", utc=True).astype("datetime64[ns, UTC]")
    dated = text.str.contains(r"\d{4}|\d[-/ ][A-Z]{3}")  # A bare time would be given today's date.
    if (rest := times.isna() & dated).any():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            times[rest] = pd.to_datetime(text[rest], errors="coerce", format="mixed", utc=True)
    return pd.DatetimeIndex(times).tz_localize(None)


def in_zone(wall: pd.DatetimeIndex, zone: datetime.tzinfo) -> pd.DatetimeIndex:
    """Times on a zone's clock as UTC, with NaT for those that it skips. A time that it shows twice is taken in turn."""
    newest_first = len(wall) > 1 and wall[0] > wall[-1]
    earlier = ~wall.duplicated("last" if newest_first else "first")
    return wall.tz_localize(zone, ambiguous=earlier, nonexistent="NaT").tz_convert(None)


class Clock:
    """The local clock, by which people get up and go to work. All other times here are UTC, without a zone.

    It is the `zone` if one is given, else the offsets that the file states. With neither, the file's times are taken
    as they stand.
    """

    def __init__(self, zone: datetime.tzinfo | None, stamps: Stamps) -> None:
        self.zone = zone
        offset = pd.to_timedelta(np.zeros(len(stamps.wall))) if stamps.offset is None else stamps.offset
        self._offsets = pd.Series(offset, stamps.wall - offset).sort_index()

    def _offset_at(self, utc: pd.DatetimeIndex) -> np.ndarray:
        return self._offsets.to_numpy()[np.maximum(self._offsets.index.searchsorted(utc, "right") - 1, 0)]

    def wall(self, utc: pd.DatetimeIndex) -> pd.DatetimeIndex:
        if self.zone:
            return utc.tz_localize("UTC").tz_convert(self.zone).tz_localize(None)
        return utc + self._offset_at(utc)

    def utc(self, wall: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """A time that the clock skips is moved on, and one that it shows twice is the earlier."""
        if self.zone:
            return wall.tz_localize(self.zone, np.ones(len(wall), bool), "shift_forward").tz_convert(None)
        return wall - self._offset_at(wall - self._offset_at(wall - DAY))

    def instant(self, time: pd.Timestamp, name: str) -> pd.Timestamp:
        """A time that the user gave, as UTC."""
        if time.tzinfo:
            return time.tz_convert(None)
        if self.zone and pd.isna(time.tz_localize(self.zone, ambiguous="NaT", nonexistent="NaT")):
            raise InputError(
                f"{name} is {time:%Y-%m-%d %H:%M}, which the clocks of {self.zone} skip or show twice. "
                "Add its offset from UTC, as in 02:30+01:00."
            )
        return self.utc(pd.DatetimeIndex([time]))[0]
