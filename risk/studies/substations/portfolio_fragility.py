"""The curves of a grid's substations, and their archetypes."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from network import Grid, InputError, load_grid
from quakebase.files.documents import validated
from risk.plots import fragility as fragility_plots
from risk.studies.substations.shared import stated_settings, unfitted_warnings
from substations.assignment import chile_voltage, hazus_voltage
from substations.curve import STATES
from substations.damage.inventory import Inventory
from substations.layouts.clusters import COUNTS, cluster
from substations.layouts.curves import FIT_COLUMNS, Solver
from substations.layouts.structure import ROLES
from substations.settings import DamageSettings

_CLASSES = {"chile": chile_voltage, "hazus": hazus_voltage}


@dataclass(frozen=True)
class PortfolioFragility:
    """The curves of a grid's substations.

    `substations` has a row for each substation, `fits` for each substation and state, and `archetypes` for each leaf of
    the tree. `warnings` lists the doubts.
    """

    name: str
    state: str
    substations: pd.DataFrame
    fits: pd.DataFrame
    archetypes: pd.DataFrame
    warnings: list[str]

    def plot(self, path: str | Path) -> None:
        """Draw each layout's substations and archetypes into an SVG, PNG or PDF file."""
        fragility_plots.portfolio(path, self.state, self.substations, self.archetypes)


def portfolio_fragility(
    grid: str | Path | Grid,
    *,
    state: str = "complete",
    depth: int = 3,
    layout: str | None = None,
    curves: Sequence[str | Path] = (),
    correlation: float | None = None,
    short_circuits: bool | None = None,
    damping_percent: float | None = None,
    least_squares: bool = False,
    samples: int = 2000,
    seed: int = 0,
    voltages: str = "chile",
) -> PortfolioFragility:
    """Derive the four curves of every substation of a grid, and cluster them. Returns a `PortfolioFragility`.

    A substation takes the layout in the grid's `layout` column, or else `layout`, or else that of the default rule. The
    archetypes are the leaves of a decision tree with `depth` levels, on the curves of one `state`. `voltages` names the
    classes that the tree divides by: `chile` or `hazus`. `curves` names tables of your own curves. The other arguments
    are those of `substation_fragility`.

    >>> from risk.fragility import portfolio_fragility
    >>> portfolio = portfolio_fragility("rts24")
    >>> len(portfolio.fits) == 4 * len(portfolio.substations)
    True
    """
    faults = [] if state in STATES else [f"'{state}' is no state. Give one of {', '.join(STATES)}."]
    faults += [] if voltages in _CLASSES else [f"voltages is '{voltages}'. Give {' or '.join(_CLASSES)}."]
    if faults := faults + ([] if depth >= 1 else [f"depth is {depth}. Give 1 or more."]):
        raise InputError(faults)
    stated = stated_settings(correlation, short_circuits, damping_percent) | {"layout": layout, "curves": list(curves)}
    settings, loaded = validated(DamageSettings, stated, "options"), load_grid(grid)
    inventory, solver = Inventory(loaded, settings), Solver(samples, seed, least_squares)
    stations = inventory.stations([i for i, bays in enumerate(inventory.bays) if bays])
    if not stations:
        raise InputError(f"{loaded.name}: nothing in service connects to any substation, so there is no layout.")
    rows, fits = [], []
    for i, station in stations.items():
        solved, roles = solver(station), [line.role for line in station.structure.lines]
        rows.append(
            {"id": inventory.ids[i], "layout": station.description.layout, "kv": station.description.kv}
            | {"voltage": _CLASSES[voltages](station.description.kv), "method": solved.method}
            | dict(zip(COUNTS, map(roles.count, ROLES), strict=True))
            | dict(zip(FIT_COLUMNS, solved.fits[STATES.index(state)], strict=True))
        )
        fits += [[inventory.ids[i], name, *fit] for name, fit in zip(STATES, solved.fits, strict=True)]
    table = pd.DataFrame(rows)
    table["archetype"], archetypes = cluster(table, depth)
    warnings = [*loaded.warnings, *dict.fromkeys(inventory.warnings), *unfitted_warnings(table, "id")]
    if empty := [name for i, name in enumerate(inventory.ids) if i not in stations]:
        warnings.append(f"Left out, as nothing in service connects to them: {len(empty):,} (first: '{empty[0]}').")
    by_state = pd.DataFrame(fits, columns=["id", "state", *FIT_COLUMNS])
    return PortfolioFragility(loaded.name, state, table, by_state, archetypes, warnings)
