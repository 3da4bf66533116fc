"""The sum of a year's losses, where earthquakes come as a Poisson process."""

import numpy as np

from risk.results.estimates import Design

_STEPS = 512


def yearly_exceedance(
    loss: np.ndarray, weight: np.ndarray, event: np.ndarray, design: Design, threshold: float
) -> dict[str, float]:
    """The chance that a year's sum exceeds a positive threshold, from the rows that have a loss.

    The error is by the delta method: more of an event raises the chance by P(threshold - its loss < sum <= threshold).
    """
    place = _in_steps(loss, threshold)
    at_most = chances_at_most(place, weight / design.count)
    room = np.interp(_STEPS - 1 - place, np.arange(-1, _STEPS), np.append(0, at_most))
    return {
        "mean": float(np.clip(1 - at_most[-1], 0, 1)),
        "se": design.mean(weight * (at_most[-1] - room), event)["se"],
    }


def yearly_excess(
    loss: np.ndarray, weight: np.ndarray, event: np.ndarray, design: Design, threshold: float
) -> dict[str, float]:
    """The mean of what a year's sum has beyond a positive threshold, with its error by the delta method.

    The excess is the mean of the sum, less the threshold, plus the mean of what the sum falls short of the threshold.
    """
    at_most = chances_at_most(_in_steps(loss, threshold), weight / design.count)
    step = threshold / (_STEPS - 0.5)
    levels, shortfalls = step * np.arange(_STEPS + 1), step * np.append(0, at_most.cumsum())
    shortfall = np.interp(threshold, levels, shortfalls)
    influence = loss - shortfall + np.interp(threshold - loss, levels, shortfalls)
    return {
        "mean": float(weight @ loss / design.count - threshold + shortfall),
        "se": design.mean(weight * influence, event)["se"],
    }


def _in_steps(loss: np.ndarray, threshold: float) -> np.ndarray:
    """The losses on a grid that ends at the threshold. A larger loss exceeds the threshold alone."""
    return np.minimum(loss / threshold * (_STEPS - 0.5), _STEPS)


def chances_at_most(place: np.ndarray, rate: np.ndarray, steps: int = _STEPS) -> np.ndarray:
    """For each of a grid's `steps`, the chance that the year's sum is no larger. `place` is each loss in steps.

    The compound distribution comes from a Fourier transform, with each loss split between its two neighbours so that
    its mean is kept.
    """
    size, place = 4 * steps, np.minimum(place, steps)
    below, part = place.astype(np.int64), place % 1
    rates = np.bincount(below, rate * (1 - part), size) + np.bincount(below + 1, rate * part, size)
    rates[steps:] = 0
    damping = np.exp(-20 * np.arange(size) / size)  # So that sums beyond the grid do not wrap round into it
    chances = np.fft.irfft(np.exp(np.fft.rfft(rates * damping) - rate.sum()))[:steps] / damping[:steps]
    return np.cumsum(chances)
