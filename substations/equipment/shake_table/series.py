"""A series of shake-table tests: each channel's resonances, and how they move from the first test on."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import detrend

from quakebase.errors import InputError, suggest
from quakebase.files.columns import plain_name
from quakebase.files.text import read_text
from substations.equipment.motions.signals import MAX_BYTES, Signals, parse_signals, signal_files
from substations.equipment.shake_table.identification import band_pass, fourier, resonances

MAX_TESTS = 50
MAX_MODES = 10
_BAND_HZ = (0.5, 40.0)
_BASE_WORDS = {"table", "base", "ground", "input"}
_MIN_SAMPLES = 128


def read_tests(given: str | Path | Sequence[str | Path], warnings: list[str]) -> list[Signals]:
    """Files in the order given. A folder's are in the order of their names, but with 'before' first."""
    paths = [Path(path) for path in ([given] if isinstance(given, str | Path) else given)]
    files, tests, faults = [], [], []
    for path in paths:
        try:
            files += sorted(signal_files(path, warnings), key=lambda file: "before" not in file.name.lower())
        except InputError as error:
            faults += error.faults
    if len(files) > MAX_TESTS or not paths:
        raise InputError(f"{len(files)} tests were given. Give 1 to {MAX_TESTS}.")
    if len(set(files)) < len(files):
        faults.append("A test is given twice. Give each file once.")
    distinct = len({file.name for file in files}) == len(files)
    for file in files:
        try:
            if file.suffix.lower() == ".at2":
                raise InputError(f"{file.name}: AT2 is for ground motions. Give a test as time, then its channels.")
            text = read_text(file, warnings, MAX_BYTES)
            tests.append(parse_signals(text, file.name if distinct else str(file), warnings))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    return tests


def identify(
    tests: list[Signals],
    base: str | None,
    channels: Sequence[str],
    band_hz: tuple[float, float] | None,
    modes: int,
    warnings: list[str],
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The resonances, the filtered signals and their Fourier amplitude spectra."""
    faults = [] if 1 <= modes <= MAX_MODES else [f"--modes is {modes}. Give 1 to {MAX_MODES}."]
    plans = []
    for test in tests:
        try:
            plans.append((test, pass_band(test, band_hz), channel_pairs(test, base, channels)))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    rows, signals, spectra, missing = [], [], [], []
    for test, band, pairs in plans:
        for channel, drive in pairs.items():
            labels, response = {"test": test.source, "channel": channel}, test.channels[channel]
            peaks = []
            if not _flat(response):
                peaks = resonances(response, test.channels[drive] if drive else None, test.step_s, band, modes)
            if len(peaks) < modes:
                missing.append(
                    f"{test.source}, '{channel}': {f'only {len(peaks)}' if peaks else 'no'} resonance stands out from "
                    f"{band[0]:g} to {band[1]:g} Hz. Check the channel, widen --band or record for longer."
                )
            for number, fit in enumerate(peaks, 1):
                figures = fit.frequency_hz, fit.frequency_se_hz, 100 * fit.damping, 100 * fit.damping_se
                rows.append((test.source, channel, drive, number, *figures))
                if not drive and fit.damping * fit.frequency_hz * len(response) * test.step_s < 1:
                    warnings.append(
                        f"{test.source}, '{channel}': the record is short for the peak at {fit.frequency_hz:.3g} Hz, "
                        "so its damping may be too high. Give the table's channel with --base, or record for longer."
                    )
            filtered = band_pass(response, test.step_s, band)
            hz, lines = fourier(filtered, test.step_s)
            inside = (hz >= band[0]) & (hz <= band[1])
            signals.append(
                pd.DataFrame(labels | {"time_s": test.step_s * np.arange(len(filtered)), "acceleration": filtered})
            )
            spectra.append(pd.DataFrame(labels | {"frequency_hz": hz[inside], "amplitude": np.abs(lines[inside])}))
    if not rows:
        raise InputError(missing)
    warnings += missing
    columns = [
        "test",
        "channel",
        "base",
        "mode",
        "frequency_hz",
        "frequency_se_hz",
        "damping_percent",
        "damping_se_percent",
    ]
    table = _with_shifts(pd.DataFrame(rows, columns=columns), tests[0].source, warnings)
    return table, pd.concat(signals, ignore_index=True), pd.concat(spectra, ignore_index=True)


def _flat(signal: np.ndarray) -> bool:
    return bool(np.abs(detrend(signal)).max() <= 1e-9 * np.abs(signal).max())


def pass_band(test: Signals, band_hz: tuple[float, float] | None) -> tuple[float, float]:
    nyquist = 0.5 / test.step_s
    low, high = band_hz or (_BAND_HZ[0], min(_BAND_HZ[1], 0.8 * nyquist))
    if not 0.01 <= low < high < nyquist:
        raise InputError(
            f"{test.source}: --band is {low:g} to {high:g} Hz. Give a rising pair from 0.01 to under {nyquist:g} Hz, "
            "which is half the sampling rate."
        )
    samples = len(next(iter(test.channels.values())))
    if samples < _MIN_SAMPLES or (high - low) * samples * test.step_s < 20:
        raise InputError(f"{test.source}: too short to resolve {low:g} to {high:g} Hz. Record longer or widen --band.")
    return low, high


def channel_pairs(test: Signals, base: str | None, channels: Sequence[str]) -> dict[str, str]:
    """Each response channel's table channel, or ''. With several of those, top_x goes with table_x."""
    names = list(test.channels)
    if unknown := [name for name in (*channels, *([base] if base else [])) if name not in names]:
        raise InputError(
            f"{test.source}: no channel '{name}'.{suggest(name, names)} It has {', '.join(names)}." for name in unknown
        )
    words = {name: set(plain_name(name).split("_")) for name in names}
    bases = [base] if base else [name for name in names if words[name] & _BASE_WORDS and name not in channels]
    responses = [name for name in channels or names if name not in bases]
    faults = [
        f"{test.source}: the table's channel '{name}' is flat. Remove it."
        for name in bases
        if _flat(test.channels[name])
    ]
    if not responses:
        faults.append(f"{test.source}: only the table's motion is given. Add a channel on the device.")
    pairs = {}
    for name in responses:
        along = [b for b in bases if len(bases) == 1 or words[b] & words[name] & {"x", "y", "z"}]
        if bases and len(along) != 1:
            faults.append(f"{test.source}: which of {', '.join(bases)} drives '{name}'? Give --base and --channel.")
        pairs[name] = along[0] if along else ""
    if faults:
        raise InputError(faults)
    return pairs


def _with_shifts(table: pd.DataFrame, first: str, warnings: list[str]) -> pd.DataFrame:
    """The change from the same channel's nearest resonance in the first test."""
    table = table.assign(shift_percent=np.nan, shift_se_percent=np.nan)
    for row in table[table.test != first].itertuples():
        before = table[(table.test == first) & (table.channel == row.channel)]
        if before.empty:
            warnings.append(f"{row.test}, '{row.channel}': no shift, as {first} has no resonance in such a channel.")
            continue
        old = before.loc[np.log(before.frequency_hz / row.frequency_hz).abs().idxmin()]
        ratio = row.frequency_hz / old.frequency_hz
        error = ratio * np.hypot(row.frequency_se_hz / row.frequency_hz, old.frequency_se_hz / old.frequency_hz)
        table.loc[row.Index, ["shift_percent", "shift_se_percent"]] = 100 * (ratio - 1), 100 * error
    return table
