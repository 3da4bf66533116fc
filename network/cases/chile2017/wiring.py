"""The lines: real trunk corridors, and a generated sub-transmission network that hangs from them."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.spatial.distance import cdist

from network.cases.chile2017 import facts
from network.cases.chile2017.sites import KM_PER_DEGREE, Site

_LEAST_RATING_MW = {66: 30.0, 110: 70.0, 220: 180.0}
_FEEDER_LIMIT_MW = 120.0
_MOST_NEIGHBOURS = 12  # Of a substation that is not one of the two known hubs.


@dataclass
class Line:
    start: Site
    end: Site
    kv: int
    rating_mw: float


def wire(sites: list[Site], random: np.random.RandomState) -> tuple[list[Line], dict[Site, Site]]:
    """The lines, and the trunk substation from which each site hangs. Tap-offs are added to `sites`."""
    by_name = {site.name: site for site in sites}
    lines = [
        Line(by_name[start], by_name[end], row.kv, row.circuit_mw)
        for row in facts.table("corridors").itertuples()
        for start, end in pairwise(row.route.split(" > "))
        for _ in range(row.circuits)
    ]
    parent = {site: by_name[site.connects_to] for site in sites if site.connects_to}
    _grow(sites, parent, lines)
    _add_taps(sites, parent, random)

    root = {site: _path(site, parent)[-1] for site in sites}
    behind: Counter[Site] = Counter()
    for site in sites:
        behind.update(dict.fromkeys(_path(site, parent), _size(site)))
    kv = {site: 220 if behind[site] > _FEEDER_LIMIT_MW else 110 if behind[site] > 40 else 66 for site in parent}
    lines += [Line(parent[site], site, kv[site], _LEAST_RATING_MW[kv[site]]) for site in parent]
    return lines + _loops(parent, root, kv, facts.LINES - len(lines)), root


def _size(site: Site) -> int:
    return round(max(1.4 * site.mean_load_mw, sum(mw for _, mw in site.units)))


def _path(site: Site, parent: dict[Site, Site]) -> list[Site]:
    return [site, *_path(parent[site], parent)] if site in parent else [site]


def _distances(sites: list[Site]) -> np.ndarray:
    lon, lat = np.array([(site.lon, site.lat) for site in sites]).T
    xy = KM_PER_DEGREE * np.column_stack([(lon + 71) * np.cos(np.radians(lat)), lat])
    return cdist(xy, xy).round(6)


def _grow(sites: list[Site], parent: dict[Site, Site], trunk_lines: list[Line]) -> None:
    """Hang each site, nearest to the trunk first, from the nearest connected site whose feeder has room."""
    km = _distances(sites)
    trunk = np.array([site.role == "trunk" for site in sites])
    degree = Counter(site for pair in {frozenset((ln.start, ln.end)) for ln in trunk_lines} for site in pair)
    degree.update(parent.values())
    for i, wanted in facts.table("trunk")["neighbours"].dropna().items():
        free = [sites[j] for j in np.argsort(km[i], kind="stable") if not trunk[j] and sites[j] not in parent]
        parent |= dict.fromkeys(free[: int(wanted) - degree[sites[i]]], sites[i])
        degree[sites[i]] = int(wanted)
    carried = Counter({site: _size(site) for site in parent})
    for i in np.argsort(km[:, trunk].min(axis=1), kind="stable"):
        site = sites[i]
        if trunk[i] or site in parent:
            continue
        for j in np.argsort(km[i] * np.where(trunk, 0.8, 1), kind="stable"):
            path = _path(sites[j], parent)
            fits = trunk[j] or (len(path) > 1 and carried[path[-2]] + _size(site) <= _FEEDER_LIMIT_MW)
            if fits and degree[sites[j]] < _MOST_NEIGHBOURS:
                parent[site] = sites[j]
                degree[sites[j]] += 1
                carried[_path(site, parent)[-2]] += _size(site)
                break


def _add_taps(sites: list[Site], parent: dict[Site, Site], random: np.random.RandomState) -> None:
    """Put a tap-off beside some sites; half the time the feeder passes through it and not through the site."""
    fed = [site for site in parent if not site.connects_to]
    for i in sorted(random.choice(len(fed), facts.SUBSTATIONS - len(sites), replace=False)):
        site = fed[i]
        source = parent[site]
        part = min(0.3, 0.8 / max(site.km_to(source), 0.1))
        lon, lat = site.lon + part * (source.lon - site.lon), site.lat + part * (source.lat - site.lat)
        tap = Site(f"Tap {site.name}", site.region, round(lon, 4), round(lat, 4), "tap")
        if random.uniform() < 0.5:
            parent |= {child: tap for child, above in parent.items() if above is site}
        parent |= {tap: source, site: tap}
        sites.append(tap)


def _loops(parent: dict[Site, Site], root: dict[Site, Site], kv: dict[Site, int], count: int) -> list[Line]:
    """Join the nearest sites of different feeders of one trunk substation, each site once."""
    sites = [site for site in parent if site.role == "town"]
    feeder = [_path(site, parent)[-2] for site in sites]
    km = _distances(sites)
    first, second = np.triu_indices(len(sites), 1)
    used: set[Site] = set()
    lines: list[Line] = []
    for k in np.argsort(km[first, second], kind="stable"):
        a, b = sites[first[k]], sites[second[k]]
        if root[a] is root[b] and feeder[first[k]] is not feeder[second[k]] and not used & {a, b}:
            used |= {a, b}
            low = min(kv[a], kv[b])
            lines.append(Line(a, b, low, _LEAST_RATING_MW[low]))
            if len(lines) == count:
                break
    return lines
