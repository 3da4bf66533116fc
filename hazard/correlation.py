"""An event's residuals, correlated between sites and between measures."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from hazard.geometry import along_ground
from hazard.measures import loadings
from hazard.rupture import Sites
from quakebase.shaking import Measure

# One event's random numbers: for a purpose, a uniform number for each key, or for each of 0 to n - 1.
Uniforms = Callable[[str, np.ndarray | int], np.ndarray]

# Correlation of PGA residuals by distance in km.
MODELS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    # Goda and Atkinson (2010), BSSA 100(6).
    "goda_atkinson": lambda km: np.maximum(5 * np.exp(-0.060 * km**0.283) - 4, 0),
    # Jayaram and Baker (2009), EESD 38(15), where Vs30 varies widely and where it is clustered.
    "jayaram_baker": lambda km: np.exp(-3 * km / 8.5),
    "jayaram_baker_clustered": lambda km: np.exp(-3 * km / 40.7),
    # Aldea, Heresi and Pasten (2022), EESD 51(11), for Chile.
    "aldea": lambda km: np.exp(-((km / 14.4) ** 0.59)),
}
_SYMMETRIC_UP_TO = 2500
_NEGLIGIBLE = 1e-12


def _stretch(model: str, measure: Measure) -> float:
    """How many times as far as PGA a measure is correlated. Jayaram and Baker's range depends on the period."""
    if measure == "PGA" or not model.startswith("jayaram_baker"):
        return 1.0
    period_s = 1.0 if isinstance(measure, str) else measure  # PGV is taken as Sa at 1 s.
    at_zero_km = 40.7 if model == "jayaram_baker_clustered" else 8.5
    return float(np.interp(period_s, [0, 1, 10], [at_zero_km, 25.7, 59.0])) / at_zero_km


class Residuals:
    """Turns one independent normal number for each of `keys` into a correlated one for each site.

    Sites at one place share a residual. The matrix's symmetric root ties each site to its own number, so that adding
    or moving a site barely changes the others. Above 2,500 places a Cholesky factor is tried first, for its speed.
    """

    def __init__(self, sites: Sites, model: str, shaken: np.ndarray | None = None, stretch: float = 1.0) -> None:
        """Sites that the mask `shaken` leaves out get an arbitrary residual, which saves factorising them."""
        by_key = np.argsort(sites.keys)
        by_key = by_key if shaken is None else by_key[shaken[by_key]]
        _, first, place = np.unique(sites.xy[by_key], axis=0, return_index=True, return_inverse=True)
        self.keys = sites.keys[by_key][first]
        self._place = np.zeros(len(sites.keys), int)
        self._place[by_key] = place.ravel()
        self._root = None
        if model != "none":
            self._root = _root(sites.points[by_key][first], sites.geographic, lambda km: MODELS[model](km / stretch))

    def __call__(self, normal: np.ndarray) -> np.ndarray:
        return (normal if self._root is None else self._root @ normal.astype(np.float32))[self._place]

    def correlation_with(self, other: "Residuals", sites: np.ndarray) -> np.ndarray:
        """Given the same numbers, the correlation of these residuals at every site with the other's at `sites`."""
        if self._root is None or other._root is None:
            return (self._place[:, None] == self._place[sites]).astype(float)
        return (self._root @ other._root[self._place[sites]].T.astype(float))[self._place]


class Normals(NamedTuple):
    """One measure's standard normal residuals in one event."""

    eta: float  # Between-event
    eps: np.ndarray  # Within-event, at each site


class JointResiduals:
    """The residuals of several measures. Their correlation is the same between events and within one."""

    def __init__(self, sites: Sites, model: str, measures: Sequence[Measure], shaken: np.ndarray | None = None) -> None:
        stretches = {measure: _stretch(model, measure) for measure in measures}
        shared = {stretch: Residuals(sites, model, shaken, stretch) for stretch in set(stretches.values())}
        self.spatial = {measure: shared[stretch] for measure, stretch in stretches.items()}
        self._loadings = {measure: loadings(measure) for measure in measures}
        self._numbers = {name for weights in self._loadings.values() for name in weights}

    def __call__(self, uniforms: Uniforms) -> dict[Measure, Normals]:
        between, within = {}, {}
        for name in self._numbers:
            suffix = "" if name == "PGA" else f" {name}"
            between[name] = ndtri(uniforms(f"between{suffix}", 1)[0])
            within[name] = ndtri(uniforms(f"within{suffix}", self.spatial["PGA"].keys))
        return {
            measure: Normals(
                sum(weight * between[name] for name, weight in weights.items()),
                self.spatial[measure](np.sum([weight * within[name] for name, weight in weights.items()], axis=0)),
            )
            for measure, weights in self._loadings.items()
        }


def _matrix(points: np.ndarray, geographic: bool, model: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Whole only below the diagonal, which is all that the factorisations read."""
    matrix = np.zeros((len(points), len(points)), order="F")
    for start in range(0, len(points), 256):
        block = model(along_ground(cdist(points[start : start + 256], points[start:]), geographic)).T
        matrix[start:, start : start + 256] = np.where(block < _NEGLIGIBLE, 0, block)
    return matrix


def _root(points: np.ndarray, geographic: bool, model: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    root = None
    if len(points) > _SYMMETRIC_UP_TO:
        root, failed = linalg.lapack.dpotrf(_matrix(points, geographic, model), lower=True, overwrite_a=True)
        root = None if failed else root
    if root is None:
        # A truncated model need not be positive definite: drop negative eigenvalues and restore unit variance.
        values, vectors = linalg.eigh(_matrix(points, geographic, model), overwrite_a=True, check_finite=False)
        vectors *= np.maximum(values, 0) ** 0.25
        root = vectors @ vectors.T
        root /= np.sqrt(np.einsum("ij,ij->i", root, root))[:, None]
    root = root.astype(np.float32, order="C")
    root[abs(root) < _NEGLIGIBLE] = 0  # Subnormal numbers would slow every product.
    return root
