"""A run of consecutive events, as the arrays that are stored."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from risk.simulation.declared.columns import COLUMNS, Sums, in_order
from risk.simulation.levels import ALL_EXACT, Split
from risk.simulation.records import Record, fact_columns, record
from risk.simulation.study import Study

CHUNK_EVENTS = 100
STRONG_SHAKING_G = 0.2
Chunk = dict[str, np.ndarray]
Span = tuple[int, int]  # First event and count


def spans(events: int, size: int = CHUNK_EVENTS, first: int = 0) -> list[Span]:
    return [(first + start, min(size, events - start)) for start in range(0, events, size)]


def whole_if_possible(hours: np.ndarray, kind: type = np.int64) -> np.ndarray:
    """As integers, unless parts of an hour occur."""
    return hours.round(9) if (hours % 1).any() else hours.astype(kind)


def simulate(study: Study, span: Span, split: Split = ALL_EXACT) -> Chunk:
    return collect(study, (record(study, number, split) for number in range(span[0], sum(span))))


def completed(study: Study, chunk: Chunk, span: Span, split: Split, missing: Sequence[str]) -> Chunk:
    """A chunk that an older release stored, with the `missing` columns as their declarations say."""
    numbers = chunk["event/event"].tolist()
    added = {f"event/{name}": np.full(len(numbers), COLUMNS[name].older) for name in missing}
    unknown = [name for name in missing if COLUMNS[name].older is None]
    if any(COLUMNS[name].sums is not Sums.FACT for name in unknown):
        added = simulate(study, span, split)
    elif unknown:
        rows = [fact_columns(study, number, study.outcome(number)) for number in numbers]
        added |= {f"event/{name}": np.array([row[name] for row in rows]) for name in unknown}
    return added | chunk


def collect(study: Study, records: Iterable[Record]) -> Chunk:
    """Keys: `event/...` by event, `loss/...` by event and place that loses demand, and `sum/...` over the events.

    Under `two_level` the first two have a row for each of an event's levels, the cheap one first. For one earthquake,
    `watch/...` has by event the areas' shares out, their lost MWh, and the substations out.
    """
    a, places = study.grid, len(study.places.table)
    rows, losses, watched, settled = [], [], [], Counter[str]()
    by_cause, damaged = np.zeros((2, places, len(study.causes))), np.zeros((5, a.substation_count))
    shaking, first_line = np.zeros((2, a.substation_count)), a.substation_count + len(a.generator_bus)
    lines, customer_hours = np.zeros((2, len(study.recovery.site) - first_line)), np.zeros((2, places))
    for levels, pga_g, repaired, seen, ways, _ in records:
        number, w = levels[0].row["event"], levels[0].row["weight"]
        rows += [level.row for level in levels]
        watched += [seen] if seen else []
        settled.update(ways)
        felt = w * (pga_g > STRONG_SHAKING_G if study.hazard.annual else pga_g)
        mwh = w * sum(level.factor * level.mwh for level in levels)
        people = w * sum(level.factor * level.customer_hours for level in levels)
        for sums, values in ((shaking, felt), (by_cause, mwh), (customer_hours, people)):
            sums[0] += values
            sums[1] += values**2
        unserved = sum(level.factor * level.unserved for level in levels)
        if len(sites := repaired[repaired < a.substation_count]):
            damaged[:, sites] += np.array([w, w * unserved, w * w, w * w * unserved, (w * unserved) ** 2])[:, None]
        if study.fleet.lines:
            lines[:, repaired[repaired >= first_line] - first_line] += [[w], [w * w]]
        for level in levels:
            (place,) = (level.hours * level.factor).nonzero()
            losses.append((number, level.factor, place, level.mwh[place].sum(axis=1), level.hours[place]))

    chunk = {f"event/{name}": np.array([row[name] for row in rows]) for name in in_order(rows[0])}
    chunk["event/hours_with_ens"] = whole_if_possible(chunk["event/hours_with_ens"])
    for name, values in zip(("shares", "ens_mwh", "out"), zip(*watched, strict=True), strict=False):
        chunk[f"watch/{name}"] = np.array(values)
    numbers, factors, at, ens, hours = zip(*losses, strict=True)
    counts = list(map(len, at))
    chunk |= {"loss/factor": np.repeat(factors, counts)} if study.two_level else {}
    # Both are of the weighted value and of its square.
    chunk |= {"sum/damaged_lines": lines} if study.fleet.lines else {}
    chunk |= {"sum/customer_hours": customer_hours} if study.customers else {}
    return chunk | {
        "loss/event": np.repeat(numbers, counts).astype(np.int32),
        "loss/place": np.concatenate(at).astype(np.int32),
        "loss/ens_mwh": np.concatenate(ens),
        "loss/hours": whole_if_possible(np.concatenate(hours), np.int32),
        "sum/by_cause": by_cause,  # Of weighted ENS and of its square, by place and cause
        "sum/damaged": damaged,  # Where a substation is damaged: of w, w d, w2, w2 d and w2 d2, with d = 1 - SSI
        "sum/pga": shaking,  # Of weighted strong shaking or, for one earthquake, PGA, and of its square
        "settled": np.array(json.dumps(settled, sort_keys=True)),
    }
