"""Hazard curves from a New Zealand fault-system solution and its 2022 tree, against a plain sum over the ruptures.

python -m benchmarks.published.new_zealand DATA_FOLDER [RUPTURES]

The sum shares no code with Quakegrid: hazardlib builds the surfaces, reads the tree and works out the distances.
"""

import json
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import norm

from benchmarks.openquake_cases import hazard_at
from hazard.curves import exceedance_rates

PLACES = {"Hokitika": (170.97, -42.72), "Christchurch": (172.64, -43.53), "Blenheim": (173.96, -41.51)}
LEVELS_G = np.array([0.05, 0.1, 0.2, 0.4, 0.8])
SOIL = {"vs30": 400.0, "z1pt0": 300.0, "z2pt5": 1.3}
LEAST_RATE = 1e-5


def files(data: Path) -> dict[str, Path]:
    folder = data / "hazard/published/nz_nshm2022"
    return {
        "sources": folder / "ModularAlpineVernonInversionSolution.zip",
        "ground_motion_tree": folder / "NZ_NSHM_GMM_LT_final_EE_new_names.xml",
    }


def _planes(feature: dict[str, Any]) -> list[Any]:
    """A section's rectangles, each under one piece of its trace. These sections reach the ground, and do not creep."""
    from openquake.hazardlib import geo

    about, trace = feature["properties"], [geo.Point(*point) for point in feature["geometry"]["coordinates"]]
    run_km = about["LowDepth"] / np.tan(np.radians(about["DipDeg"]))
    below = [point.point_at(run_km, about["LowDepth"], about["DipDir"]) for point in trace]
    return [
        geo.PlanarSurface.from_corner_points(trace[i], trace[i + 1], below[i + 1], below[i])
        for i in range(len(trace) - 1)
    ]


def summed(data: Path) -> np.ndarray:
    """Yearly rates by place and level."""
    from openquake.hazardlib import contexts, geo, gsim_lt, site
    from openquake.hazardlib.source.rupture import BaseRupture

    with zipfile.ZipFile(files(data)["sources"]) as archive:
        sections = [
            _planes(feature) for feature in json.load(archive.open("ruptures/fault_sections.geojson"))["features"]
        ]
        indices, properties, rates = (
            pd.read_csv(archive.open(name), index_col=0).to_numpy()
            for name in ("ruptures/indices.csv", "ruptures/properties.csv", "solution/rates.csv")
        )
    tree = gsim_lt.GsimLogicTree(str(files(data)["ground_motion_tree"]), ["Active Shallow Crust"])
    weights = np.array([branch.weight["weight"] for branch in tree.branches])
    maker = contexts.simple_cmaker([branch.gsim for branch in tree.branches], ["PGA"])
    sites = site.SiteCollection([site.Site(geo.Point(*place), **SOIL, vs30measured=False) for place in PLACES.values()])
    total = np.zeros((len(PLACES), len(LEVELS_G)))
    for number in np.flatnonzero(rates):
        count, *members = indices[number]
        surface = geo.MultiSurface([plane for member in members[: int(count)] for plane in sections[int(member)]])
        rupture = BaseRupture(*properties[number, :2], "*", surface.get_middle_point(), surface)
        rupture.rup_id = number
        rows = maker.recarray(list(maker.genctxs([rupture], sites, 0)))
        ln_median, sigma = maker.get_mean_stds([rows], split_by_mag=False)[:2, :, 0, :, None]
        total += rates[number] * np.tensordot(weights, norm.sf(np.log(LEVELS_G), ln_median, sigma), 1)
    return total


def sampled(data: Path, folder: Path, ruptures: int) -> tuple[np.ndarray, np.ndarray]:
    """Quakegrid's rates by place and level, and their standard errors."""
    pd.DataFrame(PLACES.values(), columns=["lon", "lat"]).assign(**SOIL).to_csv(folder / "soil.csv", index=False)
    hazard = hazard_at(list(PLACES.values()), vs30=folder / "soil.csv", **files(data))
    rates = exceedance_rates(hazard.cells, hazard.sites, hazard.tree, LEVELS_G, ruptures, 1)
    return rates.mean(axis=0), rates.std(axis=0, ddof=1) / np.sqrt(len(rates))


def main(data: Path, ruptures: int = 2000) -> None:
    warnings.simplefilter("ignore")
    expected = summed(data)
    with tempfile.TemporaryDirectory() as folder:
        found, errors = sampled(data, Path(folder), ruptures)
    print("| Place | PGA, g | The sum, a year | Quakegrid against it, % |\n|---|---|---|---|")
    for (row, column), rate in np.ndenumerate(expected):
        if rate > LEAST_RATE:
            off, error = 100 * (found[row, column] / rate - 1), 100 * errors[row, column] / rate
            print(f"| {list(PLACES)[row]} | {LEVELS_G[column]:g} | {rate:.4g} | {off:+.1f} ± {error:.1f} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
