"""Every substation, generator and line of a grid under its damage model."""

from collections import defaultdict
from copy import copy

import numpy as np
from scipy import sparse

from network.grid import Grid
from quakebase.draws import Draws, keys
from quakebase.errors import InputError
from quakebase.shaking import Shaking
from substations.damage.assets import Assets
from substations.damage.bay_sampler import MAX_BAYS, BayLosses
from substations.damage.components import LayoutModel
from substations.damage.inventory import Inventory
from substations.damage.jobs import Damage, DamageModel, together
from substations.damage.lines import LineModel, Lines
from substations.damage.states import BINARY, MONOLITHIC, Derating, Effects, StateModel
from substations.damage.timing import Timing
from substations.damage.trips import Exposed, TripModel
from substations.settings import DamageSettings

# The keys that `Fleet.retuned` can change
TUNABLE = ("strength_factor", "times", "time_factor", "restoration", "trips")


class Fleet:
    """The damage models of a grid as one."""

    def __init__(
        self, grid: Grid, settings: DamageSettings, only: set[int] | None = None, line_points: bool = True
    ) -> None:
        """`only` leaves all other assets undamaged. Without `line_points`, shaking is known only at substations."""
        inventory, a = Inventory(grid, settings), grid.arrays
        self.lines = Lines.of(grid, settings.lines, line_points) if settings.lines and only is None else None
        self.assets = Assets(grid, self.lines.branch if self.lines else ())
        first_unit = self.assets.generators.start
        sites = [i for i, own in enumerate(inventory.substations) if not own.invulnerable and inventory.bays[i]]
        units = [i for i, own in enumerate(inventory.generators) if a.capacity_mw[i] > 0 and not own.invulnerable]
        sites = [i for i in sites if only is None or i in only]
        units = [i for i in units if settings.generators_fail and (only is None or first_unit + i in only)]
        by_model = defaultdict(list)
        for i in sites:
            by_model[inventory.substations[i].model].append(i)
        self._models = [_substations(inventory, str(model), np.array(own)) for model, own in sorted(by_model.items())]
        self._exposed = _exposed(grid, self.assets, np.array(sites, np.int64), np.array(units, np.int64))
        if units:
            self._models.append(_generators(inventory, self._exposed[1]))
        if settings.lines and self.lines:
            self._models.append(LineModel(self.assets, self.lines, settings.lines, inventory.library))
        self._transformer_at = np.full(a.element_count, -1)
        for i in sites:
            self._transformer_at[[bay.element for bay in inventory.bays[i] if bay.kind == "transformer"]] = i
        self._tune(settings)
        self.hazus_times = inventory.hazus_times and not settings.restoration and settings.time_factor == 1
        self.other_curves = inventory.library.used_beside_hazus() or ["layout"] * ("layout" in by_model)
        valued = [[inventory.value(asset) is not None for asset in one.asset] for one in self._exposed]
        self.has_values = any(map(any, valued))
        doubts = _unused_curves(inventory) + inventory.cautions()
        doubts += [
            f"{own.count(False):,} of the {len(own):,} {one.kind} that can fail have no replacement value, so the "
            "repair cost leaves them out."
            for one, own in zip(self._exposed, valued, strict=True)
            if self.has_values and not all(own)
        ]
        doubts += ["The repair cost leaves out the lines."] * bool(self.has_values and self.lines)
        self.warnings = list(dict.fromkeys(inventory.warnings + doubts))
        self.files = list(dict.fromkeys(inventory.files))

    def _tune(self, settings: DamageSettings) -> None:
        self._strength, self._timing = settings.strength_factor, Timing(settings, self._transformer_at)
        self._trips = [model for one in self._exposed if (model := TripModel(one, settings)).possible]

    def retuned(self, settings: DamageSettings) -> "Fleet":
        """Quickly, the fleet of settings that differ only in the `TUNABLE` keys."""
        other = copy(self)
        other._tune(settings)
        return other

    @property
    def can_trip(self) -> bool:
        return bool(self._trips)

    def sample(self, shaking: Shaking, draws: Draws) -> Damage:
        """The jobs that an event's shaking leaves."""
        felt = shaking.divided_by(self._strength)
        failed = [failures for model in self._models if (failures := model.sample(felt, draws))]
        damage = [self._timing.jobs(failures, draws) for failures in failed]
        return together(damage + [model.sample(shaking, draws) for model in self._trips])


def _exposed(grid: Grid, assets: Assets, sites: np.ndarray, units: np.ndarray) -> tuple[Exposed, Exposed]:
    a = grid.arrays
    site_ids, unit_ids = grid.substations["id"].iloc[sites].tolist(), grid.generators["id"].iloc[units].tolist()
    itself = sparse.eye_array(a.element_count, format="csr")[a.generators.start + units]
    numbers = assets.generators.start + units
    return (
        Exposed("substations", site_ids, sites, sites, keys("substation", site_ids), a.substation_elements[sites]),
        Exposed("generators", unit_ids, numbers, assets.site[numbers], keys("generator", unit_ids), itself),
    )


def _unused_curves(inventory: Inventory) -> list[str]:
    """Curves that were asked for, but that a substation's model has no use for."""
    by_class = any(key.startswith("substation") for key in inventory.settings.assign)
    unused = defaultdict(list)
    for name, own in zip(inventory.ids, inventory.substations, strict=True):
        if own.model == "layout" and (own.curve or by_class):
            unused["The layout model takes components' curves, not that of a whole substation"].append(name)
        elif own.model == "archetype" and by_class and not own.curve:
            unused["The archetype model does not use the substation classes of damage.assign"].append(name)
        if own.model != "layout" and own.assign:
            unused["Only the layout model uses a substation's own `assign`"].append(name)
    return [f"{why} (substations affected: {len(names):,}; first: '{names[0]}')." for why, names in unused.items()]


def _substations(inventory: Inventory, model: str, sites: np.ndarray) -> DamageModel:
    bays, ids = [inventory.bays[i] for i in sites], [inventory.ids[i] for i in sites]
    if model == "layout":
        stations = inventory.stations(sites.tolist())
        remedies = np.vstack([inventory.remedies(i, station) for i, station in stations.items()])
        return LayoutModel([(i, inventory.ids[i], one, inventory.bays[i]) for i, one in stations.items()], remedies)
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
    curves = np.array([inventory.curve(i) for i in sites])
    has_transformer = np.array([any(bay.kind == "transformer" for bay in group) for group in bays])
    return StateModel(sites, sites, site_keys, curves, has_transformer, effects)


def _generators(inventory: Inventory, units: Exposed) -> DamageModel:
    """A unit is out in any damage state, whatever the substations' model."""
    curves, no_transformer = np.array([inventory.curve(i) for i in units.asset]), np.zeros(len(units.ids), bool)
    return StateModel(units.asset, units.site, units.key, curves, no_transformer, Derating(units.elements, BINARY))
