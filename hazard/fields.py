"""Shaking that another tool worked out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from hazard.correlation import Residuals
from hazard.gmm import GroundMotion
from hazard.shaking import Event, Uniforms, scatter
from quakebase.draws import Draws, keys
from quakebase.shaking import Shaking

_LEAST_TURNS = 100_000  # Weighted fields come round in this many events, so their shares are right to one in as many.


@dataclass(frozen=True)
class MappedEarthquake:
    """One earthquake's median field, and a scatter about it that is all taken as within-event."""

    motion: GroundMotion
    residuals: Residuals | None
    magnitude: float
    hypocentre: np.ndarray
    truncation_sigma: float | None = None
    annual: bool = False

    def event(self, number: int, uniforms: Uniforms) -> Event:
        pga = scatter(self.motion, self.residuals, uniforms, self.truncation_sigma)
        return Event(1.0, Shaking.of_pga(pga, self.magnitude), "shakemap", self.hypocentre)


@dataclass(frozen=True)
class GivenFields:
    """Fields taken in turn, in a shuffled order, so that any number of events is a fair sample of them."""

    pga_g: sparse.csr_array  # Field by site
    rate_per_year: np.ndarray | None  # None: fields of one earthquake, whose chances are their shares of `order`
    source: list[str]
    magnitude: np.ndarray
    order: np.ndarray

    @classmethod
    def of(cls, events: pd.DataFrame, motions: pd.DataFrame, site_count: int, seed: int) -> "GivenFields":
        """`events` is indexed by their ids, and has `source`, `magnitude`, `rate_per_year` and perhaps `chance`.

        `motions` has `event`, `site` as a number, and `pga_g`.
        """
        places = events.index.get_indexer(motions["event"]), motions["site"].to_numpy()
        matrix = sparse.csr_array((motions["pga_g"].to_numpy(float), places), (len(events), site_count))
        order = np.argsort(Draws(seed, -1)("field order", keys("field", events.index)))
        if "chance" in events and not np.allclose(events["chance"], events["chance"].mean(), rtol=1e-5, atol=0):
            order = _in_proportion(order, events["chance"].to_numpy(float)[order])
        rate = events["rate_per_year"].to_numpy(float)
        return cls(
            matrix,
            None if np.isnan(rate).all() else rate,
            events["source"].tolist(),
            events["magnitude"].to_numpy(float),
            order,
        )

    @property
    def annual(self) -> bool:
        return self.rate_per_year is not None

    def event(self, number: int, uniforms: Uniforms) -> Event:
        field = self.order[number % len(self.order)]
        weight = 1.0 if self.rate_per_year is None else len(self.order) * self.rate_per_year[field]
        pga, span = np.zeros(self.pga_g.shape[1]), slice(*self.pga_g.indptr[field : field + 2])
        pga[self.pga_g.indices[span]] = self.pga_g.data[span]
        return Event(weight, Shaking.of_pga(pga, self.magnitude[field]), self.source[field])


def _in_proportion(fields: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """A long order in which, from its start to any point, each group of equally likely fields has its share."""
    turns = max(_LEAST_TURNS, 20 * len(fields)) / chance.sum()
    times, taken = [], []
    for value in np.unique(chance[chance > 0]):
        group = fields[chance == value]
        count = round(turns * value * len(group))
        times.append((np.arange(count) + 0.5) / count)
        taken.append(np.resize(group, count))
    return np.concatenate(taken)[np.argsort(np.concatenate(times), kind="stable")]
