"""Every substation, generator and line of a grid under its damage model."""

from collections import defaultdict
from copy import copy

import numpy as np
from scipy import sparse

from network.grid import Grid
from quakebase.draws import Draws, keys
from quakebase.errors import InputError
from quakebase.shaking import Measure, Shaking
from substations.damage.asset_curves import AssetCurves
from substations.damage.assets import Assets
from substations.damage.doubts import cost_doubts, curve_doubts, unadjusted_curves
from substations.damage.inventory import Inventory
from substations.damage.jobs import Damage, DamageModel, together
from substations.damage.models.bay_sampler import MAX_BAYS, BayLosses
from substations.damage.models.components import LayoutModel
from substations.damage.models.distribution import circuit_group, circuit_repairs, loads_with_circuits
from substations.damage.models.lines import LineModel, Lines
from substations.damage.models.states import BINARY, MONOLITHIC, Derating, Effects, StateGroup, StateModel
from substations.damage.models.trips import Exposed, TripModel
from substations.damage.perils.coverage import Coverage, coverage, coverage_warnings
from substations.damage.perils.joined import Ground, Perils
from substations.damage.perils.models import Targets
from substations.damage.timing import Timing
from substations.measures import SCALED_PGA, measure_name, with_scaled_pga
from substations.settings import DamageSettings, MagnitudeScaling

# The keys that `Fleet.retuned` can change
TUNABLE = ("strength_factor", "magnitude_scaling", "adjust", "times", "time_factor", "restoration", "trips")


class Fleet:
    """The damage models of a grid's assets, sampled together."""

    def __init__(
        self, grid: Grid, settings: DamageSettings, only: set[int] | None = None, line_points: bool = True
    ) -> None:
        """With `only`, no other asset is damaged. Without `line_points`, shaking is known only at substations."""
        inventory = Inventory(grid, settings)
        self._list_assets(inventory, only, line_points)
        self._choose_curves(inventory)
        self._tune(settings)
        self._describe_curves(inventory)
        self._note_doubts(inventory)
        self.files = list(dict.fromkeys(inventory.files))
        self.coverage: list[Coverage] = []
        self._perils: Perils | None = None
        if self.ground:
            self._add_perils(self.ground, inventory)

    def _list_assets(self, inventory: Inventory, only: set[int] | None, line_points: bool) -> None:
        """Number the assets, and note which of them can fail. With `only`, no line or distribution circuit can."""
        grid, settings, whole_grid = inventory.grid, inventory.settings, only is None
        self.shaken_lines = Lines.of(grid, settings.lines, line_points) if whole_grid and settings.lines else None
        has_perils = settings.ground_failure or settings.tsunami
        self.ground = Ground(grid, settings, self.shaken_lines, with_lines=whole_grid) if has_perils else None
        self.lines = self.ground.lines if self.ground else self.shaken_lines  # All that can fail
        self._circuit_loads = np.empty(0, np.int64)
        if whole_grid and settings.distribution:
            self._circuit_loads = loads_with_circuits(grid, settings.distribution)
        self.assets = Assets(grid, self.lines.branch if self.lines else (), self._circuit_loads)
        self._exposed = _exposed(grid, self.assets, *_vulnerable(inventory, self.assets, only))

    def _choose_curves(self, inventory: Inventory) -> None:
        """Look up the curves of all that can fail, and group the assets by their damage model."""
        settings, (sites, units) = inventory.settings, self._exposed
        self._groups = _substation_groups(inventory, sites.asset)
        if units.ids:
            self._groups.append(_generators(inventory, units))
        self._line_curve = inventory.library[settings.lines.curve] if settings.lines and self.shaken_lines else None
        self._circuit_group: StateGroup | None = None
        if settings.distribution and len(self._circuit_loads):
            self._circuit_group = circuit_group(inventory, self.assets, self._circuit_loads, settings.distribution)
        self._transformer_at = _transformer_sites(inventory, sites.asset)

    def _describe_curves(self, inventory: Inventory) -> None:
        """Note where the curves and repair times come from, and whether any asset has a replacement value."""
        settings = inventory.settings
        self.hazus_times = inventory.hazus_times and not settings.restoration and settings.time_factor == 1
        has_layouts = any(isinstance(group, LayoutModel) for group in self._groups)
        self.other_curves = inventory.library.used_beside_hazus() or (["layout"] if has_layouts else [])
        self.unadjusted_curves = unadjusted_curves(inventory, has_layouts)
        self.has_values = any(inventory.value(asset) is not None for group in self._exposed for asset in group.asset)

    def _note_doubts(self, inventory: Inventory) -> None:
        """Gather the warnings about curves and replacement values, each once."""
        doubts = curve_doubts(inventory, self.measures) + inventory.cautions()
        if self.has_values:
            doubts += cost_doubts(inventory, self._exposed, self.assets)
        self.warnings = list(dict.fromkeys(inventory.warnings + doubts))

    def _add_perils(self, ground: Ground, inventory: Inventory) -> None:
        """Add the models of ground failure and tsunami, with their warnings and files."""
        sites, units = self._exposed
        targets = [Targets.of(group) for group in self._groups if isinstance(group, StateGroup)]
        if by_layout := [i for i in sites.asset.tolist() if inventory.substations[i].model == "layout"]:
            targets.append(Targets.wholly(inventory, np.array(by_layout)))
        self._perils = Perils(ground, inventory, self.assets, targets)
        self.coverage = coverage(ground, np.append(sites.asset, units.asset))
        self.warnings += dict.fromkeys(ground.warnings + coverage_warnings(ground, self.coverage))
        self.files += dict.fromkeys(ground.files)

    def _tune(self, settings: DamageSettings) -> None:
        """Build the models from the chosen curves. Only this step reads the values of the `TUNABLE` keys."""
        adjustments = settings.adjust or {}
        self._models: list[DamageModel] = [
            StateModel(group, adjustments) if isinstance(group, StateGroup) else group for group in self._groups
        ]
        if self.lines and settings.lines and self._line_curve:
            curve = self._line_curve.adjusted(adjustments)
            self._models.append(LineModel(self.assets, self.lines, settings.lines, curve))
        self._circuits = StateModel(self._circuit_group, adjustments) if self._circuit_group else None
        self._strength, self._timing = settings.strength_factor, Timing(settings, self._transformer_at)
        self._trips = [model for group in self._exposed if (model := TripModel(group, settings)).possible]
        self._scaling = settings.magnitude_scaling or MagnitudeScaling(slope=0)
        readers: list[DamageModel | TripModel] = [*self._models, *self._trips, *filter(None, [self._circuits])]
        self.measures: set[Measure] = set().union(*(reader.measures for reader in readers))

    def retuned(self, settings: DamageSettings) -> "Fleet":
        """A copy of the fleet for settings that differ only in the `TUNABLE` keys. It is quicker than a new fleet."""
        other = copy(self)
        other._tune(settings)
        return other

    @property
    def can_trip(self) -> bool:
        return bool(self._trips)

    @property
    def perils(self) -> list[str]:
        """The names of the perils that are causes of loss here."""
        return [peril.name for peril in self.ground.active] if self.ground else []

    @property
    def has_circuits(self) -> bool:
        return self._circuits is not None

    @property
    def hazard_measures(self) -> tuple[Measure, ...]:
        """The measures that the hazard must give, PGA first."""
        return ("PGA", *sorted(self.measures - {"PGA", SCALED_PGA}, key=measure_name))

    @property
    def needs_magnitudes(self) -> bool:
        return SCALED_PGA in self.measures and self._scaling.slope > 0

    def sample(self, shaking: Shaking, draws: Draws) -> Damage:
        """The jobs that an event's shaking leaves."""
        if SCALED_PGA in self.measures:
            shaking = with_scaled_pga(shaking, self._scaling.slope, self._scaling.reference, self._scaling.largest)
        felt = shaking.divided_by(self._strength)
        failed = [failures for model in self._models if (failures := model.sample(felt, draws))]
        damage = [self._timing.jobs(failures, draws) for failures in failed]
        damage += [model.sample(shaking, draws) for model in self._trips]
        if self._circuits and (failures := self._circuits.sample(shaking, draws)):
            damage.append(circuit_repairs(failures, draws))
        by_shaking = together(damage)
        return self._perils.added_to(by_shaking, shaking, draws) if self._perils else by_shaking


def _vulnerable(inventory: Inventory, assets: Assets, only: set[int] | None) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the substations, and of the units, that can fail."""
    capacity_mw, units_fail = inventory.grid.arrays.capacity_mw, inventory.settings.generators_fail
    sites = [i for i, site in enumerate(inventory.substations) if not site.invulnerable and inventory.bays[i]]
    units = [
        i for i, unit in enumerate(inventory.generators) if units_fail and capacity_mw[i] > 0 and not unit.invulnerable
    ]
    if only is not None:
        sites, units = [i for i in sites if i in only], [i for i in units if assets.generators.start + i in only]
    return np.array(sites, np.int64), np.array(units, np.int64)


def _transformer_sites(inventory: Inventory, sites: np.ndarray) -> np.ndarray:
    """For each element, the substation among `sites` whose power transformer it is, or -1."""
    site_of = np.full(inventory.grid.arrays.element_count, -1)
    for i in sites.tolist():
        site_of[[bay.element for bay in inventory.bays[i] if bay.kind == "transformer"]] = i
    return site_of


def _exposed(grid: Grid, assets: Assets, sites: np.ndarray, units: np.ndarray) -> tuple[Exposed, Exposed]:
    """The substations and the units at these positions, each with the elements that its failure takes out."""
    arrays = grid.arrays
    site_ids, unit_ids = grid.substations["id"].iloc[sites].tolist(), grid.generators["id"].iloc[units].tolist()
    unit_elements = sparse.eye_array(arrays.element_count, format="csr")[arrays.generators.start + units]
    unit_assets = assets.generators.start + units
    return (
        Exposed("substations", site_ids, sites, sites, keys("substation", site_ids), arrays.substation_elements[sites]),
        Exposed(
            "generators", unit_ids, unit_assets, assets.site[unit_assets], keys("generator", unit_ids), unit_elements
        ),
    )


def _substation_groups(inventory: Inventory, sites: np.ndarray) -> list[StateGroup | LayoutModel]:
    by_model = defaultdict(list)
    for i in sites.tolist():
        by_model[str(inventory.substations[i].model)].append(i)
    return [_substations(inventory, model, np.array(group)) for model, group in sorted(by_model.items())]


def _substations(inventory: Inventory, model: str, sites: np.ndarray) -> StateGroup | LayoutModel:
    bays, ids = [inventory.bays[i] for i in sites], [inventory.ids[i] for i in sites]
    if model == "layout":
        stations = inventory.stations(sites.tolist())
        remedies = np.vstack([inventory.remedies(i, station) for i, station in stations.items()])
        members = [(i, inventory.ids[i], station, inventory.bays[i]) for i, station in stations.items()]
        return LayoutModel(members, remedies)
    site_keys = keys("substation", ids)
    effects: Effects
    if model == "bay":
        if faults := [
            f"substation '{name}' has {len(group):,} bays; the limit of the bay model is {MAX_BAYS}. Give it another."
            for name, group in zip(ids, bays, strict=True)
            if len(group) > MAX_BAYS
        ]:
            raise InputError(faults)
        effects = BayLosses(bays, site_keys)
    else:
        effects = Derating(
            inventory.grid.arrays.substation_elements[sites], MONOLITHIC if model == "monolithic" else BINARY
        )
    curves = AssetCurves([inventory.choice(i) for i in sites])
    has_transformer = np.array([inventory.has_transformer(i) for i in sites])
    return StateGroup(sites, sites, site_keys, curves, has_transformer, effects)


def _generators(inventory: Inventory, units: Exposed) -> StateGroup:
    """The group of the units. A unit is out in any damage state, whatever the substations' model."""
    curves, no_transformer = AssetCurves([inventory.choice(i) for i in units.asset]), np.zeros(len(units.ids), bool)
    return StateGroup(units.asset, units.site, units.key, curves, no_transformer, Derating(units.elements, BINARY))
