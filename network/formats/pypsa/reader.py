"""PyPSA networks. Elements keep their names."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from network.formats.draft import Draft
from network.formats.pypsa.attributes import ACCOUNTS, OTHER_COMPONENTS
from network.formats.pypsa.branches import Branches
from network.formats.pypsa.components import Components, is_solved
from network.formats.pypsa.converters import add_converters
from network.formats.pypsa.files import open_network
from network.formats.pypsa.injections import Injections
from network.formats.pypsa.snapshots import hourly
from quakebase.errors import InputError

_ELECTRIC = r"|(?:hv)?[ad]c|elec|electric(?:al|ity)?|power|(?:low|medium|high) voltage"


def read_pypsa(source: Any) -> Draft:
    draft = Draft(source.name if isinstance(source, Path) else "PyPSA network")
    net = open_network(source, draft.findings.warnings) if isinstance(source, Path) else source
    if isinstance(net.snapshots, pd.MultiIndex) or net.has_scenarios:
        raise InputError(f"{draft.source}: has investment periods or scenarios. Export the network of just one.")
    parts = {name: Components(net, name, draft) for name in ACCOUNTS if hasattr(net.components, name)}
    buses, solved = _buses(parts, draft), is_solved(net)
    Branches(parts, buses, solved, draft).read()
    injections = Injections(parts, parts["buses"].table.index.difference(buses.index), solved, draft)
    injections.generators()
    injections.storage()
    add_converters(injections)
    injections.loads()
    injections.shunts()
    _left_out(net, parts["stores"], injections)
    if injections.profiles:
        loads = parts["loads"]
        names = injections.electric(loads).intersection(loads.table.index[loads.active])
        drawn = (-loads.values("sign", name) * loads.values("p_set", name) for name in names)
        demand_mw = sum(drawn, np.zeros(len(net.snapshots)))
        draft.profiles = hourly(net, pd.DataFrame(injections.profiles), demand_mw, draft)
    return draft


def _buses(parts: dict[str, Components], draft: Draft) -> pd.DataFrame:
    """Add the electric buses, and give them."""
    part = parts["buses"]
    wired = {bus for name in ("lines", "transformers") for end in ("bus0", "bus1") for bus in parts[name].table[end]}
    electric = part.table["carrier"].astype(str).str.lower().str.fullmatch(_ELECTRIC) | part.table.index.isin(wired)
    buses = part.table[electric]
    region = buses.get("region", buses.get("country", pd.Series("", buses.index)))
    draft.add("buses", id=buses.index, kv=buses["v_nom"], region=region.fillna(""), x=buses["x"], y=buses["y"])
    draft.attributes, draft.crs = buses, part.net.crs
    draft.note(part.table.index[~electric], "buses of other carriers than electricity are left out")
    part.account(pd.Series(np.nan, buses.index))
    return buses


def _left_out(net: Any, stores: Components, injections: Injections) -> None:
    draft, mwh = injections.draft, stores.size(injections.solved)[stores.active]
    direct = mwh[mwh.index.isin(injections.electric(stores))]
    hint = f"Their e_nom is {direct.sum():,.6g} MWh. A store has no limit in MW: use a StorageUnit with its p_nom."
    draft.note(direct.index, "stores at electric buses are left out", hint=hint)
    stores.account(mwh * np.nan)
    draft.note(net.components["global_constraints"].static.index, "global_constraints are left out")
    for component in net.components:
        if component.list_name not in (*ACCOUNTS, *OTHER_COMPONENTS):
            draft.note(component.static.index, f"{component.list_name} are left out")
