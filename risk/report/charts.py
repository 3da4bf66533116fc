"""Plotly traces as plain data."""

import html
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from risk.report.blocks import View
from risk.results.plain import with_error

# Told apart with any colour vision, after Okabe and Ito
COLOURS = ("#3b87c0", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#5b4b8a", "#8a949e")
INK = "#27313b"
Trace = dict[str, Any]
_LONGEST_TICK = 28
_INTERVAL = "(%{customdata[0]:,.3~r} to %{customdata[1]:,.3~r})"


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def faint(shade: str, opacity: float = 0.18) -> str:
    return f"rgba({','.join(str(part) for part in bytes.fromhex(shade[1:]))},{opacity})"


def plain(text: object) -> str:
    """The text escaped for Plotly, which reads tags and entities in its labels.

    Never put the result in a hovertemplate, which also reads %{}.
    """
    return html.escape(str(text), quote=False)


def numbers(values: ArrayLike, digits: int = 5) -> list[float | None]:
    return [float(f"{v:.{digits}g}") if math.isfinite(v) else None for v in np.asarray(values, float).tolist()]


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": plain(title)}, **more}


def named_rows(labels: Sequence[str]) -> dict[str, Any]:
    """An axis of names from the top down. They are placed by number, since names may repeat or look like dates."""
    short = [text if len(text) <= _LONGEST_TICK else text[: _LONGEST_TICK - 1] + "…" for text in labels]
    ticks = {"tickvals": list(range(len(labels))), "ticktext": [plain(text) for text in short], "ticklabelstandoff": 6}
    return ticks | {"range": [len(labels) - 0.4, -0.6], "showgrid": False, "showline": False, "ticks": ""}


def error_bars(se: ArrayLike, shade: str = INK) -> dict[str, Any]:
    return {"array": numbers(se, 3), "color": shade, "thickness": 1.3, "width": 0}


def hover(labels: Sequence[str], mean: ArrayLike, se: ArrayLike, unit: str) -> Trace:
    rows = zip(labels, np.asarray(mean, float), np.asarray(se, float), strict=True)
    return {"hoverinfo": "text", "hovertext": [f"{plain(a)}<br>{with_error(b, c)} {plain(unit)}" for a, b, c in rows]}


def bars(labels: Sequence[str], series: Mapping[str, tuple[ArrayLike, ArrayLike]], unit: str, label: str = "") -> View:
    """Horizontal bars with one standard error; `series` has the means and errors under each name of the legend."""
    data = [
        {"type": "bar", "orientation": "h", "name": plain(name), "y": list(range(len(labels))), "x": numbers(mean)}
        | {"error_x": error_bars(se), "marker": {"color": colour(number)}}
        | hover([f"{text}, {name}" if name else text for text in labels], mean, se, unit)
        for number, (name, (mean, se)) in enumerate(series.items())
    ]
    layout: Trace = {"xaxis": axis(unit, zeroline=True), "yaxis": named_rows(labels), "showlegend": len(series) > 1}
    layout["bargap"] = 0.55 if len(labels) * len(series) < 3 else 0.3
    return View(data, layout, label, min(max(90 + len(labels) * (12 + 12 * len(series)), 240), 1200))


def band(x: ArrayLike, mean: ArrayLike, low: ArrayLike, high: ArrayLike, name: str, shade: str) -> list[Trace]:
    """A line inside its 95 % interval."""
    xs, lows, highs, group = numbers(x, 7), numbers(low), numbers(high), {"legendgroup": plain(name)}
    area = {"x": xs + xs[::-1], "y": highs + lows[::-1], "fill": "toself", "fillcolor": faint(shade), "mode": "none"}
    line = {"x": xs, "y": numbers(mean), "line": {"color": shade, "width": 2}, "name": plain(name)}
    interval = {
        "mode": "lines" if len(xs) > 1 else "markers",
        "customdata": list(zip(lows, highs, strict=True)),
        "text": plain(name),
        "hovertemplate": "%{text}<br>At %{x:,}: %{y:,.3~r} " + _INTERVAL + "<extra></extra>",
    }
    return [area | group | {"hoverinfo": "skip", "showlegend": False}, line | group | interval]


def exceedance(curves: Mapping[str, pd.DataFrame], rate: str, unit: str, scale: float, label: str = "") -> View:
    """Curves of maf.csv under their names. A yearly rate is drawn on logarithmic axes."""
    annual, data, tops, ends = rate != "probability", [], [], []
    for number, (name, curve) in enumerate(curves.items()):
        curve = curve[curve[rate] > 0]
        if annual and (curve["threshold"] > 0).any():
            curve = curve[curve["threshold"] > 0]
        if len(curve):
            x = curve["threshold"] * scale
            data += band(x, curve[rate], curve["low_95"], curve["high_95"], name, colour(number))
            tops.append(curve["high_95"].max())
            ends.append((x.min(), x.max()))
    x_axis, y_axis = axis(unit), axis("Chance of being exceeded", tickformat=".0%", range=[0, 1.02])
    if annual:
        y_axis = axis("Times a year it is exceeded", type="log", dtick=1, tickformat=",~g")
        if ends and min(ends)[0] > 0:
            right = np.log10(max(end for _, end in ends))
            x_axis |= {"type": "log", "dtick": 1, "tickformat": ",~g"}
            x_axis["range"] = [max(np.log10(min(ends)[0]), right - 5) - 0.05, right + 0.1]
    return View(data, {"xaxis": x_axis, "yaxis": y_axis, "showlegend": len(curves) > 1}, label, 340)
