"""A grid run through given outages."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from network import Grid, InputError, load_grid
from opf.engine import SHIFTERS_NEUTRAL
from opf.fast.small import is_small_job
from opf.losses import ENGINES, Intact, Operator
from opf.outages.accounting import CAUSES
from opf.outages.timeline import Outages
from quakebase.errors import suggest
from quakebase.files.columns import Column, Findings, check_links, conform
from quakebase.files.tables import read_table
from quakebase.jit import interpreted
from quakebase.waiting import waiting
from risk.results.summary import intact_warnings, shifter_warnings
from risk.scenario.schema import MAX_HOURS, check_loss_factor
from risk.simulation.chunks import whole_if_possible
from risk.simulation.inputs import checked_hour

_TABLES = {
    "substation": "substations",
    "bus": "buses",
    "branch": "branches",
    "generator": "generators",
    "load": "loads",
}
_BOOKING = 0.03  # What it takes to book an hour, against solving it
COLUMNS = (
    Column(
        "kind",
        required=True,
        choices=tuple(_TABLES),
        description="What is out. A substation or a bus takes out all that it connects.",
    ),
    Column("id", required=True, description="Its id in the grid."),
    Column(
        "hours",
        "number",
        required=True,
        low=0,
        high=MAX_HOURS,
        description="For how long it is out. 3 covers the hours 0, 1 and 2, and 1.5 also half of hour 1.",
    ),
    Column(
        "share", "number", default=0.0, low=0, high=1, description="The share of it that stays available meanwhile."
    ),
)


@dataclass(frozen=True)
class Replay:
    """What a grid loses under given outages.

    `ens_mwh` is the energy not supplied, and `hours_with_ens` the time for which any load is unserved. `hourly` has the
    demand and the shed by cause in each hour, and `loads` each load's loss. `warnings` lists the doubts.
    """

    ens_mwh: float
    hours_with_ens: float
    hourly: pd.DataFrame
    loads: pd.DataFrame
    warnings: list[str]


@waiting("Running through the outages")
def replay(
    grid: Any,
    outages: str | Path | pd.DataFrame,
    *,
    start_hour: int = 0,
    loss_factor: float = 1.0,
    engine: str = "fast",
) -> Replay:
    """Run a grid through given outages. Returns the energy not supplied, in all, by hour and by load.

    `outages` is a file or a DataFrame with the columns `kind`, `id`, `hours` and perhaps `share`. All begin at
    `start_hour` of the profiles. `loss_factor` and `engine` are as in a scenario.

    >>> import pandas as pd
    >>> import risk
    >>> outages = pd.DataFrame({"kind": ["bus"], "id": ["6"], "hours": [3]})
    >>> replayed = risk.replay("rts24", outages)
    >>> replayed.hours_with_ens, replayed.loads.query("ens_mwh > 0")["bus"].tolist()
    (3, ['6'])
    """
    check_loss_factor(loss_factor)
    if engine not in ENGINES:
        raise InputError(f"'{engine}' is no engine. Choose from {', '.join(ENGINES)}.{suggest(engine, ENGINES)}")
    grid = load_grid(grid)
    a, warnings = grid.arrays, list(grid.warnings)
    checked_hour(start_hour, grid, "The start hour")
    timed = _read_outages(outages, grid, warnings)
    intact = Intact.solve(a, loss_factor, guided=False)
    states = len(np.unique(timed.until))
    small_job = engine == "fast" and is_small_job(a, states + timed.hours * _BOOKING)
    solved_hours = min(timed.hours, states * a.hour_count)  # Within one state, a repeated hour is solved once.
    operator = Operator(a, loss_factor, engine, intact, job_hours=solved_hours if small_job else None)
    with interpreted(small_job):
        losses = operator.run(timed, start_hour)
    shed, hours = losses.hourly_mw.sum(axis=1), np.arange(timed.hours)
    hourly = pd.DataFrame(
        {"hour": hours, "demand_mw": a.total_demand_mw[(start_hour + hours) % a.hour_count], "shed_mw": shed}
    )
    hourly[[f"{cause}_mw" for cause in CAUSES]] = losses.hourly_mw
    loads = grid.loads[["id", "bus"]].assign(ens_mwh=losses.load_mwh.sum(axis=1))
    loads[[f"{cause}_mwh" for cause in CAUSES]] = losses.load_mwh
    warnings += intact_warnings(intact, a.hour_count) + shifter_warnings(operator.engine.settled[SHIFTERS_NEUTRAL])
    return Replay(
        float(shed.sum()), whole_if_possible(np.array([losses.hours_with_loss])).item(), hourly, loads, warnings
    )


def _read_outages(source: str | Path | pd.DataFrame, grid: Grid, warnings: list[str]) -> Outages:
    findings, a = Findings(warnings=warnings), grid.arrays
    raw = source if isinstance(source, pd.DataFrame) else read_table(Path(source), [c.name for c in COLUMNS], warnings)
    table = conform(raw, COLUMNS, "outages", findings)
    if {"kind", "id"} <= set(table):
        for kind, name in _TABLES.items():
            check_links(table[table["kind"] == kind], "id", getattr(grid, name)["id"], f"the grid's {name}", findings)
    if findings.faults:
        raise InputError(findings.faults)
    first = {"branch": a.branches.start, "generator": a.generators.start, "load": a.loads.start}
    position = {kind: pd.Index(getattr(grid, name)["id"]) for kind, name in _TABLES.items()}
    rows = []
    for outage in table.itertuples():
        i = position[outage.kind].get_loc(outage.id)
        connects = a.bus_elements if outage.kind == "bus" else a.substation_elements
        elements = [first[outage.kind] + i] if outage.kind in first else connects[[i]].indices
        rows += [(element, outage.share, outage.hours) for element in elements]
    element, share, until = np.array(rows, float).reshape(-1, 3).T
    return Outages(element.astype(np.int64), share.copy(), until.copy())
