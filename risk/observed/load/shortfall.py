"""The baseline less the load, in each step of the window and in all of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from quakebase.errors import InputError
from quakebase.files.cells import some
from risk.observed.load.baseline import MOST_ORDINARY_STEPS, Baseline, Error, Steps
from risk.observed.load.series import Series

MOST_WINDOW_STEPS = 1100
_FEWEST_ORDINARY_STEPS, _FEWEST_ORDINARY_HOURS = 7, 24
_FEWEST_TRIALS = 5
_LONGEST_BRIDGED = 3  # Steps of a control's gap
_SUNDAY = 6


class Estimate(NamedTuple):
    """A mean with its standard error and its 90 % interval."""

    mean: float
    se: float
    low_90: float
    high_90: float

    @classmethod
    def of(cls, mean: float, error: Error, more_variance: float = 0) -> "Estimate":
        scale = np.sqrt(error.scale**2 + more_variance)
        se, half = scale * np.sqrt(error.freedom / (error.freedom - 2)), scale * stdtrit(error.freedom, 0.95)
        return cls(float(mean), float(se), float(mean - half), float(mean + half))


@dataclass(frozen=True)
class Shortfall:
    """The energy by which a load fell short of its baseline.

    `steps` has the ordinary steps that were used and then the window's, which have a baseline and a deficit.
    """

    mwh: Estimate
    steps: pd.DataFrame
    controls: list[str]
    ordinary_days: float
    trials: int


def shortfall(
    series: Series, hours: float, holidays: Sequence[pd.Timestamp], skip: Sequence[pd.Timestamp], warnings: list[str]
) -> Shortfall:
    """The load's shortfall in the `hours`. `holidays` count as Sundays; the days to `skip` are not learnt from."""
    steps, in_window = series.steps, series.steps["hours_to"] > 0
    if in_window.sum() > MOST_WINDOW_STEPS:
        raise InputError(f"The window has {in_window.sum():,} steps; the limit is {MOST_WINDOW_STEPS:,}. Shorten it.")
    controls = _usable_controls(series, in_window, warnings)
    ordinary = _ordinary_steps(series, steps[~in_window & controls.notna().all(axis=1)], skip, warnings)
    controls = controls.loc[:, controls.loc[ordinary.index].std() > 0]
    window = steps[in_window]
    both = pd.concat([ordinary, window])
    baseline = Baseline(_described(both, controls.loc[both.index], holidays), ordinary["load_mw"].to_numpy())
    if len(baseline.suspect):
        warnings.append(
            f"{series.source}: the load drops suddenly at {_times(ordinary.iloc[baseline.suspect])}. If that was an "
            "outage or a fault of the meter, leave its day out with --skip."
        )
    deficit_mw = baseline.mw - window["load_mw"].to_numpy()
    durations, cut_variance = _durations(window, deficit_mw, hours)
    weights, gap_variance = _bridged(series, window, deficit_mw, durations, warnings)
    error = baseline.error(weights)
    if error.trials < _FEWEST_TRIALS:
        warnings.append(
            f"The ordinary days allow only about {error.trials} independent trials of a {hours:g}-hour forecast, so "
            "the error rests largely on the model of the load. A longer series before the earthquake, or a shorter "
            "window, tests it better."
        )
    each = [Estimate.of(mw, baseline.error(np.arange(k + 1) == k)) for k, mw in enumerate(baseline.mw)]
    forecast = pd.DataFrame(
        each, window.index, ["baseline_mw", "baseline_mw_se", "baseline_low_mw", "baseline_high_mw"]
    )
    table = both.join(forecast.assign(deficit_mw=deficit_mw)).reset_index(drop=True)
    days = float((ordinary["hours_to"] - ordinary["hours_from"]).sum() / 24)
    total = Estimate.of(weights @ np.nan_to_num(deficit_mw), error, cut_variance + gap_variance)
    return Shortfall(total, table, list(controls), days, error.trials)


def _times(steps: pd.DataFrame) -> str:
    return some(steps["start"].dt.strftime("%Y-%m-%d %H:%M"), 3)


def _usable_controls(series: Series, in_window: pd.Series, warnings: list[str]) -> pd.DataFrame:
    """The controls with their short gaps bridged, but for those that then still miss the window or most days."""
    usable = {}
    recent = series.steps["load_mw"][~in_window].dropna().index[-MOST_ORDINARY_STEPS:]
    for name, control in series.controls.items():
        gap_steps = control.isna().groupby(control.notna().cumsum()).transform("sum")
        control = control.interpolate(limit_direction="both").where(control.notna() | (gap_steps <= _LONGEST_BRIDGED))
        if control[in_window].notna().all() and control[recent].notna().mean() >= 0.5:
            usable[name] = control
        else:
            warnings.append(f"{series.source}: the control '{name}' is not used, because it has long gaps.")
    return pd.DataFrame(usable, series.steps.index)


def _ordinary_steps(
    series: Series, before: pd.DataFrame, skip: Sequence[pd.Timestamp], warnings: list[str]
) -> pd.DataFrame:
    before = before[before["load_mw"].notna() & ~before["start"].dt.normalize().isin(skip)].tail(MOST_ORDINARY_STEPS)
    dead = before["load_mw"].abs() < 1e-9
    if 0 < dead.mean() < 0.2:
        warnings.append(f"{series.source}: the load of 0 at {_times(before[dead])} is taken as a gap.")
        before = before[~dead]
    hours = (before["hours_to"] - before["hours_from"]).sum()
    if len(before) < _FEWEST_ORDINARY_STEPS or hours < _FEWEST_ORDINARY_HOURS - 1e-6 or dead.all():
        raise InputError(
            f"{series.source} has {len(before)} steps with load, or {hours:.3g} hours, before the earthquake. The "
            f"baseline needs at least a day and {_FEWEST_ORDINARY_STEPS} steps, and is best with four weeks."
        )
    return before


def _described(steps: pd.DataFrame, controls: pd.DataFrame, holidays: Sequence[pd.Timestamp]) -> Steps:
    length = float((steps["hours_to"] - steps["hours_from"]).median())
    middle = pd.DatetimeIndex(steps["start"] + pd.Timedelta(hours=length / 2))
    weekday = np.where(middle.normalize().isin(holidays), _SUNDAY, middle.weekday)
    hours = (steps["hours_from"] + steps["hours_to"]).to_numpy() / 2
    return Steps(hours, np.asarray(middle.hour + middle.minute / 60), weekday, controls.to_numpy(float), length)


def _durations(window: pd.DataFrame, deficit_mw: np.ndarray, hours: float) -> tuple[np.ndarray, float]:
    """The hours for which each step's mean deficit counts, and the variance from how the last step may divide.

    All of the first step's deficit came after the earthquake, so that step counts whole. The last counts in part.
    """
    first, last = window["hours_from"].to_numpy(), window["hours_to"].to_numpy()
    share = (np.minimum(last, hours) - np.maximum(first, 0)) / (last - np.maximum(first, 0))
    last_mwh = np.nan_to_num(deficit_mw[-1]) * (last[-1] - first[-1])
    return (last - first) * share, (last_mwh * share[-1] * (1 - share[-1])) ** 2 / 3


def _bridged(
    series: Series, window: pd.DataFrame, deficit_mw: np.ndarray, durations: np.ndarray, warnings: list[str]
) -> tuple[np.ndarray, float]:
    """Weights on the known steps that draw the deficit straight across each gap, and the variance that this adds."""
    missing = np.isnan(deficit_mw)
    if not missing.any():
        return durations, 0.0
    said = f"{series.source} has no load for {missing.sum()} of the window's {len(missing)} steps"
    said += f": {_times(window[missing])}."
    if missing.mean() > 0.5:
        raise InputError(f"{said} Fill them in, with 0 if there was no supply, or shorten the window.")
    warnings.append(
        f"{said} The deficit is drawn straight across them. If there was no supply then, write 0; if the clocks went "
        "forward, give --timezone."
    )
    known, weights, variance = np.flatnonzero(~missing), np.where(missing, 0, durations), 0.0
    for gap in np.split(np.flatnonzero(missing), np.flatnonzero(np.diff(np.flatnonzero(missing)) > 1) + 1):
        place, length = known.searchsorted(gap[0]), durations[gap].sum()
        sides = known[max(place - 1, 0) : place + 1]
        weights[sides] += length / len(sides)
        # The deficit may have jumped at any time within the gap, and at the window's ends from or to nothing.
        jump = np.ptp(deficit_mw[sides]) if len(sides) == 2 else 2 * deficit_mw[sides[0]]
        variance += (jump * length) ** 2 / 12
    return weights, variance
