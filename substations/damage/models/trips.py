"""Protection that switches a substation or a unit off. A reset, which needs no crew, brings it back."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from quakebase.draws import Draws
from quakebase.shaking import Measure, Shaking
from substations.damage.jobs import NO_DAMAGE, RESET, Damage, entries
from substations.damage.timing import lognormal_hours
from substations.measures import Gauges, parse_measure
from substations.settings import DamageSettings, Trip, Trips

_RESET_KEY = np.uint64(0x2545F4914F6CDD1D)  # Tells a reset's key from that of the asset's repair.


class Exposed(NamedTuple):
    """The substations, or the units, that can fail."""

    kind: str  # As the settings call them
    ids: Sequence[str]
    asset: np.ndarray
    site: np.ndarray
    key: np.ndarray
    elements: sparse.csr_array  # What each takes out


class TripModel:
    """Damage does not change the chance of a trip: an asset that has both is out until both are over."""

    def __init__(self, exposed: Exposed, settings: DamageSettings) -> None:
        usual = getattr(settings.trips or Trips(), exposed.kind)
        by_id = {name: asset.trip for name, asset in getattr(settings, exposed.kind).items() if asset.trip is not None}
        curves = np.tile(_numbers(usual), (len(exposed.ids), 1))
        measures = [_measure(usual)] * len(exposed.ids)
        for i, name in enumerate(exposed.ids) if by_id else ():
            if name in by_id:
                curves[i], measures[i] = _numbers(by_id[name]), _measure(by_id[name])
        self._gauges = Gauges(measures, exposed.site)
        self.measures = self._gauges.measures
        self._exposed, (self._median, self._beta, hours, spread) = exposed, curves.T
        self._mean, self._sd = settings.time_factor * hours, settings.time_factor * hours * spread
        self._harmless_g = self._median * np.exp(-8.3 * self._beta)  # No number that can be drawn is smaller.
        self.possible = bool(np.isfinite(self._median).any())

    def sample(self, shaking: Shaking, draws: Draws) -> Damage:
        exposed = self._exposed
        felt = self._gauges(shaking)
        near = np.flatnonzero(felt > self._harmless_g)
        hit = near[felt[near] > self._median[near] * np.exp(self._beta[near] * ndtri(draws("trip", exposed.key[near])))]
        if not (count := len(hit)):
            return NO_DAMAGE
        hours = lognormal_hours(self._mean[hit], self._sd[hit], draws("reset", exposed.key[hit]))
        job, element = entries(exposed.elements, hit)
        return Damage(
            asset=exposed.asset[hit],
            hours=hours,
            key=exposed.key[hit] ^ _RESET_KEY,
            needs_spare=np.zeros(count, bool),
            kind=np.full(count, RESET),
            cost=np.zeros(count),
            cuts=np.arange(count)[:, None],
            cut=job,
            element=element,
            share=np.zeros(len(job)),
        )


def _measure(trip: Trip | bool) -> Measure:
    return (isinstance(trip, Trip) and parse_measure(trip.measure)) or "PGA"


def _numbers(trip: Trip | bool) -> list[float]:
    return [trip.median_g, trip.beta, trip.reset_hours, trip.spread] if isinstance(trip, Trip) else [np.inf, 1, 0, 0]
