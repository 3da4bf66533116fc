"""The order of repairs that restores most load for each crew-hour.

Orders are judged on a transport model: each island serves what its units can, at the coming week's mean levels,
without line limits. The order is built backwards, always putting last the job whose absence costs least for each of
its hours. Every link of a needed path then counts with the whole path's load, which a forward choice cannot see.
Moving runs of jobs then improves it.
"""

from typing import NamedTuple

import numpy as np

from network.arrays import GridArrays
from opf.islands import find, islands
from quakebase.jit import compiled, in_place
from risk.recovery.crews import Crews, dispatch_crews
from substations.damage.jobs import JOB_NAMES, Damage

_WEEK = 168
_MOST_SINGLY = 300  # Above this many jobs, those of one asset and kind are ordered as one.
_MOST_SCHEDULED = 24  # Up to this many, moves are judged on the crews' true schedule.
_MOST_IMPROVED = 100  # Moving runs takes time with the cube of the number of jobs.
_JOBS_A_PLACE = 25
LONGEST_RUN = 3
_UNIT, _LOAD = -1, -2  # In place of a branch's second node
_RESERVE_WORTH = 1e-3  # Of 1 MW of spare units or lines against 1 MW served: it orders jobs that restore no load.


class Order(NamedTuple):
    jobs: np.ndarray
    restoring: int  # How many of them, which come first, restore something
    foreseen: float  # The weighted MWh that the model expects to lose; worked out only for a few jobs


class _Model(NamedTuple):
    """The grid with its undamaged parts merged into nodes, and the damaged elements: branches, units, then loads."""

    supply: np.ndarray  # By node, undamaged
    from_node: np.ndarray  # By damaged element
    to_node: np.ndarray  # `_UNIT` or `_LOAD` if the element is no branch
    mw: np.ndarray
    load_node: np.ndarray  # All loads, the most valued first
    load_mw: np.ndarray
    load_weight: np.ndarray
    load_element: np.ndarray  # -1 if undamaged
    effect_jobs: np.ndarray
    effect_element: np.ndarray
    effect_share: np.ndarray
    reserve_worth: float


def network_order(grid: GridArrays, damage: Damage, crews: Crews, ties: np.ndarray, start_hour: int) -> Order:
    """The jobs in the transport model's best order. The order `ties` decides where the model sees no difference."""
    matters = np.isin(ties, damage.cuts)
    jobs, idle = ties[matters], ties[~matters]
    by_kind = len(JOB_NAMES) * damage.asset[jobs] + damage.kind[jobs]
    label = by_kind if len(jobs) > _MOST_SINGLY else np.arange(len(jobs))
    _, first, inverse = np.unique(label, return_index=True, return_inverse=True)
    group = np.zeros(len(ties), np.int64)
    group[jobs] = np.argsort(np.argsort(first))[inverse]
    model, hours = _model(grid, damage, group, start_hour), np.bincount(group[jobs], damage.hours[jobs])
    if not len(jobs):
        return Order(idle, 0, 0.0)
    order = _backwards(model, hours)
    order = _improve(model, hours, order) if len(order) <= _MOST_IMPROVED else order
    order = np.concatenate([jobs[np.argsort(np.argsort(order)[group[jobs]], kind="stable")], idle])
    if len(jobs) > _MOST_SCHEDULED:
        return Order(order, len(jobs), np.nan)
    order = _improve_schedule(model, crews, group, order, len(jobs))
    return Order(order, len(jobs), _lost(model._replace(reserve_worth=0.0), crews, group, order, len(jobs)))


def _model(grid: GridArrays, damage: Damage, group: np.ndarray, start_hour: int) -> _Model:
    level = grid.profiles[(start_hour + np.arange(_WEEK)) % grid.hour_count].mean(axis=0)
    supply, demand = grid.capacity_mw * level[grid.generator_profile], grid.peak_mw * level[grid.load_profile]
    elements, effect_element = np.unique(damage.element, return_inverse=True)
    place = np.full(grid.element_count, -1)
    place[elements] = np.arange(len(elements))
    whole = grid.branch_in_service & (place[grid.branches] < 0)
    node = np.unique(islands(grid.bus_count, grid.from_bus, grid.to_bus, whole), return_inverse=True)[1]
    # A branch that is out of service anyway joins nothing.
    to_node = np.where(grid.branch_in_service, node[grid.to_bus], node[grid.from_bus])
    rows = np.column_stack([-grid.load_weight, node[grid.load_bus], place[grid.loads]])
    loads, merged = np.unique(rows, axis=0, return_inverse=True)
    negated_weight, load_node, load_element = loads.T
    undamaged_supply = supply * (place[grid.generators] < 0)
    branch_mw = np.minimum(grid.rating_mw, demand.sum()) * grid.branch_in_service
    return _Model(
        supply=np.bincount(node[grid.generator_bus], undamaged_supply, node.max() + 1).astype(float),
        from_node=node[np.concatenate([grid.from_bus, grid.generator_bus, grid.load_bus])][elements],
        to_node=np.concatenate([to_node, np.full(len(supply), _UNIT), np.full(len(demand), _LOAD)])[elements],
        mw=np.concatenate([branch_mw, supply, 0 * demand])[elements],
        load_node=load_node.astype(np.int64),
        load_mw=np.bincount(merged.ravel(), demand, len(loads)).astype(float),
        load_weight=-negated_weight,
        load_element=load_element.astype(np.int64),
        effect_jobs=group[damage.cuts[damage.cut]],
        effect_element=effect_element,
        effect_share=damage.share,
        reserve_worth=_RESERVE_WORTH,
    )


@compiled(apart=True)
def _served(model: _Model, done: np.ndarray) -> float:
    """The weighted MW that the grid serves once the `done` jobs are, plus a little for its reserves."""
    share, parent, supply = np.empty(len(model.mw)), np.empty(len(model.supply), np.int64), np.empty(len(model.supply))
    for element in range(len(share)):
        share[element] = 1.0
    for node in range(len(supply)):
        parent[node], supply[node] = node, model.supply[node]
    jobs, to_node, from_node = model.effect_jobs, model.to_node, model.from_node
    for effect in range(len(jobs)):
        holds = True
        for k in range(jobs.shape[1]):
            holds &= not done[jobs[effect, k]]
        if holds:
            element = model.effect_element[effect]
            share[element] = min(share[element], model.effect_share[effect])
    value = 0.0
    for element in range(len(share)):
        if share[element] > 0:
            value += model.reserve_worth * share[element] * model.mw[element]
            first = find(parent, from_node[element])
            if to_node[element] == _UNIT:
                supply[first] += share[element] * model.mw[element]
            elif to_node[element] >= 0:
                second = find(parent, to_node[element])
                if second != first:
                    parent[second] = first
                    supply[first] += supply[second]
    for i in range(len(model.load_mw)):
        island, element = find(parent, model.load_node[i]), model.load_element[i]
        taken = min(supply[island], model.load_mw[i] * (share[element] if element >= 0 else 1.0))
        supply[island] -= taken
        value += taken * model.load_weight[i]
    return value


@compiled
def _loss_without(model: _Model, done: np.ndarray, now: float, job: int, hours: np.ndarray) -> float:
    """The weighted MW lost without a job, for each of the job's hours, scaled to a whole number."""
    done[job] = False
    loss = (now - _served(model, done)) / max(hours[job], 1e-3)
    done[job] = True
    return np.rint(loss * 1e7)  # Rounding errors must not break ties.


@compiled
def _backwards(model: _Model, hours: np.ndarray) -> np.ndarray:
    """An order of the jobs, built from its end.

    Among many jobs, one ranking places several: each as long as those placed since have not made it dearer.
    """
    left = len(hours)
    done, order, loss = _flags(left, True), np.empty(left, np.int64), np.empty(left)
    while left:
        now, cheapest, count = _served(model, done), np.empty(max(left // _JOBS_A_PLACE, 1), np.int64), 0
        for job in range(len(hours) - 1, -1, -1):
            if done[job]:
                loss[job] = _loss_without(model, done, now, job, hours)
                count = _rank(cheapest, count, job, loss)
        for k in range(count):
            job = cheapest[k]
            if k == 0 or _loss_without(model, done, now, job, hours) <= loss[cheapest[count - 1]]:
                left -= 1
                done[job], order[left] = False, job
                now = _served(model, done)
    return order


@compiled
def _improve(model: _Model, hours: np.ndarray, order: np.ndarray) -> np.ndarray:
    """The order with each run of up to three jobs put at its best place among the others, as for one crew."""
    n = len(order)
    for length in range(1, LONGEST_RUN + 1):
        for first in range(n - length + 1):
            done, after, best, place = _flags(n, False), _flags(n, False), -np.inf, first
            for k in range(first, first + length):
                after[order[k]] = True
            passed = 0.0  # Energy served during the jobs before the run, less what they would serve after it
            for at in range(n - length + 1):
                before = _served(model, done)
                energy = passed + before * hours[order[first]]
                for k in range(first + 1, first + length):
                    done[order[k - 1]] = True
                    energy += _served(model, done) * hours[order[k]]
                for k in range(first, first + length):
                    done[order[k]] = False
                if energy > best + 1e-9 * abs(energy) or (at == first and energy >= best - 1e-9 * abs(energy)):
                    best, place = energy, at
                if at < n - length:
                    job = order[at + length * (at >= first)]
                    passed += (before - _served(model, after)) * hours[job]
                    done[job] = after[job] = True
            order = _moved(order, first, length, place)
    return order


@compiled
def _lost(model: _Model, crews: Crews, group: np.ndarray, order: np.ndarray, count: int) -> float:
    """The weighted MWh lost until the crews have done the first `count` jobs of the order."""
    finish, jobs = dispatch_crews(crews, order)[0], np.empty(count, np.int64)
    for k in range(count):
        finish[order[k]] += crews.hours[order[k]]
        _rank(jobs, k, order[k], finish)
    done, whole = _flags(count, False), _served(model, _flags(count, True))
    lost, now = 0.0, 0.0
    for k in range(count):
        lost += (whole - _served(model, done)) * (finish[jobs[k]] - now)
        done[group[jobs[k]]], now = True, finish[jobs[k]]
    return lost


@compiled
def _improve_schedule(model: _Model, crews: Crews, group: np.ndarray, order: np.ndarray, count: int) -> np.ndarray:
    """The order with runs moved among its first `count` jobs, for as long as the crews' schedule then loses less."""
    best, improved = _lost(model, crews, group, order, count), True
    while improved:
        improved = False
        for length in range(1, LONGEST_RUN + 1):
            for first in range(count - length + 1):
                for place in range(count - length + 1):
                    trial = _moved(order, first, length, place)
                    lost = _lost(model, crews, group, trial, count)
                    if lost < best * (1 - 1e-9) - 1e-9:
                        best, order, improved = lost, trial, True
    return order


@compiled
def _moved(order: np.ndarray, first: int, length: int, place: int) -> np.ndarray:
    """The order with the run that starts at `first` put after `place` of the other jobs."""
    moved = np.empty(len(order), np.int64)
    for k in range(len(order)):
        other = k - length * (k >= place)
        moved[k] = order[first + k - place if place <= k < place + length else other + length * (other >= first)]
    return moved


@in_place
def _rank(least: np.ndarray, count: int, new: int, value: np.ndarray) -> int:
    """Put `new` among the `count` of least value, after its equals, if there is room for it. Gives the new count."""
    place = count
    while place and value[least[place - 1]] > value[new]:
        if place < len(least):
            least[place] = least[place - 1]
        place -= 1
    if place < len(least):
        least[place] = new
    return min(count + 1, len(least))


@compiled
def _flags(count: int, value: bool) -> np.ndarray:
    flags = np.empty(count, np.bool_)
    for i in range(count):
        flags[i] = value
    return flags
