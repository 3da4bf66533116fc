"""What an event would have lost with other damage, solving again only the hours that differ."""

import numpy as np
from numba import njit

from opf.losses import Outages
from risk.simulation.study import Outcome, Study
from substations.damage import Damage


class WhatIf:
    def __init__(self, study: Study, outcome: Outcome) -> None:
        self._study, self.outcome = study, outcome
        hourly = study.losses(outcome).hourly_mw
        self._shed = hourly.sum(axis=1)
        # More generation can help only in these hours. Where the intact grid sheds, the causes are not that sharp.
        self._helped = (self._shed if len(study.intact.shed_hours) else hourly[:, 1:].sum(axis=1)) > 0
        self.ens_mwh = float(self._shed.sum())

    def saving(self, damage: Damage, assets: np.ndarray) -> float:
        """MWh saved if the damage were this, which differs only at `assets`."""
        study, old, a = self._study, self.outcome, self._study.grid
        new = study.with_damage(old.draws, old.event, old.start_hour, damage)
        last = max(old.outages.hours, new.outages.hours)
        if not study.recovery.limited:
            ends = (
                o.schedule.finish[(o.damage.asset[:, None] == assets).any(axis=1)].max(initial=0) for o in (old, new)
            )
            last = min(last, max(ends))
        windows = _windows(old.outages, new.outages, last, a.element_count, a.generators.start, a.generators.stop)
        losses, before = study.operator.no_losses(last), 0.0
        study.operator.engine.reset()
        for first, end, only_more_supply in windows.tolist():
            if only_more_supply:
                helped = first + np.flatnonzero(self._helped[first:end])
                if not len(helped):
                    continue
                first, end = int(helped[0]), int(helped[-1]) + 1
            before += self._shed[first:end].sum()
            study.operator.add_state(losses, new.outages.share_at(first, a.element_count), old.start_hour, first, end)
        saved = before - losses.hourly_mw.sum()
        return float(saved) if abs(saved) > 1e-9 * before + 1e-6 else 0.0


@njit(cache=True)
def _windows(old: Outages, new: Outages, last: int, elements: int, first_unit: int, end_unit: int) -> np.ndarray:
    """Rows of first hour, end, and whether units that give more are the only difference, wherever there is one."""
    ends = np.unique(np.minimum(np.concatenate((old.until, new.until)), last))
    found, count, first = np.empty((len(ends), 3), np.int64), 0, 0
    before, after, previous = np.ones(elements), np.ones(elements), np.ones(elements)
    touched = np.concatenate((old.element, new.element))
    for end in ends[ends > 0]:
        for element in touched:
            previous[element] = after[element]
        for element in touched:
            before[element] = after[element] = 1.0
        for outages, share in ((old, before), (new, after)):
            for i in range(len(outages.element)):
                if outages.until[i] > first:
                    share[outages.element[i]] = min(share[outages.element[i]], outages.share[i])
        differs, only_supply, same = False, True, True
        for element in touched:
            same &= previous[element] == after[element]
            if before[element] != after[element]:
                differs = True
                only_supply &= first_unit <= element < end_unit and after[element] > before[element]
        if differs and same and count and found[count - 1, 1] == first:
            found[count - 1, 1] = end
            found[count - 1, 2] &= only_supply
        elif differs:
            found[count, 0], found[count, 1], found[count, 2] = first, end, only_supply
            count += 1
        first = end
    return found[:count]
