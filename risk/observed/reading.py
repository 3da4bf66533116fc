"""A table of observed outages as points to score, and the areas that they are about."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from network import Grid, InputError
from quakebase.errors import suggest
from quakebase.files.columns import place, some
from risk.observed.gauge import Demand
from risk.observed.table.doubts import doubts
from risk.observed.table.events import ALL, placed_earthquakes, rows_of_list, rows_of_one
from risk.observed.table.rows import COLUMNS, ObservedSource, read_rows
from risk.observed.table.units import ENERGIES_MWH, POWERS_MW, TOTALS, read_unit
from risk.scenario.grid import read_grid
from risk.scenario.loading import load_scenario
from risk.scenario.schema import Scenario
from risk.simulation.accounts.watch import Area
from risk.simulation.inputs import Inputs

FEW_POINTS = 200  # So many instants are read off a run's bands, and fitted one by one.
_SMALL_MW, _SMALL_SHARE = 10, 0.01  # The less of the two, and an hour of it, is the least loss worth telling from none.
_FAR_ABOVE = 2  # A grid's demand is seldom that of the day, so a measured mean may exceed it up to this factor.


@dataclass(frozen=True)
class Observed:
    """A table of observations, read and checked. `points` has the table's columns and these:

    `area` is a position among the `areas`, and `earthquake` among the `earthquakes` of a list, or `ALL` for their sum.
    `statistic` is instant, mean or total; a total without hours is that of the whole recovery. In the point's unit,
    `observed` is the middle of its range, `whole` is all of the area, and `least` is the least loss that matters.
    `is_limit` marks a point that only bounds the loss, and `is_count` a utility's count of customers.
    """

    points: pd.DataFrame
    areas: list[Area]
    warnings: list[str]
    earthquakes: list[str]  # Empty for one earthquake

    @property
    def fits_bands(self) -> bool:
        """Whether every point can be read off the bands of a run that watches the `times`."""
        has_periods = ((self.points["statistic"] != "instant") & self.points["hours_from"].notna()).any()
        return not (has_periods or self.earthquakes or len(self.points) > FEW_POINTS)

    @property
    def times(self) -> list[float]:
        """The ends and the middle of each bracket."""
        first, last = self.points[["hours_from", "hours_to"]].dropna().to_numpy().T
        return np.unique([0, *first, *last, *(first + last) / 2]).tolist()

    def beside(self, causes: Collection[str]) -> "Observed":
        """The observations as a model with these causes of loss sees them.

        If the model has distribution, a count of customers is no upper bound.
        """
        if "distribution" not in causes:
            return self
        in_full = self.points["is_count"] & (self.points["bound"] == "upper")
        return replace(self, points=self.points.assign(bound=self.points["bound"].mask(in_full, "none")))


def read_record(scenario: Scenario, source: ObservedSource, others: Collection[str] = ()) -> tuple[Inputs, Observed]:
    """The scenario's inputs and its observations. `others` names the scenarios that are fitted with it.

    Sources are taken as a list of earthquakes. If the table places its own, those stand in for them.
    """
    warnings: list[str] = []
    table, grid = read_rows(source, bool(scenario.hazard.sources), warnings), read_grid(scenario.network)
    if scenario.hazard.sources:
        keys: dict[str, Any] = {"simulation.sampling": "uniform"}
        if scenario.simulation.start_hour == "auto":
            keys["simulation.start_hour"] = "peak"
        if placed := placed_earthquakes(table, grid.geographic, warnings):
            keys["hazard.sources"] = placed
        scenario = load_scenario(scenario, keys)
    inputs = Inputs.read(scenario, grid)
    return inputs, _observed(table, inputs, others, warnings)


def read_observed(source: ObservedSource, inputs: Inputs) -> Observed:
    """The observations of inputs that are read already."""
    warnings: list[str] = []
    return _observed(read_rows(source, inputs.hazard.annual, warnings), inputs, (), warnings)


def _listed_earthquakes(inputs: Inputs) -> list[str]:
    """The names of the sources, if each is one earthquake; none if the scenario is itself one earthquake."""
    cells = inputs.hazard.cells
    is_list = cells and len(cells.bins) == len(cells.sources) and all(b.low == b.high for b in cells.bins)
    through_recovery = inputs.scenario.simulation.horizon == "recovery" and inputs.start_hour is not None
    if (inputs.hazard.annual and not is_list) or not through_recovery:
        raise InputError(
            f"{inputs.scenario.name}: observations are set beside one earthquake or a list of them, through the "
            "recovery and from a fixed start hour. Give hazard.earthquake, ready-made shaking, sources of one "
            "magnitude each, or each earthquake's magnitude and place in the table; and leave simulation.horizon at "
            "`recovery`."
        )
    return [source.name for source in cells.sources] if cells else []


def _observed(table: pd.DataFrame, inputs: Inputs, others: Collection[str], warnings: list[str]) -> Observed:
    name, file, earthquakes = inputs.scenario.name, table.attrs["source"], _listed_earthquakes(inputs)
    if earthquakes:
        rows = rows_of_list(table, name, earthquakes, warnings)
    else:
        rows = rows_of_one(table, name, others, warnings).assign(earthquake=0)
    reader, points, faults = _PointReader(inputs, bool(earthquakes)), {}, []
    rows_by_doubt: dict[str, list[int]] = {}
    for row, given in rows[[*(column.name for column in COLUMNS), "earthquake"]].to_dict("index").items():
        doubted: list[str] = []
        try:
            points[row] = reader.point(given, doubted)
        except InputError as error:
            faults += [f"{place(table, row)}: {fault}" for fault in error.faults]
        for doubt in doubted:
            rows_by_doubt.setdefault(doubt, []).append(row)
    if faults:
        raise InputError(faults)
    frame = pd.DataFrame(points.values(), list(points))
    warnings += [f"{file}, row {some(at)}: {doubt}" for doubt, at in rows_by_doubt.items()] + doubts(frame, file)
    return Observed(frame.reset_index(drop=True), reader.areas, warnings, earthquakes)


class _PointReader:
    """Makes a point of each row, and collects their `areas`."""

    def __init__(self, inputs: Inputs, of_a_list: bool) -> None:
        self._grid, self._demand = inputs.grid, Demand(inputs.grid.arrays, inputs.start_hour or 0)
        self._of_a_list, self._start_hour = of_a_list, inputs.start_hour or 0
        self._customers = self._grid.loads["customers"].fillna(0).to_numpy(float) * (self._grid.arrays.peak_mw > 0)
        self._places: dict[tuple[str, str], tuple[str, np.ndarray]] = {}
        self._positions: dict[tuple[str, str], int] = {}
        self.areas: list[Area] = []

    def point(self, row: dict[str, Any], doubted: list[str]) -> dict[str, Any]:
        unit = read_unit(row["unit"], doubted)
        name, loads = self._place(row["region"], row["substations"], doubted)
        point = row | {"unit": unit.name, "id": name, "is_count": unit.of_customers}
        point |= _timing(row, unit.name) | _range(row)
        if not self._grid.arrays.peak_mw[loads].any():
            raise InputError(f"'{name}' has no demand.")
        point |= self._sizes(point, loads)
        _check_size(point, doubted)
        # A range from zero, of a quiet earthquake or of a period, says only that the loss was no more than its end.
        is_period = point["statistic"] != "instant" and not np.isnan(point["hours_from"])
        is_most = point["out"] == 0 and (np.isnan(row["out"]) or is_period or self._of_a_list)
        measure = "customers" if unit.of_customers and self._customers[loads].any() else "load"
        if (name, measure) not in self._positions:
            self._positions[name, measure] = len(self.areas)
            self.areas.append(Area("observed", name, measure, loads))
        return point | {
            "measure": measure,
            "area": self._positions[name, measure],
            "is_limit": is_most or row["bound"] == "lower",
            "label": row["label"] or self._label(row, name),
        }

    def _label(self, row: dict[str, Any], area: str) -> str:
        if not self._of_a_list:
            return area
        event = "All earthquakes" if row["earthquake"] == ALL else row["event"]
        return f"{event}, {area}" if row["region"] or row["substations"] else event

    def _place(self, regions: str, substations: str, doubted: list[str]) -> tuple[str, np.ndarray]:
        if (regions, substations) not in self._places:
            name, loads = _area(regions, substations, self._grid, doubted)
            if any(name == other and (loads != theirs).any() for other, theirs in self._places.values()):
                name += " (substations)" if substations else " (region)"  # A substation may be called as its region.
            self._places[regions, substations] = name, loads
        return self._places[regions, substations]

    def _sizes(self, point: dict[str, Any], loads: np.ndarray) -> dict[str, float]:
        """The point's `whole` and `least`."""
        unit, first, last = point["unit"], point["hours_from"], point["hours_to"]
        usual_mw = self._demand.mean_level[loads] @ self._grid.arrays.peak_mw[loads]
        hours = 1 if np.isnan(first) or unit not in TOTALS else last - first
        if np.isnan(first):
            mw = usual_mw
        elif point["statistic"] == "instant":
            mw = self._grid.arrays.demand_mw(np.array([self._start_hour + int((first + last) / 2)]))[0, loads].sum()
        else:
            mw = np.diff(self._demand.mwh_until(np.array([first, last])), axis=0)[0, loads].sum() / (last - first)
        if unit.startswith("customer"):
            level = self._customers[loads].sum() if np.isnan(point["customers"]) else point["customers"]
        else:
            level = 100 if unit == "percent" else mw / (POWERS_MW | ENERGIES_MWH).get(unit, usual_mw)
        if not level:
            cause = "no count of its customers. Fill in `customers`" if unit.startswith("customer") else "no demand"
            raise InputError(f"'{point['id']}' has {cause}.")
        return {"whole": level * hours, "least": level * min(_SMALL_MW / usual_mw, _SMALL_SHARE)}


def _timing(row: dict[str, Any], unit: str) -> dict[str, Any]:
    first, last = row["hours_from"], row["hours_to"]
    if unit in TOTALS:
        if row["statistic"]:
            raise InputError(f"a loss in {unit} is a total. Leave `statistic` empty, or give the mean in MW.")
        if np.isnan(last) and (unit == "customer-hours" or not np.isnan(first)):
            whole = "" if unit == "customer-hours" else ", or leave the hours empty for the whole recovery"
            raise InputError(f"a loss in {unit} is summed over a window. Give its end in hours_to{whole}.")
        statistic, first = "total", 0.0 if np.isnan(first) and not np.isnan(last) else first
    else:
        statistic = row["statistic"] or "instant"
        first, last = last if np.isnan(first) else first, first if np.isnan(last) else last
        if np.isnan(first):
            raise InputError("give hours_from, and hours_to if the time is not known exactly.")
    if last < first:
        raise InputError("hours_to is below where its bracket starts.")
    if statistic != "instant" and first == last:
        raise InputError(f"a {statistic} is over a period. Give hours_from, and a later hours_to.")
    return {"statistic": statistic, "hours_from": first, "hours_to": last}


def _range(row: dict[str, Any]) -> dict[str, float]:
    if np.isnan(row["out"]) and (np.isnan(row["out_to"]) or row["bound"] == "lower"):
        raise InputError("out is empty. Fill it in, with 0 if nothing was lost.")
    low = 0.0 if np.isnan(row["out"]) else row["out"]
    high = low if np.isnan(row["out_to"]) else row["out_to"]
    if high < low:
        raise InputError("out_to is below where its bracket starts.")
    return {"out": low, "out_to": high, "observed": (low + high) / 2}


def _check_size(point: dict[str, Any], doubted: list[str]) -> None:
    """No more can be out than there is."""
    unit, whole = point["unit"], point["whole"] * (1 + 1e-9)
    if point["earthquake"] == ALL and unit == "percent":
        raise InputError("percentages do not add up over earthquakes. Name the event, or give MW, MWh or customers.")
    if point["earthquake"] == ALL or np.isnan(point["hours_from"]):
        return
    of_demand = unit != "percent" and not unit.startswith("customer")
    mend = " Is the area right, and network.demand_scale?" if of_demand else ""
    is_measured = of_demand and point["statistic"] != "instant"  # Its range is noise about the true figure.
    figure = point["out_to"] if unit == "percent" else point["out"]
    if figure > whole * (_FAR_ABOVE if is_measured else 1):
        raise InputError(f"{figure:,.10g} {unit} is more than all of '{point['id']}', {point['whole']:,.6g}.{mend}")
    if point["out" if is_measured else "out_to"] > whole:
        doubted.append(f"the range reaches above all of '{point['id']}' in the grid.{mend}")


def _area(regions: str, substations: str, grid: Grid, doubted: list[str]) -> tuple[str, np.ndarray]:
    """The area's name, and its loads: those of the listed regions and substations, or else all."""
    sites, chosen, faults = grid.substations, [], []
    for cell, key, word in ((regions, "region", "region"), (substations, "id", "substation")):
        known = set(sites[key])
        names = [cell] if cell and cell in known else [name.strip() for name in cell.split(";") if name.strip()]
        faults += [f"there is no {word} '{name}'.{suggest(name, known)}" for name in names if name not in known]
        chosen.append(sites[key].isin(names).to_numpy())
    if faults:
        raise InputError(faults)
    in_regions, listed = chosen
    if listed.any() and in_regions[listed].all():
        doubted.append(f"the area is all of {regions}, not only {substations}. Leave the region out if not.")
    name = "; ".join(filter(None, (regions, substations)))
    within = in_regions | listed if name else np.ones(len(sites), bool)
    return name or "Whole grid", within[grid.arrays.bus_substation[grid.arrays.load_bus]]
