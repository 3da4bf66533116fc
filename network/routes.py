"""The courses of lines, and points along them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from network.grid import Grid
from quakebase.errors import InputError
from quakebase.files.cells import some


class Points(NamedTuple):
    """The middles of equal stretches of some branches."""

    line: np.ndarray  # Which of those branches
    xy: np.ndarray  # In the grid's coordinates
    km: np.ndarray  # The length of line that each stands for
    substation: np.ndarray  # The nearer end


def steps_km(start: np.ndarray, end: np.ndarray, geographic: bool = True) -> np.ndarray:
    """Between rows of coordinates."""
    from pyproj import Geod

    if not geographic:
        return np.hypot(*(end - start).T)
    return np.array(Geod(ellps="WGS84").inv(*start.T.tolist(), *end.T.tolist())[2]) / 1000


def lengths_km(lines: np.ndarray) -> np.ndarray:
    """Of single lines in degrees."""
    import shapely

    xy, line = shapely.get_coordinates(lines, return_index=True)
    return np.bincount(line[1:], steps_km(xy[:-1], xy[1:]) * (np.diff(line) == 0), len(lines))


def routes(grid: Grid, branches: np.ndarray) -> np.ndarray:
    """Each branch's `route_wkt`, or else the straight line between its substations."""
    import shapely

    a, xy, text = grid.arrays, grid.coordinates, grid.branches["route_wkt"].to_numpy()[branches]
    assert xy is not None
    ends = np.stack([xy[a.bus_substation[bus[branches]]] for bus in (a.from_bus, a.to_bus)], axis=1)
    shapes = np.where(text == "", shapely.linestrings(ends), shapely.from_wkt(text, on_invalid="ignore"))
    if (wrong := (shapely.get_dimensions(shapes) != 1) | shapely.is_empty(shapes)).any():
        raise InputError(
            f"The route_wkt of {some(grid.branches['id'].to_numpy()[branches][wrong])} is no line in well-known text, "
            "such as LINESTRING (13.4 42.4, 13.6 42.3). Mend it, or leave it empty."
        )
    return shapes


def points_along(grid: Grid, branches: np.ndarray, step_km: float, most: int) -> Points:
    """No more than `step_km` apart. A branch's `length_km`, where it has one, is what its points share."""
    import shapely

    a, xy, given = grid.arrays, grid.coordinates, grid.branches["length_km"].to_numpy(float)[branches]
    ends = np.column_stack([a.bus_substation[bus[branches]] for bus in (a.from_bus, a.to_bus)])
    assert xy is not None
    parts, owner = shapely.get_parts(routes(grid, branches), return_index=True)
    vertices, part = shapely.get_coordinates(parts, return_index=True)
    within = np.diff(part) == 0
    start, end, line = vertices[:-1][within], vertices[1:][within], owner[part[1:][within]]
    steps = steps_km(start, end, grid.geographic)
    drawn = np.bincount(line, steps, len(branches))
    count = np.maximum(np.ceil(drawn / step_km), 1).astype(int)
    if count.sum() > most:
        raise InputError(f"The lines need {count.sum():,} points of shaking; the limit is {most:,}. Raise step_km.")
    of_line = np.arange(len(branches)).repeat(count)
    share = (pd.Series(of_line).groupby(of_line).cumcount().to_numpy() + 0.5) / count[of_line]
    reached, along = steps.cumsum(), (drawn.cumsum() - drawn)[of_line] + share * drawn[of_line]
    step = reached.searchsorted(along).clip(line.searchsorted(of_line), line.searchsorted(of_line, "right") - 1)
    move = end[step] - start[step]
    if grid.geographic:
        move[:, 0] = (move[:, 0] + 180) % 360 - 180
    points = end[step] - move * ((reached[step] - along) / np.maximum(steps[step], 1e-12)).clip(0, 1)[:, None]
    if grid.geographic:
        points[:, 0] = (points[:, 0] + 180) % 360 - 180
    nearer = np.argmin([steps_km(points, xy[ends[of_line, side]], grid.geographic) for side in (0, 1)], axis=0)
    return Points(of_line, points, (np.where(given > 0, given, drawn) / count)[of_line], ends[of_line, nearer])


def halves(grid: Grid, branches: np.ndarray) -> Points:
    """For shaking that is known only at substations: a point without a position for each end."""
    a, km = grid.arrays, grid.branches["length_km"].to_numpy(float)[branches]
    if grid.coordinates is not None:
        km = points_along(grid, branches, np.inf, len(branches)).km
    elif np.isnan(km).any():
        raise InputError("In a grid without coordinates, lines that can fail need a length_km each.")
    ends = np.column_stack([a.bus_substation[bus[branches]] for bus in (a.from_bus, a.to_bus)]).ravel()
    return Points(np.arange(len(km)).repeat(2), np.full((len(ends), 2), np.nan), km.repeat(2) / 2, ends)
