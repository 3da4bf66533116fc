"""The packages on offer, and the portfolios that they make."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from risk.decisions.buying.changes import Change, changed_damage, together
from risk.simulation.inputs import Inputs
from substations.damage.fleet import Fleet


class Item(NamedTuple):
    """What a package is for, as the tables of results name it."""

    kind: str  # substation, generator, line, load or system
    id: str
    name: str
    type: str  # One of the `TYPES` that the tables of results know
    sites: tuple[int, ...] = ()  # The substations where it stands: none, one, or the two ends of a line
    detail: str = ""


class BoughtBackup(NamedTuple):
    load: int
    mw: float
    mwh: float


@dataclass(frozen=True)
class Package:
    """Options that are bought together for one `asset`. Of an asset's packages a portfolio holds at most one.

    A change to a substation or generator has that asset's number, and every other option a number after those.
    `fleet` counts the packages of one asset. Fleet k gives every substation and generator its k-th package, so that one
    sample of its damage serves them all.
    """

    asset: int
    fleet: int
    name: str
    cost: float
    item: Item = field(compare=False)
    options: frozenset[str] = field(compare=False)  # The names of the options in it
    change: Change = field(default_factory=Change, compare=False)
    backup: BoughtBackup | None = field(default=None, compare=False)  # Booked after the dispatch, so no `change`

    @property
    def rebuilds_study(self) -> bool:
        """Whether the package reaches beyond one asset's damage, so that it needs a study of its own."""
        return bool(self.change.raised or self.change.rows)


Portfolio = frozenset[Package]


def cost(portfolio: Portfolio) -> float:
    return sum(sorted(package.cost for package in portfolio))


def in_order(packages: Iterable[Package]) -> list[Package]:
    return sorted(packages, key=lambda package: (package.asset, package.fleet))


@dataclass(frozen=True)
class Offer:
    """All the packages, with the files of the curves that they name. `described` says what the options change."""

    packages: Sequence[Package]
    curves: Sequence[Path]
    described: str

    @cached_property
    def fleet_count(self) -> int:
        return max((package.fleet + 1 for package in self.packages if package.change.assets), default=0)

    def fleet(self, inputs: Inputs, number: int) -> Fleet:
        """The fleet in which only the assets that have a package of this number can fail, each as that changes it."""
        chosen = [package for package in self.packages if package.change.assets and package.fleet == number]
        settings = changed_damage(inputs.scenario.damage, together([p.change for p in chosen]), self.curves)
        return Fleet(inputs.grid, settings, only={package.asset for package in chosen})

    def digest(self, files: Iterable[Path]) -> str:
        """Of all that decides what the options do. Their costs do not, so that a changed price reuses the work."""
        content = b"".join(path.read_bytes() for path in dict.fromkeys(files))
        return hashlib.sha256(self.described.encode() + content).hexdigest()
