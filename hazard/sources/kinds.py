"""Where earthquakes happen. Each kind of source turns a magnitude and some uniform numbers into a rupture."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from hazard.distances import IndexedMesh, to_nearest
from hazard.geometry import moved
from hazard.rupture import Rupture, Tectonic
from hazard.scaling import Scaling
from hazard.sources.magnitudes import Bin, Recurrence
from hazard.sources.outline import Outline
from hazard.sources.surface import Surface, line_at
from quakebase.draws import pick

UNIFORMS = 5  # The most that a source needs. The first moves the rupture from one end of the source to the other.


@dataclass(frozen=True)
class Source:
    name: str
    type: Tectonic
    recurrence: Recurrence
    scaling: Scaling
    region: str = field(default="", kw_only=True)  # The tectonic region, as a source model names it
    branch: str = field(default="", kw_only=True)  # The branches of the source tree that hold it; nothing for all

    def draw(self, within: Bin, u: np.ndarray) -> tuple["Source", Rupture]:
        """An earthquake of one of its bins, and whose it is. The last of the numbers gives the magnitude."""
        return self, self.rupture(self.recurrence.magnitude(within, u[-1]), u)

    def rupture(self, magnitude: float, u: np.ndarray) -> Rupture:
        raise NotImplementedError


@dataclass(frozen=True)
class SlabZone(Source):
    """Hypocentres are uniform over the surface between two latitudes; ruptures may run on beyond them."""

    surface: Surface
    latitudes: tuple[float, float] = (-np.inf, np.inf)
    rake_deg: float | None = None

    @cached_property
    def _cumulative_area(self) -> np.ndarray:
        lat = self.surface.mesh[..., 1]
        middle = (lat[1:, 1:] + lat[:-1, :-1]) / 2
        return np.cumsum(self.surface.cell_area * ((middle > min(self.latitudes)) & (middle < max(self.latitudes))))

    def rupture(self, magnitude: float, u: np.ndarray) -> Rupture:
        row, column = np.add(divmod(pick(self._cumulative_area, u[0]), self.surface.cell_area.shape[1]), u[1:3])
        size = self.scaling.size_km(magnitude, self.type, self.rake_deg)
        hypocentre, patch = self.surface.position(row, column), cache(lambda: self.surface.around(row, column, *size))
        return Rupture(
            magnitude, self.type, hypocentre, self.rake_deg, lambda: [patch().mesh], lambda *to: patch().distance(*to)
        )


class Start(NamedTuple):
    """Where a rupture may start: shares of the way along and down it. One with a depth needs a rupture there."""

    weight: float
    along: float
    down: float | None
    depth_km: float | None


@dataclass(frozen=True)
class Fault(Source):
    """Ruptures are uniform over the places where they fit, and start at their centre or at one of the `starts`."""

    surface: Surface
    rake_deg: float | None = None
    starts: Sequence[Start] = ()

    def rupture(self, magnitude: float, u: np.ndarray) -> Rupture:
        patch, centre = self.surface.floated(u[0], u[1], *self.scaling.size_km(magnitude, self.type, self.rake_deg))
        hypocentre = self._start(patch.mesh, u[2]) if self.starts else centre
        return Rupture(magnitude, self.type, hypocentre, self.rake_deg, lambda: [patch.mesh], patch.distance)

    def _start(self, mesh: np.ndarray, u: float) -> np.ndarray:
        """A rupture that spans none of the depths starts as near to one as it can."""
        top, bottom, geographic = mesh[..., 2].min(), mesh[..., 2].max(), self.surface.geographic
        depths = np.array([top if start.depth_km is None else start.depth_km for start in self.starts])
        missed = abs(depths - np.clip(depths, top, bottom))
        weights = np.where(missed <= missed.min() + 1e-9, [start.weight for start in self.starts], 0)
        start = self.starts[pick(np.cumsum(weights), u)]
        line = line_at(mesh, start.along, geographic)
        if start.down is None and start.depth_km is not None:
            return np.array([np.interp(start.depth_km, line[:, 2], axis) for axis in line.T])
        return line_at(line, 0.5 if start.down is None else start.down, geographic)


@dataclass(frozen=True)
class Characteristic(Source):
    """Every earthquake breaks the same surfaces, whole."""

    surfaces: Sequence[IndexedMesh]
    hypocentre: np.ndarray
    rake_deg: float | None = None

    def rupture(self, magnitude: float, u: np.ndarray) -> Rupture:
        meshes = [surface.mesh for surface in self.surfaces]
        return Rupture(magnitude, self.type, self.hypocentre, self.rake_deg, meshes.copy, to_nearest(self.surfaces))


class Plane(NamedTuple):
    weight: float
    strike_deg: float | None  # None: any
    dip_deg: float
    rake_deg: float | None


@dataclass(frozen=True)
class Area(Source):
    """Epicentres are uniform over an outline, or at one point. Ruptures are rectangles."""

    outline: Outline
    depths_km: Sequence[tuple[float, float]]  # Weight and hypocentral depth
    planes: Sequence[Plane]
    layer_km: tuple[float, float]  # The depths between which rock can break
    depth_shares: Sequence[float] = ()  # For each depth, how far down the rupture it lies; else half way

    @cached_property
    def _cumulative(self) -> tuple[np.ndarray, np.ndarray]:
        return np.cumsum([weight for weight, _ in self.depths_km]), np.cumsum([plane.weight for plane in self.planes])

    def rupture(self, magnitude: float, u: np.ndarray) -> Rupture:
        depth, chosen = pick(self._cumulative[0], u[2]), pick(self._cumulative[1], u[3])
        hypocentre = np.array([*self.outline.point(u[0], u[1]), self.depths_km[depth][1]])
        plane = self.planes[chosen]
        strike = 360 * u[4] if plane.strike_deg is None else plane.strike_deg
        if self.scaling.relation == "point":
            return Rupture(magnitude, self.type, hypocentre, plane.rake_deg, plane_deg=(strike, plane.dip_deg))
        share, geographic = self.depth_shares[depth] if self.depth_shares else 0.5, self.outline.geographic
        size = self.scaling.size_km(magnitude, self.type, plane.rake_deg)
        return Rupture(
            magnitude,
            self.type,
            hypocentre,
            plane.rake_deg,
            lambda: [rectangle(hypocentre, strike, plane.dip_deg, *size, self.layer_km, geographic, share)],
        )


def rectangle(
    hypocentre: np.ndarray,
    strike_deg: float,
    dip_deg: float,
    length_km: float,
    width_km: float,
    layer_km: tuple[float, float],
    geographic: bool,
    share_above: float = 0.5,
) -> np.ndarray:
    """The mesh of a plane about the hypocentre, slid along its dip and lengthened as needed to fit the layer."""
    sine, cosine = np.sin(np.radians(dip_deg)), np.cos(np.radians(dip_deg))
    above, below = (np.array(layer_km) - hypocentre[2]) / sine
    width = min(width_km, below - above)
    length, top = length_km * width_km / width, np.clip(-width * share_above, above, below - width)
    along, down = (np.linspace(0, km, 2 + int(km / 40)) for km in (length, width))
    line = np.array([moved(hypocentre, strike_deg, km - length / 2, 0, geographic) for km in along])
    return np.stack([moved(line, strike_deg + 90, km * cosine, km * sine, geographic) for km in top + down], axis=1)
