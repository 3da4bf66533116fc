"""A rupture of which only the hypocentre and the magnitude are known."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from hazard.distances import IndexedMesh
from hazard.rupture import USUAL_DIP_DEG, Rupture, mechanism
from hazard.scaling import Scaling, usual_relation
from hazard.sources.kinds import rectangle

_STRIKES_DEG = range(0, 360, 10)
_INTERFACE_DIP_DEG = 20.0
_CRUST_KM = 20.0
_SATURATION_KM = 5.0  # Nearer than about this, shaking hardly grows.


def _mean_distance(planes: Sequence[IndexedMesh], points: np.ndarray, flat: bool) -> np.ndarray:
    """The mean is taken on the scale on which ln shaking falls, so that it gives about the mean of that."""
    km = np.array([plane.distance(points, flat) for plane in planes])
    mean = np.exp(np.log(np.hypot(km, _SATURATION_KM)).mean(axis=0))
    return np.sqrt(np.maximum(mean**2 - _SATURATION_KM**2, 0))


def with_any_strike(point: Rupture) -> tuple[Rupture, float, float]:
    """The point, in lon and lat, as a rectangle of its type's usual size; and that length and width in km."""
    length_km, width_km = Scaling(usual_relation(point.type)).size_km(point.magnitude, point.type, point.rake_deg)
    dip_deg = _INTERFACE_DIP_DEG if point.type == "interface" else USUAL_DIP_DEG[mechanism(point.rake_deg)]
    bottom_km = max(_CRUST_KM, point.hypocentre[2]) if point.type in ("crustal", "stable") else np.inf
    fitting_km = min(width_km, bottom_km / np.sin(np.radians(dip_deg)))
    size = length_km * width_km / fitting_km, fitting_km
    meshes = [rectangle(point.hypocentre, strike, dip_deg, *size, (0, bottom_km), True) for strike in _STRIKES_DEG]
    distance = partial(_mean_distance, [IndexedMesh(mesh, True) for mesh in meshes])
    return replace(point, meshes=meshes[:1].copy, distance=distance, any_strike=True), *size
