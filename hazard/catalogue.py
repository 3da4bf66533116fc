"""A stochastic catalogue with importance-sampled magnitudes."""

from collections.abc import Sequence

import numpy as np

from hazard.magnitudes import BIN_WIDTH
from hazard.shaking import Event, Shaker, Uniforms
from hazard.sources import UNIFORMS, Source, pick


class Catalogue:
    """Events are drawn from cells, each a source and a magnitude bin, and weighted by true rate over chance.

    Every bin of magnitude is equally likely, and within it each source in proportion to its rate.
    """

    annual = True

    def __init__(self, sources: Sequence[Source], shaker: Shaker) -> None:
        self.sources, self.shaker = sources, shaker
        self.cells = [(source, within) for source in sources for within in source.recurrence.bins()]
        self.rate = np.array([within.rate_per_year for _, within in self.cells])
        step = np.array([int(within.low / BIN_WIDTH + 1e-6) for _, within in self.cells])
        chance = self.rate / np.bincount(step, self.rate)[step]
        self.chance = chance / chance.sum()
        self._cumulative = np.cumsum(self.chance)

    def event(self, number: int, uniforms: Uniforms) -> Event:
        u = uniforms("rupture", 2 + UNIFORMS)
        cell = pick(self._cumulative, u[0])
        source, within = self.cells[cell]
        rupture = source.rupture(source.recurrence.magnitude(within, u[1]), u[2:])
        return self.shaker.event(rupture, self.rate[cell] / self.chance[cell], source.name, uniforms)
