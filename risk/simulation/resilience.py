"""The Phi-Lambda-E-Pi metrics of one event (Panteli et al. 2017), as the bay-level paper applies them."""

import numpy as np

from opf.losses import Losses, Outages
from risk.simulation.study import Outcome, Study

# Each is a percentage: of generating capacity, of load disconnected, of lines out, of substations whose own damage
# takes out something that they connect, and of demand unserved.
INDICATORS = ("lost_production", "lost_load", "outaged_lines", "outaged_substations", "unserved_demand")
METRICS = ("lambda_percent", "e_hours", "recovery_hours", "area_percent_hours")


def resilience(study: Study, outcome: Outcome, losses: Losses) -> dict[str, float]:
    """For each indicator: its drop, the hours until it first improves, the hours from then on, and its area."""
    a, damage, hours = study.grid, outcome.damage, outcome.outages.hours
    curves = np.zeros((len(INDICATORS), hours + 1))
    own = Outages(*(column[: len(damage.element)] for column in outcome.outages))  # Without the ramp limits
    demand = a.demand_mw(np.array([outcome.start_hour]))[0]
    for first, end, share in own.states(a.element_count):
        for i, (lost, size) in enumerate(
            (
                (1 - share[a.generators], a.capacity_mw),
                (1 - share[a.loads], demand),
                (share[a.branches] == 0, study.is_line),
            )
        ):
            curves[i, first:end] = (lost * size).sum() / (size.sum() or 1)
    asset = damage.asset[damage.cuts[damage.cut, 0]]
    out, until = (asset < a.substation_count) & (own.share == 0), np.zeros(a.substation_count, np.int64)
    np.maximum.at(until, asset[out], own.until[out])
    curves[3] = 1 - np.cumsum(np.bincount(until, minlength=hours + 1)) / a.substation_count
    total = a.total_demand_mw[(outcome.start_hour + np.arange(hours)) % a.hour_count]
    curves[4, :hours] = losses.hourly_mw.sum(axis=1) / np.where(total > 0, total, 1)

    found: dict[str, float] = {}
    for name, curve in zip(INDICATORS, 100 * curves, strict=True):
        stays = int(np.argmax(curve < curve[0] - 1e-9))
        rest = max(np.flatnonzero(curve > 1e-9).max(initial=0) + 2 - stays, 1) * (curve[0] > 1e-9)
        found |= {
            f"{name}_{metric}": float(v)
            for metric, v in zip(METRICS, (curve[0], stays, rest, curve.sum()), strict=True)
        }
    return found
