"""The grid of a scenario: its source, with external supplies marked, the demand scaled and assets left out."""

import numpy as np
import pandas as pd

from network import Grid, InputError, load_grid
from network.schema import EXTERNAL
from quakebase.errors import suggest
from risk.scenario.schema import NetworkSettings


def read_grid(settings: NetworkSettings) -> Grid:
    grid = load_grid(
        settings.source,
        settings.coordinates,
        crs=settings.crs,
        substation_column=settings.substation_column,
        junctions=settings.junctions,
    )
    if settings.external:
        grid = _with_external(grid, settings.external)
    left_out = dict(settings.leave_out)
    if settings.demand_scale == 1 and not any(left_out.values()):
        return grid
    if faults := [
        f"network.leave_out.{table}: '{name}' is not in the grid.{suggest(name, getattr(grid, table)['id'])}"
        for table, names in left_out.items()
        for name in pd.Index(names).difference(getattr(grid, table)["id"])
    ]:
        raise InputError(faults)
    a, tables = grid.arrays, {}
    gone = a.substation_elements[np.flatnonzero(grid.substations["id"].isin(left_out["substations"]))].sum(axis=0) > 0
    for name in ("branches", "generators", "loads"):
        table = getattr(grid, name)
        stays = ~gone[getattr(a, name)] & ~table["id"].isin(left_out[name])
        tables[name] = table.assign(in_service=table["in_service"].astype(bool) & stays)
    tables["loads"]["peak_mw"] *= settings.demand_scale
    return grid.replace(**tables)


def _with_external(grid: Grid, names: list[str]) -> Grid:
    units = grid.generators
    if unknown := sorted(set(names) - set(units["id"])):
        raise InputError(f"network.external: '{name}' is no generator.{suggest(name, units['id'])}" for name in unknown)
    return grid.replace(generators=units.assign(technology=units["technology"].mask(units["id"].isin(names), EXTERNAL)))
