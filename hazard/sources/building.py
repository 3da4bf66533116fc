"""Sources and ruptures from their keys. Faults raise ValueError."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hazard.distances import IndexedMesh, to_nearest
from hazard.geometry import cartesian, is_cloud, unwrapped
from hazard.rupture import Rupture
from hazard.scaling import Scaling, usual_relation
from hazard.settings import Earthquake
from hazard.settings import sources as keys
from hazard.settings.surfaces import BrokenSurface, SurfaceKeys
from hazard.sources import chile
from hazard.sources.kinds import Area, Characteristic, Fault, Plane, SlabZone, Source, Start, rectangle
from hazard.sources.magnitudes import GutenbergRichter, ListedMagnitudes, Recurrence, mean_moment_nm, moment_nm
from hazard.sources.outline import Outline
from hazard.sources.surface import Surface, line_at

RIGIDITY_GPA = 30
_LONGEST_KM = 6000
_LAYER_BELOW_KM = 10


def _checked(points: Any, geographic: bool) -> Any:
    xy = np.array([point[:2] for point in points])
    if geographic and (abs(xy) > (360, 90)).any():
        raise ValueError("positions must be longitude, then latitude, in degrees, like the grid's")
    if not geographic and np.ptp(xy, axis=0).max() > _LONGEST_KM:
        raise ValueError(f"it is over {_LONGEST_KM:,} km long. Positions are in km, not metres")
    return points


def build_surface(settings: SurfaceKeys, geographic: bool) -> Surface:
    if lines := settings.edges or settings.profiles:
        _checked([point for line in lines for point in line], geographic)
        surface = (Surface.from_edges if settings.edges else Surface.from_profiles)(lines, geographic)
    else:
        assert settings.dip_deg and settings.depths_km
        if settings.depths_km[1] > _LONGEST_KM * math.tan(math.radians(settings.dip_deg)):
            raise ValueError(f"at this dip it is over {_LONGEST_KM:,} km wide. dip_deg is in degrees")
        surface = Surface.from_trace(
            _checked(settings.trace, geographic), settings.dip_deg, settings.depths_km, geographic
        )
    if surface.cell_area.sum() < 1e-6:
        raise ValueError("its surface has no area")
    return surface


def _mesh(settings: BrokenSurface, geographic: bool) -> np.ndarray:
    if settings.points:
        return unwrapped(np.array(_checked(settings.points, geographic))[:, None], geographic)
    return build_surface(settings, geographic).mesh


def _middle(mesh: np.ndarray, geographic: bool) -> np.ndarray:
    if is_cloud(mesh):
        return _most_central(mesh[:, 0], geographic)
    return line_at(line_at(mesh, 0.5, geographic), 0.5, geographic)


def _most_central(positions: np.ndarray, geographic: bool) -> np.ndarray:
    points = cartesian(positions, geographic)
    return positions[np.linalg.norm(points - (points.min(axis=0) + points.max(axis=0)) / 2, axis=1).argmin()]


def moment_rate(slip_mm_per_year: float, rigidity_gpa: float, area_km2: float) -> float:
    """In N m a year."""
    return 1e12 * slip_mm_per_year * rigidity_gpa * area_km2


def _recurrence(s: keys.SourceKeys, scaling: Scaling, surfaces: Sequence[Surface]) -> Recurrence:
    if s.magnitudes:
        return ListedMagnitudes(s.magnitudes, s.rates_per_year)
    assert s.mmin
    beta = s.beta or (s.b or 0) * math.log(10)
    if slip := getattr(s, "slip_rate_mm_per_year", None):
        area = sum(surface.cell_area.sum() for surface in surfaces)
        moment = moment_rate(slip, getattr(s, "rigidity_gpa", None) or RIGIDITY_GPA, area)
        mmax = s.mmax or min(scaling.magnitude(area, s.type, s.rake_deg), 10)
        if mmax <= s.mmin:  # A fault too small for mmin breaks whole.
            return ListedMagnitudes([mmax], [moment / moment_nm(mmax)])
        return GutenbergRichter(moment / mean_moment_nm(beta, s.mmin, mmax), beta, s.mmin, mmax)
    assert s.mmax
    rate = s.rate_per_year or 10 ** (s.a or 0) * (math.exp(-beta * s.mmin) - math.exp(-beta * s.mmax))
    return GutenbergRichter(rate, beta, s.mmin, s.mmax)


def weighted(source: Source, weight: float, least_magnitude: float) -> Source | None:
    """The source at a share of its rates, from a magnitude up; None if it has no earthquakes then."""
    law = source.recurrence
    if isinstance(law, ListedMagnitudes):
        rates = [weight * r * (m >= least_magnitude) for m, r in zip(law.magnitudes, law.rates_per_year, strict=True)]
        return replace(source, recurrence=replace(law, rates_per_year=rates)) if any(rates) else None
    assert isinstance(law, GutenbergRichter)
    if least_magnitude >= law.mmax:
        return None
    if least_magnitude > law.mmin:
        law = replace(law, rate_per_year=law.rate_above(least_magnitude), mmin=least_magnitude)
    return replace(source, recurrence=replace(law, rate_per_year=weight * law.rate_per_year))


class Builder:
    """Keeps the surfaces that it has made, since thousands of ruptures may share a fault's sections."""

    def __init__(self, geographic: bool) -> None:
        self.geographic = geographic
        self._made: dict[int, tuple[BrokenSurface, IndexedMesh, np.ndarray]] = {}

    def source(self, s: keys.AnySource, name: str) -> Source:
        geographic, scaling = self.geographic, Scaling(s.scaling or usual_relation(s.type), s.aspect_ratio)

        def common(*surfaces: Surface) -> tuple[str, Any, Recurrence, Scaling]:
            return s.name or name, s.type, _recurrence(s, scaling, surfaces), scaling

        if isinstance(s, keys.SlabSource) and s.latitudes:
            depths = s.depths_km or chile.DEPTHS_KM.get(s.type, chile.DEPTHS_KM["interface"])
            return SlabZone(*common(), chile.slab(depths, s.latitudes), s.latitudes, s.rake_deg)
        if isinstance(s, keys.SlabSource):
            return SlabZone(*common(), build_surface(s, geographic), rake_deg=s.rake_deg)
        if isinstance(s, keys.FaultSource):
            surface = build_surface(s, geographic)
            return Fault(*common(surface), surface, s.rake_deg, [Start(**dict(given)) for given in s.hypocentres])
        if isinstance(s, keys.CharacteristicSource):
            parts, middles = zip(*map(self._broken, s.surfaces), strict=True)
            if s.slip_rate_mm_per_year and any(is_cloud(part.mesh) for part in parts):
                raise ValueError("points have no area, which a slip rate needs")
            start = (
                _checked([s.hypocentre], geographic)[0]
                if s.hypocentre
                else _most_central(np.array(middles), geographic)
            )
            surfaces = [Surface(part.mesh, geographic) for part in parts if s.slip_rate_mm_per_year]
            return Characteristic(*common(*surfaces), parts, np.array(start), s.rake_deg)
        planes = [Plane(**dict(plane)) for plane in s.planes] or [Plane(1, s.strike_deg, s.dip_deg, s.rake_deg)]
        depths_km = list(zip(s.depth_weights or [1.0] * len(s.depth_km), s.depth_km, strict=True))
        layer = s.depths_km or (0.0, max(s.depth_km) + _LAYER_BELOW_KM)
        return Area(*common(), self._outline(s), depths_km, planes, layer, s.depth_shares)

    def _broken(self, settings: BrokenSurface) -> tuple[IndexedMesh, np.ndarray]:
        """The mesh and its middle."""
        if id(settings) not in self._made:
            mesh = _mesh(settings, self.geographic)
            self._made[id(settings)] = settings, IndexedMesh(mesh, self.geographic), _middle(mesh, self.geographic)
        return self._made[id(settings)][1:]

    def _outline(self, s: keys.AreaSource | keys.PointSource) -> Outline:
        rings = [[s.position]] if isinstance(s, keys.PointSource) else [s.polygon, *s.more_rings]
        _checked([point for ring in rings for point in ring], self.geographic)
        if isinstance(s, keys.AreaSource):
            from shapely import Polygon

            if not all(Polygon(unwrapped(np.array(ring), self.geographic)).is_valid for ring in rings):
                raise ValueError("its polygon crosses itself or has no area. List the corners in order round it")
        return Outline(rings, self.geographic)


def build_rupture(e: Earthquake, geographic: bool) -> Rupture:
    """From keys other than `file`."""
    assert e.magnitude and e.hypocentre
    hypocentre = np.array(_checked([e.hypocentre], geographic)[0])
    meshes = [_mesh(surface, geographic) for surface in e.surfaces]
    if e.strike_deg is not None and e.dip_deg:
        length, width = Scaling(usual_relation(e.type)).size_km(e.magnitude, e.type, e.rake_deg)
        size = e.length_km or length, e.width_km or width
        meshes = [rectangle(hypocentre, e.strike_deg, e.dip_deg, *size, (0, np.inf), geographic)]
    distance = to_nearest([IndexedMesh(mesh, geographic) for mesh in meshes])
    return Rupture(e.magnitude, e.type, hypocentre, e.rake_deg, meshes.copy if meshes else None, distance)
