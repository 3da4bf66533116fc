"""A map's substations: their ids, outlines and voltages, on a plane in metres."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from pyproj import Proj
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from network.maps.layers.attributes import ATTRIBUTES
from network.maps.settings import MapSettings
from network.schema import JUNCTION
from network.siting.selection import selected
from quakebase.errors import InputError
from quakebase.files.cells import Findings, some, texts
from quakebase.files.headings import distinct

TOUCH_M = 1.0  # Shapes that are this near each other touch.
_DERIVED = ("in_service", "lowest_kv", "highest_kv", "is_joint", "is_estimated", "layer_source")


class Plane:
    """Metres from the middle of a map. Distances across 3,000 km from there are 4 % too long."""

    def __init__(self, shapes: np.ndarray) -> None:
        lon, lat = np.radians(shapely.get_coordinates(shapely.centroid(shapes))).T
        middle = np.degrees([np.angle(np.exp(1j * lon).mean()), lat.mean()]).round()
        self._projection = Proj(proj="aeqd", lon_0=middle[0], lat_0=middle[1], R=6_371_000)

    def metres(self, shapes: Any) -> np.ndarray:
        return self._moved(shapes, False)

    def degrees(self, shapes: Any) -> np.ndarray:
        return self._moved(shapes, True)

    def _moved(self, shapes: Any, inverse: bool) -> np.ndarray:
        def move(xy: np.ndarray) -> np.ndarray:
            return np.column_stack(self._projection(xy[:, 0].tolist(), xy[:, 1].tolist(), inverse=inverse))

        return shapely.transform(np.asarray(shapes, object), move)


class Sites(NamedTuple):
    table: pd.DataFrame  # A row for each substation, by id, with the layer's attributes and `is_source`, `has_demand`
    shapes: np.ndarray  # Outlines or points
    number: dict[str, int]  # By the id of each feature, the row of its substation
    plane: Plane

    def only(self, kept: np.ndarray) -> "Sites":
        """The substations that `kept` marks, with their rows numbered anew."""
        row = (kept.cumsum() - 1).tolist()
        number = {name: row[old] for name, old in self.number.items() if kept[old]}
        return Sites(self.table[kept].reset_index(drop=True), self.shapes[kept], number, self.plane)


def groups(count: int, first: Any, second: Any) -> np.ndarray:
    """A label for each of `count` things, the same for those that the pairs link, and rising with their first."""
    links = sparse.coo_array((np.ones(len(first)), (np.asarray(first, int), np.asarray(second, int))), (count, count))
    return connected_components(links, directed=False)[1]


def nearest(shapes: np.ndarray, among: np.ndarray, within_m: float | None = None) -> tuple[np.ndarray, np.ndarray]:
    """For each shape the index of the nearest, or -1, and its distance. Of equally near ones it is the first."""
    index, metres = np.full(len(shapes), len(among)), np.full(len(shapes), np.inf)
    if len(shapes) and len(among):
        (asked, other), distance = shapely.STRtree(among).query_nearest(shapes, within_m, return_distance=True)
        np.minimum.at(index, asked, other)
        metres[asked] = distance
    return np.where(index < len(among), index, -1), metres


def in_order(table: pd.DataFrame, role: str, findings: Findings) -> pd.DataFrame:
    """The features in an order that the file's does not change, and without the second copies of any with an id."""
    content = table[[column.name for column in ATTRIBUTES[role] if column.name != "status"]].astype(str)
    content["shape"] = shapely.to_wkb(shapely.normalize(table["geometry"].to_numpy()), hex=True)
    if role == "lines":
        content[["circuits_by_kv", "direct"]] = table[["circuits_by_kv", "direct"]].astype(str)
    copies = content.duplicated() & (table["id"] != "")
    if copies.any():
        findings.defaults.append(f"{copies.sum():,} {role} stand twice with the same id, and count once")
    return table.loc[content[~copies].sort_values(list(content)).index].reset_index(drop=True)


def read_sites(
    features: pd.DataFrame, lines: pd.DataFrame, transformers: pd.DataFrame, settings: MapSettings, findings: Findings
) -> Sites:
    if len(lost := features["place"][features["geometry"].isna()]):
        raise InputError(f"{some(lost, 3)}: no position. Give lon and lat, or x and y, or a geometry.")
    ends = {*lines["from"], *lines["to"]} - {""}
    table = in_order(features.assign(id=_ids(features, ends, findings)), "substations", findings)
    if len(twice := table[table["id"].duplicated(keep=False) & table["id"].isin(ends)]):
        raise InputError(
            f"{some(twice['place'])}: lines end at the id {some(twice['id'].unique())}, which is not unique."
        )
    names = table["id"].where(table["id"] != "", table["name"])
    table["id"] = distinct(name or f"substation_{i}" for i, name in enumerate(names, start=1))
    cells = table.assign(kv=[";".join(f"{kv:g}" for kv in levels) for levels in table["kv"]])
    role = table["role"].str.lower()
    junction = selected(cells, settings.junctions, "map.junctions") | (table["kind"].str.lower() == JUNCTION)
    junction |= _account_for_joints(table, junction, findings) | ~table["in_service"]
    source = selected(cells, settings.sources, "map.sources") if settings.sources else role == "source"
    if settings.demand.at:
        demand = selected(cells, settings.demand.at, "map.demand.at")
    else:
        demand = role == "demand" if (role == "demand").any() else ~junction & ~source
    table = _without_idle_values(table.assign(is_junction=junction, is_source=source, has_demand=demand), findings)
    table["highest_kv"] = table["highest_kv"].fillna(pd.Series([max(kv, default=np.nan) for kv in table["kv"]]))
    plane = Plane(table["geometry"].to_numpy())
    shapes = shapely.make_valid(plane.metres(table["geometry"]))
    by_geometry = ((lines["from"] == "") | (lines["to"] == "")).any()
    pairs = shapely.STRtree(shapes).query(shapes, "dwithin", TOUCH_M) if by_geometry else np.empty((2, 0), int)
    station = table.index.to_series().groupby(table["station"]).transform("first").where(table["station"] != "")
    station = station.dropna()
    coupled = _coupled(table, transformers, findings)
    group = groups(len(table), [*pairs[0], *station.index, *coupled[0]], [*pairs[1], *station, *coupled[1]])
    number = dict(zip(table["id"], group.tolist(), strict=True))
    return Sites(*_merged(table, shapes, group, findings), number, plane)


def _account_for_joints(table: pd.DataFrame, marked: np.ndarray, findings: Findings) -> pd.Series:
    """The points that the layer itself calls joints. Those that the user marked are kept even without a line."""
    table["is_joint"] &= ~marked
    if joints := table["is_joint"].sum():
        findings.defaults.append(f"{joints:,} points are joints, taps, towers or cable ends, and so no substations")
    return table["is_joint"]


def _without_idle_values(table: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """A substation that is not in service is at most a junction of the lines that are, with no demand or supply."""
    idle = ~table["in_service"]
    if idle.any():
        mw = table["load_mw"][idle].sum()
        findings.warnings.append(
            f"{idle.sum():,} substations{f' with {mw:,.6g} MW' if mw else ''} are not built, not in use or a railway's "
            f"own, and are left out: {some(table['id'][idle])}."
        )
        table.loc[idle, ["load_mw", "customers", "lowest_kv", "highest_kv"]] = np.nan
        table.loc[idle, ["is_source", "has_demand"]] = False
        table["kv"] = [() if is_idle else kv for kv, is_idle in zip(table["kv"], idle, strict=True)]
    return table


def _coupled(table: pd.DataFrame, transformers: pd.DataFrame, findings: Findings) -> np.ndarray:
    """As two rows, the pairs of features that a transformer or converter joins, and which are so one substation."""
    ends = transformers.loc[transformers["in_service"].astype(bool), ["from", "to"]]
    rows = np.array([pd.Index(table["id"]).get_indexer(ends[side]) for side in ends])
    if (unknown := (rows < 0).any(axis=0)).any():
        places = some(transformers["place"][ends.index[unknown]], 3)
        findings.warnings.append(f"{places}: the transformer ends at no substation's id, and is left out.")
    return rows[:, ~unknown]


def _ids(features: pd.DataFrame, ends: set[str], findings: Findings) -> list[str]:
    """The ids or, if the lines name their ends by another column, the one that has most of those names."""
    if ends <= set(features["id"]):
        return features["id"].tolist()
    columns = {name: texts(features[name]) for name in features.columns.drop(["geometry", "kv", *_DERIVED])}
    fit = {name: (len(ends.intersection(cells)), len(set(cells))) for name, cells in columns.items()}
    best = max(fit, key=fit.__getitem__)
    if not fit[best][0]:
        return columns["id"]
    if rivals := [name for name in fit if fit[name] == fit[best] and columns[name] != columns[best]]:
        raise InputError(
            f"The lines' ends may be the substations' '{best}' or their '{rivals[0]}'. Say which in a map file, with "
            f"substations: {{columns: {{id: {best}}}}}."
        )
    findings.defaults.append(f"The substations' ids are their '{best}', by which the lines name them")
    return columns[best]


def _merged(
    table: pd.DataFrame, shapes: np.ndarray, group: np.ndarray, findings: Findings
) -> tuple[pd.DataFrame, np.ndarray]:
    """Each group as one substation, with the first id, all voltages, and the sum of the demand."""
    later = pd.Series(group).duplicated().to_numpy()
    if not later.any():
        return table, shapes
    findings.warnings.append(
        f"{later.sum():,} substations overlap another or share its station or a transformer, and are made one with it: "
        f"{some(table['id'][later])}."
    )
    by_group = table.mask(table.isin([""])).groupby(group)
    merged = by_group.first().reindex(columns=table.columns)
    text = [column.name for column in ATTRIBUTES["substations"] if column.kind == "text"]
    merged[text] = merged[text].astype(object).where(merged[text].notna(), "")
    merged["kv"] = by_group["kv"].agg(
        lambda parts: tuple(sorted({kv for levels in parts for kv in levels}, reverse=True))
    )
    sums, marks = ["load_mw", "customers", "replacement_value"], ["is_source", "has_demand", "in_service"]
    merged[sums], merged[marks] = by_group[sums].sum(min_count=1), by_group[marks].any()
    of_all = ["is_junction", "is_joint", "is_estimated"]
    merged[of_all] = by_group[of_all].all()
    merged["lowest_kv"] = by_group["lowest_kv"].min()
    # A part that states no voltage may have any.
    unstated = (table["highest_kv"].isna() & ~table["is_junction"]).groupby(group).any()
    merged["highest_kv"] = by_group["highest_kv"].max().mask(unstated)
    outlines = shapes[~later]
    for shape, joined in zip(shapes[later], group[later], strict=True):
        outlines[joined] = shapely.union(outlines[joined], shape)
    return merged, outlines
