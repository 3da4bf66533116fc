"""How many circuits of the public grid a line has at each voltage, from its circuits, cables and frequency."""

import re
from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from network.maps.layers.conventions import UsualColumns
from quakebase.files.cells import Findings, some

_COUNTS = re.compile(r"[1-9]\d?(; ?[1-9]\d?)*")
_RAILWAY_HZ = re.compile(r"16[.,][67]\d*|16 2/3|25")
_RAILWAY_DC_KV = 3


class Circuits(NamedTuple):
    kv: float  # NaN if unknown
    number: int
    is_estimated: bool


def totals(cells: pd.Series, is_osm: bool) -> pd.Series:
    """The column `circuits` with a list such as 2;1 as its sum. In OpenStreetMap other text is unknown."""
    total = {cell: str(sum(_counts(cell))) for cell in set(cells) if _counts(cell)}
    return cells.map(total).fillna("" if is_osm else cells)


def of_railway(usual: UsualColumns) -> pd.Series:
    """The features that have no other frequency than a railway's."""
    cells = usual.cells("frequency", "tag_frequency")
    return cells.isin([cell for cell in set(cells) if all(_railways(cell))])


def by_voltage(table: pd.DataFrame, listed: pd.Series | None, usual: UsualColumns, findings: Findings) -> pd.Series:
    """For each line a tuple of `Circuits`, which is empty for a railway's. `listed` is `circuits` as it was written."""
    source, cables = table.attrs["source"], usual.cells("cables")
    circuits = [f"{count:.0f}" if count > 0 else "" for count in table["circuits"]]
    if listed is not None:
        circuits = [cell if _counts(cell) else count for cell, count in zip(listed, circuits, strict=True)]
    for name, cells in (("circuits", listed), ("cables", cables)) if table.attrs["osm"] else ():
        if cells is not None and (unclear := [cell for cell in cells if cell and not _counts(cell)]):
            findings.warnings.append(
                f"{source}: the {name} of {len(unclear):,} features is no number ({some(dict.fromkeys(unclear), 3)}), "
                "and is taken as unknown."
            )
    # GridKit merges OpenStreetMap's ways end to end, and lists the tags of each.
    by_section = not table.attrs["osm"] and bool(usual.headings("cables"))
    repeated = sum(len(set(kv)) < len(kv) for kv in table["kv"])
    if repeated and not table.attrs["osm"]:
        meaning = "the sections of one line" if by_section else "parallel circuits"
        findings.warnings.append(
            f"{source}: {repeated:,} lines list a voltage more than once, which is read as {meaning}."
        )
    rows = zip(table["kv"], circuits, cables, usual.cells("frequency", "tag_frequency"), table["direct"], strict=True)
    line_circuits = cache(_line_circuits)
    return pd.Series([line_circuits(*row, by_section) for row in rows], table.index, object)


def _counts(cell: str) -> list[int]:
    return list(map(int, cell.split(";"))) if _COUNTS.fullmatch(cell) else []


def _railways(frequency: str) -> list[bool]:
    return [bool(_RAILWAY_HZ.fullmatch(part.strip())) for part in frequency.split(";")]


def _line_circuits(
    voltages: tuple[float, ...], circuits: str, cables: str, frequency: str, direct: bool, by_section: bool
) -> tuple[Circuits, ...]:
    """Lists of equal length go together, entry by entry. A single count is shared evenly, with at least one each."""
    railway, kv = _railways(frequency), list(voltages) or [np.nan]
    if all(railway) or (direct and max(kv) <= _RAILWAY_DC_KV):
        return ()
    counts, wires, per_circuit = _counts(circuits), _counts(cables), 2 if direct else 3
    if by_section and len(set(kv)) < len(kv):
        kv, counts, wires = list(dict.fromkeys(kv)), sorted(counts)[:1], sorted(wires)[:1]
    if any(railway) and len(kv) == 1:
        kv *= len(railway)
    if len(railway) != len(kv):  # Then the railway's is the lowest voltage.
        railway = [any(railway) and voltage == min(kv) < max(kv) for voltage in kv]
    if len(counts) == len(kv):
        shares = counts
    elif len(wires) == len(kv) and not counts:
        shares = [count // per_circuit for count in wires]
    else:
        shares = [(sum(counts) or sum(wires) // per_circuit) // len(kv)] * len(kv)
    total = Counter[float]()
    for voltage, share, is_railway in zip(kv, shares, railway, strict=True):
        if not is_railway:
            total[voltage] += max(share, 1)
    return tuple(Circuits(voltage, total[voltage], not (counts or wires)) for voltage in sorted(total, reverse=True))
