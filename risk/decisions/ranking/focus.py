"""A focused ranking: more and greater earthquakes, in each of which only some of the damaged assets are tried.

An asset is tried with a chance p that grows with the doubt about its forecast. Its estimate is the forecast, plus
(trial - forecast) / p if it was tried, and so has the trial's mean. Under two levels that trial is by the cheap model,
and a second one, with a chance of its own, adds in the same way what the power flow would change.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from hazard.sources.catalogue import Catalogue, Plan
from hazard.sources.importance import importance_plan
from quakebase.draws import keys
from risk.decisions.ranking.forecast import Forecast, Forecaster
from risk.decisions.ranking.trials import Estimate, EventFigures, can_save, chunk_of, event_figures, trial
from risk.simulation.chunks import Chunk, Span
from risk.simulation.levels import ALL_EXACT, NONE_EXACT, Split, stage_of
from risk.simulation.study import Outcome, Study

EARTHQUAKES = 3  # For each of the run's events
_LOSS_POWER = 1.5  # The savings' variance lies in greater earthquakes than the loss's does.
_PILOT_EARTHQUAKES = 600
_TRIALS = 0.45  # For each earthquake and kind of asset, on average
_FEW_DAMAGED = 3  # A kind with no more damaged assets than this in an average earthquake is always tried.
_LEAST_TRIED_SHARE = 0.01  # More trials are made if that many would be a smaller share of the damaged assets.
_EXACT_THRESHOLD = 2  # Times the largest threshold of the cheap trials
_LEAST_CHANCE = 0.002  # Bounds the weight of a trial whose saving the forecast missed


class Focus(NamedTuple):
    """How one model's earthquakes and trials are sampled. None of it depends on the number of events."""

    plan: Plan | None  # None for one earthquake, or for given shaking
    thresholds: np.ndarray  # By asset: the doubt, in MWh times the event's weight, from which it is always tried


def focus_plan(study: Study, shared: Plan | None = None) -> Plan | None:
    """A catalogue's plan for a ranking. `shared` is another model's, which is kept if the cells are the same."""
    if not isinstance(catalogue := study.hazard, Catalogue):
        return None
    if shared and len(shared.chance) == len(catalogue.cells.bins):
        return shared
    grid, levels = study.grid, study.grid.profiles.mean(axis=0)
    sites = grid.bus_substation[np.append(grid.load_bus, grid.generator_bus)]
    # Only about half of the capacity runs at any time.
    mw = np.append(grid.peak_mw * levels[grid.load_profile], grid.capacity_mw * levels[grid.generator_profile] / 2)
    value = np.bincount(sites, mw, len(catalogue.shaker.sites.vs30))
    return importance_plan(catalogue.cells, catalogue.shaker, value, _LOSS_POWER)


def focus_of(study: Study, plan: Plan | None, worth: np.ndarray | None) -> Focus:
    """The focus that gives each kind of asset its share of the trials, judged by the first earthquakes' forecasts."""
    study, kinds = _under(study, plan), study.fleet.assets.kind
    forecaster, doubts, assets = Forecaster(study, worth), [], []
    for outcome in map(study.outcome, range(_PILOT_EARTHQUAKES)):
        forecast = forecaster(outcome)
        doubts.append(outcome.event.weight * forecast.doubt_mwh[can_save(study, forecast)])
        assets.append(forecast.asset[can_save(study, forecast)])
    doubt, kind_of_doubt, thresholds = np.concatenate(doubts), kinds[np.concatenate(assets)], np.zeros(len(kinds))
    for kind in set(kinds):
        thresholds[kinds == kind] = _threshold(doubt[kind_of_doubt == kind])
    return Focus(plan, thresholds)


def focused_chunk(study: Study, item: tuple[Span, Split], worth: np.ndarray | None, focus: Focus) -> Chunk:
    """The sums over a span of events, each of which is the mean of several earthquakes."""
    (first, count), split = item
    study, assets = _under(study, focus.plan), study.fleet.assets
    # A run's first stage is exact in any case. A later one is exact only if the cheap model has proved poor.
    two_levels = study.two_level and (split != ALL_EXACT or stage_of(first) == 0)
    asset_keys = keys("asset", map("{} {}".format, assets.kind, assets.id))
    estimate = partial(_estimate, study, worth, focus.thresholds, asset_keys, two_levels)
    forecaster, events = Forecaster(study, worth), []
    for number in range(first, first + count):
        outcomes = map(study.outcome, range(number * EARTHQUAKES, (number + 1) * EARTHQUAKES))
        losses, figures = zip(*(event_figures(forecaster, of, len(assets), estimate) for of in outcomes), strict=True)
        events.append(EventFigures(sum(losses) / EARTHQUAKES, np.mean(figures, axis=0)))
    return chunk_of(first, events)


def _estimate(
    study: Study,
    worth: np.ndarray | None,
    thresholds: np.ndarray,
    asset_keys: np.ndarray,
    two_levels: bool,
    outcome: Outcome,
    forecast: Forecast,
) -> Estimate:
    """One earthquake's forecast, corrected by whichever trials are drawn."""
    own_mwh, weight, may_save = forecast.own_mwh, outcome.event.weight, can_save(study, forecast)
    loss, saved, own_loads = own_mwh.sum(), own_mwh.copy(), own_mwh.copy()

    chances = _chances(weight * forecast.doubt_mwh, thresholds[forecast.asset]) * may_save
    if (tried := _drawn(outcome, "trial", asset_keys[forecast.asset], chances)) is not None:
        lost, mwh = trial(study, outcome, forecast.asset[tried], NONE_EXACT if two_levels else ALL_EXACT, worth)
        loss += (lost - own_mwh.sum()) / chances.max()
        saved[tried] += (mwh - own_mwh[tried]) / chances[tried]
        own_loads[tried] += (np.clip(mwh, 0, own_mwh[tried]) - own_mwh[tried]) / chances[tried]

    chances = _chances(weight * forecast.congestion_mwh, _EXACT_THRESHOLD * thresholds.max()) * may_save
    if two_levels and (tried := _drawn(outcome, "exact trial", asset_keys[forecast.asset], chances)) is not None:
        cheap_lost, cheap_mwh = trial(study, outcome, forecast.asset[tried], NONE_EXACT, worth)
        lost, mwh = trial(study, outcome, forecast.asset[tried], ALL_EXACT, worth)
        loss += (lost - cheap_lost) / chances.max()
        saved[tried] += (mwh - cheap_mwh) / chances[tried]
    return Estimate(loss, saved, own_loads)


def _drawn(outcome: Outcome, purpose: str, asset_keys: np.ndarray, chances: np.ndarray) -> np.ndarray | None:
    """Which assets are tried, each with its chance, or None if none is.

    The earthquake is taken up with the largest of the chances, so that the trials gather in few earthquakes.
    """
    if outcome.draws(f"any {purpose}", 1)[0] >= chances.max():
        return None
    return outcome.draws(purpose, asset_keys) < chances / chances.max()


def _chances(doubts: np.ndarray, thresholds: np.ndarray | float) -> np.ndarray:
    below = doubts < thresholds
    return np.maximum(np.divide(doubts, thresholds, out=np.ones(len(doubts)), where=below), _LEAST_CHANCE)


def _threshold(doubts: np.ndarray) -> float:
    """The threshold at which the pilot's damaged assets, with these doubts, get the wanted number of trials.

    It is a power of the fourth root of 2, so that it does not depend on a machine's last digits.
    """
    wanted = max(_TRIALS * _PILOT_EARTHQUAKES, _LEAST_TRIED_SHARE * len(doubts))
    if np.count_nonzero(doubts) <= max(wanted, _FEW_DAMAGED * _PILOT_EARTHQUAKES):
        return 0.0
    step = np.ceil(4 * np.log2(doubts.sum()))
    while _chances(doubts, 2 ** (step / 4)).sum() < wanted:
        step -= 1
    return float(2 ** (step / 4))


def _under(study: Study, plan: Plan | None) -> Study:
    """The study with its catalogue sampled by the plan."""
    if not plan or not isinstance(study.hazard, Catalogue):
        return study
    return study.with_hazard(study.hazard.with_plan(plan))
