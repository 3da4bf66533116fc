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
_WIDENINGS = 2 ** np.linspace(0, 1.5, 7)


class Agreement(NamedTuple):
    """How far two seeds would agree. The last two are NaN if the events are too few to tell."""

    top: int  # How many leaders are compared
    shared: float  # How many of them two seeds are expected to share
    events_needed: float  # For `SETTLED_SHARE` of them to be shared


def ranked(mean: np.ndarray, se: np.ndarray, savings: Blocks) -> tuple[pd.DataFrame, Agreement]:
    """The `rank_table` of assets with these mean savings, and how far two seeds would agree on its leaders."""
    seeds = agreement(savings)
    return rank_table(mean, replicates(savings, se, seeds)), seeds


def replicates(savings: Blocks, se: np.ndarray, seeds: Agreement) -> np.ndarray:
    """Replicate by asset: what the true mean savings may be, by a bootstrap with normal multipliers.

    Too few blocks cannot be resampled. Each asset then varies alone, by its standard error `se`.
    """
    random = np.random.RandomState(0)  # Its numbers are the same in every version of NumPy.
    if len(savings.events) < _FEWEST_BLOCKS:
        errors = se * random.standard_normal((_REPLICATES, len(se)))
    else:
        errors = random.standard_normal((_REPLICATES, len(savings.events))) @ savings.deviations
    return savings.mean + _widening(savings.mean, errors, seeds) * errors


def _widening(mean: np.ndarray, errors: np.ndarray, seeds: Agreement) -> float:
    """The least factor on the errors with which the replicates keep no more of the leaders than the truth would.

    Noise spreads the means apart, so plain replicates agree with them too well. A run differs from the truth by one
    error where two `seeds` differ by two, so it shares with the truth what two seeds of twice the events would.
    """
    if math.isnan(seeds.shared):
        return 1.0
    shown, wanted = _leaders(mean[None], seeds.top), seeds.top * _with_twice_the_events(seeds.shared / seeds.top)
    for factor in _WIDENINGS:
        if (_leaders(mean + factor * errors[:_HALVINGS], seeds.top) & shown).sum(axis=1).mean() <= wanted:
            break
    return float(factor)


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
    share = _with_twice_the_events(share)
    needed = savings.events.sum() * (math.log(share) / math.log(SETTLED_SHARE)) ** 2
    return Agreement(top, top * share, _rounded_up(max(needed, 1)))


def _with_twice_the_events(share: float) -> float:
    return float(share ** (1 / math.sqrt(2)))


def _leaders(totals: np.ndarray, top: int) -> np.ndarray:
    """For each row, a mask of the `top` assets that save most, as far as they save anything."""
    leading = np.zeros(totals.shape, bool)
    np.put_along_axis(leading, np.argsort(-totals, kind="stable")[:, :top], True, axis=1)
    return leading & (totals > 0)


def _rounded_up(count: float) -> int:
    """To two digits."""
    step = 10 ** max(math.floor(math.log10(count)) - 1, 0)
    return math.ceil(count / step) * step
