"""The sources that a scenario's files list, each file known by its content."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cache
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from hazard.formats.gis import read_gis_sources
from hazard.formats.listed import Listed
from hazard.formats.nrml.elements import beside, read_nrml
from hazard.formats.nrml.job import Job
from hazard.formats.nrml.listed_ruptures import parse_sections
from hazard.formats.nrml.ruptures import RUPTURES
from hazard.formats.nrml.sources import parse_sources
from hazard.formats.nrml.trees import SourceTreeFile
from hazard.formats.opensha import REGIONS, find_solution, read_solution
from hazard.formats.usgs import refuse_usgs
from hazard.inputs.regions import named_type
from hazard.sources.branches import SourceTree
from quakebase.errors import InputError
from quakebase.files.columns import Findings, some

_XML = (".xml", ".nrml")
_OTHER_KEYS = dict.fromkeys(RUPTURES, "earthquake.file") | {"siteModel": "vs30", "shakemap_grid": "shakemap"}


class SourceFiles:
    """Faults go to `findings`, and the files that no key names to `read`."""

    def __init__(
        self, paths: Sequence[Path], job: Job, tree_regions: Collection[str], findings: Findings, read: list[Path]
    ) -> None:
        self._paths, self._job, self._findings, self._read = paths, job, findings, read
        self._tree_regions = tree_regions
        self._model = cache(read_nrml)
        self._sections = cache(self._parse_sections)
        self._files_of: dict[str, list[Path]] = defaultdict(list)  # By source id
        self.tree = SourceTree()

    def listed(self, path: Path) -> list[Listed]:
        if path.suffix.lower() == ".ini":
            raise InputError(
                f"{path.name}: this is a job. Give it as hazard.openquake_job, in place of hazard.sources."
            )
        refuse_usgs(path)
        if solution := find_solution(path):
            self._read += solution.files
            return read_solution(solution, {name: self._tree_region(name) for name in REGIONS.values()}, self._findings)
        if path.suffix.lower() not in _XML:
            return read_gis_sources(path, self._findings)
        if self._model(path).tag == "logicTree":
            return self._from_tree(path)
        sources = self._from_model(path, self._geometry(self._paths))
        for name in {source.id for source in sources} - {""}:
            self._files_of[name].append(path)
        return sources

    def warn_of_repeats(self) -> None:
        if repeated := {name: paths for name, paths in sorted(self._files_of.items()) if len(paths) > 1}:
            files = dict.fromkeys(path.name for paths in repeated.values() for path in paths)
            self._findings.warnings.append(
                f"The source ids {some(repeated)} repeat in {some(files)}, and their rates are added. If these are "
                "alternative models, give their logic tree as hazard.sources, which weights them."
            )

    def _tree_region(self, region: str) -> str:
        """The ground-motion tree's name for a usual region: the same one, or its only one of that type."""
        same = [name for name in self._tree_regions if name.lower() == region.lower()]
        alike = same or [name for name in self._tree_regions if named_type(name) == named_type(region)]
        return alike[0] if len(alike) == 1 else region

    def _geometry(self, paths: Sequence[Path]) -> tuple[Path, ...]:
        """Those of the files that hold sections of faults."""
        return tuple(path for path in paths if path.suffix.lower() in _XML and self._tag(path) == "geometryModel")

    def _tag(self, path: Path) -> str:
        try:
            return self._model(path).tag
        except InputError:
            return ""  # Said when the file's own turn comes

    def _parse_sections(self, path: Path) -> Any:
        try:
            return parse_sections(self._model(path), path.name)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{path.name}: {error}.") from None

    def _from_model(self, path: Path, geometry: Sequence[Path]) -> list[Listed]:
        model: Element = self._model(path)
        if model.tag == "geometryModel":
            return []
        if model.tag != "sourceModel":
            mend = f" Give it as hazard.{_OTHER_KEYS[model.tag]}." if model.tag in _OTHER_KEYS else ""
            raise InputError(f"{path.name}: this is a {model.tag}, not a sourceModel or its logicTree.{mend}")
        sections = {name: surfaces for file in geometry for name, surfaces in self._sections(file).items()}
        sources = list(parse_sources(model, path, self._findings.faults, sections, self._job))
        arrays = beside(path, f"{path.stem}.hdf5")
        if any(source.keys["kind"] == "characteristic" for source in sources) and arrays.is_file():
            self._read.append(arrays)
        return sources

    def _from_tree(self, path: Path) -> list[Listed]:
        if self.tree.sets:
            raise InputError(f"{path.name}: hazard.sources may hold one logic tree only.")
        file = SourceTreeFile(self._model(path), path)
        self.tree = file.tree
        everything = list(dict.fromkeys(model_path for listed in file.files.values() for model_path in listed))
        if missing := [str(model_path.name) for model_path in everything if not model_path.is_file()]:
            raise InputError(
                f"{path.name}: the tree names {len(missing):,} files that are not beside it: {some(missing)}."
            )
        self._read += everything
        # A file's ruptures lie on the sections that its branch lists or, if that lists none, on those of any branch.
        owners: dict[tuple[Path, tuple[Path, ...]], list[tuple[int, int]]] = defaultdict(list)
        for branch, listed in file.files.items():
            for model_path in dict.fromkeys(listed):
                owners[model_path, self._geometry(listed) or self._geometry(everything)].append(branch)
        sources: list[Listed] = []
        for (model_path, geometry), branches in owners.items():
            try:
                sources += file.sources(self._from_model(model_path, geometry), branches, self._findings.faults)
            except InputError as error:
                self._findings.faults += error.faults
        if unknown := file.unknown_sources():
            self._findings.warnings.append(
                f"{path.name}: branches apply to sources that no file holds: {some(unknown)}."
            )
        return sources
