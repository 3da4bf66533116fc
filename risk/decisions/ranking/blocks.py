"""Sums over blocks of consecutive events. They keep how the assets' savings vary together, in little memory."""

from dataclasses import dataclass

import numpy as np

MOST_BLOCKS = 200


@dataclass(frozen=True)
class Blocks:
    """`sums` has a row for each block, which holds that many `events`."""

    sums: np.ndarray
    events: np.ndarray

    @classmethod
    def empty(cls, events: int, *shape: int) -> "Blocks":
        """Blocks for a run of this many events, each of which adds an array of this shape."""
        count = min(events, MOST_BLOCKS)
        return cls(np.zeros((count, *shape)), np.zeros(count))

    def add(self, first: int, sums: np.ndarray, events: np.ndarray, run_events: int) -> None:
        """Add smaller blocks that follow each other from event `first`, each to the block in which it begins."""
        rows = (first + events.cumsum() - events) * len(self.events) // run_events
        for row, values, count in zip(rows, sums, events, strict=True):
            self.sums[row] += values
            self.events[row] += count

    def filled(self) -> "Blocks":
        """The blocks that hold any event."""
        return Blocks(self.sums[self.events > 0], self.events[self.events > 0])

    def with_sums(self, sums: np.ndarray) -> "Blocks":
        return Blocks(sums, self.events)

    @property
    def mean(self) -> np.ndarray:
        """The mean for one event."""
        return self.sums.sum(axis=0) / (self.events.sum() or np.nan)

    @property
    def deviations(self) -> np.ndarray:
        """What each block adds to the error of the mean."""
        return (self.sums - np.multiply.outer(self.events, self.mean)) / (self.events.sum() or np.nan)

    @property
    def se(self) -> np.ndarray:
        """The standard error of the mean. One block has none: NaN."""
        if len(self.events) < 2:
            return np.full(self.sums.shape[1:], np.nan)
        shares = self.events / self.events.sum()
        return np.sqrt((self.deviations**2).sum(axis=0) / (1 - shares @ shares))

    def over(self, other: "Blocks") -> tuple[np.ndarray, np.ndarray]:
        """The ratio of this mean to the other, and its standard error. Both are NaN unless the other is positive."""
        below = np.where(other.mean > 0, other.mean, np.nan)
        ratio = self.mean / below
        return ratio, self.with_sums(self.sums - ratio * other.sums).se / below
