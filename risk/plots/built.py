"""The map of what was built from a user's map."""

import json
import textwrap
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from network.grid import Grid
from network.maps.layers.finding import BUILT
from quakebase.errors import InputError
from quakebase.writing import Described, guard_output, head
from risk.plots.canvas import MAP_INCHES, figure
from risk.results.plain import jsonable

_MAIN, _OTHER = "#44566b", "#e69f00"
_NUMBERED_DOUBTS = 10
_SHORTEST_SNAP_KM = 0.05  # Some maps have a shorter one at every end, and their marks would hide the rest.
_POINTS: dict[str, dict[str, Any]] = {
    "junction": {"marker": ".", "s": 8, "color": "#8a949e", "linewidths": 0},
    "supply": {"marker": "^", "s": 42, "facecolors": "none", "edgecolors": "#009e73"},
    "load without supply": {"marker": "s", "s": 60, "facecolors": "none", "edgecolors": "#cc0000"},
    "snapped end": {"marker": "+", "s": 36, "color": "#0090e0", "linewidths": 0.7},
    "estimated tap": {"marker": "1", "s": 46, "color": "#8c510a", "linewidths": 0.9},
    "plant's switchyard": {"marker": "s", "s": 10, "color": "#009e73"},
    "bridged gap": {"marker": "x", "s": 24, "color": "#b048c8", "linewidths": 0.8},
}

_FILES = (
    Described(
        "{grid}-built.png",
        "A picture of the grid that was built from a map. It shows islands, junctions, supply, snapped ends, bridged "
        "gaps, taps, dropped pieces, load without supply and the ten weightiest doubts.",
    ),
    Described(
        "{grid}-built.geojson",
        "The same for a GIS, with every doubt. The keys are each feature's attributes, where they apply.",
        {
            "what": "What the feature is, such as `substation`, `line`, `supply`, `snapped end` or `doubt`.",
            "id": "The id of the substation or the unit.",
            "island": "The number of its island. 1 is the largest.",
            "kv": "The voltage.",
            "km": "The length of the line, or of the gap.",
            "mw": "A unit's capacity, a load's peak, or the load that hangs on a doubt.",
            "doubt": "The kind of doubt.",
        },
    ),
)


def write_built(grid: Grid, folder: Path, prefix: str = "") -> list[Path]:
    """A picture for a first look, and GeoJSON to lay over the map in a GIS. Nothing for a grid of no map."""
    if (built := grid.built) is None:
        return []
    if any(path.is_file() for path in (folder, *folder.parents)):
        raise InputError(f"{folder} is a file, or lies under one. Give a folder for the map of what was built.")
    picture, layer = (folder / f"{prefix}{BUILT}{ending}" for ending in (".png", ".geojson"))
    guard_output(layer, _is_built_layer)
    _draw(built, grid.description, picture)
    features = [
        {"type": "Feature", "geometry": row.pop("geometry").__geo_interface__, "properties": jsonable(row)}
        for row in built.to_dict("records")
    ]
    layer.write_text(json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False), "utf-8")
    return [picture, layer]


def _is_built_layer(path: Path) -> bool:
    opening = b'{"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": '
    return head(path).startswith(opening) and b'"what": ' in path.read_bytes()


def _draw(built: pd.DataFrame, title: str, path: Path) -> None:
    import shapely
    from matplotlib.collections import LineCollection

    shapes, what, main = built["geometry"].to_numpy(), built["what"], built["island"] == 1
    what = what.mask((what == "snapped end") & (built["km"] < _SHORTEST_SNAP_KM))
    lon, lat = shapely.get_coordinates(shapes).T
    if np.ptp(lon % 360) < np.ptp(lon) - 1:  # Across the date line
        shapes = shapely.transform(shapes, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
    with figure(path) as axes:
        axes.figure.set_size_inches(MAP_INCHES)
        for label, rows, colour, width in (
            ("line of the main island", (what == "line") & main, _MAIN, 0.8),
            ("line of another island", (what == "line") & ~main, _OTHER, 1.2),
            ("dropped piece", what == "dropped piece", "#cc0000", 1.2),
            ("line leaving the boundary", what == "line leaving the boundary", "#b9c0c7", 1.0),
            ("plant's tie", what == "plant's tie", "#009e73", 0.6),
        ):
            if rows.any():
                runs = [np.array(part.coords) for part in shapely.get_parts(shapes[rows])]
                label += f" ({built['km'][rows].sum():,.1f} km)"
                axes.add_collection(LineCollection(runs, colors=colour, linewidths=width, label=label))
        dots = [
            ("substation of the main island", (what == "substation") & main, {"s": 9, "color": _MAIN}),
            ("substation of another island", (what == "substation") & ~main, {"s": 14, "color": _OTHER}),
        ]
        for label, rows, style in (*dots, *((name, what == name, style) for name, style in _POINTS.items())):
            if rows.any():
                xy = shapely.get_coordinates(shapely.centroid(shapes[rows]))
                axes.scatter(*xy.T, label=f"{label} ({rows.sum():,})", zorder=3, **style)
        for rank, point in enumerate(shapes[what == "doubt"][:_NUMBERED_DOUBTS], start=1):
            box = {"boxstyle": "circle,pad=0.15", "facecolor": "#fff3b0", "linewidth": 0.5}
            leader = {"arrowstyle": "-", "linewidth": 0.6}
            offset = 24 * np.cos(2.4 * rank), 24 * np.sin(2.4 * rank)  # Neighbours get different directions.
            style = {"textcoords": "offset points", "fontsize": 8, "bbox": box, "arrowprops": leader}
            axes.annotate(str(rank), (point.x, point.y), offset, **style)
        if (what == "doubt").any():
            title += " The numbers are the doubtful joins on which most load hangs."
        axes.set_aspect(1 / max(np.cos(np.radians(lat.mean())), 0.1), adjustable="datalim")
        axes.set(xlabel="Longitude", ylabel="Latitude")
        axes.set_title(textwrap.fill(title, 130), fontsize=9)
        axes.figure.legend(loc="outside lower center", ncols=3, fontsize=9)
