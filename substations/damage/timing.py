"""From failures to jobs with their times: a repair for each and, where there is a way round it, a restoration."""

import numpy as np
from scipy.special import ndtri

from quakebase.draws import Draws
from substations.damage.jobs import REPAIR, RESTORATION, Damage, Failures, Remedy
from substations.settings import RESTORABLE, DamageSettings, Restoration

_RESTORATION_KEY = np.uint64(0x5DEECE66D1CE4E5B)  # Tells a restoration's key from its repair's.
_FINEST_HOURS = 0.05


def repair_hours(mean: np.ndarray, sd: np.ndarray, u: np.ndarray) -> np.ndarray:
    """Hours drawn from a normal distribution at the quantiles `u`, rounded up, and at least one."""
    return np.maximum(np.ceil(mean + sd * ndtri(u)), 1)


def lognormal_hours(mean: np.ndarray, sd: np.ndarray, u: np.ndarray) -> np.ndarray:
    """Hours drawn at the quantiles `u` from a lognormal with this mean and deviation. A fixed time stays as it is.

    A drawn one is rounded to two digits, and to no less than three minutes: each distinct time is a state to solve.
    """
    if not np.any(sd):
        return mean * np.ones(len(u))
    variance = np.log1p((sd / np.maximum(mean, 1e-9)) ** 2)
    hours = np.maximum(mean * np.exp(np.sqrt(variance) * ndtri(u) - variance / 2), _FINEST_HOURS)
    step = np.maximum(10 ** (np.floor(np.log10(hours)) - 1), _FINEST_HOURS)
    return np.where(sd * mean > 0, (np.rint(hours / step) * step).round(2), mean)


class Timing:
    def __init__(self, settings: DamageSettings, transformer_at: np.ndarray) -> None:
        """`transformer_at` gives, by element, the substation whose power transformer it is, or -1."""
        self._factor, self._transformer_at = settings.time_factor, transformer_at
        self._repair_hours = lognormal_hours if settings.times == "lognormal" else repair_hours
        restoration = settings.restoration or Restoration(hours={})
        hours, share = restoration.hours, restoration.share
        self._spread, self._with_spare = restoration.spread, restoration.with_spare
        # By state, and last for what the keys do not apply to
        self._restore_hours = np.array([*(hours.get(state, np.inf) for state in RESTORABLE), np.inf])
        self._restored_share = np.array([*(share.get(state, 1) for state in RESTORABLE), 1.0])
        self._restores = bool(settings.restoration)

    def jobs(self, failures: Failures, draws: Draws) -> Damage:
        """The repair of each failure, with its drawn time, and a restoration wherever that would end sooner."""
        remedy, key = Remedy(*failures.remedy.T), failures.key
        mean, sd = self._factor * remedy.repair_hours, self._factor * remedy.repair_sd_hours
        hours = self._repair_hours(mean, sd, draws("repair", key))
        repairs = Damage(
            asset=failures.asset,
            hours=hours,
            key=key,
            needs_spare=failures.needs_spare,
            kind=np.full(len(key), REPAIR),
            cost=remedy.cost,
            cuts=failures.cuts,
            cut=failures.cut,
            element=failures.element,
            share=failures.share,
        )
        interrupts = np.ones(len(key), bool)
        if (remedy.outage_chance < 1).any():
            interrupts = ~(draws("outage", key) > remedy.outage_chance)  # A chance of NaN interrupts too.
            repairs = repairs.with_effects_of(interrupts)
        if not self._restores and not np.isfinite(remedy.restore_hours).any():
            return repairs
        state = remedy.state.astype(int)
        mean = np.where(np.isnan(remedy.restore_hours), self._restore_hours[state], remedy.restore_hours)
        share = np.where(np.isnan(remedy.restored_share), self._restored_share[state], remedy.restored_share)
        restorable = np.flatnonzero(np.isfinite(mean) & (share > 0) & interrupts)
        sd = np.where(
            np.isnan(remedy.restore_sd_hours[restorable]),
            self._spread * mean[restorable],
            remedy.restore_sd_hours[restorable],
        )
        sooner = lognormal_hours(
            self._factor * mean[restorable], self._factor * sd, draws("restoration", key[restorable])
        )
        worthwhile = sooner < hours[restorable]
        return self._with_restorations(
            repairs, restorable[worthwhile], sooner[worthwhile], share[restorable[worthwhile]]
        )

    def _with_restorations(self, repairs: Damage, of: np.ndarray, hours: np.ndarray, share: np.ndarray) -> Damage:
        """The repairs `of` each get a restoration, after which what they held out has that `share`.

        An effect becomes a ladder. Each rung holds the element to one share, and ends with the first job in the cut
        that brings more: a restoration to a higher share, or else a repair.
        """
        if not len(of):
            return repairs
        count, cuts = len(repairs.asset), repairs.cuts
        restored, restoration = np.zeros(count), np.arange(count)
        restored[of], restoration[of] = share, count + np.arange(len(of))
        failed = cuts[repairs.cut, 0]
        takes_spare = (restored > 0) & repairs.needs_spare & self._with_spare
        repair_needs_spare = repairs.needs_spare & ~takes_spare
        stuck = repair_needs_spare[failed] & (self._transformer_at[repairs.element] == repairs.asset[failed])
        rungs = [(cuts, np.flatnonzero(stuck), 0.0)]  # A failed power transformer cannot be bypassed.
        for level in np.unique([0, *share[share < 1]]):
            has_rung = (restored[cuts] == level).any(axis=1) | (level == 0)
            ends = np.where(restored[cuts] > level, restoration[cuts], cuts)
            rungs.append((ends, np.flatnonzero(has_rung[repairs.cut] & ~stuck), level))
        effect = np.concatenate([effects for _, effects, _ in rungs])
        rung = np.repeat(np.arange(len(rungs)), [len(effects) for _, effects, _ in rungs])
        used, cut = np.unique(rung * len(cuts) + repairs.cut[effect], return_inverse=True)
        return Damage(
            asset=np.append(repairs.asset, repairs.asset[of]),
            hours=np.append(repairs.hours, hours),
            key=np.append(repairs.key, repairs.key[of] ^ _RESTORATION_KEY),
            needs_spare=np.append(repair_needs_spare, takes_spare[of]),
            kind=np.append(repairs.kind, np.full(len(of), RESTORATION)),
            cost=np.append(repairs.cost, np.zeros(len(of))),
            cuts=np.vstack([ends for ends, _, _ in rungs])[used],
            cut=cut,
            element=repairs.element[effect],
            share=np.maximum(repairs.share[effect], np.array([level for _, _, level in rungs])[rung]),
        )
