"""The substations with their loads and units: the named ones, then generated ones up to the national totals."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from network.cases.chile2017 import facts

KM_PER_DEGREE = 111.2
_OWN_SUBSTATION = 0.6  # Share of the small units that do not sit in a load substation.


@dataclass(eq=False)
class Site:
    name: str
    region: str
    lon: float
    lat: float
    role: str  # trunk, plant, town, mine or tap
    connects_to: str = ""
    mean_load_mw: float = 0.0
    units: list[tuple[str, float]] = field(default_factory=list)  # technology, MW

    def km_to(self, other: "Site") -> float:
        east = (self.lon - other.lon) * np.cos(np.radians((self.lat + other.lat) / 2))
        return float(KM_PER_DEGREE * np.hypot(east, self.lat - other.lat))


def make_sites(random: np.random.RandomState) -> list[Site]:
    """Every substation but the tap-offs, trunk first."""
    regions = facts.table("regions").set_index("code")
    trunk = [Site(r.name, r.region, r.lon, r.lat, "trunk") for r in facts.table("trunk").itertuples()]
    loads = _loads(regions, random)
    plants = [
        Site(r.name, r.region, r.lon, r.lat, "plant", r.connects_to, units=[(r.technology, r.mw / r.units)] * r.units)
        for r in facts.table("plants").itertuples()
    ]
    plants += _small_plants(plants, loads, regions, random)
    _meet_technology_mix(plants + loads)
    return trunk + plants + loads


def _near(town: Any, name: str, role: str, km: float, random: np.random.RandomState) -> Site:
    """A site on the town's landward side, within `km`."""
    bearing = np.radians(town["inland_deg"] + random.uniform(-60, 60))
    degrees = km * random.uniform(0.15, 1) / KM_PER_DEGREE
    lon = town["lon"] + degrees * np.sin(bearing) / np.cos(np.radians(town["lat"]))
    return Site(name, town["region"], round(lon, 4), round(town["lat"] + degrees * np.cos(bearing), 4), role)


def _loads(regions: pd.DataFrame, random: np.random.RandomState) -> list[Site]:
    """Mines take their own demand; towns share the rest of their region's by population."""
    mines = [
        Site(r.name, r.region, r.lon, r.lat, "mine", mean_load_mw=r.mean_mw) for r in facts.table("mines").itertuples()
    ]
    towns = facts.table("towns")
    weight = towns["thousand_people"] ** 0.6
    counts = 1 + _apportion(weight.to_numpy(), facts.LOAD_SUBSTATIONS - len(mines) - len(towns))
    sites = []
    for (_, town), count in zip(towns.iterrows(), counts, strict=True):
        reach = 6 if town["thousand_people"] > 120 else 18
        group = [Site(town["name"], town["region"], town["lon"], town["lat"], "town")]
        group += [_near(town, f"{town['name']} {i + 1}", "town", reach, random) for i in range(1, count)]
        shares = np.sort(random.lognormal(0, 0.5, count))[::-1]
        for site, share in zip(group, shares / shares.sum(), strict=True):
            site.mean_load_mw = share * town["thousand_people"]
        sites += group
    for code, total in regions["mean_demand_mw"].items():
        here = [site for site in sites if site.region == code]
        dug = [site for site in mines if site.region == code]
        mining = min(sum(site.mean_load_mw for site in dug), 0.92 * total)
        _scale_loads(dug, mining)
        _scale_loads(here, total - mining)
    _scale_loads(mines + sites, facts.DEMAND_GWH / 8.76)
    return mines + sites


def _scale_loads(sites: list[Site], total_mw: float) -> None:
    now = sum(site.mean_load_mw for site in sites)
    for site in sites:
        site.mean_load_mw *= total_mw / now


def _apportion(weights: np.ndarray, total: int) -> np.ndarray:
    """Whole numbers in proportion to the weights that add up to `total`."""
    return np.diff(np.round(np.cumsum(weights) / weights.sum() * total), prepend=0).astype(int)


def _small_plants(
    named: list[Site], loads: list[Site], regions: pd.DataFrame, random: np.random.RandomState
) -> list[Site]:
    """Generated units, in the regions whose named plants fall furthest short of their total."""
    technologies, towns = facts.table("technologies"), facts.table("towns")
    room = regions["capacity_mw"].astype(float).to_dict()
    towns_in = {code: rows.to_dict("records") for code, rows in towns.groupby("region")}
    for site in named:
        room[site.region] -= sum(mw for _, mw in site.units)
    counts = _apportion(technologies["small_units"].to_numpy(), facts.UNITS - sum(len(s.units) for s in named))
    plants: list[Site] = []
    for tech, count in zip(technologies.itertuples(), counts, strict=True):
        if not count:
            continue
        built = sum(mw for site in named for kind, mw in site.units if kind == tech.technology)
        sizes = random.lognormal(0, 0.9, count)
        sizes *= max(tech.capacity_share * facts.CAPACITY_MW - built, 3.0 * count) / sizes.sum()
        codes = tech.small_units_in.split()
        for mw in np.sort(sizes)[::-1]:
            chance = np.maximum([room[code] for code in codes], 5)
            code = codes[random.choice(len(codes), p=chance / chance.sum())]
            room[code] -= mw
            if mw > 15 or random.uniform() < _OWN_SUBSTATION:
                town = towns_in[code][random.randint(len(towns_in[code]))]
                host = _near(town, f"{town['name']} {tech.technology} {len(plants) + 1}", "plant", 22, random)
                plants.append(host)
            else:
                hosts = [site for site in loads if site.region == code]
                host = hosts[random.randint(len(hosts))]
            host.units.append((tech.technology, mw))
    return plants


def _meet_technology_mix(sites: list[Site]) -> None:
    """Scale each technology's units to its share. The paper counts less coal and gas than the nameplates add up to."""
    totals = pd.DataFrame([unit for site in sites for unit in site.units]).groupby(0)[1].sum()
    factor = facts.table("technologies").set_index("technology")["capacity_share"] * facts.CAPACITY_MW / totals
    for site in sites:
        site.units = [(technology, round(mw * factor[technology], 2)) for technology, mw in site.units]
