"""The expected loss while a run is under way."""

import numpy as np

from hazard.sources.catalogue import STRATA
from risk.results.basis import Basis
from risk.results.estimates import Design
from risk.results.plain import energy_unit, with_error
from risk.simulation.chunks import Chunk
from risk.simulation.records import Record

NEEDED = ("event/event", "event/weight", "event/ens_mwh", "event/factor")


class Running:
    """Chunks are added in order, from the first."""

    def __init__(self, basis: Basis, two_level: bool) -> None:
        self._basis, self._two_level = basis, two_level
        self.count, self._totals, self._squares = 0, np.zeros(STRATA), 0.0

    def add(self, chunk: Chunk) -> None:
        loss = chunk["event/weight"] * chunk["event/ens_mwh"] * chunk.get("event/factor", 1)
        self.count, self._totals, self._squares = self._with(np.bincount(chunk["event/event"] - self.count, loss))

    def estimate(self, more: list[Record]) -> tuple[int, dict[str, float]]:
        """The count of events and their mean, with `more` that are in no chunk yet."""
        losses = [sum(v.factor * v.row["weight"] * v.row["ens_mwh"] for v in one.levels) for one in more]
        count, totals, squares = self._with(np.array(losses, float))
        return count, Design(count, self._two_level).from_sums(totals, squares)

    def in_words(self, mean: dict[str, float]) -> str:
        unit, scale = energy_unit(mean["mean"])
        return f"So far {with_error(mean['mean'] * scale, mean['se'] * scale)} {self._basis.unit(unit)}"

    def _with(self, loss: np.ndarray) -> tuple[int, np.ndarray, float]:
        totals = np.bincount((self.count + np.arange(len(loss))) % STRATA, loss, STRATA)
        return self.count + len(loss), self._totals + totals, self._squares + loss @ loss
