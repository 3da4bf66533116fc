"""The report's map, drawn with Matplotlib."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from risk.notebook.views import WIDTH_INCHES, plain_number
from risk.report.page import Page

_SCALE = LinearSegmentedColormap.from_list("risk", ["#fff3b8", "#fdc463", "#f5853a", "#d63c33", "#8f1452", "#3d0a4f"])
_SEA, _LAND, _SHORE, _BORDER, _NO_VALUE = "#e2edf5", "#fafaf7", "#b3c2cd", "#c2b8ad", "#8a949e"
_LINE_STYLES = ("#a9b3bc", 0.5), ("#66747f", 0.9)  # The colour and width of light lines, and of heavy ones
_MOST_NAMED = 40
_MOST_STRIPS = 4
_HEIGHT_INCHES = 6


def draw_map(drawing: Figure, content: Mapping[str, Any], layer: Mapping[str, Any], page: Page) -> None:
    """The substations in the colours of one `layer` of the map's `content`. A long thin grid is cut into strips."""
    x, y = np.array([content["x"], content["y"]], float)
    values = page.sites[layer["column"]].to_numpy(float) * page.quantities[layer["column"]].scale
    norm = (LogNorm if layer["logarithmic"] else Normalize)(layer["low"], layer["high"])
    colours = ScalarMappable(norm, _SCALE)
    stretch = 1 / max(np.cos(np.radians(y.mean())), 0.1) if content["geographic"] else 1
    slender = np.ptp(y) * stretch / (np.ptp(x) or np.inf)
    count = min(round(slender), _MOST_STRIPS) if len(x) > _MOST_NAMED and slender >= 2 else 1
    drawing.set_size_inches(WIDTH_INCHES if count < 3 else 9, _HEIGHT_INCHES)
    strips = drawing.subplots(1, count, squeeze=False)[0]
    edges = np.linspace(y.max(), y.min(), count + 1)
    for axes, north, south in zip(strips, edges, edges[1:], strict=False):
        _draw_backdrop(axes, content)
        for line in layer["lines"]:
            shade = colours.to_rgba(np.array(max(line["value"], layer["low"])))
            axes.plot(*_points(line), color=tuple(shade), linewidth=2)
        _draw_substations(axes, x, y, values, colours)
        if len(x) <= _MOST_NAMED:
            for name, place in zip(page.sites["name"], zip(x, y, strict=True), strict=True):
                axes.annotate(name, place, xytext=(10, 0), textcoords="offset points", va="center", fontsize=7.5)
        inside = (south <= y) & (y <= north)
        framed = np.array([x[inside], y[inside]] if inside.any() else [x, y])
        framed = np.column_stack([framed, [framed[0, 0], north], [framed[0, 0], south]])
        if epicentre := content["epicentre"]:
            axes.plot(*epicentre, marker="*", markersize=15, color="#1f6fa8", markeredgecolor="white", zorder=5)
            if count == 1 and np.hypot(x - epicentre[0], y - epicentre[1]).min() < max(np.ptp(x), np.ptp(y)):
                framed = np.column_stack([framed, epicentre])
        _frame(axes, framed, stretch, 1.5 if count == 1 else 1.75 / count, content["geographic"])
    bar = drawing.colorbar(colours, ax=list(strips), location="bottom", shrink=0.6, aspect=35, label=layer["heading"])
    bar.ax.xaxis.set_major_formatter(FuncFormatter(plain_number))
    bar.ax.xaxis.set_minor_formatter(NullFormatter())


def _points(path: Mapping[str, Any]) -> np.ndarray:
    """A path's x and y, with NaN after each of its parts."""
    return np.array([path["x"], path["y"]], float)


def _draw_backdrop(axes: Axes, content: Mapping[str, Any]) -> None:
    if coast := content.get("coast"):
        axes.set_facecolor(_SEA)
        for name, shade in (("land", _LAND), ("lakes", _SEA)):
            points = _points(coast[name])
            for ring in np.split(points, np.flatnonzero(np.isnan(points[0])) + 1, axis=1)[:-1]:
                axes.fill(*ring[:, :-1], facecolor=shade, edgecolor=_SHORE, linewidth=0.5)
        axes.plot(*_points(coast["borders"]), color=_BORDER, linewidth=0.7)
    for path, (shade, width) in zip(content["lines"], _LINE_STYLES, strict=True):
        axes.plot(*_points(path), color=shade, linewidth=width)


def _draw_substations(axes: Axes, x: np.ndarray, y: np.ndarray, values: np.ndarray, colours: ScalarMappable) -> None:
    """The largest values are the largest dots, and lie on top."""
    least, most = (7, 16) if len(x) < 100 else (2.5, 10)
    blank = np.isnan(values)
    axes.scatter(x[blank], y[blank], (0.65 * least) ** 2, _NO_VALUE, linewidths=0, zorder=3)
    order = np.argsort(values)[: len(values) - blank.sum()]
    share = np.asarray(colours.norm(values[order].clip(colours.get_clim()[0])), float).clip(0, 1)
    size = (least + (most - least) * share**2.5) ** 2
    axes.scatter(x[order], y[order], size, _SCALE(share), edgecolors="#27313b8c", linewidths=0.4, zorder=4)


def _frame(axes: Axes, points: np.ndarray, stretch: float, shape: float, geographic: bool) -> None:
    """Show the `points` undistorted, in a panel that is `shape` times as wide as it is high."""
    (west, south), (east, north) = points.min(axis=1), points.max(axis=1)
    half_height = 0.58 * max(north - south, (east - west) / (shape * stretch), 0.1 if geographic else 5)
    half_width, unit = half_height * shape * stretch, "°" if geographic else " km"
    axes.set_xlim((west + east) / 2 - half_width, (west + east) / 2 + half_width)
    axes.set_ylim((south + north) / 2 - half_height, (south + north) / 2 + half_height)
    axes.set_aspect(stretch)
    axes.grid(False)
    for axis, ticks in ((axes.xaxis, 3 if shape < 1 else 6), (axes.yaxis, 6)):
        axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: plain_number(value) + unit))
