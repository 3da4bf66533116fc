"""How sure a ranking is: each asset's interval of rank, and how far another seed would agree on the leaders."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from risk.decisions.ranking.blocks import Blocks
from risk.results.tables.ranking import CONFIDENCE, SETTLED_SHARE, TOP

_REPLICATES = 1000
_HALVINGS = 400
_FEWEST_BLOCKS = 10


class Agreement(NamedTuple):
    """How far two seeds would agree. The last two are NaN if the events are too few to tell."""

    top: int  # How many leaders are compared
    shared: float  # How many of them two seeds are expected to share
    events_needed: float  # For `SETTLED_SHARE` of them to be shared


def replicates(savings: Blocks, se: np.ndarray) -> np.ndarray:
    """Replicate by asset: mean savings that the events could as well have given, by Rubin's Bayesian bootstrap.

    Too few blocks cannot be resampled. Each asset then varies alone, by its standard error `se`.
    """
    random = np.random.RandomState(0)  # Its numbers are the same in every version of NumPy.
    if len(savings.events) < _FEWEST_BLOCKS:
        return savings.mean + se * random.standard_normal((_REPLICATES, len(se)))
    weights = random.standard_exponential((_REPLICATES, len(savings.events)))
    return weights @ savings.sums / (weights @ savings.events)[:, None]


def rank_table(mean: np.ndarray, replicated: np.ndarray) -> pd.DataFrame:
    """By asset: its rank by the `mean`, the ends of its interval, and its chance of being in the top ten.

    Assets that tie share the best of their ranks, and their intervals span all of those ranks.
    """
    rank = rankdata(-mean, "min")
    if np.isnan(replicated).any():
        return pd.DataFrame({"rank": rank, "rank_low": 1, "rank_high": len(mean), "top_ten_chance": np.nan})
    best, worst = (rankdata(-replicated, method, axis=1) for method in ("min", "max"))
    tail = (1 - CONFIDENCE) / 2
    in_top = np.clip((TOP + 1 - best) / (worst + 1 - best), 0, 1) * (replicated > 0)
    return pd.DataFrame(
        {
            "rank": rank,
            "rank_low": np.minimum(np.quantile(best, tail, axis=0, method="lower"), rank),
            "rank_high": np.maximum(np.quantile(worst, 1 - tail, axis=0, method="higher"), rank),
            "top_ten_chance": in_top.mean(axis=0),
        }
    )


def agreement(savings: Blocks) -> Agreement:
    """The agreement between two seeds, from that between random halves of the events, which are independent too.

    Over n events the share of leaders that is shared is taken to be exp(-c / sqrt(n)), so that the few misses of a
    long run fall as its errors do. Where fewer than twenty assets save anything, the better half are the leaders.
    """
    top, count = min(TOP, math.ceil(np.count_nonzero(savings.mean > 0) / 2)), len(savings.events)
    if not top or count < 2:
        return Agreement(top, math.nan, math.nan)
    in_first = np.random.RandomState(0).random_sample((_HALVINGS, count)).argsort(axis=1) < count // 2
    first, second = (_leaders(half @ savings.sums, top) for half in (in_first, ~in_first))
    share = max((first & second).sum(axis=1).mean() / top, 0.01)
    share **= 1 / math.sqrt(2)  # From half of the events to all of them
    needed = savings.events.sum() * (math.log(share) / math.log(SETTLED_SHARE)) ** 2
    return Agreement(top, top * share, _rounded_up(max(needed, 1)))


def _leaders(totals: np.ndarray, top: int) -> np.ndarray:
    """For each row, a mask of the `top` assets that save most, as far as they save anything."""
    return (rankdata(-totals, "ordinal", axis=1) <= top) & (totals > 0)


def _rounded_up(count: float) -> int:
    """To two digits."""
    step = 10 ** max(math.floor(math.log10(count)) - 1, 0)
    return math.ceil(count / step) * step
