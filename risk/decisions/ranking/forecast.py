"""A quick forecast, for all of an event's damaged assets at once, of what each would save if it were spared.

Sparing an asset joins the islands that it touches, and gives back their units and loads. The balance of the joined
island then shows whether others would be short of supply, shed or blacked out, without simulating the event again.
The forecast only steers the sampling: no estimate is biased where it is wrong.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from opf.islands import islands
from opf.outages.timeline import Outages
from risk.recovery.imbalance import Balance
from risk.simulation.study import Outcome, Study
from substations.damage.jobs import RESET

_LATER_HOURS = 6.0  # By then most trips are reset, and no longer hide the damage behind them.
_OWN_LOAD_DOUBT = 0.2  # The demand during an outage differs from the mean demand by about this share.
_LATE_TIE = 0.03  # About this share of the ties that are still out keep a dark island from a live one.
_UNFORESEEN = 0.1  # This share of an event's loss may hang on its assets in ways that the forecast misses.


class Forecast(NamedTuple):
    """Arrays by damaged asset. Energy is in MWh, times each load's worth."""

    asset: np.ndarray
    is_out: np.ndarray  # Whether its damage or trip takes anything out of service
    only_trips: np.ndarray
    own_mwh: np.ndarray  # The mean demand of its own loads while they are out
    doubt_mwh: np.ndarray  # Roughly how far its saving may be from `own_mwh`
    tips: np.ndarray  # Whether sparing it averts a blackout, or some shedding by relays


class _Sums(NamedTuple):
    """Arrays by island. A value is in MW, times each load's worth."""

    value: np.ndarray
    demand: np.ndarray
    available: np.ndarray
    balance: np.ndarray  # The columns of a `Balance`, if islands can collapse


class _Relief(NamedTuple):
    """What sparing each asset changes at one instant for the loads that are connected, in MW times their worth."""

    short: np.ndarray  # Less is cut off or short of supply
    dark: np.ndarray  # Less is blacked out
    shed: np.ndarray  # Less is shed by relays
    supply_share: np.ndarray  # The part of all demand that its units could meet
    unserved_share: np.ndarray  # The share of its own loads that would be lost even so
    short_in_all: float
    dark_in_all: float


class Forecaster:
    """The forecasts of one study. With a `worth` for each load, its MWh count that many times."""

    def __init__(self, study: Study, worth: np.ndarray | None = None) -> None:
        grid = self._grid = study.grid
        self._study, self._worth = study, np.ones(len(grid.load_bus)) if worth is None else worth
        self.mean_load_mw = self._worth * grid.peak_mw * grid.profiles.mean(axis=0)[grid.load_profile]
        others = np.concatenate([grid.generator_bus, grid.load_bus])
        self._ends = np.column_stack([np.append(grid.from_bus, others), np.append(grid.to_bus, others)])
        self._exists = np.append(grid.branch_in_service, np.ones(len(others), bool))

    def __call__(self, outcome: Outcome) -> Forecast:
        damage = outcome.damage
        assets, job_owner = np.unique(damage.asset, return_inverse=True)
        count, owner = len(assets), job_owner[damage.cuts[damage.cut, 0]]
        caused = Outages(*(column[: len(owner)] for column in outcome.outages))
        hours_out = np.zeros(count)
        np.maximum.at(hours_out, owner, caused.until)
        own_mwh = self._own_mwh(caused, owner, count)
        first, later = (self._relief(caused, owner, count, outcome.start_hour, time) for time in (0, _LATER_HOURS))
        dark_hours, shed_hours = (self._hours_of(outcome, cause) for cause in ("collapse", "shedding"))
        event_mwh = first.dark_in_all * dark_hours + (first.short_in_all + later.short_in_all) * _LATER_HOURS

        doubt = np.maximum(first.unserved_share, _OWN_LOAD_DOUBT) * own_mwh
        doubt += abs(first.short) * np.minimum(hours_out, _LATER_HOURS)
        doubt += abs(later.short) * np.maximum(hours_out - _LATER_HOURS, 0)
        doubt += abs(first.dark) * dark_hours + abs(first.shed) * shed_hours
        doubt += event_mwh * np.minimum(later.supply_share, 1)  # A lost unit slows the restart.
        holds_branches = np.bincount(owner, caused.element < self._grid.generators.start, count) > 0
        doubt += _LATE_TIE * first.dark_in_all * np.minimum(hours_out, dark_hours) * holds_branches
        doubt += _UNFORESEEN * (event_mwh + own_mwh.sum()) / max(count, 1)
        if self._study.recovery.limited:  # Each job delays those that wait for its crew.
            crew_hours = np.bincount(job_owner, damage.hours * damage.needs_crew, count)
            doubt += (doubt.sum() + own_mwh.sum()) * crew_hours / (crew_hours.sum() or 1)
        only_trips = np.bincount(owner, damage.effect_kind != RESET, count) == 0
        tips = (first.dark > 0) | (first.shed > 0)
        return Forecast(assets, hours_out > 0, only_trips & (hours_out > 0), own_mwh, doubt, tips)

    def _own_mwh(self, caused: Outages, owner: np.ndarray, count: int) -> np.ndarray:
        """Where an asset holds a load to several shares, each applies from the end of the one before."""
        rows = np.flatnonzero(caused.element >= self._grid.loads.start)
        rows = rows[np.lexsort((caused.until[rows], caused.element[rows], owner[rows]))]
        load, until, owner = caused.element[rows] - self._grid.loads.start, caused.until[rows], owner[rows]
        hours = until.astype(float)
        hours[1:] -= until[:-1] * ((load[1:] == load[:-1]) & (owner[1:] == owner[:-1]))
        return np.bincount(owner, self.mean_load_mw[load] * (1 - caused.share[rows]) * hours, count).astype(float)

    def _hours_of(self, outcome: Outcome, cause: str) -> float:
        """For how long a load is typically lost to this cause, were it to strike in this event."""
        if not self._study.collapse:
            return 0.0
        until = outcome.outages.until[outcome.rows_of(cause) & (outcome.outages.element >= self._grid.loads.start)]
        return float(until.mean()) if len(until) else self._study.collapse.restart_hours

    def _relief(self, caused: Outages, owner: np.ndarray, count: int, start_hour: int, time: float) -> _Relief:
        grid, holding = self._grid, caused.until > time
        if not holding.any():
            none = np.zeros(count)
            return _Relief(none, none, none, none, none, short_in_all=0.0, dark_in_all=0.0)
        share, spared_share, holder = _holders(caused.only(holding), owner[holding], count, grid.element_count)
        closed = grid.branch_in_service & (share[grid.branches] > 0)
        labels, island = np.unique(islands(grid.bus_count, grid.from_bus, grid.to_bus, closed), return_inverse=True)
        freed = np.flatnonzero((spared_share > share) & self._exists)
        # A node is an island as one asset touches it. That asset's freed branches join its nodes into new islands.
        nodes, ends = np.unique(holder[freed, None] * len(labels) + island[self._ends[freed]], return_inverse=True)
        from_node, to_node = ends.reshape(-1, 2).T.copy()
        roots, merged = np.unique(islands(len(nodes), from_node, to_node, freed >= 0), return_inverse=True)
        members = sparse.csr_array((np.ones(len(nodes)), (merged, nodes % len(labels))), (len(roots), len(labels)))
        freed_into = np.full(grid.element_count, len(roots))
        freed_into[freed] = merged[from_node]

        def sums(group: np.ndarray, groups: int, share: np.ndarray) -> _Sums:
            return self._sums(group, groups, share, (start_hour + int(time)) % grid.hour_count, time == 0)

        def by_asset(values: np.ndarray) -> np.ndarray:
            return np.bincount(nodes[roots] // len(labels), values, count)

        now = sums(island[self._ends[:, 0]], len(labels), share)
        held, spared = (sums(freed_into, len(roots) + 1, shares) for shares in (share, spared_share))
        regained = _Sums(*((after - before)[:-1] for before, after in zip(held, spared, strict=True)))
        joined = _Sums(*(members @ by_island + more for by_island, more in zip(now, regained, strict=True)))
        lost_now, lost_then = now.value[:, None] * self._lost_shares(now), self._lost_shares(joined)
        relief = members @ lost_now - (members @ now.value)[:, None] * lost_then
        short, dark, shed = map(by_asset, np.where(abs(relief) > 1e-6, relief, 0).T)
        short_in_all, dark_in_all, _ = lost_now.sum(axis=0)
        return _Relief(
            short=short,
            dark=dark,
            shed=shed,
            supply_share=by_asset(regained.available) / (now.demand.sum() or 1),
            unserved_share=np.minimum(by_asset(lost_then.max(axis=1) * (regained.demand > 0)), 1),
            short_in_all=short_in_all,
            dark_in_all=dark_in_all,
        )

    def _sums(self, group: np.ndarray, groups: int, share: np.ndarray, hour: int, at_once: bool) -> _Sums:
        """The sums over each `group` of elements. Islands collapse only `at_once`."""
        grid, collapse, levels = self._grid, self._study.collapse, self._grid.profiles[hour]
        units, loads = group[grid.generators], group[grid.loads]
        demand = grid.peak_mw * levels[grid.load_profile] * share[grid.loads]
        available = grid.capacity_mw * levels[grid.generator_profile] * share[grid.generators]
        balance = np.empty((groups, 0))
        if collapse and at_once:
            balance = np.column_stack(collapse.balance(units, loads, groups, share, hour))
        return _Sums(
            value=np.bincount(loads, demand * self._worth, groups),
            demand=np.bincount(loads, demand * self._study.loss_factor, groups),
            available=np.bincount(units, available, groups),
            balance=balance,
        )

    def _lost_shares(self, sums: _Sums) -> np.ndarray:
        """Island by cause: the share that is short of supply, that is blacked out, and that relays shed."""
        shares = np.zeros((len(sums.demand), 3))
        shares[:, 0] = np.maximum(sums.demand - sums.available, 0) / np.maximum(sums.demand, 1e-9)
        if self._study.collapse and sums.balance.size:
            dark, shed = self._study.collapse.response(Balance(*sums.balance.T))
            shares[:, 1], shares[:, 2] = dark & (sums.available > 0), shed  # Without any unit it is merely cut off.
        return shares


def _holders(rows: Outages, owner: np.ndarray, count: int, elements: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By element: its share, its share without the asset that holds it lowest, and that asset, or else `count`."""
    share, holder, spared_share = rows.share_at(0, elements), np.full(elements, count), np.ones(elements)
    lowest = rows.share == share[rows.element]
    np.minimum.at(holder, rows.element[lowest], owner[lowest])
    others = owner != holder[rows.element]
    np.minimum.at(spared_share, rows.element[others], rows.share[others])
    return share, spared_share, holder
