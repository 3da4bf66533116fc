"""Small grids and layouts that the tests share."""

import json

import numpy as np
import pandas as pd

from network import Grid
from quakebase.draws import Draws
from quakebase.shaking import Shaking
from substations.damage.fleet import Fleet
from substations.settings import DamageSettings

CURVE_HEADER = "curve,state,median_g,beta,repair_hours,repair_sd_hours\n"
# Components that fail at any PGA that the tests use, and at none.
GLASS_AND_STEEL = CURVE_HEADER + "glass,,0.001,0.01,7,0\nsteel,,1000,0.01,1,0\n"
ALL_STEEL = dict.fromkeys(("CB", "DS", "CT", "PT", "TF", "PI"), "steel")


def grid(**columns):
    """A (220 kV, a unit) feeds B (220/110 kV, two loads) by two lines; B feeds C (110 kV, a load)."""
    branches = [("l1", "a", "b", 100), ("l2", "a", "b", 80), ("t", "b", "b2", 150), ("l3", "b2", "c", 40)]
    return Grid(
        pd.DataFrame({"id": ["A", "B", "C"], "x_km": [0, 10, 20], "y_km": 0} | columns),
        pd.DataFrame({"id": ["a", "b", "b2", "c"], "substation": list("ABBC"), "kv": [220, 220, 110, 110]}),
        pd.DataFrame(branches, columns=["id", "from_bus", "to_bus", "rating_mw"]).assign(x_pu=0.1),
        pd.DataFrame({"id": ["g"], "bus": "a", "capacity_mw": 150, "technology": "hydro"}),
        pd.DataFrame({"id": ["d1", "d2", "d3"], "bus": ["b2", "b2", "c"], "peak_mw": [50, 30, 20]}),
    )


def hub(peaks_mw, copies=1):
    """Substations that each have a bay for each of these loads, and nothing else."""
    ids = [f"s{i}" for i in range(copies)]
    loads = [(f"{name}-{k:03}", name, mw) for name in ids for k, mw in enumerate(peaks_mw)]
    return Grid(
        pd.DataFrame({"id": [*ids, "plant"], "x_km": 0, "y_km": 0}),
        pd.DataFrame({"id": [*ids, "plant"], "substation": [*ids, "plant"], "kv": 220}),
        pd.DataFrame(columns=["id", "from_bus", "to_bus", "x_pu"]),
        pd.DataFrame({"id": ["g"], "bus": "plant", "capacity_mw": 1e6}),
        pd.DataFrame(loads, columns=["id", "bus", "peak_mw"]),
    )


def write(path, content):
    """Text as it is, anything else as YAML (of which JSON is a part)."""
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    return path


def fleet(network, only=None, **settings):
    return Fleet(network, DamageSettings(**settings), only)


def shake(models, network, pga_g, event=0):
    return models.sample(
        Shaking.of_pga(np.broadcast_to(np.array(pga_g, float), len(network.substations))), Draws(1, event)
    )


def element_ids(network):
    return [*network.branches["id"], *network.generators["id"], *network.loads["id"]]


def outages(network, damage):
    """By element's id, its least share and the hour at which it is whole again, with a crew for each job."""
    ids, found = element_ids(network), {}
    for element, share, until in zip(damage.element, damage.share, damage.until(damage.hours), strict=True):
        before = found.get(ids[element], (1, 0))
        found[ids[element]] = min(before[0], share), max(before[1], until)
    return found


def assert_share(count, trials, chance):
    """Within four standard errors, as the tests make some hundreds of such comparisons."""
    chance = np.asarray(chance)
    assert np.all(np.abs(np.asarray(count) / trials - chance) <= 4 * np.sqrt(chance * (1 - chance) / trials) + 1e-12)
