"""PyPSA's snapshots and their weights as hours."""

from typing import Any

import numpy as np
import pandas as pd

from network.formats.draft import Draft
from network.formats.hours import hourly_means

_DAY_HOURS = 24
_LONGEST_YEAR_HOURS = 53 * 7 * _DAY_HOURS


def hourly(net: Any, profiles: pd.DataFrame, demand_mw: np.ndarray, draft: Draft) -> pd.DataFrame:
    """The profiles, given by snapshot, by hour. `demand_mw` is by snapshot too, to say what a weight is worth."""
    times, weights = net.snapshots, net.snapshot_weightings["generators"].to_numpy(float)
    hours, unweighted = weights, False

    def say(text: str) -> None:
        draft.findings.warnings.append(f"{draft.source}: {text}.")

    # PyPSA reads numbered snapshots from a CSV folder as nanoseconds.
    if isinstance(times, pd.DatetimeIndex) and times.max() - times.min() > pd.Timedelta(seconds=1):
        steps = np.diff(times) / np.timedelta64(1, "h")
        if np.ptp(steps) == 0 and 0 < steps[0] <= _DAY_HOURS:
            hours, unweighted = np.full(len(times), steps[0]), np.ptp(weights) > 0
        elif not np.allclose(steps, hours[:-1]):
            say("the snapshots have gaps, and are taken to follow each other without any")
    if not (0 < hours.min() <= hours.max() <= _DAY_HOURS):
        hours, unweighted = np.ones(len(times)), True
    if unweighted and (rows := _typical_days(weights, hours[0])) is not None:
        say(f"each typical day is repeated as its snapshot_weightings say, to {weights.sum():,.0f} hours")
        profiles, hours, unweighted = profiles.iloc[rows].reset_index(drop=True), hours[rows], False
    elif np.ptp(weights) == 0 and np.ptp(costed := net.snapshot_weightings["objective"].to_numpy(float)) > 0:
        weights, unweighted = costed, True
    if unweighted and weights.sum() > 0:
        say(
            "the snapshots' weights (snapshot_weightings) are left out, so the mean demand is "
            f"{demand_mw.mean():,.6g} MW; with them it is {np.average(demand_mw, weights=weights):,.6g} MW"
        )
    if (hours == 1).all():
        return profiles
    say(f"snapshots of {hours.min():g} to {hours.max():g} hours became hourly values")
    return hourly_means(profiles, hours)


def _typical_days(weights: np.ndarray, step_hours: float) -> np.ndarray | None:
    """The snapshots of a year in order, if the weights say how often each whole day occurs in it."""
    each, counts = _DAY_HOURS / step_hours, weights / step_hours
    if each % 1 or len(weights) % each or np.ptp(weights) == 0 or not 0 < weights.sum() <= _LONGEST_YEAR_HOURS:
        return None
    days = counts.reshape(-1, int(each))
    if np.ptp(days, axis=1).any() or (days % 1).any() or days.min() < 0:
        return None
    return np.arange(len(weights)).reshape(days.shape).repeat(days[:, 0].astype(int), axis=0).ravel()
