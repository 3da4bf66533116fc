"""One layout's curves."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from risk.plots import fragility as fragility_plots
from risk.studies.substations.shared import curve_tables, read_station, stated_settings, unfitted_warnings
from substations.curve import STATES
from substations.layouts.curves import Solver
from substations.layouts.exact import LOSSES_PERCENT


@dataclass(frozen=True)
class SubstationFragility:
    """The four curves of one layout.

    `fits` has the lognormal fit of each state, and `curves` a row for each state and PGA. `method` says whether they
    are exact or sampled; exact figures have errors of 0. `warnings` lists the doubts.
    """

    name: str
    method: str
    fits: pd.DataFrame
    curves: pd.DataFrame
    warnings: list[str]

    def plot(self, path: str | Path) -> None:
        """Draw the four curves and their fits into an SVG, PNG or PDF file."""
        fragility_plots.substation(path, self.name, self.method, self.fits, self.curves)


def substation_fragility(
    layout: str | Path,
    *,
    correlation: float | None = None,
    short_circuits: bool | None = None,
    damping_percent: float | None = None,
    least_squares: bool = False,
    monte_carlo: bool = False,
    samples: int = 10_000,
    seed: int = 0,
) -> SubstationFragility:
    """Derive the chances that a layout loses 5, 40, 70 and 100 % of its function. Returns a `SubstationFragility`.

    `layout` is a YAML file or a bundled name, and `correlation`, `short_circuits` and `damping_percent` override its
    keys. With independent components the curves are exact, unless `monte_carlo` is set. Otherwise they come from
    `samples` samples, drawn with `seed`. The lognormal fits are by maximum likelihood, as in Ahumada et al., unless
    `least_squares` is set.

    >>> from risk.fragility import substation_fragility
    >>> fragility = substation_fragility("single_busbar")
    >>> fragility.method, fragility.fits["state"].tolist()
    ('exact', ['slight', 'moderate', 'extensive', 'complete'])
    """
    station, warnings = read_station(layout, stated_settings(correlation, short_circuits, damping_percent))
    curves = Solver(samples, seed, least_squares, monte_carlo)(station)
    fits, points = curve_tables(curves, "state", STATES)
    fits.insert(1, "loss_percent", LOSSES_PERCENT)
    if curves.method != "exact" and not (monte_carlo or station.correlation):
        warnings.append("So many lines share components that the curves were sampled, not computed exactly.")
    return SubstationFragility(
        station.description.name, curves.method, fits, points, warnings + unfitted_warnings(fits, "state")
    )
