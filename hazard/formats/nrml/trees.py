"""Logic trees, of source models and of ground-motion models."""

import ast
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from hazard.formats.listed import Listed
from hazard.formats.nrml.elements import beside, child, floats, one
from hazard.formats.nrml.uncertainties import CHANGES
from hazard.sources.branches import SKIPPED, Choice, SourceTree
from quakebase.errors import InputError

_MODELS = ("sourceModel", "extendModel")
_FILTERS = ("applyToSources", "applyToTectonicRegionType", "applyToBranches")


class _Set(NamedTuple):
    element: Element
    name: str
    kind: str
    values: list[Element]
    weights: np.ndarray


def _weight(branch: Element) -> float:
    """For PGA, where weights differ by intensity measure."""
    given = {weight.get("imt"): weight.text for weight in branch.iter("uncertaintyWeight")}
    return one(floats(given.get("PGA", given.get(None)), "uncertaintyWeight"), "uncertaintyWeight")


def _sets(tree: Element, path: Path, kinds: Sequence[str]) -> list[_Set]:
    if tree.tag != "logicTree":
        raise InputError(f"{path.name}: this is a {tree.tag}, not a logicTree.")
    sets, faults = [], []
    for number, element in enumerate(tree.iter("logicTreeBranchSet"), start=1):
        name, kind = element.get("branchSetID", str(number)), element.get("uncertaintyType", "")
        try:
            if kind == "gmpeModel" and kind not in kinds:
                raise InputError(f"{path.name}: this is a ground-motion tree. Give it as hazard.ground_motion_tree.")
            if kind not in kinds:
                raise ValueError(f"the uncertaintyType '{kind}' is not supported here, only {', '.join(kinds)}")
            if unknown := [key for key in element.attrib if key.startswith("applyTo") and key not in _FILTERS]:
                raise ValueError(f"{unknown[0]} is not supported, only {', '.join(_FILTERS)}")
            weights = np.array([_weight(branch) for branch in element])
            if not abs(weights.sum() - 1) <= 2e-3 or weights.min() < 0:
                raise ValueError(f"its weights add up to {weights.sum():g}. They must be 0 or more, and add up to 1")
            values = [child(branch, "uncertaintyModel") for branch in element]
            sets.append(_Set(element, name, kind, values, weights / weights.sum()))
        except InputError:
            raise
        except ValueError as error:
            faults.append(f"{path.name}: the branch set '{name}': {error}.")
    if faults or not sets:
        raise InputError(faults or f"{path.name}: the tree has no branches.")
    return sets


def _definition(value: Element) -> str:
    """A model's name and arguments, which older trees give as attributes."""
    lines = [(value.text or "").strip()]
    for key, written in value.attrib.items():
        try:
            lines.append(f"{key} = {ast.literal_eval(written)!r}")
        except (ValueError, SyntaxError):
            lines.append(f"{key} = {written!r}")
    return "\n".join(lines)


def ground_motion_tree(tree: Element, path: Path) -> dict[str, list[tuple[str, float]]]:
    """By tectonic region, the definitions of its models and their weights."""
    by_region = {}
    for branch_set in _sets(tree, path, ["gmpeModel"]):
        region = branch_set.element.get("applyToTectonicRegionType", "*")
        if region in by_region:
            raise InputError(f"{path.name}: the region '{region}' has two branch sets. Keep one.")
        by_region[region] = [
            (_definition(v), float(w)) for v, w in zip(branch_set.values, branch_set.weights, strict=True) if w
        ]
    return by_region


class SourceTreeFile:
    """`tree` holds the chances, and `sources` gives every form of every source."""

    def __init__(self, tree: Element, path: Path) -> None:
        self.path, self._sets = path, _sets(tree, path, [*_MODELS, *CHANGES])
        if self._sets[0].kind != "sourceModel":
            raise InputError(f"{path.name}: the first branch set must be of the uncertaintyType sourceModel.")
        ids = [[branch.get("branchID", "") for branch in branch_set.element] for branch_set in self._sets]
        uses, earlier, choices = Counter(name for row in ids for name in row), dict[str, tuple[int, int]](), []
        for number, (branch_set, row) in enumerate(zip(self._sets, ids, strict=True)):
            wanted = branch_set.element.get("applyToBranches", "").split()
            if unknown := [name for name in wanted if name not in earlier]:
                where = f"{path.name}: the branch set '{branch_set.name}'"
                raise InputError(f"{where} follows '{unknown[0]}', which is no earlier branch.")
            names = [name if uses[name] == 1 else f"{branch_set.name}.{i}" for i, name in enumerate(row, start=1)]
            said = [" ".join((v.text or "").split()) or " ".join(inner.tag for inner in v) for v in branch_set.values]
            choices.append(
                Choice(branch_set.name, branch_set.kind, names, said, branch_set.weights, [earlier[n] for n in wanted])
            )
            earlier |= {name: (number, i) for i, name in enumerate(row)}
        self.tree = SourceTree(choices)
        # By the set and branch that list them
        self.files = {
            (number, i): [beside(path, name) for name in (value.text or "").split()]
            for number, branch_set in enumerate(self._sets)
            for i, value in enumerate(branch_set.values)
            if branch_set.kind in _MODELS and branch_set.weights[i]
        }
        self._by_source: dict[str | None, list[int]] = defaultdict(list)  # None: the sets for every source
        for number, branch_set in enumerate(self._sets):
            only = branch_set.element.get("applyToSources")
            for name in [None] if only is None else only.split():
                self._by_source[name] += [] if branch_set.kind in _MODELS else [number]
        self._seen: set[str | None] = {None}

    def sources(
        self, listed: Iterable[Listed], owners: Sequence[tuple[int, int]], faults: list[str]
    ) -> Iterator[Listed]:
        """The forms of a file's sources, given the sets and branches that list the file."""
        forms: dict[tuple[int, ...], list[tuple[list[tuple[int, int]], str, float]]] = {}
        for source in listed:
            self._seen.add(source.id)
            sets = tuple(
                number
                for number in sorted([*self._by_source[None], *self._by_source.get(source.id, ())])
                if self._sets[number].element.get("applyToTectonicRegionType", source.region) == source.region
            )
            try:
                if sets not in forms:
                    forms[sets] = self._forms(sets, owners)
                for changes, label, chance in forms[sets]:
                    yield replace(self._changed(source, changes), weight=source.weight * chance, branch=label)
            except (ValueError, OverflowError) as error:
                faults.append(f"{self.path.name}: the source '{source.name}': {error}.")

    def unknown_sources(self) -> list[str]:
        """Those that a set applies to, and that no file has held."""
        return [str(name) for name in self._by_source if name not in self._seen]

    def _forms(
        self, sets: tuple[int, ...], owners: Sequence[tuple[int, int]]
    ) -> list[tuple[list[tuple[int, int]], str, float]]:
        """The changes that make each form, its label and its chance."""
        paths = defaultdict(list)
        for path, _ in self.tree.paths([*sets, *(number for number, _ in owners)]):
            if any(path[number] == branch for number, branch in owners):
                paths[tuple((number, path[number]) for number in sets if path[number] != SKIPPED)].append(path)
        return [
            (list(changes), self.tree.label(alike), sum(map(self.tree.chance, alike)))
            for changes, alike in paths.items()
        ]

    def _changed(self, source: Listed, changes: list[tuple[int, int]]) -> Listed:
        keys = source.keys
        for number, branch in changes:
            branch_set = self._sets[number]
            try:
                keys = CHANGES[branch_set.kind](keys, branch_set.values[branch])
            except ValueError as error:
                raise ValueError(f"the branch set '{branch_set.name}' ({branch_set.kind}): {error}") from None
        return replace(source, keys=keys)
