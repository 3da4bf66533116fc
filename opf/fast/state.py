"""One damaged state of the grid, arranged as variables island by island."""

from typing import NamedTuple

import numpy as np

from network.arrays import GridArrays
from opf.fast.flow.powerflow import Factors
from opf.fast.flow.wiring import Wiring
from opf.fast.sums import fill
from opf.islands import join, name_islands
from quakebase.jit import compiled

# The objective is
#     SHED_COST * weight * shed + sum(shed**2 / demand) / 2 + sum(departure**2 / capacity) / (2 * SUPPLY_GAIN)
# The second term shares the shed and can add at most 1 / SHED_COST of it; the third only keeps the dual smooth.
SHED_COST = 1e6
SUPPLY_GAIN = 1e3
PLANTS, LOADS, LINKS, END = range(4)  # The columns of `State.bounds`


class Assets(NamedTuple):
    """Plants, then loads. A plant is the units at one bus that share a profile and a guide, and so move as one."""

    plant_count: int
    bus: np.ndarray
    profile: np.ndarray
    weight: np.ndarray  # Of a load's shed; 0 for a plant
    asset: np.ndarray  # By unit, then load: which it belongs to
    mw: np.ndarray  # Likewise. Loads are withdrawals: they include the loss factor.
    profiles: np.ndarray
    loss_factor: float


class State(NamedTuple):
    """Variables are grouped by island, islands joined by HVDC counting as one: plants, loads, then controlled flows."""

    bounds: np.ndarray  # By island: where its PLANTS, LOADS and LINKS (controlled flows) start, and their END
    island_of_bus: np.ndarray  # -1 where there is nothing to solve
    source: np.ndarray  # By variable: the asset, or the branch
    bus: np.ndarray  # Where it injects, once radial parts are folded
    profile: np.ndarray
    mw: np.ndarray  # Its size is this times its profile.
    offset: np.ndarray  # These three are explained in `newton`.
    start: np.ndarray
    gain: np.ndarray


def assets(
    grid: GridArrays, loss_factor: float, place: np.ndarray, guide: np.ndarray
) -> tuple[Assets, np.ndarray, np.ndarray]:
    """The grid's plants and loads, the guide by plant, and each unit's plant. `place` numbers the buses."""
    plants: dict[tuple[int, int, int], int] = {}
    keys = zip(grid.generator_bus.tolist(), grid.generator_profile.tolist(), map(_digest, guide.T), strict=True)
    plant = np.array([plants.setdefault(key, len(plants)) for key in keys], np.int64)
    first = np.unique(plant, return_index=True)[1]
    plants_and_loads = Assets(
        plant_count=len(first),
        bus=place[np.concatenate([grid.generator_bus[first], grid.load_bus])].astype(np.uint32),
        profile=np.concatenate([grid.generator_profile[first], grid.load_profile]).astype(np.uint32),
        weight=np.concatenate([np.zeros(len(first)), grid.load_weight]),
        asset=np.concatenate([plant, len(first) + np.arange(len(grid.load_bus))]).astype(np.uint32),
        mw=np.concatenate([grid.capacity_mw, loss_factor * grid.peak_mw]),
        profiles=grid.profiles,
        loss_factor=float(loss_factor),
    )
    return plants_and_loads, np.ascontiguousarray(guide[:, first]), plant


def _digest(values: np.ndarray) -> int:
    return hash(values.tobytes())


@compiled
def arrange(assets: Assets, wires: Wiring, factors: Factors, controlled: np.ndarray, share: np.ndarray) -> State:
    """The state's variables, by island. Islands without load are left out, unless a phase shifter drives flow there."""
    n, count, branches = len(factors.island), len(assets.bus), len(wires.branch)
    root, island_of_bus, mw = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(count)
    for bus in range(n):
        root[bus], island_of_bus[bus] = factors.island[bus], -1
    for k in range(len(controlled)):
        join(root, wires.from_bus[controlled[k]], wires.to_bus[controlled[k]])
    name_islands(root)
    fill(mw, 0.0)
    for i in range(len(assets.asset)):
        mw[assets.asset[i]] += assets.mw[i] * share[branches + i]
    for i in range(assets.plant_count, count):
        if mw[i] > 0:
            island_of_bus[root[assets.bus[i]]] = 0
    for i in range(branches):
        if factors.shift_flow[i] != 0:
            island_of_bus[root[wires.from_bus[i]]] = 0
    islands = 0
    for bus in range(n - 1, -1, -1):
        needed = island_of_bus[bus] == 0
        island_of_bus[bus] = islands if needed else island_of_bus[root[bus]]
        islands += needed

    # A counting sort by island and kind.
    total = count + len(controlled)
    group, begin = np.empty(total, np.int64), np.empty(3 * islands + 1, np.int64)
    for g in range(len(begin)):
        begin[g] = 0
    for i in range(total):
        if i >= count:
            group[i] = 3 * island_of_bus[wires.to_bus[controlled[i - count]]] + LINKS
        else:
            group[i] = 3 * island_of_bus[assets.bus[i]] + (i >= assets.plant_count) if mw[i] > 0 else -1
        if group[i] >= 0:
            begin[group[i] + 1] += 1
    bounds = np.empty((islands, 4), np.int64)
    for g in range(3 * islands):
        begin[g + 1] += begin[g]
        bounds[g // 3, g % 3], bounds[g // 3, END] = begin[g], begin[g + 1]

    size = begin[3 * islands]
    source, at, profile = np.empty(size, np.uint32), np.empty(size, np.uint32), np.empty(size, np.uint32)
    most, offset, start, gain = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    for i in range(total):
        if group[i] < 0:
            continue
        j = begin[group[i]]
        begin[group[i]] += 1
        offset[j], start[j], gain[j] = 0.0, 0.5, SUPPLY_GAIN
        if i >= count:
            branch, offset[j] = controlled[i - count], 0.5
            source[j], at[j], profile[j] = branch, wires.to_bus[branch], assets.profiles.shape[1] - 1
            most[j] = 2 * factors.rating[branch]
        else:
            home_bus = assets.bus[i]
            folded = home_bus < factors.first_bus and factors.island[home_bus] == factors.island[wires.anchor[home_bus]]
            source[j], at[j], profile[j] = i, wires.anchor[home_bus] if folded else home_bus, assets.profile[i]
            most[j] = mw[i]
            if i >= assets.plant_count:
                offset[j], start[j], gain[j] = 1.0, -SHED_COST * assets.weight[i], 1.0
    return State(bounds, island_of_bus, source, at, profile, most, offset, start, gain)
