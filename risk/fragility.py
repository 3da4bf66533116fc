"""Fragility of substations: the library, a layout's curves, a grid's archetypes and one substation's recovery."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from network import Grid, InputError, load_grid
from network.documents import validated
from network.errors import suggest
from risk import fragility_plots
from risk.bundled import find
from substations.assignment import chile_voltage
from substations.fleet import Inventory
from substations.layouts.clusters import COUNTS, cluster
from substations.layouts.curves import FIT_COLUMNS, Curves, Solver
from substations.layouts.description import read_description
from substations.layouts.exact import LOSSES_PERCENT
from substations.layouts.resilience import Study, estimate
from substations.layouts.station import Station
from substations.layouts.structure import ROLES
from substations.library import STATES, Library
from substations.settings import ComponentSettings, DamageSettings

__all__ = [
    "PortfolioFragility",
    "Resilience",
    "SubstationFragility",
    "list_curves",
    "portfolio_fragility",
    "substation_fragility",
    "substation_resilience",
]
PAPER_PGA_G = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6)
_MOST_LEVELS = 20
_MOST_RECOVERY_CHECKS = 100_000_000  # Samples times PGAs times cuts and components


@dataclass(frozen=True)
class SubstationFragility:
    """`fits` has a row for each state, and `curves` for each state and PGA. Exact figures have errors of 0."""

    name: str
    method: str
    fits: pd.DataFrame
    curves: pd.DataFrame
    warnings: list[str]

    def plot(self, path: str | Path) -> None:
        """Draw the four curves and their fits into an SVG, PNG or PDF file."""
        fragility_plots.substation(path, self.name, self.method, self.fits, self.curves)


@dataclass(frozen=True)
class PortfolioFragility:
    """`substations` has a row for each substation, `fits` for each substation and state, `archetypes` for each leaf."""

    name: str
    state: str
    substations: pd.DataFrame
    fits: pd.DataFrame
    archetypes: pd.DataFrame
    warnings: list[str]

    def plot(self, path: str | Path) -> None:
        """Draw each layout's substations and archetypes into an SVG, PNG or PDF file."""
        fragility_plots.portfolio(path, self.state, self.substations, self.archetypes)


@dataclass(frozen=True)
class Resilience:
    """The tables of Liu et al.'s study; docs/layouts.md describes them. A column NAME_se is the error of NAME."""

    name: str
    fits: pd.DataFrame
    curves: pd.DataFrame
    failure: pd.DataFrame
    function: pd.DataFrame
    strategies: pd.DataFrame
    steps: pd.DataFrame
    timeline: pd.DataFrame
    samples: pd.DataFrame
    warnings: list[str]

    def plot(self, path: str | Path) -> None:
        """Draw C1, C2, R and each strategy's K(t) into an SVG, PNG or PDF file."""
        fragility_plots.resilience(path, self.curves, self.strategies, self.steps, self.timeline)


def list_curves(containing: str = "", curves: Sequence[str | Path] = ()) -> pd.DataFrame:
    """The library's rows whose name contains some text, with users' tables added. Warnings are in `attrs`."""
    library = Library(curves)
    table = library.table[library.table["curve"].str.contains(containing, case=False, regex=False)]
    if table.empty:
        raise InputError(f"No curve's name contains '{containing}'.{suggest(containing, library.table['curve'])}")
    table = table.reset_index(drop=True)
    table.attrs["warnings"] = library.warnings
    return table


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
    """The chances that a layout loses 5, 40, 70 and 100 % of its function, with lognormal fits.

    `layout` is a YAML file or a bundled name; the next three arguments override it. The curves are exact for
    independent components, unless `monte_carlo` is set, and sampled otherwise. Fits are by maximum likelihood, as in
    Ahumada et al., unless `least_squares` is set.
    """
    station, warnings = _station(layout, _stated(correlation, short_circuits, damping_percent))
    curves = Solver(samples, seed, least_squares, monte_carlo)(station)
    fits, points = _tables(curves, "state", STATES)
    fits.insert(1, "loss_percent", LOSSES_PERCENT)
    if curves.method != "exact" and not (monte_carlo or station.correlation):
        warnings.append("So many lines share components that the curves were sampled, not computed exactly.")
    return SubstationFragility(
        station.description.name, curves.method, fits, points, warnings + _unfitted(fits, "state")
    )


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
) -> PortfolioFragility:
    """Every substation's four curves, and archetypes of one state's from a decision tree with `depth` levels.

    A substation takes the layout in the grid's `layout` column, else `layout`, else that of the default rule.
    """
    faults = [] if state in STATES else [f"'{state}' is no state. Give one of {', '.join(STATES)}."]
    if faults := faults + ([] if depth >= 1 else [f"depth is {depth}. Give 1 or more."]):
        raise InputError(faults)
    stated = _stated(correlation, short_circuits, damping_percent) | {"layout": layout, "curves": list(curves)}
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
            | {"voltage": chile_voltage(station.description.kv), "method": solved.method}
            | dict(zip(COUNTS, map(roles.count, ROLES), strict=True))
            | dict(zip(FIT_COLUMNS, solved.fits[STATES.index(state)], strict=True))
        )
        fits += [[inventory.ids[i], name, *fit] for name, fit in zip(STATES, solved.fits, strict=True)]
    table = pd.DataFrame(rows)
    table["archetype"], archetypes = cluster(table, depth)
    warnings = [*loaded.warnings, *dict.fromkeys(inventory.warnings), *_unfitted(table, "id")]
    if empty := [name for i, name in enumerate(inventory.ids) if i not in stations]:
        warnings.append(f"Left out, as nothing in service connects to them: {len(empty):,} (first: '{empty[0]}').")
    by_state = pd.DataFrame(fits, columns=["id", "state", *FIT_COLUMNS])
    return PortfolioFragility(loaded.name, state, table, by_state, archetypes, warnings)


def substation_resilience(
    layout: str | Path,
    pga_g: Sequence[float] = PAPER_PGA_G,
    *,
    crews: int = 1,
    correlation: float | None = None,
    samples: int = 1000,
    seed: int = 0,
) -> Resilience:
    """A layout's curves C1 and C2 and, at each PGA, its recovery under three strategies and the best order.

    The best order is proved so in `proved_share` of the samples; in the rest it is the best found, with a lower bound.
    """
    levels = sorted(set(map(float, pga_g)))
    faults = [
        f"A PGA of {pga:g} g is out of range. Give more than 0 and at most 10." for pga in levels if not 0 < pga <= 10
    ]
    faults += [] if 1 <= len(levels) <= _MOST_LEVELS else [f"Give 1 to {_MOST_LEVELS} PGAs, not {len(levels)}."]
    if faults := faults + ([] if crews >= 1 else [f"crews is {crews}. Give 1 or more."]):
        raise InputError(faults)
    station, warnings = _station(layout, _stated(correlation))
    most = _MOST_RECOVERY_CHECKS // (len(levels) * max(sum(map(len, station.line_cuts())) + len(station.curves), 1000))
    if samples > most:
        raise InputError(f"samples is {samples:,}; the limit for this layout is {most:,}. Give fewer, or fewer PGAs.")
    study = Study(station, samples, seed)
    outs = study.supply.outs
    kinds = [
        ("C1", [f"{k}/{outs}" for k in range(outs)], study.system_failed),
        ("C2", study.classes, study.users_failed),
    ]
    fitted = [(kind, _tables(c, "criterion", names)) for (kind, names, _), c in zip(kinds, study.curves(), strict=True)]
    fits, points = (_stack("curve", {kind: tables[k] for kind, tables in fitted}) for k in (0, 1))
    failure = [
        {"curve": kind, "criterion": name, "pga_g": pga} | estimate("probability", values)
        for kind, names, failed in kinds
        for pga in levels
        for name, values in zip(names, failed(pga).T, strict=True)
    ]
    function = [{"pga_g": a} | estimate("k_percent", 100 * (~study.system_failed(a)).mean(axis=1)) for a in levels]
    found = {pga: study.recovery(pga, crews) for pga in levels}
    tables = {name: _stack("pga_g", {pga: found[pga][name] for pga in levels}) for name in found[levels[0]]}
    warnings += _unfitted(fits, "criterion")
    name = station.description.name
    return Resilience(name, fits, points, pd.DataFrame(failure), pd.DataFrame(function), warnings=warnings, **tables)


def _stated(
    correlation: float | None, short_circuits: bool | None = None, damping: float | None = None
) -> dict[str, Any]:
    given = {"component_correlation": correlation, "short_circuits": short_circuits, "damping_percent": damping}
    return {key: value for key, value in given.items() if value is not None}


def _station(layout: str | Path, stated: dict[str, Any]) -> tuple[Station, list[str]]:
    warnings: list[str] = []
    validated(ComponentSettings, stated, "options")
    description = read_description(find(layout, "substations"), warnings).model_copy(update=stated)
    library = Library(description.curves)
    return Station.of(description, description, library), warnings + library.warnings


def _tables(curves: Curves, column: str, names: Sequence[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The fits, and the curves' points."""
    fits = pd.DataFrame({column: names} | dict(zip(FIT_COLUMNS, curves.fits.T, strict=True)))
    points = {column: np.repeat(names, len(curves.pga_g)), "pga_g": np.tile(curves.pga_g, len(names))}
    chances = {"probability": curves.probability.T.ravel(), "probability_se": curves.se.T.ravel()}
    return fits, pd.DataFrame(points | chances)


def _stack(column: str, tables: dict[Any, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=[column]).reset_index(level=0).reset_index(drop=True)


def _unfitted(fits: pd.DataFrame, column: str) -> list[str]:
    names = ", ".join(f"'{name}'" for name in fits.loc[fits["median_g"].isna(), column])
    return [f"No lognormal curve fits {names}: the chance of failure stays flat, or jumps at one PGA."] if names else []
