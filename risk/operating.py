"""A grid without earthquakes: normal operation, and given outages."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from network import Grid, InputError, load_grid
from network.columns import Column, Findings, conform, place
from network.errors import suggest
from network.tables import read_table
from network.validation import check_links
from opf.economic import economic_dispatch
from opf.engine import SHIFTERS_NEUTRAL
from opf.losses import CAUSES, ENGINES, Intact, Operator, Outages
from risk.results.summary import intact_warnings, shifter_warnings
from risk.scenario.schema import MAX_HOURS
from risk.simulation.inputs import checked_hour
from risk.simulation.progress import progress_bar

_TABLES = {
    "substation": "substations",
    "bus": "buses",
    "branch": "branches",
    "generator": "generators",
    "load": "loads",
}
_OUTAGE = (
    Column("kind", required=True, choices=tuple(_TABLES)),
    Column("id", required=True),
    Column("hours", "number", required=True, low=0, high=MAX_HOURS),
    Column("share", "number", default=0.0, low=0, high=1),
)


@dataclass(frozen=True)
class Dispatch:
    """Totals over the hours solved; `generators` and `branches` give means, and `hourly` each hour."""

    cost: float
    shed_mwh: float
    technologies: pd.DataFrame
    generators: pd.DataFrame
    branches: pd.DataFrame
    hourly: pd.DataFrame
    warnings: list[str]


@dataclass(frozen=True)
class Replay:
    """`hourly` has demand and shed by cause for each hour of the outages, and `loads` each load's ENS."""

    ens_mwh: float
    hours_with_ens: int
    hourly: pd.DataFrame
    loads: pd.DataFrame
    warnings: list[str]


def _check_loss_factor(loss_factor: float) -> None:
    if not 1 <= loss_factor <= 2:
        raise InputError(f"The loss factor is {loss_factor:g}, but must be from 1 to 2: 1.05 stands for 5 % of losses.")


def dispatch(
    grid: Any, *, hour: int | None = None, year: bool = False, loss_factor: float = 1.0, progress: bool = False
) -> Dispatch:
    """The cheapest of the dispatches that shed least: in one hour, by default the peak, or in every hour."""
    _check_loss_factor(loss_factor)
    if year and hour is not None:
        raise InputError("Ask for one hour or for the year, not both.")
    grid = load_grid(grid)
    a = grid.arrays
    hours = (
        np.arange(a.hour_count)
        if year
        else np.array([a.peak_hour if hour is None else checked_hour(hour, grid, "hour")])
    )
    output, flow, peak = np.zeros(len(a.capacity_mw)), np.zeros(len(a.from_bus)), np.zeros(len(a.from_bus))
    rows, neutral = [], 0
    with progress_bar("Hours", len(hours), progress and year) as update:
        for at, one in zip(hours, economic_dispatch(a, loss_factor, hours), strict=True):
            output, flow, peak = output + one.output_mw, flow + one.flow_mw, np.maximum(peak, abs(one.flow_mw))
            rows.append((at, a.total_demand_mw[at], one.output_mw.sum(), one.shed_mw, one.output_mw @ a.cost_per_mwh))
            neutral += one.shifters_neutral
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
    warnings = grid.warnings + shifter_warnings(neutral)
    if year and not 8736 <= len(hours) <= 8784:
        warnings.append(
            f"The grid's profiles cover {len(hours):,} hours and not a year; the totals are for those hours."
        )
    return Dispatch(
        float(hourly["cost"].sum()),
        float(hourly["shed_mw"].sum()),
        technologies,
        generators,
        branches,
        hourly,
        warnings,
    )


def replay(
    grid: Any,
    outages: str | Path | pd.DataFrame,
    *,
    start_hour: int = 0,
    loss_factor: float = 1.0,
    engine: str = "fast",
) -> Replay:
    """Run a grid through outages that all begin at `start_hour`: a table of kind, id, hours and optionally share."""
    _check_loss_factor(loss_factor)
    if engine not in ENGINES:
        raise InputError(f"'{engine}' is no engine. Choose from {', '.join(ENGINES)}.{suggest(engine, ENGINES)}")
    grid = load_grid(grid)
    a, warnings = grid.arrays, list(grid.warnings)
    checked_hour(start_hour, grid, "The start hour")
    timed = _read_outages(outages, grid, warnings)
    intact = Intact.solve(a, loss_factor, guided=False)
    operator = Operator(a, loss_factor, engine, intact)
    losses = operator.run(timed, start_hour)
    shed, hours = losses.hourly_mw.sum(axis=1), np.arange(timed.hours)
    hourly = pd.DataFrame(
        {"hour": hours, "demand_mw": a.total_demand_mw[(start_hour + hours) % a.hour_count], "shed_mw": shed}
    )
    hourly[[f"{cause}_mw" for cause in CAUSES]] = losses.hourly_mw
    loads = grid.loads[["id", "bus"]].assign(ens_mwh=losses.load_mwh.sum(axis=1))
    loads[[f"{cause}_mwh" for cause in CAUSES]] = losses.load_mwh
    warnings += intact_warnings(intact, a.hour_count) + shifter_warnings(operator.engine.settled[SHIFTERS_NEUTRAL])
    return Replay(float(shed.sum()), int(np.count_nonzero(shed)), hourly, loads, warnings)


def _read_outages(source: str | Path | pd.DataFrame, grid: Grid, warnings: list[str]) -> Outages:
    found, a = Findings(warnings=warnings), grid.arrays
    raw = source if isinstance(source, pd.DataFrame) else read_table(Path(source), [c.name for c in _OUTAGE], warnings)
    table = conform(raw, _OUTAGE, "outages", found)
    if {"kind", "id"} <= set(table):
        for kind, name in _TABLES.items():
            check_links(table[table["kind"] == kind], "id", getattr(grid, name)["id"], f"the grid's {name}", found)
    for row in table.index[table["hours"] % 1 > 0] if "hours" in table else ():
        found.faults.append(f"{place(table, row)}: hours must be a whole number, since the simulation is hourly.")
    if found.faults:
        raise InputError(found.faults)
    first = {"branch": a.branches.start, "generator": a.generators.start, "load": a.loads.start}
    position = {kind: pd.Index(getattr(grid, name)["id"]) for kind, name in _TABLES.items()}
    rows = []
    for outage in table.itertuples():
        i = position[outage.kind].get_loc(outage.id)
        connects = a.bus_elements if outage.kind == "bus" else a.substation_elements
        elements = [first[outage.kind] + i] if outage.kind in first else connects[[i]].indices
        rows += [(element, outage.share, outage.hours) for element in elements]
    element, share, until = np.array(rows, float).reshape(-1, 3).T
    return Outages(element.astype(np.int64), share.copy(), until.astype(np.int64))
