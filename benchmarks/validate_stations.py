"""How well each record of Maule 2010 and Northridge 1994 is predicted from the other stations.

python -m benchmarks.validate_stations DATA_FOLDER
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import table
from benchmarks.openquake_cases import hazard_at
from hazard.conditioning import RecordedEarthquake, Records
from hazard.rupture import Sites
from hazard.shaking import OneEarthquake, Shaker
from quakebase.draws import Draws


def maule(data: Path, folder: Path) -> dict[str, Any]:
    """The keys of the `hazard` section. The list of stations repeats some, which are taken out."""
    stations = pd.read_csv(data / "hazard/chile_earthquakes/maule2010_stations.csv").query("likely_duplicate == 0")
    stations[["station", "lon", "lat", "pga_geomean_g", "vs30"]].dropna(subset="pga_geomean_g").to_csv(
        folder / "maule.csv", index=False
    )
    quake = {"file": data / "hazard/chile_earthquakes/maule2010_rupture_usgs.xml", "type": "interface"}
    return {"earthquake": quake, "stations": folder / "maule.csv"}


def northridge(data: Path) -> dict[str, Any]:
    """Its stations have no Vs30, so all take 400 m/s."""
    corners = np.loadtxt(data / "observed/northridge1994_fault.txt", comments=">").tolist()
    quake = {"magnitude": 6.7, "hypocentre": [-118.537, 34.213, 18], "type": "crustal", "rake_deg": 90}
    quake["surfaces"] = {"edges": [corners[:2], corners[3:1:-1]]}
    return {"earthquake": quake, "stations": data / "observed/northridge1994_stations.csv", "vs30": 400}


def residuals(keys: dict[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    """Each record's ln residual from the model's median, and from the median given all the other records."""
    found = hazard_at([(0, 0)], shaking="median", **keys)
    whole = found.sampler(None)
    rupture, (sites, recorded, sigma) = whole.rupture, whole.records
    pga_g = recorded["PGA"]
    alone = OneEarthquake(rupture, Shaker(sites, found.tree, "none", sampled=False)).event(0, Draws(1, 0)).pga_g

    def some(which: np.ndarray) -> Sites:
        return Sites(sites.xy[which], True, sites.vs30[which], sites.backarc[which], sites.keys[which])

    given = []
    for left_out in np.eye(len(pga_g), dtype=bool):
        others = Records(some(~left_out), {"PGA": pga_g[~left_out]}, sigma[~left_out])
        quake = RecordedEarthquake(
            rupture, some(left_out), others, found.tree, found.settings.correlation, False, found.limits
        )
        given.append(quake.event(0, Draws(1, 0)).pga_g[0])
    return np.log(pga_g / alone), np.log(pga_g / given)


def main(data: Path) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, keys, models in (
            ("Maule", maule(data, Path(folder)), ("bchydro", "montalva", "parker_sa_south", "contreras_boroschek")),
            ("Northridge", northridge(data), ("bssa14", "cy14")),
        ):
            for model in models:
                both = residuals(keys | {"ground_motion": model})
                cells = [cell for ln in both for cell in (f"{ln.mean():.2f}", f"{np.sqrt(np.mean(ln**2)):.2f}")]
                rows.append([name, model, len(both[0]), *cells])
    figures = [f"{basis}: {figure}" for basis in ("Model alone", "Given the others") for figure in ("mean", "rms")]
    table(["Earthquake", "Model", "Stations", *figures], rows, record="hazard/stations")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
