"""Hazard curves at a grid's substations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hazard.curves import REPLICATES, exceedance_rates, level_at
from quakebase.errors import InputError
from quakebase.waiting import waiting
from quakebase.writing import Described
from risk.plots.canvas import figure
from risk.results.outputs import SITE
from risk.scenario.loading import ScenarioSource, load_scenario
from risk.simulation.inputs import Inputs
from risk.simulation.store import plain_folder_name
from risk.studies.hazard.saving import save_tables

_YEARS = 475
_LEVELS_G = np.array([float(f"{level:.2g}") for level in 10 ** np.linspace(-2.5, 0.75, 27)])
_MOST_RUPTURES = 10_000_000

_FILES = (
    Described(
        "hazard_curves.csv",
        "Each substation's hazard curve.",
        {
            "id": "The substation's id.",
            "pga_g": "A level of PGA.",
            "rate_per_year": "How often the substation's PGA exceeds it.",
        },
    ),
    Described(
        "hazard_475y.csv",
        "The PGA that each substation exceeds once in 475 years.",
        {
            **SITE,
            "pga_475y_g": "That PGA. It is empty if it lies outside the levels of the curves.",
        },
    ),
    Described("hazard.png", "The curves, and a map of the 475-year PGA."),
)


@dataclass(frozen=True)
class HazardCurves:
    """The hazard at a grid's substations.

    `curves` has a row for each substation and PGA, and `substations` has each one's 475-year PGA. `warnings` lists the
    doubts.
    """

    name: str
    curves: pd.DataFrame
    substations: pd.DataFrame
    warnings: list[str]

    def save(self, folder: str | Path | None = None) -> Path:
        """Write hazard_curves.csv, hazard_475y.csv and hazard.png, by default to results/NAME-hazard."""
        folder = Path(folder or Path("results", f"{plain_folder_name(self.name)}-hazard"))
        save_tables(folder, {"hazard_curves": self.curves, "hazard_475y": self.substations}, ["hazard.png"])
        sites = self.substations
        x, y = sites.columns[3:5]
        rates = self.curves["rate_per_year"].to_numpy().reshape(len(sites), -1)
        levels, ranked = (
            self.curves["pga_g"].to_numpy()[: rates.shape[1]],
            np.argsort(sites["pga_475y_g"].fillna(0).to_numpy()),
        )
        with figure(folder / "hazard.png", columns=2) as (left, right):
            left.plot(levels, rates[ranked[:: max(len(sites) // 200, 1)]].T, color="0.8", linewidth=0.5)
            for i in dict.fromkeys(ranked[[-1, len(ranked) // 2, 0]]):
                left.plot(levels, rates[i], label=sites["name"].iloc[i])
            left.axhline(1 / _YEARS, color="black", linestyle="--", linewidth=0.8, label=f"Once in {_YEARS} years")
            left.set(
                xscale="log", yscale="log", xlabel="PGA, g", ylabel="Exceeded, times a year", title="Hazard curves"
            )
            left.set_ylim(1e-5, max(2 * rates.max(), 1e-2))
            left.xaxis.set_major_formatter("{x:g}")
            left.yaxis.set_major_formatter("{x:g}")
            left.legend()
            dots = right.scatter(
                sites[x], sites[y], c=sites["pga_475y_g"], s=8 if len(sites) > 100 else 40, cmap="viridis"
            )
            right.set_aspect(1 / np.cos(np.radians(sites[y].mean())) if y == "lat" else 1, adjustable="datalim")
            right.set(xlabel=x, ylabel=y, title=f"{_YEARS}-year PGA")
            right.figure.colorbar(dots, label="g")
        return folder


@waiting("Integrating over the ruptures")
def hazard_curves(
    scenario: ScenarioSource,
    *,
    levels_g: Sequence[float] | None = None,
    ruptures: int = 10_000,
    overrides: Mapping[str, Any] | None = None,
) -> HazardCurves:
    """Work out how often each substation's PGA exceeds each level. Returns the curves, and the 475-year PGAs.

    The scenario must have sources. `levels_g` are the levels, by default 27 from 0.0032 to 5.6 g. The integration takes
    about as many `ruptures` as given, and more make its errors smaller.

    >>> import risk
    >>> hazard = risk.hazard_curves("rts24_annual", levels_g=[0.1, 0.3, 1], ruptures=500)
    >>> hazard.curves.query("id == '3'")["rate_per_year"].is_monotonic_decreasing
    True
    """
    levels = _LEVELS_G if levels_g is None else np.unique(np.asarray(levels_g, float))
    if not 1 <= ruptures <= _MOST_RUPTURES or not len(levels) or not (levels > 0).all():
        raise InputError(f"ruptures must be from 1 to {_MOST_RUPTURES:,}, and the levels of PGA above 0.")
    inputs = Inputs.read(load_scenario(scenario, overrides), line_points=False)
    hazard, settings, grid = inputs.hazard, inputs.scenario, inputs.grid
    if hazard.cells is None:
        raise InputError(
            "Hazard curves need hazard.sources, or a job with them: one earthquake or ready-made shaking has none."
        )
    scatter = hazard.settings.shaking == "sampled"
    rates = exceedance_rates(
        hazard.cells, hazard.sites, hazard.tree, levels, ruptures, settings.simulation.seed, scatter, hazard.limits
    )
    curves = pd.DataFrame(
        {
            "id": grid.substations["id"].repeat(len(levels)).to_numpy(),
            "pga_g": np.tile(levels, len(grid.substations)),
            "rate_per_year": rates.mean(axis=0).ravel(),
            "rate_per_year_se": rates.std(axis=0, ddof=1).ravel() / np.sqrt(REPLICATES),
        }
    )
    # A jackknife over the replicates, each of which alone is too rough to interpolate.
    without_one = [
        level_at((rates.sum(axis=0) - left_out) / (REPLICATES - 1), levels, 1 / _YEARS) for left_out in rates
    ]
    sites = grid.substations[
        ["id", "name", "region", *(["lon", "lat"] if grid.geographic else ["x_km", "y_km"])]
    ].assign(
        pga_475y_g=level_at(rates.mean(axis=0), levels, 1 / _YEARS),
        pga_475y_g_se=np.std(without_one, axis=0) * np.sqrt(REPLICATES - 1),
    )
    warnings = [*grid.warnings, *hazard.warnings]
    if beyond := sites["pga_475y_g"].isna().sum():
        warnings.append(
            f"At {beyond:,} substations the 475-year PGA is outside {levels[0]:g} to {levels[-1]:g} g, and left out."
        )
    return HazardCurves(settings.name, curves, sites, warnings)
