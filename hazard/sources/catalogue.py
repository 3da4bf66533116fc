"""A stochastic catalogue. An event is drawn from a cell and weighted by the cell's true rate over its chance."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hazard.correlation import Uniforms
from hazard.rupture import Rupture
from hazard.shaking import Event, Shaker
from hazard.sources.bundle import Bundle
from hazard.sources.kinds import UNIFORMS, Source
from hazard.sources.magnitudes import step_of
from quakebase.draws import pick

STRATA = 50
_STRIDE = 31  # Coprime with STRATA and near its golden section, so that any run of events is well spread.


class Plan(NamedTuple):
    """Arrays of bin by strip: each cell's chance, and the mean of the between-event residual sampled there."""

    chance: np.ndarray
    eta_shift: np.ndarray


class Cells:
    """Each source's magnitude bins, which a plan may cut further into strips along the source."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.sources = sources
        listed = [(i, within) for i, source in enumerate(sources) for within in source.recurrence.bins()]
        self.source = np.array([i for i, _ in listed])
        self.bins = [within for _, within in listed]
        self.bundled = any(isinstance(source, Bundle) for source in sources)
        self.branched = any(source.branch for source in sources)
        self.rate = np.array([within.rate_per_year for within in self.bins])

    def draw(self, index: int, u: np.ndarray, strip: int = 0, strips: int = 1) -> tuple[Source, Rupture]:
        """An earthquake and whose it is, from 1 + UNIFORMS numbers, the last of which gives the magnitude."""
        u = np.array(u, float)
        u[0] = (strip + u[0]) / strips
        source, rupture = self.sources[self.source[index]].draw(self.bins[index], u)
        return source, replace(rupture, region=source.region) if source.region else rupture

    def rupture(self, index: int, u: np.ndarray, strip: int = 0, strips: int = 1) -> Rupture:
        return self.draw(index, u, strip, strips)[1]

    def uniform_plan(self) -> Plan:
        """A source in proportion to its rate, though none is starved, then any of its magnitude bins alike."""
        share = np.bincount(self.source, self.rate) / self.rate.sum()
        chance = np.maximum(share, 0.25 / len(share))[self.source] / np.bincount(self.source)[self.source]
        return Plan(chance[:, None] / chance.sum(), np.zeros((len(chance), 1)))


class Catalogue:
    """With a `rotation`, a uniform number, every 50 events in a row cover the 50 quantiles of sampled magnitude."""

    annual = True

    def __init__(self, cells: Cells, shaker: Shaker, plan: Plan, rotation: float | None = None) -> None:
        self.cells, self.shaker, self.plan, self._rotation = cells, shaker, plan, rotation
        step = np.array([step_of(within.low) for within in cells.bins])
        self._members = [np.flatnonzero(step == value) for value in np.unique(step)]
        self._cumulative = np.cumsum([plan.chance[members].sum() for members in self._members])

    def with_plan(self, plan: Plan) -> "Catalogue":
        """The same catalogue, sampled by another plan."""
        return Catalogue(self.cells, self.shaker, plan, self._rotation)

    def event(self, number: int, uniforms: Uniforms) -> Event:
        u = uniforms("rupture", 2 + UNIFORMS)
        quantile = (
            u[0] if self._rotation is None else (self._rotation + (number * _STRIDE % STRATA + u[0]) / STRATA) % 1
        )
        members = self._members[pick(self._cumulative, quantile)]
        chance, strips = self.plan.chance[members].ravel(), self.plan.chance.shape[1]
        # A race of exponential clocks: unlike a running total, it keeps its winner when the chances change a little.
        member, strip = divmod(int((np.log(uniforms("cell", len(chance))) / chance).argmax()), strips)
        index = members[member]
        weight = self.cells.rate[index] / strips / self.plan.chance[index, strip]
        source, rupture = self.cells.draw(index, u[1:], strip, strips)
        event = self.shaker.event(rupture, weight, source.name, uniforms, self.plan.eta_shift[index, strip])
        return replace(event, labels={**event.labels, "source_branch": source.branch}) if self.cells.branched else event
