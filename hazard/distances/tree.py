"""The search of a finely drawn mesh, or of any part of it, at a cost that grows with the logarithm of its cells.

The mesh is halved again and again into blocks. A block lies within its `slack` of the sheet (a bilinear patch) that its
four corners span, and so does any part of it. The slack of a smooth block shrinks with the square of its size, where a
sphere about it would shrink only in proportion. That is why even a far site need look at few of them.
"""

import math

import numpy as np

from hazard.distances.cells import to_cell
from hazard.geometry import EARTH_RADIUS_KM, cartesian
from quakebase.jit import in_place

Window = tuple[float, float, float, float]  # First and last row, then column
_DEEPEST = 64  # Each level halves the rows or the columns, whose numbers have 31 bits.
_LEVELS_AT_ONCE = 12


def spacing_km(points: np.ndarray) -> list[np.ndarray]:
    """The mean steps from row to row, and from column to column."""
    return [np.linalg.norm(np.diff(points, axis=axis), axis=2).mean(axis=1 - axis) + 1e-6 for axis in (0, 1)]


class Tree:
    """A row of `blocks` is a block's first and last row and column, and the number of the first of its two halves."""

    def __init__(self, positions: np.ndarray, geographic: bool) -> None:
        self._positions, self._geographic = np.ascontiguousarray(positions), geographic
        self._points = cartesian(self._positions, geographic)
        self._along, self._down = (np.concatenate([[0], km.cumsum()]) for km in spacing_km(self._points))
        rows, columns = len(self._along) - 1, len(self._down) - 1
        self._blocks, self._slack = np.zeros((2 * rows * columns - 1, 5), np.int64), np.zeros(2 * rows * columns - 1)
        self._blocks[0, :4] = 0, rows, 0, columns
        _split(self._points, self._along, self._down, _bulge_km(positions, geographic), self._blocks, self._slack)

    def distance(self, points: np.ndarray, window: Window) -> np.ndarray:
        distance_km = np.empty(len(points))
        mesh = self._positions, self._geographic, self._points, self._along, self._down
        scratch = np.empty(_DEEPEST, np.int64), np.empty((2, 2, 3))
        _search(
            np.ascontiguousarray(points), *map(float, window), *mesh, self._blocks, self._slack, *scratch, distance_km
        )
        return distance_km


def _bulge_km(positions: np.ndarray, geographic: bool) -> np.ndarray:
    """For each cell, a bound on how far its positions curve away from the sheet between its corners."""
    corners = np.array([positions[:-1, :-1], positions[1:, :-1], positions[:-1, 1:], positions[1:, 1:]])
    lon, lat, depth = np.moveaxis(np.ptp(corners, axis=0), 2, 0)
    angle = np.radians(lon + lat) * geographic
    return angle * (EARTH_RADIUS_KM * angle + 2 * depth) / 4 + 1e-9


@in_place
def _split(
    mesh: np.ndarray, along: np.ndarray, down: np.ndarray, bulge: np.ndarray, blocks: np.ndarray, slack: np.ndarray
) -> None:
    """Fills `blocks`, of which the first is given, by halving each across its longer side, and their `slack`."""
    made = 1
    for block in range(len(blocks)):
        i0, i1, j0, j1 = blocks[block, 0], blocks[block, 1], blocks[block, 2], blocks[block, 3]
        length, width, off, curved = along[i1] - along[i0], down[j1] - down[j0], 0.0, 0.0
        for i in range(i0, i1 + 1):
            for j in range(j0, j1 + 1):
                s, t, squared = (along[i] - along[i0]) / length, (down[j] - down[j0]) / width, 0.0
                for k in range(3):
                    upper = mesh[i0, j0, k] + s * (mesh[i1, j0, k] - mesh[i0, j0, k])
                    lower = mesh[i0, j1, k] + s * (mesh[i1, j1, k] - mesh[i0, j1, k])
                    gap = upper + t * (lower - upper) - mesh[i, j, k]
                    squared += gap * gap
                off = max(off, squared)
                if i < i1 and j < j1:
                    curved = max(curved, bulge[i, j])
        slack[block] = math.sqrt(off) + curved
        if i1 - i0 > 1 or j1 - j0 > 1:
            for k in range(4):
                blocks[made, k] = blocks[made + 1, k] = blocks[block, k]
            if j1 - j0 == 1 or (i1 - i0 > 1 and length > width):
                blocks[made, 1] = blocks[made + 1, 0] = (i0 + i1) // 2
            else:
                blocks[made, 3] = blocks[made + 1, 2] = (j0 + j1) // 2
            blocks[block, 4], made = made, made + 2


@in_place
def _search(
    points: np.ndarray,
    row0: float,
    row1: float,
    column0: float,
    column1: float,
    positions: np.ndarray,
    geographic: bool,
    mesh: np.ndarray,
    along: np.ndarray,
    down: np.ndarray,
    blocks: np.ndarray,
    slack: np.ndarray,
    stack: np.ndarray,
    corners: np.ndarray,
    distance_km: np.ndarray,
) -> None:
    """Depth first, passing over any block that cannot be nearer than the best cell so far.

    In one that can, it goes straight down towards the nearest place of its sheet, and stacks the halves that it passes.
    """
    start, end, top, foot = _km(along, row0), _km(along, row1), _km(down, column0), _km(down, column1)
    for p in range(len(points)):
        x, y, z = points[p, 0], points[p, 1], points[p, 2]
        best, held, stack[0] = math.inf, 1, 0
        while held:
            held -= 1
            block = stack[held]
            i0, i1, j0, j1 = blocks[block, 0], blocks[block, 1], blocks[block, 2], blocks[block, 3]
            if i1 < row0 or i0 > row1 or j1 < column0 or j0 > column1:
                continue
            length, width = along[i1] - along[i0], down[j1] - down[j0]
            s0, s1 = max((start - along[i0]) / length, 0.0), min((end - along[i0]) / length, 1.0)
            t0, t1 = max((top - down[j0]) / width, 0.0), min((foot - down[j0]) / width, 1.0)
            bound, s, t = _no_nearer(x, y, z, mesh, i0, i1, j0, j1, s0, s1, t0, t1)
            if bound - slack[block] >= best:
                continue
            if blocks[block, 4]:
                km_along, km_down = along[i0] + s * length, down[j0] + t * width
                for _ in range(_LEVELS_AT_ONCE):
                    near = blocks[block, 4]
                    if not near:
                        break
                    stack[held] = near + 1
                    if km_along >= along[blocks[near + 1, 0]] and km_down >= down[blocks[near + 1, 2]]:
                        stack[held], near = near, near + 1
                    block, held = near, held + 1
                stack[held], held = block, held + 1
                continue
            for corner in range(4):  # Of the cell, cut to the window
                r, c = corner // 2, corner % 2
                s, t = min(max(float(i0 + r), row0), row1) - i0, min(max(float(j0 + c), column0), column1) - j0
                if s == r and t == c:
                    for k in range(3):
                        corners[r, c, k] = mesh[i0 + r, j0 + c, k]
                else:
                    corners[r, c, 0], corners[r, c, 1], corners[r, c, 2] = _at(positions, i0, j0, s, t, geographic)
            best = min(best, to_cell(x, y, z, corners, np.int64(0), np.int64(0)))
        distance_km[p] = best


@in_place
def _km(km: np.ndarray, index: float) -> float:
    i = min(int(index), len(km) - 2)
    return km[i] + (index - i) * (km[i + 1] - km[i])


@in_place
def _at(positions: np.ndarray, i: int, j: int, s: float, t: float, geographic: bool) -> tuple[float, float, float]:
    """What `cartesian` makes of `mesh_at`, for one place in a cell."""
    lon = lat = depth = 0.0
    for k in range(3):
        upper = positions[i, j, k] + s * (positions[i + 1, j, k] - positions[i, j, k])
        lower = positions[i, j + 1, k] + s * (positions[i + 1, j + 1, k] - positions[i, j + 1, k])
        lon, lat, depth = lat, depth, upper + t * (lower - upper)
    if not geographic:
        return lon, lat, -depth
    lon, lat, radius = math.radians(lon), math.radians(lat), EARTH_RADIUS_KM - depth
    from_axis = radius * math.cos(lat)
    return from_axis * math.cos(lon), from_axis * math.sin(lon), radius * math.sin(lat)


@in_place
def _no_nearer(
    x: float,
    y: float,
    z: float,
    mesh: np.ndarray,
    i0: int,
    i1: int,
    j0: int,
    j1: int,
    s0: float,
    s1: float,
    t0: float,
    t1: float,
) -> tuple[float, float, float]:
    """A lower bound on the distance to a block's sheet, o + s a + t b + s t w, within those ranges of s and t.

    Measured along any one direction, no place on the sheet is nearer than the nearest corner. The direction taken, g,
    is to the nearest place of the sheet without its twist w, whose s and t are returned too.
    """
    ox, oy, oz = mesh[i0, j0, 0], mesh[i0, j0, 1], mesh[i0, j0, 2]
    ax, ay, az = mesh[i1, j0, 0] - ox, mesh[i1, j0, 1] - oy, mesh[i1, j0, 2] - oz
    bx, by, bz = mesh[i0, j1, 0] - ox, mesh[i0, j1, 1] - oy, mesh[i0, j1, 2] - oz
    wx, wy, wz = mesh[i1, j1, 0] - ox - ax - bx, mesh[i1, j1, 1] - oy - ay - by, mesh[i1, j1, 2] - oz - az - bz
    ox, oy, oz = ox - x, oy - y, oz - z
    aa, ab, bb = ax * ax + ay * ay + az * az, ax * bx + ay * by + az * bz, bx * bx + by * by + bz * bz
    oa, ob, per_aa, per_bb = (
        ox * ax + oy * ay + oz * az,
        ox * bx + oy * by + oz * bz,
        1 / (aa + 1e-18),
        1 / (bb + 1e-18),
    )
    s = min(max((ob * ab - oa * bb) / (abs(aa * bb - ab * ab) + 1e-18), s0), s1)
    t = min(max(-(ob + s * ab) * per_bb, t0), t1)
    s = min(max(-(oa + t * ab) * per_aa, s0), s1)
    gx, gy, gz = ox + s * ax + t * (bx + s * wx), oy + s * ay + t * (by + s * wy), oz + s * az + t * (bz + s * wz)
    ga, gb, gw = gx * ax + gy * ay + gz * az, gx * bx + gy * by + gz * bz, gx * wx + gy * wy + gz * wz
    first, last = gb + s0 * gw, gb + s1 * gw
    corner = min(s0 * ga + min(t0 * first, t1 * first), s1 * ga + min(t0 * last, t1 * last))
    return (gx * ox + gy * oy + gz * oz + corner) / math.sqrt(gx * gx + gy * gy + gz * gz + 1e-30), s, t
