"""The plots of risk.fragility. Bands and bars are two standard errors wide on each side."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from risk.plots.canvas import figure

_MOST_IN_LEGEND = 12


def substation(path: str | Path, name: str, method: str, fits: pd.DataFrame, curves: pd.DataFrame) -> None:
    with figure(path) as axes:
        # Curves often coincide, so each is drawn thinner than the one before.
        for fit, width in zip(fits.itertuples(), (4.5, 1.6, 4.5, 1.6), strict=True):
            points = curves[curves["state"] == fit.state]
            label = f"{fit.state}, ≥ {fit.loss_percent} %: {fit.median_g:.2f} g, β {fit.beta:.2f}"
            _band(axes, points, "pga_g", "probability", label=label, linewidth=width, alpha=0.5 if width > 2 else 1)
            axes.plot(points["pga_g"], _lognormal(points["pga_g"], fit.median_g, fit.beta), "k:", linewidth=0.9)
        axes.plot([], [], "k:", linewidth=0.9, label="lognormal fits")
        how = "exact" if method == "exact" else "Monte Carlo, ± 2 standard errors"
        _label_chances(axes, f"{name} ({how})", "Probability of the loss of function", _right_edge(curves))
        axes.legend(fontsize="small", loc="lower right")


def portfolio(path: str | Path, state: str, substations: pd.DataFrame, archetypes: pd.DataFrame) -> None:
    layouts = list(substations.groupby("layout"))
    columns = min(len(layouts), 3)
    right = np.nan_to_num((substations["median_g"] * np.exp(2.5 * substations["beta"])).quantile(0.99), nan=2)
    pga = np.linspace(right / 200, right, 200)
    with figure(path, columns, -(-len(layouts) // columns)) as grid:
        panels = np.ravel(grid)
        for axes, (layout, group) in zip(panels, layouts, strict=False):
            fits = group[["median_g", "beta"]].round(3).drop_duplicates().to_numpy()
            axes.plot(pga, _lognormal(pga[:, None], *fits.T), color="0.8", linewidth=0.5)
            for row in archetypes[archetypes["layout"] == layout].itertuples():
                label = f"{row.archetype}: {row.voltage}, {row.substations} substations"
                axes.plot(pga, _lognormal(pga, row.median_g, row.beta), linewidth=2, label=label)
            _label_chances(axes, f"{layout} ({len(group):,})", f"Probability of {state} loss", right)
            if axes.get_legend_handles_labels()[0]:
                axes.legend(fontsize="small", loc="lower right")
        for axes in panels[len(layouts) :]:
            axes.remove()


def resilience(
    path: str | Path, curves: pd.DataFrame, strategies: pd.DataFrame, steps: pd.DataFrame, timeline: pd.DataFrame
) -> None:
    with figure(path, 3, 2) as (top, bottom):
        titles = {"C1": "C1: at most so many out-lines supplied", "C2": "C2: a user of the class without supply"}
        for axes, (curve, title) in zip(top, titles.items(), strict=False):
            groups = list(curves[curves["curve"] == curve].groupby("criterion", sort=False))
            shown = groups[:: -(-len(groups) // _MOST_IN_LEGEND)]
            lines = [
                _band(axes, points, "pga_g", "probability", color=_shade(k, len(shown)))
                for k, (_, points) in enumerate(shown)
            ]
            _label_chances(axes, title, "Probability", _right_edge(curves))
            # Given outright, because Matplotlib hides a label that starts with an underscore.
            axes.legend(lines, [name for name, _ in shown], fontsize="small", loc="upper left")
        for name, rows in strategies.groupby("strategy", sort=False):
            label = "best found" if (rows["proved_share"] < 1).any() else name
            errors = 2 * rows["r_percent_hours_se"]
            top[2].errorbar(rows["pga_g"], rows["r_percent_hours"], errors, marker="o", markersize=3, label=label)
        top[2].set(title="Resilience index (lower is better)", xlabel="PGA (g)", ylabel="R (% × hours)")
        top[2].legend(fontsize="small")
        for axes, (name, its_steps) in zip(bottom, steps.groupby("strategy", sort=False), strict=True):
            _recovery(axes, its_steps, timeline[timeline["strategy"] == name])
            axes.set(title=f"K(t), {name} strategy", xlabel="Hours after the earthquake", ylabel="K (%)")
            axes.set(xlim=(0, 1.05 * steps["end_hours"].max() or 1), ylim=(-2, 102))
        bottom[-1].legend(fontsize="small", loc="lower right")


def _recovery(axes: Any, steps: pd.DataFrame, timeline: pd.DataFrame) -> None:
    levels = list(steps.groupby("pga_g"))
    for k, (pga, rows) in enumerate(levels):
        colour, hours, percent = _shade(k, len(levels)), rows["end_hours"], rows["k_percent"]
        axes.step([0, *hours], [percent.iloc[0], *percent], where="post", color=colour, label=f"{pga:g} g")
        axes.errorbar(hours, percent, 2 * rows["k_percent_se"], 2 * rows["end_hours_se"], "none", ecolor=colour)
        _band(axes, timeline[timeline["pga_g"] == pga], "hours", "k_percent", color=colour, linestyle=":", linewidth=1)
    axes.plot([], [], "k:", linewidth=1, label="repair by repair")


def _band(axes: Any, table: pd.DataFrame, x: str, y: str, **style: Any) -> Any:
    (line,) = axes.plot(table[x], table[y], **style)
    reach = 2 * table[f"{y}_se"]
    axes.fill_between(table[x], table[y] - reach, table[y] + reach, color=line.get_color(), alpha=0.2, linewidth=0)
    return line


def _shade(k: int, count: int) -> Any:
    from matplotlib import colormaps

    return colormaps["viridis"](0.9 * k / max(count - 1, 1))


def _lognormal(pga_g: Any, median_g: Any, beta: Any) -> np.ndarray:
    return ndtr(np.log(pga_g / median_g) / beta)


def _right_edge(curves: pd.DataFrame) -> float:
    rising = curves.loc[curves["probability"] < 0.995, "pga_g"]
    return float(min(1.15 * rising.max(), curves["pga_g"].max()) if len(rising) else curves["pga_g"].max())


def _label_chances(axes: Any, title: str, ylabel: str, right: float) -> None:
    axes.set(title=title, xlabel="PGA (g)", ylabel=ylabel, xlim=(0, right), ylim=(-0.02, 1.02))
