"""A fault or slab as a mesh, and the part of it that one earthquake breaks."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hazard.distances import IndexedMesh
from hazard.geometry import azimuth, cartesian, mesh_at, moved, on_ground, unwrapped

_CELL_KM = 40.0  # A flat cell of this size lies within 35 m of the curved Earth.


class Surface:
    """Rows run along strike and columns down dip. A place on it is a fractional row and column."""

    def __init__(self, mesh: np.ndarray, geographic: bool) -> None:
        mesh = unwrapped(mesh, geographic)
        points = cartesian(mesh, geographic)
        steps = [np.linalg.norm(np.diff(points, axis=axis), axis=2).max(axis=1 - axis) for axis in (0, 1)]
        self.mesh = mesh_at(mesh, _subdivided(steps[0]), _subdivided(steps[1]))
        self.geographic = geographic
        points = cartesian(self.mesh, geographic)
        self._length = np.cumsum(np.linalg.norm(np.diff(points, axis=0, prepend=points[:1]), axis=2), axis=0)
        # Width is measured across the strike, which a row of the mesh may cut at a slant.
        strike = np.gradient(points, axis=0)
        strike /= np.maximum(np.linalg.norm(strike, axis=2, keepdims=True), 1e-12)
        down = np.diff(points, axis=1, prepend=points[:, :1])
        self._width = np.cumsum(np.linalg.norm(np.cross(down, strike), axis=2), axis=1)
        diagonals = np.cross(points[1:, 1:] - points[:-1, :-1], points[1:, :-1] - points[:-1, 1:])
        self.cell_area = np.linalg.norm(diagonals, axis=2) / 2

    @classmethod
    def from_edges(cls, edges: Sequence[Sequence[Sequence[float]]], geographic: bool) -> "Surface":
        """Between lines of positions along strike, from the top one down. They may differ in their number of points."""
        lines = [_great_circles(np.array(edge, float), geographic) for edge in edges]
        lines = np.split(unwrapped(np.concatenate(lines), geographic), np.cumsum([len(line) for line in lines])[:-1])
        spans = [np.diff(cartesian(line[[0, -1]], geographic), axis=0)[0] for line in lines]
        lines = [line if span @ spans[0] >= 0 else line[::-1] for line, span in zip(lines, spans, strict=True)]
        run = []
        for line in lines:
            points = cartesian(line, geographic)
            km = np.cumsum(np.linalg.norm(np.diff(points, axis=0, prepend=points[:1]), axis=1))
            run.append(km / max(km[-1], 1e-12))
        cuts = np.unique(np.concatenate([*run, [1.0]]).round(6))
        columns = [[np.interp(cuts, at, axis) for axis in line.T] for line, at in zip(lines, run, strict=True)]
        return cls(np.transpose(columns, (2, 0, 1)), geographic)

    @classmethod
    def from_profiles(cls, profiles: Sequence[Sequence[Sequence[float]]], geographic: bool) -> "Surface":
        """Between lines of positions down the dip, from one end of the fault to the other."""
        downward = [line if line[0][2] <= line[-1][2] else line[::-1] for line in profiles]
        return cls(cls.from_edges(downward, geographic).mesh.transpose(1, 0, 2), geographic)

    @classmethod
    def from_trace(
        cls, trace: Sequence[Sequence[float]], dip_deg: float, depths_km: Sequence[float], geographic: bool
    ) -> "Surface":
        """Dipping from a line on the ground, to its right, between two depths."""
        line = _great_circles(np.array([(*point[:2], 0.0) for point in trace]), geographic)
        towards = azimuth(line[0], line[-1], geographic) + 90
        edges = [moved(line, towards, depth / np.tan(np.radians(dip_deg)), depth, geographic) for depth in depths_km]
        return cls(np.stack(edges, axis=1), geographic)

    @cached_property
    def indexed(self) -> IndexedMesh:
        return IndexedMesh(self.mesh, self.geographic)

    def position(self, row: float, column: float) -> np.ndarray:
        return _between(_between(self.mesh, row), column)

    def around(self, row: float, column: float, length_km: float, width_km: float) -> "Patch":
        """A rupture centred on a place, moved where it would pass an edge."""
        along, down, length, width = self._fitted(row, column, length_km, width_km)
        start = min(max(float(_between(along, row)) - length / 2, 0), along[-1] - length)
        top = min(max(float(_between(down, column)) - width / 2, 0), down[-1] - width)
        return Patch(self, _span(along, start, length), _span(down, top, width))

    def floated(self, u: float, v: float, length_km: float, width_km: float) -> tuple["Patch", np.ndarray]:
        """A rupture and its centre, u of the way along strike and v of the way down the room that it has."""
        rows, columns = self._width.shape
        along, down, length, width = self._fitted(u * (rows - 1), (columns - 1) / 2, length_km, width_km)
        start, top = u * (along[-1] - length), v * (down[-1] - width)
        centre = (
            np.interp(start + length / 2, along, np.arange(rows)),
            np.interp(top + width / 2, down, np.arange(columns)),
        )
        return Patch(self, _span(along, start, length), _span(down, top, width)), self.position(*centre)

    def _fitted(
        self, row: float, column: float, length: float, width: float
    ) -> tuple[np.ndarray, np.ndarray, float, float]:
        """Distances along and down through a place, and the size of a rupture that keeps its area while it can."""
        along, down = _between(self._length.T, column), _between(self._width, row)
        fitting = min(length * width / min(width, max(down[-1], 1e-9)), along[-1])
        return along, down, fitting, min(length * width / max(fitting, 1e-9), down[-1])


class Patch(NamedTuple):
    """A part of a surface: whole rows and columns of its mesh, between a fractional first and last."""

    surface: Surface
    rows: np.ndarray
    columns: np.ndarray

    @property
    def mesh(self) -> np.ndarray:
        return mesh_at(self.surface.mesh, self.rows, self.columns)

    def distance(self, points: np.ndarray, flat: bool) -> np.ndarray:
        return self.surface.indexed.distance(points, flat, (self.rows, self.columns))


def line_at(mesh: np.ndarray, share: float, geographic: bool) -> np.ndarray:
    """The line down a mesh at a share of its length; of such a line, the position at a share of its width."""
    steps = np.linalg.norm(np.diff(cartesian(mesh, geographic), axis=0), axis=-1)
    km = np.cumsum([0, *steps.reshape(len(steps), -1).mean(axis=1)])
    return _between(mesh, np.interp(share * km[-1], km, range(len(km))))


def _great_circles(line: np.ndarray, geographic: bool) -> np.ndarray:
    """The line with points added, so that on a sphere it takes the shortest way between the given ones."""
    if not geographic:
        return line
    points = cartesian(on_ground(line), True)
    at = _subdivided(np.linalg.norm(np.diff(points, axis=0), axis=1))
    x, y, z, depth = (np.interp(at, range(len(line)), values) for values in (*points.T, line[:, 2]))
    lon = np.degrees(np.arctan2(y, x))
    return np.column_stack(
        [line[0, 0] + (lon - line[0, 0] + 180) % 360 - 180, np.degrees(np.arctan2(z, np.hypot(x, y))), depth]
    )


def _subdivided(km: np.ndarray) -> np.ndarray:
    parts = np.maximum(np.ceil(km / _CELL_KM), 1).astype(int)
    segment = np.repeat(np.arange(len(km)), parts)
    within = np.arange(len(segment)) - (np.cumsum(parts) - parts)[segment]
    return np.append(within * (1 / parts[segment]) + segment, len(km))


def _span(km: np.ndarray, start: float, size: float) -> np.ndarray:
    first, last = np.interp((start, start + size), km, np.arange(len(km)))
    return np.concatenate([[first], np.arange(int(first) + 1, np.ceil(last)), [last]])


def _between(values: np.ndarray, index: float) -> np.ndarray:
    i = min(int(index), len(values) - 2)
    return values[i] + (index - i) * (values[i + 1] - values[i])
