"""Which buses make a substation, and where it stands."""

import numpy as np
import pandas as pd
from scipy import sparse

from network.schema import one_level
from network.siting.places import in_space
from quakebase.files.columns import Findings, some

SAME_SITE_KM = 0.05
WIDEST_SITE_KM = 10.0
_NOTABLE_SPREAD_KM = 1.0


def group_buses(
    buses: pd.DataFrame, branches: pd.DataFrame, xy: np.ndarray, geographic: bool, labels: pd.Series, findings: Findings
) -> np.ndarray:
    """The substation id of each bus: its label or, without one, that of the buses it shares a site with.

    Buses share a site when a transformer or coupler joins them or they stand together. A site without a label takes
    the id of its first bus of the highest voltage.
    """
    from scipy.sparse.csgraph import connected_components

    label, ids = labels.to_numpy(object), buses["id"].to_numpy(object)
    pairs = _site_pairs(buses, branches, in_space(xy, geographic), label != "", findings)
    pairs = pairs[(label[pairs] == "").any(axis=1)]
    graph = sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), (len(buses), len(buses)))
    site = connected_components(graph, directed=False)[1]
    ranked = pd.DataFrame(
        {"site": site, "bare": label == "", "kv": -buses["kv"].to_numpy(), "inner": buses["host"] != ""}
    )
    leader = (
        ranked.sort_values(["bare", "inner", "kv"], kind="stable").drop_duplicates("site").sort_values("site").index
    )
    taken = set(label)
    as_site = np.array([f"bus {name}" if name in taken else name for name in ids], object)
    return np.where(label != "", label, np.where(label != "", label, as_site)[leader][site])


def _site_pairs(
    buses: pd.DataFrame, branches: pd.DataFrame, points: np.ndarray, labelled: np.ndarray, findings: Findings
) -> np.ndarray:
    from scipy.spatial import KDTree

    position = pd.Index(buses["id"]).get_indexer
    ends = np.column_stack([position(branches["from_bus"]), position(branches["to_bus"])])
    kv, kind = buses["kv"].to_numpy()[ends], branches["kind"].to_numpy()
    implied = (kind == "") & (~one_level(kv[:, 0], kv[:, 1]) | (branches["x_pu"].to_numpy() == 0))
    inside = (np.isin(kind, ["transformer", "coupler"]) | implied) & (ends >= 0).all(axis=1)
    inside &= ~labelled[ends].all(axis=1)
    apart = inside & (np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1) > WIDEST_SITE_KM)
    if apart.any():
        findings.warnings.append(
            f"Transformers or couplers whose ends are over {WIDEST_SITE_KM:g} km apart do not make one substation of "
            f"them ({some(branches['id'][apart], 3)})."
        )
    hosted = np.flatnonzero(position(buses["host"]) >= 0)
    placed = np.flatnonzero(np.isfinite(points).all(axis=1))
    # Equal points are searched once, or a list with one point for every bus would give every pair.
    distinct, first, same = np.unique(points[placed], axis=0, return_index=True, return_inverse=True)
    near = KDTree(distinct).query_pairs(SAME_SITE_KM, output_type="ndarray")
    return np.vstack(
        [
            ends[inside & ~apart],
            np.column_stack([hosted, position(buses["host"])[hosted]]),
            np.column_stack([placed, placed[first][same.ravel()]]),
            placed[first][near],
        ]
    )


def summarise(buses: pd.DataFrame, xy: np.ndarray, geographic: bool, source: str, findings: Findings) -> pd.DataFrame:
    """A row for each `substation` of the buses: the first value given of each other column, highest `kv` first."""
    axes = ["lon", "lat"] if geographic else ["x_km", "y_km"]
    table = buses.assign(**dict(zip(axes, xy.T, strict=True)))
    table = table.mask(table.eq("")).sort_values("kv", ascending=False, kind="stable").drop(columns="kv")
    groups = table.groupby("substation", sort=False)
    sites = groups.first().reindex(buses["substation"].unique())
    if "kind" in sites:  # Any bus that is no junction makes a substation that can be damaged.
        sites["kind"] = sites["kind"].mask(groups["kind"].nunique().reindex(sites.index) > 1, "substation")
    for name in sites.columns.difference([*axes, "name", "kind"]):
        if len(mixed := sites.index[groups[name].nunique().reindex(sites.index) > 1]):
            findings.warnings.append(
                f"{source}: where a substation's buses differ in {name}, the highest kV decides ({some(mixed, 3)})."
            )
    centres = in_space(sites.loc[buses["substation"], axes].to_numpy(float), geographic)
    spread = np.linalg.norm(in_space(xy, geographic) - centres, axis=1)
    if (wide := spread > _NOTABLE_SPREAD_KM).any():
        findings.warnings.append(
            f"{source}: some substations have buses up to {spread[wide].max():,.1f} km apart, and stand at the one of "
            f"the highest voltage ({some(buses['substation'][wide].unique(), 3)})."
        )
    return sites.rename_axis("id").reset_index()
