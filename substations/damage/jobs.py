"""What every damage model yields: repair jobs, and what stays unavailable until they are done."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import sparse

from quakebase.draws import Draws
from quakebase.shaking import Measure, Shaking

# The kinds of job. A restoration re-energises what is damaged; a reset ends a trip, and needs no crew.
# Nor does the repair of distribution circuits, which is another company's work.
REPAIR, RESTORATION, RESET, CIRCUIT_REPAIR = range(4)
# A repair of what a peril did has that peril's kind, so that its losses can be told from those of the shaking.
PERIL_REPAIRS = {"liquefaction": 4, "landslide": 5, "tsunami": 6}
JOB_NAMES = ("repair", "restoration", "reset", "circuit repair", *(f"repair after {name}" for name in PERIL_REPAIRS))


class Damage(NamedTuple):
    """Jobs, cuts and effects. A cut is a set of jobs, and holds until any one of them is done.

    An effect limits an element to a share while its cut holds. Assets are numbered as in `Assets`.
    """

    asset: np.ndarray  # By job
    hours: np.ndarray
    key: np.ndarray  # Names the job, whatever else is damaged
    needs_spare: np.ndarray
    kind: np.ndarray
    cost: np.ndarray  # Money; 0 where the asset has no replacement value
    cuts: np.ndarray  # A row of jobs for each cut; a short row repeats one
    cut: np.ndarray  # By effect
    element: np.ndarray
    share: np.ndarray

    @property
    def repairs(self) -> np.ndarray:
        """Whether each job repairs a substation, a unit or a line, whatever damaged that."""
        return (self.kind == REPAIR) | (self.kind > CIRCUIT_REPAIR)

    @property
    def needs_crew(self) -> np.ndarray:
        """Whether each job needs one of the grid's crews."""
        return (self.kind != RESET) & (self.kind != CIRCUIT_REPAIR)

    @property
    def effect_kind(self) -> np.ndarray:
        """For each effect, the kind of the first job in its cut."""
        return self.kind[self.cuts[self.cut, 0]]

    def until(self, finish: np.ndarray) -> np.ndarray:
        """The hour at which each effect ends, given the hour at which each job does."""
        return finish[self.cuts].min(axis=1)[self.cut]

    def with_effects_of(self, jobs: np.ndarray) -> "Damage":
        """The damage with all its jobs, but with only the cuts whose jobs are all in the mask."""
        cuts = jobs[self.cuts].all(axis=1)
        effects = cuts[self.cut]
        return self._replace(
            cuts=self.cuts[cuts],
            cut=(cuts.cumsum() - 1)[self.cut[effects]],
            element=self.element[effects],
            share=self.share[effects],
        )

    def only(self, jobs: np.ndarray) -> "Damage":
        """The damage as if the jobs that the mask leaves out had not been needed."""
        if (kept := np.count_nonzero(jobs)) in (0, len(jobs)):
            return self if kept else NO_DAMAGE
        held = self.with_effects_of(jobs)
        return Damage(
            asset=self.asset[jobs],
            hours=self.hours[jobs],
            key=self.key[jobs],
            needs_spare=self.needs_spare[jobs],
            kind=self.kind[jobs],
            cost=self.cost[jobs],
            cuts=(jobs.cumsum() - 1)[held.cuts],
            cut=held.cut,
            element=held.element,
            share=held.share,
        )


_NONE, _NO_REALS = np.empty(0, np.int64), np.empty(0)
NO_DAMAGE = Damage(
    asset=_NONE,
    hours=_NO_REALS,
    key=_NONE.astype(np.uint64),
    needs_spare=_NONE > 0,
    kind=_NONE,
    cost=_NO_REALS,
    cuts=_NONE.reshape(0, 1),
    cut=_NONE,
    element=_NONE,
    share=_NO_REALS,
)


class Failures(NamedTuple):
    """What has failed, before any time is drawn. The cuts and effects are as in `Damage`, over failures."""

    asset: np.ndarray  # By failure
    key: np.ndarray
    needs_spare: np.ndarray  # A power transformer has failed.
    remedy: np.ndarray  # A row in the order of `Remedy`
    cuts: np.ndarray
    cut: np.ndarray
    element: np.ndarray
    share: np.ndarray


class Remedy(NamedTuple):
    """What it takes to undo a failure. NaN leaves a figure of the restoration to the scenario's keys."""

    repair_hours: Any
    repair_sd_hours: Any
    restore_hours: Any  # Infinite where there is no way round the failure
    restore_sd_hours: Any
    restored_share: Any
    cost: Any
    outage_chance: Any  # That the failure takes anything out; NaN is 1
    state: Any  # Its place in `RESTORABLE`, or -1 if those keys do not apply


class DamageModel(Protocol):
    @property
    def measures(self) -> set[Measure]:
        """The measures of shaking that the model reads."""

    def sample(self, shaking: Shaking, draws: Draws) -> Failures | None:
        """What fails, if anything, under this shaking."""


def together(parts: Sequence[Damage]) -> Damage:
    """The parts as one damage, with their jobs and cuts numbered in turn."""
    parts = [part for part in parts if len(part.asset)]
    if len(parts) < 2:
        return parts[0] if parts else NO_DAMAGE
    width, jobs, cuts, shifted = max(part.cuts.shape[1] for part in parts), 0, 0, []
    for part in parts:
        padded = part.cuts.take(np.arange(width), axis=1, mode="clip")
        shifted.append(part._replace(cuts=padded + jobs, cut=part.cut + cuts))
        jobs, cuts = jobs + len(part.asset), cuts + len(part.cuts)
    return Damage(*map(np.concatenate, zip(*shifted, strict=True)))


def entries(matrix: sparse.csr_array, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each entry in the given rows: which of them it is in, and its column. Quicker than slicing the matrix."""
    start = matrix.indptr[rows]
    size = matrix.indptr[rows + 1] - start
    owner = np.arange(len(rows)).repeat(size)
    return owner, matrix.indices[np.arange(len(owner)) + (start + size - size.cumsum())[owner]].astype(np.int64)
