"""The default engine: it proves most hours optimal without a linear program, and hands HiGHS the rest."""

from functools import cached_property

import numpy as np

from network.arrays import GridArrays
from opf.engine import Engine
from opf.hours import BALANCED, ROWS, UNPROVED, solve_hours
from opf.lp import WarmLP, branch_limits
from opf.powerflow import Factors, factorise, wiring
from opf.state import Assets, arrange

_MOST_ROWS = 400
_GUIDE_RATING = 0.8
STATS = np.zeros(6, int)


class FastEngine(Engine):
    def __init__(self, grid: GridArrays, loss_factor: float, guide: np.ndarray | None = None) -> None:
        """`guide` comes from `margin_guide`; it changes the speed and not the result."""
        super().__init__(grid, loss_factor)
        self._wires, place = wiring(grid)
        units = len(grid.generator_bus)
        self._assets = Assets(
            units,
            place[np.concatenate([grid.generator_bus, grid.load_bus])],
            np.concatenate([grid.capacity_mw, loss_factor * grid.peak_mw]),
            np.concatenate([grid.generator_profile, grid.load_profile]),
            grid.profiles,
            np.concatenate([np.zeros(units), grid.load_weight]),
        )
        self._guide = np.full((1, units), 0.5, np.float32) if guide is None else guide
        controlled = len(self._wires.couplers) + grid.hvdc.sum()
        self._space = np.empty((_MOST_ROWS + grid.hvdc.sum()) * (len(self._assets.bus) + controlled + 1))
        self._binding = np.zeros(len(grid.from_bus), bool)
        self._topology: tuple[bytes, Factors] | None = None

    def reset(self) -> None:
        self._binding[:] = False

    def _shed(self, share: np.ndarray, hours: np.ndarray) -> np.ndarray:
        shed, settled = self._solve(share, hours, self._guide[:0])
        for t in np.flatnonzero(settled == UNPROVED):
            shed[t] = self._by_highs(share, hours[t])
        count = np.bincount(settled, minlength=3).tolist()
        self.settled.update(balanced=count[BALANCED], few_rows=count[ROWS], highs=count[UNPROVED])
        shed /= self.loss_factor
        return shed

    def _solve(self, share: np.ndarray, hours: np.ndarray, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        grid, wires = self.grid, self._wires
        closed, rating = branch_limits(grid, share)
        if self._topology is None or self._topology[0] != closed.tobytes():
            self._topology = closed.tobytes(), factorise(wires, closed, rating)
        factors = self._topology[1]
        state = arrange(self._assets, wires, factors, share[grid.generators.start :], rating)
        shed, settled = np.zeros((len(hours), len(grid.load_bus))), np.empty(len(hours), np.int8)
        solve_hours(
            self._assets,
            wires,
            factors,
            state,
            rating,
            self._guide,
            hours,
            self._binding,
            self._space,
            shed,
            level,
            settled,
            STATS,
        )
        return shed, settled

    def _by_highs(self, share: np.ndarray, hour: int) -> np.ndarray:
        lp = self._lp
        lp.reset()
        lp.set_state(share)
        lp.set_hour(hour)
        shed = lp.least_shed()[lp.shed]
        least = shed @ self.grid.load_weight
        return np.maximum(lp.evenest_shed(least * (1 + 1e-9))[lp.shed], 0) if least > 1e-7 else 0 * shed

    @cached_property
    def _lp(self) -> WarmLP:
        return WarmLP(self.grid, self.loss_factor)


def margin_guide(grid: GridArrays, loss_factor: float) -> np.ndarray:
    """Hour by unit: the share of its available power that it gives when the intact grid's lines keep a margin.

    After damage this dispatch, rebalanced, is usually still within the true ratings.
    """
    engine, share = FastEngine(grid, loss_factor), np.ones(grid.element_count)
    share[grid.branches] = _GUIDE_RATING
    guide = np.full((grid.hour_count, len(grid.generator_bus)), 0.5, np.float32)
    for start in range(0, grid.hour_count, 512):
        hours = np.arange(start, min(start + 512, grid.hour_count))
        engine._solve(share, hours, guide[start : start + 512])
    return np.clip(np.nan_to_num(guide), 0, 1)
