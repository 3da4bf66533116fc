"""Records for a stripe whose spectra match a target's mean and dispersion, by greedy swaps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakebase.errors import InputError
from quakebase.files.columns import Column, Findings, conform, place
from substations.equipment.rates import RATE, stripe_rates

MAX_PERIODS = 200
COLUMNS = (
    Column(
        "period_s", "number", required=True, low=0, high=20, description="The period. A table may have 200 of them."
    ),
    Column(
        "sa_g",
        "number",
        required=True,
        low=1e-6,
        high=100,
        hint="Give the median in g, not its logarithm",
        description="The spectral acceleration at 5 % damping: the exponential of the mean of its logarithm.",
    ),
    Column(
        "dispersion",
        "number",
        required=True,
        low=0,
        high=3,
        hint="It is the standard deviation of ln Sa",
        description="The standard deviation of that logarithm, given the PGA.",
    ),
    Column(
        "pga_g",
        "number",
        low=1e-4,
        high=100,
        hint="The unit is g",
        description="The PGA of the stripe whose spectrum the row belongs to. Without the column, one spectrum "
        "with a row of period 0 is scaled to every stripe.",
    ),
    RATE,
)


@dataclass(frozen=True, eq=False)
class Target:
    """The mean and standard deviation of ln(Sa / PGA) at 5 % damping, which scaling a record does not change."""

    periods_s: np.ndarray
    mean: np.ndarray
    dispersion: np.ndarray


# A target for each stripe's PGA or, from a table without `pga_g`, one shape for all stripes.
Targets = dict[float, Target] | Target


def read_targets(raw: pd.DataFrame, warnings: list[str]) -> tuple[Targets, pd.Series | None]:
    """The targets, and the stripes' yearly rates of exceedance if the table has them."""
    findings = Findings(warnings=warnings)
    table = conform(raw, COLUMNS, "the target spectrum", findings)
    source = table.attrs["source"]
    if findings.faults or table.empty:
        raise InputError(findings.faults or f"{source}: no rows. Give period_s, sa_g and dispersion.")
    stated = table.pga_g.notna()
    if stated.any():
        findings.faults += [f"{place(table, row)}: pga_g is empty. Fill it in." for row in table.index[~stated]]
    elif not (table.period_s == 0).any():
        findings.faults.append(f"{source}: the spectrum's PGA is not known. Add a row of period 0, or a column pga_g.")
    for row in table.index[table.duplicated(["pga_g", "period_s"])]:
        findings.faults.append(f"{place(table, row)}: this period stands twice. Keep one row, or give each its pga_g.")
    for row in table.index[(table.period_s == 0) & ((table.sa_g / table.pga_g - 1).abs() > 0.05)]:
        findings.faults.append(
            f"{place(table, row)}: at period 0, sa_g is the PGA, but it differs from pga_g. Mend one."
        )
    if table.period_s.nunique() > MAX_PERIODS:
        findings.faults.append(f"{source}: more than the limit of {MAX_PERIODS} different periods.")
    rates = stripe_rates(table, findings)
    if findings.faults:
        raise InputError(findings.faults)

    def target(rows: pd.DataFrame, pga: float) -> Target:
        rows = rows[rows.period_s > 0].sort_values("period_s")
        if rows.empty:
            raise InputError(f"{source}: the spectrum of {pga:g} g has no period above 0. Add some.")
        return Target(rows.period_s.to_numpy(), np.log(rows.sa_g.to_numpy() / pga), rows.dispersion.to_numpy())

    if stated.any():
        return {float(pga): target(rows, pga) for pga, rows in table.groupby("pga_g")}, rates
    return target(table, table.sa_g[table.period_s == 0].iloc[0]), rates


def select(shapes: np.ndarray, target: Target, count: int) -> np.ndarray:
    """Which `count` rows of ln(Sa / PGA) have the least squared error in mean plus that in standard deviation.

    It starts from the records nearest the mean and makes the best swap for each in turn until none helps.
    """
    offsets = shapes - target.mean
    chosen = np.argsort((offsets**2).sum(axis=1), kind="stable")[:count]
    improved = True
    while improved:
        improved = False
        for slot in range(count):
            others = np.delete(chosen, slot)
            mean = (offsets[others].sum(axis=0) + offsets) / count
            squares = (offsets[others] ** 2).sum(axis=0) + offsets**2
            deviation = np.sqrt(np.maximum(squares - count * mean**2, 0) / (count - 1))
            errors = (mean**2 + (deviation - target.dispersion) ** 2).sum(axis=1)
            errors[others] = np.inf
            if errors.min() < errors[chosen[slot]] - 1e-9:
                chosen[slot], improved = errors.argmin(), True
    return np.sort(chosen)


def misfit(shapes: np.ndarray, target: Target) -> tuple[float, float]:
    """Root mean square over the periods of the error in the mean of ln Sa, and in its standard deviation."""
    errors = shapes.mean(axis=0) - target.mean, shapes.std(axis=0, ddof=1) - target.dispersion
    return float(np.sqrt(np.mean(errors[0] ** 2))), float(np.sqrt(np.mean(errors[1] ** 2)))
