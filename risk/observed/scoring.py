"""How near samples of an earthquake come to what was observed."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from risk.observed.reading import TOTALS
from risk.results.estimates import from_sums
from risk.simulation.accounts.watch import Watch

_FLOOR = 0.02  # Of the most that an area was seen to lose: below it, values are not told apart by their ratio.
_MEAN_EXCESS = np.log(2)  # Of an upper bound over the true value: a count is taken to be typically twice ours.


def modelled(
    points: pd.DataFrame, watch: Watch, shares: np.ndarray, ens_mwh: np.ndarray, at: float = 0.5
) -> np.ndarray:
    """Sample by point, in the points' units, `at` this part of the way through their brackets.

    `shares` is sample by time by area, and `ens_mwh` sample by area. The observed areas come first in the watch.
    """
    area, total = points["area"].to_numpy(), points["unit"].isin(TOTALS).to_numpy()
    hours = ((1 - at) * points["hours_from"] + at * points["hours_to"]).fillna(0).to_numpy()
    time = abs(watch.times - hours[:, None]).argmin(axis=1)
    return np.where(total, ens_mwh[:, area] / watch.mean_mw[area], shares[:, time, area]) * points["whole"].to_numpy()


def floors(points: pd.DataFrame) -> np.ndarray:
    share = points["observed"] / points["whole"]
    most = share.groupby([points["area"], points["unit"].isin(TOTALS)]).transform("max")
    return (_FLOOR * most.where(most > 0, 0.5) * points["whole"]).to_numpy()


def side_by_side(points: pd.DataFrame, watch: Watch, shares: np.ndarray, ens_mwh: np.ndarray) -> pd.DataFrame:
    """Each point with the model's mean in the middle of its bracket, and the 5-95 % band across all of it."""
    first, values, last = (modelled(points, watch, shares, ens_mwh, at) for at in (0, 0.5, 1))
    mean, se = from_sums(values.sum(axis=0), (values**2).sum(axis=0), len(values))
    band = np.quantile([first, values, last], [0.05, 0.95], axis=1)
    low, high, slack = band[0].min(axis=0), band[1].max(axis=0), 1e-6 * points["whole"]
    inside = (low <= points["out_to"] + slack) & ((points["out"] <= high + slack) | (points["bound"] == "upper"))
    # The continuous ranked probability score: the mean miss, less half the mean distance between two samples
    ranks = (2 * np.arange(len(values)) + 1 - len(values)) / len(values) ** 2
    crps = abs(values - points["observed"].to_numpy()).mean(axis=0) - ranks @ np.sort(values, axis=0)
    shown = ["label", "id", "measure", "hours_from", "hours_to", "unit", "bound", "out", "out_to", "observed", "whole"]
    ratio = mean / points["observed"].where(points["observed"] > 0)
    return points[shown].assign(
        modelled=mean, modelled_se=se, p05=low, p95=high, inside=inside, ratio=ratio, crps=crps, source=points["source"]
    )


def score(points: pd.DataFrame, table: pd.DataFrame) -> dict[str, Any]:
    """Of the points and their `side_by_side` table."""
    floor, timed = floors(points), table[~table["unit"].isin(TOTALS)]
    logs = np.log((table["modelled"] + floor) / (table["observed"] + floor))
    return {
        "points": len(table),
        "inside_band": int(table["inside"].sum()),
        "typical_factor": float(np.exp(logs.abs().mean())),
        "bias_factor": float(np.exp(logs.mean())),
        "crps_percent": (100 * timed["crps"] / timed["whole"]).mean(),
    }


class Likelihood:
    """Of one earthquake's points, which are one sample of it and so err together.

    Their logarithms are taken as normal, with the samples' mean and covariance (Wood 2010) and each point's own
    `error` added. An upper bound may exceed the true value by an exponentially distributed logarithm, and is given
    the likeliest such excess. A point that is to `fit_to` the mean is set against that alone, with its own error.
    """

    def __init__(self, points: pd.DataFrame) -> None:
        self._floor, self._upper = floors(points), (points["bound"] == "upper").to_numpy()
        self._to_mean = (points["fit_to"] == "mean").to_numpy()
        self._observed = np.log(points["observed"].to_numpy() + self._floor)
        width = np.log((points["out_to"] + self._floor) / (points["out"] + self._floor))
        self._noise = np.diag(points["error"] ** 2 + width**2 / 12)

    def __call__(self, values: np.ndarray) -> float:
        """Its logarithm, from an array of sample by point."""
        logs = np.log(np.where(self._to_mean, values.mean(axis=0), values) + self._floor)
        root = np.linalg.cholesky(np.atleast_2d(np.cov(logs.T)) * (1 + 1 / len(logs)) + self._noise)
        whitening = solve_triangular(root, np.eye(len(root)), lower=True)
        miss, excess = whitening @ (self._observed - logs.mean(axis=0)), np.zeros(1)
        if self._upper.any():
            # The excess's own cost is linear, so completing the square leaves a least-squares problem.
            excess = nnls(whitening[:, self._upper], miss - root.T @ self._upper / _MEAN_EXCESS)[0]
            miss = miss - whitening[:, self._upper] @ excess
        return float(-miss @ miss / 2 - excess.sum() / _MEAN_EXCESS - np.log(np.diag(root)).sum())
