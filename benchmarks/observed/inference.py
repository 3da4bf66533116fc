"""The statistics of the fit: how likely the records are under a model's means, and the posterior that follows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

Means = Callable[[np.ndarray], np.ndarray]  # From places in the unit cube to the logarithm of each point's mean + floor
_SCATTER = np.log([0.2, 2])  # The range of each quantity's standard deviation of errors, which is inferred too
_CHAINS, _STEPS, _ROUNDS = 128, 100, 8


def floors(points: pd.DataFrame) -> np.ndarray:
    """By point: what is added to both sides before they are compared by their ratio."""
    is_total = points["quantity"] == "total"
    largest = points["high"].where(~is_total).groupby(points["record"]).transform("max")
    return np.where(is_total, 0.01, 0.02 * largest)


def misses(points: pd.DataFrame, means: np.ndarray) -> np.ndarray:
    """The factor by which each mean lies outside its range: over 1 above it, and under 1 below."""
    floor = floors(points)
    return (means + floor) / (np.clip(means, points["low"], points["high"]).to_numpy() + floor)


def typical(factors: np.ndarray) -> float:
    return float(np.exp(np.sqrt(np.mean(np.log(factors) ** 2))))


class Likelihood:
    """The logarithm of a mean errs by a normal amount, and the truth lies somewhere in the observed range.

    The totals, the loads lost at once and the later loads each have their own scale of errors. A record's later
    points err together, so they count as one.
    """

    def __init__(self, points: pd.DataFrame, without: str | None = None) -> None:
        floor, (self._quantity, names) = floors(points), pd.factorize(points["quantity"])
        self.scales = len(names)
        self._low = np.where(points["low"] > 0, np.log(points["low"] + floor) - 0.01, -np.inf)
        self._high = np.log(points["high"] + floor).to_numpy() + 0.01
        together = points.groupby(["record", "quantity"])["high"].transform("size")
        self._weights = ((points["record"] != without) / together).to_numpy()

    def __call__(self, logs: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        scale = np.exp(_SCATTER[0] + np.diff(_SCATTER) * scatter)[:, self._quantity]
        low, high = (self._low - logs) / scale, (self._high - logs) / scale
        above = low > 0  # The far tail is exact only on the left.
        low, high = log_ndtr(np.where(above, -high, low)), log_ndtr(np.where(above, -low, high))
        return (high + np.log(-np.expm1(low - high))) @ self._weights


def posterior(means: Means, likelihood: Likelihood, start: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Equally likely places in the unit cube, by Metropolis chains from some of the `start` places."""
    count = start.shape[1]

    def log_density(places: np.ndarray) -> np.ndarray:
        inside = ((places > 0) & (places < 1)).all(axis=1)
        places = places.clip(0, 1)
        return np.where(inside, likelihood(means(places[:, :count]), places[:, count:]), -np.inf)

    places = np.column_stack([random.choice(start, _CHAINS), random.uniform(size=(_CHAINS, likelihood.scales))])
    density, kept = log_density(places), []
    for _ in range(_ROUNDS):
        root = np.linalg.cholesky(np.cov(places.T) * 2.5 / places.shape[1])
        for step in range(_STEPS):
            tried = places + random.normal(size=places.shape) @ root.T
            theirs = log_density(tried)
            moves = np.log(random.uniform(size=_CHAINS)) < theirs - density
            places, density = np.where(moves[:, None], tried, places), np.where(moves, theirs, density)
            if step % 20 == 0:
                kept.append(places[:, :count])
    return np.vstack(kept[len(kept) // 2 :])


@dataclass(frozen=True)
class Surface:
    """A smooth stand-in for the simulator: the logarithm of each point's mean, as a quadratic in the keys' places.

    It is a generalised linear model with a log link, so noisy trials of few samples still give unbiased means.
    """

    centre: np.ndarray
    size: np.ndarray
    coefficients: np.ndarray  # Term by point

    @classmethod
    def through(cls, places: np.ndarray, values: np.ndarray) -> "Surface":
        """`values` is trial by point, with the floors added."""
        centre, size = places.mean(axis=0), places.std(axis=0)
        terms = _terms((places - centre) / size)
        ridge = np.diag([0, *[1] * len(centre), *[30] * (terms.shape[1] - len(centre) - 1)])
        columns = []
        for observed in values.T:
            logs = np.log((observed + observed.mean()) / 2)
            for _ in range(30):  # Reweighted least squares, for a variance that grows as the mean squared
                working = logs + np.minimum(observed / np.exp(logs) - 1, 30)
                fitted = np.linalg.solve(terms.T @ terms + ridge, terms.T @ working)
                logs = (logs + terms @ fitted) / 2
            columns.append(fitted)
        return cls(centre, size, np.column_stack(columns))

    def __call__(self, places: np.ndarray) -> np.ndarray:
        return _terms((places - self.centre) / self.size) @ self.coefficients


def _terms(z: np.ndarray) -> np.ndarray:
    first, second = np.triu_indices(z.shape[1])
    return np.column_stack([np.ones(len(z)), z, z[:, first] * z[:, second] - (first == second)])
