"""Plots of fitted curves and of shake-table tests."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr

from risk.plots.canvas import figure

_MAX_POINTS = 25
_MAX_CHANNELS = 8


def plot_curve(
    curve: pd.Series, band: pd.DataFrame, stripes: pd.DataFrame, path: str | Path, published: pd.DataFrame | None = None
) -> None:
    points, label = stripes[stripes.trials > 0], "Share that failed in each stripe"
    if len(points) > _MAX_POINTS and points.trials.median() < 5:
        # Observations each have a PGA of their own, and shares of 0 or 1 show nothing.
        tenth = np.ceil(10 * points.trials.cumsum() / points.trials.sum() - 1e-9)
        points = points.groupby(tenth).agg({"pga_g": "median", "failures": "sum", "trials": "sum"})
        label = "Share that failed in each tenth of the data"
    fitted = f"Median {curve.median_g:.3g} ± {curve.median_se_g:.2g} g, beta {curve.beta:.3g} ± {curve.beta_se:.2g}"
    with figure(path) as axes:
        axes.plot(band.pga_g, band.probability, label=fitted)
        axes.fill_between(band.pga_g, band.low, band.high, alpha=0.2, label=f"{100 * curve.confidence:g} % confidence")
        axes.plot(points.pga_g, points.failures / points.trials, "ko", markersize=4, label=label)
        for row in () if published is None else published.itertuples():
            chance = ndtr(np.log(band.pga_g / row.median_g) / row.beta)
            axes.plot(
                band.pga_g, chance, "--", linewidth=1, label=f"{row.curve}: {row.median_g:g} g, beta {row.beta:g}"
            )
        axes.set(title=curve["name"], xlabel="PGA (g)", ylabel="Probability of failure", xlim=0, ylim=(-0.02, 1.02))
        axes.legend(fontsize="small")


def plot_spectra(resonances: pd.DataFrame, signals: pd.DataFrame, spectra: pd.DataFrame, path: str | Path) -> None:
    """A row for each channel, with the tests laid over one another."""
    from matplotlib.ticker import LogLocator

    channels = signals.channel.unique()
    shown = channels[:_MAX_CHANNELS]
    with figure(path, 2, len(shown)) as grid:
        for channel, (history, amplitudes) in zip(shown, np.atleast_2d(grid), strict=True):
            for test, signal in signals[signals.channel == channel].groupby("test", sort=False):
                lines, peaks = (t[(t.test == test) & (t.channel == channel)] for t in (spectra, resonances))
                frequencies = ", ".join(
                    f"{p.frequency_hz:#.5g} ± {p.frequency_se_hz:.1g} Hz" for p in peaks.itertuples()
                )
                history.plot(signal.time_s, signal.acceleration, linewidth=0.4, alpha=0.7)
                # Matplotlib hides labels that start with an underscore.
                label = f" {test}: {frequencies or 'no resonance'}"
                [line] = amplitudes.loglog(lines.frequency_hz, lines.amplitude, linewidth=0.6, alpha=0.7, label=label)
                for hz in peaks.frequency_hz:
                    amplitudes.axvline(hz, color=line.get_color(), linestyle="--", linewidth=0.8)
            history.set(title=f"{channel}, band-passed", xlabel="Time (s)", ylabel="Acceleration (the file's unit)")
            amplitudes.set(title="Fourier spectrum", xlabel="Frequency (Hz)", ylabel="Amplitude (the file's unit × s)")
            amplitudes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            for axis in (amplitudes.xaxis, amplitudes.yaxis):  # The default labels need mathtext, which is off.
                axis.set_major_formatter("{x:g}")
                axis.set_minor_formatter("")
            amplitudes.legend(fontsize="small", loc="lower left")
        if len(shown) < len(channels):
            history.figure.suptitle(f"The first {len(shown)} of {len(channels)} channels")


def plot_histories(histories: pd.DataFrame, path: str | Path) -> None:
    """A row for each test and channel: all of it, and the three seconds about its peak."""
    groups = list(histories.groupby(["test", "channel"], sort=False))
    shown = groups[:_MAX_CHANNELS]
    with figure(path, 2, len(shown)) as grid:
        for ((test, channel), rows), panels in zip(shown, np.atleast_2d(grid), strict=True):
            near = (rows.time_s - rows.time_s[rows.recorded_g.abs().idxmax()]).abs() <= 1.5
            for axes, part, width in zip(panels, (rows, rows[near]), (0.4, 1.2), strict=True):
                axes.plot(part.time_s, part.recorded_g, "k", linewidth=width, label="Recorded")
                axes.plot(part.time_s, part.model_g, "--", linewidth=width, label="Model")
                axes.set(title=f"{test}, {channel}", xlabel="Time (s)", ylabel="Band-passed acceleration (g)")
            axes.legend(fontsize="small")
        if len(shown) < len(groups):
            axes.figure.suptitle(f"The first {len(shown)} of {len(groups)} channels")


def plot_table_signals(signals: pd.DataFrame, spectra: pd.DataFrame, path: str | Path) -> None:
    with figure(path, 2, 3) as grid:
        for (axis, lines), (history, spectrum) in zip(spectra.groupby("axis"), grid, strict=True):
            history.plot(signals.time_s, signals[f"table_{axis}_g"], linewidth=0.4)
            history.set(title=f"Table, {axis}", xlabel="Time (s)", ylabel="Acceleration (g)")
            spectrum.plot(lines.frequency_hz, lines.required_g, "k", label="Required")
            spectrum.plot(lines.frequency_hz, lines.test_g, label="Signal")
            spectrum.set(title="Spectrum at 5 % damping", xlabel="Frequency (Hz)", ylabel="Sa (g)", ylim=0)
            spectrum.legend(fontsize="small")
