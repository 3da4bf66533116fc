"""The Phi-Lambda-E-Pi metrics of one event (Panteli et al. 2017), as the bay-level paper applies them."""

import math

import numpy as np

from opf.outages.accounting import Losses
from opf.outages.timeline import Outages
from risk.simulation.study import Outcome, Study

# Each is a percentage: of generating capacity, of load disconnected, of lines out, of substations whose own damage
# takes out something that they connect, of demand unserved, and of substations that have lost their last line.
INDICATORS = (
    "lost_production",
    "lost_load",
    "outaged_lines",
    "outaged_substations",
    "unserved_demand",
    "isolated_substations",
)
METRICS = ("lambda_percent", "e_hours", "recovery_hours", "area_percent_hours")
_COLUMNS = [f"{name}_{metric}" for name in INDICATORS for metric in METRICS]


def resilience(study: Study, outcome: Outcome, losses: Losses) -> dict[str, float]:
    """For each indicator: its drop, the hours until it first improves, the hours from then on, and its area.

    The drop is that of the first instant. The rest is read from each hour's mean.
    """
    a, damage, hours = study.grid, outcome.damage, outcome.outages.hours
    if not hours:
        return dict.fromkeys(_COLUMNS, 0.0)
    curves, drops, hour = np.zeros((len(INDICATORS), hours + 1)), np.zeros(len(INDICATORS)), np.arange(hours + 1)
    own = Outages(*(column[: len(damage.element)] for column in outcome.outages))  # Without ramp limits and blackouts
    asset = damage.asset[damage.cuts[damage.cut, 0]]
    out, until = (asset < a.substation_count) & (own.share == 0), np.zeros(a.substation_count)
    np.maximum.at(until, asset[out], own.until[out])
    whole = np.bincount(until.astype(np.int64), minlength=hours + 1).cumsum()
    curves[3] = 1 - (whole - np.bincount(until.astype(np.int64), until % 1, hours + 1)) / a.substation_count
    demand = a.demand_mw(np.array([outcome.start_hour]))[0]
    lines = np.tile(np.flatnonzero(study.is_line), 2)  # Once for each end
    ends = a.bus_substation[np.concatenate([a.from_bus[study.is_line], a.to_bus[study.is_line]])]
    own_lines, stepwise = np.bincount(ends, minlength=a.substation_count), [0, 1, 2, 5]
    own_lines[own_lines == 0] = -1  # One that never had a line cannot lose its last.
    for first, end, share in own.states(a.element_count):
        isolated = np.bincount(ends[share[lines] == 0], minlength=a.substation_count) == own_lines
        kinds = (
            (1 - share[a.generators], a.capacity_mw),
            (1 - share[a.loads], demand),
            (share[a.branches] == 0, study.is_line),
        )
        values = np.array([(lost * size).sum() / (size.sum() or 1) for lost, size in kinds] + [isolated.mean()])
        touched = slice(int(first), math.ceil(end))
        curves[stepwise, touched] += values[:, None] * (
            np.minimum(hour[touched] + 1, end) - np.maximum(hour[touched], first)
        )
        drops[stepwise] = values if first == 0 else drops[stepwise]
    total = a.total_demand_mw[(outcome.start_hour + hour) % a.hour_count]
    total = np.where(total > 0, total, 1)
    curves[4, :hours] = losses.hourly_mw.sum(axis=1) / total[:hours]
    drops[3:5] = 1 - np.count_nonzero(until == 0) / a.substation_count, losses.overall[2] / total[0]

    drops, curves = 100 * drops, 100 * curves
    stays = (curves < drops[:, None] - 1e-9).argmax(axis=1)
    rest = np.maximum(((curves > 1e-9) * hour).max(axis=1) + 2 - stays, 1) * (drops > 1e-9)
    return dict(zip(_COLUMNS, np.array([drops, stays, rest, curves.sum(axis=1)]).T.ravel().tolist(), strict=True))


def younger_metrics(study: Study, numbers: np.ndarray) -> dict[str, np.ndarray]:
    """The columns that samples stored by the first release lack. They follow from the damage, without a power flow."""
    outcomes = map(study.outcome, numbers.tolist())
    rows = [resilience(study, one, study.operator.no_losses(one.outages.hours)) for one in outcomes]
    return {name: np.array([row[name] for row in rows]) for name in rows[0] if name.startswith("isolated_substations")}
