"""A layout's four fragility curves, and their lognormal fits."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.special import ndtr

from network.errors import InputError
from substations.fitting import fit_lognormal
from substations.layouts.exact import Cell, cells, exceedance, tractable
from substations.layouts.sampling import loss_weakness
from substations.layouts.station import Station

LEVELS_G = np.arange(1, 201) / 100  # Section 4.3 of Ahumada et al.
FIT_COLUMNS = ["median_g", "beta", "median_se_g", "beta_se", "largest_misfit"]
BATCHES = 10
_MOST_RESCALINGS = 20


class Curves(NamedTuple):
    method: str  # exact or monte_carlo
    pga_g: np.ndarray
    probability: np.ndarray  # PGA by curve
    se: np.ndarray
    fits: np.ndarray  # Curve by FIT_COLUMNS; NaN where no lognormal curve can be fitted


class Solver:
    """Curves of one station after another. Stations of equal structure are solved once."""

    def __init__(self, samples: int, seed: int, least_squares: bool = False, monte_carlo: bool = False) -> None:
        self._samples, self._seed, self._squares, self._monte_carlo = samples, seed, least_squares, monte_carlo
        self._swept: dict[tuple[Cell, bytes], np.ndarray] = {}
        self._solved: dict[tuple[Cell, ...], Curves] = {}

    def __call__(self, station: Station) -> Curves:
        if self._monte_carlo or station.correlation or not tractable(parts := cells(station)):
            weakness = loss_weakness(station, self._samples, self._seed)
            return sampled_curves(weakness_levels(weakness), lambda pga: weakness * pga > 1, self._squares)
        if parts not in self._solved:
            pga_g = spanning_levels(lambda levels: exceedance(parts, levels, self._swept))
            chance = exceedance(parts, pga_g, self._swept)
            fits = np.array([_fit(pga_g, curve, self._squares) for curve in chance.T])
            table = np.column_stack([fits[:, :2], 0 * fits[:, :2], fits[:, 2]])
            self._solved[parts] = Curves("exact", pga_g, chance, np.zeros_like(chance), table)
        return self._solved[parts]


def spanning_levels(chances: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """The paper's levels, halved or doubled until they span the curves that `chances` gives by PGA."""
    scale = 1.0
    for _ in range(_MOST_RESCALINGS):
        low, high = chances(scale * np.array([0.1, 2]))
        if scale >= 1 and high.min() < 0.9 and low.max() < 0.5:
            scale *= 2
        elif scale <= 1 and low.min() > 0.5:
            scale /= 2
        else:
            return scale * LEVELS_G
    return LEVELS_G


def weakness_levels(weakness: np.ndarray) -> np.ndarray:
    """Levels that span sampled curves, given by sample and curve as 1 over the PGA of failure."""
    return spanning_levels(lambda levels: (weakness * levels[:, None, None] > 1).mean(axis=1))


def sampled_curves(pga_g: np.ndarray, failed: Callable[[float], np.ndarray], squares: bool = False) -> Curves:
    """`failed` gives, at one PGA, the failed share by sample and curve.

    The levels share their samples, so the fits' errors come from a jackknife over batches of samples.
    """
    sums, errors = [], []
    for pga in pga_g:
        share = failed(pga).astype(float)
        starts = np.arange(BATCHES) * len(share) // BATCHES
        sums.append(np.add.reduceat(share, starts))
        errors.append(standard_error(share))
    by_batch, samples = np.array(sums), len(share)
    total = by_batch.sum(axis=1)
    without = (total[:, None] - by_batch) / (samples - np.diff([*starts, samples]))[:, None]
    fits = []
    for curve in range(total.shape[1]):
        median, beta, misfit = _fit(pga_g, total[:, curve] / samples, squares)
        others = np.array([_fit(pga_g, without[:, batch, curve], squares)[:2] for batch in range(BATCHES)])
        fits.append([median, beta, *np.sqrt(BATCHES - 1) * others.std(axis=0), misfit])
    return Curves("monte_carlo", pga_g, total / samples, np.array(errors), np.array(fits))


def standard_error(values: np.ndarray) -> np.ndarray:
    """Of the mean over the first axis."""
    return values.std(axis=0, ddof=1) / np.sqrt(len(values))


def _fit(pga_g: np.ndarray, chance: np.ndarray, squares: bool) -> tuple[float, float, float]:
    """Median, beta, and the largest gap to the curve, by maximum likelihood or by least squares."""
    try:
        # Rounding leaves about 1e-16 in a curve that never rises.
        fit = fit_lognormal(pga_g, chance.round(12).clip(0, 1), 1)
    except InputError:
        return np.nan, np.nan, np.nan

    def gaps(logs: np.ndarray) -> np.ndarray:
        return ndtr((np.log(pga_g) - logs[0]) / np.exp(logs[1])) - chance

    logs = np.log([fit.median_g, fit.beta])
    if squares:
        logs = optimize.least_squares(gaps, logs).x
    return np.exp(logs[0]), np.exp(logs[1]), np.abs(gaps(logs)).max()
