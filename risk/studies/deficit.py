"""The energy that an earthquake took out of a measured load series."""

import datetime
import hashlib
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from quakebase.errors import InputError
from quakebase.files.documents import as_list
from quakebase.writing import Described
from risk.notebook.results import Results
from risk.observed.load.clock import read_time, read_zone
from risk.observed.load.series import even_series
from risk.observed.load.shortfall import Shortfall, shortfall
from risk.observed.load.table import LoadSource, read_readings
from risk.observed.table.rows import COLUMNS
from risk.plots.deficit import plot_deficit
from risk.results.folder import SUMMARY
from risk.results.outputs import ABOUT, Output
from risk.results.summary import versions
from risk.scenario.schema import MAX_HOURS
from risk.simulation.store import FORMAT_VERSION, open_store
from risk.studies.job import Execution, owned_files

_WRITTEN = ("label", "region", "hours_from", "hours_to", "statistic", "out", "out_to", "unit", "bound", "source")
_STEPS = Output(
    "deficit.csv",
    "The measured load in each step, and after the earthquake its baseline and deficit.",
    {
        "start": "When the step starts, on the local clock.",
        "hours_from": "Its start, in hours since the earthquake.",
        "hours_to": "Its end.",
        "load_mw": "The mean load that was measured in it.",
        "baseline_mw": "The load that there would have been without the earthquake.",
        "baseline_low_mw": "The lower end of the baseline's 90 % interval.",
        "baseline_high_mw": "The upper end.",
        "deficit_mw": "The baseline less the measured load.",
    },
)
_OBSERVED = Output(
    "deficit_observed.csv",
    "The deficit as a table of observations, for `hindcast` and `calibrate`. It has each step's mean deficit and "
    "then the window's energy, as 90 % intervals.",
    {column.name: column.description for column in COLUMNS if column.name in _WRITTEN},
)
_PLOT = Output(
    "deficit.png",
    "The measured load beside the baseline, and the deficit in each step. Look at it before you quote the figure.",
)
_SUMMARY = Described(
    "summary.json",
    "The deficit, and what was read. `deficit --json` prints the same.",
    {
        "kind": "`deficit`.",
        "at": "When the earthquake struck.",
        "hours": "The length of the window after it.",
        "deficit_gwh": "The energy that was missing in the window: its `mean`, `se`, `low_90` and `high_90`.",
        "source": "The name of the file that was read.",
        "columns": "The columns of load that were added up, with their units.",
        "controls": "The control columns that were used.",
        "step_hours": "The length of a step.",
        "ordinary_days": "How many days before the earthquake the baseline was learnt from.",
        "error_trials": "About how many independent forecasts of ordinary days the error rests on.",
        **{key: ABOUT[key] for key in ("format_version", "name", "warnings", "notes", "versions")},
    },
)
_NOTE = (
    "A deficit also holds distribution faults and demand that fell, so the energy that the grid failed to supply is "
    "this or less."
)


def deficit(
    load: LoadSource,
    at: str | datetime.datetime,
    hours: float,
    *,
    column: str | Sequence[str] = (),
    controls: str | Sequence[str] | None = None,
    where: Mapping[str, object] | None = None,
    unit: str | None = None,
    timezone: str | None = None,
    step_ends: bool = False,
    holidays: Sequence[str | datetime.date] = (),
    skip: Sequence[str | datetime.date] = (),
    region: str = "",
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Results:
    """Estimate by how much a measured load fell short in the `hours` after an earthquake. Returns the `Results`.

    `load` is a file, a DataFrame or a Series with times, and `at` is when the earthquake struck. `column` names the
    load, or several loads to add up, and `where` picks the rows, as in `{"area": "north"}`. `unit` is that of the load,
    if its heading states none. `controls` are columns that the earthquake did not touch, by default those whose names
    start with "control". `timezone` is the local one, and `step_ends` says that a reading is stamped with the end of
    its step. `holidays` count as Sundays, and the days to `skip` are not learnt from.

    The summary has `deficit_gwh`, with its `mean`, `se`, `low_90` and `high_90`. The table `deficit` has each step. The
    table `deficit_observed` is for `hindcast`, and `region` names in it the part of the grid that the load belongs to.
    This example takes 400 MW out of an invented load for five hours:

    >>> import numpy as np
    >>> import pandas as pd
    >>> import risk
    >>> times = pd.date_range("2024-03-01", "2024-03-08 23:00", freq="h")
    >>> load = pd.Series(np.random.default_rng(1).normal(1000, 5, len(times)), times)
    >>> load["2024-03-08 06:00":"2024-03-08 10:00"] -= 400
    >>> results = risk.deficit(load, "2024-03-08 06:00", hours=6, unit="MW")
    >>> round(results.summary["deficit_gwh"]["mean"], 1)
    2.0
    """
    if not (math.isfinite(hours) and 0 < hours <= MAX_HOURS):
        raise InputError(f"--hours is {hours:g}, but must be above 0 and at most {MAX_HOURS:,}.")
    time, zone = read_time(at, "--at"), read_zone(timezone) if timezone else None
    rest_days, skipped_days = _days(holidays, "--holiday"), _days(skip, "--skip")
    warnings: list[str] = []
    if isinstance(at, str) and ":" not in at:
        warnings.append(f"--at has no time of day, so the earthquake is taken to strike at {time:%H:%M}.")
    named_controls = None if controls is None else as_list(controls)
    readings = read_readings(load, as_list(column), named_controls, unit, where or {}, warnings)
    series = even_series(readings, time, hours, zone, step_ends, warnings)
    lost = shortfall(series, hours, rest_days, skipped_days, warnings)
    name = "load" if isinstance(load, pd.DataFrame | pd.Series) else Path(load).stem
    summary: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "kind": "deficit",
        "name": name,
        "at": series.at.isoformat(),
        "hours": hours,
        "deficit_gwh": {key: mwh / 1000 for key, mwh in lost.mwh._asdict().items()},
        "source": series.source,
        "columns": readings.units,
        "controls": lost.controls,
        "step_hours": round((lost.steps["hours_to"] - lost.steps["hours_from"]).median(), 6),
        "ordinary_days": lost.ordinary_days,
        "error_trials": lost.trials,
        "warnings": warnings,
        "notes": [_NOTE],
        "versions": versions(),
    }
    measured = hashlib.sha256(lost.steps[["start", "load_mw"]].to_csv().encode()).hexdigest()
    identity = {"load": measured, "region": region, "holidays": [str(day.date()) for day in rest_days]}
    identity |= {key: summary[key] for key in ("at", "hours", "controls")}
    folder = Execution(out).folder(f"{name}-deficit", identity)
    with open_store(folder, identity, overwrite, owned_files()):
        _STEPS.save(folder, lost.steps)
        _OBSERVED.save(folder, _observations(lost, hours, region, series.source))
        plot_deficit(lost.steps, summary, _PLOT.path(folder))
        SUMMARY.save(folder, summary)
    return Results(folder)


def _days(given: Sequence[str | datetime.date], name: str) -> list[pd.Timestamp]:
    return [read_time(day, name).tz_localize(None).normalize() for day in as_list(given)]


def _observations(lost: Shortfall, hours: float, region: str, source: str) -> pd.DataFrame:
    """The table for `hindcast`: each step's mean deficit and then the window's energy, as 90 % intervals."""
    steps = lost.steps.dropna(subset="deficit_mw")
    steps = steps[steps["hours_from"] + steps["hours_to"] > 0]  # A step that is mostly over tells little by itself.
    first = steps["hours_from"].clip(lower=0)
    scale = (steps["hours_to"] - steps["hours_from"]) / (steps["hours_to"] - first)
    mean = np.append(steps["deficit_mw"] * scale, lost.mwh.mean / 1000)
    margin = np.append(
        (steps["baseline_high_mw"] - steps["baseline_mw"]) * scale, (lost.mwh.high_90 - lost.mwh.mean) / 1000
    )
    table = {
        "label": region or "Whole grid",
        "region": region,
        "hours_from": np.append(first, 0).round(6),
        "hours_to": np.append(steps["hours_to"], hours).round(6),
        "statistic": ["mean"] * len(steps) + [""],
        "out": np.maximum(mean - margin, 0),
        "out_to": np.maximum(mean, 0) + margin,  # A load above its baseline is noise, and bounds the loss no closer.
        "unit": ["MW"] * len(steps) + ["GWh"],
        "bound": "",
        "source": f"The deficit in {source}",
    }
    return pd.DataFrame(table).round({"out": 9, "out_to": 9})
