"""The grid's substations, buses and branches, from the sites and the corridors between them."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from network.maps.layers.attributes import SITE_COLUMNS
from network.maps.sites import Sites, groups, nearest
from network.maps.topology.corridors import Corridors, by_piece, courses
from network.schema import JUNCTION
from network.typical import line_rating_mw, line_x_pu, transformer_x_pu
from quakebase.files.headings import distinct

_ROUTE_DETAIL_M = 30
_MOST_ROUTE_STEPS = 1000  # Its text must fit a spreadsheet's cell.


class Wiring(NamedTuple):
    """The map's own substations come first, and then the junctions, the plants' switchyards and the inlets."""

    substations: pd.DataFrame
    buses: pd.DataFrame
    branches: pd.DataFrame
    lines: pd.DataFrame  # By corridor: the rows `start` and `end` of its substations, `km`, `kv` and `route`
    island: np.ndarray  # By substation
    shapes: np.ndarray  # By substation, in metres
    yard_of: dict[int, int]  # For each plant at which lines end, the row of its switchyard
    inlets: list[int]  # The rows at which a supply crosses the boundary

    def bus(self, substations: np.ndarray, highest: bool) -> np.ndarray:
        """The id of the highest or lowest bus of each of these rows."""
        chosen = self.buses.drop_duplicates("substation", keep="first" if highest else "last")
        return chosen["id"].to_numpy()[substations]


def marks(**estimated: np.ndarray | pd.Series) -> list[str]:
    """For the column `estimated`: by row, the names of the values that the map did not give."""
    return [
        " ".join(name for name, is_estimated in zip(estimated, row, strict=True) if is_estimated)
        for row in zip(*estimated.values(), strict=True)
    ]


def wire(
    sites: Sites, pieces: pd.DataFrame, corridors: Corridors, plants: pd.DataFrame, typical_ratings: bool
) -> Wiring:
    count, kept = len(sites.table), corridors.kept
    junctions = sorted(
        {node for corridor in kept for node in corridor[:2] if node >= count}, key=lambda n: tuple(corridors.points[n])
    )
    row = {node: count + i for i, node in enumerate(junctions)}
    points = shapely.points(np.reshape([corridors.points[node] for node in junctions], (-1, 2)))
    yard_of = {corridors.plant_at[node]: row[node] for node in junctions if node in corridors.plant_at}
    inlets = [row[node] for node in junctions if node in corridors.inlets]
    substations = _substations(sites, points, {site: plants["id"][plant] for plant, site in yard_of.items()}, inlets)
    ends = np.sort(np.array([[row.get(node, node) for node in corridor[:2]] for corridor in kept], int).reshape(-1, 2))
    parts = by_piece(kept, pieces)
    by_corridor = parts.groupby("corridor")
    lines = by_corridor.agg(
        {"id": "first", "kv": "max", "km": "sum", "circuits": "min", "rating_mw": "min", "direct": "any"}
        | {"kv_estimated": "all", "km_estimated": "any", "circuits_estimated": "all", "is_tap": "any"}
    ).reset_index()
    routes = courses(kept)
    routes = shapely.simplify(routes, np.maximum(shapely.length(routes) / _MOST_ROUTE_STEPS / 4, _ROUTE_DETAIL_M))
    lines = lines.assign(start=ends[:, 0], end=ends[:, 1], route=sites.plane.degrees(routes))
    lines["x_pu"] = by_corridor["x_pu"].sum().where(by_corridor["x_pu"].count() == by_corridor.size())
    lines["id"] = lines["id"].where(by_corridor["start"].min() >= 0, "")  # A piece's id does not name a whole line.
    lines["route_wkt"] = shapely.to_wkt(lines["route"].to_numpy(), rounding_precision=5)
    lines = lines.sort_values(["start", "end", "kv", "route_wkt", "id"], ignore_index=True)
    buses = _buses(sites, substations["id"].tolist(), lines, pieces["kv"].mode().min())
    island = groups(len(substations), lines["start"], lines["end"])
    branches = pd.concat([_lines(lines, substations["id"].to_numpy(), buses, typical_ratings), _transformers(buses)])
    branches = branches.assign(id=distinct(branches["id"]))
    return Wiring(substations, buses, branches, lines, island, np.append(sites.shapes, points), yard_of, inlets)


def _substations(sites: Sites, points: np.ndarray, yards: dict[int, str], inlets: list[int]) -> pd.DataFrame:
    """The map's substations, and one for each of the `points`. `yards` has the id of the plant at some rows."""
    mapped = sites.table[["id", "name", *(column.name for column in SITE_COLUMNS)]].assign(
        kind=np.where(sites.table["is_junction"], JUNCTION, ""),
        estimated=np.where(sites.table["is_estimated"], "lon lat", ""),
    )
    regions = mapped["region"].to_numpy()[nearest(points, sites.shapes)[0]]
    rows, numbers, inlet_rows = mapped.to_dict("records"), Counter[str](), set(inlets)
    for row, region in enumerate(regions, start=len(mapped)):
        if row in yards:
            added = {"id": f"{yards[row]}_switchyard", "kind": ""}
        else:
            word = "boundary" if row in inlet_rows else JUNCTION
            numbers[word] += 1
            added = {"id": f"{word}_{numbers[word]}", "kind": JUNCTION}
        rows.append(added | {"estimated": "lon lat", "region": region})
    table = pd.DataFrame(rows)
    lon, lat = shapely.get_coordinates(sites.plane.degrees([*shapely.centroid(sites.shapes), *points])).round(7).T
    return table.assign(id=distinct(table["id"]), lon=lon, lat=lat)


def _buses(sites: Sites, ids: list[str], lines: pd.DataFrame, usual_kv: float) -> pd.DataFrame:
    """One for each voltage that a substation states or a line brings, from the highest down."""
    # By voltage: whether it is only estimated
    levels = [dict.fromkeys(voltages, False) for voltages in sites.table["kv"]] + [{} for _ in ids[len(sites.table) :]]
    for line in lines.sort_values("direct", kind="stable").itertuples():
        for voltages in (levels[line.start], levels[line.end]):
            if not (line.direct and voltages):  # A converter feeds a bus that is there.
                voltages[line.kv] = voltages.get(line.kv, True) and line.kv_estimated
    rows = [
        (_bus_id(name, kv), name, kv, "kv" if estimated else "")
        for name, voltages in zip(ids, levels, strict=True)
        for kv, estimated in sorted((voltages or {usual_kv: True}).items(), reverse=True)
    ]
    return pd.DataFrame(rows, columns=["id", "substation", "kv", "estimated"])


def _bus_id(substation: str, kv: float) -> str:
    return f"{substation}_{kv:g}kv"


def _lines(lines: pd.DataFrame, ids: np.ndarray, buses: pd.DataFrame, typical_ratings: bool) -> pd.DataFrame:
    """A branch for each circuit."""
    circuits = lines.loc[lines.index.repeat(lines["circuits"].astype(int))]
    kv, km, direct = circuits["kv"].to_numpy(float), circuits["km"].to_numpy(float), circuits["direct"].to_numpy(bool)
    highest = buses.drop_duplicates("substation")["id"].to_numpy()
    start, end = (
        np.where(direct, highest[circuits[side]], list(map(_bus_id, ids[circuits[side]], kv)))
        for side in ("start", "end")
    )
    unrated, no_x = circuits["rating_mw"].isna().to_numpy(), circuits["x_pu"].isna().to_numpy() & ~direct
    rated = unrated & ~direct & typical_ratings
    return pd.DataFrame(
        {
            "id": [
                name or f"{a}-{b}"
                for name, a, b in zip(circuits["id"], ids[circuits["start"]], ids[circuits["end"]], strict=True)
            ],
            "from_bus": start,
            "to_bus": end,
            "kind": np.where(direct, "hvdc", "line"),
            "x_pu": np.where(no_x, line_x_pu(kv, km).round(9), circuits["x_pu"]),
            "rating_mw": np.where(rated, line_rating_mw(kv).round(1), circuits["rating_mw"]),
            "length_km": km.round(4),
            "estimated": marks(
                from_bus=circuits["is_tap"],
                to_bus=circuits["is_tap"],
                kv=circuits["kv_estimated"],
                x_pu=no_x,
                rating_mw=rated | (unrated & direct),
                length_km=circuits["km_estimated"],
                circuits=circuits["circuits_estimated"],
            ),
            "route_wkt": circuits["route_wkt"].to_numpy(),
        }
    )


def _transformers(buses: pd.DataFrame) -> pd.DataFrame:
    """One from each of a substation's voltages to the next."""
    pairs = [(high, low) for high, low in pairwise(buses.itertuples()) if high.substation == low.substation]
    rows = [(f"{high.substation}_{high.kv:g}/{low.kv:g}kv", high.id, low.id) for high, low in pairs]
    x_pu = transformer_x_pu(np.array([high.kv for high, _ in pairs], float)).round(9)
    table = pd.DataFrame(rows, columns=["id", "from_bus", "to_bus"])
    return table.assign(kind="transformer", x_pu=x_pu, estimated="from_bus to_bus x_pu")
