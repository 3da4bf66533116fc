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
from opf.outages.accounting import CAUSES, NOISE_MW, Ledger, Losses, Stretch, account, overall, total_mwh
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
            bus_count=grid.bus_count,
            from_bus=grid.from_bus,
            to_bus=grid.to_bus,
            in_service=grid.branch_in_service,
            generator_bus=grid.generator_bus,
            capacity_mw=grid.capacity_mw / loss_factor,
            generator_profile=grid.generator_profile,
            load_bus=grid.load_bus,
            peak_mw=grid.peak_mw,
            load_profile=grid.load_profile,
            profiles=grid.profiles,
            groups=np.ascontiguousarray(groups),
            baseline_row=row,
            baseline_mw=intact.shed_mw,
        )

    def run(self, outages: Outages, start_hour: int, times: np.ndarray = NO_TIMES) -> Losses:
        """The losses until the last outage ends, with each load's MW lost at the `times`. The profiles wrap round."""
        self.engine.reset()
        losses = self.no_losses(outages.hours, times)
        self.add_course(losses, outages, start_hour)
        return losses

    def no_losses(self, hours: int, times: np.ndarray = NO_TIMES) -> Losses:
        """Empty books for this many hours, to which courses and states can be added."""
        loads = len(self.grid.load_bus)
        return Losses(
            hourly_mw=np.zeros((hours, len(CAUSES))),
            load_mwh=np.zeros((loads, len(CAUSES))),
            group_hours=np.zeros(self._group_count),
            overall=overall(),
            times=times,
            watched_mw=np.zeros((len(times), loads)),
        )

    def add_course(
        self, losses: Losses, outages: Outages, start_hour: int, first: float = 0, last: float = math.inf
    ) -> None:
        """Add to `losses` what the outages lose between the times `first` and `last`."""
        for begin, end, share in outages.states(self.grid.element_count, first, last):
            self.add_state(losses, share, start_hour, begin, end)

    def add_state(self, losses: Losses, share: np.ndarray, start_hour: int, first: float, end: float) -> None:
        """Add to `losses` what one state loses from the time `first` to just before `end`."""
        for stretch in self._stretches(start_hour, first, end):
            account(self.ledger, share, stretch, self.engine.shed(share, stretch.hours), losses)

    def lost_within(self, within: np.ndarray, share: np.ndarray, start_hour: int, first: float, end: float) -> float:
        """The MWh that whole islands, a mask over the elements, lose in that time, the intact grid's shed included."""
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
