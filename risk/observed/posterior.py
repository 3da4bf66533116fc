"""A posterior over the unit cube, by adaptive multiple importance sampling (Cornuet et al. 2012).

Each round tries points from a normal that is fitted, and widened, to what the earlier ones found. Every point is then
weighted against the mixture of all rounds, so that none is wasted and any earthquake can be left out afterwards.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

_ROUNDS = 7  # After the first, which is spread evenly and takes a quarter of the trials
_WIDENING = 1.5  # Of the variance


@dataclass(frozen=True)
class Trials:
    points: np.ndarray  # Trial by parameter
    log_likelihood: np.ndarray  # Trial by earthquake
    density: np.ndarray  # With which each was drawn

    def weights(self, without: int | None = None, power: float = 1) -> np.ndarray:
        kept = np.arange(self.log_likelihood.shape[1]) != without
        return softmax(power * self.log_likelihood[:, kept].sum(axis=1) - np.log(self.density))


def effective_count(weights: np.ndarray) -> float:
    return float(1 / (weights @ weights))


def quantiles(values: np.ndarray, weights: np.ndarray, shares: list[float]) -> np.ndarray:
    order = np.argsort(values)
    return np.interp(shares, np.cumsum(weights[order]) - weights[order] / 2, values[order])


def explore(evaluate: Callable[[np.ndarray], np.ndarray], parameters: int, trials: int, seed: int) -> Trials:
    """The trials made, at points in the unit cube. `evaluate` gives each earthquake's log-likelihood at points."""
    from scipy.stats import qmc

    random, first = np.random.default_rng(seed), trials // 4
    points = qmc.Halton(parameters, seed=random).random(first)
    tried = Trials(points, evaluate(points), np.ones(first))
    proposals: list[tuple[int, Callable[[np.ndarray], np.ndarray]]] = [(first, lambda at: np.ones(len(at)))]
    for count in np.diff(np.linspace(first, trials, _ROUNDS + 1).astype(int)):
        more, density = _proposal(tried, count, random)
        proposals.append((count, density))
        points = np.vstack([tried.points, more])
        mixture = sum(size * density(points) for size, density in proposals) / len(points)
        tried = Trials(points, np.vstack([tried.log_likelihood, evaluate(more)]), np.asarray(mixture))
    return tried


def _proposal(
    tried: Trials, count: int, random: np.random.Generator
) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
    """Points within the cube, and their density. It covers the fits that leave an earthquake out as well."""
    from scipy.stats import multivariate_normal

    parameters, earthquakes = tried.points.shape[1], tried.log_likelihood.shape[1]
    targets = [None, *(range(earthquakes) if earthquakes > 1 else ())]
    for power in 0.7 ** np.arange(40):  # While few points carry the weight, a flatter likelihood shows the way.
        if effective_count(tried.weights(None, power)) >= min(3 * parameters + 3, len(tried.points) / 3):
            break
    weights = np.average(
        [tried.weights(left_out, power) for left_out in targets], 0, [len(targets), *[1] * (len(targets) - 1)]
    )
    mean = weights @ tried.points
    spread = _WIDENING * np.atleast_2d(np.cov(tried.points.T, aweights=weights)) + 1e-8 * np.eye(parameters)
    drawn = random.multivariate_normal(mean, spread, 200 * count + 20_000, method="cholesky")
    inside = ((drawn > 0) & (drawn < 1)).all(axis=1)
    return drawn[inside][:count], lambda at: multivariate_normal(mean, spread).pdf(at) / inside.mean()
