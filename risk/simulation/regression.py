"""Two levels for one earthquake: the regression estimator of double sampling (Cochran 1977, chapter 12).

Every sample goes through the cheap model, and a random few through the power flow too. For any figure, what the power
flow adds in those few is regressed on the cheap model's energy and on the time for which lines are out, and that fit is
applied to all samples. A catalogue's plain correction would not do, because full lines can double the loss of every
sample of one earthquake, and the noise in how many were solved would then outweigh the gain.

The estimate is still cheap + factor * (exact - cheap), averaged over the samples. Only the factors are other than one
over the chance, and they are known only once all samples are.
"""

import numpy as np
import pandas as pd

FIRST_EXACT = 20  # So many samples are all solved exactly, so that even a short run has a fit to go by.
CHEAP_ENS = "cheap_ens_mwh"  # A column of the events that only such a run has
REGRESSORS = [CHEAP_ENS, "outaged_lines_area_percent_hours"]
_CLIPPED = 0.05  # The fit is held level beyond this share of the exact samples at either end.
_LEAST_SPREAD = 0.05  # A combination of the standardised regressors that varies less than this is not used.


def standardised(regressors: np.ndarray, exact: np.ndarray) -> np.ndarray:
    """Each sample's combinations of the regressors that are uncorrelated over the `exact` ones, with mean 0, sd 1.

    Clipping keeps the fit from being carried to a rare blackout, or from resting on a single one.
    """
    x = regressors.clip(*np.quantile(regressors[exact], [_CLIPPED, 1 - _CLIPPED], axis=0))
    x = x[:, x[exact].std(axis=0) > 1e-9 * x.max(axis=0)]
    x = (x - x[exact].mean(axis=0)) / x[exact].std(axis=0)
    _, spreads, axes = np.linalg.svd(x[exact] / np.sqrt(exact.sum()), full_matrices=False)
    used = spreads > _LEAST_SPREAD
    return x @ axes[used].T / spreads[used]


class Regression:
    def __init__(self, regressors: np.ndarray, exact: np.ndarray) -> None:
        """By sample: the `REGRESSORS`, and whether the power flow solved it."""
        self.exact, self.count, self.exact_count = exact, len(exact), int(exact.sum())
        self.factors, self._controls = np.ones(self.count), np.empty((self.count, 0))
        if not exact.all():
            terms = np.column_stack([np.ones(self.count), standardised(regressors, exact)])
            self.factors = exact * (terms @ terms.sum(axis=0)) / self.exact_count
            # These add up to 0 over the samples, so the part of a figure that they explain adds nothing to its error.
            self._controls = np.linalg.qr((self.factors - 1)[:, None] * terms)[0]

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "Regression | None":
        """The regression of a table of events that begins at the first, if its run had one."""
        if CHEAP_ENS not in rows:
            return None
        last = rows.drop_duplicates("event", keep="last")
        return cls(last[REGRESSORS].to_numpy(), last["exact"].to_numpy())

    def row_factors(self, event: np.ndarray, exact: np.ndarray) -> np.ndarray:
        """What rows count for, given each one's sample and whether it is that sample's exact row."""
        return np.where(exact, self.factors[event], 1 - self.factors[event])

    def adjusted(self, totals: np.ndarray) -> np.ndarray:
        """Values by sample with the same mean as `totals`, whose plain standard error is that of the estimate.

        `totals` has each sample's rows summed by their factors, and may have a column for each of many figures.
        """
        if self.exact.all():
            return totals
        mean = totals.mean(axis=0)
        left = totals - mean - self._controls @ (self._controls.T @ totals)
        # The fit was made to the exact samples, so they lie nearer to it than others would.
        left[self.exact] *= np.sqrt(self.exact_count / (self.exact_count - self._controls.shape[1]))
        return mean + left - left.mean(axis=0)


def with_factors(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with the factors that their regression gives them, if they have one."""
    if not (regression := Regression.of(rows)):
        return rows
    return rows.assign(factor=regression.row_factors(rows["event"].to_numpy(), rows["exact"].to_numpy()))
