"""Sums over every transfer from a source to a load, with most of their terms passed over.

`sent` and `taken` hold the distribution factors, branch by source and branch by load. A transfer's share of a branch is
their difference, so a constant taken from a branch's row of both changes nothing.
"""

import numpy as np

from quakebase.jit import compiled

_NO_FLOW = 1e-8  # A distribution factor below this is rounding error.
_ALIKE = 1e-11
_FIRST_TRIED = 16
_WORTH_COMPILING = 1e9  # Sources times loads times branches


def carried_mw(sent: np.ndarray, taken: np.ndarray, pairs: np.ndarray, per_mw: np.ndarray) -> np.ndarray:
    """Raise each transfer of `pairs` (source by load) until a branch is full, and add up what each branch then carries.

    It is NaN on a branch that carries a transfer which nothing limits. `taken` is overwritten.
    """
    usual = np.median(taken[:, :: taken.shape[1] // 32 + 1], axis=1, keepdims=True)
    sent = sent - usual  # Now a factor is large only where the branch is near its end.
    taken -= usual
    loading = np.where(pairs, 0.0, np.inf)
    for most in (_FIRST_TRIED, None):
        _raise_loading(loading, sent, taken, per_mw, most)
        _raise_loading(loading.T, taken, sent, per_mw, most)
    carried = _summed_flows(sent, taken, 1 / np.where(loading > 0, loading, np.inf))
    for source in np.flatnonzero((loading == 0).any(axis=1)):
        unrated = np.flatnonzero((per_mw == 0) & ~np.isnan(carried))
        shares = abs(taken[np.ix_(unrated, loading[source] == 0)] - sent[unrated, source, None])
        carried[unrated[(shares > _NO_FLOW).any(axis=1)]] = np.nan
    return carried


def _raise_loading(
    loading: np.ndarray, this_end: np.ndarray, other: np.ndarray, per_mw: np.ndarray, most: int | None
) -> None:
    """Raise each transfer's loading per MW to that of the `most` branches, or all, that `this_end` loads most.

    A share is at most twice the larger of its two factors. So an end need try only the branches on which twice its own
    factor passes the loading found so far: any other that matters is found from the other end.
    """
    for end, so_far in enumerate(loading):
        factors = this_end[:, end].copy()
        bound = 2 * abs(factors) * per_mw
        tried = np.flatnonzero(bound > so_far.min())
        if most and len(tried) > most:
            tried = tried[np.argpartition(bound[tried], -most)[-most:]]
        tried, first = tried[np.argsort(-bound[tried])], 0
        while first < len(tried) and len(open_pairs := np.flatnonzero(so_far < bound[tried[first]])):
            branches = tried[first : 3 * first + _FIRST_TRIED, None]
            shares = abs(other[branches, open_pairs] - factors[branches])
            shares *= (shares > _NO_FLOW) * per_mw[branches]
            so_far[open_pairs] = np.maximum(so_far[open_pairs], shares.max(axis=0))
            first += len(branches)


def _summed_flows(sent: np.ndarray, taken: np.ndarray, mw: np.ndarray) -> np.ndarray:
    """For each branch, the sum of each transfer's `mw` times its share.

    Branches in parallel or in series, and those of spurs, have factors in proportion but at the few ends between them.
    The ratio of two transfers' shares sorts such branches together, and each is worked out from the one before.
    """
    largest = np.max([abs(extreme(side, axis=1)) for side in (sent, taken) for extreme in (np.min, np.max)], axis=0)
    scale, second = sent[:, 0] - taken[:, -1], sent[:, -1] - taken[:, taken.shape[1] // 2]
    scale[abs(scale) < _NO_FLOW] = 1
    carried, by_load = np.zeros(len(sent)), np.ascontiguousarray(mw.T)
    summed = _weighted_gaps_compiled if mw.size * len(sent) > _WORTH_COMPILING else _weighted_gaps
    total, sent_before, taken_before = 0.0, np.zeros(len(mw)), np.zeros(len(by_load))
    for branch in np.lexsort((abs(scale), (second / scale).round(7))):
        if largest[branch] < _NO_FLOW / 2:
            continue
        here, there = sent[branch] / scale[branch], taken[branch] / scale[branch]
        sources = np.flatnonzero(abs(here - sent_before) > _ALIKE)
        loads = np.flatnonzero(abs(there - taken_before) > _ALIKE)
        if len(sources) / len(here) + len(loads) / len(there) > 1 / 4:
            total = summed(here, there, mw)
        else:
            for ends, new, old, opposite, weights in (
                (sources, here, sent_before, taken_before, mw),
                (loads, there, taken_before, here, by_load),
            ):
                if len(ends):
                    part = weights[ends]
                    total += summed(new[ends], opposite, part) - summed(old[ends], opposite, part)
        carried[branch], sent_before, taken_before = max(total, 0) * abs(scale[branch]), here, there
    return carried


def _weighted_gaps(rows: np.ndarray, columns: np.ndarray, weights: np.ndarray) -> float:
    """The sum of weights[i, j] |rows[i] - columns[j]|."""
    gaps = rows[:, None] - columns
    return np.einsum("ij,ij", np.abs(gaps, out=gaps), weights)


@compiled(fastmath=True)
def _weighted_gaps_compiled(rows: np.ndarray, columns: np.ndarray, weights: np.ndarray) -> float:
    total = 0.0
    for i in range(len(rows)):
        for j in range(len(columns)):
            total += weights[i, j] * abs(rows[i] - columns[j])
    return total
