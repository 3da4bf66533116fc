"""A rupture's depth, dip and width, and where sites lie across and along its strike."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from hazard.geometry import cartesian, is_cloud, on_ground


class Shape:
    """Works on a flat map about the rupture, in km east, north and down. Several surfaces are averaged by area."""

    def __init__(self, meshes: Sequence[np.ndarray], sites: np.ndarray, geographic: bool) -> None:
        """`sites` are points in space."""
        origin = meshes[0][len(meshes[0]) // 2, 0]
        lon, lat = np.radians(origin[:2])
        east_north = [
            (-np.sin(lon), np.cos(lon), 0),
            (-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)),
        ]
        axes = np.transpose(east_north) if geographic else np.eye(3)[:, :2]
        self._sites = sites @ axes
        flat = [np.dstack([cartesian(on_ground(mesh), geographic) @ axes, mesh[..., 2]]) for mesh in meshes]
        self._traces: list[np.ndarray] = []
        self._cells: list[tuple[np.ndarray, np.ndarray]] = []  # Each surface, and the areas of its cells
        parts = []
        for mesh in (_fitted_plane(mesh[:, 0]) if is_cloud(mesh) else mesh for mesh in flat):
            normals = np.cross(mesh[1:, 1:] - mesh[:-1, :-1], mesh[1:, :-1] - mesh[:-1, 1:]) / 2
            areas = np.linalg.norm(normals, axis=2) + 1e-30
            dip = (areas * np.arctan2(np.hypot(normals[..., 0], normals[..., 1]), abs(normals[..., 2]))).sum()
            length = np.linalg.norm(np.diff(mesh, axis=0), axis=2).sum(axis=0).mean()
            parts.append((areas.sum(), mesh[:, 0, 2].min(), np.degrees(dip / areas.sum()), areas.sum() / length))
            self._cells.append((mesh, areas))
            dips_left = normals[..., 2].sum() < -1e-4 * areas.sum()
            self._traces.append(mesh[:: -1 if dips_left else 1, 0, :2])
        weight, *values = np.transpose(parts)
        self.top_km, self.dip_deg, self.width_km = (float(weight @ value / weight.sum()) for value in values)

    @cached_property
    def _strike(self) -> np.ndarray:
        """A unit vector along the traces, which mostly dip to its right."""
        spans = np.array([trace[-1] - trace[0] for trace in self._traces])
        total = np.where(spans @ spans[0] < 0, -1, 1) @ spans
        return total / max(np.hypot(*total), 1e-12) * (-1 if spans.sum(axis=0) @ total < 0 else 1)

    @property
    def strike_deg(self) -> float:
        return float(np.degrees(np.arctan2(*self._strike)) % 360)

    @property
    def azimuth_deg(self) -> np.ndarray:
        """Of each site as seen from the rupture's middle, clockwise from the strike."""
        moment = sum(np.tensordot(areas, (mesh[1:, 1:] + mesh[:-1, :-1]) / 2, 2) for mesh, areas in self._cells)
        east, north = (self._sites - np.asarray(moment)[:2] / sum(areas.sum() for _, areas in self._cells)).T
        return (np.degrees(np.arctan2(east, north)) - self.strike_deg) % 360

    @cached_property
    def across_and_past_km(self) -> tuple[np.ndarray, np.ndarray]:
        """Rx, positive on the hanging wall, and Ry0, the distance beyond the ends.

        These are the generalised coordinates (GC2) of the NGA-West2 models: each straight piece of the top edge
        gives its own, and they are averaged with the integral of 1 / distance² along it.
        """
        traces = [trace if (trace[-1] - trace[0]) @ self._strike >= 0 else trace[::-1] for trace in self._traces]
        start, step = np.concatenate([t[:-1] for t in traces]), np.concatenate([np.diff(t, axis=0) for t in traces])
        length = np.maximum(np.hypot(*step.T), 1e-9)
        lengths = np.split(length, np.cumsum([len(trace) - 1 for trace in traces])[:-1])
        before = np.concatenate([t[0] @ self._strike + km.cumsum() - km for t, km in zip(traces, lengths, strict=True)])
        (dx, dy), x, y = step.T / length, self._sites[:, :1] - start[:, 0], self._sites[:, 1:] - start[:, 1]
        along, across = x * dx + y * dy, x * dy - y * dx
        off = np.maximum(abs(across), 1e-6)
        weight = np.arctan2(length * off, off**2 + along * (along - length)) / off
        weight /= weight.sum(axis=1, keepdims=True)
        u = (weight * (along + before)).sum(axis=1)
        return (weight * across).sum(axis=1), np.maximum(np.maximum(before.min() - u, u - (before + length).max()), 0)


def _fitted_plane(points: np.ndarray) -> np.ndarray:
    """The mesh of the rectangle that best covers scattered points."""
    centre = points.mean(axis=0)
    normal = np.linalg.eigh((points - centre).T @ (points - centre))[1][:, 0]
    strike = np.cross(normal, (0, 0, 1)) if abs(normal[2]) < 1 - 1e-9 else np.array([0.0, 1, 0])
    strike /= np.linalg.norm(strike)
    down = np.cross(normal, strike)
    down *= -1 if down[2] < 0 else 1
    along, below = ((points - centre) @ axis for axis in (strike, down))
    ends, edges = (along.min() - 1e-3, along.max()), (below.min() - 1e-3, below.max())
    mesh = np.array([[centre + a * strike + b * down for b in edges] for a in ends])
    mesh[..., 2] = np.maximum(mesh[..., 2], points[:, 2].min())
    return mesh
