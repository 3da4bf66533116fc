"""What the model loses at observed points: at an instant, over a period, or through the whole recovery."""

import math

import numpy as np
import pandas as pd

from network.arrays import GridArrays
from network.grid import Grid
from risk.simulation.accounts.customers import share_of
from risk.simulation.accounts.watch import Area, Watch
from risk.simulation.study import Outcome, Study


class Demand:
    """Each load's demand from the earthquake on. The profiles wrap round."""

    def __init__(self, grid: GridArrays, start_hour: int) -> None:
        self._grid, self._start_hour = grid, start_hour
        self._so_far = np.vstack([np.zeros(grid.profiles.shape[1]), grid.profiles.cumsum(axis=0)])
        self.mean_level = grid.profiles.mean(axis=0)[grid.load_profile]  # By load, as a share of its peak

    def mwh_until(self, hours: np.ndarray) -> np.ndarray:
        """The MWh of demand from the earthquake until each of the hours, time by load."""
        a = self._grid
        rounds, rest = np.divmod(self._start_hour + hours, a.hour_count)
        hour = rest.astype(np.int64)
        level = rounds[:, None] * self._so_far[-1] + self._so_far[hour] + (rest - hour)[:, None] * a.profiles[hour]
        return (level - self._so_far[self._start_hour])[:, a.load_profile] * a.peak_mw


def _bracket_times(points: pd.DataFrame) -> np.ndarray:
    """The start, the middle and the end of each point's hours."""
    first, last = points["hours_from"].fillna(0).to_numpy(), points["hours_to"].fillna(0).to_numpy()
    return np.array([first, (first + last) / 2, last])


def from_bands(points: pd.DataFrame, watch: Watch, shares: np.ndarray, ens_mwh: np.ndarray) -> np.ndarray:
    """The points' values as `Gauge.read` gives them, for every sample of a run.

    The run's watch must have the points' times, and must list their areas first.
    """
    area, total = points["area"].to_numpy(), (points["statistic"] == "total").to_numpy()
    at_instants = shares[:, watch.times.searchsorted(_bracket_times(points)), area]
    return np.where(total, (ens_mwh[:, area] / watch.mean_mw[area])[:, None], at_instants) * points["whole"].to_numpy()


class Gauge:
    """Reads some points off one earthquake's outages. A period's energy is summed exactly, not from instants."""

    def __init__(self, grid: Grid, areas: list[Area], points: pd.DataFrame, start_hour: int, brackets: bool) -> None:
        """With `brackets`, an instant is read at the start and the end of its bracket as well as in the middle."""
        self._area, self._whole = points["area"].to_numpy(), points["whole"].to_numpy()
        self._instant, self._open = (points["statistic"] == "instant").to_numpy(), points["hours_to"].isna().to_numpy()
        self._period = ~self._instant & ~self._open
        times = _bracket_times(points)
        instants, ends = times[:, self._instant] if brackets else times[1:2, self._instant], times[::2, self._period]
        self._watch = Watch(grid, areas, instants.ravel().tolist())
        self._at, self._demand_mw = self._watch.times.searchsorted(instants), self._watch.demand_mw(start_hour)
        self._edges = np.unique(ends)
        self._first, self._last = self._edges.searchsorted(ends)
        until = Demand(grid.arrays, start_hour).mwh_until(self._edges)
        self._demand_mwh = until[self._last] - until[self._first]  # Period by load
        # A period's share out is the mean of its loads' shares, weighted by their energy or by their customers.
        by_customers = (points["measure"] == "customers").to_numpy()[self._period, None]
        customers = grid.loads["customers"].fillna(0).to_numpy(float) * (grid.arrays.peak_mw > 0)
        weights = np.where(by_customers, customers, self._demand_mwh) * self._watch.members.T[self._area[self._period]]
        self._weights = share_of(weights, weights.sum(axis=1, keepdims=True))

    def read(self, study: Study, outcome: Outcome, exact: bool) -> np.ndarray:
        """Bracket time by point, in the points' units. Unless `exact`, by the cheap model."""
        shares = np.zeros((len(self._at), len(self._whole)))
        if not len(outcome.outages.until):
            return shares
        watched_mw, mwh_until, mwh = (self._by_power_flow if exact else self._by_connectivity)(study, outcome)
        shares[:, self._instant] = self._watch.shares(watched_mw, self._demand_mw)[self._at, self._area[self._instant]]
        by_load = share_of(np.maximum(mwh_until[self._last] - mwh_until[self._first], 0), self._demand_mwh)
        shares[:, self._period] = (by_load * self._weights).sum(axis=1)
        area = self._area[self._open]
        shares[:, self._open] = mwh @ self._watch.members[:, area] / self._watch.mean_mw[area]
        return shares * self._whole

    def _by_power_flow(self, study: Study, outcome: Outcome) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each load's MW lost at each instant, its MWh lost until each edge, and its MWh for as long as is needed."""
        operator, outages, times = study.operator, outcome.outages, self._watch.times
        operator.engine.reset()
        losses, mwh_until, reached = operator.no_losses(outages.hours, times), self._no_energy(), 0.0
        for k, edge in enumerate(self._edges.tolist()):
            operator.add_course(losses, outages, outcome.start_hour, reached, edge)
            mwh_until[k], reached = losses.load_mwh.sum(axis=1), edge
        end = math.inf if self._open.any() else math.floor(times.max(initial=-1)) + 1
        if end > reached:
            operator.add_course(losses, outages, outcome.start_hour, reached, end)
        return losses.watched_mw, mwh_until, losses.load_mwh.sum(axis=1)

    def _by_connectivity(self, study: Study, outcome: Outcome) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The three arrays of `_by_power_flow`, under the cheap model.

        Every outage starts at 0, so the loss until a time is that of the outages cut short there.
        """
        outages, start_hour = outcome.outages, outcome.start_hour
        losses, mwh_until = study.connectivity.run(outages, start_hour, self._watch.times), self._no_energy()
        mwh = losses.load_mwh.sum(axis=1)
        for k, edge in enumerate(self._edges.tolist()):
            if edge >= outages.until.max():
                mwh_until[k] = mwh
            elif edge > 0:
                until_then = outages._replace(until=np.minimum(outages.until, edge))
                mwh_until[k] = study.connectivity.run(until_then, start_hour).load_mwh.sum(axis=1)
        return losses.watched_mw, mwh_until, mwh

    def _no_energy(self) -> np.ndarray:
        return np.zeros((len(self._edges), len(self._watch.members)))
