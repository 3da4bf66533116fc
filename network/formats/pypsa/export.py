"""A grid as a PyPSA network."""

from typing import Any

import numpy as np
import pandas as pd

from network.arrays import BASE_MVA
from network.formats.draft import UNLIMITED_MW
from network.formats.exports import LEAST_X_PU, note_losses
from network.formats.pypsa.files import quiet_pypsa
from network.grid import Grid
from network.schema import NO_REGION
from quakebase.files.columns import some


def to_pypsa(grid: Grid, warnings: list[str] | None = None) -> Any:
    """Convert a grid for PyPSA. Returns a `pypsa.Network` with a snapshot for each hour of the profiles.

    What the network cannot hold is appended to the list `warnings`, if one is given.

    >>> from network import load_grid, to_pypsa
    >>> len(to_pypsa(load_grid("rts24")).buses)
    24
    """
    notes = [] if warnings is None else warnings
    sites = grid.substations.set_index("id").loc[grid.buses["substation"]]
    with quiet_pypsa() as pypsa:
        net = pypsa.Network(name=grid.name)
        net.set_snapshots(range(len(grid.profiles)))
        _add(
            net,
            "Bus",
            grid.buses["id"],
            v_nom=grid.buses["kv"],
            x=sites["lon"].fillna(0),
            y=sites["lat"].fillna(0),
            substation=sites.index,
            region=sites["region"].replace(NO_REGION, ""),
        )
        _add_branches(net, grid, notes)
        units, loads = grid.generators, grid.loads
        _add(
            net,
            "Generator",
            units["id"],
            bus=units["bus"],
            carrier=units["technology"],
            p_nom=units["capacity_mw"],
            marginal_cost=units["cost_per_mwh"],
            active=units["in_service"].astype(bool),
        )
        _add(
            net, "Load", loads["id"], bus=loads["bus"], p_set=loads["peak_mw"], active=loads["in_service"].astype(bool)
        )
        net.components["generators"].dynamic["p_max_pu"] = _series(grid, units.assign(peak_mw=1.0), net.snapshots)
        net.components["loads"].dynamic["p_set"] = _series(grid, loads, net.snapshots)
    note_losses(grid, "PyPSA", notes)
    return net


def _add(net: Any, component: str, ids: pd.Series, **columns: Any) -> None:
    if len(ids):
        net.add(component, list(ids), **{name: pd.Series(np.array(v), list(ids)) for name, v in columns.items()})


def _series(grid: Grid, table: pd.DataFrame, snapshots: pd.Index) -> pd.DataFrame:
    table = table[table["profile"] != ""]
    values = grid.profiles[table["profile"]].to_numpy() * table["peak_mw"].to_numpy()
    return pd.DataFrame(values, snapshots, pd.Index(table["id"], name="name"))


def _add_branches(net: Any, grid: Grid, notes: list[str]) -> None:
    table, kv = grid.branches, grid.arrays.bus_kv[grid.arrays.from_bus]
    link = table["kind"] == "hvdc"
    transformer = ~link & ((table["kind"] == "transformer") | (table["shift_deg"] != 0))
    x, mw = table["x_pu"].replace(0, LEAST_X_PU) / BASE_MVA, table["rating_mw"].fillna(UNLIMITED_MW)
    common = pd.DataFrame(
        {"bus0": table["from_bus"], "bus1": table["to_bus"], "active": table["in_service"].astype(bool)}
    )
    for component, chosen, columns in (
        ("Line", ~link & ~transformer, common.assign(x=x * kv**2, s_nom=mw, length=table["length_km"].fillna(0))),
        ("Transformer", transformer, common.assign(x=x * mw, s_nom=mw, phase_shift=table["shift_deg"])),
        ("Link", link, common.assign(p_nom=mw, p_min_pu=-1.0)),
    ):
        _add(net, component, table["id"][chosen], **columns[chosen])
    for chosen, what in (
        (~link & (table["x_pu"] == 0), f"PyPSA needs a reactance, so 0 became {LEAST_X_PU:g} per unit"),
        (table["rating_mw"].isna(), f"PyPSA needs a rating, so no limit became {UNLIMITED_MW:,.0f} MW"),
    ):
        if chosen.any():
            notes.append(f"{what} ({some(table['id'][chosen], 3)}).")
