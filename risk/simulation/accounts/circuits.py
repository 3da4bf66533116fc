"""Distribution faults as a cause of loss."""

import numpy as np

from network.arrays import GridArrays
from opf.outages.accounting import DETACHED, Losses
from opf.outages.timeline import Outages


def with_circuits(lost: Losses, grid: GridArrays, faults: Outages, start_hour: int, by_hour: bool) -> Losses:
    """The losses with the `faults` of circuits, at most one for each load, as their last cause.

    Demand behind failed circuits is charged to them first, since it is lost whatever the grid can deliver. Both models
    book it with the other detached load, so it is only moved from there, and no hour is solved again. Without
    `by_hour`, `hourly_mw` is the cheap model's one row of MWh.
    """
    loads, hours = faults.element - grid.loads.start, np.arange(faults.hours)
    levels = grid.profiles[((start_hour + hours) % grid.hour_count)[:, None], grid.load_profile[loads]]
    mwh = levels * np.clip(faults.until - hours[:, None], 0, 1) * (grid.peak_mw[loads] * (1 - faults.share))
    hourly, by_load = np.zeros(len(lost.hourly_mw)), np.zeros(len(lost.load_mwh))
    by_load[loads] = mwh.sum(axis=0)
    if by_hour:
        hourly[: len(hours)] = mwh.sum(axis=1)
    else:
        hourly[:] = np.minimum(by_load, lost.load_mwh[:, DETACHED]).sum()
    return lost._replace(hourly_mw=_moved(lost.hourly_mw, hourly), load_mwh=_moved(lost.load_mwh, by_load))


def _moved(by_cause: np.ndarray, mwh: np.ndarray) -> np.ndarray:
    """The table with a further column. That takes no more than was booked, and leaves no rounding behind."""
    detached = by_cause[:, DETACHED]
    table = np.column_stack([by_cause, np.where(mwh < (1 - 1e-9) * detached, mwh, detached)])
    table[:, DETACHED] -= table[:, -1]
    return table
