"""A mesh that many ruptures share, and the search that suits it."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from hazard.distances.cells import distance_to_mesh
from hazard.distances.tree import Tree, spacing_km
from hazard.geometry import cartesian, is_cloud, mesh_at, on_ground
from quakebase.jit import interpreted

# A mesh is finely drawn if it has this many cells, and one more for each such area.
_FEW_CELLS, _CELL_KM2 = 100, 150


class IndexedMesh:
    """A mesh of positions, with what a search of it needs worked out once, on first use."""

    def __init__(self, mesh: np.ndarray, geographic: bool) -> None:
        self.mesh, self._geographic = mesh, geographic
        self._made: dict[bool, Tree | np.ndarray] = {}

    def distance(self, points: np.ndarray, flat: bool, part: tuple[np.ndarray, np.ndarray] | None = None) -> np.ndarray:
        """To the mesh or, if `flat`, to its projection. A `part` is rows and columns, whole but for the ends."""
        if flat not in self._made:
            self._made[flat] = self._prepared(flat)
        made = self._made[flat]
        if isinstance(made, Tree):
            rows, columns = part or ((0, len(self.mesh) - 1), (0, self.mesh.shape[1] - 1))
            with interpreted(False):  # A finely drawn mesh is never a small job.
                return made.distance(points, (rows[0], rows[-1], columns[0], columns[-1]))
        return distance_to_mesh(points, self._in_space(mesh_at(self.mesh, *part), flat) if part else made)

    def _in_space(self, mesh: np.ndarray, flat: bool) -> np.ndarray:
        return cartesian(on_ground(mesh) if flat else mesh, self._geographic)

    def _prepared(self, flat: bool) -> Tree | np.ndarray:
        along, down = spacing_km(self._in_space(self.mesh, False))
        if len(along) * len(down) > _FEW_CELLS + along.sum() * down.sum() / _CELL_KM2:
            with interpreted(False):
                return Tree(on_ground(self.mesh) if flat else self.mesh, self._geographic)
        return self._in_space(self.mesh, flat)


def to_nearest(meshes: Sequence[IndexedMesh]) -> Callable[[np.ndarray, bool], np.ndarray] | None:
    """A rupture's `distance`, if it breaks these whole. Scattered points have none."""
    return partial(_least, meshes) if meshes and not any(is_cloud(indexed.mesh) for indexed in meshes) else None


def _least(meshes: Sequence[IndexedMesh], points: np.ndarray, flat: bool) -> np.ndarray:
    return np.min([indexed.distance(points, flat) for indexed in meshes], axis=0)
