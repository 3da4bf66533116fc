"""Checking a scenario or a grid without running it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hazard.settings import HazardSettings
from network import Grid, InputError, load_grid
from network.formats.recognise import is_map_file
from network.load import BUNDLED
from opf.fast.small import is_small
from opf.islands import islands
from opf.losses import Intact
from quakebase.draws import Draws
from quakebase.jit import interpreted
from quakebase.waiting import waiting
from risk.plots.built import write_built
from risk.results.summary import describe_grid, intact_warnings, unmeant_warnings
from risk.scenario import bundled
from risk.scenario.grid import read_grid
from risk.scenario.loading import alternative_scenarios, load_scenario
from risk.scenario.schema import Scenario
from risk.simulation.inputs import Inputs
from risk.studies.variants import joint_warnings

_TRIED_EVENTS = 200
_FEW_SOURCES = 20
_MOST_TRIED_SUBSTATIONS = 3000


@dataclass(frozen=True)
class Checked:
    """What a check found.

    `summary` describes the grid and, for a scenario, the study. `technologies` has the units and the capacity of each
    technology, and `sources` the seismic sources. `warnings` lists what is doubtful, and `defaults` everything that was
    assumed. For a map, `files` are those that show what was built, and `doubts` has the doubtful joins, ranked by the
    load that hangs on each.
    """

    summary: dict[str, Any]
    technologies: pd.DataFrame
    sources: pd.DataFrame
    warnings: list[str]
    defaults: list[str]
    files: list[Path] = field(default_factory=list)
    doubts: pd.DataFrame = field(default_factory=pd.DataFrame)


def _has_few_sources(hazard: HazardSettings) -> bool:
    """A job or a named model may hold thousands, each of which is measured against the grid as it is read."""
    named = hazard.openquake_job or any(isinstance(source, str) for source in hazard.sources)
    return not named and len(hazard.sources) <= _FEW_SOURCES


def _is_scenario(source: Any) -> bool:
    """A name that is both a grid and a scenario is taken as the scenario, which covers its grid."""
    if not isinstance(source, str | Path):
        return isinstance(source, Scenario) or (isinstance(source, Mapping) and "bus" not in source)
    named = (bundled.FOLDER / f"{Path(source).name}.yaml").is_file() and Path(source).name == str(source)
    if Path(source).suffix.lower() in (".yaml", ".yml"):
        return not is_map_file(Path(source))
    return named and (source in BUNDLED or not Path(source).exists())


def check(
    source: Any,
    *,
    coordinates: Any = None,
    crs: str | None = None,
    substation_column: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
) -> Checked:
    """Check a scenario or a grid. Returns its description, or raises an `InputError` that lists every fault.

    `coordinates`, `crs` and `substation_column` are those of `network.load_grid`, and `overrides` changes a scenario's
    keys. If the grid comes from a map, what was built is drawn in the folder `out`.

    >>> import risk
    >>> checked = risk.check("rts24_annual")
    >>> checked.summary["grid"]["buses"]
    24
    >>> "recovery.crews = unlimited" in checked.defaults
    True
    """
    siting = {"coordinates": coordinates, "crs": crs, "substation_column": substation_column}
    summary: dict[str, Any] = {}
    sources, loss_factor = [], 1.0
    if _is_scenario(source):
        given = {f"network.{key}": value for key, value in siting.items() if value is not None}
        scenario = load_scenario(source, {**(overrides or {}), **given})
        grid = read_grid(scenario.network)
        small = is_small(grid.arrays)
        with interpreted(small and _has_few_sources(scenario.hazard)):
            inputs = Inputs.read(scenario.model_copy(update={"uncertainty": {}}), grid)
        with interpreted(small):
            warnings, defaults = inputs.warnings + _trial_warnings(inputs), inputs.defaults
        loss_factor = scenario.network.loss_factor
        kind = "catalogue" if inputs.hazard.annual else "earthquake"
        summary = {"name": scenario.name, "kind": kind, "events": inputs.events, "damage_model": scenario.damage.model}
        if inputs.fleet.coverage:
            summary["perils"] = [row._asdict() for row in inputs.fleet.coverage]
        if scenario.uncertainty:
            settings, variants = alternative_scenarios(scenario)
            same_grid = not any(key.startswith("network") for keys in settings for key in keys)
            warnings = joint_warnings(
                [warnings, *(Inputs.read(v, grid if same_grid else None).warnings for v in variants)]
            )
            summary["models"] = len(variants)
        for seismic_source in inputs.hazard.cells.sources if inputs.hazard.cells else ():
            low, high, rate = np.array(seismic_source.recurrence.bins()).T
            sources.append((seismic_source.name, seismic_source.type, low.min(), high.max(), rate.sum()))
    elif overrides:
        raise InputError("Keys can be set in a scenario, but this is a grid.")
    else:
        grid = load_grid(source, coordinates, crs=crs, substation_column=substation_column)
        warnings, defaults = list(grid.warnings), list(grid.defaults)
        if grid.coordinates is None:
            warnings.append("The grid has no coordinates, which a study needs. `dispatch` and `replay` work without.")
    a = grid.arrays
    warnings += _island_warnings(grid) + intact_warnings(Intact.solve(a, loss_factor, guided=False), a.hour_count)
    units = grid.generators.assign(capacity_mw=a.capacity_mw).groupby("technology")["capacity_mw"]
    return Checked(
        summary | {"grid": describe_grid(grid)},
        units.agg(units="count", capacity_mw="sum").sort_values("capacity_mw", ascending=False).reset_index(),
        pd.DataFrame(sources, columns=["name", "type", "mmin", "mmax", "rate_per_year"]),
        list(dict.fromkeys(warnings)),
        defaults,
        write_built(grid, Path(out), f"{grid.name}-") if out else [],
        _doubts(grid),
    )


def _doubts(grid: Grid) -> pd.DataFrame:
    if grid.built is None:
        return pd.DataFrame()
    from network.maps.built import doubtful_joins  # It imports the GIS libraries, which only a map needs.

    return doubtful_joins(grid.built)


@waiting("Trying the damage of some events")
def _trial_warnings(inputs: Inputs) -> list[str]:
    """Warnings from the damage of a few events, without a power flow. A very large grid is too slow to try."""
    a, seed = inputs.grid.arrays, inputs.scenario.simulation.seed
    if a.substation_count > _MOST_TRIED_SUBSTATIONS:
        return []
    hazard, damaging, hours = inputs.hazard.sampler(None), False, 0.0
    for number in range(_TRIED_EVENTS):
        draws = Draws(seed, number)
        event = hazard.event(number, draws)
        damage = inputs.fleet.sample(event.shaking, draws)
        damaging |= len(damage.asset) > 0
        if damaging and not hazard.annual:
            return []
        hours += event.weight * damage.until(damage.hours)[damage.element >= a.loads.start].max(initial=0)
    return unmeant_warnings(_TRIED_EVENTS, damaging, hours / _TRIED_EVENTS if hazard.annual else 0)


def _island_warnings(grid: Grid) -> list[str]:
    a = grid.arrays
    with interpreted():
        sizes = np.unique(islands(a.bus_count, a.from_bus, a.to_bus, a.branch_in_service), return_counts=True)[1]
    if len(sizes) == 1:
        return []
    return [f"The undamaged grid is in {len(sizes):,} parts; the largest has {sizes.max():,} buses."]
