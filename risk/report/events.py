"""What the report needs of the events, summed a batch at a time so that memory does not grow with their number."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from quakebase.errors import InputError
from risk.simulation.declared.columns import that_count
from risk.simulation.levels import per_event
from risk.simulation.regression import CHEAP_ENS, REGRESSORS, with_factors

MAGNITUDE_STEP = 0.5
_BATCH = 20_000
_MOST_BARS = 30
_CHECKPOINTS = 80
_COLUMNS = ["event", "weight", "source", "magnitude", "ens_mwh", "hours_with_ens"]
_PLACE = ["lon", "lat", "x_km", "y_km"]
_OPTIONAL = [*_PLACE, "exact", "factor", "event_weight", *REGRESSORS]


@dataclass(frozen=True)
class EventSums:
    count: int
    drivers: pd.DataFrame  # source, magnitude (its bin's lower edge), and the weighted ENS's total and squares
    running: pd.DataFrame  # The same sums over the first `events`
    edges: np.ndarray  # Of the histogram of ENS, MWh
    histogram: np.ndarray  # The weights' total and squares in each bin
    histogram_count: int  # Under two levels, only the samples that were solved exactly are in it.
    examples: dict[int, dict[str, Any]]
    epicentre: list[float] | None  # Where all events share one
    damaging: int


def _batches(path: Path) -> Iterator[pd.DataFrame]:
    with pq.ParquetFile(path, buffer_size=1 << 16, pre_buffer=False) as file:
        columns = [*_COLUMNS, *(name for name in (*_OPTIONAL, *that_count("damage")) if name in file.schema.names)]
        if CHEAP_ENS in columns:  # Every sample bears on the error of every other.
            yield file.read(columns, use_threads=False).to_pandas()
            return
        held = None
        for batch in file.iter_batches(_BATCH, columns=columns, use_threads=False):
            rows = pd.concat([held, batch.to_pandas()], ignore_index=True)
            # A cheap row that awaits its correction goes with the next batch.
            whole = len(rows) - 1 if "factor" in rows and rows["factor"].iat[-1] < 0 else len(rows)
            held = rows[whole:] if whole < len(rows) else None
            yield rows[:whole]


def _alike(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows whose spread is that of one earthquake's loss."""
    return rows[rows["exact"]].assign(weight=1.0) if CHEAP_ENS in rows else rows


def _sums_of_first(rows: pd.DataFrame, count: int) -> tuple[float, float]:
    """The total and the squares of the loss, had a run with a regression ended after this many samples."""
    loss = per_event(with_factors(rows[rows["event"] < count]))["ens_mwh"]
    return loss.sum(), loss @ loss


def sum_events(path: Path, examples: Collection[int]) -> EventSums:
    """The sums over the table of events at `path`, with the whole rows of the `examples`."""
    try:
        counts = [(len(per_event(rows)), len(_alike(rows)), _alike(rows)["ens_mwh"].max()) for rows in _batches(path)]
    except (OSError, pa.ArrowException):
        raise InputError(f"{path} is missing or damaged. Run the study again to write it.") from None
    sizes, alike_sizes, tops = zip(*counts, strict=True)
    count, histogram_count, largest = sum(sizes), sum(alike_sizes), max(tops)
    bars = int(np.clip(1.5 * histogram_count**0.5, 1, _MOST_BARS))
    edges, histogram = np.linspace(0, largest or 1, bars + 1), np.zeros((2, bars))
    marks = np.unique(np.geomspace(max(count // 100, min(count, 10)), count, _CHECKPOINTS).round().astype(int))
    example_rows: dict[int, dict[str, Any]] = {}
    drivers, running, places = None, [], set()
    seen, before, damaging = 0, np.zeros(2), 0
    for rows in _batches(path):
        batch = per_event(rows)
        loss = batch["weight"] * batch["ens_mwh"]
        sums = pd.DataFrame({"total": loss, "squares": loss**2})
        bins = np.floor(batch["magnitude"] / MAGNITUDE_STEP) * MAGNITUDE_STEP
        batch_drivers = sums.groupby([batch["source"].fillna(""), bins], dropna=False).sum().reset_index()
        drivers = (
            pd.concat([drivers, batch_drivers]).groupby(["source", "magnitude"], dropna=False, as_index=False).sum()
        )
        so_far = before + sums.to_numpy().cumsum(axis=0)
        if CHEAP_ENS in rows:
            running = [(mark, *_sums_of_first(rows, mark)) for mark in marks]
        else:
            running += [(mark, *so_far[mark - seen - 1]) for mark in marks if seen < mark <= seen + len(batch)]
        seen, before = seen + len(batch), so_far[-1]
        alike = _alike(rows)
        histogram += [np.histogram(alike["ens_mwh"], edges, weights=alike["weight"] ** power)[0] for power in (1, 2)]
        example_rows |= {row["event"]: row for row in rows[rows["event"].isin(examples)].to_dict("records")}
        places |= set(batch.filter(_PLACE).dropna().drop_duplicates().head(2).itertuples(index=False, name=None))
        damaging += int(batch.filter(that_count("damage")).any(axis=1).sum())
    progress = pd.DataFrame(running, columns=["events", "total", "squares"])
    epicentre = list(places.pop()) if len(places) == 1 else None
    return EventSums(
        count=count,
        drivers=drivers,
        running=progress,
        edges=edges,
        histogram=histogram,
        histogram_count=histogram_count,
        examples=example_rows,
        epicentre=epicentre,
        damaging=damaging,
    )
