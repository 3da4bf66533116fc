"""Damage in the four Hazus states, with one repair job for each damaged asset."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from quakebase.draws import Draws
from quakebase.shaking import Shaking
from substations.damage.asset_curves import AssetCurves
from substations.damage.jobs import Failures, entries
from substations.damage.remedies import BETA, FIRST_OF_REMEDY, MEDIAN
from substations.measures import Gauges
from substations.settings import Adjustment

COMPLETE = 4
_STATES = np.arange(1, COMPLETE + 1)[:, None]
BINARY = np.array([1.0, 0, 0, 0, 0])
MONOLITHIC = np.array([1.0, 0.95, 0.60, 0.30, 0])

# From the damaged ones of a model's assets and their states, to the job, element and share of each effect.
Effects = Callable[[np.ndarray, np.ndarray, Draws], tuple[np.ndarray, np.ndarray, np.ndarray]]


def damage_states(felt: np.ndarray, ln_median: np.ndarray, beta: np.ndarray, u: np.ndarray) -> np.ndarray:
    """Each asset's damage state, from 0 to 4. The curves are arrays of state by asset.

    Where curves cross, a state is no likelier than a milder one. A state with an infinite median is skipped.
    """
    reached = np.log(np.maximum(felt, 1e-300)) > ln_median + beta * ndtri(u)
    if not reached.any():
        return np.zeros(len(u), np.int64)
    return (_STATES * (reached & np.logical_and.accumulate(reached | (ln_median == np.inf)))).max(axis=0)


@dataclass(frozen=True)
class Derating:
    """Everything that an asset connects keeps the share of its state."""

    elements: sparse.csr_array  # The model's assets by element
    shares: np.ndarray

    def __call__(self, hit: np.ndarray, state: np.ndarray, draws: Draws) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        job, element = entries(self.elements, hit)
        return job, element, self.shares[state][job]


class StateGroup(NamedTuple):
    """Assets whose damage states have the same kind of effects. The arrays are by asset."""

    assets: np.ndarray
    sites: np.ndarray
    keys: np.ndarray
    curves: AssetCurves
    has_transformer: np.ndarray
    effects: Effects


class StateModel:
    def __init__(self, group: StateGroup, adjustments: Mapping[str, Adjustment]) -> None:
        self._group, (self._curves, measures) = group, group.curves.adjusted(adjustments)
        self._gauges = Gauges(measures, group.sites)
        self.measures = self._gauges.measures
        self._ln_median, self._beta = np.log(self._curves[:, :, MEDIAN].T.copy()), self._curves[:, :, BETA].T.copy()
        # Below this shaking even the smallest number that can be drawn gives no damage.
        self._harmless = np.exp((self._ln_median - 8.3 * self._beta).min(axis=0))

    def sample(self, shaking: Shaking, draws: Draws) -> Failures | None:
        group, felt = self._group, self._gauges(shaking)
        (near,) = (felt > self._harmless).nonzero()
        if not len(near):
            return None
        curves = self._ln_median.take(near, axis=1), self._beta.take(near, axis=1)
        state = damage_states(felt[near], *curves, draws("state", group.keys[near]))
        (damaged,) = state.nonzero()
        if not len(damaged):
            return None
        hit, state = near[damaged], state[damaged]
        cut, element, share = group.effects(hit, state, draws)
        return Failures(
            asset=group.assets[hit],
            key=group.keys[hit],
            needs_spare=group.has_transformer[hit] & (state == COMPLETE),
            remedy=self._curves[hit, state - 1, FIRST_OF_REMEDY:],
            cuts=np.arange(len(hit))[:, None],
            cut=cut,
            element=element,
            share=share,
        )
