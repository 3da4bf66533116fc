"""The mean loss of the worst years, where earthquakes come as a Poisson process."""

import numpy as np

from risk.results.yearly import chances_at_most

_STEPS = 2048
_REFINEMENTS = 3


def tail_means(losses: np.ndarray, weights: np.ndarray, years: float) -> np.ndarray:
    """By case and event, values whose mean is the case's mean loss in the worst one of every `years` years, and whose
    spread over the events gives that figure's error.

    `losses` is by case, level and event, and `weights` by level and event; a level's weight may be negative.

    The tail mean of a year's sum S is the least of t + years E max(S - t, 0) over all t (Rockafellar and Uryasev 2000).
    That needs the distribution of S only below t, which a Fourier transform gives on a grid. The cases share the
    first one's grid, so that their differences are not blurred by it. The error is by the delta method.
    """
    rates = weights / weights.shape[-1]
    # By Markov's inequality the best t is below this.
    step = 1.01 * years * (abs(rates) * losses).sum(axis=(1, 2)).max() / _STEPS
    if not step > 0:
        return np.zeros((len(losses), losses.shape[-1]))
    for _ in range(_REFINEMENTS):
        best = _best_step(_below(losses[0], rates, step), years)
        if best >= _STEPS / 3 or not _is_exceeded(losses, rates, years):
            break
        step *= 2 * (best + 1) / _STEPS

    def by_event(loss: np.ndarray, step: float) -> np.ndarray:
        while _best_step(below := _below(loss, rates, step), years) == _STEPS:  # Far worse than the first case
            step *= 2
        return _by_event(loss, below, weights, step, years)

    return np.array([by_event(loss, step) for loss in losses])


def _is_exceeded(losses: np.ndarray, rates: np.ndarray, years: float) -> bool:
    """Whether the first case has a loss in more than one of so many years. If not, t is 0, and any grid will do."""
    return bool(-np.expm1(-rates[losses[0] > 0].sum()) > (1 + 1e-6) / years)


def _below(loss: np.ndarray, rates: np.ndarray, step: float) -> np.ndarray:
    """The chance that a year's sum is at most 0, 1, 2, ... steps."""
    return chances_at_most(np.maximum(loss, 0).ravel() / step, rates.ravel(), _STEPS)


def _best_step(below: np.ndarray, years: float) -> int:
    """The t that gives the least, in steps. Each further step adds 1, and takes off `years` times P(S > t)."""
    return int(np.append(0, np.cumsum(1 - years * (1 - below))).argmin())


def _by_event(loss: np.ndarray, below: np.ndarray, weights: np.ndarray, step: float, years: float) -> np.ndarray:
    best = _best_step(below, years)
    room = np.append(0, np.cumsum(below))  # By t in steps: E max(t - S, 0)
    total = (weights * loss).sum(axis=0).mean()
    tail_mean = step * best + years * (total - step * best + step * room[best])
    # One more event with a loss x adds E max(S + x - t, 0) - E max(S - t, 0).
    added = loss + step * (np.interp(best - loss / step, np.arange(len(room)), room) - room[best])
    influence = years * (weights * added).sum(axis=0)
    return tail_mean + influence - influence.mean()
