"""What the three engines share."""

from collections import Counter
from dataclasses import replace
from functools import cached_property

import numpy as np

from network.arrays import GridArrays
from opf.formulation import Infeasible

SHIFTERS_NEUTRAL = "shifters_neutral"


class Engine:
    """Finds the least shed of a grid whose elements are each available to some share."""

    def __init__(self, grid: GridArrays, loss_factor: float) -> None:
        self.grid, self.loss_factor = grid, loss_factor
        self.settled: Counter[str] = Counter()  # Hours, by the way they were solved

    def shed(self, share: np.ndarray, hours: np.ndarray) -> np.ndarray:
        """The MW of demand that is still connected but is not served, hour by load, without the loss factor."""
        hours = hours % self.grid.hour_count
        try:
            return np.ascontiguousarray(self._shed(share, hours))  # Another order means another compilation.
        except Infeasible:
            if len(hours) > 1:
                return np.vstack([self.shed(share, hours[i : i + 1]) for i in range(len(hours))])
            if not self.grid.shift_rad.any():
                raise
            # An operator would move a phase shifter that overloads a line whatever the dispatch.
            self.settled[SHIFTERS_NEUTRAL] += 1
            self._neutral.reset()
            return self._neutral.shed(share, hours)

    def reset(self) -> None:
        """Forget earlier solutions, so that an event's last digits do not depend on what was solved before it."""

    def _shed(self, share: np.ndarray, hours: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    @cached_property
    def _neutral(self) -> "Engine":
        return type(self)(replace(self.grid, shift_rad=0 * self.grid.shift_rad), self.loss_factor)
