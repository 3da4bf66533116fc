"""What is valid in a grid but can hardly be meant."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from network.schema import JUNCTION, POWER
from network.siting.places import Lines, looks_swapped, looks_unreal, misplaced
from quakebase.files.cells import Findings, some
from quakebase.files.columns import place
from quakebase.files.headings import folded_name

_LABELS = (("substations", "region"), ("generators", "technology"), ("loads", "class"))
_LIKE_JUNCTION = ("junctions", "t_junction", "tap", "tap_point", "tee", "joint")


def row_mw(tables: Mapping[str, pd.DataFrame], name: str) -> np.ndarray:
    """What each row stands for: its rating, capacity or peak, or the capacity and peak at the bus or substation."""
    if name in POWER:
        return tables[name][POWER[name]].to_numpy(float)
    buses = tables["buses"]
    owner = dict(zip(buses["id"], buses["id" if name == "buses" else "substation"], strict=True))
    mw: dict[str, float] = defaultdict(float)
    for kind in ("generators", "loads"):
        for bus, size in zip(tables[kind]["bus"], tables[kind][POWER[kind]], strict=True):
            mw[owner[bus]] += size
    return np.array([mw[key] for key in tables[name]["id"]], float)


def grid_doubts(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """Warnings of a grid without demand, supply or lines, and of labels that are spelled in two ways."""
    doubts = []
    for name, lack, effect in (("loads", "demand", "no energy can be lost"), ("generators", "supply", "all is shed")):
        if why := _why_idle(tables[name], name, tables["profiles"]):
            doubts.append(f"The grid has no {lack}, so {effect}: {why}.")
    buses, branches = tables["buses"], tables["branches"]
    site = dict(zip(buses["id"], buses["substation"], strict=True))
    ends = zip(branches["from_bus"], branches["to_bus"], branches["in_service"], strict=True)
    between = [site[start] != site[end] for start, end, in_service in ends if in_service]
    if (count := len(set(site.values()))) > 1 and not any(between):
        doubts.append(f"The grid has no lines in service, so each of its {count:,} substations stands alone.")
    elif len(site) > 1 and not between:
        doubts.append(f"The grid has no lines or other branches in service between its {len(site):,} buses.")
    if near := sorted({kind for kind in tables["substations"]["kind"] if folded_name(kind) in _LIKE_JUNCTION}):
        doubts.append(f"Substations of the kind {some(near)} can be damaged. If they cannot, call it {JUNCTION}.")
    for name, column in _LABELS:
        spellings = defaultdict(list)
        for label in dict.fromkeys(tables[name][column]):
            spellings[folded_name(label)].append(label)
        for labels in (labels for key, labels in spellings.items() if key and labels[1:]):
            mw = row_mw(tables, name)
            sizes = [f"'{label}' ({mw[tables[name][column] == label].sum():,.6g} MW)" for label in labels]
            doubts.append(
                f"The {name}' {column} is spelled {' and '.join(sizes)}, which count apart. If they are one, spell "
                "them alike."
            )
    return doubts


def _why_idle(table: pd.DataFrame, name: str, profiles: pd.DataFrame) -> str:
    sized = table[POWER[name]].to_numpy() > 0
    running = sized & table["in_service"].to_numpy(bool)
    if not running.any():
        if sized.any():
            return f"its {table[POWER[name]].sum():,.6g} MW of {name} are out of service"
        return f"every {POWER[name]} is 0" if len(table) else f"it has no {name}"
    used = sorted(set(table["profile"].to_numpy()[running]))
    return "" if any(not key or profiles[key].any() for key in used) else f"the profile {some(used)} is always 0"


def check_positions(tables: Mapping[str, pd.DataFrame], findings: Findings, vouched: bool) -> None:
    """The checks of a coordinate list, for the substations' own degrees.

    A table cannot vouch for itself with a `crs`, as a list can. So a far-off row is refused only if a line belies it,
    and never where the grid is `vouched` for.
    """
    table, buses = tables["substations"], tables["buses"]
    points, source = table[["lon", "lat"]].to_numpy(float), table.attrs["source"]
    if np.isnan(points).any() or not len(points):
        return
    site = pd.Index(table["id"]).get_indexer(buses["substation"])
    lines = Lines(buses, tables["branches"])
    if why := looks_swapped(points[site], lines):
        findings.warnings.append(f"{source}: lon and lat look swapped: {why}.")
    elif why := looks_unreal(points[site], lines):
        findings.warnings.append(f"{source}: {why}. Check the signs and units of the coordinates.")
    stretched, causes = lines.overstretched(points[site]), misplaced(points, points)
    belied = {int(site[bus]): evidence for ends, evidence in stretched.items() for bus in ends}
    for k, cause in causes.items():
        (findings.faults if k in belied and not vouched else findings.warnings).append(
            f"{place(table, table.index[k])}: far from the other points; {cause}."
            + (f" The {belied[k]}. Mend the position or the line." if k in belied else "")
        )
    if not why and not causes and stretched:
        findings.warnings.append(f"{source}: the {some(stretched.values(), 3)}. Check the coordinates.")
