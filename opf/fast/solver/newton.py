"""Least shed under a few dense rows, by Newton's method on the dual.

Variable j is x = size * (level - offset) with a level from 0 to 1: a plant's output, minus a load's served demand, or
a controlled flow. Row r holds `low <= rows[r] @ x <= high` and has a multiplier, positive at `low`, negative at
`high`. The objective is separable and quadratic, so given the multipliers each level is `aim`, clipped, where

    aim = start + gain * (multipliers @ rows)

The dual is concave and piecewise quadratic. Each step maximises its local model within the multipliers' signs, then
searches the line exactly, which lets any number of variables reach or leave their bounds at once.
"""

import math
from typing import NamedTuple

import numpy as np

from opf.fast.solver.bounded import RIDGE, maximise
from opf.fast.sums import combine, dot, fill, padded, products
from quakebase.jit import compiled, in_place

_NEW_ROWS_A_STEP = 4  # More would cost work within a step, and save no steps.


class Program(NamedTuple):
    """One island's variables and rows."""

    size: np.ndarray
    offset: np.ndarray
    start: np.ndarray
    gain: np.ndarray
    aim: np.ndarray
    x: np.ndarray
    rows: np.ndarray  # Row by variable
    low: np.ndarray
    high: np.ndarray
    multiplier: np.ndarray


@compiled(apart=True)
def newton(program: Program, tolerance: float, most_steps: int, ceiling: float, carried: bool) -> bool:
    """Fill in x, starting from the multipliers and the aims that go with them.

    False if the steps do not suffice, or a multiplier's size reaches the `ceiling`. If the aims are `carried` over from
    a similar program, a first step finds the multipliers at which the same variables would lie between their bounds.
    """
    size, offset, _, gain, aim, x, rows, low, high, multiplier = program
    n, count = len(x), len(multiplier)
    working, places, price = np.empty(count, np.int64), np.empty(padded(n), np.uint32), np.empty(n)
    sign, residual, step, lower = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    scratch, packed, hessian = np.empty((4, padded(n))), np.empty((count, padded(n))), np.empty((count, count))
    root = scratch[0]
    for taken in range(-int(carried), most_steps + 1):
        free, k, worst = _levels(program, places, root), np.int64(0), 0.0
        slack = tolerance
        if taken < 0:
            set_aims(program, price)
            for i in range(free):
                x[places[i]] = size[places[i]] * (aim[places[i]] - offset[places[i]])
            slack = np.inf
        for r in range(count):
            row = rows[r]
            value = dot(row, x, n)
            if multiplier[r] > 0 or low[r] == high[r] or (multiplier[r] == 0 and value < low[r] - slack):
                side, residual[k] = 1.0, low[r] - value
            elif multiplier[r] < 0 or value > high[r] + slack:
                side, residual[k] = -1.0, value - high[r]
            else:
                continue
            lower[k] = -np.inf if low[r] == high[r] else -abs(multiplier[r])
            worst, working[k], sign[k], own = max(worst, abs(residual[k])), r, side, packed[k]
            for i in range(free):
                own[i] = side * root[i] * row[places[i]]
            k += 1
        if taken == most_steps or (worst <= tolerance and taken >= 0):
            return worst <= tolerance

        # The dual's Hessian over the working rows, to which only variables between their bounds contribute.
        products(packed, k, free, hessian)
        for a in range(k):
            hessian[a, a] += RIDGE * hessian[a, a] + 1e-12

        direction = maximise(hessian, residual, lower, k, np.int64(_NEW_ROWS_A_STEP))
        longest, blocking = np.inf, -1
        fill(step, 0.0)
        for i in range(k):
            step[working[i]] = sign[i] * direction[i]
            if direction[i] < 0 and lower[i] / direction[i] < longest:
                longest, blocking = lower[i] / direction[i], working[i]
            room = (ceiling - sign[i] * multiplier[working[i]] * math.copysign(1.0, direction[i])) / abs(direction[i])
            if room < longest:
                longest, blocking = room, -1
        combine(rows, step, price)
        if taken < 0 and blocking < 0 and longest <= 1:
            continue
        length = _line_search(program, price, scratch, dot(direction, residual, k), longest) if taken >= 0 else 1.0
        if not 0 < length < np.inf:
            break
        for j in range(n):
            aim[j] += length * gain[j] * price[j]
        for i in range(k):
            r = working[i]
            multiplier[r] += length * step[r]
            if low[r] != high[r] and (sign[i] * multiplier[r] < 0 or (r == blocking and length == longest)):
                multiplier[r] = 0.0
        if length == longest and blocking < 0:
            break
    return False


@in_place
def set_aims(program: Program, price: np.ndarray) -> None:
    """From the multipliers. Fills `price`."""
    combine(program.rows, program.multiplier, price)
    for j in range(len(price)):
        program.aim[j] = program.start[j] + program.gain[j] * price[j]


@in_place
def _levels(program: Program, places: np.ndarray, root: np.ndarray) -> int:
    """Fill in x. Counts and lists the variables between their bounds, with the root of each one's curvature."""
    size, offset, gain, aim, x, free = program.size, program.offset, program.gain, program.aim, program.x, 0
    for j in range(len(x)):
        x[j] = size[j] * (min(max(aim[j], 0.0), 1.0) - offset[j])
    for j in range(len(x)):
        places[np.uint64(free)] = j
        free += (aim[j] >= 0) & (aim[j] <= 1)
    for i in range(padded(free)):
        root[i], places[i] = (math.sqrt(size[places[i]] * gain[places[i]]), places[i]) if i < free else (0.0, places[0])
    return padded(free)


@in_place
def _line_search(program: Program, price: np.ndarray, scratch: np.ndarray, slope: float, longest: float) -> float:
    """The step, at most `longest`, at which the dual's slope along the prices falls to zero.

    A variable lowers the slope at a constant rate while it is between its bounds. The search halves the set of
    variables that enter or leave within the bracket, so that it takes linear time.
    """
    aim, size, gain, count = program.aim, program.size, program.gain, len(price)
    enter, leave, rate, inside_for = scratch[0], scratch[1], scratch[2], scratch[3]
    trial = min(1.0, longest)
    for j in range(count):
        moved = min(max(aim[j] + trial * gain[j] * price[j], 0.0), 1.0) - min(max(aim[j], 0.0), 1.0)
        rate[j] = size[j] * moved
    fall = dot(rate, price, count)
    # Going beyond a full step that has used up most of the slope would zigzag along a flat ridge.
    if 0.5 * slope <= fall <= 1.001 * slope or (fall < slope and trial == longest):
        return trial
    left, right, rest = (0.0, trial, slope) if fall > slope else (trial, longest, slope - fall)

    for j in range(count):
        per_level = 1 / (gain[j] * price[j])
        at_zero, at_one = -aim[j] * per_level, (1 - aim[j]) * per_level
        enter[j], leave[j] = min(at_zero, at_one), max(at_zero, at_one)
        rate[j] = size[j] * gain[j] * price[j] * price[j]
    steady = 0.0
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
        fall = steady * (trial - left) + dot(rate, inside_for, count)
        if fall >= rest * (1 - 1e-12):
            right = trial
        else:
            left, rest = trial, rest - fall
