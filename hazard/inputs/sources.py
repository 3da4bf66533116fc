"""The sources of a scenario: its own, Chile's, and those of its files that can shake the grid."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from hazard.formats.listed import Listed
from hazard.formats.nrml.job import Job
from hazard.formats.nrml.sizes import binned
from hazard.inputs.files import SourceFiles
from hazard.inputs.reach import Placed, bundled, distances_km
from hazard.inputs.regions import CHOICES, guessed_type, named_type
from hazard.rupture import Sites
from hazard.settings import HazardSettings
from hazard.settings.section import for_region
from hazard.settings.sources import MAX_SOURCES, SourceItem
from hazard.sources import chile
from hazard.sources.branches import SourceTree
from hazard.sources.building import Builder, weighted
from hazard.sources.kinds import Source
from quakebase.errors import InputError, suggest
from quakebase.files.columns import Findings, some
from quakebase.files.documents import Section, validated

MAX_NEAR = 500_000
_LEAST_MAGNITUDE = 3.0
# Without a maximum distance, whole models are cut to the sources within these.
_USUAL_REACH_KM = {"crustal": 500.0, "default": 1000.0}


class _One(Section):
    source: SourceItem = Field()


class SourceModel:
    """`sources` are ready for sampling, and `tree` gives the chances of their branches."""

    def __init__(
        self,
        settings: HazardSettings,
        job: Job,
        tree_regions: Collection[str],
        sites: Sites,
        findings: Findings,
        read: list[Path],
    ) -> None:
        """`tree_regions` are those of the ground-motion tree, for files that name no regions of their own."""
        self._settings, self._job, self._sites, self._builder = settings, job, sites, Builder(sites.geographic)
        self._findings = Findings([], findings.warnings, findings.defaults)
        self._remarks: dict[tuple[bool, str, str], dict[str, None]] = defaultdict(dict)
        self.regions: set[str] = set()
        paths = [Path(item) for item in settings.sources if isinstance(item, str) and item != "chile"]
        files, items = SourceFiles(paths, job, tree_regions, self._findings, read), list[Any]()
        for number, item in enumerate(settings.sources, start=1):
            try:
                items += self._items(item, f"hazard.sources[{number}]", files)
            except InputError as error:
                self._findings.faults += error.faults
        files.warn_of_repeats()
        self.tree: SourceTree = files.tree
        listed = [item for item in items if isinstance(item, Listed)]
        whole = bool(job.keys or self.tree.sets or len(listed) > MAX_SOURCES)
        places = self._within_reach(listed, whole)
        placed = list(self._built(items, places))
        if self._findings.faults or not placed:
            raise InputError(
                dict.fromkeys(self._findings.faults or ["hazard.sources: there is no source with earthquakes."])
            )
        self._report()
        self.sources = bundled(placed, whole or settings.maximum_distance_km is not None)

    def _items(self, item: Any, where: str, files: SourceFiles) -> Sequence[Any]:
        """Sources, pairs of a place in the scenario and keys, or a file's entries."""
        if isinstance(item, str) and item != "chile" and not Path(item).suffix and not Path(item).is_dir():
            raise InputError(f"hazard.sources: '{item}' is neither 'chile' nor a file.{suggest(item, ['chile'])}")
        if not self._sites.geographic and (isinstance(item, str) or getattr(item, "latitudes", None)):
            raise InputError(f"{where} is in lon and lat, but the grid is on a map in km.")
        if not isinstance(item, str):
            return [(where, item)]
        if item == "chile":
            return chile.zones()
        job, listed = self._job, files.listed(Path(item))
        self.regions |= {source.region for source in listed}
        return [
            self._typed(source)
            for source in listed
            if source.region not in job.without_regions and source.id.startswith(job.only_sources or "")
        ]

    def _typed(self, source: Listed) -> Listed:
        if not source.id and not source.region:
            return replace(
                source, keys={"type": "interface" if source.keys["kind"] == "slab" else "crustal"} | source.keys
            )
        chosen = self._settings.regions.get(source.region)
        type, warnings = (chosen and chosen.type) or named_type(source.region), source.warnings
        if not type:
            type = guessed_type(source)
            warnings += (
                f"the region '{source.region}' does not say its type, and is taken as {type}. Set hazard.regions to "
                f"{{{source.region}: TYPE}}, of {CHOICES}",
            )
        return replace(source, keys=source.keys | {"type": type}, warnings=warnings)

    def _within_reach(self, listed: Sequence[Listed], whole: bool) -> dict[int, tuple[float, float]]:
        """The place of each entry that is kept, by its id()."""
        if not listed:
            return {}
        km, places = distances_km(listed, self._sites)
        given = self._settings.maximum_distance_km

        def reach(source: Listed) -> float:
            about = source.region, str(source.keys["type"])
            limit = for_region(given, *about) or for_region(_USUAL_REACH_KM, *about)
            return max(far for _, far in limit) if isinstance(limit, list) else limit

        far = km > np.array([reach(source) for source in listed])
        parts = len({(source.file, source.number) for source in listed}) < len(listed)
        count = f"{far.sum():,} of {len(far):,} sources{' and their parts' if parts else ''}"
        beyond = "beyond the maximum distance" if given else "over 500 km (crustal) or 1,000 km from every substation"
        if not given and not whole:
            if far.any():
                self._findings.defaults.append(f"{count} are {beyond}: hazard.maximum_distance_km would leave them out")
            far[:] = False
        elif far.all() and all(isinstance(item, str) and item != "chile" for item in self._settings.sources):
            self._findings.faults.append(
                f"hazard.sources: all are {beyond}; the nearest is at least {km.min():,.0f} km from the grid. Check "
                "the place, and the order of lon and lat."
            )
        elif far.any():
            self._findings.defaults.append(f"{count} are {beyond}, and are left out")
        if (~far).sum() > MAX_NEAR:
            raise InputError(
                f"hazard.sources: {(~far).sum():,} sources, points and ruptures are within reach; the limit is "
                f"{MAX_NEAR:,}. Set a shorter hazard.maximum_distance_km."
            )
        return {
            id(source): (lon, lat)
            for source, (lon, lat), out in zip(listed, places.tolist(), far, strict=True)
            if not out
        }

    def _built(self, items: Sequence[Any], places: dict[int, tuple[float, float]]) -> Iterator[Placed]:
        for number, item in enumerate(items, start=1):
            if isinstance(item, Listed) and id(item) not in places:
                continue
            where = item.where if isinstance(item, Listed) else item[0] if isinstance(item, tuple) else ""
            try:
                if isinstance(item, Listed):
                    source, weight = self._from_file(item, f"source {number}"), item.weight
                    family, place = (item.file, item.number), places[id(item)]
                else:
                    source = item if isinstance(item, Source) else self._builder.source(item[1], f"source {number}")
                    weight, family, place = 1.0, (Path(), number), (0.0, 0.0)
            except InputError as error:
                self._findings.faults += [f.replace("'source.", "'").replace(": source:", ":") for f in error.faults]
            except (ValueError, OverflowError) as error:
                self._findings.faults.append(f"{where}: {error}.")
            else:
                least = source and for_region(self._settings.minimum_magnitude, source.region, source.type)
                if source and weight and (source := weighted(source, weight, least or 0)):
                    yield Placed(source, family, *place)

    def _from_file(self, entry: Listed, name: str) -> Source | None:
        keys, assumed = entry.keys, list(entry.assumed)
        if entry.id:  # Models made for OpenQuake may hold what a scenario may not.
            keys = _damaging(binned(keys, self._job.bin_width) if self._job.bin_width else keys, assumed)
        for warned, remarks in ((True, entry.warnings), (False, assumed)):
            for remark in remarks:
                self._remarks[warned, entry.file.name, remark][entry.name] = None
        if not keys:
            return None
        source = self._builder.source(validated(_One, {"source": keys}, entry.where).source, name)  # type: ignore[arg-type]
        return replace(source, region=entry.region, branch=entry.branch)

    def _report(self) -> None:
        for (warned, file, remark), names in self._remarks.items():
            count = f"{len(names):,} source{'s' if len(names) > 1 else ''}"
            if warned:
                self._findings.warnings.append(f"{file}, {count} ({some(names, 3)}): {remark}.")
            else:
                self._findings.defaults.append(f"{file}, {count}: {remark}")


def _damaging(keys: dict[str, Any], assumed: list[str]) -> dict[str, Any]:
    """The keys without the magnitudes that have no rate or are too small to matter; nothing if none is left."""
    too_small = f"magnitudes below {_LEAST_MAGNITUDE:g} are left out"
    if "mmin" in keys:
        if keys["mmin"] < _LEAST_MAGNITUDE:
            assumed.append(too_small)
        if keys["mmin"] < keys["mmax"] <= _LEAST_MAGNITUDE:
            return {}
        return keys | {"mmin": max(keys["mmin"], _LEAST_MAGNITUDE)}
    if len(keys["magnitudes"]) != len(keys["rates_per_year"]):
        return keys
    pairs = [(m, rate) for m, rate in zip(keys["magnitudes"], keys["rates_per_year"], strict=True) if rate]
    kept = [(m, rate) for m, rate in pairs if not m < _LEAST_MAGNITUDE]
    if len(kept) < len(pairs):
        assumed.append(too_small)
    if not pairs:
        assumed.append("a source or a part of it has no rate, and is left out")
    return keys | {"magnitudes": [m for m, _ in kept], "rates_per_year": [rate for _, rate in kept]} if kept else {}


def rate_warnings(sources: Sequence[Source]) -> list[str]:
    """The Earth has about 10^(8.2 - M) earthquakes a year from magnitude M up.

    A source with over 1/30 of them is doubted; in a published model, whose sources may be whole trenches, over 1/5.
    """
    warnings = []
    for source in sources:
        low, _, rate = np.array(sorted(source.recurrence.bins(), reverse=True)).T
        above = rate.cumsum()
        if (often := (above >= 2) & (above > 10 ** (8.2 - low) / (5 if source.region else 30))).any():
            i = np.flatnonzero(often)[-1]
            warnings.append(
                f"The source '{source.name}' has {above[i]:,.4g} earthquakes a year of M {low[i]:g} or more; the whole "
                f"Earth has about {10 ** (8.2 - low[i]):,.0f}. Is the rate a return period? Once in {above[i]:,.4g} "
                f"years is a rate of {1 / above[i]:.3g}."
            )
    return [*warnings[:5], f"So have {len(warnings) - 5:,} more sources."] if len(warnings) > 5 else warnings
