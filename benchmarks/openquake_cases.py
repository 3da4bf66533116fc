"""Our reading of the models in OpenQuake's test data, and our hazard curves beside its expected ones.

python -m benchmarks.openquake_cases [models | curves [CASE...] | explain CASE...]

Needs openquake.engine, whose package holds the data and the ground-motion models that are not built in.
`explain` looks at a difference in two more ways, which can take minutes.
"""

import configparser
import logging
import re
import sys
from collections import Counter
from contextlib import AbstractContextManager, nullcontext
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
import pandas as pd

from hazard.curves import REPLICATES, exceedance_rates
from hazard.formats.nrml.elements import read_nrml
from hazard.inputs import HazardInput, SiteTable
from hazard.settings import HazardSettings
from hazard.shaking import LogicTree
from hazard.sources.catalogue import Cells
from hazard.sources.outline import Outline
from quakebase.errors import InputError

LEAST_RATE, TOLERANCE = 1e-4, 0.05
RUPTURES = 2000
# More where wide areas would otherwise leave an error as large as the tolerance, and fewer where it takes minutes.
_RUPTURES_OF = dict.fromkeys([f"classical/case_{n}" for n in (31, 68, 70)], 8 * RUPTURES)
_RUPTURES_OF |= dict.fromkeys([f"logictree/case_{n}" for n in ("04", 67, 80)], 8 * RUPTURES) | {"logictree/case_23": 8}
# How many times finer hazardlib's meshes of faults are made, where not 4.
_FINER = {"classical/case_42": 8, "classical/case_78": 1, "logictree/case_71": 1}
# Every case of `classical` and `logictree` whose job.ini has an expected mean PGA curve is tried. Most name it so:
_MEAN = re.compile(r"(hazard_curve|hcurves?|curve)([-_]mean)?([-_]PGA)?\.csv")
# The others have one realisation, or more than one job.
_NAMED = {
    "classical/case_12": "hazard_curve-smltp_b1-gsimltp_b1_b2.csv",
    "classical/case_25": "hazard_curve-smltp_b1-gsimltp_b1.csv",
    "classical/case_28": "hazard_curve-mean-PGA.csv",
    "classical/case_35": "hazard_curve-rlz-000-PGA.csv",
    "classical/case_51": "hcurves-PGA.csv",
    "classical/case_78": "hazard_curve-mean-PGA_NegBinomTest.csv",
    "logictree/case_68": "hcurve-mean.csv",
}


class Compared(NamedTuple):
    """Over the sites and levels at which OpenQuake's rate is above LEAST_RATE."""

    points: int
    worst: float  # Ours over OpenQuake's, less 1, where that is largest in size
    error: float  # Our standard error there, likewise as a share


def data_folder() -> Path | None:
    spec = find_spec("openquake")
    return spec and Path(next(iter(spec.submodule_search_locations)), "qa_tests_data")


def hazard_at(xy: Any, **keys: Any) -> HazardInput:
    table = pd.DataFrame({"id": [str(i) for i in range(len(xy))], "vs30": np.nan, "backarc": False})
    return HazardInput(HazardSettings(**keys), SiteTable("sites", table, np.array(xy, float), True), seed=1)


def source_models(folder: Path) -> dict[Path, str]:
    """Each source model under a folder, with why it is refused, or nothing. Only its files of sections go with it."""
    found = {}
    for path in sorted([*folder.rglob("*.xml"), *folder.rglob("*.nrml")]):
        content = path.read_bytes()
        if not re.search(rb"<sourceModel\b", content):
            continue
        sections = [one for one in path.parent.glob("*sections*.xml") if b"<multiFaultSource" in content]
        try:
            hazard_at([(0, 0)], sources=[str(one) for one in (path, *sections) if one == path or _holds_sections(one)])
            found[path] = ""
        except InputError as error:
            found[path] = error.faults[0]
    return found


def _holds_sections(path: Path) -> bool:
    return read_nrml(path).tag == "geometryModel"


def cases(folder: Path) -> dict[str, Path]:
    """The file of each case's expected curves."""
    found = {}
    for job in sorted([*folder.glob("classical/*/job.ini"), *folder.glob("logictree/*/job.ini")]):
        name = job.parent.relative_to(folder).as_posix()
        for path in sorted(job.parent.glob("expected/*.csv")):
            notes, header, *_ = [*path.read_text(encoding="utf-8").splitlines(), "", ""]
            named = path.name == _NAMED[name] if name in _NAMED else _MEAN.fullmatch(path.name)
            if named and "imt='PGA'" in notes and "poe-" in header:
                found.setdefault(name, path)
    return found


def _job(path: Path) -> dict[str, str]:
    parser = configparser.ConfigParser(interpolation=None)
    parser.read(path)
    return {key: value for section in parser.values() for key, value in section.items() if value}


def _difference(ours: np.ndarray, theirs: np.ndarray) -> Compared:
    """`ours` is replicate by site by level."""
    counted = (theirs > LEAST_RATE) & np.isfinite(theirs)
    if not counted.any():
        return Compared(0, np.nan, np.nan)
    ratios = ours[:, counted] / theirs[counted]
    worst = np.argmax(abs(ratios.mean(axis=0) - 1))
    return Compared(counted.sum(), ratios[:, worst].mean() - 1, ratios[:, worst].std(ddof=1) / REPLICATES**0.5)


def areas_as_grids(km: float) -> AbstractContextManager[object]:
    """Within this, the epicentres of an area that is read are the points that OpenQuake puts in its place."""
    from openquake.hazardlib import geo

    class Grid(Outline):
        def __init__(self, rings: Any, geographic: bool) -> None:
            self.geographic, self._points = geographic, rings[0]
            if len(rings[0]) > 1:
                mesh = geo.Polygon([geo.Point(*corner[:2]) for corner in rings[0]]).discretize(km)
                self._points = np.column_stack([mesh.lons, mesh.lats])

        def point(self, u: float, v: float) -> tuple[float, float]:
            return tuple(self._points[min(int(u * len(self._points)), len(self._points) - 1)][:2])

    return mock.patch("hazard.sources.building.Outline", Grid)


class Case:
    """A job, read by Quakegrid at the sites of its expected curves. If `gridded`, its areas are OpenQuake's points."""

    def __init__(self, expected: Path, gridded: bool = False) -> None:
        table, self.file = pd.read_csv(expected, comment="#"), expected.parent.parent / "job.ini"
        self.job, chances = _job(self.file), table.filter(like="poe-")
        self.years, self.levels = float(self.job["investigation_time"]), np.array([float(c[4:]) for c in chances])
        self.expected = self._rates(chances.to_numpy())
        self._gridded, self._area_km = gridded, float(self.job.get("area_source_discretization", 5))
        self.hazard = self._read(table[["lon", "lat"]].to_numpy())

    def _read(self, xy: np.ndarray, **keys: Any) -> HazardInput:
        with areas_as_grids(self._area_km) if self._gridded else nullcontext():
            return hazard_at(xy, openquake_job=self.file, **keys)

    def _rates(self, chances: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return -np.log1p(-chances) / self.years

    def _curves(self, cells: Cells, tree: LogicTree, ruptures: int) -> np.ndarray:
        hazard, scatter = self.hazard, self.hazard.settings.shaking == "sampled"
        return exceedance_rates(cells, hazard.sites, tree, self.levels, ruptures, 1, scatter, hazard.limits)

    def mean_rates(self, ruptures: int) -> np.ndarray:
        """What `quakegrid hazard` gives."""
        return self._curves(self.hazard.cells, self.hazard.tree, ruptures)

    def compare(self, ruptures: int) -> Compared:
        return _difference(self.mean_rates(ruptures), self.expected)

    def compare_as_chances(self, ruptures: int) -> Compared:
        """Ours put together as OpenQuake does. It averages the chance of exceedance over the paths through the trees,
        where we average rates; and a listed rupture comes once at most, where we take its mean rate."""
        hazard, source_tree = self.hazard, self.hazard.source_tree
        forms = [one for source in hazard.cells.sources for one in getattr(source, "members", [source])]
        listed = any("chances of ruptures" in note for note in hazard.defaults)
        one_path = len(source_tree.forms) == max(map(len, hazard.tree.values())) == 1
        as_rates = self.job.get("use_rates", "").lower() == "true"
        if self.job.get("infer_occur_rates", "").lower() == "true" or (not listed and (one_path or as_rates)):
            return self.compare(ruptures)
        chosen = source_tree.sample(1000, np.random.default_rng(0))
        spared = np.ones((len(chosen), REPLICATES, *self.expected.shape))
        for group, models in hazard.tree.items():
            own = [one for one in forms if group == (one.region if one.region in hazard.tree else one.type)]
            labels = {one.branch for one in own}
            parts = (
                [(one.branch, [one]) for one in own]
                if listed
                else [(b, [one for one in own if one.branch == b]) for b in labels]
            )
            by_model = np.ones((len(models), *spared.shape))
            for (m, (model, _)), (branch, together) in product(enumerate(models), parts):
                count = self.years * self._curves(Cells(together), {group: [(model, 1)]}, ruptures // len(parts) + 1)
                count = np.multiply.outer(source_tree.factors(branch, chosen), count)
                by_model[m] *= 1 - count if listed else np.exp(-count)
            spared *= np.tensordot([weight for _, weight in models], by_model, 1)
        return _difference(self._rates(1 - spared.mean(axis=0)), self.expected)

    def compare_with_finer(self, ruptures: int, finer: int) -> Compared:
        """The tree's source models, unchanged by its other branches, beside mean rates from hazardlib itself.

        Its faults' meshes are `finer` times finer than the job's, its sites are on the ground, it takes no source as a
        point, and it has none of the job's keys that we warn of.
        Neither side has the job's minimum magnitude.
        """
        from openquake.baselib import config
        from openquake.hazardlib import gsim_lt, nrml, site, sourceconverter, valid
        from openquake.hazardlib.calc.filters import IntegrationDistance, SourceFilter
        from openquake.hazardlib.calc.hazard_curve import calc_hazard_curves

        job, folder, given = self.job, self.file.parent, self.hazard.sites
        mesh = float(job.get("rupture_mesh_spacing", 5))
        fine = mesh / finer, float(job.get("complex_fault_mesh_spacing", mesh)) / finer
        converter = sourceconverter.SourceConverter(1, *fine, float(job["width_of_mfd_bin"]), self._area_km)
        own = np.unique(given.xy, axis=0, return_index=True)[1]
        values = {"vs30": given.vs30, "backarc": given.backarc, **given.values}
        values = {name: column[own] for name, column in values.items() if column.dtype.kind != "U" and "_" not in name}
        sites = site.SiteCollection.from_points(*given.xy[own].T, req_site_params=values.keys())
        for name, column in values.items():
            sites.array[name] = np.nan_to_num(column, nan=-999 * name.startswith("z"))
        near = SourceFilter(sites, IntegrationDistance.new(job["maximum_distance"]))
        tree = gsim_lt.GsimLogicTree(str(folder / job["gsim_logic_tree_file"])) if "gsim" not in job else None
        ours, theirs, choice = 0.0, 0.0, self.hazard.source_tree.sets[0]
        for names, weight in zip(choice.descriptions, choice.weights, strict=True):
            files = [str(folder / name) for name in names.split()]
            alone = self._read(given.xy, sources=files, minimum_magnitude=0)
            ours += weight * self._curves(alone.cells, alone.tree, ruptures)[:, own]
            for group in (group for file in files for group in nrml.to_python(file, converter)):
                for area in (one for one in group if hasattr(one, "area_discretization")):
                    area.area_discretization = self._area_km
                group.sources = [part for one in group for part in (one if one.code == b"A" else [one])]  # Quicker
                branches = [(b.gsim, b.weight["weight"]) for b in tree.branches if b.trt == group.trt] if tree else []
                for gsim, share in branches or [(valid.gsim(job["gsim"]), 1)]:
                    levels, sigmas = {"PGA": self.levels}, float(job["truncation_level"])
                    with mock.patch.dict(config.performance, pointsource_distance=1000):
                        found = calc_hazard_curves([group], near, levels, {group.trt: gsim}, sigmas)
                    theirs -= weight * share * np.log1p(-found["PGA"].astype(float))
        return _difference(ours, theirs)


def ruptures_for(name: str) -> int:
    return _RUPTURES_OF.get(name, RUPTURES)


def _row(name: str, path: Path, explain: bool) -> str:
    try:
        case, ruptures = Case(path), ruptures_for(name)
    except InputError as error:
        return f"| {name} | | Refused: {error.faults[0][:120]} | | |"
    found = [case.compare(ruptures)]
    if explain and abs(found[0].worst) > TOLERANCE:
        case = Case(path, gridded=True)
        found.append(case.compare_as_chances(ruptures))
        if abs(found[1].worst) > TOLERANCE:
            found.append(case.compare_with_finer(ruptures, _FINER.get(name, 4)))
    cells = [f"{one.worst:+.1%} ± {one.error:.1%}" if one and one.points else "" for one in (*found, None, None)[:3]]
    return f"| {name} | {found[0].points} | {' | '.join(cells)} |"


def main(what: str = "", *only: str) -> None:
    folder = data_folder()
    if folder is None:
        raise SystemExit("Install openquake.engine: see docs/reference/inputs/ground-motion.md.")
    if what in ("", "models"):
        models = source_models(folder) | source_models(Path(sys.prefix, "demos"))
        refused = {path: why for path, why in models.items() if why}
        print(f"{len(models) - len(refused)} of {len(models)} source models load.")
        for why, count in Counter(why.rpartition("': ")[2] for why in refused.values()).most_common():
            print(f"{count:3} {why[:200]}")
    logging.disable(logging.WARNING)
    if what != "models":
        print(
            "| Case | Points | Largest difference | On its grids, as chances | With hazardlib, finer |\n"
            + "|---" * 5
            + "|"
        )
        for name, path in cases(folder).items():
            if not only or name in only:
                print(_row(name, path, what == "explain"), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
