"""What a fit found, and what its data cannot tell."""

from itertools import combinations

import numpy as np
import pandas as pd

from quakebase.files.columns import some
from risk.observed.parameters import Parameter
from risk.observed.posterior import Trials, effective_count, quantiles

_ENTANGLED = 0.8  # A correlation
_UNINFORMED = 0.7  # Of the range, of which an interval without any data would cover 0.9
_AT_THE_EDGE = 0.15
_FEWEST_EFFECTIVE = 20
_TOO_FEW = 5


def _intervals(tried: Trials) -> np.ndarray:
    """Each parameter's 5 % point, mean and 95 % point, as places from 0 to 1 in its range."""
    weights = tried.weights()
    ends = np.array([quantiles(column, weights, [0.05, 0.95]) for column in tried.points.T])
    if effective_count(weights) < _TOO_FEW:
        ends[:] = np.nan
    low, high = ends.T
    return np.column_stack([low, weights @ tried.points, high])


def parameter_table(parameters: list[Parameter], tried: Trials) -> pd.DataFrame:
    rows = []
    for parameter, places in zip(parameters, _intervals(tried), strict=True):
        low_90, fitted, high_90 = parameter.value(places)
        kind = "factor" if parameter.scaled else "value"
        rows.append((parameter.key, kind, fitted, low_90, high_90, parameter.low, parameter.high))
    return pd.DataFrame(rows, columns=["key", "kind", "fitted", "low_90", "high_90", "range_low", "range_high"])


def doubts(parameters: list[Parameter], tried: Trials) -> list[str]:
    weights, warnings = tried.weights(), []
    if (count := effective_count(weights)) < _TOO_FEW:
        return ["So few trials carry the fit that it has no intervals. Give more trials, or narrower ranges."]
    if count < _FEWEST_EFFECTIVE:
        warnings.append(f"Only about {count:.0f} trials carry the fit, so its intervals are rough. Give more trials.")
    for parameter, (low, mean, high) in zip(parameters, _intervals(tried), strict=True):
        if high - low > _UNINFORMED:
            warnings.append(
                f"The data say little about {parameter.key}: its interval is most of the range that was given."
            )
        elif min(mean, 1 - mean) < _AT_THE_EDGE:
            warnings.append(f"{parameter.key} lies near an end of its range. Widen the range, if it can be.")
    spread = np.atleast_2d(np.cov(tried.points.T, aweights=weights, ddof=0))
    for i, j in combinations(range(len(parameters)), 2):
        if abs(r := spread[i, j] / (np.sqrt(spread[i, i] * spread[j, j]) or 1)) > _ENTANGLED:
            warnings.append(
                f"The data cannot tell {parameters[i].key} and {parameters[j].key} apart: their correlation is "
                f"{r:.2f}. Use the two only together, or fix one from other evidence."
            )
    return warnings


def exact_doubts(points: pd.DataFrame) -> list[str]:
    """A warning if the power flow differs from the trials' model by over a quarter of some observed value."""
    if "power_flow_adds" not in points:
        return []
    size = np.maximum(points[["modelled", "observed"]].max(axis=1), 0.02 * points["whole"])
    differing = points.loc[points["power_flow_adds"].abs() > 0.25 * size, "label"].unique()
    if not len(differing):
        return []
    return [
        f"On the exact power flow the loss differs by over a quarter for {some(differing)}. Fit again with --exact."
    ]
