"""The least distance from points in space to a mesh (rows by columns by 3) whose cells are two triangles each."""

from hazard.distances.cells import distance_to_mesh
from hazard.distances.indexed import IndexedMesh, to_nearest

__all__ = ["IndexedMesh", "distance_to_mesh", "to_nearest"]
