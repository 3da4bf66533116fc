"""What it takes to undo each failure: its times, from the curve, and its cost, from the asset's value."""

from collections import Counter

import numpy as np

from substations.curve import STATES, Curve
from substations.damage.jobs import Remedy
from substations.settings import RESTORABLE

MEDIAN, BETA, FIRST_OF_REMEDY = range(3)  # The columns of `asset_rows`
# Repair cost over replacement value by state, from Hazus. docs/how-to/study/money.md says how far each row was checked.
DAMAGE_RATIOS = {
    "substation": (0.05, 0.11, 0.55, 1.0),
    "generator": (0.08, 0.35, 0.72, 1.0),
    "distribution": (0, 0, 0, 0),
}
# A type's share of a substation's value, and its repair cost over its own value, from SIRA's 230 kV substation.
# The insulators take the figures of its arresters.
_COMPONENTS = {
    "CB": (0.32, 1.0),
    "TF": (0.28, 0.3),
    "DS": (0.07, 0.3),
    "CT": (0.05, 1.0),
    "PT": (0.015, 1.0),
    "PI": (0.004, 0.3),
}


def asset_rows(curve: Curve, default: Curve, kind: str) -> np.ndarray:
    """A row for each state: its median, its beta and a `Remedy` whose cost is a share of the replacement value."""
    median, beta, repair_hours, repair_sd_hours = curve.for_asset(default).T
    hours, sd, share, ratio, chance = np.array([curve.extras_of(state, default) for state in STATES]).T
    remedy = Remedy(
        repair_hours=repair_hours,
        repair_sd_hours=repair_sd_hours,
        restore_hours=hours,
        restore_sd_hours=sd,
        restored_share=share,
        cost=np.where(np.isnan(ratio), DAMAGE_RATIOS[kind], ratio),
        outage_chance=chance,
        state=np.arange(len(STATES)) if kind == "substation" else np.full(len(STATES), -1),
    )
    return np.column_stack([median, beta, *remedy])


def component_remedies(types: list[str], curves: np.ndarray, extras: np.ndarray, value: float) -> np.ndarray:
    """A row for each component of a substation. Those of one type share its part of the value evenly."""
    hours, sd, share, ratio, chance = extras.T
    count, (part, usual_ratio) = Counter(types), np.array([_COMPONENTS[type] for type in types]).T
    cost = value * part / [count[type] for type in types] * np.where(np.isnan(ratio), usual_ratio, ratio)
    _, _, repair_hours, repair_sd_hours = curves.T
    remedy = Remedy(
        repair_hours=repair_hours,
        repair_sd_hours=repair_sd_hours,
        restore_hours=np.where(np.array(types) == "TF", np.inf, hours),
        restore_sd_hours=sd,
        restored_share=share,
        cost=cost,
        outage_chance=chance,
        state=np.full(len(types), RESTORABLE.index("component")),
    )
    return np.column_stack(remedy)
