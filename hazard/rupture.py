"""One earthquake, the sites, and what a ground-motion model may ask about the two."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from hazard.distances import distance_to_mesh
from hazard.geometry import along_ground, cartesian, is_cloud, moved, on_ground, unwrapped
from hazard.shape import Shape

Tectonic = Literal["interface", "intraslab", "crustal", "stable"]
TYPES: tuple[Tectonic, ...] = get_args(Tectonic)
# Where no dip is given
USUAL_DIP_DEG = {"unspecified": 90.0, "strike-slip": 90.0, "normal": 50.0, "reverse": 40.0}


@dataclass(frozen=True)
class Sites:
    xy: np.ndarray
    geographic: bool
    vs30: np.ndarray
    backarc: np.ndarray
    keys: np.ndarray  # Each site's key for random numbers
    values: Mapping[str, np.ndarray] = field(default_factory=dict)  # A site model's other columns, by OpenQuake's names

    @cached_property
    def points(self) -> np.ndarray:
        return cartesian(on_ground(self.xy), self.geographic)

    def only(self, index: int | np.ndarray) -> "Sites":
        """One site or several, by number."""
        kept = np.atleast_1d(index)
        values = {name: column[kept] for name, column in self.values.items()}
        return Sites(self.xy[kept], self.geographic, self.vs30[kept], self.backarc[kept], self.keys[kept], values)

    def joined(self, other: "Sites") -> "Sites":
        """These sites and then the others, which have the same `values`."""
        xy, vs30, backarc, keys = (
            np.concatenate([getattr(self, name), getattr(other, name)]) for name in ("xy", "vs30", "backarc", "keys")
        )
        values = {name: np.concatenate([column, other.values[name]]) for name, column in self.values.items()}
        return Sites(xy, self.geographic, vs30, backarc, keys, values)


@dataclass(frozen=True)
class Rupture:
    magnitude: float
    type: Tectonic
    hypocentre: np.ndarray
    rake_deg: float | None = None
    # The broken surfaces, made only if a model asks for a distance to them. None: a point.
    meshes: Callable[[], Sequence[np.ndarray]] | None = None
    # A quicker way to the distance of points in space from those meshes or, given True, from their projection
    distance: Callable[[np.ndarray, bool], np.ndarray] | None = None
    plane_deg: tuple[float, float] | None = None  # A point's strike and dip, if it has them
    region: str = ""  # The tectonic region, as a source model names it
    any_strike: bool = False  # The meshes give only its size and depth, and `distance` is the mean over strikes.


class Context:
    """What a ground-motion model sees: one earthquake, and arrays over the sites.

    The earthquake has a `magnitude`, a `type`, a `depth_km` and a `rake_deg`, and the sites have a `vs30` and the flag
    `backarc`. The distances and the other properties are worked out when they are first used.
    """

    def __init__(self, rupture: Rupture, sites: Sites) -> None:
        self.rupture, self.sites = rupture, sites
        self.magnitude = rupture.magnitude
        self.type = rupture.type
        self.depth_km = float(rupture.hypocentre[2])
        self.rake_deg = rupture.rake_deg
        self.vs30 = sites.vs30
        self.backarc = sites.backarc
        self.site_values = sites.values

    @cached_property
    def rhypo_km(self) -> np.ndarray:
        """The distance to the hypocentre."""
        return self._to_point(self.rupture.hypocentre)

    @cached_property
    def repi_km(self) -> np.ndarray:
        """The distance to the epicentre."""
        return along_ground(self._to_point(on_ground(self.rupture.hypocentre)), self.sites.geographic)

    @cached_property
    def rrup_km(self) -> np.ndarray:
        """The distance to the nearest point of the rupture."""
        if self.rupture.distance:
            return self.rupture.distance(self.sites.points, False)
        return np.min([self._to_mesh(mesh) for mesh in self._meshes], axis=0) if self._meshes else self.rhypo_km

    @cached_property
    def rjb_km(self) -> np.ndarray:
        """The distance to the rupture's projection on the ground."""
        if self.rupture.distance:
            return along_ground(self.rupture.distance(self.sites.points, True), self.sites.geographic)
        if not self._meshes:
            return self.repi_km
        return along_ground(np.min([self._to_projection(mesh) for mesh in self._meshes], axis=0), self.sites.geographic)

    @property
    def has_strike(self) -> bool:
        return bool(self.rupture.meshes or self.rupture.plane_deg) and not self.rupture.any_strike

    @property
    def rx_km(self) -> np.ndarray:
        """The distance across the strike from the top edge, positive on the hanging wall. It needs a strike."""
        return self.shape.across_and_past_km[0] if self.has_strike else -self.rhypo_km

    @property
    def ry0_km(self) -> np.ndarray:
        """The distance along the strike, beyond the rupture's ends."""
        return self.shape.across_and_past_km[1]

    @property
    def ztor_km(self) -> float:
        """The depth of the rupture's top."""
        if len(self._meshes) == 1 and not is_cloud(self._meshes[0]):  # The whole shape of a fine mesh is dear.
            return float(self._meshes[0][:, 0, 2].min())
        return self.shape.top_km

    @property
    def dip_deg(self) -> float:
        """The rupture's angle below the horizontal."""
        return self.shape.dip_deg

    @property
    def width_km(self) -> float:
        """The rupture's width down the dip."""
        return self.shape.width_km

    @property
    def vs30_measured(self) -> np.ndarray:
        """Whether Vs30 was measured, and not inferred."""
        return self._site_value("vs30measured") == 1

    @property
    def z1pt0_m(self) -> np.ndarray:
        """The depth at which shear waves reach 1 km/s; NaN where it is not known."""
        return self._site_value("z1pt0")

    @property
    def z2pt5_km(self) -> np.ndarray:
        """The depth at which shear waves reach 2.5 km/s; NaN where it is not known."""
        return self._site_value("z2pt5")

    @cached_property
    def shape(self) -> Shape:
        return Shape(self._meshes or [self._speck()], self.sites.points, self.sites.geographic)

    @cached_property
    def _meshes(self) -> Sequence[np.ndarray]:
        return self.rupture.meshes() if self.rupture.meshes else ()

    def _speck(self) -> np.ndarray:
        """A plane 10 m wide that stands for a point."""
        strike, dip = self.rupture.plane_deg or (0.0, USUAL_DIP_DEG[mechanism(self.rake_deg)])
        geographic, km = self.sites.geographic, 0.01
        top = np.array([moved(self.rupture.hypocentre, strike, along, 0, geographic) for along in (0, km)])
        bottom = moved(top, strike + 90, km * np.cos(np.radians(dip)), km * np.sin(np.radians(dip)), geographic)
        return np.stack([top, bottom], axis=1)

    def _site_value(self, name: str) -> np.ndarray:
        """NaN where the site model gives none, or marks it as unknown with -999."""
        values = self.site_values.get(name, np.full(len(self.vs30), np.nan))
        return np.where(values < 0, np.nan, values)

    def _to_point(self, position: np.ndarray) -> np.ndarray:
        gap = self.sites.points - cartesian(position, self.sites.geographic)
        return np.sqrt(np.einsum("ij,ij->i", gap, gap))

    def _to_mesh(self, mesh: np.ndarray) -> np.ndarray:
        in_space = cartesian(mesh, self.sites.geographic)
        if is_cloud(mesh):
            from scipy.spatial import KDTree

            return KDTree(in_space[:, 0]).query(self.sites.points)[0]
        return distance_to_mesh(self.sites.points, in_space)

    def _to_projection(self, mesh: np.ndarray) -> np.ndarray:
        chord = self._to_mesh(on_ground(mesh))
        if is_cloud(mesh) and len(mesh) > 2:
            import shapely

            xy = unwrapped(np.concatenate([mesh[:, 0, :2], self.sites.xy]), self.sites.geographic)
            outline = shapely.convex_hull(shapely.linestrings(xy[: len(mesh)]))
            chord[shapely.contains_xy(outline, xy[len(mesh) :])] = 0
        return chord


def mechanism(rake_deg: float | None) -> str:
    """strike-slip, reverse, normal or unspecified, with the limits of Boore et al. (2014)."""
    if rake_deg is None:
        return "unspecified"
    return "reverse" if 30 < rake_deg < 150 else "normal" if -150 < rake_deg < -30 else "strike-slip"
