"""Synthetic hourly shapes for 2017, a southern-hemisphere year that began on a Sunday."""

import numpy as np
from scipy.optimize import brentq
from scipy.signal import lfilter

_HOUR = np.arange(8760)
_CLOCK = _HOUR % 24
_DAY = _HOUR // 24


def _season(peak_day: float) -> np.ndarray:
    return np.cos(2 * np.pi * (_DAY - peak_day) / 365)


def _bump(at: float | np.ndarray, width: float) -> np.ndarray:
    return np.exp(-0.5 * (((_CLOCK - at + 12) % 24 - 12) / width) ** 2)


def _weather(memory_hours: float, random: np.random.RandomState) -> np.ndarray:
    """First-order autoregressive noise of unit variance."""
    keep = np.exp(-1 / memory_hours)
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], random.normal(size=len(_HOUR)))


def town_load(lat: float, random: np.random.RandomState) -> np.ndarray:
    """Working hours and an evening peak; a summer high in the north and a winter high in the south."""
    working = np.array([0.35, 1, 1, 1, 1, 1, 0.6])[_DAY % 7]
    day = 0.55 + 0.46 * working * _bump(13.5, 3.8) + 0.36 * _bump(21 + _season(0), 2.0)
    return day * (1 + np.interp(lat, [-42, -35], [-0.06, 0.07]) * _season(20) + 0.02 * _weather(48, random))


def mine_load(random: np.random.RandomState) -> np.ndarray:
    return 1 + 0.04 * _weather(30, random) - 0.03 * _bump(8, 1.5)


def supply(technology: str, lat: float, random: np.random.RandomState) -> np.ndarray:
    """The shape of a technology's available power near a latitude, on any scale."""
    if technology == "solar":
        tilt, phi = np.radians(-23.44) * _season(-10), np.radians(lat)
        sun = np.sin(phi) * np.sin(tilt) + np.cos(phi) * np.cos(tilt) * np.cos(np.pi * (_CLOCK - 13) / 12)
        cloud = np.interp(lat, [-38, -26], [0.25, 0.04]) * np.abs(_weather(20, random))
        return np.clip(sun, 0, None) ** 0.6 * np.clip(1 - cloud, 0.1, 1)
    if technology == "wind":
        return np.clip(0.8 + 0.4 * _weather(14, random) + 0.35 * _bump(17, 3.5), 0, 1.7) ** 2.5
    if technology == "hydro":
        snowmelt = np.interp(lat, [-39, -34], [0, 1])
        flow = 1 + 0.4 * snowmelt * _season(-10) + 0.35 * (1 - snowmelt) * _season(235) + 0.08 * _weather(200, random)
        return flow * (0.85 + 0.2 * _bump(13, 4) + 0.35 * _bump(21.5, 2.2))
    return 1 + 0.05 * _weather(300, random)


def with_mean(shape: np.ndarray, mean: float) -> np.ndarray:
    """The shape scaled, and capped at 1, to the given capacity factor."""
    return np.minimum(shape * brentq(lambda k: np.minimum(shape * k, 1).mean() - mean, 0, 100), 1).round(4)
