"""Shaking that another tool worked out."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from hazard.correlation import JointResiduals, Uniforms
from hazard.gmm import GroundMotion
from hazard.shaking import Event, scatter
from quakebase.draws import Draws, keys
from quakebase.shaking import Measure, Shaking

_LEAST_TURNS = 100_000  # Weighted fields come round in this many events, so their shares are right to one in as many.


@dataclass(frozen=True)
class MappedEarthquake:
    """One earthquake's median fields, and a scatter about them that is all taken as within-event."""

    motions: Mapping[Measure, GroundMotion]
    residuals: JointResiduals | None
    magnitude: float
    hypocentre: np.ndarray
    truncation_sigma: float | None = None
    annual: bool = False

    def event(self, number: int, uniforms: Uniforms) -> Event:
        fields = scatter(self.motions, self.residuals, uniforms, self.truncation_sigma)
        return Event(1.0, Shaking(fields, self.magnitude), "shakemap", self.hypocentre)


@dataclass(frozen=True)
class GivenFields:
    """Fields taken in turn, in a shuffled order, so that any number of events is a fair sample of them."""

    values: Mapping[Measure, sparse.csr_array]  # Field by site
    rate_per_year: np.ndarray | None  # None: fields of one earthquake, whose chances are their shares of `order`
    source: list[str]
    magnitude: np.ndarray
    order: np.ndarray

    @classmethod
    def of(
        cls, events: pd.DataFrame, motions: pd.DataFrame, columns: Mapping[Measure, str], site_count: int, seed: int
    ) -> "GivenFields":
        """`events` is indexed by their ids, and has `source`, `magnitude`, `rate_per_year` and perhaps `chance`.

        `motions` has `event`, `site` as a number, and the `columns` that hold the measures.
        """
        places = events.index.get_indexer(motions["event"]), motions["site"].to_numpy()
        matrices = {
            measure: sparse.csr_array((motions[column].to_numpy(float), places), (len(events), site_count))
            for measure, column in columns.items()
        }
        order = np.argsort(Draws(seed, -1)("field order", keys("field", events.index)))
        if "chance" in events and not np.allclose(events["chance"], events["chance"].mean(), rtol=1e-5, atol=0):
            order = _in_proportion(order, events["chance"].to_numpy(float)[order])
        rate = events["rate_per_year"].to_numpy(float)
        return cls(
            matrices,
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
        fields = {measure: _row(matrix, field) for measure, matrix in self.values.items()}
        return Event(weight, Shaking(fields, self.magnitude[field]), self.source[field])


def _row(matrix: sparse.csr_array, row: int) -> np.ndarray:
    values, span = np.zeros(matrix.shape[1]), slice(*matrix.indptr[row : row + 2])
    values[matrix.indices[span]] = matrix.data[span]
    return values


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
