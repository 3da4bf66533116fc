"""Signals for a shake-table test to ICC-ES AC156."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from quakebase.errors import InputError
from quakebase.writing import Described, write_tables
from risk.plots.equipment import plot_table_signals
from substations.equipment.motions.synthetic import has_times_of
from substations.equipment.shake_table.ac156 import table_signals

_OVERTEST = 1.3

_SIGNALS = Described(
    "SIGNALS.csv",
    "From `fragility ac156 --out`: 30 s of signals for a shake table, at 400 samples a second.",
    {
        "time_s": "The time.",
        "table_{axis}_g": "The acceleration along `x`, `y` and the vertical `z`.",
    },
)


@dataclass(frozen=True, eq=False)
class TableSignals:
    """Signals for a shake table.

    `signals` has the time and an acceleration for each axis, `spectra` their spectra beside the required ones, and
    `match` each axis's least and greatest ratio of the two. `warnings` lists the doubts.
    """

    signals: pd.DataFrame
    spectra: pd.DataFrame
    match: pd.DataFrame
    warnings: list[str]

    def save(self, path: str | Path) -> None:
        """Write the signals as CSV."""
        path = Path(path)
        if path.suffix.lower() != ".csv":
            raise InputError(f"{path}: the signals are written as .csv.")
        write_tables({path: self.signals.round(8)}, has_times_of(self.signals))

    def plot(self, path: str | Path) -> None:
        """Draw the signals and their spectra, as SVG, PNG or PDF."""
        plot_table_signals(self.signals, self.spectra, path)


def ac156_signals(sds_g: float, *, height_ratio: float = 0.0, seed: int = 0) -> TableSignals:
    """Make signals for a shake-table test to ICC-ES AC156. Returns the `TableSignals`.

    There are two horizontal signals and a vertical one, of 30 s, whose spectra envelop those required from 1.3 to 33.3
    Hz. `sds_g` is the design spectral acceleration at short periods, and `height_ratio` the z/h of the device's floor.
    Another `seed` gives other signals.

    >>> from risk.equipment import ac156_signals
    >>> test = ac156_signals(sds_g=1.0)
    >>> list(test.signals), bool(test.match["least_ratio"].round(3).min() >= 1)
    (['time_s', 'table_x_g', 'table_y_g', 'table_z_g'], True)
    """
    signals, spectra = table_signals(sds_g, height_ratio, seed)
    ratios = (spectra.test_g / spectra.required_g).groupby(spectra.axis)
    match = ratios.agg(least_ratio="min", most_ratio="max").reset_index()
    match.insert(1, "peak_g", [signals[f"table_{axis}_g"].abs().max() for axis in match.axis])
    warnings = [
        f"The {row.axis} signal's spectrum reaches {row.most_ratio:.2f} times the required one. Try another --seed."
        for row in match.itertuples()
        if row.most_ratio > _OVERTEST
    ]
    return TableSignals(signals, spectra, match, warnings)
