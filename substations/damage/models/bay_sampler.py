"""Picks uniformly among the sets of bays whose capacity lies in a damage state's class, without listing them.

Capacities are rounded down to a fine grid, on which the sets with each total are counted bay by bay. A set is drawn
uniformly from those whose rounded total could lie in the class, and kept if its true total does (Dyer 2003).
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from quakebase.draws import Draws, uniform_at
from quakebase.jit import compiled
from substations.bays import Bay
from substations.damage.models.states import COMPLETE

# By state: the share of capacity that is left is above the first number and at most the second.
CLASSES = np.array([(0.95, 1), (0.60, 0.95), (0.30, 0.60), (0, 0.30)]) + 1e-9
_TRIES = 20_000
MAX_BAYS = 500  # The table of counts grows with the square, and takes 48 MB here.


def capacity_shares(bays: Sequence[Bay]) -> np.ndarray:
    """Each bay's share of the substation's capacity. An unrated branch counts as much as the largest rated bay."""
    mw = np.array([bay.capacity_mw for bay in bays], float)
    mw[np.isinf(mw)] = mw[np.isfinite(mw)].max(initial=0) or 1
    return mw / mw.sum() if mw.any() else mw


def witness(shares: np.ndarray, low: float, high: float) -> np.ndarray | None:
    """One set in the class, or None if it is empty.

    A bay no wider than the class cannot step over it, so only the three or fewer larger ones need trying.
    """
    large = shares > high - low
    for chosen in product((False, True), repeat=int(large.sum())):
        kept = np.zeros(len(shares), bool)
        kept[large] = chosen
        for bay in np.flatnonzero(~large):
            kept[bay] = shares[kept].sum() <= low
        if low < shares[kept].sum() <= high:
            return kept
    return None


class BayLosses:
    """The effects of the `bay` model. A state whose class is empty takes the next worse class that is not."""

    def __init__(self, bays: Sequence[Sequence[Bay]], keys: np.ndarray) -> None:
        shares = [capacity_shares(group) for group in bays]
        self._keys = keys
        self._first = np.cumsum([0, *map(len, bays)])
        self._elements = np.array([bay.element for group in bays for bay in group], np.int64)
        self._shares = np.concatenate(shares)
        self._class = np.full((len(bays), COMPLETE + 1), COMPLETE)
        self._witness = np.zeros((COMPLETE, len(self._shares)), bool)
        witnesses: dict[tuple[bytes, int], np.ndarray | None] = {}  # Many substations are alike.
        for i, group in enumerate(shares):
            for state in (3, 2, 1):
                if (key := (group.tobytes(), state)) not in witnesses:
                    witnesses[key] = witness(group, *CLASSES[state])
                kept = witnesses[key]
                self._class[i, state] = self._class[i, state + 1] if kept is None else state
                self._witness[state, self._first[i] : self._first[i + 1]] = False if kept is None else kept
        tables = [_count(group, _steps(len(group))).ravel() for group in shares]
        self._table_first = np.cumsum([0, *map(len, tables)])
        self._tables = np.concatenate(tables)

    def __call__(self, hit: np.ndarray, state: np.ndarray, draws: Draws) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        streams = (draws("bays", self._keys[hit]) * 2.0**53).astype(np.uint64)
        layout = self._first, self._shares, self._witness, self._table_first, self._tables
        job, bay = _lost(hit, self._class[hit, state], streams, *layout)
        return job, self._elements[bay], np.zeros(len(job))


def _steps(bays: int) -> int:
    """Rounding loses at most 1/24 of the capacity; any coarser, and nearly every set drawn for a hub is rejected."""
    return min(64 * bays, max(4096, 24 * bays))


def _count(shares: np.ndarray, steps: int) -> np.ndarray:
    """Entry [k, t] is how many sets of the first k bays have a rounded total below t."""
    table = np.zeros((len(shares) + 1, steps + 2))
    table[0, 1:] = 1
    for k, size in enumerate((shares * steps).astype(int)):
        table[k + 1] = table[k]
        table[k + 1, size:] += table[k, : steps + 2 - size]
    return table


@compiled
def _lost(
    hit: np.ndarray,
    classes: np.ndarray,
    streams: np.ndarray,
    first: np.ndarray,
    all_shares: np.ndarray,
    witnesses: np.ndarray,
    table_first: np.ndarray,
    tables: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    job, bay, count = np.empty(len(all_shares), np.int64), np.empty(len(all_shares), np.int64), 0
    for j in range(len(hit)):
        start, end = first[hit[j]], first[hit[j] + 1]
        kept = np.zeros(end - start, np.bool_)
        if classes[j] != COMPLETE:
            table = tables[table_first[hit[j]] : table_first[hit[j] + 1]].reshape((end - start + 1, -1))
            low, high = CLASSES[classes[j]]
            if not _draw(all_shares[start:end], table, low, high, streams[j], kept):
                kept = witnesses[classes[j], start:end].copy()
        for k in range(end - start):
            if not kept[k]:
                job[count], bay[count] = j, start + k
                count += 1
    return job[:count], bay[:count]


@compiled
def _draw(shares: np.ndarray, table: np.ndarray, low: float, high: float, stream: np.uint64, kept: np.ndarray) -> bool:
    n, steps = len(shares), table.shape[1] - 2
    for attempt in range(_TRIES):
        # The rounded total is from `least` to just below `beyond`; both fall as bays are kept.
        least, beyond, total = int(low * steps) - n, int(high * steps) + 1, 0.0
        for k in range(n - 1, -1, -1):
            without = table[k, max(beyond, 0)] - table[k, max(least, 0)]
            size = int(shares[k] * steps)
            having = table[k, max(beyond - size, 0)] - table[k, max(least - size, 0)]
            kept[k] = uniform_at(stream, np.uint64(attempt * n + k)) * (without + having) < having
            if kept[k]:
                least, beyond, total = least - size, beyond - size, total + shares[k]
        if low < total <= high:
            return True
    return False
