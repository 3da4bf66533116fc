"""How likely the observed points are under samples of their earthquake."""

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from scipy.optimize import nnls
from scipy.special import log_ndtr, logsumexp

from risk.observed.scoring import floors, miss_floors

_MEAN_EXCESS = np.log(2)  # Of an upper bound over the true value: a count is taken to be typically twice ours.


class Likelihood:
    """The likelihood of one earthquake's points, which are one sample of it and so err together.

    The points of a list err apart. A point that is to `fit_to` the mean is set against that alone, with its own error.
    """

    def __init__(self, points: pd.DataFrame) -> None:
        self._to_mean, self._is_limit = (points["fit_to"] == "mean").to_numpy(), points["is_limit"].to_numpy()
        self._figures = _Figures(points[~self._is_limit], floors(points)[~self._is_limit])
        self._limits = _Limits(points[self._is_limit], miss_floors(points)[self._is_limit])

    def __call__(self, values: np.ndarray) -> float:
        """Its logarithm, from an array of sample by point."""
        values = np.where(self._to_mean, values.mean(axis=0), values)
        return self._figures(values[:, ~self._is_limit]) + self._limits(values[:, self._is_limit])


class _Figures:
    """Points with a value, whose logarithms are taken as normal with the samples' mean and covariance (Wood 2010).

    Each point's own `error` is added. An upper bound may exceed the true value by an exponentially distributed
    logarithm, and is given the likeliest such excess.
    """

    def __init__(self, points: pd.DataFrame, floor: np.ndarray) -> None:
        self._floor, self._upper = floor, (points["bound"] == "upper").to_numpy()
        self._observed = np.log(points["observed"].to_numpy() + floor)
        width = np.log((points["out_to"] + floor) / (points["out"] + floor))
        self._noise = np.diag(points["error"] ** 2 + width**2 / 12)
        self._together = np.equal.outer(*[points["earthquake"].to_numpy()] * 2)

    def __call__(self, values: np.ndarray) -> float:
        if not values.size:
            return 0.0
        logs = np.log(values + self._floor)
        root = np.linalg.cholesky(self._together * np.cov(logs.T) * (1 + 1 / len(logs)) + self._noise)
        whitening = solve_triangular(root, np.eye(len(root)), lower=True)
        miss, excess = whitening @ (self._observed - logs.mean(axis=0)), np.zeros(1)
        if self._upper.any():
            # The excess's own cost is linear, so completing the square leaves a least-squares problem.
            excess = nnls(whitening[:, self._upper], miss - root.T @ self._upper / _MEAN_EXCESS)[0]
            miss = miss - whitening[:, self._upper] @ excess
        return float(-miss @ miss / 2 - excess.sum() / _MEAN_EXCESS - np.log(np.diag(root)).sum())


class _Limits:
    """Points that only bound the loss. Their likelihood is the share of samples that keep all of an earthquake's.

    Each limit is blurred by its `error`, and lies two of those beyond the figure, so that a loss of exactly the figure
    keeps it. A model gains nothing by losing still less, where a normal would draw it to the middle of the range.
    """

    def __init__(self, points: pd.DataFrame, floor: np.ndarray) -> None:
        is_lower = (points["bound"] == "lower").to_numpy()
        self._floor, self._scale = floor, np.where(is_lower, -1, 1) / points["error"].to_numpy()
        self._limit = np.log(np.where(is_lower, points["out"], points["out_to"]) + floor)
        self._members = np.equal.outer(points["earthquake"].to_numpy(), points["earthquake"].unique())

    def __call__(self, values: np.ndarray) -> float:
        if not values.size:
            return 0.0
        kept = log_ndtr((self._limit - np.log(values + self._floor)) * self._scale + 2) @ self._members
        return float(logsumexp(kept, axis=0, b=1 / len(values)).sum())
