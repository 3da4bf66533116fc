"""A logic tree of source models, as chances.

Yearly losses add up over sources, so one catalogue serves the whole tree: each form of each source is sampled at its
rate times the chance of the branches that give it. Its events carry a label, which gives the loss under any branch.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

MAX_PATHS = 20_000  # Through the sets that bear on one source
SKIPPED = -1  # The choice in a set that a path does not pass
Path = Mapping[int, int]  # For some of the sets, the branch that is chosen


class Choice(NamedTuple):
    """A set of branches. With `after`, pairs of an earlier set and branch, only paths through one of them pass it."""

    name: str
    kind: str
    branches: Sequence[str]
    descriptions: Sequence[str]
    weights: np.ndarray
    after: Sequence[tuple[int, int]] = ()


class SourceTree:
    def __init__(self, sets: Sequence[Choice] = ()) -> None:
        self.sets = sets
        self.forms: dict[str, Sequence[Path]] = {"": [{}]}  # By label, the paths on which a form of a source exists
        self._needs: list[set[int]] = []  # By set: itself, and those that decide whether a path passes it
        for number, choice in enumerate(sets):
            self._needs.append({number}.union(*(self._needs[earlier] for earlier, _ in choice.after)))

    def paths(self, sets: Iterable[int], given: Path | None = None) -> list[tuple[Path, float]]:
        """Every way through these sets and those that they need, with its chance once `given` is chosen."""
        ways: list[tuple[Path, float]] = [(given or {}, 1.0)]
        for number in sorted(set().union(*(self._needs[s] for s in sets)) - set(given or ())):
            ways = [
                ({**path, number: branch}, chance * weight)
                for path, chance in ways
                for branch, weight in self._options(number, path)
            ]
            if len(ways) > MAX_PATHS:
                raise ValueError(f"more than the limit of {MAX_PATHS:,} combinations of branches bear on one source")
        return ways

    def _options(self, number: int, path: Path) -> list[tuple[int, float]]:
        choice = self.sets[number]
        if choice.after and not any(path[earlier] == branch for earlier, branch in choice.after):
            return [(SKIPPED, 1.0)]
        return [(branch, weight) for branch, weight in enumerate(choice.weights) if weight]

    def chance(self, path: Path) -> float:
        return float(np.prod([self.sets[s].weights[branch] for s, branch in path.items() if branch != SKIPPED]))

    def label(self, paths: Sequence[Path]) -> str:
        """Name the form of a source that exists on these paths, such as 'b1+b21 or b2+b21'."""
        names = ["+".join(self.sets[s].branches[b] for s, b in path.items() if self._open(s, b)) for path in paths]
        label = "" if sum(map(self.chance, paths)) > 1 - 1e-9 else " or ".join(names)
        self.forms.setdefault(label, paths)
        return label

    def _open(self, number: int, branch: int) -> bool:
        return branch != SKIPPED and len(self.sets[number].branches) > 1

    def branch_chances(self, number: int, label: str = "") -> np.ndarray:
        """The chance of each branch of a set, given that a form of a source exists."""
        chances, total = np.zeros(len(self.sets[number].branches) + 1), 0.0
        for given in self.forms[label]:
            total += (weight := self.chance(given))
            for path, chance in self.paths([number], given):
                chances[path[number]] += weight * chance
        return chances[:SKIPPED] / total

    def bears_on(self, number: int, label: str) -> bool:
        return not self._needs[number].isdisjoint(self.forms[label][0])

    def sample(self, count: int, random: np.random.Generator) -> np.ndarray:
        """Whole paths, by their weights: a row for each, with the branch of each set."""
        chosen = np.empty((count, len(self.sets)), int)
        for number, choice in enumerate(self.sets):
            passes = np.any([chosen[:, s] == b for s, b in choice.after], axis=0) if choice.after else True
            chosen[:, number] = np.where(passes, stratified(choice.weights, count, random), SKIPPED)
        return chosen

    def factors(self, label: str, chosen: np.ndarray) -> np.ndarray:
        """For each whole path, what turns the weight of a form's events into their rate on that path."""
        paths = self.forms[label]
        exists = sum((chosen[:, list(path)] == list(path.values())).all(axis=1) for path in paths)
        return exists / np.float64(sum(map(self.chance, paths)))


def stratified(weights: Sequence[float] | np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """Branches in proportion to their weights, in a random order."""
    return np.searchsorted(np.cumsum(weights) / np.sum(weights), (random.permutation(count) + 0.5) / count)
