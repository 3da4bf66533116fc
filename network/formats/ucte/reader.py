"""UCTE-DEF files, through pandapower's converter. Buses keep their codes; other elements are named by their buses.

The converter is made for one power flow. Around it, this module keeps what it would lose: capacities, the ratings of
couplers and equivalents, loads without reactive power, and the angle of symmetrical phase shifters.
"""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from network.formats.draft import UNLIMITED_MW, Draft
from network.formats.pandapower.converted import converting, fill_named
from quakebase.errors import InputError
from quakebase.files.text import read_text

_SITE_LETTERS = 6  # A node's code is its country and site, then its voltage and busbar.
_REAL = {1: 0, 9: 8}  # The status of an equivalent element as that of a real one.


def read_ucte(path: Path) -> Draft:
    draft = Draft(path.name)
    lines = [line for line in read_text(path, draft.findings.warnings).split("\n") if line.strip()]
    if not any(line.strip() == "##N" for line in lines):
        raise InputError(f"{path.name}: not a UCTE-DEF file, which has its nodes after a line ##N. Export it again.")
    with converting(path.name, "Check that its values stand in UCTE-DEF's columns"):
        from pandapower.converter.ucte.ucte_converter import UCTE2pandapower
        from pandapower.converter.ucte.ucte_parser import UCTEParser

        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder) / "grid.uct"
            copy.write_text("\n".join(lines), errors="replace")  # In the encoding in which the parser opens it.
            parser = UCTEParser(str(copy))
            parser.parse_file()
        data = parser.get_data()
        _check(data, draft)
        given = data["L"].set_axis(_names(data["L"]))[["x", "i"]].copy()
        _prepare(data)
        net = UCTE2pandapower(clip_small_x_values=True).convert(data)
        _complete(net, data["N"], given)
        _shift_symmetrically(net.trafo, _names(data["R"])[data["R"]["angle_reg_type"] == "SYMM"])
    draft.note(_names(data["TT"]).unique(), "tap tables (##TT) are left out: the plain regulation is used")
    names = {name: net[name]["name"] for name in ("line", "trafo", "switch", "load", "gen")}
    return fill_named(draft, net, names | {"bus": net.bus["ucte_name"]})


def _names(table: pd.DataFrame) -> pd.Series:
    return table["node1"] + "_" + table["node2"] + "_" + table["order_code"]


def _check(data: dict[str, pd.DataFrame], draft: Draft) -> None:
    faults, nodes = [], data["N"]["node"]
    faults += [f"the node '{node}' stands twice. Codes must differ" for node in nodes[nodes.duplicated()]]
    for table, statuses in ((data["L"], (0, 1, 2, 7, 8, 9)), (data["T"], (0, 1, 8, 9))):
        names, coupler = _names(table), table["status"].isin((2, 7))
        for wrong, what in (
            (~table["node1"].isin(nodes) | ~table["node2"].isin(nodes), "ends at a node that ##N lacks. Add it"),
            (~table["status"].isin(statuses), f"needs one of the statuses {statuses}"),
            (table["x"].isna() & ~coupler, "has no reactance. Give it"),
            (names.duplicated(), "stands twice. Give it another order code"),
        ):
            faults += [f"the branch {name} {what}" for name in names[wrong]]
    if faults:
        raise InputError(f"{draft.source}: {fault}." for fault in faults)
    regulations = _names(data["R"])
    draft.note(regulations[~regulations.isin(_names(data["T"]))], "regulations (##R) of no transformer are left out")


def _prepare(data: dict[str, pd.DataFrame]) -> None:
    """Make every branch a plain line, coupler or transformer, for which the converter keeps the rating."""
    lines, transformers = data["L"], data["T"]
    for table in (lines, transformers):
        table["status"], table["name"], table["r"] = table["status"].replace(_REAL), "", table["r"].fillna(0)
    lines["x"] = lines["x"].abs()
    transformers[["b", "g"]] = np.nan  # A DC model has no magnetising branch.
    transformers["i"] = transformers["i"].replace(0, np.nan)
    transformers["s"] = transformers["s"].where(transformers["s"] > 0, 2 * UNLIMITED_MW)
    data["N"]["q_load"] = 0.0
    steps = data["R"]  # An angle regulation without a type is asymmetrical.
    steps["angle_reg_type"] = steps["angle_reg_type"].where(steps["angle_reg_type"] == "SYMM", "ASYM")
    steps.loc[steps["angle_reg_delta_u"].isna(), "angle_reg_type"] = ""


def _complete(net: Any, nodes: pd.DataFrame, lines: pd.DataFrame) -> None:
    net.bus["zone"], net.bus["substation"] = (
        net.bus["ucte_country"],
        net.bus["ucte_name"].str[:_SITE_LETTERS].str.strip(),
    )
    net.line["x_ohm_per_km"] *= np.where(net.line["name"].map(lines["x"]) < 0, -1, 1)
    net.line["max_i_ka"] = net.line["name"].map(lines["i"]).replace(0, np.nan) / 1000
    net.switch["in_ka"] = net.switch["name"].map(lines["i"]).replace(0, np.nan) / 1000
    # Generation is negative, and files differ in which of its two limits they call the maximum.
    most, output = -nodes[["min_p_gen", "max_p_gen"]].min(axis=1), -nodes["p_gen"].fillna(0)
    least = -nodes[["min_p_gen", "max_p_gen"]].max(axis=1, skipna=False)
    units = pd.DataFrame(
        {"name": nodes["node"], "bus": nodes.index, "p_mw": output, "max_p_mw": most.where(most > 0), "min_p_mw": least}
    )
    net["gen"] = units[(output != 0) | (most > 0)]


def _shift_symmetrically(trafo: pd.DataFrame, names: pd.Series) -> None:
    """A symmetrical phase shifter adds half of its voltage on either side, and so changes no magnitude."""
    symmetrical = trafo["name"].isin(names)
    first = trafo["tap2_pos"].isna()
    for tap, chosen in (("tap", symmetrical & first), ("tap2", symmetrical & ~first)):
        change = (trafo[f"{tap}_pos"] * trafo[f"{tap}_step_percent"] / 100)[chosen].astype(float)
        trafo.loc[chosen, f"{tap}_step_degree"] = np.degrees(2 * np.arctan(change / 2))
        trafo.loc[chosen, [f"{tap}_changer_type", f"{tap}_pos"]] = ["Ideal", 1]
        trafo.loc[chosen, f"{tap}_step_percent"] = 0.0
