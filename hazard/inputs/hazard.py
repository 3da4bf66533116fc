"""Reads and checks the `hazard` section's files, and makes the sampler of events."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hazard.conditioning import RecordedEarthquake, Records
from hazard.fields import GivenFields, MappedEarthquake
from hazard.formats.exports import read_exports
from hazard.formats.nrml.job import Job, read_job
from hazard.formats.pga_table import read_pga_table
from hazard.inputs.earthquake import read_earthquake
from hazard.inputs.mapped import SAME_MAGNITUDE, mapped_earthquake
from hazard.inputs.models import ModelChoice, check_measures, files_of, range_warnings
from hazard.inputs.records import read_records
from hazard.inputs.soil import Soil
from hazard.inputs.sources import SourceModel, rate_warnings
from hazard.measures import with_pga
from hazard.rupture import Rupture, Sites
from hazard.settings import HazardSettings
from hazard.settings.section import DEFAULT_VS30, adopt
from hazard.shaking import Hazard, Limits, LogicTree, OneEarthquake, Shaker
from hazard.sources.branches import SourceTree
from hazard.sources.catalogue import Catalogue, Cells, Plan
from hazard.sources.importance import importance_plan
from hazard.sources.kinds import UNIFORMS
from quakebase.draws import Draws, keys
from quakebase.errors import InputError
from quakebase.files.columns import Findings
from quakebase.files.documents import validated
from quakebase.shaking import Measure

_NAMES_SHOWN = 8


class SiteTable(NamedTuple):
    """What the hazard needs of a grid."""

    name: str
    substations: pd.DataFrame  # With id, vs30 and backarc
    coordinates: np.ndarray | None
    geographic: bool


class HazardInput:
    """Reads and checks on being made; `sampler` does the slow part."""

    sites: Sites  # Only of a grid that has coordinates

    def __init__(
        self, settings: HazardSettings, grid: SiteTable, seed: int, measures: Iterable[Measure] = ("PGA",)
    ) -> None:
        """Every event's shaking has PGA and the other `measures`. A hazard that cannot give one is refused."""
        self.grid, self.seed, self.measures = grid, seed, with_pga(measures)
        self.files: list[Path] = []  # Those read that no key names
        self.warnings: list[str] = []
        self.defaults: list[str] = []
        self.outside: list[str] = []  # Substations that ready-made shaking does not cover
        self.cells: Cells | None = None
        self.tree: LogicTree = {}
        self.source_tree = SourceTree()
        self._rupture: Rupture | None = None
        self._records: Records | None = None
        self._given: GivenFields | MappedEarthquake | None = None
        findings = Findings([], self.warnings, self.defaults)
        if grid.coordinates is None and not settings.pga_table:
            raise InputError(f"The grid '{grid.name}' has no coordinates. Give a file of them as network.coordinates.")
        job = read_job(settings.openquake_job, findings) if settings.openquake_job else Job()
        if findings.faults:
            raise InputError(findings.faults)
        self.settings = settings = self._with_job(settings, job)
        self.limits = Limits(settings.truncation_sigma, settings.maximum_distance_km)
        if (settings.shakemap or settings.openquake or settings.stations) and not grid.geographic:
            raise InputError("Ready-made shaking and stations are in lon and lat, but the grid is on a map in km.")
        if settings.sources or settings.earthquake:
            self._read_modelled(job, findings)
        else:
            self._read_given(findings)

    @property
    def annual(self) -> bool:
        return self._given.annual if self._given else self.cells is not None

    @property
    def given_fields(self) -> int:
        return len(self._given.source) if isinstance(self._given, GivenFields) else 0

    @property
    def has_magnitudes(self) -> bool:
        """Whether every event has a magnitude. Ready-made shaking that lacks one can take `hazard.magnitude`."""
        return self._given is None or bool(np.isfinite(self._given.magnitude).all())

    @property
    def magnitude_range(self) -> tuple[float, float]:
        """The smallest and the largest magnitude that an event can have, or NaN if some event has none."""
        if self.cells:
            magnitudes = np.vstack([source.recurrence.bins() for source in self.cells.sources])[:, :2]
        else:
            magnitudes = np.array(self._rupture.magnitude if self._rupture else self._given and self._given.magnitude)
        return round(float(magnitudes.min()), 2), round(float(magnitudes.max()), 2)

    @property
    def default_vs30_everywhere(self) -> bool:
        """Whether models shake substations of whose soil nothing is known."""
        unknown = bool(self.tree) and self.grid.substations["vs30"].isna().all()
        return bool(unknown and self.settings.vs30 == DEFAULT_VS30)

    def sampler(self, stakes: Callable[[], np.ndarray] | None, plan: Plan | None = None) -> Hazard:
        """`stakes` gives each site's worth, for importance sampling; without it, magnitudes are sampled uniformly.

        `plan` is another variant's, whose earthquakes this one is to share if it has the same cells.
        """
        if self._given:
            return self._given
        shaking = self.tree, self.settings.correlation, self.settings.shaking == "sampled", self.limits, self.measures
        if self._rupture and self._records:
            return RecordedEarthquake(self._rupture, self.sites, self._records, *shaking)
        shaker = Shaker(self.sites, *shaking)
        if self._rupture:
            return OneEarthquake(self._rupture, shaker)
        assert self.cells
        if stakes is None:
            return Catalogue(self.cells, shaker, self.cells.uniform_plan())
        if plan is None or len(plan.chance) != len(self.cells.bins):
            plan = importance_plan(self.cells, shaker, stakes())
        return Catalogue(self.cells, shaker, plan, Draws(self.seed, -1)("strata", 1)[0])

    def _with_job(self, settings: HazardSettings, job: Job) -> HazardSettings:
        """The scenario's own keys stand before the job's."""
        if not (path := settings.openquake_job):
            return settings
        stated = {key: getattr(settings, key) for key in settings.model_fields_set - {"openquake_job"}}
        stated = {key: value for key, value in stated.items() if value not in (None, [], {})}
        from_job = job.keys | ({"vs30": job.site_models} if job.site_models else {})
        merged = validated(HazardSettings, from_job | stated, path.name)
        for key in {"vs30", "correlation", "shaking", "component"} & from_job.keys() - stated.keys():
            value = getattr(merged, key)
            adopt(settings, key, list(map(str, value)) if isinstance(value, list) else value)
        self.defaults += [
            f"{path.name}: hazard.{key} = {from_job[key]}"
            for key in ("truncation_sigma", "maximum_distance_km", "minimum_magnitude")
            if key in from_job.keys() - stated.keys()
        ]
        named = [
            *merged.sources,
            merged.ground_motion_tree,
            merged.stations,
            merged.earthquake and merged.earthquake.file,
        ]
        self.files += [Path(name) for name in (*named, *job.site_models) if isinstance(name, str | Path)]
        return merged.model_copy(update={"openquake_job": path})

    def _place(self, job: Job, findings: Findings) -> Soil:
        table, xy, vs30 = self.grid.substations, self.grid.coordinates, self.settings.vs30
        assert xy is not None
        files, usual_vs30 = (vs30, job.keys.get("vs30", DEFAULT_VS30)) if isinstance(vs30, list) else ([], vs30)
        # The job's other values go with the job's own Vs30.
        if files:
            of_job = [path.resolve() for path in files] == [path.resolve() for path in job.site_models]
        else:
            of_job = vs30 == job.keys.get("vs30", DEFAULT_VS30)
        soil = Soil(files, usual_vs30, job if of_job else Job(), self.grid.geographic, findings)
        stated_vs30, backarc = table["vs30"].to_numpy(float, na_value=np.nan), np.array(table["backarc"], bool)
        self.sites = soil.at(xy, stated_vs30, backarc, keys("site", table["id"]), "substations", findings)
        return soil

    def _read_modelled(self, job: Job, findings: Findings) -> None:
        settings, soil = self.settings, self._place(job, findings)
        choice = ModelChoice(settings, job, self.sites, findings)
        if settings.earthquake:
            self._rupture = read_earthquake(settings, choice.in_file, self.sites, findings)
            ruptures, regions = [self._rupture], {self._rupture.region}
        else:
            model = SourceModel(settings, job, choice.in_file, self.sites, findings, self.files)
            self.cells, self.source_tree = Cells(model.sources), model.tree
            ruptures, regions = _extremes(self.cells), model.regions
            self.warnings += rate_warnings(model.sources)
        self.tree = choice.tree(ruptures, regions)
        self.files += files_of(self.tree)
        self.warnings += range_warnings(self.tree, ruptures, self.sites)
        check_measures(self.tree, self.measures, ruptures, self.sites)
        needed = {name for listed in self.tree.values() for m, _ in listed for name in getattr(m.function, "needs", ())}
        soil.report_unused(needed, findings)
        if settings.stations and self._rupture:
            self._records = read_records(settings, self._rupture, self.tree, self.measures, soil, findings)
            if settings.truncation_sigma:
                self.warnings.append("Fields that are conditioned on stations are not truncated.")

    def _read_given(self, findings: Findings) -> None:
        settings, seed, ids = self.settings, self.seed, self.grid.substations["id"].tolist()
        if self.grid.coordinates is not None:
            self._place(Job(), Findings())
        if settings.pga_table:
            self._given, outside = read_pga_table(settings.pga_table, ids, self.measures, seed, findings)
        elif settings.openquake:
            self._given, outside = read_exports(
                settings.openquake, self.sites, self.measures, seed, findings, self.files
            )
        else:
            assert settings.shakemap
            self._given, outside = mapped_earthquake(settings.shakemap, settings, self.sites, self.measures, findings)
        if settings.magnitude:
            self._given = _with_magnitude(self._given, settings.magnitude, findings)
        if outside.all():
            raise InputError(
                "The shaking covers none of the substations. Check the place, and the order of lon and lat."
            )
        self.outside = [name for name, out in zip(ids, outside, strict=True) if out]
        if self.outside:
            shown = ", ".join(self.outside[:_NAMES_SHOWN])
            if len(self.outside) > _NAMES_SHOWN:
                shown += ", ..."
            self.warnings.append(
                f"{len(self.outside):,} of {len(ids):,} substations lie outside the shaking data and are taken as "
                f"unshaken, so losses may be too low: {shown}. The summary lists them as substations_outside."
            )


def _with_magnitude(
    given: GivenFields | MappedEarthquake, magnitude: float, findings: Findings
) -> GivenFields | MappedEarthquake:
    if given.annual:
        raise InputError(
            "hazard.magnitude is for one earthquake, but these events have yearly rates. Give each its own: in a "
            "table's column magnitude, or in OpenQuake's export of ruptures."
        )
    in_file = np.atleast_1d(given.magnitude)
    if len(others := in_file[abs(in_file - magnitude) > SAME_MAGNITUDE]):
        findings.warnings.append(f"hazard.magnitude is {magnitude:g}, and replaces the file's own {others[0]:g}.")
    if isinstance(given, GivenFields):
        return replace(given, magnitude=np.full(len(in_file), magnitude))
    return replace(given, magnitude=magnitude)


def _extremes(cells: Cells) -> list[Rupture]:
    """Each source's smallest and largest earthquake, at its middle."""
    ruptures = []
    for source in cells.sources:
        bins = source.recurrence.bins()
        ends = min(within.low for within in bins), max(within.high for within in bins)
        ruptures += [replace(source.rupture(m, np.full(UNIFORMS, 0.5)), region=source.region) for m in ends]
    return ruptures
