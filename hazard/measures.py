"""Measures of shaking: their names, their horizontal components, and how their residuals are correlated."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from quakebase.errors import InputError
from quakebase.shaking import Measure

# The range of the published correlations. PGA stands at its short end.
SHORTEST_S, LONGEST_S = 0.01, 10.0
_PGA_WITH_PGV = 0.733
# Bradley (2012), Earthquake Spectra 28(1): the period up to which each piece holds, and its a, b, c and d
_PGV_WITH_SA = (
    (0.1, (0.73, 0.54, 0.045, 1.8)),
    (0.75, (0.54, 0.81, 0.28, 1.5)),
    (2.5, (0.80, 0.76, 1.1, 3.0)),
    (np.inf, (0.76, 0.70, 5.0, 3.2)),
)
# Every spectral acceleration is built from one random number for each of these periods.
_BASIS_S = (0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.5, 10.0)
# Beyond this period the two papers cannot both hold, and Sa is tied to PGV only through Sa at this period.
_PGV_UP_TO_S = 3.0
_NEGLIGIBLE = 1e-6


def label(measure: Measure) -> str:
    """PGA, PGV or, for example, Sa(0.3)."""
    return measure if isinstance(measure, str) else f"Sa({measure:g})"


def with_pga(measures: Iterable[Measure]) -> tuple[Measure, ...]:
    """PGA and then each of the other measures once. Every event has PGA, since the results report it."""
    listed = tuple(dict.fromkeys(["PGA", *(name if isinstance(name, str) else float(name) for name in measures)]))
    for measure in listed:
        if not (measure in ("PGA", "PGV") if isinstance(measure, str) else SHORTEST_S <= measure <= LONGEST_S):
            raise InputError(
                f"{label(measure)} is no measure of shaking that can be sampled. Use PGA, PGV, or Sa at a period from "
                f"{SHORTEST_S:g} to {LONGEST_S:g} s."
            )
    return listed


def larger_over_mean(measure: Measure) -> float:
    """The larger of two horizontal components over their geometric mean: Beyer and Bommer (2006), BSSA 96(4A)."""
    if isinstance(measure, str):
        return 1.1
    return float(np.interp(np.log(measure), np.log([0.15, 0.8]), [1.1, 1.2]))


def rotd50_over_mean(measure: Measure) -> float:
    """RotD50 over the geometric mean: Boore and Kishida (2017), BSSA 107(4). PGV is left, as in OpenQuake."""
    if isinstance(measure, str):
        return 1.009 if measure == "PGA" else 1.0
    return float(np.interp(np.log(measure), np.log([0.09, 0.58, 4.59, 8.93]), [1.009, 1.028, 1.042, 1.077]))


def period_correlation(first_s: float, second_s: float) -> float:
    """The correlation of ln Sa's residuals at two periods: Baker and Jayaram (2008), Earthquake Spectra 24(1)."""
    short, long = sorted((first_s, second_s))
    c1 = 1 - np.sin(0.366 * np.log(long / max(short, 0.109)))
    if short > 0.109:
        return c1
    c4 = c1 + 0.5 * (np.sqrt(c1) - c1) * (1 + np.cos(np.pi * short / 0.109))
    if long >= 0.2:
        return c4
    c2 = 1 - 0.105 * (1 - 1 / (1 + np.exp(100 * long - 5))) * (long - short) / (long - 0.0099)
    return c2 if long < 0.109 else min(c2, c4)


def pgv_correlation(period_s: float) -> float:
    """The correlation of the residuals of ln PGV and of ln Sa at a period."""
    a, b, c, d = next(piece for end_s, piece in _PGV_WITH_SA if period_s < end_s)
    return (a + b) / 2 - (a - b) / 2 * np.tanh(d * np.log(period_s / c))


@cache
def loadings(measure: Measure) -> dict[str, float]:
    """A measure's residual as a weighted sum of independent normal numbers: the weight of each, by its name.

    The weights do not depend on which other measures a study samples, so neither do the measure's values. Two
    measures' correlation is the sum of the products of their weights.
    """
    if measure == "PGA":
        return {"PGA": 1.0}
    if isinstance(measure, str):
        return {"PGA": _PGA_WITH_PGV, "PGV": np.sqrt(1 - _PGA_WITH_PGV**2)}
    on_peaks = _on_peaks(measure)
    unexplained = max(1 - on_peaks @ on_peaks, 0)
    on_basis = np.linalg.solve(_basis_factor(), _beyond_peaks(measure))
    if (variance := on_basis @ on_basis) > unexplained:
        on_basis *= np.sqrt(unexplained / variance)
    names = ["PGA", "PGV", *(f"period {period:g}" for period in _BASIS_S), label(measure)]
    weights = [*on_peaks, *on_basis, np.sqrt(max(unexplained - variance, 0))]
    return {name: weight for name, weight in zip(names, weights, strict=True) if abs(weight) > _NEGLIGIBLE}


def _on_peaks(period_s: float) -> np.ndarray:
    """The weights of Sa on PGA's number and on PGV's, which give it the published correlation with each."""
    with_pga = period_correlation(SHORTEST_S, period_s)
    with_pgv = pgv_correlation(min(period_s, _PGV_UP_TO_S))
    if period_s > _PGV_UP_TO_S:
        with_pgv *= period_correlation(_PGV_UP_TO_S, period_s)
    on_pgv = (with_pgv - _PGA_WITH_PGV * with_pga) / np.sqrt(1 - _PGA_WITH_PGV**2)
    most = np.sqrt(max(1 - with_pga**2, 0))  # At the shortest period Sa is PGA itself.
    return np.array([with_pga, np.clip(on_pgv, -most, most)])


def _beyond_peaks(period_s: float) -> np.ndarray:
    """The part of Sa's correlation with each period of the basis that PGA and PGV do not explain."""
    return np.array(
        [period_correlation(period_s, other) - _on_peaks(period_s) @ _on_peaks(other) for other in _BASIS_S]
    )


@cache
def _basis_factor() -> np.ndarray:
    """The weights of each period of the basis on the basis's numbers."""
    return np.linalg.cholesky([_beyond_peaks(period) for period in _BASIS_S])
