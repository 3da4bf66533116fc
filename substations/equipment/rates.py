"""A device's yearly rate of failure, from its curve and the rates at which its site exceeds the stripes' PGAs."""

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from quakebase.files.columns import Column, Findings, place
from substations.fitting import LognormalFit

RATE = Column(
    "rate_per_year",
    "number",
    low=1e-12,
    high=20,
    hint="It is the rate of exceeding pga_g: 1 over the return period",
    description="The yearly rate at which the site exceeds the row's PGA. With it, the device's yearly rate "
    "of failure is given too.",
)
_MOSTLY_KNOWN = 0.2


def stripe_rates(table: pd.DataFrame, findings: Findings) -> pd.Series | None:
    """The rate of exceedance by PGA, or None if the column is empty. A stripe may state it in just one of its rows."""
    source, stated = table.attrs["source"], table[table[RATE.name].notna()]
    if stated.empty:
        return None
    if not (stated.pga_g > 0).all():
        findings.faults.append(f"{source}: rate_per_year is the rate of exceeding a stripe's PGA. Give each its pga_g.")
        return None
    rates = stated.groupby("pga_g")[RATE.name].first()
    for row in stated.index[(stated[RATE.name] / stated.pga_g.map(rates) - 1).abs() > 1e-6]:
        findings.faults.append(
            f"{place(table, row)}: this stripe has another rate_per_year in an earlier row. Keep one."
        )
    for pga in sorted(set(table.pga_g[table.pga_g > 0]) - set(rates.index)):
        findings.faults.append(f"{source}: the stripe of {pga:g} g has no rate_per_year. Fill it in.")
    if len(rates) < 2 or not (np.diff(rates) < 0).all():
        findings.faults.append(
            f"{source}: rate_per_year must fall as pga_g rises, over two stripes or more. Give the yearly rate of "
            "exceeding each PGA, not a return period or the rate between two stripes."
        )
    return rates


def failure_rate(fit: LognormalFit, rates: pd.Series, confidence: float, warnings: list[str]) -> dict[str, float]:
    """The rate, and its error from that of the curve alone, by the delta method on its logarithm."""
    best, step = np.array([np.log(fit.median_g), fit.beta]), 1e-5 * fit.beta

    def log_rate(parameters: np.ndarray) -> float:
        return float(np.log(_parts(rates, *parameters).sum()))

    slopes = np.array([log_rate(best + shift) - log_rate(best - shift) for shift in step * np.eye(2)]) / (2 * step)
    parts, relative = _parts(rates, *best), np.sqrt(slopes @ fit.covariance @ slopes)
    rate, factor = parts.sum(), np.exp(fit.quantile(confidence) * relative)
    outside = (parts[0] + parts[-1]) / rate
    if outside > _MOSTLY_KNOWN:
        warnings.append(
            f"{100 * outside:.0f} % of the yearly rate of failure rests on the hazard being extrapolated beyond "
            f"{rates.index[0]:.3g} to {rates.index[-1]:.3g} g. Add {'lower' if parts[0] > parts[-1] else 'higher'} "
            "stripes."
        )
    return {
        "failure_rate_per_year": rate,
        "failure_rate_se_per_year": rate * relative,
        "failure_rate_low_per_year": rate / factor,
        "failure_rate_high_per_year": rate * factor,
        "failure_rate_extrapolated_share": outside,
    }


def _parts(rates: pd.Series, log_median: float, beta: float) -> np.ndarray:
    """The rate of exceeding the device's capacity, from capacities below, between and above the stripes.

    The hazard is a power law from each stripe to the next, and the outer two run on. Each part then has a closed form.
    """
    z, logs = (np.log(rates.index.to_numpy(float)) - log_median) / beta, np.log(rates.to_numpy(float))
    falls = np.pad(-np.diff(logs) / np.diff(z), 1, "edge")
    anchor = np.append(0, np.arange(len(z)))
    low, high = np.append(-np.inf, z) + falls, np.append(z, np.inf) + falls
    # A steep hazard shifts both ends far into the upper tail, where only the mirrored difference keeps its digits.
    low, high = np.where(low > 0, [-high, -low], [low, high])
    scale = logs[anchor] + falls * z[anchor] + falls**2 / 2
    return np.exp(scale + log_ndtr(high)) - np.exp(scale + log_ndtr(low))
