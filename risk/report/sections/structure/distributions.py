"""Ferrario's Figs. 11 and 19: how the measures are distributed, and DCI on a grid of cells."""

from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.colors import LinearSegmentedColormap, to_hex

from network.topology import MEASURES
from risk.report import charts
from risk.report.blocks import Block, Figure, Row, Table, View, exact
from risk.report.labels import QUANTITIES

_BARS = 30
_SHADES = [(i / 4, shade) for i, shade in enumerate(("#fdd98a", "#f5853a", "#d63c33", "#8f1452", "#3d0a4f"))]
_SCALE = LinearSegmentedColormap.from_list("dci", _SHADES)


def histograms(sites: pd.DataFrame) -> list[Block]:
    views, rows = [], list[Row]()
    for name in (name for name in MEASURES if name in sites and sites[name].notna().any()):
        values, quantity = sites[name].dropna(), QUANTITIES[name]
        counts, edges = np.histogram(
            values, np.arange(values.min() - 0.5, values.max() + 1) if name == "degree" else _BARS
        )
        texts = [
            f"{exact(a).text} to {exact(b).text}: {count:,}"
            for (a, b), count in zip(pairwise(edges), counts, strict=True)
        ]
        bars = {
            "type": "bar",
            "x": charts.numbers((edges[:-1] + edges[1:]) / 2),
            "y": counts.tolist(),
            "hoverinfo": "text",
        }
        layout = {"xaxis": charts.axis(quantity.heading), "yaxis": charts.axis("Substations"), "bargap": 0.06}
        views.append(View([bars | {"hovertext": texts}], layout, quantity.name))
        rows.append([quantity.heading, *map(exact, values.agg(["min", "median", "mean", "max"]))])
    headings = ["Measure", "Least", "Median", "Mean", "Most"]
    return [
        Figure("distributions", "How each measure is distributed", views),
        Table("measure-ranges", "The measures over all substations", headings, rows),
    ]


def dci_map(cells: pd.DataFrame | None) -> list[Block]:
    if cells is None or cells.empty:
        return []
    views = []
    (size_name, x_name, y_name), geographic = cells.columns[:3], "lat" in cells
    for size, of_size in cells.groupby(size_name, sort=False):
        x, y = of_size[x_name], of_size[y_name]
        x = x % 360 if geographic and np.ptp(x % 360) < np.ptp(x) - 1 else x  # Across the date line
        labels = [f"{count} substation{'s' if count > 1 else ''}" for count in of_size["substations"]]
        # Bars, since a heat map would need every empty cell as well
        squares = {"type": "bar", "x": charts.numbers(x, 7), "base": charts.numbers(y - size / 2, 7), "width": size}
        # Plotly's bars log a warning for each colour given as a number, so an unseen trace carries the scale.
        top = of_size["dci"].max() or 1
        shades = _SCALE(of_size["dci"].fillna(0).to_numpy(float) / top)
        squares |= {"y": [size] * len(of_size), "marker": {"color": list(map(to_hex, shades)), "line": {"width": 0}}}
        scale = {"color": [0], "cmin": 0, "cmax": top, "colorscale": _SHADES, "colorbar": {"thickness": 10}}
        key = {"x": [None], "y": [None], "mode": "markers", "marker": scale, "hoverinfo": "skip"}
        ratio = 1 / max(np.cos(np.radians(y.mean())), 0.1) if geographic else 1
        y_axis = charts.axis(y_name, scaleanchor="x", scaleratio=ratio, range=[y.min() - size, y.max() + size])
        layout = {"xaxis": charts.axis(x_name), "yaxis": y_axis, "barmode": "overlay"}
        trace = squares | charts.hover(labels, of_size["dci"], of_size["dci_se"], "")
        views.append(View([trace, key], layout, f"Cells of {size:g}{'°' if geographic else ' km'}", 640))
    note = "Each cell has the mean DCI of its substations. Drag across it for a close-up; all are in dci_grid.csv."
    return [Figure("dci-grid", "Damage consequence (DCI) by cell", views, note, wide=True)]
