"""Islands that shed load or black out when they suddenly lose supply or load, and how they pick their load up."""

from copy import copy
from typing import NamedTuple

import numpy as np

from network.grid import Grid
from network.schema import EXTERNAL, MARKED_SOURCE
from opf.fast.merit import merit_dispatch
from opf.islands import find, islands, join
from opf.losses import Intact
from opf.outages.timeline import NO_OUTAGES, Outages
from quakebase.draws import Draws
from quakebase.jit import compiled, in_place
from risk.recovery.imbalance import Balance, Response, with_relays, without_relays
from risk.recovery.restart import Restart
from risk.scenario.aftermath import CollapseSettings, SheddingSettings
from substations.damage.timing import lognormal_hours


class _Wiring(NamedTuple):
    from_bus: np.ndarray
    to_bus: np.ndarray
    in_service: np.ndarray
    unit_bus: np.ndarray
    has_capacity: np.ndarray
    is_external: np.ndarray
    load_bus: np.ndarray


class Aftermath(NamedTuple):
    """The further outages that follow from an island's imbalance."""

    shedding: Outages = NO_OUTAGES
    blackout: Outages = NO_OUTAGES


class Collapse:
    """The model of what islands do in the hours after they suddenly lose supply or load."""

    def __init__(
        self, settings: CollapseSettings, grid: Grid, loss_factor: float, intact: Intact, start_hour: int | None
    ) -> None:
        """`start_hour` is None if earthquakes strike at any hour."""
        a = self._grid = grid.arrays
        self._loss_factor, self._technologies = loss_factor, grid.generators["technology"].to_numpy(str)
        hours = np.arange(a.hour_count) if start_hour is None else np.array([start_hour])
        self._output_mw = dict(zip(hours.tolist(), merit_dispatch(a, loss_factor, hours), strict=True))
        self._shed_mw = dict(zip(intact.shed_hours.tolist(), intact.shed_mw, strict=True))
        self._black_start = grid.generators["black_start"].to_numpy(float, na_value=np.nan)
        self._is_import = self._technologies == MARKED_SOURCE
        self._wiring = _Wiring(
            from_bus=a.from_bus,
            to_bus=a.to_bus,
            in_service=a.branch_in_service,
            unit_bus=a.generator_bus,
            has_capacity=a.capacity_mw > 0,
            is_external=(self._technologies == EXTERNAL) & (a.capacity_mw > 0),
            load_bus=a.load_bus,
        )
        self._tune(settings)

    def _tune(self, settings: CollapseSettings) -> None:
        self._settings = settings
        self._restart: Restart | None = None
        if settings.units:
            self._restart = Restart(settings.units, self._grid, self._technologies, self._black_start)

    def retuned(self, settings: CollapseSettings) -> "Collapse":
        other = copy(self)
        other._tune(settings)
        return other

    def aftermath(self, caused: Outages, start_hour: int, draws: Draws) -> Aftermath:
        """The outages that relays and blackouts add to those that the earthquake `caused`."""
        if not len(caused.until):
            return Aftermath()
        a, settings = self._grid, self._settings
        share = caused.share_at(0, a.element_count)
        island = islands(a.bus_count, a.from_bus, a.to_bus, a.branch_in_service & (share[a.branches] > 0))
        mw = self.balance(island[a.generator_bus], island[a.load_bus], a.bus_count, share, start_hour)
        (dark, shed), relays = self.response(mw), settings.shedding
        shedding = self._shedding(caused, shed[island[a.load_bus]], relays, draws) if relays else NO_OUTAGES
        if not dark.any():
            return Aftermath(shedding)
        back, output = self._back(caused), self._output_mw[start_hour]
        mean = self.restart_hours(caused, start_hour)
        hours = lognormal_hours(mean, mean * settings.spread, draws("restart", 1).repeat(len(mean)))
        blackout = self._pick_up(island, dark, mw.demand, back, hours)
        if self._restart:
            blackout = blackout.joined(self._restart.outages(island, dark, back, output))
        return Aftermath(shedding, blackout)

    def response(self, mw: Balance) -> Response:
        """Which islands black out, and what share the others shed. The rest of a larger system holds any island up."""
        threshold, relays = self._settings.threshold, self._settings.shedding
        dark, shed = with_relays(mw, threshold, relays) if relays else without_relays(mw, threshold)
        unaided = mw.external_sources == 0
        return Response(dark & unaided, shed * unaided)

    def restart_hours(self, caused: Outages, start_hour: int) -> np.ndarray:
        """For each load, the mean time in which it is picked up if its island blacks out."""
        hours = np.full(len(self._grid.load_bus), self._settings.restart_hours)
        if not self._restart:
            return hours
        return hours + self._restart.delay_hours(self._back(caused), self._output_mw[start_hour])

    def _back(self, caused: Outages) -> np.ndarray:
        """For each element, the time until which it is wholly out."""
        back = np.zeros(self._grid.element_count)
        np.maximum.at(back, caused.element, caused.until * (caused.share == 0))
        return back

    def balance(
        self, unit_island: np.ndarray, load_island: np.ndarray, island_count: int, share: np.ndarray, hour: int
    ) -> Balance:
        """Each island's MW of supply and demand, before the earthquake and with the elements' `share` left."""
        a, profiles, output = self._grid, self._grid.profiles[hour], self._output_mw[hour]
        served = self._loss_factor * (a.peak_mw * profiles[a.load_profile] - self._shed_mw.get(hour, 0))
        available = a.capacity_mw * profiles[a.generator_profile] * share[a.generators]
        left = np.minimum(output, available)

        def by_island(owners: np.ndarray, mw: np.ndarray) -> np.ndarray:
            return np.bincount(owners, mw, island_count).astype(float, copy=False)

        return Balance(
            supply=by_island(unit_island, output),
            demand=by_island(load_island, served),
            supply_left=by_island(unit_island, left),
            demand_left=by_island(load_island, served * share[a.loads]),
            available=by_island(unit_island, available),
            imports_left=by_island(unit_island, left * self._is_import),
            imports_available=by_island(unit_island, available * self._is_import),
            external_sources=by_island(unit_island, self._wiring.is_external & (share[a.generators] > 0)),
        )

    def _shedding(self, caused: Outages, shed: np.ndarray, relays: SheddingSettings, draws: Draws) -> Outages:
        """The outages by which each load loses its `shed` share of whatever is still connected, for one drawn time."""
        if not len(loads := np.flatnonzero(shed)):
            return NO_OUTAGES
        a, mean = self._grid, np.array([relays.hours])
        hours = lognormal_hours(mean, mean * relays.spread, draws("shedding", 1))[0]
        kept = np.ones(a.element_count)
        kept[a.loads] -= shed
        whole = Outages(a.loads.start + loads, 1 - shed[loads], np.full(len(loads), hours))
        partial = caused.only((kept[caused.element] < 1) & (caused.share > 0))
        return whole.joined(
            Outages(partial.element, partial.share * kept[partial.element], np.minimum(partial.until, hours))
        )

    def _pick_up(
        self, island: np.ndarray, dark: np.ndarray, demand: np.ndarray, back: np.ndarray, hours: np.ndarray
    ) -> Outages:
        """The rising shares to which the loads of dark islands are held, each for its `hours` in all."""
        if not demand[dark].any():
            return NO_OUTAGES
        a, settings = self._grid, self._settings
        changing = np.flatnonzero(back[: a.loads.start])
        changing = changing[np.argsort(back[changing], kind="stable")]
        fed, relieved = _reconnections(self._wiring, island, dark, demand, back, changing, float(hours.max()))

        levels = np.array(settings.restart_shares, float)
        (waiting,) = (relieved > fed).nonzero()
        edges = hours[waiting, None] * np.arange(len(levels) + 1) / len(levels)
        until = np.minimum(edges[:, 1:], relieved[waiting, None])
        # A step counts only if the load could be served during it.
        load, step = np.nonzero((until > np.maximum(fed[waiting, None], edges[:, :-1])) & (levels < 1))
        return Outages(a.loads.start + waiting[load], levels[step], until[load, step])


@compiled
def _reconnections(
    wiring: _Wiring,
    island: np.ndarray,
    dark: np.ndarray,
    demand: np.ndarray,
    back: np.ndarray,
    changing: np.ndarray,
    last: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Two times for each load, in hours: when it is connected to a unit, and when its island is mostly live.

    `back` is when each element is in service again, and `changing` the branches and units that are out, in that order.
    """
    parent, branches, units = island.copy(), len(wiring.from_bus), len(wiring.unit_bus)
    supplied = np.zeros(len(parent), np.bool_)
    dark_mw, live_mw = demand * dark, demand * ~dark
    for unit in range(units):
        if back[branches + unit] == 0:
            _connect(wiring, unit, island[wiring.unit_bus[unit]], supplied, live_mw)
    fed, relieved = np.full(len(wiring.load_bus), np.inf), np.zeros(len(wiring.load_bus))
    waiting = [load for load in range(len(fed)) if dark[island[wiring.load_bus[load]]]]
    time, place = 0.0, 0
    while time < last and len(waiting):
        for load in waiting:
            root = find(parent, wiring.load_bus[load])
            if live_mw[root] > 0 and live_mw[root] >= dark_mw[root]:
                live_mw[root], dark_mw[root], relieved[load] = live_mw[root] + dark_mw[root], 0.0, time
            else:
                relieved[load] = np.inf
                if supplied[root]:
                    fed[load] = min(fed[load], max(time, back[branches + units + load]))
        waiting = [load for load in waiting if relieved[load] == np.inf]
        time = back[changing[place]] if place < len(changing) else np.inf
        while place < len(changing) and back[changing[place]] == time:
            element, place = changing[place], place + 1
            if element >= branches:
                unit = element - branches
                _connect(wiring, unit, find(parent, wiring.unit_bus[unit]), supplied, live_mw)
            elif wiring.in_service[element]:
                from_root, to_root = find(parent, wiring.from_bus[element]), find(parent, wiring.to_bus[element])
                if join(parent, from_root, to_root):
                    root = max(from_root, to_root)
                    supplied[root] = supplied[from_root] or supplied[to_root]
                    live_mw[root], dark_mw[root] = (
                        live_mw[from_root] + live_mw[to_root],
                        dark_mw[from_root] + dark_mw[to_root],
                    )
    return fed, relieved


@in_place
def _connect(wiring: _Wiring, unit: int, root: int, supplied: np.ndarray, live_mw: np.ndarray) -> None:
    supplied[root] |= wiring.has_capacity[unit]
    if wiring.is_external[unit]:  # The rest of the system outweighs any island.
        live_mw[root] = np.inf
