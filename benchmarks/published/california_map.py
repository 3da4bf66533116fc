"""California's published map against the topology of the California Test System, CATS, and where the two part.

python -m benchmarks.published.california_map DATA/grids
"""

import sys
from dataclasses import replace
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from benchmarks.common import figure, table
from hazard.geometry import cartesian, on_ground
from network import Grid, load_grid
from network.maps.sites import groups
from network.schema import JUNCTION, MARKED_SOURCE
from quakebase.draws import Draws
from quakebase.shaking import Shaking
from risk.results.estimates import estimate, ratio
from risk.scenario.loading import load_scenario
from risk.simulation.inputs import Inputs
from risk.simulation.study import Study

HAYWARD_SAMPLES = 1000
# Roughly the Hayward fault from San Pablo Bay to Fremont
HAYWARD = {"type": "crustal", "magnitude": 7.0, "rake_deg": 180, "hypocentre": [-122.15, 37.75, 7]}
HAYWARD |= {"strike_deg": 325, "dip_deg": 90, "length_km": 70, "width_km": 13}
SAME_SITE_KM = 0.1
LISTED_LOADS = 12
CALIFORNIA_ALBERS = 3310
# A branch counts as drawn on generous terms, so that no fault of our wiring passes for a missing line.
STEP_M, REACH_M, DETOUR = 400, 500, 2


def nearest_sites(grid: Grid, among: Grid) -> tuple[np.ndarray, np.ndarray]:
    """For each substation of the grid, the km to the nearest of another grid, and that one's row."""
    points, others = (cartesian(on_ground(one.coordinates), True) for one in (grid, among))
    return KDTree(others).query(points)


def with_injections(grid: Grid, loads: pd.Series, sources: pd.Index) -> Grid:
    """The grid without ratings, with only these MW by substation, and with unlimited supply at the sources."""
    by_site = grid.buses.sort_values("kv").groupby("substation")["id"]
    units = {"id": sources, "bus": by_site.last()[sources].to_numpy(), "capacity_mw": 2 * loads.sum()}
    return grid.replace(
        branches=grid.branches.assign(rating_mw=np.nan),
        generators=pd.DataFrame(units | {"technology": MARKED_SOURCE}),
        loads=pd.DataFrame({"id": loads.index, "bus": by_site.first()[loads.index].to_numpy(), "peak_mw": loads.array}),
    )


def branch_ends(grid: Grid) -> np.ndarray:
    """The rows of the substations at which the branches start, and of those at which they end."""
    a = grid.arrays
    return a.bus_substation[np.array([a.from_bus, a.to_bus])]


def is_drawn(grid: Grid, layer: Path) -> np.ndarray:
    """By branch, whether the layer's raw lines offer a way between its ends, at any voltage and across any crossing."""
    lines = geopandas.read_file(layer, columns=[]).geometry.to_crs(CALIFORNIA_ALBERS).explode().to_numpy()
    steps = [
        shapely.line_interpolate_point(line, np.append(np.arange(0, line.length, STEP_M), line.length))
        for line in lines
    ]
    tree = KDTree(shapely.get_coordinates(np.concatenate(steps)))
    ways = tree.sparse_distance_matrix(tree, REACH_M, output_type="coo_matrix").tocsr()
    sites = geopandas.points_from_xy(*grid.coordinates.T, crs=4326).to_crs(CALIFORNIA_ALBERS)
    xy = shapely.get_coordinates(sites)
    off_line_m, step = tree.query(xy)
    start, end = branch_ends(grid)
    longest_m = DETOUR * np.hypot(*(xy[start] - xy[end]).T) + 2 * REACH_M
    drawn = start == end
    for branch in np.flatnonzero(~drawn & (np.maximum(off_line_m[start], off_line_m[end]) <= REACH_M)):
        metres = dijkstra(ways, indices=step[start[branch]], limit=longest_m[branch])
        drawn[branch] = np.isfinite(metres[step[end[branch]]])
    return drawn


def is_supplied(grid: Grid, sites: pd.Index, sources: pd.Index) -> np.ndarray:
    island = pd.Series(groups(len(grid.substations), *branch_ends(grid)), grid.substations["id"])
    return island[sites].isin(island[sources]).to_numpy()


def with_ids(model: Grid, rows: pd.Series) -> Grid:
    """The model with the map's ids at these rows. Damage is drawn by id, so the two then share their random numbers."""
    ids = ("cats_" + model.substations["id"]).to_numpy()
    ids[rows] = rows.index
    renamed = dict(zip(model.substations["id"], ids, strict=True))
    return model.replace(
        substations=model.substations.assign(id=ids),
        buses=model.buses.assign(substation=model.buses["substation"].map(renamed)),
    )


def losses(grids: list[Grid], loads: pd.Series, sources: pd.Index) -> np.ndarray:
    """MWh by grid, sample and load. Each substation is shaken as the nearest one of the first grid."""
    keys = {"preset": "observed", "collapse": False, "hazard": {"earthquake": HAYWARD, "vs30": 400}}
    studies = [
        Study(Inputs.read(load_scenario(keys | {"network": {"source": with_injections(grid, loads, sources)}})))
        for grid in grids
    ]
    twins = [nearest_sites(grid, grids[0])[1] for grid in grids]
    lost = np.zeros((len(grids), HAYWARD_SAMPLES, len(loads)))
    for number in range(HAYWARD_SAMPLES):
        event = studies[0].hazard.event(number, Draws(studies[0].settings.seed, number))
        for side, (study, twin) in enumerate(zip(studies, twins, strict=True)):
            shaken = replace(event, shaking=Shaking.of_pga(event.pga_g[twin], event.magnitude))
            lost[side, number] = study.losses(study.outcome(number, shaken)).load_mwh.sum(axis=1)
    return lost


def compared(reference: np.ndarray, on_map: np.ndarray) -> list[str]:
    """The cells of a row, from two losses by sample and load."""
    exact, estimated = reference.sum(axis=1), on_map.sum(axis=1)
    first, second = pd.Series(reference.mean(axis=0)), pd.Series(on_map.mean(axis=0))
    return [
        str(len(first)),
        figure(estimate(exact), 1e-3),
        figure(estimate(estimated), 1e-3),
        figure(ratio(estimated - exact, exact), 100),
        f"{first.corr(second, method='spearman'):.2f}",
        str(len(first.nlargest(20).index.intersection(second.nlargest(20).index))),
    ]


def main(data: str) -> None:
    """All grids get CATS's loads and 500 kV sources at the sites that CATS shares with the map's main island."""
    published, cats = Path(data, "california_hifld_cec"), Path(data, "cats")
    mapped = load_grid(published)
    model = load_grid(cats / "CaliforniaTestSystem.m", cats / "CATS_buses.csv", junctions={"Type": "AddedNode"})
    km, twin = nearest_sites(mapped, model)
    built = mapped.built[mapped.built["what"] == "substation"]
    in_main = mapped.substations["id"].isin(built["id"][built["island"] == 1])
    pairs = pd.DataFrame({"id": mapped.substations["id"], "row": twin, "km": km})[in_main & (km <= SAME_SITE_KM)]
    shared = pairs.sort_values("km").drop_duplicates("row").set_index("id")["row"]
    model = with_ids(model, shared)
    a = model.arrays
    loads = pd.Series(np.bincount(a.bus_substation[a.load_bus], a.peak_mw, a.substation_count)[shared], shared.index)
    added_nodes = shared.index[model.junctions[shared]]
    loads, sources = loads[loads > 0], shared.index[a.substation_kv[shared] >= 500].difference(added_nodes)
    at_substation = ~loads.index.isin(added_nodes)
    print(f"{len(loads)} loads of {loads.sum():,.0f} MW, and {len(sources)} sources.")

    drawn = model.replace(branches=model.branches[is_drawn(model, published / "transmission_lines.geojson")])
    supplied = is_supplied(drawn, loads.index, sources)
    in_both = mapped.substations["id"].isin(shared.index.difference(added_nodes))
    spared = mapped.replace(
        substations=mapped.substations.assign(kind=mapped.substations["kind"].where(in_both, JUNCTION))
    )
    on_cats, on_drawn, on_map, on_spared = losses([model, drawn, mapped, spared], loads, sources)
    rows = [
        [name, *compared(reference[:, chosen], on_map[:, chosen])]
        for name, reference, chosen in (
            ("CATS", on_cats, np.ones(len(loads), bool)),
            ("CATS, without the loads at added nodes", on_cats, at_substation),
            ("CATS's drawn branches alone", on_drawn, at_substation & supplied),
        )
    ]
    headings = ["Reference", "Loads", "Its loss, GWh", "The map's loss, GWh", "Difference, %", "Rank correlation"]
    table([*headings, "Kept of the top 20"], rows, record="grids/map-california")

    # A load that is cut off before the earthquake can lose nothing, so it says nothing of the missing lines.
    excess, missing, extra = on_map - on_cats, (on_drawn - on_cats) * supplied, on_map - on_spared
    causes = {"Missing lines": missing, "Substations that CATS lacks": extra, "The rest": excess - missing - extra}
    rows = [
        [name, figure(estimate(mwh.sum(axis=1)), 1e-3), figure(ratio(mwh.sum(axis=1), excess.sum(axis=1)), 100)]
        for name, mwh in causes.items()
    ]
    table(["Cause", "GWh", "Share of the excess, %"], rows)
    by_load = pd.DataFrame({name: mwh.mean(axis=0) for name, mwh in ({"Excess": excess} | causes).items()}, loads.index)
    largest = by_load.nlargest(LISTED_LOADS, "Excess")
    table(["Load, MWh", *by_load], [[site, *(f"{round(mwh):,}" for mwh in row)] for site, row in largest.iterrows()])


if __name__ == "__main__":
    main(sys.argv[1])
