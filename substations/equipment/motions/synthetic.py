"""Synthetic signals, to try the commands without data. They describe no site and no device."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.fft import irfft, rfft, rfftfreq

from quakebase.errors import InputError
from quakebase.writing import Recogniser, has_headings, write_tables
from substations.equipment.motions.signals import MAX_FILES


def write_synthetic_records(folder: str | Path, count: int = 30, seed: int = 0) -> None:
    """Write `count` invented accelerograms of 20 s into a folder, to try the other functions on. Returns nothing.

    Each is Kanai-Tajimi filtered noise under an envelope, with its own soil and PGA. They describe no real site.

    >>> import os
    >>> from risk.equipment import write_synthetic_records
    >>> write_synthetic_records("records", count=3)
    >>> sorted(os.listdir("records"))
    ['synthetic_001.csv', 'synthetic_002.csv', 'synthetic_003.csv']
    """
    if not 1 <= count <= MAX_FILES:
        raise InputError(f"count is {count}. Give 1 to {MAX_FILES:,} records.")
    time = np.arange(2000) / 100
    hz = rfftfreq(len(time), 0.01)
    for number in range(1, count + 1):
        random = np.random.default_rng([seed, number])
        soil = _transmitted(hz, random.lognormal(np.log(2.5), 0.5), random.uniform(0.3, 0.6))
        # The second factor removes the long periods, which would make the ground drift.
        motion = irfft(rfft(random.standard_normal(len(time))) * soil * (1 - _transmitted(hz, 0.25, 0.7)))
        peak_s = random.uniform(2, 4)
        motion *= (time / peak_s) ** 2 * np.exp(-2 * time / peak_s)
        motion *= random.lognormal(np.log(0.35), 0.3) / np.abs(motion).max()
        _write(Path(folder) / f"synthetic_{number:03}.csv", time_s=time, acceleration_g=motion)


def write_synthetic_test(path: str | Path, frequency_hz: float, damping_percent: float, seed: int = 0) -> None:
    """Write an invented shake-table test of one oscillator, to try the other functions on. Returns nothing.

    The test is 120 s of white noise. Each of its two channels has 5 % of noise of its own.

    >>> import pandas as pd
    >>> from risk.equipment import write_synthetic_test
    >>> write_synthetic_test("test.csv", frequency_hz=2.2, damping_percent=1)
    >>> list(pd.read_csv("test.csv"))
    ['time_s', 'table_g', 'top_g']
    """
    if not (0.5 <= frequency_hz <= 40 and 0.1 <= damping_percent <= 20):
        raise InputError("A synthetic test needs a frequency of 0.5 to 40 Hz and a damping of 0.1 to 20 %.")
    random = np.random.default_rng(seed)
    time = np.arange(24_000) / 200
    table = 0.05 * random.standard_normal(len(time))
    top = irfft(rfft(table) * _transmitted(rfftfreq(len(time), 1 / 200), frequency_hz, damping_percent / 100))
    table, top = (signal + 0.05 * signal.std() * random.standard_normal(len(time)) for signal in (table, top))
    _write(Path(path), time_s=time, table_g=table, top_g=top)


def _transmitted(hz: np.ndarray, frequency_hz: float, damping: float) -> np.ndarray:
    r = hz / frequency_hz
    return (1 + 2j * damping * r) / (1 - r**2 + 2j * damping * r)


def _write(path: Path, **columns: np.ndarray) -> None:
    signals = pd.DataFrame(columns).round(7)
    write_tables({path: signals}, has_times_of(signals))


def has_times_of(signals: pd.DataFrame) -> Recogniser:
    """Recognises signals with the same columns and number of samples. A real test may well have the same columns."""
    same_columns = has_headings(signals.columns)
    return lambda path: same_columns(path) and path.read_bytes().count(b"\n") == len(signals) + 1
