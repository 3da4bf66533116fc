"""Small grids and scenarios for tests."""

from dataclasses import fields
from functools import cache

import numpy as np
import pandas as pd

from network import Grid
from network.arrays import GridArrays


def grid(branches=(), generators=(), loads=(), profiles=None, buses=None, **substation_columns):
    """One substation for each bus. Branches are (from, to, x, rating, {more}), the others (bus, MW, {more})."""

    def table(prefix, rows, columns):
        records = []
        for i, row in enumerate(rows, start=1):
            more = row[-1] if isinstance(row[-1], dict) else {}
            records.append(
                {"id": f"{prefix}{i}"} | dict(zip(columns, row[: len(row) - bool(more)], strict=False)) | more
            )
        return pd.DataFrame(records)

    named = [row[0] for row in (*generators, *loads)] + [bus for row in branches for bus in row[:2]]
    ids = buses or sorted(set(named))
    place = {} if "lon" in substation_columns else {"x_km": 10.0 * np.arange(len(ids)), "y_km": 0.0}
    return Grid(
        pd.DataFrame({"id": ids} | place | substation_columns),
        pd.DataFrame({"id": ids, "substation": ids, "kv": 220}),
        table("L", branches, ("from_bus", "to_bus", "x_pu", "rating_mw")),
        table("G", generators, ("bus", "capacity_mw")),
        table("D", loads, ("bus", "peak_mw")),
        None if profiles is None else pd.DataFrame(profiles),
    )


@cache
def random_grid(seed):
    """A congested grid with every awkward feature now and then. Odd seeds have round numbers, which make ties."""
    random = np.random.default_rng(seed)
    n = int(random.integers(2, 13))

    def number(low, high):
        return high / random.integers(1, 4) if seed % 2 else random.uniform(low, high)

    pairs = [(int(random.integers(i)), i) for i in range(1, n)]
    pairs += [tuple(random.choice(n, 2, replace=False).tolist()) for _ in range(random.integers(0, n + 1))]
    branches = []
    for start, end in pairs:
        odd, rating = random.uniform() * (1 if seed % 3 else 9), number(10, 90)
        x, more = number(0.01, 0.3), {"kind": "line"}
        if odd < 0.15:
            x = 0
        elif odd < 0.2:
            x = -0.0037
        elif odd < 0.26:
            more = {"kind": "hvdc"}
        elif odd < 0.33:
            more |= {"shift_deg": random.uniform(-4, 4)}
        branches.append((start, end, x, None if random.uniform() < 0.15 and more["kind"] == "line" else rating, more))
    units = [
        (int(random.integers(n)), number(20, 150), {"profile": random.choice(["", "wind"])}) for _ in range(n // 2 + 1)
    ]
    loads = [(int(random.integers(n)), number(5, 60), {"profile": random.choice(["", "town"])}) for _ in range(n)]
    if seed % 5 == 0:
        loads = [(bus, mw, more | {"value_per_mwh": random.choice([1000, 7300, 51900])}) for bus, mw, more in loads]
    profiles = {"wind": [0, *random.uniform(size=3)], "town": [1, 0, *random.uniform(size=2)]}
    return grid(branches, units, loads, profiles, buses=list(range(n)))


def random_shares(arrays, random, part=0.15):
    share = np.ones(arrays.element_count)
    hit = random.uniform(size=len(share)) < part
    share[hit] = random.choice([0, 0, 0.3, 0.6], hit.sum())
    return share


def side_by_side(grids, shares):
    """Several grids' arrays as the islands of one, and its shares."""
    counted_by = {"bus": lambda a: a.bus_count, "profile": lambda a: a.profiles.shape[1]}
    counted_by["substation"] = lambda a: a.substation_count

    def joined(name):
        parts = [getattr(a, name) for a in grids]
        if count := counted_by.get(name.rpartition("_")[2]):
            parts = map(np.add, parts, np.cumsum([0, *map(count, grids)]))
        return sum(parts) if name == "substation_count" else np.hstack(list(parts))

    pairs, kinds = list(zip(grids, shares, strict=True)), ("branches", "generators", "loads")
    whole = GridArrays(*(joined(field.name) for field in fields(GridArrays)))
    return whole, np.concatenate([share[getattr(a, kind)] for kind in kinds for a, share in pairs])


def outages(*rows):
    return pd.DataFrame(rows, columns=["kind", "id", "hours"])


def one_site(**sections):
    """100 MW served at one substation, 20 km from a point source, with no generator damage."""
    source = {"kind": "point", "position": [20, 0], "depth_km": 10, "scaling": "point", "rake_deg": 0}
    source |= {"rate_per_year": 0.5, "b": 1.0, "mmin": 5.0, "mmax": 7.5}
    return {
        "network": {"source": grid(generators=[("a", 200)], loads=[("a", 100)])},
        "hazard": {"sources": [source], "ground_motion": "sadigh"},
        "damage": {"generators_fail": False},
    } | sections
