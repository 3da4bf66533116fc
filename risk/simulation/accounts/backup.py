"""Backup supply at loads, which is booked against their losses after the dispatch."""

from typing import NamedTuple

import numpy as np

from network.grid import Grid
from opf.losses import Operator
from opf.outages.accounting import Losses
from opf.outages.connectivity import Connectivity
from opf.outages.timeline import Outages

LAST_HOUR = 720  # A backup serves only this long after the earthquake, which bounds the work of following its load.


class Backups(NamedTuple):
    """By load: the power of its backup, and the energy that this holds. Both are 0 where there is none."""

    mw: np.ndarray
    mwh: np.ndarray

    @classmethod
    def of(cls, grid: Grid) -> "Backups":
        mw, hours = grid.loads[["backup_mw", "backup_hours"]].fillna(0).to_numpy(float).T
        return cls(mw * (hours > 0), mw * hours)

    @property
    def exist(self) -> bool:
        return bool(self.mwh.any())


class Shortfall(NamedTuple):
    """What the grid fails to deliver to each load, in stretches of time that lie within one hour each."""

    start: np.ndarray  # By stretch, in hours after the earthquake
    hours: np.ndarray  # By stretch: its length
    mw: np.ndarray  # Stretch by load

    @classmethod
    def of(cls, model: Operator | Connectivity, outages: Outages, start_hour: int) -> "Shortfall":
        early = outages._replace(until=np.minimum(outages.until, LAST_HOUR))
        edges = np.union1d(np.arange(early.hours), early.until)
        return cls(edges[:-1], np.diff(edges), model.run(early, start_hour, edges[:-1]).watched_mw)

    def supplied_mwh(self, backups: Backups, lost_mwh: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The loads that have a backup and a loss, and, stretch by such load, what the backup gives until it is spent.

        `lost_mwh` is each load's whole loss, which the cheap model's readings at instants could slightly exceed.
        """
        loads = np.flatnonzero((backups.mwh > 0) & (lost_mwh > 0))
        wanted = np.minimum(self.mw[:, loads], backups.mw[loads]) * self.hours[:, None]
        so_far = np.minimum(wanted.cumsum(axis=0), np.minimum(backups.mwh, lost_mwh)[loads])
        return loads, np.diff(so_far, axis=0, prepend=0)


def with_backups(
    lost: Losses, backups: Backups, model: Operator | Connectivity, outages: Outages, start_hour: int
) -> Losses:
    """The losses less what backups supply, which comes off each load's causes pro rata.

    Only the energy changes. The hours with loss and the MW lost still describe the grid's own supply.
    """
    lost_mwh = lost.load_mwh.sum(axis=1)
    if not (lost_mwh[backups.mwh > 0] > 0).any():
        return lost
    shortfall = Shortfall.of(model, outages, start_hour)
    loads, supplied = shortfall.supplied_mwh(backups, lost_mwh)
    cause_shares = lost.load_mwh[loads] / lost_mwh[loads, None]
    hourly_mw, load_mwh = lost.hourly_mw.copy(), lost.load_mwh.copy()
    hour = np.minimum(shortfall.start.astype(np.int64), len(hourly_mw) - 1)  # The cheap model has one row.
    np.subtract.at(hourly_mw, hour, supplied @ cause_shares)
    load_mwh[loads] -= supplied.sum(axis=0)[:, None] * cause_shares
    hourly_mw[abs(hourly_mw) < 1e-9 * abs(lost.hourly_mw)] = 0
    load_mwh[abs(load_mwh) < 1e-9 * abs(lost.load_mwh)] = 0
    return lost._replace(hourly_mw=hourly_mw, load_mwh=load_mwh)


def backup_warnings(grid: Grid) -> list[str]:
    given = grid.loads[["backup_mw", "backup_hours"]].fillna(0) > 0
    if incomplete := int((given.sum(axis=1) == 1).sum()):
        return [f"{incomplete:,} loads have only one of backup_mw and backup_hours, so their backup is not counted."]
    return []
