"""One earthquake, the sites, and what a ground-motion model may ask about the two."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from hazard.geometry import along_ground, cartesian, distance_to_mesh, on_ground

Tectonic = Literal["interface", "intraslab", "crustal"]


@dataclass(frozen=True)
class Sites:
    xy: np.ndarray
    geographic: bool
    vs30: np.ndarray
    backarc: np.ndarray
    keys: np.ndarray  # Each site's key for random numbers

    @cached_property
    def points(self) -> np.ndarray:
        return cartesian(on_ground(self.xy), self.geographic)


@dataclass(frozen=True)
class Rupture:
    magnitude: float
    type: Tectonic
    hypocentre: np.ndarray
    rake_deg: float | None = None
    # The broken surfaces, made only if a model asks for a distance to them. None: a point.
    meshes: Callable[[], Sequence[np.ndarray]] | None = None


class Context:
    """What a ground-motion model sees: one earthquake, and arrays over the sites. Distances are worked out on use."""

    def __init__(self, rupture: Rupture, sites: Sites) -> None:
        self._rupture, self._sites = rupture, sites
        self.magnitude = rupture.magnitude
        self.type = rupture.type
        self.depth_km = float(rupture.hypocentre[2])
        self.rake_deg = rupture.rake_deg
        self.vs30 = sites.vs30
        self.backarc = sites.backarc

    @cached_property
    def rhypo_km(self) -> np.ndarray:
        """To the hypocentre."""
        return self._to_point(self._rupture.hypocentre)

    @cached_property
    def rrup_km(self) -> np.ndarray:
        """To the nearest point of the rupture."""
        return self._to_meshes(self._rupture.meshes()) if self._rupture.meshes else self.rhypo_km

    @cached_property
    def rjb_km(self) -> np.ndarray:
        """To the rupture's projection on the ground."""
        if self._rupture.meshes:
            chord = self._to_meshes([on_ground(mesh) for mesh in self._rupture.meshes()])
        else:
            chord = self._to_point(on_ground(self._rupture.hypocentre))
        return along_ground(chord, self._sites.geographic)

    def _to_point(self, position: np.ndarray) -> np.ndarray:
        gap = self._sites.points - cartesian(position, self._sites.geographic)
        return np.sqrt(np.einsum("ij,ij->i", gap, gap))

    def _to_meshes(self, meshes: Sequence[np.ndarray]) -> np.ndarray:
        sites = self._sites
        in_space = [np.ascontiguousarray(cartesian(mesh, sites.geographic)) for mesh in meshes]
        return np.min([distance_to_mesh(sites.points, mesh) for mesh in in_space], axis=0)


def mechanism(rake_deg: float | None) -> str:
    """strike-slip, reverse, normal or unspecified, with the limits of Boore et al. (2014)."""
    if rake_deg is None:
        return "unspecified"
    return "reverse" if 30 < rake_deg < 150 else "normal" if -150 < rake_deg < -30 else "strike-slip"
