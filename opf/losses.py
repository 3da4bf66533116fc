"""From timed outages to unserved demand, by hour, load and cause."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from network.arrays import GridArrays
from opf.engine import Engine
from opf.fast.engine import FastEngine, margin_guide
from opf.fast.small import SmallEngine, is_small
from opf.highs_engine import HighsEngine
from opf.outages.accounting import CAUSES, NOISE_MW, Ledger, Losses, Stretch, account, total_mwh
from opf.outages.timeline import Outages
from opf.pypsa_engine import PypsaEngine
from quakebase.waiting import waiting

ENGINES = ("fast", "highs", "pypsa")
_BLOCK_HOURS = 512
NO_TIMES = np.empty(0)


@dataclass(frozen=True)
class Intact:
    """What is worked out once for the undamaged grid, and shared by all workers."""

    guide: np.ndarray | None
    shed_hours: np.ndarray
    shed_mw: np.ndarray  # Those hours by load

    @classmethod
    @waiting("Solving the undamaged grid")
    def solve(cls, grid: GridArrays, loss_factor: float, guided: bool = True) -> "Intact":
        guide = margin_guide(grid, loss_factor) if guided else None
        engine, hours, rows = _fast(grid, loss_factor, guide, None if guided else grid.hour_count), [], []
        for start in range(0, grid.hour_count, _BLOCK_HOURS):
            block = np.arange(start, min(start + _BLOCK_HOURS, grid.hour_count))
            shed = engine.shed(np.ones(grid.element_count), block)
            sheds = (shed > NOISE_MW).any(axis=1)
            hours.append(block[sheds])
            rows.append(shed[sheds])
        return cls(guide, np.concatenate(hours), np.vstack(rows))


class Operator:
    """Runs a grid through outages. Only what is shed beyond the undamaged grid's shed counts."""

    def __init__(
        self,
        grid: GridArrays,
        loss_factor: float,
        engine: str,
        intact: Intact,
        groups: np.ndarray | None = None,
        job_hours: float | None = None,
    ) -> None:
        """Each row of `groups` gives every load a group number; numbers do not repeat between rows.

        An operator for one short job is told how many `job_hours` it will solve, and may then do without compiling.
        """
        self.grid = grid
        self.engine: Engine = (
            _fast(grid, loss_factor, intact.guide, job_hours)
            if engine == "fast"
            else {"highs": HighsEngine, "pypsa": PypsaEngine}[engine](grid, loss_factor)
        )
        groups = np.empty((0, len(grid.load_bus)), int) if groups is None else groups
        self._group_count = groups.max(initial=-1) + 1
        row = np.full(grid.hour_count, -1)
        row[intact.shed_hours] = np.arange(len(intact.shed_hours))
        self.ledger = Ledger(
            grid.bus_count,
            grid.from_bus,
            grid.to_bus,
            grid.branch_in_service,
            grid.generator_bus,
            grid.capacity_mw / loss_factor,
            grid.generator_profile,
            grid.load_bus,
            grid.peak_mw,
            grid.load_profile,
            grid.profiles,
            np.ascontiguousarray(groups),
            row,
            intact.shed_mw,
        )

    def run(self, outages: Outages, start_hour: int, times: np.ndarray = NO_TIMES) -> Losses:
        """Until the last outage ends, noting each load's loss at the `times`. The profiles wrap round."""
        self.engine.reset()
        losses = self.no_losses(outages.hours, times)
        self.add_course(losses, outages, start_hour)
        return losses

    def no_losses(self, hours: int, times: np.ndarray = NO_TIMES) -> Losses:
        loads = len(self.grid.load_bus)
        by_cause = np.zeros((hours, len(CAUSES))), np.zeros((loads, len(CAUSES)))
        return Losses(*by_cause, np.zeros(self._group_count), np.zeros(3), times, np.zeros((len(times), loads)))

    def add_course(
        self, losses: Losses, outages: Outages, start_hour: int, first: float = 0, last: float = math.inf
    ) -> None:
        for begin, end, share in outages.states(self.grid.element_count, first, last):
            self.add_state(losses, share, start_hour, begin, end)

    def add_state(self, losses: Losses, share: np.ndarray, start_hour: int, first: float, end: float) -> None:
        """Add the time from `first` to just before `end`."""
        for stretch in self._stretches(start_hour, first, end):
            account(self.ledger, share, stretch, self.engine.shed(share, stretch.hours), losses)

    def lost_within(self, within: np.ndarray, share: np.ndarray, start_hour: int, first: float, end: float) -> float:
        """MWh lost in that time by whole islands, a mask over the elements. The intact grid's shed is included."""
        a, lost = self.grid, 0.0
        detached = (a.peak_mw * (1 - share[a.loads])) * within[a.loads]
        for stretch in self._stretches(start_hour, first, end):
            shed = self.engine.shed(share * within, stretch.hours)
            lost += total_mwh(shed, detached, a.load_profile, a.profiles, stretch)
        return lost

    def _stretches(self, start_hour: int, first: float, end: float) -> Iterator[Stretch]:
        period = self.grid.hour_count
        stop = min(math.ceil(end), int(first) + period)
        for begin in range(int(first), stop, _BLOCK_HOURS):
            hours = np.arange(start_hour + begin, start_hour + min(begin + _BLOCK_HOURS, stop)) % period
            yield Stretch(hours, begin, float(first), float(end))


def _fast(grid: GridArrays, loss_factor: float, guide: np.ndarray | None, job_hours: float | None) -> FastEngine:
    if job_hours is not None and is_small(grid):
        return SmallEngine(grid, loss_factor, job_hours)
    return FastEngine(grid, loss_factor, guide)
