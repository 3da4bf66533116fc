"""The account of what was built from a map: as features to draw, and in words."""

import numpy as np
import pandas as pd
import shapely

from network.maps.doubts import PLANT_TIE
from network.maps.sites import Sites
from network.maps.topology.corridors import Corridors, by_piece, courses
from network.maps.topology.stops import ABOVE, BRIDGED, PASSES, SNAPPED, TAP
from network.maps.wiring import Wiring
from network.schema import JUNCTION
from quakebase.files.cells import Findings, some

DOUBT = "doubt"
_DEAD_END = "dropped piece"
_SWITCHYARD = "plant's switchyard"


def built_features(
    sites: Sites,
    pieces: pd.DataFrame,
    made: pd.DataFrame,
    corridors: Corridors,
    wiring: Wiring,
    units: pd.DataFrame,
    unsupplied: pd.DataFrame,
    doubts: pd.DataFrame,
) -> pd.DataFrame:
    """A row for each thing: `what` it is, its `geometry` in degrees, and where they apply id, island, kv, km and mw.

    Islands are numbered from 1 by their number of substations. `made` has the choices of the joining, and `unsupplied`
    the loads that no supply reaches. The doubts come last, the weightiest first, and `doubt` says what kind each is.
    """
    degrees, table, lines = sites.plane.degrees, wiring.substations, wiring.lines
    kinds = np.where(table["kind"] == JUNCTION, JUNCTION, "substation").astype(object)
    kinds[list(wiring.yard_of.values())] = _SWITCHYARD
    sizes = np.bincount(wiring.island, kinds == "substation")
    island = np.argsort(np.argsort(-sizes, kind="stable"))[wiring.island] + 1
    points, ids = shapely.points(table[["lon", "lat"]].to_numpy(float)), table["id"].to_numpy()
    plants, stranded = units[units["shape"].notna()], unsupplied["site"].to_numpy()
    parts = [
        {"what": kinds, "geometry": points, "id": ids, "island": island},
        {"what": "line", "geometry": lines["route"], "island": island[lines["start"]], **lines[["kv", "km"]]},
        {"what": "supply", "geometry": points[units["site"]], "id": units["id"], "mw": units["capacity_mw"]},
        {"what": "load without supply", "geometry": points[stranded], "id": ids[stranded], "mw": unsupplied["peak_mw"]},
    ]
    for what, left_out in (
        (_DEAD_END, corridors.dropped),
        ("piece within a substation", corridors.inside),
        ("line leaving the boundary", corridors.leaving),
    ):
        measures = by_piece(left_out, pieces).groupby("corridor").agg({"kv": "max", "km": "sum"})
        parts.append({"what": what, "geometry": degrees(courses(left_out)), **measures})
    links_of = {what: made["link"][made["what"] == what].to_numpy() for what in (SNAPPED, BRIDGED, TAP)}
    links_of[PLANT_TIE] = shapely.shortest_line(plants["shape"].to_numpy(), wiring.shapes[plants["site"]])
    for what, links in links_of.items():
        links = links[(shapely.length(links) > 0) | (what == TAP)]
        parts.append({"what": what, "geometry": degrees(links), "km": shapely.length(links) / 1000})
    parts.append({"what": DOUBT, **doubts.assign(geometry=degrees(shapely.centroid(doubts["geometry"].to_numpy())))})
    columns = ["what", "id", "island", "kv", "km", "mw", DOUBT, "geometry"]
    return pd.DataFrame([row for part in parts for row in pd.DataFrame(part).to_dict("records")], columns=columns)


def doubtful_joins(built: pd.DataFrame) -> pd.DataFrame:
    """A map's doubts, the weightiest first: the MW that hang on each, its kind, where it is, its kV and its gap."""
    columns = ["mw", DOUBT, "at", "kv", "gap_m", "lon", "lat"]
    doubts = built[built["what"] == DOUBT].reset_index(drop=True)
    lon, lat = shapely.get_coordinates(doubts["geometry"].to_numpy()).round(5).T
    return doubts.assign(at=doubts["id"], gap_m=(1000 * doubts["km"].astype(float)).round(), lon=lon, lat=lat)[columns]


def shares_in_main_island(built: pd.DataFrame) -> dict[str, float]:
    """Of the substations, and of the length of line, which counts what was dropped but not what is within a site."""
    sites, lines = built[built["what"] == "substation"], built[built["what"].isin(["line", _DEAD_END])]
    length = lines["km"][lines["island"] == 1].sum() / (lines["km"].sum() or 1)
    return {"substations": float((sites["island"] == 1).mean()), "line_length": float(length)}


def describe(built: pd.DataFrame, findings: Findings) -> None:
    def rows(what: str) -> pd.DataFrame:
        return built[built["what"] == what]

    for what, done in (
        (SNAPPED, "line ends are snapped to a substation or plant"),
        (BRIDGED, "gaps between pieces of line are bridged"),
        (TAP, "substations that no line reaches tap a near line"),
    ):
        if len(joins := rows(what)):
            findings.defaults.append(f"{len(joins):,} {done}, over up to {1000 * joins['km'].max():,.0f} m")
    if len(inner := rows("piece within a substation")):
        findings.defaults.append(
            f"{inner['km'].sum():,.1f} km of line begin and end at one substation, and are left out"
        )
    if len(yards := rows(_SWITCHYARD)):
        findings.defaults.append(f"{len(yards):,} plants at which lines end get a switchyard, which can be damaged")
    if len(passed := built["id"][built[DOUBT] == PASSES].unique()):
        findings.defaults.append(f"Lines of a higher voltage pass {len(passed):,} substations by: {some(passed)}")
    if len(entered := built["id"][built[DOUBT] == ABOVE].unique()):
        findings.warnings.append(
            f"Lines end in {len(entered):,} substations that state only lower voltages, and give them a bus of their "
            f"own voltage: {some(entered)}."
        )
    if len(junctions := rows(JUNCTION)):
        findings.defaults.append(f"{len(junctions):,} junctions of lines cannot be damaged")
    if len(dead := rows(_DEAD_END)):
        findings.warnings.append(
            f"{len(dead):,} pieces of line, {dead['km'].sum():,.1f} km in all, lead to no second substation and are "
            "dropped. Mend the map, or raise `snap_m` or `join_m` in a map file."
        )
    if built["island"].max() > 1:
        main = shares_in_main_island(built)
        findings.warnings.append(
            f"The main island has {100 * main['substations']:.1f} % of the map's substations and "
            f"{100 * main['line_length']:.1f} % of its length of line."
        )
    if len(unfed := rows("load without supply")):
        findings.warnings.append(
            f"No supply reaches {unfed['mw'].sum():,.6g} MW of load, so no earthquake can lose it: {some(unfed['id'])}."
        )
