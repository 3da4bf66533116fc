"""PowerModels' network data as JSON. Buses keep their index; other elements are named by table and index."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from network.arrays import BASE_MVA
from network.formats.accounts import Account, is_given
from network.formats.draft import LONG_STORAGE_HOURS, MINIMUM_OUTPUT, Draft
from network.formats.matpower.reader import linear_costs
from network.formats.pandapower.tables import Table
from network.formats.recognise import read_json
from quakebase.errors import InputError

_EVERY = "index source_id name"
_RATINGS = "rate_b rate_c c_rating_a c_rating_b c_rating_c"
ACCOUNTS = {
    "bus": Account("bus_type base_kv area coord", f"{_EVERY} bus_i zone status vm va vmin vmax lam_p lam_q"),
    "load": Account("load_bus pd status", f"{_EVERY} qd"),
    "shunt": Account("shunt_bus gs status", f"{_EVERY} bs"),
    "gen": Account(
        "gen_bus gen_status pmax model ncost cost startup shutdown fuel type",
        f"{_EVERY} pg qg qmin qmax vg mbase pc1 pc2 qc1min qc1max qc2min qc2max ramp_agc ramp_10 ramp_30 ramp_q apf",
        {"pmin": MINIMUM_OUTPUT},
    ),
    "branch": Account(
        f"f_bus t_bus br_x br_status tap shift transformer rate_a {_RATINGS} angmin angmax",
        f"{_EVERY} br_r br_b b_fr b_to g_fr g_to pf qf pt qt",
    ),
    "dcline": Account(
        "f_bus t_bus br_status pminf pmaxf",
        f"{_EVERY} pf pt qf qt vf vt pmint pmaxt mp_pmin mp_pmax qminf qmaxf qmint qmaxt "
        "model ncost cost startup shutdown",
        {"loss0 loss1": "losses are left out"},
    ),
    "switch": Account("f_bus t_bus state status thermal_rating", f"{_EVERY} psw qsw current_rating"),
    "storage": Account(
        "storage_bus status discharge_rating energy_rating thermal_rating",
        f"{_EVERY} ps qs energy charge_rating charge_efficiency discharge_efficiency current_rating qmin qmax r x "
        "p_loss q_loss",
    ),
}
_STATUS = {"gen": "gen_status", "branch": "br_status", "dcline": "br_status"}
_NO_ANGLE_LIMIT_DEG = 59.99  # PowerModels writes 60 degrees where a case has no limit.


def read_powermodels(path: Path) -> Draft:
    draft = Draft(path.name)
    data = read_json(path, draft.findings.warnings)
    if "nw" in data or "conductors" in data or "conductor_ids" in data:
        raise InputError(f"{path.name}: PowerModels data of several networks or phases. Export a single network.")
    base = data.get("baseMVA")
    if not isinstance(base, int | float) or not 0 < base < np.inf or not isinstance(data.get("per_unit"), bool):
        raise InputError(f"{path.name}: PowerModels data need a baseMVA above 0, and per_unit as true or false.")
    _Reader(data, draft).read()
    draft.findings.faults = list(dict.fromkeys(draft.findings.faults))
    return draft


class _Reader:
    def __init__(self, data: dict[str, Any], draft: Draft) -> None:
        self.data, self.draft = data, draft
        self.mw: float = data["baseMVA"] if data["per_unit"] else 1.0
        self.degrees = 180 / np.pi if data["per_unit"] else 1.0
        self.tables = {name: self.table(name) for name in ACCOUNTS}

    def table(self, name: str) -> Table:
        rows = self.data.get(name) or {}
        if not isinstance(rows, dict) or not all(isinstance(row, dict) for row in rows.values()):
            raise InputError(f"{self.draft.source}: PowerModels' '{name}' must hold an object for each index.")
        keys = sorted(rows, key=lambda key: (len(key), key))  # Julia writes them in no order.
        frame = pd.DataFrame([rows[key] for key in keys], keys)
        return Table({name: frame}, name, self.draft.source, self.draft.findings.faults, "Add it")

    def add(self, target: str, name: str, mw: np.ndarray, kept: Any = slice(None), **columns: Any) -> None:
        """Add the rows of a table, whose size is `mw`, and account for its other fields."""
        table = self.tables[name]
        on = table.flag(_STATUS.get(name, "status"), True) & columns.pop("closed", True)
        size = {"branches": "rating_mw", "generators": "capacity_mw", "loads": "peak_mw"}[target]
        ends = ("f_bus", "t_bus") if target == "branches" else (f"{name}_bus",)
        keys = ("from_bus", "to_bus") if target == "branches" else ("bus",)
        columns |= {key: table.text(end, True) for key, end in zip(keys, ends, strict=True)}
        self.draft.add(target, **pd.DataFrame({"id": table.ids, size: mw, "in_service": on, **columns})[kept])
        ACCOUNTS[name].report(self.draft, name, is_given(table.frame).set_axis(table.ids)[on], pd.Series(mw[on]))

    def read(self) -> None:
        self.buses()
        self.branches()
        self.generators()
        shunt = self.tables["shunt"]
        drawn = shunt.number("gs", 0) * self.mw
        self.add("loads", "load", self.tables["load"].number("pd") * self.mw)
        self.add("loads", "shunt", drawn, drawn != 0)
        self.draft.note(shunt.ids[drawn != 0], "shunt conductances count as loads", mw=drawn)
        others = [name for name, value in self.data.items() if isinstance(value, dict) and value]
        self.draft.note([name for name in others if name not in (*ACCOUNTS, "areas")], "tables are left out")

    def buses(self) -> None:
        bus = self.tables["bus"]
        area, points = bus.text("area"), bus.frame.get("coord", [None] * len(bus))
        pairs = pd.DataFrame(
            [p[:2] if isinstance(p, list) and len(p) > 1 else [None] * 2 for p in points], columns=[0, 1]
        )
        x, y = pairs.apply(pd.to_numeric, errors="coerce").to_numpy(float).T
        self.draft.add(
            "buses",
            id=bus.index,
            kv=bus.number("base_kv", 0),
            name=bus.text("name"),
            region="area " + area if len(set(area)) > 1 else "",
            x=x,
            y=y,
            in_service=bus.number("bus_type", 1) != 4,
        )
        self.draft.attributes = bus.frame.set_axis(bus.index)
        ACCOUNTS["bus"].report(self.draft, "bus", is_given(bus.frame), pd.Series(np.full(len(bus), np.nan)))

    def branches(self) -> None:
        branch, link, switch = (self.tables[name] for name in ("branch", "dcline", "switch"))
        tap, shift, x = branch.number("tap", 1), branch.number("shift", 0) * self.degrees, branch.number("br_x")
        tap, rating = np.where(tap == 0, 1, tap), branch.number("rate_a", 0) * self.mw
        transformer = branch.flag("transformer", False) | (tap != 1) | (shift != 0)
        limit = np.where(rating == 0, np.nan, rating)  # PowerModels, too, takes a rate_a of 0 for none.
        self.add(
            "branches",
            "branch",
            limit,
            kind=np.where(transformer, "transformer", ""),
            x_pu=x * tap * BASE_MVA / self.data["baseMVA"],
            shift_deg=shift,
        )
        other = np.max([branch.number(name, 0) for name in _RATINGS.split()], axis=0) * self.mw * (rating == 0)
        self.draft.note(branch.ids[other > 0], "branches without a rate_a have no limit, despite another", mw=other)
        angles = abs(np.array([branch.number(name, 0) for name in ("angmin", "angmax")])) * self.degrees
        limited = ((angles > 0) & (angles < _NO_ANGLE_LIMIT_DEG)).any(axis=0)
        self.draft.note(branch.ids[limited], "angmin, angmax: angle-difference limits are left out", mw=limit[limited])
        most = np.maximum(abs(link.number("pmaxf")), abs(link.number("pminf", 0))) * self.mw
        self.add("branches", "dcline", most, kind="hvdc")
        self.draft.note(link.ids, "DC lines are lossless and carry their larger limit either way", mw=most)
        most = switch.number("thermal_rating", np.nan) * self.mw
        self.add("branches", "switch", most, kind="coupler", closed=switch.flag("state", True))

    def generators(self) -> None:
        gen, store = self.tables["gen"], self.tables["storage"]
        most, least = gen.number("pmax") * self.mw, gen.number("pmin", 0) * self.mw
        self.add(
            "generators",
            "gen",
            np.where((most == 0) & (least < 0), least, most),  # A dispatchable load
            technology=[(fuel or kind).lower() for fuel, kind in zip(gen.text("fuel"), gen.text("type"), strict=True)],
            cost_per_mwh=linear_costs(self.gencost(), pd.Series(most, gen.ids), self.draft) / self.mw,
            label=gen.text("name"),
        )
        power = np.minimum(store.number("discharge_rating"), store.number("thermal_rating", np.inf)) * self.mw
        long = store.number("energy_rating") * self.mw >= LONG_STORAGE_HOURS * power
        self.add("generators", "storage", power, long, technology="storage")
        self.draft.note(store.ids[long], "long storage counts as a plant that never runs out", mw=power[long])
        self.draft.note(store.ids[~long], "short storage is left out", mw=power[~long])

    def gencost(self) -> np.ndarray | None:
        """The costs as MATPOWER's matrix, with power in the file's unit."""
        gen = self.tables["gen"]
        if "cost" not in gen.frame:
            return None
        terms = [cell if isinstance(cell, list) else [] for cell in gen.frame["cost"]]
        model, width = gen.number("model", 2), max(1, *map(len, terms))
        count = np.array([len(row) for row in terms]) // np.where(model == 1, 2, 1)
        padded = pd.DataFrame([row + [0] * (width - len(row)) for row in terms]).apply(pd.to_numeric, errors="coerce")
        return np.column_stack([model, gen.number("startup", 0), gen.number("shutdown", 0), count, padded])
