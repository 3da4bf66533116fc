"""MATPOWER cases. Buses keep their numbers; other elements are named by their row, as branch_7."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from network.arrays import BASE_MVA
from network.formats.draft import MINIMUM_OUTPUT, Draft
from network.formats.matpower.columns import ACCOUNTS, COLUMNS, REQUIRED
from network.formats.matpower.matlab import read_m, read_mat
from quakebase.errors import InputError, suggest
from quakebase.files.columns import as_text

_WANTED = (*COLUMNS, "baseMVA", "gencost", "bus_name", "gen_name", "genfuel")
_WITHOUT_EFFECT = ("version", "areas", "gentype")


def read_matpower(path: Path) -> Draft:
    draft = Draft(path.name)
    with path.open("rb") as stream:
        start = stream.read(6)
    binary = start == b"MATLAB" or (path.suffix.lower() == ".mat" and not start.startswith((b"funct", b"mpc.", b"%")))
    case = read_mat(path, _WANTED) if binary else read_m(path, _WANTED, draft.findings)
    tables = _tables(case, draft)
    others = [name for name in case if name not in _WANTED + _WITHOUT_EFFECT]
    absent = [name for name in _WANTED if name not in case]
    near = (suggest(name, absent) for name in others if any(name.lower()[:5] == known[:5] for known in absent))
    draft.note(others, "fields are left out", hint=next(near, "").strip())
    _buses(tables["bus"], case, draft)
    _branches(tables["branch"], case, draft)
    _generators(tables["gen"], case, draft)
    link = tables["dcline"]
    most = np.maximum(link["Pmax"].abs(), link["Pmin"].abs())
    draft.add(
        "branches",
        id=link.index,
        from_bus=as_text(link["fbus"]),
        to_bus=as_text(link["tbus"]),
        kind="hvdc",
        rating_mw=most,
        in_service=link["status"] > 0,
    )
    draft.note(link.index, "DC lines are lossless and carry their larger limit either way", mw=most)
    sizes = {"bus": tables["bus"]["Pd"], "gen": tables["gen"]["Pmax"], "branch": tables["branch"]["rateA"]}
    for name, table in tables.items():
        ACCOUNTS[name].report(draft, f"mpc.{name}", table.fillna(0) != 0, sizes.get(name, most))
    return draft


def _tables(case: dict[str, Any], draft: Draft) -> dict[str, pd.DataFrame]:
    faults, tables = [], {}
    base = case.get("baseMVA")
    if not (isinstance(base, np.ndarray) and base.size == 1 and 0 < base.item() < np.inf):
        faults.append(f"{draft.source}: mpc.baseMVA is missing or not a positive number. Is this a MATPOWER case?")
    for name, columns in COLUMNS.items():
        required = REQUIRED[name].split()
        matrix = case.get(name, np.empty((0, 0)) if name == "dcline" else None)
        width = max(map(columns.index, required)) + 1
        if not isinstance(matrix, np.ndarray):
            faults.append(f"{draft.source}: the matrix mpc.{name} is missing. Add it.")
        elif matrix.size and matrix.shape[1] < width:
            faults.append(f"{draft.source}: mpc.{name} has {matrix.shape[1]} columns; it needs at least {width}.")
        else:
            matrix = matrix if matrix.size else np.empty((0, width))
            names = columns + [f"column {i + 1}" for i in range(len(columns), matrix.shape[1])]
            table = pd.DataFrame(matrix, [f"{name}_{i + 1}" for i in range(len(matrix))], names[: matrix.shape[1]])
            tables[name] = table.reindex(columns=names, fill_value=0.0)
            faults += [
                f"{draft.source}: mpc.{name}, row {row + 1}: {required[column]} is NaN. Give a number."
                for row, column in np.argwhere(table[required].isna())
            ]
    if faults:
        raise InputError(faults)
    return tables


def _labels(case: dict[str, Any], name: str, count: int, draft: Draft, column: int = 0) -> list[str]:
    rows = case.get(name)
    if isinstance(rows, list) and len(rows) == 1 and len(rows[0]) == count:
        rows = [[cell] for cell in rows[0]]
    if isinstance(rows, list) and len(rows) == count:
        return [row[column] if column < len(row) else "" for row in rows]
    if rows is not None and not column:
        draft.findings.warnings.append(f"{draft.source}: mpc.{name} is not a list of {count:,} names and is left out.")
    return [""] * count


def _buses(bus: pd.DataFrame, case: dict[str, Any], draft: Draft) -> None:
    ids, names = as_text(bus["bus_i"]), _labels(case, "bus_name", len(bus), draft)
    region = "area " + as_text(bus["area"]) if bus["area"].nunique() > 1 else ""
    draft.add("buses", id=ids, kv=bus["baseKV"], name=names, region=region, in_service=bus["type"] != 4)
    draft.attributes = bus[["area", "zone"]].assign(bus_name=names).set_axis(ids)
    for prefix, column in (("load_", "Pd"), ("shunt_", "Gs")):
        has = bus[column] != 0
        draft.add("loads", id=prefix + ids[has], bus=ids[has], peak_mw=bus[column][has])
    draft.note("shunt_" + ids[bus["Gs"] != 0], "shunt conductances count as loads", mw=bus["Gs"][bus["Gs"] != 0])


def _branches(branch: pd.DataFrame, case: dict[str, Any], draft: Draft) -> None:
    tap = branch["ratio"].replace(0, 1)
    draft.add(
        "branches",
        id=branch.index,
        from_bus=as_text(branch["fbus"]),
        to_bus=as_text(branch["tbus"]),
        # Some writers give every line a ratio of 1, so that alone does not make a transformer.
        kind=np.where((tap != 1) | (branch["angle"] != 0), "transformer", ""),
        x_pu=branch["x"] * tap * (BASE_MVA / case["baseMVA"].item()),
        rating_mw=branch["rateA"].replace(0, np.nan),
        shift_deg=branch["angle"],
        in_service=branch["status"] > 0,
    )
    limits = branch[["angmin", "angmax"]].abs()
    limited = branch[((limits > 0) & (limits < 180)).any(axis=1)]
    draft.note(
        limited.index, "angmin, angmax: angle-difference limits are left out", mw=limited["rateA"].replace(0, np.nan)
    )
    other = branch[["rateB", "rateC"]].max(axis=1)[branch["rateA"] == 0]
    draft.note(other.index[other > 0], "branches whose rateA is 0 have no limit, despite rateB or rateC", mw=other)


def _generators(gen: pd.DataFrame, case: dict[str, Any], draft: Draft) -> None:
    fuel = _labels(case, "genfuel", len(gen), draft)
    fuel = fuel if any(fuel) else _labels(case, "gen_name", len(gen), draft, 2)
    dispatchable_load = (gen["Pmax"] == 0) & (gen["Pmin"] < 0)
    draft.add(
        "generators",
        id=gen.index,
        bus=as_text(gen["bus"]),
        technology=[name.lower() for name in fuel],
        capacity_mw=gen["Pmax"].mask(dispatchable_load, gen["Pmin"]),
        cost_per_mwh=linear_costs(case.get("gencost"), gen["Pmax"], draft),
        in_service=gen["status"] > 0,
    )
    running = gen[gen["status"] > 0]
    least = running["Pmin"][(running["Pmin"] != 0) & (running["Pmax"] > 0)]
    draft.note(least.index, f"Pmin: {MINIMUM_OUTPUT}", mw=least)
    idle = running["Pg"][(running["Pg"] != 0) & (running["Pmax"] == 0) & (running["Pmin"] == 0)]
    draft.note(idle.index, "generators with a Pg but a Pmax of 0 give nothing", mw=idle)


def linear_costs(matrix: Any, capacity_mw: pd.Series, draft: Draft) -> np.ndarray:
    """One cost for a MWh from each row of MATPOWER's gencost, for the generators that index `capacity_mw`."""
    ids = capacity_mw.index
    cost = np.full(len(ids), np.nan)
    if matrix is None or not len(matrix):
        return cost
    if not isinstance(matrix, np.ndarray) or len(matrix) < len(ids) or matrix.shape[1] < 5:
        draft.findings.faults.append(
            f"{draft.source}: mpc.gencost needs a full row for each of {len(ids):,} generators."
        )
        return cost
    curved, piecewise, fixed = [], [], []
    for i, (name, row) in enumerate(zip(ids, matrix, strict=False)):
        count = row[3] * (2 if row[0] == 1 else 1)
        if row[0] not in (1, 2) or not 0 <= count <= len(row) - 4:
            draft.findings.faults.append(
                f"{draft.source}: mpc.gencost, row {i + 1}: the model must be 1 or 2, with as many terms as n says."
            )
            continue
        terms = row[4 : 4 + int(count)]
        if row[0] == 1:
            span = terms[-2] - terms[0] if len(terms) > 2 else 0
            cost[i] = (terms[-1] - terms[1]) / span if span else 0.0
            piecewise.append(name)
        else:
            cost[i] = terms[-2] if len(terms) > 1 else 0.0
            if terms[:-2].any():
                curved.append(name)
        if row[1:3].any() or (row[0] == 2 and terms[-1:].any()):
            fixed.append(name)
    draft.note(curved, "cost curves keep only their linear term", mw=capacity_mw[curved])
    draft.note(piecewise, "piecewise-linear costs became their mean slope", mw=capacity_mw[piecewise])
    draft.note(fixed, "fixed, start-up and shut-down costs are left out", mw=capacity_mw[fixed])
    return cost
