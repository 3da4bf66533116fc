"""The distribution circuits behind each load. While some have failed, their demand does not reach the grid."""

import numpy as np
from scipy import sparse

from network.grid import Grid
from quakebase.draws import Draws, keys
from quakebase.errors import InputError, suggest
from substations.assignment import curve_faults
from substations.curve import STATES
from substations.damage.asset_curves import AssetCurves, Choice
from substations.damage.assets import Assets
from substations.damage.inventory import Inventory
from substations.damage.jobs import CIRCUIT_REPAIR, Damage, Failures, Remedy
from substations.damage.models.states import Derating, StateGroup
from substations.damage.timing import lognormal_hours
from substations.settings import DistributionSettings

_FAILED_SHARES = dict(zip(STATES, (0.04, 0.12, 0.5, 0.8), strict=True))  # Of the circuits, from Hazus


def loads_with_circuits(grid: Grid, settings: DistributionSettings) -> np.ndarray:
    """The positions of the loads whose circuits can fail. A load at a junction has no place, and so no circuits."""
    a, ids = grid.arrays, grid.loads["id"]
    if unknown := sorted(set(settings.invulnerable) - set(ids)):
        raise InputError(
            f"damage.distribution.invulnerable: '{name}' is no load.{suggest(name, ids)}" for name in unknown
        )
    at_junction = grid.junctions[a.bus_substation[a.load_bus]]
    return np.flatnonzero((a.peak_mw > 0) & ~at_junction & ~ids.isin(settings.invulnerable).to_numpy())


def circuit_group(
    inventory: Inventory, assets: Assets, loads: np.ndarray, settings: DistributionSettings
) -> StateGroup:
    """The loads' circuits, each shaken as its substation is. Their design is their own, whatever the anchoring."""
    a, library = inventory.grid.arrays, inventory.library
    if faults := curve_faults(settings.curve, library, "damage.distribution.curve"):
        raise InputError(faults)
    default = library["hazus/distribution/seismic"]
    choice = Choice(library[settings.curve] if settings.curve else default, default, "distribution")
    failed = [0, *(_FAILED_SHARES | settings.failed_share).values()]
    elements = sparse.eye_array(a.element_count, format="csr")[a.loads.start + loads]
    return StateGroup(
        assets=np.arange(len(assets))[assets.distribution],
        sites=assets.site[assets.distribution],
        keys=keys("distribution", assets.id[assets.distribution]),
        curves=AssetCurves([choice] * len(loads)),
        has_transformer=np.zeros(len(loads), bool),
        effects=Derating(elements, 1 - np.array(failed)),
    )


def circuit_repairs(failures: Failures, draws: Draws) -> Damage:
    """One job of lognormal length for each load. It falls to the distributor's crews, and so waits for none of ours."""
    remedy, count = Remedy(*failures.remedy.T), len(failures.asset)
    return Damage(
        asset=failures.asset,
        hours=lognormal_hours(remedy.repair_hours, remedy.repair_sd_hours, draws("repair", failures.key)),
        key=failures.key,
        needs_spare=failures.needs_spare,
        kind=np.full(count, CIRCUIT_REPAIR),
        cost=np.zeros(count),
        cuts=failures.cuts,
        cut=failures.cut,
        element=failures.element,
        share=failures.share,
    )
