"""pandapower's generators, storage and loads."""

import numpy as np

from network.formats.draft import LONG_STORAGE_HOURS, MINIMUM_OUTPUT
from network.formats.pandapower.profiles import Profiles
from network.formats.pandapower.tables import Network, Table


def add_injections(net: Network) -> None:
    profiles = Profiles(net.tables, net.draft)
    units = _generators(net, profiles) + _storage(net)
    costs = _costs(net, {name: mw for part in units for name, mw in zip(part["id"], part["capacity_mw"], strict=True)})
    for part in units:
        net.draft.add("generators", **part, cost_per_mwh=[costs.get(element, np.nan) for element in part["id"]])
    _loads(net, profiles)
    profiles.finish()


def _generators(net: Network, profiles: Profiles) -> list[dict]:
    units = []
    at_set_point: dict[str, float] = {}
    minimum: dict[str, float] = {}
    for name in ("ext_grid", "gen", "sgen", "asymmetric_sgen"):
        table = net.table(name)
        slack, on = table.flag("slack", name == "ext_grid"), table.flag("in_service", True)
        most, least = table.number("max_p_mw", np.nan), table.number("min_p_mw", 0)
        output = np.full(len(table), np.inf) if name == "ext_grid" else _power(table)
        profile = profiles.of(name, table, output)
        fixed = (profile != "") | (~slack & (np.isnan(most) | ~table.flag("controllable", name == "gen")))
        capacity = np.where(fixed, output, np.where(np.isnan(most), np.inf, most))
        kinds = np.array(["external" if name == "ext_grid" else kind.lower() for kind in table.text("type")], object)
        units.append(_unit(table, kinds, capacity) | {"profile": profile})
        net.account(name, capacity)
        held, bound = fixed & on & (profile == ""), ~fixed & on & (least != 0) & ~(slack & (least < 0))
        at_set_point |= zip(table.ids[held], capacity[held], strict=True)
        minimum |= zip(table.ids[bound], least[bound], strict=True)
    what = "generators that are not controllable or have no max_p_mw can give up to p_mw times scaling"
    net.draft.note(at_set_point, what, mw=list(at_set_point.values()))
    net.draft.note(minimum, f"min_p_mw: {MINIMUM_OUTPUT}", mw=list(minimum.values()))
    return units


def _unit(table: Table, technology: np.ndarray, capacity_mw: np.ndarray) -> dict:
    columns = {"id": table.ids, "bus": table.text("bus", True), "label": table.text("name")}
    return columns | {
        "technology": technology,
        "capacity_mw": capacity_mw,
        "in_service": table.flag("in_service", True),
    }


def _storage(net: Network) -> list[dict]:
    """Its power counts as a load's does, so that it discharges below 0."""
    table = net.table("storage")
    drawn, on = _power(table), table.flag("in_service", True)
    power = -np.where(table.flag("controllable", False), table.number("min_p_mw", drawn), drawn)
    energy = table.number("max_e_mwh", 0) - table.number("min_e_mwh", 0)
    long = (power > 0) & (energy >= LONG_STORAGE_HOURS * power)
    what = "storage that lasts a day counts as a plant that never runs out, whatever its soc_percent and max_e_mwh"
    net.draft.note(table.ids[long & on], what, mw=power[long & on])
    what = f"'storage' is left out where it charges, or its max_e_mwh lasts under {LONG_STORAGE_HOURS:g} hours"
    net.draft.note(table.ids[~long & on], what, mw=np.maximum(abs(power), abs(drawn))[~long & on])
    net.account("storage", power)
    return [{key: values[long] for key, values in _unit(table, np.full(len(table), "storage"), power).items()}]


def _costs(net: Network, capacity_mw: dict[str, float]) -> dict[str, float]:
    draft, poly, pieces = net.draft, net.table("poly_cost"), net.table("pwl_cost")

    def note(names: np.ndarray, what: str) -> None:
        draft.note(names, what, mw=[capacity_mw.get(name, np.nan) for name in names])

    names = poly.text("et") + "_" + poly.text("element")
    costs = dict(zip(names, poly.number("cp1_eur_per_mw", 0), strict=True))
    note(names[poly.number("cp2_eur_per_mw2", 0) != 0], "cost curves keep only their linear term")
    note(names[poly.number("cp0_eur", 0) != 0], "fixed costs are left out")
    active = pieces.text("power_type") != "q"
    names = (pieces.text("et") + "_" + pieces.text("element"))[active]
    for name, points in zip(names, pieces.frame["points"][active] if len(pieces) else (), strict=True):
        try:
            start, end, slope = np.array(points, float).T
            width = np.maximum(end, 0) - np.maximum(start, 0)
            costs[name] = np.average(slope, weights=width if width.sum() else None)
        except (ValueError, TypeError):
            draft.findings.faults.append(f"{draft.source}: the pwl_cost of {name} needs [from, to, cost].")
    note(names, "piecewise-linear costs became their mean slope")
    for name in ("poly_cost", "pwl_cost"):
        net.account(name)
    return {name: -cost if name.startswith("storage") else cost for name, cost in costs.items()}


def _loads(net: Network, profiles: Profiles) -> None:
    for name in ("load", "asymmetric_load", "motor", "ward", "xward", "shunt"):
        table = net.table(name)
        bus = table.text("bus", True)
        if name == "motor":
            mw = table.number("pn_mech_mw") * table.number("loading_percent", 100) * table.number("scaling", 1)
            mw /= table.number("efficiency_percent", 100)
        elif name == "shunt":
            step = net.characteristic(table, "shunt", "step_dependency_table", "step")
            mw = step.number("p_mw", table.number("p_mw", 0) * table.number("step", 1))
            mw *= (net.kv(bus) / table.number("vn_kv", net.kv(bus))) ** 2
        else:
            mw = table.number("ps_mw") + table.number("pz_mw") if name.endswith("ward") else _power(table)
        kept, on, profile = (mw != 0) | (name == "load"), table.flag("in_service", True), profiles.of(name, table, mw)
        net.draft.add(
            "loads", id=table.ids[kept], bus=bus[kept], peak_mw=mw[kept], profile=profile[kept], in_service=on[kept]
        )
        net.account(name, mw)
        if name in ("ward", "xward", "shunt", "asymmetric_load"):
            net.draft.note(table.ids[kept], f"the active power of each {name} counts as a load", mw=mw[kept])


def _power(table: Table) -> np.ndarray:
    columns = ("p_a_mw", "p_b_mw", "p_c_mw") if "p_a_mw" in table.frame else ("p_mw",)
    return np.sum([table.number(column) for column in columns], axis=0) * table.number("scaling", 1)
