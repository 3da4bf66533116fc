"""What the two reference engines share: they solve the whole linear program for every hour."""

from functools import cached_property

import numpy as np

from opf.engine import Engine
from opf.fast.engine import FastEngine
from opf.formulation import branch_limits
from opf.islands import islands


class LinearEngine(Engine):
    """How much each island sheds is the linear program's answer. Where it sheds follows the common sharing rule."""

    name: str

    def vertex(self, share: np.ndarray, hours: np.ndarray) -> np.ndarray:
        """The MW shed, hour by load, at whichever optimum the solver reaches."""
        raise NotImplementedError

    def reset(self) -> None:
        self._sharing.reset()

    def _shed(self, share: np.ndarray, hours: np.ndarray) -> np.ndarray:
        grid, shed_mw = self.grid, np.maximum(self.vertex(share, hours), 0)
        self.settled[self.name] += len(hours)
        island = islands(grid.bus_count, grid.from_bus, grid.to_bus, branch_limits(grid, share)[0])[grid.load_bus]
        shedding = np.flatnonzero(shed_mw.any(axis=1))
        for t, shared in zip(shedding, self._sharing.shed(share, hours[shedding]), strict=True):
            least, spread = (np.bincount(island, shed * grid.load_weight)[island] for shed in (shed_mw[t], shared))
            # Should the two ever disagree, the program's own answer stands.
            agree = (spread > 0) & (abs(least - spread) <= 1e-6 * grid.total_demand_mw[hours[t]])
            shed_mw[t, agree] = shared[agree] * least[agree] / spread[agree]
        return shed_mw

    @cached_property
    def _sharing(self) -> FastEngine:
        return FastEngine(self.grid, self.loss_factor)
