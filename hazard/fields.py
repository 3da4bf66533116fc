"""Shaking that another tool worked out."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hazard.correlation import Residuals
from hazard.gmm import GroundMotion
from hazard.shaking import Event, Uniforms, scatter


@dataclass(frozen=True)
class MappedEarthquake:
    """One earthquake's median field, and a scatter about it that is all taken as within-event."""

    motion: GroundMotion
    residuals: Residuals | None
    magnitude: float
    hypocentre: np.ndarray
    annual: bool = False

    def event(self, number: int, uniforms: Uniforms) -> Event:
        return Event(1.0, scatter(self.motion, self.residuals, uniforms), "shakemap", self.magnitude, self.hypocentre)


@dataclass(frozen=True)
class GivenFields:
    """Fields taken in turn, in a shuffled order, so that any number of events is a fair sample of them."""

    pga_g: sparse.csr_array  # Field by site
    rate_per_year: np.ndarray | None  # None: equally likely fields of one earthquake
    source: list[str]
    magnitude: np.ndarray
    order: np.ndarray

    @property
    def annual(self) -> bool:
        return self.rate_per_year is not None

    def event(self, number: int, uniforms: Uniforms) -> Event:
        field = self.order[number % len(self.order)]
        weight = 1.0 if self.rate_per_year is None else len(self.order) * self.rate_per_year[field]
        pga, span = np.zeros(self.pga_g.shape[1]), slice(*self.pga_g.indptr[field : field + 2])
        pga[self.pga_g.indices[span]] = self.pga_g.data[span]
        return Event(weight, pga, self.source[field], self.magnitude[field])
