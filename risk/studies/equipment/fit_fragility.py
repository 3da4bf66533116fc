"""A curve fitted to tests, analyses or observed damage."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from quakebase.errors import InputError
from quakebase.files.tables import read_table
from quakebase.writing import Described
from risk.plots.equipment import plot_curve
from substations.equipment import evidence
from substations.equipment.doubts import median_doubts
from substations.equipment.rates import failure_rate
from substations.fitting import fit_lognormal
from substations.library import COLUMNS, save_curve

_FEW = 10

_CURVES = Described(
    "CURVES.csv",
    "From `fragility fit --out` and `fragility equipment --out`: a table for `damage.curves`. The curve is added "
    "to the file's others, or replaces the one of its name.",
    {column.name: column.description for column in COLUMNS},
)


@dataclass(frozen=True, eq=False)
class FittedCurve:
    """A lognormal fragility curve, with the data behind it.

    `curve` is one row of parameters and errors, `band` the curve with its limits, and `stripes` the data by PGA. The
    row's `warning` holds those of the `warnings` that are about the curve itself, and is saved with it.
    """

    curve: pd.DataFrame
    band: pd.DataFrame
    stripes: pd.DataFrame
    warnings: list[str]

    def save(self, path: str | Path) -> None:
        """Add the curve to a table for `damage.curves`, replacing the numbers of a curve of the same name."""
        row = self.curve.iloc[0]
        errors = f"standard errors {row.median_se_g:.2g} g and {row.beta_se:.2g}"
        cells = {"curve": row["name"], "state": "", "median_g": float(f"{row.median_g:.5g}")}
        cells |= {"beta": float(f"{row.beta:.5g}"), "source": f"{row.source}; {errors}"}
        save_curve(Path(path), pd.DataFrame([cells | {"warning": row.get("warning", "")}]))

    def plot(self, path: str | Path) -> None:
        """Draw the curve, its band and the shares that failed, as SVG, PNG or PDF."""
        plot_curve(self.curve.iloc[0], self.band, self.stripes, path)


def fit_fragility(
    table: str | Path | pd.DataFrame, *, name: str | None = None, confidence: float = 0.95
) -> FittedCurve:
    """Fit a lognormal fragility curve by maximum likelihood. Returns a `FittedCurve`.

    `table` is a file or a DataFrame of [counts, analyses or observed damage](reference/tables.md#failures-of-a-device).
    The curve's `name` is by default the file's, and `confidence` is that of its limits. In this example half of the
    devices fail at 0.4 g:

    >>> import pandas as pd
    >>> from risk.equipment import fit_fragility
    >>> counts = pd.DataFrame({"pga_g": [0.2, 0.4, 0.8], "failures": [3, 15, 27], "trials": 30})
    >>> round(fit_fragility(counts).curve["median_g"].item(), 3)
    0.4
    """
    warnings: list[str] = []
    raw = given_table(table, evidence.HEADINGS, warnings)
    source = raw.attrs.get("source", "table")
    trials, rates = evidence.read_trials(raw, warnings)
    name = Path(source).stem if name is None else name
    curve, band, shares = fitted_tables(trials, rates, name, source, f"Fitted to {source}", confidence, warnings)
    return FittedCurve(curve, band, shares, warnings)


def given_table(table: str | Path | pd.DataFrame, headings: Sequence[str], warnings: list[str]) -> pd.DataFrame:
    return table if isinstance(table, pd.DataFrame) else read_table(Path(table), headings, warnings)


@contextmanager
def about_file(file: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{file}: {fault}" for fault in error.faults) from None


@contextmanager
def collected(faults: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults += error.faults


def cautioned(curve: pd.DataFrame, doubts: list[str], warnings: list[str]) -> pd.DataFrame:
    """Doubts about a curve are shown now, and again by each study that uses it."""
    warnings += doubts
    return curve.assign(warning=" ".join([*doubts, *curve.get("warning", [])]).strip())


def fitted_tables(
    trials: pd.DataFrame,
    rates: pd.Series | None,
    name: str,
    file: str,
    source: str,
    confidence: float,
    warnings: list[str],
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    if not name.strip():
        raise InputError("The curve's name is empty. Give --name a word.")
    with about_file(file):
        fit = fit_lognormal(trials.pga_g, trials.failures, trials.trials, trials.get("group"))
    limits = fit.intervals(confidence)
    row = {"name": name.strip(), "median_g": fit.median_g, "beta": fit.beta}
    row |= {"median_se_g": fit.median_se_g, "beta_se": fit.beta_se, "confidence": confidence}
    row |= dict(
        zip(
            ("median_low_g", "median_high_g", "beta_low", "beta_high"), limits["median_g"] + limits["beta"], strict=True
        )
    )
    shares = trials.groupby("pga_g", as_index=False)[["failures", "trials"]].sum()
    shares = shares.assign(fraction=shares.failures / shares.trials, fitted=fit.probability(shares.pga_g))
    tried = shares.pga_g[(shares.trials > 0) & (shares.pga_g > 0)]
    doubts = median_doubts(fit.median_g)
    if not tried.min() <= fit.median_g <= tried.max():
        doubts.append(f"The median is extrapolated: the data run from {tried.min():.3g} to {tried.max():.3g} g.")
    if min(shares.failures.sum(), (shares.trials - shares.failures).sum(), fit.degrees_of_freedom + 1) < _FEW:
        warnings.append(f"With under {_FEW} failures, survivals, records or sites, the confidence limits are rough.")
    if rates is not None:
        row |= failure_rate(fit, rates, confidence, warnings)
    pga = np.linspace(0, 1.15 * tried.max(), 201)[1:]
    low, high = fit.band(pga, confidence)
    band = pd.DataFrame({"pga_g": pga, "probability": fit.probability(pga), "low": low, "high": high})
    return cautioned(pd.DataFrame([row | {"source": source}]), doubts, warnings), band, shares
