"""Least shed under a few dense rows, by Newton's method on the dual.

Variable j is x = size * (level - offset) with a level from 0 to 1: a unit's output, minus a load's served demand, or
a controlled flow. Row r holds `low <= rows[r] @ x <= high` and has a multiplier, positive at `low`, negative at
`high`. The objective is separable and quadratic, so given the multipliers each level is `aim`, clipped, where

    aim = start + gain * (multipliers @ rows)

The dual is concave and piecewise quadratic. Each step maximises its local model within the multipliers' signs, then
searches the line exactly, which lets any number of variables reach or leave their bounds at once.
"""

from typing import NamedTuple

import numpy as np

from opf.jit import compiled, in_place

_MOST_STEPS = 400
_RIDGE = 1e-14


class Variables(NamedTuple):
    """Arrays over the variables of all islands; an island's are contiguous."""

    size: np.ndarray
    offset: np.ndarray
    start: np.ndarray
    gain: np.ndarray
    aim: np.ndarray
    x: np.ndarray
    scratch: np.ndarray  # Five rows
    places: np.ndarray  # Scratch for positions
    packed: np.ndarray  # Scratch as large as the rows


@compiled
def solve(
    v: Variables,
    first: int,
    last: int,
    rows: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    multiplier: np.ndarray,
    tolerance: float,
) -> bool:
    """Fill `v.x` and `multiplier`, starting from the multipliers given. False if that fails."""
    size, offset, gain = v.size[first:last], v.offset[first:last], v.gain[first:last]
    start, aim, x, price = v.start[first:last], v.aim[first:last], v.x[first:last], v.scratch[0, first:last]
    n, count = last - first, len(multiplier)
    working, sign, residual, step = np.empty(count, np.int64), np.empty(count), np.empty(count), np.empty(count)
    lower, hessian, factor = np.empty(count), np.empty((count, count)), np.empty((count, count))

    combine(rows, first, multiplier, price)
    for j in range(n):
        aim[j] = start[j] + gain[j] * price[j]
    for _ in range(_MOST_STEPS):
        for j in range(n):
            x[j] = size[j] * (min(max(aim[j], 0.0), 1.0) - offset[j])
        k, worst = 0, 0.0
        for r in range(count):
            value = np.dot(rows[r, first:last], x)
            if multiplier[r] > 0 or low[r] == high[r] or (multiplier[r] == 0 and value < low[r] - tolerance):
                sign[k], residual[k] = 1.0, low[r] - value
            elif multiplier[r] < 0 or value > high[r] + tolerance:
                sign[k], residual[k] = -1.0, value - high[r]
            else:
                continue
            lower[k] = -np.inf if low[r] == high[r] else -abs(multiplier[r])
            worst = max(worst, abs(residual[k]))
            working[k] = r
            k += 1
        if worst <= tolerance:
            return True

        _curvature(v, first, last, rows, working[:k], sign, hessian)
        direction = _bounded_step(hessian, residual[:k], lower[:k], factor)
        slope, longest, blocking = 0.0, np.inf, -1
        for r in range(count):
            step[r] = 0.0
        for i in range(k):
            step[working[i]] = sign[i] * direction[i]
            slope += direction[i] * residual[i]
            if direction[i] < 0 and lower[i] / direction[i] < longest:
                longest, blocking = lower[i] / direction[i], working[i]
        combine(rows, first, step, price)
        length = _line_search(v, first, last, slope, longest)
        if not 0 < length < np.inf:
            return False
        for j in range(n):
            aim[j] += length * gain[j] * price[j]
        for i in range(k):
            r = working[i]
            multiplier[r] += length * step[r]
            if low[r] != high[r] and (sign[i] * multiplier[r] < 0 or (r == blocking and length == longest)):
                multiplier[r] = 0.0
    return False


@in_place
def combine(rows: np.ndarray, first: int, weights: np.ndarray, result: np.ndarray) -> None:
    """`result = weights @ rows`, over the columns from `first`."""
    for j in range(len(result)):
        result[j] = 0.0
    for r in range(len(weights)):
        if weights[r] != 0:
            row, weight = rows[r, first : first + len(result)], weights[r]
            for j in range(len(result)):
                result[j] += weight * row[j]


@in_place
def _curvature(
    v: Variables, first: int, last: int, rows: np.ndarray, working: np.ndarray, sign: np.ndarray, hessian: np.ndarray
) -> None:
    """The dual's Hessian over the working rows, to which only variables between their bounds contribute."""
    aim, size, gain = v.aim[first:last], v.size[first:last], v.gain[first:last]
    root, places, packed, free = v.scratch[1], v.places, v.packed, np.uint64(0)
    for j in range(len(aim)):
        places[free], root[free] = j, size[j] * gain[j]
        free += np.uint64((aim[j] >= 0) & (aim[j] <= 1) & (size[j] > 0))
    count = np.int64(free)
    for i in range(count):
        root[i] = np.sqrt(root[i])
    for a in range(len(working)):
        row, own, entries = rows[working[a], first:last], packed[a * count : (a + 1) * count], 0
        for i in range(count):
            own[i] = sign[a] * root[i] * row[places[i]]
            entries += own[i] != 0
        for b in range(a + 1):
            hessian[a, b] = hessian[b, a] = np.dot(own, packed[b * count : (b + 1) * count]) if entries else 0.0
        hessian[a, a] += _RIDGE * hessian[a, a] + 1e-12


@compiled
def _bounded_step(hessian: np.ndarray, gradient: np.ndarray, lower: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """Maximise `gradient @ d - d @ hessian @ d / 2` with `d >= lower`, where `lower <= 0`, by an active set."""
    k = len(gradient)
    d, target, pull = np.zeros(k), np.empty(k), np.empty(k)
    held, free = np.zeros(k, np.bool_), np.empty(k, np.int64)
    for _ in range(4 * k + 4):
        m = 0
        for a in range(k):
            if not held[a]:
                free[m], target[m] = a, gradient[a]
                for b in range(k):
                    if held[b]:
                        target[m] -= hessian[a, b] * d[b]
                m += 1
        _cholesky_solve(hessian, free[:m], target, factor)
        part, blocking = 1.0, -1
        for i in range(m):
            a = free[i]
            if target[i] < lower[a] and (lower[a] - d[a]) / (target[i] - d[a]) < part:
                part, blocking = (lower[a] - d[a]) / (target[i] - d[a]), a
        for i in range(m):
            a = free[i]
            d[a] = max(d[a] + part * (target[i] - d[a]), lower[a])
            held[a] = d[a] == lower[a] and target[i] < lower[a]
        if blocking >= 0:
            d[blocking], held[blocking] = lower[blocking], True
            continue
        best = -1
        for a in range(k):
            if held[a]:
                pull[a], noise = gradient[a], 0.0
                for b in range(k):
                    pull[a] -= hessian[a, b] * d[b]
                    noise += 1e-14 * abs(hessian[a, b] * d[b])
                if pull[a] > noise and (best < 0 or pull[a] > pull[best]):
                    best = a
        if best < 0:
            break
        held[best] = False
    return d


@in_place
def _cholesky_solve(matrix: np.ndarray, chosen: np.ndarray, x: np.ndarray, factor: np.ndarray) -> None:
    m = len(chosen)
    for i in range(m):
        for j in range(i + 1):
            rest = matrix[chosen[i], chosen[j]]
            for p in range(j):
                rest -= factor[i, p] * factor[j, p]
            if j < i:
                factor[i, j] = rest * factor[j, j]
            else:
                factor[i, i] = 1 / np.sqrt(max(rest, _RIDGE * matrix[chosen[i], chosen[i]]))
        for p in range(i):
            x[i] -= factor[i, p] * x[p]
        x[i] *= factor[i, i]
    for i in range(m - 1, -1, -1):
        x[i] *= factor[i, i]
        for p in range(i):
            x[p] -= factor[i, p] * x[i]


@in_place
def _line_search(v: Variables, first: int, last: int, slope: float, longest: float) -> float:
    """The step, at most `longest`, at which the dual's slope along the prices in `scratch[0]` falls to zero.

    A variable lowers the slope at a constant rate while it is between its bounds. The search halves the set of
    variables that enter or leave within the bracket, so that it takes linear time.
    """
    aim, size, gain, price = v.aim[first:last], v.size[first:last], v.gain[first:last], v.scratch[0, first:last]
    enter, leave, rate = v.scratch[1, first:last], v.scratch[2, first:last], v.scratch[3, first:last]
    trial = min(1.0, longest)
    for j in range(len(aim)):
        moved = min(max(aim[j] + trial * gain[j] * price[j], 0.0), 1.0) - min(max(aim[j], 0.0), 1.0)
        rate[j] = size[j] * moved
    fall = np.dot(rate, price)
    if abs(slope - fall) <= 1e-3 * slope or (fall < slope and trial == longest):
        return trial
    left, right, rest = (0.0, trial, slope) if fall > slope else (trial, longest, slope - fall)

    for j in range(len(aim)):
        per_level = 1 / (gain[j] * price[j])
        at_zero, at_one = -aim[j] * per_level, (1 - aim[j]) * per_level
        enter[j], leave[j] = min(at_zero, at_one), max(at_zero, at_one)
        rate[j] = size[j] * gain[j] * price[j] * price[j]
    count, steady, inside_for = len(aim), 0.0, v.scratch[4]
    while True:
        kept = np.uint64(0)
        for j in range(count):
            inside = (rate[j] > 0) & (leave[j] > left) & (enter[j] < right)
            throughout = (enter[j] <= left) & (leave[j] >= right)
            steady += rate[j] if inside & throughout else 0.0
            enter[kept], leave[kept], rate[kept] = enter[j], leave[j], rate[j]
            kept += np.uint64(inside & ~throughout)
        count = int(np.int64(kept))
        if count == 0:
            if steady > 0:
                return min(left + rest / steady, right)
            return left if rest <= 1e-9 * slope and left > 0 else right
        middle = count // 2
        trial = enter[middle] if enter[middle] > left else leave[middle]
        for j in range(count):
            inside_for[j] = max(min(trial, leave[j]) - max(left, enter[j]), 0.0)
        fall = steady * (trial - left) + np.dot(rate[:count], inside_for[:count])
        if fall >= rest * (1 - 1e-12):
            right = trial
        else:
            left, rest = trial, rest - fall
