"""Recovery orders the repair jobs and times them. It knows nothing else of the damage."""

from typing import NamedTuple

import numpy as np

from network.grid import Grid
from opf.engine import Engine
from quakebase.draws import Draws
from quakebase.errors import InputError, suggest
from risk.recovery.crews import Crews, dispatch_crews
from risk.recovery.network_order import network_order
from risk.recovery.refinement import refine
from risk.scenario.schema import RecoverySettings
from substations.damage.assets import Assets
from substations.damage.jobs import RESTORATION, Damage


class Schedule(NamedTuple):
    """Each job's start and finish, in hours, and its crew: numbered within the region, or -1 if crews are unlimited."""

    start: np.ndarray
    finish: np.ndarray
    crew: np.ndarray


NO_JOBS = Schedule(np.empty(0), np.empty(0), np.empty(0, np.int64))


class Recovery:
    def __init__(self, grid: Grid, settings: RecoverySettings, assets: Assets | None = None) -> None:
        """Without `assets`, only substations and generators are repaired."""
        self._grid, self.settings, self.site = grid.arrays, settings, (assets or Assets(grid)).site
        self._team, self._crews = np.zeros(len(self.site), np.int64), np.zeros(1, np.int64)
        if isinstance(settings.crews, dict):
            regions, region = np.unique(grid.substations["region"].to_numpy(str), return_inverse=True)
            known = regions.tolist()
            faults = [
                f"recovery.crews: there is no region '{name}'.{suggest(name, known)}"
                for name in settings.crews
                if name not in known
            ]
            faults += [
                f"recovery.crews: the region '{name}' has none. Give a number."
                for name in known
                if name not in settings.crews
            ]
            if faults:
                raise InputError(faults)
            self._team, self._crews = region[self.site], np.array([settings.crews[name] for name in known])
        elif settings.crews != "unlimited":
            self._crews[0] = settings.crews
        self.limited = settings.crews != "unlimited" or settings.spare_transformers != "unlimited"
        if settings.order == "user_class" and grid.loads[["priority", "value_per_mwh"]].isna().all(axis=None):
            raise InputError("recovery.order is user_class, but the loads have no priority and no value_per_mwh.")

    def schedule(self, damage: Damage, draws: Draws, start_hour: int, engine: Engine) -> Schedule:
        """When each job starts and ends. A job without a crew does not wait for the inspection either.

        `engine` is for judging orders.
        """
        crewed = damage.needs_crew
        if crewed.all():
            return self._by_crews(damage, draws, start_hour, engine)
        start, crew = np.zeros(len(crewed)), np.full(len(crewed), -1)
        start[crewed], _, crew[crewed] = self._by_crews(damage.only(crewed), draws, start_hour, engine)
        return Schedule(start, start + damage.hours, crew)

    def _by_crews(self, damage: Damage, draws: Draws, start_hour: int, engine: Engine) -> Schedule:
        settings, count = self.settings, len(damage.asset)
        spares = count if settings.spare_transformers == "unlimited" else settings.spare_transformers
        if settings.crews == "unlimited" and np.count_nonzero(damage.needs_spare) <= spares:
            start = np.full(count, float(settings.inspection_hours))
            return Schedule(start, start + damage.hours, np.full(count, -1))
        team = self._team[damage.asset]
        size = np.minimum(self._crews, count) if settings.crews != "unlimited" else np.array([count])
        crews = Crews(
            team=team,
            size=size,
            hours=damage.hours,
            needs_spare=damage.needs_spare,
            spares=spares,
            inspection_hours=settings.inspection_hours,
            lead_hours=settings.spare_lead_hours,
        )
        waits = (np.bincount(team, minlength=len(size)) > size).any() or damage.needs_spare.sum() > spares
        order = self._order(damage, crews, draws, start_hour, engine) if waits else np.arange(count)
        start, crew = dispatch_crews(crews, order)
        return Schedule(start, start + damage.hours, crew if settings.crews != "unlimited" else np.full(count, -1))

    def _order(self, damage: Damage, crews: Crews, draws: Draws, start_hour: int, engine: Engine) -> np.ndarray:
        """The jobs in the order that `recovery.order` asks for.

        Ties go to the shorter job, then by the jobs' keys, so that no order depends on the grid's rows.
        """
        order = np.lexsort((damage.key, damage.hours))
        match self.settings.order:
            case "network":
                proposed = network_order(self._grid, damage, crews, order, start_hour)
                return refine(engine, damage, crews, proposed, start_hour)
            case "random":
                order = np.argsort(draws("order", damage.key))
            case "largest_load" | "user_class":
                order = self._by_load(damage, order)
        return order[np.argsort(damage.kind[order] != RESTORATION, kind="stable")]  # Restorations come first.

    def _by_load(self, damage: Damage, shortest: np.ndarray) -> np.ndarray:
        """The jobs ordered by the loads that wait for each. The order `shortest` breaks ties."""
        a = self._grid
        effects = np.flatnonzero(damage.element >= a.loads.start)
        jobs = damage.cuts[damage.cut[effects]]
        pairs = np.column_stack([jobs.ravel(), np.repeat(damage.element[effects] - a.loads.start, jobs.shape[1])])
        job, load = np.unique(pairs, axis=0).T
        rank = np.zeros(len(shortest))
        if self.settings.order == "user_class":
            np.maximum.at(rank, job, a.load_weight[load])
        mw = np.bincount(job, a.annual_demand_mwh[load], len(shortest)).round(6)
        return shortest[np.lexsort((-mw[shortest], -rank[shortest]))]
