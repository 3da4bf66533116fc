"""Choosing the ground-motion models, and warning where they are used outside their ranges."""

from collections import Counter
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np

from hazard.formats.nrml.elements import read_models
from hazard.formats.nrml.job import Job
from hazard.formats.nrml.trees import ground_motion_tree
from hazard.gmm import MODELS, GroundMotionModel, hazardlib
from hazard.gmm.branches import Weighted, by_label, in_geometric_mean, model_warnings, unmixed
from hazard.gmm.measures import function_for, model_for
from hazard.gmm.names import MissingModel, bare_name, named_model
from hazard.measures import label
from hazard.rupture import Context, Rupture, Sites
from hazard.settings import HazardSettings
from hazard.shaking import LogicTree, group_of, predict
from quakebase.errors import InputError, suggest
from quakebase.files.columns import Findings
from quakebase.shaking import Measure

_USUAL = {"interface": "bchydro", "intraslab": "bchydro", "crustal": "bssa14", "stable": "atkinson_boore2011"}
_SUBDUCTION = ("interface", "intraslab")
_NOTICEABLE_G = 0.05
_FAR_KM = 1000
_Definitions = dict[str, list[tuple[str, float]]]  # By tectonic region, its models and their weights


class ModelChoice:
    """For an earthquake, the first of: its region's models in the scenario, its type's, the tree's, the usual one."""

    def __init__(self, settings: HazardSettings, job: Job, sites: Sites, findings: Findings) -> None:
        self._settings, self._findings, self._file = settings, findings, settings.ground_motion_tree
        self.in_file: _Definitions = {}
        self._labelled: dict[int, _Definitions] = {}  # The trees of those site labels that the sites have
        self._label_names = {label: name for name, label in job.site_labels.items()}
        if self._file:
            self._read_trees(self._file, sites)
        elif job.model:
            self._file, self.in_file = settings.openquake_job, {"*": [(job.model, 1.0)]}
        self._missing: dict[str, None] = {}
        self._faults: list[str] = []

    def _read_trees(self, path: Path, sites: Sites) -> None:
        """A file's first tree serves the sites without a label."""
        elements = read_models(path)
        trees = {element.get("logicTreeID", ""): ground_motion_tree(element, path) for element in elements}
        self.in_file = ground_motion_tree(elements[0], path)
        if "ilabel" not in sites.values or not self._label_names:
            if len(elements) > 1:
                self._findings.warnings.append(
                    f"{path.name} holds the trees {', '.join(trees)}, and every site takes the first. The others need "
                    "a job with site_labels, and the column ilabel in its site model."
                )
            return
        if sites.values["ilabel"].dtype.kind != "f":
            raise InputError("The site model's ilabel must hold the numbers of the job's site_labels, not their names.")
        for number, count in sorted(Counter(int(value) for value in sites.values["ilabel"] if value > 0).items()):
            if (name := self._label_names.get(number)) not in trees:
                raise InputError(
                    f"{path.name} has no tree for the sites whose ilabel is {number}. Name one of its trees "
                    f"({', '.join(trees)}) for that number in the job's site_labels."
                )
            self._labelled[number] = trees[name]
            self._findings.defaults.append(f"{path.name}: the tree '{name}' serves {count:,} of the substations")

    def tree(self, ruptures: Sequence[Rupture], regions: set[str]) -> LogicTree:
        """`regions` are all that the files name, near or far."""
        settings, chosen = self._settings, self._settings.ground_motion
        used = list(dict.fromkeys(rupture.type for rupture in ruptures))
        fitting = {*used, "crustal"} if "stable" in used else set(used)
        if chosen and not chosen.keys() & fitting:
            raise InputError(
                f"hazard.ground_motion is for {' and '.join(chosen)} earthquakes, but these are {' and '.join(used)}."
            )
        tree: dict[str, Weighted] = {}
        kinds = dict.fromkeys((rupture.region, rupture.type) for rupture in ruptures)
        for region, type in kinds:
            stated = settings.regions[region].ground_motion if region in settings.regions else []
            listed = self.in_file.get(region) or self.in_file.get("*")
            if stated:
                tree[region] = self._as_sampled([(branch.model, branch.weight) for branch in stated])
            elif type not in chosen and listed:
                group = region or type
                if others := [other for name, other in kinds if name == region != "" and other in chosen]:
                    self._faults.append(
                        f"The region '{region}' has {type} earthquakes as well as the {others[0]} ones of "
                        f"hazard.ground_motion. Give models for both there, or for the region in hazard.regions."
                    )
                tree[group] = tree.get(group) or self._for_region(region, listed)
            elif type not in tree:
                tree[type] = self._as_sampled(self._for_type(type))
            self._note(region, type, bool(stated), bool(listed))
        self._check_names(regions)
        return {
            group: [(m, weight / sum(w for _, w in listed)) for m, weight in listed] for group, listed in tree.items()
        }

    def _as_sampled(self, branches: Weighted) -> Weighted:
        branches = unmixed(branches)
        if self._settings.component == "geometric_mean":
            branches = [(in_geometric_mean(model), weight) for model, weight in branches]
        self._findings.warnings += [warning for model, _ in branches for warning in model_warnings(model)]
        return branches

    def _for_region(self, region: str, listed: Sequence[tuple[str, float]]) -> Weighted:
        """A label whose tree lacks the region takes the first tree's models."""
        labelled = {label: tree.get(region) or tree.get("*") or listed for label, tree in self._labelled.items()}
        differing = {label: definitions for label, definitions in labelled.items() if definitions != listed}
        trees = {label: self._as_sampled(self._from_file(given)) for label, given in ({0: listed} | differing).items()}
        return by_label(trees, self._label_names) if differing and all(trees.values()) else trees[0]

    def _note(self, region: str, type: str, stated: bool, listed: bool) -> None:
        if self._file and not stated and listed and type in self._settings.ground_motion:
            self._findings.defaults.append(
                f"hazard.ground_motion.{type} stands in for {self._file.name} in '{region or type}'"
            )
        elif self._file and not stated and not listed and type not in self._settings.ground_motion:
            self._findings.warnings.append(
                f"{self._file.name} has no models for the region '{region}', which takes those of {type} earthquakes. "
                f"Its regions are {', '.join(self.in_file)}."
            )

    def _for_type(self, type: str) -> Weighted:
        chosen: dict = self._settings.ground_motion
        if branches := chosen.get(type) or (type == "stable" and chosen.get("crustal")):
            return [(branch.model, branch.weight) for branch in branches]
        self._findings.defaults.append(f"hazard.ground_motion.{type} = {_USUAL[type]}")
        if type == "stable":
            self._findings.warnings.append(
                f"Earthquakes in stable crust take {_USUAL[type]}, a model for eastern North America. Models for "
                "stable crust differ widely: name your region's in hazard.ground_motion.stable, or give its "
                "ground_motion_tree."
            )
        return [(MODELS[_USUAL[type]], 1.0)]

    def _from_file(self, listed: Sequence[tuple[str, float]]) -> Weighted:
        """Branches that come to the same model are joined."""
        assert self._file
        models: dict[str, tuple[GroundMotionModel, float]] = {}
        for definition, weight in listed:
            try:
                model = self._settings.replace_models.get(bare_name(definition)) or _tree_model(definition, self._file)
                models[model.name] = model, weight + models.get(model.name, (model, 0))[1]
            except MissingModel:
                self._missing[bare_name(definition)] = None
            except ValueError as error:
                self._faults.append(f"{self._file.name}: {str(error).rstrip('.')}. See hazard.replace_models.")
        return list(models.values())

    def _check_names(self, regions: set[str]) -> None:
        if self._missing and self._file:
            self._faults.append(
                f"{self._file.name} names models, or arguments of them, that are not built in: "
                f"{', '.join(self._missing)}. "
                f"{hazardlib.HOW_TO_INSTALL}. Or put others in their place, as hazard.replace_models: "
                f"{{{next(iter(self._missing))}: MODEL}}, of {', '.join(MODELS)}."
            )
        if self._faults:
            raise InputError(dict.fromkeys(self._faults))
        named = {
            bare_name(definition)
            for tree in (self.in_file, *self._labelled.values())
            for listed in tree.values()
            for definition, _ in listed
        }
        any_group = {*regions, *_USUAL, *self.in_file, "default"}
        for key, known in (
            ("regions", regions),
            ("replace_models", named),
            ("maximum_distance_km", any_group),
            ("minimum_magnitude", any_group),
        ):
            given = getattr(self._settings, key)
            if self._settings.openquake_job and known is any_group:
                continue  # One job often serves several models.
            self._findings.warnings += [
                f"hazard.{key}: no file names '{name}', so it is not used.{suggest(name, known)}"
                for name in (given if isinstance(given, dict) else ())
                if name not in known
            ]


def _tree_model(definition: str, tree: Path) -> GroundMotionModel:
    """A model's tables lie beside its tree or, if that is a link, perhaps beside its target."""
    try:
        return named_model(definition, tree.parent)
    except ValueError:
        if not tree.is_symlink():
            raise
        return named_model(definition, tree.resolve().parent)


def files_of(tree: LogicTree) -> list[Path]:
    return [path for listed in tree.values() for model, _ in listed for path in getattr(model.function, "files", ())]


def _unfit(model: GroundMotionModel, group: str, type: str) -> bool:
    """A region's models were chosen for it. Ours are doubted only as between crust and subduction."""
    if group in _USUAL:
        return type not in model.types
    return model.name in MODELS and (type in _SUBDUCTION) != (model.types[0] in _SUBDUCTION)


def check_measures(tree: LogicTree, measures: Sequence[Measure], ruptures: Sequence[Rupture], sites: Sites) -> None:
    """Refuse the models that cannot give a measure. Some of hazardlib's show that only when they are called."""
    faults = []
    for rupture in {group_of(rupture, tree): rupture for rupture in ruptures}.values():
        for (model, _), measure in product(tree[group_of(rupture, tree)], measures[1:]):
            try:
                predict(model_for(model, measure), Context(rupture, sites))
            except ValueError as error:
                able = [name for name, m in MODELS.items() if rupture.type in m.types and function_for(m, measure)]
                such_as = f", such as {', '.join(able)}" if able else ""
                faults.append(
                    f"{error} The fragility curves need {label(measure)}: use curves in another measure, or set "
                    f"hazard.ground_motion.{rupture.type} to a model that gives it{such_as}."
                )
    if faults:
        raise InputError(dict.fromkeys(faults))


def range_warnings(tree: LogicTree, ruptures: Sequence[Rupture], sites: Sites) -> list[str]:
    """Where the ruptures or the sites lie outside the models' ranges. A model that cannot be used is refused here."""
    warnings, faults, nearest = [], [], np.inf
    for group, branches in tree.items():
        contexts = [Context(rupture, sites) for rupture in ruptures if group_of(rupture, tree) == group]
        nearest = min([nearest, *(context.rrup_km.min() for context in contexts)])
        for model, _ in branches if contexts else ():
            beyond = [
                f"{type} earthquakes" for type in sorted({c.type for c in contexts}) if _unfit(model, group, type)
            ]
            for what, values, (low, high) in (
                ("magnitude", [context.magnitude for context in contexts], model.magnitudes),
                ("Vs30", sites.vs30, model.vs30),
            ):
                if min(values) < low:
                    beyond.append(f"{what} {min(values):g} (below {low:g})")
                if max(values) > high:
                    beyond.append(f"{what} {max(values):g} (above {high:g})")
            try:
                far = [(predict(model, c).median_g > _NOTICEABLE_G) & (c.rrup_km > model.distance_km) for c in contexts]
            except ValueError as error:
                faults.append(str(error))
                continue
            if np.any(far):
                beyond.append(f"shaking over {_NOTICEABLE_G} g beyond {model.distance_km:g} km")
            if beyond:
                warnings.append(f"The {group} model {model.name} is used outside its range: {'; '.join(beyond)}.")
    if faults:
        raise InputError(dict.fromkeys(faults))
    if nearest > _FAR_KM:
        warnings.append(f"The earthquakes are about {nearest:,.0f} km from the grid. Are lon and lat swapped?")
    return warnings
