"""Everything that a scenario names, read and checked."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hazard.inputs import HazardInput, SiteTable
from hazard.shaking import Hazard
from hazard.sources.catalogue import Plan
from network import Grid, InputError
from network.schema import EXTERNAL
from opf.islands import islands
from quakebase.waiting import waiting
from risk.recovery.schedule import Recovery
from risk.scenario.grid import read_grid
from risk.scenario.identity import with_defaults_marked
from risk.scenario.loading import defaults, stated, with_paths
from risk.scenario.presets import FROM_PRESET
from risk.scenario.schema import Scenario
from risk.simulation.accounts.backup import backup_warnings
from risk.simulation.accounts.watch import Area
from risk.simulation.caveats import model_notes, model_warnings
from substations.damage.fleet import Fleet
from substations.damage.models.lines import Lines
from substations.damage.perils.coverage import hazard_faults, magnitude_warnings

# Keys that change no simulated event, so that a folder can be resumed or extended whatever they are.
_INCIDENTAL = (
    "name",
    "description",
    "economics",
    "report",
    "format_version",
    "preset",
    "preset_draw",
    "uncertainty",
    "criticality",
)
_NO_MAGNITUDES = (
    "The curves follow PGA scaled by magnitude, but the hazard does not give every event's magnitude. State it in "
    "hazard.magnitude or in the table of events, or set damage.magnitude_scaling.slope: 0 to read plain PGA."
)
_EXTENT = ("events", "target_error", "max_events")


@dataclass(frozen=True)
class Inputs:
    scenario: Scenario
    grid: Grid
    hazard: HazardInput
    fleet: Fleet
    recovery: Recovery
    start_hour: int | None  # None: random
    areas: Sequence[Area] = ()  # For one earthquake: what to watch beside the regions, and when
    times: Sequence[float] = ()

    @classmethod
    @waiting("Setting up the hazard and the fragility curves")
    def read(cls, scenario: Scenario, grid: Grid | None = None, line_points: bool = True) -> "Inputs":
        """The inputs that a scenario names. The faults of all its sections are raised together.

        Without `line_points`, only substations are shaken.
        """
        grid = grid or read_grid(scenario.network)
        faults: list[str] = []

        def attempt(make: Callable[..., Any], *arguments: Any) -> Any:
            try:
                return make(*arguments)
            except InputError as error:
                faults.extend(error.faults)

        line_points &= not scenario.hazard.pga_table and grid.coordinates is not None
        fleet = attempt(Fleet, grid, scenario.damage, None, line_points)
        lines = fleet and fleet.shaken_lines
        sites = _site_table(grid, lines if line_points else None)
        measures = fleet.hazard_measures if fleet else ("PGA",)
        hazard = attempt(HazardInput, scenario.hazard, sites, scenario.simulation.seed, measures)
        if fleet and hazard and fleet.needs_magnitudes and not hazard.has_magnitudes:
            faults.append(_NO_MAGNITUDES)
        if fleet and hazard and fleet.ground:
            faults += hazard_faults(fleet.ground, hazard.annual, hazard.has_magnitudes)
        recovery = attempt(Recovery, grid, scenario.recovery, fleet and fleet.assets)
        start_hour = attempt(_start_hour, scenario, grid, hazard.annual) if hazard else None
        if (coastline := scenario.report.coastline) and not coastline.is_file():
            faults.append(f"report.coastline: {coastline}: no such file.")
        if faults:
            raise InputError(faults)
        return cls(scenario, grid, hazard, fleet, recovery, start_hour)

    def changed(self, scenario: Scenario, grid: Grid) -> "Inputs":
        """The inputs of another scenario or grid with the same hazard, at the same sites, which is not read again."""
        fleet = Fleet(grid, scenario.damage, None, bool(self._line_points))
        recovery = Recovery(grid, scenario.recovery, fleet.assets)
        return replace(self, scenario=scenario, grid=grid, fleet=fleet, recovery=recovery)

    @waiting("Planning which earthquakes to sample")
    def sampler(self, plan: Plan | None = None) -> Hazard:
        """The source of the study's events. `plan` is another variant's, whose earthquakes this one is to share."""
        uniform = self.scenario.simulation.sampling == "uniform"
        return self.hazard.sampler(None if uniform else self._stakes, plan)

    def _stakes(self) -> np.ndarray:
        """The MW at stake at each site. Points along lines have none: sampling is aimed at the substations."""
        return np.pad(_dependent_load(self.grid), (0, self._line_points))

    @property
    def _line_points(self) -> int:
        return len(self.hazard.grid.substations) - len(self.grid.substations)

    @property
    def events(self) -> int:
        """The most events to simulate. Unless the scenario gives a number, given fields are used equally often."""
        simulation, fields = self.scenario.simulation, self.hazard.given_fields
        if simulation.target_error:
            return simulation.max_events
        if fields and "events" not in simulation.model_fields_set:
            return -(-simulation.events // fields) * fields
        return simulation.events

    @property
    def warnings(self) -> list[str]:
        warnings = [*self.scenario._warnings, *self.grid.warnings, *self.hazard.warnings, *self.fleet.warnings]
        if self.events < self.hazard.given_fields:
            warnings.append(
                f"Only a random {self.events:,} of the {self.hazard.given_fields:,} given events are simulated."
            )
        if self.start_hour is None and self.grid.generators["ramp_mw"].notna().any():
            warnings.append("The generators' ramp_mw is not used, because events start at random hours.")
        warnings += model_warnings(self.scenario, self.grid, self.fleet)
        if self.fleet.ground:
            warnings += magnitude_warnings(self.fleet.ground, *self.hazard.magnitude_range)
        if self.scenario.uncertainty:
            warnings.append(
                "This is the scenario without its alternatives under `uncertainty`. `run` takes them, and so do "
                "`criticality` and `retrofit` with --all-models."
            )
        warnings += backup_warnings(self.grid)
        return list(dict.fromkeys(warnings))

    @property
    def notes(self) -> list[str]:
        """The notes on the model's known limits. Doubts about the input are `warnings`."""
        return model_notes(self.scenario, self.fleet)

    @property
    def defaults(self) -> list[str]:
        """A line for each value that was assumed, or taken from the preset."""
        preset = [f"{key} = {value}{FROM_PRESET}" for key, value in self.scenario._from_preset.items()]
        assumed = [*preset, *defaults(self.scenario), *self.hazard.defaults, *self.grid.defaults]
        if self._line_points:
            assumed.append(
                f"Lines are shaken at {self._line_points:,} points without a vs30 of their own, which messages about "
                "the hazard count among the substations"
            )
        elif self.fleet.shaken_lines:
            assumed.append("The table has PGA only at substations, so each half of a line is shaken as its end")
        elif self.fleet.lines:
            assumed.append("Without damage.lines, the slopes under each half of a line are shaken as its end")
        return assumed

    def hashes(self) -> dict[str, str]:
        """The SHA-256 of the grid's content and of each other file, by name."""
        paths = list(self.fleet.files)
        with_paths({"hazard": stated(self.scenario.hazard)}, lambda name: paths.append(Path(name)) or name)  # type: ignore[func-returns-value]
        paths += self.hazard.files
        paths += [path.with_suffix(".dbf") for path in paths if path.suffix.lower() == ".shp"]
        files = {str(path): hashlib.sha256(path.read_bytes()).hexdigest() for path in paths if path.is_file()}
        if self.fleet.ground:
            files["the grid's ground"] = self.fleet.ground.digest
        return {"grid": self.grid.digest} | files

    def identity(self) -> dict[str, Any]:
        """A document of all that decides the simulated events. It names files by content and not by place."""
        hashes = self.hashes()
        document = {key: value for key, value in stated(self.scenario, True).items() if key not in _INCIDENTAL}
        document = with_paths(document, lambda name: hashes.get(name, Path(name).name))
        document["simulation"] = {key: value for key, value in document["simulation"].items() if key not in _EXTENT}
        del document["network"]
        document = with_defaults_marked(self.scenario, document)
        document["network"] = {"loss_factor": self.scenario.network.loss_factor, "source": self.grid.digest}
        if (self.grid.generators["technology"] == EXTERNAL).any():
            document["external sources"] = "are no plants"  # Events stored while they were shaken must not be reused.
        if self.areas:
            areas = [[area.measure, hashlib.sha256(area.loads.tobytes()).hexdigest()[:16]] for area in self.areas]
            document["observed"] = {"areas": areas, "times": list(self.times)}
        return document | {"input files": sorted(digest for name, digest in hashes.items() if name != "grid")}


def _site_table(grid: Grid, lines: Lines | None) -> SiteTable:
    """The sites to shake: the substations, and after them the points along the lines that can fail."""
    table, xy = grid.substations, grid.coordinates
    if lines and xy is not None:
        points = lines.points
        names = grid.branches["id"].iloc[lines.branch[points.line]]
        ids = [f"line {name}, point {k + 1}" for name, k in zip(names, names.groupby(names).cumcount(), strict=True)]
        more = pd.DataFrame({"id": ids, "vs30": np.nan, "backarc": table["backarc"].to_numpy()[points.substation]})
        table, xy = pd.concat([table[more.columns], more], ignore_index=True), np.vstack([xy, points.xy])
    return SiteTable(grid.name, table, xy, grid.geographic)


def _start_hour(scenario: Scenario, grid: Grid, annual: bool) -> int | None:
    """The hour of the profiles in which every event strikes, or None if each event draws its hour."""
    simulation, hours = scenario.simulation, grid.arrays.hour_count
    start = ("random" if annual else "peak") if simulation.start_hour == "auto" else simulation.start_hour
    if start == "random" and hours > 1:
        if simulation.ramp_share is not None:
            raise InputError("simulation.ramp_share needs one dispatch to start from. Set simulation.start_hour.")
        return None
    return (
        grid.arrays.peak_hour
        if start in ("peak", "random")
        else checked_hour(int(start), grid, "simulation.start_hour")
    )


def checked_hour(hour: int, grid: Grid, name: str) -> int:
    if not 0 <= hour < grid.arrays.hour_count:
        raise InputError(f"{name} is {hour}, but the hours of '{grid.name}' are 0 to {grid.arrays.hour_count - 1}.")
    return hour


def _dependent_load(grid: Grid) -> np.ndarray:
    """For each substation, roughly the MW that its loss alone leaves unserved, with a floor so that none is ignored."""
    a = grid.arrays
    mean_level = a.profiles.mean(axis=0)
    demand_mw = np.bincount(a.load_bus, a.peak_mw * mean_level[a.load_profile], a.bus_count)
    supply_mw = np.bincount(a.generator_bus, a.capacity_mw * mean_level[a.generator_profile], a.bus_count)
    local_mw, net_mw = np.bincount(a.bus_substation, demand_mw, a.substation_count), demand_mw - supply_mw
    start, end, short_mw = a.bus_substation[a.from_bus], a.bus_substation[a.to_bus], np.empty(a.substation_count)
    for i in range(a.substation_count):
        island = islands(a.bus_count, a.from_bus, a.to_bus, a.branch_in_service & (start != i) & (end != i))
        short_mw[i] = np.maximum(np.bincount(island, net_mw * (a.bus_substation != i)), 0).sum()
    dependent_mw = local_mw + short_mw - short_mw.min()
    return dependent_mw + dependent_mw.mean() / 2 + 1e-9
