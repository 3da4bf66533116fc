"""Positive rates for the events of a study that was sampled on two levels.

Such a study has a row of a cheap model for every event, and corrects a few: it adds the power flow's row, and takes the
cheap row away at a negative rate, which no insurer's tool can take. Two steps remove the negative rates. First each is
set off against the rows of the nearest losses, just as in the study's own curve of exceedance. That keeps the curve,
and nearly keeps the mean. The rates are then calibrated (Deville and Särndal 1992) to give the mean exactly.
"""

import numpy as np
import pandas as pd

from quakebase.errors import InputError
from risk.insurance.events import EventLosses
from risk.results.estimates import RETURN_YEARS, Design, Exceedance

_ALIKE = 1e-6  # Losses that differ by less than this share are taken as one.
_MOST_STEPS = 30


def positive_rows(losses: EventLosses) -> pd.DataFrame:
    """At most one row for each event, with a loss and a positive rate, in the order of `EventId`."""
    rows = losses.rows[losses.rows["whole"] > 0]
    if not losses.is_signed:
        return rows[rows["rate"] > 0].sort_values("EventId", ignore_index=True)
    kept = _set_off(_netted(rows))
    edges, rates_above = _around_return_periods(rows, losses.design)
    terms = np.column_stack([kept[losses.parts], kept[["whole"]].to_numpy() > edges]) * kept[["rate"]].to_numpy()
    totals = np.append(rows["rate"] @ rows[losses.parts], rates_above)
    # A study with a handful of losses may leave no freedom to hold the return periods as well as the means.
    for held in (len(totals), len(losses.parts)):
        if (factors := _calibration_factors(terms[:, :held], totals[:held])) is not None:
            return kept.assign(rate=kept["rate"] * factors).sort_values("EventId", ignore_index=True)
    raise InputError(
        "The study was sampled on two levels, and its corrections are so large that no positive rates give its "
        "figures. Run it with more events, or with simulation.sampling set to importance."
    )


def _netted(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, with one in place of an event's two where the levels agree on its loss."""
    repeats = (rows["EventId"].diff() == 0) & (rows["whole"].diff().abs() <= _ALIKE * rows["whole"])
    return rows[~repeats].assign(rate=rows["rate"].groupby((~repeats).cumsum()).sum().to_numpy())


def _set_off(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows at which the nearest curve of exceedance that never falls has a step, with that step as their rate."""
    from scipy.optimize import isotonic_regression

    rows = rows.sort_values("whole", ascending=False, kind="stable")
    rates = np.diff(isotonic_regression(rows["rate"].cumsum()).x.clip(0), prepend=0)
    return rows.assign(rate=rates)[(rates > 0) & (rows["rate"] > 0)]


def _around_return_periods(rows: pd.DataFrame, design: Design) -> tuple[np.ndarray, np.ndarray]:
    """Losses just below and just above those of the summary's return periods, and how often each is exceeded."""
    curve = Exceedance(
        rows["whole"].to_numpy(), rows["rate"].to_numpy() * design.count, rows["event"].to_numpy(), design
    )
    values = [curve.value(1 / years)["mean"] for years in RETURN_YEARS]
    edges = np.unique(np.outer(values, [1 - 2 * _ALIKE, 1 + 2 * _ALIKE]))
    return edges, curve.at(edges)[0]


def _calibration_factors(terms: np.ndarray, totals: np.ndarray) -> np.ndarray | None:
    """For each row of `terms` a positive factor near 1, such that the columns then add up to `totals`.

    The factors are exp(terms @ slopes), so the rows that add most to the sampling error move most. The slopes are
    found by Newton's method. The result is None if there are no such factors.
    """
    scale = np.where(totals != 0, abs(totals), 1)
    terms, totals = terms / scale, totals / scale
    factors = np.ones(len(terms))
    for _ in range(_MOST_STEPS):
        missing = totals - factors @ terms
        if abs(missing).max() < 1e-11:
            return factors
        step = terms @ np.linalg.lstsq(terms.T @ (factors[:, None] * terms), missing)[0]
        factors = factors * np.exp(step / abs(step).max(initial=1))  # No step changes a factor more than e-fold.
    return None
