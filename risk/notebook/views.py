"""A view of the report, which is Plotly's traces and layout as plain data, drawn with Matplotlib.

Only what the charts of `charts.CHARTS` use is translated: bars, lines, markers, filled areas and error bars.
"""

import html
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter, PercentFormatter

from risk.report.blocks import View
from risk.report.charts import COLOURS, INK, Trace
from risk.report.page import Page

WIDTH_INCHES = 7.5
_PIXELS_AN_INCH = 90
_PANELS_A_ROW = 3
_SYMBOLS = {"circle": "o", "triangle-up": "^", "triangle-down": "v"}


def draw_view(drawing: Figure, view: View, page: Page) -> None:
    """`page` has the substations' columns, to which a trace can refer."""
    columns, rows = min(view.panels, _PANELS_A_ROW), math.ceil(view.panels / _PANELS_A_ROW)
    drawing.set_size_inches(WIDTH_INCHES if columns < 3 else 9, 0.5 + rows * view.height / _PIXELS_AN_INCH)
    for number in range(1, view.panels + 1):
        axes, suffix = drawing.add_subplot(rows, columns, number), str(number) if number > 1 else ""
        traces = [_resolved(trace, page) for trace in view.data if trace.get("xaxis", "x") == f"x{suffix}"]
        legend = _draw_bars(axes, [trace for trace in traces if trace.get("type") == "bar"], view.layout)
        legend += _draw_points(axes, [trace for trace in traces if trace.get("type") != "bar"])
        for line in view.layout.get("shapes", ()):
            axes.axvline(line["x0"], color=INK, linewidth=1)
        for name in "xy":
            _set_axis(axes, name, view.layout.get(f"{name}axis{suffix}", {}))
        legend = [(artist, _text(name)) for artist, name in legend if name]
        if view.layout.get("showlegend") and legend:
            per_row = 1 if max(len(name) for _, name in legend) > 45 else 2 if len(legend) < 5 else 3
            axes.legend(*zip(*legend, strict=True), loc="lower left", bbox_to_anchor=(0, 1), ncols=per_row)


def _resolved(trace: Any, page: Page) -> Any:
    """The trace with the substations' values in place of each {"column": name}."""
    if not isinstance(trace, dict):
        return trace
    if name := trace.get("column"):
        return page.sites[name] * page.quantities[name.removesuffix("_se")].scale
    return {key: _resolved(value, page) for key, value in trace.items()}


def _text(label: str) -> str:
    return html.unescape(label.replace("<br>", "\n"))


def _colour(shade: Any) -> Any:
    """Matplotlib's form of a colour, which it does not know as "rgba(...)"."""
    if not isinstance(shade, str) or not shade.startswith("rgba("):
        return shade
    red, green, blue, opacity = map(float, shade[5:-1].split(","))
    return red / 255, green / 255, blue / 255, opacity


def _draw_bars(axes: Axes, traces: list[Trace], layout: Mapping[str, Any]) -> list[tuple[Any, str]]:
    """Returns the entries for the legend."""
    legend, stacked_so_far = [], dict[float, float]()
    mode = layout.get("barmode", "group")
    for number, trace in enumerate(traces):
        lying = trace.get("orientation") == "h"
        place, length = (np.array(trace[name], float) for name in ("yx" if lying else "xy"))
        spacing = 1 if lying or len(place) < 2 else np.diff(place).min()
        width, base = trace.get("width", spacing * (1 - layout.get("bargap", 0.2))), trace.get("base", 0)
        if mode == "group":
            width /= len(traces)
            place = place + width * (number - (len(traces) - 1) / 2)
        elif mode == "stack":
            base = np.array([stacked_so_far.get(at, 0.0) for at in place])
            stacked_so_far |= zip(place, base + length, strict=True)
        shade = trace.get("marker", {}).get("color", COLOURS[0])
        bars = (axes.barh if lying else axes.bar)(place, length, width, base, color=shade)
        if "text" in trace:
            axes.bar_label(bars, [_text(label) for label in trace["text"]], padding=3)
        _draw_errors(axes, trace, *((length, place) if lying else (place, length)))
        legend.append((bars, trace.get("name", "")))
    return legend


def _draw_points(axes: Axes, traces: list[Trace]) -> list[tuple[Any, str]]:
    """Lines, markers and areas. Returns the entries for the legend."""
    legend, previous_y = [], np.zeros(1)
    for trace in traces:
        x, y = (np.array(trace[name], float) for name in "xy")
        line, marker, fill = trace.get("line", {}), trace.get("marker", {}), trace.get("fill")
        stepped = line.get("shape") == "hv"
        if fill == "toself":
            axes.fill(x, y, color=_colour(trace["fillcolor"]), linewidth=0)
        elif fill:
            below = previous_y if fill == "tonexty" else 0
            axes.fill_between(x, below, y, step="post" if stepped else None, color=trace["fillcolor"], linewidth=0)
            axes.collections[-1].sticky_edges.y.append(0)  # No margin under an area that stands on the axis
        previous_y = y
        if trace["mode"] == "none":
            continue
        style: dict[str, Any] = {"color": _colour(marker.get("color") or line["color"])}
        if trace["mode"] == "markers":
            style |= {"marker": _SYMBOLS[marker.get("symbol", "circle")], "markersize": 0.7 * marker.get("size", 6)}
            style |= {"linestyle": "none", "markeredgewidth": 0}
        else:
            style |= {"linewidth": 0.8 * line["width"], "drawstyle": "steps-post" if stepped else "default"}
        _draw_errors(axes, trace, x, y)
        legend.append((axes.plot(x, y, **style)[0], trace.get("name", "")))
    return legend


def _draw_errors(axes: Axes, trace: Trace, x: np.ndarray, y: np.ndarray) -> None:
    for name in "xy":
        if errors := trace.get(f"error_{name}"):
            reach: dict[str, Any] = {
                f"{name}err": abs(np.array([errors.get("arrayminus", errors["array"]), errors["array"]], float))
            }
            axes.errorbar(x, y, fmt="none", ecolor=_colour(errors["color"]), elinewidth=1, **reach)


def _set_axis(axes: Axes, name: str, settings: Mapping[str, Any]) -> None:
    """`name` is "x" or "y"."""
    axis, logarithmic = getattr(axes, f"{name}axis"), settings.get("type") == "log"
    if logarithmic:
        axes.set(**{f"{name}scale": "log"})
        axis.set_minor_formatter(NullFormatter())
    elif "nticks" in settings:
        axis.set_major_locator(MaxNLocator(settings["nticks"] - 1, steps=[1, 2, 5, 10]))
    limits = getattr(axes, f"get_{name}lim")()
    is_share = settings.get("tickformat", "").endswith("%")
    axis.set_major_formatter(PercentFormatter(1, 0) if is_share else FuncFormatter(plain_number))
    if "ticktext" in settings:
        axis.set_ticks(settings["tickvals"], [_text(label) for label in settings["ticktext"]], parse_math=False)
    elif "tickvals" in settings:
        axis.set_ticks(settings["tickvals"])
    if "range" in settings:
        limits = np.power(10, settings["range"]) if logarithmic else settings["range"]
    elif "rangemode" in settings:
        limits = 0, limits[1]
    axes.set(**{f"{name}lim": limits, f"{name}label": _text(settings.get("title", {}).get("text", ""))})
    axis.grid(settings.get("showgrid", True))


def plain_number(value: float, _position: object = None) -> str:
    """A tick's label, without powers of ten unless it is very large or very small."""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e10 else f"{value:,.6g}"
