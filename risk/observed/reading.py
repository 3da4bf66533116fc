"""A table of observed outages, and the areas that its rows are about."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from network import Grid, InputError
from quakebase.errors import suggest
from quakebase.files.columns import Column, Findings, conform, place, some
from quakebase.files.tables import read_table
from risk.scenario import bundled
from risk.scenario.schema import MAX_HOURS
from risk.simulation.accounts.watch import Area
from risk.simulation.inputs import Inputs

MAX_POINTS = 200
TOTALS = ("MWh", "GWh", "hours")  # Units of the whole recovery's loss
_UNITS = {"mw": "MW", "mwh": "MWh", "gwh": "GWh", "hours": "hours", "h": "hours", "customers": "customers"}
_COLUMNS = (
    Column("event"),
    Column("label"),
    Column("region"),
    Column("substations"),
    Column("hours_from", "number", low=0, high=MAX_HOURS),
    Column("hours_to", "number", low=0, high=MAX_HOURS),
    Column("out", "number", required=True, low=0),
    Column("out_to", "number", low=0),
    Column("unit", required=True),
    Column("customers", "number", low=1),
    Column("bound", choices=("upper", "none")),
    Column("fit_to", choices=("sample", "mean"), default="sample"),
    Column("error", "number", default=0.3, low=0.001, high=5, hint="It is a relative error, not a percentage"),
    Column("source"),
)
ObservedSource: TypeAlias = str | Path | pd.DataFrame


@dataclass(frozen=True)
class Observed:
    """`points` has the table's columns, and `area`, `observed` and `whole`: what all of the area is in the unit."""

    points: pd.DataFrame
    areas: list[Area]
    warnings: list[str]

    @property
    def times(self) -> list[float]:
        """The ends and the middle of each bracket."""
        first, last = self.points[["hours_from", "hours_to"]].dropna().to_numpy().T
        return np.unique([0, *first, *last, *(first + last) / 2]).tolist()


def read_observed(source: ObservedSource, inputs: Inputs) -> Observed:
    """Of a table with several events, the rows whose `event` is the scenario's name."""
    if inputs.hazard.annual or inputs.scenario.simulation.horizon != "recovery" or inputs.start_hour is None:
        raise InputError(
            f"{inputs.scenario.name}: observations are set beside one earthquake through its recovery, from a fixed "
            "start hour. Give hazard.earthquake or ready-made shaking, and leave simulation.horizon at `recovery`."
        )
    found = Findings()
    if not isinstance(source, pd.DataFrame):
        source = read_table(bundled.find(source, "observed", ".csv"), [c.name for c in _COLUMNS], found.warnings)
    table = conform(source, _COLUMNS, "observed", found)
    if found.faults:
        raise InputError(found.faults)
    name, file = inputs.scenario.name, table.attrs["source"]
    if table["event"].nunique() > 1:
        events, table = table["event"].unique(), table[table["event"] == name]
        if table.empty:
            raise InputError(f"{file} has the events {some(events)}, and none is the scenario's name, '{name}'.")
    if not 0 < len(table) <= MAX_POINTS:
        raise InputError(f"{file} has {len(table):,} rows; give from 1 to {MAX_POINTS}.")
    areas, points = dict[tuple[str, str], Area](), []
    for row, given in table[[c.name for c in _COLUMNS]].to_dict("index").items():
        try:
            point, area = _point(given, inputs)
            areas.setdefault((area.id, area.measure), area)
            points.append(point | {"area": list(areas).index((area.id, area.measure)), "id": area.id})
        except InputError as error:
            found.faults += [f"{place(table, row)}: {fault}" for fault in error.faults]
    if found.faults:
        raise InputError(found.faults)
    return Observed(pd.DataFrame(points), list(areas.values()), found.warnings)


def _point(row: dict[str, Any], inputs: Inputs) -> tuple[dict[str, Any], Area]:
    grid, words = inputs.grid, row["unit"].lower()
    unit = "percent" if re.match(r"%|per ?cent", words) else _UNITS.get(words)
    if unit is None:
        raise InputError(f"the unit '{row['unit']}' is none of percent, customers, MW, MWh, GWh and hours.")
    name, loads = _area(row, grid)
    customers = grid.loads["customers"].fillna(0).to_numpy(float)[loads & (grid.arrays.peak_mw > 0)].sum()
    first, last = row["hours_from"], row["hours_to"]
    first, last = last if np.isnan(first) else first, first if np.isnan(last) else last
    if (unit in TOTALS) != np.isnan(first):
        raise InputError(
            f"a loss in {unit} is that of the whole recovery: leave the hours empty."
            if unit in TOTALS
            else "give hours_from, and hours_to if the time is not known exactly."
        )
    high = row["out"] if np.isnan(row["out_to"]) else row["out_to"]
    if last < first or high < row["out"]:
        raise InputError("hours_to or out_to is below where its bracket starts.")
    if unit in TOTALS:
        mean_mw = grid.arrays.profiles.mean(axis=0)[grid.arrays.load_profile][loads] @ grid.arrays.peak_mw[loads]
        whole = {"MWh": mean_mw, "GWh": mean_mw / 1000, "hours": 1}[unit]  # An hour without any supply
    elif unit == "MW":
        whole = grid.arrays.demand_mw(np.array([(inputs.start_hour or 0) + int((first + last) / 2)]))[0, loads].sum()
    else:
        whole = 100 if unit == "percent" else customers if np.isnan(row["customers"]) else row["customers"]
    if not whole or not grid.arrays.peak_mw[loads].any():
        cause = "no count of its customers. Fill in `customers`" if unit == "customers" else "no demand"
        raise InputError(f"'{name}' has {cause}.")
    if unit not in TOTALS and row["out"] > whole * (1 + 1e-9):
        mend = " Is the area right, and network.demand_scale?" * (unit == "MW")
        raise InputError(f"{row['out']:,.10g} {unit} is more than all of '{name}', {whole:,.6g}.{mend}")
    measure = "customers" if customers and "customers" in words else "load"
    point = row | {"unit": unit, "hours_from": first, "hours_to": last, "out_to": high, "measure": measure}
    point |= {"observed": (row["out"] + high) / 2, "whole": whole, "label": row["label"] or name}
    return point, Area("observed", name, measure, loads)


def _area(row: dict[str, Any], grid: Grid) -> tuple[str, np.ndarray]:
    """Its name, and its loads: those of the listed regions and substations, or else all."""
    sites, chosen, faults = grid.substations, np.zeros(len(grid.substations), bool), []
    for column, key, word in (("region", "region", "region"), ("substations", "id", "substation")):
        known = set(sites[key])
        names = [row[column]] if row[column] in known else [n.strip() for n in row[column].split(";") if n.strip()]
        faults += [f"there is no {word} '{name}'.{suggest(name, known)}" for name in names if name not in known]
        chosen |= sites[key].isin(names).to_numpy()
    if faults:
        raise InputError(faults)
    name = "; ".join(filter(None, (row["region"], row["substations"])))
    return name or "Whole grid", (chosen if name else ~chosen)[grid.arrays.bus_substation[grid.arrays.load_bus]]
