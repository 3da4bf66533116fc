"""A reconstruction of Chile's national grid in 2017, built from short tables of facts and a fixed seed."""

import re
import unicodedata
from collections import defaultdict
from itertools import pairwise

import numpy as np
import pandas as pd

from network.arrays import BASE_MVA
from network.cases.chile2017 import facts, shapes
from network.cases.chile2017.sites import Site, make_sites
from network.cases.chile2017.sizing import needed_ratings
from network.cases.chile2017.wiring import Line, wire
from network.grid import Grid

DESCRIPTION = (
    "A reconstruction of Chile's grid in 2017, not the operator's network: real trunk, large plants, towns and mines, "
    "with the rest generated. Do not rely on it for any one substation."
)
_OHM_PER_KM = {500: 0.16, 220: 0.39, 154: 0.40, 110: 0.41, 66: 0.42}  # The 500 kV lines are series compensated.
_DETOUR = 1.12
_TRANSFORMER_X = 0.12  # Per unit on the transformer's own rating.
_TRANSFORMER_MW = {500: 1500.0, 220: 150.0, 154: 75.0, 110: 50.0}
_BANDS = {"north": -24.0, "centre": -33.0, "south": -39.0}


def build() -> Grid:
    # Unlike its newer generators, numpy's RandomState gives the same numbers in every version.
    random = np.random.RandomState(2017)
    sites = make_sites(random)
    lines, root = wire(sites, random)
    levels: dict[Site, list[int]] = defaultdict(list)
    for line in lines:
        for site in (line.start, line.end):
            levels[site] = sorted({*levels[site], line.kv}, reverse=True)
    regions = facts.table("regions").set_index("code")["region"]
    profiles: dict[str, np.ndarray] = {}
    grid = Grid(
        pd.DataFrame(
            [(_id(s), s.name, s.lon, s.lat, regions[s.region]) for s in sites],
            columns=["id", "name", "lon", "lat", "region"],
        ),
        pd.DataFrame([(_id(s, kv), _id(s), kv) for s in sites for kv in levels[s]], columns=["id", "substation", "kv"]),
        _branches(lines, levels),
        _generators(sites, levels, profiles, random),
        _loads(sites, levels, profiles, random),
        pd.DataFrame(profiles),
        name="chile2017",
        description=DESCRIPTION,
    )
    trunk_bus = [_id(root[s], min(levels[root[s]], key=lambda kv: abs(kv - 220))) for s in sites for _ in s.units]
    export_bus = pd.Index(grid.buses["id"]).get_indexer(trunk_bus)
    for set_reactance in (True, False):
        branches = grid.branches.copy()
        branches["rating_mw"] = np.maximum(branches["rating_mw"], needed_ratings(grid.arrays, export_bus))
        if set_reactance:
            transformer_x = (_TRANSFORMER_X * BASE_MVA / branches["rating_mw"]).round(5)
            branches["x_pu"] = branches["x_pu"].where(branches["kind"] == "line", transformer_x)
        grid = grid.replace(branches=branches)
    return grid


def _id(site: Site, kv: int | None = None) -> str:
    plain = unicodedata.normalize("NFKD", site.name).encode("ascii", "ignore").decode().lower().replace("'", "")
    return re.sub(r"\W+", "_", plain) + (f"_{kv}kv" if kv else "")


def _branches(lines: list[Line], levels: dict[Site, list[int]]) -> pd.DataFrame:
    rows = []
    for i, line in enumerate(lines, start=1):
        km = round(max(_DETOUR * line.start.km_to(line.end), 0.3), 2)
        x = round(_OHM_PER_KM[line.kv] * km * BASE_MVA / line.kv**2, 6)
        rows.append((f"L{i:04}", _id(line.start, line.kv), _id(line.end, line.kv), "line", x, line.rating_mw, km))
    pairs = [(site, high, low) for site in levels for high, low in pairwise(levels[site])]
    for i, (site, high, low) in enumerate(pairs, start=1):
        mw = _TRANSFORMER_MW[high]
        rows.append((f"T{i:03}", _id(site, high), _id(site, low), "transformer", _TRANSFORMER_X * BASE_MVA / mw, mw, 0))
    return pd.DataFrame(rows, columns=["id", "from_bus", "to_bus", "kind", "x_pu", "rating_mw", "length_km"])


def _generators(
    sites: list[Site], levels: dict[Site, list[int]], profiles: dict[str, np.ndarray], random: np.random.RandomState
) -> pd.DataFrame:
    """The units. As in the paper, coal and renewables are limited to the energy that they gave in 2017."""
    technologies = facts.table("technologies").set_index("technology")
    rows = []
    for site in sites:
        band = min(_BANDS, key=lambda name: abs(_BANDS[name] - site.lat))
        for number, (kind, mw) in enumerate(site.units, start=1):
            tech = technologies.loc[kind]
            profile = "" if np.isnan(tech["energy_limit_gwh"]) else f"{kind}_{band}"
            if profile and profile not in profiles:
                mean = tech["energy_limit_gwh"] / 8.76 / (tech["capacity_share"] * facts.CAPACITY_MW)
                profiles[profile] = shapes.with_mean(shapes.supply(kind, _BANDS[band], random), mean)
            rows.append((f"{_id(site)}_u{number}", _id(site, levels[site][0]), kind, mw, tech["cost_per_mwh"], profile))
    return pd.DataFrame(rows, columns=["id", "bus", "technology", "capacity_mw", "cost_per_mwh", "profile"])


def _loads(
    sites: list[Site], levels: dict[Site, list[int]], profiles: dict[str, np.ndarray], random: np.random.RandomState
) -> pd.DataFrame:
    rows = []
    for site in sites:
        if site.mean_load_mw:
            name = f"{site.role}s_{site.region.lower()}"
            if name not in profiles:
                shape = shapes.mine_load(random) if site.role == "mine" else shapes.town_load(site.lat, random)
                profiles[name] = (shape / shape.max()).round(4)
            peak = round(site.mean_load_mw / profiles[name].mean(), 3)
            rows.append((f"load_{_id(site)}", _id(site, levels[site][-1]), peak, name))
    return pd.DataFrame(rows, columns=["id", "bus", "peak_mw", "profile"])
