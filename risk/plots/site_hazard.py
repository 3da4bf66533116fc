"""Plots of the hazard at one substation."""

from pathlib import Path

import numpy as np
import pandas as pd

from risk.plots.canvas import figure

_LEAST_SHARE = 0.002
_BARS = 10


def plot_disaggregation(rows: pd.DataFrame, substation: str, path: Path) -> None:
    """Draw the shares of one return period, whose `rows` these are, by magnitude and distance."""
    from matplotlib import colormaps

    rows = rows.assign(percent=100 * rows["share"])
    cells = rows.groupby(["magnitude_from", "magnitude_to", "distance_from_km", "distance_to_km"])["percent"].sum()
    cells = cells[cells >= min(100 * _LEAST_SHARE, cells.max())]
    grid = cells.unstack(["distance_from_km", "distance_to_km"]).sort_index(axis=1)
    with figure(path, columns=2) as (left, right):
        left.imshow(grid, origin="lower", aspect="auto", cmap="Blues", vmin=0, vmax=1.6 * cells.max())
        for (i, j), percent in np.ndenumerate(grid.to_numpy()):
            if percent > 0:
                left.text(j, i, f"{percent:.1f}", ha="center", va="center", fontsize=8)
        left.set_xticks(range(grid.shape[1]), [_span(*edges) for edges in grid.columns], rotation=45, ha="right")
        left.set_yticks(range(grid.shape[0]), [_span(*edges) for edges in grid.index])
        left.set(xlabel="Distance to the rupture, km", ylabel="Magnitude", title="Share, %")
        left.grid(False)
        bars = rows.groupby(["source", "ground_motion_model", "epsilon_from", "epsilon_to"])["percent"].sum()
        bars = bars.unstack(["epsilon_from", "epsilon_to"], fill_value=0).sort_index(axis=1)
        bars = bars.loc[bars.sum(axis=1).nlargest(_BARS).index[::-1]]
        starts, colours = bars.cumsum(axis=1) - bars, colormaps["viridis"](np.linspace(0, 1, bars.shape[1]))
        for edges, colour in zip(bars.columns, colours, strict=True):
            right.barh(range(len(bars)), bars[edges], left=starts[edges], color=colour, label=_span(*edges))
        right.set_yticks(range(len(bars)), [f"{source:.30}\n{model:.30}" for source, model in bars.index], fontsize=8)
        right.set(xlabel="Share, %", title="The largest sources and models")
        right.legend(title="Epsilon", loc="upper left", bbox_to_anchor=(1, 1))
        first = rows.iloc[0]
        left.figure.suptitle(
            f"Substation {substation}: PGA above {first.pga_g:.3g} g, once in {first.return_period_years:,g} years"
        )


def plot_spectra(spectra: pd.DataFrame, substation: str, path: Path) -> None:
    with figure(path, columns=2) as (left, right):
        for (years, pga), rows in spectra.groupby(["return_period_years", "pga_g"]):
            left.plot(rows["period_s"], rows["sa_g"], ".-", label=f"{years:,g} years, {pga:.2f} g")
            right.plot(rows["period_s"], rows["dispersion"], ".-")
        left.set(xlabel="Period, s", ylabel="Sa, g", title=f"Substation {substation}: mean spectra, given the PGA")
        left.legend(fontsize=8)
        right.set(xlabel="Period, s", ylabel="Standard deviation of ln Sa", title="Dispersion")


def _span(low: float, high: float) -> str:
    return f"below {high:g}" if np.isinf(low) else f"from {low:g}" if np.isinf(high) else f"{low:g} to {high:g}"
