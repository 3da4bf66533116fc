"""The steps from a map to a grid."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from network.doubts import check_positions
from network.grid import Grid
from network.maps import demand, supply
from network.maps.built import built_features, describe
from network.maps.doubts import find_doubts
from network.maps.layers.osm import CREDIT
from network.maps.layers.reading import read_layers
from network.maps.pieces import read_pieces
from network.maps.settings import MAP_FILE, read_settings
from network.maps.sites import Sites, read_sites
from network.maps.topology.boundary import clipped, describe_clipping, read_boundary, share_inside
from network.maps.topology.corridors import Corridors, find_corridors
from network.maps.topology.ends import Ends
from network.maps.topology.joins import find_stops
from network.maps.topology.line_ends import with_end_substations
from network.maps.topology.taps import with_taps
from network.maps.wiring import wire
from network.profiles.times import TIME_COLUMNS
from network.schema import MAX_CSV_CELLS, MAX_ROWS
from quakebase.errors import InputError
from quakebase.files.cells import Findings
from quakebase.files.tables import read_table


def read_map(path: Path, crs: str | None = None) -> Grid:
    """The grid of a map file, a GIS file or a folder of layers. Its `built` shows how the map was understood."""
    findings = Findings()
    settings = read_settings(path, findings.warnings)
    settings.crs = crs or settings.crs
    layers = read_layers(settings, findings)
    substations, lines, weights = layers.substations, layers.lines, layers.weights
    if settings.substations_at_ends or not len(substations):
        substations, lines = with_end_substations(substations, lines, layers.plants, settings, findings)
    sites = read_sites(substations, lines, layers.transformers, settings, findings)
    plants = supply.read_plants(layers.plants, sites, findings)
    area = None if settings.boundary is None else read_boundary(settings.boundary, sites.plane)

    ends = Ends(read_pieces(lines, sites, findings))
    unnamed = plants["shape"].where(plants["substation"] == "", None).to_numpy()
    pieces, stops = with_taps(ends, find_stops(ends, sites, unnamed, settings, findings), sites, settings)
    corridors, made = find_corridors(pieces, stops, len(sites.table), area), stops.choices
    kept = np.ones(len(sites.table), bool)
    if area is not None:
        corridors = clipped(corridors, pieces, sites, area, settings.outside_supply_kv)
        kept = shapely.intersects(area, shapely.centroid(sites.shapes))
        describe_clipping(corridors, ~kept, settings.outside_supply_kv, findings)
        plants, weights = _inside(plants, weights, sites, kept, area)
        made = made[shapely.intersects(area, made["link"].to_numpy())]
    sites, corridors, made = _only_in_use(sites, corridors, made, kept)

    wiring = wire(sites, pieces, corridors, plants, settings.ratings == "typical")
    units = supply.place_units(plants, sites, wiring, findings)
    supplied = np.isin(wiring.island, wiring.island[units["site"][units["capacity_mw"] != 0]])
    loads = demand.loads(sites, wiring, supplied, weights, settings.demand, findings)
    doubts = find_doubts(made, pieces, corridors, wiring, units, demand.wanted_mw(loads, sites, supplied))
    built = built_features(sites, pieces, made, corridors, wiring, units, loads[~supplied[loads["site"]]], doubts)
    describe(built, findings)

    unlimited_mw = max(round(2 * loads["peak_mw"].sum(), 3), 1)
    branches = wiring.branches.reset_index(drop=True)
    branches.loc[(branches["kind"] == "hvdc") & branches["rating_mw"].isna(), "rating_mw"] = unlimited_mw
    tables = {
        "substations": wiring.substations,
        "buses": wiring.buses,
        "branches": branches,
        "generators": supply.generators(units, wiring, unlimited_mw),
        "loads": loads.drop(columns="site"),
    }
    for name, table in tables.items():
        first = [column for column in ("id", "name", "bus", "lon", "lat") if column in table]
        tables[name] = table[[*first, *table.columns.drop(first)]].set_axis(range(1, len(table) + 1))
        tables[name].attrs = {"source": f"The map's {name}"}
    # A length that was measured on the map cannot bear out the map's positions.
    given_km = tables["branches"]["length_km"].mask(tables["branches"]["estimated"].str.contains("length_km"))
    check_positions(tables | {"branches": tables["branches"].assign(length_km=given_km)}, findings, vouched=True)
    if settings.profiles:
        named = {*TIME_COLUMNS, *loads["profile"], *units["profile"].dropna()} - {""}
        tables["profiles"] = read_table(settings.profiles, named, findings.warnings, (MAX_ROWS, MAX_CSV_CELLS))

    limits = "given or typical" if settings.ratings == "typical" else "unlimited where the map gives none"
    words = [settings.description, f"The grid is estimated from a map: reactances are typical, and ratings {limits}."]
    if len(units) and units["capacity_mw"].isna().all():
        words.append("Its sources have no limit, so the study is one of connectivity.")
    place = path.resolve()
    name = place.parent.name if place.name == MAP_FILE else place.stem
    grid = Grid(**tables, name=name, description=" ".join([*words, CREDIT * layers.from_osm]).strip())
    grid.warnings[:0], grid.defaults[:0] = dict.fromkeys(findings.warnings), dict.fromkeys(findings.defaults)
    grid.built = built
    return grid


def _inside(
    plants: pd.DataFrame, weights: pd.DataFrame, sites: Sites, kept: np.ndarray, area: shapely.Geometry
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The plants and the weights within the boundary. An area of weights counts by its share inside."""
    named = plants["substation"].map(sites.number)
    placed_inside = shapely.intersects(area, plants["shape"].to_numpy())
    plants = plants[np.where(named.isna(), placed_inside, kept[named.fillna(0).astype(int)])]
    if not len(weights):
        return plants, weights
    share = np.where(weights["geometry"].isna(), 1, share_inside(sites.plane.metres(weights["geometry"]), area))
    if not share.any():
        raise InputError("map.weights: none of them lies inside the boundary.")
    return plants, weights.assign(weight=weights["weight"] * share, customers=weights["customers"] * share)[share > 0]


def _only_in_use(
    sites: Sites, corridors: Corridors, made: pd.DataFrame, kept: np.ndarray
) -> tuple[Sites, Corridors, pd.DataFrame]:
    """The `kept` substations, less the joints and unbuilt ones that no line needs, and what refers to their rows."""
    has_line = np.isin(np.arange(len(kept)), [node for corridor in corridors.kept for node in corridor[:2]])
    kept = kept & (has_line | (sites.table["in_service"] & ~sites.table["is_joint"]).to_numpy(bool))
    if not kept.any():
        raise InputError("The map has no substation in service.")
    row = np.append(np.where(kept, kept.cumsum() - 1, -1), -1)
    return sites.only(kept), corridors.among(kept), made.assign(site=row[made["site"].to_numpy(int)])
