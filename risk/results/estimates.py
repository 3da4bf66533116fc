"""Means, exceedance rates and return-period values of weighted events, each with its standard error."""

import numpy as np
from numpy.typing import ArrayLike

Z95 = 1.959964
RETURN_YEARS = (10, 100, 1000)


def from_sums(total: ArrayLike, squares: ArrayLike, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Mean and standard error from the sums of `count` values and of their squares. One value has no error: NaN."""
    mean = np.asarray(total) / count
    spread = np.maximum(np.asarray(squares) / count - mean**2, 0)
    return mean, np.sqrt(np.where(spread > 1e-14 * mean**2, spread, 0) / (count - 1 or np.nan))


def estimate(values: ArrayLike, count: int | None = None) -> dict[str, float]:
    """The mean of weighted values; with `count`, those left out are zero."""
    values = np.asarray(values, float)
    mean, se = from_sums(values.sum(), (values**2).sum(), count or len(values))
    return {"mean": float(mean), "se": float(se)}


def ratio(above: ArrayLike, below: ArrayLike) -> dict[str, float]:
    """The ratio of two means over the same events, with its error by the delta method."""
    above, below = np.asarray(above, float), np.asarray(below, float)
    if not below.any():
        return {"mean": np.nan, "se": np.nan}
    mean = above.sum() / below.sum()
    return {"mean": float(mean), "se": estimate(above - mean * below)["se"] / abs(below.mean())}


def interval(mean: np.ndarray, se: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The 95 % interval of a rate, on a log scale so that it stays positive."""
    factor = np.exp(Z95 * np.divide(se, mean, out=np.zeros_like(mean), where=mean > 0))
    return mean / factor, mean * factor


class Exceedance:
    """How often a loss is exceeded, from the events that have one, out of `count`."""

    def __init__(self, loss: np.ndarray, weight: np.ndarray, count: int) -> None:
        order = np.argsort(-loss, kind="stable")
        self._loss, weight = np.append(loss[order], 0.0), np.append(0, weight[order])
        # Entry k is for the k largest losses.
        self._rate, self._se = from_sums(np.cumsum(weight), np.cumsum(weight**2), count)

    def at(self, thresholds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        above = np.searchsorted(-self._loss, -thresholds, side="left")
        return self._rate[above], self._se[above]

    def value(self, rate: float) -> dict[str, float]:
        """The least loss exceeded at most this often. Its error is read off the curve's own (Woodruff 1952)."""

        def place(target: float) -> int:
            return int(np.searchsorted(self._rate, max(target, 0), side="right")) - 1

        se = self._se[min(place(rate) + 1, len(self._se) - 1)]
        width = self._loss[place(rate - Z95 * se)] - self._loss[place(rate + Z95 * se)] if se == se else np.nan
        # When the largest loss alone is more frequent than the rate, the sample says nothing of the error.
        resolved = place(rate) > 0 or len(self._loss) == 1
        return {"mean": float(self._loss[place(rate)]), "se": float(width / (2 * Z95)) if resolved else np.nan}
