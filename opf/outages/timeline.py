"""Shares of elements that hold for a time."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from quakebase.jit import compiled, in_place


class Outages(NamedTuple):
    """Each row holds an element to a share from time 0 to just before `until`. The lowest share in force applies.

    Times are in hours, and need not be whole.
    """

    element: np.ndarray
    share: np.ndarray
    until: np.ndarray

    @property
    def hours(self) -> int:
        """The number of hours that the outages touch, in whole or in part."""
        return math.ceil(self.until.max(initial=0))

    def share_at(self, time: float, element_count: int) -> np.ndarray:
        """The share of each element that is available at this time."""
        return _share_at(self.element, self.share, self.until, float(time), element_count)

    def states(
        self, element_count: int, first: float = 0, last: float = math.inf
    ) -> Iterator[tuple[float, float, np.ndarray]]:
        """The start, end and shares of each stretch in which the shares stay the same, from `first` to `last`."""
        share = self.share_at(first, element_count)
        for end in sorted(set(np.minimum(self.until[self.until > first], last).tolist())):
            following = self.share_at(end, element_count)
            if end > first and (end == last or _differ(following, share)):
                yield first, end, share
                first, share = end, following

    def only(self, rows: np.ndarray) -> "Outages":
        return Outages(self.element[rows], self.share[rows], self.until[rows])

    def joined(self, *others: "Outages") -> "Outages":
        return Outages(*map(np.concatenate, zip(self, *others, strict=True)))


NO_OUTAGES = Outages(np.empty(0, np.int64), np.empty(0), np.empty(0))


@in_place
def _differ(a: np.ndarray, b: np.ndarray) -> bool:
    count = 0
    for i in range(len(a)):
        count += a[i] != b[i]
    return count > 0


@compiled
def _share_at(element: np.ndarray, share: np.ndarray, until: np.ndarray, time: float, count: int) -> np.ndarray:
    result = np.empty(count)
    for i in range(count):
        result[i] = 1.0
    for i in range(len(element)):
        if until[i] > time:
            result[element[i]] = min(result[element[i]], share[i])
    return result
