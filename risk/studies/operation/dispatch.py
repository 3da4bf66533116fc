"""Normal operation."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from network import InputError, load_grid
from opf.economic import economic_dispatch
from risk.plots.generation import plot_generation
from risk.results.summary import shifter_warnings
from risk.scenario.schema import check_loss_factor
from risk.simulation.inputs import checked_hour
from risk.simulation.progress import progress_bar
from risk.studies.operation.recorded import TOTAL, against_recorded, read_recorded


@dataclass(frozen=True)
class Dispatch:
    """The operation of an undamaged grid.

    `cost` and `shed_mwh` are totals over the hours solved, and `technologies` has each one's energy. `generators` and
    `branches` give means, `hourly` has a row for each hour, and `generation` has the MW by hour and technology. With a
    record, `recorded` is the same of that, and `against_recorded` has each technology's energy and root-mean-square
    error. `warnings` lists the doubts.
    """

    cost: float
    shed_mwh: float
    technologies: pd.DataFrame
    generators: pd.DataFrame
    branches: pd.DataFrame
    hourly: pd.DataFrame
    warnings: list[str]
    generation: pd.DataFrame
    recorded: pd.DataFrame
    against_recorded: pd.DataFrame

    def plot(self, path: str | Path) -> None:
        """Draw the generation, in all and for each recorded technology, into an SVG, PNG or PDF file."""
        plot_generation(self.generation, self.recorded, path)


def dispatch(
    grid: Any,
    *,
    hour: int | None = None,
    year: bool = False,
    loss_factor: float = 1.0,
    recorded: str | Path | pd.DataFrame | None = None,
    progress: bool = False,
) -> Dispatch:
    """Operate the undamaged grid. Returns the cheapest of the dispatches that shed least load.

    `grid` is anything that `network.load_grid` takes. The dispatch is that of one `hour`, by default the peak, or with
    `year` of every hour of the profiles. `loss_factor` is the generation needed for each MW served. `recorded` is a
    table of real generation, by hour and technology, to set the year against.

    >>> import risk
    >>> peak = risk.dispatch("rts24")
    >>> round(peak.hourly["demand_mw"].item()), round(peak.shed_mwh)
    (2850, 0)
    """
    check_loss_factor(loss_factor)
    if year and hour is not None:
        raise InputError("Ask for one hour or for the year, not both.")
    if recorded is not None and not year:
        raise InputError("A record is set against the whole year: add --year.")
    grid = load_grid(grid)
    a, warnings = grid.arrays, list(grid.warnings)
    seen = pd.DataFrame() if recorded is None else read_recorded(recorded, grid, warnings)
    technology, kinds = pd.factorize(grid.generators["technology"])
    hours = (
        np.arange(a.hour_count)
        if year
        else np.array([a.peak_hour if hour is None else checked_hour(hour, grid, "hour")])
    )
    output, flow, peak = np.zeros(len(a.capacity_mw)), np.zeros(len(a.from_bus)), np.zeros(len(a.from_bus))
    rows, by_technology, neutral = [], [], 0
    with progress_bar("Hours", len(hours), progress and year) as update:
        for at, dispatched in zip(hours, economic_dispatch(a, loss_factor, hours), strict=True):
            output, flow, peak = (
                output + dispatched.output_mw,
                flow + dispatched.flow_mw,
                np.maximum(peak, abs(dispatched.flow_mw)),
            )
            rows.append(
                (
                    at,
                    a.total_demand_mw[at],
                    dispatched.output_mw.sum(),
                    dispatched.shed_mw,
                    dispatched.output_mw @ a.cost_per_mwh,
                )
            )
            by_technology.append(np.bincount(technology, dispatched.output_mw, len(kinds)))
            neutral += dispatched.shifters_neutral
            update(len(rows))
    hourly = pd.DataFrame(rows, columns=["hour", "demand_mw", "generation_mw", "shed_mw", "cost"])
    generators = grid.generators[["id", "bus", "technology", "capacity_mw"]].assign(
        output_mw=output / len(hours), energy_mwh=output
    )
    branches = grid.branches[["id", "from_bus", "to_bus", "rating_mw"]].assign(
        flow_mw=flow / len(hours), peak_loading=peak / a.rating_mw
    )
    technologies = generators.groupby("technology", as_index=False)[["capacity_mw", "output_mw", "energy_mwh"]].sum()
    technologies = technologies.sort_values("energy_mwh", ascending=False, ignore_index=True)
    generation = pd.DataFrame(by_technology, hours, kinds)
    generation[TOTAL] = generation.sum(axis=1)
    warnings += shifter_warnings(neutral)
    if year and not 8736 <= len(hours) <= 8784:
        warnings.append(
            f"The grid's profiles cover {len(hours):,} hours and not a year; the totals are for those hours."
        )
    return Dispatch(
        cost=float(hourly["cost"].sum()),
        shed_mwh=float(hourly["shed_mw"].sum()),
        technologies=technologies,
        generators=generators,
        branches=branches,
        hourly=hourly,
        warnings=warnings,
        generation=generation,
        recorded=seen,
        against_recorded=against_recorded(generation, seen),
    )
