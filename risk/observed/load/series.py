"""A file's readings as the mean load in even steps, one of which starts at the earthquake or just before it."""

import datetime
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from quakebase.errors import InputError
from quakebase.files.cells import some
from quakebase.files.headings import folded_name
from risk.observed.load.clock import DAY, HOUR, Clock, Stamps, in_zone
from risk.observed.load.table import UNITS, Readings

# Finer readings are averaged over an hour or, in a short window, over the first of these steps that divides it.
_STEP_MINUTES, _SHORT_WINDOW_HOURS = (60, 30, 15, 10, 5), 12
_LONGEST_STEP_HOURS = 7 * 24 + 1
_LONGEST_HISTORY = 20 * 366 * DAY
_COVERED = 0.7  # A step with readings for less than this share of it is a gap.
_STRETCH = 1.05  # A reading lasts until the next if that comes within this many usual steps, as after 25 hours.


@dataclass(frozen=True)
class Series:
    """A measured load in even steps, of which the last is the one in which the window ends.

    `steps` has `start` on the local clock, `hours_from` and `hours_to` since the earthquake, and `load_mw`.
    A gap is NaN.
    """

    source: str
    at: pd.Timestamp  # On the local clock
    steps: pd.DataFrame
    controls: pd.DataFrame


def even_series(
    readings: Readings, at: pd.Timestamp, hours: float, zone: datetime.tzinfo | None, ends: bool, warnings: list[str]
) -> Series:
    """The readings in even steps, until so many `hours` after the earthquake `at`.

    `ends` says that a reading is stamped with the end of its step, which the file may also say itself.
    """
    readings, at = _on_one_clock(readings, at, zone, warnings)
    clock = Clock(zone, readings.stamps)
    origin = clock.instant(at, "--at")
    local_at = clock.wall(pd.DatetimeIndex([origin]))[0]
    readings = _one_series(readings, clock, origin)
    source = readings.source
    if not ends and (readings.stamps.has_24 or re.search(r"(^|_)(end|ending|he)(_|$)", _heading(readings))):
        warnings.append(f"{source}: each time is read as the end of its step, as '{readings.time_heading}' suggests.")
        ends = True
    values = _by_start(readings, clock, origin, hours, ends, warnings)
    start = values.index.to_numpy()
    length = _lengths(start)
    if not start[0] < 0 < start[-1] + length[-1] or start[-1] + length[-1] < hours - 1e-6:
        first, last = clock.wall(origin + pd.to_timedelta([start[0], start[-1] + length[-1]], "h").round("min"))
        mend = f" Give --hours {start[-1] + length[-1]:.4g} or less." if first < local_at < last else ""
        raise InputError(
            f"{source} runs from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}, so it does not hold the {hours:g} "
            f"hours from {local_at:%Y-%m-%d %H:%M} and the days before them.{mend}"
        )
    load = sum(
        values[heading].to_numpy() * UNITS[unit] / (length if unit.endswith("h") else 1)
        for heading, unit in readings.units.items()
    )
    edges = _edges(start, length, hours, clock, origin, source)
    usable = length < 1.5 * np.median(np.diff(edges))  # Coarser readings of earlier years would flatten the day.

    def means(column: np.ndarray) -> np.ndarray:
        known = usable & np.isfinite(column)
        return _means(start[known], length[known], column[known], edges)

    wall = clock.wall(origin + pd.to_timedelta(edges[:-1], "h").round("s"))
    steps = {"start": wall, "hours_from": edges[:-1], "hours_to": edges[1:], "load_mw": means(np.asarray(load))}
    controls = {heading: means(values[heading].to_numpy()) for heading in values if heading not in readings.units}
    return Series(source, local_at, pd.DataFrame(steps), pd.DataFrame(controls, pd.RangeIndex(len(wall))))


def _heading(readings: Readings) -> str:
    return folded_name(readings.time_heading)


def _on_one_clock(
    readings: Readings, at: pd.Timestamp, zone: datetime.tzinfo | None, warnings: list[str]
) -> tuple[Readings, pd.Timestamp]:
    """The readings and the earthquake's time, once it is settled how the two relate."""
    stamps, source = readings.stamps, readings.source
    if stamps.offset is None and {"utc", "gmt"} & set(_heading(readings).split("_")):
        stamps = Stamps(stamps.wall, pd.to_timedelta(np.zeros(len(stamps.wall))), stamps.has_24)
    if zone is None and stamps.offset is None and at.tzinfo:
        if not at.utcoffset():
            raise InputError(f"--at is in UTC, but the times in {source} state no zone. Give theirs with --timezone.")
        warnings.append(f"The times in {source} state no zone, and are taken to be in that of --at, {at:%z}.")
        at = at.tz_localize(None)
    if zone is None and stamps.offset is not None and not stamps.offset.to_numpy().any():
        also = "" if at.tzinfo else ", and --at is read as UTC too"
        warnings.append(f"The times in {source} are UTC{also}. Give --timezone, so that days follow the local clock.")
    return replace(readings, stamps=stamps), at


def _one_series(readings: Readings, clock: Clock, origin: pd.Timestamp) -> Readings:
    """The readings of the only series that covers the earthquake, where a file has several one below another."""
    stamps = readings.stamps
    utc = clock.utc(stamps.wall) if stamps.offset is None else stamps.wall - stamps.offset
    repeated = np.asarray(utc.duplicated(keep=False))
    distance = abs(utc - origin)
    near = np.asarray(distance == distance.min())
    for heading in sorted(readings.labels, key=lambda name: readings.labels[name].nunique()):
        labels = readings.labels[heading]
        if labels[repeated].groupby(utc[repeated]).nunique().max() > 1 and labels.value_counts().min() > 2:
            names = labels[near].unique()
            if len(names) > 1:
                raise InputError(
                    f"{readings.source} has a series for each {heading}: {some(names)}. Choose one, as in --where "
                    f"{heading}={names[0]}."
                )
            rows = (labels == names[0]).to_numpy()
            source = f"{readings.source} ({heading} {names[0]})"
            return replace(readings, source=source, stamps=stamps.take(rows), values=readings.values[rows])
    return readings


def _by_start(
    readings: Readings, clock: Clock, origin: pd.Timestamp, hours: float, ends: bool, warnings: list[str]
) -> pd.DataFrame:
    """The values, in order, by the hours from the earthquake to the start of each one's step."""
    utc, values = _starts(readings, clock, ends), readings.values
    if (skipped := utc.isna() & values[list(readings.units)].fillna(0).any(axis=1).to_numpy()).any():
        raise InputError(
            f"{readings.source}, row {values.index[skipped][0]}: the clocks of {clock.zone} skip "
            f"{readings.stamps.wall[skipped][0]:%Y-%m-%d %H:%M}. If the file keeps one time all year, give its offset "
            "as --timezone, such as +01:00."
        )
    values = values.set_axis(np.asarray((utc - origin) / HOUR))[np.asarray(utc > origin - _LONGEST_HISTORY)]
    spread = values[list(readings.units)].groupby(level=0).agg(["min", "max"]).to_numpy()
    values = values.groupby(level=0).mean()
    clashes = values.index[(spread[:, 1::2] > spread[:, ::2]).any(axis=1)]
    if len(clashes):
        times = clock.wall(origin + pd.to_timedelta(clashes, "h").round("s"))
        said = f"{readings.source} has different loads for one time: {some(times.strftime('%Y-%m-%d %H:%M'), 3)}."
        mend = "If the clocks went back then, give --timezone. If the file has several series, choose with --where."
        if len(clashes) > len(values) / 20 or ((clashes > -1) & (clashes < hours)).any():
            raise InputError(f"{said} {mend}")
        warnings.append(f"{said} Their mean is used. {mend}")
    if len(values) < 2:
        raise InputError(f"{readings.source} has no series in the years before --at.")
    return values


def _starts(readings: Readings, clock: Clock, ends: bool) -> pd.DatetimeIndex:
    """The start of each reading's step, in UTC, or NaT for a time that the local clock skips."""
    wall, offset = readings.stamps.wall, readings.stamps.offset
    step = pd.Series(wall.unique().sort_values()).diff().median() if ends else pd.Timedelta(0)
    if offset is not None:
        return wall - offset - step
    if clock.zone is None:
        return wall - step
    if not ends and (wall == wall.normalize()).all():
        return clock.utc(wall)  # Where the clocks skip midnight, that day starts at one.
    # Where the clocks change, some files stamp a step's end by the old time and others by the new.
    readings_of_ends = in_zone(wall - step, clock.zone), in_zone(wall, clock.zone) - step
    return min(readings_of_ends, key=lambda utc: utc.isna().sum() + utc.duplicated().sum())


def _lengths(start: np.ndarray) -> np.ndarray:
    """The hours for which each reading stands. The step may change along the file, and a gap is no long step."""
    apart = pd.Series(np.diff(start))
    usual = apart.rolling(9, center=True, min_periods=1).median()
    return np.append(np.where(apart <= _STRETCH * usual, apart, usual), usual.iloc[-1])


def _edges(
    start: np.ndarray, length: np.ndarray, hours: float, clock: Clock, origin: pd.Timestamp, source: str
) -> np.ndarray:
    """The edges of the even steps, in hours since the earthquake."""
    shaken = start.searchsorted(1e-9) - 1
    reading = max(np.median(length[max(shaken - 9, 0) : shaken + 1]), np.median(length[shaken : shaken + 9]))
    if reading > _LONGEST_STEP_HOURS:
        raise InputError(f"{source}: the readings are {reading / 24:.0f} days apart. The limit is a week.")
    first = start[shaken] + reading * np.floor(-start[shaken] / reading + 1e-9) * (-start[shaken] > _STRETCH * reading)
    if reading > 22:  # Days follow the local clock, and so may have 23 or 25 hours.
        days = round(reading / 24)
        numbers = np.arange(np.floor((start[0] - first) / 24 / days), (hours - first) / 24 / days + 2)
        midnight = clock.wall(pd.DatetimeIndex([origin + pd.Timedelta(hours=first)]).round("min"))[0]
        edges = np.asarray((clock.utc(midnight + pd.to_timedelta(numbers * days, "D")) - origin) / HOUR)
    else:
        choices = [m for m in _STEP_MINUTES if m * _STRETCH >= 60 * reading] or [round(60 * reading)]
        choices = choices if hours <= _SHORT_WINDOW_HOURS else choices[:1]
        step = next((minutes for minutes in choices if round(60 * hours, 6) % minutes == 0), choices[-1]) / 60
        edges = first + step * np.arange(np.floor((start[0] - first) / step), (hours - first) / step + 2)
    edges = edges.round(9)
    return edges[: edges.searchsorted(hours - 1e-6) + 1]


def _means(start: np.ndarray, length: np.ndarray, values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The mean of the readings between each two edges, weighted by time."""
    if not len(start):
        return np.full(len(edges) - 1, np.nan)
    times = np.column_stack([start, start + length]).ravel()

    def within(amounts: np.ndarray) -> np.ndarray:
        so_far = amounts.cumsum()
        return np.diff(np.interp(edges, times, np.column_stack([so_far - amounts, so_far]).ravel()))

    covered = within(length)
    return within(length * values) / np.where(covered >= _COVERED * np.diff(edges), covered, np.nan)
