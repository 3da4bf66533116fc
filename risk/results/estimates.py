"""Means, exceedance rates and return-period values of weighted events, each with its standard error."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hazard.sources.catalogue import STRATA
from risk.simulation.regression import Regression

Z95 = 1.959964
RETURN_YEARS = (10, 100, 1000)
_FEWEST_A_STRATUM = 4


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


def percentile(samples: np.ndarray, share: float) -> tuple[np.ndarray, np.ndarray]:
    """The value below which this share of each column's equally likely samples lie, and its standard error.

    The error is read off the samples' own distribution (Woodruff 1952), on its wider side. It is NaN where the samples
    are too few to bound the value on both sides.
    """
    reach = Z95 * np.sqrt(share * (1 - share) / len(samples))
    value, least, most = np.quantile(samples, np.clip([share, share - reach, share + reach], 0, 1), axis=0)
    resolved = reach <= min(share, 1 - share)
    return value, np.where(resolved, np.maximum(most - value, value - least) / Z95, np.nan)


def interval(mean: np.ndarray, se: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The 95 % interval of a rate, on a log scale so that it stays positive.

    Only a corrected rate can lie below its error. It then reaches as high as one that equals it, and down to 0.
    """
    size = np.fmax(mean, se)
    factor = np.exp(Z95 * np.divide(se, size, out=np.zeros_like(mean), where=size > 0))
    return np.where(mean * (1 + 1e-6) < se, 0, mean / factor), size * factor


@dataclass(frozen=True)
class Design:
    """How the errors of `count` events are worked out.

    Under `two_level` an event may have two rows, which stand side by side. Every `strata`-th event is from one stratum,
    and only the spread within the strata counts. The samples of one earthquake have a `regression` in place of strata.
    """

    count: int
    two_level: bool = False
    regression: Regression | None = None

    @property
    def strata(self) -> int:
        return STRATA if self.two_level and self.count >= _FEWEST_A_STRATUM * STRATA else 1

    def mean(self, values: ArrayLike, event: np.ndarray | None = None) -> dict[str, float]:
        """The mean of weighted values and its standard error.

        Without each value's `event`, there is one for every event, as `per_event` gives them.
        """
        if self.regression and event is not None:
            values = self.regression.adjusted(np.bincount(event, np.asarray(values, float), self.count))
        if self.regression or not self.two_level:
            return estimate(values, self.count)
        by_event = np.asarray(values, float) if event is None else np.bincount(event, np.asarray(values, float))
        return self.from_sums(
            np.bincount(np.arange(len(by_event)) % STRATA, by_event, STRATA), float(by_event @ by_event)
        )

    def from_sums(self, totals: np.ndarray, squares: float) -> dict[str, float]:
        """The mean and its standard error, from the total of every `STRATA`-th event and the sum of all squares."""
        if self.strata == 1:
            return dict(zip(("mean", "se"), map(float, from_sums(totals.sum(), squares, self.count)), strict=True))
        se = self._within(np.array(squares), (totals**2 / self._sizes).sum())
        return {"mean": float(totals.sum() / self.count), "se": float(se)}

    def running(self, values: np.ndarray, event: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Mean and error if only the first 0, 1, 2, ... of the values counted."""
        squares = np.append(0, _rises(values, event) if self.two_level else values**2).cumsum()
        total = np.append(0, values).cumsum()
        if self.strata == 1:
            return from_sums(total, squares, self.count)
        stratum = (event % STRATA).astype(np.uint8)
        between = np.append(0, _rises(values, stratum) / self._sizes[stratum]).cumsum()
        return total / self.count, self._within(squares, between)

    @property
    def _sizes(self) -> np.ndarray:
        return (self.count - np.arange(STRATA) + STRATA - 1) // STRATA

    def _within(self, squares: np.ndarray, between: np.ndarray) -> np.ndarray:
        spread = np.where(squares - between > 1e-12 * squares, squares - between, 0)
        return np.sqrt(spread / (self.count - STRATA) / self.count)


def _rises(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    """What each value in turn adds to the square of its group's total."""
    order = np.argsort(group, kind="stable")
    ordered, group, rises = values[order], group[order], np.empty(len(values))
    before = ordered.cumsum() - ordered
    first = np.maximum.accumulate(np.arange(len(ordered)) * np.append(True, group[1:] != group[:-1])[: len(ordered)])
    rises[order] = ordered * (2 * (before - before[first]) + ordered)
    return rises


class Exceedance:
    """How often a loss is exceeded, from the rows that have one."""

    def __init__(self, loss: np.ndarray, weight: np.ndarray, event: np.ndarray, design: Design) -> None:
        self.largest = loss.max(initial=0)
        if design.two_level:
            # Where the levels agree, their weights of opposite sign are one.
            distinct = np.flatnonzero(np.append(True, (np.diff(event) != 0) | (abs(np.diff(loss)) > 1e-6 * loss[1:])))
            distinct = distinct[: len(loss)]
            loss, weight, event = loss[distinct], np.add.reduceat(weight, distinct), event[distinct]
        order = np.argsort(-loss, kind="stable")
        self._loss = np.append(loss[order], 0.0)
        # Entry k is for the k largest losses.
        self._rate, self._se = design.running(weight[order], event[order])
        if (weight < 0).any():
            from scipy.optimize import isotonic_regression

            self._rate[1:] = np.maximum(isotonic_regression(self._rate[1:]).x, 0)

    def at(self, thresholds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How often each threshold is exceeded, a year or as a chance, and the standard errors."""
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
