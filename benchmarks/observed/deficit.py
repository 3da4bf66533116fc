"""How well `deficit` recovers known deficits: python -m benchmarks.observed.deficit DATA.

DATA is the folder of reference data. The first table has each measured earthquake. For the second, outages of known
size are put into days on which there was none, in simulated load and in the records' weeks before their earthquakes.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.common import table
from risk.observed.load.series import even_series
from risk.observed.load.shortfall import Estimate, shortfall
from risk.observed.load.table import read_readings
from risk.results.plain import with_error
from tests.risk.observed.load.ordinary import ordinary_load, with_outage


class Record(NamedTuple):
    at: str
    hours: float
    columns: tuple[str, ...] = ("demand_mw",)
    controls: tuple[str, ...] | None = None
    quiet_hours_before: float = 0  # Since when the days are not ordinary, as after a foreshock


RECORDS = {
    "hokkaido2018": Record("2018-09-06 03:08", 48),
    "kumamoto2016": Record("2016-04-16 01:25", 120, quiet_hours_before=29),
    "osaka2018": Record("2018-06-18 07:58", 23),
    "yamagata2019": Record("2019-06-18 22:22", 6),
    "fukushima2021": Record("2021-02-13 23:08", 6, ("demand_mw", "tokyo_demand_mw")),
    "turkiye2023": Record("2023-02-06 04:17", 72, controls=()),
    "christchurch2011": Record("2011-02-22 12:51", 155, ("USI_mwh",), ("CNI_mwh", "LNI_mwh", "LSI_mwh", "UNI_mwh")),
}
SIMULATED_TRIALS, SHORTEST_HISTORY_DAYS = 60, 7
Trial = tuple[float, Estimate]  # The true deficit in MWh, and its estimate


def estimate(load: pd.DataFrame, record: Record) -> Estimate:
    readings = read_readings(load, record.columns, record.controls, None, {}, [])
    series = even_series(readings, pd.Timestamp(record.at), record.hours, None, False, [])
    return shortfall(series, record.hours, (), (), []).mwh


def trial(load: pd.DataFrame, record: Record, at: pd.Timestamp, hours: float, random: np.random.Generator) -> Trial:
    changed, true_mwh = with_outage(load, record.columns[0], at, hours, random.uniform(0.02, 0.5))
    return true_mwh, estimate(changed, record._replace(at=str(at), hours=hours))


def simulated(hours: float, days: int, random: np.random.Generator) -> Iterator[Trial]:
    for _ in range(SIMULATED_TRIALS):
        load = ordinary_load(days + 5, random)
        at = load.index[0] + pd.Timedelta(days=days, minutes=int(random.integers(1440)))
        yield trial(load, Record("", 0), at, hours, random)


def measured(
    loads: dict[str, pd.DataFrame], hours: float, controls: bool, random: np.random.Generator
) -> Iterator[Trial]:
    """Windows that do not overlap, at times of day that move round the clock."""
    for name, load in loads.items():
        record = RECORDS[name] if controls else RECORDS[name]._replace(controls=())
        last = pd.Timestamp(record.at) - pd.Timedelta(hours=record.quiet_hours_before + hours + 1)
        first = load.index[0] + pd.Timedelta(days=SHORTEST_HISTORY_DAYS, minutes=20)
        for at in pd.date_range(first, last, freq=f"{max(hours + 1, 29)}h"):
            yield trial(load, record, at, hours, random)


def briefly_measured(folder: Path, random: np.random.Generator) -> Iterator[Trial]:
    """Windows of 2 hours that end before each moderate earthquake, with under two days of load before them."""
    quakes = pd.read_csv(folder / "events.csv", parse_dates=["time_jst"]).set_index(["area", "name"])["time_jst"]
    for key, load in pd.read_csv(folder / "load.csv", index_col=0, parse_dates=True).groupby(["area", "name"]):
        yield trial(load[["demand_mw"]], Record("", 0), quakes[key] - pd.Timedelta(hours=3), 2, random)


def row(name: str, hours: float, trials: Iterator[Trial]) -> tuple[object, ...]:
    true, mean, se, low, high = np.array([(true_mwh, *found) for true_mwh, found in trials]).T
    errors, covered = (mean - true) / se, ((low <= true) & (true <= high)).sum()
    bias = with_error(errors.mean(), errors.std(ddof=1) / np.sqrt(len(errors)))
    return name, hours, len(true), covered, bias, f"{np.sqrt((errors**2).mean()):.2f}"


def main(data: Path) -> None:
    loads = {name: pd.read_csv(data / "outages" / name / "load.csv", index_col=0, parse_dates=True) for name in RECORDS}
    rows = []
    for name, record in RECORDS.items():
        gwh = Estimate(*np.divide(estimate(loads[name], record), 1000))
        rows.append((name, record.hours, with_error(gwh.mean, gwh.se), f"{gwh.low_90:.3g} to {gwh.high_90:.3g}"))
    table(["Earthquake", "Hours", "Deficit, GWh", "90 % interval"], rows)
    random, hourly = np.random.default_rng(1), {name: load for name, load in loads.items() if "demand_mw" in load}
    rows = [
        row(f"Simulated, {days} days before", h, simulated(h, days, random)) for days, h in ((2, 2), (14, 6), (14, 48))
    ]
    for name, controls in (("Measured, with controls", True), ("Measured, without", False)):
        rows += [row(name, hours, measured(hourly, hours, controls, random)) for hours in (2, 24, 72)]
    brief = briefly_measured(data / "outages/japan_moderate_2016_2023", np.random.default_rng(2))
    rows.append(row("Measured, 2 days before, without controls", 2, brief))
    headings = ["Load", "Hours", "Trials", "Intervals that hold the truth", "Mean error / se", "Its root mean square"]
    table(headings, rows, record="observed/deficit-coverage")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
