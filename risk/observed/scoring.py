"""How near samples of an earthquake come to what was observed.

Samples come as an array of sample by bracket time by point: at the start, the middle and the end of each bracket.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from risk.observed.reading import FEW_POINTS, Observed
from risk.results.estimates import from_sums

_FLOOR = 0.02  # Of the most that an area was seen to lose: below it, values are not told apart by their ratio.
PASSING_MISS, PASSING_WORST_MISS = 2, 4
_RESAMPLES = 200
_LONG_SERIES = 12
_SERIES = ["earthquake", "area", "unit", "statistic", "bound"]
_MIDDLE = 1  # Among a time bracket's start, middle and end
_SHOWN = ["label", "id", "measure", "hours_from", "hours_to", "unit", "bound", "out", "out_to", "observed", "whole"]

# The columns of `side_by_side`
POINT_COLUMNS = {
    "label": "The observation's label.",
    "id": "The area that it is about.",
    "measure": "Whether the area is weighted by `load` or by `customers`.",
    "hours_from": "Its start, in hours since the earthquake.",
    "hours_to": "Its end.",
    "statistic": "`instant`, `mean` or `total`.",
    "unit": "The unit of the row's figures.",
    "bound": "`upper` or `lower` if the observation is scored as only a bound.",
    "out": "The lower end of what was observed.",
    "out_to": "The upper end.",
    "observed": "The middle of the two.",
    "whole": "What the figure would be if the whole area were out.",
    "modelled": "The model's mean, in the middle of the bracket of time.",
    "p05": "The lower end of the model's 5 to 95 % band, across the bracket.",
    "p95": "The upper end.",
    "inside": "Whether the observation meets that band.",
    "ratio": "`modelled` over `observed`.",
    "miss": "The factor by which the model's mean lies above the observed range or, under 1, below it. Within the "
    "range it is 1.",
    "crps": "The continuous ranked probability score, in the row's unit. Lower is better.",
    "source": "Where the observation comes from.",
}


def _largest_share(points: pd.DataFrame) -> pd.Series:
    """For each point, the largest share of its area that any point of its sort observed."""
    sort = [points["earthquake"], points["area"], points["hours_from"].isna()]
    return (points["observed"] / points["whole"]).groupby(sort).transform("max")


def floors(points: pd.DataFrame) -> np.ndarray:
    """What is added to both sides of a ratio, so that zeros compare."""
    most = _largest_share(points)
    return (_FLOOR * most.where(most > 0, 0.5) * points["whole"]).to_numpy()


def miss_floors(points: pd.DataFrame) -> np.ndarray:
    """Each point's floor, like that of `floors`, but small enough for a record of nothing to refute a model."""
    of_series = (_FLOOR * _largest_share(points) * points["whole"]).where(points["statistic"] != "total", 0)
    return np.maximum(points["least"], of_series).to_numpy()


def observed_range(points: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most that the model may lose and agree."""
    low = np.where(points["bound"] == "upper", 0, points["out"])
    return low, np.where(points["bound"] == "lower", np.inf, points["out_to"])


def spells(points: pd.DataFrame) -> np.ndarray:
    """A number for each point that it shares with those of its series at about the same time.

    Spells grow by two fifths each: they end after 0.4, 1, 1.8, 3, 4.7, 7 hours, and so on.
    """
    spell = np.floor(2 * np.log2(1 + (points["hours_from"] + points["hours_to"]).fillna(-1) / 2))
    return points.assign(spell=spell).groupby([*_SERIES, "spell"], sort=False).ngroup().to_numpy()


def thinned(observed: Observed) -> Observed:
    """The observations with only the middle point of each spell of a long series, since neighbours err together."""
    points = observed.points
    is_long = points.groupby(_SERIES)["out"].transform("size") > _LONG_SERIES
    is_long &= (points["statistic"] != "instant") | (len(points) > FEW_POINTS)
    in_time = points.assign(spell=spells(points)).sort_values("hours_from", kind="stable").groupby("spell")
    is_middle = (in_time.cumcount() == in_time["out"].transform("size") // 2).sort_index()
    return replace(observed, points=points[~is_long | is_middle].reset_index(drop=True))


def misses(points: pd.DataFrame, means: np.ndarray) -> np.ndarray:
    """The factor by which the model's mean lies above the observed range or, under 1, below it; 1 within it.

    `means` is bracket time by point, after any other axes.
    """
    (low, high), floor = observed_range(points), miss_floors(points)
    above, below = (means.min(axis=-2) + floor) / (high + floor), (means.max(axis=-2) + floor) / (low + floor)
    return np.maximum(above, 1) * np.minimum(below, 1)


def _typical(points: pd.DataFrame, miss: np.ndarray) -> np.ndarray:
    """The exponential of the root mean square of the misses' logarithms, in which each spell counts once."""
    spell = spells(points)
    return np.exp(np.sqrt(np.average(np.log(miss) ** 2, axis=-1, weights=1 / np.bincount(spell)[spell])))


def miss_score(points: pd.DataFrame, samples: np.ndarray) -> dict[str, Any]:
    """The typical and the worst miss. The typical one's error is from resampling."""
    miss, count = misses(points, samples.mean(axis=0)), len(samples)
    typical, row = float(_typical(points, miss)), int(abs(np.log(miss)).argmax())
    weights = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES) / count
    resampled = _typical(points, misses(points, np.tensordot(weights, samples, 1).clip(0)))
    low, high = observed_range(points)
    return {
        "miss_factor": typical,
        "miss_factor_se": float(resampled.std(ddof=1)) if count > 1 else None,
        "passed": bool(typical <= PASSING_MISS and 1 / PASSING_WORST_MISS <= miss[row] <= PASSING_WORST_MISS),
        "worst_miss": float(miss[row]),
        "worst_point": points.iloc[row][["label", "hours_from", "hours_to", "unit", "statistic"]].to_dict(),
        "pass_marks": {"typical": PASSING_MISS, "worst": PASSING_WORST_MISS},
        "can_be_too_low": bool(low.any()),
        "can_be_too_high": bool(np.isfinite(high).any()),
    }


def side_by_side(points: pd.DataFrame, samples: np.ndarray, exact: np.ndarray | None = None) -> pd.DataFrame:
    """Each point with the model's mean in the middle of its bracket, and the 5-95 % band across all of it.

    Under two levels the `samples` serve only for means, and the band and the CRPS are those of the `exact` ones.
    """
    exact = samples if exact is None else exact
    values, (least, most) = samples[:, _MIDDLE], observed_range(points)
    mean, se = from_sums(values.sum(axis=0), (values**2).sum(axis=0), len(values))
    p05, p95 = np.quantile(exact, [0.05, 0.95], axis=0)
    low, high, slack = p05.min(axis=0), p95.max(axis=0), 1e-6 * points["whole"]
    inside = (low <= most + slack) & (least <= high + slack)
    # The continuous ranked probability score: the mean miss, less half the mean distance between two samples
    ranks = (2 * np.arange(len(exact)) + 1 - len(exact)) / len(exact) ** 2
    in_middle = exact[:, _MIDDLE]
    crps = abs(in_middle - points["observed"].to_numpy()).mean(axis=0) - ranks @ np.sort(in_middle, axis=0)
    ratio = mean / points["observed"].where(points["observed"] > 0)
    table = points[_SHOWN].assign(modelled=mean, modelled_se=se, p05=low, p95=high, inside=inside, ratio=ratio)
    miss = misses(points, samples.mean(axis=0))
    return table.assign(crps=crps, source=points["source"], statistic=points["statistic"], miss=miss)


def score(points: pd.DataFrame, samples: np.ndarray, table: pd.DataFrame) -> dict[str, Any]:
    """The summary of a hindcast, whose `side_by_side` is the table."""
    floor, timed = floors(points), table[table["statistic"] != "total"]
    logs = np.log((table["modelled"] + floor) / (table["observed"] + floor))
    return miss_score(points, samples) | {
        "points": len(table),
        "inside_band": int(table["inside"].sum()),
        "typical_factor": float(np.exp(logs.abs().mean())),
        "bias_factor": float(np.exp(logs.mean())),
        "crps_percent": (100 * timed["crps"] / timed["whole"]).mean(),
    }
