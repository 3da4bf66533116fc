"""pandapower networks. Buses keep their index; other elements are named by table and index, as line_7."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from network.arrays import BASE_MVA
from network.formats.draft import Draft
from network.formats.pandapower.attributes import ACCOUNTS, AID_ENDINGS, OPTIONS, SIZE_COLUMNS, WITHOUT_EFFECT
from network.formats.pandapower.injections import add_injections
from network.formats.pandapower.tables import Network, read_tables
from network.formats.pandapower.transformers import add_three_winding, add_two_winding

_SWITCH_X_OVER_Z = 1 / np.sqrt(5)  # pandapower's power flow gives a switch an R/X of 2.


def read_pandapower(source: Path | Mapping[str, Any]) -> Draft:
    draft = Draft(source.name if isinstance(source, Path) else "pandapower network")
    return fill(draft, read_tables(source, draft.findings.warnings) if isinstance(source, Path) else source)


def fill(draft: Draft, tables: Mapping[str, Any], unknown_km: float = np.nan) -> Draft:
    """The draft with a network's elements, whose index may be text. A length of `unknown_km` is a placeholder."""
    net = Network(tables, draft)
    with np.errstate(all="ignore"):  # What is not a number is reported by element.
        _buses(net)
        _lines(net, unknown_km)
        for step in (add_two_winding, add_three_winding, _other_branches, add_injections, _left_out):
            step(net)
    draft.findings.faults = list(dict.fromkeys(draft.findings.faults))
    return draft


def _buses(net: Network) -> None:
    bus, old = net.table("bus"), net.table("bus_geodata")
    points = dict(zip(old.index, zip(old.number("x", np.nan), old.number("y", np.nan), strict=True), strict=True))
    for table in (old, bus):
        cells = zip(table.index, table.frame.get("geo", ()), strict=False)
        points |= {row: point for row, cell in cells if (point := _point(cell))}
    x, y = np.array([points.get(row, (np.nan, np.nan)) for row in bus.index], float).reshape(-1, 2).T
    zone = bus.text("zone")
    net.draft.add(
        "buses",
        id=bus.index,
        kv=net.kv(bus.index),
        name=bus.text("name"),
        region=[f"zone {name}" if name.isdigit() else name for name in zone] if len(set(zone)) > 1 else "",
        x=x,
        y=y,
        in_service=bus.flag("in_service", True),
    )
    net.draft.attributes = bus.frame.set_axis(bus.index)
    net.account("bus")


def _lines(net: Network, unknown_km: float) -> None:
    line = net.table("line")
    start, end = line.text("from_bus", True), line.text("to_bus", True)
    km, (parallel, built), kv = line.number("length_km"), net.circuits(line), net.kv(start)
    full_mw = np.sqrt(3) * kv * line.number("max_i_ka", np.nan)
    share = parallel * line.number("df", 1) * line.number("max_loading_percent", 100) / 100
    net.draft.add(
        "branches",
        id=line.ids,
        from_bus=start,
        to_bus=end,
        kind="line",
        x_pu=line.number("x_ohm_per_km") * km / parallel * BASE_MVA / kv**2,
        rating_mw=net.limit(line, full_mw * share, "max_i_ka, df or max_loading_percent"),
        length_km=np.where(km == unknown_km, np.nan, km),
        in_service=line.flag("in_service", True) & built & net.closed(line, "l", start) & net.closed(line, "l", end),
    )
    net.account("line", full_mw * share)


def _other_branches(net: Network) -> None:
    draft, switch, impedance, link = net.draft, *map(net.table, ("switch", "impedance", "dcline"))
    coupler, kv = switch.text("et") == "b", net.kv(switch.text("bus", True))
    rating = np.where(coupler, np.sqrt(3) * kv * switch.number("in_ka", np.nan), np.nan)
    draft.add(
        "branches",
        id=switch.ids[coupler],
        from_bus=switch.text("bus")[coupler],
        to_bus=switch.text("element", True)[coupler],
        kind="coupler",
        x_pu=(switch.number("z_ohm", 0) * _SWITCH_X_OVER_Z * BASE_MVA / kv**2)[coupler],
        rating_mw=net.limit(switch, rating, "in_ka")[coupler],
        in_service=switch.flag("closed", True)[coupler],
    )
    x, mva = impedance.number("xft_pu"), impedance.number("sn_mva")
    most = abs(link.number("max_p_mw", link.number("p_mw")))
    for table, values in ((impedance, {"x_pu": x * BASE_MVA / mva}), (link, {"kind": "hvdc", "rating_mw": most})):
        ends = {side: table.text(side, True) for side in ("from_bus", "to_bus")}
        draft.add("branches", id=table.ids, **ends, **values, in_service=table.flag("in_service", True))
    draft.note(impedance.ids[impedance.number("xtf_pu", x) != x], "impedances use xft_pu both ways, not xtf_pu")
    on = impedance.flag("in_service", True)
    draft.note(impedance.ids[on], "impedances have no limit, where pandapower's optimiser takes sn_mva", mw=mva[on])
    draft.note(link.ids, "DC lines (dcline) are lossless and carry max_p_mw, or else p_mw, either way", mw=most)
    for name, mw in (("switch", rating), ("impedance", mva), ("dcline", most)):
        net.account(name, mw)


def _left_out(net: Network) -> None:
    draft = net.draft
    for name, frame in net.tables.items():
        aside = name in (*ACCOUNTS, *WITHOUT_EFFECT) or name.startswith(("res_", "_")) or name.endswith(AID_ENDINGS)
        if isinstance(frame, pd.DataFrame) and not aside:
            table = net.table(name)
            on = table.flag("in_service", True)
            mw = next((table.number(column, np.nan)[on] for column in SIZE_COLUMNS if column in frame), None)
            effect = ", and with it any time series" if name == "controller" else ""
            draft.note(table.ids[on], f"the table '{name}' is left out{effect}", mw=mw)
    options = net.tables.get("user_pf_options")
    given = options.items() if isinstance(options, Mapping) else ()
    others = [f"{name} = {value}" for name, value in given if value not in (OPTIONS.get(name, value), "auto")]
    draft.note(others, "user_pf_options are left out, and pandapower's defaults hold")
    slacks: dict[str, str] = {}
    for name in ("ext_grid", "gen"):
        table = net.table(name)
        chosen = table.flag("slack", name == "ext_grid") & table.flag("in_service", True)
        slacks |= dict(zip(table.ids[chosen], table.text("bus")[chosen], strict=True))
    if len(slacks) > 1:
        island = pd.Series(slacks).drop_duplicates().map(draft.islands()[0])
        what = "slacks in one island are dispatched freely, where pandapower holds each at its va_degree"
        draft.note(island.index[island.duplicated(keep=False)], what)


def _point(cell: Any) -> tuple[float, float] | None:
    """From GeoJSON, as text or not. A bus drawn as a bar has no point."""
    try:
        x, y = (json.loads(cell) if isinstance(cell, str) else cell)["coordinates"][:2]
        return float(x), float(y)
    except (ValueError, TypeError, KeyError, IndexError, RecursionError):
        return None
