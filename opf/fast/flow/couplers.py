"""Branches whose flow does not follow from the angles at their ends.

The flows in a spanning forest of the couplers, which have no reactance, follow from the balance at their buses. The
other couplers close rings, where flow can circulate freely. Like HVDC links they are *controlled*: their flows are
variables, and enter the power flow as injections.
"""

from typing import NamedTuple

import numpy as np

from opf.fast.flow.wiring import Wiring
from opf.islands import join
from quakebase.jit import compiled

COUPLER, BUS, ABOVE = range(3)  # The columns of `Links.forest`


class Links(NamedTuple):
    forest: np.ndarray  # Rows of a COUPLER, its BUS and the bus ABOVE that, which is nearer to the root; leaves first
    controlled: np.ndarray  # Branches


NO_LINKS = Links(np.empty((0, 3), np.int64), np.empty(0, np.int64))


def candidates(wires: Wiring) -> np.ndarray:
    """The couplers and HVDC links in service, unrated ones first."""
    links = np.flatnonzero(np.isin(wires.susceptance, (0, np.inf)) & (wires.rating > 0))
    return links[np.argsort(-wires.rating[links], kind="stable")]


@compiled
def find_links(wires: Wiring, candidates: np.ndarray, share: np.ndarray) -> Links:
    n = len(wires.begin) - 1
    # A bus's forest branches are kept as a count and their exclusive-or, which at a leaf is the one branch left.
    node, degree, incident = np.arange(n), np.zeros(n, np.int64), np.zeros(n, np.int64)
    controlled, count, size = np.zeros(len(candidates), np.int64), 0, 0
    for branch in candidates:
        if share[wires.branch[branch]] == 0:
            continue
        hvdc = wires.susceptance[branch] == 0
        if not hvdc and join(node, wires.from_bus[branch], wires.to_bus[branch]):
            size += 1
            for end in (wires.from_bus[branch], wires.to_bus[branch]):
                degree[end] += 1
                incident[end] ^= branch
        elif hvdc or wires.rating[branch] < np.inf:
            # Unrated couplers came first, so the ring that one closes has no rating to relieve.
            controlled[count] = branch
            count += 1
    forest = np.zeros((size, 3), np.int64)
    size = 0
    for first in range(n if len(forest) else 0):
        bus = first
        while degree[bus] == 1 and node[bus] != bus:
            branch = incident[bus]
            above = int(np.int64(wires.from_bus[branch]) + np.int64(wires.to_bus[branch])) - bus
            forest[size, COUPLER], forest[size, BUS], forest[size, ABOVE] = branch, bus, above
            size += 1
            degree[bus] = 0
            degree[above] -= 1
            incident[above] ^= branch
            bus = above
    return Links(forest, controlled[:count])
