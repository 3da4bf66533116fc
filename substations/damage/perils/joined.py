"""The perils of a scenario as one: read, checked, and added to the damage by shaking."""

import hashlib
from collections.abc import Sequence

import numpy as np

from network.grid import Grid
from network.schema import GROUND_COLUMNS
from quakebase.draws import Draws
from quakebase.errors import InputError
from quakebase.shaking import Shaking
from substations.damage.assets import Assets
from substations.damage.inventory import Inventory
from substations.damage.jobs import PERIL_REPAIRS, Damage, Failures, together
from substations.damage.models.lines import Lines
from substations.damage.perils.ground import Landslide, Liquefaction, Peril, Tsunami
from substations.damage.perils.maps import Maps
from substations.damage.perils.models import SiteModel, SlopeModel, Targets
from substations.damage.perils.places import Sites, Towers
from substations.damage.timing import Timing
from substations.peril_settings import LandslideSettings
from substations.settings import DamageSettings, LineSettings


class Ground:
    """What the grid, the scenario and its files say of the ground. `perils` has all that are switched on."""

    def __init__(self, grid: Grid, settings: DamageSettings, lines: Lines | None, with_lines: bool) -> None:
        """`lines` are those that shaking can damage. Without `with_lines`, no landslide damages a line."""
        self.grid, self.sites, maps, faults = grid, Sites(grid, settings), Maps(), list[str]()
        failure, self.perils = settings.ground_failure, list[Peril]()
        landslide = failure and failure.landslide
        sections = {Liquefaction: failure and failure.liquefaction, Landslide: landslide, Tsunami: settings.tsunami}
        for kind, section in sections.items():
            try:
                self.perils += [kind(section, self.sites, maps)] if section else []
            except InputError as error:
                faults += error.faults
        self.lines = lines
        self.slopes: tuple[Landslide, Towers] | None = None
        if not faults and with_lines and landslide and landslide.lines and _may_reach_lines(grid, landslide):
            self._read_slopes(landslide, maps)
        if faults:
            raise InputError(faults)
        self.files, self.warnings = maps.files, maps.warnings + maps.idle_files

    def _read_slopes(self, settings: LandslideSettings, maps: Maps) -> None:
        # More points in the hazard would change every event's shaking, so the lines get none for the slopes' sake.
        lines = self.lines or Lines.of(self.grid, LineSettings(curve=""), own_points=False)
        towers = Towers(self.grid, lines, settings.span_km)
        peril = Landslide(settings, towers, maps)
        if peril.known.any():
            self.lines, self.slopes = lines, (peril, towers)

    @property
    def active(self) -> list[Peril]:
        """The perils for which some asset has a class or a value."""
        return [peril for peril in self.perils if peril.known.any() or (self.slopes and isinstance(peril, Landslide))]

    def is_improved(self, asset: int, key: str, value: object) -> bool:
        """Whether this value of one of the `GroundKeys` would make a substation or a unit safer."""
        return any(peril.is_improved(asset, key, value) for peril in self.perils)

    @property
    def digest(self) -> str:
        """SHA-256 of the grid's columns on the ground, which the grid's own digest leaves out."""
        tables = (self.grid.substations, self.grid.generators, self.grid.branches)
        text = "".join(table.filter(GROUND_COLUMNS).to_csv(index=False, lineterminator="\n") for table in tables)
        return hashlib.sha256(text.encode()).hexdigest()


def _may_reach_lines(grid: Grid, settings: LandslideSettings) -> bool:
    a, branches = grid.arrays, grid.branches
    between = a.bus_substation[a.from_bus] != a.bus_substation[a.to_bus]
    if not (between & a.branch_in_service & branches["kind"].isin(["line", "hvdc"])).any():
        return False
    sources = settings.map, settings.critical_acceleration_g, settings.chance, settings.displacement_m
    in_grid = (branches["landslide"] != "") | branches["critical_acceleration_g"].notna()
    return bool(any(sources) or settings.default_class or in_grid.any())


class Perils:
    """Each peril leaves a job of its own kind. The scenario's factors, times and restorations do not reach them."""

    def __init__(self, ground: Ground, inventory: Inventory, assets: Assets, targets: Sequence[Targets]) -> None:
        self._models: list[tuple[Peril, list[SiteModel]]] = []
        for peril in ground.active:
            # A flood's states have chances of an outage, which stand in place of the damage model's shares.
            groups = [
                Targets.wholly(inventory, group.assets)
                if isinstance(peril, Tsunami) and assets.kind[group.assets[0]] == "substation"
                else group
                for group in targets
                if peril.exposed[group.assets].any()
            ]
            self._models.append((peril, [SiteModel(peril, group, inventory, assets) for group in groups]))
        self._slopes = None
        if ground.slopes and ground.lines:
            hours = ground.slopes[0].settings.line_repair_hours
            self._slopes = SlopeModel(*ground.slopes, ground.lines, assets, hours)
        self._timing = Timing(DamageSettings(times="lognormal"), np.empty(0, np.int64))

    def added_to(self, damage: Damage, shaking: Shaking, draws: Draws) -> Damage:
        """The damage by shaking, and after it the perils' jobs."""
        for peril, models in self._models:
            at, exceedance = peril.exceedance(shaking)
            failed: list[Failures | None] = [model.failures(at, exceedance, draws) for model in models if len(at)]
            if self._slopes and isinstance(peril, Landslide):
                failed.append(self._slopes.sample(shaking, draws))
            if any(failed):
                jobs = together([self._timing.jobs(failures, draws) for failures in failed if failures])
                damage = _joined(damage, jobs._replace(kind=np.full(len(jobs.asset), PERIL_REPAIRS[peril.name])))
        return damage


def _joined(earlier: Damage, later: Damage) -> Damage:
    """An asset's bill is that of its dearest cause, and a transformer that is lost twice takes one spare.

    The later job waits for that spare only if no earlier job that waits for it keeps anything out of service.
    """
    size = max(earlier.asset.max(initial=0), later.asset.max()) + 1
    cost = np.maximum(later.cost - np.bincount(earlier.asset, earlier.cost, size)[later.asset], 0)
    keeps_out = np.isin(np.arange(len(earlier.asset)), earlier.cuts)
    needs_spare = later.needs_spare & ~np.isin(later.asset, earlier.asset[earlier.needs_spare & keeps_out])
    passed_on = np.isin(earlier.asset, later.asset[needs_spare])
    return together(
        [
            earlier._replace(needs_spare=earlier.needs_spare & ~passed_on),
            later._replace(cost=cost, needs_spare=needs_spare),
        ]
    )
