"""Lines that fail where they are shaken along their routes."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from network.grid import Grid
from network.routes import Points, halves, points_along
from quakebase.draws import Draws, keys
from quakebase.errors import InputError, suggest
from quakebase.shaking import Shaking
from substations.curve import Curve
from substations.damage.assets import Assets
from substations.damage.jobs import Failures, Remedy
from substations.settings import LineSettings

MAX_POINTS = 50_000


class Lines(NamedTuple):
    """The lines that can fail. Circuits with one `route_wkt` share their towers, and are one line."""

    branch: np.ndarray  # By line: its circuit with the first id, which names it
    line: np.ndarray  # By branch: its line, or -1
    points: Points
    site: np.ndarray  # By point: its place in an event's PGA, where points of their own follow the substations

    @classmethod
    def of(cls, grid: Grid, settings: LineSettings, own_points: bool = True) -> "Lines":
        """The grid's lines that can fail. Without `own_points`, each half of a line is shaken as its end."""
        a, table = grid.arrays, grid.branches
        if unknown := sorted(set(settings.invulnerable) - set(table["id"])):
            raise InputError(
                f"damage.lines.invulnerable: '{name}' is no branch.{suggest(name, table['id'])}" for name in unknown
            )
        between = a.bus_substation[a.from_bus] != a.bus_substation[a.to_bus]
        table = table[between & a.branch_in_service & table["kind"].isin(["line", "hvdc"])].sort_values("id")
        towers = table["route_wkt"].where(table["route_wkt"] != "", "branch " + table["id"])
        towers = towers[~towers.isin(towers[table["id"].isin(settings.invulnerable)])]
        if towers.empty:
            raise InputError("damage.lines: the grid has no line that could fail. Leave the section out.")
        line = np.full(len(a.from_bus), -1)
        line[towers.index] = pd.factorize(towers)[0]
        branch = towers.drop_duplicates().index.to_numpy()
        points = points_along(grid, branch, settings.step_km, MAX_POINTS) if own_points else halves(grid, branch)
        site = a.substation_count + np.arange(len(points.km)) if own_points else points.substation
        return cls(branch, line, points, site)


class LineModel:
    """A line is a chain of towers or lengths, each of which fails by itself. It is one job, however many do."""

    def __init__(self, assets: Assets, lines: Lines, settings: LineSettings, curve: Curve) -> None:
        (self._median, self._beta, hours, sd), *others = curve.states.values()
        if settings.repair_hours is not None:
            hours, sd = settings.repair_hours, 0
        if others or np.isnan(hours):
            raise InputError(
                f"damage.lines.curve: '{curve.name}' must have one row, which gives repair_hours too unless "
                "damage.lines.repair_hours does."
            )
        restore_hours, restore_sd, share, _, chance = next(iter(curve.extras.values()))
        self._remedy = np.array(
            Remedy(
                repair_hours=hours,
                repair_sd_hours=np.nan_to_num(sd),
                restore_hours=restore_hours,
                restore_sd_hours=restore_sd,
                restored_share=share,
                cost=0,
                outage_chance=chance,
                state=-1,
            )
        )
        self._measure, self.measures = curve.measure, {curve.measure}
        self._lines, self._links = lines, lines.points.km / settings.span_km
        self._first_asset = assets.lines.start
        self._keys = keys("line", assets.id[assets.lines])

    def sample(self, shaking: Shaking, draws: Draws) -> Failures | None:
        """A line holds with the chance Π (1 - Φ(ln(shaking / median) / beta)) ^ links, over its points."""
        lines = self._lines
        with np.errstate(divide="ignore"):
            ln_holds = self._links * log_ndtr(np.log(self._median / shaking[self._measure][lines.site]) / self._beta)
        hit = np.flatnonzero(draws("line", self._keys) < -np.expm1(np.bincount(lines.points.line, ln_holds)))
        return line_failures(lines, hit, self._first_asset, self._keys, self._remedy)


def line_failures(
    lines: Lines, hit: np.ndarray, first_asset: int, line_keys: np.ndarray, remedy: np.ndarray
) -> Failures | None:
    """One failure for each of the lines that are `hit`, which takes out all its circuits."""
    if not (count := len(hit)):
        return None
    circuits = np.flatnonzero(np.isin(lines.line, hit))
    return Failures(
        asset=first_asset + hit,
        key=line_keys[hit],
        needs_spare=np.zeros(count, bool),
        remedy=np.tile(remedy, (count, 1)),
        cuts=np.arange(count)[:, None],
        cut=hit.searchsorted(lines.line[circuits]),
        element=circuits,
        share=np.zeros(len(circuits)),
    )
