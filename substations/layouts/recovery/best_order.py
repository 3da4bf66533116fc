"""The order of repairs with the least R for one damage sample.

One crew: dynamic programming over the sets of repaired blocks. Blocks that could swap places, such as the only faults
of two like lines, go shortest first, so a state is just how far each such chain has got. Several crews: every order of
a few repairs, else a local search with a lower bound.
"""

from collections import defaultdict
from functools import cache
from itertools import permutations
from math import prod
from typing import NamedTuple

import numpy as np

from quakebase.jit import compiled
from substations.layouts.recovery.supply import SLACK, Supply
from substations.layouts.recovery.wreck import Wreck
from substations.layouts.station import padded
from substations.layouts.structure import Cut

MAX_STATES = 20_000
MAX_ENUMERATED = 7
_REACH, _PASSES = 4, 3  # Of the local search: how far apart two swapped repairs may be, and how often it looks


class Best(NamedTuple):
    order: list[int]  # The failed components
    loss: float  # Out-line hours without supply, from the start of the repairs
    bound: float  # No order loses less; it equals `loss` where the order is proved the best


def best_order(supply: Supply, wreck: Wreck, hours: np.ndarray, crews: int, known: list[np.ndarray]) -> Best:
    """`known` are orders of all components; the result is no worse than any of them."""
    if not wreck.blocks:
        return Best(wreck.idle, 0, 0)
    blocks, least, whole = _one_crew(supply, wreck)
    if crews == 1 and whole:
        return Best(wreck.components(blocks), least, least)
    jobs = np.array([component for block in wreck.blocks for component in block])
    job = np.full(len(hours), -1)
    job[jobs] = np.arange(len(jobs))
    cuts = job[supply.cuts.members]
    holding = (cuts >= 0).all(axis=1)
    problem = hours[jobs], cuts[holding], supply.cuts.unit[holding], supply.zone, supply.capacity, supply.outs
    enumerated = len(jobs) <= MAX_ENUMERATED
    if enumerated:
        orders = _all_orders(len(jobs), min(crews, len(jobs)))
    else:
        orders = np.array([job[order][job[order] >= 0] for order in [np.array(wreck.components(blocks)), *known]])
    order, loss = _search(orders, 0 if enumerated else _PASSES, min(crews, len(jobs)), *problem)
    # Several crews do no better than one that is as many times as fast, nor than a crew for each repair.
    bound = loss if enumerated else max(least / crews, _search(orders[:1], 0, len(jobs), *problem)[1])
    return Best(jobs[order].tolist() + wreck.idle, loss, loss if bound > loss * (1 - SLACK) else bound)


@cache
def _all_orders(jobs: int, crews: int) -> np.ndarray:
    """The first repairs all start at once, so their order does not matter."""
    return np.array([order for order in permutations(range(jobs)) if order[:crews] == tuple(sorted(order[:crews]))])


def _one_crew(supply: Supply, wreck: Wreck) -> tuple[list[int], float, bool]:
    """The best order of blocks, its loss, and whether that is for the whole problem.

    With too many states only the cuts of one block are kept, which can only lower the loss: a bound.
    """
    single = [{cut for cut in cuts if len(cut) == 1} for cuts in wreck.cuts]
    for cuts in (wreck.cuts, single):
        chains = _chains(supply, cuts, wreck.hours)
        if chains and prod(len(chain) + 1 for chain in chains) <= MAX_STATES:
            blocks = [block for chain in chains for block in chain]
            place = {block: k for k, block in enumerate(blocks)}
            members = padded([frozenset(place[block] for block in cut) for of_unit in cuts for cut in of_unit])
            unit = np.repeat(np.arange(len(cuts)), [len(of_unit) for of_unit in cuts])
            hours, first = np.array(wreck.hours)[blocks], np.cumsum([0, *map(len, chains)])
            order, loss = _programme(first, hours, members, unit, supply.zone, supply.capacity, supply.outs)
            return [blocks[k] for k in order], loss, cuts is wreck.cuts
    return [], 0, False


def _chains(supply: Supply, cuts: list[set[Cut]], hours: list[float]) -> list[list[int]]:
    units = defaultdict(set)
    for unit, of_unit in enumerate(cuts):
        for block in frozenset().union(*of_unit):
            units[block].add(unit)
    chains: dict[object, list[int]] = defaultdict(list)
    for block in sorted(units, key=hours.__getitem__):
        unit = min(units[block])
        rest = frozenset((block in cut, cut - {block}) for cut in cuts[unit])
        chains[(supply.zone[unit], supply.capacity[unit], rest) if len(units[block]) == 1 else block].append(block)
    return list(chains.values())


@compiled
def _unsupplied(carried: np.ndarray, outs: int) -> int:
    least = float(outs)
    for zone in range(len(carried)):
        least = min(least, carried[zone] + SLACK)
    return outs - int(least)


@compiled
def _programme(
    first: np.ndarray,
    hours: np.ndarray,
    members: np.ndarray,
    unit: np.ndarray,
    zone: np.ndarray,
    capacity: np.ndarray,
    outs: int,
) -> tuple[np.ndarray, float]:
    """Chain c has the blocks from first[c] to before first[c + 1]. A state's digits count those that are repaired."""
    chains = len(first) - 1
    stride, after = np.ones(chains + 1, np.int64), np.empty(chains, np.int64)
    for c in range(chains):
        stride[c + 1] = stride[c] * (first[c + 1] - first[c] + 1)
        after[c] = first[c + 1]  # The chain's next block
    to_go, choice = np.zeros(stride[chains]), np.zeros(stride[chains], np.int64)
    down, out, carried = np.zeros(len(hours), np.bool_), np.zeros(len(zone), np.bool_), np.zeros(zone[-1] + 1)
    for state in range(stride[chains] - 2, -1, -1):
        c = 0
        while after[c] == first[c]:
            down[first[c] : first[c + 1]] = False
            after[c] = first[c + 1]
            c += 1
        after[c] -= 1
        down[after[c]] = True
        out[:], carried[:] = False, 0.0
        for cut in range(len(unit)):
            holds = True
            for k in range(members.shape[1]):
                holds &= down[members[cut, k]]
            out[unit[cut]] |= holds
        for u in range(len(zone)):
            carried[zone[u]] += 0.0 if out[u] else capacity[u]
        unsupplied, to_go[state] = _unsupplied(carried, outs), np.inf
        for c in range(chains):
            if after[c] < first[c + 1]:
                loss = unsupplied * hours[after[c]] + to_go[state + stride[c]]
                if loss < to_go[state]:
                    to_go[state], choice[state] = loss, c
    order, state = np.empty(len(hours), np.int64), 0
    for turn in range(len(hours)):
        c = choice[state]
        order[turn], state = after[c], state + stride[c]
        after[c] += 1
    return order, to_go[0]


@compiled
def _loss(
    order: np.ndarray,
    crews: int,
    hours: np.ndarray,
    members: np.ndarray,
    unit: np.ndarray,
    zone: np.ndarray,
    capacity: np.ndarray,
    outs: int,
) -> float:
    free, finish, back = np.zeros(crews), np.empty(len(hours)), np.zeros(len(zone))
    for job in order:
        crew = free.argmin()
        free[crew] += hours[job]
        finish[job] = free[crew]
    for cut in range(len(unit)):
        mended = np.inf
        for k in range(members.shape[1]):
            mended = min(mended, finish[members[cut, k]])
        back[unit[cut]] = max(back[unit[cut]], mended)
    carried, now, loss = np.zeros(zone[-1] + 1), 0.0, 0.0
    for _ in range(len(zone)):
        u = back.argmin()
        loss += (back[u] - now) * _unsupplied(carried, outs)
        now, back[u] = back[u], np.inf
        carried[zone[u]] += capacity[u]
    return loss


@compiled
def _search(
    orders: np.ndarray,
    passes: int,
    crews: int,
    hours: np.ndarray,
    members: np.ndarray,
    unit: np.ndarray,
    zone: np.ndarray,
    capacity: np.ndarray,
    outs: int,
) -> tuple[np.ndarray, float]:
    """The best of the orders, improved by swapping repairs that are near each other."""
    order, least = orders[0].copy(), np.inf
    for k in range(len(orders)):
        loss = _loss(orders[k], crews, hours, members, unit, zone, capacity, outs)
        if loss < least:
            order, least = orders[k].copy(), loss
    for _ in range(passes):
        before = least
        for i in range(len(order)):
            for j in range(i + 1, min(i + 1 + _REACH, len(order))):
                order[i], order[j] = order[j], order[i]
                loss = _loss(order, crews, hours, members, unit, zone, capacity, outs)
                if loss < least:
                    least = loss
                else:
                    order[i], order[j] = order[j], order[i]
        if least == before:
            break
    return order, least
