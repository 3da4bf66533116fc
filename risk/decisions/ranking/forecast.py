"""A quick forecast of what each of an event's damaged assets would save if it were spared, and of the doubt about that.

The forecast only steers the sampling. Where it is wrong an estimate is noisier, but never biased, so its constants
are orders of magnitude, taken from events on the Chilean grid.
"""

from typing import NamedTuple

import numpy as np

from opf.outages.timeline import Outages
from risk.decisions.ranking.relief import Relief, Reliefs
from risk.simulation.study import Outcome, Study
from substations.damage.jobs import RESET

_LATER_HOURS = 6.0  # By then most trips are reset, and no longer hide the damage behind them.
_OWN_LOAD_DOUBT = 0.03  # The least doubt, as a share of the forecast
_SHEDDING_HOURS = 3.0
_LATE_TIE = 0.03  # About this share of the ties that are still out keep a dark island from a live one.
_UNFORESEEN = 0.1  # This share of an event's loss may hang on its assets in ways that the forecast misses.
_CONGESTION = 0.2  # Each MW that is out adds this much congestion, times all the lost capacity over the demand.
_AS_A_UNIT = 0.02  # An asset whose branches are out congests the grid like a unit of this share of the demand.
_LARGE_UNITS = 20  # So many of the largest units may lead the ranking. The congestion of smaller ones counts for less.
_SPILL = 0.04  # This share of the doubt under either model is taken to hold under the other too.


class Forecast(NamedTuple):
    """Arrays by damaged asset. Energy is in MWh, times each load's worth."""

    asset: np.ndarray
    is_out: np.ndarray  # Whether its damage or trip takes anything out of service
    only_trips: np.ndarray
    tips: np.ndarray  # Whether sparing it averts a blackout, or some shedding by relays
    own_mwh: np.ndarray  # The forecast itself: the demand of its own loads while they are out
    doubt_mwh: np.ndarray  # Roughly how far its saving under the cheap model may be from that
    congestion_mwh: np.ndarray  # Roughly how much more it may save under the power flow


class _LostCapacity(NamedTuple):
    """Arrays by damaged asset."""

    lasting_mw: np.ndarray  # The capacity that it holds out for long
    meanwhile_mwh: np.ndarray  # What all units lose of their capacity while it is out


class Forecaster:
    """The forecasts of one study. With a `worth` for each load, its MWh count that many times."""

    def __init__(self, study: Study, worth: np.ndarray | None = None) -> None:
        grid = self._grid = study.grid
        worth = np.ones(len(grid.load_bus)) if worth is None else worth
        self._study, self._reliefs, self._peak_value = study, Reliefs(study, worth), worth * grid.peak_mw
        self._so_far = np.vstack([np.zeros(grid.profiles.shape[1]), grid.profiles.cumsum(axis=0)])
        levels = self._so_far[-1] / grid.hour_count
        self._unit_mw = grid.capacity_mw * levels[grid.generator_profile]
        self._large_mw = np.sort(self._unit_mw)[-_LARGE_UNITS:].min(initial=np.inf) or 1.0
        self._demand_mw = float(grid.peak_mw @ levels[grid.load_profile]) or 1.0

    def __call__(self, outcome: Outcome) -> Forecast:
        damage, start = outcome.damage, outcome.start_hour
        assets, job_owner = np.unique(damage.asset, return_inverse=True)
        count, owner = len(assets), job_owner[damage.cuts[damage.cut, 0]]
        caused = Outages(*(column[: len(owner)] for column in outcome.outages))
        hours_out = np.zeros(count)
        np.maximum.at(hours_out, owner, caused.until)
        own_mwh, capacity = self._own_mwh(caused, owner, count, start), self._lost_capacity(caused, owner, hours_out)
        first, later = (self._reliefs.at(time, caused, owner, count, start) for time in (0, _LATER_HOURS))
        dark_hours = 0.0  # For which a load is lost in a blackout, on average
        if self._study.collapse:
            dark_hours = self._study.collapse.restart_hours(caused, start).mean() / 2
        event_mwh = first.dark_in_all * dark_hours + (first.short_in_all + later.short_in_all) * _LATER_HOURS

        doubt = np.maximum(first.unserved_share, _OWN_LOAD_DOUBT) * own_mwh
        doubt += self._relieved_mwh(first, later, hours_out, dark_hours)
        doubt += event_mwh * capacity.lasting_mw / self._demand_mw  # A lost unit slows the restart.
        holds_branches = np.bincount(owner, caused.element < self._grid.generators.start, count) > 0
        doubt += _LATE_TIE * first.dark_in_all * np.minimum(hours_out, dark_hours) * holds_branches
        doubt += _UNFORESEEN * (event_mwh + own_mwh.sum()) / max(count, 1)
        if self._study.recovery.limited:  # Each job delays those that wait for its crew.
            crew_hours = np.bincount(job_owner, damage.hours * damage.needs_crew, count)
            doubt += (doubt.sum() + own_mwh.sum()) * crew_hours / (crew_hours.sum() or 1)
        contending = np.clip(capacity.lasting_mw / self._large_mw, 0.15, 1)
        out_share = contending * capacity.lasting_mw / self._demand_mw + _AS_A_UNIT * holds_branches
        congestion = _CONGESTION * out_share * capacity.meanwhile_mwh
        return Forecast(
            asset=assets,
            is_out=hours_out > 0,
            only_trips=(hours_out > 0) & (np.bincount(owner, damage.effect_kind != RESET, count) == 0),
            tips=first.dark + first.shed > 0,
            own_mwh=own_mwh,
            doubt_mwh=doubt + _SPILL * congestion,
            congestion_mwh=congestion + _SPILL * doubt,
        )

    def _relieved_mwh(self, first: Relief, later: Relief, hours_out: np.ndarray, dark_hours: float) -> np.ndarray:
        """By asset, roughly the energy of other loads that hangs on it."""
        # A small island is live again once it is tied to the rest, but a large one must restart.
        small = abs(first.dark) < 0.2 * self._demand_mw
        mwh = abs(first.dark) * np.where(small, np.minimum(hours_out, dark_hours), dark_hours)
        mwh += abs(first.shed) * _SHEDDING_HOURS + abs(first.short) * np.minimum(hours_out, _LATER_HOURS)
        return mwh + abs(later.short) * np.maximum(hours_out - _LATER_HOURS, 0)

    def _own_mwh(self, caused: Outages, owner: np.ndarray, count: int, start_hour: int) -> np.ndarray:
        """Where an asset holds a load to several shares, each applies from the end of the one before."""
        rows = np.flatnonzero(caused.element >= self._grid.loads.start)
        rows = rows[np.lexsort((caused.until[rows], caused.element[rows], owner[rows]))]
        load, until, owner = caused.element[rows] - self._grid.loads.start, caused.until[rows], owner[rows]
        since = np.zeros(len(rows))
        since[1:] = until[:-1] * ((load[1:] == load[:-1]) & (owner[1:] == owner[:-1]))
        before, after = self._level_hours(self._grid.load_profile[load], start_hour + np.array([since, until]))
        mwh = self._peak_value[load] * (1 - caused.share[rows]) * (after - before)
        return np.bincount(owner, mwh, count).astype(float)

    def _level_hours(self, profile: np.ndarray, time: np.ndarray) -> np.ndarray:
        """Each profile's integral from its start, as it wraps round."""
        turns, hour = divmod(time.astype(int), self._grid.hour_count)
        whole_hours = turns * self._so_far[-1, profile] + self._so_far[hour, profile]
        return whole_hours + time % 1 * self._grid.profiles[hour, profile]

    def _lost_capacity(self, caused: Outages, owner: np.ndarray, hours_out: np.ndarray) -> _LostCapacity:
        units, count = self._grid.generators, len(hours_out)
        rows = np.flatnonzero((caused.element >= units.start) & (caused.element < units.stop))
        rows = rows[np.argsort(caused.until[rows], kind="stable")]
        mw, until = self._unit_mw[caused.element[rows] - units.start] * (1 - caused.share[rows]), caused.until[rows]
        so_far = (mw[::-1].cumsum()[::-1] * np.diff(until, prepend=0)).cumsum()
        return _LostCapacity(
            lasting_mw=np.bincount(owner[rows], mw * (until > _LATER_HOURS), count),
            meanwhile_mwh=np.interp(hours_out, np.append(0, until), np.append(0, so_far)),
        )
