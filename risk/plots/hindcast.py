"""The modelled share out over time with the observed points, and the modelled totals beside the observed ones."""

from pathlib import Path
from textwrap import shorten
from typing import Any

import numpy as np
import pandas as pd

from risk.plots.canvas import figure
from risk.results.plain import when_text

_MOST_PANELS, _MOST_ROWS = 11, 12
_TICKS = (0, 1, 3, 6, 12, 24, 72, 168, 720)
_MARKERS = {"upper": "v", "lower": "^"}


def plot_hindcast(points: pd.DataFrame, bands: pd.DataFrame | None, path: Path) -> None:
    """A list of earthquakes has no `bands`, and all its points are shown as the totals are."""
    areas, totals = [], points
    if bands is not None:
        areas = list(bands[bands["scope"] == "observed"].groupby(["id", "measure"], sort=False))[:_MOST_PANELS]
        totals = points[points["statistic"] == "total"]
    count = len(areas) + (not totals.empty)
    columns = min(count, 2 + (count > 4))
    with figure(path, columns, -(-count // columns)) as axes:
        panels = np.ravel(axes)
        for panel, ((name, measure), band) in zip(panels, areas, strict=False):
            _over_time(panel, points[(points["id"] == name) & (points["measure"] == measure)], band)
        if not totals.empty:
            _side_by_side(panels[count - 1], totals)
        for panel in panels[count:]:
            panel.set_visible(False)


def _over_time(panel: Any, points: pd.DataFrame, band: pd.DataFrame) -> None:
    timed = points[points["statistic"] != "total"]
    panel.fill_between(band["hours"], 100 * band["p05"], 100 * band["p95"], alpha=0.2, label="5 to 95 %")
    panel.plot(band["hours"], 100 * band["share_out"], label="Modelled mean")
    style = {"color": "C3", "clip_on": False} | ({"markersize": 2, "linewidth": 0.6} if len(timed) > 20 else {})
    for bound, some in timed.groupby(timed["bound"].replace("none", "")):
        x, y = (some["hours_from"] + some["hours_to"]) / 2, 100 * some["observed"] / some["whole"]
        errors = 100 * (some["observed"] - some["out"]) / some["whole"], some["hours_to"] - x
        label = f"Observed, {bound} bound" if bound else "Observed"
        panel.errorbar(x, y, *errors, fmt=_MARKERS.get(str(bound), "o"), label=label, **style)
    last = np.nanmax([band.loc[band["p95"] > 0.005, "hours"].max(), timed["hours_to"].max(), 6])
    panel.set_xscale("function", functions=(np.log1p, np.expm1))
    panel.set_xticks(_TICKS)
    panel.set(xlim=(0, 1.3 * last), xlabel="Hours after the earthquake", title=shorten(points["label"].iloc[0], 60))
    panel.set_ylabel(f"{points['measure'].iloc[0].capitalize()} out, %")
    panel.set_ylim(bottom=0)
    panel.legend()


def _side_by_side(panel: Any, points: pd.DataFrame) -> None:
    """The rows that miss most, each in its own unit, on an axis that is logarithmic but for the stretch near zero."""
    shown = points.iloc[np.lexsort((-points["modelled"], -abs(np.log(points["miss"]))))[:_MOST_ROWS]]
    y = np.arange(len(shown))
    largest = max(shown[["out_to", "p95", "modelled"]].to_numpy().max(), 1e-9)
    low = shown["out"].mask(shown["bound"] == "upper", 0)
    high = shown["out_to"].mask(shown["bound"] == "lower", 3 * largest)
    panel.hlines(y - 0.12, low, high, color="C3", linewidth=4, label="Observed")
    panel.plot([*low, *high], [*y - 0.12] * 2, "|", color="C3", markersize=9, clip_on=False)
    panel.hlines(y + 0.12, shown["p05"], shown["p95"], color="C0", alpha=0.3, linewidth=4, label="5 to 95 %")
    panel.plot(shown["modelled"], y + 0.12, "o", color="C0", label="Modelled mean", clip_on=False)
    labels = [f"{row['label'][:30]}\n{row['unit']}, {when_text(row)}" for row in shown.to_dict("records")]
    panel.set_yticks(y, labels, fontsize=7 if len(shown) > 6 else 9)
    panel.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(largest) - 2))
    panel.xaxis.set_major_formatter("{x:,.10g}")
    panel.set(xlim=(0, 3 * largest), ylim=(len(shown) - 0.4, -0.6), xlabel="Loss, in each row's unit")
    panel.set_title("Modelled and observed" if len(shown) == len(points) else "The observations that miss most")
    panel.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=3, fontsize=8)
