"""The CPU time of ground-motion fields, of finely drawn faults and of a continental model, as ratios within one run.

python -m benchmarks.hazard_speed [fields | faults | continent]

`fields` needs OpenQuake's hazardlib.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.openquake_cases import hazard_at
from hazard.distances import cells
from hazard.gmm import ground_motion_model, hazardlib
from hazard.rupture import Context, Rupture
from hazard.shaking import Shaker
from hazard.sources.kinds import rectangle
from quakebase.draws import Draws


def cpu_ms(work: Callable[[int], object], count: int) -> float:
    """For one of `count` calls, after one to warm up."""
    work(0)
    start = time.process_time()
    for i in range(count):
        work(i)
    return 1000 * (time.process_time() - start) / count


def fields() -> None:
    """One field for each of the same planar ruptures, from distances to residuals, with Chiou and Youngs (2014)."""
    from openquake.hazardlib import geo, site, valid
    from openquake.hazardlib.calc.gmf import ground_motion_fields
    from openquake.hazardlib.contexts import simple_cmaker
    from openquake.hazardlib.correlation import JB2009CorrelationModel
    from openquake.hazardlib.imt import PGA
    from openquake.hazardlib.source.rupture import BaseRupture

    random, name, gsim = np.random.default_rng(0), "ChiouYoungs2014", valid.gsim("ChiouYoungs2014")
    ours, theirs = [], []
    for _ in range(30):
        start, magnitude = np.array([*random.uniform(-1, 1, 2), 10]), random.uniform(5.5, 7.5)
        mesh = rectangle(start, random.uniform(0, 360), random.uniform(30, 90), 30, 12, (0, 30), True)
        ours.append(Rupture(magnitude, "crustal", start, 90, [mesh].copy))
        plane = geo.PlanarSurface.from_corner_points(*(geo.Point(*p) for p in mesh[(0, 1, 1, 0), (0, 0, 1, 1)]))
        theirs.append(BaseRupture(magnitude, 90, "*", geo.Point(*start), plane))
    print(
        "| Sites | Correlation | Ours, ms | With the adapter | hazardlib's | Ratio | Medians differ by |\n"
        + "|---" * 7
        + "|"
    )
    for count, correlation in ((100, "none"), (1000, "none"), (100, "jayaram_baker"), (1000, "jayaram_baker")):
        sites = hazard_at(
            random.uniform(-1.5, 1.5, (count, 2)), earthquake={"magnitude": 6, "hypocentre": [0, 0, 9]}
        ).sites
        collection = site.SiteCollection.from_points(*sites.xy.T, req_site_params={"vs30", "z1pt0"})
        collection.array["vs30"], collection.array["z1pt0"] = sites.vs30, -999
        correlated = None if correlation == "none" else JB2009CorrelationModel(False)
        models = ground_motion_model(name), hazardlib.model(name, name, Path())
        shakers = [Shaker(sites, {"crustal": [(model, 1)]}, correlation) for model in models]
        ms = [cpu_ms(lambda i, one=one: one.event(ours[i], 1, "", Draws(1, i)), len(ours)) for one in shakers]

        def their_field(i: int, collection=collection, correlated=correlated) -> object:
            return ground_motion_fields(theirs[i], collection, [PGA()], gsim, 99, 1, correlated, seed=i + 1)

        ms.append(cpu_ms(their_field, len(ours)))
        maker = simple_cmaker([gsim], ["PGA"])
        medians = [np.exp(maker.get_mean_stds(list(maker.get_ctxs([one], collection)))[0, 0, 0]) for one in theirs[:5]]
        gap = max(
            abs(models[0].function(Context(a, sites)).median_g / b - 1).max()
            for a, b in zip(ours, medians, strict=False)
        )
        print(f"| {count} | {correlation} | {' | '.join(f'{t:.2f}' for t in ms)} | {ms[2] / ms[0]:.1f} | {gap:.1%} |")


def faults() -> None:
    """A trench 1,300 km long, drawn with 2 edges and with 55 whose points do not line up; and a winding fault of 150
    km, drawn with 10 points and with 500."""
    random = np.random.default_rng(0)
    edges = [
        [(19 + 2 * t, lat, 8 + 45 * t) for lat in (34, *np.sort(random.uniform(34, 46, 12)), 46)]
        for t in np.linspace(0, 1, 55)
    ]
    trench = {"kind": "fault", "type": "interface", "a": 5, "b": 0.9, "mmin": 6, "mmax": 9.5}
    fault = {"kind": "fault", "dip_deg": 60, "depths_km": (0, 15), "a": 3, "b": 1, "mmin": 5, "mmax": 7.5}
    traces = [[(21.5 + 0.05 * np.sin(9 * t), 39 + 1.3 * t) for t in np.linspace(0, 1, count)] for count in (10, 500)]
    trenches = [trench | {"edges": drawn} for drawn in ([edges[0], edges[-1]], edges)]
    winding = [fault | {"trace": trace} for trace in traces]
    print("| Source | Model | Sites | Coarse, ms an event | Fine | Ratio |\n" + "|---" * 6 + "|")
    for name, model, sources in (
        ("Trench", "bchydro", trenches),
        ("Fault", "bssa14", winding),
        ("Fault", "cy14", winding),
    ):
        for count in (300, 3):
            xy = random.uniform((20, 36), (23, 44), (count, 2))
            samplers = [hazard_at(xy, sources=[one], ground_motion=model).sampler(None) for one in sources]
            ms = [cpu_ms(lambda i, one=one: one.event(i, Draws(1, i)), 500) for one in samplers]
            print(f"| {name} | `{model}` | {count} | {ms[0]:.2f} | {ms[1]:.2f} | {ms[1] / ms[0]:.1f} |")


def continent() -> None:
    """60,000 point sources 0.15 degrees apart, and 100 substations in one country of it."""
    about = (
        "<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth></pointGeometry>"
        "<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>"
        '<truncGutenbergRichterMFD aValue="1.5" bValue="1" minMag="5" maxMag="7"/>'
        '<nodalPlaneDist><nodalPlane probability="1" strike="0" dip="90" rake="0"/></nodalPlaneDist>'
        '<hypoDepthDist><hypoDepth probability="1" depth="8"/></hypoDepthDist></pointSource>'
    )
    points = "".join(
        f'<pointSource id="{i}-{j}"><pointGeometry><pos>{0.15 * i:.2f} {35 + 0.15 * j:.2f}</pos>{about}'
        for i in range(300)
        for j in range(200)
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "continent.xml")
        path.write_text(f'<sourceModel><sourceGroup tectonicRegion="Active Crust">{points}</sourceGroup></sourceModel>')
        start = time.process_time()
        hazard = hazard_at(np.random.default_rng(0).uniform((19, 44), (24, 47), (100, 2)), sources=[path])
    read = time.process_time()
    sampler = hazard.sampler(lambda: np.ones(100))
    print(f"{hazard.defaults[1]}, in {len(hazard.cells.sources)} bundles.")
    print(f"Reading {read - start:.0f} s, the sampling plan {time.process_time() - read:.0f} s, ", end="")
    print(f"an event {cpu_ms(lambda i: sampler.event(i, Draws(1, i)), 500):.2f} ms.")


if __name__ == "__main__":
    cells._looks_uncompiled = 0  # Or the first row would time plain Python.
    for part in (fields, faults, continent):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
