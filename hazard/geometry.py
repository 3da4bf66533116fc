"""A position is lon, lat, depth on a sphere, or x, y, depth on a flat map, in km."""

import numpy as np

EARTH_RADIUS_KM = 6371.0


def cartesian(positions: np.ndarray, geographic: bool) -> np.ndarray:
    """Positions (last axis of 3) as points in space, in km."""
    if not geographic:
        return positions * (1.0, 1.0, -1.0)
    lon, lat, radius = np.radians(positions[..., 0]), np.radians(positions[..., 1]), EARTH_RADIUS_KM - positions[..., 2]
    points, from_axis = np.empty(positions.shape), radius * np.cos(lat)
    points[..., 0] = from_axis * np.cos(lon)
    points[..., 1] = from_axis * np.sin(lon)
    points[..., 2] = radius * np.sin(lat)
    return points


def on_ground(xy: np.ndarray) -> np.ndarray:
    """Positions at depth 0."""
    return np.concatenate([xy[..., :2], np.zeros((*xy.shape[:-1], 1))], axis=-1)


def along_ground(chord_km: np.ndarray, geographic: bool) -> np.ndarray:
    """The distance over the surface between points a chord apart."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord_km / (2 * EARTH_RADIUS_KM), 1)) if geographic else chord_km


def moved(positions: np.ndarray, azimuth_deg: float, km: float, down_km: float, geographic: bool) -> np.ndarray:
    """Positions moved horizontally, clockwise from north, and down. Longitudes do not wrap."""
    azimuth = np.radians(azimuth_deg)
    if not geographic:
        return positions + np.array([km * np.sin(azimuth), km * np.cos(azimuth), down_km])
    lat, arc = np.radians(positions[..., 1]), km / EARTH_RADIUS_KM
    sine = np.sin(lat) * np.cos(arc) + np.cos(lat) * np.sin(arc) * np.cos(azimuth)
    east = np.arctan2(np.sin(azimuth) * np.sin(arc) * np.cos(lat), np.cos(arc) - np.sin(lat) * sine)
    return np.stack(
        [positions[..., 0] + np.degrees(east), np.degrees(np.arcsin(sine)), positions[..., 2] + down_km], -1
    )


def azimuth(start: np.ndarray, end: np.ndarray, geographic: bool) -> float:
    """Degrees clockwise from north, half way from start to end."""
    east = (end[0] - start[0]) * (np.cos(np.radians((start[1] + end[1]) / 2)) if geographic else 1)
    return float(np.degrees(np.arctan2(east, end[1] - start[1])))


def unwrapped(positions: np.ndarray, geographic: bool) -> np.ndarray:
    """Longitudes within 180 degrees of the first, so that a shape can cross the date line."""
    positions = np.array(positions, float)
    if geographic:
        positions[..., 0] -= 360 * np.round((positions[..., 0] - positions.flat[0]) / 360)
    return positions


def is_cloud(mesh: np.ndarray) -> bool:
    """A mesh of one column is scattered points, with no cells between them."""
    return mesh.shape[1] == 1


def mesh_at(mesh: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The positions at rising, fractional rows and columns: between two rows, and then between two columns."""
    i, j = np.minimum(rows.astype(int), mesh.shape[0] - 2), np.minimum(columns.astype(int), mesh.shape[1] - 2)
    used = mesh[:, j[0] : j[-1] + 2]
    before = used[i]
    lines = before + (rows - i)[:, None, None] * (used[i + 1] - before)
    above = lines.take(j - j[0], axis=1)
    return above + (columns - j)[:, None] * (lines.take(j - (j[0] - 1), axis=1) - above)
