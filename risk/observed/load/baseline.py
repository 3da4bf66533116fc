"""The load that would have been: a Gaussian process that learns the shape of ordinary days.

The load is a sum of patterns, each with a covariance between any two steps. Their sizes are fitted to the ordinary
days before the earthquake. One Cholesky factor then gives both the forecast from the earthquake on, and the forecast
from the same time of every earlier day, whose known errors set the size of the error that is reported.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve, cholesky, solve_triangular

MOST_ORDINARY_STEPS = 700  # Four weeks of hours
_ROUNDS = 15
_PRIOR_STEPS = 1.0  # The weight of a pattern's typical size in its fit, which decides where the days are too few
_PRIOR_TRIALS = 3.0  # The weight of the process's own error beside those that it made on ordinary days
_NEAR_HOURS = 2  # Trials start this near to the earthquake's time of day.
_LOW = -8  # An ordinary step that falls by this many standard errors is suspect.


class Steps(NamedTuple):
    """Steps in the order of time: the ordinary ones, and then those of the window."""

    hours: np.ndarray  # Of the middle, since the earthquake
    hour_of_day: np.ndarray  # Of the middle, on the local clock
    weekday: np.ndarray  # Monday is 0, and a holiday is a Sunday.
    controls: np.ndarray  # Step by control
    length_hours: float


def _patterns(steps: Steps, ordinary: int) -> tuple[list[np.ndarray], np.ndarray]:
    """Each pattern's covariance, and its typical size as a share of the mean load."""
    days = abs(steps.hours[:, None] - steps.hours) / 24
    turn = np.sin(np.pi * (steps.hour_of_day[:, None] - steps.hour_of_day) / 24) ** 2
    broad, sharp = np.exp(-turn / 0.3), np.exp(-np.sqrt(turn) / 0.3)  # Likeness of two times of day
    kind = np.maximum(steps.weekday, 4)  # Working day, Saturday or Sunday
    resting = steps.weekday >= 5
    patterns = [
        (np.eye(len(days)), 0.003),  # The meter's noise
        (np.exp(-days / 1.5), 0.02),  # Weather
        (np.exp(-days / 30), 0.04),  # The season
        ((steps.weekday[:, None] == steps.weekday) * broad, 0.01),
        ((kind[:, None] == kind) * sharp, 0.01),
        (np.outer(resting, resting) * (1 + broad) / 2, 0.08),
    ]
    if steps.length_hours < 22:
        patterns += [
            ((1 + days * 8) * np.exp(-days * 8), 0.01),  # What lasts a few hours
            (sharp, 0.1),  # The shape of every day
            (broad * np.exp(-days / 1.5), 0.015),  # How weather bends that shape
            (sharp * np.exp(-days / 20), 0.015),  # How the season does
        ]
    for control in steps.controls.T:
        standard = (control - control[:ordinary].mean()) / control[:ordinary].std()
        patterns.append((np.outer(standard, standard), 0.04))
    return [covariance for covariance, _ in patterns], np.array([size for _, size in patterns])


def _fitted_variances(patterns: list[np.ndarray], typical: np.ndarray, load: np.ndarray) -> np.ndarray:
    """The likeliest variances, by MacKay's (1992) fixed point, each drawn a little towards its typical value."""
    among = np.array([pattern[: len(load), : len(load)] for pattern in patterns])
    flat, variances = among.reshape(len(among), -1), typical**2
    for _ in range(_ROUNDS):
        inverse = cho_solve(cho_factor(np.tensordot(variances, among, 1) + 1), np.eye(len(load)))
        weights = inverse @ load
        explained, freedom = variances**2 * (among @ weights @ weights), variances * (flat @ inverse.ravel())
        variances = (explained + _PRIOR_STEPS * typical**2) / (freedom + _PRIOR_STEPS)
    return variances


class Error(NamedTuple):
    """An error that follows Student's t, found on this many independent `trials`."""

    scale: float
    freedom: float
    trials: int


class Baseline:
    """The load without the earthquake: `mw` forecasts the window's steps from the `ordinary_mw` before them."""

    def __init__(self, steps: Steps, ordinary_mw: np.ndarray) -> None:
        count, self._unit_mw = len(ordinary_mw), float(abs(ordinary_mw).mean())
        load = (ordinary_mw - ordinary_mw.mean()) / self._unit_mw
        patterns, typical = _patterns(steps, count)
        variances = _fitted_variances(patterns, typical, load)
        # The 1 is the variance of the overall level, of which nothing is assumed.
        covariance = 1 + sum(variance * pattern for variance, pattern in zip(variances, patterns, strict=True))
        self._root = cholesky(covariance, lower=True)
        self._surprises = solve_triangular(self._root[:count, :count], load, lower=True)
        self.mw = ordinary_mw.mean() + self._unit_mw * self._root[count:, :count] @ self._surprises
        self.suspect = np.flatnonzero(self._surprises < _LOW)
        self._steps, self._count = steps, count

    def error(self, weights: np.ndarray) -> Error:
        """The error of `weights @ mw`: the process's own, scaled by how far off it was on ordinary days."""
        steps, count, size = self._steps, self._count, int(np.flatnonzero(weights).max()) + 1
        weights, hours = weights[:size], steps.hours

        def response(first: int) -> np.ndarray:
            """What each step's surprise adds to the error of a forecast made just before the step `first`."""
            return weights @ self._root[first : first + size, first : first + size]

        firsts = np.arange(min(max(round(24 / steps.length_hours), 3), count), count - size + 1)
        apart = abs((steps.hour_of_day[firsts] - steps.hour_of_day[count] + 12) % 24 - 12)
        unbroken = hours[firsts + size - 1] - hours[firsts - 1] < 1.25 * size * steps.length_hours
        firsts = firsts[(apart <= _NEAR_HOURS) & unbroken]
        responses = np.zeros((len(firsts), count))
        for row, first in zip(responses, firsts, strict=True):
            row[first : first + size] = response(first) / np.linalg.norm(response(first))
        # Trials that overlap err together, and count as fewer.
        trials = len(firsts) ** 2 / ((responses @ responses.T) ** 2).sum() if len(firsts) else 0.0
        squares = ((responses @ self._surprises) ** 2).mean() if len(firsts) else 0.0
        factor = np.sqrt((_PRIOR_TRIALS + trials * squares) / (_PRIOR_TRIALS + trials))
        scale = self._unit_mw * np.linalg.norm(response(count)) * factor
        return Error(float(scale), _PRIOR_TRIALS + trials, round(trials))
