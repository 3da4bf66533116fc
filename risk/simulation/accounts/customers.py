"""An event's loss in customers, as utilities report it."""

import numpy as np

from network.arrays import GridArrays
from opf.outages.accounting import Losses


class Customers:
    """A load's customers are out as far as its demand is."""

    def __init__(self, grid: GridArrays, customers: np.ndarray, place: np.ndarray) -> None:
        """By load: its customers, and the place of its substation among the groups of a `Losses`."""
        self._grid, self._customers, self._place = grid, np.nan_to_num(customers), place
        self._so_far = np.vstack([np.zeros(grid.profiles.shape[1]), grid.profiles.cumsum(axis=0)])

    def out_at_once(self, lost: Losses, start_hour: int) -> float:
        """The number of customers who are out at time 0, which `lost` must have watched."""
        demand = self._grid.demand_mw(np.array([start_hour]))[0]
        return float(self._customers @ share_of(lost.watched_mw[0], demand))

    def hours(self, lost: Losses, start_hour: int) -> np.ndarray:
        """Each load's customer-hours without supply.

        They are its customers, times the hours H in which its substation loses demand, times the share of its demand in
        the first H hours that it loses. That is exact for a constant load, and for one unbroken outage.
        """
        a, hours = self._grid, lost.group_hours[self._place]
        rounds, end = np.divmod(start_hour + hours, a.hour_count)
        whole, profile = end.astype(np.int64), a.load_profile
        level = rounds * self._so_far[-1, profile] + self._so_far[whole, profile] - self._so_far[start_hour, profile]
        demand_mwh = a.peak_mw * (level + (end - whole) * a.profiles[whole, profile])
        return self._customers * hours * share_of(lost.load_mwh.sum(axis=1), demand_mwh)


def share_of(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """The part's share of the whole: at most 1, and 0 where the whole is 0."""
    return np.minimum(part / np.where(whole > 0, whole, np.inf), 1)
