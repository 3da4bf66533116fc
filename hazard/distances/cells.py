"""The search of a mesh of few cells. It is plain arithmetic on scalars, which compiles soonest."""

import math

import numpy as np

from quakebase.jit import in_place


def distance_to_mesh(points: np.ndarray, mesh: np.ndarray) -> np.ndarray:
    """From each point to a mesh of points in space. A small job may run it `interpreted`, to the same bit."""
    distance_km, cells = np.empty(len(points)), (mesh.shape[0] - 1) * (mesh.shape[1] - 1)
    _search(np.ascontiguousarray(points, float), np.ascontiguousarray(mesh, float), np.empty((5, cells)), distance_km)
    return distance_km


@in_place
def _search(points: np.ndarray, mesh: np.ndarray, spheres: np.ndarray, distance_km: np.ndarray) -> None:
    """Tries the cell with the nearest sphere, then each whose sphere is nearer than the best so far.

    The rows of `spheres` are filled with x, y, z, radius and the distance from the point in hand.
    """
    across, cells = mesh.shape[1] - 1, spheres.shape[1]
    for cell in range(cells):
        i, j, radius = cell // across, cell % across, 0.0
        for corner in range(4):
            squared = 0.0
            for axis in range(3):
                spheres[axis, cell] = (mesh[i, j, axis] + mesh[i + 1, j + 1, axis]) / 2
                gap = mesh[i + corner // 2, j + corner % 2, axis] - spheres[axis, cell]
                squared += gap * gap
            radius = squared if squared > radius else radius
        spheres[3, cell] = math.sqrt(radius)
    for p in range(points.shape[0]):
        x, y, z, nearest, least = points[p, 0], points[p, 1], points[p, 2], 0, math.inf
        for cell in range(cells):
            dx, dy, dz = x - spheres[0, cell], y - spheres[1, cell], z - spheres[2, cell]
            bound = spheres[4, cell] = math.sqrt(dx * dx + dy * dy + dz * dz) - spheres[3, cell]
            if bound < least:
                nearest, least = cell, bound
        best = to_cell(x, y, z, mesh, nearest // across, nearest % across)
        for cell in range(cells):
            if spheres[4, cell] < best and cell != nearest:
                km = to_cell(x, y, z, mesh, cell // across, cell % across)
                best = km if km < best else best
        distance_km[p] = best


@in_place
def to_cell(x: float, y: float, z: float, mesh: np.ndarray, i: int, j: int) -> float:
    """To the nearer of a cell's triangles: to its plane if the point lies over it, otherwise to its nearest side."""
    ox, oy, oz, least = mesh[i, j, 0], mesh[i, j, 1], mesh[i, j, 2], math.inf
    for half in range(2):
        # The point is p, and the triangle 0, a, b.
        px, py, pz, row, column = x - ox, y - oy, z - oz, i + 1 - half, j + half
        ax, ay, az = mesh[i + 1, j + 1, 0] - ox, mesh[i + 1, j + 1, 1] - oy, mesh[i + 1, j + 1, 2] - oz
        bx, by, bz = mesh[row, column, 0] - ox, mesh[row, column, 1] - oy, mesh[row, column, 2] - oz
        aa, ab, bb = ax * ax + ay * ay + az * az, ax * bx + ay * by + az * bz, bx * bx + by * by + bz * bz
        pa, pb = px * ax + py * ay + pz * az, px * bx + py * by + pz * bz
        area, s, t = aa * bb - ab * ab, pa * bb - pb * ab, pb * aa - pa * ab
        if area > 1e-12 * aa * bb and s >= 0 and t >= 0 and s + t <= area:
            s, t = s / area, t / area
            dx, dy, dz = px - s * ax - t * bx, py - s * ay - t * by, pz - s * az - t * bz
            squared = dx * dx + dy * dy + dz * dz
            least = squared if squared < least else least
            continue
        for side in range(3):
            ex, ey, ez = ax, ay, az
            if side == 1:
                ex, ey, ez = bx, by, bz
            elif side == 2:
                px, py, pz, ex, ey, ez = px - ax, py - ay, pz - az, bx - ax, by - ay, bz - az
            t = (px * ex + py * ey + pz * ez) / (ex * ex + ey * ey + ez * ez + 1e-300)
            t = 0.0 if t < 0 else 1.0 if t > 1 else t
            dx, dy, dz = px - t * ex, py - t * ey, pz - t * ez
            squared = dx * dx + dy * dy + dz * dz
            least = squared if squared < least else least
    return math.sqrt(least)
