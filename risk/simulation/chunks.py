"""A run of consecutive events, as the arrays that are stored."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from risk.simulation.declared.columns import COLUMNS, Sums, in_order
from risk.simulation.levels import ALL_EXACT, Split, by_regression
from risk.simulation.records import Course, Level, Record, fact_columns, record
from risk.simulation.study import Study
from substations.damage.assets import among

CHUNK_EVENTS = 100
STRONG_SHAKING_G = 0.2
Chunk = dict[str, np.ndarray]
Span = tuple[int, int]  # First event and count


def spans(events: int, size: int = CHUNK_EVENTS, first: int = 0) -> list[Span]:
    return [(first + start, min(size, events - start)) for start in range(0, events, size)]


def numbers_in(span: Span) -> range:
    first, count = span
    return range(first, first + count)


def whole_if_possible(hours: np.ndarray, kind: type = np.int64) -> np.ndarray:
    """The hours as integers, unless parts of an hour occur."""
    return hours.round(9) if (hours % 1).any() else hours.astype(kind)


def simulate(study: Study, span: Span, split: Split = ALL_EXACT) -> Chunk:
    return collect(study, (record(study, number, split) for number in numbers_in(span)))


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
    """The records as arrays, under keys that begin by saying what a row is.

    `event/...` has a row for each event, and `loss/...` for each event and place that loses demand. For one earthquake,
    `watch/...` has each event's `Course`. Under two levels these have a row for each of an event's levels, the cheap
    one first. `sum/...` are sums over the events.
    """
    records = list(records)
    levels = [level for event in records for level in event.levels]
    chunk = {f"event/{name}": np.array([level.row[name] for level in levels]) for name in in_order(levels[0].row)}
    chunk["event/hours_with_ens"] = whole_if_possible(chunk["event/hours_with_ens"])
    if courses := [level.course for level in levels if level.course]:
        chunk |= {f"watch/{name}": np.array([getattr(course, name) for course in courses]) for name in Course._fields}
    settled = Counter[str]()
    for event in records:
        settled.update(event.settled)
    chunk["settled"] = np.array(json.dumps(settled, sort_keys=True))
    chunk |= _losses_by_place(study, levels) | _damage_sums(study, records)
    if not by_regression(study):
        return chunk | _loss_sums(study, records)
    # The factors are not known yet, so nothing that depends on them can be summed.
    sites = np.arange(study.grid.substation_count)
    return chunk | {"sample/damaged": np.array([np.isin(sites, event.repaired) for event in records])}


def _losses_by_place(study: Study, levels: list[Level]) -> Chunk:
    unsummed = by_regression(study)
    places = [np.flatnonzero(level.hours * (unsummed or level.factor)) for level in levels]

    def of_level(name: str) -> np.ndarray:
        return np.repeat([level.row[name] for level in levels], list(map(len, places)))

    def of_place(name: str) -> np.ndarray:
        return np.concatenate([getattr(level, name)[hit] for level, hit in zip(levels, places, strict=True)])

    chunk = {
        "loss/event": of_level("event").astype(np.int32),
        "loss/place": np.concatenate(places).astype(np.int32),
        "loss/ens_mwh": of_place("mwh").sum(axis=1),
        "loss/hours": whole_if_possible(of_place("hours"), np.int32),
    }
    if unsummed:
        chunk["loss/exact"], chunk["loss/customer_hours"] = of_level("exact"), of_place("customer_hours")
        chunk |= {f"loss/{cause}": mwh for cause, mwh in zip(study.causes, of_place("mwh").T, strict=True)}
    elif study.two_level:
        chunk["loss/factor"] = of_level("factor")
    return chunk


def _damage_sums(study: Study, records: list[Record]) -> Chunk:
    """Sums of weighted values and of their squares: strong shaking or, for one earthquake, PGA; and damage to lines."""
    lines = study.fleet.assets.lines
    shaking, damaged = np.zeros((2, study.grid.substation_count)), np.zeros((2, lines.stop - lines.start))
    for event in records:
        w = event.levels[0].row["weight"]
        felt = w * (event.pga_g > STRONG_SHAKING_G if study.hazard.annual else event.pga_g)
        shaking += felt, felt**2
        damaged[:, among(lines, event.repaired)] += [[w], [w * w]]
    sums = {"sum/pga": shaking} | ({"sum/damaged_lines": damaged} if study.fleet.lines else {})
    return sums | {f"sum/damaged_by_{peril}": _peril_sums(study, records, peril) for peril in study.fleet.perils}


def _peril_sums(study: Study, records: list[Record], peril: str) -> np.ndarray:
    """For each asset, the sums of the weights of the events in which the peril damages it, and of their squares."""
    sums = np.zeros((2, len(study.fleet.assets)))
    for event in records:
        w = event.levels[0].row["weight"]
        sums[:, event.by_peril[peril]] += [[w], [w * w]]
    return sums


def _loss_sums(study: Study, records: list[Record]) -> Chunk:
    """Sums of weighted values and of their squares, by place: ENS by cause, and customer-hours. And `damage_terms`."""
    places = len(study.places.table)
    by_cause, customer_hours = np.zeros((2, places, len(study.causes))), np.zeros((2, places))
    damaged = np.zeros((5, study.grid.substation_count))
    for event in records:
        levels, w = event.levels, event.levels[0].row["weight"]
        mwh = w * sum(level.factor * level.mwh for level in levels)
        people = w * sum(level.factor * level.customer_hours for level in levels)
        by_cause += mwh, mwh**2
        customer_hours += people, people**2
        terms = damage_terms(w, sum(level.factor * level.unserved for level in levels))
        damaged[:, among(study.fleet.assets.substations, event.repaired)] += terms[:, None]
    sums = {"sum/by_cause": by_cause, "sum/damaged": damaged}
    return sums | ({"sum/customer_hours": customer_hours} if study.customers else {})


def damage_terms(weight: float | np.ndarray, unserved: float | np.ndarray) -> np.ndarray:
    """What an event adds to the sums of each substation that it damages, for DCI. `unserved` is 1 - SSI."""
    w, d = weight, unserved
    return np.array([w, w * d, w * w, w * w * d, (w * d) ** 2])
