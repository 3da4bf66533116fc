"""Compare the grid readers with each format's own tool, and record the tables of docs/validation/grids/formats.md.

Run `python -m benchmarks.validate_formats DATA` on the reference data, with the packages of the `test` extra.
The other tool reads the file and runs its DC power flow. Its generators' output and Quakegrid's loads are then put on
the grid as Quakegrid read it, and every branch's flow is compared.
"""

import re
import sys
import tempfile
import warnings
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from benchmarks.common import table
from network import Grid, load_grid
from network.formats.pypsa.files import quiet_pypsa
from opf.economic import economic_dispatch

PGLIB = ("case5_pjm", "case14_ieee", "case24_ieee_rts", "case118_ieee", "case300_ieee", "case1354_pegase")
GRIDS = (
    *(f"pglib/pglib_opf_{case}.m" for case in PGLIB),
    "rts24/case24_ieee_rts.m",
    "rts_gmlc/matpower/RTS_GMLC.m",
    "activsg/case_ACTIVSg2000.m",
    "cats/CaliforniaTestSystem.m",
    "pandapower_json/new_geo_case24_ieee_rts.json",
    "pandapower_json/new_geo_mv_oberrhein.json",
    "pandapower_json/old_geodata_mv_oberrhein.json",
    "pandapower_json/old_geodata_rts_gmlc.json",
    "scigrid_de/scigrid-de.nc",
    "scigrid_de/scigrid-de",
    "psse_raw/RTS-GMLC.RAW",
    "psse_raw/case24.raw",
    "psse_raw/three_winding_test.raw",
    "psse_versions/micro_grid_assmb_v33.raw",
    "exchange_formats/simple-eu.uct",
    "exchange_formats/CGMES_Full.zip",
)
# pypowsybl refuses these. Their rows need the package veragridengine, which the `test` extra lacks.
BY_VERAGRID = tuple(
    f"psse_versions/{name}" for name in ("ACTIVSg2000_rename.raw", "IEEE_14_v35_3_nudox.raw", "IEEE_14_bus.rawx")
)


class Solved(NamedTuple):
    """Another tool's power flow, under Quakegrid's ids."""

    tool: str
    output_mw: dict[str, float]
    flow_mw: dict[str, float]
    hour: int = 0
    with_shunts: bool = True  # Whether it counts their conductance as a load


def dc_flows(
    grid: Grid, output_mw: dict[str, float], link_mw: dict[str, float] | None = None, hour: int = 0
) -> pd.Series:
    """Flows by branch id. Generators that stand for negative loads give all they have. Islands must be in balance."""
    a, hours = grid.arrays, np.array([hour])
    negative_load = np.where(grid.generators["technology"] == "injection", a.available_mw(hours)[0], 0)
    output = [output_mw.get(name, mw) for name, mw in zip(grid.generators["id"], negative_load, strict=True)]
    flow = np.where(a.hvdc, [(link_mw or {}).get(name, 0.0) for name in grid.branches["id"]], 0.0)
    net = np.zeros(a.bus_count)
    for bus, mw in (
        (a.generator_bus, output),
        (a.load_bus, -a.demand_mw(hours)[0]),
        (a.from_bus, -flow),
        (a.to_bus, flow),
    ):
        np.add.at(net, bus, mw)
    ac = np.flatnonzero(a.branch_in_service & ~a.hvdc)
    ends = (np.tile(np.arange(len(ac)), 2), np.concatenate([a.from_bus[ac], a.to_bus[ac]]))
    incidence = sparse.csc_array((np.repeat([1.0, -1.0], len(ac)), ends), (len(ac), a.bus_count))
    island = connected_components(incidence.T @ incidence, directed=False)[1]
    if (gap := abs(np.bincount(island, net)).max()) > 1e-5:
        raise ArithmeticError(f"The loads differ from the other tool's by {gap:g} MW.")
    free = np.setdiff1d(np.arange(a.bus_count), np.unique(island, return_index=True)[1])
    system = sparse.block_array(
        [[sparse.diags_array(-a.x_pu[ac] / 100), incidence[:, free]], [incidence[:, free].T, None]]
    )
    flow[ac] = spsolve(system.tocsc(), np.concatenate([a.shift_rad[ac], net[free]]))[: len(ac)]
    return pd.Series(flow, grid.branches["id"])


def largest_difference_mw(grid: Grid, solved: Solved) -> float:
    """Over all of the grid's branches: one that the other tool lacks is an error."""
    if not solved.with_shunts:
        grid = grid.replace(loads=grid.loads[~grid.loads["id"].str.startswith("shunt_")])
    ours = dc_flows(grid, solved.output_mw, solved.flow_mw, solved.hour)
    if solved.tool == "pypowsybl":  # It gives no flow through a switch.
        ours = ours[~ours.index.str.startswith("switch_")]
    return float(np.max([abs(mw - solved.flow_mw[name]) for name, mw in ours.items()]))


def matpower_case(path: Path) -> dict[str, Any]:
    from matpowercaseframes.reader import parse_file

    text = path.read_text(encoding="utf-8")
    matrices = {
        name: np.array(parse_file(name, text), float) for name in ("baseMVA", "bus", "gen", "branch", "gencost")
    }
    return matrices | {"version": "2", "baseMVA": matrices["baseMVA"].item()}


def by_pypower(case: dict[str, Any]) -> Solved:
    from pypower.api import ppoption, rundcpf

    result, _ = rundcpf({name: case[name] for name in case if name != "gencost"}, ppoption(VERBOSE=0, OUT_ALL=0))
    output = {f"gen_{i}": row[1] * (row[7] > 0) for i, row in enumerate(result["gen"], 1)}
    flows = {f"branch_{i}": mw for i, mw in enumerate(result["branch"][:, 13], 1)}
    return Solved("PYPOWER", output, flows | {"dcline_1": 0.0})  # PYPOWER leaves a DC line idle.


def by_pandapower(net: Any) -> Solved:
    import pandapower

    pandapower.rundcpp(net, numba=False)

    def results(kind: str, column: str, ending: str = "", sign: int = 1) -> dict[str, float]:
        return {f"{kind}_{i}{ending}": sign * mw for i, mw in net[f"res_{kind}"][column].fillna(0).items()}

    flows = results("trafo", "p_hv_mw") | results("trafo3w", "p_hv_mw", "_hv")
    for side in ("mv", "lv"):
        flows |= results("trafo3w", f"p_{side}_mw", f"_{side}", -1)
    for kind in ("line", "impedance", "dcline"):
        flows |= results(kind, "p_from_mw")
    return Solved("pandapower", results("gen", "p_mw") | results("sgen", "p_mw") | results("ext_grid", "p_mw"), flows)


def by_pypsa(net: Any, hour: int) -> Solved:
    """Every generator gives the same share of what it has."""
    now = net.snapshots[hour]
    with quiet_pypsa():
        available = net.get_switchable_as_dense("Generator", "p_max_pu").loc[now] * net.generators["p_nom"]
        demand = net.get_switchable_as_dense("Load", "p_set").loc[now].sum()
        net.generators["p_set"] = available * demand / available.sum()
        net.lpf(now)
    names = ("lines", "transformers", "links")
    flows = {}
    for kind in names:
        for name, mw in net.components[kind].dynamic["p0"].loc[now].fillna(0).items():
            flows[name] = flows[f"{kind[:-1]}_{name}"] = mw  # The second where branches share names
    return Solved("PyPSA", net.generators_t.p.loc[now].fillna(0).to_dict(), flows, hour)


def by_powsybl(path: Path) -> Solved:
    """For PSS/E, which is commercial, and for CGMES and UCTE, which belong to no tool."""
    import pypowsybl

    net = pypowsybl.network.load(str(path))
    settings = pypowsybl.loadflow.Parameters(
        distributed_slack=False,
        read_slack_bus=False,
        component_mode=pypowsybl.loadflow.ComponentMode.ALL_CONNECTED,
        provider_parameters={"slackBusSelectionMode": "LARGEST_GENERATOR"},
    )
    results = pypowsybl.loadflow.run_dc(net, settings)  # Must outlive its parts, which point into it.
    units = net.get_generators()
    output = units["target_p"] * units["connected"]
    for slack in (slack for result in results for slack in result.slack_bus_results):
        output[units.index[(units["bus_id"] == slack.id) & units["connected"]][:1]] += slack.active_power_mismatch
    lines = pd.concat([net.get_lines(), net.get_boundary_lines().rename(columns={"p": "p1"})])
    two, three = net.get_2_windings_transformers(), net.get_3_windings_transformers()
    if net.source_format == "UCTE":  # Ours start at the higher voltage.
        two["p1"] *= np.where(two["rated_u1"] < two["rated_u2"], -1, 1)
    ours = {"PSS/E": _psse_id, "CGMES": _cgmes_id, "UCTE": _ucte_id}[net.source_format]

    def named(kind: str, table: pd.DataFrame, mw: pd.Series, ending: str = "") -> dict[str, float]:
        return {ours(kind, name, table) + ending: np.nan_to_num(value) for name, value in mw.items()}

    flows = named("line", lines, lines["p1"]) | named("trafo", two, two["p1"])
    for side, word in zip("123", "123" if net.source_format == "PSS/E" else ("hv", "mv", "lv"), strict=True):
        flows |= named("trafo3w", three, three[f"p{side}"], f"_{word}")
    return Solved("pypowsybl", named("gen", units, output), flows, with_shunts=False)


def _psse_id(kind: str, name: str, table: pd.DataFrame) -> str:
    name = name.replace('"', "")
    if kind == "gen":
        return "gen_" + "_".join(part.strip() for part in name[1:].split("-G", 1))
    return f"{kind.removesuffix('3w')}_{name[2:].replace('-', '_').strip()}"


def _cgmes_id(kind: str, name: str, table: pd.DataFrame) -> str:
    return f"{kind}_{table.at[name, 'name'] if table['name'].is_unique else name}"


def _ucte_id(kind: str, name: str, table: pd.DataFrame) -> str:
    return f"{kind}_{'_'.join(name.removesuffix('_generator').split())}"


def by_veragrid(path: Path) -> Solved:
    """With DC lines idle."""
    import VeraGridEngine.api as veragrid

    net = veragrid.open_file(str(path))
    for link in net.hvdc_lines:
        link.active = False
    options = veragrid.PowerFlowOptions(veragrid.SolverType.Linear, distributed_slack=False)
    result = veragrid.power_flow(net, options)
    branches = net.get_branches(add_hvdc=False, add_vsc=False, add_switch=True)
    mw = dict(zip((branch.idtag for branch in branches), result.Sf.real, strict=True))
    flows = {f"line_{line.code}": mw[line.idtag] for line in net.lines}
    flows |= {f"trafo_{trafo.code}": mw[trafo.idtag] for trafo in net.transformers2w}
    for trafo in net.transformers3w:
        for i, winding in enumerate((trafo.winding1, trafo.winding2, trafo.winding3), 1):
            flows[f"trafo_{trafo.code}_{i}"] = mw[winding.idtag] * (-1 if winding.bus_from is trafo.bus0 else 1)
    for link in net.hvdc_lines:
        name = link.name.strip('" ')
        flows |= {f"dcline_{name}": 0.0, f"vsc_{name}": 0.0}
    output = {f"gen_{unit.code}": unit.P * unit.active for unit in net.generators}
    slack = next(f"gen_{unit.code}" for unit in net.generators if unit.bus.is_slack and unit.active)
    output[slack] += sum(load.P * load.active for load in net.loads) - sum(output.values())
    return Solved("VeraGridEngine", output, flows)


def as_version_30(path: Path, folder: Path) -> Path:
    """A file of version 33 without fixed shunts, DC lines or commas in its names, laid out as version 30."""
    first, _, _, body = path.read_text(encoding="latin-1").split("\n", 3)
    sections = [[line.split(",") for line in text.splitlines()] for text in re.split(r"(?m)^ *0 */.*\n", body)]
    bus, load, _, generator, branch, transformer, area = sections[:7]
    older = {
        "BUS": [[*row[:4], "0.0", "0.0", *row[4:6], *row[7:9], row[6]] for row in bus],
        "LOAD": [row[:12] for row in load],
        "GENERATOR": [row[:26] for row in generator],
        "BRANCH": [row[:14] + row[15:] for row in branch],
        "TRANSFORMER": [row[: 16 if len(row) == 17 else 20] for row in transformer],
        "AREA": area,
    }
    lines = [f"0,{first.split(',')[1]}, 30", "", ""]
    for (name, rows), following in zip(older.items(), [*older, "TWO-TERMINAL DC"][1:], strict=True):
        lines += [*map(",".join, rows), f"0 / END OF {name} DATA, BEGIN {following} DATA"]
    (copy := folder / f"{path.stem}_v30.raw").write_text("\n".join([*lines, "Q\n"]), encoding="latin-1")
    return copy


def solve(path: Path) -> Solved:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if path.suffix == ".m":
            return by_pypower(matpower_case(path))
        if path.suffix == ".json":
            import pandapower

            return by_pandapower(pandapower.from_json(str(path)))
        if path.suffix.lower() in (".raw", ".rawx", ".uct", ".zip"):
            return by_powsybl(path)
        with quiet_pypsa() as pypsa:
            return by_pypsa(pypsa.Network(path), hour=12)


def pglib_costs(path: Path) -> tuple[float, float, list[str]]:
    """The least cost as read, that under the baseline's branch model, and what else the baseline has that we lack."""
    grid, case = load_grid(path), matpower_case(path)
    r, x, rating, angle = case["branch"][:, [2, 3, 5, 12]].T
    x = (r**2 + x**2) / x * 100 / case["baseMVA"]
    branches = grid.branches.assign(
        x_pu=x, shift_deg=0.0, rating_mw=np.minimum(rating, 100 * np.radians(angle) / abs(x))
    )
    costs = []
    for variant in (grid, grid.replace(branches=branches)):
        dispatch = next(economic_dispatch(variant.arrays, 1.0, np.array([0])))
        costs.append(np.nan if dispatch.shed_mw else dispatch.output_mw @ variant.arrays.cost_per_mwh)
    lacks = {
        "quadratic costs": case["gencost"][:, 4],
        "fixed costs": case["gencost"][:, 6],
        "minimum output": case["gen"][:, 9],
    }
    return costs[0], costs[1], [name for name, values in lacks.items() if values.any()]


def flow_row(path: Path, solved: Solved) -> list[str]:
    grid, most = load_grid(path), max(map(abs, solved.flow_mw.values()))
    tool, gap = f"{solved.tool} {version(solved.tool)}", largest_difference_mw(grid, solved)
    return [path.name, f"{len(grid.branches):,}", tool, f"{most:,.0f}", f"{gap:.0e}"]


def main(data: Path) -> None:
    folder, has_veragrid = data / "grids", find_spec("VeraGridEngine")
    rows = [flow_row(folder / name, solve(folder / name)) for name in GRIDS]
    if has_veragrid:
        with tempfile.TemporaryDirectory() as aside:
            older = as_version_30(folder / "psse_raw" / "RTS-GMLC.RAW", Path(aside))
            rows += [flow_row(path, by_veragrid(path)) for path in (older, *(folder / name for name in BY_VERAGRID))]
    headings = ["Grid", "Branches", "Other tool", "Largest flow, MW", "Largest difference, MW"]
    table(headings, rows, record="grids/flows" if has_veragrid else "")
    baseline, rows = pd.read_csv(folder / "pglib" / "baseline_dc.csv", index_col="case")["dc_usd_per_h"], []
    for case in PGLIB:
        as_read, cost, lacks = pglib_costs(folder / "pglib" / f"pglib_opf_{case}.m")
        rows.append([case, baseline[f"pglib_opf_{case}"], f"{cost:,.1f}", f"{as_read:,.1f}", ", ".join(lacks)])
    costs = ["Baseline, USD/h", "Baseline's branch model, USD/h", "As read, USD/h"]
    table(["Case", *costs, "Only in the baseline"], rows, record="grids/costs")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
