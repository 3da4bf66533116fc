"""The figures of docs/validation/grids/maps.md, but for those of published/california_map.py.

python -m benchmarks.validate_maps reduced DATA/chile-sen   # a full model against its own map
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

import risk
from benchmarks.common import figure, study, table
from network import Grid, load_grid
from network.maps.built import shares_in_main_island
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
    row = [grid.name, *eal, figure(ratio(rough - exact, exact), 100)]
    table(["Grid", "EAL of the model, GWh", "EAL of its map, GWh", "Difference, %"], [row], record="grids/map-reduced")
    rows = []
    for name, values in ranks.items():
        values, mapped = values[values > 0], other[name].reindex(ranks.index, fill_value=0)
        top = values.nlargest(20).index.intersection(mapped.nlargest(20).index)
        rows.append([name, len(values), f"{values.corr(mapped[values.index], method='spearman'):.2f}", len(top)])
    table(["Ranked by", "Substations", "Rank correlation", "Kept of the top 20"], rows)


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
    shares = [f"Main island: % of {whole}" for whole in ("substations", "those with a line", "km")]
    table(["Map", *sizes, *shares, "Second island"], rows, record="" if names else "grids/public-maps")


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
    {"reduced": reduced, "real": real, "speed": speed}[sys.argv[1]](*sys.argv[2:])
