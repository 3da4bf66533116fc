"""Resonances in shake-table tests."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from quakebase.errors import InputError
from risk.plots.equipment import plot_spectra
from substations.equipment.shake_table import series
from substations.equipment.shake_table.measured import write_measured


@dataclass(frozen=True, eq=False)
class Identification:
    """The resonances in shake-table tests.

    `resonances` has a row for each test, channel and mode, with its shift from the first test. `signals` and `spectra`
    are those after filtering. `warnings` lists the doubts.
    """

    resonances: pd.DataFrame
    signals: pd.DataFrame
    spectra: pd.DataFrame
    warnings: list[str]

    def save(self, path: str | Path) -> None:
        """Write the last test's lowest frequency and its damping, for `equipment_fragility(measured=path)`."""
        test = self.signals.test.iloc[-1]
        last = self.resonances[self.resonances.test == test]
        if last.empty:
            raise InputError(f"{test}: the last test has no resonance to write. Leave it out.")
        row = last.loc[last.frequency_hz.idxmin()]
        values = {"frequency_hz": row.frequency_hz, "damping_percent": row.damping_percent}
        write_measured(
            Path(path), values, {"frequency_hz": row.frequency_se_hz, "damping_percent": row.damping_se_percent}
        )

    def plot(self, path: str | Path) -> None:
        """Draw the filtered signals and their spectra, as SVG, PNG or PDF."""
        plot_spectra(self.resonances, self.signals, self.spectra, path)


def identify_resonances(
    tests: str | Path | Sequence[str | Path],
    *,
    base: str | None = None,
    channels: Sequence[str] = (),
    band_hz: tuple[float, float] | None = None,
    modes: int = 1,
) -> Identification:
    """Find the resonances and their damping in shake-table tests. Returns an `Identification`.

    `tests` are one or more files, the earliest first, or a folder. `base` names the table's channel, unless its heading
    has the word table, base, ground or input. `channels` are those on the device, by default all the others. `band_hz`
    is the filter's pass band, by default 0.5 to 40 Hz, and `modes` the number of resonances to report.

    >>> from risk.equipment import identify_resonances, write_synthetic_test
    >>> write_synthetic_test("test.csv", frequency_hz=2.2, damping_percent=2)
    >>> round(identify_resonances("test.csv").resonances["frequency_hz"].item(), 1)
    2.2
    """
    warnings: list[str] = []
    channels = [channels] if isinstance(channels, str) else channels
    tables = series.identify(series.read_tests(tests, warnings), base, channels, band_hz, modes, warnings)
    return Identification(*tables, warnings)
