"""One simulated event, reduced to what is stored of it."""

import math
import time
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from opf.losses import NO_TIMES
from opf.outages.accounting import Losses
from risk.simulation.accounts.watch import MOST_WATCHED, Watch
from risk.simulation.analyses.resilience import damage_metrics, unserved_metrics
from risk.simulation.declared.causes import CAUSES
from risk.simulation.declared.columns import Sums, require, that_sum
from risk.simulation.levels import (
    ALL_EXACT,
    Split,
    by_regression,
    cheap_work,
    exact_work,
    foreseen_work,
)
from risk.simulation.regression import CHEAP_ENS, FIRST_EXACT
from risk.simulation.study import Outcome, Study
from substations.damage.assets import among
from substations.damage.jobs import CIRCUIT_REPAIR, NO_DAMAGE, PERIL_REPAIRS, RESET, Damage

_SLOW_SECONDS = 0.05  # An event that takes longer keeps its curve, in case the report shows it.


class Course(NamedTuple):
    """What is watched in a sample of one earthquake."""

    shares: np.ndarray  # Time by area: the share that is out
    ens_mwh: np.ndarray  # By area
    out: np.ndarray  # Hour by substation


class Level(NamedTuple):
    """An event's losses by one model. Their sum over its levels, each times its `factor`, is unbiased."""

    factor: float
    row: dict[str, Any]  # Of the table of events
    mwh: np.ndarray  # Place by cause
    hours: np.ndarray  # By place
    customer_hours: np.ndarray  # By place
    unserved: float  # The share of demand, at time 0
    course: Course | None


class Record(NamedTuple):
    levels: list[Level]
    pga_g: np.ndarray  # By substation
    repaired: np.ndarray  # The assets that need it
    settled: Counter[str]
    curve_mw: np.ndarray | None
    by_peril: dict[str, np.ndarray]  # The assets that each peril damages


def record(study: Study, number: int, split: Split = ALL_EXACT) -> Record:
    """Simulate one event. Under two levels, `split` gives its chance of going through the power flow."""
    began, engine, outcome = time.perf_counter(), study.operator.engine, study.outcome(number)
    watch, facts = study.watch if number < MOST_WATCHED else None, fact_columns(study, number, outcome)
    times = watch.times if watch else np.zeros(1) if study.customers else NO_TIMES
    engine.settled.clear()
    levels, curve, factor = [], None, 1.0
    if study.two_level:
        cheap = study.estimated_losses(outcome, times)
        if by_regression(study):
            facts[CHEAP_ENS] = cheap.hourly_mw.sum()
            split = ALL_EXACT if number < FIRST_EXACT else split
        factor = split.drawn(study, outcome, cheap.hourly_mw.sum())
        levels.append(_level(study, outcome, cheap, facts, 1 - factor, watch))
        row = levels[-1].row
        row.update(dict.fromkeys(that_sum(row, Sums.EXACT), math.nan))
        row.update(exact=False, factor=1 - factor, work=cheap_work(study, outcome), foreseen_work=0.0)
    if factor:
        lost = study.losses(outcome, times)
        levels.append(_level(study, outcome, lost, facts, factor, watch))
        if study.two_level:
            work = exact_work(study, outcome, engine.settled)
            levels[-1].row.update(exact=True, factor=factor, work=work, foreseen_work=foreseen_work(study, outcome))
        if time.perf_counter() - began > _SLOW_SECONDS:
            curve = lost.hourly_mw.sum(axis=1)
    pga_g = outcome.event.pga_g[: study.grid.substation_count]
    damage = outcome.damage
    by_peril = {peril: _assets(damage, damage.kind == PERIL_REPAIRS[peril]) for peril in study.fleet.perils}
    return Record(
        levels=levels,
        pga_g=pga_g,
        repaired=_assets(damage, damage.repairs),
        settled=engine.settled.copy(),
        curve_mw=curve,
        by_peril=by_peril,
    )


def fact_columns(study: Study, number: int, outcome: Outcome) -> dict[str, Any]:
    """The columns that are declared `Sums.FACT`: the earthquake and its damage."""
    a, event, damage = study.grid, outcome.event, outcome.damage
    last_hour = max(math.ceil(outcome.schedule.finish.max(initial=0)), outcome.outages.hours)
    row = {
        "event": number,
        "weight": float(event.weight),
        "source": event.source,
        "type": event.type,
        "ground_motion_model": event.model,
        **event.labels,
        "magnitude": float(event.magnitude),
        **dict(zip(("x", "y", "depth_km"), event.hypocentre, strict=True)),
        "max_pga_g": event.pga_g[: a.substation_count].max(),
        "start_hour": outcome.start_hour,
        "simulated_hours": last_hour if study.settings.horizon == "recovery" else 1,
    }
    row["damaged_substations"], row["damaged_generators"], damaged_lines = _counts(study, damage, damage.repairs)
    if study.fleet.lines:
        row["damaged_lines"] = damaged_lines
    if study.fleet.has_circuits:
        row["damaged_distribution"] = np.count_nonzero(damage.kind == CIRCUIT_REPAIR)
    for peril in study.fleet.perils:
        row[f"damaged_by_{peril}"] = np.count_nonzero(damage.kind == PERIL_REPAIRS[peril])
    if study.fleet.can_trip:
        row["tripped_substations"], row["tripped_generators"], _ = _counts(study, damage, damage.kind == RESET)
    if study.fleet.has_values:
        row["repair_cost"] = damage.cost.sum()
    if not study.hazard.annual:
        row |= damage_metrics(study, outcome)
    return row


def loss_columns(study: Study, outcome: Outcome, lost: Losses) -> dict[str, Any]:
    """The columns that are declared `Sums.LOSS` or `Sums.EXACT`. `lost` is by either model, the cheap or the exact."""
    row = {
        "ens_mwh": lost.hourly_mw.sum(axis=1).sum(),
        "hours_with_ens": lost.hours_with_loss,
        "peak_shed_mw": lost.peak_mw,
        "ssi": 1 - _unserved_at_once(study, outcome, lost),
        "lost_load_value": (lost.load_mwh.sum(axis=1) * study.value_per_mwh).sum(),
    }
    for cause, mwh in zip(study.causes, lost.hourly_mw.sum(axis=0), strict=True):
        row[CAUSES[cause].column] = mwh
    if study.customers:
        row["customers_out"] = study.customers.out_at_once(lost, outcome.start_hour)
        row["customer_hours"] = study.customers.hours(lost, outcome.start_hour).sum()
    if not study.hazard.annual:
        row |= unserved_metrics(study, outcome, lost)
    return row


def _assets(damage: Damage, jobs: np.ndarray) -> np.ndarray:
    """The assets of the jobs in this mask, in order."""
    return np.bincount(damage.asset[jobs]).nonzero()[0]


def _counts(study: Study, damage: Damage, jobs: np.ndarray) -> tuple[int, ...]:
    """How many substations, generators and lines have a job in this mask."""
    assets, with_job = study.fleet.assets, _assets(damage, jobs)
    return tuple(len(among(numbers, with_job)) for numbers in (assets.substations, assets.generators, assets.lines))


def _unserved_at_once(study: Study, outcome: Outcome, lost: Losses) -> float:
    demand = study.grid.total_demand_mw[outcome.start_hour]
    return lost.initial_mw / demand if demand else 0.0


def _level(
    study: Study, outcome: Outcome, lost: Losses, facts: dict[str, Any], factor: float, watch: Watch | None
) -> Level:
    places, course = study.places, None
    customer_hours = np.zeros(len(places.table))
    if study.customers:
        customer_hours = places.sum(study.customers.hours(lost, outcome.start_hour))
    if watch:
        mw = lost.watched_mw, watch.demand_mw(outcome.start_hour)
        course = Course(
            shares=watch.shares(*mw).astype(np.float32),
            ens_mwh=lost.load_mwh.sum(axis=1) @ watch.members,
            out=watch.substations_out(outcome.outages, *mw),
        )
    return Level(
        factor=factor,
        row=facts | loss_columns(study, outcome, lost),
        mwh=places.members @ lost.load_mwh,
        hours=lost.group_hours,
        customer_hours=customer_hours,
        unserved=_unserved_at_once(study, outcome, lost),
        course=course,
    )


def computed_columns(study: Study) -> list[str]:
    """The columns that this study's events have. A column that is not computed as it is declared is an error.

    They are found from the first event without its damage, which costs no power flow.
    """
    first = study.outcome(0)
    unharmed = study.with_damage(first.draws, first.event, first.start_hour, NO_DAMAGE)
    lost = study.operator.no_losses(0, np.zeros(1))._replace(hourly_mw=np.zeros((0, len(study.causes))))
    facts, losses = fact_columns(study, 0, unharmed), loss_columns(study, unharmed, lost)
    require(facts, Sums.FACT)
    require(losses, Sums.LOSS, Sums.EXACT)
    return [*facts, *losses]
