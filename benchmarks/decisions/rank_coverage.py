"""Whether intervals of rank hold a long run's ranks: python -m benchmarks.decisions.rank_coverage OUT

A long run is cut into short ones. Each short run's intervals are set against the ranks from all the other events.
The RTS-24 is simulated here. Chile's events are those that `settling measured` left in OUT.
"""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.common import table
from risk import Results
from risk.decisions.ranking.ranks import ranked
from risk.decisions.ranking.tally import tally
from risk.decisions.ranking.trials import plain_chunk
from risk.results.tables.ranking import TOP
from risk.scenario.loading import ScenarioSource, load_scenario
from risk.simulation.chunks import Chunk, spans
from risk.simulation.inputs import Inputs
from risk.simulation.levels import ALL_EXACT
from risk.simulation.store import Store
from risk.simulation.study import Study

CHUNK_EVENTS = 25
_SEEDS, _EVENTS = range(1, 25), 250
_RTS = {"RTS-24, papers' model": {}, "RTS-24, measured": {"preset": "measured"}}


class Coverage(NamedTuple):
    """Means over the short runs. The first three are the shares of intervals that hold the long run's rank."""

    every_asset: float  # Of those that save anything in the long run
    true_leaders: float  # The long run's top ten
    shown_leaders: float  # The short run's top ten
    stated_chance: float  # That an asset of the short run's top ten belongs there
    real_chance: float
    foreseen_shared: float  # Of the top ten, between two short runs
    real_shared: float


def simulated(scenario: ScenarioSource, overrides: dict[str, Any], seeds: Sequence[int], events: int) -> list[Chunk]:
    """The chunks of this many events for each seed."""
    chunks, first = [], None
    for seed in seeds:
        inputs = Inputs.read(load_scenario(scenario, overrides | {"simulation.seed": seed}))
        study = Study(inputs, getattr(first and first.hazard, "plan", None), first and first.intact)
        chunks += [plain_chunk(study, (span, ALL_EXACT), None) for span in spans(events, CHUNK_EVENTS)]
        first = first or study
    return chunks


def coverage(chunks: Sequence[Chunk], events: int, among: np.ndarray | slice = slice(None)) -> Coverage:
    """The coverage of runs of this many events, in the ranking of the assets `among`."""
    whole, size = sum(chunk["savings"][0] for chunk in chunks)[among], events // CHUNK_EVENTS
    rows, leaders = [], []
    for start in range(0, len(chunks) - size + 1, size):
        stored = zip(spans(events, CHUNK_EVENTS), chunks[start : start + size], strict=True)
        short = tally(stored, events, chunks[0]["savings"].shape[1])
        saved = short.saved.with_sums(short.saved.sums[:, among])
        ranks, seeds = ranked(saved.mean, short.means.saved_se[among], saved)
        rest = pd.Series(whole - saved.sums.sum(axis=0))
        true_rank = rest.rank(method="min", ascending=False)
        held, shown = true_rank.between(ranks["rank_low"], ranks["rank_high"]), ranks["rank"] <= TOP
        shares = [held[assets].mean() for assets in (rest > 1e-9 * rest.max(), true_rank <= TOP, shown)]
        chances = ranks["top_ten_chance"][shown].mean(), (true_rank[shown] <= TOP).mean()
        rows.append([*shares, *chances, seeds.shared])
        leaders.append(shown.to_numpy(float))
    shared = np.array(leaders) @ np.array(leaders).T
    return Coverage(*np.mean(rows, axis=0), shared[np.triu_indices(len(leaders), 1)].mean())


def _row(case: str, chunks: Sequence[Chunk], events: int, among: np.ndarray | slice = slice(None)) -> list[object]:
    *shares, foreseen, real = coverage(chunks, events, among)
    runs = len(chunks) * CHUNK_EVENTS // events
    return [
        f"{case}, {events:,} events",
        runs,
        *(f"{100 * share:.0f}" for share in shares),
        f"{foreseen:.1f}",
        f"{real:.1f}",
    ]


def _chile(out: Path) -> Iterator[list[object]]:
    folders = sorted(path for path in out.glob("measured-*") if path.is_dir())
    ranking = Results(folders[0]).table("criticality")
    stored = spans(ranking["events"][0], CHUNK_EVENTS)
    chunks = [Store(folder).load(span, kind="criticality-focused") for folder in folders for span in stored]
    substations = slice(np.count_nonzero(ranking["kind"] == "substation"))
    yield _row("Chile, focused", chunks, 2000)
    yield _row("Chile's substations, focused", chunks, 2000, substations)


def _rows(out: Path) -> Iterator[list[object]]:
    for case, overrides in _RTS.items():
        chunks = simulated("rts24_annual", overrides, _SEEDS, _EVENTS)
        yield from (_row(case, chunks, events) for events in (_EVENTS, 4 * _EVENTS))
    yield from _chile(out)


if __name__ == "__main__":
    held = [f"Held, %: {assets}" for assets in ("every asset", "true top ten", "shown top ten")]
    others = "Top ten, %: stated", "Top ten, %: real", "Shared: foreseen", "Shared: real"
    table(["Case", "Runs", *held, *others], _rows(Path(sys.argv[1])), "decisions/rank-coverage")
