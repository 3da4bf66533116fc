"""One event through the whole chain: shaking, damage, repairs, shed load."""

import threading
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from math import isnan
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from hazard.shaking import Event, Hazard
from hazard.sources.catalogue import Plan
from network.grid import Grid
from opf.compiling import use_the_wait
from opf.economic import economic_dispatch
from opf.fast.engine import FastEngine
from opf.losses import NO_TIMES, Intact, Operator
from opf.outages.accounting import CAUSES, Losses
from opf.outages.connectivity import AT_ONCE, Connectivity
from opf.outages.timeline import NO_OUTAGES, Outages
from quakebase.draws import Draws
from risk.recovery.collapse import Aftermath, Collapse
from risk.recovery.schedule import NO_JOBS, Schedule
from risk.scenario.schema import Scenario
from risk.simulation.accounts.backup import Backups, with_backups
from risk.simulation.accounts.causes import by_layer, estimated_by_layer
from risk.simulation.accounts.circuits import with_circuits
from risk.simulation.accounts.customers import Customers
from risk.simulation.accounts.watch import BAND_HOURS, Watch, usual_areas
from risk.simulation.inputs import Inputs
from substations.damage.fleet import TUNABLE
from substations.damage.jobs import CIRCUIT_REPAIR, PERIL_REPAIRS, RESET, Damage

RETUNABLE = ("collapse", *(f"damage.{key}" for key in TUNABLE))


@dataclass(frozen=True)
class Outcome:
    """An event followed from its shaking to its outages, before any power flow is solved."""

    draws: Draws
    event: Event
    start_hour: int
    damage: Damage
    schedule: Schedule
    outages: Outages  # The damage's effects, then ramp limits, then the rows of shedding, then those of a blackout
    shedding_rows: int = 0
    blackout_rows: int = 0

    def rows_of(self, cause: str) -> np.ndarray:
        """A mask of the outages' rows that belong to a cause, which must not be one of the power flow's `CAUSES`."""
        rows = np.zeros(len(self.outages.until), bool)
        first_blackout = len(rows) - self.blackout_rows
        if cause == "collapse":
            rows[first_blackout:] = True
        elif cause == "shedding":
            rows[first_blackout - self.shedding_rows : first_blackout] = True
        else:
            kind = {"trips": RESET, "distribution": CIRCUIT_REPAIR, **PERIL_REPAIRS}[cause]
            rows[: len(self.damage.element)] = self.damage.effect_kind == kind
        return rows


class Places:
    """What losses are reported for: each substation with load, each region and each class of load."""

    def __init__(self, grid: Grid) -> None:
        arrays, load_count = grid.arrays, len(grid.loads)
        site = grid.substations.iloc[arrays.bus_substation[arrays.load_bus]]
        labels = {"substation": site["id"].tolist(), "region": site["region"].tolist()}  # By scope, then by load
        if any(classes := _load_classes(grid.loads)):
            labels["class"] = [name or "unclassified" for name in classes]
        listed = labels | {"region": grid.substations["region"].tolist()}  # A region without load has a row too.
        rows = [(scope, name) for scope, names in listed.items() for name in sorted(set(names))]
        number = {row: i for i, row in enumerate(rows)}
        self.groups = np.array([[number[scope, name] for name in labels[scope]] for scope in labels], np.int64)
        self.table = pd.DataFrame(rows, columns=["scope", "id"])
        entries = self.groups.ravel(), np.tile(np.arange(load_count), len(self.groups))
        self.members = sparse.csr_array((np.ones(self.groups.size), entries), (len(rows), load_count))
        self.table["annual_demand_mwh"] = self.sum(arrays.annual_demand_mwh)

    @property
    def substation_of_load(self) -> np.ndarray:
        """For each load, the row of its substation in `table`."""
        return self.groups[0]

    def sum(self, by_load: np.ndarray) -> np.ndarray:
        """For each place, the sum of its loads' values, in their unit."""
        return self.members @ by_load


def _load_classes(loads: pd.DataFrame) -> list[str]:
    """Each load's class. A load without one is classed by its priority, else by its value, else as ""."""
    ranks = [
        f"priority {priority:g}" if not isnan(priority) else f"value {value:g}" if not isnan(value) else ""
        for priority, value in loads[["priority", "value_per_mwh"]].to_numpy(float)
    ]
    return [name or rank for name, rank in zip(loads["class"], ranks, strict=True)]


class Study:
    """All that a worker needs to simulate any event by its number."""

    def __init__(self, inputs: Inputs, plan: Plan | None = None, intact: Intact | None = None) -> None:
        """`plan` and `intact` are another study's earthquakes and undamaged dispatch, if this one is to share them."""
        scenario, grid = inputs.scenario, inputs.grid
        self.grid, self.settings, self.loss_factor = grid.arrays, scenario.simulation, scenario.network.loss_factor
        self.fleet, self.recovery, self.start_hour = inputs.fleet, inputs.recovery, inputs.start_hour
        self._set_up_sampling(inputs, plan)
        self._set_up_operation(inputs, intact)
        self._set_up_accounts(inputs)

    def _set_up_sampling(self, inputs: Inputs, plan: Plan | None) -> None:
        """Plan the earthquakes, and decide whether the power flow solves all of them or only some."""
        sampling = self.settings.sampling
        self.two_level = sampling == "two_level_always" or (sampling == "two_level" and inputs.hazard.annual)
        self.hazard = inputs.sampler(plan)

    def _set_up_operation(self, inputs: Inputs, intact: Intact | None) -> None:
        """Solve the undamaged grid, and prepare what adds outages to the damage's: ramp limits and collapse."""
        use_the_wait()
        self.intact = intact or Intact.solve(self.grid, self.loss_factor)
        self._ramps = self._ramp_limits(inputs.grid)
        self.collapse: Collapse | None = None
        if collapse := inputs.scenario.collapse:
            self.collapse = Collapse(collapse, inputs.grid, self.loss_factor, self.intact, self.start_hour)
        self.assets_interact = self.recovery.limited or bool(self.collapse) or bool(len(self._ramps.until))

    def _set_up_accounts(self, inputs: Inputs) -> None:
        """Prepare what the losses are booked to: places, money, customers and causes."""
        grid = inputs.grid
        self.places = Places(grid)
        self.is_line = np.array(grid.branches["kind"].isin(["line", "hvdc"])) & self.grid.branch_in_service
        self.value_per_mwh = grid.loads["value_per_mwh"].fillna(0).to_numpy(float)
        self.watch, self.customers = _watch(inputs), self._customers(grid)
        self.backups = Backups.of(grid)
        self._layers = _layered_causes(inputs)
        self.causes = (*CAUSES, *self._layers)
        if self.fleet.has_circuits:
            self.causes += ("distribution",)

    def _customers(self, grid: Grid) -> Customers | None:
        counts = grid.loads["customers"].to_numpy(float)
        return None if np.isnan(counts).all() else Customers(self.grid, counts, self.places.substation_of_load)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("_threads", "connectivity")}

    @cached_property
    def _threads(self) -> threading.local:
        return threading.local()

    @cached_property
    def connectivity(self) -> Connectivity:
        return Connectivity(self.grid, self.loss_factor, self.places.groups, bool(len(self.intact.shed_hours)))

    @property
    def operator(self) -> Operator:
        """This thread's operator, which solves power flows. Threads cannot share one, since engines keep state."""
        if not hasattr(self._threads, "operator"):
            self._threads.operator = Operator(
                self.grid, self.loss_factor, self.settings.engine, self.intact, self.places.groups
            )
        return self._threads.operator

    @property
    def _planner(self) -> FastEngine:
        """This thread's engine for judging orders of repair.

        It is not the operator's, so that repairs do not depend on the scenario's engine, nor count among its hours.
        """
        if not hasattr(self._threads, "planner"):
            self._threads.planner = FastEngine(self.grid, self.loss_factor, self.intact.guide)
        return self._threads.planner

    def retuned(self, scenario: Scenario) -> "Study":
        """A copy of the study for a scenario that differs only in the values of `RETUNABLE` keys, made quickly."""
        other = copy(self)
        other.fleet = self.fleet.retuned(scenario.damage)
        other.collapse = self.collapse.retuned(scenario.collapse) if self.collapse and scenario.collapse else None
        return other

    def changed(self, inputs: Inputs) -> "Study":
        """The study of inputs that `Inputs.changed` gave, on this study's earthquakes."""
        other = copy(self)  # Without the engines, which `__getstate__` leaves out
        other.grid, other.fleet, other.recovery = inputs.grid.arrays, inputs.fleet, inputs.recovery
        other._set_up_operation(inputs, self.intact if other.grid is self.grid else None)
        other._set_up_accounts(inputs)
        return other

    def with_hazard(self, hazard: Hazard) -> "Study":
        """A copy of the study that draws its events from this hazard, and shares the engines and the cheap model."""
        other = copy(self)
        other.hazard, other._threads, other.connectivity = hazard, self._threads, self.connectivity
        return other

    def outcome(self, number: int, event: Event | None = None) -> Outcome:
        """The damage, repairs and outages of the event with this number. `event` is its shaking, if already known."""
        draws = Draws(self.settings.seed, number)
        event = event or self.hazard.event(number, draws)
        start = int(draws("start hour", 1)[0] * self.grid.hour_count) if self.start_hour is None else self.start_hour
        return self.with_damage(draws, event, start, self.fleet.sample(event.shaking, draws))

    def with_damage(self, draws: Draws, event: Event, start_hour: int, damage: Damage) -> Outcome:
        """The outcome of an event with this damage: its repairs are scheduled, and any collapse is added."""
        if not len(damage.asset):
            return Outcome(draws, event, start_hour, damage, NO_JOBS, NO_OUTAGES)
        schedule = self.recovery.schedule(damage, draws, start_hour, self._planner)
        caused = Outages(damage.element, damage.share, damage.until(schedule.finish))
        shedding, blackout = self.collapse.aftermath(caused, start_hour, draws) if self.collapse else Aftermath()
        further = [rows for rows in (self._ramps, shedding, blackout) if len(rows.until) and len(caused.until)]
        outages = caused.joined(*further) if further else caused
        if self.settings.horizon == "first_hour":
            outages = outages._replace(until=np.minimum(outages.until, 1))
        return Outcome(draws, event, start_hour, damage, schedule, outages, len(shedding.until), len(blackout.until))

    def losses(self, outcome: Outcome, times: np.ndarray = NO_TIMES) -> Losses:
        """The event's losses under the power flow, by the study's `causes`, with each load's MW lost at the `times`."""
        lost = by_layer(self.operator, outcome.outages, self._layer_rows(outcome), outcome.start_hour, times)
        lost = self._with_circuits(lost, outcome, by_hour=True)
        return with_backups(lost, self.backups, self.operator, outcome.outages, outcome.start_hour)

    def estimated_losses(self, outcome: Outcome, times: np.ndarray = AT_ONCE) -> Losses:
        """The event's losses as `losses` gives them, but under the cheap model, which ignores the lines' limits."""
        layers = self._layer_rows(outcome)
        lost = estimated_by_layer(self.connectivity, outcome.outages, layers, outcome.start_hour, times)
        lost = self._with_circuits(lost, outcome, by_hour=False)
        return with_backups(lost, self.backups, self.connectivity, outcome.outages, outcome.start_hour)

    def _layer_rows(self, outcome: Outcome) -> list[np.ndarray]:
        return [outcome.rows_of(cause) for cause in self._layers]

    def _with_circuits(self, lost: Losses, outcome: Outcome, by_hour: bool) -> Losses:
        if not self.fleet.has_circuits:
            return lost
        faults = outcome.outages.only(outcome.rows_of("distribution"))
        return with_circuits(lost, self.grid, faults, outcome.start_hour, by_hour)

    def _ramp_limits(self, grid: Grid) -> Outages:
        """The outages that hold each unit, in the first hour, to its output before the earthquake plus its ramp.

        Nothing limits a fall in output, since a unit may always trip.
        """
        arrays, share = self.grid, self.settings.ramp_share
        ramp = grid.generators["ramp_mw"].to_numpy(float)
        ramp = ramp if share is None else np.where(np.isnan(ramp), share * arrays.capacity_mw, ramp)
        if self.start_hour is None or np.isnan(ramp).all():
            return NO_OUTAGES
        hour = np.array([self.start_hour])
        reach, available = (
            next(economic_dispatch(arrays, self.loss_factor, hour)).output_mw + ramp,
            arrays.available_mw(hour)[0],
        )
        units = np.flatnonzero(reach < available)
        limit = np.maximum(reach[units], 0) / available[units]
        return Outages(arrays.generators.start + units, limit, np.ones(len(units)))


def _watch(inputs: Inputs) -> Watch | None:
    """The areas and times at which the course of one earthquake is noted. A catalogue has none."""
    if inputs.hazard.annual or inputs.scenario.simulation.horizon != "recovery":
        return None
    return Watch(inputs.grid, [*inputs.areas, *usual_areas(inputs.grid)], [*inputs.times, *BAND_HOURS])


def _layered_causes(inputs: Inputs) -> list[str]:
    """The causes, in order, that are each charged with the loss that they add to those before."""
    collapse = inputs.scenario.collapse
    present = {
        "trips": inputs.fleet.can_trip,
        **dict.fromkeys(inputs.fleet.perils, True),
        "shedding": collapse and collapse.shedding,
        "collapse": collapse,
    }
    return [cause for cause, is_on in present.items() if is_on]
