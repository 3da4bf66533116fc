"""What each asset saves in each event, found by a trial: the event is simulated again without the asset's damage."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from risk.decisions.ranking.forecast import Forecast, Forecaster
from risk.decisions.screening import savings
from risk.simulation.chunks import Chunk, Span
from risk.simulation.levels import Split
from risk.simulation.study import Outcome, Study
from substations.damage.jobs import NO_DAMAGE


class Figures(NamedTuple):
    """Arrays by asset, in MWh but for `outages`. The last three are parts of `saved`, which may overlap."""

    saved: np.ndarray
    outages: np.ndarray  # 1 if the asset is out
    own_loads: np.ndarray  # The saving, up to the demand of its own loads while they are out
    trips: np.ndarray  # The saving if it only tripped
    tipping: np.ndarray  # The saving if sparing it averts a blackout or some shedding


class Estimate(NamedTuple):
    """An earthquake's loss and, by damaged asset, the saving and the part of it at the asset's own loads, in MWh."""

    loss: float
    saved: np.ndarray
    own_loads: np.ndarray


class EventFigures(NamedTuple):
    """What an event adds to the sums: its loss, and `Figures` as rows, all times its weight."""

    loss: float
    figures: np.ndarray


def can_save(study: Study, forecast: Forecast) -> np.ndarray:
    """Which damaged assets can save anything. Damage that takes nothing out matters only by keeping a crew busy."""
    return forecast.is_out | study.recovery.limited


def trial(
    study: Study, outcome: Outcome, assets: np.ndarray, split: Split, worth: np.ndarray | None
) -> tuple[float, np.ndarray]:
    """The earthquake's loss, and what sparing each of the `assets` saves, in MWh."""
    spared = [{asset: 0} for asset in assets.tolist()]
    mwh = savings(study, outcome, [NO_DAMAGE, outcome.damage], {}, spared, split, worth)
    return mwh[0], mwh[1:]


def event_figures(
    forecaster: Forecaster, outcome: Outcome, assets: int, estimate: Callable[[Outcome, Forecast], Estimate]
) -> EventFigures:
    """An earthquake's figures for all of this many `assets`, from the `estimate` for the damaged ones."""
    figures, weight = np.zeros((len(Figures._fields), assets)), outcome.event.weight
    if not len(outcome.damage.asset):
        return EventFigures(0.0, figures)
    forecast = forecaster(outcome)
    loss, saved, own_loads = estimate(outcome, forecast)
    damaged = Figures(saved, forecast.is_out, own_loads, saved * forecast.only_trips, saved * forecast.tips)
    figures[:, forecast.asset] = weight * np.array(damaged)
    return EventFigures(weight * loss, figures)


def plain_chunk(study: Study, item: tuple[Span, Split], worth: np.ndarray | None) -> Chunk:
    """The sums over a span of the run's own events, in which every damaged asset is tried."""
    (first, count), split = item

    def every_asset(outcome: Outcome, forecast: Forecast) -> Estimate:
        tried, saved = can_save(study, forecast), np.zeros(len(forecast.asset))
        loss, saved[tried] = trial(study, outcome, forecast.asset[tried], split, worth)
        return Estimate(loss, saved, np.clip(saved, 0, forecast.own_mwh))

    forecaster, assets = Forecaster(study, worth), len(study.fleet.assets)
    outcomes = map(study.outcome, range(first, first + count))
    return chunk_of(first, [event_figures(forecaster, outcome, assets, every_asset) for outcome in outcomes])


def chunk_of(first: int, events: list[EventFigures]) -> Chunk:
    """The sums over the events that follow from number `first`, as they are stored.

    `savings` has by asset the sums of the saving, of its square and of its product with the loss, and `loss` those of
    the loss and its square. `blocks/...` are sums over shorter runs of the events, which releases did not store.
    """
    loss, figures = np.array([event.loss for event in events]), np.array([event.figures for event in events])
    saved, starts = Figures(*figures.swapaxes(0, 1)).saved, np.arange(0, len(events), _block_events(first))
    return {
        "savings": np.array([saved.sum(axis=0), (saved**2).sum(axis=0), loss @ saved]),
        "loss": np.array([loss.sum(), loss @ loss]),
        "blocks/events": np.diff(starts, append=len(events)),
        "blocks/loss": np.add.reduceat(loss, starts),
        "blocks/figures": np.add.reduceat(figures, starts),
    }


def _block_events(first: int) -> int:
    """Blocks grow with the run, so that a short one has enough of them and a long one stores little."""
    if first < 250:
        return 1
    return 5 if first < 2500 else 25
