"""The two kinds of chart that the pictures use, and the record in each picture of the tables behind it."""

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator
from numpy.typing import ArrayLike

from benchmarks.recorded import path_of, read_table

PAGES = Path(__file__).parents[2] / "docs" / "validation"
# Each series differs in shape as well as in colour.
BLUE: dict[str, Any] = {"color": "#0072b2", "marker": "o"}
HOLLOW: dict[str, Any] = BLUE | {"markerfacecolor": "white"}
ORANGE: dict[str, Any] = {"color": "#d55e00", "marker": "s"}
GREY: dict[str, Any] = {"color": "0.45", "marker": "^"}
REFERENCE: dict[str, Any] = {"color": "black", "marker": "D"}


class Picture(NamedTuple):
    file: str  # Under docs/validation
    draw: Callable[..., None]  # Takes the figure, and then the tables
    tables: tuple[str, ...]
    height: float = 4  # Inches

    @property
    def path(self) -> Path:
        return PAGES / self.file

    def digest(self) -> str:
        """The SHA-256 of the tables. The picture stores it, so that a test can tell when the picture is stale."""
        text = "".join(path_of(name).read_text(encoding="utf-8") for name in self.tables)
        return hashlib.sha256(text.encode()).hexdigest()

    def save(self) -> None:
        figure = Figure(figsize=(8.5, self.height), layout="constrained")
        self.draw(figure, *map(read_table, self.tables))
        legend = {}
        for axes in figure.axes:
            handles, labels = axes.get_legend_handles_labels()
            legend |= dict(zip(labels, handles, strict=True))
        if legend:
            columns = len(legend) if len(legend) <= 3 else 2
            figure.legend(legend.values(), legend, loc="outside upper center", ncols=columns, frameon=False)
        self.path.parent.mkdir(exist_ok=True)
        figure.savefig(self.path, dpi=100, metadata={"Source": self.digest()})


class Series(NamedTuple):
    values: ArrayLike
    style: Mapping[str, Any]
    errors: ArrayLike | None = None


def dots(axes: Axes, rows: Iterable[object], series: Mapping[str, Series], xlabel: str, log: bool = False) -> None:
    """Draw a row for each case, with a dot in it for each series. The keys of `series` go into the legend."""
    labels = [str(row) for row in rows]
    places = np.arange(len(labels))
    for number, (name, (values, style, errors)) in enumerate(series.items()):
        shift = 0.17 * (number - (len(series) - 1) / 2)
        axes.errorbar(values, places + shift, xerr=errors, label=name, linestyle="", markersize=5.5, **style)
    for place in places[:-1]:
        axes.axhline(place + 0.5, color="0.9", linewidth=0.6, zorder=0)
    axes.set_yticks(places, labels)
    axes.set(xlabel=xlabel, ylim=(len(labels) - 0.5, -0.5))
    axes.spines[["top", "right"]].set_visible(False)
    if log:
        axes.set_xscale("log")
        decades = np.ptp(np.log10(axes.get_xlim()))
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 3.5 else (1,)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
        axes.xaxis.set_minor_locator(NullLocator())


def mark(axes: Axes, value: float, band: Sequence[float] = (), label: str = "") -> None:
    """Draw a line at the value that means agreement, and shade a band with its own entry in the legend."""
    axes.axvline(value, color="0.4", linewidth=1, zorder=1)
    if band:
        axes.axvspan(*band, color="0.92", label=label, zorder=0)


def bars(axes: Axes, counts: Mapping[str, float], xlabel: str) -> None:
    axes.bar_label(axes.barh(list(counts), list(counts.values()), color=BLUE["color"]), padding=3)
    axes.set_xlabel(xlabel)
    axes.margins(x=0.15)
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
