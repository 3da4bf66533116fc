"""Ratings that carry normal operation, so that the undamaged reconstruction sheds nothing."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from network.arrays import GridArrays
from network.cases.chile2017 import facts

_MARGIN = 1.25


def needed_ratings(grid: GridArrays, export_bus: np.ndarray) -> np.ndarray:
    """For each branch, a margin over its largest flow in a year of merit-order dispatch.

    It also carries all units at full output as far as their `export_bus` on the trunk.
    """
    rows = np.arange(len(grid.x_pu))
    ends = (np.tile(rows, 2), np.concatenate([grid.from_bus, grid.to_bus]))
    incidence = sparse.csc_array((np.repeat([1.0, -1.0], len(rows)), ends), (len(rows), grid.bus_count))[:, 1:]
    to_flow = sparse.diags_array(1 / grid.x_pu) @ incidence
    solve = splu(sparse.csc_array(incidence.T @ to_flow)).solve

    def flows(buses: np.ndarray, mw: np.ndarray) -> np.ndarray:
        injection = np.zeros(grid.bus_count)
        np.add.at(injection, buses, mw)
        return to_flow @ solve(injection[1:])

    # Units of one cost and profile move together, as do loads of one profile: a few flow patterns span the year.
    patterns, levels = [], []
    demand = facts.LOSS_FACTOR * grid.total_demand_mw
    for profile in np.unique(grid.load_profile):
        patterns.append(flows(grid.load_bus, -facts.LOSS_FACTOR * grid.peak_mw * (grid.load_profile == profile)))
        levels.append(grid.profiles[:, profile])
    for cost in np.unique(grid.cost_per_mwh):
        capacity = grid.capacity_mw * (grid.cost_per_mwh == cost)
        available = (grid.profiles * np.bincount(grid.generator_profile, capacity, grid.profiles.shape[1])).sum(axis=1)
        used = np.clip(demand / available, 0, 1)
        demand = demand - used * available
        for profile in np.unique(grid.generator_profile[capacity > 0]):
            patterns.append(flows(grid.generator_bus, capacity * (grid.generator_profile == profile)))
            levels.append(used * grid.profiles[:, profile])
    by_hour = np.array(levels)
    peak = np.array([np.abs(pattern @ by_hour).max() for pattern in np.array(patterns).T])
    export = flows(
        np.concatenate([grid.generator_bus, export_bus]), np.concatenate([grid.capacity_mw, -grid.capacity_mw])
    )
    return 5 * np.ceil(np.maximum(_MARGIN * peak, np.abs(export)).round(3) / 5)
