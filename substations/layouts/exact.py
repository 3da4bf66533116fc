"""The exact chance of each loss of function, for independent components.

Lines that share components form a cell. A sweep over a cell's components keeps, as its state, what is left of the cuts
that have begun to fail, and yields the chances of how many in-, transformation and out-lines work with no uncleared
short circuit. Cells are independent, so those counts convolve.
"""

from collections import defaultdict
from functools import reduce
from math import prod
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.special import ndtr

from substations.layouts.station import Station
from substations.layouts.structure import ROLES, Cut

LOSSES_PERCENT = (5, 40, 70, 100)
_SHORT = -1  # The owner of a short circuit's cut
_MOST_WORK = 20_000_000  # Combinations of counts times components, in a cell of several lines
_MOST_NUMBERS = 4_000_000  # In one array of counts by PGA

# Cuts as their line and the components that have yet to fail. A line that is lost has just the empty cut.
State = frozenset[tuple[int, Cut]]


class Cell(NamedTuple):
    """Numbered from 0 and without names, so that equal structures are equal keys."""

    roles: tuple[int, ...]  # By line, its place in ROLES
    curves: tuple[tuple[float, float], ...]  # By component, its median and beta
    cuts: tuple[tuple[int, tuple[int, ...]], ...]


def cells(station: Station) -> tuple[Cell, ...]:
    """Couplers count for no role, so only their short circuits matter."""
    lines = [line for line in station.structure.lines if line.role in ROLES]
    cuts = [(i, cut) for i, line in enumerate(lines) for cut in line.cuts]
    cuts += [(_SHORT, cut) for cut in station.short_circuits]
    # Lines are the negative members, and components the others.
    joined = DisjointSet([*range(-len(lines), 0), *range(len(station.curves))])
    for owner, cut in cuts:
        anchor = min(cut) if owner == _SHORT else ~owner
        for component in cut:
            joined.merge(anchor, component)
    lines_of, cuts_of = defaultdict(list), defaultdict(list)
    for i in range(len(lines)):
        lines_of[joined[~i]].append(i)
    for owner, cut in cuts:
        cuts_of[joined[min(cut)]].append((owner, cut))
    every_cell = []
    for root in lines_of.keys() | cuts_of.keys():
        line_number = {i: k for k, i in enumerate(lines_of[root])} | {_SHORT: _SHORT}
        number = {c: k for k, c in enumerate(_sweep_order(cuts_of[root]))}
        every_cell.append(
            Cell(
                tuple(ROLES.index(lines[i].role) for i in lines_of[root]),
                tuple((median, beta) for median, beta in station.curves[list(number), :2].tolist()),
                tuple(sorted((line_number[i], tuple(sorted(number[c] for c in cut))) for i, cut in cuts_of[root])),
            )
        )
    return tuple(sorted(every_cell))


def _sweep_order(cuts: list[tuple[int, Cut]]) -> list[int]:
    """Line by line, each followed at once by its meters, so that few cuts are open at a time."""
    first: dict[int, int] = {}
    for owner, cut in cuts:
        if owner != _SHORT:
            for component in cut:
                first.setdefault(component, owner)
    for owner, cut in cuts:
        if owner == _SHORT:
            beside = max((first[c] for c in cut if c in first), default=0)
            first |= dict.fromkeys(cut - first.keys(), beside)
    return sorted(first, key=lambda component: (first[component], component))


def tractable(parts: tuple[Cell, ...]) -> bool:
    """False for a ring or a busbar that ties so many lines together that sampling is far quicker."""
    return all(prod(_shape(cell.roles)) * len(cell.curves) * len(cell.roles) ** 0.5 <= _MOST_WORK for cell in parts)


def exceedance(parts: tuple[Cell, ...], pga_g: np.ndarray, swept: dict[tuple[Cell, bytes], np.ndarray]) -> np.ndarray:
    """By PGA and by LOSSES_PERCENT, the chance of losing at least that much. `swept` keeps single lines' results."""
    shape = _shape(tuple(role for cell in parts for role in cell.roles))
    # Eq. 9 in whole numbers. A role without lines limits nothing.
    working = reduce(np.multiply.outer, [np.arange(n) if n > 1 else np.ones(1, int) for n in shape])
    spared = 100 * working.reshape(-1, 1) > (100 - np.array(LOSSES_PERCENT)) * working.max()
    rows = []
    for levels in np.array_split(pga_g, min(-(-len(pga_g) * prod(shape) // _MOST_NUMBERS), len(pga_g))):
        by_roles = defaultdict(list)
        for cell in parts:
            key = cell, levels.tobytes()
            counts = swept[key] if key in swept else _sweep(cell, levels)
            if len(cell.roles) <= 2:
                swept[key] = counts
            by_roles[frozenset(cell.roles)].append(counts)
        # Cells of one role first: their counts have a single axis, which keeps the arrays small.
        counts = reduce(_convolve, (reduce(_convolve, group) for group in by_roles.values()))
        rows.append(1 - spared.T.astype(float) @ counts.reshape(-1, len(levels)))
    return np.hstack(rows).T.clip(0, 1)


def _shape(roles: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(roles.count(role) + 1 for role in range(len(ROLES)))


def _convolve(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    a, b = (a, b) if a.size >= b.size else (b, a)
    p, q, r, levels = a.shape
    total = np.zeros((p + b.shape[0] - 1, q + b.shape[1] - 1, r + b.shape[2] - 1, levels))
    for i, j, k in np.ndindex(b.shape[:3]):
        total[i : i + p, j : j + q, k : k + r] += a * b[i, j, k]
    return total


def _sweep(cell: Cell, pga_g: np.ndarray) -> np.ndarray:
    """Chances by working in-, transformation and out-lines, and by PGA. What they lack of 1 is a short circuit."""
    opening, last = defaultdict(list), dict.fromkeys(range(len(cell.roles)), -1)
    for owner, cut in cell.cuts:
        opening[cut[0]].append((owner, frozenset(cut)))
        if owner != _SHORT:
            last[owner] = max(last[owner], cut[-1])
    states: dict[State, np.ndarray] = {frozenset(): np.ones((1, 1, 1, len(pga_g)))}
    for component in range(-1, len(cell.curves)):
        if component >= 0:
            median, beta = cell.curves[component]
            states = _branch(states, component, ndtr(np.log(pga_g / median) / beta), opening[component])
        for line in (line for line, end in last.items() if end == component):
            states = _count(states, line, cell.roles[line])
    return states[frozenset()]


def _branch(
    states: dict[State, np.ndarray], component: int, fails: np.ndarray, opening: list[tuple[int, Cut]]
) -> dict[State, np.ndarray]:
    after: dict[State, np.ndarray] = {}
    for state, chance in states.items():
        held = frozenset(item for item in state if component not in item[1])
        cuts = [(owner, cut - {component}) for owner, cut in (*state, *opening)]
        lost = {owner for owner, cut in cuts if not cut}
        failed = frozenset((owner, cut) for owner, cut in cuts if not cut or owner not in lost)
        outcomes = [(held, 1 - fails)] if _SHORT in lost else [(held, 1 - fails), (failed, fails)]
        for outcome, weight in outcomes:
            after[outcome] = after.get(outcome, 0) + chance * weight
    return after


def _count(states: dict[State, np.ndarray], line: int, role: int) -> dict[State, np.ndarray]:
    """Moves a line whose fate is settled from the states into the counts."""
    after: dict[State, np.ndarray] = {}
    lost = line, Cut()
    for state, chance in states.items():
        shape = [n + (axis == role) for axis, n in enumerate(chance.shape)]
        total = after.setdefault(state - {lost}, np.zeros(shape))
        total[(slice(None),) * role + (slice(None, -1) if lost in state else slice(1, None),)] += chance
    return after
