"""Normal operation in many hours at once, without a linear program for each."""

import numpy as np

from network.arrays import GridArrays
from opf.fast.engine import FastEngine
from opf.islands import islands


def merit_dispatch(grid: GridArrays, loss_factor: float, hours: np.ndarray) -> np.ndarray:
    """Each unit's output in MW, hour by unit. It is the least-cost dispatch wherever no line is full.

    The cheapest units run first, and equals pro rata. They are then moved as little as the lines' ratings require.
    """
    available, demand = grid.available_mw(hours), loss_factor * grid.total_demand_mw[hours]
    order = np.argsort(grid.cost_per_mwh, kind="stable")
    _, first, tier = np.unique(grid.cost_per_mwh[order], return_index=True, return_inverse=True)
    level = np.zeros(available.shape, np.float32)
    if len(order):
        offered = np.add.reduceat(available[:, order], first, axis=1)
        left = demand[:, None] - (offered.cumsum(axis=1) - offered)
        level[:, order] = np.clip(left / np.maximum(offered, 1e-9), 0, 1)[:, tier]
    # A unit in an island without load is not dispatched.
    island = islands(grid.bus_count, grid.from_bus, grid.to_bus, grid.branch_in_service)
    available *= np.isin(island[grid.generator_bus], island[grid.load_bus[grid.peak_mw > 0]])
    guide = np.zeros((hours.max() + 1, len(order)), np.float32)
    guide[hours] = level
    return (FastEngine(grid, loss_factor, guide).levels(np.ones(grid.element_count), hours) * available).astype(
        np.float32
    )
