"""Resonances in an accelerometer's record: peaks of the Fourier spectrum, each fitted as one damped mode."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, minimize
from scipy.signal import butter, detrend, find_peaks, sosfiltfilt
from threadpoolctl import threadpool_limits

# Narrower peaks are steady tones, such as mains hum, and wider ones are no resonance of equipment.
_DAMPING = (2e-4, 0.25)
_WINDOW = 1.25  # A mode is fitted from its frequency over this to its frequency times this.
_MIN_LINES = 20
# The log-likelihood that a mode must gain over a smooth spectrum. Noise alone gains a few units.
_MIN_GAIN = 20


@dataclass(frozen=True)
class Resonance:
    frequency_hz: float
    frequency_se_hz: float
    damping: float
    damping_se: float
    gain: float


def band_pass(signal: np.ndarray, step_s: float, band_hz: tuple[float, float]) -> np.ndarray:
    """A Butterworth filter of fourth order, run forwards and backwards so that it shifts no phase."""
    sections = butter(4, band_hz, "bandpass", fs=1 / step_s, output="sos")
    return sosfiltfilt(sections, detrend(signal), padlen=min(len(signal) - 1, int(1 / (band_hz[0] * step_s))))


def fourier(signal: np.ndarray, step_s: float) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies, and the transform in the signal's unit times seconds."""
    return np.fft.rfftfreq(len(signal), step_s), np.fft.rfft(signal) * step_s


# The matrices are tiny, and on a busy machine BLAS threads spend far longer waiting for one another than working.
@threadpool_limits.wrap(limits=1)
def resonances(
    response: np.ndarray, base: np.ndarray | None, step_s: float, band_hz: tuple[float, float], count: int
) -> list[Resonance]:
    """The lowest `count` resonances that stand out. Without `base` the excitation is taken as broadband.

    Peaks are picked after filtering but fitted before it, because a filter narrows a peak and so hides damping.
    """
    hz, filtered = fourier(band_pass(response, step_s, band_hz), step_s)
    inside = (hz >= band_hz[0]) & (hz <= band_hz[1])
    hz, power = hz[inside], _smoothed(hz, np.abs(filtered) ** 2)[inside]
    output = fourier(detrend(response), step_s)[1][inside]
    drive = None if base is None else fourier(detrend(base), step_s)[1][inside]
    if drive is not None:
        power = power / _smoothed(hz, np.abs(drive) ** 2)
    places, shape = find_peaks(np.log(power), prominence=np.log(2))
    fits = []
    for centre in hz[places[np.argsort(-shape["prominences"])[: count + 8]]]:
        near = (hz > centre / _WINDOW) & (hz < centre * _WINDOW)
        near[np.argsort(np.abs(hz - centre))[:_MIN_LINES]] = True
        if near.sum() >= _MIN_LINES:
            lines = output[near] / np.abs(output[near]).max()
            fit = (
                _fit_power(hz[near], lines, centre)
                if drive is None
                else _fit_transfer(hz[near], lines, drive[near], centre)
            )
            if _credible(fit, hz[near]):
                fits.append((abs(np.log(fit.frequency_hz / centre)), fit))
    # A neighbouring window can find the same mode; the one centred on it fits it best.
    kept: list[Resonance] = []
    for _, fit in sorted(fits, key=lambda pair: pair[0]):
        if all(abs(fit.frequency_hz / other.frequency_hz - 1) > 0.02 + fit.damping + other.damping for other in kept):
            kept.append(fit)
    return sorted(kept, key=lambda fit: fit.frequency_hz)[:count]


def _credible(fit: Resonance, hz: np.ndarray) -> bool:
    within = hz[1] < fit.frequency_hz < hz[-2] and 1.01 * _DAMPING[0] < fit.damping < 0.99 * _DAMPING[1]
    return bool(within and fit.gain > _MIN_GAIN and np.isfinite(fit.frequency_se_hz + fit.damping_se))


def _smoothed(hz: np.ndarray, power: np.ndarray) -> np.ndarray:
    """The mean within 1 % of each frequency, and over at least five lines."""
    lines = np.arange(len(hz))
    low = np.maximum(np.minimum(np.searchsorted(hz, 0.99 * hz), lines - 2), 0)
    high = np.minimum(np.maximum(np.searchsorted(hz, 1.01 * hz), lines + 3), len(hz))
    sums = np.concatenate([[0], np.cumsum(power)])
    return np.maximum((sums[high] - sums[low]) / (high - low), 1e-15 * sums[-1])


def _resonance(logs: np.ndarray, variances: np.ndarray, gain: float) -> Resonance:
    values = np.exp(logs[:2])
    errors = values * np.sqrt(np.where(variances[:2] > 0, variances[:2], np.nan))
    return Resonance(float(values[0]), float(errors[0]), float(values[1]), float(errors[1]), float(gain))


def _fit_transfer(hz: np.ndarray, output: np.ndarray, drive: np.ndarray, centre: float) -> Resonance:
    """Least squares of output = (quadratic x drive + linear) / (1 - r^2 + 2 i damping r), with r = hz / frequency.

    The quadratic takes up other modes and the sensor's place. The linear term is the motion at the record's ends,
    which would otherwise leak into the peak and widen it.
    """
    x, drive = hz / centre - 1, drive / np.abs(drive).max()
    terms = np.column_stack([drive, x * drive, x**2 * drive, np.ones_like(x), x])

    def basis(logs: np.ndarray) -> np.ndarray:
        r = hz / np.exp(logs[0])
        return terms / (1 - r**2 + 2j * np.exp(logs[1]) * r)[:, None]

    def misfit(columns: np.ndarray) -> np.ndarray:
        return (output - columns @ np.linalg.lstsq(columns, output)[0]).view(float)

    bounds = np.log([[hz[0], _DAMPING[0]], [hz[-1], _DAMPING[1]]])
    fit = least_squares(lambda logs: misfit(basis(logs)), np.log([centre, 0.02]), bounds=bounds, max_nfev=40)
    # Noise on the table's channel is amplified at the peak, so each line's own residual weighs its influence.
    influence = np.linalg.pinv(fit.jac)
    leverage = np.einsum("ij,ji->i", fit.jac, influence)
    leverage += np.repeat((np.abs(np.linalg.qr(basis(fit.x))[0]) ** 2).sum(axis=1), 2)
    variances = influence**2 @ (fit.fun / np.maximum(1 - leverage, 0.1)) ** 2
    floor = 1e-12 * len(hz)  # Rounding errors are no evidence.
    gain = (len(hz) - 6) * np.log((np.sum(misfit(terms) ** 2) + floor) / (2 * fit.cost + floor))
    return _resonance(fit.x, variances, gain)


def _fit_power(hz: np.ndarray, output: np.ndarray, centre: float) -> Resonance:
    """Whittle's likelihood of a resonance on a sloping excitation, over a floor of noise."""
    power, tilt = np.abs(output) ** 2, np.log(hz / centre)

    def spectrum(p: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The expected power, and the derivatives of its logarithm. The first parameter is in hundredths."""
        r2, width = (hz / centre / np.exp(p[0] / 100)) ** 2, 4 * np.exp(2 * p[1])
        below = (1 - r2) ** 2 + width * r2
        peak, noise = np.exp(p[2] + p[3] * tilt) / below, np.full_like(hz, np.exp(p[4]))
        by_frequency = peak * 2 * r2 * (width - 2 * (1 - r2)) / below / 100
        slopes = np.column_stack([by_frequency, -2 * peak * width * r2 / below, peak, peak * tilt, noise])
        return peak + noise, slopes / (peak + noise)[:, None]

    def cost(p: np.ndarray) -> tuple[float, np.ndarray]:
        expected, slopes = spectrum(p)
        return np.sum(np.log(expected) + power / expected), (1 - power / expected) @ slopes

    level = np.log(np.mean(power * ((1 - (hz / centre) ** 2) ** 2 + 0.04**2)))
    bounds = [100 * tilt[[0, -1]], np.log(_DAMPING), (-60, 5), (-8, 8), (-60, 5)]
    fit = minimize(cost, [0, np.log(0.02), level, 0, level], jac=True, bounds=bounds, method="L-BFGS-B")
    slopes = spectrum(fit.x)[1]
    # A floor that has sunk out of sight has no information of its own.
    variances = np.diag(np.linalg.pinv(slopes.T @ slopes + np.diag([0, 0, 0, 0, 1.0]), hermitian=True))
    smooth = min(
        np.sum(slope * tilt) + len(hz) * (np.log(np.mean(power / np.exp(slope * tilt))) + 1)
        for slope in np.linspace(-20, 20, 161)
    )
    logs = np.array([np.log(centre) + fit.x[0] / 100, fit.x[1]])
    return _resonance(logs, variances[:2] * [1e-4, 1], smooth - fit.fun)
