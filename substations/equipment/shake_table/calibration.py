"""A device fitted to the acceleration recorded at its top on a shake table: Cavalieri et al., section 4.2."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.constants import g
from scipy.optimize import OptimizeResult, least_squares
from scipy.signal import detrend, resample_poly
from threadpoolctl import threadpool_limits

from quakebase.errors import InputError
from substations.equipment.description import Device
from substations.equipment.failure import Check, build_model, hinge_moments
from substations.equipment.motions.records import MAX_PGA_G, UNITS_G, given_unit, heading_unit, says_vertical
from substations.equipment.motions.signals import Signals, listed
from substations.equipment.nonlinear.integrator import Integrator
from substations.equipment.shake_table.identification import band_pass, resonances
from substations.equipment.shake_table.series import channel_pairs, pass_band

MAX_SECONDS = 1200
_BOUNDS = {"frequency_hz": (0.05, 500), "damping_percent": (0.02, 50), "participation": (0.01, 5)}
_UNYIELDING_KNM = 1e12
_YIELD_GAIN = 0.8  # Yielding is believed if it leaves at most this share of the squared misfit.
_BLOCKS = 20
Values = dict[str, float]  # By the keys of _BOUNDS, and yield moments in kN m by their hinges' places


@dataclass(frozen=True, eq=False)
class Run:
    """One test, in g, with a row for each horizontal direction. `top_g` is filtered to `band_hz`."""

    source: str
    channels: list[str]
    step_s: float
    band_hz: tuple[float, float]
    table_g: np.ndarray
    top_g: np.ndarray


@dataclass(frozen=True, eq=False)
class Calibrated:
    """`predicted_g` is the model's counterpart of each run's `top_g`."""

    values: Values
    errors: Values
    predicted_g: list[np.ndarray]


def as_run(
    test: Signals,
    base: str | None,
    channels: Sequence[str],
    band_hz: tuple[float, float] | None,
    units: str | None,
    warnings: list[str],
) -> Run:
    if vertical := [name for name in test.channels if says_vertical(name) and name not in (base, *channels)]:
        warnings.append(f"{test.source}: {listed(vertical)} left out. Calibration uses horizontal channels only.")
        test = Signals(test.source, test.step_s, {k: v for k, v in test.channels.items() if k not in vertical})
    pairs = channel_pairs(test, base, channels)
    if not all(pairs.values()):
        raise InputError(f"{test.source}: calibration needs the table's motion. Name its channel with --base.")
    if len(pairs) > min(2, len(set(pairs.values()))):
        raise InputError(f"{test.source}: which of {', '.join(pairs)} is at the top? Give it with --channel.")

    def in_g(name: str) -> np.ndarray:
        unit = heading_unit(name, given_unit(units), test.source)
        if not unit:
            raise InputError(f"{test.source}: the unit of '{name}' is not stated. Give --units ({', '.join(UNITS_G)}).")
        values = detrend(test.channels[name]) * UNITS_G[unit]
        if not 1e-6 < (peak := np.abs(values).max()) <= MAX_PGA_G * (10 if name in pairs else 1):
            raise InputError(f"{test.source}: read in {unit}, '{name}' peaks at {peak:.3g} g. Check it and its unit.")
        return values

    band = pass_band(test, band_hz)
    top = np.array([band_pass(in_g(name), test.step_s, band) for name in pairs])
    return Run(test.source, list(pairs), test.step_s, band, np.array([in_g(name) for name in pairs.values()]), top)


class _Bench:
    """The device on the table, with trial values in place of its own."""

    def __init__(self, device: Device, runs: list[Run]) -> None:
        column = device.column if device.measured_on_column else None
        self.device = device.model_copy(update={"column": column, "second_order": device.weight_acts})
        self.hinges = [self.device.places[i] for i in self.device.hinges]
        self.runs = runs
        self._tables: dict[tuple[int, int], np.ndarray] = {}

    def shake(self, values: Values) -> tuple[list[np.ndarray], np.ndarray]:
        """The top's filtered acceleration in each run, and each hinge's largest moment."""
        device = self.device.model_copy(update={key: values[key] for key in _BOUNDS if key in values}, deep=True)
        for place, hinge in zip(self.hinges, device.hinges.values(), strict=True):
            hinge.yield_moment_knm = values.get(place, hinge.yield_moment_knm)
        integrator = Integrator(build_model(device), [Check("top", 0, 1, 0, np.inf), *hinge_moments(device)])
        tops, peaks = [], []
        for number, run in enumerate(self.runs):
            # A table moves smoothly: straight lines between its samples would shake a stiff device too little.
            # Powers of two keep the step, and so the misfit's slopes, from changing with every trial.
            finer = 2 ** max(0, int(np.ceil(np.log2(integrator.rate_hz * run.step_s))))
            if (number, finer) not in self._tables:
                self._tables[number, finer] = resample_poly(run.table_g, finer, 1, axis=1)
            table, step = self._tables[number, finer], run.step_s / finer
            outcome = integrator.run(table, step, parts=1, history=True)
            relative = np.pad(np.diff(outcome.history, 2), ((0, 0), (1, 1))) / (g * step**2)
            top = np.nan_to_num(resample_poly(table + relative, 1, finer, axis=1)).clip(-1e3, 1e3)
            tops.append(np.array([band_pass(row, run.step_s, run.band_hz) for row in top]))
            peaks.append(outcome.demands[1:])
        return tops, np.max(peaks, axis=0)

    def misfit(self, values: Values) -> np.ndarray:
        """Each run counts by its own size, so that a gentle one still fixes the frequency and the damping."""
        try:
            tops = self.shake(values)[0]
        except InputError:  # No device has these values, such as a frequency above its column's.
            tops = [-9 * run.top_g for run in self.runs]
        pairs = zip(tops, self.runs, strict=True)
        return np.concatenate([(top - run.top_g).T.ravel() / np.linalg.norm(run.top_g) for top, run in pairs])


@threadpool_limits.wrap(limits=1)  # Many small products, which threads only slow down on a busy machine
def calibrate(device: Device, runs: list[Run], warnings: list[str]) -> Calibrated:
    """Frequency and damping, an oscillator's participation, and the yield moment of the hinge that yields first."""
    if sum(run.step_s * run.top_g.shape[1] for run in runs) > MAX_SECONDS:
        raise InputError(f"The tests last more than the limit of {MAX_SECONDS:,} s in all. Give fewer or shorter ones.")
    bench = _Bench(device, runs)
    as_described = {"frequency_hz": build_model(bench.device).frequency_hz, "damping_percent": device.damping_percent}
    as_described |= {} if device.segments else {"participation": device.participation or 1.0}
    starts = [as_described] + [
        as_described | {"frequency_hz": peak.frequency_hz, "damping_percent": 100 * peak.damping}
        for run in runs
        for peak in resonances(run.top_g[0], run.table_g[0], run.step_s, run.band_hz, 1)
    ]
    fixed = dict.fromkeys(bench.hinges, _UNYIELDING_KNM)
    values, fit = _fit(lambda trial: bench.misfit(fixed | trial), starts)
    if bench.hinges:
        moments = bench.shake(fixed | values)[1]
        loaded = moments / [hinge.yield_moment_knm for hinge in bench.device.hinges.values()]
        place, moment = bench.hinges[loaded.argmax()], moments[loaded.argmax()]
        tries = [start | {place: share * moment} for start in (values, *starts) for share in np.geomspace(0.2, 0.9, 6)]
        yielding, again = _fit(bench.misfit, tries)
        if again.cost < _YIELD_GAIN * fit.cost and again.jac[:, -1].any():
            values, fit, fixed = yielding, again, {}
        else:
            warnings.append(
                f"The tests show no yielding, so the yield moments stay as they are. The hinge of {place} carried "
                f"{moment:.3g} kN m, {loaded.max():.2g} times its yield moment."
            )
    errors = dict(zip(values, np.array(list(values.values())) * _log_errors(fit), strict=True))
    return Calibrated(values, errors, bench.shake(fixed | values)[0])


def _fit(misfit: Callable[[Values], np.ndarray], starts: list[Values]) -> tuple[Values, OptimizeResult]:
    """Least squares on the logarithms, from the best of the starts."""
    start = min(starts, key=lambda values: float(np.sum(misfit(values) ** 2)))
    low, high = np.transpose([_BOUNDS.get(key, (0.001, 1e6)) for key in start])
    first = np.clip(list(start.values()), low, high)

    def named(logs: np.ndarray) -> Values:
        return dict(zip(start, (first * np.exp(logs - 1)).tolist(), strict=True))

    # The logarithms start from 1, since the solver's first reach and its differences are relative to their size.
    bounds = 1 + np.log([low, high] / first)
    fit = least_squares(
        lambda logs: misfit(named(logs)), np.ones(len(start)), bounds=bounds, diff_step=1e-5, ftol=1e-5, max_nfev=40
    )
    return named(fit.x), fit


def _log_errors(fit: OptimizeResult) -> np.ndarray:
    """From how stretches of the tests pull the fit apart, because a sample's misfit is much like its neighbour's."""
    pulls = np.array([block.sum(axis=1) for block in np.array_split(np.linalg.pinv(fit.jac) * fit.fun, _BLOCKS, 1)])
    return np.sqrt(_BLOCKS) * pulls.std(axis=0, ddof=1)
