"""One simulated event, reduced to what is stored of it."""

import math
import time
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from opf.losses import NO_TIMES
from opf.outages.accounting import Losses
from risk.simulation.accounts.watch import MOST_WATCHED
from risk.simulation.levels import ALL_EXACT, Split, cheap_work, exact_work, foreseen_work
from risk.simulation.resilience import resilience
from risk.simulation.study import Outcome, Study
from substations.damage.jobs import REPAIR, RESET, Damage

_SLOW_SECONDS = 0.05  # An event that takes longer keeps its curve, in case the report shows it.


class Level(NamedTuple):
    """An event's losses by one model. Their sum over its levels, each times its `factor`, is unbiased."""

    factor: float
    row: dict[str, Any]  # Of the table of events
    mwh: np.ndarray  # Place by cause
    hours: np.ndarray  # By place
    customer_hours: np.ndarray | float
    unserved: float  # The share of demand, at time 0


class Record(NamedTuple):
    levels: list[Level]
    pga_g: np.ndarray  # By substation
    repaired: np.ndarray  # The assets that need it
    watched: tuple[np.ndarray, ...] | None  # For one earthquake: the areas' shares out and MWh, the substations out
    settled: Counter[str]
    curve_mw: np.ndarray | None


def record(study: Study, number: int, split: Split = ALL_EXACT) -> Record:
    began, engine, outcome = time.perf_counter(), study.operator.engine, study.outcome(number)
    watch, damage = study.watch if number < MOST_WATCHED else None, outcome.damage
    repaired = _assets(damage, REPAIR)
    row = {"event": number} | _cause_columns(study, outcome, repaired)
    engine.settled.clear()
    levels, watched, curve, factor = [], None, None, 1.0
    if study.two_level:
        cheap = study.estimated_losses(outcome)
        factor = split.drawn(study, outcome, cheap.hourly_mw.sum())
        levels.append(_level(study, outcome, cheap, row, 1 - factor))
        levels[-1].row.update(exact=False, factor=1 - factor, work=cheap_work(study, outcome), foreseen_work=0.0)
    if factor:
        lost = study.losses(outcome, watch.times if watch else np.zeros(1) if study.customers else NO_TIMES)
        levels.append(_level(study, outcome, lost, row, factor))
        if study.two_level:
            work = exact_work(study, outcome, engine.settled)
            levels[-1].row.update(exact=True, factor=factor, work=work, foreseen_work=foreseen_work(study, outcome))
        if not study.hazard.annual:
            levels[-1].row.update(resilience(study, outcome, lost))
        if watch:
            mw = lost.watched_mw, watch.demand_mw(outcome.start_hour)
            shares, out = watch.shares(*mw).astype(np.float32), watch.substations_out(outcome.outages, *mw)
            watched = shares, lost.load_mwh.sum(axis=1) @ watch.members, out
        if time.perf_counter() - began > _SLOW_SECONDS:
            curve = lost.hourly_mw.sum(axis=1)
    pga_g = outcome.event.pga_g[: study.grid.substation_count]
    return Record(levels, pga_g, repaired, watched, engine.settled.copy(), curve)


def _assets(damage: Damage, kind: int) -> np.ndarray:
    """Those with a job of this kind, in order."""
    return np.bincount(damage.asset[damage.kind == kind]).nonzero()[0]


def _cause_columns(study: Study, outcome: Outcome, repaired: np.ndarray) -> dict[str, Any]:
    """The earthquake and its damage."""
    a, event, damage = study.grid, outcome.event, outcome.damage

    def counted(word: str, assets: np.ndarray) -> dict[str, int]:
        sites, plants = assets.searchsorted([a.substation_count, a.substation_count + len(a.generator_bus)]).tolist()
        lines = {f"{word}_lines": len(assets) - plants} if study.fleet.lines and word == "damaged" else {}
        return {f"{word}_substations": sites, f"{word}_generators": plants - sites} | lines

    last = max(math.ceil(outcome.schedule.finish.max(initial=0)), outcome.outages.hours)
    return {
        "weight": float(event.weight),
        "source": event.source,
        "type": event.type,
        "ground_motion_model": event.model,
        **event.labels,
        "magnitude": float(event.magnitude),
        **dict(zip(("x", "y", "depth_km"), event.hypocentre, strict=True)),
        "max_pga_g": event.pga_g[: a.substation_count].max(),
        "start_hour": outcome.start_hour,
        **counted("damaged", repaired),
        **(counted("tripped", _assets(damage, RESET)) if study.fleet.can_trip else {}),
        "simulated_hours": last if study.settings.horizon == "recovery" else 1,
    }


def _level(study: Study, outcome: Outcome, lost: Losses, row: dict[str, Any], factor: float) -> Level:
    demand, places = study.grid.total_demand_mw[outcome.start_hour], study.places
    unserved = lost.overall[2] / demand if demand else 0.0
    row = row | {
        "ens_mwh": lost.hourly_mw.sum(axis=1).sum(),
        "hours_with_ens": lost.overall[0],
        "peak_shed_mw": lost.overall[1],
        "ssi": 1 - unserved,
        **{f"ens_{cause}_mwh": mwh for cause, mwh in zip(study.causes, lost.hourly_mw.sum(axis=0), strict=True)},
        "lost_load_value": (lost.load_mwh.sum(axis=1) * study.value_per_mwh).sum(),
        **({"repair_cost": outcome.damage.cost.sum()} if study.fleet.has_values else {}),
    }
    customer_hours: np.ndarray | float = 0.0
    if study.customers:
        by_load = study.customers.hours(lost, outcome.start_hour)
        row |= {"customers_out": study.customers.out_at_once(lost, outcome.start_hour), "customer_hours": by_load.sum()}
        customer_hours = places.sum(by_load)
    return Level(factor, row, places.members @ lost.load_mwh, lost.group_hours, customer_hours, unserved)
