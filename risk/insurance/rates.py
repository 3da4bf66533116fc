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
from risk.results.estimates import RETURN_YEARS, Exceedance

_FEWEST_IN_A_BAND = 5  # A band of losses with fewer events than this joins the band below it.
_MOST_STEPS = 100


def positive_rows(losses: EventLosses) -> pd.DataFrame:
    """At most one row for each event, with a loss and a positive rate, in the order of `EventId`."""
    rows = losses.rows[losses.rows["whole"] > 0]
    if not losses.is_signed:
        return rows[rows["rate"] > 0].sort_values("EventId", ignore_index=True)
    kept = _set_off(_netted(rows))
    rate, loss = kept["rate"].to_numpy(), kept["whole"].to_numpy()
    edges, rates_above = _bands(rows, losses, loss)
    terms = np.column_stack([kept[losses.parts], loss[:, None] > edges]) * rate[:, None]
    totals = np.append(rows["rate"] @ rows[losses.parts], rates_above)
    return kept.assign(rate=rate * _calibration_factors(terms, totals)).sort_values("EventId", ignore_index=True)


def _netted(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, with one in place of an event's two where the levels agree on its loss."""
    repeats = (rows["EventId"].diff() == 0) & (rows["whole"].diff().abs() <= 1e-6 * rows["whole"])
    return rows[~repeats].assign(rate=rows["rate"].groupby((~repeats).cumsum()).sum().to_numpy())


def _set_off(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows at which the nearest curve of exceedance that never falls has a step, with that step as their rate."""
    from scipy.optimize import isotonic_regression

    rows = rows.sort_values("whole", ascending=False, kind="stable")
    rates = np.diff(isotonic_regression(rows["rate"].cumsum()).x.clip(0), prepend=0)
    return rows.assign(rate=rates)[(rates > 0) & (rows["rate"] > 0)]


def _bands(rows: pd.DataFrame, losses: EventLosses, kept_loss: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Losses whose rates of exceedance are to be the study's, and those rates.

    The losses are those of the summary's return periods, and 0.
    """
    weight = rows["rate"].to_numpy() * losses.design.count
    curve = Exceedance(rows["whole"].to_numpy(), weight, rows["event"].to_numpy(), losses.design)
    candidates = np.unique([0, *(curve.value(1 / years)["mean"] for years in RETURN_YEARS)])[::-1]
    edges, rates, events_above = [], [0.0], 0
    for edge, rate in zip(candidates, curve.at(candidates)[0], strict=True):
        events = np.count_nonzero(kept_loss > edge)
        if events - events_above >= _FEWEST_IN_A_BAND and rate > rates[-1]:
            edges.append(edge)
            rates.append(rate)
            events_above = events
    return np.array(edges), np.array(rates[1:])


def _calibration_factors(terms: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """For each row of `terms` a positive factor near 1, such that the columns then add up to `totals`.

    The factors are exp(terms @ slopes), so the rows that add most to the sampling error move most. The slopes are
    found by Newton's method.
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
    raise InputError(
        "The study was sampled on two levels, and its corrections are so large that no positive rates give its "
        "figures. Run it with more events, or with simulation.sampling set to importance."
    )
