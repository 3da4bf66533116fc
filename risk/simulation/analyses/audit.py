"""A self-check: simulated hours solved again through PyPSA."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from opf.losses import Operator
from opf.outages.accounting import CAUSES
from risk.simulation.declared.columns import that_count
from risk.simulation.study import Study
from risk.simulation.workers import Workers


class _Check(NamedTuple):
    """How far one hour's shed differs when PyPSA solves it."""

    difference_mw: float
    difference_share: float  # Of the hour's demand
    congested: bool


def audit(events: pd.DataFrame, hours: int, workers: Workers, seed: int) -> dict[str, Any]:
    """The largest difference in shed, in MW and as a share of demand, when so many hours are solved again.

    Half the hours are drawn from all simulated ones, and half, if there are any, from those with congestion.
    """
    random = np.random.default_rng(seed)
    congested = events.loc[events["ens_congestion_mwh"] > 0, "event"].to_numpy()
    length = events["simulated_hours"].to_numpy(float) * events.filter(that_count("damage", "trips")).any(axis=1)
    if not length.any():
        return {"hours": 0, "congested_hours": 0, "largest_difference_mw": 0.0, "largest_difference_share": 0.0}
    special = (hours + 1) // 2 if len(congested) else 0
    chosen = [(int(number), True) for number in random.choice(congested, special)] if special else []
    chosen += [
        (int(number), False) for number in random.choice(events["event"], hours - special, p=length / length.sum())
    ]
    checks = list(workers.map(_solve_again, [(*item, random.uniform()) for item in chosen]))
    return {
        "hours": len(checks),
        "congested_hours": sum(check.congested for check in checks),
        "largest_difference_mw": np.max([check.difference_mw for check in checks]),
        "largest_difference_share": np.max([check.difference_share for check in checks]),
    }


def _solve_again(study: Study, item: tuple[int, bool, float]) -> _Check:
    number, congested, u = item
    outcome = study.outcome(number)
    reference = Operator(study.grid, study.loss_factor, "pypsa", study.intact)
    hourly = np.vstack([study.losses(outcome).hourly_mw, np.zeros(len(study.causes))])
    congestion = hourly[:, CAUSES.index("congestion")] > 0
    candidates = np.flatnonzero(congestion) if congested else np.arange(max(len(hourly) - 1, 1))
    hour = int(candidates[int(u * len(candidates))])
    again = reference.no_losses(hour + 1)
    reference.add_state(
        again, outcome.outages.share_at(hour, study.grid.element_count), outcome.start_hour, hour, hour + 1
    )
    # The state may change within the hour, so its first instant is compared.
    difference = abs(again.hourly_mw[hour].sum() - study.losses(outcome, np.array([hour], float)).watched_mw.sum())
    demand = study.grid.total_demand_mw[(outcome.start_hour + hour) % study.grid.hour_count]
    return _Check(difference, difference / (demand or 1), bool(congestion[hour]))
