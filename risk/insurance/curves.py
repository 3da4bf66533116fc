"""The loss of a year's largest event and of its sum by return period, and their tail means, without sampling years."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from risk.results.estimates import RETURN_YEARS, Z95, Design, Exceedance
from risk.results.yearly import yearly_exceedance, yearly_excess

Estimate = dict[str, float]  # A mean and its error
EP_TYPES = {"OEP": 1, "OEP TVaR": 2, "AEP": 3, "AEP TVaR": 4}


class Period(NamedTuple):
    """A return period is one over the chance in a year. A run's summary counts by the rate instead."""

    years: float
    rate: float

    @property
    def chance(self) -> float:
        return -math.expm1(-self.rate)


_USUAL_YEARS = (2, 5, 10, 20, 25, 50, 100, 200, 250, 500, 1000, 5000, 10_000)
PERIODS = sorted(
    [Period(years, -math.log1p(-1 / years)) for years in _USUAL_YEARS]
    + [Period(round(-1 / math.expm1(-1 / years), 4), 1 / years) for years in RETURN_YEARS]
)


class YearlyLoss:
    """The loss in a year, where each of the `rows` comes at its `rate` as a Poisson process."""

    def __init__(self, rows: pd.DataFrame, column: str, design: Design) -> None:
        rows = rows[rows[column] > 0].sort_values("event", kind="stable")
        self._loss, self._event, self._design = rows[column].to_numpy(float), rows["event"].to_numpy(), design
        self._weight = rows["rate"].to_numpy() * design.count
        self._events = self._loss, self._weight, self._event, design
        self._single = Exceedance(*self._events)
        self.mean = design.mean(self._weight * self._loss, self._event)
        self.standard_deviation = math.sqrt(max(rows["rate"].to_numpy() @ self._loss**2, 0))

    def figures(self) -> dict[tuple[str, float], Estimate]:
        """Every figure by its name in `EP_TYPES` and its return period in years."""
        figures = {}
        for period in PERIODS:
            largest = self._single.value(period.rate)
            summed = self._sum(period.chance, largest["mean"])
            largest_tail = _tail_mean(largest["mean"], self._excess_of_largest(largest["mean"]), period.chance)
            summed_tail = _tail_mean(summed["mean"], self._excess_of_sum(summed["mean"]), period.chance)
            summed_tail["mean"] = max(summed_tail["mean"], largest_tail["mean"])
            for name, figure in zip(EP_TYPES, (largest, largest_tail, summed, summed_tail), strict=True):
                # Beyond the study's largest event, the sample says nothing of the error.
                figures[name, period.years] = figure | {"se": math.nan} if math.isnan(largest["se"]) else figure
        return figures

    def _sum(self, chance: float, largest: float) -> Estimate:
        """The sum that has this chance of being exceeded, which is at least that of the `largest` event."""
        value = self._sum_exceeded(chance)
        if not value:
            return {"mean": largest, "se": self._single.value(-math.log1p(-chance))["se"]}
        reach = Z95 * yearly_exceedance(*self._events, value)["se"]
        if not reach < chance:
            return {"mean": max(value, largest), "se": math.nan}
        width = self._sum_exceeded(chance - reach) - self._sum_exceeded(chance + reach)
        return {"mean": max(value, largest), "se": abs(width) / (2 * Z95)}

    def _sum_exceeded(self, chance: float) -> float:
        from scipy.optimize import brentq

        def surplus(log_threshold: float) -> float:
            return yearly_exceedance(*self._events, math.exp(log_threshold))["mean"] - chance

        if not len(self._loss) or surplus(least := math.log(self._loss.min() / 2)) <= 0:
            return 0.0
        most = math.log(2 * abs(self._weight) @ self._loss / self._design.count / chance)  # By Markov's inequality
        return math.exp(brentq(surplus, least, most, xtol=1e-5))

    def _excess_of_sum(self, threshold: float) -> Estimate:
        return yearly_excess(*self._events, threshold) if threshold else self.mean

    def _excess_of_largest(self, threshold: float) -> Estimate:
        """The mean of what the year's largest event loses beyond the threshold, with its error by the delta method."""
        levels = np.unique(np.append(threshold, self._loss[self._loss > threshold]))
        chance_above, widths = -np.expm1(-self._single.at(levels[:-1])[0]), np.diff(levels)
        # More of an event adds to the excess at every level below its loss that nothing else exceeds.
        influence = np.interp(self._loss, levels, np.append(0, np.cumsum((1 - chance_above) * widths)))
        se = self._design.mean(self._weight * influence, self._event)["se"]
        return {"mean": float(chance_above @ widths), "se": se}


def _tail_mean(threshold: float, excess: Estimate, chance: float) -> Estimate:
    """The mean of the worst years, which are this share of all. To first order the threshold's error drops out."""
    return {"mean": threshold + max(excess["mean"], 0) / chance, "se": excess["se"] / chance}
