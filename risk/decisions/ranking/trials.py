"""What each asset saves in each event, found by a trial: the event is simulated again without the asset's damage.

A plain ranking tries every damaged asset. A focused one takes the forecast of an asset's saving, and tries the asset
only with a chance p that grows with the doubt about that forecast. The estimate, forecast + (trial - forecast) / p
after a trial and the forecast otherwise, has the trial's mean.
"""

from typing import NamedTuple

import numpy as np

from quakebase.draws import Draws, keys
from risk.decisions.ranking.forecast import Forecast, Forecaster
from risk.decisions.screening import savings
from risk.simulation.chunks import Chunk, Span
from risk.simulation.levels import Split
from risk.simulation.study import Outcome, Study
from substations.damage.jobs import NO_DAMAGE

LEAST_CHANCE = 0.02  # Bounds the weight of a trial whose saving the forecast missed
SHAKINGS = 10  # The circuits' mean loss is taken over this many further earthquakes for each event.
_FIRST_FURTHER = 10**9  # The number of the first of those, beyond any run's events
_PILOT_EVENTS = 300
_TRIALS_AN_EVENT = 2  # For each kind of asset, on average
_LEAST_TRIED_SHARE = 0.05  # More trials are made if that many would be a smaller share of the damaged assets.


class Figures(NamedTuple):
    """Arrays by asset, in MWh but for `outages`. The last three are parts of `saved`, which may overlap."""

    saved: np.ndarray
    outages: np.ndarray  # 1 if the asset is out
    own_loads: np.ndarray  # The saving, up to the demand of its own loads while they are out
    trips: np.ndarray  # The saving if it only tripped
    tipping: np.ndarray  # The saving if sparing it averts a blackout or some shedding


def focus_thresholds(study: Study, worth: np.ndarray | None) -> np.ndarray:
    """By asset, the weighted doubt in MWh from which it is always tried. Each kind of asset gets its own share of work.

    The thresholds follow from the forecasts of the first events, and do not depend on how many events are ranked.
    """
    forecaster, kinds = Forecaster(study, worth), study.fleet.assets.kind
    outcomes = map(study.outcome, range(_PILOT_EVENTS))
    pilot = [(outcome.event.weight, forecaster(outcome)) for outcome in outcomes]
    doubt = np.concatenate([weight * forecast.doubt_mwh[_matter(study, forecast)] for weight, forecast in pilot])
    asset = np.concatenate([forecast.asset[_matter(study, forecast)] for _, forecast in pilot])
    thresholds = np.zeros(len(kinds))
    for kind in set(kinds):
        thresholds[kinds == kind] = _threshold(doubt[kinds[asset] == kind])
    return thresholds


def _threshold(doubts: np.ndarray) -> float:
    """The threshold at which the pilot's damaged assets, with these doubts, get the wanted number of trials."""
    wanted = max(_TRIALS_AN_EVENT * _PILOT_EVENTS, _LEAST_TRIED_SHARE * len(doubts))
    if np.count_nonzero(doubts) <= wanted:
        return 0.0
    threshold = doubts.sum()
    while _chances(doubts, np.full(len(doubts), threshold)).sum() < wanted:
        threshold /= 2**0.25
    return float(2 ** (np.round(4 * np.log2(threshold)) / 4))  # Coarse, so that a machine's last digits do not matter


def _chances(doubts: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    return np.where(doubts >= thresholds, 1, np.maximum(doubts / np.maximum(thresholds, 1e-300), LEAST_CHANCE))


def _matter(study: Study, forecast: Forecast) -> np.ndarray:
    """Which damaged assets can save anything. Damage that takes nothing out matters only by keeping a crew busy."""
    return forecast.is_out | study.recovery.limited


class Trials:
    """The estimates of one study's events. The ranking is focused if it has `thresholds`.

    With a `worth` for each load, its MWh count that many times.
    """

    def __init__(self, study: Study, worth: np.ndarray | None, thresholds: np.ndarray | None) -> None:
        self._study, self._worth, self._thresholds = study, worth, thresholds
        self._forecaster, assets = Forecaster(study, worth), study.fleet.assets
        self._keys = keys("trial", map("{} {}".format, assets.kind, assets.id))
        whole_outages = study.settings.horizon == "recovery"
        self._averages_circuits = thresholds is not None and study.fleet.has_circuits and whole_outages

    def event(self, number: int, split: Split) -> tuple[float, Figures]:
        """The event's loss and each asset's figures, all times the event's weight."""
        study, outcome = self._study, self._study.outcome(number)
        figures = Figures(*np.zeros((len(Figures._fields), len(study.fleet.assets))))
        loss, own_mwh = 0.0, np.zeros(len(study.fleet.assets))
        if len(outcome.damage.asset):
            forecast, weight = self._forecaster(outcome), outcome.event.weight
            loss, saved, own_loads = (weight * mwh for mwh in self._tried(outcome, forecast, split))
            parts = Figures(
                saved, weight * forecast.is_out, own_loads, saved * forecast.only_trips, saved * forecast.tips
            )
            for column, values in zip(figures, parts, strict=True):
                column[forecast.asset] = values
            own_mwh[forecast.asset] = weight * forecast.own_mwh
        if self._averages_circuits:
            circuits = study.fleet.assets.distribution
            change = self._mean_circuit_mwh(number) - own_mwh[circuits]
            figures.saved[circuits] += change
            figures.own_loads[circuits] += change
            loss += change.sum()
        return loss, figures

    def _tried(self, outcome: Outcome, forecast: Forecast, split: Split) -> tuple[float, np.ndarray, np.ndarray]:
        """The event's loss, each damaged asset's saving, and the part of that saving at its own loads, in MWh."""
        chance, expected = np.ones(len(forecast.asset)), np.zeros(len(forecast.asset))
        if self._thresholds is not None:
            chance = _chances(outcome.event.weight * forecast.doubt_mwh, self._thresholds[forecast.asset])
            expected = forecast.own_mwh
        tried = _matter(self._study, forecast) & (outcome.draws("trial", self._keys[forecast.asset]) < chance)
        spared = [{asset: 0} for asset in forecast.asset[tried].tolist()]
        results = savings(self._study, outcome, [NO_DAMAGE, outcome.damage], {}, spared, split, self._worth)

        def corrected(trials: np.ndarray) -> np.ndarray:
            estimate = expected.copy()
            estimate[tried] += (trials - expected[tried]) / chance[tried]
            return estimate

        return results[0], corrected(results[1:]), corrected(np.clip(results[1:], 0, forecast.own_mwh[tried]))

    def _mean_circuit_mwh(self, number: int) -> np.ndarray:
        """The weighted demand behind each load's failed circuits, with their own draws integrated out.

        It has the mean of their `Forecast.own_mwh`. It needs only the shaking, so it can afford more earthquakes.
        """
        study, first = self._study, _FIRST_FURTHER + number * SHAKINGS
        events = (study.hazard.event(i, Draws(study.settings.seed, i)) for i in range(first, first + SHAKINGS))
        hours = np.mean([event.weight * study.fleet.mean_circuit_hours(event.shaking) for event in events], axis=0)
        return self._forecaster.mean_load_mw[study.fleet.circuit_loads] * hours


def tried_chunk(
    study: Study, item: tuple[Span, Split], worth: np.ndarray | None, thresholds: np.ndarray | None
) -> Chunk:
    """The sums over a span of events, as they are stored.

    `savings` has by asset the sums of the saving, of its square and of its product with the loss, and `loss` those of
    the loss and its square. `blocks/...` are sums over shorter runs of the events, which releases did not store.
    """
    (first, count), split = item
    trials = Trials(study, worth, thresholds)
    losses, figures = zip(*(trials.event(number, split) for number in range(first, first + count)), strict=True)
    loss, saved = np.array(losses), np.array([event.saved for event in figures])
    starts = np.arange(0, count, _block_events(first))
    return {
        "savings": np.array([saved.sum(axis=0), (saved**2).sum(axis=0), loss @ saved]),
        "loss": np.array([loss.sum(), loss @ loss]),
        "blocks/events": np.diff(starts, append=count),
        "blocks/loss": np.add.reduceat(loss, starts),
        "blocks/figures": np.add.reduceat(np.array(figures), starts),
    }


def _block_events(first: int) -> int:
    """Blocks grow with the run, so that a short one has enough of them and a long one stores little."""
    if first < 250:
        return 1
    return 5 if first < 2500 else 25
