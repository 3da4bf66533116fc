"""Spatially correlated within-event residuals."""

from collections.abc import Callable

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from hazard.geometry import along_ground
from hazard.rupture import Sites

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


class Residuals:
    """Turns one independent normal number for each of `keys` into a correlated one for each site.

    Sites at one place share a residual. The matrix's symmetric root ties each site to its own number, so that adding
    or moving a site barely changes the others. Above 2,500 places a Cholesky factor is tried first, for its speed.
    """

    def __init__(self, sites: Sites, model: str, shaken: np.ndarray | None = None) -> None:
        """Sites that the mask `shaken` leaves out get an arbitrary residual, which saves factorising them."""
        by_key = np.argsort(sites.keys)
        by_key = by_key if shaken is None else by_key[shaken[by_key]]
        _, first, place = np.unique(sites.xy[by_key], axis=0, return_index=True, return_inverse=True)
        self.keys = sites.keys[by_key][first]
        self._place = np.zeros(len(sites.keys), int)
        self._place[by_key] = place.ravel()
        self._root = None if model == "none" else _root(sites.points[by_key][first], sites.geographic, MODELS[model])

    def __call__(self, normal: np.ndarray) -> np.ndarray:
        return (normal if self._root is None else self._root @ normal.astype(np.float32))[self._place]

    def correlation_with(self, sites: np.ndarray) -> np.ndarray:
        """The correlation of the residuals that this gives: every site by those numbered."""
        if self._root is None:
            return (self._place[:, None] == self._place[sites]).astype(float)
        return (self._root @ self._root[self._place[sites]].T.astype(float))[self._place]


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
