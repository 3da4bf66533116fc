"""The published equations of the perils. docs/method/damage/perils.md has their sources, and how far each was checked.

Classes are Hazus's numbers, PGA is in g, and lengths are in metres.
"""

import numpy as np
from scipy.special import ndtr

INCH, FOOT = 0.0254, 0.3048
JIBSON_MAGNITUDES = (5.3, 7.6)
LARGEST_LIQUEFACTION_MAGNITUDE = 8.5

# By class of liquefaction, from none to very high
_SLOPE = np.array([0, 4.16, 5.57, 6.67, 7.67, 9.09])
_INTERCEPT = np.array([1, 1.08, 1.18, 1.00, 0.92, 0.82])
_LIQUEFIABLE_SHARE = np.array([0, 0.02, 0.05, 0.10, 0.20, 0.25])
_THRESHOLD_G = np.array([np.inf, 0.26, 0.21, 0.15, 0.12, 0.09])
SETTLEMENT_M = np.array([0, 0, 1, 2, 6, 12]) * INCH
HARMLESS_G = 0.09  # No class liquefies below this PGA.
COMPLETE_SHARE = 0.2  # Of the damage by liquefaction. The rest is extensive.
_ZHU_BOUNDS = (-38.1, -3.20, -3.15, -1.95, -1.15)  # Of the classes from very low to very high

# By class of landslide, from none to X
CRITICAL_ACCELERATION_G = np.array([np.inf, 0.60, 0.50, 0.40, 0.35, 0.30, 0.25, 0.20, 0.15, 0.10, 0.05])
_SLIDING_SHARE = np.array([0, 0.01, 0.02, 0.03, 0.05, 0.08, 0.10, 0.15, 0.20, 0.25, 0.30])

SUBSTATION_DEPTHS_M = np.array([2.6, 4.8, 8.4, 13.1]) * FOOT  # The medians of the four states


def lognormal(values: np.ndarray, median: float | np.ndarray, beta: float | np.ndarray) -> np.ndarray:
    """The chance that a lognormal capacity is below the values."""
    return ndtr(np.log(np.maximum(values, 1e-300) / median) / beta)


def magnitude_correction(magnitude: float) -> float:
    """Hazus's Km, by which the chance of liquefaction is divided."""
    return 0.0027 * magnitude**3 - 0.0267 * magnitude**2 - 0.2055 * magnitude + 2.9188


def groundwater_correction(depth_m: np.ndarray) -> np.ndarray:
    """Hazus's Kw, by which the chance of liquefaction is divided."""
    return 0.93 + 0.022 * depth_m / FOOT


def liquefaction_chance(classes: np.ndarray, pga: np.ndarray, magnitude: float, depth_m: np.ndarray) -> np.ndarray:
    """The chance that the ground liquefies, where the groundwater is at `depth_m`."""
    where_liquefiable = np.clip(_SLOPE[classes] * pga - _INTERCEPT[classes], 0, 1)
    corrections = magnitude_correction(magnitude) * groundwater_correction(depth_m)
    return _LIQUEFIABLE_SHARE[classes] * where_liquefiable / corrections


def lateral_spread_m(classes: np.ndarray, pga: np.ndarray, magnitude: float) -> np.ndarray:
    """How far ground that has liquefied moves sideways."""
    ratio = pga / _THRESHOLD_G[classes]
    inches = np.maximum(np.maximum(12 * ratio - 12, 18 * ratio - 24), np.maximum(70 * ratio - 180, 0))
    return max(0.0086 * magnitude**3 - 0.0914 * magnitude**2 + 0.4698 * magnitude - 0.9835, 0) * inches * INCH


def liquefaction_damage(spread_m: np.ndarray, settlement_m: np.ndarray, deep_foundation: np.ndarray) -> np.ndarray:
    """The chance of extensive damage or worse on ground that has moved so."""
    by_spread = lognormal(spread_m, 60 * INCH, 1.2) * np.where(deep_foundation, 0.5, 1)
    return np.maximum(by_spread, lognormal(settlement_m, 10 * INCH, 1.2) * np.where(deep_foundation, 0.1, 1))


def zhu_classes(vs30: np.ndarray, rain_mm: np.ndarray, water_km: np.ndarray, depth_m: np.ndarray) -> np.ndarray:
    """The class of liquefaction by Zhu's general model without its term for shaking, or NaN where an input is."""
    index = 8.801 - 1.918 * np.log(vs30) + 0.0005408 * np.minimum(rain_mm, 2500) - 0.2054 * water_km - 0.0333 * depth_m
    return np.where(np.isnan(index), np.nan, np.where(vs30 > 620, 0, np.searchsorted(_ZHU_BOUNDS, index)))


def sliding_share(critical_g: np.ndarray) -> np.ndarray:
    """The share of such ground that can slide: that of Hazus's class, and between classes interpolated."""
    return np.interp(critical_g, CRITICAL_ACCELERATION_G[:0:-1], _SLIDING_SHARE[:0:-1])


def newmark_displacement_m(critical_g: np.ndarray, pga: np.ndarray, magnitude: float | None) -> np.ndarray:
    """How far a slope slides, by Jibson's equation with the magnitude (B) or, if that is None, without (A)."""
    ratio = np.clip(critical_g / np.maximum(pga, 1e-300), 0.05, 1)
    if magnitude is None:
        return 10**0.215 * (1 - ratio) ** 2.341 * ratio**-1.438 / 100
    return 10 ** (0.424 * magnitude - 2.71) * (1 - ratio) ** 2.335 * ratio**-1.478 / 100


def landslide_damage(displacement_m: np.ndarray) -> np.ndarray:
    """The chance of complete damage on ground that has slid so far."""
    return lognormal(displacement_m, 0.254, 0.5)


def flood_damage(depth_m: np.ndarray, speed_m_s: np.ndarray, medians_m: np.ndarray = SUBSTATION_DEPTHS_M) -> np.ndarray:
    """The chance of each state or worse, state by place. Faster water does the same harm at less depth."""
    force = np.select([speed_m_s >= 5, speed_m_s > 1], [2, 1.5], 1)
    return lognormal(force * depth_m, medians_m[:, None], np.where(speed_m_s > 1, 0.5, 0.4))
