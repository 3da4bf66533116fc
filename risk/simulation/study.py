"""One event through the whole chain: shaking, damage, repairs, shed load."""

import threading
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from hazard.shaking import Event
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
    """An event as far as its outages."""

    draws: Draws
    event: Event
    start_hour: int
    damage: Damage
    schedule: Schedule
    outages: Outages  # The damage's effects, then ramp limits, then the rows of shedding, then those of a blackout
    shedding_rows: int = 0
    blackout_rows: int = 0

    def rows_of(self, cause: str) -> np.ndarray:
        """A mask over the outages, for a cause beyond those of the power flow."""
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
        a, loads = grid.arrays, grid.loads
        site = grid.substations.iloc[a.bus_substation[a.load_bus]]
        labels = {"substation": site["id"].tolist(), "region": site["region"].tolist()}
        ranks = [
            f"priority {p:g}" if p == p else f"value {v:g}" if v == v else ""
            for p, v in loads[["priority", "value_per_mwh"]].to_numpy(float)
        ]
        classes = [name or rank for name, rank in zip(loads["class"], ranks, strict=True)]
        if any(classes):
            labels["class"] = [name or "unclassified" for name in classes]
        every = {"region": grid.substations["region"].tolist()}
        rows = [(scope, name) for scope in labels for name in sorted(set(every.get(scope, labels[scope])))]
        number = {row: i for i, row in enumerate(rows)}
        self.groups = np.array([[number[scope, name] for name in labels[scope]] for scope in labels], np.int64)
        self.table = pd.DataFrame(rows, columns=["scope", "id"])
        entries = self.groups.ravel(), np.tile(np.arange(len(loads)), len(self.groups))
        self.members = sparse.csr_array((np.ones(self.groups.size), entries), (len(rows), len(loads)))
        self.table["annual_demand_mwh"] = self.sum(a.annual_demand_mwh)

    def sum(self, by_load: np.ndarray) -> np.ndarray:
        return self.members @ by_load


class Study:
    """All that a worker needs to simulate any event by its number."""

    def __init__(self, inputs: Inputs, plan: Plan | None = None, intact: Intact | None = None) -> None:
        scenario, grid = inputs.scenario, inputs.grid
        self.grid, self.settings, self.loss_factor = grid.arrays, scenario.simulation, scenario.network.loss_factor
        sampling = self.settings.sampling
        self.two_level = sampling == "two_level_always" or (sampling == "two_level" and inputs.hazard.annual)
        self.hazard, self.fleet, self.recovery = inputs.sampler(plan), inputs.fleet, inputs.recovery
        self.start_hour, self.places = inputs.start_hour, Places(grid)
        use_the_wait()
        self.intact = intact or Intact.solve(self.grid, self.loss_factor)
        self.is_line = np.array(grid.branches["kind"].isin(["line", "hvdc"])) & self.grid.branch_in_service
        self.value_per_mwh = grid.loads["value_per_mwh"].fillna(0).to_numpy(float)
        self._ramps, self._collapse = self._ramp_limits(grid), None
        if scenario.collapse:
            self._collapse = Collapse(scenario.collapse, grid, self.loss_factor, self.intact, self.start_hour)
        self.watch, self.customers = _watch(inputs), self._customers(grid)
        self._layers = _layered_causes(inputs)
        self.causes = (*CAUSES, *self._layers, *(["distribution"] if self.fleet.has_circuits else []))
        self.assets_interact = self.recovery.limited or bool(self._collapse) or bool(len(self._ramps.until))

    def _customers(self, grid: Grid) -> Customers | None:
        counts = grid.loads["customers"].to_numpy(float)
        return None if np.isnan(counts).all() else Customers(self.grid, counts, self.places.groups[0])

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
        """One for each thread, since engines keep state."""
        if not hasattr(self._threads, "operator"):
            self._threads.operator = Operator(
                self.grid, self.loss_factor, self.settings.engine, self.intact, self.places.groups
            )
        return self._threads.operator

    @property
    def _planner(self) -> FastEngine:
        """Apart from the operator's engine, so that repairs do not depend on which that is, nor count as its hours."""
        if not hasattr(self._threads, "planner"):
            self._threads.planner = FastEngine(self.grid, self.loss_factor, self.intact.guide)
        return self._threads.planner

    def retuned(self, scenario: Scenario) -> "Study":
        """Quickly, the study of a scenario that differs only in the values of `RETUNABLE` keys."""
        other = copy(self)
        other.fleet = self.fleet.retuned(scenario.damage)
        other._collapse = self._collapse.retuned(scenario.collapse) if self._collapse and scenario.collapse else None
        return other

    def outcome(self, number: int, event: Event | None = None) -> Outcome:
        """`event` is that number's shaking, if it is known already."""
        draws = Draws(self.settings.seed, number)
        event = event or self.hazard.event(number, draws)
        start = int(draws("start hour", 1)[0] * self.grid.hour_count) if self.start_hour is None else self.start_hour
        return self.with_damage(draws, event, start, self.fleet.sample(event.shaking, draws))

    def with_damage(self, draws: Draws, event: Event, start_hour: int, damage: Damage) -> Outcome:
        if not len(damage.asset):
            return Outcome(draws, event, start_hour, damage, NO_JOBS, NO_OUTAGES)
        schedule = self.recovery.schedule(damage, draws, start_hour, self._planner)
        caused = Outages(damage.element, damage.share, damage.until(schedule.finish))
        shedding, blackout = self._collapse.aftermath(caused, start_hour, draws) if self._collapse else Aftermath()
        more = [rows for rows in (self._ramps, shedding, blackout) if len(rows.until) and len(caused.until)]
        outages = caused.joined(*more) if more else caused
        if self.settings.horizon == "first_hour":
            outages = outages._replace(until=np.minimum(outages.until, 1))
        return Outcome(draws, event, start_hour, damage, schedule, outages, len(shedding.until), len(blackout.until))

    def losses(self, outcome: Outcome, times: np.ndarray = NO_TIMES) -> Losses:
        """The event's losses by the study's `causes`, with each load's loss at the `times`."""
        if layers := [outcome.rows_of(cause) for cause in self._layers]:
            lost = by_layer(self.operator, outcome.outages, layers, outcome.start_hour, times)
        else:
            lost = self.operator.run(outcome.outages, outcome.start_hour, times)
        return self._with_circuits(lost, outcome, by_hour=True)

    def estimated_losses(self, outcome: Outcome, times: np.ndarray = AT_ONCE) -> Losses:
        """As `losses`, by the cheap model."""
        if layers := [outcome.rows_of(cause) for cause in self._layers]:
            lost = estimated_by_layer(self.connectivity, outcome.outages, layers, outcome.start_hour, times)
        else:
            lost = self.connectivity.run(outcome.outages, outcome.start_hour, times)
        return self._with_circuits(lost, outcome, by_hour=False)

    def _with_circuits(self, lost: Losses, outcome: Outcome, by_hour: bool) -> Losses:
        if not self.fleet.has_circuits:
            return lost
        faults = outcome.outages.only(outcome.rows_of("distribution"))
        return with_circuits(lost, self.grid, faults, outcome.start_hour, by_hour)

    def _ramp_limits(self, grid: Grid) -> Outages:
        """In the first hour a unit gives at most its output before the earthquake plus its ramp. It may always trip."""
        a, share = self.grid, self.settings.ramp_share
        ramp = grid.generators["ramp_mw"].to_numpy(float)
        ramp = ramp if share is None else np.where(np.isnan(ramp), share * a.capacity_mw, ramp)
        if self.start_hour is None or np.isnan(ramp).all():
            return NO_OUTAGES
        hour = np.array([self.start_hour])
        reach, available = next(economic_dispatch(a, self.loss_factor, hour)).output_mw + ramp, a.available_mw(hour)[0]
        units = np.flatnonzero(reach < available)
        limit = np.maximum(reach[units], 0) / available[units]
        return Outages(a.generators.start + units, limit, np.ones(len(units)))


def _watch(inputs: Inputs) -> Watch | None:
    """For one earthquake, the areas and times at which its course is noted."""
    if inputs.hazard.annual or inputs.scenario.simulation.horizon != "recovery":
        return None
    return Watch(inputs.grid, [*inputs.areas, *usual_areas(inputs.grid)], [*inputs.times, *BAND_HOURS])


def _layered_causes(inputs: Inputs) -> list[str]:
    """The causes that are each charged with what they add to those before."""
    collapse = inputs.scenario.collapse
    present = {
        "trips": inputs.fleet.can_trip,
        **dict.fromkeys(inputs.fleet.perils, True),
        "shedding": collapse and collapse.shedding,
        "collapse": collapse,
    }
    return [cause for cause, is_on in present.items() if is_on]
