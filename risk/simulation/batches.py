"""Shares a run's missing events among the workers, in pieces of about a second, and stores them in whole chunks."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from risk.simulation.chunks import CHUNK_EVENTS, Chunk, Span, collect, numbers_in, simulate, spans
from risk.simulation.levels import Split
from risk.simulation.records import Record, record
from risk.simulation.store import Store
from risk.simulation.study import Study
from risk.simulation.workers import Workers

_PIECE_SECONDS = 1.0
_TIMED_SECONDS, _MOST_TIMED = 0.2, 20
_LARGE_GRID = 2000  # Buses. There even the events that are timed go side by side.
_MOST_CURVES = 500  # Among more events, simulating the examples again does not count.


class _Piece(NamedTuple):
    """The events that a worker simulates at one go."""

    span: Span
    split: Split
    is_whole_chunk: bool


def _simulated(study: Study, piece: _Piece) -> Chunk | list[Record]:
    """The piece's chunk if it is a whole one, and otherwise the record of each of its events."""
    if piece.is_whole_chunk:
        return simulate(study, piece.span, piece.split)
    return [record(study, number, piece.split) for number in numbers_in(piece.span)]


@dataclass
class Batches:
    """Simulates and stores the events that a run lacks. How they are cut up changes no result."""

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
        first, count = missing[0]
        rest = [(first + len(held), count - len(held)), *missing[1:]]
        parts_by_chunk = [spans(count, size, first) for first, count in rest]
        pieces = [
            _Piece(part, split, is_whole_chunk=part == span)
            for span, parts in zip(missing, parts_by_chunk, strict=True)
            for part in parts
        ]
        total = seconds * sum(count for _, count in rest)
        with closing(self.workers.map(_simulated, pieces, total, self._large)) as done:  # type: ignore[type-var]
            for parts in parts_by_chunk:
                result: Chunk | list[Record] = []
                for _ in parts:
                    if isinstance(result := next(done), list):
                        held += result
                        self._note(held)
                yield result if isinstance(result, dict) else collect(self.study, held)
                held = []

    def _timed(self, span: Span, split: Split) -> tuple[list[Record], float]:
        """The first few events, and the seconds that one takes. They run here, so that workers find code compiled."""
        held, step, times = list[Record](), 2 * self.workers.count - 1 if self._large else 1, list[float]()
        (first, size), uncounted = span, 0 if self._large else 1
        while len(held) < min(size, _MOST_TIMED) and sum(times[uncounted:]) < _TIMED_SECONDS:
            began, count = time.perf_counter(), min(step, size - len(held))
            pieces = [_Piece(single, split, is_whole_chunk=False) for single in spans(count, 1, first + len(held))]
            held += [event for records in self.workers.here(_simulated, pieces, self._large) for event in records]
            times.append(time.perf_counter() - began)
        return held, float(np.mean(times[1:] or times))  # The first may have compiled.

    def _note(self, held: list[Record]) -> None:
        for event in held:
            if event.curve_mw is not None and len(self.curves_mw) < _MOST_CURVES:
                self.curves_mw[event.levels[0].row["event"]] = event.curve_mw
        self.seen(held)

    @property
    def _large(self) -> bool:
        return self.study.grid.bus_count >= _LARGE_GRID
