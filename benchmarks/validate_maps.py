"""The figures of docs/validation/maps.md.

python -m benchmarks.validate_maps reduced DATA/chile-sen   # a full model against its own map
python -m benchmarks.validate_maps california DATA/grids    # a published map against a test system's topology
python -m benchmarks.validate_maps real DATA/grids OUT      # public maps, each to a report; names after OUT pick some
python -m benchmarks.validate_maps speed
"""

import json
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from scipy.spatial import KDTree

import risk
from benchmarks.common import figure, study, table
from hazard.geometry import cartesian, on_ground
from network import Grid, load_grid
from network.maps.built import shares_in_main_island
from network.schema import MARKED_SOURCE
from opf.losses import Intact
from quakebase.draws import Draws
from quakebase.shaking import Shaking
from risk.decisions.whatif import WhatIf
from risk.results.estimates import estimate, ratio
from risk.scenario.loading import load_scenario
from risk.simulation.inputs import Inputs
from risk.simulation.study import Study

EVENTS = 3000
RANKED_EVENTS = 300
REPORTED_EVENTS = 20
HAYWARD_SAMPLES = 1000
# Roughly the Hayward fault from San Pablo Bay to Fremont
HAYWARD = {"type": "crustal", "magnitude": 7.0, "rake_deg": 180, "hypocentre": [-122.15, 37.75, 7]}
HAYWARD |= {"strike_deg": 325, "dip_deg": 90, "length_km": 70, "width_km": 13}
SAME_SITE_KM = 0.1
# The totals are stated for the exercise: none of these maps has a demand.
REAL = {
    "california_hifld_cec": {"sources": {"Highest_kV": "345kV to 500kV"}, "demand": {"total_mw": 20_000}},
    "gridkit_entsoe": {"demand": {"total_mw": 500_000}},
    "hokuriku_osm": {"sources": {"voltage": 500_000}, "demand": {"total_mw": 5000}},
    "nepal_osm": {"sources": {"voltage": [220_000, 400_000]}, "demand": {"total_mw": 2000}},
    "new_zealand_transpower_lines": {"sources": {"name": ["Benmore", "Whakamaru"]}, "demand": {"total_mw": 5000}},
    "shikoku_osm": {"sources": {"voltage": 500_000}, "demand": {"total_mw": 5000}},
    "new_zealand": {"substations": {"columns": {"region": "zone"}}, "demand": {"total_mw": 5000}},
    "incore_gis": {"lines": {"values": {"kv": 69}}, "sources": {"INDPNODE": 1}, "demand": {"total_mw": 100}},
}


def map_file(path: Path, settings: dict) -> Path:
    path.write_text(f"map: {json.dumps(settings)}\n", encoding="utf-8")
    return path


def write_map(grid: Grid, path: Path) -> None:
    """What a GIS would hold: points and straight lines in UTM, with voltages, mean loads and plants' mean capacity."""
    a, xy, sites = grid.arrays, grid.coordinates, grid.substations
    mean = a.profiles.mean(axis=0)
    load = np.bincount(a.bus_substation[a.load_bus], a.peak_mw * mean[a.load_profile], len(sites))
    start, end = a.bus_substation[a.from_bus], a.bus_substation[a.to_bus]
    between = start != end
    layers = {
        "substations": (sites[["id", "name", "region"]].assign(kv=a.substation_kv, load_mw=load), shapely.points(xy)),
        "lines": (
            {"kv": a.bus_kv[a.from_bus][between]},
            shapely.linestrings(np.stack([xy[start], xy[end]], axis=1)[between]),
        ),
        "plants": (
            grid.generators[["id", "technology"]].assign(capacity_mw=a.capacity_mw * mean[a.generator_profile]),
            shapely.points(xy[a.bus_substation[a.generator_bus]]),
        ),
    }
    for name, (attributes, shapes) in layers.items():
        GeoDataFrame(attributes, geometry=shapes, crs=4326).to_crs(32719).to_file(path, layer=name)


def losses(one: Study, grid: Grid, full: Study, position: np.ndarray) -> tuple[np.ndarray, pd.DataFrame]:
    """Under the full model's shaking: weighted ENS by event, and by substation its own loss and its criticality."""
    a = grid.arrays
    by_event, (own, saved) = np.zeros(EVENTS), np.zeros((2, a.substation_count))
    for number in range(EVENTS):
        event = full.hazard.event(number, Draws(full.settings.seed, number))
        outcome = one.outcome(number, replace(event, shaking=Shaking.of_pga(event.pga_g[position], event.magnitude)))
        lost = event.weight * one.losses(outcome).load_mwh.sum(axis=1)
        by_event[number] = lost.sum()
        own += np.bincount(a.bus_substation[a.load_bus], lost, a.substation_count)
        if number < RANKED_EVENTS and lost.any():
            what_if, damage = WhatIf(one, outcome), outcome.damage
            for asset in np.unique(damage.asset[damage.asset < a.substation_count]):
                saved[asset] += event.weight * what_if.saving(damage.only(damage.asset != asset))
    return by_event, pd.DataFrame({"own loss": own, "criticality": saved}, grid.substations["id"])


def reduced(source: str) -> None:
    grid, full = load_grid(source), study("chile2017", {"network.source": source})
    with tempfile.TemporaryDirectory() as folder:
        write_map(grid, path := Path(folder, "map.gpkg"))
        inputs = Inputs.read(
            load_scenario("chile2017", {"network.source": str(path), "simulation.sampling": "uniform"})
        )
        rated = load_grid(map_file(Path(folder, "rated.yaml"), {"source": path.name, "ratings": "typical"}))
    print(*inputs.grid.warnings, sep="\n")
    shed_mw = Intact.solve(rated.arrays, full.loss_factor).shed_mw.sum()
    print(f"With typical ratings, the undamaged map sheds {shed_mw:.0f} MW.")
    position = pd.Index(grid.substations["id"]).get_indexer(inputs.grid.substations["id"])
    exact, ranks = losses(full, grid, full, np.arange(len(grid.substations)))
    rough, other = losses(Study(inputs), inputs.grid, full, position)
    eal = [figure(estimate(own), 1e-3) for own in (exact, rough)]
    table(["EAL of the model, GWh", "Of its map", "Difference, %"], [[*eal, figure(ratio(rough - exact, exact), 100)]])
    rows = []
    for name, values in ranks.items():
        values, mapped = values[values > 0], other[name].reindex(ranks.index, fill_value=0)
        top = values.nlargest(20).index.intersection(mapped.nlargest(20).index)
        rows.append([name, len(values), f"{values.corr(mapped[values.index], method='spearman'):.2f}", len(top)])
    table(["Ranked by", "Substations", "Rank correlation", "Kept of the top 20"], rows)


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


def california(data: str) -> None:
    """Both grids get CATS's loads and 500 kV sources at the substations that CATS shares with the map's main island."""
    mapped = load_grid(Path(data, "california_hifld_cec"))
    cats = Path(data, "cats")
    model = load_grid(cats / "CaliforniaTestSystem.m", cats / "CATS_buses.csv", junctions={"Type": "AddedNode"})
    km, twin = nearest_sites(mapped, model)
    built = mapped.built[mapped.built["what"] == "substation"]
    in_main = mapped.substations["id"].isin(built["id"][built["island"] == 1])
    shared = pd.DataFrame({"id": mapped.substations["id"], "row": twin, "km": km})[in_main & (km <= SAME_SITE_KM)]
    shared = shared[~model.junctions[shared["row"]]].sort_values("km").drop_duplicates("row").set_index("id")["row"]
    # Damage is drawn by id, so a shared substation has the map's id in both grids.
    ids = ("cats_" + model.substations["id"]).to_numpy()
    ids[shared] = shared.index
    renamed = dict(zip(model.substations["id"], ids, strict=True))
    a = model.arrays
    model = model.replace(
        substations=model.substations.assign(id=ids),
        buses=model.buses.assign(substation=model.buses["substation"].map(renamed)),
    )
    loads = pd.Series(np.bincount(a.bus_substation[a.load_bus], a.peak_mw, len(ids))[shared], shared.index)
    loads, sources = loads[loads > 0], shared.index[a.substation_kv[shared] >= 500]
    print(f"{len(loads)} loads of {loads.sum():,.0f} MW, and {len(sources)} sources.")

    hazard = {"earthquake": HAYWARD, "vs30": 400}
    keys = {"preset": "observed", "collapse": False, "hazard": hazard}
    full, rough = (
        Study(Inputs.read(load_scenario(keys | {"network": {"source": with_injections(grid, loads, sources)}})))
        for grid in (model, mapped)
    )
    lost = np.zeros((2, HAYWARD_SAMPLES, len(loads)))
    for number in range(HAYWARD_SAMPLES):
        event = full.hazard.event(number, Draws(full.settings.seed, number))
        on_map = replace(event, shaking=Shaking.of_pga(event.pga_g[twin], event.magnitude))
        for side, (one, shaken) in enumerate(((full, event), (rough, on_map))):
            lost[side, number] = one.losses(one.outcome(number, shaken)).load_mwh.sum(axis=1)
    exact, estimated = lost.sum(axis=2)
    by_load = pd.DataFrame(lost.mean(axis=1).T)
    top = by_load[0].nlargest(20).index.intersection(by_load[1].nlargest(20).index)
    row = [
        figure(estimate(exact), 1e-3),
        figure(estimate(estimated), 1e-3),
        figure(ratio(estimated - exact, exact), 100),
    ]
    table(
        ["Loss on CATS, GWh", "On the map", "Difference, %", "Rank correlation", "Kept of the top 20"],
        [[*row, f"{by_load[0].corr(by_load[1], method='spearman'):.2f}", len(top)]],
    )


def real(data: str, out: str, *names: str) -> None:
    rows = []
    for name in names or REAL:
        folder = Path(out, name)
        folder.mkdir(parents=True, exist_ok=True)
        path = map_file(folder / "map.yaml", {"source": str(Path(data, name).resolve())} | REAL[name])
        risk.check(path, out=folder)
        scenario = risk.init(path, folder / "scenario.yaml", overwrite=True)
        risk.run(scenario, events=REPORTED_EVENTS, workers=1, out=folder / "results", overwrite=True)
        rows.append([name, *what_was_built(load_grid(path))])
    sizes = ["Substations", "With a line", "Taps", "Lines, km", "Dropped, km"]
    table(["", *sizes, "Main island: % of substations", "% of those with a line", "% of km", "Second island"], rows)


def what_was_built(grid: Grid) -> list[str]:
    """The cells of one map's row in the table of `real`."""
    built, a = grid.built, grid.arrays
    count, km = built["what"].value_counts(), built.groupby("what")["km"].sum()
    main, sites = shares_in_main_island(built), built[built["what"] == "substation"]
    ends = a.bus_substation[np.array([a.from_bus, a.to_bus])]
    has_line = sites["id"].isin(grid.substations["id"].iloc[ends[:, ends[0] != ends[1]].ravel()])
    shares = main["substations"], (sites["island"][has_line] == 1).mean(), main["line_length"]
    sizes = len(sites), has_line.sum(), count.get("estimated tap", 0), km["line"], km.get("dropped piece", 0)
    second = (sites["island"] == 2).sum()
    return [*(f"{size:,.0f}" for size in sizes), *(f"{100 * share:.1f}" for share in shares), str(second)]


def speed() -> None:
    """A lattice of substations 10 km apart. Each line is in ten pieces, shuffled, and stops 100 m short."""
    rows, random = [], np.random.default_rng(1)
    for side in (4, 32, 101):
        points = 10_000.0 * np.indices((side, side)).reshape(2, -1).T + [200_000, 4_000_000]
        steps = np.linspace(100, 9900, 11)[:, None]
        runs = [p + steps * np.eye(2)[k] for k in (0, 1) for p in points[points[:, k] < points[:, k].max()]]
        pieces = random.permutation(np.concatenate([np.stack([run[:-1], run[1:]], axis=1) for run in runs]))
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "map.gpkg")
            for name, shapes in (("substations", shapely.points(points)), ("lines", shapely.linestrings(pieces))):
                GeoDataFrame({"kv": np.full(len(shapes), 220)}, geometry=shapes, crs=32633).to_file(path, layer=name)
            start = time.process_time()
            grid = load_grid(path)
            rows.append([f"{len(pieces):,}", f"{time.process_time() - start:.1f}"])
        assert len(grid.branches) == len(runs)
    table(["Pieces", "CPU seconds"], rows[1:])  # The first pays for the imports.


if __name__ == "__main__":
    {"reduced": reduced, "california": california, "real": real, "speed": speed}[sys.argv[1]](*sys.argv[2:])
