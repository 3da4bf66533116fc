"""The expected loss while a run is under way."""

import numpy as np
import pandas as pd

from hazard.sources.catalogue import STRATA
from risk.results.basis import Basis
from risk.results.estimates import Design, estimate
from risk.results.plain import energy_unit, with_error
from risk.simulation.chunks import Chunk
from risk.simulation.levels import by_event
from risk.simulation.records import Record
from risk.simulation.regression import REGRESSORS, with_factors

_COLUMNS = ("event", "weight", "ens_mwh", "factor", "exact", *REGRESSORS)
NEEDED = tuple(f"event/{name}" for name in _COLUMNS)


class Running:
    """The mean of weighted events. Chunks are added in order, from the first."""

    def __init__(self, two_level: bool) -> None:
        self._two_level = two_level
        self.count, self._totals, self._squares = 0, np.zeros(STRATA), 0.0

    def add(self, chunk: Chunk) -> None:
        loss = chunk["event/weight"] * chunk["event/ens_mwh"] * chunk.get("event/factor", 1)
        self.count, self._totals, self._squares = self._with(np.bincount(chunk["event/event"] - self.count, loss))

    def estimate(self, more: list[Record]) -> tuple[int, dict[str, float]]:
        """The count of events and their mean, with `more` that are in no chunk yet."""
        losses = [
            sum(level.factor * level.row["weight"] * level.row["ens_mwh"] for level in event.levels) for event in more
        ]
        count, totals, squares = self._with(np.array(losses, float))
        return count, Design(count, self._two_level).from_sums(totals, squares)

    def _with(self, loss: np.ndarray) -> tuple[int, np.ndarray, float]:
        totals = np.bincount((self.count + np.arange(len(loss))) % STRATA, loss, STRATA)
        return self.count + len(loss), self._totals + totals, self._squares + loss @ loss


class RunningRegression:
    """The mean of one earthquake's samples under two levels. Each changes the factors of all, so all are kept."""

    def __init__(self) -> None:
        self._rows: pd.DataFrame | None = None

    def add(self, chunk: Chunk) -> None:
        self._rows = self._with(pd.DataFrame({name: chunk[f"event/{name}"] for name in _COLUMNS}))

    def estimate(self, more: list[Record]) -> tuple[int, dict[str, float]]:
        levels = [level.row for sample in more for level in sample.levels]
        rows = self._with(pd.DataFrame(levels, columns=list(_COLUMNS))) if more else self._rows
        if rows is None:
            return 0, {"mean": np.nan, "se": np.nan}
        losses = by_event(with_factors(rows), rows["ens_mwh"])
        return len(losses), estimate(losses)

    def _with(self, rows: pd.DataFrame) -> pd.DataFrame:
        return pd.concat([self._rows, rows], ignore_index=True)


def in_words(loss: dict[str, float], basis: Basis) -> str:
    unit, scale = energy_unit(loss["mean"])
    return f"So far {with_error(loss['mean'] * scale, loss['se'] * scale)} {basis.unit(unit)}"
