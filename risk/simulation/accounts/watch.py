"""For one earthquake: how much of each area is without supply at set times, and which substations are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from network.arrays import GridArrays
from network.grid import Grid
from opf.islands import islands
from opf.outages.timeline import Outages
from risk.simulation.accounts.customers import share_of

_FIRST_DAY = (0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 21)
BAND_HOURS = (
    *_FIRST_DAY,
    *(24 * days for days in (1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5, 6, 7, 10, 14, 21, 30, 45, 60, 90)),
)
CHANCE_HOURS = (1, 6, 24, 72, 168)
MOST_WATCHED = 10_000  # Samples. Percentiles need each one's curve, and these are plenty.


class Area(NamedTuple):
    scope: str
    id: str
    measure: str  # load or customers
    loads: np.ndarray  # A mask


def usual_areas(grid: Grid) -> list[Area]:
    """The whole grid and each region with load; by customers too, if the loads have them."""
    a = grid.arrays
    region = grid.substations["region"].to_numpy(str)[a.bus_substation[a.load_bus]]
    masks = {("nation", "all"): np.ones(len(region), bool)}
    masks |= {("region", name): region == name for name in sorted(set(region.tolist()))}
    measures = ["load", "customers"] if grid.loads["customers"].notna().any() else ["load"]
    return [Area(*place, measure, loads) for measure in measures for place, loads in masks.items()]


class Watch:
    def __init__(self, grid: Grid, areas: Sequence[Area], times: Sequence[float]) -> None:
        self._grid, self.areas, self.times = grid.arrays, list(areas), np.unique(np.array(times, float))
        self.members = np.array([area.loads for area in areas], float).T  # Load by area
        customers = grid.loads["customers"].fillna(0).to_numpy(float) * (self._grid.peak_mw > 0)
        self._customers = self.members * customers[:, None]
        a = self._grid
        self.mean_mw = (a.profiles.mean(axis=0)[a.load_profile] * a.peak_mw) @ self.members
        self._energised = _energised(self._grid, np.ones(self._grid.element_count))
        self._by_customers = np.array([area.measure == "customers" for area in areas])

    def demand_mw(self, start_hour: int) -> np.ndarray:
        """The demand at the watched times, in MW, time by load."""
        return self._grid.demand_mw(start_hour + self.times.astype(np.int64))

    def shares(self, lost_mw: np.ndarray, demand_mw: np.ndarray) -> np.ndarray:
        """The share of each area that is out, time by area, from two arrays of time by load.

        A load's customers are out as far as its demand is.
        """
        shares = share_of(lost_mw @ self.members, demand_mw @ self.members)
        if self._by_customers.any():
            people = share_of(share_of(lost_mw, demand_mw) @ self._customers, self._customers.sum(axis=0))
            shares = np.where(self._by_customers, people, shares)
        return shares

    def substations_out(self, outages: Outages, lost_mw: np.ndarray, demand_mw: np.ndarray) -> np.ndarray:
        """Whether each substation is out at each of the `CHANCE_HOURS`, hour by substation.

        It is out if half its demand is unserved or, if it has no demand, if it is dead.
        """
        a, by_hour = self._grid, []
        site = a.bus_substation[a.load_bus]
        for hour, k in zip(CHANCE_HOURS, self.times.searchsorted(CHANCE_HOURS), strict=True):
            lost, demand = (np.bincount(site, mw[k], a.substation_count) for mw in (lost_mw, demand_mw))
            dead = self._energised & ~_energised(a, outages.share_at(hour, a.element_count))
            by_hour.append(np.where(demand > 0, lost >= (0.5 - 1e-9) * demand, dead))
        return np.array(by_hour)


def _energised(a: GridArrays, share: np.ndarray) -> np.ndarray:
    """Whether each substation has a bus that is connected to a unit in service."""
    island = islands(a.bus_count, a.from_bus, a.to_bus, a.branch_in_service & (share[a.branches] > 0))
    capacity = np.bincount(island[a.generator_bus], a.capacity_mw * share[a.generators], a.bus_count)
    return np.bincount(a.bus_substation, capacity[island], a.substation_count) > 0
