"""The sum of a year's losses, where earthquakes come as a Poisson process."""

import numpy as np

from risk.results.estimates import Design

_STEPS = 512


def yearly_exceedance(
    loss: np.ndarray, weight: np.ndarray, event: np.ndarray, design: Design, threshold: float
) -> dict[str, float]:
    """The chance that a year's sum exceeds a positive threshold, from the rows that have a loss.

    The compound distribution comes from a Fourier transform on a grid up to the threshold, with each loss split between
    its two neighbours so that its mean is kept. A larger loss exceeds the threshold alone. The error is by the delta
    method: more of an event raises the chance by P(threshold - its loss < sum <= threshold).
    """
    place, rate, size = np.minimum(loss / threshold * (_STEPS - 0.5), _STEPS), weight / design.count, 4 * _STEPS
    below, part = place.astype(np.int64), place % 1
    rates = np.bincount(below, rate * (1 - part), size) + np.bincount(below + 1, rate * part, size)
    rates[_STEPS:] = 0
    damping = np.exp(-20 * np.arange(size) / size)  # So that sums beyond the grid do not wrap round into it
    chances = np.fft.irfft(np.exp(np.fft.rfft(rates * damping) - rate.sum()))[:_STEPS] / damping[:_STEPS]
    at_most = np.cumsum(chances)
    room = np.interp(_STEPS - 1 - place, np.arange(-1, _STEPS), np.append(0, at_most))
    return {
        "mean": float(np.clip(1 - at_most[-1], 0, 1)),
        "se": design.mean(weight * (at_most[-1] - room), event)["se"],
    }
