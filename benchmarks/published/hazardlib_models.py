"""Every model of hazardlib through Quakegrid, against hazardlib's own call on its own rupture and sites.

python -m benchmarks.published.hazardlib_models
"""

import re
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.openquake_cases import hazard_at
from hazard.rupture import Context
from hazard.shaking import predict

TOLERANCE = 0.01  # In ln median and in sigma. The two programs' distances differ by some tens of metres.
_REASONS = "no PGA|ratio of vertical|of each rupture"
MAGNITUDE, RAKE_DEG, HYPOCENTRE = 7.0, 90.0, (20.06, 40.05, 9.0)
TOP, BOTTOM = [(20.0, 39.85, 2.0), (20.0, 40.15, 2.0)], [(20.12, 39.85, 16.0), (20.12, 40.15, 16.0)]
SITES = pd.DataFrame(
    {
        "lon": [20.25, 19.7, 20.9],
        "lat": [40.05, 40.3, 39.4],
        "vs30": [280.0, 760.0, 450.0],
        "vs30measured": [1, 0, 0],
        "z1pt0": [450.0, -999, 120.0],
        "z2pt5": [3.5, -999, 0.8],
        "z1pt4": [600.0, 50.0, 250.0],
        "backarc": [0, 1, 2],
        "xvf": [60.0, -40.0, 5.0],
        "region": [0, 2, 4],
        "slope": [0.01, 0.2, 0.05],
        "geology": ["HOLOCENE", "PRECAMBRIAN", "CENOZOIC"],
        "siteclass": ["D", "B", "C"],
        "soiltype": [4, 1, 2],
        "bas": [1, 0, 0],
        "f0": [1.5, 15.0, 4.0],
        "kappa0": [0.04, 0.02, 0.03],
        "THV": [0.7, 0.1, 0.3],
        "PHV": [4.0, 1.5, 3.0],
    }
)


class Outcome(NamedTuple):
    kind: str  # equal, differs, refused, or "fails in hazardlib" for a refused one that hazardlib cannot run either
    difference: float = np.nan
    message: str = ""


def theirs(name: str, **options: Any) -> tuple[np.ndarray, np.ndarray]:
    """The ln median and the total sigma of PGA at the sites, with no part of Quakegrid."""
    from openquake.hazardlib import contexts, geo, site, valid
    from openquake.hazardlib.source.rupture import BaseRupture

    corners = [geo.Point(*corner) for corner in (*TOP, *BOTTOM[::-1])]
    surface = geo.PlanarSurface.from_corner_points(*corners)
    rupture = BaseRupture(MAGNITUDE, RAKE_DEG, "*", geo.Point(*HYPOCENTRE), surface)
    rupture.rup_id = 0
    model = np.array(list(SITES.itertuples(index=False)), [(name, site.site_param_dt[name]) for name in SITES])
    sites = site.SiteCollection.from_points(model["lon"], model["lat"], None, model, set(SITES) - {"lon", "lat"})
    maker = contexts.simple_cmaker([valid.gsim(name)], ["PGA"], **options)
    rows = maker.recarray(list(maker.genctxs([rupture], sites, 0)))
    ln_median, sigma = maker.get_mean_stds([rows], split_by_mag=False)[:2, 0, 0]
    return ln_median, sigma


def ours(name: str, site_model: Path, **keys: Any) -> tuple[np.ndarray, np.ndarray]:
    """The same through a scenario's keys. Of a mixture about a median, this is the middle branch."""
    quake = {"magnitude": MAGNITUDE, "hypocentre": HYPOCENTRE, "rake_deg": RAKE_DEG, "type": "crustal"}
    quake["surfaces"] = {"edges": [TOP, BOTTOM]}
    hazard = hazard_at(
        SITES[["lon", "lat"]],
        earthquake=quake,
        vs30=site_model,
        ground_motion={"crustal": name},
        shaking="median",
        **keys,
    )
    branches = hazard.tree["crustal"]
    motion = predict(branches[len(branches) // 2][0], Context(hazard.sampler(None).rupture, hazard.sites))
    return np.log(motion.median_g), np.hypot(motion.tau, motion.phi)


def _runs(name: str) -> bool:
    try:
        return bool(np.isfinite(theirs(name)).all())
    except Exception:  # Its models fail in many ways, and many need arguments.
        return False


def compare(names: Iterable[str], converted: bool = False) -> dict[str, Outcome]:
    """A refusal must be of bad input and name the model; anything else is raised."""
    outcomes = {}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        SITES.to_csv(site_model := Path(folder, "sites.csv"), index=False)
        for name in names:
            try:
                found = ours(name, site_model, component="geometric_mean" if converted else "as_given")
            except ValueError as error:
                if name not in str(error):
                    raise
                outcomes[name] = Outcome("refused" if _runs(name) else "fails in hazardlib", message=str(error))
                continue
            expected = theirs(name, horiz_comp_to_geom_mean=converted)
            difference = max(abs(found[0] - expected[0]).max(), abs(found[1] - expected[1]).max())
            outcomes[name] = Outcome("equal" if difference < TOLERANCE else "differs", difference)
    return outcomes


def all_names() -> list[str]:
    from openquake.hazardlib import valid  # noqa: F401  Importing it fills the registry.
    from openquake.hazardlib.gsim.base import registry

    return sorted(registry)


def main() -> None:
    outcomes = compare(all_names())
    print(f"{len(outcomes)} models: {dict(Counter(outcome.kind for outcome in outcomes.values()))}")
    print(f"The largest difference is {np.nanmax([outcome.difference for outcome in outcomes.values()]):.4f}.")
    for name, outcome in outcomes.items():
        if outcome.kind == "differs":
            print(f"{name} differs by {outcome.difference:.3f}")
    refusals = [outcome.message for outcome in outcomes.values() if outcome.kind == "refused"]
    reasons = Counter(match[0] if (match := re.search(_REASONS, text)) else text for text in refusals)
    print(f"Refused, though hazardlib gives a number: {dict(reasons)}")


if __name__ == "__main__":
    main()
