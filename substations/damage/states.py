"""Damage in the four Hazus states, with one repair job for each damaged asset."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from quakebase.draws import Draws
from quakebase.shaking import Shaking
from substations.damage.jobs import Failures, entries

COMPLETE = 4
_STATES = np.arange(1, COMPLETE + 1)[:, None]
BINARY = np.array([1.0, 0, 0, 0, 0])
MONOLITHIC = np.array([1.0, 0.95, 0.60, 0.30, 0])

# From the damaged ones of a model's assets and their states, to the job, element and share of each effect.
Effects = Callable[[np.ndarray, np.ndarray, Draws], tuple[np.ndarray, np.ndarray, np.ndarray]]


def damage_states(pga_g: np.ndarray, ln_median: np.ndarray, beta: np.ndarray, u: np.ndarray) -> np.ndarray:
    """0 to 4 by asset; the curves are state by asset. Where they cross, a state is no likelier than a milder one.

    A state with an infinite median is skipped.
    """
    reached = np.log(np.maximum(pga_g, 1e-300)) > ln_median + beta * ndtri(u)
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


class StateModel:
    def __init__(
        self,
        assets: np.ndarray,
        sites: np.ndarray,
        keys: np.ndarray,
        curves: np.ndarray,
        has_transformer: np.ndarray,
        effects: Effects,
    ) -> None:
        """`curves` is asset by state by median, beta and the figures of a `Remedy`."""
        self._assets, self._sites, self._keys, self._curves = assets, sites, keys, curves
        self._has_transformer, self._effects = has_transformer, effects
        self._ln_median, self._beta = np.log(curves[:, :, 0].T.copy()), curves[:, :, 1].T.copy()
        # Below this PGA even the smallest number that can be drawn gives no damage.
        self._harmless_g = np.exp((self._ln_median - 8.3 * self._beta).min(axis=0))

    def sample(self, shaking: Shaking, draws: Draws) -> Failures | None:
        pga = shaking["PGA"][self._sites]
        (near,) = (pga > self._harmless_g).nonzero()
        if not len(near):
            return None
        curves = self._ln_median.take(near, axis=1), self._beta.take(near, axis=1)
        state = damage_states(pga[near], *curves, draws("state", self._keys[near]))
        (damaged,) = state.nonzero()
        if not len(damaged):
            return None
        hit, state = near[damaged], state[damaged]
        return Failures(
            self._assets[hit],
            self._keys[hit],
            self._has_transformer[hit] & (state == COMPLETE),
            self._curves[hit, state - 1, 2:],
            np.arange(len(hit))[:, None],
            *self._effects(hit, state, draws),
        )
