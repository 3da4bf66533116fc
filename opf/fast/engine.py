"""The default engine: it proves most hours optimal without a linear program, and hands HiGHS the rest."""

from functools import cached_property

import numpy as np

from network.arrays import GridArrays
from opf.engine import Engine
from opf.fast.flow.couplers import NO_LINKS, candidates, find_links
from opf.fast.flow.wiring import wiring
from opf.fast.hours import BALANCED, ROWS, UNPROVED, Large, Problem, Solution, solve_hours
from opf.fast.state import assets
from opf.formulation import WarmLP

_MOST_ROWS = 400
_LARGE = 12_000
_NO_LEVELS = np.empty((0, 0), np.float32)
_GUIDE_ROWS = 150
_GUIDE_RATING = 0.8


class FastEngine(Engine):
    def __init__(
        self, grid: GridArrays, loss_factor: float, guide: np.ndarray | None = None, most_rows: int | None = None
    ) -> None:
        """`guide` comes from `margin_guide`; it changes the speed and not the result."""
        super().__init__(grid, loss_factor)
        wires, place = wiring(grid, loss_factor)
        guide = np.full((1, len(grid.generator_bus)), 0.5, np.float32) if guide is None else guide
        plants_and_loads, guide, self._plant = assets(grid, loss_factor, place, guide)
        self._links, most_rows = candidates(wires), (most_rows or _MOST_ROWS) + int(grid.hvdc.sum())
        space = np.empty(most_rows * (len(plants_and_loads.bus) + len(self._links)))
        may_be_large = 10 * len(plants_and_loads.bus) >= _LARGE
        self._large = Large(_LARGE, np.full(grid.element_count, np.nan)) if may_be_large else None
        self.problem = Problem(
            assets=plants_and_loads,
            wires=wires,
            guide=guide,
            shifted=bool(wires.shift_mw.any()),
            ranked=bool((grid.load_weight > 1).any()),
            most_rows=most_rows,
            space=space,
            prices=np.zeros(len(wires.branch) + len(place)),
        )

    def reset(self) -> None:
        self.problem.prices[:] = 0
        if self._large:
            self._large.aims[:] = np.nan

    def levels(self, share: np.ndarray, hours: np.ndarray) -> np.ndarray:
        """Each unit's share of its available power, hour by unit, as near to the guide as the lines allow."""
        level = np.full((len(hours), self.problem.assets.plant_count), 0.5, np.float32)
        for start in range(0, len(hours), 512):
            self._solve(share, hours[start : start + 512], level[start : start + 512])
        return np.clip(np.nan_to_num(level), 0, 1).take(self._plant, axis=1)

    def _shed(self, share: np.ndarray, hours: np.ndarray) -> np.ndarray:
        shed, settled = self._solve(share, hours, _NO_LEVELS)
        ways = settled.tobytes()
        for name, way in (("balanced", BALANCED), ("few_rows", ROWS), ("highs", UNPROVED)):
            self.settled[name] += ways.count(way)
        for t in np.flatnonzero(settled == UNPROVED) if UNPROVED in ways else ():
            shed[t] = self._by_highs(share, hours[t]) / self.loss_factor
        return shed

    def _solve(self, share: np.ndarray, hours: np.ndarray, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shed, settled = np.zeros((len(hours), len(self.grid.load_bus))), np.empty(len(hours), np.int8)
        links = find_links(self.problem.wires, self._links, share) if len(self._links) else NO_LINKS
        solve_hours(self.problem, share, links, hours, Solution(shed, level, settled), self._large)
        return shed, settled

    def _by_highs(self, share: np.ndarray, hour: int) -> np.ndarray:
        lp = self._lp
        lp.reset()
        lp.set_state(share)
        lp.set_hour(hour)
        return np.maximum(lp.evenest_shed()[lp.shed], 0)

    @cached_property
    def _lp(self) -> WarmLP:
        return WarmLP(self.grid, self.loss_factor)


def margin_guide(grid: GridArrays, loss_factor: float) -> np.ndarray:
    """Each unit's share of its available power, hour by unit, when the intact grid's lines keep a margin.

    After damage this dispatch, rebalanced, is usually still within the true ratings.
    """
    # Where these rows do not suffice, the dispatch reached so far is guide enough.
    engine, share = FastEngine(grid, loss_factor, most_rows=_GUIDE_ROWS), np.ones(grid.element_count)
    share[grid.branches] = np.where(_feeds_only_loads(grid), 1, _GUIDE_RATING)
    return engine.levels(share, np.arange(grid.hour_count))


def _feeds_only_loads(grid: GridArrays) -> np.ndarray:
    """Whether each branch is radial with no unit behind it, so that no dispatch changes its flow."""
    pairs, pair = np.unique(np.sort([grid.from_bus, grid.to_bus], axis=0), axis=1, return_inverse=True)
    supplied, left = (
        np.bincount(grid.generator_bus, grid.capacity_mw, grid.bus_count) > 0,
        np.ones(pairs.shape[1], bool),
    )
    while True:
        leaf = (np.bincount(pairs[:, left].ravel(), minlength=grid.bus_count) == 1) & ~supplied
        if not leaf.any():
            return ~left[pair.ravel()]
        left &= ~leaf[pairs].any(axis=0)
