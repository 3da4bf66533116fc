"""Many sources sampled as one: a grid of points, a list of ruptures, or one source under each branch of a tree."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hazard.rupture import Rupture
from hazard.sources.kinds import Source
from hazard.sources.magnitudes import Bin, step_of
from quakebase.draws import pick


class _Step(NamedTuple):
    """The members' bins within one step of magnitude."""

    member: np.ndarray
    bins: np.ndarray  # Rows of low, high and rate
    cumulative: np.ndarray


@dataclass(frozen=True)
class _Summed:
    steps: dict[int, _Step]

    def bins(self) -> list[Bin]:
        return [Bin(s.bins[:, 0].min(), s.bins[:, 1].max(), s.cumulative[-1]) for s in self.steps.values()]

    def magnitude(self, within: Bin, u: float) -> float:
        raise TypeError("A bundle's magnitudes are drawn by its members.")


@dataclass(frozen=True)
class Bundle(Source):
    """An earthquake of a bin is a member's, in proportion to their rates in it, so nothing is approximated."""

    recurrence: _Summed
    members: Sequence[Source]

    @classmethod
    def of(cls, name: str, members: Sequence[Source]) -> "Bundle":
        """The members are of one type and region."""
        rows = np.array([(i, step_of(b.low), *b) for i, member in enumerate(members) for b in member.recurrence.bins()])
        steps = {}
        for step in np.unique(rows[:, 1]):
            of_step = rows[rows[:, 1] == step]
            steps[int(step)] = _Step(of_step[:, 0].astype(np.int32), of_step[:, 2:].copy(), of_step[:, 4].cumsum())
        first, branch = members[0], max(member.branch for member in members)
        return cls(name, first.type, _Summed(steps), first.scaling, members, region=first.region, branch=branch)

    def draw(self, within: Bin, u: np.ndarray) -> tuple[Source, Rupture]:
        """The first number picks the member, and what is left of it then places the rupture."""
        step = self.recurrence.steps[step_of(within.low)]
        i = pick(step.cumulative, u[0])
        left = 1 - (step.cumulative[i] - u[0] * step.cumulative[-1]) / step.bins[i, 2]
        return self.members[step.member[i]].draw(Bin(*step.bins[i]), np.array([min(max(left, 0), 1), *u[1:]]))

    def rupture(self, magnitude: float, u: np.ndarray) -> Rupture:
        """Of a member that has earthquakes of about this magnitude."""
        step = min(self.recurrence.steps.items(), key=lambda item: abs(item[0] - step_of(magnitude)))[1]
        return self.members[step.member[pick(step.cumulative, u[0])]].rupture(magnitude, u)
