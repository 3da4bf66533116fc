"""The Phi-Lambda-E-Pi metrics of one event (Panteli et al. 2017), as the bay-level paper applies them."""

import math
from collections.abc import Sequence

import numpy as np

from opf.outages.accounting import Losses
from opf.outages.timeline import Outages
from risk.simulation.declared.columns import METRICS
from risk.simulation.study import Outcome, Study

_STEPWISE = ("lost_production", "lost_load", "outaged_lines", "isolated_substations")


def damage_metrics(study: Study, outcome: Outcome) -> dict[str, float]:
    """The metrics of the five indicators that follow from the damage, without ramp limits and blackouts.

    They are the shares of generating capacity lost, of load disconnected, of lines out, of substations that have lost
    their last line, and of substations whose own damage takes out something that they connect.
    """
    a, damage, hours = study.grid, outcome.damage, outcome.outages.hours
    indicators = (*_STEPWISE, "outaged_substations")
    curves, drops, hour = np.zeros((len(indicators), hours + 1)), np.zeros(len(indicators)), np.arange(hours + 1)
    if not hours:
        return _metrics(indicators, drops, curves)
    effects = Outages(*(column[: len(damage.element)] for column in outcome.outages))
    asset = damage.asset[damage.cuts[damage.cut, 0]]
    out, until = (asset < study.fleet.assets.substations.stop) & (effects.share == 0), np.zeros(a.substation_count)
    np.maximum.at(until, asset[out], effects.until[out])
    whole = np.bincount(until.astype(np.int64), minlength=hours + 1).cumsum()
    curves[-1] = 1 - (whole - np.bincount(until.astype(np.int64), until % 1, hours + 1)) / a.substation_count
    drops[-1] = 1 - np.count_nonzero(until == 0) / a.substation_count
    demand = a.demand_mw(np.array([outcome.start_hour]))[0]
    lines = np.tile(np.flatnonzero(study.is_line), 2)  # Once for each end
    ends = a.bus_substation[np.concatenate([a.from_bus[study.is_line], a.to_bus[study.is_line]])]
    line_count = np.bincount(ends, minlength=a.substation_count)
    line_count[line_count == 0] = -1  # A substation that never had a line cannot lose its last.
    for first, end, share in effects.states(a.element_count):
        isolated = np.bincount(ends[share[lines] == 0], minlength=a.substation_count) == line_count
        kinds = (
            (1 - share[a.generators], a.capacity_mw),
            (1 - share[a.loads], demand),
            (share[a.branches] == 0, study.is_line),
        )
        values = np.array([(lost * size).sum() / (size.sum() or 1) for lost, size in kinds] + [isolated.mean()])
        touched = slice(int(first), math.ceil(end))
        curves[:-1, touched] += values[:, None] * (
            np.minimum(hour[touched] + 1, end) - np.maximum(hour[touched], first)
        )
        if first == 0:
            drops[:-1] = values
    return _metrics(indicators, drops, curves)


def unserved_metrics(study: Study, outcome: Outcome, losses: Losses) -> dict[str, float]:
    """The metrics of the share of demand that is unserved. Of the cheap model's, only the drop has a meaning."""
    a, hours = study.grid, outcome.outages.hours
    demand = a.total_demand_mw[(outcome.start_hour + np.arange(hours + 1)) % a.hour_count]
    demand = np.where(demand > 0, demand, 1)
    curve = np.zeros(hours + 1)
    curve[: len(losses.hourly_mw)] = losses.hourly_mw.sum(axis=1)
    return _metrics(["unserved_demand"], np.array([losses.initial_mw / demand[0]]), (curve / demand)[None])


def _metrics(indicators: Sequence[str], drops: np.ndarray, curves: np.ndarray) -> dict[str, float]:
    """For each indicator: its drop, the hours until it first improves, the hours from then on, and its area.

    `drops` are the shares at the first instant. `curves` has each hour's mean share, and ends in a 0.
    """
    drops, curves = 100 * drops, 100 * curves
    stays = (curves < drops[:, None] - 1e-9).argmax(axis=1)
    last_hour = ((curves > 1e-9) * np.arange(curves.shape[1])).max(axis=1)
    rest = np.maximum(last_hour + 2 - stays, 1) * (drops > 1e-9)
    names = [f"{indicator}_{metric}" for indicator in indicators for metric in METRICS]
    return dict(zip(names, np.array([drops, stays, rest, curves.sum(axis=1)]).T.ravel().tolist(), strict=True))
