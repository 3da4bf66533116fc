"""Connected parts of a grid."""

import numpy as np

from quakebase.jit import compiled, in_place


@in_place
def find(parent: np.ndarray, bus: int) -> int:
    while parent[bus] != bus:
        parent[bus] = parent[parent[bus]]
        bus = parent[bus]
    return bus


@in_place
def join(parent: np.ndarray, first: int, second: int) -> bool:
    """Merge two sets under the higher of their roots. Returns False if they were the same set already."""
    first_root, second_root = find(parent, np.int64(first)), find(parent, np.int64(second))
    parent[min(first_root, second_root)] = max(first_root, second_root)
    return first_root != second_root


@in_place
def name_islands(parent: np.ndarray) -> None:
    """Point every bus at its root."""
    for bus in range(len(parent) - 1, -1, -1):
        parent[bus] = parent[parent[bus]]


@compiled
def islands(bus_count: int, from_bus: np.ndarray, to_bus: np.ndarray, closed: np.ndarray) -> np.ndarray:
    """For each bus, the highest bus that the closed branches connect it to."""
    parent = np.empty(bus_count, np.int64)
    for bus in range(bus_count):
        parent[bus] = bus
    for branch in range(len(closed)):
        if closed[branch]:
            join(parent, from_bus[branch], to_bus[branch])
    name_islands(parent)
    return parent
