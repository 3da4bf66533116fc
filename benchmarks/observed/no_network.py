"""A rival with no network: within a record's window, each load loses A Φ(ln(PGA / median) / β) hours of demand."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr

from benchmarks.observed.inference import Likelihood, floors, posterior
from benchmarks.observed.records import Record, fitted_points
from risk.observed.parameters import Parameter

_PARAMETERS = (
    Parameter("hours", 1, 1000, None),
    Parameter("median_g", 0.1, 5, None),
    Parameter("beta", 0.2, 2, None),
    Parameter("slope", 0, 1.2, None),  # Of the scaling by magnitude, up to M7.5
)
_LEAST_G, _BIN = 0.01, 0.15


class Curve:
    """The records' totals under the curve, from each record's load by magnitude and PGA."""

    def __init__(self, records: Sequence[Record]) -> None:
        cells = pd.concat([_exposure(record).assign(record=i) for i, record in enumerate(records)])
        self._magnitude, self._ln_pga = cells["magnitude"].to_numpy(), cells["ln_pga"].to_numpy()
        self._load = cells["load"].to_numpy()[:, None] * np.eye(len(records))[cells["record"]]
        self._windows = np.array([record.parts[0].window for record in records])

    def totals(self, places: np.ndarray) -> np.ndarray:
        """Place by record. With three columns of `places`, PGA is not scaled."""
        hours, median, beta, *slope = (one.value(at)[:, None] for one, at in zip(_PARAMETERS, places.T, strict=False))
        felt = self._ln_pga + (slope[0] if slope else 0) * (self._magnitude - 7)
        return np.minimum(hours, self._windows) * (ndtr((felt - np.log(median)) / beta) @ self._load)


def _exposure(record: Record) -> pd.DataFrame:
    """The mean load in each cell, as what an hour without it adds to the record's total."""
    rows = []
    for part in record.parts:
        mw = part.mean_mw * part.areas[0]
        load = mw / (1000 if record.points["unit"][0] == "GWh" else mw.sum()) / len(part.events)
        for event in part.events:
            pga = event.pga_g[part.load_site]
            sums = np.bincount(np.rint(np.log(pga[pga > _LEAST_G] / _LEAST_G) / _BIN).astype(int), load[pga > _LEAST_G])
            magnitude = round(min(event.magnitude, 7.5), 1)
            rows += [(magnitude, np.log(_LEAST_G) + _BIN * i, event.weight * sums[i]) for i in sums.nonzero()[0]]
    return (
        pd.DataFrame(rows, columns=["magnitude", "ln_pga", "load"])
        .groupby(["magnitude", "ln_pga"], as_index=False)
        .sum()
    )


def fitted_and_left_out(seen: Curve, fresh: Curve, scaled: bool) -> tuple[np.ndarray, np.ndarray]:
    """Each record's total on `fresh` shaking, from a fit to all the totals, and from a fit to the others."""
    totals, random = fitted_points().query("quantity == 'total'"), np.random.default_rng(0)
    floor, start = floors(totals), random.uniform(size=(500, 4 if scaled else 3))

    def fitted(without: str | None, start: np.ndarray) -> np.ndarray:
        return posterior(lambda at: np.log(seen.totals(at) + floor), Likelihood(totals, without), start, random)

    whole = fitted(None, start)
    left_out = np.array([fitted(name, whole).mean(axis=0) for name in totals["record"]])
    return fresh.totals(whole.mean(axis=0)[None])[0], np.diag(fresh.totals(left_out))
