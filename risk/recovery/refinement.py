"""A few repairs ordered on the power flow itself, where line limits or the time of day mislead the transport model."""

import math
from collections.abc import Iterator

import numpy as np

from opf.engine import Engine
from opf.outages.timeline import Outages
from risk.recovery.crews import Crews, dispatch_crews
from risk.recovery.network_order import LONGEST_RUN, Order
from substations.damage.jobs import Damage

MOST_REFINED = 8  # The states to solve double with each job.
_TRUSTED = 0.1  # The transport model's order stands if it foresaw the loss to within this share.
_BLOCK_HOURS = 48


def refine(engine: Engine, damage: Damage, crews: Crews, proposed: Order, start_hour: int) -> np.ndarray:
    """The proposed order of jobs, with runs of jobs moved for as long as the power flow then loses less."""
    if not 1 < proposed.restoring <= MOST_REFINED:
        return proposed.jobs
    lost = _Losses(engine, damage, crews, start_hour)
    order, best = proposed.jobs, lost(proposed.jobs)
    improved = abs(best - proposed.foreseen) > _TRUSTED * best
    while improved and best > 0:
        improved = False
        for move in _moves(proposed.restoring, len(order)):
            if (loss := lost(order[move])) < best * (1 - 1e-5) - 1e-3:  # Solver noise must not break ties.
                order, best, improved = order[move], loss, True
    return order


def _moves(count: int, total: int) -> Iterator[list[int]]:
    """Rearrangements in which two adjoining runs among the first `count` places, one of them short, change places."""
    for first in range(count):
        for middle in range(first + 1, count):
            for end in range(middle + 1, count + 1):
                if min(middle - first, end - middle) <= LONGEST_RUN:
                    yield [*range(first), *range(middle, end), *range(first, middle), *range(end, total)]


class _Losses:
    """The weighted energy that an order loses beyond the intact grid. No state's hour is solved twice,
    however often the profiles wrap round.
    """

    def __init__(self, engine: Engine, damage: Damage, crews: Crews, start_hour: int) -> None:
        self._engine, self._damage, self._crews, self._start_hour = engine, damage, crews, start_hour
        self._known: dict[tuple[bytes, int], np.ndarray] = {}
        self._touched = np.unique(damage.element)
        engine.reset()

    def __call__(self, order: np.ndarray) -> float:
        damage, count = self._damage, self._engine.grid.element_count
        start, _ = dispatch_crews(self._crews, order)
        outages = Outages(damage.element, damage.share, damage.until(start + damage.hours))
        lost = sum(self._between(share, first, end) for first, end, share in outages.states(count))
        return lost - self._between(np.ones(count), 0, outages.until.max(initial=0))

    def _between(self, share: np.ndarray, first: float, end: float) -> float:
        """The weighted MWh lost with the elements at `share`, between two times in hours after the earthquake."""
        period = self._engine.grid.hour_count
        turns, rest = divmod(end - first, period)
        begin = (self._start_hour + first) % period
        lost = self._within(share, begin, min(begin + rest, period)) + self._within(share, 0, begin + rest - period)
        return lost + (turns * self._within(share, 0, period) if turns else 0)

    def _within(self, share: np.ndarray, first: float, end: float) -> float:
        """The weighted MWh lost between two times in one turn of the profiles."""
        a, state, lost = self._engine.grid, share[self._touched].tobytes(), 0.0
        for begin in range(int(first) // _BLOCK_HOURS * _BLOCK_HOURS, math.ceil(end), _BLOCK_HOURS):
            if (state, begin) not in self._known:
                hours = np.arange(begin, min(begin + _BLOCK_HOURS, a.hour_count))
                mw = self._engine.shed(share, hours) + a.demand_mw(hours) * (1 - share[a.loads])
                self._known[state, begin] = np.concatenate([[0], np.cumsum(mw @ a.load_weight)])
            so_far = self._known[state, begin]
            before, after = np.interp((first - begin, end - begin), range(len(so_far)), so_far)
            lost += after - before
        return lost
