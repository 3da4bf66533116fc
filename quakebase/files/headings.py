"""Which column a heading means, and in which unit."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from quakebase.files.cells import Column, composed, folded

_G = 9.80665
# For each of our units, what others are worth in it, as `squashed` spells them.
UNITS: dict[str, dict[str, float]] = {
    "mw": {"mw": 1, "kw": 1e-3, "gw": 1e3},
    "kv": {"kv": 1, "v": 1e-3},
    "km": {"km": 1, "m": 1e-3, "mi": 1.609344, "miles": 1.609344},
    "m_s": {"ms": 1, "mps": 1, "msec": 1, "kms": 1e3, "fts": 0.3048},
    "pu": {"pu": 1},
    "deg": {"deg": 1, "degrees": 1, "rad": 180 / math.pi},
    "position": dict.fromkeys(("deg", "degrees", "decimaldegrees", "dd", "dms", "wgs84", "grados"), 1),
    "g": {"g": 1, "pctg": 0.01, "ms2": 1 / _G, "cms2": 0.01 / _G, "gal": 0.01 / _G},
    "hours": {"hours": 1, "h": 1, "hr": 1, "hrs": 1, "days": 24, "d": 24},
    "s": {"s": 1, "sec": 1},
}


class Reading(NamedTuple):
    """The column that a heading means, and what its numbers are multiplied by."""

    column: Column
    factor: float = 1
    rank: int = 0  # Of several headings for one column the lowest is read. 0 is the column's own name.


def plain_name(header: object) -> str:
    """'Rating (MW)' as rating_mw."""
    return _plain(str(header))


@lru_cache(1024)
def _plain(text: str) -> str:
    return re.sub(r"[\W_]+", "_", composed(text).strip().lower()).strip("_")


def folded_name(header: object) -> str:
    """'Región Sur' as region_sur."""
    return plain_name(folded(str(header)))


def squashed(header: object) -> str:
    """'Médiane (%g)' as medianepctg: only letters and digits, so that InService is in_service."""
    return re.sub(r"[\W_]+", "", folded(str(header)).replace("%", "pct"))


def unit_of(column: Column) -> str:
    """The column's key in `UNITS`, or nothing."""
    unit = column.name.rpartition("_")[2] if column.unit is None else column.unit
    return unit if column.kind == "number" and unit in UNITS else ""


def stem_of(name: str, column: Column) -> str:
    """One of the column's names without its unit."""
    return name.removesuffix(f"_{unit_of(column)}")


def match_headings(headings: Sequence[object], columns: Iterable[Column]) -> list[Reading | None]:
    """For each heading, how it is read, or None. A column's own name goes before its synonyms and other units."""
    columns = tuple(columns)
    known, spellings = {column.name: column for column in columns}, _spellings(columns)
    readings = []
    for heading in headings:
        reading, named = spellings.get(squashed(heading)), known.get(plain_name(heading))
        if named:  # Even so the unit may differ: 'PGA (%g)' is plainly pga_g.
            reading = Reading(named, reading.factor if reading and reading.column == named else 1)
        readings.append(reading)
    ranked = sorted(((r.rank, i, r.column.name) for i, r in enumerate(readings) if r), reverse=True)
    best = {name: i for _, i, name in ranked}
    return [r if r and (r.rank == 0 or best[r.column.name] == i) else None for i, r in enumerate(readings)]


@lru_cache(maxsize=64)
def _spellings(columns: tuple[Column, ...]) -> dict[str, Reading]:
    spellings: dict[str, Reading] = {}
    for column in columns:
        for rank, name in enumerate((column.name, *column.synonyms), 1):
            spellings.setdefault(squashed(name), Reading(column, 1, 2 * rank))
            stem = stem_of(name, column)
            for unit, factor in UNITS.get(unit_of(column), {}).items():
                spellings.setdefault(squashed(stem) + unit, Reading(column, factor, 2 * rank + 1))
                if factor == 1 or name == stem:
                    spellings.setdefault(squashed(name) + unit, Reading(column, factor, 2 * rank + 1))
    return spellings


def distinct(headings: Iterable[str]) -> list[str]:
    """The headings, with (2), (3) and so on after those that repeat."""
    seen: dict[str, int] = {}
    for heading in headings:
        name = heading
        while name in seen:
            seen[heading] += 1
            name = f"{heading} ({seen[heading]})"
        seen[name] = 1
    return list(seen)
