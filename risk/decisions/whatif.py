"""What an event would have lost with other damage, solving again only the hours and islands that differ."""

import math
from bisect import bisect_left, bisect_right

import numpy as np

from opf.islands import islands
from opf.outages.accounting import Losses
from opf.outages.differences import Course, Window, windows
from opf.outages.timeline import Outages
from risk.simulation.study import Outcome, Study
from substations.damage.jobs import Damage

_LOST, _SHED = range(2)  # The rows of a state's running sums by load


class WhatIf:
    """An event under the power flow, kept so that it can be compared with other damage. It leaves backups out."""

    def __init__(self, study: Study, outcome: Outcome, worth: np.ndarray | None = None) -> None:
        """With a `worth` for each load, every figure is of MWh times that."""
        grid, operator, outages = study.grid, study.operator, outcome.outages
        self._study, self.outcome, self._worth = study, outcome, worth
        # An intact grid's shed and the setting of phase shifters are matters of the whole grid. With limited crews
        # nearly every repair moves, so that there is nothing to gain.
        self._by_island = not (len(study.intact.shed_hours) or grid.shift_rad.any() or study.recovery.limited)
        losses, self._begin = operator.no_losses(outages.hours), [0.0]
        so_far, parts = [np.zeros((2, len(grid.load_bus)))], []
        operator.engine.reset()
        for first, end, share in outages.states(grid.element_count):
            operator.add_state(losses, share, outcome.start_hour, first, end)
            self._begin.append(end)
            parts.append(self._islands(share))
            if self._by_island:
                by_load = np.array([losses.load_mwh.sum(axis=1), losses.load_mwh[:, 1:].sum(axis=1)])
                so_far.append(by_load if worth is None else by_load * worth)
        parts.append(self._islands(np.ones(grid.element_count)))
        self._so_far = np.array(so_far)  # At each state's start, by load: all that is lost, and what is shed
        self._hourly = losses.hourly_mw.sum(axis=1)
        # More generation can help only in these hours. Where the intact grid sheds, the causes are not that sharp.
        self._helped = (self._hourly if len(study.intact.shed_hours) else losses.hourly_mw[:, 1:].sum(axis=1)) > 0
        self.ens_mwh = float(self._hourly.sum() if worth is None else losses.load_mwh.sum(axis=1) @ worth)
        ends = np.column_stack(
            [np.concatenate([bus, grid.generator_bus, grid.load_bus]) for bus in (grid.from_bus, grid.to_bus)]
        )
        island, supplied = map(np.array, zip(*parts, strict=True))
        self._course = Course(
            outages, np.array(self._begin), island, supplied, ends, grid.generators.start, grid.loads.start
        )

    def saving(self, damage: Damage) -> float:
        """The MWh that the event would save if its damage were this."""
        study, old = self._study, self.outcome
        new = study.with_damage(old.draws, old.event, old.start_hour, damage).outages
        study.operator.engine.reset()
        compare, before, after = self._in_islands if self._by_island else self._in_grid, 0.0, 0.0
        for window in windows(self._course, new):
            lost_before, lost_after = compare(new, window)
            before, after = before + lost_before, after + lost_after
        return float(before - after) if abs(before - after) > 1e-9 * before + 1e-6 else 0.0

    def _islands(self, share: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By bus: its island with the elements at these shares. And by island, whether it has any supply."""
        grid = self._study.grid
        if not self._by_island:
            return np.zeros(grid.bus_count, np.int32), np.ones(grid.bus_count, bool)
        island = islands(
            grid.bus_count, grid.from_bus, grid.to_bus, grid.branch_in_service & (share[grid.branches] > 0)
        )
        capacity = np.bincount(island[grid.generator_bus], grid.capacity_mw * share[grid.generators], grid.bus_count)
        return island.astype(np.int32), capacity > 0

    def _in_grid(self, new: Outages, window: Window) -> tuple[float, float]:
        """The window's loss in MWh, with the event's outages and with the `new` ones."""
        first, end = window.first, window.end
        if window.only_more_supply:
            helped = int(first) + np.flatnonzero(self._helped[int(first) : math.ceil(end)])
            if not len(helped):
                return 0, 0
            first, end = max(first, float(helped[0])), min(end, float(helped[-1] + 1))

        def solved(outages: Outages) -> float:
            losses = self._solved(outages.share_at(first, len(self._course.ends)), first, end)
            return losses.hourly_mw.sum() if self._worth is None else losses.load_mwh.sum(axis=1) @ self._worth

        is_known = first % 1 == end % 1 == 0 and self._worth is None
        return self._hourly[int(first) : int(end)].sum() if is_known else solved(self._course.outages), solved(new)

    def _solved(self, share: np.ndarray, first: float, end: float) -> Losses:
        """The losses of one state, from `first` to `end`."""
        hour, operator = int(first), self._study.operator
        losses = operator.no_losses(math.ceil(end) - hour)
        operator.add_state(losses, share, self.outcome.start_hour + hour, first - hour, end - hour)
        return losses

    def _in_islands(self, new: Outages, window: Window) -> tuple[float, float]:
        """As `_in_grid`, but only for the islands in which the outages differ."""
        course, begin, first, end = self._course, self._begin, window.first, window.end
        last = bisect_left(begin, end) - 1
        buses = np.zeros(course.island.shape[1], bool)
        buses[window.islands] = True
        within = buses.take(course.island[last]).take(course.ends[:, 0])
        loads = within[course.first_load :]
        if window.only_more_supply:
            shed = self._so_far[:, _SHED]
            around = shed[min(last + 1, len(begin) - 1)] - shed[bisect_right(begin, first) - 1]
            if not around[loads].any():
                return 0, 0

        def solved(outages: Outages, first: float, end: float) -> float:
            if first == end:
                return 0
            share = outages.share_at(first, len(within))
            if self._worth is not None:
                return self._solved(share * within, first, end).load_mwh.sum(axis=1) @ (self._worth * loads)
            return self._study.operator.lost_within(within, share, self.outcome.start_hour, first, end)

        # Whole states are known already.
        start, stop = bisect_left(begin, first), bisect_right(begin, end) - 1
        if start >= stop:
            return solved(course.outages, first, end), solved(new, first, end)
        known = (self._so_far[stop, _LOST] - self._so_far[start, _LOST])[loads].sum()
        fringes = solved(course.outages, first, begin[start]) + solved(course.outages, begin[stop], end)
        return known + fringes, solved(new, first, end)
