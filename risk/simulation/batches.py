"""Shares a run's missing events among the workers, in pieces of about a second, and stores them in whole chunks."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np

from risk.simulation.chunks import CHUNK_EVENTS, Chunk, Span, collect, simulate, spans
from risk.simulation.levels import Split
from risk.simulation.records import Record, record
from risk.simulation.store import Store
from risk.simulation.study import Study
from risk.simulation.workers import Workers

_PIECE_SECONDS = 1.0
_TIMED_SECONDS, _MOST_TIMED = 0.2, 20
_LARGE_GRID = 2000  # Buses. There even the events that are timed go side by side.
_MOST_CURVES = 500  # Among more events, simulating the examples again does not count.


def _piece(study: Study, item: tuple[Span, Split, bool]) -> Chunk | list[Record]:
    span, split, whole = item
    if whole:
        return simulate(study, span, split)
    return [record(study, number, split) for number in range(span[0], sum(span))]


@dataclass
class Batches:
    """How the events are cut up changes no result."""

    study: Study
    store: Store
    workers: Workers
    seen: Callable[[list[Record]], object]  # Is told of the events of a chunk that is not yet whole.
    curves_mw: dict[int, np.ndarray] = field(default_factory=dict)  # Of slow events: the shed by hour

    def stored(self, wanted: Sequence[Span], split: Split) -> Iterator[Span]:
        """Each span in turn, once it is stored."""
        return self.store.filled(wanted, lambda missing: self._chunks(missing, split))

    def _chunks(self, missing: list[Span], split: Split) -> Iterator[Chunk]:
        held, seconds = self._timed(missing[0], split)
        self._note(held)
        size = min(int(_PIECE_SECONDS / seconds) + 1, CHUNK_EVENTS)
        rest = [(missing[0][0] + len(held), missing[0][1] - len(held)), *missing[1:]]
        pieces = [spans(count, size, first) for first, count in rest]
        items = [(one, split, one == span) for span, own in zip(missing, pieces, strict=True) for one in own]
        total = seconds * sum(count for _, count in rest)
        with closing(self.workers.map(_piece, items, total, self._large)) as done:  # type: ignore[type-var]
            for own in pieces:
                found: Chunk | list[Record] = []
                for _ in own:
                    if isinstance(found := next(done), list):
                        held += found
                        self._note(held)
                yield found if isinstance(found, dict) else collect(self.study, held)
                held = []

    def _timed(self, span: Span, split: Split) -> tuple[list[Record], float]:
        """The first few events, and the seconds that one takes. They run here, so that workers find code compiled."""
        held, step, times = list[Record](), 2 * self.workers.count - 1 if self._large else 1, list[float]()
        while len(held) < min(span[1], _MOST_TIMED) and sum(times[not self._large :]) < _TIMED_SECONDS:
            began, count = time.perf_counter(), min(step, span[1] - len(held))
            items = [(one, split, False) for one in spans(count, 1, span[0] + len(held))]
            held += [one for found in self.workers.here(_piece, items, self._large) for one in found]
            times.append(time.perf_counter() - began)
        return held, float(np.mean(times[1:] or times))  # The first may have compiled.

    def _note(self, held: list[Record]) -> None:
        for one in held:
            if one.curve_mw is not None and len(self.curves_mw) < _MOST_CURVES:
                self.curves_mw[one.levels[0].row["event"]] = one.curve_mw
        self.seen(held)

    @property
    def _large(self) -> bool:
        return self.study.grid.bus_count >= _LARGE_GRID
