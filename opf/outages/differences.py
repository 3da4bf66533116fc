"""When and where two courses of outages differ, so that nothing else need be solved again."""

from typing import NamedTuple

import numpy as np

from opf.outages.timeline import Outages
from quakebase.jit import compiled, in_place

_FIRST, _END, _MORE_SUPPLY, _ISLANDS_START, _ISLANDS_STOP = range(5)  # The columns of the table of windows
_KNOWN, _OTHER = range(2)  # The two courses


class Course(NamedTuple):
    """The islands of one course of outages, state by state. The last state is the whole grid, and has no end."""

    outages: Outages
    begin: np.ndarray  # By state: when it starts
    island: np.ndarray  # State by bus: a bus that names its island
    supplied: np.ndarray  # State by island: whether it has a unit in service
    ends: np.ndarray  # By element: its two buses, which for a unit or a load are one
    first_unit: int
    first_load: int


class Window(NamedTuple):
    """A time in which some islands differ from the known course's, and neither course changes within it."""

    first: float
    end: float
    only_more_supply: bool
    islands: np.ndarray  # Of the known course at its end


def windows(known: Course, other: Outages) -> list[Window]:
    """The windows in which the `other` outages differ from the known course, in order of time.

    Islands that have no unit in either course lose all their demand in both, and are left out.
    """
    element, share, until = known.outages.joined(other)
    both = Outages(element, share.astype(float, copy=False), until.astype(float, copy=False))
    rows, islands = _windows(known, both, np.argsort(-until, kind="stable"))
    return [
        Window(first, end, more > 0, islands[int(start) : int(stop)])
        for first, end, more, start, stop in rows[::-1].tolist()
    ]


@compiled
def _windows(known: Course, both: Outages, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A row for each window, the latest first, and the list of islands into which the rows point.

    The sweep runs backwards in time, along which shares only fall. `both` has the known rows and then the others.
    """
    old, ends = known.outages, known.ends
    element, share, until = both
    now, listed, differing = np.ones((2, len(ends))), np.zeros(len(ends), np.bool_), np.empty(len(ends), np.int64)
    table, islands, member = np.empty((len(until), 5)), [0][:0], np.full(known.island.shape[1], -1)
    state, count, kept, stamp, place, wanted = len(known.begin) - 1, 0, 0, 0, 0, False
    label = known.island[state]
    while place < len(order) and until[order[place]] > 0:
        end, changed, touched = until[order[place]], place, False
        while place < len(order) and until[order[place]] == end:
            row = order[place]
            course, e = _OTHER if row >= len(old.element) else _KNOWN, element[row]
            if share[row] < now[course, e]:
                now[course, e] = share[row]
                touched |= member[label[ends[e, 0]]] == stamp or member[label[ends[e, 1]]] == stamp
            place += 1
        for row in order[changed:place]:
            e = element[row]
            if now[_KNOWN, e] != now[_OTHER, e] and not listed[e]:
                listed[e], differing[count], touched = True, e, True
                count += 1
        first = max(until[order[place]], 0.0) if place < len(order) else 0.0
        if not touched:
            if wanted:
                table[kept - 1, _FIRST] = first
            continue

        while known.begin[state] >= end:
            state -= 1
        count = _still_differing(now, differing[:count], listed)
        label, stamp, start, wanted, more = known.island[state], stamp + 1, len(islands), False, True
        for e in differing[:count]:
            unit = known.first_unit <= e < known.first_load
            wanted |= unit
            more &= unit and now[_OTHER, e] > now[_KNOWN, e]
            for bus in ends[e]:
                if member[label[bus]] != stamp:
                    member[label[bus]] = stamp
                    islands.append(int(label[bus]))
                    wanted |= known.supplied[state, label[bus]]
        if wanted:
            table[kept, _FIRST], table[kept, _END], table[kept, _MORE_SUPPLY] = first, end, more
            table[kept, _ISLANDS_START], table[kept, _ISLANDS_STOP] = start, len(islands)
            kept += 1
    return table[:kept], np.array(islands)


@in_place
def _still_differing(now: np.ndarray, differing: np.ndarray, listed: np.ndarray) -> int:
    """Move the elements whose shares still differ to the front of `differing`, and count them."""
    count = 0
    for i in range(len(differing)):
        e = differing[count] = differing[i]
        listed[e] = now[_KNOWN, e] != now[_OTHER, e]
        count += listed[e]
    return count
