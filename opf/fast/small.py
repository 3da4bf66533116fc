"""The fast engine for one job on a small grid, which is over sooner than its code could be compiled."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from network.arrays import GridArrays
from opf.fast.engine import FastEngine
from opf.formulation import branch_limits
from opf.islands import islands
from quakebase.jit import interpreted

_MOST_ELEMENTS = 600
_MOST_INTERPRETED = 60_000  # Elements times hours: two or three seconds of plain Python


def is_small(grid: GridArrays) -> bool:
    return grid.element_count <= _MOST_ELEMENTS


def is_small_job(grid: GridArrays, hours: float) -> bool:
    """Whether plain Python solves this many hours of the grid sooner than the engine is compiled."""
    return is_small(grid) and grid.element_count * hours <= _MOST_INTERPRETED


class SmallEngine(FastEngine):
    """NumPy proves the hours in which sharing pro rata overloads nothing. The rest are interpreted, if they are few."""

    def __init__(self, grid: GridArrays, loss_factor: float, job_hours: float) -> None:
        """`job_hours` is how many hours the whole job will ask for."""
        super().__init__(grid, loss_factor)
        self._job_hours = job_hours

    def _shed(self, share: np.ndarray, hours: np.ndarray) -> np.ndarray:
        shed, proved = _pro_rata(self.grid, self.loss_factor, share, hours)
        self.settled["balanced"] += int(proved.sum())
        if not proved.all():
            # These hours stand for the whole job, so that the choice does not depend on what was solved before.
            with interpreted(is_small_job(self.grid, (~proved).mean() * self._job_hours)):
                shed[~proved] = super()._shed(share, hours[~proved])
        return shed

    @cached_property
    def _neutral(self) -> "SmallEngine":
        return SmallEngine(replace(self.grid, shift_rad=0 * self.grid.shift_rad), self.loss_factor, self._job_hours)


def _pro_rata(a: GridArrays, loss_factor: float, share: np.ndarray, hours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The MW shed, hour by load, if each island's units and loads share alike; and in which hours that is optimal."""
    closed, rating = branch_limits(a, share)
    if (closed & (a.hvdc | (a.x_pu == 0) | (a.shift_rad != 0))).any():
        return np.zeros((len(hours), len(a.load_bus))), np.zeros(len(hours), bool)
    with interpreted():
        island = islands(a.bus_count, a.from_bus, a.to_bus, closed)
    buses = np.eye(a.bus_count)
    available, wanted = a.available_mw(hours) * share[a.generators], a.demand_mw(hours) * share[a.loads]
    give, take = available @ buses[a.generator_bus], loss_factor * wanted @ buses[a.load_bus]
    supply, demand = (mw @ (island[:, None] == island) for mw in (give, take))  # Hour by bus: its island's
    served = np.minimum(supply, demand)
    met = np.divide(served, demand, out=np.ones(demand.shape), where=demand > 0)
    injection = give * served / np.where(supply > 0, supply, 1) - take * met

    incidence = (buses[a.from_bus] - buses[a.to_bus])[closed][:, island != np.arange(a.bus_count)]
    weighted = incidence / a.x_pu[closed, None]
    proved = np.zeros(len(hours), bool)
    if not incidence.size or np.linalg.cond(incidence.T @ weighted) < 1e9:
        flow = injection[:, island != np.arange(a.bus_count)] @ np.linalg.solve(incidence.T @ weighted, weighted.T)
        proved = (abs(flow) <= rating[closed]).all(axis=1)
    if (a.load_weight > 1).any():  # A shortage then falls on the lowest ranks.
        proved &= ((met == 0) | (met == 1)).all(axis=1)
    return wanted * (1 - met[:, a.load_bus]), proved
