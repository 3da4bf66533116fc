"""From a peril's chances to failures: of substations and units, and of lines."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quakebase.draws import Draws, keys
from quakebase.shaking import Shaking
from substations.curve import STATES
from substations.damage.assets import Assets
from substations.damage.inventory import Inventory
from substations.damage.jobs import Failures, Remedy
from substations.damage.models.lines import Lines, line_failures
from substations.damage.models.states import BINARY, COMPLETE, Derating, Effects, StateGroup
from substations.damage.perils.ground import Landslide, Peril, Tsunami
from substations.damage.perils.places import Towers
from substations.damage.remedies import DAMAGE_RATIOS

# By state, from the study of Seaside, Oregon
_FLOOD_HOURS, _FLOOD_OUTAGE_CHANCES = 24.0 * np.array([1, 5, 20, 120]), np.array([0.02, 0.2, 0.6, 1])
_SPREAD = 0.5  # A repair time's deviation over its mean, as in that study and for Hazus's substations


class Targets(NamedTuple):
    """Substations or units that can fail, with what each damage state takes out of them."""

    assets: np.ndarray
    effects: Effects

    @classmethod
    def of(cls, group: StateGroup) -> "Targets":
        return cls(group.assets, group.effects)

    @classmethod
    def wholly(cls, inventory: Inventory, sites: np.ndarray) -> "Targets":
        """Substations that lose all that they connect in any state."""
        return cls(sites, Derating(inventory.grid.arrays.substation_elements[sites], BINARY))


class SiteModel:
    """A peril's damage to some substations or units, drawn apart from that by shaking and by the other perils."""

    def __init__(self, peril: Peril, targets: Targets, inventory: Inventory, assets: Assets) -> None:
        self._effects, self._purpose = targets.effects, peril.name
        kind = assets.kind[targets.assets[0]]
        self._keys = keys(f"{peril.name} at a {kind}", assets.id[targets.assets])
        self._assets, self._position = targets.assets, np.full(len(peril.exposed), -1)
        self._position[targets.assets] = np.arange(len(targets.assets))
        self._has_transformer = np.array([kind == "substation" and inventory.has_transformer(i) for i in self._assets])
        self._remedies = _remedies(peril, inventory, targets.assets.tolist(), kind)

    def failures(self, at: np.ndarray, exceedance: np.ndarray, draws: Draws) -> Failures | None:
        """What the peril damages, if anything. `at` and `exceedance` are as `Peril.exceedance` gives them."""
        position = self._position[at]
        near = position[position >= 0]
        state = (draws(self._purpose, self._keys[near]) < exceedance[:, position >= 0]).sum(axis=0)
        if not state.any():
            return None
        hit, state = near[state > 0], state[state > 0]
        cut, element, share = self._effects(hit, state, draws)
        return Failures(
            asset=self._assets[hit],
            key=self._keys[hit],
            needs_spare=self._has_transformer[hit] & (state == COMPLETE),
            remedy=self._remedies[hit, state - 1],
            cuts=np.arange(len(hit))[:, None],
            cut=cut,
            element=element,
            share=share,
        )


def _remedies(peril: Peril, inventory: Inventory, assets: Sequence[int], kind: str) -> np.ndarray:
    """A `Remedy` for each asset and state. None restores: there is no bypass round a sunken or flooded yard."""
    if isinstance(peril, Tsunami):
        hours, sd, chance = _FLOOD_HOURS, _SPREAD * _FLOOD_HOURS, _FLOOD_OUTAGE_CHANCES
    else:
        curves = [inventory.hazus_curve(asset) for asset in assets]
        times = np.array([[curve.states[state][2:] for state in STATES] for curve in curves])
        hours, sd, chance = times[..., 0], times[..., 1], np.ones(len(STATES))
    stated = np.array([peril.settings.repair_hours.get(state, np.nan) for state in STATES])  # type: ignore[call-overload]
    remedy = Remedy(
        repair_hours=np.where(np.isnan(stated), hours, stated),
        repair_sd_hours=np.where(np.isnan(stated), sd, _SPREAD * stated),
        restore_hours=np.inf,
        restore_sd_hours=0,
        restored_share=0,
        cost=np.outer([inventory.value(asset) or 0 for asset in assets], DAMAGE_RATIOS[kind]),
        outage_chance=chance,
        state=-1,
    )
    return np.stack(np.broadcast_arrays(*remedy), axis=-1)


class SlopeModel:
    """A line fails if a landslide takes any of its towers, each of which slides by itself."""

    def __init__(self, peril: Landslide, towers: Towers, lines: Lines, assets: Assets, hours: float) -> None:
        self._peril, self._line, self._towers, self._lines = peril, towers.line, towers.towers, lines
        self._first_asset, self._keys = assets.lines.start, keys("landslide at a line", assets.id[assets.lines])
        self._remedy = np.array(
            Remedy(
                repair_hours=hours,
                repair_sd_hours=_SPREAD * hours,
                restore_hours=np.inf,
                restore_sd_hours=0,
                restored_share=0,
                cost=0,
                outage_chance=1,
                state=-1,
            )
        )

    def sample(self, shaking: Shaking, draws: Draws) -> Failures | None:
        at, exceedance = self._peril.exceedance(shaking)
        if not len(at):
            return None
        with np.errstate(divide="ignore"):
            ln_holds = np.bincount(self._line[at], self._towers[at] * np.log1p(-exceedance[-1]), len(self._keys))
        hit = np.flatnonzero(draws("landslide", self._keys) < -np.expm1(ln_holds))
        return line_failures(self._lines, hit, self._first_asset, self._keys, self._remedy)
